"""The last smoothing, which draws the edge of the water cells onto the shore itself.

Like the map, it is elliptic: it minimises skew and changes of spacing. Faces of a staircase are
left where they are, since no cell near a right angle can follow a diagonal shore.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from grids.basics import Floats
from grids.curvilinear import Flags, beside_i, beside_j, corners
from grids.generation.curves import Points, as_pairs, segments, trace
from grids.generation.directions import on_open_boundary
from grids.generation.least_squares import (
    Matrix,
    Residual,
    descend,
    jump,
    linear,
    pair_up,
    scale_rows,
    select,
    shear,
    solve_locally,
    stretch,
)
from grids.generation.mask import Mask, sound_cells
from grids.generation.plan import GROWTH, GridPlan

_REACH_CELLS = 7
_ALIGNED = np.cos(np.radians(22))
_SHORE_WEIGHTS = (1.5, 3.0, 5.0, 5.0)
_NARROWING_WEIGHTS = (10.0, 15.0, 20.0)
_AREA_TOLERANCE = 0.005
_ALL_BUT_ON = 0.05  # cells
_LAND_WEIGHT = 0.05


@dataclass(frozen=True)
class _Faces:
    """Faces as pairs of flat node indices, with the water on their left."""

    ends: np.ndarray

    def normal(self, nodes: Points) -> Points:
        side = nodes[self.ends[:, 1]] - nodes[self.ends[:, 0]]
        return -1j * side / np.abs(side)


class _Target:
    """Lines to draw nodes onto. A face finds the nearest piece that looks its own way."""

    def __init__(self, lines: list[Points], size: float) -> None:
        start, end = segments(lines)
        self.points = (start + end) / 2
        self.normals = -1j * (end - start) / np.abs(end - start)
        self.size = size
        self.tree = KDTree(self._keys(self.points, self.normals))

    def _keys(self, points: Points, normals: Points) -> Floats:
        return np.c_[as_pairs(points) / self.size, 0.7 * as_pairs(normals)]

    def match(self, points: Points, normals: Points) -> tuple[Points, Points]:
        found = self.tree.query(self._keys(points, normals))[1]
        return self.points[found], self.normals[found]


class _Mesh:
    """The cells near the shore, and what it costs to move their nodes."""

    def __init__(self, nodes: Points, water: Flags, near: Flags) -> None:
        number = np.arange(nodes.size).reshape(nodes.shape)
        ring = corners(number)
        has_water = np.zeros(nodes.size, bool)
        has_water[ring[water]] = True
        # Land between two banks must not be turned inside out either.
        cells = water | (has_water[ring].all(axis=-1) & sound_cells(nodes))
        free = has_water.copy()
        free[ring[cells & ~near]] = False
        cells &= free[ring].any(axis=-1)
        self.start = np.nan_to_num(nodes.ravel())
        self.movement = select(np.flatnonzero(free), nodes.size).T @ pair_up(int(free.sum()))
        self.unknowns = np.zeros(2 * free.sum())

        self._measure_neighbours(ring, cells & water)
        ring = ring[cells]
        tail, head = ring.ravel(), np.roll(ring, -1, axis=1).ravel()
        difference = select(head, nodes.size) - select(tail, nodes.size)
        self.side = (difference @ self.movement).tocsr()
        self.side_before = difference @ self.start
        self.rest_length = np.abs(self.side_before)
        self.previous = np.roll(np.arange(ring.size).reshape(-1, 4), 1, axis=1).ravel()
        self.side_reversed = -self.side[self.previous]
        self.weight = np.repeat(np.where(water[cells], 1.0, _LAND_WEIGHT), 4)

        self.size = np.full(nodes.size, np.inf)
        np.minimum.at(self.size, tail, np.abs(self.side_before))
        self.stiffness = self._stiffness(number, has_water, free)

    def _measure_neighbours(self, ring: np.ndarray, cells: Flags) -> None:
        """The vectors across each two neighbouring cells, along the line through both."""
        pairs_i, pairs_j = cells[:, :-1] & cells[:, 1:], cells[:-1] & cells[1:]
        across = []
        for along_i, along_j in ((ring[:, :-1], ring[:-1]), (ring[:, 1:], ring[1:])):
            turned = np.r_[along_i[pairs_i], np.roll(along_j[pairs_j], -1, axis=1)]
            low, high, high_too, low_too = (select(nodes, len(self.start)) for nodes in turned.T)
            across.append(high + high_too - low - low_too)
        self.across = (across[0] @ self.movement, across[1] @ self.movement)
        self.across_before = (across[0] @ self.start, across[1] @ self.start)
        growth = np.log(np.abs(self.across_before[1] / self.across_before[0]))
        self.growth = np.clip(growth, -1.5 * GROWTH, 1.5 * GROWTH)

    def _stiffness(self, number: np.ndarray, has_water: Flags, free: Flags) -> Matrix:
        """Second differences of the movement along both families of lines, and a weak tether."""
        rows = [scale_rows(0.03 / self.size[free], self.movement[np.flatnonzero(free)])]
        for lines in (number, number.T):
            triple = np.stack([lines[:, :-2], lines[:, 1:-1], lines[:, 2:]], -1).reshape(-1, 3)
            triple = triple[has_water[triple].all(axis=1) & free[triple].any(axis=1)]
            span = np.abs(self.start[triple[:, 2]] - self.start[triple[:, 0]]) / 2
            before, middle, after = (self.movement[triple[:, k]] for k in range(3))
            rows.append(scale_rows(0.6 / span, before - 2 * middle + after))
        stacked = sparse.vstack(rows, format="csr")
        return sparse.vstack([stacked.real, stacked.imag], format="csr")

    @property
    def nodes(self) -> Points:
        return self.start + self.movement @ self.unknowns

    def settle(self) -> None:
        """Take the sides' present lengths as natural, so that they can change further."""
        self.rest_length = np.abs(self.side_before + self.side @ self.unknowns)

    def _residuals(self, pull: Matrix, target: Floats, unknowns: Floats) -> list[Residual] | None:
        side = self.side_before + self.side @ unknowns
        operators = (self.side, self.side_reversed)
        skew = shear(operators, side, -side[self.previous], 0.6 * self.weight, 0.2)
        if skew is None:
            return None
        first, second = (self.across_before[k] + self.across[k] @ unknowns for k in (0, 1))
        return [
            skew,
            jump(self.across, first, second, self.growth, 0.18),
            stretch(self.side, side, self.rest_length, 0.15 * self.weight, 0.9),
            linear(self.stiffness, unknowns),
            linear(pull, unknowns, target),
        ]

    def draw(self, node: np.ndarray, onto: Points, normal: Points, weight: Floats) -> None:
        """Draw nodes toward the lines through `onto` that have these normals."""
        factor = weight / self.size[node] * normal.conj()
        pull = scale_rows(factor, self.movement[node]).real
        target = (factor * (onto - self.start[node])).real
        for _ in range(3):
            residuals = partial(self._residuals, pull, target)
            self.unknowns, gain = descend(residuals, self.unknowns, solve_locally)
            if gain < 0.03:
                break


