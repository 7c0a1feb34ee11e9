"""One step of settling and erosion in each cell, and of the contaminants that go with them.

Masses are per m2 of a cell's bed. Through a step the water gains at a steady rate and loses in
proportion to what it holds, which is solved as a whole: no step is too long, and no cell too
shallow. Cells go side by side in batches, and one by one only where they erode a firm layer.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.compiler.lanes import BATCH, get, greater, lesser, magnitude, put, throughout, where
from icm.kinetics.layout import DRY
from icm.kinetics.volatility import air_water_ratio, transfer_velocity
from icm.mud.layers import CRITICAL_STRESS, EROSION_RATE, Layers, remove_first
from icm.mud.materials import Materials

PROCESSES = ("deposition", "erosion", "pore_water", "volatilisation", "decay_of_contaminant")
DEPOSITION, EROSION, PORE_WATER, VOLATILISATION, DECAY = range(5)

# Rows of `conditions[row, cell]`. The films are those of `icm.kinetics.volatility`.
STRESS, WATER_FILM, AIR_FILM = range(3)

COVERING = 100.0
"""g/m2 of loose mud, a few grains deep, that hide all of the layer beneath."""
LARGEST_FLOCS = 5000.0
"""The concentration, g/m3, beyond which crowding stops flocs from falling any faster."""

# Rows of `batch[row, lane]`. `_WETTED` is the step times the share of the bed that is under water.
_COLUMN, _AREA, _WETTED, _STRESS, _ERODING, _UNUSED, _TO_AIR, _FROM_AIR, _SPARE = range(9)
# Rows of `own[entry, row, lane]`, after each process's gains to the water: what the water holds
# before and after, what the loose and the first firm layer hold and give up, and the shares that
# stay in the water of what it held and of what it gains.
_BEFORE, _AFTER, _LOOSE, _FIRM, _FROM_LOOSE, _FROM_FIRM, _KEPT, _STAYS = range(5, 13)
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
    (held, count, eroding), classes = layers, materials.classes
    entries = water.shape[1]
    batch, own = np.zeros((_SPARE + 1, BATCH)), np.zeros((entries, _STAYS + 1, BATCH))
    for first in range(0, volume.size, BATCH):
        lanes = min(BATCH, volume.size - first)
        for lane in range(BATCH):
            n = first + min(lane, lanes - 1)  # Spare lanes repeat a cell, and count for nothing.
            batch[_COLUMN, lane] = column = max(volume[n] / area[n], _NOTHING)
            is_wet = wet_area[n] > 0 and volume[n] >= DRY * wet_area[n]
            batch[_WETTED, lane] = step * wet_area[n] / area[n] if is_wet else 0.0
            batch[_AREA, lane] = area[n] if lane < lanes else 0.0
            batch[_STRESS, lane], batch[_ERODING, lane] = conditions[STRESS, n], eroding[n]
            for entry in range(entries):
                own[entry, _BEFORE, lane] = water[n, entry] * column
                own[entry, _LOOSE, lane], own[entry, _FROM_FIRM, lane] = held[n, 0, entry], 0.0
        _settle(batch, own, classes)
        _erode_loose(batch, own, classes)
        for lane in range(lanes):
            n = first + lane
            if batch[_UNUSED, lane] > 0 and count[n] > 1:
                _erode_firm(held, count, n, batch, own, lane, materials)
            for entry in range(entries):
                own[entry, _FIRM, lane] = held[n, 1, entry]
        _balance(batch, own, classes.size, step)
        for q in range(materials.contaminants.size):
            _meet_air(batch, materials.contaminants[q], conditions, temperature, first, lanes)
            _carry(batch, own, materials, q, mixed_depth, step)
        for lane in range(lanes):
            n, per_column = first + lane, 1 / batch[_COLUMN, lane]
            eroding[n] = batch[_ERODING, lane]
            for entry in range(entries):
                water[n, entry] = own[entry, _AFTER, lane] * per_column
                held[n, 0, entry] = own[entry, _LOOSE, lane]
                held[n, 1, entry] = own[entry, _FIRM, lane]
    booked = np.zeros((len(PROCESSES), entries))
    for entry in range(entries):
        for process in range(len(PROCESSES)):
            for lane in range(BATCH):
                booked[process, entry] += own[entry, process, lane]
    return booked


@part
def _book(rows: Floats, process: int, grams: Any) -> None:
    put(rows, process, get(rows, process) + grams)


@part
def _shares_kept(turnover: Any) -> tuple[Any, Any, Any]:
    """What remains after a turnover: of what the water held, and of what it gained steadily.

    The third is the mean of the second through the step, as the second is of the first. All three
    stand on one series for exp, and so agree exactly, and within 5e-5 with the true ones.
    """
    x = lesser(turnover, 1e30)
    tail = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880))))
    second = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * tail))
    first = 1 + x * second
    kept = 1 / (1 + x * first)
    return kept, first * kept, (first - second) * kept


@part
def _turnover(batch: Floats, mud: Any, exposure: Any, solids: Any) -> Any:
    """How many times the step would empty the water of a class, among so many solids."""
    falling = greater(1 - get(batch, _STRESS) * (1 / mud.deposition_stress), 0.0)
    if mud.floc_exponent == 0:
        return mud.settling * exposure * falling
    put(batch, _SPARE, lesser(solids, LARGEST_FLOCS) * (1 / mud.floc_concentration))
    for lane in range(BATCH if mud.floc_exponent != 1 else 0):
        batch[_SPARE, lane] **= mud.floc_exponent
    return mud.settling * exposure * falling * get(batch, _SPARE)


@part
def _settle(batch: Floats, own: Floats, classes: NDArray[Any]) -> None:
    """Let what the water held fall onto the loose layer. A dry cell drops it all."""
    per_column, wetted = 1 / get(batch, _COLUMN), get(batch, _WETTED)
    exposure, mass, falling, has_flocs = (
        wetted * per_column,
        throughout(0.0),
        throughout(0.0),
        False,
    )
    for k in range(classes.size):
        mass += greater(get(own[k], _BEFORE), 0.0)
        has_flocs |= classes[k].floc_exponent > 0
    # Flocs take their size from the middle of the step, as its start and the last erosion foretell.
    for k in range(classes.size if has_flocs else 0):
        before = greater(get(own[k], _BEFORE), 0.0)
        falling += before * _turnover(batch, classes[k], exposure, mass * per_column)
    gained = mass + 0.5 * get(batch, _ERODING) * wetted
    solids = gained * per_column / (1 + 0.5 * falling / (mass + _NOTHING))
    for k in range(classes.size):
        rows = own[k]
        kept, stays, _ = _shares_kept(_turnover(batch, classes[k], exposure, solids))
        # Transport without its limiter can undershoot.
        kept = where(get(rows, _BEFORE) < 0.0, 1.0, where(wetted > 0.0, kept, 0.0))
        put(rows, _KEPT, kept)
        put(rows, _STAYS, stays)
        put(rows, _LOOSE, get(rows, _LOOSE) + get(rows, _BEFORE) * (1 - kept))


@part
def _erode_loose(batch: Floats, own: Floats, classes: NDArray[Any]) -> None:
    """Erode each class by its share of the layer, and note the seconds left for those beneath.

    A bare bed thus gives back within the step whatever lands on it.
    """
    wetted, stress = get(batch, _WETTED), get(batch, _STRESS)
    total, left, unused = throughout(_NOTHING), throughout(0.0), wetted
    for k in range(classes.size):
        total += get(own[k], _LOOSE)
    seconds_per_gram = wetted / total
    for k in range(classes.size):
        rows, mud = own[k], classes[k]
        rate = mud.erosion_rate * greater(stress * (1 / mud.critical_stress) - 1, 0.0)
        loose = get(rows, _LOOSE)
        wanted = rate * seconds_per_gram * get(rows, _STAYS)
        seconds = where(rate > 0.0, loose * seconds_per_gram / greater(wanted, 1.0), 0.0)
        put(rows, _FROM_LOOSE, rate * seconds)
        put(rows, _LOOSE, loose * greater(1 - wanted, 0.0))
        left, unused = left + get(rows, _LOOSE), unused - seconds
    put(batch, _UNUSED, where(unused > 1e-9 * wetted, unused * (1 - left * (1 / COVERING)), 0.0))


@part
def _erode_firm(
    held: Floats,
    count: NDArray[np.int64],
    n: int,
    batch: Floats,
    own: Floats,
    lane: int,
    materials: Materials,
) -> None:
    """Erode from layer 1 downward, carrying the unused time into each next layer."""
    classes, capacity = materials.classes, materials.capacity
    seconds, stress = batch[_UNUSED, lane], batch[_STRESS, lane]
    while seconds > 0 and count[n] > 1:
        critical, total = held[n, 1, CRITICAL_STRESS], 0.0
        if 0 < critical >= stress:
            return
        for k in range(classes.size):
            total += held[n, 1, k]
        used, left, ran_out, seconds_per_gram = 0.0, 0.0, False, seconds / total
        for k in range(classes.size):
            threshold = critical if critical > 0 else classes[k].critical_stress
            rate = held[n, 1, EROSION_RATE] if critical > 0 else classes[k].erosion_rate
            share = rate * max(stress / threshold - 1, 0.0) * seconds_per_gram
            own[k, _AFTER, lane] = taken = held[n, 1, k] * min(share, 1.0)
            if taken > 0:
                used += held[n, 1, k] * seconds_per_gram / max(share, 1.0)
                ran_out |= share >= 1
            left += held[n, 1, k] - taken
        for q in range(capacity.shape[0]):
            moving, whole = 0.0, 0.0
            for k in range(classes.size):
                moving += own[k, _AFTER, lane] * capacity[q, k]
                whole += held[n, 1, k] * capacity[q, k]
            own[classes.size + q, _AFTER, lane] = held[n, 1, classes.size + q] * (moving / whole)
        is_spent = ran_out and left < COVERING
        for entry in range(own.shape[0]):
            held[n, 1, entry] -= own[entry, _AFTER, lane]
            own[entry, _FROM_FIRM, lane] += own[entry, _AFTER, lane]
            own[entry, _LOOSE, lane] += held[n, 1, entry] if is_spent else 0.0
        if not is_spent:
            return
        remove_first(held, count, n)
        seconds = (seconds - used) * (1 - left / COVERING)


@part
def _balance(batch: Floats, own: Floats, classes: int, step: float) -> None:
    """What the water holds of each class at the end. Some of what eroded has settled again."""
    area, all_eroded = get(batch, _AREA), throughout(0.0)
    for k in range(classes):
        rows = own[k]
        before, from_firm, stays = get(rows, _BEFORE), get(rows, _FROM_FIRM), get(rows, _STAYS)
        eroded = get(rows, _FROM_LOOSE) + from_firm
        after = before * get(rows, _KEPT) + eroded * stays
        put(rows, _AFTER, where(magnitude(after) > _NOTHING, after, 0.0))
        put(rows, _LOOSE, get(rows, _LOOSE) + from_firm * greater(1 - stays, 0.0))
        _book(rows, EROSION, eroded * area)
        _book(rows, DEPOSITION, (after - before - eroded) * area)
        all_eroded += eroded
    put(batch, _ERODING, all_eroded / greater(get(batch, _WETTED), 1e-9 * step))


@part
def _meet_air(
    batch: Floats, substance: Any, conditions: Floats, temperature: Floats, first: int, lanes: int
) -> None:
    """The velocity into the air, and what the air gives in g/m2/s."""
    standard, energy = substance.air_water_ratio, substance.henry_energy
    of_water, of_air = substance.molar_mass**-0.25, substance.molar_mass ** (-1 / 3)
    for lane in range(lanes):
        batch[_SPARE, lane] = temperature[first + lane]
        batch[_TO_AIR, lane] = conditions[WATER_FILM, first + lane] * of_water
        batch[_FROM_AIR, lane] = conditions[AIR_FILM, first + lane] * of_air
    for lane in range(BATCH):
        batch[_SPARE, lane] = air_water_ratio(standard, energy, batch[_SPARE, lane])
    ratio, velocity = get(batch, _SPARE), throughout(substance.volatilisation)
    if substance.volatilisation < 0:
        velocity = transfer_velocity(get(batch, _TO_AIR), get(batch, _FROM_AIR), ratio)
    put(batch, _TO_AIR, velocity)
    put(batch, _FROM_AIR, velocity * substance.air / greater(ratio, _NOTHING))


@part
def _carry(
    batch: Floats, own: Floats, materials: Materials, q: int, mixed_depth: float, step: float
) -> None:
    """Move one contaminant with the very mud that moved, and through the pores and the air.

    A capacity is the total that goes with a free concentration of 1, so it is a length.
    """
    substance, bulk = materials.contaminants[q], materials.bulk
    unsorbed, in_pores = 1 + substance.bound_in_water, 1 + substance.bound_in_bed
    before = after = get(batch, _COLUMN) * unsorbed
    fallen = lifted = loose = firm = loose_depth = firm_depth = throughout(0.0)
    for k in range(bulk.size):
        mud, partition, capacity = own[k], materials.partition[q, k], materials.capacity[q, k]
        before += partition * greater(get(mud, _BEFORE), 0.0)
        after += partition * greater(get(mud, _AFTER), 0.0)
        present = get(mud, _BEFORE) + get(mud, _FROM_LOOSE) + get(mud, _FROM_FIRM)
        fallen += partition * greater(present - get(mud, _AFTER), 0.0)
        lifted += capacity * get(mud, _FROM_LOOSE)
        loose += capacity * get(mud, _LOOSE)
        firm += capacity * get(mud, _FIRM)
        loose_depth += bulk[k] * get(mud, _LOOSE)
        firm_depth += bulk[k] * get(mud, _FIRM)
    # Close to the logarithmic mean, with which settling leaves the free concentration as it was.
    put(batch, _SPARE, before * after)
    for lane in range(BATCH):
        batch[_SPARE, lane] = math.sqrt(batch[_SPARE, lane])
    per_capacity = 6 / (before + after + 4 * get(batch, _SPARE))

    # The loose layer and the next share the pores' exchange as they share the mixed depth. Each
    # velocity is slowed both ways so that a thin layer comes to equilibrium and goes no further.
    rows, wetted = own[bulk.size + q], get(batch, _WETTED)
    cover = lesser(loose_depth / (lesser(loose_depth + firm_depth, mixed_depth) + _NOTHING), 1.0)
    to_loose, to_firm = (
        substance.exchange * wetted * cover,
        substance.exchange * wetted * (1 - cover),
    )
    of_loose = to_loose / (loose + to_loose * in_pores + _NOTHING)
    of_firm = to_firm / (firm + to_firm * in_pores + _NOTHING)
    seeping = of_firm * in_pores * get(rows, _FIRM)

    # What the water loses each way, as a multiple of its mean content.
    settles, escapes = fallen * per_capacity, get(batch, _TO_AIR) * wetted * per_capacity
    into_loose = of_loose * loose * unsorbed * per_capacity
    into_firm = of_firm * firm * unsorbed * per_capacity
    decay = substance.decay * step
    kept, stays, lingers = _shares_kept(settles + escapes + into_loose + into_firm + decay)

    # The loose layer gives up a share of what it held and of what it gains in this step.
    stirred = lifted / (lifted + loose + _NOTHING)
    leaves = stirred + (1 - stirred) * of_loose * in_pores
    released, from_air = get(rows, _FROM_FIRM), get(batch, _FROM_AIR) * wetted
    start, others = greater(get(rows, _BEFORE), 0.0), released + seeping + from_air
    mean = start * stays + (others + leaves * get(rows, _LOOSE)) * lingers
    mean = mean / (1 - leaves * (settles + into_loose) * lingers)
    pool = get(rows, _LOOSE) + (settles + into_loose) * mean
    end = get(rows, _BEFORE) - start + start * kept + (others + leaves * pool) * stays
    put(rows, _AFTER, where(magnitude(end) > _NOTHING, end, 0.0))
    put(rows, _LOOSE, where(pool > _NOTHING, pool * greater(1 - leaves, 0.0), 0.0))
    put(rows, _FIRM, greater(get(rows, _FIRM) - seeping, 0.0) + into_firm * mean)

    area, sunk = get(batch, _AREA), (into_loose + into_firm) * mean
    _book(rows, DEPOSITION, -1 * settles * mean * area)
    _book(rows, EROSION, (stirred * pool + released) * area)
    _book(rows, PORE_WATER, ((leaves - stirred) * pool + seeping - sunk) * area)
    _book(rows, VOLATILISATION, (from_air - escapes * mean) * area)
    _book(rows, DECAY, -decay * mean * area)
