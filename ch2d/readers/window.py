"""The part of a large raster that a case needs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.coordinates import LONGITUDE_LATITUDE, is_geographic
from grids.basics import Floats

Bounds = tuple[float, float, float, float]
_SPARE_CELLS = 2


@dataclass(frozen=True)
class Window:
    """West, south, east and north in a grid's metres."""

    bounds: Bounds
    # The grid's coordinate system, if it has one.
    crs: str | None = None
    # The case gives places in degrees, and so may a file that names no system.
    in_degrees: bool = False

    def within(self, crs: str | None, y: Floats) -> tuple[Bounds, bool]:
        """The bounds in a file's coordinates, and whether those are degrees."""
        if crs is None and self.in_degrees and np.nanmax(np.abs(y)) <= 90:
            crs = LONGITUDE_LATITUDE
        if crs is None or self.crs is None:
            return self.bounds, False
        import pyproj

        change = pyproj.Transformer.from_crs(self.crs, crs, always_xy=True)
        return change.transform_bounds(*self.bounds, densify_pts=21), is_geographic(crs)


def spans(
    window: Window | None, x: Floats, y: Floats, crs: str | None, path: Path
) -> tuple[slice, slice]:
    """The rows and the columns that cover the window, for cells centred at these `x` and `y`."""
    if window is None or (window.crs is None and is_geographic(crs)):
        return slice(0, len(y)), slice(0, len(x))
    (west, south, east, north), degrees = window.within(crs, y)
    dx, dy = (_SPARE_CELLS * np.abs(np.diff(axis)).max(initial=0.0) for axis in (x, y))
    if degrees:
        columns = np.flatnonzero((x - west + dx) % 360 <= (east - west) % 360 + 2 * dx)
    else:
        columns = np.flatnonzero((x >= west - dx) & (x <= east + dx))
    rows = np.flatnonzero((y >= south - dy) & (y <= north + dy))
    if not (columns.size and rows.size):
        raise InputError(
            f"none of its cells lies in the water. They are around [{np.median(x):.7g}, "
            f"{np.median(y):.7g}], and the water around [{(west + east) / 2:.7g}, "
            f"{(south + north) / 2:.7g}]",
            file=path,
            remedy="Check that it covers the water, or give the file's crs",
        )
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
