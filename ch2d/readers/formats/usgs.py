"""USGS RDB: daily and instantaneous values, for one site or several."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows
from ch2d.readers.decoding import Decoded
from ch2d.readers.formats.columns import column_channel
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.stamps import parse_stamps, with_zone_codes
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import stated_unit
from ch2d.readers.wording import counted

_HEADER = re.compile(r'(?im)^"?agency_cd\W+site_no\W.*datetime')
# As in RDB, and as the USGS's packages for R and Python write them.
_VALUE_COLUMN = re.compile(
    r"(?:(?P<series>[\w.]+?)_)??(?P<parameter>\d{5})(?:_(?P<statistic>\d{5}|Mean|Maximum|Minimum))?"
)
_PARAMETERS = {
    "00010": ("temperature", "degC"),
    "00011": ("temperature", "degF"),
    "00020": ("air_temperature", "degC"),
    "00021": ("air_temperature", "degF"),
    "00035": ("wind_speed", "mph"),
    "00036": ("wind_from_direction", "degree"),
    "00045": ("precipitation", "inch"),
    "00052": ("relative_humidity", "percent"),
    "00060": ("discharge", "cfs"),
    "00061": ("discharge", "cfs"),
    "30208": ("discharge", "m3/s"),
    "72137": ("discharge", "cfs"),
    "00095": ("specific_conductance", "uS/cm"),
    "00300": ("dissolved_oxygen", "mg/L"),
    "00301": ("oxygen_percent_saturation", "percent"),
    "00400": ("ph", "1"),
    "00480": ("salinity", "ppt"),
    "00665": ("total_phosphorus", "mg/L"),
    "99133": ("nitrate", "mg/L"),
    "80154": ("suspended_solids", "mg/L"),
    "80155": ("suspended_solids_load", "short_ton/d"),
    "30207": ("water_level", "m"),
    # Gage height, and elevations of streams, lakes and estuaries on their various datums.
    **dict.fromkeys(
        ("00065", "00062", "62614", "62615", "62619", "62620", "63158", "63160", "72214", "72279"),
        ("water_level", "ft"),
    ),
}
# Instants, means and sums keep the variable's name.
_STATISTICS = dict.fromkeys((None, "00000", "00011", "00003", "00006", "Mean"), "") | {
    **dict.fromkeys(("00001", "Maximum"), "_maximum"),
    **dict.fromkeys(("00002", "Minimum"), "_minimum"),
    "00008": "_median",
}
DATUMS = dict.fromkeys(("62614", "62619", "63158"), "NGVD29") | dict.fromkeys(
    ("62615", "62620", "63160", "72279"), "NAVD88"
)
DAYS_IN_UTC = "its days are local ones and no time zone is given, so they are taken as UTC days"
# Written in place of a value: ice, equipment fault, season's end, backwater, flood damage ...
_NO_VALUE = (
    "Ice",
    "Eqp",
    "Ssn",
    "Bkw",
    "Fld",
    "Dis",
    "Mnt",
    "Rat",
    "Dry",
    "Pr",
    "Tst",
    "Pmp",
    "***",
)
_QUALIFIERS = {"e": "estimated", "E": "estimated", "P": "provisional"}


def is_rdb(text: str) -> bool:
    return _HEADER.search(text, 0, 1_000_000) is not None


def has_coded_columns(table: Table) -> bool:
    coded = filter(None, map(_value_column, table.names))
    return table.find("datetime", "date") is not None and any(
        parts["parameter"] in _PARAMETERS
        and (parts["series"] or parts["statistic"] or table.has("site_no"))
        for parts in coded
    )


def _value_column(name: str) -> re.Match[str] | None:
    """Of two codes, the first is a series' number unless it is a known parameter's."""
    parts = _VALUE_COLUMN.fullmatch(name)
    if parts and not parts["series"] and (parts["statistic"] or "").isdigit():
        is_statistic = parts["parameter"] in _PARAMETERS and parts["statistic"] in _STATISTICS
        if not is_statistic:
            return re.fullmatch(r"(?P<series>\d+)_(?P<parameter>\d+)(?P<statistic>_)?", name)
    return parts


def meaning(
    parameter: str, statistic: str | None, text: str = "", series: str = ""
) -> tuple[str, str | None]:
    """A parameter's variable and unit. The comments in `text` may describe an uncommon one."""
    variable, unit = _PARAMETERS.get(parameter) or _described(text, series, parameter)
    return variable + _STATISTICS.get(statistic, f"_{statistic}"), unit


