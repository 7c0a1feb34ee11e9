"""Files, frames and series as one kind of table, with times in seconds since 1970."""

import io
import re
from collections.abc import Sequence
from datetime import date, tzinfo
from os import PathLike
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from ch2d import variables as registry
from ch2d.errors import InputError, suggest
from ch2d.readers.decoding import read_text
from ch2d.readers.options import ReadOptions
from ch2d.readers.records import read_records
from ch2d.units import UnitError, convert, our_unit, parse_quantity
from ch2d.zones import parse_zone
from grids.basics import DAY, Floats

EPOCH: Final = pd.Timestamp(0, tz="UTC")
# `time` is an instant, or the start of a mean over `period` seconds.
COLUMNS: Final = ["time", "period", "station", "depth", "variable", "value", "censored"]
UNNAMED: Final = "value"
ICE_DATES: Final = ("ice_on", "ice_off")
_DERIVED: Final = {
    "current_speed": ("current speed", "m s-1"),
    "current_direction": ("current direction", "degree"),
    "velocity": ("velocity", "m s-1"),
    "ice_on": ("ice-on date", "d"),
    "ice_off": ("ice-off date", "d"),
}


def describe(variable: str) -> tuple[str, str]:
    """A variable's name for people, and its unit; the unit is empty if it is not known."""
    if variable in _DERIVED:
        return _DERIVED[variable]
    known = registry.lookup(variable)
    unit = known.units if known else "degree" if is_direction(variable) else ""
    return variable.replace("_", " "), unit


def is_direction(variable: str) -> bool:
    return "direction" in variable.lower()


def amount(value: float | str, unit: str, what: str) -> float:
    """A difference or a duration, given as a number in `unit` or as a quantity."""
    try:
        if unit or not isinstance(value, str):
            return parse_quantity(str(value), unit or "1", difference=True)
        return parse_quantity(value, our_unit(value.partition(" ")[2] or "1"), difference=True)
    except UnitError as error:
        raise InputError(str(error), place=what) from None


def seconds(times: Any) -> Floats:
    return np.asarray((pd.DatetimeIndex(times) - EPOCH).total_seconds(), dtype=float)


def stamps(time: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(np.asarray(time) * 1000).astype(np.int64), unit="ms", utc=True)


def moment(value: str | date, zone: str | None, what: str) -> float:
    """A user's time in seconds since 1970. Without a zone of its own it is in `zone`, or UTC."""
    try:
        return float(_in_utc([value], zone)[0])
    except (ValueError, TypeError):
        raise InputError(
            f"'{value}' is not an ISO time, or falls in a clock change",
            place=what,
            remedy="Write one such as 2022-06-01 or 2022-06-01T12:00:00Z",
        ) from None


def _first_sentence(error: Exception) -> str:
    return str(error).partition(". ")[0]


def _in_utc(times: Any, zone: str | None) -> Floats:
    index = pd.Index(times)
    if index.dtype.kind in "iufb":
        raise ValueError("they are plain numbers")
    if index.dtype.kind != "M":
        zoned = index.astype(str).str.contains(r":\d\d(?:\.\d+)?\s*(?:Z|[+-]\d\d:?\d\d)$").any()
        index = pd.to_datetime(index, format="ISO8601", utc=bool(zoned))
    index = pd.DatetimeIndex(index)
    if index.tz is None:
        local: tzinfo = parse_zone(zone)
        index = index.tz_localize(local, ambiguous="infer")
    return seconds(index)


def as_table(
    source: Any,
    options: ReadOptions,
    *,
    default_zone: str | None = None,
    variables: Sequence[str] | None = None,
    column: str | None = None,
) -> pd.DataFrame:
    """A data file, a pandas or xarray series, or a frame like `stations.csv`, with COLUMNS."""
    if isinstance(source, str | PathLike):
        if _holds_ice_dates(Path(source)):
            return _ice_dates(Path(source), options.time_zone or default_zone)
        frame = read_records(
            Path(source), options, default_zone=default_zone, variables=variables, column=column
        )
        return _from_frame(frame, None)
    if hasattr(source, "to_series"):
        source = source.to_series()
    if isinstance(source, pd.Series):
        name = variables[0] if variables else str(source.name or UNNAMED)
        source = pd.DataFrame({"time": source.index, "variable": name, "value": source.to_numpy()})
    if not isinstance(source, pd.DataFrame) or not {"time", "value"} <= set(source.columns):
        raise InputError(
            f"this {type(source).__name__} cannot be scored",
            remedy="Give a path, a pandas Series indexed by time, or a data frame with the "
            "columns time, station, variable and value",
        )
    table = _from_frame(source, options.time_zone or default_zone)
    for name, rows in table.groupby("variable").groups.items():
        unit = options.unit.get(str(name)) if isinstance(options.unit, dict) else options.unit
        if unit:
            try:
                ours = describe(str(name))[1] or our_unit(unit)
                table.loc[rows, "value"] = convert(table["value"][rows].to_numpy(), unit, ours)
            except UnitError as error:
                raise InputError(str(error), place=str(name), remedy="Check the unit") from None
    return table


