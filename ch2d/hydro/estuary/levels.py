"""The level outside each open face: series and tides along a line, the ramp, and rivers."""

import math

from ch2d.hydro.arrays import RIVER, Cells, Clock, Edges, Faces, Indices
from ch2d.hydro.drivers import mean_of
from ch2d.hydro.estuary import arrays as of
from ch2d.hydro.estuary.arrays import KNOTS_IN_A_DAY, LUNAR_DAY, Estuary, Series
from ch2d.hydro.loops import inner
from grids.basics import GRAVITY, Floats
from icm.compiler.lanes import greater, lesser

_KNOT = LUNAR_DAY / KNOTS_IN_A_DAY
_LEVEL, _MEAN_LEVEL, _ADMITTANCE = range(3)
_SHALLOWEST_RIVER = 0.01  # m


@inner
def read_series(series: Series, time: float) -> None:
    for number in range(len(series.now)):
        first, end = series.first_point[number], series.first_point[number + 1]
        series.now[number] = mean_of(series.time, series.value, first, end, time, time)


@inner
def ramped(ramp: float, time: float) -> float:
    """The share of the forcing that acts."""
    return 0.5 - 0.5 * math.cos(math.pi * time / ramp) if time < ramp else 1.0


@inner
def frame_share(estuary: Estuary, time: float) -> float:
    """How far a time lies from the earlier frame of the air to the later."""
    return (time - estuary.settings[0].frame_start) / estuary.settings[0].frame_length


@inner
def set_levels(estuary: Estuary, edges: Edges, kinds: Indices, clock: Clock) -> None:
    """Add to the level that each face has from its boundary."""
    state, tides, values, time = estuary.edge, estuary.tides, estuary.series.now, clock.next_time
    for edge in range(len(state)):
        edges.now[edge] += state[edge, of.ADDED]
        state[edge, of.ADDED] = 0.0
    for term in range(len(estuary.terms)):
        own = estuary.terms[term]
        state[own.edge, of.ADDED] += own.weight * values[own.series]
    for wave in range(len(tides.speed)):
        cosine, sine = math.cos(tides.speed[wave] * time), math.sin(tides.speed[wave] * time)
        first, second = values[tides.factors[wave]], values[tides.factors[wave] + 1]
        real, imaginary = first * cosine - second * sine, first * sine + second * cosine
        for edge in range(len(state)):
            state[edge, of.ADDED] += (
                real * tides.constants[wave, 0, edge] - imaginary * tides.constants[wave, 1, edge]
            )
    later, acting = frame_share(estuary, time), ramped(estuary.settings[0].ramp, time)
    for edge in range(len(state)):
        if kinds[edges.boundary[edge]] == RIVER:
            continue
        if state[edge, of.BAROMETRIC]:
            before = estuary.earlier.head[edges.cell[edge]]
            after = estuary.later.head[edges.cell[edge]]
            state[edge, of.ADDED] -= before + later * (after - before)
        whole = edges.next[edge] + state[edge, of.ADDED]
        state[edge, of.ADDED] += (1 - acting) * (state[edge, of.AT_REST] - whole)


@inner
def steer_rivers(estuary: Estuary, edges: Edges, cells: Cells, clock: Clock) -> None:
    """Put the water outside each river at its mean level, plus the head that drives its flow.

    The mean is over a lunar day, which removes the tide, and is taken twice to undo its lag. What
    is held back while the mean level changes is thereby all given back.
    """
    for number in range(len(estuary.rivers)):
        river, state = estuary.rivers[number], estuary.river
        discharge = estuary.series.now[river.discharge]
        if not state[number, of.BEGUN]:
            level, admittance = _measure(edges, river.boundary, cells)
            state[number, of.FIRST_LEVEL] = state[number, of.OUTSIDE] = level
            state[number, of.FIRST_ADMITTANCE] = state[number, of.ADMITTANCE] = admittance
            state[number, of.BEGUN] = clock.dt > 0
        critical = _critical_admittance(edges, river.boundary, discharge)
        head = discharge / greater(state[number, of.ADMITTANCE], critical)
        for edge in range(len(edges.face)):
            if edges.boundary[edge] == river.boundary:
                estuary.edge[edge, of.ADDED] = state[number, of.OUTSIDE] + head - edges.next[edge]


@inner
def _measure(edges: Edges, boundary: int, cells: Cells) -> tuple[float, float]:
    """A river's level, and the discharge of a long wave of unit height."""
    weight = weighted = admittance = 0.0
    for edge in range(len(edges.face)):
        if edges.boundary[edge] == boundary:
            level = cells.level[edges.cell[edge]]
            depth = greater(level - edges.bed[edge], 0.0)
            own = edges.length[edge] * math.sqrt(GRAVITY * depth)
            admittance += own
            weight, weighted = weight + own + 1e-9, weighted + (own + 1e-9) * level
    return weighted / weight, admittance


@inner
def _critical_admittance(edges: Edges, boundary: int, discharge: float) -> float:
    """The least that a river can have, since it enters no shallower than its critical depth."""
    length = 0.0
    for edge in range(len(edges.face)):
        if edges.boundary[edge] == boundary:
            length += edges.length[edge]
    critical = (GRAVITY * abs(discharge) * length**2) ** (1 / 3)
    return greater(critical, length * math.sqrt(GRAVITY * _SHALLOWEST_RIVER))


@inner
def follow_rivers(
    estuary: Estuary, edges: Edges, i: Faces, j: Faces, cells: Cells, clock: Clock
) -> None:
    """Bring each river's running means up to the end of the step."""
    for number in range(len(estuary.rivers)):
        river, state, memory = estuary.rivers[number], estuary.river, estuary.memory
        inflow = 0.0
        for faces in (i, j):
            for edge in range(faces.first_edge, faces.end_edge):
                if edges.boundary[edge] == river.boundary:
                    inflow += edges.inward[edge] * faces.moved[edges.face[edge]] / clock.dt
        # Going by the discharge and not the level makes the mean exact, whatever the tide's size.
        discharge = estuary.series.now[river.discharge]
        critical = _critical_admittance(edges, river.boundary, discharge)
        excess = (discharge - inflow) / greater(state[number, of.ADMITTANCE], critical)
        level = state[number, of.OUTSIDE] + excess - state[number, of.FIRST_LEVEL]
        once = _running_mean(memory, number, _LEVEL, level, clock)
        twice = _running_mean(memory, number, _MEAN_LEVEL, once, clock)
        state[number, of.OUTSIDE] = state[number, of.FIRST_LEVEL] + 2 * once - twice
        first = state[number, of.FIRST_ADMITTANCE]
        admittance = _measure(edges, river.boundary, cells)[1] - first
        state[number, of.ADMITTANCE] = first + _running_mean(
            memory, number, _ADMITTANCE, admittance, clock
        )


@inner
def _running_mean(memory: Floats, river: int, row: int, value: float, clock: Clock) -> float:
    """Take in a step's value, and give the mean over the last lunar day."""
    ring = KNOTS_IN_A_DAY + 1
    before = memory[river, row, ring]
    last = int(clock.next_time / _KNOT)
    for knot in range(int(clock.time / _KNOT) + 1, last + 1):
        memory[river, row, knot % ring] = before + value * (knot * _KNOT - clock.time)
    memory[river, row, ring] = total = before + value * clock.dt
    share = lesser(clock.next_time / _KNOT - last, 1.0)
    older = memory[river, row, (last + ring - KNOTS_IN_A_DAY) % ring]
    newer = memory[river, row, (last + ring - KNOTS_IN_A_DAY + 1) % ring]
    return (total - older - share * (newer - older)) / LUNAR_DAY
