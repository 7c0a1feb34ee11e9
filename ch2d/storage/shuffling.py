"""HDF5's shuffle filter, which puts the like bytes of a chunk's values side by side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from icm.compiler.kernels import kernel


def shuffled(values: NDArray[Any]) -> NDArray[np.uint8]:
    """[byte, value], from the lowest byte up."""
    planes = np.empty((values.itemsize, values.size), np.uint8)
    _shuffle(values.ravel().view(f"u{values.itemsize}"), planes)
    return planes


@kernel(allocates=False, distinct=True)
def _shuffle(bits: NDArray[Any], planes: NDArray[np.uint8]) -> None:
    for byte in range(planes.shape[0]):
        plane, shift = planes[byte], np.uint8(8 * byte)
        for k in range(len(bits)):
            plane[k] = bits[k] >> shift
