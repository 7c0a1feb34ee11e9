"""Levels, wet areas and sections from the volumes of cells, by the grid's tables."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j
from grids.subgrid.tables import Sections, Terraces, cell_terraces, face_sections
from icm.compiler.kernels import kernel
from icm.compiler.lanes import rough_inverse_cube_root

_THINNEST = 1e-30  # m


class Water(NamedTuple):
    """In each cell. The depth is the mean over its wet part."""

    volume: Floats
    level: Floats
    depth: Floats


class Shape:
    """Arrays over cells are in the order of `field[grid.water]`."""

    def __init__(self, grid: CurvilinearGrid) -> None:
        self._grid, self.is_flat = grid, grid.relief is None
        self._whole_area, self._bed = grid.area[grid.water], grid.bed_elevation[grid.water]

    @cached_property
    def _terraces(self) -> Terraces:
        return cell_terraces(self._grid)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """[terrace, cell]: its level, and the share of the cell that it adds."""
        parts = np.diff(self._terraces.cover, prepend=0.0)
        return self._terraces.level.T.copy(), np.maximum(parts, 0.0).T.copy()

    @cached_property
    def _sections(self) -> tuple[Sections, NDArray[np.intp], NDArray[np.intp]]:
        """With each face's place among all faces, and its two cells."""
        sections, number = face_sections(self._grid), np.cumsum(self._grid.water) - 1
        number = np.where(self._grid.water, number.reshape(self._grid.shape), -1)
        ends = np.r_[
            np.stack(beside_i(number, -1), -1)[sections.has_i],
            np.stack(beside_j(number, -1), -1)[sections.has_j],
        ]
        return sections, np.flatnonzero(np.r_[sections.has_i.ravel(), sections.has_j.ravel()]), ends

    def surface(self, volume: Floats) -> tuple[Floats, Floats]:
        """Each cell's level and wet area. An empty cell has the area that would be wet first."""
        if self.is_flat:
            return self._bed + volume / self._whole_area, self._whole_area
        return _surface(self._terraces, self._whole_area, volume)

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
        sections, place, ends = self._sections
        opening = np.zeros(sections.has_i.size + sections.has_j.size)
        opening[place] = _openings(sections.terraces, ends, level, dry_depth)
        return opening


@kernel
def _surface(terraces: Terraces, whole_area: Floats, volume: Floats) -> tuple[Floats, Floats]:
    level, area = np.empty(len(volume)), np.empty(len(volume))
    for cell in range(len(volume)):
        depth, at = max(volume[cell], 0.0) / whole_area[cell], terraces.level.shape[1] - 1
        while at > 0 and terraces.depth[cell, at] > depth:
            at -= 1
        cover = terraces.cover[cell, at]
        level[cell] = terraces.level[cell, at] + (depth - terraces.depth[cell, at]) / cover
        area[cell] = cover * whole_area[cell]
    return level, area


@kernel
def _openings(
    terraces: Terraces, ends: NDArray[np.intp], level: Floats, dry_depth: float
) -> Floats:
    opening = np.zeros(len(ends))
    for face in range(len(ends)):
        lower, at = min(level[ends[face, 0]], level[ends[face, 1]]), terraces.level.shape[1] - 1
        if min(ends[face, 0], ends[face, 1]) >= 0 and lower > terraces.level[face, 0] + dry_depth:
            while terraces.level[face, at] > lower:
                at -= 1
            over = lower - terraces.level[face, at]
            opening[face] = terraces.depth[face, at] + terraces.cover[face, at] * over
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
