"""A curvilinear grid as a list of water cells and the links between them.

Land costs nothing in such a list. Each face of an open boundary, and each source, leads to a
cell of its own outside the water, numbered after the water cells.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j
from icm.compiler.kernels import kernel
from icm.transport.shape import Shape

Indices = NDArray[np.int32]

# Families of links, which are swept one after another. Diagonal links carry the part of the
# dispersion that faces cannot on a skewed grid.
ALONG_I, ALONG_J, RISING, FALLING, SOURCE = range(5)
FAMILIES = 5
NONE = -1

# Neighbouring lines that cross the rows are swept together, so that memory is read in longer runs.
_LINES_IN_A_STRIP = 32
# Links along a row wait for each other, so those of several rows are taken in turn.
_ROWS_IN_TURN = 4
# A skew of half a degree changes dispersion by under 1%, and is not worth a link.
_LEAST_SKEW = 0.01


class Links(NamedTuple):
    """Links in order of family and strip. No two strips of a family share a cell."""

    low: Indices
    high: Indices
    before: Indices
    """The cell beyond `low` on the same line, or NONE. For a diagonal, a cell beside it."""
    after: Indices
    flow: Indices
    """Where the link's discharge is in `Mesh.discharges`. NONE for a diagonal."""
    family: Indices
    strip: Indices
    conductance: Floats
    """Width over length, for dispersion."""


