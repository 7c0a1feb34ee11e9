"""HDF5's shuffle filter, which puts the like bytes of a chunk's values side by side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from icm.compiler.kernels import kernel


@kernel(allocates=False, distinct=True)
def gather(block: NDArray[Any], record: int, j: int, i: int, chunk: NDArray[Any]) -> bool:
    """Fill the chunk from this corner of a block of unsigned integers. True if it is uniform."""
    first = block[record, j, i]
    records, rows = min(len(chunk), len(block) - record), min(chunk.shape[1], block.shape[1] - j)
    columns = min(chunk.shape[2], block.shape[2] - i)
    if records * rows * columns < chunk.size:
        for k in range(chunk.shape[0]):
            for row in range(chunk.shape[1]):
                for column in range(chunk.shape[2]):
                    chunk[k, row, column] = first
    differences = first ^ first
    for k in range(records):
        for row in range(rows):
            for column in range(columns):
                value = block[np.uintp(record + k), np.uintp(j + row), np.uintp(i + column)]
                chunk[k, row, column] = value
                differences |= value ^ first
    return bool(differences == 0)


@kernel(allocates=False, distinct=True)
def shuffle(values: NDArray[Any], planes: NDArray[np.uint8]) -> None:
    """`planes[byte, value]`, from the lowest byte up."""
    for byte in range(planes.shape[0]):
        plane, shift = planes[byte], np.uint8(8 * byte)
        for k in range(len(values)):
            plane[k] = values[k] >> shift
