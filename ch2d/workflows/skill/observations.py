"""Reads observations, selects and corrects them, and says which of them cannot be scored."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ch2d import notices
from ch2d.analysis.pairing import Status
from ch2d.errors import InputError, Problems, suggest
from ch2d.readers.options import ReadOptions
from ch2d.readers.records import read_contents
from ch2d.readers.wording import listed
from ch2d.text import iso_time
from ch2d.workflows.skill import tables, tides
from ch2d.workflows.skill.model import Model, with_empty_values
from ch2d.workflows.skill.pairs import COMPONENTS, NOT_MODELLED, POLAR, with_both_forms_of_current
from ch2d.workflows.skill.statistics import groups, paired


def as_list(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def read_source(
    source: Any,
    options: ReadOptions,
    zone: str | None,
    variables: Sequence[str] | None,
    column: str | None,
) -> pd.DataFrame:
    """The values of one file, frame or series, with whatever a wanted current is made from."""
    lone = column or not isinstance(source, str | PathLike | pd.DataFrame)
    if variables and not lone and set(variables) & {*POLAR, *COMPONENTS}:
        variables = [*variables, *POLAR, *COMPONENTS]
    table = tables.as_table(source, options, default_zone=zone, variables=variables, column=column)
    return table.dropna(subset="value")


def read_for(
    model: Model,
    sources: Sequence[Any],
    options: ReadOptions,
    variables: Sequence[str] | None,
    column: str | None,
    from_start: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """One table from all the sources that can be read, and the faults of the others."""
    parts, problems = [], Problems()
    for source in sources:
        with problems.collect():
            if tides.is_constants(source, options):
                times = tides.times_to_score(model, from_start=from_start)
                parts.append(tides.predicted(Path(source), options, times))
            else:
                parts.append(_read_one(model, source, options, variables, column))
    if not any(len(part) for part in parts):
        problems.raise_if_any()
        wanted = f" of {' or '.join(variables)}" if variables else ""
        raise InputError(
            f"there are no observed values{wanted}",
            remedy="See what the file holds with `ch2d inspect`",
        )
    return pd.concat(parts, ignore_index=True), problems.messages


def _read_one(
    model: Model,
    source: Any,
    options: ReadOptions,
    variables: Sequence[str] | None,
    column: str | None,
) -> pd.DataFrame:
    is_file = isinstance(source, str | PathLike)
    if not variables and (column or not (is_file or isinstance(source, pd.DataFrame))):
        # A lone series whose name means nothing to us stands for the model's one variable.
        name = column or str(getattr(source, "name", ""))
        if len(model.variables) == 1 and not tables.describe(name)[1]:
            variables = model.variables
    try:
        table = read_source(source, options, model.time_zone, variables, column)
    except InputError:
        if variables or column or not is_file:
            raise
        # A fault in a column that the model lacks need not stop the rest.
        if (table := read_source(source, options, model.time_zone, model.variables, None)).empty:
            raise
    if is_file and not column and not table["variable"].isin(model.variables).any():
        names = variables or model.variables
        if gauges := _gauges_in_columns(model, source, options, names):
            return pd.concat(gauges)
        if _has_only_values(model, source, options):
            if len(names) != 1:
                raise InputError(
                    "its column 'value' does not say what was measured",
                    file=source,
                    remedy="Name that with --variable",
                )
            notices.notify(f"{Path(source).name} names no variable, so it is taken for {names[0]}.")
            table = read_source(source, options, model.time_zone, names, "value")
    unnamed = is_file and set(table["station"]) == {""} and model.station_for("") is None
    if unnamed and (station := model.station_for(Path(source).stem)):
        notices.notify(f"{Path(source).name} names no station, so it is taken for '{station}'.")
        return table.assign(station=station)
    return table


def _has_only_values(model: Model, path: Any, options: ReadOptions) -> bool:
    try:
        channels = read_contents(path, options, default_zone=model.time_zone).channels
    except InputError:
        return False
    return bool(channels) and all(channel.variable == "value" for channel in channels)


def _gauges_in_columns(
    model: Model, path: Any, options: ReadOptions, variables: Sequence[str]
) -> list[pd.DataFrame]:
    """The columns that are headed by the names of the model's stations."""
    try:
        channels = read_contents(path, options, default_zone=model.time_zone).channels
    except InputError:
        return []
    gauges = []
    for station in filter(None, model.stations):
        if any(channel.is_called(station) for channel in channels):
            if len(variables) != 1:
                raise InputError(
                    "its columns name stations, and not what was measured",
                    file=path,
                    remedy="Name that with --variable",
                )
            table = read_source(path, options, model.time_zone, variables, station)
            gauges.append(table.assign(station=station))
    return gauges


