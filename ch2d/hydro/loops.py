"""How the flow kernels are compiled, and the one formula that they all share.

No kernel uses fast-math or fused multiply-adds, so results do not depend on the processor.
"""

from typing import Any

from icm.compiler.kernels import kernel
from icm.compiler.lanes import rough_inverse_cube_root

Index = Any  # of one cell or face, or a block of them
Numbers = Any  # the values there
Band = tuple[int, int]  # the first index of some blocks, and one past their last

# For kernels that only other kernels call: they allocate nothing, and are cached with the caller.
inner = kernel(cache=False, inner=True, allocates=False)
# For a part of a loop's body.
inlined = kernel(cache=False, inner=True, allocates=False, forceinline=True)


@inlined
def inverse_cube_root(x: Numbers) -> Numbers:
    """x ** (-1/3) to 2e-5. The maths library would take one number at a time."""
    root, third = rough_inverse_cube_root(x), x * (1 / 3)
    root *= 4 / 3 - (third * root) * (root * root)
    return root * (4 / 3 - (third * root) * (root * root))
