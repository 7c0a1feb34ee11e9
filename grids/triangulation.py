"""Finding the triangles that hold many points.

SciPy's own search calls LAPACK once for each triangle, which is slow where BLAS has threads.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from grids.basics import Floats, blocks

Indices = NDArray[np.intp]

_SHORT_WALK, _LONGEST_WALK = 6, 2000
_SHARING_A_START = 9
_ON_A_SIDE = 1e-6


class Triangulation:
    """Delaunay's triangles between points. `corners` [triangle, 3] numbers those points."""

    def __init__(self, points: Floats) -> None:
        mesh = Delaunay(points)
        self.corners, self._neighbours = mesh.simplices, mesh.neighbors
        self._places = (points[:, 0] + 1j * points[:, 1])[self.corners.T].copy()
        some_triangle = np.full(len(points), -1)
        some_triangle[self.corners] = np.arange(len(self.corners))[:, None]
        self._vertices = KDTree(points[some_triangle >= 0], balanced_tree=False)
        self._triangle_at_vertex = some_triangle[some_triangle >= 0]

    def locate(self, points: Floats) -> Iterator[tuple[slice, Indices, Floats]]:
        """Block by block: each point's triangle, or -1, and its weights as [corner, point].

        It is fastest where points that follow each other lie close together.
        """
        for block in blocks(len(points), 3):
            own = points[block]
            guides = own[min(_SHARING_A_START // 2, len(own) - 1) :: _SHARING_A_START]
            guide = np.minimum(np.arange(len(own)) // _SHARING_A_START, len(guides) - 1)
            near = self._walk(guides, self._beside(guides), _SHORT_WALK)[0]
            triangle, weights = self._walk(own, np.maximum(near, 0)[guide], _SHORT_WALK)
            # Which of two triangles holds a point on their side must not depend on other points.
            rest = np.flatnonzero(weights.min(axis=0) < _ON_A_SIDE)
            start = self._beside(own[rest])
            triangle[rest], weights[:, rest] = self._walk(own[rest], start, _LONGEST_WALK)
            yield block, triangle, weights

    def _beside(self, points: Floats) -> Indices:
        """A triangle at a vertex near each point."""
        return self._triangle_at_vertex[self._vertices.query(points, eps=1.0)[1]]

    def _walk(self, points: Floats, start: Indices, steps: int) -> tuple[Indices, Floats]:
        """Step across the side that each point lies farthest behind, until none does."""
        triangle, areas = start.copy(), np.empty((3, len(points)))
        walking, place = np.arange(len(points)), points[:, 0] + 1j * points[:, 1]
        for _ in range(steps):
            a, b, c = self._places.take(triangle[walking], axis=1) - place[walking]
            own = np.stack([(p.conj() * q).imag for p, q in ((b, c), (c, a), (a, b))])
            for row, values in zip(areas, own, strict=True):
                row[walking] = values
            total = own.sum(axis=0)
            outside = np.flatnonzero(~((own.min(axis=0) >= -1e-9 * total) & (total > 0)))
            walking, behind = walking[outside], own.take(outside, axis=1).argmin(axis=0)
            triangle[walking] = self._neighbours[triangle[walking], behind]
            if not (walking := walking[triangle[walking] >= 0]).size:
                break
        triangle[walking] = -1
        total = areas.sum(axis=0)
        return triangle, np.divide(areas, total, out=np.zeros_like(areas), where=triangle >= 0)
