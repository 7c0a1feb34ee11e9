"""What every reader of values in time hands back, and its conversion to our units."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d import variables
from ch2d.errors import InputError, suggest
from ch2d.readers.options import UNIT_SYSTEMS, ReadOptions
from ch2d.readers.tables.headings import MOLAR_MASS, parse_heading
from ch2d.readers.tables.stamps import Stamps, day_start, to_utc
from ch2d.readers.tables.table import Table, slug
from ch2d.units import UnitError, compatible, convert, our_unit
from ch2d.zones import ZONE_REMEDY, parse_zone
from grids.basics import Floats

# Read from files and turned into something else, so that no result carries them.
_STAND_INS = {"sea_level_pressure": "air_pressure", "rainfall": "precipitation"}
# Often recorded as the total since the last row.
_ACCUMULATED = ("precipitation", "rainfall", "snowfall", "shortwave", "longwave")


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


@dataclass(frozen=True)
class Request:
    """A file and all that the user has said about it."""

    path: Path
    options: ReadOptions
    default_zone: str | None = None
    # The time that a column of elapsed hours counts from.
    origin: float | None = None

    @property
    def has_zone(self) -> bool:
        return bool(self.options.time_zone or self.default_zone)

    @property
    def zone(self) -> tzinfo:
        name = self.options.time_zone or self.default_zone
        return parse_zone(name) if name else UTC

    def missing_zone(self, cause: str) -> InputError:
        return InputError(cause, file=self.path, remedy=f"Give it: {ZONE_REMEDY}")


def _suits(unit: str, channel: Channel, target: str | None) -> bool:
    try:
        _converted(replace(channel[np.arange(min(len(channel.values), 9))], unit=unit), target)
    except UnitError:
        return False
    return True


def _with_unit(channel: Channel, unit: str, path: Path) -> Channel:
    if channel.unit_settled:
        return channel
    stated = channel.unit
    if stated and not (compatible(stated, unit) and np.isclose(convert(7.0, stated, unit), 7.0)):
        raise InputError(
            f"the file gives its unit as {stated}, but {unit} was declared",
            file=path,
            place=f"column '{channel.column}'",
            remedy="Leave out the declared unit, or correct the file",
        )
    return replace(channel, unit=unit)


def with_declared_units(
    channels: Sequence[Channel], declared: str | dict[str, str] | None, path: Path
) -> list[Channel]:
    """A single declared unit goes to those columns that state none and can be in it."""
    result = list(channels)
    if isinstance(declared, dict):
        for k, channel in enumerate(channels):
            for name, unit in declared.items():
                if channel.is_called(name) or channel.variable == slug(name):
                    result[k] = _with_unit(channel, unit, path)
        return result
    if declared is None or declared.lower() in UNIT_SYSTEMS or not channels:
        return result
    bare = [k for k, channel in enumerate(channels) if channel.unit is None]
    ours = [k for k in bare if unit_of(channels[k].variable)]
    takers = [k for k in ours if _suits(declared, channels[k], unit_of(channels[k].variable))]
    takers = takers or [k for k in bare if k not in ours] or ours
    for k in takers or ([0] if len(channels) == 1 else []):
        result[k] = _with_unit(channels[k], declared, path)
    return result


def require_declared_columns(contents: Contents, request: Request) -> None:
    declared = request.options.unit
    for name in declared if isinstance(declared, dict) else ():
        if not any(c.is_called(name) or c.variable == slug(name) for c in contents.channels):
            raise InputError(
                f"a unit is declared for '{name}', but there is no such column",
                file=request.path,
                remedy=suggest(name, [channel.column for channel in contents.channels]),
            )


def _as_rate(channel: Channel) -> Channel:
    """Totals, each for its own period or else for the time since the row before."""
    rows = channel.rows
    if np.isnan(rows.start).any():
        steps = np.diff(np.unique(rows.time))
        if not steps.size:
            raise UnitError(f"one total in {channel.unit} gives no rate")
        rows = rows.ending(float(np.median(steps)))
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
    try:
        return _converted(channel, target or unit_of(channel.variable))
    except UnitError as error:
        raise InputError(
            f"{error}, the unit of {channel.variable}",
            file=path,
            place=f"column '{channel.column}'",
            remedy="Check the column and its unit",
        ) from None
