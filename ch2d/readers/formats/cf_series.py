"""Time series in CF netCDF: of one point, of stations or depths, in ragged arrays or on a map."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers import datasets
from ch2d.readers.channels import Channel, Contents, Request, Rows
from ch2d.readers.datasets import attribute
from ch2d.readers.formats import era5
from ch2d.readers.formats.cf_meaning import as_channel, flag_variables, with_cf_flags
from ch2d.readers.formats.cf_time import seconds_of, with_skipped_days
from ch2d.readers.formats.nearest import nearest_point, point_names
from ch2d.readers.tables.numbers import is_among, numbers_among
from ch2d.readers.wording import listed
from ch2d.units import UnitError, compatible, convert
from grids.basics import Floats

# Values, and the names of their dimensions.
Axis = tuple[Any, tuple[str, ...]]

_MOST_POINTS_LISTED = 100
# ERA5's final and preliminary releases, each of which is empty where the other is not.
_RELEASES = "expver"
_AUXILIARY = re.compile(r"(?i)lat(itude)?|lon(gitude)?|depth|expver|number|.*_(qc|flags?)")


@dataclass(frozen=True)
class _Field:
    """A variable's values, at one point of a map or whole."""

    values: Floats
    dimensions: tuple[str, ...]


def _names(variable: Any) -> Axis:
    import netCDF4

    values, dimensions = variable[...], variable.dimensions
    if getattr(values, "dtype", np.dtype(object)) == "S1":
        values = netCDF4.chartostring(np.ma.filled(values, b""))
    names = np.vectorize(lambda name: str(name).strip(), otypes=[object])(values)
    return names, dimensions[: names.ndim]


def _stations(dataset: Any, path: Path) -> Axis | None:
    variables = dataset.variables.values()
    marked = [v for v in variables if attribute(v, "cf_role") == "timeseries_id"]
    marked += [v for v in variables if re.fullmatch(r"(station|site)s?(_?(name|id)s?)?", v.name)]
    if not marked or marked[0].size > 10**7:
        return None
    names, dimensions = _names(marked[0])
    for variable in variables:
        counted, indexed = (
            attribute(variable, f"{key}_dimension") for key in ("sample", "instance")
        )
        if (counted or indexed) and names.ndim == 1:
            numbers = datasets.floats(dataset, variable.name, path)
            if counted in dataset.dimensions and numbers.shape == names.shape:
                if numbers.min() >= 0 and numbers.sum() == len(dataset.dimensions[counted]):
                    return np.repeat(names, numbers.astype(int)), (counted,)
            elif numbers.min() >= 0 and numbers.max() < len(names):
                return names[numbers.astype(int)], variable.dimensions
            raise InputError(f"{variable.name} does not match the stations", file=path)
    return names, dimensions


def _verticals(dataset: Any, path: Path) -> dict[str, Axis]:
    """Each vertical coordinate, in metres and positive down."""
    variables = dataset.variables
    linked = {name for v in variables.values() for name in attribute(v, "coordinates").split()}
    found = {}
    for name, variable in variables.items():
        sense, unit = attribute(variable, "positive").lower(), attribute(variable, "units") or "m"
        is_depth = name.lower() == "depth" or attribute(variable, "standard_name") == "depth"
        is_axis = name in (*linked, *dataset.dimensions) or attribute(variable, "axis") == "Z"
        if not (is_depth or (sense and (is_axis or not variable.ndim))):
            continue
        try:
            # A decibar is a metre of water, to two percent.
            unit = "m" if unit in ("dbar", "decibar") and compatible(unit, "Pa") else unit
            level = convert(datasets.floats(dataset, name, path), unit, "m")
        except UnitError:
            continue
        depth = np.abs(level) if is_depth else level if sense == "down" else -level
        found[name] = depth, variable.dimensions
    return found


