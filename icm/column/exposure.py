"""What a lake feels of weather that was measured or modelled over the land around it."""

import math

import numpy as np

from grids.basics import Floats
from icm.weather import KELVIN, STEFAN_BOLTZMANN, Weather

TRUSTED_WIND = 3.5  # m/s; a record and the wind on the water agree here
STORM_SHARE = 0.5  # of the recorded wind, squared
BREEZE_WIDTH = 10e3  # m; a lake as wide as this has half the breeze of a sea
SHELTER_STEEPNESS = 2.5
SHELTERED_TRANSFER = 0.1  # transfer goes as this power of the share of the wind's energy
SPENT_AIR = 0.2  # the share of the transfer that is lost once air has crossed a very wide lake
CLOUD_GLOW = 0.84  # overcast closes this share of the gap between a clear sky and a black one


def width_of(area: float) -> float:
    """The diameter of a round lake."""
    return 2 * math.sqrt(area / math.pi)


def _wideness(area: float) -> float:
    return width_of(area) / (width_of(area) + BREEZE_WIDTH)


def winds_on_water(recorded: Floats, area: float, breeze: float) -> tuple[Floats, Floats]:
    """The wind that stirs the lake, and the one that carries its heat and vapour.

    Records differ far more than the lakes under them do, so each is drawn toward the usual: half
    as far for heat, which the gusts within a mean matter less to. A wide lake adds breezes of its
    own, which a station ashore or a coarse grid misses.
    """
    drawn = np.sqrt(recorded * np.maximum(TRUSTED_WIND, STORM_SHARE * recorded))
    own = breeze * _wideness(area)
    return np.hypot(drawn, own), np.sqrt(drawn * recorded + own**2)


def open_share(area: float, wake: float) -> float:
    """The share of the wind's energy that reaches water in the shore's wake, `wake` m long."""
    return -math.expm1(-((width_of(area) / wake) ** SHELTER_STEEPNESS)) if wake > 0 else 1.0


def carrying_share(area: float, wake: float) -> float:
    """The share of the wind that carries heat and vapour away."""
    return float(open_share(area, wake) ** SHELTERED_TRANSFER * (1 - SPENT_AIR * _wideness(area)))


def hidden_sky(area: float, shore_height: float) -> float:
    """The share of the sky behind the shore, which stops sunlight and glows like the air."""
    return shore_height / (shore_height + 0.5 * width_of(area))


def black_body(temperature: Floats) -> Floats:
    return STEFAN_BOLTZMANN * (temperature + KELVIN) ** 4


def humid_longwave(weather: Weather, cloud: Floats) -> Floats:
    """Dilley and O'Brien's clear sky, which knows the humidity, with Unsworth's cloud."""
    kelvin = weather.air_temperature + KELVIN
    precipitable = 4.65 * weather.vapor_pressure / kelvin  # kg/m2
    clear = 59.38 + 113.7 * (kelvin / 273.16) ** 6 + 96.96 * np.sqrt(precipitable / 25)
    gap = np.maximum(black_body(weather.air_temperature) - clear, 0.0)
    return clear + CLOUD_GLOW * cloud * gap
