"""The kernels that move water and constituents along the links of a plan.

`concentration` is [cell, constituent] here, padded to whole vectors. Every update moves a volume
and a mass from one cell to another, so mass is conserved and a uniform tracer stays uniform.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.compiler.lanes import WIDTH, greater, lesser, load, magnitude, store, where
from icm.transport.mesh import FAMILIES, SOURCE, Indices
from icm.transport.plan import Plan

# Keeps round-off from carrying a limited value past its bound, and so below zero.
_MARGIN = 1 - 1e-9
# A smaller mass is not moved, or a plume's tails would turn subnormal, which is slow.
_NEGLIGIBLE = 1e-200


@kernel
def list_sweeps(first_batch: NDArray[np.int64], reverse: int) -> NDArray[np.int64]:
    """The sweeps of one base step, as rows of (level, family, first batch, end of batches).

    Each level's step lies between two steps of the next finer level, and the directions change
    places from step to step. Both make the splitting second order in time.
    """
    deepest = (len(first_batch) - 1) // FAMILIES - 1
    sweeps, count = np.empty(((2 << deepest) * FAMILIES, 4), np.int64), 0
    for turn in range(1, 2 << deepest):
        level, step = deepest, turn
        while step % 2 == 0:
            level, step = level - 1, step // 2
        backward = reverse if level == 0 else step // 2 % 2
        for place in range(FAMILIES):
            family = SOURCE - 1 - place if backward and place != SOURCE else place
            first, end = first_batch[level * FAMILIES + family : level * FAMILIES + family + 2]
            if first < end or family == SOURCE:
                sweeps[count, 0], sweeps[count, 1] = level, family
                sweeps[count, 2], sweeps[count, 3] = first, end
                count += 1
    return sweeps[:count]


@kernel(allocates=False)
def run_sweeps(
    sweeps: NDArray[np.int64],
    base_step: float,
    plan: Plan,
    limited: bool,
    loads: Floats,
    loaded_cell: Indices,
    load_level: Indices,
    concentration: Floats,
    volume: Floats,
    flux: Floats,
) -> None:
    """Carry out sweeps in order. `flux` is room for the longest batch."""
    for sweep in range(len(sweeps)):
        level, family = sweeps[sweep, 0], sweeps[sweep, 1]
        step = base_step / (1 << level)
        for batch in range(sweeps[sweep, 2], sweeps[sweep, 3]):
            first, end = plan.batch_start[batch], plan.batch_start[batch + 1]
            ends, rates = plan.ends[first:end], plan.rates[first:end]
            if family == SOURCE:
                _mix_in_turn(ends, rates, step, concentration, volume)
            else:
                stretch = plan.length_per_volume[family % 2]
                _find_fluxes(ends, rates, step, stretch, limited, concentration, volume, flux)
                _apply_fluxes(ends, rates, step, flux, concentration, volume)
        if family == SOURCE:
            for source in range(len(loads)):
                if load_level[source] == level:
                    cell = loaded_cell[source]
                    for k in range(loads.shape[1]):
                        concentration[cell, k] += loads[source, k] * step / volume[cell]


@kernel(cache=False, inner=True, allocates=False)
def _find_fluxes(
    ends: NDArray[np.uint32],
    rates: Floats,
    step: float,
    length_per_volume: Floats,
    limited: bool,
    concentration: Floats,
    volume: Floats,
    flux: Floats,
) -> None:
    """The mass that crosses each link in one step, by QUICKEST with the ULTIMATE limiter."""
    for link in range(len(ends)):
        far, up, down = ends[link, 0], ends[link, 1], ends[link, 2]
        moved, mixed = step * rates[link, 0], step * rates[link, 1]
        # Lengths follow the volumes that earlier sweeps of this step have left. Outside cells
        # have none: an inflow's concentration holds at the face itself.
        a = volume[far] * length_per_volume[far]
        b = volume[up] * length_per_volume[up]
        d = volume[down] * length_per_volume[down]
        if moved == 0 or b == 0 or d == 0:
            for k in range(0, concentration.shape[1], WIDTH):
                here = load(concentration, up, k)
                store(flux, link, k, moved * here - mixed * (load(concentration, down, k) - here))
            continue

        # The mean, over the length swept, of the parabola that has the three cells' means.
        swept = moved * length_per_volume[up]
        curving = (b - swept) * (swept + d) - 6 * b * mixed * length_per_volume[up]
        scale = moved / ((a + b) * (b + d) * (a + b + d))
        of_behind = scale * curving * (b + d)
        of_ahead = scale * ((b - swept) * (a + b + d) - curving) * (a + b)
        staying = _MARGIN * max(volume[up] - step * rates[link, 2], 0.0)
        for k in range(0, concentration.shape[1], WIDTH):
            here = load(concentration, up, k)
            behind = here - load(concentration, far, k)
            ahead = load(concentration, down, k) - here
            beyond_upwind = of_behind * behind + of_ahead * ahead
            if limited:
                to_downstream, to_upstream = _MARGIN * moved * ahead, staying * behind
                highest = greater(lesser(to_downstream, to_upstream), 0.0)
                lowest = lesser(greater(to_downstream, to_upstream), 0.0)
                beyond_upwind = lesser(greater(beyond_upwind, lowest), highest)
            store(flux, link, k, moved * here + beyond_upwind - mixed * ahead)


@kernel(cache=False, inner=True, allocates=False)
def _apply_fluxes(
    ends: NDArray[np.uint32],
    rates: Floats,
    step: float,
    flux: Floats,
    concentration: Floats,
    volume: Floats,
) -> None:
    for link in range(len(ends)):
        up, down, moved = ends[link, 1], ends[link, 2], step * rates[link, 0]
        left, reached = volume[up] - moved, volume[down] + moved
        volume[up], volume[down] = left, reached
        per_both = 1 / (left * reached)
        per_left, per_reached = per_both * reached, per_both * left
        for k in range(0, concentration.shape[1], WIDTH):
            mass = load(flux, link, k)
            mass = where(magnitude(mass) < _NEGLIGIBLE, 0.0, mass)
            giver, taker = load(concentration, up, k), load(concentration, down, k)
            store(concentration, up, k, giver - per_left * (mass - moved * giver))
            store(concentration, down, k, taker + per_reached * (mass - moved * taker))


@kernel(cache=False, inner=True, allocates=False)
def _mix_in_turn(
    ends: NDArray[np.uint32], rates: Floats, step: float, concentration: Floats, volume: Floats
) -> None:
    """Pour each link's water into its downstream cell, then disperse implicitly across it."""
    for link in range(len(ends)):
        up, down = ends[link, 1], ends[link, 2]
        moved, mixed = step * rates[link, 0], step * rates[link, 1]
        poured = moved / (max(volume[down], 0.0) + moved) if moved > 0 else 0.0
        volume[up] -= moved
        volume[down] += moved
        to_up = to_down = 0.0
        if mixed > 0 and volume[up] > 0 and volume[down] > 0:
            share = mixed / (volume[up] * volume[down] + mixed * (volume[up] + volume[down]))
            to_up, to_down = share * volume[down], share * volume[up]
        for k in range(0, concentration.shape[1], WIDTH):
            giver, taker = load(concentration, up, k), load(concentration, down, k)
            taker = taker + poured * (giver - taker)
            store(concentration, up, k, giver + to_up * (taker - giver))
            store(concentration, down, k, taker + to_down * (giver - taker))