def _map(dataset: Any, path: Path) -> tuple[Floats, Floats, tuple[str, ...]] | None:
    """The latitude and longitude of each point of a map, and its two dimensions."""
    north, east = (datasets.coordinate(dataset, name) for name in ("latitude", "longitude"))
    if north is None or east is None:
        return None
    latitude, longitude = (datasets.floats(dataset, v.name, path) for v in (north, east))
    if north.ndim == east.ndim == 1 and north.dimensions != east.dimensions:
        datasets.require_count(latitude.size * longitude.size, "points", path)
        latitude, longitude = np.meshgrid(latitude, longitude, indexing="ij")
        return latitude, longitude, north.dimensions + east.dimensions
    is_map = north.ndim == 2 and north.dimensions == east.dimensions
    return (latitude, longitude, north.dimensions) if is_map else None


def _point(dataset: Any, sample: Any, request: Request) -> tuple[dict[str, int], Axis | None]:
    """Where to read a map: at the site's nearest point with values, or else at each of a few."""
    found = _map(dataset, request.path)
    if found is None or not set(found[2]) <= set(sample.dimensions):
        return {}, None
    latitude, longitude, plane = found
    if request.position is None:
        if latitude.size > _MOST_POINTS_LISTED:
            cause = f"it holds maps of {latitude.size:,} points, and no place to read them at"
            remedy = "Name it in a case with site.latitude and site.longitude, or cut out one point"
            raise InputError(cause, file=request.path, remedy=remedy)
        return {}, (point_names(latitude, longitude), plane) if latitude.size > 1 else None
    first = _field(sample, {d: 0 for d in sample.dimensions if d not in plane}, request.path)
    held = np.isfinite(first.values if first.dimensions == plane else first.values.T)
    usable = np.where(held | (not held.any()), latitude + 0 * longitude, np.nan).ravel()
    if np.isnan(usable).all():
        raise InputError("its latitudes or longitudes are all missing", file=request.path)
    chosen = np.unravel_index(nearest_point(usable, longitude.ravel(), request), latitude.shape)
    return dict(zip(plane, map(int, chosen), strict=True)), None


def _field(variable: Any, at: dict[str, int], path: Path) -> _Field:
    dimensions = tuple(name for name in variable.dimensions if name not in at)
    sizes = [
        n for name, n in zip(variable.dimensions, variable.shape, strict=True) if name not in at
    ]
    datasets.require_count(np.prod(sizes, dtype=float), f"values of {variable.name}", path)
    part = variable[tuple(at.get(name, slice(None)) for name in variable.dimensions)]
    values: Floats = np.ma.filled(np.ma.masked_invalid(np.ma.asarray(part, dtype=float)), np.nan)
    if _RELEASES in dimensions:
        with warnings.catch_warnings(action="ignore"):
            values = np.nanmean(values, axis=dimensions.index(_RELEASES))
        dimensions = tuple(name for name in dimensions if name != _RELEASES)
    return _Field(values, dimensions)


def _spread(axis: Axis, field: _Field) -> Any:
    """The coordinate's value for each of the field's, flattened."""
    values, dimensions = axis
    order = sorted(range(len(dimensions)), key=lambda k: field.dimensions.index(dimensions[k]))
    shape = [
        n if name in dimensions else 1
        for name, n in zip(field.dimensions, field.values.shape, strict=True)
    ]
    return np.broadcast_to(np.transpose(values, order).reshape(shape), field.values.shape).ravel()


