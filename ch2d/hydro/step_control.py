"""The automatic step, and the choice of solver."""

import math

import numpy as np

from ch2d.hydro.arrays import Cells, Clock, Physics
from ch2d.hydro.inputs import Forcing, LevelBoundary, TimeSeries
from ch2d.hydro.loops import Band, inner
from grids.basics import GRAVITY, Floats
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j
from icm.compiler.blocks import QUAD, filled, quad
from icm.compiler.lanes import greater, lane, lesser, magnitude

FIRST_STEP_SHARE = 1 / 16  # of the longest, since nothing is known yet of the currents

_LONGEST_STEP = 300.0
_SHORTEST_STEP_SHARE = 1e-3  # added inertia keeps such a step stable, and the run must end
_STEPS_PER_FORCED_PERIOD = 50
_STEPS_PER_FREE_PERIOD = 100  # a closed basin's seiche is all there is, so it must not be damped
_STEPS_PER_STARTING_PERIOD = 200
_TYPICAL_COURANT = 0.7  # of advection and viscosity, as the fourth-power mean over cells
_LARGEST_COURANT = 5.0
_LARGEST_DEPTH_CHANGE = (
    0.3  # in one step, as a share of the depth, or floods pile up at their front
)
_SHALLOWEST_JUDGED = 0.2  # m: thinner water counts as this deep
_LEAST_JUDGED_COVER = 0.3
TOLERATED_SPLITTING = 0.002


def longest_step(
    grid: CurvilinearGrid, depth: Floats, forcing: Forcing, level: Floats | None = None
) -> float:
    """A step that resolves the basin's slowest seiche and the waves at its open edges.

    `level` is that at the start, if it may be uneven.
    """
    levels = [each for each in forcing.boundaries if isinstance(each, LevelBoundary)]
    periods = [wave.period for each in levels for wave in each.harmonics if wave.amplitude]
    periods += [*forcing.periods, *(typical_period(each.level) for each in levels)]
    step = min(_LONGEST_STEP, min(periods, default=math.inf) / _STEPS_PER_FORCED_PERIOD)
    wet = depth > 0
    if wet.any():
        area = grid.area[wet]
        # The length of the rectangle whose spread about its centre is the water's.
        spread = sum(
            np.average((at - np.average(at, weights=area)) ** 2, weights=area)
            for at in (grid.x_center[wet], grid.y_center[wet])
        )
        length = math.sqrt(12 * spread + area.mean())
        crossing = length / math.sqrt(GRAVITY * np.average(depth[wet], weights=area))
        if levels:
            step = min(step, 4 * crossing / _STEPS_PER_FORCED_PERIOD)
        else:
            step = min(step, 2 * crossing / _STEPS_PER_FREE_PERIOD)
    if wet.any() and level is not None:
        # A rough start is soon forgotten, so it may shorten the step only so far.
        step = np.clip(
            _starting_period(grid, depth, level) / _STEPS_PER_STARTING_PERIOD, step / 4, step
        )
    return float(step)


def _starting_period(grid: CurvilinearGrid, depth: Floats, level: Floats) -> float:
    """The period of the waves that an uneven initial level sets off, by Rayleigh's quotient."""
    wet = depth > 0
    level = np.where(wet, level, np.nan)
    if np.ptp(level[wet]) < 1e-9:
        return math.inf
    stiffness = 0.0
    for beside, passable, length in (
        (beside_i, grid.open_i, grid.length_i),
        (beside_j, grid.open_j, grid.length_j),
    ):
        low, high = beside(level, np.nan)
        conductance = np.add(*beside(depth, 0.0)) * length**2 / np.add(*beside(grid.area, np.nan))
        stiffness += GRAVITY * np.nansum((conductance * (high - low) ** 2)[passable])
    area = grid.area[wet]
    mass = (area * (level[wet] - np.average(level[wet], weights=area)) ** 2).sum()
    return 2 * math.pi * math.sqrt(mass / stiffness) if stiffness else math.inf