def _faces(number: np.ndarray, low_i: Flags, high_i: Flags, low_j: Flags, high_j: Flags) -> _Faces:
    """The faces of each kind that are flagged, by the side on which their water lies."""
    along_j = np.stack([number[:-1], number[1:]], -1)
    along_i = np.stack([number[:, :-1], number[:, 1:]], -1)
    return _Faces(
        np.r_[along_j[low_i], along_j[high_i][:, ::-1], along_i[low_j][:, ::-1], along_i[high_j]]
    )


def fit_to_shore(plan: GridPlan, nodes: Points, mask: Mask) -> Points:
    """Where the shore may cut cells, only the open boundaries and the guides draw nodes."""
    number = np.arange(nodes.size).reshape(nodes.shape)
    (low_i, high_i), (low_j, high_j) = beside_i(mask.water, False), beside_j(mask.water, False)
    edge = _faces(number, low_i & ~high_i, high_i & ~low_i, low_j & ~high_j, high_j & ~low_j)
    size = plan.smallest_size / max(plan.refine, 1)
    shore = _Target(trace(plan.water, 0.03 * size, 0.2 * size), plan.cell_size / plan.refine)
    inner = _faces(number, low_i & high_i, low_i & False, low_j & high_j, low_j & False)
    guided, guide = _guided_faces(plan, nodes.ravel(), inner, size)

    cells = mask.water
    if plan.cuts_cells:
        edge = _off_open_lines(plan, nodes.ravel(), edge, shore)
        if not len(edge.ends) + len(guided.ends):
            return nodes
        # The shore will cut other cells once the nodes have moved, so those move along.
        cells = ndimage.binary_dilation(cells, np.ones((3, 3))) & sound_cells(nodes)
    far_from_edge = np.ones(nodes.shape, bool)
    far_from_edge.flat[np.r_[edge.ends.ravel(), guided.ends.ravel()]] = False
    near = ndimage.distance_transform_cdt(far_from_edge)[:-1, :-1] <= _REACH_CELLS
    mesh = _Mesh(nodes, cells, near)
    for weight in _SHORE_WEIGHTS + _NARROWING_WEIGHTS:
        if weight in _NARROWING_WEIGHTS:
            # Channels far narrower than a cell need more rounds to shrink to their banks.
            if plan.cuts_cells or _area(mesh, edge) < 1.02 * plan.water.area:
                break
            mesh.settle()
        pulls = [_pulls(plan, mesh, edge, shore, weight)]
        if guide:
            pulls.append(_pulls(plan, mesh, guided, guide, 2 * weight))
        node, onto, normal, weights = (np.concatenate(part) for part in zip(*pulls, strict=True))
        mesh.draw(node, onto, normal, weights)
    if plan.cuts_cells:
        return np.where(np.isnan(nodes), nodes, mesh.nodes.reshape(nodes.shape))
    _match_area(plan, mesh, edge, (node, normal, weights))
    return mesh.nodes.reshape(nodes.shape)


