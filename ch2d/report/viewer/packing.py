"""Arrays as the page holds them: rounded to a decimal step, and compressed without further loss.

`unpack` in `templates/viewer/data.js` undoes this.
"""

import base64
import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grids.basics import Floats

_LARGEST_CODE = 2**27  # so that third differences fit in 32 bits
_SAMPLE, _BLOCK = 20_000, 50_000


@dataclass(frozen=True)
class Packed:
    """A value is (its code + `base`) x 10 ^ `power`. The code 0 stands for NaN."""

    rows: int
    columns: int
    power: int
    base: int
    text: str
    neighbours: "Packed | None" = None


def power_for(values: Floats, steps: int = 1000) -> int:
    """The power of ten that parts the values' usual range into at least so many steps.

    One hot cell at an outfall does not coarsen all the others.
    """
    flat = values.ravel()
    sample = flat
    if flat.size > _SAMPLE:
        sample = flat[np.random.default_rng(0).integers(flat.size, size=_SAMPLE)]
    sample = sample[np.isfinite(sample)]
    low, middle, high = np.percentile(sample, [1, 50, 99]) if sample.size else (0, 0, 0)
    least, greatest = _extremes(values)
    spread = high - low
    if low >= 0:
        # A plume is read far from its source, where it has thinned by orders of magnitude.
        spread = min(spread, max(30 * middle, spread / 100))
    spread = max(spread, 1e-4 * (greatest - least), 1e-5 * max(-least, greatest))
    if greatest == least:
        spread = abs(greatest)
    return math.floor(math.log10(spread / steps)) if spread > 1e-90 else -3


def _extremes(values: Floats) -> tuple[float, float]:
    least = float(np.fmin.reduce(values, axis=None, initial=np.inf))
    greatest = float(np.fmax.reduce(values, axis=None, initial=-np.inf))
    if math.isfinite(greatest - least):
        return least, greatest
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def pack(
    array: ArrayLike, power: int | None = None, neighbours: NDArray[np.intp] | None = None
) -> Packed:
    """Rows are times and columns cells, so each value is much like those above and before it.

    `neighbours` may give each column an earlier one that it is like too, or -1.
    """
    values = np.atleast_2d(np.asarray(array, np.float64))
    power = power_for(values) if power is None else power
    least, greatest = _extremes(values)
    while greatest - least > _LARGEST_CODE * 10.0**power:
        power += 1
    base = math.floor(least * 10.0**-power) - 1
    # The first bytes of all the values, then the second bytes, and so on. The later ones are
    # nearly all zero, and are left out if they all are.
    planes = np.zeros((4, values.size), np.uint8)
    rows, columns = max(_BLOCK // max(values.shape[1], 1), 1), values.shape[1]
    previous, width = np.zeros((1, columns), np.int32), 1
    for first in range(0, len(values), rows):
        scaled = np.rint(values[first : first + rows] * 10.0**-power) - base
        codes = np.where(np.isfinite(scaled), scaled, 0).astype(np.int32)
        change, previous = np.diff(codes, axis=0, prepend=previous), codes[-1:]
        change[:, 1:] -= change[:, :-1].copy()
        if neighbours is not None:
            change -= change.take(neighbours, axis=1) * (neighbours >= 0)
        folded = ((change << 1) ^ (change >> 31)).ravel()
        needed = (int(folded.max(initial=0)).bit_length() + 7) // 8
        for plane in range(needed):
            planes[plane, first * columns :][: folded.size] = folded >> 8 * plane
        width = max(width, needed)
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(deflater.compress(planes[:width].tobytes()) + deflater.flush()).decode(
        "ascii"
    )
    packed_neighbours = None if neighbours is None else pack(neighbours, 0)
    return Packed(len(values), columns, power, base, text, packed_neighbours)
