"""The weather and the wind stress over a lake, from its case."""

from dataclasses import replace

import numpy as np

from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError
from ch2d.hydro.wind_drag import AIR_DENSITY, DRAG_LAWS
from ch2d.inputs.weather.complete import load_weather
from ch2d.inputs.weather.wind import load_wind
from ch2d.notices import notify, silenced
from grids.basics import DAY, Floats
from icm.column.exposure import humid_longwave, winds_on_water
from icm.column.models import Model
from icm.weather import Record, Weather, hour_edges

USUAL_DRAG = 1.3e-3


def lake_weather(case: Case) -> tuple[Weather, Floats | None]:
    """The weather as given, and each hour's stress `[east, north]` in Pa if that is given too."""
    section = case.weather
    stress = _given_stress(case, hour_edges(case.start_seconds, case.end_seconds))
    stand_ins = {}
    has_wind = section.file or section.wind_speed or section.eastward_wind
    if not has_wind and (stress is not None or case.column.surface_temperature is not None):
        stand_ins["wind_speed"] = TimeValue(value=0.0)
    if case.column.surface_temperature is not None and not section.file:
        stand_ins["air_temperature"] = section.air_temperature or TimeValue(value=10.0)
    weather = _load(case, stand_ins)
    if stress is not None and not has_wind:
        speed = np.sqrt(np.hypot(*stress) / (AIR_DENSITY * USUAL_DRAG))
        weather = replace(weather, wind_speed=speed)
    return weather, stress


def over_the_water(
    case: Case, weather: Weather, stress: Floats | None, model: Model, area: float
) -> tuple[Weather, Floats]:
    """The weather and the stress that drive the column, after `wind_factor`."""
    factor = wind_factor(case)
    stirring = carrying = weather.wind_speed
    if model.wind_from_land and stress is None:
        stirring, carrying = winds_on_water(weather.wind_speed, area, model.breeze)
    felt = replace(weather, wind_speed=factor * carrying)
    estimates = " ".join(weather.estimates)
    if model.surface_heat == "default" and "Longwave is" in estimates:
        # Of a cloud cover that is inferred from the shortwave, the square is what dims the sun.
        cloud = weather.cloud_cover ** (2 if "Cloud cover is" in estimates else 1)
        felt = replace(felt, longwave=humid_longwave(weather, cloud))
    if stress is not None:
        return felt, factor**2 * stress
    drag, speed = DRAG_LAWS[case.weather.drag], factor * stirring
    size = AIR_DENSITY * np.minimum(drag.calm + drag.slope * speed, drag.cap) * speed**2
    angle = np.arctan2(weather.northward_wind, weather.eastward_wind)
    return felt, size * np.array([np.cos(angle), np.sin(angle)])


def wind_factor(case: Case) -> float:
    if not isinstance(case.weather.wind_factor, float):
        raise InputError(
            "a lake has no regions or depth classes",
            file=case.path,
            place="weather.wind_factor",
            remedy="Give one number",
        )
    return case.weather.wind_factor


def _load(case: Case, stand_ins: dict[str, TimeValue]) -> Weather:
    filled = case.model_copy(update={"weather": case.weather.model_copy(update=stand_ins)})
    if case.column.surface_temperature is None:
        return load_weather(filled)
    # There is no heat budget, so only the light of the kinetics rests on an estimate.
    with silenced():
        weather = load_weather(filled)
    for estimate in weather.estimates:
        if case.quality and "hortwave" in estimate:
            notify(estimate)
    return weather


def _given_stress(case: Case, edges: Floats) -> Floats | None:
    amplitude = case.column.daily_wind_stress
    if amplitude is not None and case.weather.wind_stress is not None:
        raise InputError(
            "weather.wind_stress is given too",
            file=case.path,
            place="column.daily_wind_stress",
            remedy="Keep one of them",
        )
    if amplitude is not None:
        phase = 2 * np.pi * (edges - edges[0]) / DAY
        return np.tile(-amplitude * np.diff(np.cos(phase)) / np.diff(phase), (2, 1))
    if case.weather.wind_stress is None:
        return None
    wind = load_wind(case)
    return np.array(
        [Record(wind.time, part).means(edges) for part in (wind.eastward, wind.northward)]
    )
