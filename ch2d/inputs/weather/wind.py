"""The wind of a run, from speed and direction, components or stress."""

from dataclasses import dataclass, replace

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.series.curve import as_series
from ch2d.inputs.series.files import Wanted, file_channel
from ch2d.inputs.series.gaps import Record, unbroken_record
from ch2d.inputs.series.resolving import adjusted, resolve, resolve_record
from ch2d.inputs.weather.points import each_station
from ch2d.inputs.weather.sources import record_of, setting_of
from ch2d.notices import notify
from grids.basics import Floats

_WIND = ("wind_speed", "wind_from_direction", "eastward_wind", "northward_wind")
_WATER_ROUGHNESS = 2e-4  # m
# Stations report no direction for a calm, or for a shifting wind of up to six knots.
_LIGHT_WIND = 3.2  # m/s


@dataclass(frozen=True)
class Wind:
    """Components at seconds since 1970: m/s at 10 m, or Pa if `is_stress`."""

    time: Floats
    eastward: Floats
    northward: Floats
    is_stress: bool = False


def _direction(case: Case, speed: Record) -> Record | None:
    """In degrees that run on past 360, so that it can be interpolated."""
    name, period = "wind_from_direction", (case.start_seconds, case.end_seconds)
    if (value := setting_of(case, name)) is None:
        return None
    if value.file is None:
        record = resolve_record(value, name, case, f"weather.{name}")
        return replace(record, values=np.unwrap(record.values, period=360.0))
    channel = file_channel(value, Wanted(name, "degree", f"weather.{name}"), case, period)
    channel = channel[np.argsort(channel.rows.time, kind="stable")]
    time, degrees = channel.rows.time, channel.values.copy()
    strength = np.interp(time, speed.time, speed.values, left=np.inf, right=np.inf)
    known = np.isfinite(degrees) & (strength > 0)
    degrees[known] = np.unwrap(degrees[known], period=360.0)
    light = ~known & (strength <= _LIGHT_WIND)
    degrees[light] = np.interp(time[light], time[known], degrees[known]) if known.any() else 0.0
    record = unbroken_record(replace(channel, values=degrees), period, value.max_gap, value.file)
    return adjusted(record, value, "degree", case, f"weather.{name}")


def wind_records(case: Case, *, needs_direction: bool) -> dict[str, Record]:
    """Those of wind_speed, eastward_wind and northward_wind that the case gives, at 10 m."""
    section, records = case.weather, {}
    if section.points and (mean := _mean_of_stations(case)):
        return mean
    if not section.wind_speed and all(setting_of(case, name) for name in _WIND[2:]):
        records = {name: record for name in _WIND[2:] if (record := record_of(case, name))}
    elif (speed := record_of(case, "wind_speed")) is not None:
        records = {"wind_speed": speed}
        try:
            direction = _direction(case, speed)
        except InputError as error:
            if needs_direction or section.wind_from_direction:
                raise
            notify(f"The wind's direction is not used. {error.problems[0]}")
            direction = None
        if direction is not None:
            if speed.edges is None:
                time = np.union1d(speed.time, direction.time)
                speed = replace(speed, time=time, values=np.interp(time, speed.time, speed.values))
            angle = np.radians(np.interp(speed.time, direction.time, direction.values))
            records["eastward_wind"] = replace(speed, values=-speed.values * np.sin(angle))
            records["northward_wind"] = replace(speed, values=-speed.values * np.cos(angle))
    factor = to_ten_metres(section.wind_height)
    return {name: replace(r, values=r.values * factor) for name, r in records.items()}


def to_ten_metres(height: float) -> float:
    return float(np.log(10 / _WATER_ROUGHNESS) / np.log(height / _WATER_ROUGHNESS))


def _mean_of_stations(case: Case) -> dict[str, Record]:
    """One wind for what takes no field of it: reaeration, heat and waves."""
    stations = [wind_records(alone, needs_direction=True) for _, alone in each_station(case)]
    if not (stations := [records for records in stations if "eastward_wind" in records]):
        return {}
    period = case.start_seconds, case.end_seconds
    parts = [[as_series(each[name], period, hold=False) for name in _WIND[2:]] for each in stations]
    time = np.unique(np.concatenate([series.time for pair in parts for series in pair]))
    winds = np.array([east.at(time) + 1j * north.at(time) for east, north in parts])
    speed = np.abs(winds).mean(axis=0)
    mean = speed * np.exp(1j * np.angle(winds.mean(axis=0)))
    values = {"wind_speed": speed, "eastward_wind": mean.real, "northward_wind": mean.imag}
    return {name: Record(time, each) for name, each in values.items()}


def load_wind(case: Case) -> Wind:
    """The wind over a bay, before `wind_factor` and drag. It is calm if the case gives none."""
    section, period = case.weather, (case.start_seconds, case.end_seconds)
    if section.wind_stress is not None:
        east, north = (
            resolve(value, "Pa", case, "weather.wind_stress", name=f"{toward}_wind_stress")
            for value, toward in zip(section.wind_stress, ("eastward", "northward"), strict=True)
        )
    else:
        records = wind_records(case, needs_direction=True)
        if "eastward_wind" not in records:
            unused = "wind_speed" in section.ignore and not section.wind_speed
            if not unused and (section.file or any(getattr(section, name) for name in _WIND)):
                lacking = "wind_from_direction" if records else "wind_speed"
                raise InputError(
                    f"the weather has no {lacking}, which a bay's currents need",
                    file=section.file,
                    remedy=f"Give weather.{lacking}, or wind_stress = [0, 0] for no wind",
                )
            return Wind(np.array(period), np.zeros(2), np.zeros(2))
        east, north = (as_series(records[name], period, hold=False) for name in _WIND[2:])
    time = np.union1d(east.time, north.time)
    return Wind(time, east.at(time), north.at(time), is_stress=section.wind_stress is not None)
