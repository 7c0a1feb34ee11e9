"""An initial field from point samples, spread through the water and never across land."""

import numpy as np
from numpy.typing import NDArray

from ch2d.case.quality import InitialFile
from ch2d.errors import InputError
from ch2d.inputs.places import Places
from ch2d.inputs.still_level import still_level
from ch2d.notices import doubt, notify
from ch2d.readers.records import read_records
from ch2d.readers.samples import read_samples
from ch2d.readers.wording import counted
from grids.basics import DAY, Floats
from grids.connections import neighbour_pairs
from grids.curvilinear import CurvilinearGrid, Flags
from icm.variables import Variable

_LONGEST_CAST, _LONGEST_SURVEY = 3 * 3600.0, 3 * DAY
# The way over ground that is dry at the start counts as this many times as far.
_OVER_DRY_GROUND = 20.0


def sampled_field(given: InitialFile, variable: Variable, places: Places) -> Floats:
    """The value in each water cell, from samples with places or at the case's stations."""
    samples = read_samples(given.file, given, variable.name, variable.units, given.column)
    if samples is None:
        points, values = _at_stations(given, variable, places)
    else:
        points = places.project_table(samples.place, samples.geographic, given.file)
        values = samples.values
    grid, cells, kept = places.grid, [], []
    for point, value in zip(points, values, strict=True):
        if np.isfinite(point).all():
            cell, distance = grid.nearest_water(*point)
            if distance <= places.reach(cell):
                cells.append(np.ravel_multi_index(cell, grid.shape))
                kept.append(value)
    if not cells:
        raise InputError(
            f"none of its {counted(len(values), 'sample')} lies in the water",
            file=given.file,
            remedy="Check the order of the coordinates, or raise site.snap_distance",
        )
    if left_out := len(values) - len(kept):
        notify(f"{given.file.name}: left out {counted(left_out, 'sample')} away from the water.")
    sampled, which = np.unique((np.cumsum(grid.water) - 1)[cells], return_inverse=True)
    means = np.bincount(which, kept) / np.bincount(which)
    dry = (grid.bed_elevation >= still_level(places.case))[grid.water]
    field = spread_through_water(grid, sampled, means, dry)
    if (cut_off := np.isnan(field)).any():
        field[cut_off] = np.mean(means)
        doubt(
            f"{counted(int(cut_off.sum()), 'cell')} cannot be reached by water from any sample in "
            f"{given.file.name}, and start at its mean {variable.name}. Add a sample there."
        )
    return field


def _at_stations(given: InitialFile, variable: Variable, places: Places) -> tuple[Floats, Floats]:
    """Each station's cast from the survey nearest to the start, as a mean over its depths."""
    case = places.case
    records = read_records(
        given.file,
        given,
        default_zone=case.site.time_zone,
        variables=[variable.name],
        column=given.column,
    )
    at = {station.name: station.at for station in case.station if station.at is not None}
    if (records := records[records["station"].isin(at)]).empty:
        raise InputError(
            f"it has no {variable.name} at a known place",
            file=given.file,
            remedy="Add the columns lon and lat (or x and y), or name the case's stations in it",
        )
    apart = (records["time"] - case.time.start).dt.total_seconds()
    nearest = apart.iloc[int(apart.abs().argmin())]
    records = records.assign(apart=(apart - nearest).abs()).query(f"apart <= {_LONGEST_SURVEY}")
    first = records.groupby("station")["apart"].transform("min")
    casts = records[records["apart"] <= first + _LONGEST_CAST].groupby("station")["value"].mean()
    notify(
        f"The initial {variable.name} is spread from {counted(len(casts), 'station')} sampled "
        f"around {records['time'].median():%Y-%m-%d}"
        + (f", {abs(nearest) / DAY:,.0f} days from the start." if abs(nearest) > 2 * DAY else ".")
    )
    return places.project([at[name] for name in casts.index]), casts.to_numpy(float)


def spread_through_water(
    grid: CurvilinearGrid, sampled: NDArray[np.intp], values: Floats, dry: Flags
) -> Floats:
    """Each water cell takes the nearest sample by water, smoothed over its distance from it.

    The field passes through the samples and stays within their range. It is NaN out of their reach.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra
    from scipy.sparse.linalg import spsolve

    count = int(grid.water.sum())
    low, high = neighbour_pairs(grid).T
    centre = (grid.x_center + 1j * grid.y_center)[grid.water]
    length = np.abs(centre[high] - centre[low])
    width = np.r_[grid.length_i[grid.open_i], grid.length_j[grid.open_j]]
    hindrance = np.where(dry[low] | dry[high], _OVER_DRY_GROUND, 1.0)
    ends = low.astype(np.int32), high.astype(np.int32)
    ways = sparse.csr_array((length * hindrance, ends), shape=(count, count))
    distance, _, nearest = dijkstra(
        ways, directed=False, indices=sampled, return_predecessors=True, min_only=True
    )
    reached, at_samples = np.isfinite(distance), np.zeros(count)
    at_samples[sampled] = values
    area = grid.area[grid.water]
    hold = np.where(reached, area / (distance**2 + 1e-9 * area), 1.0)
    links = sparse.csr_array((width / (length * hindrance**2), ends), shape=(count, count))
    links = links + links.T
    matrix = sparse.diags_array(hold + links.sum(axis=1)) - links
    field = spsolve(matrix.tocsc(), hold * at_samples[np.where(reached, nearest, 0)])
    return np.where(reached, np.clip(field, values.min(), values.max()), np.nan)
