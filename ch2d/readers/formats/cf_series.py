"""Time series in CF netCDF: of one point, of stations or depths, or in ragged arrays."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers import datasets
from ch2d.readers.channels import Channel, Contents, Request, Rows, unit_of
from ch2d.readers.tables.headings import parse_heading
from ch2d.units import UnitError, compatible, convert, our_unit
from ch2d.variables import VARIABLES
from ch2d.zones import fixed_offset
from grids.basics import Floats

# Values, and the names of their dimensions.
Axis = tuple[Any, tuple[str, ...]]

_BY_STANDARD_NAME = {v.standard_name: v.name for v in VARIABLES.values() if v.standard_name} | {
    "sea_surface_temperature": "temperature",
    "sea_water_practical_salinity": "salinity",
    "surface_air_pressure": "air_pressure",
    "air_pressure_at_mean_sea_level": "sea_level_pressure",
    "air_pressure_at_sea_level": "sea_level_pressure",
    "precipitation_flux": "precipitation",
    "lwe_thickness_of_precipitation_amount": "precipitation",
    "river_discharge": "discharge",
    "mole_concentration_of_dissolved_molecular_oxygen_in_sea_water": "dissolved_oxygen",
}
_ERA5 = {"tp": "precipitation", "sf": "snowfall", "sp": "air_pressure", "msl": "sea_level_pressure"}
_UNIT_SPELLINGS = {"(0 - 1)": "1", "m of water equivalent": "m"}
_SINCE = re.compile(
    r"(?i)\s*(?P<unit>\w+)\s+since\s+(?P<date>\d+-\d+-\d+)"
    r"(?:[T\s]+(?P<clock>\d+(?::\d+(?::[\d.]+)?)?))?\s*(?P<zone>.*?)\s*"
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def _text(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, ""))


def _seconds(numbers: Floats, variable: Any, path: Path) -> Floats:
    import netCDF4

    parts = _SINCE.fullmatch(_text(variable, "units"))
    calendar = _text(variable, "calendar").lower() or "standard"
    try:
        offset = fixed_offset(parts["zone"] or "Z") if parts else None
        if parts is None or offset is None or calendar not in _REAL_CALENDARS:
            raise ValueError(f"in the {calendar} calendar")
        unit = {"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3}.get(parts["unit"])
        unit = unit or convert(1.0, parts["unit"].lower(), "s")
        if unit > 7 * 86400:
            raise ValueError("months and years have no fixed length")
        clock = sum(
            float(n) * s
            for n, s in zip((parts["clock"] or "0").split(":"), (3600, 60, 1), strict=False)
        )
        # By way of cftime, since a standard calendar that starts in the year 1 is partly Julian.
        epoch = netCDF4.date2num(
            datetime(1970, 1, 1, tzinfo=UTC), f"days since {parts['date']}", calendar
        )
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"times given as '{_text(variable, 'units')}' cannot be read ({error})",
            file=path,
            place=variable.name,
            remedy="Store them as seconds since a date, in the standard calendar",
        ) from None
    seconds = np.round(numbers * unit - float(epoch) * 86400 + clock - offset, 3)
    return np.where(np.abs(seconds) < 9e9, seconds, np.nan)


def _names(variable: Any) -> Axis:
    import netCDF4

    values, dimensions = variable[...], variable.dimensions
    if getattr(values, "dtype", np.dtype(object)) == "S1":
        values = netCDF4.chartostring(np.ma.filled(values, b""))
    names = np.vectorize(lambda name: str(name).strip(), otypes=[object])(values)
    return names, dimensions[: names.ndim]


def _stations(dataset: Any, path: Path) -> Axis | None:
    variables = dataset.variables.values()
    marked = [v for v in variables if _text(v, "cf_role") == "timeseries_id"]
    marked += [v for v in variables if re.fullmatch(r"(station|site)s?(_?(name|id)s?)?", v.name)]
    if not marked or marked[0].size > 10**7:
        return None
    names, dimensions = _names(marked[0])
    for variable in variables:
        counted, indexed = (_text(variable, f"{key}_dimension") for key in ("sample", "instance"))
        if (counted or indexed) and names.ndim == 1:
            numbers = datasets.floats(dataset, variable.name, path)
            if counted in dataset.dimensions and numbers.shape == names.shape:
                if numbers.min() >= 0 and numbers.sum() == len(dataset.dimensions[counted]):
                    return np.repeat(names, numbers.astype(int)), (counted,)
            elif numbers.min() >= 0 and numbers.max() < len(names):
                return names[numbers.astype(int)], variable.dimensions
            raise InputError(f"{variable.name} does not match the stations", file=path)
    return names, dimensions


def _depths(dataset: Any, path: Path) -> list[Axis]:
    found = []
    for name, variable in dataset.variables.items():
        down = _text(variable, "positive").lower() == "down" and _text(variable, "axis") == "Z"
        if down or name.lower() == "depth" or _text(variable, "standard_name") == "depth":
            try:
                depth = convert(
                    datasets.floats(dataset, name, path), _text(variable, "units") or "m", "m"
                )
            except UnitError:
                continue
            found.append((np.abs(depth), variable.dimensions))
    return found


def _spread(axis: Axis, variable: Any) -> Any:
    """The coordinate's value for each of the variable's, flattened."""
    values, dimensions = axis
    order = sorted(range(len(dimensions)), key=lambda k: variable.dimensions.index(dimensions[k]))
    shape = [
        n if name in dimensions else 1
        for name, n in zip(variable.dimensions, variable.shape, strict=True)
    ]
    return np.broadcast_to(np.transpose(values, order).reshape(shape), variable.shape).ravel()


def _meaning(variable: Any) -> tuple[str, str | None]:
    standard = _text(variable, "standard_name")
    name = _BY_STANDARD_NAME.get(standard) or parse_heading(variable.name).variable
    if standard.startswith(("sea_surface_height", "water_surface_height", "tidal_sea_surface_h")):
        name = "water_level"
    unit = _UNIT_SPELLINGS.get(_text(variable, "units"), _text(variable, "units"))
    try:
        our_unit(unit)
    except UnitError:
        return name, (unit or None) if unit_of(name) else None
    if variable.name in _ERA5 and (compatible(unit, "m") or compatible(unit, "Pa")):
        name = _ERA5[variable.name]
    if name in ("precipitation", "rainfall", "snowfall"):
        for mass, depth in (("kg m-2", "mm"), ("kg m-2 s-1", "mm/s")):
            if compatible(unit, mass):
                unit = f"{convert(1.0, unit, mass):.15g} {depth}"
    return name, unit


def _rows(
    dataset: Any, variable: Any, clock: Any, places: tuple[Axis | None, list[Axis]], path: Path
) -> Rows | None:
    """None for a map, which has dimensions that are not time, station or depth."""

    def fits(axis: Axis | None) -> bool:
        return axis is not None and set(axis[1]) <= set(variable.dimensions)

    station = places[0] if fits(places[0]) else None
    depth = next(filter(fits, places[1]), None)
    known = {*clock.dimensions, *(name for axis in (station, depth) if axis for name in axis[1])}
    others = [
        name
        for name in variable.dimensions
        if name not in known and len(dataset.dimensions[name]) > 1
    ]
    if len(others) > (station is None) or len(set(variable.dimensions)) < variable.ndim:
        return None
    if others:
        count = len(dataset.dimensions[others[0]])
        station = np.array([str(k + 1) for k in range(count)], object), (others[0],)
    time = _spread(
        (_seconds(datasets.floats(dataset, clock.name, path), clock, path), clock.dimensions),
        variable,
    )
    rows = Rows.at(time, np.arange(1, time.size + 1), _spread(station, variable) if station else "")
    if depth is not None:
        rows = replace(rows, depth=_spread(depth, variable))
    methods, bounds = _text(variable, "cell_methods"), _text(clock, "bounds")
    if bounds in dataset.variables and not re.search(
        rf"(time|{re.escape(clock.name)}): point", methods
    ):
        edges = _seconds(datasets.floats(dataset, bounds, path), clock, path)
        if edges.shape == (*clock.shape, 2) and np.all(edges[..., 0] != edges[..., 1]):
            start, end = (
                _spread((e, clock.dimensions), variable) for e in (edges.min(-1), edges.max(-1))
            )
            rows = replace(rows, start=start, end=end)
    return rows


def read_cf_series(content: bytes, request: Request) -> Contents:
    path, channels = request.path, []
    with datasets.opened(path, content) as dataset:
        variables = dataset.variables.values()
        bounds = {_text(variable, "bounds") for variable in variables}
        clocks = [
            v
            for v in variables
            if " since " in _text(v, "units") and v.name not in bounds and v.ndim
        ]
        places = _stations(dataset, path), _depths(dataset, path)
        for name, variable in dataset.variables.items():
            clock = next((c for c in clocks if set(c.dimensions) <= set(variable.dimensions)), None)
            auxiliary = hasattr(variable, "flag_values") or hasattr(variable, "instance_dimension")
            auxiliary |= bool(
                re.fullmatch(r"(?i)lat(itude)?|lon(gitude)?|depth|.*_(qc|flags?)", name)
            )
            numeric = getattr(variable.dtype, "kind", "") in ("f", "i", "u")
            if clock is None or variable in clocks or name in bounds or auxiliary or not numeric:
                continue
            datasets.require_size(variable, path)
            if (rows := _rows(dataset, variable, clock, places, path)) is not None:
                values = datasets.floats(dataset, name, path).ravel()
                values[np.isinf(values)] = np.nan
                channels.append(
                    Channel(name, *_meaning(variable), rows, values)[np.isfinite(rows.time)]
                )
    if not channels:
        cause = "it holds no series in time: no variable on a time axis, or only maps"
        raise InputError(cause, file=path, remedy="Extract the series of one point")
    return Contents("CF netCDF series", channels)
