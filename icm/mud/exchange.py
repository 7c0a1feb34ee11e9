"""One step of settling and erosion in each cell, and of the contaminants that go with them.

Masses are per m2 of a cell's bed. Through a step the water gains at a steady rate and loses in
proportion to what it holds, which is solved exactly: no step is too long, and no cell too shallow.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.kinetics.arithmetic import exp
from icm.kinetics.layout import DRY
from icm.kinetics.volatility import air_water_ratio, transfer_velocity
from icm.mud.layers import CRITICAL_STRESS, EROSION_RATE, Layers, move, remove_first
from icm.mud.materials import Materials

PROCESSES = ("deposition", "erosion", "pore_water", "volatilisation", "decay_of_contaminant")
DEPOSITION, EROSION, PORE_WATER, VOLATILISATION, DECAY = range(5)

# Rows of `conditions[row, cell]`. The films are those of `icm.kinetics.volatility`.
STRESS, WATER_FILM, AIR_FILM = range(3)

COVERING = 100.0
"""g/m2 of loose mud, a few grains deep, that hide all of the layer beneath."""
LARGEST_FLOCS = 5000.0
"""The concentration, g/m3, beyond which crowding stops flocs from falling any faster."""

# Rows of `work[row, class]`: the water's mass before and after, the shares that stay in it of what
# it held and of what it gains, and what erodes from the loose layer and from those beneath.
_BEFORE, _AFTER, _KEPT, _STAYS, _FROM_LOOSE, _FROM_FIRM, _TAKEN = range(7)
# Arithmetic on subnormal numbers is very slow.
_NOTHING = 1e-100

part = kernel(cache=False, allocates=False, inner=True, forceinline=True)


@kernel
def exchange(
    water: Floats,
    layers: Layers,
    materials: Materials,
    volume: Floats,
    wet_area: Floats,
    area: Floats,
    conditions: Floats,
    temperature: Floats,
    mixed_depth: float,
    step: float,
) -> Floats:
    """Advance `water[cell, entry]` and the bed. Returns the water's gains as [process, entry]."""
    classes, contaminants, partition, capacity, bulk = materials
    held, count = layers
    booked = np.zeros((len(PROCESSES), water.shape[1]))
    work, released = np.zeros((7, classes.size)), np.zeros(contaminants.size)
    films = np.empty((2, contaminants.size))
    for q in range(contaminants.size):
        films[0, q] = contaminants[q].molar_mass ** -0.25
        films[1, q] = contaminants[q].molar_mass ** (-1 / 3)
    for n in range(volume.size):
        if not volume[n] > 0:
            continue
        column = volume[n] / area[n]
        is_wet = wet_area[n] > 0 and volume[n] >= DRY * wet_area[n]
        wetted = step * wet_area[n] / area[n] if is_wet else 0.0
        stress = conditions[STRESS, n]
        _settle(water, n, column, wetted, stress, classes, held, work)
        unused = _erode_loose(held, n, wetted, stress, classes, work)
        for q in range(contaminants.size):
            released[q] = 0.0
        if unused > 0 and count[n] > 1:
            _erode_firm(held, count, n, unused, stress, classes, capacity, work, released)
        for k in range(classes.size):
            eroded = work[_FROM_LOOSE, k] + work[_FROM_FIRM, k]
            after = work[_BEFORE, k] * work[_KEPT, k] + eroded * work[_STAYS, k]
            work[_AFTER, k] = after = after if after > _NOTHING else 0.0
            held[n, 0, k] += work[_FROM_FIRM, k] * (1 - work[_STAYS, k])
            water[n, k] = after / column
            booked[EROSION, k] += eroded * area[n]
            booked[DEPOSITION, k] -= (work[_BEFORE, k] + eroded - after) * area[n]
        for q in range(contaminants.size):
            substance = contaminants[q]
            ratio = air_water_ratio(
                substance.air_water_ratio, substance.henry_energy, temperature[n]
            )
            to_air = substance.volatilisation
            if to_air < 0:
                water_side = conditions[WATER_FILM, n] * films[0, q]
                to_air = transfer_velocity(water_side, conditions[AIR_FILM, n] * films[1, q], ratio)
            from_air = to_air * substance.air / ratio if substance.air > 0 else 0.0
            _carry(
                water,
                held,
                n,
                q,
                substance,
                partition,
                capacity,
                bulk,
                work,
                released[q],
                (column, area[n], mixed_depth),
                (wetted, to_air * wetted, from_air * wetted, substance.decay * step),
                booked,
            )
    return booked


