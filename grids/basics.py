"""What every package shares: the array type, constants, and the size of a block of work."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

GRAVITY = 9.81  # m/s2
DAY = 86400.0  # s
# Manning's law: a strip's conveyance grows with this power of its depth.
CONVEYANCE_POWER = 5 / 3


def blocks(rows: int, width: int) -> list[slice]:
    """The rows in blocks whose arrays, of `width` values a row, stay in the processor's cache."""
    step = max(65_536 // width, 1)
    return [slice(first, first + step) for first in range(0, rows, step)]
