"""One step of every river, outlet, pipe and load."""

import math

from grids.basics import Floats
from icm.column import records as r
from icm.column.inflow import hold_in_transit, intrude, plunge
from icm.column.layers import book, empty, pour, regrid, weigh
from icm.column.outflow import opening_of, share_between, withdraw
from icm.column.plume import raise_plumes
from icm.column.ports import TOLERANCE, choose_ports
from icm.column.records import TEMPERATURE, WATER, Record, Records, inner_kernel


@inner_kernel
def apply_flows(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    table: Floats,
    traits: Records,
    flows: Records,
    ports: Floats,
    now: Floats,
    step: float,
    parcel: Floats,
    transit: Floats,
    released: Floats,
    ledger: Floats,
) -> None:
    """Book each flow in the ledger, and leave what each outlet took in `released`."""
    rows = values.shape[0]
    for number in range(flows.size):
        flow, term = flows[number], r.BY_FIRST_FLOW + number
        column = r.FIRST_FLOW_COLUMN + number * (r.FIRST_VALUE + 2 * rows)
        brought, air = column + r.FIRST_VALUE, now[column + r.AIR]
        regrid(layers, values, lake, settings, table)
        discharge = now[column + r.DISCHARGE]
        if flow.permeance > 0:
            discharge = _seepage(layers, lake, flow, now[column + r.AQUIFER_LEVEL], step)
        flow.discharge, flow.entry_depth = discharge, math.nan
        released[number, WATER] = 0.0
        if discharge != 0 or transit[number, WATER] > 0:
            weigh(layers, values, lake, traits)

        loaded = False
        for row in range(rows):
            parcel[row] = now[brought + rows + row] * step
            loaded = loaded or parcel[row] != 0
        parcel[WATER] = 0.0
        if discharge > 0:
            parcel[WATER] = discharge * step
            for row in range(rows):
                parcel[row] += parcel[WATER] * now[brought + row]
        if loaded or discharge > 0:
            book(ledger, term, parcel, 1.0)
            if discharge <= 0 or flow.place != r.AT_SURFACE:
                _release_at_opening(layers, values, lake, flow, parcel)
            else:
                _enter(layers, values, lake, settings, traits, flow, step, parcel, transit, number)

        if now[column + r.CIRCULATION] > 0:
            _stir(layers, values, lake, flow, now[column + r.CIRCULATION] * step)
        if air > 0:
            regrid(layers, values, lake, settings, table)
            weigh(layers, values, lake, traits)
            raise_plumes(layers, values, lake, traits, flow, air, now[r.AIR_PRESSURE], step, parcel)

        if discharge < 0:
            target = now[column + r.TARGET_TEMPERATURE]
            _draw(
                layers,
                values,
                lake,
                settings,
                table,
                traits,
                flow,
                ports[number],
                target,
                step,
                parcel,
            )
            book(ledger, term, parcel, -1.0)
            for row in range(parcel.size):
                released[number, row] = parcel[row]

        if transit[number, WATER] > 0:
            last_drops = transit[number, WATER] < 1e-9 * layers[0].beneath
            share = 1.0 if last_drops else -math.expm1(-step / flow.travel_time)
            for row in range(parcel.size):
                parcel[row] = share * transit[number, row]
            book(transit, number, parcel, -1.0)
            intrude(layers, values, lake, traits, flow, parcel)


@inner_kernel
def _enter(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    traits: Records,
    flow: Record,
    step: float,
    parcel: Floats,
    transit: Floats,
    number: int,
) -> None:
    """An inflow at the surface finds its level, at once or after crossing the lake."""
    travel = 0.0
    if not flow.groundwater:
        travel = plunge(layers, values, lake, traits, flow, settings.inflow, step, parcel)
    if travel > 0:
        hold_in_transit(layers, lake, traits, flow, travel, step, parcel, transit, number)
    else:
        intrude(layers, values, lake, traits, flow, parcel)


@inner_kernel
def _draw(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    table: Floats,
    traits: Records,
    flow: Record,
    ports: Floats,
    target: float,
    step: float,
    parcel: Floats,
) -> None:
    """Fill the parcel with an outlet's water, from the ports that best meet any `target`."""
    discharge = flow.discharge
    warm, cold, warm_share = flow.position, flow.position, 1.0
    if not math.isnan(target):
        warm, cold, warm_share = choose_ports(
            layers, values, lake, settings, flow, ports, -discharge, target
        )
    empty(parcel)
    for position, portion in ((warm, warm_share), (cold, 1 - warm_share)):
        if portion > 0:
            regrid(layers, values, lake, settings, table)
            flow.position, drawn = position, -portion * discharge
            withdraw(layers, values, lake, settings, table, traits, flow, drawn, step, parcel)
    if abs(parcel[TEMPERATURE] - target * parcel[WATER]) > TOLERANCE * parcel[WATER]:
        flow.off_target += step
    flow.discharge = -parcel[WATER] / step
    flow.shortfall += -discharge * step - parcel[WATER]


@inner_kernel
def _seepage(layers: Records, lake: Record, flow: Record, aquifer: float, step: float) -> float:
    """RESQUAL II, equation IV-30: Dupuit's flow into the lake, at the step's final level."""
    level = max(layers[0].top + (lake.ice + lake.snow) / layers[0].area, flow.aquifer_base)
    aquifer = max(aquifer, flow.aquifer_base)
    conductance = flow.permeance * (0.5 * (level + aquifer) - flow.aquifer_base)
    return conductance * (aquifer - level) / (1 + conductance * step / layers[0].area)


@inner_kernel
def _release_at_opening(
    layers: Records, values: Floats, lake: Record, flow: Record, parcel: Floats
) -> None:
    low, high = opening_of(layers, flow)
    share_between(layers, lake, low, high)
    for k in range(lake.count):
        if layers[k].share > 0:
            pour(layers, values, lake, k, parcel, layers[k].share)
    flow.entry_depth = layers[0].top - 0.5 * (low + high)


@inner_kernel
def _stir(layers: Records, values: Floats, lake: Record, flow: Record, volume: float) -> None:
    """Draw a volume evenly from the opening, mix it, and return it there."""
    low, high = opening_of(layers, flow)
    stirred = share_between(layers, lake, low, high)
    volume = -stirred * math.expm1(-volume / stirred)
    for row in range(values.shape[0]):
        mean = 0.0
        for k in range(lake.count):
            mean += layers[k].share * values[row, k]
        for k in range(lake.count):
            values[row, k] += volume * layers[k].share / layers[k].volume * (mean - values[row, k])
