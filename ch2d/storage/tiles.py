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
        self._differences = np.empty(shape[2], self._bits)

    def add(self, values: ArrayLike, shortened: bool = False) -> None:
        """A `shortened` map has its lowest byte rounded off."""
        bits = np.ascontiguousarray(values, self._tiles.dtype).view(self._bits)
        tiles, value = self._tiles.view(self._bits), self._value.view(self._bits)
        dropped = self._bits.type(0xFF * shortened)
        if self.count == 0:
            rows, columns = self._tiles.shape[3:]
            value[:] = (bits[::rows, ::columns] + (dropped >> 1)) & ~dropped
            self._usual = np.repeat(value, columns, axis=1)
            self._is_uniform[:] = True
        _place(bits, dropped, self.count, tiles, self._usual, self._is_uniform, self._differences)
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
    usual: NDArray[Any],
    is_uniform: NDArray[np.bool_],
    differences: NDArray[Any],
) -> None:
    """Unsigned integers stand for the numbers, and are rounded to clear the `dropped` bits."""
    half, kept = dropped >> 1, ~dropped
    height, width = tiles.shape[3:]
    for j in range(tiles.shape[0]):
        rows = bits[j * height : (j + 1) * height]
        # Whole rows at once, since a tile's own are too short for vectors.
        for column in range(len(differences)):
            differences[column] = 0
        for row in range(len(rows)):
            for column in range(len(differences)):
                differences[column] |= ((rows[row, column] + half) & kept) ^ usual[j, column]
        for i in range(tiles.shape[1]):
            tile, left = tiles[j, i], i * width
            columns = min(width, len(differences) - left)
            if is_uniform[j, i]:
                for column in range(left, left + columns):
                    is_uniform[j, i] &= differences[column] == 0
                if is_uniform[j, i]:
                    continue
                is_padded = len(rows) * columns < height * width
                for earlier in range(len(tile) if is_padded else record):
                    for row in range(height):
                        for column in range(width):
                            tile[earlier, row, column] = usual[j, left]
            for row in range(len(rows)):
                for column in range(columns):
                    tile[record, row, column] = (rows[row, np.uintp(left + column)] + half) & kept
