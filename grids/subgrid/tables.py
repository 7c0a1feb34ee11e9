"""Volume and wet area of cells, and section and conveyance of faces, as functions of the level.

The points of a cell or a face are gathered into a few terraces, each at the mean of its points,
so the volume and the section under a high level are exact.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from grids.basics import Floats, blocks
from grids.curvilinear import CurvilinearGrid, Flags
from grids.subgrid.sides import face_numbers, opposite_sides, ways

Table = TypeVar("Table")

_CELL_TERRACES, _FACE_TERRACES = 12, 9
# Further levels at which a face's conveyance is tabled, in its own heights above its top.
_ABOVE_THE_TOP = np.array([0.05, 0.15, 0.4, 1.0, 3.0])


def _kept_with_the_grid(
    most_cells: float = np.inf,
) -> Callable[[Callable[[CurvilinearGrid], Table]], Callable[[CurvilinearGrid], Table]]:
    """Several parts of a run ask for the same tables, and none changes them."""

    def keeping(make: Callable[[CurvilinearGrid], Table]) -> Callable[[CurvilinearGrid], Table]:
        kept: WeakKeyDictionary[CurvilinearGrid, Table] = WeakKeyDictionary()

        @wraps(make)
        def tables(grid: CurvilinearGrid) -> Table:
            if grid.water.sum() > most_cells:
                return make(grid)
            if grid not in kept:
                kept[grid] = make(grid)
            return kept[grid]

        return tables

    return keeping


class Terraces(NamedTuple):
    """Each is [cell or face, terrace], from the lowest up, and per unit of whole area or length."""

    level: Floats
    cover: Floats
    """The share that is wet just above this level."""
    depth: Floats
    """The volume, or the section, at this level."""

    def _at(self, rows: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
        terrace = np.maximum((rows <= values[:, None]).sum(axis=1) - 1, 0)
        flat = terrace + np.arange(len(rows)) * rows.shape[1]
        return self.level.take(flat), self.cover.take(flat), self.depth.take(flat)

    def depth_at(self, level: Floats) -> Floats:
        base, cover, depth = self._at(self.level, level)
        return depth + cover * np.maximum(level - base, 0.0)

    def surface_of(self, depth: Floats) -> tuple[Floats, Floats]:
        """The level and the cover at which each holds this depth."""
        base, cover, below = self._at(self.depth, depth)
        return base + (depth - below) / cover, cover


def _terraces(bed: Floats, share: Floats, count: int) -> Terraces:
    """Terraces split both the area and the height evenly, so that a narrow creek has its own."""
    rows = len(bed)
    order = np.argsort(np.where(share > 0, bed, np.inf), axis=1)
    order += bed.shape[1] * np.arange(rows)[:, None]
    bed, share = bed.take(order), share.take(order)
    bed = np.maximum.accumulate(np.where(share > 0, bed, -np.inf), axis=1)
    below = np.cumsum(share, axis=1)
    height = (bed - bed[:, :1]) / np.maximum(bed[:, -1:] - bed[:, :1], 1e-3)
    # Points at one height go together, so that their order does not matter.
    before = np.maximum.accumulate(np.where(np.diff(bed, prepend=-np.inf) > 0, below - share, 0), 1)
    terrace = np.minimum(0.5 * count * (before / below[:, -1:] + height), count - 1).astype(np.intp)
    slot = (terrace + count * np.arange(rows)[:, None]).ravel()
    part, moment = (
        np.bincount(slot, values.ravel(), rows * count).reshape(rows, count)
        for values in (share, share * bed)
    )
    mean = np.divide(moment, part, out=np.full_like(part, -np.inf), where=part > 0)
    return _stacked(np.maximum.accumulate(mean, axis=1), np.cumsum(part, axis=1))


def _stacked(level: Floats, cover: Floats) -> Terraces:
    depth = np.cumsum(np.pad(cover[:, :-1] * np.diff(level, axis=1), ((0, 0), (1, 0))), axis=1)
    return Terraces(level, cover, depth)


@_kept_with_the_grid()
def cell_terraces(grid: CurvilinearGrid) -> Terraces:
    """Of the water cells. A flat cell has one terrace."""
    bed, relief = grid.bed_elevation[grid.water][:, None], grid.relief
    if relief is None:
        return Terraces(bed, np.ones_like(bed), np.zeros_like(bed))
    tables, open_share = Terraces(*np.empty((3, len(bed), _CELL_TERRACES))), relief.open_share
    heights, shares = (part.reshape(len(bed), -1) for part in (relief.height, relief.share))
    for rows in blocks(*shares.shape):
        share = shares[rows].astype(float)
        share *= (open_share[rows] / share.sum(axis=1))[:, None]
        own = _terraces(heights[rows].astype(float), share, _CELL_TERRACES)
        for table, values in zip(tables, own._replace(level=own.level + bed[rows]), strict=True):
            table[rows] = values
    return tables


class Sections(NamedTuple):
    """The faces that have an opening, the i-faces first."""

    has_i: Flags
    has_j: Flags
    terraces: Terraces

    def radius(self, power: float) -> Floats:
        """[face, terrace]: the depth of the rectangle with the same section and conveyance.

        A strip's speed grows with this `power` of its depth.
        """
        radius = np.zeros_like(self.terraces.level)
        for rows in blocks(*radius.shape):
            level, cover, section = (table[rows] for table in self.terraces)
            part, conveyance = np.diff(cover[:, :_FACE_TERRACES], prepend=0.0), radius[rows]
            for terrace in range(_FACE_TERRACES):
                over = np.maximum(level[:, terrace + 1 :] - level[:, [terrace]], 0.0)
                conveyance[:, terrace + 1 :] += part[:, [terrace]] * over ** (1 + power)
            radius[rows] = (conveyance / np.maximum(section, 1e-300)) ** (1 / power)
        return radius


# The flow holds its own copy, and a large grid's run dwarfs making these again.
@_kept_with_the_grid(most_cells=20_000)
def face_sections(grid: CurvilinearGrid) -> Sections:
    relief = grid.relief
    assert relief is not None
    heights, shares = (
        part.reshape(-1, relief.intervals + 1) for part in (relief.side_height, relief.side_share)
    )
    mean, face, is_way = grid.bed_elevation[grid.water], face_numbers(grid).ravel(), ways(grid)
    sides = np.flatnonzero(shares.any(axis=1) & is_way[face])
    faces, first = np.unique(face[sides], return_index=True)
    both = np.stack([sides[first], opposite_sides(grid)[sides[first]]])
    tables = Terraces(*np.empty((3, len(faces), _FACE_TERRACES + len(_ABOVE_THE_TOP))))
    for rows in blocks(len(faces), heights.shape[1]):
        bed = (heights[both[:, rows]] + mean[both[:, rows] // 4, None]).max(axis=0)
        own = _face_terraces(bed, shares[both[0, rows]].astype(float))
        for table, values in zip(tables, own, strict=True):
            table[rows] = values
    has = np.zeros(len(is_way), bool)
    has[faces] = True
    has_i, has_j = np.split(has, [grid.open_i.size])
    return Sections(has_i.reshape(grid.open_i.shape), has_j.reshape(grid.open_j.shape), tables)


def _face_terraces(bed: Floats, share: Floats) -> Terraces:
    level, cover, _ = _terraces(bed, share, _FACE_TERRACES)
    higher = level[:, -1:] + np.maximum(level[:, -1:] - level[:, :1], 0.1) * _ABOVE_THE_TOP
    cover = np.pad(cover, ((0, 0), (0, len(_ABOVE_THE_TOP))), mode="edge")
    return _stacked(np.c_[level, higher], cover)