def blank_gauges(sources: Sequence[Any]) -> list[tuple[str, str]]:
    """The stations and variables that a long table lists without ever giving a value."""
    blank = []
    for source in sources:
        table = with_empty_values(Path(source)) if isinstance(source, str | PathLike) else source
        if isinstance(table, pd.DataFrame) and {"station", "variable", "value"} <= set(table):
            counts = table.groupby(["station", "variable"])["value"].count()
            blank += list(counts.index[counts == 0])
    return blank


def with_offsets(table: pd.DataFrame, offsets: Mapping[str, float | str]) -> pd.DataFrame:
    """Add each offset to a variable, to a station's water level, or to `STATION:VARIABLE`."""
    table = table.copy()
    stations, variables = set(table["station"]), set(table["variable"])
    level = next(iter(variables)) if len(variables) == 1 else "water_level"
    for key, offset in offsets.items():
        station, _, variable = key.rpartition(":")
        if key in stations or not key:
            station, variable = key, level
        rows = (table["variable"] == variable) & ((table["station"] == station) | (not station))
        if not rows.any():
            raise InputError(
                "no observation has this station or variable",
                place=f"offset '{key}'",
                remedy=suggest(key, sorted((stations | variables) - {""})),
            )
        table.loc[rows, "value"] += tables.amount(
            offset, tables.describe(variable)[1], f"offset '{key}'"
        )
    return table


def choose(
    table: pd.DataFrame,
    variables: Sequence[str] | None,
    stations: Sequence[str] | Mapping[str, str] | None,
) -> pd.DataFrame:
    """The observations asked for. A mapping gives each observed station's name in the model."""
    if stations and set(table["station"]) == {""} and len(stations) == 1:
        table = table.assign(station=next(iter(stations)))
    table = tables.only_these(table, "station", list(stations or ()))
    if isinstance(stations, Mapping):
        table = table.assign(station=table["station"].replace(dict(stations)))
    return tables.only_these(with_both_forms_of_current(table), "variable", variables)


def check_pairs(pairs: pd.DataFrame, model: Model) -> None:
    """Name what cannot be scored, and refuse if that is everything."""
    reasons: dict[str, list[str]] = {}
    for (station, variable), rows in groups(pairs, ["station", "variable"]):
        if paired(rows).empty:
            reason, who = _why_unusable(station, variable, rows, model)
            reasons.setdefault(reason, []).append(who)
    lines = [f"{listed(names, 8)} cannot be scored: {reason}." for reason, names in reasons.items()]
    if pairs["status"].isin([Status.OUTSIDE, NOT_MODELLED]).all():
        raise InputError(" ".join(["Nothing is paired.", *lines]), file=model.name)
    for line in lines:
        notices.notify(line)


def _why_unusable(station: str, variable: str, rows: pd.DataFrame, model: Model) -> tuple[str, str]:
    both = f"{variable} at '{station}'"
    if model.station_for(station) is None:
        remedy = f"Match them with --station {'OBSERVED=' if station else ''}MODELLED"
        known = listed([f"'{name}'" for name in model.stations], 8)
        return f"the model's stations are {known}. {remedy}", f"'{station or 'the gauge'}'"
    if (rows["status"] == NOT_MODELLED).all():
        return f"the model gives only {listed(model.variables, 8)}", variable
    if (rows["status"] == Status.DRY).any():
        state = "has no ice" if variable in tables.ICE_DATES else "is dry there"
        return f"the model {state} at every observed time", both
    if (rows["status"] == Status.GAP).any():
        return "every observation falls in a gap of the model. To bridge it, raise --max-gap", both
    first, last = map(iso_time, model.span)
    return f"no observation lies within the model's {first} to {last}", both
