"""Elevations between soundings, and beyond them, without looking across land."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay, KDTree, QhullError

from grids.basics import Floats
from grids.connections import adjacency, neighbour_pairs
from grids.curvilinear import CurvilinearGrid, Flags

_LONGEST_WALK = 2000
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
        mesh = Delaunay(known[:, :2] - origin)
    except (QhullError, ValueError):
        return values
    triangle, weights = _locate(mesh, points - origin)
    vertices = known[mesh.simplices]
    sides = np.sort(np.hypot(*(vertices - np.roll(vertices, 1, axis=1))[..., :2].T), axis=0)
    is_blunt = sides[0] ** 2 + sides[1] ** 2 - sides[2] ** 2 < 2 * _BLUNT * sides[0] * sides[1]
    inside = np.flatnonzero((triangle >= 0) & ~(is_blunt & (sides[2] > longest_sliver))[triangle])
    sight = water.buffer(1e-6 * np.sqrt(water.area), quad_segs=1)
    shapely.prepare(sight)
    # Only a triangle that is no farther from the shore than it is long can hold land.
    first = vertices[:, 0, :2]
    longest = np.hypot(*(vertices[:, 1:, :2] - first[:, None]).T).max(axis=0)
    step = float(np.median(longest))
    shore = KDTree(shapely.get_coordinates(shapely.segmentize(sight.boundary, step)))
    is_used = np.bincount(triangle[inside], minlength=len(vertices)) > 0
    used = np.flatnonzero(is_used)
    used = used[shore.query(first[used])[0] <= longest[used] + step]
    is_clear = np.ones(len(vertices), bool)
    is_clear[used] = shapely.covers(sight, shapely.polygons(vertices[used, :, :2]))

    doubtful = inside[~is_clear[triangle[inside]]]
    ends = np.broadcast_arrays(points[doubtful, None], vertices[triangle[doubtful], :, :2])
    weights[doubtful] *= shapely.covers(sight, shapely.linestrings(np.stack(ends, axis=2)))
    weights = weights[inside]
    total = weights.sum(axis=1)
    # A point that sees only the far corners of its triangle is better filled from its neighbours.
    total[~(total > 0.5)] = np.nan
    values[inside] = (weights * vertices[triangle[inside], :, 2]).sum(axis=1) / total
    return values


def _locate(mesh: Delaunay, points: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each point's triangle, or -1, and its corners' weights, by walking from the nearest corner.

    SciPy's own search calls LAPACK once for each triangle, which is slow where BLAS has threads.
    """
    vertex = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    corner, place = vertex[mesh.simplices], points[:, 0] + 1j * points[:, 1]
    some_triangle = np.full(len(vertex), -1)
    some_triangle[mesh.simplices] = np.arange(len(corner))[:, None]
    in_use = np.flatnonzero(some_triangle >= 0)
    nearest = KDTree(mesh.points[in_use], balanced_tree=False).query(points, eps=1.0)[1]
    triangle, weights = some_triangle[in_use[nearest]], np.zeros((len(points), 3))
    walking = np.arange(len(points))
    for _ in range(_LONGEST_WALK):
        a, b, c = (corner[triangle[walking]] - place[walking, None]).T
        areas = np.stack([(p.conj() * q).imag for p, q in ((b, c), (c, a), (a, b))], 1)
        total = areas.sum(axis=1)
        arrived = (areas.min(axis=1) >= -1e-9 * total) & (total > 0)
        weights[walking[arrived]] = areas[arrived] / total[arrived, None]
        walking, behind = walking[~arrived], areas[~arrived].argmin(axis=1)
        triangle[walking] = mesh.neighbors[triangle[walking], behind]
        if not (walking := walking[triangle[walking] >= 0]).size:
            break
    triangle[walking] = -1
    return triangle, weights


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
