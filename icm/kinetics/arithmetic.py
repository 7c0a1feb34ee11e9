"""What lets a loop over cells use vector instructions: functions that leave no call behind."""

import math

from icm.compiler.kernels import kernel
from icm.compiler.lanes import power_of_two

inlined = kernel(cache=False, forceinline=True)
"""For functions of one cell, which become part of the loop that calls them."""

for_any_process = kernel(cache=False, inline="always")
"""The same for one that takes the records of several processes, which numba would confuse."""

_LOG2_E = 1 / math.log(2)
# ln 2 in two parts, of which the first has so few digits that its multiples are exact.
_LN2_HIGH = 726817 / 2**20
_LN2_LOW = 4.7493250390316726e-07
# Adding this rounds to a whole number, and leaves it, with a double's bias, in the lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023
_LEAST, _MOST = -600.0, 709.0
_C = tuple(1 / math.factorial(power) for power in range(14))


@inlined
def exp(x: float) -> float:
    """`math.exp` to round-off, but 0 below -600, since subnormal numbers are very slow."""
    bounded = _LEAST if x < _LEAST else x
    rounded = bounded * _LOG2_E + _ROUNDER
    halvings = rounded - _ROUNDER
    r = bounded - halvings * _LN2_HIGH - halvings * _LN2_LOW
    # Taylor's series, grouped so that its parts do not wait for each other.
    r2 = r * r
    r4 = r2 * r2
    low = _C[2] + _C[3] * r + (_C[4] + _C[5] * r) * r2
    middle = _C[6] + _C[7] * r + (_C[8] + _C[9] * r) * r2
    high = _C[10] + _C[11] * r + (_C[12] + _C[13] * r) * r2
    value = (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_two(rounded)
    return 0.0 if x < _LEAST else math.inf if x > _MOST else value
