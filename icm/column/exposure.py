"""What a lake feels of weather that was measured or modelled over the land around it."""

import math

import numpy as np

from grids.basics import Floats
from icm.weather import KELVIN, STEFAN_BOLTZMANN, Weather

TRUSTED_WIND = 3.5  # m/s; a record and the wind on the water agree here
STORM_SHARE = 0.5  # of the recorded wind, squared
BREEZE_WIDTH = 15e3  # m; a lake as wide as this has half the breeze of a sea
SHELTERED_TRANSFER = 0.08  # transfer goes as this power of the share of the wind's energy
CLOUD_GLOW = 0.84  # overcast closes this share of the gap between a clear sky and a black one


def width_of(area: float) -> float:
    """The diameter of a round lake."""
    return 2 * math.sqrt(area / math.pi)


def wind_on_water(recorded: Floats, area: float, breeze: float) -> Floats:
    """Records differ far more than the lakes under them do, so each is drawn toward the usual.

    A wide lake adds breezes of its own, which a station ashore or a coarse grid misses.
    """
    width = width_of(area)
    own = breeze * width / (width + BREEZE_WIDTH)
    return np.sqrt(recorded * np.maximum(TRUSTED_WIND, STORM_SHARE * recorded) + own**2)


def open_share(area: float, wake: float) -> float:
    """The share of the wind's energy that reaches water in the shore's wake, `wake` m long."""
    return -math.expm1(-((width_of(area) / wake) ** 2)) if wake > 0 else 1.0


def hidden_sky(area: float, shore_height: float) -> float:
    """The share of the sky behind the shore, which stops sunlight and glows like the air."""
    return shore_height / (shore_height + 0.5 * width_of(area))


def black_body(temperature: Floats) -> Floats:
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4


def humid_longwave(weather: Weather) -> Floats:
    """Dilley and O'Brien's clear sky, which knows the humidity, with Unsworth's cloud."""
    kelvin = weather.air_temperature + KELVIN
    precipitable = 4.65 * weather.vapor_pressure / kelvin  # kg/m2
    clear = 59.38 + 113.7 * (kelvin / 273.16) ** 6 + 96.96 * np.sqrt(precipitable / 25)
    gap = np.maximum(black_body(weather.air_temperature) - clear, 0.0)
    return clear + CLOUD_GLOW * weather.cloud_cover**2 * gap