def _off_open_lines(plan: GridPlan, nodes: Points, edge: _Faces, shore: _Target) -> _Faces:
    """The faces that stand for an open boundary, unless they all lie on it already."""
    middle = nodes[edge.ends].mean(axis=1)
    onto, normal = shore.match(middle, edge.normal(nodes))
    is_open = on_open_boundary(plan, onto) & ((edge.normal(nodes) * normal.conj()).real > _ALIGNED)
    gap = np.abs(((nodes[edge.ends] - onto[:, None]) * normal.conj()[:, None]).real)
    # A regular basin needs no cut cells, if its whole shore is all but on the grid's edge.
    drawn = is_open | (gap.max() < _ALL_BUT_ON * shore.size)
    return _Faces(edge.ends[drawn & (gap[drawn].max(initial=0) > 2e-4 * shore.size)])


def _guided_faces(
    plan: GridPlan, nodes: Points, inner: _Faces, size: float
) -> tuple[_Faces, _Target | None]:
    lines = [line for guide in plan.guides for line in trace(guide, 0, 0.2 * size)]
    if not lines:
        return _Faces(inner.ends[:0]), None
    guide = _Target(lines + [line[::-1] for line in lines], plan.cell_size / plan.refine)
    middle, normal = nodes[inner.ends].mean(axis=1), inner.normal(nodes)
    onto, guide_normal = guide.match(middle, normal)
    candidates = np.flatnonzero((normal * guide_normal.conj()).real > _ALIGNED)
    if not len(candidates):
        return _Faces(inner.ends[:0]), None
    # Each piece of the guide takes the one face that is nearest to it.
    chosen = np.unique(
        candidates[KDTree(as_pairs(middle[candidates])).query(as_pairs(guide.points))[1]]
    )
    length = np.abs(np.diff(nodes[inner.ends[chosen]], axis=1))[:, 0]
    return _Faces(inner.ends[chosen[np.abs(onto - middle)[chosen] < 0.4 * length]]), guide


def _pulls(
    plan: GridPlan, mesh: _Mesh, faces: _Faces, target: _Target, weight: float
) -> tuple[np.ndarray, Points, Points, Floats]:
    nodes = mesh.nodes
    normal = faces.normal(nodes)
    ends = nodes[faces.ends]
    middle = ends.mean(axis=1)
    onto, shore_normal = target.match(middle, normal)
    length = np.abs(ends[:, 1] - ends[:, 0])
    reach = np.maximum(length, np.abs(np.diff(mesh.start[faces.ends], axis=1))[:, 0])
    reach = np.maximum(reach, plan.size_at(middle) / plan.refine)
    follows = ((normal * shore_normal.conj()).real > _ALIGNED) & (np.abs(onto - middle) < reach)
    is_open = on_open_boundary(plan, onto) & follows
    on_staircase = np.zeros(len(nodes), bool)
    on_staircase[faces.ends[~follows]] = True
    face, end = np.nonzero(follows[:, None] & (is_open[:, None] | ~on_staircase[faces.ends]))
    node = faces.ends[face, end]
    onto, shore_normal = target.match(0.9 * nodes[node] + 0.1 * middle[face], normal[face])
    agrees = (normal[face] * shore_normal.conj()).real > 0.8
    weights = weight * np.where(is_open[face], 3.0, 1.0)
    return node[agrees], onto[agrees], shore_normal[agrees], weights[agrees]


def _area(mesh: _Mesh, edge: _Faces) -> float:
    tail, head = (mesh.nodes - mesh.nodes[edge.ends[0, 0]])[edge.ends.T]
    return float((tail.conj() * head).imag.sum() / 2)


def _match_area(
    plan: GridPlan, mesh: _Mesh, edge: _Faces, held: tuple[np.ndarray, Points, Floats]
) -> None:
    """Move the whole shore out or in a little, if staircases and narrow rivers leave an error."""
    for _ in range(4):
        nodes = mesh.nodes
        tail, head = nodes[edge.ends.T]
        missing = plan.water.area - _area(mesh, edge)
        if abs(missing) < 1.2 * _AREA_TOLERANCE * plan.water.area:
            return
        missing -= np.sign(missing) * 0.5 * _AREA_TOLERANCE * plan.water.area
        is_open = on_open_boundary(plan, mesh.nodes[edge.ends].mean(axis=1))
        node = edge.ends.ravel()
        is_held = np.isin(node, held[0])
        # Staircases give way first, since the rest lies on the shore already.
        give = np.repeat(~is_open, 2) * np.where(is_held, 0.3, 1.0) * mesh.size[node]
        swept = (give * np.repeat(np.abs(head - tail), 2)).sum() / 2
        if swept == 0:
            return
        normal = np.repeat(edge.normal(nodes), 2)
        onto = mesh.nodes[node] + normal * give * np.clip(missing / swept, -0.2, 0.2)
        inner = ~np.isin(held[0], node)
        mesh.draw(
            np.r_[node, held[0][inner]],
            np.r_[onto, mesh.nodes[held[0][inner]]],
            np.r_[normal, held[1][inner]],
            np.r_[np.where(np.repeat(is_open, 2), 15.0, 5.0), held[2][inner]],
        )
