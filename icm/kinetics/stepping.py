"""One step of kinetics on any control volumes, compiled once for all sets."""

import math
from typing import Any

import numpy as np

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.kinetics import layout as at
from icm.kinetics import sky as above
from icm.kinetics.arithmetic import exp
from icm.kinetics.bacteria import ATTACHED, die_off
from icm.kinetics.batches import SUBSTEPS, ZONE, run_batches
from icm.kinetics.integration import allocating, inner, new_batch
from icm.kinetics.layout import CELL, DRY, Integers, Tables
from icm.kinetics.sorption import sorb
from icm.kinetics.surface import HEAT_CAPACITY, equilibrium, oconnor_transfer

MIXED_WITHIN = 0.5
"""The surface mixed layer ends where the temperature differs by more than this, in °C."""


@kernel
def react(
    tables: Tables,
    concentration: Floats,
    water: Floats,
    count: int,
    time: float,
    step: float,
    transmission: float,
    ice: float,
    derived: Floats,
    booked: Floats,
) -> None:
    """Advance the first `count` cells in place, fill `derived`, and add the grams to `booked`."""
    update_settings(tables.settings, tables.varying, tables.knots, time + 0.5 * step)
    plan, exposure = np.empty((2, count), np.int64), np.empty(count)
    change, falls = np.empty(count), np.empty((tables.rows.shape[0], count))
    landed = np.empty(count)
    _plan(tables, water, step, plan, exposure)
    volume = water[at.VOLUME]
    if tables.function:
        sky = above.mean_over(tables.sky, time, step)
        cells = np.empty(count, CELL)
        moment = time + 0.5 * step
        _describe(tables, concentration, water, plan[ZONE], sky, moment, transmission, ice, cells)
        _dim(tables, concentration, plan[ZONE], cells)
        if tables.temperature_row >= 0:
            row = tables.temperature_row
            _warm(concentration[row], exposure, tables.exchanges_heat, sky, cells, change)
            _book(tables, at.SURFACE_HEAT, row, change, volume, step, derived, booked)
        _react(tables, plan, concentration, water, cells, step, derived, falls, booked)
        for row in range(tables.rows.shape[0] if step > 0 else 0):
            first = tables.rows[row, at.DIES]
            if first >= 0:
                counts, zones = concentration[row], plan[ZONE]
                die_off(counts, tables.settings, first, zones, cells, derived[0], step, change)
                _book(tables, at.TRACER_DECAY, row, change, volume, step, derived, booked)
        if tables.bed.function:
            _tell_bed(tables, plan[ZONE], cells, water)
    if tables.sorption.size and step > 0:
        wind = above.mean_over(tables.sky, time, step)[above.WIND_SPEED]
        sorb(tables, concentration, water, plan[ZONE], wind, step * (1 - ice), falls, booked)
    for row in range(tables.rows.shape[0] if step > 0 else 0):
        links, values = tables.rows[row], concentration[row]
        if links[at.AGES] > 0:
            for n in range(count):
                values[n] += step
                change[n] = step
            _book(tables, at.AGEING, row, change, volume, step, derived, booked)
        if links[at.DECAY] >= 0:
            for n in range(count):
                before = values[n]
                values[n] *= exp(-tables.settings[plan[ZONE, n], links[at.DECAY]] * step)
                change[n] = values[n] - before
            _book(tables, at.TRACER_DECAY, row, change, volume, step, derived, booked)
        if links[at.SINKING] >= 0:
            for n in range(count):
                falls[row, n] = tables.settings[plan[ZONE, n], links[at.SINKING]]
                if links[at.DIES] >= 0:
                    falls[row, n] *= tables.settings[plan[ZONE, n], links[at.DIES] + ATTACHED]
        if max(links[at.FALL], links[at.SINKING]) >= 0:
            deposits = links[at.DEPOSITS] > 0
            _settle(values, falls[row], exposure, water, tables.is_column, deposits, change, landed)
            _book(tables, at.SETTLING, row, change, volume, step, derived, booked)
            for element in range(3 if tables.bed.function else 0):
                share = tables.bed.holds[row, element]
                if share > 0:
                    for n in range(count):
                        water[at.SETTLED + element, n] += share * landed[n]


@inner
def _plan(tables: Tables, water: Floats, step: float, plan: Integers, exposure: Floats) -> None:
    """Each cell's zone, whether it reacts and, if it does, the step over its depth."""
    depth = 0.0
    for n in range(exposure.size):
        volume, thickness = water[at.VOLUME, n], water[at.THICKNESS, n]
        zone = tables.zone[n] if tables.zone.size else 0
        for limit in range(tables.zone_depths.size):
            zone += depth + thickness / 2 >= tables.zone_depths[limit]
        wet = step > 0 and volume > 0 and (tables.is_column or thickness >= DRY)
        plan[ZONE, n], plan[SUBSTEPS, n] = zone, wet
        exposure[n] = step * water[at.TOP_AREA, n] / volume if wet else 0.0
        depth += thickness


