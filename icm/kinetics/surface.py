"""Exchange of heat and gas with the air."""

import math

from icm.compiler.kernels import kernel
from icm.kinetics.arithmetic import exp, inlined
from icm.weather import KELVIN, STEFAN_BOLTZMANN

HEAT_CAPACITY = 4.186e6
"""Of water, J/m3/K."""
ALBEDO = 0.06
EMISSIVITY = 0.97
PASCALS_PER_MM_HG = 133.322
BOWEN = 0.47  # mm Hg per K

KARMAN = 0.4
OXYGEN_DIFFUSIVITY = 2.1e-9
WATER_VISCOSITY, AIR_VISCOSITY = 1.0e-6, 1.5e-5
DENSITY_RATIO = 1.2e-3  # air to water

# O'Connor's coefficients for large water bodies.
ROUGHEST = 3.5e-3  # m
SMOOTHNESS = 3.0
SUBLAYER = 5.0
TRANSITIONAL_SHEAR, CRITICAL_SHEAR = 0.10, 0.11  # m/s


@inlined
def equilibrium(
    water: float, shortwave: float, longwave: float, air: float, vapor: float, wind: float
) -> tuple[float, float]:
    """The equilibrium temperature, and the heat exchange coefficient in W/m2/K.

    The heat balance is made linear about the water's own temperature, so that their product
    gives the true flux even at noon, when the equilibrium is far away.
    """
    wind_function = 9.2 + 0.46 * wind * wind
    inverse = 1 / (water + 237.29)
    saturated = 610.78 / PASCALS_PER_MM_HG * exp(17.269 * water * inverse)
    absolute = water + KELVIN
    radiating = EMISSIVITY * STEFAN_BOLTZMANN * absolute**3
    gain = (
        (1 - ALBEDO) * shortwave
        + EMISSIVITY * longwave
        - radiating * absolute
        - wind_function * (saturated - vapor / PASCALS_PER_MM_HG + BOWEN * (water - air))
    )
    exchange = 4 * radiating + wind_function * (saturated * 17.269 * 237.29 * inverse**2 + BOWEN)
    return water + gain / exchange, exchange


@kernel
def oconnor_transfer(wind: float) -> float:
    """Transfer velocity of oxygen at 20 °C in m/s: a viscous sublayer and renewal, in series."""
    if wind < 0.01:
        return 0.0
    shear, roughness = 0.036 * wind, ROUGHEST
    for _ in range(5):
        smooth = SMOOTHNESS * shear / AIR_VISCOSITY * math.exp(-shear / TRANSITIONAL_SHEAR)
        roughness = 1 / (1 / ROUGHEST + smooth)
        shear = KARMAN * wind / math.log(10 / roughness)
    beyond = max(shear / CRITICAL_SHEAR, 1.0)
    sublayer = SUBLAYER * beyond * math.exp(1 - beyond)
    schmidt = (OXYGEN_DIFFUSIVITY / WATER_VISCOSITY) ** (2 / 3)
    viscous = schmidt * math.sqrt(DENSITY_RATIO) * KARMAN ** (1 / 3) * shear
    renewal = OXYGEN_DIFFUSIVITY * shear * DENSITY_RATIO * AIR_VISCOSITY / WATER_VISCOSITY
    return 1 / (sublayer / viscous + math.sqrt(KARMAN * roughness / renewal))
