"""The tables as the kernels hold them.

Each cell and face keeps the one straight piece of its table that its level is on, so the loops
over the grid look nothing up. Only a level that leaves its piece goes back to the table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.arrays import Cells, Edges, Faces, Indices
from ch2d.hydro.layout import Layout, Places
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, beside_i, beside_j
from grids.subgrid.tables import Terraces, cell_terraces, face_sections

UNBOUNDED = 1e30

# A cell with more water than the second share has a shore along its wall, not across its corner.
_ACROSS_A_CORNER, _ALONG_A_WALL = 0.85, 0.97


class Storage(NamedTuple):
    """At cells. Depths are volumes over the cell's whole area."""

    table: Terraces
    terraces: int
    datum: float  # to be taken from the table's levels
    row: Places
    area: Floats
    lowest: Floats  # the levels between which the present piece holds
    highest: Floats
    intercept: Floats  # depth = intercept + cover * level
    surplus: Floats  # m3 that the cell holds beyond what its level says
    drift_x: Floats  # discharge over conveyance, which points down the friction slope
    drift_y: Floats
    turned_x: Floats  # the velocity that the Coriolis force turns
    turned_y: Floats


class SectionTable(NamedTuple):
    """Each is [row, terrace], in single precision, and straight between its terraces."""

    level: NDArray[np.float32]
    opening: NDArray[np.float32]
    radius: NDArray[np.float32]
    terraces: int


class Sections(NamedTuple):
    """At the faces of one direction. Openings are sections over the face's whole length."""

    table: SectionTable
    row: Places
    span: Floats  # the width of the whole face, where it lies between two cells
    floor: Floats  # its lowest point
    sill: Floats  # the same, or the bottom of a cell beside it if that is higher
    lowest: Floats
    highest: Floats
    intercept: Floats  # opening = intercept + cover * level
    cover: Floats
    radius_intercept: Floats
    radius_slope: Floats
    opening: Floats
    pace: Floats  # speed over drift
    per_water: Floats  # one over the sum of its two cells' depths
    kept: Floats  # at cells: the share of their faces' velocity that a wall leaves them


class Subgrid(NamedTuple):
    storage: Storage
    i: Sections
    j: Sections
    edge_length: Floats  # of the whole faces
    edge_width: Floats


class FaceTables(NamedTuple):
    has: tuple[Flags, Flags]  # which i-faces and j-faces have a row, in that order
    table: SectionTable


def face_tables(grid: CurvilinearGrid, datum: float, manning: bool) -> FaceTables:
    found = face_sections(grid)
    table = SectionTable(
        (found.terraces.level - datum).astype(np.float32, order="C"),
        found.terraces.depth.astype(np.float32, order="C"),
        found.radius(2 / 3 if manning else 1 / 2).astype(np.float32, order="C"),
        found.terraces.level.shape[1],
    )
    return FaceTables((found.has_i, found.has_j), table)


def lay_out(
    grid: CurvilinearGrid,
    tables: FaceTables,
    layout: Layout,
    datum: float,
    cells: Cells,
    faces: tuple[Faces, Faces],
    edges: Edges,
) -> Subgrid:
    terraces, table = cell_terraces(grid), tables.table
    storage = Storage._make(
        [
            Terraces._make(map(np.ascontiguousarray, terraces)),
            terraces.level.shape[1],
            datum,
            np.zeros(layout.size, np.int32),
            *(layout.zeros() for _ in Storage._fields[4:]),
        ]
    )
    water = layout.water_cells
    storage.row[water] = np.arange(len(water))
    storage.area[water] = 1 / cells.inverse_area[water]
    _unbound(storage, water)

    bottom = np.full(grid.shape, -np.inf)
    bottom[grid.water] = terraces.level[:, 0] - datum
    open_share = np.zeros(layout.size)
    open_share[water] = (grid.water_area / grid.area)[grid.water]
    beside_wall = np.interp(open_share, [_ACROSS_A_CORNER, _ALONG_A_WALL], [1.0, 0.5])
    both, first = [], 0
    for own, has, beside in zip(faces, tables.has, (beside_i, beside_j), strict=True):
        sections = Sections._make(
            [
                table,
                np.full(layout.size, -1, np.int32),
                *(layout.zeros() for _ in Sections._fields[2:]),
            ]
        )
        at = layout.index(*np.nonzero(has))
        sections.row[at] = first + np.arange(len(at))
        first += len(at)
        sections.floor[at] = table.level[sections.row[at], 0]
        sections.sill[at] = np.maximum(
            sections.floor[at], np.maximum(*beside(bottom, -np.inf))[has]
        )
        on_edge = edges.face[own.first_edge : own.end_edge]
        if (sections.row[on_edge] < 0).any():
            raise ValueError("a boundary's face lies on land")
        sections.span[at] = own.width[at]
        is_way = sections.span > 0
        is_way[on_edge] = True
        sections.span[on_edge] = 0.0
        _unbound(sections, np.flatnonzero(sections.span))
        sections.kept[:] = np.where(is_way != is_way[layout.each(own.to.high)], beside_wall, 1.0)
        both.append(sections)
    return Subgrid(storage, both[0], both[1], edges.length.copy(), edges.width.copy())


def _unbound(own: Storage | Sections, tabled: Indices) -> None:
    """Let every level lie on its piece, except that those with a table must first look one up."""
    own.lowest[:], own.highest[:] = -UNBOUNDED, UNBOUNDED
    own.lowest[tabled] = UNBOUNDED


def changing(subgrid: Subgrid, cells: Cells, i: Faces, j: Faces) -> dict[str, Floats]:
    """What a checkpoint needs of the grid, besides the state of flat cells."""
    storage = subgrid.storage
    arrays = {
        name: getattr(storage, name)
        for name in ("surplus", "drift_x", "drift_y", "turned_x", "turned_y")
    }
    arrays |= {name: getattr(storage, name) for name in ("lowest", "highest", "intercept")}
    arrays |= {"cover": cells.cover, "inverse_surface": cells.inverse_surface}
    for axis, faces, sections in (("i", i, subgrid.i), ("j", j, subgrid.j)):
        arrays |= {f"width_{axis}": faces.width, f"pace_{axis}": sections.pace}
        arrays[f"per_water_{axis}"] = sections.per_water
    return arrays
