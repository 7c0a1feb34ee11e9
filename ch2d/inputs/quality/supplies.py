"""What boundaries and sources bring: concentrations in their water, and loads."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import Boundary, Source
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError
from ch2d.inputs.quality.names import OF_THE_COLUMN, Names
from ch2d.inputs.quality.permits import Written, as_written, permitted_flow, product
from ch2d.inputs.quality.settings import as_parameter, require_within, resolve_within
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import find_series, resolve
from ch2d.notices import notify, silenced
from ch2d.units import UnitError, parse_quantity
from icm.kinetics.reactor import Reactor
from icm.kinetics.surface import HEAT_CAPACITY
from icm.variables import COUNT, Variable

# The unit of a bare load, and what turns it into concentration times m3/s. A user's variable in
# other units takes a bare number, in those units times m3/s.
_LOAD_UNITS = {
    "g m-3": ("kg s-1", 1e3),
    "degC": ("W", 1 / HEAT_CAPACITY),
    "1e-3": ("kg s-1", 1.0),
    COUNT: ("count/s", 1e-4),
}
_IN_ANY_WATER = ("temperature", "dissolved_oxygen")


def read_inflow(
    item: Boundary | Source, table: str, names: Names, reactor: Reactor
) -> list[Series]:
    """Each row's concentration in the water that enters."""
    if isinstance(item, Source) and item.intake is not None:
        return _rises(item, names, reactor)
    case, key = names.case, f"{table}.{item.name}.concentration"
    given = as_written(item.concentration, key, _of_the_column(case), names, reactor)
    enters = _brings_water(item, case)
    found: dict[str, Series] = {}
    for variable in reactor.variables:
        with names.problems.collect():
            place = f"{key}.{variable.name}"
            if written := given.get(variable.name):
                found[variable.name] = _concentration(written, variable, case, key)
            elif case.is_lake and enters and (series := _beside_flow(item, variable, case, place)):
                found[variable.name] = series
    assumed = {name: _assumed(name, table, names) for name in reactor.names if name not in found}
    span = np.array([case.start_seconds, case.end_seconds])
    rows = [found.get(name) or Series(span, np.full(2, assumed[name])) for name in reactor.names]
    for row, holder, ratio in names.stores(reactor, found):
        rows[row] = Series(rows[holder].time, ratio * rows[holder].values)
    if enters:
        told = {name: value for name, value in assumed.items() if names.defaults.get(name)}
        tell_assumed(f"The concentrations of {table} '{item.name}'", told)
    return rows


def _rises(source: Source, names: Names, reactor: Reactor) -> list[Series]:
    """What each row gains between an intake and its outfall."""
    case, key = names.case, f"source.{source.name}.rise"
    names.check(key, source.rise, names.known)
    span, rows = np.array([case.start_seconds, case.end_seconds]), []
    for variable in reactor.variables:
        rise, place = source.rise.get(variable.name, 0.0), f"{key}.{variable.name}"
        try:
            if isinstance(rise, str):
                rise = parse_quantity(rise, variable.units, difference=True)
        except UnitError as error:
            names.fault(place, str(error), f"Give it in a unit like {variable.units}")
            rise = 0.0
        if rise < 0 and variable.name != "temperature":
            names.fault(place, "a fall would take what may not be there", "Give 0 or more")
        rows.append(Series(span, np.full(2, rise)))
    return rows


def read_loads(source: Source, names: Names, reactor: Reactor) -> list[Series | None]:
    """What a source adds to each row, as concentration times m3/s."""
    case, key = names.case, f"source.{source.name}.load"
    given = as_written(source.load, key, _of_the_column(case), names, reactor)
    rows: list[Series | None] = [None] * len(reactor.names)
    for row, variable in enumerate(reactor.variables):
        if written := given.get(variable.name):
            with names.problems.collect():
                named = replace(variable, name=written.name)
                rows[row] = written.converted(
                    _load(written.value, named, case, f"{key}.{named.name}")
                )
    with names.problems.collect():
        for row, load in _permitted_loads(source, given, names, reactor):
            rows[row] = load
    loaded = [name for name, load in zip(reactor.names, rows, strict=True) if load]
    for row, holder, ratio in names.stores(reactor, loaded):
        if held := rows[holder]:
            rows[row] = Series(held.time, ratio * held.values)
    return rows


def _permitted_loads(
    source: Source, loads: Collection[str], names: Names, reactor: Reactor
) -> Iterator[tuple[int, Series]]:
    if (flow := permitted_flow(source, names)) is None:
        return
    key = f"source.{source.name}.concentration"
    with silenced():
        given = as_written(source.concentration, key, _of_the_column(names.case), names, reactor)
    for name in sorted(given.keys() & {*OF_THE_COLUMN, *loads}):
        cause = "it has a load too" if name in loads else "a permit_flow brings no water to hold it"
        names.fault(f"{key}.{name}", cause, "Remove it, or give discharge in place of permit_flow")
    for row, variable in enumerate(reactor.variables):
        if written := given.get(variable.name):
            yield row, product(flow, _concentration(written, variable, names.case, key))


def _of_the_column(case: Case) -> set[str]:
    return OF_THE_COLUMN if case.is_lake else set()


def _concentration(written: Written, variable: Variable, case: Case, key: str) -> Series:
    declared = as_parameter(replace(variable, name=written.name))
    return written.converted(resolve_within(written.value, declared, case, f"{key}.{written.name}"))


def tell_assumed(subject: str, values: Mapping[str, float]) -> None:
    if values:
        listed = ", ".join(f"{name} {value:.3g}" for name, value in values.items())
        notify(f"{subject} that the case leaves out are taken as: {listed}.")


def _brings_water(item: Boundary | Source, case: Case) -> bool:
    if item.discharge is None:
        return bool(getattr(item, "sets_level", False))
    try:
        return bool(resolve(item.discharge, "discharge", case, item.name).values.max() > 0)
    except InputError:
        return False  # The flow's own check reports it.


def _beside_flow(
    item: Boundary | Source, variable: Variable, case: Case, key: str
) -> Series | None:
    """A lake's inflow file usually holds the chemistry beside the discharge."""
    if item.discharge is None or item.discharge.file is None:
        return None
    if series := find_series(item.discharge, variable.name, case, key):
        require_within(series.values, as_parameter(variable), case, key)
        notify(f"The {variable.name} of '{item.name}' is read from {item.discharge.file.name}.")
    return series


def _assumed(name: str, table: str, names: Names) -> float:
    """Open water is like the water inside. A pipe brings only heat and air unless told."""
    default = names.defaults.get(name, 0.0)
    if not default or (table == "source" and name not in _IN_ANY_WATER):
        return 0.0
    if isinstance(start := names.section.initial.get(name), TimeValue):
        with names.problems.collect():
            declared, key = as_parameter(names.known[name]), f"quality.initial.{name}"
            return float(resolve_within(start, declared, names.case, key).values[0])
    return default


def _load(value: TimeValue, variable: Variable, case: Case, key: str) -> Series:
    if variable.units == "s":
        raise InputError("an age takes no load", file=case.path, place=key, remedy="Remove it")
    unit, scale = _LOAD_UNITS.get(variable.units, ("1", 1.0))
    series = resolve(value, unit, case, key, name=variable.name)
    if series.values.min() < 0 and variable.name != "temperature":
        raise InputError(
            f"a load of {series.values.min():.3g} {unit} would take what may not be there",
            file=case.path,
            place=key,
            remedy="Give a load of 0 or more, or withdraw water with a negative discharge",
        )
    return Series(series.time, series.values * scale)
