"""Daymet's single-pixel tables: days by year and number, with no 31 December in a leap year."""

from dataclasses import replace

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Channel, Contents, Request, in_our_units
from ch2d.readers.formats.plain import read_plain
from ch2d.readers.tables.preamble import Preamble
from ch2d.readers.tables.table import Table
from grids.basics import DAY, Floats


def is_daymet(table: Table) -> bool:
    own = ("dayl_s", "srad_w_m_2", "tmax_deg_c", "tmin_deg_c", "vp_pa")
    return table.has("year", "yday") and table.find(*own) is not None


def _daylight_share(table: Table, request: Request) -> Floats | None:
    if (column := table.find("dayl_s")) is not None:
        return table.values(column) / DAY
    stated = Preamble(table).find(r"latitude[:=, ]+(-?\d+\.?\d*)")
    if not (stated or request.position):
        return None
    latitude = np.radians(float(stated[1]) if stated else (request.position or (0, 0))[0])
    declination = -0.4093 * np.cos(2 * np.pi * (table.values(table.find("yday")) + 10) / 365.25)
    return np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1)) / np.pi


def _shortwave(sun: Channel, table: Table, request: Request) -> Channel:
    """Daymet gives the mean over the hours of daylight."""
    sun = replace(sun, variable="shortwave")
    if (share := _daylight_share(table, request)) is None:
        cause = "Daymet's srad is a mean over daylight, whose length is not given"
        return replace(sun, fault=InputError(cause, file=table.path, remedy="Download dayl too"))
    note = f"'{sun.column}' is a mean over daylight, and was spread over the whole day"
    return replace(sun, values=sun.values * share, notes=(*sun.notes, note))


def read_daymet(table: Table, request: Request) -> Contents:
    read = {c.variable: c for c in read_plain(table, request).channels}
    if "srad" in read:
        read["srad"] = _shortwave(read["srad"], table, request)
    if "tmax" in read and "tmin" in read:
        high, low = read["tmax"], read["tmin"]
        read["mean"] = replace(
            high,
            column="mean of tmax and tmin",
            variable="air_temperature",
            values=(high.values + low.values) / 2,
            fault=high.fault or low.fault,
        )
    if "vp" in read and read["vp"].fault is None:
        pressure = in_our_units(read["vp"], table.path, "Pa").values
        # The Magnus formula, solved for the temperature.
        log = np.log(np.where(pressure > 0, pressure, np.nan) / 611.2)
        dew = 243.12 * log / (17.62 - log)
        read["vp"] = replace(read["vp"], variable="dew_point", unit="degC", values=dew)
    return Contents("Daymet table", list(read.values()))
