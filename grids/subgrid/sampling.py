"""The bed at the points of each cell's lattice, from soundings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from grids.errors import GridError
from grids.interpolation import between_soundings, fill_through_faces
from grids.subgrid.cutting import lattice_of, rings_of

_FEWEST_INTERVALS, _USUAL_INTERVALS, _MOST_INTERVALS = 4, 8, 32
_LONGEST_SLIVER = 1.5  # cells
_MOST_POINTS = 2_000_000
_MOST_TRIANGULATED = 300_000


def intervals_for(grid: CurvilinearGrid, surveys: Sequence[Floats] = ()) -> int:
    """Enough to show what the closest soundings show, as far as the grid's size allows."""
    size, wanted = np.sqrt(np.median(grid.area[grid.water])), float(_USUAL_INTERVALS)
    for survey in (each[:, :2] for each in surveys if len(each) > 1):
        some = survey[:: -(-len(survey) // 5000)]
        gaps = KDTree(survey, balanced_tree=False).query(some, k=2)[0][:, 1]
        if gaps.any():
            wanted = max(wanted, 1.5 * size / np.quantile(gaps[gaps > 0], 0.25))
    affordable = max(np.sqrt(_MOST_POINTS / grid.water.sum()) - 1, _FEWEST_INTERVALS)
    return int(min(wanted, affordable, _MOST_INTERVALS))


def sample_lattice(
    grid: CurvilinearGrid, water: shapely.Geometry, share: Floats, surveys: Sequence[Floats]
) -> tuple[Floats, Flags]:
    """The bed [cell, along j, along i] from rows (x, y, z), and the cells that they do not reach.

    A later survey rules in the cells that it enters.
    """
    points = lattice_of(rings_of(grid), share.shape[1] - 1)
    wanted = share > 0
    xy = points[wanted].view(float).reshape(-1, 2)
    soundings = _ruling(grid, surveys)
    size = np.sqrt(np.median(grid.area[grid.water]))
    spacing = size / (share.shape[1] - 1)
    values = between_soundings(water, _thinned(soundings, spacing), xy, _LONGEST_SLIVER * size)
    if (unknown := np.flatnonzero(np.isnan(values))).size:
        # Soundings along one line make no triangles, but still tell of the points beside them.
        gap, nearest = KDTree(soundings[:, :2], balanced_tree=False).query(xy[unknown])
        values[unknown] = np.where(gap <= spacing, soundings[nearest, 2], np.nan)
    bed = np.full(share.shape, np.nan)
    bed[wanted] = values
    known = np.isfinite(bed).any(axis=(1, 2))
    if not known.any():
        raise GridError("no sounding lies in a water cell. Give more, or one uniform depth")
    bed[known] = _spread(bed[known])
    mean = np.where(known, (bed * share).sum(axis=(1, 2)) / share.sum(axis=(1, 2)), 0.0)
    bed[~known] = fill_through_faces(grid, mean, known)[~known, None, None]
    return bed, ~known


def soundings_of(grid: CurvilinearGrid) -> Floats:
    """A grid's own relief, as rows (x, y, z)."""
    relief = grid.relief
    assert relief is not None
    points = lattice_of(rings_of(grid), relief.intervals)
    bed = relief.height + grid.bed_elevation[grid.water][:, None, None]
    return np.stack([points.real, points.imag, bed], axis=-1)[relief.share > 0]


def _ruling(grid: CurvilinearGrid, surveys: Sequence[Floats]) -> Floats:
    if len(surveys) == 1:
        return surveys[0]
    centres = KDTree(np.c_[grid.x_center[grid.water], grid.y_center[grid.water]])
    soundings, cell = np.empty((0, 3)), np.empty(0, np.intp)
    for survey in surveys:
        entered = np.asarray(centres.query(survey[:, :2])[1])
        kept = ~np.isin(cell, entered)
        soundings, cell = np.r_[soundings[kept], survey], np.r_[cell[kept], entered]
    return soundings


def _thinned(soundings: Floats, spacing: float) -> Floats:
    """A survey that is too large to triangulate, as means over squares finer than the lattice."""
    side, thinned = spacing / 2, soundings
    while len(thinned) > _MOST_TRIANGULATED and side < 1.5 * spacing:
        square = np.floor((soundings[:, :2] - soundings[:, :2].min(axis=0)) / side).astype(np.int64)
        slot = np.unique(square[:, 0] << 32 | square[:, 1], return_inverse=True)[1]
        thinned = np.stack([np.bincount(slot, part) / np.bincount(slot) for part in soundings.T], 1)
        side *= 2
    return thinned


def _spread(bed: Floats) -> NDArray[Any]:
    """Give each unknown point the mean of its known neighbours in the cell, ring by ring."""
    while (lacking := np.flatnonzero(np.isnan(bed).any(axis=(1, 2)))).size:
        own = bed[lacking]
        padded = np.pad(own, ((0, 0), (1, 1), (1, 1)), constant_values=np.nan)
        around = [
            padded[:, :-2, 1:-1],
            padded[:, 2:, 1:-1],
            padded[:, 1:-1, :-2],
            padded[:, 1:-1, 2:],
        ]
        with np.errstate(invalid="ignore"):
            mean = np.nansum(around, axis=0) / np.isfinite(around).sum(axis=0)
        bed[lacking] = np.where(np.isnan(own), mean, own)
    return bed