def _from_frame(frame: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    defaults = {"station": "", "depth": np.nan, "variable": UNNAMED, "censored": 0}
    frame = frame.reset_index(drop=True)
    table = frame.assign(**{key: value for key, value in defaults.items() if key not in frame})
    try:
        table["time"], table["period"] = _in_utc(frame["time"], zone), 0.0
        if "start" in frame and "end" in frame and (means := frame["start"].notna()).any():
            start, end = (_in_utc(frame[key][means], zone) for key in ("start", "end"))
            table.loc[means, "time"], table.loc[means, "period"] = start, end - start
    except (ValueError, TypeError) as error:
        raise InputError(
            f"the times cannot be used ({_first_sentence(error)})",
            remedy="Give dates and times, best in UTC",
        ) from None
    try:
        table = table.astype({"depth": float, "value": float, "censored": np.int8})
    except (ValueError, TypeError) as error:
        raise InputError(f"a value is not a number ({error})", remedy="Correct it") from None
    table["station"] = table["station"].fillna("").astype(str)
    table["value"] = table["value"].where(np.isfinite(table["value"]))
    return table.loc[table["time"].notna(), COLUMNS]


def _holds_ice_dates(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(400).replace(b"\0", b"").split(b"\n")[0]
    return re.search(rb"ice.on.*ice.off|ice.off.*ice.on", head, re.IGNORECASE) is not None


def _ice_dates(path: Path, zone: str | None) -> pd.DataFrame:
    """Each winter's ice-on and ice-off in days from 1 January of the year of its thaw.

    Both are filed under the day of the thaw, so that a period takes a winter whole or not at all.
    """
    try:
        rows = pd.read_csv(io.StringIO(read_text(path)), sep=None, engine="python", dtype=str)
        on, off = (
            _in_utc(rows.filter(regex=f"(?i){name.replace('_', '.')}").iloc[:, 0], zone)
            for name in ICE_DATES
        )
    except ValueError as error:
        raise InputError(
            f"the ice dates cannot be read ({_first_sentence(error)})",
            file=path,
            remedy="Give a row for each winter, with dates such as 2004-12-17",
        ) from None
    if np.any((off <= on) | (off > on + 365 * DAY)):
        raise InputError(
            "an ice-off date is not within the year after its ice-on date",
            file=path,
            remedy="Give a row for each winter",
        )
    thaw = np.where(np.isnan(off), on + 90 * DAY, off)
    parts = [
        pd.DataFrame({"time": thaw, "variable": name, "value": day}).dropna()
        for name, day in zip(ICE_DATES, (on, off), strict=True)
    ]
    table = pd.concat(parts, ignore_index=True)
    table["value"] = ((table["value"] - new_year(table["time"].to_numpy())) / DAY).round()
    return table.assign(period=0.0, station="", depth=np.nan, censored=np.int8(0))[COLUMNS]


def new_year(time: Floats) -> Floats:
    """The start of the year in which each time falls."""
    return (
        time.astype("datetime64[s]").astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    )


def only_these(table: pd.DataFrame, column: str, names: Sequence[str] | None) -> pd.DataFrame:
    """The rows of these stations or variables, all of which must be there; all rows for none."""
    if not names:
        return table
    known = sorted(set(table[column]))
    for name in names:
        if name not in known:
            raise InputError(
                f"no observation has the {column} '{name}'", remedy=suggest(name, known)
            )
    return table[table[column].isin(names)]


def between(
    table: pd.DataFrame, start: str | date | None, end: str | date | None, zone: str | None
) -> pd.DataFrame:
    """`within`, for times as a user gives them. None leaves that end open."""
    first = -np.inf if start is None else moment(start, zone, "start")
    return within(table, first, np.inf if end is None else moment(end, zone, "end"))


def within(table: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """The instants from start to end, both included, and the means that lie wholly between."""
    return table[(table["time"] >= start) & (table["time"] + table["period"] <= end)]
