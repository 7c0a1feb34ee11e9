"""The column's time loop: every part in turn, up to each output time, in one compiled call."""

import math
from typing import NamedTuple

from grids.basics import Floats
from icm.column import records as r
from icm.column.chemistry import react_in_layers
from icm.column.closure import advance_closure
from icm.column.diffusion import diffuse_heat, prepare_diffusion, set_diffusivity
from icm.column.flows import apply_flows
from icm.column.ice import heat_ice, meet_ice, release_supercooling, shed_bubbles, update_cover
from icm.column.layers import held, regrid, weigh
from icm.column.mixed_layer import deepen, overturn
from icm.column.outflow import spill
from icm.column.records import TEMPERATURE, WATER, Record, Records, inner_kernel
from icm.column.sampling import sample_lake, sample_profiles
from icm.column.sediment import heat_bed
from icm.column.shape import surface_of
from icm.column.surface import absorb_light, meet_air, rain_and_evaporate
from icm.column.water import (
    HEAT_CAPACITY,
    MOLECULAR_HEAT_DIFFUSIVITY,
    MOLECULAR_SOLUTE_DIFFUSIVITY,
    freezing_point,
)
from icm.compiler.kernels import kernel
from icm.kinetics.diagenesis.exchange import meet_bed, show_bed
from icm.kinetics.layout import Tables
from icm.transport.vertical import exchange
from icm.weather import HOUR

QUARTER_HOUR = 900.0


class State(NamedTuple):
    """All that changes as a column runs."""

    layers: Records
    values: Floats
    lake: Records  # of one record
    flows: Records
    sediment: Floats  # temperature [cell, band]
    frozen: Floats  # a parcel: what the ice holds
    transit: Floats  # a parcel for each flow: river water that is crossing the lake
    released: Floats  # a parcel for each flow: what it took out in the latest step
    ledger: Floats  # a parcel for each exchange and flow: all that it has brought in
    booked: Floats  # [process, constituent]


class Setup(NamedTuple):
    """All that stays the same, and scratch space."""

    settings: Records  # of one record
    table: Floats
    traits: Records
    bands: Floats
    ports: Floats  # [flow, port]: heights, then NaN
    now: Floats
    parcel: Floats
    system: Floats
    work: Floats
    water: Floats
    derived: Floats


@kernel
def advance(
    state: State,
    setup: Setup,
    tables: Tables,
    forcing: Floats,
    first_hour: int,
    times: Floats,
    depths: Floats,
    profiles: Floats,
    series: Floats,
) -> int:
    """Step to each of `times` and sample there. Returns how many were reached with finite values.

    Row 0 of `forcing` holds the means over the run's hour `first_hour`.
    """
    layers, values, lakes, flows, sediment, frozen, transit, released, ledger, booked = state
    all_settings, table, traits, bands, ports, now, parcel, system, work, water, derived = setup
    lake, settings = lakes[0], all_settings[0]
    scratch, constituents = work[0], values[r.FIRST_CONSTITUENT :]
    reacts, has_closure = len(constituents) > 0, settings.mixing == r.MELLOR_YAMADA

    for index in range(times.size):
        while lake.time < times[index]:
            remaining = times[index] - lake.time
            step = settings.step
            if settings.variable_step:
                step = min(step, _variable_step(lake.mixed_depth, lake.heating, lake.friction))
            step = remaining / math.ceil(remaining / step * (1 - 1e-12))
            _average(forcing, first_hour, lake.time / HOUR, step / HOUR, now)

            if not settings.shading:
                for k in range(lake.count):
                    layers[k].extinction = now[r.EXTINCTION]
            if reacts and lake.time + 0.5 * step > lake.reacted_until:
                span = min(step * max(round(settings.reaction_step / step), 1), remaining)
                react_in_layers(layers, values, lake, tables, span, water, derived, booked)
                if tables.bed.function:
                    meet_bed(tables, constituents, water, lake.count, lake.time, span, booked)
                lake.reacted_until = lake.time + span
                if settings.shading:
                    for k in range(lake.count):
                        layers[k].extinction = derived[0, k]

            if settings.ice != r.NONE:
                update_cover(layers, values, lake, settings, now)
            light, evaporation = meet_air(layers, values, lake, settings, now, step, ledger)
            if lake.cover > 0:
                shed_bubbles(layers, values, lake, traits, ledger)
                light += meet_ice(
                    layers, values, lake, settings, traits, now, step, frozen, parcel, ledger
                )
            if settings.surface_heat != r.NONE:
                rain_and_evaporate(
                    layers, values, lake, settings, traits, now, step, evaporation, parcel, ledger
                )
            if flows.size:
                apply_flows(
                    layers, values, lake, settings, table, traits, flows, ports,
                    now, step, parcel, transit, released, ledger,
                )  # fmt: skip
            _spill_excess(layers, values, lake, settings, table, transit, step, parcel, ledger)
            regrid(layers, values, lake, settings, table)

            absorb_light(layers, values, lake, light, step, ledger)
            if settings.sediment_heat:
                conductivity = settings.sediment_conductivity
                heat_bed(layers, values, lake, sediment, bands, conductivity, step, scratch, ledger)

            weigh(layers, values, lake, traits)
            if settings.mixing != r.NONE and not has_closure:
                deepen(layers, values, lake, settings, step)
                weigh(layers, values, lake, traits)
            else:
                lake.mixed_depth = 0.0
            set_diffusivity(layers, lake, settings, now[r.WIND_SPEED], step)
            if has_closure:
                advance_closure(layers, lake, settings.coriolis, step, system, work)

            surface = now[r.SURFACE_TEMPERATURE]
            to_ice = _diffuse(layers, values, lake, settings, surface, step, system, ledger)
            weigh(layers, values, lake, traits)
            overturn(layers, values, lake)

            if settings.ice != r.NONE:
                to_ice += release_supercooling(layers, values, lake)
                if to_ice != 0:
                    refused = heat_ice(
                        layers, values, lake, settings, traits, to_ice, frozen, parcel
                    )
                    ledger[r.BY_ICE_AND_AIR, TEMPERATURE] -= refused
                    regrid(layers, values, lake, settings, table)

            lake.time = times[index] if step == remaining else lake.time + step
            lake.steps += 1
            if not math.isfinite(values[TEMPERATURE, 0] + layers[0].top):
                return index

        if reacts and tables.derived.size:
            # Rates are those of a short trial step on a copy, which leaves the run as it was.
            trial, span = values.copy(), settings.trial_step
            react_in_layers(layers, trial, lake, tables, span, water, derived, booked.copy())
            if tables.bed.function:
                show_bed(tables, constituents, water, lake.count, derived)
        weigh(layers, values, lake, traits)
        sample_profiles(layers, values, derived, lake, has_closure, depths, profiles[index])
        sample_lake(layers, lake, table, flows, transit, released, series[index])
    return times.size


