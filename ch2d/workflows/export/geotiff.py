"""One value for each water cell as a GeoTIFF. A pixel has the value of the cell at its centre."""

import math
from pathlib import Path

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.report.shore import dry_ground, water_shape
from ch2d.text import replacing
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_USUAL_PIXELS, _MOST_PIXELS = 16_000_000, 400_000_000


def _usual_pixel_size(grid: CurvilinearGrid, box_area: float) -> float:
    """A round size, a quarter of the narrow cells' width, so that the cells keep their shapes."""
    width = np.minimum(grid.length_i[:, 1:], grid.length_j[1:])[grid.water]
    size = max(float(np.percentile(width, 5)) / 4, 2.5 * math.sqrt(box_area / _USUAL_PIXELS))
    decade = 10.0 ** math.floor(math.log10(size))
    return max(decade * factor for factor in (1, 2, 5) if decade * factor <= size * (1 + 1e-9))


def write_geotiff(
    path: Path,
    grid: CurvilinearGrid,
    crs: str | None,
    values: Floats,
    level: Floats | None,
    tags: dict[str, str],
    pixel_size: float | None,
) -> None:
    try:
        import rasterio
        from rasterio.features import rasterize
    except ImportError:
        remedy = 'Install it with: pip install "ch2d[gis]"'
        raise InputError("writing a GeoTIFF needs rasterio", file=path, remedy=remedy) from None
    water = water_shape(grid)
    west, south, east, north = water.bounds
    box_area = (east - west) * (north - south)
    size = pixel_size or _usual_pixel_size(grid, box_area)
    remedy = "Give a larger --pixel-size"
    limits.require_within(box_area / size**2, _MOST_PIXELS, "pixels", file=path, remedy=remedy)
    west, north = size * math.floor(west / size), size * math.ceil(north / size)
    shape = math.ceil((north - south) / size), math.ceil((east - west) / size)
    transform = rasterio.Affine(size, 0, west, 0, -size, north)
    cells = zip(grid.polygons, range(1, len(values) + 1), strict=True)
    cell = rasterize(cells, shape, transform=transform, dtype="int32")
    cell *= rasterize([water], shape, transform=transform, dtype="uint8")
    if missed := np.count_nonzero(np.bincount(cell.ravel(), minlength=len(values) + 1)[1:] == 0):
        notify(
            f"{missed:,} of {len(values):,} cells are too small to get a pixel of {size:g} m, so "
            "their values are not in the GeoTIFF. Give a smaller --pixel-size to have them."
        )
    if level is not None and not (dry := dry_ground(grid, level)).is_empty:
        cell[rasterize(dry.geoms, shape, transform=transform, dtype="uint8") == 1] = 0
    if crs is None:
        notify("The grid has no coordinate system, so the GeoTIFF is in its own metres.")
    layout = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "float32"}
    place = {"crs": crs, "transform": transform, "nodata": np.nan}
    with (
        replacing(path) as scratch,
        rasterio.open(scratch, "w", "GTiff", compress="deflate", **layout, **place) as file,
    ):
        file.write(np.r_[np.nan, values].astype(np.float32)[cell], 1)
        file.set_band_description(1, tags["variable"])
        file.set_band_unit(1, tags["units"])
        file.update_tags(**tags)