@inner
def _describe(
    tables: Tables,
    concentration: Floats,
    water: Floats,
    zones: Integers,
    sky: Floats,
    time: float,
    transmission: float,
    ice: float,
    cells: Any,
) -> None:
    """What a set's function knows of each cell, as if no layer shaded another."""
    depth, mixed, wind, transfer = 0.0, 1.0, 0.0, 0.0
    for n in range(cells.size):
        cell, settings = cells[n], tables.settings[zones[n]]
        if wind != sky[above.WIND_SPEED] * settings[at.WIND_FACTOR]:
            wind = sky[above.WIND_SPEED] * settings[at.WIND_FACTOR]
            transfer = 0.0 if ice == 1 else oconnor_transfer(wind)
        cell.wind_speed, cell.gas_transfer = wind, transfer
        cell.daylight, cell.air_pressure = sky[above.DAYLIGHT], sky[above.AIR_PRESSURE]
        cell.light = sky[above.SHORTWAVE] * transmission
        cell.daily_light = sky[above.DAILY_SHORTWAVE] * transmission
        cell.adapted_light = sky[above.ADAPTED_SHORTWAVE] * transmission
        cell.ice, cell.shade, cell.time, cell.step = ice, 1.0, time, 0.0
        volume, thickness = water[at.VOLUME, n], water[at.THICKNESS, n]
        per_volume = 1 / volume if volume > 0 else 0.0
        cell.depth, cell.thickness = depth, max(thickness, 1e-6)
        cell.air = water[at.TOP_AREA, n] * per_volume * (1 - ice) if depth == 0 else 0.0
        cell.bed = water[at.BED_AREA, n] * per_volume
        if tables.is_column:
            cell.temperature, cell.salinity = water[at.TEMPERATURE, n], water[at.SALINITY, n]
            cell.dissipation = water[at.DISSIPATION, n]
            if abs(cell.temperature - water[at.TEMPERATURE, 0]) > MIXED_WITHIN:
                mixed = 0.0
            depth += max(thickness, 1e-12)
        else:
            cell.temperature, cell.dissipation = settings[at.GIVEN_TEMPERATURE], 0.0
            cell.salinity = settings[at.GIVEN_SALINITY]
            if tables.salinity_row >= 0:
                cell.salinity = concentration[tables.salinity_row, n]
        cell.mixed, cell.dimming = mixed, 0.0


@inner
def _dim(tables: Tables, concentration: Floats, zones: Integers, cells: Any) -> None:
    for row in range(tables.rows.shape[0]):
        column = tables.rows[row, at.DIMS]
        for n in range(cells.size if column >= 0 else 0):
            cells[n].dimming += tables.settings[zones[n], column] * max(concentration[row, n], 0.0)


@inner
def _tell_bed(tables: Tables, zones: Integers, cells: Any, water: Floats) -> None:
    factor, least = tables.bed.airing[0], tables.bed.airing[1]
    for n in range(cells.size):
        cell, zone = cells[n], zones[n]
        water[at.TEMPERATURE, n], water[at.SALINITY, n] = cell.temperature, cell.salinity
        velocity = tables.settings[zone, factor] * cell.gas_transfer
        water[at.AIRING, n] = max(velocity, tables.settings[zone, least]) * cell.air
        for element in range(3):
            water[at.SETTLED + element, n] = 0.0


@inner
def _warm(
    temperature: Floats, exposure: Floats, heats: bool, sky: Floats, cells: Any, change: Floats
) -> None:
    """Exchange a bay's heat with the air. Its reactions see the middle of the change."""
    shortwave, longwave = sky[above.SHORTWAVE], sky[above.LONGWAVE]
    air, vapor = sky[above.AIR_TEMPERATURE], sky[above.VAPOR_PRESSURE]
    for n in range(cells.size):
        change[n] = cells[n].wind_speed  # Side by side, for the next loop to be vectorised.
    for n in range(cells.size):
        before = temperature[n]
        target, exchange = equilibrium(before, shortwave, longwave, air, vapor, change[n])
        kept = exp(-exchange * exposure[n] / HEAT_CAPACITY)
        # A bay has no ice, so it stops cooling at the freezing point.
        after = max(target + (before - target) * kept, min(before, 0.0))
        temperature[n] = after if heats and exposure[n] > 0 else before
        change[n] = temperature[n] - before
    for n in range(cells.size):
        cells[n].temperature = temperature[n] - 0.5 * change[n]


@kernel(cache=False, inline="always")  # Each level of calls is optimised anew, which takes seconds.
def _react(
    tables: Tables,
    plan: Integers,
    concentration: Floats,
    water: Floats,
    cells: Any,
    step: float,
    derived: Floats,
    falls: Floats,
    booked: Floats,
) -> None:
    """Try every cell in one step, then take those that need more again, the like together."""
    batch, volume = new_batch(tables, booked.shape[0]), water[at.VOLUME]
    seen = cells.view(np.float64).reshape((cells.size, at.CELL_ROWS))
    order = _in_order(plan, np.int64(0))
    if tables.is_column:
        run_batches(tables, order, plan, concentration, seen, volume, 0.0, batch, derived, falls)
        _shade(cells, derived[0], water[at.THICKNESS])
    run_batches(tables, order, plan, concentration, seen, volume, step, batch, derived, falls)
    order = _in_order(plan, np.int64(2))
    run_batches(tables, order, plan, concentration, seen, volume, step, batch, derived, falls)
    for k in range(tables.reacting.shape[0]):
        for t in range(tables.reacting[k, at.FIRST_TERM], tables.reacting[k, at.END_TERM]):
            place, process = tables.terms[t, 0], tables.terms[t, 1]
            booked[process, tables.reacting[k, at.ITS_ROW]] += _sum(batch.total[place])


