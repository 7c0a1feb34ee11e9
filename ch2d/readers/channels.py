"""What every reader of values in time hands back, and its conversion to our units."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d import variables
from ch2d.errors import InputError
from ch2d.readers import totals
from ch2d.readers.options import ReadOptions
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.stamps import Stamps, day_start, to_utc
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import MOLAR_MASS
from ch2d.units import UnitError, compatible, convert, our_unit
from ch2d.zones import ZONE_REMEDY, parse_zone
from grids.basics import DAY, Floats

# Read from files and turned into something else, so that no result carries them.
_STAND_INS = {"sea_level_pressure": "air_pressure", "rainfall": "precipitation"}
# Often recorded as the total since the last row.
_ACCUMULATED = ("precipitation", "rainfall", "snowfall", "evaporation", "shortwave", "longwave")


def unit_of(variable: str) -> str | None:
    """Our unit for a variable, or None if it is not one of ours."""
    known = variables.lookup(_STAND_INS.get(variable, variable))
    return known.units if known else None


@dataclass(frozen=True)
class Rows:
    """When and where each value holds. Times are seconds since 1970, UTC."""

    time: Floats
    # The period that a mean covers, or the day of a sample with no time. NaN for an instant.
    start: Floats
    end: Floats
    station: NDArray[np.object_]
    depth: Floats
    line: NDArray[np.int64]

    @classmethod
    def at(cls, time: Floats, line: NDArray[np.int64], station: Any = "") -> "Rows":
        nowhere = np.full(len(time), np.nan)
        return cls(time, nowhere, nowhere, np.full(len(time), station, object), nowhere, line)

    def __getitem__(self, keep: NDArray[Any]) -> "Rows":
        return Rows(*(getattr(self, field.name)[keep] for field in fields(self)))

    def series(self) -> list[NDArray[np.intp]]:
        """The positions of the rows of each station and depth, in the order of time."""
        keys = [np.nan_to_num(self.depth, nan=-1.0)]
        if len(names := set(self.station.tolist())) > 1:
            numbers = {name: number for number, name in enumerate(names)}
            keys.append(np.array([numbers[name] for name in self.station.tolist()]))
        order = np.lexsort((self.time, *keys))
        changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        return np.split(order, np.flatnonzero(changes) + 1)

    def since_row_before(self) -> "Rows":
        """With periods that end at the stamps. A series of one row gets none."""
        start = np.full(len(self.time), np.nan)
        for rows in self.series():
            if rows.size and np.ptp(self.time[rows]) > 0:
                start[rows] = totals.since_row_before(self.time[rows])
        return replace(self, start=start, end=np.where(np.isnan(start), np.nan, self.time))

    def ending(self, period: float) -> "Rows":
        return replace(self, start=self.time - period, end=self.time)


def timed_rows(
    table: Table, stamps: Stamps, zone: tzinfo, column: int | None, station: Any = "", **keys: Any
) -> Rows:
    """The table's rows in UTC. A date with no time covers its whole local day."""
    rows = Rows.at(to_utc(stamps, zone, table, column, **keys), table.lines, station)
    if not (dated := stamps.span > 0).any():
        return rows
    ends = stamps.local + stamps.span
    end = np.where(np.isnan(stamps.offset), day_start(ends, zone), ends - stamps.offset)
    return replace(rows, start=np.where(dated, rows.time, np.nan), end=np.where(dated, end, np.nan))


@dataclass(frozen=True)
class Channel:
    """One column of a file, or the rows of one variable, with NaN for missing values."""

    column: str
    variable: str
    # None if the file states none.
    unit: str | None
    rows: Rows
    values: Floats
    censored: NDArray[np.int8] | None = None
    # Raised only if the channel is used, so that a fault in another column stops nothing.
    fault: InputError | None = None
    # Told to the user only if the channel is used.
    notes: tuple[str, ...] = ()
    # The reader has dealt with any unit that the user declared.
    unit_settled: bool = False
    doubts: tuple[str, ...] = ()
    # Why the unit is not known, though the file speaks of one. Declaring it settles that.
    unclear: str = ""
    datum: str = ""
    # Of an anemometer, in metres.
    height: float | None = None
    # The file says what the variable is, apart from the column's name.
    identified: bool = False
    # The rows are a tide's highs and lows.
    turning_points: bool = False

    def __getitem__(self, keep: NDArray[Any]) -> "Channel":
        censored = None if self.censored is None else self.censored[keep]
        return replace(self, rows=self.rows[keep], values=self.values[keep], censored=censored)

    def is_called(self, name: str) -> bool:
        return slug(name) in (slug(self.column), parse_heading(self.column).name)

    @property
    def has_our_name(self) -> bool:
        """A column under one of our own names, with no unit, is in our units."""
        return slug(self.column) == self.variable and unit_of(self.variable) is not None


