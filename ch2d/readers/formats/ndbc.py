"""NOAA NDBC meteorological, ocean and radiation files, historical and real-time. Times are UTC."""

from dataclasses import replace
from datetime import UTC

from ch2d.readers.channels import Contents, Request, timed_rows
from ch2d.readers.formats.columns import column_channel, not_empty
from ch2d.readers.tables.stamps import stamps_of_parts
from ch2d.readers.tables.table import Table

# Headings since 2007 and before it; the variable and its unit; and the 9s that mean no value,
# which differ by column, so that a wind from 99 degrees or a pressure of 999 hPa is real.
_COLUMNS = (
    (("wdir", "wd", "dir"), "wind_from_direction", "degree", 999),
    (("wspd", "spd"), "wind_speed", "m/s", 99),
    (("gst", "gsp"), "wind_gust", "m/s", 99),
    (("wvht",), "wave_height", "m", 99),
    (("dpd",), "dominant_wave_period", "s", 99),
    (("apd",), "mean_wave_period", "s", 99),
    (("mwd",), "wave_from_direction", "degree", 999),
    (("pres", "bar", "baro"), "sea_level_pressure", "hPa", 9999),
    (("atmp",), "air_temperature", "degC", 99),
    (("wtmp",), "temperature", "degC", 99),
    (("dewp",), "dew_point", "degC", 99),
    (("vis",), "visibility", "nmi", 99),
    (("tide",), "water_level", "ft", 99),
    (("otmp",), "temperature", "degC", 99),
    (("cond",), "conductivity", "mS/cm", 99),
    (("sal",), "salinity", "psu", 99),
    (("o2_percent",), "oxygen_percent_saturation", "percent", 999),
    (("o2ppm",), "dissolved_oxygen", "mg/L", 99),
    (("ph",), "ph", "1", 99),
    (("swrad", "srad1"), "shortwave", "W m-2", 9999),
    (("lwrad",), "longwave", "W m-2", 9999),
)
# These can pass 99, so only the runs of 9s themselves mean no value.
_UNBOUNDED = (("clcon", "chlorophyll", "ug/L"), ("turb", "turbidity", None))


def is_ndbc(table: Table) -> bool:
    dated = table.slugs[:1] in (["yy"], ["yyyy"]) and table.slugs[1:4] == ["mm", "dd", "hh"]
    return dated and table.find("wspd", "spd", "otmp", "swrad", "srad1") is not None


def read_ndbc(table: Table, request: Request) -> Contents:
    stamps = stamps_of_parts(table, range(5 if table.slugs[4] == "mm" else 4))
    rows = timed_rows(table, stamps, UTC, None)
    depth = table.values(table.find("depth"), missing=("MM", "9999", "999"))
    rows = replace(rows, depth=depth)
    channels = [
        column_channel(table, column, variable, unit, rows, missing=("MM",), missing_from=nines)
        for names, variable, unit, nines in _COLUMNS
        if (column := table.find(*names)) is not None
    ]
    channels += [
        column_channel(table, column, variable, unit, rows, missing=("MM", "99", "999", "9999"))
        for name, variable, unit in _UNBOUNDED
        if (column := table.find(name)) is not None
    ]
    return Contents("NOAA NDBC file", not_empty(channels))