@part
def _shares_kept(x: float) -> tuple[float, float, float]:
    """What remains after a turnover x: of what the water held, and of what it gained steadily.

    The third is the mean of the second through the step, as the second is of the first.
    """
    if x < 0.03:
        lingers = 1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))
        stays = 1 - x * lingers
        return 1 - x * stays, stays, lingers
    kept, inverse = exp(-x), 1 / x
    stays = (1 - kept) * inverse
    return kept, stays, (1 - stays) * inverse


@part
def _settle(
    water: Floats,
    n: int,
    column: float,
    wetted: float,
    stress: float,
    classes: NDArray[Any],
    held: Floats,
    work: Floats,
) -> None:
    """Let what the water held fall onto the loose layer. A dry cell drops it all."""
    solids, exposure = 0.0, wetted / column
    for k in range(classes.size):
        solids += water[n, k]
    for k in range(classes.size):
        mud = classes[k]
        turnover = mud.settling * exposure * max(1 - stress / mud.deposition_stress, 0.0)
        if mud.floc_exponent > 0:
            crowding = min(max(solids, 0.0), LARGEST_FLOCS) / mud.floc_concentration
            turnover *= crowding**mud.floc_exponent
            # Flocs shrink as they fall out. This is exact for one class and no erosion.
            turnover = math.log1p(mud.floc_exponent * turnover) / mud.floc_exponent
        kept, stays, _ = _shares_kept(turnover) if wetted > 0 else (0.0, 0.0, 0.0)
        if water[n, k] < 0:  # Transport without its limiter can undershoot.
            kept = 1.0
        work[_BEFORE, k], work[_KEPT, k], work[_STAYS, k] = water[n, k] * column, kept, stays
        held[n, 0, k] += work[_BEFORE, k] * (1 - kept)


@part
def _rate(stress: float, critical: float, rate: float) -> float:
    return rate * (stress / critical - 1) if stress > critical else 0.0


@part
def _erode_loose(
    held: Floats, n: int, wetted: float, stress: float, classes: NDArray[Any], work: Floats
) -> float:
    """Erode each class by its share of the layer. Returns the seconds left for those beneath.

    A bare bed thus gives back within the step whatever lands on it.
    """
    total = 0.0
    for k in range(classes.size):
        total += held[n, 0, k]
    unused, left = wetted, 0.0
    for k in range(classes.size):
        work[_FROM_LOOSE, k] = work[_FROM_FIRM, k] = 0.0
        rate = _rate(stress, classes[k].critical_stress, classes[k].erosion_rate)
        if rate * wetted > 0 and held[n, 0, k] > 0:
            seconds = wetted * held[n, 0, k] / total
            lifted = rate * seconds * work[_STAYS, k]
            if lifted > held[n, 0, k]:
                seconds, lifted = seconds * held[n, 0, k] / lifted, held[n, 0, k]
            held[n, 0, k] -= lifted
            work[_FROM_LOOSE, k] = rate * seconds
            unused -= seconds
        left += held[n, 0, k]
    return unused * (1 - left / COVERING) if left < COVERING and unused > 1e-9 * wetted else 0.0


@part
def _erode_firm(
    held: Floats,
    count: NDArray[np.int64],
    n: int,
    seconds: float,
    stress: float,
    classes: NDArray[Any],
    capacity: Floats,
    work: Floats,
    released: Floats,
) -> None:
    """Erode from layer 1 downward, carrying the unused time into each next layer."""
    while seconds > 0 and count[n] > 1:
        critical, total = held[n, 1, CRITICAL_STRESS], 0.0
        if 0 < critical >= stress:
            return
        for k in range(classes.size):
            total += held[n, 1, k]
        used, left, ran_out = 0.0, 0.0, False
        for k in range(classes.size):
            if critical > 0:
                rate = _rate(stress, critical, held[n, 1, EROSION_RATE])
            else:
                rate = _rate(stress, classes[k].critical_stress, classes[k].erosion_rate)
            work[_TAKEN, k] = taken = held[n, 1, k] * min(rate * seconds / total, 1.0)
            if taken > 0:
                used += taken / rate
                ran_out |= taken == held[n, 1, k]
            left += held[n, 1, k] - taken
        for q in range(released.size):
            moving, whole = 0.0, 0.0
            for k in range(classes.size):
                moving += work[_TAKEN, k] * capacity[q, k]
                whole += held[n, 1, k] * capacity[q, k]
            moved = held[n, 1, classes.size + q] * (moving / whole)
            held[n, 1, classes.size + q] -= moved
            released[q] += moved
        for k in range(classes.size):
            held[n, 1, k] -= work[_TAKEN, k]
            work[_FROM_FIRM, k] += work[_TAKEN, k]
        if not (ran_out and left < COVERING):
            return
        move(held, n, 1, 0, 1.0)
        remove_first(held, count, n)
        seconds = (seconds - used) * (1 - left / COVERING)


