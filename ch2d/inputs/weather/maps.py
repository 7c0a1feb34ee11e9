"""A weather map's values at a bay's cells, at any time."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.inputs.places import Places
from ch2d.notices import notify, understood
from ch2d.readers.weather_maps import MapGrid, MapVariable, Window
from ch2d.text import iso_time
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats

_USUAL_GAPS = 3.0


class MapAtCells:
    """Linear in space and time. It holds two maps of the cells' neighbourhood, and no more."""

    def __init__(
        self,
        variable: MapVariable,
        places: Places,
        path: Path,
        recast: Callable[[Floats], Any] = np.asarray,
    ) -> None:
        """`recast` turns the values into ones that can be interpolated."""
        self._recast = recast
        self._variable, self._path, case = variable, path, places.case
        self._window, self._points, self._weights = _weights(variable.grid, places, path)
        times = variable.times
        if times[0] > case.start_seconds or times[-1] < case.end_seconds:
            raise InputError(
                f"its maps run from {iso_time(times[0])} to {iso_time(times[-1])}, but the run is "
                f"from {iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}",
                file=path,
                remedy="Download the whole period, or shorten the run",
            )
        first = np.searchsorted(times, case.start_seconds, side="right") - 1
        gaps = np.diff(times[first : np.searchsorted(times, case.end_seconds) + 1])
        self.interval = float(np.median(gaps))
        if gaps.max() > (case.weather.max_gap or _USUAL_GAPS * self.interval):
            raise InputError(
                f"it has no map for {gaps.max() / 3600:.3g} h after "
                f"{iso_time(times[first + np.argmax(gaps)])}",
                file=path,
                remedy="Download the missing maps, or raise weather.max_gap to bridge them",
            )
        self._record = lru_cache(maxsize=2)(self._read)
        self._record(int(first))
        understood(
            path,
            f"maps: '{variable.name}' every {self.interval / 3600:.3g} h, of which "
            f"{len(np.unique(self._points)):,} points are around the water",
            using=variable.name,
        )

    def at(self, time: float) -> Floats:
        times = self._variable.times
        position = float(np.interp(time, times, np.arange(len(times))))
        record, share = int(position), position % 1
        before = self._record(record)
        return before + share * (self._record(record + 1) - before) if share else before

    def _read(self, record: int) -> Floats:
        values = self._recast(self._variable.read(record, self._window)).ravel()[self._points]
        known = np.isfinite(values)
        if known.all():
            return np.sum(values * self._weights, axis=1)
        # A map of the sea alone has no values over the land, and one of the land none at sea.
        weights = np.where(known, self._weights + 1e-9, 0.0)
        if not weights.any(axis=1).all():
            raise InputError(
                f"it is empty over the water at {iso_time(self._variable.times[record])}",
                file=self._path,
                place=self._variable.name,
                remedy="Give maps that cover the sea, as ERA5's do and ERA5-Land's do not",
            )
        return np.nansum(values * weights, axis=1) / weights.sum(axis=1)


def _weights(grid: MapGrid, places: Places, path: Path) -> tuple[Window, Any, Floats]:
    """The part of the map to read, and for each cell the points in that and their weights."""
    water = places.grid.water
    x, y = places.grid.x_center[water], places.grid.y_center[water]
    if (system := DEGREES if grid.geographic else grid.crs) and places.crs is None:
        remedy = "Give site.crs, and places as longitude and latitude"
        raise InputError(
            "its maps cannot be placed on a grid in local metres", file=path, remedy=remedy
        )
    if grid.x.ndim == 2:
        rows, columns, weights = _in_triangles(grid, places, np.column_stack([x, y]), path)
    else:
        if system and places.crs:
            x, y = transformer(places.crs, system).transform(x, y)
        (rows, down), (columns, across) = (
            _along_axis(grid.y, y, False, path),
            _along_axis(grid.x, x, grid.geographic, path),
        )
        rows, columns = np.repeat(rows, 2, axis=1), np.tile(columns, 2)
        weights = np.repeat(down, 2, axis=1) * np.tile(across, 2)
    window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    return window, (rows - rows.min()) * (np.ptp(columns) + 1) + columns - columns.min(), weights


def _outside(path: Path) -> InputError:
    return InputError(
        "its maps do not cover the water",
        file=path,
        remedy="Download an area around all of the grid",
    )


def _along_axis(axis: Floats, at: Floats, wraps: bool, path: Path) -> tuple[Any, Floats]:
    """The two points around each place, and their weights."""
    if wraps:
        middle = np.degrees(np.angle(np.exp(1j * np.radians(at)).mean()))
        axis, at = ((values - middle + 180) % 360 for values in (axis, at))
    order = np.argsort(axis, kind="stable")
    axis = axis[order]
    spacing = float(np.median(np.diff(axis))) if len(axis) > 1 else np.inf
    if (beyond := max(axis[0] - at.min(), at.max() - axis[-1])) > spacing:
        raise _outside(path)
    if beyond > 0.5 * spacing:
        notify(
            f"Some of the water lies just outside {path.name}, and takes the weather at its edge."
        )
    position = np.interp(at, axis, np.arange(len(axis)))
    before = position.astype(int)
    points = order[np.column_stack([before, np.minimum(before + 1, len(axis) - 1)])]
    return points, np.column_stack([1 - position % 1, position % 1])


def _in_triangles(
    grid: MapGrid, places: Places, cells: Floats, path: Path
) -> tuple[Any, Any, Floats]:
    from scipy.spatial import Delaunay, KDTree, QhullError

    source = DEGREES if grid.geographic else grid.crs or places.crs
    points = places.project(np.column_stack([grid.x.ravel(), grid.y.ravel()]), source)
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    try:
        near = KDTree(points[placed]).query(cells, min(len(placed), 12))[1]
        used = placed[np.unique(near)]
        mesh = Delaunay(points[used])
    except (QhullError, ValueError):
        raise _outside(path) from None
    if ((triangle := mesh.find_simplex(cells)) < 0).any():
        raise _outside(path)
    affine = mesh.transform[triangle]
    weights = np.einsum("nij,nj->ni", affine[:, :2], cells - affine[:, 2])
    rows, columns = np.unravel_index(used[mesh.simplices[triangle]], grid.x.shape)
    return rows, columns, np.column_stack([weights, 1 - weights.sum(axis=1)])
