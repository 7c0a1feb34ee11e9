"""The volumes that cross each face in a step, and the levels that follow from them."""

import math

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.arrays import LEVEL_FAILED, Cells, Clock, Drivers, Faces, Physics
from ch2d.hydro.layout import Index, Spans
from ch2d.hydro.loops import ONE, greater, inner, lesser
from ch2d.hydro.velocities import add_cross_terms
from grids.basics import Floats

_PATIENCE = 200  # visits to one overdrawn cell before its outflow is stopped altogether


@inner
def foresee_volumes(
    spans: Spans,
    faces: Faces,
    others: Faces,
    cells: Cells,
    physics: Physics,
    share: float,
    dt: float,
) -> None:
    """The volumes moved if levels stayed, with this `share` of the velocities' change."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            flux = faces.flux[k] + share * faces.weight[k] * faces.width[k] * faces.change[k]
            faces.moved[k] = dt * faces.depth[k] * flux
    if physics.skewed and share:
        add_cross_terms(
            spans,
            faces,
            cells.twist,
            others.change,
            others.offset,
            physics.theta * dt,
            False,
            faces.moved,
        )


@inner
def net_inflow(
    spans: Spans, moved_i: Floats, moved_j: Floats, stride: Index, supply: Floats, out: Floats
) -> None:
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            out[k] = supply[k] + (
                (moved_i[k] - moved_i[k + ONE]) + (moved_j[k] - moved_j[k + stride])
            )


@inner
def correct(spans: Spans, faces: Faces, coupling: Floats, rise: Floats) -> None:
    """Finish the velocities and volumes, now that the rise of each cell is known."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            difference = rise[k] - rise[k - faces.offset]
            change = faces.change[k] - faces.push[k] * difference
            moved = faces.moved[k] - coupling[k] * difference
            faces.change[k] = change
            faces.velocity[k] += change
            faces.moved[k] = moved
            faces.total[k] += moved


@inner
def update_levels(
    spans: Spans, cells: Cells, moved_i: Floats, moved_j: Floats, stride: Index
) -> int:
    """Move the water, and count the cells left with a negative or undefined depth."""
    overdrawn = 0
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            gain = cells.supply[k] + (
                (moved_i[k] - moved_i[k + ONE]) + (moved_j[k] - moved_j[k + stride])
            )
            level = cells.level[k] + gain * cells.inverse_area[k]
            depth = level - cells.bed[k]
            cells.level[k] = level
            cells.depth[k] = depth
            overdrawn += not depth >= 0
    return overdrawn


@inner
def repay_overdrafts(
    water: NDArray[np.int64],
    cells: Cells,
    i: Faces,
    j: Faces,
    drivers: Drivers,
    waiting: NDArray[np.int64],
    clock: Clock,
) -> None:
    """Cut back what left each overdrawn cell until it is just empty.

    That may overdraw the cells downstream, which then join the list.
    """
    count = 0
    visits = cells.scratch
    for k in water:
        visits[k] = 0
        if not math.isfinite(cells.depth[k]):
            clock.failure = LEVEL_FAILED
            return
        if cells.depth[k] < 0:
            waiting[count] = k
            count += 1
    while count:
        count -= 1
        k = waiting[count]
        visits[k] += 1
        outflow = 0.0
        for side in range(4):
            faces = i if side < 2 else j
            outward = 2 * (side % 2) - 1
            outflow += greater(outward * faces.moved[k + (side % 2) * np.int64(faces.offset)], 0.0)
        for source in range(len(drivers.source_cell)):
            if drivers.source_cell[source] == k:
                outflow -= lesser(drivers.taken[source], 0.0)
        cut = lesser(-cells.depth[k] / (cells.inverse_area[k] * outflow), 1.0)
        cells.level[k] = cells.bed[k]
        if visits[k] > _PATIENCE:  # water is going round a loop of empty cells
            cells.level[k] += (1 - cut) * outflow * cells.inverse_area[k]
            cut = 1.0
        cells.depth[k] = cells.level[k] - cells.bed[k]
        for source in range(len(drivers.source_cell)):
            if drivers.source_cell[source] == k and drivers.taken[source] < 0:
                drivers.taken[source] *= 1 - cut
        for side in range(4):
            faces = i if side < 2 else j
            outward = 2 * (side % 2) - 1
            offset = np.int64(faces.offset)
            face, neighbour = k + (side % 2) * offset, k + outward * offset
            if outward * faces.moved[face] <= 0:
                continue
            returned = cut * faces.moved[face]
            faces.moved[face] -= returned
            faces.total[face] -= returned
            faces.velocity[face] *= 1 - cut
            listed = cells.depth[neighbour] < 0
            cells.level[neighbour] -= abs(returned) * cells.inverse_area[neighbour]
            cells.depth[neighbour] = cells.level[neighbour] - cells.bed[neighbour]
            if cells.depth[neighbour] < 0 and not listed:
                waiting[count] = neighbour
                count += 1
