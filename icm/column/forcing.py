"""What drives a column, as the hourly table that its loop reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grids.basics import DAY, Floats
from icm.column import records as r
from icm.column.exposure import black_body
from icm.column.models import Model
from icm.weather import HOUR, Record, Weather, running_mean

Varying = float | Record
"""A constant, or a record whose times are seconds since 1970."""


@dataclass(frozen=True)
class Aquifer:
    """Groundwater at a `level` over the lake's bed, in ground that is watertight below `base`.

    `permeance` is its conductivity, times the length of shore, over the distance to that level.
    """

    level: Varying
    permeance: float
    base: float


@dataclass(frozen=True)
class Flow:
    """A river, an outlet, groundwater, a pipe or a load. Discharge is positive into the lake.

    `values` and `loads` (amounts a second) follow the rows of the column: temperature, salinity,
    then each constituent. Without a `depth` or a `height` over the bed it is at the surface.
    `circulation` is the m3/s that it stirs within its opening, and `air` the m3/s that it blows
    through its `diffusers`. An outlet blends its `ports`, heights over the bed, to meet a `target`.
    """

    name: str
    discharge: Varying = 0.0
    values: Sequence[Varying] = ()
    loads: Sequence[Varying] = ()
    circulation: Varying = 0.0
    is_source: bool = False
    groundwater: bool = False
    depth: float | None = None
    height: float | None = None
    opening: float = 1.0
    width: float | None = None
    slope: float | None = None
    valley_floor: float = 0.0
    half_angle: float | None = None  # radians
    drag: float | None = None
    plunge_dilution: float | None = None
    aquifer: Aquifer | None = None
    air: Varying = 0.0
    diffusers: int = 1
    ports: Sequence[float] = ()
    target: Varying = np.nan


@dataclass(frozen=True)
class Forcing:
    """`stress` is the neutral wind stress of each hour of the weather, in Pa: `[east, north]`."""

    weather: Weather
    stress: Floats
    light_extinction: Varying
    flows: Sequence[Flow] = ()
    surface_temperature: Varying | None = None

    @property
    def usual_extinction(self) -> float:
        given = self.light_extinction
        return float(np.median(given.values)) if isinstance(given, Record) else given


class ForcingTable:
    """Makes any run of hours on request, so that memory does not grow with the constituents."""

    def __init__(
        self, forcing: Forcing, model: Model, area: float, latitude: float, rows: int
    ) -> None:
        weather = forcing.weather
        self.start, self.hours = weather.start, weather.wind_speed.size
        self.width = r.FIRST_FLOW_COLUMN + len(forcing.flows) * (r.FIRST_VALUE + 2 * rows)
        longwave = weather.longwave * model.longwave_factor
        if hidden := model.hidden_sky(area):
            longwave += hidden * (black_body(weather.air_temperature) - longwave)
        self._hourly = {
            r.WIND_SPEED: weather.wind_speed,
            r.STRESS: np.hypot(*forcing.stress),
            r.STRESS_EAST: forcing.stress[0],
            r.STRESS_NORTH: forcing.stress[1],
            r.AIR_TEMPERATURE: weather.air_temperature,
            r.VAPOR_PRESSURE: weather.vapor_pressure,
            r.AIR_PRESSURE: weather.air_pressure,
            r.SHORTWAVE: weather.shortwave,
            r.LONGWAVE: longwave,
            r.ALBEDO: _albedo(weather, model.surface_heat, latitude),
            r.RAIN: weather.precipitation - weather.snowfall,
            r.SNOWFALL: weather.snowfall,
        }
        if model.freeze_over == "thresholds":
            self._hourly[r.DAILY_WIND_SPEED] = running_mean(weather.wind_speed, 24)
            self._hourly[r.DAILY_AIR_TEMPERATURE] = running_mean(weather.air_temperature, 24)
        surface = forcing.surface_temperature
        self._varying = {
            r.EXTINCTION: forcing.light_extinction,
            r.SURFACE_TEMPERATURE: np.nan if surface is None else surface,
        }
        for number, flow in enumerate(forcing.flows):
            column = r.FIRST_FLOW_COLUMN + number * (r.FIRST_VALUE + 2 * rows)
            level = flow.aquifer.level if flow.aquifer else 0.0
            controls = flow.discharge, flow.circulation, flow.air, level, flow.target
            self._varying.update(enumerate(controls, column))
            self._varying.update(enumerate(flow.values, column + r.FIRST_VALUE))
            self._varying.update(enumerate(flow.loads, column + r.FIRST_VALUE + rows))

    def between(self, first_hour: int, stop_hour: int) -> Floats:
        """`[hour, column]`, for hours counted from the run's start."""
        table = np.zeros((stop_hour - first_hour, self.width))
        for column, values in self._hourly.items():
            table[:, column] = values[first_hour:stop_hour]
        edges = self.start + HOUR * np.arange(first_hour, stop_hour + 1, dtype=np.float64)
        for column, value in self._varying.items():
            table[:, column] = value.means(edges) if isinstance(value, Record) else value
        return table


def _albedo(weather: Weather, part: str, latitude: float) -> Floats:
    """Of clear open water, in each hour."""
    if part == "resqual":
        langleys_a_day = running_mean(weather.shortwave, 24) * DAY / 41868
        return np.maximum(0.087 - 6.76e-5 * langleys_a_day, 0.0)
    if part == "dyresm":
        season = np.cos(2 * np.pi * weather.time / (365.2425 * DAY))
        return 0.08 + 0.02 * season * (1 if latitude >= 0 else -1)
    direct = 0.037 / (1.1 * weather.sun_height**1.4 + 0.15)  # Taylor and others, 1996
    return direct + weather.cloud_cover * (0.066 - direct)
