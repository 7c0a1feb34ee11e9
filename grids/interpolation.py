"""Elevations between soundings, and beyond them, without looking across land."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree, QhullError

from grids.basics import Floats
from grids.connections import adjacency, neighbour_pairs
from grids.curvilinear import CurvilinearGrid, Flags
from grids.triangulation import Triangulation

_BLUNT = np.cos(np.radians(160))


def between_soundings(
    water: shapely.Geometry, known: Floats, points: Floats, longest_sliver: float = np.inf
) -> Floats:
    """Linear interpolation in triangles; NaN outside them, and where land hides a corner.

    Along the edge of a survey, slivers join soundings that are far apart, such as the two banks at
    an open boundary. Those longer than `longest_sliver` count as outside.
    """
    values = np.full(len(points), np.nan)
    origin = points.mean(axis=0)
    try:
        mesh = Triangulation(known[:, :2] - origin)
    except (QhullError, ValueError):
        return values
    corners, elevations = known[mesh.corners, :2], known[mesh.corners, 2]
    sight = water.buffer(1e-6 * np.sqrt(water.area), quad_segs=1)
    shapely.prepare(sight)
    is_sliver, holds_land = _slivers(corners, longest_sliver), _holding_land(corners, sight)
    for block, triangle, weights in mesh.locate(points - origin):
        inside = (triangle >= 0) & ~is_sliver[triangle]
        doubtful = np.flatnonzero(inside & holds_land[triangle])
        ends = np.broadcast_arrays(points[block][doubtful, None], corners[triangle[doubtful]])
        weights[:, doubtful] *= shapely.covers(sight, shapely.linestrings(np.stack(ends, 2))).T
        total = weights.sum(axis=0)
        # A point that sees only its triangle's far corners is better filled from its neighbours.
        total[~(inside & (total > 0.5))] = np.nan
        values[block] = (weights * elevations.take(triangle, axis=0).T).sum(axis=0) / total
    return values


def _slivers(corners: Floats, longest: float) -> Flags:
    sides = np.sort(np.hypot(*(corners - np.roll(corners, 1, axis=1)).T), axis=0)
    is_blunt = sides[0] ** 2 + sides[1] ** 2 - sides[2] ** 2 < 2 * _BLUNT * sides[0] * sides[1]
    return is_blunt & (sides[2] > longest)


def _holding_land(corners: Floats, water: shapely.Geometry) -> Flags:
    # Only a triangle that is no farther from the shore than it is long can hold land.
    first = corners[:, 0]
    longest = np.hypot(*(corners[:, 1:] - first[:, None]).T).max(axis=0)
    step = float(np.median(longest))
    shore = KDTree(shapely.get_coordinates(shapely.segmentize(water.boundary, step)))
    near = shore.query(first)[0] <= longest + step
    near[near] = ~shapely.covers(water, shapely.polygons(corners[near]))
    return near


def fill_through_faces(grid: CurvilinearGrid, bed: Floats, known: Flags) -> Floats:
    """Values at the water cells, with those that are not known filled smoothly."""
    if known.all():
        return bed
    centres = (grid.x_center + 1j * grid.y_center)[grid.water]
    distance = np.abs(np.diff(centres[neighbour_pairs(grid)], axis=1))[:, 0]
    links = adjacency(grid, distance**-2.0)[np.flatnonzero(~known)]
    matrix = sparse.diags_array(links.sum(axis=1)) - links[:, np.flatnonzero(~known)]
    filled = bed.copy()
    filled[~known] = spsolve(matrix.tocsc(), links @ np.where(known, bed, 0.0))
    return filled