class Mesh:
    """The geometry that transport needs, with water cells in the order of `field[grid.water]`."""

    def __init__(
        self,
        grid: CurvilinearGrid,
        boundary_i: NDArray[np.integer] | None = None,
        boundary_j: NDArray[np.integer] | None = None,
        sources: Sequence[tuple[int, int]] = (),
        *,
        pipes: Mapping[int, int] | None = None,
        every_diagonal: bool = False,
        walled: CurvilinearGrid | None = None,
    ) -> None:
        """`boundary_*` give each open edge face's boundary, and -1 elsewhere.

        `pipes` gives, for a source whose water comes from the bay, the source that takes it.
        Dispersion that turns with the flow needs `every_diagonal`. Nothing disperses through the
        faces that `walled` closes, though water may flow there.
        """
        self.water = grid.water
        self.area: Floats = grid.water_area[grid.water]
        """Within the shore. `shape` says how much of it is wet."""
        self.shape = Shape(grid)
        self.bed: Floats = grid.lowest_bed[grid.water]
        self.cells = len(self.area)
        self.number = np.full(grid.shape, NONE, np.int32)
        self.number[grid.water] = np.arange(self.cells)
        self.sides = _cell_sides(grid)
        self.length: Floats = np.abs(self.sides)
        self.pipes = dict(pipes or {})
        self.source_cell = np.array([self.number[cell] for cell in sources], np.int32)
        if (self.source_cell == NONE).any():
            raise ValueError("a source is on land")

        edge_i = grid.edge_i & (False if boundary_i is None else boundary_i >= 0)
        edge_j = grid.edge_j & (False if boundary_j is None else boundary_j >= 0)
        named = [b[e] for b, e in ((boundary_i, edge_i), (boundary_j, edge_j)) if b is not None]
        self.face_boundary = np.concatenate([np.zeros(0, np.intp), *named])
        """The boundary of each outside cell that stands for an open face."""
        self.first_source = self.cells + len(self.face_boundary)
        self.rows = self.first_source + len(sources)

        walled = walled or grid
        self.mixes = np.r_[walled.open_i.ravel(), walled.open_j.ravel()]
        """Whether each face lets dispersion through, in the order of `discharges`."""
        conductance_i, conductance_j, cross = _conductances(walled)
        low_i, high_i = _ends(beside_i(self.number, NONE), grid.open_i, edge_i, self.cells)
        first_j = self.cells + int(edge_i.sum())
        low_j, high_j = _ends(beside_j(self.number, NONE), grid.open_j, edge_j, first_j)
        inside = walled.open_i[:-1, 1:-1] & walled.open_i[1:, 1:-1] & every_diagonal
        inside &= walled.open_j[1:-1, :-1] & walled.open_j[1:-1, 1:]
        families = [
            _face_links(ALONG_I, low_i, high_i, conductance_i, 0),
            _face_links(ALONG_J, low_j, high_j, conductance_j, low_i.size),
            _diagonal_links(RISING, self.number, np.maximum(cross, 0.0), inside),
            _diagonal_links(FALLING, self.number, np.maximum(-cross, 0.0), inside),
            self._source_links(low_i.size + low_j.size),
        ]
        self.links = Links(*(np.concatenate(column) for column in zip(*families, strict=True)))

    @staticmethod
    def discharges(discharge_i: Floats, discharge_j: Floats, of_sources: Floats) -> Floats:
        """All discharges in the one array that links point into."""
        parts = [np.ravel(discharge_i), np.ravel(discharge_j), np.ravel(of_sources)]
        return np.concatenate(parts, dtype=np.float64)

    @cached_property
    def neighbours(self) -> Indices:
        """[cell, side]: the water cells across each cell's four faces, or NONE."""
        links = self.links
        inner = (links.family <= ALONG_J) & (np.maximum(links.low, links.high) < self.cells)
        low, high, family = links.low[inner], links.high[inner], links.family[inner]
        across = np.full((self.cells, 4), NONE, np.int32)
        across[high, 2 * family], across[low, 2 * family + 1] = low, high
        return across

    @cached_property
    def _faces_of_links(self) -> NDArray[np.uint32]:
        """[link, 4]: a link's own face, or the four that a diagonal passes between."""
        links, (rows, columns) = self.links, self.water.shape
        faces = np.tile(np.where(links.family <= ALONG_J, links.flow, 0).astype(np.intp), (4, 1))
        diagonal, places = links.flow == NONE, np.argwhere(self.water)
        j, i = np.minimum(places[links.low[diagonal]], places[links.high[diagonal]]).T
        at_i, at_j = j * (columns + 1) + i + 1, rows * (columns + 1) + (j + 1) * columns + i
        faces[:, diagonal] = at_i, at_i + columns + 1, at_j, at_j + 1
        return np.array(faces.T, np.uint32, order="C")

    def openings(self, level: Floats, dry_depth: float) -> Floats:
        """Each link's section over its width. There are none where cells are flat."""
        if self.shape.is_flat:
            return np.zeros(0)
        return _least_of_four(self.shape.openings(level, dry_depth), self._faces_of_links)

    def on_grid(self, values: Floats) -> Floats:
        """Values at water cells as a field (j, i) with NaN on land."""
        field = np.full(self.water.shape, np.nan)
        field[self.water] = values
        return field

    def _source_links(self, first_flow: int) -> Links:
        order = np.arange(len(self.source_cell))
        origin = self.first_source + order
        origin[list(self.pipes)] = self.source_cell[list(self.pipes.values())]
        linked = ~np.isin(order, list(self.pipes.values())) & (origin != self.source_cell)
        ends, flow = (origin[linked], self.source_cell[linked]), first_flow + order[linked]
        return _links(*ends, NONE, NONE, flow, SOURCE, 0, 0.0)


@kernel
def _least_of_four(values: Floats, places: NDArray[np.uint32]) -> Floats:
    least = np.empty(len(places))
    for k in range(len(places)):
        first, second = values[places[k, 0]], values[places[k, 1]]
        least[k] = min(min(first, second), min(values[places[k, 2]], values[places[k, 3]]))
    return least


def _links(*columns: Any) -> Links:
    *indices, conductance = np.broadcast_arrays(*columns)
    return Links._make([*(c.astype(np.int32) for c in indices), conductance.astype(np.float64)])


def _ends(
    sides: tuple[Indices, Indices], joined: NDArray[np.bool_], edge: NDArray[np.bool_], first: int
) -> tuple[Indices, Indices]:
    """The cells on either side of each face that water can cross, and NONE for a wall."""
    outside = np.full(edge.shape, NONE, np.int32)
    outside[edge] = first + np.arange(edge.sum())
    low, high = (np.where(joined | (edge & (side != NONE)), side, outside) for side in sides)
    return low, high


