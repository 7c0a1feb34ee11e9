"""Where a report looks more closely: at the works and the sources."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely

from ch2d.report.maps import Extent, water_extent
from ch2d.report.marks import Mark, anchor
from grids.curvilinear import CurvilinearGrid, Flags

_MOST = 2
_WEIGHTS = {"works": 1000, "source": 1, "station": 1}
_REACH, _WIDEST_VIEW = 0.12, 0.7  # of the water's longer side
_FEWEST_CELLS_ACROSS = 24


def close_ups(grid: CurvilinearGrid, marks: Sequence[Mark]) -> list[Extent]:
    """A few square views around works and sources: the works first, then the busiest places."""
    whole = np.diff(water_extent(grid))[::2].max()
    left = [mark for mark in marks if mark.kind in _WEIGHTS]
    views: list[Extent] = []
    while len(views) < _MOST and (seeds := [mark for mark in left if mark.kind != "station"]):
        places = np.array([anchor(mark.shape) for mark in left])
        near = [np.hypot(*(places - anchor(seed.shape)).T) < _REACH * whole for seed in seeds]
        taken = max(near, key=np.array([_WEIGHTS[mark.kind] for mark in left]).dot)
        group, left = list(compress(left, taken)), list(compress(left, ~taken))
        cell, _ = grid.nearest_water(*anchor(group[0].shape))
        size, (x, y) = np.ptp(_box(group), axis=0).max(), _box(group).mean(axis=0)
        half = max(1.4 * size, _FEWEST_CELLS_ACROSS * np.sqrt(grid.area[cell])) / 2
        if 2 * half < _WIDEST_VIEW * whole:
            views.append((x - half, x + half, y - half, y + half))
    return views


def _box(marks: Sequence[Mark]) -> np.ndarray:
    return shapely.total_bounds([mark.shape for mark in marks]).reshape(2, 2)


def cells_within(grid: CurvilinearGrid, views: Sequence[Extent]) -> Flags:
    x, y = grid.x_center, grid.y_center
    inside = [
        (x > west) & (x < east) & (y > south) & (y < north) for west, east, south, north in views
    ]
    return grid.water & np.any(inside, axis=0)


def shaped_like(view: Extent, other: Extent, least_share: float = 0.0) -> Extent:
    """The view, widened or heightened to stand in a row beside the other."""
    box, spans = np.reshape(view, (2, 2)), np.diff(other)[::2]
    zoom = max((np.diff(box)[:, 0] / spans).max(), least_share)
    west, east, south, north = (
        box.mean(axis=1)[:, None] + np.outer(zoom * spans, [-0.5, 0.5])
    ).flat
    return west, east, south, north
