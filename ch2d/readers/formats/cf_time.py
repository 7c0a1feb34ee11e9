"""Times in CF netCDF, on the real calendar or on a climate model's."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Channel
from ch2d.readers.datasets import attribute
from ch2d.units import convert
from ch2d.zones import fixed_offset
from grids.basics import DAY, Floats

_SINCE = re.compile(
    r"(?i)\s*(?P<unit>\w+)\s+since\s+(?P<date>\d+-\d+-\d+)"
    r"(?:[T\s]+(?P<clock>\d+(?::\d+(?::[\d.]+)?)?))?\s*(?P<zone>.*?)\s*"
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_DAYS_IN_A_YEAR = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360}
_BEFORE_MARCH = 59


def _calendar(clock: Any) -> str:
    return attribute(clock, "calendar").lower() or "standard"


def _on_real_calendar(seconds: Floats, length: int) -> Floats:
    """Seconds from 1970 in years of `length` days. NaN for a 29 February that does not exist."""
    days, within = np.divmod(seconds, DAY)
    year, day = np.divmod(np.nan_to_num(days).clip(-2e5, 2e5).astype("int64"), length)
    first, after = ((year + k).astype("M8[Y]").astype("M8[D]").astype("int64") for k in (0, 1))
    if length == 360:
        return (first + day * (after - first) // 360) * DAY + within
    surplus = after - first - length
    real = first + day + surplus * (day >= _BEFORE_MARCH)
    return np.where((surplus < 0) & (day == _BEFORE_MARCH), np.nan, real * DAY + within)


def seconds_of(numbers: Floats, clock: Any, path: Path) -> Floats:
    """Since 1970 in UTC, and NaN beyond the years that can be held."""
    import netCDF4

    parts, calendar = _SINCE.fullmatch(attribute(clock, "units")), _calendar(clock)
    if calendar not in (*_REAL_CALENDARS, *_DAYS_IN_A_YEAR):
        cause, remedy = f"the calendar '{calendar}' cannot be read", "Use the standard calendar"
        raise InputError(cause, file=path, place=clock.name, remedy=remedy)
    try:
        if parts is None:
            raise ValueError("they name no date")
        zone = parts["zone"] or attribute(clock, "time_zone", "timezone")
        zone = zone or attribute(clock.group(), "time_zone", "timezone") or "Z"
        if (offset := fixed_offset(f"+{zone}" if zone[0].isdigit() else zone)) is None:
            raise ValueError(f"'{zone}' is no fixed offset from UTC")
        unit = {"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3}.get(parts["unit"])
        unit = unit or convert(1.0, parts["unit"].lower(), "s")
        if unit > 7 * DAY:
            raise ValueError("months and years have no fixed length")
        readings = zip((parts["clock"] or "0").split(":"), (3600, 60, 1), strict=False)
        time_of_day = sum(float(number) * size for number, size in readings)
        # By way of cftime, since a standard calendar that starts in the year 1 is partly Julian.
        epoch = netCDF4.date2num(
            datetime(1970, 1, 1, tzinfo=UTC), f"days since {parts['date']}", calendar
        )
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"times given as '{attribute(clock, 'units')}' cannot be read ({error})",
            file=path,
            place=clock.name,
            remedy="Store them as seconds or days since a date, in UTC",
        ) from None
    seconds = np.round(numbers * unit - float(epoch) * DAY + time_of_day, 3)
    if calendar in _DAYS_IN_A_YEAR:
        seconds = _on_real_calendar(seconds, _DAYS_IN_A_YEAR[calendar])
    return np.where(np.abs(seconds) < 9e9, seconds - offset, np.nan)


def with_skipped_days(channel: Channel, clock: Any) -> Channel:
    """Each day that a model's calendar lacks repeats the day before it."""
    if (length := _DAYS_IN_A_YEAR.get(calendar := _calendar(clock))) is None:
        return channel
    note = (
        f"its {calendar} calendar was laid on the real one, with a missing day like the one before"
    )
    channel, rows = replace(channel, notes=(*channel.notes, note)), channel.rows
    days = np.floor(rows.time / DAY)
    if not days.size or np.diff(np.unique(days)).min(initial=2) > 1:
        return channel
    every = np.arange(days.min() * length // 365.25 - 9, days.max() * length // 365.25 + 9) * DAY
    skipped = ~np.isin((days + 1) * DAY, _on_real_calendar(every, length))
    # A period that ended with the day before the skipped one must not reach across it.
    end = np.where(skipped & (rows.end > (days + 1.5) * DAY), rows.end - DAY, rows.end)
    again = np.flatnonzero(skipped & np.isin(days + 2, days))
    longer = replace(channel, rows=replace(rows, end=end))[np.r_[np.arange(len(days)), again]]
    shift, rows = DAY * (np.arange(len(longer.values)) >= len(days)), longer.rows
    moved = replace(rows, time=rows.time + shift, start=rows.start + shift, end=rows.end + shift)
    return replace(longer, rows=moved)[np.argsort(moved.time, kind="stable")]
