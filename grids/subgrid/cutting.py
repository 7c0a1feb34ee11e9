"""How much of each cell and side lies within a polygon, around each point of the lattice."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats, blocks
from grids.curvilinear import CurvilinearGrid, corners
from grids.subgrid.relief import whole_shares

LEAST_SHARE = 0.01
"""A cell with less water than this is land."""

_PROBES_ACROSS_A_CELL = 24
_PROBES_ALONG_A_SIDE = 96
# Sides are probed this far inside, so that a shore drawn along one leaves it open to a boundary.
_INSET = 2e-3


def rings_of(grid: CurvilinearGrid) -> NDArray[np.complex128]:
    """The four corners of each water cell, as x + iy."""
    return corners(grid.x_node + 1j * grid.y_node)[grid.water]


def points_in(rings: NDArray[Any], along_i: Floats, along_j: Floats) -> NDArray[np.complex128]:
    """[cell, ...]: the points that lie these shares of the way across each cell."""
    s, t = np.broadcast_arrays(along_i, along_j)
    weights = ((1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t)
    points = np.empty((len(rings), *s.shape), complex)
    for block in blocks(len(rings), s.size):
        for own, corner in ((points.real, rings[block].real), (points.imag, rings[block].imag)):
            own[block] = sum(np.multiply.outer(corner[:, k], weights[k]) for k in range(4))
    return points


def lattice_of(rings: NDArray[Any], intervals: int) -> NDArray[np.complex128]:
    steps = np.linspace(0, 1, intervals + 1)
    return points_in(rings, steps, steps[:, None])


def _probes(intervals: int, least: int) -> tuple[Floats, Floats]:
    """Probes from 0 to 1, and the matrix that gathers their shares at the lattice's points."""
    count = 2 * intervals * -(-least // (2 * intervals))
    places = (np.arange(count) + 0.5) / count
    return places, (np.round(places * intervals)[:, None] == np.arange(intervals + 1)) / count


def _inside(polygons: NDArray[Any], points: NDArray[Any]) -> NDArray[np.bool_]:
    shapely.prepare(polygons)
    each = polygons.reshape(-1, *[1] * (points.ndim - 1))
    inside = shapely.contains_xy(each, points.real, points.imag)
    shapely.destroy_prepared(polygons)
    return inside


def area_shares(rings: NDArray[Any], polygons: NDArray[Any], intervals: int) -> Floats:
    """[cell, along j, along i]: shares of each cell in its polygon. They add up exactly."""
    places, gather = _probes(intervals, _PROBES_ACROSS_A_CELL)
    share = gather.T @ _inside(polygons, points_in(rings, places, places[:, None])) @ gather
    area = shapely.area(polygons)
    for cell in np.flatnonzero(~share.any(axis=(1, 2)) & (area > 0)):
        middle = complex(*polygons[cell].representative_point().coords[0])
        share[cell].flat[np.abs(lattice_of(rings[[cell]], intervals) - middle).argmin()] = 1.0
    whole = np.abs(((rings[:, 2] - rings[:, 0]).conj() * (rings[:, 3] - rings[:, 1])).imag) / 2
    return share * (area / whole / np.maximum(share.sum(axis=(1, 2)), 1e-300))[:, None, None]


def side_shares(rings: NDArray[Any], polygons: NDArray[Any], intervals: int) -> Floats:
    """[cell, side, point]: shares of each side in its cell's polygon."""
    places, gather = _probes(intervals, _PROBES_ALONG_A_SIDE)
    near, far = np.full_like(places, _INSET), np.full_like(places, 1 - _INSET)
    along_i, along_j = np.array([near, far, places, places]), np.array([places, places, near, far])
    return _inside(polygons, points_in(rings, along_i, along_j)) @ gather


def open_shares(rings: NDArray[Any], pieces: NDArray[Any], intervals: int) -> tuple[Floats, Floats]:
    """The shares of cells and of their sides that are water. A piece of None is a whole cell."""
    line, cut = whole_shares(intervals), np.flatnonzero(shapely.is_geometry(pieces))
    share, side_share = (
        np.tile(np.outer(line, line), (len(rings), 1, 1)),
        np.tile(line, (len(rings), 4, 1)),
    )
    for block in blocks(len(cut), _PROBES_ACROSS_A_CELL**2):
        own = cut[block]
        share[own] = area_shares(rings[own], pieces[own], intervals)
        side_share[own] = side_shares(rings[own], pieces[own], intervals)
    return share, side_share