def _described(text: str, series: str, parameter: str) -> tuple[str, str | None]:
    """The name and unit of an uncommon parameter, from its line among the comments."""
    line = re.search(rf"(?m)^#\s+{series}\s+{parameter}\s+(?:\d{{5}}\s+)?(\S.*)", text)
    if line is None:
        return f"usgs_{parameter}", None
    name, *details = re.sub(r"\s*\(.*", "", line[1]).split(",")
    return f"{slug(name)}_{parameter}", next(filter(None, map(stated_unit, details[::-1])), None)


def _qualified(channel: Channel, table: Table, column: int) -> Channel:
    codes = table.text(table.find(f"{table.names[column]}_cd"))
    meanings = {code: set(re.split(r"[:,\s]+", code)) for code in set(codes)}
    counts: Counter[str] = Counter()
    for code, count in Counter(codes).items():
        counts.update({_QUALIFIERS[mark]: count for mark in meanings[code] & _QUALIFIERS.keys()})
    notes = [
        f"{channel.variable} has {counted(count, f'{what} value')}"
        for what, count in counts.items()
    ]
    signs = {code: (">" in marks) - ("<" in marks) for code, marks in meanings.items()}
    censored = np.array([signs[code] for code in codes], np.int8)
    if channel.censored is not None:
        censored = np.where(censored, censored, channel.censored)
    return replace(channel, censored=censored, notes=tuple(notes))


def _site_channels(table: Table, rows: Rows, text: str) -> list[Channel]:
    channels = []
    for column, name in enumerate(table.names):
        if not (parts := _value_column(name)):
            continue
        parameter, statistic = parts["parameter"], parts["statistic"]
        variable, unit = meaning(parameter, statistic, text, parts["series"] or "")
        if variable == "discharge" and "ZFl" in (cells := table.text(column)):
            table = table.with_cells(column, ["0" if cell == "ZFl" else cell for cell in cells])
        channel = column_channel(
            table, column, variable, unit, rows, missing=(*_NO_VALUE, "ZFl", "-999999")
        )
        channels.append(
            replace(_qualified(channel, table, column), datum=DATUMS.get(parameter, ""))
        )
    # Two sensors of one variable, such as top and bottom, become stations of their own.
    sensors = Counter(channel.variable for channel in channels)
    return [
        replace(c, rows=replace(rows, station=rows.station + f"/{c.column.split('_')[0]}"))
        if sensors[c.variable] > 1
        else c
        for c in channels
    ]


def read_coded_columns(table: Table, request: Request, comments: str = "") -> Contents:
    """Daily values cover local days, and name no zone."""
    column = table.find("datetime", "date") or 0
    stamps = with_zone_codes(parse_stamps(table, column), table, table.find("tz_cd"))
    unplaced = np.isnan(stamps.offset) & (not request.has_zone)
    if np.any(unplaced & (stamps.span == 0)):
        raise request.missing_zone("its times are local, and it has no tz_cd column")
    rows = timed_rows(table, stamps, request.zone, column, table.labels(table.find("site_no")))
    found = _site_channels(table, rows, comments)
    if unplaced.any():
        found = [replace(channel, notes=(*channel.notes, DAYS_IN_UTC)) for channel in found]
    return Contents("USGS table", found)


def read_rdb(text: str, request: Request) -> Contents:
    """Each site has its own header."""
    starts = [header.start() for header in _HEADER.finditer(text)]
    channels: list[Channel] = []
    line, remarks = 0, []
    for before, start, end in zip([0, *starts], starts, [*starts[1:], len(text)], strict=False):
        line += text.count("\n", before, start)
        block = text[start:end]
        if len(starts) > 1 and len(re.findall(r"(?m)^\w", block)) <= 2:
            continue
        table = text_table(
            Decoded(block), request.path, request.options, lambda name: slug(name) == "datetime"
        )
        table = replace(table, lines=table.lines + line)
        channels += read_coded_columns(table, request, text[before:start]).channels
        table.account.columns.add(0)
        remarks += replace(table, preamble=[]).unused()
    return Contents("USGS RDB file", channels, remarks=tuple(remarks))
