"""Turns the parameters and given values of `[quality]` into the reactor's settings by zone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.fields import Map
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, Problems
from ch2d.inputs.places import Places
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import resolve
from grids.basics import DAY, Floats
from icm.kinetics.declaration import Parameter
from icm.kinetics.layout import Integers
from icm.kinetics.settings import History, Setting
from icm.variables import Variable

_VARIABLE_LIMITS = {"temperature": (-2.0, 100.0), "salinity": (0.0, 400.0)}


def as_parameter(variable: Variable) -> Parameter:
    """A variable, with the limits that any value of it must keep."""
    limits = _VARIABLE_LIMITS.get(variable.name, (0.0, np.inf))
    return Parameter(variable.name, 0.0, variable.units, limits=limits)


def resolve_within(value: TimeValue, declared: Parameter, case: Case, key: str) -> Series:
    """A value in time, in seconds and grams, once it is known to keep its limits."""
    series = resolve(value, declared.si_units, case, key, name=declared.name)
    require_within(series.values, declared, case, key)
    return series


def require_within(values: Floats, declared: Parameter, case: Case, key: str) -> None:
    low, high = (limit * declared.scale for limit in declared.allowed)
    # A value on a limit may have been rounded on its way from other units.
    outside = values[~((values >= low - 1e-12 * abs(low)) & (values <= high * (1 + 1e-12)))]
    if not outside.size:
        return
    value, unit = float(outside[0]), "" if declared.units == "1" else f" {declared.units}"
    lowest, highest = declared.allowed
    span = f"at least {lowest:g}" if highest == np.inf else f"from {lowest:g} to {highest:g}"
    cause = f"{value / declared.scale:.6g}{unit} is out of range"
    remedy = f"Give a value {'of ' * (highest == np.inf)}{span}{unit}"
    if declared.scale != 1 and low <= value / DAY <= high:
        cause = f"a bare number is per second, so {value:g} means {value * DAY:,.6g}{unit}"
        remedy = f'If it is per day, write "{value:g}{unit}"'
    raise InputError(cause, file=case.path, place=key, remedy=remedy)


@dataclass(frozen=True)
class Request:
    """One setting as the case gives it: a `Mapped` value."""

    key: str
    declared: Parameter
    value: Any


@dataclass(frozen=True)
class Zones:
    settings: list[dict[str, Setting]]
    of_cell: Integers | None = None
    """In a bay, the zone of each water cell."""
    depths: Floats | None = None
    """In a lake, where each zone but the last ends."""


def divide(
    requests: Mapping[str, Request], case: Case, places: Places | None, problems: Problems
) -> Zones:
    """The fewest zones inside each of which every setting is uniform."""
    depths = None if places else _depth_limits(requests)
    count = int(places.grid.water.sum()) if places else len(_depth_limits(requests)) + 1
    choices: dict[str, list[Setting]] = {}
    labels = [np.zeros(count, np.int64)]
    for name, request in requests.items():
        with problems.collect():
            label, values = np.zeros(count, np.int64), []
            for number, (mask, value) in enumerate(parts(request, case, places, depths)):
                label[mask] = number
                values.append(_setting(value, request, case))
            choices[name] = values
            labels.append(label)
    if places:
        combinations, of_cell = _distinct(labels)
    else:
        combinations, of_cell = np.transpose(labels), None
    settings = [
        {name: values[pick] for (name, values), pick in zip(choices.items(), row[1:], strict=True)}
        for row in combinations
    ]
    return Zones(settings, of_cell, depths)


def _distinct(labels: list[Integers]) -> tuple[Integers, Integers]:
    """Each combination of labels that occurs, and which one each cell has."""
    code = labels[0]
    for label in labels:
        if label.any():
            code = np.unique(code * (label.max() + 1) + label, return_inverse=True)[1]
    first = np.unique(code, return_index=True)[1]
    return np.transpose([label[first] for label in labels]), code


def parts(
    request: Request, case: Case, places: Places | None, depths: Floats | None
) -> list[tuple[Any, Any]]:
    """The water cells of a bay, or the depth zones of a lake, that take each value, in order."""
    mapped = request.value
    if not isinstance(mapped, Map):
        return [(slice(None), mapped)]
    if places:
        return [(mask[places.grid.water], value) for mask, value in places.zones(mapped)]
    if mapped.by_region:
        raise InputError(
            "a lake has no regions", file=case.path, place=request.key, remedy="Use by_depth"
        )
    ends = np.append(np.zeros(0) if depths is None else depths, np.inf)
    classes = sorted(mapped.by_depth, key=lambda item: -item.under)
    return [(slice(None), mapped.default), *((ends <= item.under, item.value) for item in classes)]


def _depth_limits(requests: Mapping[str, Request]) -> Floats:
    maps = [request.value for request in requests.values() if isinstance(request.value, Map)]
    return np.unique([item.under for mapped in maps for item in mapped.by_depth]).astype(float)


def _setting(value: TimeValue | float, request: Request, case: Case) -> Setting:
    if not isinstance(value, TimeValue):
        return float(value)
    series = resolve_within(value, request.declared, case, request.key)
    if series.is_constant:
        return float(series.values[0])
    return History(series.time - case.start_seconds, series.values)
