"""ERA5 and ERA5-Land at a point: ECMWF's short names, their units, and what their totals cover."""

from dataclasses import replace
from datetime import UTC

import numpy as np

from ch2d.readers import totals
from ch2d.readers.channels import Channel, Contents, Request, timed_rows
from ch2d.readers.formats.columns import HOUR, column_channel
from ch2d.readers.formats.nearest import nearest_point, point_names
from ch2d.readers.tables.stamps import parse_stamps
from ch2d.readers.tables.table import Table
from ch2d.units import compatible, convert
from grids.basics import DAY, Floats

NAMES = {
    "u10": ("eastward_wind", "m/s"),
    "v10": ("northward_wind", "m/s"),
    "t2m": ("air_temperature", "K"),
    "d2m": ("dew_point", "K"),
    "sp": ("air_pressure", "Pa"),
    "msl": ("sea_level_pressure", "Pa"),
    "tcc": ("cloud_cover", "1"),
    "ssrd": ("shortwave", "J m-2"),
    "strd": ("longwave", "J m-2"),
    "tp": ("precipitation", "m"),
    "sf": ("snowfall", "m"),
}
_TOTALS = ("ssrd", "strd", "tp", "sf")
# No single hour brings more radiation than this, in J/m2.
_MOST_IN_AN_HOUR = {"ssrd": 1400 * HOUR, "strd": 600 * HOUR}
# Values in the units of the download lie above these. Converted ones do not.
_LEAST_AS_DOWNLOADED = {"t2m": 150, "d2m": 150, "sp": 2e4, "msl": 2e4, "strd": 1e4, "ssrd": 5e3}


def _day_of(time: Floats) -> Floats:
    """The start of the day that a total belongs to. That of midnight ends the day before."""
    return (np.ceil(time / DAY) - 1) * DAY


def _rises_through_each_day(channel: Channel) -> bool:
    """Whether its values never fall within a day, and do so often enough to be no chance."""
    channel = channel[np.isfinite(channel.values)]
    rises = falls = 0
    noise = 1e-4 * np.max(channel.values, initial=0.0)
    for rows in channel.rows.series():
        same_day = np.diff(_day_of(channel.rows.time[rows])) == 0
        steps = np.diff(channel.values[rows])[same_day]
        rises, falls = rises + np.sum(steps > noise), falls + np.sum(steps < -noise)
    if channel.column == "ssrd":  # The sun of a morning rises too, but it has gone by night.
        return bool(rises and not falls and np.ptp(channel.rows.time) >= 0.75 * DAY)
    return bool(rises >= 3 and not falls)


def _from_running(channel: Channel) -> Channel:
    start, values = np.full(len(channel.values), np.nan), channel.values.copy()
    for rows in channel.rows.series():
        rows = rows[np.isfinite(channel.values[rows])]
        time, total = channel.rows.time[rows], channel.values[rows]
        goes_on = np.append(False, np.diff(_day_of(time)) == 0)[: len(rows)]
        start[rows] = np.where(goes_on, np.roll(time, 1), _day_of(time))
        values[rows] = np.maximum(total - np.where(goes_on, np.roll(total, 1), 0.0), 0.0)
    start = np.where(np.isnan(start), channel.rows.time - HOUR, start)
    note = "its totals run from 00 UTC each day, as in ERA5-Land, so each row's gain was used"
    periods = replace(channel.rows, start=start, end=channel.rows.time)
    return replace(channel, rows=periods, values=values, notes=(*channel.notes, note))


def with_periods(channels: list[Channel]) -> list[Channel]:
    """Gives ERA5's totals the time that they cover, which its files do not state.

    In ERA5 that is the hour before the stamp, whichever hours were ordered. In ERA5-Land it is all
    since 00 UTC. Monthly means give the total of a day.
    """
    summed = {
        c.column: c
        for c in channels
        if c.column in _TOTALS and c.variable == NAMES[c.column][0] and np.isnan(c.rows.start).all()
    }
    summed = {
        name: c for name, c in summed.items() if c.unit and compatible(c.unit, NAMES[name][1])
    }
    if not summed:
        return channels
    time = np.unique(next(iter(summed.values())).rows.time)
    step = float(np.diff(time).min()) if len(time) > 1 else HOUR
    # Radiation is never zero for a day, and so is the better witness.
    witnesses = [summed[name] for name in ("ssrd", "strd") if name in summed]
    longer = any(
        convert(np.nanmax(c.values, initial=0.0), str(c.unit), "J m-2") > _MOST_IN_AN_HOUR[c.column]
        for c in witnesses
    )
    if "strd" in summed:
        running = longer and (step >= DAY or _rises_through_each_day(summed["strd"]))
    else:
        running = (longer and step >= DAY) or any(
            map(_rises_through_each_day, witnesses or summed.values())
        )

    def placed(channel: Channel) -> Channel:
        if months := totals.months_of(channel.rows.time):
            days = (months[1] - months[0]) / DAY
            rows = replace(channel.rows, start=months[0], end=months[1])
            return replace(channel, rows=rows, values=channel.values * days)
        if running:
            return _from_running(channel)
        if longer:
            return channel
        channel = replace(channel, rows=channel.rows.ending(HOUR))
        text = "each of its totals was taken to cover the one hour before its stamp, as in ERA5"
        if step >= DAY and not witnesses:
            remedy = "If they are daily totals, give scale = 0.041667"
            return replace(channel, doubts=(*channel.doubts, f"{text}. {remedy}"))
        return replace(channel, notes=(*channel.notes, text)) if step > HOUR else channel

    return [placed(c) if summed.get(c.column) is c else c for c in channels]


def is_table(table: Table) -> bool:
    """Whether it has ERA5's names with no units, and values of the size that they come in."""
    names = [name for name in table.slugs if name in NAMES]
    if table.find("valid_time", "time") is None or any(table.units) or not names:
        return False
    if isinstance(table.options.unit, dict) and table.options.unit.keys() & set(names):
        return False
    sized = [
        np.nanmax(table.parse(table.slugs.index(name)).values, initial=0.0) > least
        for name, least in _LEAST_AS_DOWNLOADED.items()
        if name in names and (name != "ssrd" or len(names) == 1)
    ]
    return all(sized) if sized else table.has("valid_time")


def read_table(table: Table, request: Request) -> Contents:
    column = table.find("valid_time", "time") or 0
    latitude, longitude = (
        table.values(table.find(name, name[:3])) for name in ("latitude", "longitude")
    )
    points, place = np.unique(np.nan_to_num([latitude, longitude]), axis=1, return_inverse=True)
    station = point_names(*points)[place.ravel()] if points.shape[1] > 1 else ""
    if request.position and points.shape[1] > 1:
        chosen = nearest_point(points[0], points[1], request)
        table, station = table.where(place.ravel() == chosen), ""
    rows = timed_rows(table, parse_stamps(table, column), UTC, column, station)
    channels = [
        replace(column_channel(table, k, *NAMES[name], rows), column=name)
        for k, name in enumerate(table.slugs)
        if name in NAMES
    ]
    return Contents("ERA5 table", with_periods(channels))
