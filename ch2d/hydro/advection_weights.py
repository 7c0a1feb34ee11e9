"""Fixed weights that keep advection from roughening a narrow channel."""

import numpy as np

from ch2d.hydro.arrays import Faces
from ch2d.hydro.layout import Layout
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags

_CENTRAL_PER_DAMPING, _MOST_CENTRAL = 5.0, 0.8


def central_share(layout: Layout, faces: Faces, damping: Floats) -> Floats:
    """Upwinding costs a narrow channel head at each turn, and friction can do its work instead.

    `damping` is the share of a disturbance that friction removes in each metre of travel.
    """
    per_cell = np.minimum(damping, damping[layout.each(faces.to.low)]) / np.maximum(
        faces.inverse_distance, 1e-30
    )
    return np.minimum(_CENTRAL_PER_DAMPING * per_cell, _MOST_CENTRAL)


def follow_steps(
    grid: CurvilinearGrid, layout: Layout, faces: tuple[Faces, Faces], ways: tuple[Flags, Flags]
) -> None:
    """Give a step of a staircase bank the velocity of its two open faces, not half of it.

    The water passes it obliquely, and would otherwise lose momentum to it at every step.
    """
    turn_i = ways[0][:, 1:].astype(int) - ways[0][:, :-1]
    turn_j = ways[1][1:].astype(int) - ways[1][:-1]
    j, i = np.nonzero(grid.water & (turn_i != 0) & (turn_j != 0))
    di, dj, water = turn_i[j, i], turn_j[j, i], np.pad(grid.water, 1)
    # In a true corner, the shore goes on straight from both walls.
    is_step = water[j + 1 + dj, i + 1 - di] | water[j + 1 - dj, i + 1 + di]
    for own in faces:
        for spread in (own.spread_x, own.spread_y):
            spread[layout.index(j[is_step], i[is_step])] *= 2
