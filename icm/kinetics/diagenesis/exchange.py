"""Passes matter between the water's volumes and the patches of bed that they touch."""

from typing import NamedTuple

import numpy as np

from grids.basics import DAY, Floats
from icm.compiler.kernels import kernel
from icm.compiler.lanes import BATCH, anywhere, get, put, where
from icm.compiler.records import call_rates
from icm.kinetics import layout as at
from icm.kinetics.diagenesis import records as of
from icm.kinetics.diagenesis.records import BedTables
from icm.kinetics.integration import allocating, inner
from icm.kinetics.layout import DRY, Places, Tables
from icm.kinetics.stepping import update_settings

LONGEST_WAIT = 3600.0
"""The bed is solved once this many seconds have passed. What settles meanwhile waits for it."""

_YEAR = 365 * DAY
_MISFIT = 1e-3
_MOST_TRIES = 12


class _Contacts(NamedTuple):
    """Where a volume lies on a patch, in the order of the patches."""

    patch: Places
    volume: Places
    area: Floats


@kernel
def meet_bed(
    tables: Tables,
    concentration: Floats,
    water: Floats,
    count: int,
    time: float,
    step: float,
    booked: Floats,
) -> None:
    """Follow a step of `react`, which left what settled in `water`."""
    bed = tables.bed
    update_settings(tables.settings, tables.varying, tables.knots, time + 0.5 * step)
    contacts = _contacts(tables, water, count)
    _receive(bed, contacts, water, step)
    _oxidize(tables, concentration, water, count, step, booked)
    bed.clock[of.SINCE_SOLVED] += step
    bed.clock[of.SINCE_RECOVERY] += step
    if bed.clock[of.SINCE_SOLVED] < LONGEST_WAIT * (1 - 1e-9):
        return
    covered = np.zeros((bed.zones.size, BATCH))
    _look_up(tables, contacts, concentration, water, covered)
    solve(bed, tables.settings, covered, _MISFIT, _MOST_TRIES)
    _deliver(bed, contacts, concentration, water, covered, booked)
    bed.clock[of.SINCE_SOLVED] = 0.0
    recovers = bed.clock[of.SINCE_RECOVERY] >= _YEAR
    bed.clock[of.SINCE_RECOVERY] -= _YEAR * recovers
    for batch in range(bed.zones.size):
        above, state = bed.above[batch], bed.state[batch]
        for field in range(of.STEP, above.shape[0]):
            put(above, field, where(get(covered, batch) > 0, 0.0, get(above, field)))
        if recovers:
            put(state, of.WORST_STRESS, get(state, of.STRESS))


@kernel
def solve(bed: BedTables, settings: Floats, covered: Floats, misfit: float, tries: int) -> None:
    """Advance each patch that is `covered`, under the water in `bed.above`."""
    out = np.zeros((bed.state.shape[1], BATCH))
    for batch in range(bed.zones.size):
        state, wet = bed.state[batch], get(covered, batch) > 0
        p = settings[bed.zones[batch], bed.first_setting :].ctypes.data
        above = bed.above[batch].ctypes.data
        for _ in range(tries):
            call_rates(bed.function, state.ctypes.data, p, above, out.ctypes.data)
            put(state, of.TRANSFER, where(wet, get(out, of.TRANSFER), get(state, of.TRANSFER)))
            if not anywhere(where(wet, get(out, of.MISFIT), 0.0) > misfit):
                break
        for field in range(out.shape[0]):
            put(state, field, where(wet, get(out, field), get(state, field)))


