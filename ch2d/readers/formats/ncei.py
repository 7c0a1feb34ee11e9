"""NOAA NCEI's airport weather: ISD-Lite, and Local Climatological Data in both its versions."""

import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import doubt
from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows
from ch2d.readers.formats.columns import HOUR, column_channel, not_empty
from ch2d.readers.tables.stamps import parse_stamps, stamps_of_parts
from ch2d.readers.tables.table import Table
from ch2d.zones import standard_time
from grids.basics import DAY

# Fields 5 to 11, with their units and scale factors.
_ISD_LITE = (
    ("air_temperature", "degC", 10),
    ("dew_point", "degC", 10),
    ("sea_level_pressure", "hPa", 10),
    ("wind_from_direction", "degree", 1),
    ("wind_speed", "m/s", 10),
    ("cloud_cover", "okta", 1),
    ("precipitation", "mm", 10),
)
# Codes 0 to 8 are oktas. 9 is a hidden sky, 10 a partly hidden one, and then come three grades
# each of scattered, broken and overcast.
_OKTAS_BY_CODE = np.array([*range(9), 8, np.nan, 4, 4, 4, 7, 7, 7, 8, 8, 8, np.nan])

# The variable, and its unit in version 1 and in version 2.
_LCD = {
    "HourlyDryBulbTemperature": ("air_temperature", "degF", "degC"),
    "HourlyDewPointTemperature": ("dew_point", "degF", "degC"),
    "HourlyRelativeHumidity": ("relative_humidity", "percent", "percent"),
    "HourlyStationPressure": ("air_pressure", "inHg", "hPa"),
    "HourlyWindDirection": ("wind_from_direction", "degree", "degree"),
    "HourlyWindSpeed": ("wind_speed", "mph", "m/s"),
    "HourlyPrecipitation": ("precipitation", "inch", "mm"),
}
_ROUTINE_REPORTS = ("FM-15", "SAO", "SY-MT", "SY-SA", "AUTO")
_OKTAS_BY_WORD = {"CLR": 0, "SKC": 0, "FEW": 2, "SCT": 4, "BKN": 7, "OVC": 8, "VV": 8}


def is_isd_lite(table: Table) -> bool:
    if any(table.names) or len(table.names) != 12 or not len(table):
        return False
    return bool(re.fullmatch(r"[12]\d{3}( \d\d?){3}( -?\d+){8}", " ".join(table.cells[0].tolist())))


def read_isd_lite(table: Table, request: Request) -> Contents:
    """Twelve columns of whole numbers with no header, in UTC."""
    table = replace(table, names=["", "", "", "", *(name for name, _, _ in _ISD_LITE), ""])
    rows = timed_rows(table, stamps_of_parts(table, range(4)), UTC, None)
    channels = []
    for column, (variable, unit, scale) in enumerate(_ISD_LITE, 4):
        channel = column_channel(table, column, variable, unit, rows, missing=("-9999",))
        values = channel.values / scale
        if variable == "cloud_cover":
            codes = np.where((values >= 0) & (values < 20), values, -1)
            values = _OKTAS_BY_CODE[codes.astype(int)]
        elif variable == "precipitation":  # A trace is -1.
            channel, values = replace(channel, rows=rows.ending(HOUR)), np.maximum(values, 0.0)
        channels.append(replace(channel, values=values))
    return Contents("NOAA ISD-Lite file", not_empty(channels))


def is_daily_summary(table: Table) -> bool:
    """GHCN-Daily or GSOD, with no units declared."""
    named = {"PRCP", "TMAX", "TMIN", "TAVG", "AWND", "WDSP"} & set(table.names)
    is_long = {"ELEMENT", "DATA_VALUE"} <= set(table.names)
    return (is_long or ("STATION" in table.names and bool(named))) and not isinstance(
        table.options.unit, dict
    )


def refuse_daily_summary(table: Table, request: Request) -> Contents:
    raise InputError(
        "this is a GHCN-Daily or GSOD table. They come in tenths, in metric and in US units, and "
        "do not say which",
        file=table.path,
        remedy="Use GHCNh, or declare each column's: "
        'unit = { PRCP = "0.1 mm", TAVG = "0.1 degC" } (--unit)',
    )