@inner_kernel
def _spill_excess(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    table: Floats,
    transit: Floats,
    step: float,
    parcel: Floats,
    ledger: Floats,
) -> None:
    """Ice, snow and river water under way all raise the level over the crest."""
    afloat = lake.ice + lake.snow
    for number in range(len(transit)):
        afloat += transit[number, WATER]
    excess = held(layers, lake) + afloat - settings.crest_volume
    lake.spill = 0.0
    if excess > 0:
        lake.level = surface_of(table, settings.crest_volume + excess, table.shape[1] - 1)[0]
        spill(layers, values, lake, settings, excess, step, parcel, ledger)


@inner_kernel
def _diffuse(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    surface: float,
    step: float,
    system: Floats,
    ledger: Floats,
) -> float:
    """Diffuse heat and solutes, and return the heat that goes to the ice.

    `surface` is the temperature prescribed there, or NaN.
    """
    top, temperature = layers[0], values[TEMPERATURE]
    if settings.surface_heat == r.NONE:
        if not math.isnan(surface):
            contact = 1e3 * top.volume * step / HOUR
            gain = diffuse_heat(layers, temperature, lake, step, contact, surface, system)
            ledger[r.BY_PRESCRIBED_SURFACE, TEMPERATURE] += gain
        else:
            diffuse_heat(layers, temperature, lake, step, 0.0, 0.0, system)
        to_ice = 0.0
    else:
        mixing = min(max(top.diffusivity, MOLECULAR_HEAT_DIFFUSIVITY), 1e-5)
        contact = lake.cover * top.area * step * mixing / (0.5 * top.thickness)
        base = freezing_point(values[r.SALINITY, 0])
        to_ice = -diffuse_heat(layers, temperature, lake, step, contact, base, system)
    for row in range(r.SALINITY if settings.saline else r.FIRST_CONSTITUENT, len(values)):
        carried = values[row]
        prepare_diffusion(layers, lake, carried, MOLECULAR_SOLUTE_DIFFUSIVITY, step, system)
        exchange(system, lake.count, carried)
    return to_ice


@inner_kernel
def _variable_step(mixed_depth: float, heating: float, friction: float) -> float:
    """DYRESM, equations 3 and 4: the time to warm the surface by 3 degC or drive it 0.1 m/s."""
    thermal = 3.0 * HEAT_CAPACITY * mixed_depth / (abs(heating) + 1e-9)
    by_wind = 0.1 * mixed_depth / (friction**2 + 1e-18)
    return QUARTER_HOUR * max(round(min(thermal, by_wind, 86400.0) / QUARTER_HOUR), 1)


@inner_kernel
def _average(forcing: Floats, first_hour: int, start: float, hours: float, now: Floats) -> None:
    """The mean of each column of hourly forcing over a span, in hours since the run's start."""
    for column in range(now.size):
        now[column] = 0.0
    last = min(math.ceil(start + hours - 1e-9), first_hour + len(forcing)) - 1
    first = min(int(start + 1e-9), last)
    for hour in range(first, last + 1):
        weight = 1.0 if first == last else (min(hour + 1, start + hours) - max(hour, start)) / hours
        for column in range(now.size):
            now[column] += weight * forcing[hour - first_hour, column]
