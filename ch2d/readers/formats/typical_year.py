"""EnergyPlus EPW and NREL TMY3 weather. Stamps mark the hour's end, in local standard time."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows
from ch2d.readers.decoding import Decoded
from ch2d.readers.formats.columns import HOUR, column_channel, not_empty
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.numbers import parse_number
from ch2d.readers.tables.stamps import parse_stamps, stamps_of_parts
from ch2d.readers.tables.table import Table
from ch2d.zones import standard_time
from grids.basics import DAY

# The field's position, its variable and unit, and the value from which up it is missing.
_EPW = (
    (6, "air_temperature", "degC", 99.9),
    (7, "dew_point", "degC", 99.9),
    (8, "relative_humidity", "percent", 999),
    (9, "air_pressure", "Pa", 999999),
    (12, "longwave", "W m-2", 9999),
    (13, "shortwave", "W m-2", 9999),
    (20, "wind_from_direction", "degree", 999),
    (21, "wind_speed", "m/s", 999),
    (22, "cloud_cover", "tenth", 99),
)
_EPW_RAIN, _EPW_RAIN_HOURS = 33, 34
_TMY3 = (
    ("GHI (W/m^2)", "shortwave", "W m-2"),
    ("TotCld (tenths)", "cloud_cover", "tenth"),
    ("Dry-bulb (C)", "air_temperature", "degC"),
    ("Dew-point (C)", "dew_point", "degC"),
    ("RHum (%)", "relative_humidity", "percent"),
    ("Pressure (mbar)", "air_pressure", "mbar"),
    ("Wdir (degrees)", "wind_from_direction", "degree"),
    ("Wspd (m/s)", "wind_speed", "m/s"),
)
_TMY3_MISSING = ("-9900",)
# These are means over the hour. The rest are readings at its end.
_MEANS = ("shortwave", "longwave")


def _offset(header: list[str], position: int, request: Request) -> float:
    cell = header[position].replace(",", ".") if len(header) > position else ""
    if (hours := parse_number(cell)) is not None and abs(hours[0]) <= 14:
        return round(hours[0] * HOUR)
    if not request.has_zone:
        raise request.missing_zone("its first line gives no time zone")
    return standard_time(request.zone, 2000).utcoffset(None).total_seconds()


def _precipitation(depth: Channel, hours: np.ndarray, step: float) -> Channel:
    """Each depth fell over its own number of hours, and is spread back over them."""
    steps = np.where((hours >= 1) & (hours < 99), hours, 1).astype(int) if step == HOUR else 0
    values = depth.values.copy()
    for row in np.flatnonzero((steps > 1) & np.isfinite(values)):
        span = values[max(row + 1 - np.take(steps, row), 0) : row + 1]
        total, span[-1] = span[-1], np.nan
        open_hours = ~(span > 0)
        span[open_hours] = max(total - np.nansum(span), 0.0) / open_hours.sum()
    # Hundredths of an inch come to 3, 5, 8, 10 and 13 tenths of a millimetre.
    small = values[(values > 0) & (values < 14)]
    notes = depth.notes
    if small.size >= 20 and np.isin(small, (3, 5, 8, 10, 13)).mean() > 0.9:
        notes += (
            "its precipitation is read in mm, as documented, but looks like tenths of a mm. If so, "
            "give weather.precipitation = { file = ..., scale = 0.1 }",
        )
    return replace(depth, rows=depth.rows.ending(step), values=values, notes=notes)


def _contents(
    kind: str, channels: list[Channel], rows: Rows, offset: float, step: float
) -> Contents:
    channels = [replace(c, rows=rows.ending(step)) if c.variable in _MEANS else c for c in channels]
    one_year = len(rows.time) * step <= 366 * DAY
    return Contents(kind, not_empty(channels), offset if one_year else None)


def is_epw(text: str) -> bool:
    return (
        bool(re.match(r'(?i)\s*"?LOCATION"?[,;\t]', text))
        and "DATA PERIODS" in text[:50_000].upper()
    )


def read_epw(text: str, request: Request) -> Contents:
    periods = re.search(r'(?i)DATA PERIODS"?(?P<mark>.)(?P<rest>.*)', text)
    assert periods is not None
    location = re.split(
        rf'{re.escape(periods["mark"])}(?=(?:[^"]*"[^"]*")*[^"]*$)',
        text.lstrip()[:500].split("\n")[0],
    )
    offset = _offset([cell.strip('" ') for cell in location], 8, request)
    table = text_table(
        Decoded(text[periods.end() :]), request.path, request.options, lambda _: False
    )
    if len(table.names) <= _EPW[-1][0]:
        cause = f"an EPW row has 35 fields, but these have {len(table.names)}"
        raise InputError(cause, file=request.path, remedy="Download the file again")
    names = dict.fromkeys(range(len(table.names)), "") | {k: name for k, name, _, _ in _EPW}
    lines = table.lines + text.count("\n", 0, periods.end())
    table = replace(table, names=list(names.values()), lines=lines)

    counts = re.findall(r"\d+", periods["rest"])
    step = HOUR / max(int(counts[1][:2]), 1) if len(counts) > 1 else HOUR
    stamps = stamps_of_parts(table, range(4 if step == HOUR else 5))
    if step < HOUR:  # Hour 1, minute 15 is a quarter past midnight.
        stamps = replace(stamps, local=stamps.local - HOUR)
    rows = timed_rows(table, stamps, timezone(timedelta(seconds=offset)), None)
    channels = [
        column_channel(table, column, variable, unit, rows, missing_from=missing)
        for column, variable, unit, missing in _EPW
    ]
    if len(table.names) > _EPW_RAIN_HOURS:
        depth = column_channel(table, _EPW_RAIN, "precipitation", "mm", rows, missing_from=999)
        hours = table.parse(_EPW_RAIN_HOURS).values
        channels.append(_precipitation(replace(depth, column="precipitation"), hours, step))
    return _contents("EPW weather file", channels, rows, offset, step)


def is_tmy3(table: Table) -> bool:
    return table.has("Date (MM/DD/YYYY)", "Time (HH:MM)") and table.has("GHI (W/m^2)")


def read_tmy3(table: Table, request: Request) -> Contents:
    site = next((row for row in table.preamble[::-1] if sum(map(bool, row)) >= 6), [])
    offset = _offset(site, 3, request)
    column = table.find("Date (MM/DD/YYYY)") or 0
    stamps = parse_stamps(table, column, table.find("Time (HH:MM)"))
    rows = timed_rows(table, stamps, timezone(timedelta(seconds=offset)), column)
    channels = [
        column_channel(table, found, variable, unit, rows, missing=_TMY3_MISSING)
        for name, variable, unit in _TMY3
        if (found := table.find(name)) is not None
    ]
    rain, hours = table.find("Lprecip depth (mm)"), table.find("Lprecip quantity (hr)")
    if rain is not None and hours is not None:
        depth = column_channel(table, rain, "precipitation", "mm", rows, missing=_TMY3_MISSING)
        channels.append(_precipitation(depth, table.parse(hours).values, HOUR))
    return _contents("TMY3 weather file", channels, rows, offset, HOUR)
