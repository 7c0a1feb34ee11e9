"""Values on a grid's cells, seen along a line, on another grid, or as contours."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.report.shore import water_shape
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, corners

Indices = NDArray[np.intp]


class Nodes(NamedTuple):
    """The corners of the water cells. Cells share one only where water can pass between them."""

    x: Floats
    y: Floats
    of_cell: Indices  # (cell, 4)


def nodes_of(grid: CurvilinearGrid) -> Nodes:
    count = int(grid.water.sum())
    corner = np.zeros((*grid.shape, 4), np.intp)
    corner[grid.water] = np.arange(4 * count).reshape(count, 4)
    across_i, across_j = grid.open_i[:, 1:-1], grid.open_j[1:-1]
    low = np.r_[corner[:, :-1][across_i][:, [1, 2]], corner[:-1][across_j][:, [3, 2]]].ravel()
    high = np.r_[corner[:, 1:][across_i][:, [0, 3]], corner[1:][across_j][:, [0, 1]]].ravel()
    first = np.arange(4 * count)
    for _ in range(3):  # at most four cells meet at a corner
        for one, other in ((low, high), (high, low)):
            np.minimum.at(first, one, first[other])
    used, node = np.unique(first, return_inverse=True)
    x, y = np.empty((2, len(used)))
    x[node], y[node] = (corners(at)[grid.water].ravel() for at in (grid.x_node, grid.y_node))
    return Nodes(x, y, node.reshape(count, 4).astype(np.intp))


def contour(grid: CurvilinearGrid, values: Floats, level: float) -> Floats:
    """Where the water cells' values pass a level, as (segment, end, xy).

    The field is linear from each cell's centre to its corners, which take the mean of the wet cells
    around them. So a single cell beyond the level has its ring, and no line crosses land or a wall.
    """
    nodes, wet = nodes_of(grid), np.isfinite(values)
    around = nodes.of_cell[wet]
    total = np.bincount(around.ravel(), np.repeat(values[wet], 4), len(nodes.x))
    mean = total / np.maximum(np.bincount(around.ravel(), minlength=len(nodes.x)), 1)
    rim = np.stack([nodes.x[around], nodes.y[around], mean[around]], axis=-1)
    centre = np.c_[rim[..., :2].mean(axis=1), values[wet]][:, None].repeat(4, axis=1)
    triangles = np.stack([centre, rim, np.roll(rim, -1, axis=1)], axis=2).reshape(-1, 3, 3)
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)
    crossed = sides[(sides[..., 0, 2] < level) != (sides[..., 1, 2] < level)]
    # From the lower end, so that two triangles find the very same point on the side they share.
    crossed = np.where((crossed[:, 0, 2] < level)[:, None, None], crossed, crossed[:, ::-1])
    low, rise = crossed[:, 0], crossed[:, 1] - crossed[:, 0]
    points = low[:, :2] + rise[:, :2] * ((level - low[:, 2]) / rise[:, 2])[:, None]
    return points.reshape(-1, 2, 2)


def cells_at(grid: CurvilinearGrid, points: Floats) -> Indices:
    """The number of the water cell that holds each point, or -1."""
    point, cell = shapely.STRtree(grid.polygons).query(shapely.points(points), "intersects")
    found = np.full(len(points), -1, np.intp)
    found[point] = cell
    return found


def along(grid: CurvilinearGrid, line: Floats) -> tuple[Floats, Indices]:
    """The distances at which a line enters and leaves cells, and the cell between, or -1."""
    path = shapely.LineString(line)
    near = grid.polygons[shapely.STRtree(grid.polygons).query(path, "intersects")]
    edges = shapely.boundary(np.append(near, np.array([water_shape(grid)])))
    starts = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    distances = [starts]
    for start, first, second in zip(starts, line, line[1:], strict=False):
        met = shapely.intersection(edges, shapely.LineString([first, second]))
        distances.append(start + np.hypot(*(shapely.get_coordinates(met) - first).T))
    breaks = np.unique(np.concatenate(distances).round(6))
    middles = shapely.get_coordinates(
        shapely.line_interpolate_point(path, 0.5 * (breaks[1:] + breaks[:-1]))
    )
    in_water = shapely.intersects_xy(water_shape(grid), *middles.T)
    return breaks, np.where(in_water, cells_at(grid, middles), -1)
