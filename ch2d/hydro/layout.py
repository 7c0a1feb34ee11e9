"""The flat order in which the kernels hold cells and faces.

Each row is cut into quads of four cells. Those with water or a face of it are kept, one after the
other, so a pass reads memory from end to end however ragged the shore. A cell shares its index with
the faces on its low sides. Its neighbours in the row are k - 1 and k + 1; a table finds the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.blocks import BLOCK, QUAD
from icm.compiler.lanes import aligned_zeros

Places = NDArray[np.int32]

_NOWHERE = 0  # the first block is never written, and stands for all land that is left out
_BAND_SIZE = 1024  # indices, at the least
_FITS_IN_CACHE = 16  # a grid of no more bands than this is left whole
_PAGE, _STAGGER = 512, 88  # numbers
_VERSION_1_MARGIN = 6  # rows


class Neighbours(NamedTuple):
    """Along one direction, for `beside`. Land that is left out may lead to any land."""

    low: Places
    lower: Places
    high: Places
    corner: Places  # back along this direction, and on along the other


class Layout:
    def __init__(self, water: NDArray[np.bool_], arrays: int = 1) -> None:
        """The first so many `arrays` share one allocation, which may then get huge pages."""
        self.nj, self.ni = water.shape
        self._water, self._in_box = water, np.flatnonzero(water)
        inside = np.zeros((self.nj + 1, (self.ni // QUAD + 1) * QUAD), bool)
        inside[: self.nj, : self.ni] = water
        used = inside | np.roll(inside, 1, axis=0) | np.roll(inside, 1, axis=1)
        kept = np.repeat(used.reshape(len(used), -1, QUAD).any(axis=2), QUAD, axis=1)
        self._j, self._i = (each.astype(np.int32) for each in np.nonzero(kept))
        self._kept = slice(BLOCK, BLOCK + len(self._j))
        self._index: Places = np.full(kept.shape, _NOWHERE, np.int32)
        self._index[kept] = np.arange(self._kept.start, self._kept.stop)
        self.size = _whole_blocks(self._kept.stop) + BLOCK
        self.water_cells = self._index[inside].astype(np.int64)
        self.used = self._index[used]  # the water and its faces
        self.row_starts = BLOCK + np.flatnonzero(np.diff(self._j, prepend=-1, append=-1))
        self.along_i = Neighbours(*map(self._table, ((0, -1), (0, -2), (0, 1), (1, -1))))
        self.along_j = Neighbours(*map(self._table, ((-1, 0), (-2, 0), (1, 0), (-1, 1))))
        self.band_starts = self._cut_into_bands()
        self._unused: list[Floats] = []
        self._next_count = arrays

    def index(self, j: Any, i: Any) -> Any:
        return self._index[j, i].astype(np.int64)

    def position(self, index: Any) -> tuple[Any, Any]:
        return self._j[index - BLOCK], self._i[index - BLOCK]

    def each(self, neighbours: Places) -> NDArray[np.int64]:
        """One of the tables of `Neighbours`, with an entry for every index."""
        return np.add.outer(neighbours, np.arange(QUAD)).ravel()

    def zeros(self) -> Floats:
        """A new flat array that starts on a cache line, and on another one than its forerunners."""
        if not self._unused:
            length = self.size + (_STAGGER - self.size) % _PAGE
            count, self._next_count = self._next_count, 1
            self._unused = list(aligned_zeros(count, length)[:, : self.size])
        return self._unused.pop()

    def flatten(self, values: NDArray[Any]) -> Floats:
        """Cells, i-faces or j-faces as a flat array, with zero in place of NaN."""
        flat = self.zeros()
        inside = (self._j < values.shape[0]) & (self._i < values.shape[1])
        taken = values[self._j[inside], self._i[inside]]
        flat[self._kept][inside] = np.where(np.isfinite(taken), taken, 0.0)
        return flat

    def on_water(self, values: NDArray[Any]) -> Floats:
        """Cells as a flat array that is zero on land."""
        flat = self.zeros()
        flat[self.water_cells] = values[self._water]
        return flat

    def as_cells(self, of_water: NDArray[Any], land: float) -> NDArray[Any]:
        """A value for each water cell, as (j, i)."""
        cells = np.full(self._water.shape, land, of_water.dtype)
        cells.reshape(-1)[self._in_box] = of_water
        return cells

    def i_faces(self, flat: Floats) -> Floats:
        return flat.take(self._index[: self.nj, : self.ni + 1])

    def j_faces(self, flat: Floats) -> Floats:
        return flat.take(self._index[:, : self.ni])

    def from_stored(self, values: Floats) -> Floats:
        """A stored array at the `used` indices. Version 1 has the whole grid and a margin."""
        rows, columns = self.nj + 2 * _VERSION_1_MARGIN, self._index.shape[1]
        if np.shape(values) != (rows * columns,):
            return values
        return values.reshape(rows, columns)[_VERSION_1_MARGIN:][self.position(self.used)]

    def _table(self, shift: tuple[int, int]) -> Places:
        index = np.pad(self._index, 2, constant_values=_NOWHERE)
        j, i = self._j[::QUAD] + 2 + shift[0], self._i[::QUAD] + 2 + shift[1]
        first, last = index[j, i], index[j, i + QUAD - 1]
        table = np.full(self.size // QUAD, _NOWHERE, np.int32)
        table[BLOCK // QUAD :][: len(j)] = np.where(
            (first == _NOWHERE) & (last != _NOWHERE), last - (QUAD - 1), first
        )
        return table

    def _cut_into_bands(self) -> NDArray[np.int64]:
        """The first index of each band, and the end. No stencil reaches past the next band."""
        tables = np.array([*self.along_i, *self.along_j])
        reach = np.abs(tables - np.arange(0, self.size, QUAD))[tables != _NOWHERE].max(initial=0)
        length = _whole_blocks(max(reach + QUAD, _BAND_SIZE))
        first, end = BLOCK, self.size - BLOCK
        if end - first <= _FITS_IN_CACHE * _BAND_SIZE:
            length = end
        return np.append(np.arange(first, end, length), end)


def _whole_blocks(count: int) -> int:
    return int(-(-count // BLOCK) * BLOCK)
