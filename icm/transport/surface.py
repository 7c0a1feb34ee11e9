"""Rain, which dilutes, and evaporation, which concentrates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel

# A film that all but vanishes in one step leaves the rest of what it held on the bed.
_MOST_CONCENTRATING = 4.0


@kernel
def cross_surface(
    gain: Floats,
    step: float,
    raining: bool,
    with_water: NDArray[np.bool_],
    concentration: Floats,
    volume: Floats,
    brought: Floats,
) -> None:
    """Add either the gains or the losses, in m3/s for each cell, and book what they bring.

    The water is pure, but for the constituents that go `with_water` at the cell's own value.
    """
    for cell in range(len(gain)):
        if gain[cell] == 0 or (gain[cell] > 0) != raining:
            continue
        before, after = volume[cell], volume[cell] + gain[cell] * step
        volume[cell] = after
        factor = min(max(before, 0.0) / after, _MOST_CONCENTRATING) if after > 0 else 1.0
        for k in range(len(with_water)):
            held = concentration[cell, k]
            if not with_water[k]:
                concentration[cell, k] = held * factor
            brought[k] += concentration[cell, k] * after - held * before
