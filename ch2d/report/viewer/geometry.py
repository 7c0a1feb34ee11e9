"""A grid, its marks and its coordinates, as the page's scripts take them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.polynomial.polynomial import polyvander2d

from ch2d.report import shore
from ch2d.report.marks import Mark, anchor
from ch2d.report.sampling import nodes_of
from ch2d.report.viewer.packing import Packed, pack, power_for
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_DEGREE = 9


def pack_points(points: Floats, power: int | None = None) -> dict[str, Packed]:
    """Rows of (x, y), to a ten-millionth of their extent unless the power is given."""
    if power is None:
        finite = points[np.isfinite(points).all(axis=1)]
        extent = np.ptp(finite, axis=0).max() if len(finite) else 0
        power = min(int(np.floor(np.log10(max(extent, 1)))) - 7, -2)
    return {"x": pack(points[:, 0], power), "y": pack(points[:, 1], power)}


def describe_water(shape: shapely.Geometry) -> dict[str, Any]:
    """An outline that has no grid yet."""
    return {"bounds": shape.bounds, "water": pack_points(shore.joined(shore.strokes(shape)))}


def describe_grid(grid: CurvilinearGrid, most_bed_points: float = 3e6) -> dict[str, Any]:
    nodes = nodes_of(grid)
    j, i = np.nonzero(grid.water)
    described = describe_water(shore.water_shape(grid)) | {
        "nodes": pack_points(np.c_[nodes.x, nodes.y]),
        "corners": pack(nodes.of_cell.T, 0),
        "j": pack(j, 0),
        "i": pack(i, 0),
        "walls": pack_points(shore.walls(grid)),
    }
    if grid.relief is not None:
        described["middles"] = pack_points(grid.water_centres[:, grid.water].T)
        described["bed"] = _pack_bed(shore.bed_points(grid), most_bed_points)
    return described


def _pack_bed(bed: Floats, most_points: float) -> Packed:
    """A row for each cell, on a coarser lattice if there is no room for its own."""
    own = bed.shape[1]
    side = int(np.clip(np.sqrt(most_points / len(bed)), 2, own))
    between = np.maximum(1 - np.abs(np.linspace(0, own - 1, side)[:, None] - np.arange(own)), 0)
    rows = (between @ bed @ between.T).reshape(len(bed), -1)
    return pack(rows, min(power_for(rows) + 1, -2))


def describe_marks(marks: Iterable[Mark]) -> list[dict[str, Any]]:
    return [
        {
            "kind": mark.kind,
            "name": mark.name,
            "at": anchor(mark.shape),
            "lines": [
                line.round(2).tolist() for line in shore.strokes(mark.shape) if len(line) > 1
            ],
        }
        for mark in marks
        if not mark.shape.is_empty
    ]


def describe_degrees(crs: str | None, bounds: Iterable[float]) -> dict[str, Any] | None:
    """Longitude and latitude as polynomials of the metres, in and around the bounds."""
    if crs is None:
        return None
    west, south, east, north = bounds
    centre = 0.5 * (west + east), 0.5 * (south + north)
    reach = 0.75 * max(east - west, north - south)
    u, v = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, 25)] * 2))
    to_degrees = transformer(crs, DEGREES).transform
    longitude, latitude = to_degrees(centre[0] + reach * u, centre[1] + reach * v)
    known = np.isfinite(longitude + latitude)
    middle = to_degrees(*centre)[0]
    wanted = np.c_[(longitude[known] - middle + 180) % 360 - 180 + middle, latitude[known]]
    terms = polyvander2d(u[known], v[known], [_DEGREE, _DEGREE])
    fitted = np.linalg.lstsq(terms, wanted, rcond=None)[0].T.reshape(2, _DEGREE + 1, -1)
    return {"centre": centre, "reach": reach, "terms": fitted.tolist()}
