"""Implicit exchange between stacked volumes: vertical diffusion and settling."""

import numpy as np

from grids.basics import Floats
from icm.compiler.kernels import kernel

# Rows of the system that `exchange` solves. Entry k of DOWN and UP is the face below volume k.
CAPACITY, CONTENT, DOWN, UP = range(4)


def new_system(size: int) -> Floats:
    """Room for the system of up to `size` volumes."""
    return np.zeros((4, size))


@kernel
def exchange(system: Floats, count: int, result: Floats) -> None:
    """One backward Euler step for `count` volumes, listed from the top. Overwrites `system`.

    CAPACITY is each volume, and CONTENT that times its concentration. DOWN and UP are the volumes
    whose contents cross a face during the step: equal for diffusion, and DOWN the larger for
    settling. An implicit sink adds to CAPACITY, and a source to CONTENT.

    The elimination never subtracts, so mass is kept to round-off and nothing turns negative,
    however long the step.
    """
    capacity, content = system[CAPACITY, 0], system[CONTENT, 0]
    for k in range(count - 1):
        inverse = 1.0 / (capacity + system[DOWN, k])
        system[CONTENT, k] = content * inverse
        system[UP, k] *= inverse
        capacity = system[CAPACITY, k + 1] + system[UP, k] * capacity
        content = system[CONTENT, k + 1] + system[DOWN, k] * system[CONTENT, k]
    below = content / capacity
    result[count - 1] = below
    for k in range(count - 2, -1, -1):
        below = system[CONTENT, k] + system[UP, k] * below
        result[k] = below
