"""Turns a case's time values into series, in our units and over the run's period."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError
from ch2d.inputs.moments import instant
from ch2d.inputs.series.bare_numbers import question_bare
from ch2d.inputs.series.curve import Period, Series, as_series
from ch2d.inputs.series.files import Wanted, companion, file_record
from ch2d.inputs.series.gaps import Record
from ch2d.readers.channels import unit_of
from ch2d.text import iso_time
from ch2d.units import UnitError, compatible, convert, parse_quantity


def _size(amount: float | str, given: str | None, unit: str, *, difference: bool = False) -> float:
    if isinstance(amount, str):
        return parse_quantity(amount, unit, difference=difference)
    return convert(amount, given or unit, unit, difference=difference)


def _listed_record(value: TimeValue, unit: str, case: Case, period: Period) -> Record:
    given = value.unit if isinstance(value.unit, str) else None
    if value.value is not None:
        return Record(np.array(period), np.full(2, _size(value.value, given, unit)))
    time = np.array([instant(moment, case, value.time_zone) for moment in value.times])
    if np.any(np.diff(time) <= 0) or np.abs(time).max() > 1e11:
        raise ValueError("its times must increase. Put them in order, with none repeated")
    if time[0] > period[0] or time[-1] < period[1]:
        raise ValueError(
            f"its times run from {iso_time(time[0])} to {iso_time(time[-1])}, but the run is from "
            f"{iso_time(period[0])} to {iso_time(period[1])}. Add a time at each end"
        )
    return Record(time, np.array([_size(amount, given, unit) for amount in value.values]))


@contextmanager
def _blaming(case: Case, key: str, unit: str) -> Iterator[None]:
    try:
        yield
    except UnitError as error:
        remedy = f"Give it in a unit like {unit}"
        raise InputError(str(error), file=case.path, place=key, remedy=remedy) from None
    except ValueError as error:
        raise InputError(str(error), file=case.path, place=key) from None


def adjusted(record: Record, value: TimeValue, unit: str, case: Case, key: str) -> Record:
    """The record with the setting's scale and offset."""
    with _blaming(case, key, unit), np.errstate(over="ignore"):
        values = record.values * value.scale + _size(value.offset, None, unit, difference=True)
        if not np.isfinite(values).all():
            raise ValueError("the values are too large. Check the scale")
    return replace(record, values=values)


def resolve_record(
    value: TimeValue,
    variable_or_unit: str,
    case: Case,
    key: str,
    *,
    name: str | None = None,
    period: Period | None = None,
) -> Record:
    """As `resolve`, but means stay means, and the record may reach beyond the period."""
    unit = unit_of(variable_or_unit) or variable_or_unit
    name = name or (variable_or_unit if unit_of(variable_or_unit) else key.rpartition(".")[2])
    period = period or (case.start_seconds, case.end_seconds)
    if value.file is not None:
        record = file_record(value, Wanted(name, unit, key), case, period)
    else:
        with _blaming(case, key, unit):
            record = _listed_record(value, unit, case, period)
        question_bare(value, name, unit, key)
    return adjusted(record, value, unit, case, key)


def _is_flux(unit: str) -> bool:
    return any(compatible(unit, flux) for flux in ("m3 s-1", "kg s-1", "g s-1"))


def resolve(
    value: TimeValue,
    variable_or_unit: str,
    case: Case,
    key: str,
    *,
    name: str | None = None,
    period: Period | None = None,
) -> Series:
    """The value through the run, in our units, with its gaps filled and reported, or refused.

    `name` is the column to look for in a file. It defaults to the variable, or the end of `key`.
    """
    period = period or (case.start_seconds, case.end_seconds)
    record = resolve_record(value, variable_or_unit, case, key, name=name, period=period)
    rain = variable_or_unit in ("precipitation", "snowfall")
    return as_series(
        record, period, hold=rain or _is_flux(unit_of(variable_or_unit) or variable_or_unit)
    )


def find_series(value: TimeValue, variable: str, case: Case, key: str) -> Series | None:
    """Another variable from the file and station of a discharge: an inflow's temperature, say."""
    other = companion(value, variable, case)
    if other is None:
        return None

    return resolve(other, variable if unit_of(variable) else "g m-3", case, key, name=variable)
