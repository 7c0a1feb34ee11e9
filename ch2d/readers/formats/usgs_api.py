"""The USGS Water Data API's `daily` and `continuous` collections, as CSV or GeoJSON."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows
from ch2d.readers.formats import usgs
from ch2d.readers.formats.columns import column_channel
from ch2d.readers.tables.stamps import parse_stamps
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.unit_words import datum_in, stated_unit
from ch2d.readers.wording import counted


def is_table(table: Table) -> bool:
    return table.has("parameter_code", "time", "value") and all(
        re.fullmatch(r"\d{2,5}", cell)
        for cell in table.cells[:5, table.find("parameter_code")].tolist()
    )


def _channel(table: Table, rows: Rows, parameter: str, statistic: str, stated: str) -> Channel:
    variable, unit = usgs.meaning(parameter, statistic or None)
    channel = column_channel(
        table, table.find("value") or 0, variable, unit, rows, missing=("-999999",)
    )
    if stated:
        # Its tons are short ones.
        own = stated_unit(re.sub(r"\btons\b", "short_ton", stated))
        channel = replace(
            channel, unit=own, unclear=f"'{stated}' is not a known unit" if unit else ""
        )
    marks = [cell.upper() for cell in table.text(table.find("qualifier"))]
    counts = Counter(word.lower() for cell in marks for word in re.findall(r"[A-Z_]{3,}", cell))
    counts["provisional"] = table.text(table.find("approval_status", "approvals_status")).count(
        "Provisional"
    )
    notes = [
        f"{variable} has {counted(n, 'value')} marked {word}" for word, n in counts.items() if n
    ]
    censored = np.array([("GREATERTHAN" in cell) - ("LESSTHAN" in cell) for cell in marks], np.int8)
    if channel.censored is not None:
        censored = np.where(censored, censored, channel.censored)
    datum = datum_in(stated) or usgs.DATUMS.get(parameter, "")
    return replace(channel, censored=censored, notes=tuple(notes), datum=datum)


def read_table(table: Table, request: Request) -> Contents:
    """Each row names its own site, parameter, statistic and unit."""
    column = table.find("time") or 0
    stamps = parse_stamps(table, column)
    if np.any(np.isnan(stamps.offset) & (stamps.span == 0)) and not request.has_zone:
        raise request.missing_zone("its times have lost their offsets from UTC")
    rows = timed_rows(
        table, stamps, request.zone, column, table.labels(table.find("monitoring_location_id"))
    )
    # A spreadsheet drops the leading zeros of the codes.
    parameters, statistics = (
        [cell.zfill(5) if cell else "" for cell in table.text(table.find(name))]
        for name in ("parameter_code", "statistic_id")
    )
    units = table.text(table.find("unit_of_measure"))
    sensors = np.array(table.text(table.find("time_series_id", "timeseries_id")), object)
    groups: dict[tuple[str, str, str], list[int]] = {}
    for row, key in enumerate(zip(parameters, statistics, units, strict=True)):
        groups.setdefault(key, []).append(row)
    channels = []
    for key, members in groups.items():
        keep = np.array(members)
        part = rows[keep]
        # Two sensors of one variable at a site become stations of their own.
        if len(set(zip(part.station, part.time, strict=True))) < len(
            set(zip(part.station, part.time, sensors[keep], strict=True))
        ):
            part = replace(part, station=part.station + "/" + sensors[keep])
        channels.append(_channel(table.where(keep), part, *key))
    if np.isnan(stamps.offset).any() and not request.has_zone:
        channels = [replace(c, notes=(*c.notes, usgs.DAYS_IN_UTC)) for c in channels]
    return Contents("USGS Water Data API table", channels)
