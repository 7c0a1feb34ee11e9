"""The forcing during one step: series, harmonics, and what sources can take."""

import math

from ch2d.hydro.arrays import Cells, Clock, Drivers, Edges, Faces
from ch2d.hydro.continuity import side_of
from ch2d.hydro.loops import inner
from grids.basics import GRAVITY, Floats
from icm.compiler.lanes import greater, lesser


@inner
def mean_of(
    times: Floats, values: Floats, first: int, end: int, start: float, stop: float
) -> float:
    """The mean of one series from start to stop, or its value if they are the same."""
    after, high = first, end
    while after < high:
        middle = (after + high) // 2
        if times[middle] <= start:
            after = middle + 1
        else:
            high = middle
    total, reached = 0.0, start
    while True:
        upto = lesser(stop, times[after]) if after < end else stop
        value = values[first] if after == first else values[after - 1]
        if first < after < end:
            slope = (values[after] - value) / (times[after] - times[after - 1])
            value += slope * (0.5 * (reached + upto) - times[after - 1])
        if reached == start and upto == stop:
            return value
        total += value * (upto - reached)
        if upto == stop:
            return total / (stop - start)
        reached = upto
        after += 1


@inner
def read_drivers(drivers: Drivers, edges: Edges, clock: Clock) -> None:
    """Look up everything that drives the step from clock.time to clock.next_time."""
    times, values, start, stop = drivers.time, drivers.value, clock.time, clock.next_time
    for series in range(len(drivers.first_point) - 1):
        first, end = drivers.first_point[series], drivers.first_point[series + 1]
        mean = mean_of(times, values, first, end, start, stop)
        if series < len(drivers.kind):
            drivers.now[series] = drivers.next[series]
            drivers.next[series] = mean_of(times, values, first, end, stop, stop)
        if series < len(drivers.asked):
            drivers.asked[series] = mean * clock.dt
        elif series == len(drivers.asked):
            clock.wind_x = mean
        else:
            clock.wind_y = mean
    waves = drivers.harmonics
    for wave in range(len(waves)):
        angle = waves[wave, 2] * stop - waves[wave, 3]
        drivers.next[int(waves[wave, 0])] += waves[wave, 1] * math.cos(angle)
    for edge in range(len(edges.face)):
        boundary = edges.boundary[edge]
        edges.now[edge], edges.next[edge] = drivers.now[boundary], drivers.next[boundary]


@inner
def draw_sources(drivers: Drivers, cells: Cells, i: Faces, j: Faces, dt: float) -> None:
    """Set each cell's supply. No pump gets more than its cell holds or critical flow can bring."""
    for source in range(len(drivers.source_cell)):
        cells.supply[drivers.source_cell[source]] = 0.0
    for source in range(len(drivers.source_cell)):
        k, volume = drivers.source_cell[source], drivers.asked[len(drivers.kind) + source]
        if volume < 0:
            within_reach = cells.depth[k] / cells.inverse_area[k]
            for side in range(4):
                faces, face, _, _ = side_of(k, side, i, j)
                depth = faces.depth[face]
                section = depth * faces.width[face]
                within_reach += 0.5 * dt * section * math.sqrt(GRAVITY * depth)
                if section == 0:  # a river may end here
                    within_reach += dt * depth * abs(faces.flux[face])
            for other in range(len(drivers.source_cell)):
                if drivers.source_cell[other] == k:
                    within_reach += greater(drivers.asked[len(drivers.kind) + other], 0.0)
            volume = greater(volume, -within_reach)
        drivers.taken[source] = volume
        cells.supply[k] += volume


@inner
def book_sources(drivers: Drivers) -> None:
    boundaries = len(drivers.kind)
    for source in range(len(drivers.source_cell)):
        drivers.total[source] += drivers.taken[source]
        drivers.shortfall[boundaries + source] += (
            drivers.taken[source] - drivers.asked[boundaries + source]
        )