@kernel
def show_bed(
    tables: Tables, concentration: Floats, water: Floats, count: int, derived: Floats
) -> None:
    """Fill the bed's rows of `derived`. A layer with no bed of its own shows the next one's."""
    bed = tables.bed
    patches, volumes, areas = _contacts(tables, water, count)
    for k in range(bed.shown.shape[0]):
        row, field, kind, sign = bed.shown[k, 0], bed.shown[k, 1], bed.shown[k, 2], bed.shown[k, 3]
        for n in range(count):
            derived[row, n] = 0.0
            if kind == of.BY_OXIDATION and water[at.VOLUME, n] > 0:
                derived[row, n] = -_oxidized(tables, concentration, n, 60.0) / 60.0
        for m in range(areas.size if kind != of.BY_OXIDATION else 0):
            n, patch = volumes[m], patches[m]
            over = water[at.VOLUME, n] if kind == of.AS_RATE else water[at.BED_AREA, n]
            value = bed.state[patch // BATCH, field, patch % BATCH]
            derived[row, n] += sign * value * areas[m] / over
        for n in range(count - 2 if tables.is_column and kind == of.AS_IT_IS else -1, -1, -1):
            if water[at.BED_AREA, n] <= 0:
                derived[row, n] = derived[row, n + 1]


@allocating
def _contacts(tables: Tables, water: Floats, count: int) -> _Contacts:
    bed = tables.bed
    room = bed.areas.size + count * tables.is_column
    patches, volumes, areas = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
    found, first, ceiling = 0, 0, np.inf
    for patch in range(bed.areas.size):
        if bed.areas[patch] == 0:
            continue
        if not tables.is_column:
            n = bed.cells[patch]
            if water[at.VOLUME, n] > 0 and water[at.THICKNESS, n] >= DRY:
                patches[found], volumes[found], areas[found] = patch, n, water[at.BED_AREA, n]
                found += 1
            continue
        # A band and a layer each cover a range of the area that the hypsograph sums from below.
        for n in range(first, count):
            top = water[at.TOP_AREA, n]
            bottom, first = top - water[at.BED_AREA, n], n
            shared = min(top, ceiling) - max(bottom, bed.floors[patch])
            if shared > 0 and water[at.VOLUME, n] > 0:
                patches[found], volumes[found], areas[found] = patch, n, shared
                found += 1
            if bottom < bed.floors[patch]:
                break
        ceiling = bed.floors[patch]
    return _Contacts(patches[:found], volumes[:found], areas[:found])


@inner
def _receive(bed: BedTables, contacts: _Contacts, water: Floats, step: float) -> None:
    """A patch that is partly dry takes a shorter step, which keeps its fluxes right."""
    for m in range(contacts.area.size):
        patch, n = contacts.patch[m], contacts.volume[m]
        batch, lane = np.uintp(patch // BATCH), np.uintp(patch % BATCH)
        share = contacts.area[m] / (bed.areas[patch] * water[at.BED_AREA, n])
        bed.above[batch, of.STEP, lane] += share * step * water[at.BED_AREA, n]
        for element in range(3):
            bed.above[batch, of.ARRIVED + element, lane] += share * water[at.SETTLED + element, n]


@inner
def _value(tables: Tables, concentration: Floats, solute: int, n: int, zone: int) -> float:
    row, column = tables.bed.rows[solute], tables.bed.given[solute]
    if row >= 0:
        return float(max(concentration[np.uintp(row), np.uintp(n)], 0.0))
    return float(tables.settings[zone, column]) if column >= 0 else 0.0


@inner
def _oxidized(tables: Tables, concentration: Floats, n: int, step: float) -> float:
    """How much reduced matter a step oxidizes: implicit in it and in oxygen."""
    first = tables.bed.first_setting
    reduced = max(concentration[tables.bed.rows[of.REDUCED_ROW], n], 0.0)
    oxygen = _value(tables, concentration, of.OXYGEN, n, tables.zone[n] if tables.zone.size else 0)
    extent = tables.settings[0, first + of.OXIDATION_RATE] * step
    half = tables.settings[0, first + of.OXIDATION_HALF_SATURATION]
    return float(extent * reduced * oxygen / (half + oxygen + extent * (reduced + oxygen)))


@inner
def _oxidize(
    tables: Tables, concentration: Floats, water: Floats, count: int, step: float, booked: Floats
) -> None:
    oxygen, reduced, total = tables.bed.rows[of.OXYGEN], tables.bed.rows[of.REDUCED_ROW], 0.0
    for n in range(count):
        amount = _oxidized(tables, concentration, n, step)
        total += amount * water[at.VOLUME, n]
        concentration[reduced, n] -= amount
        if oxygen >= 0:
            concentration[oxygen, n] -= amount
    booked[of.OXIDATION, reduced] -= total
    if oxygen >= 0:
        booked[of.OXIDATION, oxygen] -= total


@inner
def _unaired(water: Floats, n: int, seconds: float) -> float:
    """The share of a steady demand that the air has not made good by the end of it.

    Taken all at once, an hour's demand would empty a film of water that the air keeps supplied.
    """
    x = water[at.AIRING, n] * seconds
    return float((6 + x) / (6 + x * (4 + x)))  # Padé's form of (1 - exp(-x)) / x


@inner
def _look_up(
    tables: Tables, contacts: _Contacts, concentration: Floats, water: Floats, covered: Floats
) -> None:
    """The mean of the water on each patch, with the crowding of its most crowded volume."""
    bed, depth, layer = tables.bed, 0.0, 0
    above, waited, size = bed.above, bed.clock[of.SINCE_SOLVED], contacts.area.size
    for m in range(size):
        patch, n, area = contacts.patch[m], contacts.volume[m], contacts.area[m]
        batch, lane = np.uintp(patch // BATCH), np.uintp(patch % BATCH)
        before = covered[batch, lane]
        covered[batch, lane] += area
        new = area / (before + area) if before else 1.0
        while tables.is_column and layer < n:
            depth, layer = depth + water[at.THICKNESS, layer], layer + 1
        for solute in range(of.TEMPERATURE):
            value = _value(tables, concentration, solute, n, bed.zones[batch])
            above[batch, solute, lane] = new * value + (1 - new) * above[batch, solute, lane]
        for field, value in (
            (of.TEMPERATURE, water[at.TEMPERATURE, n]),
            (of.SALINITY, water[at.SALINITY, n]),
            (of.DEPTH, depth + water[at.THICKNESS, n]),
        ):
            above[batch, field, lane] = new * value + (1 - new) * above[batch, field, lane]
        crowding = water[at.BED_AREA, n] / water[at.VOLUME, n]
        of_oxygen = crowding * _unaired(water, n, waited) if bed.rows[of.OXYGEN] >= 0 else 0.0
        # The patch's step is shortened by its dry share, which the crowding must undo.
        is_last = m == size - 1 or contacts.patch[m + 1] != patch
        whole = bed.areas[patch] / (before + area) if is_last else 1.0
        for field, value in ((of.CROWDING, crowding), (of.OXYGEN_CROWDING, of_oxygen)):
            most = max(value, above[batch, field, lane]) if before else value
            above[batch, field, lane] = whole * most


@allocating
def _deliver(
    bed: BedTables,
    contacts: _Contacts,
    concentration: Floats,
    water: Floats,
    covered: Floats,
    booked: Floats,
) -> None:
    """What a patch gives is shared by area, and what it takes by what each volume had."""
    had, totals, aired = np.zeros(bed.rows.size), np.zeros(bed.rows.size), 0.0
    rows, state, above = bed.rows, bed.state, bed.above
    for m in range(contacts.area.size):
        patch, n = contacts.patch[m], contacts.volume[m]
        batch, lane = np.uintp(patch // BATCH), np.uintp(patch % BATCH)
        volume, is_new = water[at.VOLUME, n], m == 0 or contacts.volume[m - 1] != n
        exposure = above[batch, of.STEP, lane] * bed.areas[patch] * contacts.area[m]
        exposure /= covered[batch, lane] * volume
        for solute in range(of.REDUCED_ROW + 1):
            if rows[solute] < 0:
                continue
            row = np.uintp(rows[solute])
            held = max(concentration[row, n], 0.0)
            if is_new:
                had[solute] = held
            change = state[batch, solute, lane] * exposure
            if change < 0 and 0 < above[batch, solute, lane] != had[solute]:
                change *= had[solute] / above[batch, solute, lane]
            if solute == of.OXYGEN:
                made_good = change * (_unaired(water, n, bed.clock[of.SINCE_SOLVED]) - 1)
                change += made_good
                aired += made_good * volume
            change = max(change, -held)  # against round-off
            concentration[row, n] += change
            totals[solute] += change * volume
    totals[of.OXYGEN] -= aired
    for solute in range(rows.size):
        if rows[solute] >= 0:
            booked[of.EXCHANGE, rows[solute]] += totals[solute]
    if rows[of.OXYGEN] >= 0:
        booked[bed.airing[2], rows[of.OXYGEN]] += aired
