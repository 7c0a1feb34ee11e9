"""How fast a dissolved contaminant passes into the air, through a film on either side.

The films follow Boesen, Martinez and Hornbuckle (2020), and O'Connor and Dobbins in a current.
"""

from typing import Any

from numba.extending import register_jitable as in_kernels_too

from grids.basics import DAY
from icm.kinetics.arithmetic import exp, inlined

GAS_CONSTANT = 8.3144
STANDARD_KELVIN = 298.15
_OXYGEN_DIFFUSIVITY = 2.1e-9


@in_kernels_too
def water_film(wind: Any, speed: Any, depth: Any) -> Any:
    """The water side's velocity, m/s, for a molar mass of 1. It falls as that to the 1/4."""
    by_wind = 0.108 / DAY * 44.0094**0.25 * wind**1.64
    return by_wind + 32**0.25 * (_OXYGEN_DIFFUSIVITY * speed / depth) ** 0.5


@in_kernels_too
def air_film(wind: Any) -> Any:
    """The air side's, which falls as the molar mass to the 1/3."""
    return 0.01 * 18.0152 ** (1 / 3) * (0.2 * wind + 0.3)


@inlined
def air_water_ratio(standard: float, energy: float, temperature: float) -> float:
    """Henry's constant over RT at a temperature in degC, from that at 25 degC."""
    colder = 1 / (temperature + 273.15) - 1 / STANDARD_KELVIN
    return standard * exp(-energy / GAS_CONSTANT * colder)


@inlined
def transfer_velocity(water_side: float, air_side: float, ratio: float) -> float:
    return water_side * air_side * ratio / (water_side + air_side * ratio + 1e-300)
