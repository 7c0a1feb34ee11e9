"""HDF5's shuffle filter, which puts the like bytes of a chunk's values side by side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from icm.compiler.kernels import kernel


@kernel(allocates=False)
def gather(block: NDArray[Any], record: int, j: int, i: int, chunk: NDArray[Any]) -> bool:
    """Fill the chunk from this corner of a block of unsigned integers. True if it is uniform."""
    first = block[record, j, i]
    columns = min(chunk.shape[2], block.shape[2] - i)
    differences = first ^ first
    for k in range(chunk.shape[0]):
        for row in range(chunk.shape[1]):
            into, taken = chunk[k, row], 0
            if record + k < block.shape[0] and j + row < block.shape[1]:
                given, taken = block[record + k, j + row, i:], columns
                for column in range(taken):
                    into[column] = given[column]
                    differences |= given[column] ^ first
            for column in range(taken, len(into)):
                into[column] = first
    return bool(differences == 0)


@kernel(allocates=False, distinct=True)
def shuffle(values: NDArray[Any], planes: NDArray[np.uint8]) -> None:
    """`planes[byte, value]`, from the lowest byte up."""
    for byte in range(planes.shape[0]):
        plane, shift = planes[byte], np.uint8(8 * byte)
        for k in range(len(values)):
            plane[k] = values[k] >> shift
