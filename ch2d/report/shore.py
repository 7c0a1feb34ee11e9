"""Where the water of a grid ends, for whatever draws or exports it."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely
from contourpy import contour_generator

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.cutting import lattice_of, rings_of

_HAIRLINE = 1e-5  # of a cell's size: neighbouring pieces of water meet only to round-off
_shapes: WeakKeyDictionary[CurvilinearGrid, shapely.Geometry] = WeakKeyDictionary()


def water_shape(grid: CurvilinearGrid) -> shapely.Geometry:
    """All that lies within the shoreline, which may cut through cells."""
    if grid not in _shapes:
        if grid.relief is None or not grid.relief.is_cut.any():
            _shapes[grid] = _whole_cells(grid)
        else:
            pieces = list(grid.relief.pieces[grid.relief.is_cut])
            if not grid.relief.is_cut.all():
                bed = grid.bed_elevation.copy()
                bed[grid.water] = np.where(grid.relief.is_cut, np.nan, 0.0)
                pieces.append(_whole_cells(grid.replace(bed_elevation=bed, relief=None)))
            _shapes[grid] = sealed_union(grid, pieces)
    return _shapes[grid]


def _whole_cells(grid: CurvilinearGrid) -> shapely.Geometry:
    edge = np.concatenate([grid.segments_i(grid.edge_i), grid.segments_j(grid.edge_j)])
    # Far quicker than the union of the cells, but it needs an edge that does not cross itself.
    shape = shapely.build_area(shapely.multilinestrings(edge))
    if np.isclose(shape.area, grid.area[grid.water].sum(), rtol=1e-9):
        return shape
    return shapely.union_all(shapely.make_valid(grid.polygons))


def _hairline(grid: CurvilinearGrid) -> float:
    return _HAIRLINE * float(np.sqrt(np.median(grid.area[grid.water])))


def sealed_union(grid: CurvilinearGrid, pieces: list[shapely.Geometry]) -> shapely.Geometry:
    """Pieces of a grid's cells as one shape, with no cracks between them."""
    gap = _hairline(grid)
    swollen = shapely.union_all(shapely.buffer(pieces, gap, join_style="mitre"))
    return swollen.buffer(-gap, join_style="mitre").simplify(gap / 10)


def in_water(grid: CurvilinearGrid, segments: Floats) -> shapely.Geometry:
    """The parts of some faces, (face, end, xy), that the shore does not cover."""
    lines = shapely.line_merge(shapely.multilinestrings(segments))
    if grid.relief is None or not len(segments):
        return lines
    # A boundary's faces may lie a little beyond the outline that the cells are cut by.
    reach = 300 * _hairline(grid)
    return lines.intersection(water_shape(grid).buffer(reach, join_style="bevel"))


def walls(grid: CurvilinearGrid) -> Floats:
    """The thin walls as one broken line."""
    faces = np.concatenate([grid.segments_i(grid.closed_i), grid.segments_j(grid.closed_j)])
    if grid.relief is None or not len(faces):
        return broken_line(faces)
    return joined(strokes(shapely.multilinestrings(faces).intersection(water_shape(grid))))


def bed_points(grid: CurvilinearGrid) -> Floats:
    """The bed's elevation on the lattice of each water cell, as [cell, along j, along i]."""
    assert grid.relief is not None
    return grid.relief.height + grid.bed_elevation[grid.water][:, None, None]


def dry_ground(grid: CurvilinearGrid, level: Floats) -> shapely.Geometry:
    """The ground within cells that stands above their levels, (j, i). It may reach onto land."""
    if grid.relief is None:
        return shapely.MultiPolygon()
    height = bed_points(grid) - level[grid.water][:, None, None]
    if not (cells := (height > 0).any(axis=(1, 2))).any():
        return shapely.MultiPolygon()
    # The cells' lattices as one, with a masked row between each and the next.
    spare_row = ((0, 0), (0, 1), (0, 0))
    points = np.concatenate(
        np.pad(lattice_of(rings_of(grid)[cells], grid.relief.intervals), spare_row)
    )
    heights = np.ma.masked_invalid(
        np.concatenate(np.pad(height[cells], spare_row, constant_values=np.nan))
    )
    tracer = contour_generator(
        points.real, points.imag, heights, fill_type="ChunkCombinedOffsetOffset", corner_mask=False
    )
    xy, rings, polygons = (chunks[0] for chunks in tracer.filled(0.0, np.inf))
    offsets = (np.asarray(rings, np.intp), np.asarray(polygons, np.intp))
    return shapely.multipolygons(
        shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
    )


def broken_line(segments: Floats) -> Floats:
    """Segments as one line that is broken by NaN, which draws faster than many short ones."""
    return np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)


def strokes(shape: shapely.Geometry) -> list[Floats]:
    """The points of each ring, line or point of a shape."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) < 2]]
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(line)) + 1) if len(points) else []


def joined(lines: list[Floats]) -> Floats:
    """Lines as one, with NaN after each."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap[:0], *(part for line in lines for part in (line, gap))])
