"""Dispersion that stands for what a depth average leaves out, worked out from the flow.

Shear spreads water along the current and turbulence across it. Where salinity varies, the
gravitational circulation exchanges water along its gradient.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grids.basics import DAY, GRAVITY, Floats
from icm.compiler.kernels import kernel
from icm.transport.mesh import ALONG_J, NONE, RISING, SOURCE, Indices, Links, Mesh
from icm.transport.shape import Water

_DRAG = 0.0025
# In depths times the friction velocity: Elder's along the flow, and Fischer's across a river.
_ALONG, _ACROSS = 5.93, 0.6
# In speeds times the cell's size: the sideways shear and the eddies within a cell.
# A creek that outruns the flats in its cell adds the variance of their speeds, for one crossing.
_UNRESOLVED = 0.035
# m2/s from wind and waves, which falls off as the 4/3 power in cells under this size in m.
_BACKGROUND, _BACKGROUND_SIZE = 1.0, 100.0

_CONTRACTION = 7.7e-4  # the relative change of density for one unit of salinity
# A stratified tidal flow's viscosity in drag times tidal speed times depth, and over diffusivity.
_VISCOSITY, _SCHMIDT = 0.028, 2.2
_WEAKEST_TIDE = 0.1  # m/s; the wind stirs water that the tide does not
_GREATEST_EXCHANGE = 1500.0  # m2/s, about the most that has been measured in an estuary
_MEMORY = DAY
# A smaller cross term, against the faces' own, is not worth sweeping a diagonal for.
_LEAST_CROSS = 0.05


class _Geometry(NamedTuple):
    sides: Floats
    """[cell, direction, xy]: from the middle of the low face to that of the high one."""
    flow: Indices
    """[cell, side]: where each face's discharge is in `Mesh.discharges`."""
    neighbours: Indices
    around: Indices
    """[link, 4]: the face links that meet at a diagonal's node."""
    shores: Floats
    """[link]: how many of a face's two ends have no diagonals."""


class FlowDispersion:
    """The conductance of each link, times its dispersion, for one interval after another.

    `mesh` needs `every_diagonal`. The factors scale shear dispersion and the salt's exchange.
    """

    def __init__(
        self,
        mesh: Mesh,
        salinity_row: int | None = None,
        shear_factor: ArrayLike = 1.0,
        exchange_factor: ArrayLike = 1.0,
    ) -> None:
        self._mesh, self._salinity_row = mesh, salinity_row
        self._geometry = _geometry(mesh)
        faces = np.flatnonzero(mesh.links.family <= ALONG_J)
        self._sealed = faces[~mesh.mixes[mesh.links.flow[faces]]]
        self._factors = np.zeros((2, mesh.cells))
        self._factors[0], self._factors[1] = shear_factor, exchange_factor
        self._means = np.zeros((2, mesh.cells))  # over the last tides: squared speed and salinity
        self._weight, self._taken_at = 0.0, math.nan

    def conductances(
        self,
        start: float,
        duration: float,
        discharges: Floats,
        water: Water,
        concentration: Floats,
        dry_depth: float,
    ) -> Floats:
        """For the interval that begins at `start`. Asking again for it gives the same answer."""
        wet = water.depth > dry_depth
        velocity = _velocities(self._geometry, discharges, water.volume, wet)
        if self._salinity_row is not None and start != self._taken_at:
            share = -math.expm1(-duration / _MEMORY)
            self._weight += share * (1 - self._weight)
            now = np.stack([np.sum(velocity**2, axis=1), concentration[self._salinity_row]])
            self._means += share / self._weight * (now - self._means)
            self._taken_at = start
        tensors = _tensors(
            self._geometry,
            velocity,
            water.depth,
            self._mesh.shape.shear(water.level),
            wet,
            self._means,
            self._weight,
            self._factors,
        )
        mixing = _conductances(self._mesh.links, self._geometry, tensors)
        mixing[self._sealed] = 0.0
        return mixing

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            "dispersion_means": self._means.copy(),
            "dispersion_memory": np.array([self._weight, self._taken_at]),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._means[:] = state["dispersion_means"]
        self._weight, self._taken_at = map(float, state["dispersion_memory"])


def _geometry(mesh: Mesh) -> _Geometry:
    links, (rows, columns) = mesh.links, mesh.water.shape
    j, i = np.nonzero(mesh.water)
    low_i, low_j = j * (columns + 1) + i, rows * (columns + 1) + j * columns + i
    flow = np.column_stack([low_i, low_i + 1, low_j, low_j + columns]).astype(np.int32)

    faces = np.flatnonzero(
        (links.family <= ALONG_J) & (np.maximum(links.low, links.high) < mesh.cells)
    )
    link_at = np.full((mesh.cells, 4), NONE, np.int32)
    link_at[links.high[faces], 2 * links.family[faces]] = faces
    link_at[links.low[faces], 2 * links.family[faces] + 1] = faces
    diagonals = np.flatnonzero(links.flow == NONE)
    around = np.full((len(links.low), 4), NONE, np.int32)
    pairs = [(end, flank) for end in links[:2] for flank in (links.before, links.after)]
    for place, (end, flank) in enumerate(pairs):
        side = np.argmax(mesh.neighbours[end[diagonals]] == flank[diagonals, None], axis=1)
        around[diagonals, place] = link_at[end[diagonals], side]
    with_diagonals = np.bincount(around[links.family == RISING].ravel(), minlength=len(links.low))
    shores = (2 - with_diagonals).astype(np.float64)
    sides = np.ascontiguousarray(np.stack([mesh.sides.real.T, mesh.sides.imag.T], axis=-1))
    neighbours = np.where(mesh.mixes[flow], mesh.neighbours, NONE).astype(np.int32)
    return _Geometry(sides, flow, neighbours, around, shores)


