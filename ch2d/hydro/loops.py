"""How the flow kernels are compiled, and the small sums they share.

No kernel uses fast-math or fused multiply-adds, so results do not depend on the processor.
"""

from typing import Any

import numpy as np

from icm.compiler.kernels import kernel

# Unsigned indices spare numba the test for negative ones, which would prevent vectorising.
ONE = np.uint64(1)


# For kernels that only other kernels call: they allocate nothing, and are cached with the caller.
inner = kernel(cache=False, distinct=True, inner=True, allocates=False)
# For the body of a loop, which must become part of it for the loop to vectorise.
inlined = kernel(cache=False, inline="always")


@inner
def lesser(a: float, b: float) -> float:
    """min() as a single vector instruction."""
    return a if a < b else b


@inner
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inner
def pick(first: bool, a: float, b: float) -> float:
    """A choice between two values that are both loaded, so that no branch is needed."""
    return a if first else b


@inner
def inverse_cube_root(x: float) -> float:
    """x ** (-1/3) to 2e-5. A call to the maths library would stop its loop from vectorising."""
    # A float's bits are nearly its logarithm, which gives a first guess good to 4%.
    bits = np.float32(np.float32(x).view(np.int32))
    guess = np.int32(np.float32(1419967116.0) - bits * np.float32(1 / 3))
    root: Any = np.float64(np.int32(guess).view(np.float32))
    third = x * (1 / 3)
    root *= 4 / 3 - (third * root) * (root * root)
    return root * (4 / 3 - (third * root) * (root * root))