@part
def _carry(
    water: Floats,
    held: Floats,
    n: int,
    q: int,
    substance: Any,
    partition: Floats,
    capacity: Floats,
    bulk: Floats,
    work: Floats,
    released: float,
    place: tuple[float, float, float],
    rates: tuple[float, float, float, float],
    booked: Floats,
) -> None:
    """Move one contaminant with the very mud that moved, and through the pores and the air.

    A capacity is the total that goes with a free concentration of 1, so it is a length.
    """
    (column, area, mixed_depth), (wetted, to_air, from_air, decay) = place, rates
    entry, unsorbed = bulk.size + q, 1 + substance.bound_in_water
    before = after = column * unsorbed
    fallen = lifted = loose = firm = loose_depth = firm_depth = 0.0
    for k in range(bulk.size):
        before += partition[q, k] * max(work[_BEFORE, k], 0.0)
        after += partition[q, k] * work[_AFTER, k]
        eroded = work[_FROM_LOOSE, k] + work[_FROM_FIRM, k]
        fallen += partition[q, k] * max(work[_BEFORE, k] + eroded - work[_AFTER, k], 0.0)
        lifted += capacity[q, k] * work[_FROM_LOOSE, k]
        loose += capacity[q, k] * held[n, 0, k]
        firm += capacity[q, k] * held[n, 1, k]
        loose_depth += bulk[k] * held[n, 0, k]
        firm_depth += bulk[k] * held[n, 1, k]
    # Close to the logarithmic mean, with which settling leaves the free concentration as it was.
    per_capacity = 6 / (before + after + 4 * math.sqrt(before * after))

    # The loose layer and the next share the pores' exchange as they share the mixed depth. Each
    # velocity is slowed both ways so that a thin layer comes to equilibrium and goes no further.
    reach, in_pores = substance.exchange * wetted, 1 + substance.bound_in_bed
    cover = min(loose_depth / (min(mixed_depth, loose_depth + firm_depth) + 1e-300), 1.0)
    of_loose = reach * cover / (loose + reach * cover * in_pores + 1e-300)
    of_firm = reach * (1 - cover) / (firm + reach * (1 - cover) * in_pores + 1e-300)
    seeping = of_firm * in_pores * held[n, 1, entry]

    # What the water loses each way, as a multiple of its mean content.
    settles, escapes = fallen * per_capacity, to_air * per_capacity
    into_loose = of_loose * loose * unsorbed * per_capacity
    into_firm = of_firm * firm * unsorbed * per_capacity
    turnover = settles + escapes + into_loose + into_firm + decay
    kept, stays, lingers = _shares_kept(turnover)

    # The loose layer gives up a share of what it held and of what it gains in this step.
    stirred = lifted / (lifted + loose + 1e-300)
    leaves = stirred + (1 - stirred) * of_loose * in_pores
    start, others = water[n, entry] * column, released + seeping + from_air
    positive = max(start, 0.0)
    returning = leaves * (settles + into_loose)
    mean = (positive * stays + (others + leaves * held[n, 0, entry]) * lingers) / (
        1 - returning * lingers
    )
    pool = held[n, 0, entry] + (settles + into_loose) * mean
    end = start - positive + positive * kept + (others + leaves * pool) * stays
    water[n, entry] = end / column if abs(end) > _NOTHING else 0.0
    held[n, 0, entry] = pool * max(1 - leaves, 0.0) if pool > _NOTHING else 0.0
    held[n, 1, entry] = max(held[n, 1, entry] - seeping, 0.0) + into_firm * mean

    booked[DEPOSITION, entry] -= settles * mean * area
    booked[EROSION, entry] += (stirred * pool + released) * area
    through_pores = (leaves - stirred) * pool + seeping - (into_loose + into_firm) * mean
    booked[PORE_WATER, entry] += through_pores * area
    booked[VOLATILISATION, entry] += (from_air - escapes * mean) * area
    booked[DECAY, entry] -= decay * mean * area
