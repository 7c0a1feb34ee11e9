"""Culverts, and intakes with their outfalls: pairs of sources that move the same water."""

import math

from ch2d.hydro.arrays import Cells, Drivers
from ch2d.hydro.estuary.arrays import Estuary, Record
from ch2d.hydro.loops import inner
from grids.basics import GRAVITY
from icm.compiler.lanes import greater, lesser

_END_LOSSES = 1.5  # in velocity heads: half on the way in, and one on the way out


@inner
def _through_barrel(pipe: Record, upstream: float, downstream: float) -> float:
    """The discharge, from the levels above the invert. A part-full barrel may run critical."""
    depth = lesser(greater(downstream, (2 / 3) * upstream), pipe.height)
    if depth <= 0:
        return 0.0
    if pipe.width > 0:
        area = pipe.width * depth
        perimeter = pipe.width * (2 if depth == pipe.height else 1) + 2 * depth
    else:
        angle = 2 * math.acos(1 - 2 * depth / pipe.height)
        area, perimeter = pipe.height**2 * (angle - math.sin(angle)) / 8, pipe.height * angle / 2
    if not area > 0:
        return 0.0
    losses = _END_LOSSES + pipe.friction / (area / perimeter) ** (4 / 3)
    fall = upstream - greater(downstream, depth)
    return pipe.coefficient * area * math.sqrt(2 * GRAVITY * fall / losses)


@inner
def open_culverts(estuary: Estuary, drivers: Drivers, cells: Cells, dt: float) -> None:
    """Ask for what each culvert's head would drive through it."""
    for number in range(len(estuary.pipes)):
        pipe = estuary.pipes[number]
        if not pipe.is_culvert:
            continue
        first, second = drivers.source_cell[pipe.intake], drivers.source_cell[pipe.outfall]
        toward = 1.0 if cells.level[first] >= cells.level[second] else -1.0
        giver, taker = (first, second) if toward > 0 else (second, first)
        fall, flow = cells.level[giver] - cells.level[taker], 0.0
        if fall > 0 and cells.depth[giver] > 0 and not (pipe.flap and toward < 0):
            full = _through_barrel(
                pipe, cells.level[giver] - pipe.invert, cells.level[taker] - pipe.invert
            )
            # It gathers speed no faster than its two cells could follow, which keeps it stable.
            inverse_surface = cells.inverse_area[giver] / cells.cover[giver]
            inverse_surface += cells.inverse_area[taker] / cells.cover[taker]
            last = greater(toward * estuary.pipe_flow[number], 0.0)
            flow = lesser(full, last + (full - last) / (1 + dt * inverse_surface * full / fall))
        drivers.asked[len(drivers.kind) + pipe.intake] = -toward * flow * dt
        drivers.asked[len(drivers.kind) + pipe.outfall] = toward * flow * dt


@inner
def match_ends(estuary: Estuary, drivers: Drivers, vessels: Cells, moved: bool, dt: float) -> bool:
    """Deliver no more than was taken. True if that overdraws a cell whose water has `moved`."""
    overdrawn = False
    for number in range(len(estuary.pipes)):
        pipe = estuary.pipes[number]
        forward = drivers.taken[pipe.outfall] >= drivers.taken[pipe.intake]
        giver, taker = (pipe.intake, pipe.outfall) if forward else (pipe.outfall, pipe.intake)
        k, lacking = drivers.source_cell[taker], drivers.taken[taker] + drivers.taken[giver]
        drivers.taken[taker] = drivers.asked[len(drivers.kind) + taker] = -drivers.taken[giver]
        if pipe.is_culvert:
            drivers.asked[len(drivers.kind) + giver] = drivers.taken[giver]
            estuary.pipe_flow[number] = drivers.taken[pipe.outfall] / dt if dt > 0 else 0.0
        vessels.supply[k] -= lacking
        if moved and lacking != 0:
            vessels.level[k] -= lacking * vessels.inverse_area[k]
            vessels.depth[k] = vessels.level[k] - vessels.bed[k]
            overdrawn |= vessels.depth[k] < 0
    return overdrawn