def typical_period(series: TimeSeries) -> float:
    """The period of the sine that has the series' variance and its mean square rate of change."""
    if len(series.time) < 4 or np.ptp(series.values) == 0:
        return math.inf
    lengths = np.diff(series.time)
    ends = np.stack([series.values[:-1], series.values[1:]])
    ends = ends - np.average(ends.mean(axis=0), weights=lengths)
    variance = np.average((ends**2).mean(axis=0), weights=lengths)
    rate = np.average((np.diff(series.values) / lengths) ** 2, weights=lengths)
    return 2 * math.pi * math.sqrt(variance / rate)


def splitting_error(grid: CurvilinearGrid, depth: Floats, step: float) -> float:
    """The share by which alternating directions would slow waves.

    Splitting adds inertia wherever a shore or a slope crosses the grid lines, by about the
    product of the Courant numbers and the relative changes of depth in the two directions.
    """
    if min(grid.shape) == 1:
        return 0.0
    corner = np.stack([depth[:-1, :-1], depth[:-1, 1:], depth[1:, :-1], depth[1:, 1:]])
    deepest = np.maximum(corner.max(axis=0), 1e-9)
    along_i = np.abs(corner[1] + corner[3] - corner[0] - corner[2]) / deepest
    along_j = np.abs(corner[2] + corner[3] - corner[0] - corner[1]) / deepest
    walls_i, walls_j = grid.closed_i[:, 1:-1], grid.closed_j[1:-1]
    wall_ends = (walls_i[:-1] != walls_i[1:]) | (walls_j[:, :-1] != walls_j[:, 1:])
    obliqueness = np.where(wall_ends, 1.0, along_i * along_j / 4)
    area = np.where(grid.water, grid.area, np.inf)
    smallest = np.minimum.reduce([area[:-1, :-1], area[:-1, 1:], area[1:, :-1], area[1:, 1:]])
    courant_squared = GRAVITY * deepest * step**2 / smallest
    return float((obliqueness * courant_squared / 4).sum() / grid.water.sum())


@inner
def start_step(clock: Clock, moving: bool) -> None:
    """Divide the time that is left into equal steps and begin the first, or one of no length."""
    if not moving:
        clock.next_time, clock.dt = clock.time, 0.0
        return
    left = clock.until - clock.time
    count = math.ceil(left / clock.step - 1e-9)
    clock.next_time = clock.time + left / count if count > 1 else clock.until
    clock.dt = clock.next_time - clock.time


@inner
def review_step(grid: Band, count: int, cells: Cells, physics: Physics, clock: Clock) -> None:
    """Fit the step to the currents in this many water cells."""
    rates = powers = changes = filled(quad(0), 0.0)
    for first in range(grid[0], grid[1], QUAD):
        k = quad(first)
        # A sliver or a puddle is judged as if it filled a part of its cell.
        cover = greater(cells.cover[k], _LEAST_JUDGED_COVER)
        inverse_depth = 1 / greater(cells.depth[k] * cover / cells.cover[k], _SHALLOWEST_JUDGED)
        changes = greater(magnitude(cells.rise[k]) * cells.cover[k] * inverse_depth, changes)
        rate = cells.renewal[k] * inverse_depth
        rates = greater(rate, rates)
        powers += (rate * rate) * (rate * rate)
    fastest = power = steepest = 0.0
    for each in range(QUAD):
        fastest, steepest = (
            greater(lane(rates, each), fastest),
            greater(lane(changes, each), steepest),
        )
        power += lane(powers, each)
    typical = math.sqrt(math.sqrt(power / count))
    allowed = lesser(_TYPICAL_COURANT / typical, _LARGEST_COURANT / fastest)
    allowed = lesser(allowed, clock.dt * _LARGEST_DEPTH_CHANGE / steepest)
    allowed = greater(allowed, _SHORTEST_STEP_SHARE * physics.longest_step)
    # Every change of step may cost a factorisation, so small ones are left out.
    if allowed < clock.step:
        clock.step = greater(0.9 * allowed, 0.25 * clock.step)
    elif allowed > 1.25 * clock.step:
        clock.step = lesser(lesser(0.9 * allowed, 1.5 * clock.step), physics.longest_step)