@allocating
def _in_order(plan: Integers, least: np.int64) -> Integers:
    """The cells with at least so many substeps, by zone and then by that number."""
    zones, kinds = 1, 1
    for n in range(plan.shape[1]):
        zones, kinds = max(zones, plan[ZONE, n] + 1), max(kinds, plan[SUBSTEPS, n] + 1)
    place = np.zeros(zones * kinds + 1, np.int64)
    for n in range(plan.shape[1]):
        if plan[SUBSTEPS, n] >= least:
            place[plan[ZONE, n] * kinds + plan[SUBSTEPS, n] + 1] += 1
    for key in range(zones * kinds):
        place[key + 1] += place[key]
    order = np.empty(place[-1], np.int64)
    for n in range(plan.shape[1]):
        if plan[SUBSTEPS, n] >= least:
            key = plan[ZONE, n] * kinds + plan[SUBSTEPS, n]
            order[place[key]] = n
            place[key] += 1
    return order


@inner
def _shade(layers: Any, extinction: Floats, thickness: Floats) -> None:
    shade = 1.0
    for n in range(layers.size):
        layers[n].shade = shade
        layers[n].light *= shade
        layers[n].daily_light *= shade
        shade *= math.exp(-extinction[n] * thickness[n])


@inner
def _settle(
    values: Floats,
    speed: Floats,
    exposure: Floats,
    water: Floats,
    is_column: bool,
    deposits: bool,
    change: Floats,
    landed: Floats,
) -> None:
    """Each cell takes in what fell from above, and lets go onto its bed and into the next layer."""
    count, volume, fallen = change.size, water[at.VOLUME], 0.0
    if not is_column:
        for n in range(count):
            before = values[n]
            values[n] = _after_falling(before, 0.0, max(speed[n], 0.0) * exposure[n] * deposits)
            change[n] = values[n] - before
            landed[n] = -change[n] * volume[n]
        return
    for n in range(count):
        onward = 0.0
        if n < count - 1 and volume[n + 1] > 0:
            onward = max(1 - water[at.BED_AREA, n] / water[at.TOP_AREA, n], 0.0)
        leaving = 1.0 if deposits else onward
        before, arrived = values[n], fallen / volume[n] if fallen else 0.0
        values[n] = _after_falling(before, arrived, max(speed[n], 0.0) * exposure[n] * leaving)
        change[n] = values[n] - before
        left = max(before + arrived - values[n], 0.0) * volume[n]
        fallen = left * onward / leaving if onward > 0 else 0.0
        landed[n] = (before + arrived - values[n]) * volume[n] - fallen


@inner
def _after_falling(before: float, arrived: float, turnover: float) -> float:
    """`turnover` is how many times the step would empty the cell."""
    # 1 / (1 + x + x²/2) stands for exp(-x): second order, and positive for any step.
    half = 1 + 0.5 * turnover
    after = (before + arrived * half) / (1 + turnover * half)
    return 0.0 if abs(after) < 1e-100 else after  # Arithmetic on subnormal numbers is very slow.


@inner
def _book(
    tables: Tables,
    process: int,
    row: int,
    change: Floats,
    volume: Floats,
    step: float,
    derived: Floats,
    booked: Floats,
) -> None:
    """Enter one of the reactor's own processes in the budget, and among the rates if wanted."""
    wanted = tables.derived
    for k in range(wanted.shape[0] if step > 0 else 0):
        if wanted[k, 0] < 0 and wanted[k, 1] == process and wanted[k, 2] == row:
            for n in range(change.size):
                derived[k, n] = change[n] / step
    total = 0.0
    for n in range(change.size):
        total += change[n] * volume[n]
    booked[process, row] += total


@inner
def _sum(values: Floats) -> float:
    total = 0.0
    for n in range(values.size):
        total += values[n]
    return total


@inner
def update_settings(settings: Floats, varying: Integers, knots: Floats, time: float) -> None:
    for k in range(varying.shape[0]):
        low, high = varying[k, 2], varying[k, 3] - 1
        while high - low > 1:
            probe = (low + high) // 2
            if knots[0, probe] <= time:
                low = probe
            else:
                high = probe
        span = knots[0, high] - knots[0, low]
        weight = min(max((time - knots[0, low]) / span, 0.0), 1.0) if span > 0 else 1.0
        value = knots[1, low] + weight * (knots[1, high] - knots[1, low])
        settings[varying[k, 0], varying[k, 1]] = value