def _rows(
    variable: Any,
    field: _Field,
    clock: Any,
    station: Axis | None,
    verticals: dict[str, Axis],
    path: Path,
) -> Rows | None:
    """None if it has dimensions that are not time, station or depth."""

    def fits(axis: Axis | None) -> bool:
        return axis is not None and set(axis[1]) <= set(field.dimensions)

    dataset, sizes = variable.group(), dict(zip(field.dimensions, field.values.shape, strict=True))
    station = station if fits(station) else None
    own = [
        verticals[name] for name in attribute(variable, "coordinates").split() if name in verticals
    ]
    # A height that another variable names as its own is not this one's.
    free = sorted(
        (axis for axis in verticals.values() if axis[1] or len(verticals) == 1),
        key=lambda axis: -len(axis[1]),
    )
    depth = next(filter(fits, [*own, *free]), None)
    known = {*clock.dimensions, *(name for axis in (station, depth) if axis for name in axis[1])}
    others = [name for name, size in sizes.items() if name not in known and size > 1]
    if len(others) > (station is None) or len(sizes) < len(field.dimensions):
        return None
    if others:
        station = np.array([str(k + 1) for k in range(sizes[others[0]])], object), (others[0],)
    seconds = seconds_of(datasets.floats(dataset, clock.name, path), clock, path)
    time = _spread((seconds, clock.dimensions), field)
    rows = Rows.at(time, np.arange(1, time.size + 1), _spread(station, field) if station else "")
    if depth is not None and (
        any(depth is axis for axis in own) or np.any(depth[0] >= 0) or depth[1]
    ):
        rows = replace(rows, depth=_spread(depth, field) + 0.0)
    methods, bounds = attribute(variable, "cell_methods"), attribute(clock, "bounds")
    if bounds in dataset.variables and not re.search(
        rf"(time|{re.escape(clock.name)}): point", methods
    ):
        edges = seconds_of(datasets.floats(dataset, bounds, path), clock, path)
        if edges.shape == (*clock.shape, 2) and np.all(edges[..., 0] != edges[..., 1]):
            start, end = (
                _spread((e, clock.dimensions), field) for e in (edges.min(-1), edges.max(-1))
            )
            rows = replace(rows, start=start, end=end)
    return rows


def _aloft(channel: Channel) -> Channel:
    """A vertical coordinate above the surface is a sensor's height, and no depth."""
    depth = channel.rows.depth
    if not depth.size or not np.all(depth < 0) or np.ptp(depth):
        return channel
    rows = replace(channel.rows, depth=np.full(len(depth), np.nan))
    return replace(channel, rows=rows, height=float(-depth[0]))


def read_cf_series(content: bytes, request: Request) -> Contents:
    path, channels, unused = request.path, [], []
    with datasets.opened(path, content) as dataset:
        variables = dataset.variables.values()
        bounds = {attribute(variable, "bounds") for variable in variables}
        clocks = [
            v
            for v in variables
            if " since " in attribute(v, "units") and v.name not in bounds and v.ndim
        ]
        verticals, timed = _verticals(dataset, path), []
        for name, variable in dataset.variables.items():
            clock = next((c for c in clocks if set(c.dimensions) <= set(variable.dimensions)), None)
            auxiliary = {"flag_meanings", "flag_values", "instance_dimension"} & {
                *variable.ncattrs()
            }
            skipped = name in (*bounds, *verticals) or auxiliary or _AUXILIARY.fullmatch(name)
            numeric = getattr(variable.dtype, "kind", "") in ("f", "i", "u")
            if clock is not None and variable not in clocks and numeric and not skipped:
                timed += [(variable, clock)] if variable.size else []
        widest = max((variable for variable, _ in timed), key=lambda v: v.ndim, default=None)
        at, points = ({}, None) if widest is None else _point(dataset, widest, request)
        station = points or _stations(dataset, path)
        for variable, clock in timed:
            field = _field(variable, at, path)
            if (rows := _rows(variable, field, clock, station, verticals, path)) is None:
                unused.append(f"'{variable.name}'")
                continue
            channel = as_channel(variable, rows, field.values.ravel())
            for flags in flag_variables(variable):
                codes = _field(flags, at, path).values.ravel()
                channel = with_cf_flags(channel, flags, codes, request.options.missing)
            channels.append(_aloft(with_skipped_days(channel[np.isfinite(rows.time)], clock)))
    if not channels:
        cause = "it holds no series in time: no variable on a time axis, or only maps"
        raise InputError(cause, file=path, remedy="Extract the series of one point")
    remarks = (f"variables not used, for their dimensions: {listed(unused)}",) if unused else ()
    listed_marks = numbers_among(request.options.missing)
    channels = [
        replace(c, values=np.where(is_among(c.values, listed_marks), np.nan, c.values))
        for c in channels
    ]
    return Contents("CF netCDF series", era5.with_periods(channels), remarks=remarks)
