"""The bed's layers, and what changes them slowly: burial, consolidation, diffusion and decay.

Layer 0 is loose. It takes all that settles, is well mixed, and may be empty. The layers beneath
move with their mud and are never mapped onto others, so nothing diffuses but by diffusion.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.kinetics.arithmetic import exp
from icm.mud.materials import Materials

# The last two entries of a layer. With no critical stress, each class erodes as it does when loose.
CRITICAL_STRESS, EROSION_RATE = -2, -1
# Layers of new deposits that are kept apart, before the deepest two are joined to make room.
_SPARE_LAYERS = 8

inner = kernel(cache=False, allocates=False, inner=True)


class Layers(NamedTuple):
    held: Floats
    """[cell, layer, entry]: g/m2 of each class, then of each contaminant, then its strength."""
    in_use: NDArray[np.int64]
    """How many layers each cell has, the loose one included."""
    eroding: Floats
    """g/m2/s that each cell gave up in the last step, from which flocs foresee the next."""

    @classmethod
    def stacked(cls, loose: Floats, beneath: Sequence[Floats], classes: int) -> "Layers":
        """From `[cell, entry]` of each layer, top first. A layer is left out where it is empty."""
        most = int(np.max(sum(layer[:, :classes].any(axis=1) for layer in beneath)))
        held = np.zeros((len(loose), 1 + most + _SPARE_LAYERS, loose.shape[1]))
        held[:, 0], count = loose, np.ones(len(loose), np.int64)
        for layer in beneath:
            cells = np.flatnonzero(layer[:, :classes].any(axis=1))
            held[cells, count[cells]] = layer[cells]
            count[cells] += 1
        return cls(held, count, np.zeros(len(loose)))


@inner
def weighted(held: Floats, cell: int, layer: int, weights: Floats) -> float:
    """The sum over a layer's classes: its thickness, if the weights are their bulk."""
    total = 0.0
    for k in range(weights.size):
        total += held[cell, layer, k] * weights[k]
    return total


@inner
def move(held: Floats, cell: int, source: int, target: int, share: float) -> None:
    """Move a share of all that one layer holds into another, which keeps its own strength."""
    for entry in range(held.shape[2] - 2):
        moved = share * held[cell, source, entry]
        held[cell, source, entry] -= moved
        held[cell, target, entry] += moved


@inner
def remove_first(held: Floats, count: NDArray[np.int64], cell: int) -> None:
    """Take away layer 1, with whatever it still holds."""
    count[cell] -= 1
    for layer in range(1, count[cell]):
        for entry in range(held.shape[2]):
            held[cell, layer, entry] = held[cell, layer + 1, entry]
    for entry in range(held.shape[2]):
        held[cell, count[cell], entry] = 0.0


@inner
def _insert_first(held: Floats, count: NDArray[np.int64], cell: int) -> None:
    """Make an empty layer 1, with no strength of its own."""
    if count[cell] == held.shape[1]:
        count[cell] -= 1
        move(held, cell, count[cell], count[cell] - 1, 1.0)
    for layer in range(count[cell], 1, -1):
        for entry in range(held.shape[2]):
            held[cell, layer, entry] = held[cell, layer - 1, entry]
    for entry in range(held.shape[2]):
        held[cell, 1, entry] = 0.0
    count[cell] += 1


@kernel(allocates=False)
def bury(layers: Layers, bulk: Floats, mixed_depth: float, consolidated: float) -> None:
    """Pass loose mud downward: the `consolidated` share of it, and all beyond the mixed depth."""
    held, count = layers.held, layers.in_use
    for cell in range(count.size):
        loose, first = weighted(held, cell, 0, bulk), weighted(held, cell, 1, bulk)
        share = 1 - mixed_depth / loose if loose > mixed_depth else 0.0
        if consolidated > 0 and first > 0:
            share = max(share, consolidated)
        elif share > 0 and (held[cell, 1, CRITICAL_STRESS] > 0 or not 0 < first < mixed_depth):
            _insert_first(held, count, cell)
        if share > 0:
            move(held, cell, 0, 1, share)
        # What erodes or meets the water must not be diluted in all that lies deeper.
        first = weighted(held, cell, 1, bulk)
        if first > 2 * mixed_depth:
            _insert_first(held, count, cell)
            move(held, cell, 2, 1, mixed_depth / first)
            held[cell, 1, CRITICAL_STRESS] = held[cell, 2, CRITICAL_STRESS]
            held[cell, 1, EROSION_RATE] = held[cell, 2, EROSION_RATE]


@kernel
def diffuse_and_decay(
    layers: Layers,
    materials: Materials,
    area: Floats,
    mixed_depth: float,
    bioturbation: float,
    step: float,
) -> Floats:
    """One implicit step of each contaminant in the bed. Returns the grams that decayed."""
    held, count = layers.held, layers.in_use
    room = held.shape[1]
    thickness, capacity, link = np.empty(room), np.empty(room), np.empty(room)
    joined, total = np.empty(room), np.empty(room)
    decayed = np.zeros(materials.contaminants.size)
    for number in range(decayed.size):
        substance, entry = materials.contaminants[number], materials.bulk.size + number
        lost, holds = 1 - exp(-substance.bed_decay * step), materials.capacity[number]
        in_pores = substance.diffusion * (1 + substance.bound_in_bed)
        for cell in range(count.size):
            top, end = 0 if weighted(held, cell, 0, holds) > 1e-100 else 1, count[cell]
            for k in range(top, end):
                thickness[k] = weighted(held, cell, k, materials.bulk)
                capacity[k] = weighted(held, cell, k, holds)
                decayed[number] += lost * held[cell, k, entry] * area[cell]
                joined[k], total[k] = capacity[k], (1 - lost) * held[cell, k, entry]
            # Thomas's algorithm, in a form that only adds, so that no thin layer goes negative.
            depth = 0.0
            for k in range(top, end - 1):
                depth += thickness[k]
                spread = in_pores
                if depth < mixed_depth * (1 - 1e-9):
                    above, below = capacity[k] / thickness[k], capacity[k + 1] / thickness[k + 1]
                    spread += bioturbation * min(above, below)
                link[k] = 2 * step * spread / (thickness[k] + thickness[k + 1])
                passed = link[k] / (joined[k] + link[k])
                joined[k + 1] += passed * joined[k]
                total[k + 1] += passed * total[k]
            link[end - 1], free = 0.0, 0.0
            for k in range(end - 1, top - 1, -1):
                free = (total[k] + link[k] * free) / (joined[k] + link[k])
                held[cell, k, entry] = free * capacity[k]
    return decayed


@kernel
def describe(layers: Layers, bulk: Floats, mixed_depth: float) -> Floats:
    """`[0, entry, cell]` is what the whole bed holds, and `[1, ...]` what its mixed depth does."""
    held, count = layers.held, layers.in_use
    sums = np.zeros((2, held.shape[2] - 2, count.size))
    for cell in range(count.size):
        left = mixed_depth
        for layer in range(count[cell]):
            thickness = weighted(held, cell, layer, bulk)
            share = 1.0 if thickness <= left else left / thickness
            left = max(left - thickness, 0.0)
            for entry in range(sums.shape[1]):
                sums[0, entry, cell] += held[cell, layer, entry]
                sums[1, entry, cell] += share * held[cell, layer, entry]
    return sums
