"""The values that a plot asks of a run: at a place or a depth, or less those of another run."""

from typing import Any

import numpy as np

from ch2d.errors import InputError, suggest
from ch2d.inputs.places import Places
from ch2d.report import sampling
from ch2d.report.fields import Field, Picked, RunFields
from grids.basics import Floats


def profiles(run: RunFields, variable: str) -> Field:
    if run[variable].cells == 1:
        raise InputError(f"{variable} does not vary with depth", remedy="Draw its series instead")
    return run[variable]


def whole_period(field: Field, period: tuple[float, float]) -> tuple[Floats, Floats]:
    records = field.records(*period)
    return field.times[records], field.read(slice(records.start, records.stop))


def lake_difference(
    ours: RunFields, theirs: RunFields, variable: str, period: tuple[float, float]
) -> tuple[Floats, Floats]:
    (times, own), (other_times, other) = (
        whole_period(profiles(run, variable), period) for run in (ours, theirs)
    )
    shared, at_ours, at_theirs = np.intersect1d(times, other_times, return_indices=True)
    if not shared.size:
        raise InputError("the two runs share no time", remedy="Compare runs of one period")
    there = [np.interp(ours.depths, theirs.depths, row, right=np.nan) for row in other[at_theirs]]
    return shared, own[at_ours] - there


def bay_difference(
    ours: RunFields, theirs: RunFields, variable: str, *when: Any
) -> tuple[Picked, Floats]:
    own, other = ours.pick(variable, *when), theirs.pick(variable, *when)
    if own.words != other.words:
        cause = f"the runs' times differ ({own.words}, and {other.words})"
        raise InputError(cause, remedy="Give a time, or a start and an end, that both have")
    grid = ours.grid
    centres = grid.water_centres[:, grid.water].T
    if ours.crs and theirs.crs and ours.crs != theirs.crs:
        centres = Places(theirs.case, theirs.grid).project(centres, ours.crs)
    cells = sampling.cells_at(theirs.grid, centres)
    return own, own.values - np.where(cells >= 0, other.values[cells], np.nan)


def as_places(given: Any, fewest: int) -> Floats:
    try:
        points = np.array(given, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        points = np.empty(0)
    if (
        points.shape[1:] != (2,)
        or len(np.unique(points, axis=0)) < fewest
        or np.isnan(points).any()
    ):
        wanted = "a place, [x, y]" if fewest == 1 else "a line, [[x, y], [x, y]]"
        raise InputError(f"{given!r} is not {wanted}", remedy="Write it as in the case file")
    return points


def cell_at(run: RunFields, at: Any) -> tuple[int, str]:
    named = {source.name: source.at for source in run.case.source}
    named |= {station.name: station.at for station in run.case.station}
    if isinstance(at, str) and at not in named:
        raise InputError(f"there is no station or source '{at}'", remedy=suggest(at, named))
    x, y = as_places(named[at] if isinstance(at, str) else at, 1)[0]
    name = at if isinstance(at, str) else f"{x:.8g}, {y:.8g}"
    j, i = Places(run.case, run.grid).cell((x, y), f"the place '{name}'")
    return int(run.grid.water.ravel()[: j * run.grid.shape[1] + i].sum()), name


def level_at(run: RunFields, field: Field, depth: Any) -> tuple[int, str]:
    if field.cells == 1:
        return 0, field.long_name
    if not isinstance(depth, int | float | np.number) or not 0 <= depth <= run.depths[-1]:
        remedy = f"Give one from 0 to {run.depths[-1]:g} m"
        raise InputError(f"{depth!r} is not a depth of the lake", remedy=remedy)
    level = int(np.abs(run.depths - depth).argmin())
    return level, f"{run.depths[level]:g} m"
