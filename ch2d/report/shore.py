"""Where the water of a grid ends, for whatever draws or exports it."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_shapes: WeakKeyDictionary[CurvilinearGrid, shapely.Geometry] = WeakKeyDictionary()


def water_shape(grid: CurvilinearGrid) -> shapely.Geometry:
    """All that can be under water, as polygons."""
    if grid not in _shapes:
        edge = np.concatenate([grid.segments_i(grid.edge_i), grid.segments_j(grid.edge_j)])
        # Ten times as fast as the union of the cells, but it needs an edge that does not cross.
        shape = shapely.build_area(shapely.multilinestrings(edge))
        if not np.isclose(shape.area, grid.area[grid.water].sum(), rtol=1e-9):
            shape = shapely.union_all(shapely.make_valid(grid.polygons))
        _shapes[grid] = shape
    return _shapes[grid]


def walls(grid: CurvilinearGrid) -> Floats:
    """The thin walls as one broken line."""
    return broken_line(
        np.concatenate([grid.segments_i(grid.closed_i), grid.segments_j(grid.closed_j)])
    )


def broken_line(segments: Floats) -> Floats:
    """Segments as one line that is broken by NaN, which draws faster than many short ones."""
    return np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)


def strokes(shape: shapely.Geometry) -> list[Floats]:
    """The points of each ring, line or point of a shape."""
    found = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        lines = shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part]
        found += [shapely.get_coordinates(line) for line in lines if not line.is_empty]
    return found


def joined(lines: list[Floats]) -> Floats:
    """Lines as one, with NaN after each."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap[:0], *(part for line in lines for part in (line, gap))])