@dataclass(frozen=True)
class Contents:
    format: str
    channels: list[Channel]
    # For a typical year, whose months come from different years: its clock's seconds east of UTC.
    typical_year_offset: float | None = None
    # Samples, of which several at one time are no fault.
    has_replicates: bool = False
    # What else was understood, and what was not used.
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    """A file and all that the user has said about it."""

    path: Path
    options: ReadOptions
    default_zone: str | None = None
    # The time that a column of elapsed hours counts from.
    origin: float | None = None
    # The latitude and longitude at which to read a map.
    position: tuple[float, float] | None = None

    @property
    def has_zone(self) -> bool:
        return bool(self.options.time_zone or self.default_zone)

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.options.time_zone or self.default_zone)

    def missing_zone(self, cause: str) -> InputError:
        return InputError(cause, file=self.path, remedy=f"Give it: {ZONE_REMEDY}")


def can_be_in(variable: str, unit: str) -> bool:
    """Whether one of our variables can be given in this unit."""
    rows = Rows.at(np.zeros(1), np.ones(1, np.int64)).ending(1.0)
    return suits(unit, Channel("", variable, None, rows, np.zeros(1)), unit_of(variable))


def suits(unit: str, channel: Channel, target: str | None) -> bool:
    try:
        first = channel[np.arange(min(len(channel.values), 1))]
        _converted(replace(first, unit=unit, rows=first.rows.ending(1.0)), target)
    except UnitError:
        return False
    return True


def _has_sparse_dates(rows: Rows) -> bool:
    """Whether rows that name one day each are never on days that follow each other."""
    steps = [np.diff(rows.time[series]) for series in rows.series()]
    daily = np.all(rows.end - rows.start < 1.5 * DAY)
    return bool(daily) and all(step.size > 0 and step.min() > 4 * DAY for step in steps)


def _as_rate(channel: Channel) -> Channel:
    """Totals, each for its own period or else for the time since the row before."""
    rows, doubts = channel.rows, list(channel.doubts)
    if np.isnan(rows.start).any():
        rows = rows.since_row_before()
        if np.isnan(rows.start).any():
            raise UnitError(f"one total in {channel.unit} gives no rate")
    elif np.all(rows.start == rows.time) and _has_sparse_dates(rows):
        if months := totals.months_of(rows.time):
            rows, covers = replace(rows, end=months[1]), "the month that it opens"
        else:
            rows = replace(replace(rows, time=rows.end).since_row_before(), time=rows.time)
            covers = "all the days since the row before"
        doubts.append(
            f"its dates are far apart, so each total in '{channel.column}' was taken to cover "
            f"{covers}. To settle it, add columns start and end, or give a rate such as mm/d"
        )
    if channel.variable not in ("shortwave", "longwave") and any(
        totals.looks_running(channel.values[series]) for series in channel.rows.series()
    ):
        doubts.append(
            f"'{channel.column}' hardly ever falls, like a running total, but each value was "
            'taken as new. If it is one, put "cumulative" in its heading'
        )
    channel = replace(channel, doubts=tuple(doubts))
    rate = channel.values / (rows.end - rows.start)
    return replace(channel, rows=rows, values=rate, unit=f"{channel.unit}/s")


def _converted(channel: Channel, target: str | None) -> Channel:
    if (unit := channel.unit) is None:
        return replace(channel, unit=target)
    if target is None:
        target = unit if compatible(unit, "1") else our_unit(unit)
    values = channel.values
    if not compatible(unit, target):
        if channel.variable in _ACCUMULATED and compatible(f"{unit}/s", target):
            return _converted(_as_rate(channel), target)
        if channel.variable in MOLAR_MASS and compatible(unit, "mol m-3"):
            values, unit = convert(values, unit, "mol m-3") * MOLAR_MASS[channel.variable], "g m-3"
    if channel.variable == "salinity" and (unit == "1" or compatible(unit, "g m-3")):
        # Practical salinity has the unit 1 in CF, and a litre weighs close to a kilogram.
        values, unit = (values if unit == "1" else convert(values, unit, "g/L")), "1e-3"
    return replace(channel, values=convert(values, unit, target), unit=target)


def in_our_units(channel: Channel, path: Path, target: str | None = None) -> Channel:
    """The channel in `target`, or else in its variable's unit, or else in SI."""
    if channel.fault is not None:
        raise channel.fault.with_traceback(None)
    if channel.unit is None and channel.unclear:
        raise InputError(
            channel.unclear,
            file=path,
            place=f"column '{channel.column}'",
            remedy=f'Correct it, or declare it: unit = {{ "{channel.column}" = "..." }} (--unit)',
        )
    try:
        return _converted(channel, target or unit_of(channel.variable))
    except UnitError as error:
        raise InputError(
            f"{error}, the unit of {channel.variable}",
            file=path,
            place=f"column '{channel.column}'",
            remedy="Check the column and its unit",
        ) from None


def turned_round(directions: Floats, unit: str | None) -> Floats:
    """The opposite directions, in degrees unless `unit` is another angle."""
    half = 180.0
    with suppress(UnitError):
        half = convert(half, "degree", unit or "degree")
    return (directions + half) % (2 * half)
