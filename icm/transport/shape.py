"""Levels, wet areas and sections from the volumes of cells, by the grid's tables."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j
from grids.subgrid.tables import Terraces, cell_terraces, face_sections
from icm.compiler.kernels import kernel
from icm.compiler.lanes import rough_inverse_cube_root

_THINNEST = 1e-30  # m


class Water(NamedTuple):
    """In each cell. The depth is the mean over its wet part."""

    volume: Floats
    level: Floats
    depth: Floats


class _Tables(NamedTuple):
    """Most cells and faces are under water to their top terrace, which is quicker read apart."""

    terraces: Terraces
    top: Floats
    """[cell or face]: that terrace's level, cover and depth, and the lowest terrace's level."""

    @classmethod
    def of(cls, terraces: Terraces) -> _Tables:
        columns = [*(table[:, -1] for table in terraces), terraces.level[:, 0]]
        return cls(terraces, np.column_stack(columns))


class Shape:
    """Arrays over cells are in the order of `field[grid.water]`."""

    def __init__(self, grid: CurvilinearGrid) -> None:
        self._grid, self.is_flat = grid, grid.relief is None
        self._whole_area, self._bed = grid.area[grid.water], grid.bed_elevation[grid.water]

    @cached_property
    def _cells(self) -> _Tables:
        return _Tables.of(cell_terraces(self._grid))

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """[terrace, cell]: its level, and the share of the cell that it adds."""
        level, cover, _ = self._cells.terraces
        return level.T.copy(), np.maximum(np.diff(cover, prepend=0.0), 0.0).T.copy()

    @cached_property
    def _faces(self) -> tuple[_Tables, NDArray[np.int32], int]:
        """With each face's two cells and its place among all faces, and how many those are."""
        sections, number = face_sections(self._grid), np.cumsum(self._grid.water) - 1
        number = np.where(self._grid.water, number.reshape(self._grid.shape), -1)
        ends = np.r_[
            np.stack(beside_i(number, -1), -1)[sections.has_i],
            np.stack(beside_j(number, -1), -1)[sections.has_j],
        ]
        has_opening = np.r_[sections.has_i.ravel(), sections.has_j.ravel()]
        places = np.column_stack([ends, np.flatnonzero(has_opening)]).astype(np.int32)
        return _Tables.of(sections.terraces), places, has_opening.size

    def surface(self, volume: Floats) -> tuple[Floats, Floats]:
        """Each cell's level and wet area. An empty cell has the area that would be wet first."""
        if self.is_flat:
            return self._bed + volume / self._whole_area, self._whole_area
        return _surface(*self._cells, self._whole_area, volume)

    def wet_area(self, volume: Floats) -> Floats:
        return self._whole_area if self.is_flat else self.surface(volume)[1]

    def water(self, volume: Floats) -> Water:
        level, wet_area = self.surface(volume)
        return Water(volume, level, volume / wet_area)

    def shear(self, level: Floats) -> Floats:
        """The variance of the speed within each cell over its mean squared, by Manning's law."""
        return np.zeros_like(level) if self.is_flat else _shear(*self._steps, level)

    def openings(self, level: Floats, dry_depth: float) -> Floats:
        """Each face's section over its length, under the lower of its two levels: i-faces first."""
        tables, places, count = self._faces
        return _openings(*tables, places, count, level, dry_depth)


@kernel
def _surface(
    terraces: Terraces, top: Floats, whole_area: Floats, volume: Floats
) -> tuple[Floats, Floats]:
    level, area = np.empty(len(volume)), np.empty(len(volume))
    for cell in range(len(volume)):
        depth, at = max(volume[cell], 0.0) / whole_area[cell], terraces.level.shape[1] - 1
        floor, cover, below = top[cell, 0], top[cell, 1], top[cell, 2]
        if below > depth:
            while at > 0 and terraces.depth[cell, at] > depth:
                at -= 1
            floor, cover = terraces.level[cell, at], terraces.cover[cell, at]
            below = terraces.depth[cell, at]
        level[cell], area[cell] = floor + (depth - below) / cover, cover * whole_area[cell]
    return level, area


@kernel
def _openings(
    terraces: Terraces,
    top: Floats,
    places: NDArray[np.int32],
    count: int,
    level: Floats,
    dry_depth: float,
) -> Floats:
    opening = np.zeros(count)
    for face in range(len(places)):
        low, high = places[face, 0], places[face, 1]
        lower, at = min(level[low], level[high]), terraces.level.shape[1] - 1
        if min(low, high) >= 0 and lower > top[face, 3] + dry_depth:
            floor, cover, below = top[face, 0], top[face, 1], top[face, 2]
            if floor > lower:
                while terraces.level[face, at] > lower:
                    at -= 1
                floor, cover = terraces.level[face, at], terraces.cover[face, at]
                below = terraces.depth[face, at]
            opening[places[face, 2]] = below + cover * (lower - floor)
    return opening


@kernel
def _shear(floors: Floats, parts: Floats, level: Floats) -> Floats:
    cells = len(level)
    volume, discharge, momentum = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    for terrace in range(len(floors)):
        floor, part = floors[terrace], parts[terrace]
        for cell in range(cells):
            depth = level[cell] - floor[cell]
            water = part[cell] * depth if depth > _THINNEST else 0.0
            speed = _two_thirds_power(depth if depth > _THINNEST else 1.0)
            volume[cell] += water
            discharge[cell] += water * speed
            momentum[cell] += water * speed * speed
    for cell in range(cells):
        excess = momentum[cell] * volume[cell] / discharge[cell] ** 2 - 1
        momentum[cell] = excess if excess > 0 else 0.0
    return momentum


@kernel(cache=False, inner=True, forceinline=True)
def _two_thirds_power(x: float) -> float:
    """To 1e-9, by Newton's method. The maths library would take one number at a time."""
    root = rough_inverse_cube_root(x)
    for _ in range(3):
        root = root * (4 / 3 - x * (1 / 3) * root * root * root)
    return x * root
