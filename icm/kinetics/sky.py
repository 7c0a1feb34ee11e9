"""The weather that kinetics need, as one hourly table."""

import math
from dataclasses import dataclass

import numpy as np

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.weather import (
    HOUR,
    Weather,
    standard_pressure,
)

(
    SHORTWAVE,
    DAILY_SHORTWAVE,
    ADAPTED_SHORTWAVE,
    DAYLIGHT,
    WIND_SPEED,
    AIR_PRESSURE,
    LONGWAVE,
    AIR_TEMPERATURE,
    VAPOR_PRESSURE,
) = range(9)
COLUMNS = 9

# How much today, yesterday and the day before count in the light that algae are adapted to.
ADAPTATION = (0.7, 0.2, 0.1)


@dataclass(frozen=True)
class Sky:
    """Row k of `table` is the mean over hour k of the run."""

    table: Floats
    heats: bool
    """Whether it holds what the heat balance needs."""

    @classmethod
    def from_weather(cls, weather: Weather) -> "Sky":
        table = _light_table(weather.shortwave, weather.sun_height)
        table[:, WIND_SPEED] = weather.wind_speed
        table[:, AIR_PRESSURE] = weather.air_pressure
        table[:, LONGWAVE] = weather.longwave
        table[:, AIR_TEMPERATURE] = weather.air_temperature
        table[:, VAPOR_PRESSURE] = weather.vapor_pressure
        return cls(table, heats=True)

    @classmethod
    def steady(cls, shortwave: float = 0.0, wind: float = 0.0, daylight: float = 0.5) -> "Sky":
        """The same light and wind at all times, at sea level."""
        table = np.zeros((1, COLUMNS))
        table[0, [SHORTWAVE, DAILY_SHORTWAVE, ADAPTED_SHORTWAVE]] = shortwave
        table[0, [DAYLIGHT, WIND_SPEED, AIR_PRESSURE]] = daylight, wind, standard_pressure(0.0)
        return cls(table, heats=False)


def _light_table(shortwave: Floats, height: Floats) -> Floats:
    table = np.zeros((shortwave.size, COLUMNS))
    daily = _over_the_day(shortwave)
    hour = np.arange(shortwave.size)
    table[:, SHORTWAVE] = shortwave
    table[:, DAILY_SHORTWAVE] = daily
    for days, weight in enumerate(ADAPTATION):
        table[:, ADAPTED_SHORTWAVE] += weight * daily[np.maximum(hour - 24 * days, 0)]
    table[:, DAYLIGHT] = np.maximum(_over_the_day((height > 0).astype(np.float64)), 1 / 24)
    return table


def _over_the_day(hourly: Floats) -> Floats:
    """The mean of the 24 hours around each hour, or of the first or last 24."""
    hours = min(24, hourly.size)
    means = np.convolve(hourly, np.full(hours, 1 / hours), mode="valid")
    return means[np.clip(np.arange(hourly.size) - hours // 2, 0, means.size - 1)]


@kernel
def mean_over(table: Floats, time: float, step: float) -> Floats:
    """The mean row through a step. The first and last hours hold beyond the table."""
    mean = np.zeros(COLUMNS)
    begin = time / HOUR
    end = begin + max(step, 1.0) / HOUR
    for hour in range(math.floor(begin), math.ceil(end)):
        weight = (min(hour + 1.0, end) - max(float(hour), begin)) / (end - begin)
        row = min(max(hour, 0), table.shape[0] - 1)
        for column in range(COLUMNS):
            mean[column] += weight * table[row, column]
    return mean
