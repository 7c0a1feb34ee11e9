"""Weirs and gates, which take over the faces that they stand on."""

import math

from ch2d.hydro.arrays import Cells, Clock, Faces, Physics
from ch2d.hydro.estuary.arrays import ALARMED, CREST, SHUT_SHARE, Estuary, Record
from ch2d.hydro.loops import Band, inner
from grids.basics import GRAVITY, Floats
from icm.compiler.blocks import beside
from icm.compiler.lanes import greater, lesser

_LEAST_FALL = 1e-9  # m


@inner
def move_gates(estuary: Estuary, cells: Cells, clock: Clock) -> None:
    state, middle = estuary.gate, clock.time + 0.5 * clock.dt
    for number in range(len(estuary.weirs)):
        weir = estuary.weirs[number]
        state[number, CREST] = estuary.series.now[weir.crest]
        if not weir.is_gate:
            continue
        if weir.watch >= 0:
            mark = weir.open_below if state[number, ALARMED] else weir.shut_above
            state[number, ALARMED] = cells.depth[weir.watch] > 0 and cells.level[weir.watch] > mark
        wanted = state[number, ALARMED]
        for period in range(weir.first_period, weir.end_period):
            if estuary.periods[period, 0] <= middle < estuary.periods[period, 1]:
                wanted = 1.0
        # The step of no length that starts a run finds each gate where it is wanted.
        most = clock.dt / weir.travel_time if clock.dt * weir.travel_time > 0 else 1.0
        shut = state[number, SHUT_SHARE]
        state[number, SHUT_SHARE] = lesser(greater(wanted, shut - most), shut + most)


@inner
def over_crest(upstream: float, downstream: float) -> float:
    """The discharge over a metre of broad crest, from the levels above it.

    The flow is critical, and free of the tailwater, until that is two thirds as high as the head.
    """
    depth = greater(downstream, (2 / 3) * upstream)
    return depth * math.sqrt(2 * GRAVITY * (upstream - depth)) if upstream > 0 else 0.0


@inner
def _is_among(band: Band, own: Record, along_j: int) -> bool:
    return own.along_j == along_j and band[0] <= own.face < band[1]


@inner
def steer_faces(
    band: Band, estuary: Estuary, faces: Faces, cells: Cells, physics: Physics, dt: float
) -> None:
    """Draw each face's flow toward the weir's, unless the bed alone would let less through."""
    for number in range(len(estuary.weir_faces)):
        own = estuary.weir_faces[number]
        if not _is_among(band, own, faces.axis):
            continue
        k, weir, shut = own.face, estuary.weirs[own.weir], estuary.gate[own.weir, SHUT_SHARE]
        depth, width = faces.depth[k], faces.width[k]
        if shut == 0 or depth * width == 0:
            continue
        low, high = cells.level[beside(faces.to.low, k)], cells.level[k]
        upper, lower = greater(low, high), lesser(low, high)
        bed = lesser(0.5 * (low + high) - depth, upper - 0.5 * depth)
        crest, fall = estuary.gate[own.weir, CREST], greater(upper - lower, _LEAST_FALL)
        lower = upper - fall
        discharge = shut * weir.coefficient * own.length * over_crest(upper - crest, lower - crest)
        discharge += (1 - shut) * width * over_crest(upper - bed, lower - bed)
        discharge += own.leak_area * math.sqrt(2 * GRAVITY * fall)

        head = upper - (crest if shut == 1 and upper > crest else bed)
        response = discharge / (
            depth * width * lesser(fall, greater(head / 1.5, physics.dry_depth))
        )
        # No weir makes the water more nimble than it is without one.
        share = lesser(faces.push[k] / response, 1.0) if response > 0 else 1.0
        toward = 1.0 if low > high else -1.0
        change = share * (toward * discharge / depth - faces.flux[k]) / width
        if toward * change < toward * faces.change[k] or toward * faces.flux[k] < 0:
            faces.change[k], faces.push[k] = change, share * response
            faces.coupling[k] = dt * faces.weight[k] * depth * width * faces.push[k]


@inner
def shut_faces(
    band: Band,
    estuary: Estuary,
    faces: Faces,
    opening: Floats,
    held: Floats,
    cells: Cells,
    physics: Physics,
    clock: Clock,
) -> None:
    """Make dry the faces whose crest stands above the water."""
    for number in range(len(estuary.weir_faces)):
        own = estuary.weir_faces[number]
        if not _is_among(band, own, faces.axis):
            continue
        k, state = own.face, estuary.gate
        upper = greater(cells.level[beside(faces.to.low, k)], cells.level[k])
        is_tight = state[own.weir, SHUT_SHARE] == 1 and own.leak_area == 0
        if is_tight and upper <= state[own.weir, CREST]:
            faces.depth[k] = faces.velocity[k] = faces.flux[k] = opening[k] = 0.0
            if physics.coupled and held[k] > 0:  # it would leak until the matrix is renewed
                clock.factored_at = -math.inf