def _in_strips(line: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The order that gathers links into strips of lines, and the strip of each in that order."""
    strip = line // _LINES_IN_A_STRIP
    order = np.argsort(strip, kind="stable")
    return order, strip[order]


def _face_links(family: int, low: Indices, high: Indices, width: Floats, first_flow: int) -> Links:
    j, i = np.nonzero(low != NONE)
    if family == ALONG_I:
        order = np.lexsort((j, i, j // _ROWS_IN_TURN))
        j, i = j[order], i[order]
        strip = j // _ROWS_IN_TURN
        before, after = beside_i(low, NONE)[0][j, i], beside_i(high, NONE)[1][j, i + 1]
    else:
        order, strip = _in_strips(i)
        j, i = j[order], i[order]
        before, after = beside_j(low, NONE)[0][j, i], beside_j(high, NONE)[1][j + 1, i]
    flow = first_flow + j * low.shape[1] + i
    return _links(low[j, i], high[j, i], before, after, flow, family, strip, width[j, i])


def _diagonal_links(family: int, number: Indices, cross: Floats, also: NDArray[np.bool_]) -> Links:
    """A link along one diagonal of the four cells around each node that needs it."""
    rising = int(family == RISING)
    j, i = np.nonzero((cross > 0) | also)
    order, strip = _in_strips(i + (len(cross) - j if rising else j))
    j, i = j[order], i[order]
    low, high = number[j, i + 1 - rising], number[j + 1, i + rising]
    flanks = number[j, i + rising], number[j + 1, i + 1 - rising]
    return _links(low, high, *flanks, NONE, family, strip, cross[j, i])


def _cell_sides(grid: CurvilinearGrid) -> NDArray[np.complex128]:
    """From the middle of each low face to that of the high one, as x + iy in [direction, cell]."""
    node = grid.x_node + 1j * grid.y_node
    along_i = np.diff(node[1:] + node[:-1], axis=1)
    along_j = np.diff(node[:, 1:] + node[:, :-1], axis=0)
    return 0.5 * np.array([along_i[grid.water], along_j[grid.water]])


def _conductances(grid: CurvilinearGrid) -> tuple[Floats, Floats, Floats]:
    """The metric tensor of dispersion, split among i-faces, j-faces and diagonals.

    No weight is negative, so dispersion makes no new extremes. The diagonal's is signed: positive
    where it joins (j, i) to (j + 1, i + 1).
    """
    node, center = grid.x_node + 1j * grid.y_node, grid.x_center + 1j * grid.y_center
    step_i, step_j = np.diff(center, axis=1), np.diff(center, axis=0)
    at_i, at_j = np.zeros(grid.open_i.shape), np.zeros(grid.open_j.shape)
    with np.errstate(invalid="ignore", divide="ignore"):
        at_i[:, 1:-1] = _width_over_distance(np.diff(node, axis=0)[:, 1:-1], step_i)
        at_j[1:-1] = _width_over_distance(np.diff(node, axis=1)[1:-1], step_j)
        at_i[~grid.open_i] = at_j[~grid.open_j] = 0.0
        turn = np.conj(step_i[1:] + step_i[:-1]) * (step_j[:, 1:] + step_j[:, :-1])
        cross = -turn.real / np.abs(turn.imag)
    around = [at_i[:-1, 1:-1], at_i[1:, 1:-1], at_j[1:-1, :-1], at_j[1:-1, 1:]]
    available = np.minimum.reduce(around)
    cross = np.where(np.abs(cross) > _LEAST_SKEW, np.clip(cross, -available, available), 0.0)
    for faces in around:
        faces -= 0.5 * np.abs(cross)
    return np.maximum(at_i, 0.0), np.maximum(at_j, 0.0), cross


def _width_over_distance(face: NDArray[Any], between_centers: NDArray[Any]) -> Floats:
    across = np.abs((np.conj(face) * between_centers).imag / np.abs(face))
    return np.abs(face) / np.maximum(across, 0.1 * np.abs(between_centers))