def is_lcd(table: Table) -> bool:
    return (
        table.has("date") and table.find("HourlyDryBulbTemperature", "HourlyWindSpeed") is not None
    )


def _hourly_reports(table: Table, local: np.ndarray) -> np.ndarray:
    """Routine reports, and synoptic ones on days with none. Summaries and specials are left out."""
    if (column := table.find("report_type", "reporttpye")) is None:
        return np.arange(len(table))
    kinds = np.array(table.text(column))
    routine = np.isin(kinds, _ROUTINE_REPORTS)
    days = local // DAY
    return np.flatnonzero(routine | ((kinds == "FM-12") & ~np.isin(days, days[routine])))


def _is_metric(table: Table) -> bool:
    """The versions share their headings. A pressure tells them apart, or else the station."""
    for name in ("HourlyStationPressure", "HourlySeaLevelPressure", "HourlyAltimeterSetting"):
        if (column := table.find(name)) is not None:
            pressures = table.parse(column).values
            if np.isfinite(pressures).any():
                return bool(np.nanmedian(pressures) > 100)
    return any(
        re.fullmatch(r"[A-Z]{2}\w{9}", code) for code in table.text(table.find("station"))[:1]
    )


def _offset_in_remarks(table: Table) -> int | None:
    """Hours east of Greenwich, by a METAR whose local time is given beside it."""
    for remark in table.text(table.find("rem"))[:200]:
        if found := re.search(r" (\d\d):(\d\d):\d\d\s+METAR \w{4} \d\d(\d\d)\2Z", remark):
            return (int(found[1]) - int(found[3]) + 12) % 24 - 12
    return None


def _lcd_channel(table: Table, column: int, variable: str, unit: str, rows: Rows) -> Channel:
    cells = table.text(column)
    suspect = sum(cell.endswith("s") for cell in cells)
    plain = [cell.removesuffix("s") for cell in cells]
    table = table.with_cells(column, ["0" if cell == "T" else cell for cell in plain])
    rows = rows.ending(HOUR) if variable == "precipitation" else rows
    channel = column_channel(table, column, variable, unit, rows, missing=("M", "*", "VRB"))
    if variable == "wind_from_direction":
        channel = replace(channel, values=np.where(channel.values > 360, np.nan, channel.values))
    notes = (f"NOAA marks {suspect:,} of the values of {variable} as suspect",) if suspect else ()
    return replace(channel, notes=notes)


def cloud_cover(cell: str) -> float:
    """Each layer's amount includes those below it."""
    return max(
        (_OKTAS_BY_WORD.get(word, 0) for word in re.findall(r"([A-Z]+):", cell)), default=np.nan
    )


def read_lcd(table: Table, request: Request) -> Contents:
    """Times are local standard time all year, in a zone that the file does not name."""
    seen = _offset_in_remarks(table)
    if not request.has_zone:
        hint = "" if seen is None else f" (its remarks suggest UTC{seen:+d})"
        raise request.missing_zone(f"LCD times are in local standard time, of no stated zone{hint}")
    column = table.find("date") or 0
    stamps = parse_stamps(table, column)
    zone = standard_time(request.zone, 1970 + int(stamps.local[0] // (365.25 * DAY)))
    if seen is not None and zone.utcoffset(None).total_seconds() != seen * HOUR:
        doubt(f"{table.path.name} was read in {zone}, but its remarks suggest UTC{seen:+d}.")
    rows = timed_rows(table, stamps, zone, column, table.labels(table.find("station")))
    # A corrected report follows the one that it replaces.
    latest = {(rows.station[k], rows.time[k]): k for k in _hourly_reports(table, stamps.local)}
    keep = np.array(sorted(latest.values()), int)
    metric = _is_metric(table)
    table, rows = table.where(keep), rows[keep]
    channels = [
        _lcd_channel(table, found, variable, units[metric], rows)
        for name, (variable, *units) in _LCD.items()
        if (found := table.find(name)) is not None
    ]
    oktas = np.array([cloud_cover(cell) for cell in table.text(table.find("HourlySkyConditions"))])
    channels.append(Channel("HourlySkyConditions", "cloud_cover", "okta", rows, oktas))
    return Contents(f"NOAA LCD file, version {1 + metric}", not_empty(channels))
