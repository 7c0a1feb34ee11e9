"""Open-Meteo's CSV and JSON. All times of a response have the one offset that it gives."""

import re
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Channel, Contents, Request, timed_rows
from ch2d.readers.decoding import Decoded
from ch2d.readers.formats.columns import column_channel, not_empty
from ch2d.readers.json_text import json_table
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.stamps import parse_stamps
from ch2d.readers.tables.table import Table, slug

_NAMES = {
    "windspeed_10m": "wind_speed",
    "winddirection_10m": "wind_from_direction",
    "relativehumidity_2m": "relative_humidity",
    "dewpoint_2m": "dew_point",
    "cloudcover": "cloud_cover",
    "sea_surface_temperature": "temperature",
    "sea_level_height_msl": "water_level",
}
# Means and totals for the time before the stamp. The rest are readings at it.
_OF_THE_STEP = ("shortwave", "precipitation", "rainfall", "snowfall")
# Its snowfall is fresh snow, 7 cm of which is 10 mm of water.
_WATER_IN_SNOW = 1 / 7


def is_csv(text: str) -> bool:
    first = text[:300].lstrip().partition("\n")[0].lower()
    return "utc_offset_seconds" in first and "timezone_abbreviation" in first


def is_json(document: Any) -> bool:
    return isinstance(document, dict) and "utc_offset_seconds" in document


def _channels(table: Table, offsets: dict[str, float]) -> list[Channel]:
    column, place = table.find("time") or 0, table.find("location_id")
    stamps, stations = parse_stamps(table, column), table.labels(place)
    offset = np.array([offsets.get(name, np.nan) for name in stations.tolist()])
    table.refuse(np.flatnonzero(np.isnan(offset)), place, "this place is not listed", "List it")
    stamps = replace(stamps, offset=np.where(np.isnan(stamps.offset), offset, stamps.offset))
    rows = timed_rows(table, stamps, UTC, column, stations)
    channels = []
    for k in set(range(len(table.names))) - {column, place}:
        heading = parse_heading(table.names[k])
        name = re.sub(r"_(mean|sum|dominant)$", "", heading.name)
        variable = _NAMES.get(name) or replace(heading, name=name).variable
        channel = column_channel(table, k, variable, heading.unit, rows)
        if variable in _OF_THE_STEP and not stamps.span.any():
            channel = replace(channel, rows=rows.since_row_before())
        if variable == "snowfall":
            channel = replace(channel, values=channel.values * _WATER_IN_SNOW)
        if channel.fault is None or heading.unit:
            channels.append(channel)
    return not_empty(channels)


def _no_series(request: Request) -> InputError:
    cause = "this Open-Meteo response holds no series"
    return InputError(cause, file=request.path, remedy="Request hourly or daily values")


def read_csv(text: str, request: Request) -> Contents:
    """Of the blocks for the present, the hours and the days, the longest is read."""
    blocks = list(re.finditer(r"(?m)(?:^[^\n]*\w[^\n]*\n?)+", text))
    if len(blocks) < 2:
        raise _no_series(request)

    def table_of(block: re.Match[str]) -> Table:
        keys = ("time", "utc_offset_seconds")
        table = text_table(
            Decoded(block[0]), request.path, request.options, lambda name: slug(name) in keys
        )
        return replace(table, lines=table.lines + text.count("\n", 0, block.start()))

    about, longest = table_of(blocks[0]), max(blocks[1:], key=lambda block: block[0].count("\n"))
    names = about.labels(about.find("location_id")).tolist()
    offsets = dict(zip(names, about.values(about.find("utc_offset_seconds")), strict=True))
    others = [block[0].split("\n")[0][:60] for block in blocks[1:] if block is not longest]
    remarks = tuple(f"block not used: '{header}'" for header in others)
    return Contents("Open-Meteo table", _channels(table_of(longest), offsets), remarks=remarks)


def read_json(document: dict[str, Any], request: Request) -> Contents:
    kinds = [k for k in ("hourly", "minutely_15", "daily") if isinstance(document.get(k), dict)]
    try:
        columns, units = document[kinds[0]], document[f"{kinds[0]}_units"]
        names = [name if name == "time" else f"{name} ({units[name]})" for name in columns]
        records = [
            dict(zip(names, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        offsets = {"": float(document["utc_offset_seconds"])}
    except (LookupError, TypeError, ValueError):
        raise _no_series(request) from None
    if not records:
        raise _no_series(request)
    remarks = tuple(f"block not used: '{kind}'" for kind in kinds[1:])
    table = json_table(records, request.path, request.options)
    return Contents("Open-Meteo JSON", _channels(table, offsets), remarks=remarks)
