"""NOAA NCEI's Global Historical Climatology Network hourly (GHCNh). Times are UTC."""

import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows
from ch2d.readers.formats.columns import HOUR, column_channel, not_empty
from ch2d.readers.formats.ncei import cloud_cover
from ch2d.readers.tables.stamps import parse_stamps, stamps_of_parts
from ch2d.readers.tables.table import Table
from ch2d.readers.wording import counted

_COLUMNS = {
    "temperature": ("air_temperature", "degC"),
    "dew_point_temperature": ("dew_point", "degC"),
    "station_level_pressure": ("air_pressure", "hPa"),
    "sea_level_pressure": ("sea_level_pressure", "hPa"),
    "wind_direction": ("wind_from_direction", "degree"),
    "wind_speed": ("wind_speed", "m/s"),
    "wind_gust": ("wind_gust", "m/s"),
    "precipitation": ("precipitation", "mm"),
    "relative_humidity": ("relative_humidity", "percent"),
}
_ERRONEOUS = ("3", "7")
# Passed, not checked, or accepted or edited by a validator.
_SOUND = ("", "0", "1", "4", "5", "9", "A", "U", "P", "I", "M", "C", "R")


def is_ghcn_hourly(table: Table) -> bool:
    return any(table.has(name, f"{name}_Quality_Code") for name in _COLUMNS)


def _checked(table: Table, name: str, rows: Rows) -> Channel:
    missing = ("-9999", "999") if name == "wind_direction" else ("-9999",)
    channel = column_channel(table, table.find(name) or 0, *_COLUMNS[name], rows, missing=missing)
    codes = np.array(table.text(table.find(f"{name}_Quality_Code")))
    held = np.isfinite(channel.values)
    wrong = held & np.isin(codes, _ERRONEOUS)
    suspect = held & ~wrong & ~np.isin(codes, _SOUND)
    notes = [
        f"{fate} {counted(marked.sum(), 'value')} of {channel.variable} that NOAA marks as {what}"
        for marked, fate, what in ((wrong, "left out", "erroneous"), (suspect, "kept", "suspect"))
        if marked.any()
    ]
    return replace(channel, values=np.where(wrong, np.nan, channel.values), notes=tuple(notes))


def _hourly_rain(rain: Channel, table: Table) -> Channel:
    """Reports within the hour give the rain so far, so only the routine or the last one counts."""
    kinds = table.text(table.find("precipitation_Report_Type"))
    routine = np.array([kind.replace("-", "").startswith("FM15") for kind in kinds])
    held = np.isfinite(rain.values)
    usable = np.flatnonzero(held & routine if np.any(held & routine) else held)
    hours = np.ceil(rain.rows.time / HOUR)
    last = {(rain.rows.station[k], hours[k]): k for k in usable[np.argsort(rain.rows.time[usable])]}
    rain = rain[np.array(sorted(last.values()), int)]
    return replace(rain, rows=rain.rows.ending(HOUR))


def read_ghcn_hourly(table: Table, request: Request) -> Contents:
    parts = [table.find(name) for name in ("year", "month", "day", "hour", "minute")]
    column = table.find("date")
    stamps = (
        stamps_of_parts(table, parts)
        if column is None and None not in parts
        else parse_stamps(table, column or 0)
    )
    rows = timed_rows(table, stamps, UTC, column, table.labels(table.find("station", "station_id")))
    channels = [_checked(table, name, rows) for name in _COLUMNS if table.has(name)]
    channels = [_hourly_rain(c, table) if c.variable == "precipitation" else c for c in channels]
    layers = [
        k
        for k, name in enumerate(table.slugs)
        if re.fullmatch(r"sky_cover_(layer_|summation_)?\d", name)
    ]
    if layers:
        skies = map(" ".join, zip(*map(table.text, layers), strict=True))
        oktas = np.array([cloud_cover(sky) for sky in skies], float)
        channels.append(Channel("sky_cover", "cloud_cover", "okta", rows, oktas))
    table.account.columns.update(
        k for k, name in enumerate(table.names) if re.search(r"_(Code|Type|ID)$", name)
    )
    return Contents("NOAA GHCNh file", not_empty(channels))
