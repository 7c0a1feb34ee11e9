"""A lake's rivers, outlets, groundwater and loads, from its case's boundaries and sources."""

from collections.abc import Iterator

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import Boundary, Source
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, Problems
from ch2d.inputs.quality.settings import as_parameter, require_within
from ch2d.inputs.quality.setup import Quality
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import find_series, resolve
from ch2d.notices import notify
from grids.column import ColumnGrid
from icm.column.forcing import Flow, Varying
from icm.column.water import HEAT_CAPACITY
from icm.variables import VARIABLES
from icm.weather import Record, Weather, running_mean

RIVER_MEMORY = 5 * 24  # hours of air temperature that an unmeasured river is taken to follow


def varying(series: Series | None, scale: float = 1.0) -> Varying:
    if series is None:
        return 0.0
    values = scale * series.values
    return float(values[0]) if series.is_constant else Record(series.time, values)


def lake_flows(case: Case, grid: ColumnGrid, weather: Weather, quality: Quality) -> list[Flow]:
    """Each boundary, then each source."""
    flows, problems = [], Problems()
    items: list[Boundary | Source] = [*case.boundary, *case.source]
    for item in items:
        key = f"{'source' if isinstance(item, Source) else 'boundary'}.{item.name}"
        for place, cause, remedy in _faults(item, key, case, grid):
            problems.add(InputError(cause, file=case.path, place=place, remedy=remedy))
        with problems.collect():
            flows.append(_flow(item, key, case, grid, weather, quality))
    problems.raise_if_any()
    return flows


def _faults(
    item: Boundary | Source, key: str, case: Case, grid: ColumnGrid
) -> Iterator[tuple[str, str, str]]:
    for name in ("line", "at", "water_level", "harmonics", "radiating"):
        if getattr(item, name, None):
            yield f"{key}.{name}", "this key is for bays", "Remove it"
    if item.discharge is None and not (
        isinstance(item, Source) and (item.load or item.circulation)
    ):
        wanted = (
            "a discharge, a load or a circulation" if isinstance(item, Source) else "a discharge"
        )
        yield key, "it brings nothing", f"Give {wanted}"
    if item.name == "overflow":
        yield key, "the water that spills over the crest has this name", "Choose another"
    if isinstance(item, Source) and item.name in {other.name for other in case.boundary}:
        yield key, "a boundary has the same name", "Give each its own"
    for name in ("temperature", "salinity"):
        if getattr(item, name) is not None and name in item.concentration:
            yield f"{key}.{name}", "it is also given in concentration", "Keep one of them"
    if item.depth is not None and item.depth > grid.depth:
        cause = f"{item.depth:g} m is below the bed, at {grid.depth:g} m"
        yield f"{key}.depth", cause, "Give a depth within the lake"
    top = grid.bed_elevation + grid.depth
    if item.elevation is not None and not grid.bed_elevation <= item.elevation <= top:
        cause = f"{item.elevation:g} m is outside the lake, {grid.bed_elevation:g} to {top:g} m"
        yield f"{key}.elevation", cause, "Give it on the hypsograph's datum, or give a depth"


def _flow(
    item: Boundary | Source,
    key: str,
    case: Case,
    grid: ColumnGrid,
    weather: Weather,
    quality: Quality,
) -> Flow:
    discharge = _series(item.discharge, "discharge", case, f"{key}.discharge", signed=True)
    groundwater = bool(getattr(item, "groundwater", False))
    values: list[Varying] = []
    if discharge and discharge.values.max() > 0:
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
