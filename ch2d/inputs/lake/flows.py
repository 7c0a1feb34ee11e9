"""A lake's rivers, outlets, groundwater and loads, from its case's boundaries and sources."""

import math
from dataclasses import replace

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import Boundary, Source
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, Problems
from ch2d.inputs.lake.flow_faults import flow_faults
from ch2d.inputs.quality.settings import as_parameter, require_within, resolve_within
from ch2d.inputs.quality.setup import Quality
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import find_series, resolve
from ch2d.notices import notify
from grids.column import ColumnGrid
from icm.column.forcing import Aquifer, Flow, Varying
from icm.column.models import Model
from icm.column.water import HEAT_CAPACITY
from icm.variables import VARIABLES
from icm.weather import Record, Weather, running_mean

FARTHEST_HEAD = 100.0  # m beyond the lake's depth; an aquifer's level is then on another datum
RIVER_MEMORY = 5 * 24  # hours of air temperature that an unmeasured river is taken to follow


def varying(series: Series | None, scale: float = 1.0, offset: float = 0.0) -> Varying:
    if series is None:
        return 0.0
    values = scale * series.values + offset
    return float(values[0]) if series.is_constant else Record(series.time, values)


def lake_flows(
    case: Case, grid: ColumnGrid, model: Model, weather: Weather, quality: Quality
) -> list[Flow]:
    """Each boundary, then each source."""
    flows, problems = [], Problems()
    items: list[Boundary | Source] = [*case.boundary, *case.source]
    for item in items:
        key = f"{'source' if isinstance(item, Source) else 'boundary'}.{item.name}"
        for place, cause, remedy in flow_faults(item, key, case, grid, model):
            problems.add(InputError(cause, file=case.path, place=place, remedy=remedy))
        with problems.collect():
            flow = _flow(item, key, case, grid, weather, quality)
            if isinstance(item, Boundary):
                flows.append(_with_works(flow, item, key, case, grid))
            else:
                air = varying(_series(item.air, "discharge", case, f"{key}.air"))
                flows.append(replace(flow, air=air, diffusers=item.diffusers or 1))
    problems.raise_if_any()
    return flows


def _flow(
    item: Boundary | Source,
    key: str,
    case: Case,
    grid: ColumnGrid,
    weather: Weather,
    quality: Quality,
) -> Flow:
    discharge = _series(item.discharge, "discharge", case, f"{key}.discharge", signed=True)
    seeps = getattr(item, "aquifer", None) is not None
    groundwater = seeps or bool(getattr(item, "groundwater", False))
    values: list[Varying] = []
    if seeps or (discharge and discharge.values.max() > 0):
        temperature = _property(item, "temperature", key, case)
        values = [
            varying(temperature) if temperature else _like_the_air(item.name, groundwater, weather),
            varying(_property(item, "salinity", key, case)),
            *map(varying, quality.inflow(item)),
        ]
    loads: list[Varying] = []
    circulation = None
    if isinstance(item, Source):
        circulation = _series(item.circulation, "discharge", case, f"{key}.circulation")
        load, place = item.load, f"{key}.load"
        heat = _series(load.get("temperature"), "W", case, f"{place}.temperature", signed=True)
        salt = _series(load.get("salinity"), "kg s-1", case, f"{place}.salinity")
        loads = [varying(heat, 1 / HEAT_CAPACITY), varying(salt), *map(varying, quality.load(item))]
    return Flow(
        item.name,
        varying(discharge),
        values,
        loads,
        varying(circulation),
        is_source=isinstance(item, Source),
        groundwater=groundwater,
        depth=item.depth,
        height=None if item.elevation is None else item.elevation - grid.bed_elevation,
        opening=item.opening or Flow.opening,
        width=item.width,
        slope=getattr(item, "slope", None),
    )


def _with_works(flow: Flow, item: Boundary, key: str, case: Case, grid: ColumnGrid) -> Flow:
    """With a river's valley, an aquifer, or an outlet's ports."""
    bed, aquifer, target = grid.bed_elevation, None, Flow.target
    if ground := item.aquifer:
        level = resolve(ground.level, "water_level", case, f"{key}.aquifer.level")
        if np.abs(level.values - bed - grid.depth).max() > grid.depth + FARTHEST_HEAD:
            cause = f"it is far from the lake's surface, at {bed + grid.depth:g} m"
            remedy = "Give it on the hypsograph's datum"
            raise InputError(cause, file=case.path, place=f"{key}.aquifer.level", remedy=remedy)
        permeance = ground.conductivity * ground.length / ground.distance
        aquifer = Aquifer(varying(level, offset=-bed), permeance, ground.base - bed)
    if item.target_temperature is not None:
        if (
            np.max(flow.discharge.values if isinstance(flow.discharge, Record) else flow.discharge)
            > 0
        ):
            cause, remedy = "only an outlet seeks a temperature", "Give a negative discharge"
            raise InputError(cause, file=case.path, place=f"{key}.discharge", remedy=remedy)
        limits, place = as_parameter(VARIABLES["temperature"]), f"{key}.target_temperature"
        target = varying(resolve_within(item.target_temperature, limits, case, place))
    return replace(
        flow,
        # In version 1 the width did not shape a river's valley.
        valley_floor=(item.width or 0.0) if case.format_version > 1 else 0.0,
        half_angle=item.half_angle and math.radians(item.half_angle),
        drag=item.drag,
        plunge_dilution=item.plunge_dilution,
        aquifer=aquifer,
        ports=[port - bed for port in item.ports or ()],
        target=target,
    )


def _series(
    value: TimeValue | None, unit: str, case: Case, key: str, *, signed: bool = False
) -> Series | None:
    series = None if value is None else resolve(value, unit, case, key)
    if series and not signed and series.values.min() < 0:
        raise InputError("it is negative", file=case.path, place=key, remedy="Give 0 or more")
    return series


def _property(item: Boundary | Source, name: str, key: str, case: Case) -> Series | None:
    """An inflow's temperature or salinity: as given, or else from the file of its discharge."""
    place = f"{key}.{name}"
    if value := getattr(item, name) or item.concentration.get(name):
        series: Series | None = resolve(value, name, case, place)
    elif item.discharge and item.discharge.file:
        series = find_series(item.discharge, name, case, place)
    else:
        return None
    if series:
        require_within(series.values, as_parameter(VARIABLES[name]), case, place)
    return series


def _like_the_air(name: str, groundwater: bool, weather: Weather) -> Varying:
    if groundwater:
        mean = max(float(weather.air_temperature[: 365 * 24].mean()), 0.0)
        notify(f"'{name}' has no temperature, and takes the air's yearly mean, {mean:.1f} °C.")
        return mean
    notify(f"'{name}' has no temperature, and takes the air's over five days, or 0 °C if colder.")
    return Record(weather.time, np.maximum(running_mean(weather.air_temperature, RIVER_MEMORY), 0))
