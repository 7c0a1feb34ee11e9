"""The light, wind and air that kinetics see, from as much weather as a case gives."""

import math

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.places import Places
from ch2d.inputs.weather.complete import weather_records
from ch2d.inputs.weather.wind import load_wind
from ch2d.notices import notify
from grids.basics import Floats
from icm.kinetics.sky import Sky
from icm.weather import HOUR, Record, Weather, complete_weather

_STRESS_PER_SPEED_SQUARED = 1.2 * 1.3e-3  # the density of air times a usual drag coefficient


def sky_of_bay(places: Places, has_heat: bool) -> Sky:
    return _read_sky(places.placed_case, places.latitude, places.longitude, has_heat)


def sky_of_lake(case: Case, weather: Weather | None) -> Sky:
    if weather is not None:
        return Sky.from_weather(weather)
    if case.site.latitude is None:
        raise InputError(
            "kinetics need it to follow the sun",
            file=case.path,
            place="site.latitude",
            remedy="Give it",
        )
    return _read_sky(case, case.site.latitude, case.site.longitude, has_heat=False)


def _read_sky(case: Case, latitude: float, longitude: float | None, has_heat: bool) -> Sky:
    """Unlike a lake's heat budget, kinetics can do without a wind speed or an air temperature."""
    hours = max(1, math.ceil(case.duration / HOUR))
    edges: Floats = case.start_seconds + HOUR * np.arange(hours + 1, dtype=np.float64)
    records = {
        name: Record(item.time, item.values, float(np.median(np.diff(item.edges))))
        if item.edges is not None
        else Record(item.time, item.values)
        for name, item in weather_records(case).items()
    }
    if "eastward_wind" not in records and "wind_speed" not in records:
        records["wind_speed"] = Record(edges[:-1] + HOUR / 2, _wind_from_stress(case, edges), HOUR)
    heats = "air_temperature" in records
    if not heats:
        records["air_temperature"] = Record(edges[:1], np.array([20.0]))
        if has_heat:
            notify("There is no air_temperature, so the water exchanges no heat with the air.")
    if longitude is None:
        notify("There is no site.longitude, so the sun is highest at noon UTC.")
    weather = complete_weather(
        records,
        edges[0],
        case.end_seconds,
        latitude=latitude,
        longitude=longitude or 0.0,
        elevation=case.site.elevation,
    )
    for estimate in weather.estimates:
        if "hortwave" in estimate or (heats and "recipitation" not in estimate):
            notify(estimate)
    return Sky(Sky.from_weather(weather).table, heats)


def _wind_from_stress(case: Case, edges: Floats) -> Floats:
    if case.weather.wind_stress is None:
        return np.zeros(edges.size - 1)
    wind = load_wind(case)
    speed = np.sqrt(np.hypot(wind.eastward, wind.northward) / _STRESS_PER_SPEED_SQUARED)
    if speed.any():
        notify("Reaeration takes the wind speed that would give weather.wind_stress.")
    return Record(wind.time, speed).means(edges)
