"""Fills and dredging at their true outline, on a grid with relief."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.building import Lines, with_relief
from grids.subgrid.cutting import LEAST_SHARE, area_shares, open_shares, rings_of


def _parts(grid: CurvilinearGrid) -> tuple[Floats, Floats, Floats, NDArray[Any]]:
    """What `with_relief` takes. A grid without relief is whole and level within each cell."""
    mean, relief = grid.bed_elevation[grid.water][:, None, None], grid.relief
    if relief is None:
        from grids.subgrid.sampling import intervals_for

        pieces = np.full(len(mean), None, object)
        share, side_share = open_shares(rings_of(grid), pieces, intervals_for(grid))
        return mean + np.zeros_like(share), share, side_share, pieces
    shares = relief.share.astype(float), relief.side_share.astype(float)
    return mean + relief.height, *shares, relief.pieces.copy()


def fill(
    grid: CurvilinearGrid, polygon: shapely.Geometry, open_lines: Lines = ()
) -> CurvilinearGrid:
    """Make the polygon land. A cell that it parts keeps its larger piece of water."""
    bed, share, side_share, pieces = _parts(grid)
    shapely.prepare(polygon)
    touched = np.flatnonzero(shapely.intersects(polygon, grid.water_polygons))
    for cell, rest in zip(
        touched, shapely.difference(grid.water_polygons[touched], polygon), strict=True
    ):
        parts = shapely.get_parts(rest)
        is_parted = len(parts) > shapely.get_num_geometries(grid.water_polygons[cell])
        pieces[cell] = parts[np.argmax(shapely.area(parts))] if is_parted else rest
    rings = rings_of(grid)[touched]
    share[touched], side_share[touched] = open_shares(rings, pieces[touched], bed.shape[1] - 1)
    kept = np.ones(len(bed), bool)
    kept[touched] = share[touched].sum(axis=(1, 2)) >= LEAST_SHARE
    elevation = np.full(grid.shape, np.nan)
    elevation[grid.water] = np.where(kept, 0.0, np.nan)
    filled = grid.replace(bed_elevation=elevation, relief=None)
    return with_relief(filled, bed[kept], share[kept], side_share[kept], pieces[kept], open_lines)


def reshape(
    grid: CurvilinearGrid,
    change: Callable[[Floats], Floats],
    polygon: shapely.Geometry | None = None,
    open_lines: Lines = (),
) -> CurvilinearGrid:
    """Change the bed's elevations within a polygon, or everywhere."""
    bed, share, side_share, pieces = _parts(grid)
    inside = np.full(bed.shape, float(polygon is None))
    if polygon is not None:
        shapely.prepare(polygon)
        touched = shapely.intersects(polygon, grid.water_polygons)
        if touched.any():
            overlaps = shapely.intersection(grid.water_polygons[touched], polygon)
            covered = area_shares(rings_of(grid)[touched], overlaps, bed.shape[1] - 1)
            inside[touched] = np.minimum(covered / np.maximum(share[touched], 1e-30), 1.0)
    shift = inside * (change(bed) - bed)
    return (
        with_relief(grid, bed + shift, share, side_share, pieces, open_lines)
        if shift.any()
        else grid
    )
