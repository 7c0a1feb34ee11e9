"""Properties of water and ice."""

import math

from icm.compiler.kernels import kernel

KARMAN = 0.4
DENSITY = 1000.0  # kg/m3, wherever its small changes do not matter
HEAT_CAPACITY = 4.186e6  # J/m3/K
FUSION = 3.335e8 / HEAT_CAPACITY  # the degrees of cooling that equal freezing
MOLECULAR_VISCOSITY = 1.3e-6  # m2/s
MOLECULAR_HEAT_DIFFUSIVITY = 1.39e-7
MOLECULAR_SOLUTE_DIFFUSIVITY = 1.7e-9
EUTECTIC = -21.2  # degC; no brine of common salt is liquid below it
_SOLIDS_BUOYANCY = 1e-3 * (1 - 1 / 2.65)  # kg/m3 for each g/m3 of mineral grains


@kernel
def density_excess(temperature: float, salinity: float, solids: float) -> float:
    """Density less 1000 kg/m3 by the UNESCO 1981 equation of state, with solids in g/m3."""
    t = temperature
    excess = -0.157406 + t * (
        6.793952e-2 + t * (-9.095290e-3 + t * (1.001685e-4 + t * (-1.120083e-6 + t * 6.536332e-9)))
    )
    if salinity > 0:
        linear = 0.824493 + t * (-4.0899e-3 + t * (7.6438e-5 + t * (-8.2467e-7 + t * 5.3875e-9)))
        root = -5.72466e-3 + t * (1.0227e-4 - t * 1.6546e-6)
        excess += salinity * (linear + root * math.sqrt(salinity) + 4.8314e-4 * salinity)
    return excess + _SOLIDS_BUOYANCY * solids


@kernel
def freezing_point(salinity: float) -> float:
    """By UNESCO's formula for sea water, which stays within 2.5 degC of common salt's brines."""
    s = max(salinity, 0.0)
    return max(0.0 - s * (0.0575 - 1.710523e-3 * math.sqrt(s) + 2.154996e-4 * s), EUTECTIC)
