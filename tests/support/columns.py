"""Small columns for tests, without case files."""

from dataclasses import replace

import numpy as np

from grids.column import ColumnGrid
from icm.column.engine import Column
from icm.column.forcing import Forcing
from icm.column.models import MODELS
from icm.column.starting import Start
from icm.weather import Record, complete_weather

DAY = 86400.0
YEAR = 365 * DAY
HALINE = 9.81 * 0.78e-3  # buoyancy for each unit of salinity at 10 degC, m/s2
# With these parts nothing acts on the water but what a test adds.
INERT = {"surface_heat": "none", "mixing": "none", "diffusion": 0.0, "sediment_heat": False}


def tank(depth, area=1e6):
    return ColumnGrid.from_depths([0, depth], [area, area])


def bowl(depth, area=1e6):
    return ColumnGrid.from_depths([0, depth / 2, depth], [area, 0.6 * area, 0])


def steady_weather(days, **values):
    values = {"air_temperature": 10.0, "wind_speed": 0.0} | values
    records = {name: Record(np.zeros(1), np.array([value])) for name, value in values.items()}
    return complete_weather(records, 0.0, days * DAY, latitude=46, longitude=0)


def northern_weather(days, seed=0, air_mean=5.0):
    """Daily weather with hard winters, from 1 May."""
    random = np.random.default_rng(seed)
    time = 120 * DAY + DAY * (np.arange(days + 1) + 0.5)
    summer = np.cos(2 * np.pi * (time - 200 * DAY) / YEAR)
    daily = {
        "air_temperature": air_mean + 15 * summer + 3 * random.standard_normal(time.size),
        "wind_speed": 4 * np.exp(0.35 * random.standard_normal(time.size)),
        "cloud_cover": random.uniform(0.2, 1, time.size),
        "precipitation": random.exponential(2e-8 + 1e-8 * summer)
        * (random.random(time.size) < 0.6),
    }
    records = {name: Record(time, values, DAY) for name, values in daily.items()}
    return complete_weather(records, 120 * DAY, (120 + days) * DAY, latitude=46, longitude=0)


def column(
    grid,
    weather,
    model="default",
    *,
    temperature=10.0,
    salinity=0.0,
    constituents=(),
    stress=None,
    flows=(),
    surface_temperature=None,
    start=None,
    options=None,
    **parts,
):
    """Each initial value is a number or a function of depth. `stress` is in Pa, to the east."""

    def profile(depth):
        rows = (temperature, salinity, *constituents)
        return [row(depth) if callable(row) else np.full(depth.size, row) for row in rows]

    east = 1.5e-3 * weather.wind_speed**2 if stress is None else stress + 0 * weather.wind_speed
    forcing = Forcing(weather, np.array([east, 0 * east]), 0.5, flows, surface_temperature)
    model = replace(MODELS[model], **parts)
    return Column(grid, model, forcing, Start(profile, **(start or {})), **(options or {}))


def daily(days):
    return DAY * np.arange(days + 1)
