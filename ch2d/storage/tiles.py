"""Successive maps of one variable, cut into the chunks that they will be stored in."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ch2d.storage.chunks import Shape
from icm.compiler.kernels import kernel


class Tiles:
    """Holds `count` maps, from record `first` on. A uniform tile, such as land, is never copied."""

    def __init__(self, shape: Shape, chunk: Shape, dtype: np.dtype[Any]) -> None:
        self.length, self.span, self.first, self.count = shape[0], chunk[0], 0, 0
        across = [math.ceil(shape[axis] / chunk[axis]) for axis in (1, 2)]
        self._bits = np.dtype(f"u{dtype.itemsize}")
        self._tiles = np.empty((*across, *chunk), dtype)
        self._value, self._is_uniform = np.empty(across, dtype), np.empty(across, np.bool_)

    def add(self, values: ArrayLike, shortened: bool = False) -> None:
        """A `shortened` map has its lowest byte rounded off."""
        bits = np.ascontiguousarray(values, self._tiles.dtype).view(self._bits)
        tiles, value = self._tiles.view(self._bits), self._value.view(self._bits)
        _place(bits, self._bits.type(0xFF * shortened), self.count, tiles, value, self._is_uniform)
        self.count += 1

    def chunks(self) -> Iterator[tuple[Shape, NDArray[Any]]]:
        """Each one's corner and values. Records to come are NaN, and so are chunks left out."""
        missing = np.nan if self._tiles.dtype.kind == "f" else 0
        rows, columns = self._tiles.shape[3:]
        uniform: dict[Any, NDArray[Any]] = {}
        for j, i in np.argwhere(~(self._is_uniform & np.isnan(self._value))).tolist():
            tile = self._tiles[j, i]
            if self._is_uniform[j, i]:
                if (value := self._value[j, i]) not in uniform:
                    uniform[value] = np.full_like(tile, value)
                tile = uniform[value]
            if self.count < self.span:
                tile[self.count :] = missing
            yield (self.first, j * rows, i * columns), tile


@kernel(allocates=False, distinct=True)
def _place(
    bits: NDArray[Any],
    dropped: Any,
    record: int,
    tiles: NDArray[Any],
    value: NDArray[Any],
    is_uniform: NDArray[np.bool_],
) -> None:
    """Unsigned integers stand for the numbers, and are rounded to clear the `dropped` bits."""
    half, kept = dropped >> 1, ~dropped
    for j in range(tiles.shape[0]):
        for i in range(tiles.shape[1]):
            tile, top, left = tiles[j, i], j * tiles.shape[3], i * tiles.shape[4]
            rows, columns = (
                min(tile.shape[1], len(bits) - top),
                min(tile.shape[2], bits.shape[1] - left),
            )
            if record == 0:
                is_uniform[j, i], value[j, i] = True, (bits[top, left] + half) & kept
            if is_uniform[j, i]:
                usual, differences = value[j, i], dropped ^ dropped
                for row in range(rows):
                    for column in range(columns):
                        given = bits[np.uintp(top + row), np.uintp(left + column)]
                        differences |= ((given + half) & kept) ^ usual
                if not differences:
                    continue
                is_uniform[j, i] = False
                is_padded = rows * columns < tile[0].size
                for earlier in range(len(tile) if is_padded else record):
                    for row in range(tile.shape[1]):
                        for column in range(tile.shape[2]):
                            tile[earlier, row, column] = usual
            for row in range(rows):
                for column in range(columns):
                    given = bits[np.uintp(top + row), np.uintp(left + column)]
                    tile[record, row, column] = (given + half) & kept
