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

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from grids.subgrid.building import face_numbers, opposite_sides, ways

Table = TypeVar("Table")

_CELL_TERRACES, _FACE_TERRACES = 12, 9
# Further levels at which a face's conveyance is tabled, in its own heights above its top.
_ABOVE_THE_TOP = np.array([0.05, 0.15, 0.4, 1.0, 3.0])


def _kept_with_the_grid(
    make: Callable[[CurvilinearGrid], Table],
) -> Callable[[CurvilinearGrid], Table]:
    """Several parts of a run ask for the same tables, and none changes them."""
    kept: WeakKeyDictionary[CurvilinearGrid, Table] = WeakKeyDictionary()

    @wraps(make)
    def tables(grid: CurvilinearGrid) -> Table:
        if grid not in kept:
            kept[grid] = make(grid)
        return kept[grid]

    return tables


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
    bed, share = (np.take_along_axis(part, order, axis=1) for part in (bed, share))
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


@_kept_with_the_grid
def cell_terraces(grid: CurvilinearGrid) -> Terraces:
    """Of the water cells. A flat cell has one terrace."""
    bed, relief = grid.bed_elevation[grid.water][:, None], grid.relief
    if relief is None:
        return Terraces(bed, np.ones_like(bed), np.zeros_like(bed))
    share = relief.share.reshape(len(bed), -1).astype(float)
    share *= (relief.open_share / share.sum(axis=1))[:, None]
    own = _terraces(relief.height.reshape(share.shape).astype(float), share, _CELL_TERRACES)
    return own._replace(level=own.level + bed)


class Sections(NamedTuple):
    """The faces that have an opening, the i-faces first."""

    has_i: Flags
    has_j: Flags
    terraces: Terraces

    def radius(self, power: float) -> Floats:
        """[face, terrace]: the depth of the rectangle with the same section and conveyance.

        A strip's speed grows with this `power` of its depth.
        """
        level, cover, section = self.terraces
        part = np.diff(cover[:, :_FACE_TERRACES], prepend=0.0)
        conveyance = np.zeros_like(level)
        for terrace in range(_FACE_TERRACES):
            over = np.maximum(level[:, terrace + 1 :] - level[:, [terrace]], 0.0)
            conveyance[:, terrace + 1 :] += part[:, [terrace]] * over ** (1 + power)
        return (conveyance / np.maximum(section, 1e-300)) ** (1 / power)


@_kept_with_the_grid
def face_sections(grid: CurvilinearGrid) -> Sections:
    relief = grid.relief
    assert relief is not None
    points = relief.intervals + 1
    bed = (relief.side_height + grid.bed_elevation[grid.water][:, None, None]).reshape(-1, points)
    share, face = relief.side_share.reshape(-1, points), face_numbers(grid).ravel()
    is_way = ways(grid)
    sides = np.flatnonzero(share.any(axis=1) & is_way[face])
    faces, first = np.unique(face[sides], return_index=True)
    side = sides[first]
    bed = np.maximum(bed[side], bed[opposite_sides(grid)[side]])
    level, cover, _ = _terraces(bed, share[side].astype(float), _FACE_TERRACES)
    higher = level[:, -1:] + np.maximum(level[:, -1:] - level[:, :1], 0.1) * _ABOVE_THE_TOP
    cover = np.pad(cover, ((0, 0), (0, len(_ABOVE_THE_TOP))), mode="edge")
    has = np.zeros(len(is_way), bool)
    has[faces] = True
    has_i, has_j = np.split(has, [grid.open_i.size])
    return Sections(
        has_i.reshape(grid.open_i.shape),
        has_j.reshape(grid.open_j.shape),
        _stacked(np.c_[level, higher], cover),
    )