@kernel
def _velocities(
    geometry: _Geometry, discharges: Floats, volume: Floats, wet: NDArray[np.bool_]
) -> Floats:
    velocity = np.zeros((len(volume), 2))
    for cell in range(len(volume)):
        if wet[cell]:
            for direction in range(2):
                through = discharges[geometry.flow[cell, 2 * direction]]
                through += discharges[geometry.flow[cell, 2 * direction + 1]]
                rate = 0.5 * through / volume[cell]
                velocity[cell, 0] += rate * geometry.sides[cell, direction, 0]
                velocity[cell, 1] += rate * geometry.sides[cell, direction, 1]
    return velocity


@kernel(inner=True)
def _exchange(gradient: float, depth: float, squared_speed: float, contrast: float) -> float:
    """Hansen and Rattray's dispersion, carrying no more salt than a lock exchange would."""
    viscosity = _VISCOSITY * _DRAG * max(math.sqrt(2 * squared_speed), _WEAKEST_TIDE) * depth
    speed = GRAVITY * _CONTRACTION * gradient * depth**3 / (48 * viscosity)
    steady = 19 / 630 * (speed * depth) ** 2 * _SCHMIDT / viscosity
    lock = 0.25 * contrast * math.sqrt(GRAVITY * _CONTRACTION * contrast * depth) / gradient
    return min(steady, lock, _GREATEST_EXCHANGE)


@kernel(inner=True)
def _difference(
    geometry: _Geometry, values: Floats, wet: NDArray[np.bool_], cell: int, direction: int
) -> float:
    """The change over one cell, from whichever neighbours hold water."""
    total, count = 0.0, 0
    for side in range(2):
        other = geometry.neighbours[cell, 2 * direction + side]
        if other != NONE and wet[other]:
            total += (2 * side - 1) * (values[other] - values[cell])
            count += 1
    return total / max(count, 1)


@kernel
def _tensors(
    geometry: _Geometry,
    velocity: Floats,
    depth: Floats,
    shear: Floats,
    wet: NDArray[np.bool_],
    means: Floats,
    developed: float,
    factors: Floats,
) -> Floats:
    """[cell]: the part that has no direction, and the rest's ii, jj and ij conductances."""
    tensors, salinity = np.zeros((len(depth), 4)), means[1]
    lowest, highest = np.inf, -np.inf
    for cell in range(len(depth)):
        if wet[cell]:
            lowest, highest = min(lowest, salinity[cell]), max(highest, salinity[cell])
    for cell in range(len(depth)):
        if not wet[cell]:
            continue
        ix, iy = geometry.sides[cell, 0, 0], geometry.sides[cell, 0, 1]
        jx, jy = geometry.sides[cell, 1, 0], geometry.sides[cell, 1, 1]
        turn = ix * jy - iy * jx
        size = math.sqrt(abs(turn))
        x, y = velocity[cell, 0], velocity[cell, 1]
        length = math.sqrt(x * x + y * y)
        stirring = factors[0, cell] * math.sqrt(_DRAG) * length * depth[cell]
        background = _BACKGROUND
        if size < _BACKGROUND_SIZE:
            background *= (size / _BACKGROUND_SIZE) ** (4 / 3)
        tensors[cell, 0] = max(background, _ACROSS * stirring)
        along = (_ALONG - _ACROSS) * stirring + factors[0, cell] * (
            _UNRESOLVED + shear[cell]
        ) * length * size
        for process in range(2 if highest > lowest else 1):
            if process:
                change_i = _difference(geometry, salinity, wet, cell, 0)
                change_j = _difference(geometry, salinity, wet, cell, 1)
                x = (change_i * jy - change_j * iy) / turn
                y = (change_j * ix - change_i * jx) / turn
                length = math.sqrt(x * x + y * y)
                along = _exchange(length, depth[cell], means[0, cell], highest - lowest)
                along *= developed * factors[1, cell]
            if length > 1e-12:
                a, b = (x * jy - y * jx) / length, (y * ix - x * iy) / length
                along /= abs(turn)
                tensors[cell, 1] += along * a * a
                tensors[cell, 2] += along * b * b
                tensors[cell, 3] += along * a * b
    return tensors


@kernel
def _conductances(links: Links, geometry: _Geometry, tensors: Floats) -> Floats:
    """Faces give the cross term to the diagonal that it runs along, as far as they have it."""
    mixing, given = np.zeros(len(links.low)), np.zeros(len(links.low))
    for link in range(len(mixing)):
        low, high, family = links.low[link], links.high[link], links.family[link]
        if family == SOURCE or max(low, high) >= len(tensors):
            continue
        mixing[link] = links.conductance[link] * 0.5 * (tensors[low, 0] + tensors[high, 0])
        if family <= ALONG_J:
            # By a stepped shore, what would have gone diagonally goes round by the faces.
            cross = 0.5 * geometry.shores[link] * abs(tensors[low, 3] + tensors[high, 3])
            mixing[link] += 0.5 * (tensors[low, 1 + family] + tensors[high, 1 + family] + cross)
            continue
        cross = tensors[low, 3] + tensors[high, 3]
        cross += tensors[links.before[link], 3] + tensors[links.after[link], 3]
        cross *= 0.25 if family == RISING else -0.25
        if cross > 0:
            least = np.inf
            for place in range(4):
                least = min(least, mixing[geometry.around[link, place]])
            if cross > _LEAST_CROSS * least:
                cross = min(cross, least)
                mixing[link] += cross
                for place in range(4):
                    given[geometry.around[link, place]] += 0.5 * cross
    for link in range(len(mixing)):
        mixing[link] = max(mixing[link] - given[link], 0.0)
    return mixing
