"""Values at stations: the cell's own, carried to the exact place along the local gradient."""

from collections.abc import Sequence

import numpy as np

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags

_BITS = 1 << np.arange(4)
_WET_NEIGHBOURS = (np.arange(16)[:, None] & _BITS) > 0


class StationSampler:
    """Linear within each station's cell, so that an answer does not hang on where faces fall.

    In a dry cell it is NaN. The gradient is that of the wet neighbours alone, so a creek keeps its
    own, and a value hardly jumps when a flat beside it dries.
    """

    def __init__(
        self,
        grid: CurvilinearGrid,
        names: Sequence[str],
        points: Floats,
        cells: Sequence[tuple[int, int]],
    ) -> None:
        self.names, self.cells = list(names), list(cells)
        stencils = np.zeros((len(cells), 5, 2), np.intp)
        self._weights = np.zeros((len(cells), len(_WET_NEIGHBOURS), 5))
        for number, (point, cell) in enumerate(zip(points, cells, strict=True)):
            stencil = [cell, *_neighbours(grid, cell)]
            stencils[number] = stencil + [cell] * (5 - len(stencil))
            if len(stencil) > 1 and grid.locate(*point) is not None:
                self._weights[number, :, 1 : len(stencil)] = _gradient_weights(grid, stencil, point)
        self.stencils = stencils[..., 0], stencils[..., 1]
        """The j and the i of each station's five cells."""
        self._in_box = np.ravel_multi_index(self.stencils, grid.shape)
        self._lowest_bed = None if grid.relief is None else grid.lowest_bed.ravel()[self._in_box]
        self.stencil_cells = (np.cumsum(grid.water.ravel()) - 1)[self._in_box]

    def sample(self, fields: Floats, wet: Flags) -> Floats:
        """`fields[..., j, i]` as `[..., station]`. The first field is the level."""
        around = fields.reshape(*fields.shape[:-2], -1)[..., self._in_box]
        return self.sample_stencils(around, wet.ravel()[self._in_box])

    def sample_stencils(self, around: Floats, wet: Flags) -> Floats:
        """The same from the values at the `stencils` alone, which may be of several times."""
        joined = wet.copy()
        if self._lowest_bed is not None:
            # Water that runs off a flat says nothing of the slope in the creek below it.
            level, bed = around[0], self._lowest_bed
            over = np.minimum(level, level[..., :1]) > np.maximum(bed, bed[:, :1])
            joined[..., 1:] &= over[..., 1:]
        return self.combine(around, joined, bounded=False)

    def combine(self, around: Floats, wet: Flags, bounded: bool) -> Floats:
        """Station values from `around[..., station, 5]`, the values at `stencil_cells`.

        These index the water cells. `bounded` allows no new extreme.
        """
        own = around[..., 0]
        around = np.where(wet, around, own[..., None])
        weights = self._weights[np.arange(len(self._weights)), wet[..., 1:] @ _BITS]
        sloped = own + ((around - own[..., None]) * weights).sum(axis=-1)
        if bounded:
            sloped = np.clip(sloped, around.min(axis=-1), around.max(axis=-1))
        return np.where(wet[..., 0], sloped, np.nan)


def _neighbours(grid: CurvilinearGrid, cell: tuple[int, int]) -> list[tuple[int, int]]:
    j, i = cell
    joined = {
        (j, i - 1): grid.open_i[j, i],
        (j, i + 1): grid.open_i[j, i + 1],
        (j - 1, i): grid.open_j[j, i],
        (j + 1, i): grid.open_j[j + 1, i],
    }
    return [neighbour for neighbour, is_open in joined.items() if is_open]


def _gradient_weights(
    grid: CurvilinearGrid, stencil: list[tuple[int, int]], point: Floats
) -> Floats:
    """Least-squares weights of each neighbour's difference from the cell, by which are wet."""
    centres = np.array([(grid.x_center[cell], grid.y_center[cell]) for cell in stencil])
    offsets = centres[1:] - centres[0]
    distance = np.hypot(*offsets.T)
    # In a channel one cell wide the neighbours are nearly in line, and fix no cross slope.
    directions = _WET_NEIGHBOURS[:, : len(offsets), None] * offsets / distance[:, None]
    inverse = np.linalg.pinv(directions, rcond=0.3)
    return (point - centres[0]) @ inverse / distance
