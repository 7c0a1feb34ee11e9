"""Which face each side of a water cell is. Sides go low i, high i, low j, high j."""

import numpy as np
from numpy.typing import NDArray

from grids.curvilinear import CurvilinearGrid


def face_numbers(grid: CurvilinearGrid) -> NDArray[np.intp]:
    """[cell, side]: the place of each side among all i-faces, followed by all j-faces."""
    at_i = np.arange(grid.open_i.size).reshape(grid.open_i.shape)
    at_j = at_i.size + np.arange(grid.open_j.size).reshape(grid.open_j.shape)
    return np.stack([at_i[:, :-1], at_i[:, 1:], at_j[:-1], at_j[1:]], -1)[grid.water]


def ways(grid: CurvilinearGrid) -> NDArray[np.bool_]:
    """The faces, i-faces first, that water may cross. Any on the edge may become a boundary."""
    return np.r_[(grid.open_i | grid.edge_i).ravel(), (grid.open_j | grid.edge_j).ravel()]


def opposite_sides(grid: CurvilinearGrid) -> NDArray[np.intp]:
    """For each side in a flat list, its neighbour's side on the same open face, or else itself."""
    number = np.cumsum(grid.water).reshape(grid.shape) - 1
    other = np.arange(4 * int(grid.water.sum()))
    for low, high, joined, first in (
        (number[:, :-1], number[:, 1:], grid.open_i[:, 1:-1], 0),
        (number[:-1], number[1:], grid.open_j[1:-1], 2),
    ):
        upper, lower = 4 * low[joined] + first + 1, 4 * high[joined] + first
        other[upper], other[lower] = lower, upper
    return other
