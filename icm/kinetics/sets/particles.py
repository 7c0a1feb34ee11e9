"""Mineral particles in size classes that settle and coagulate (Hamilton and Schladow 1997)."""

# ruff: noqa: E501 (the table of parameters has one line for each)

import math
from typing import Any

from icm.compiler.records import fields
from icm.kinetics.arithmetic import inlined
from icm.kinetics.declaration import Constituent, Parameter, Process
from icm.kinetics.processes import stokes_velocity, viscosity
from icm.kinetics.sets.common import share
from icm.variables import PARTICLE_CLASSES

BOLTZMANN = 1.380649e-23
CLASSES = len(PARTICLE_CLASSES)

CONSTITUENTS = tuple(
    Constituent(name, initial, settles=True, mineral=True)
    for name, initial in zip(PARTICLE_CLASSES, (0.3, 0.3, 0.2, 0.1, 0.05, 0.0, 0.0), strict=True)
)

# fmt: off
PARAMETERS = (
    Parameter("smallest_particle", 1e-6, "m", "Diameter of class 1", symbol="d_1", limits=(1e-8, 1e-4), chosen=True),
    Parameter("particle_size_ratio", 2.0, "1", "Each class's diameter over the one before", limits=(1.26, 10), chosen=True),
    Parameter("particle_density", 2650.0, "kg m-3", "Density of the particles", symbol="ρ_P", limits=(1000, 8000), chosen=True),
    share("collision_efficiency", 0.1, "Share of collisions that stick", "α", chosen=True),
    Parameter("least_dissipation", 1e-9, "m2 s-3", "Turbulence where the grid gives less, or none", symbol="ε", limits=(0, 1), chosen=True),
    Parameter("extra_coagulation", 0.0, "m3 s-1", "A constant added to the kernel of every pair", limits=(0, 1e-6), chosen=True),
)
# fmt: on

COAGULATION = Process("coagulation", PARTICLE_CLASSES, "Brownian, shear and settling collisions")


@inlined
def particles(c: Any, p: Any, cell: Any, out: Any) -> float:
    """Settling and coagulation. The classes must be the set's first constituents.

    An aggregate falls between two classes, and is shared between them so that both its volume and
    its count of one are kept. Returns the mass of all classes.
    """
    mass, fall, change = fields(c), fields(out.settling), fields(out.coagulation)
    ratio = p.particle_size_ratio
    growth = ratio**3
    dynamic = viscosity(cell.temperature)
    brownian = 2 * BOLTZMANN * (cell.temperature + 273.15) / (3 * dynamic)
    shear = math.sqrt(max(cell.dissipation, p.least_dissipation) * 1000 / dynamic) / 6
    stokes = stokes_velocity(1.0, p.particle_density, cell.temperature)
    lightest = 1000 * p.particle_density * math.pi / 6 * p.smallest_particle**3

    total = 0.0
    large, heavy = p.smallest_particle, lightest
    for j in range(CLASSES):
        total += mass[j]
        fall[j] = stokes * large**2
        number = mass[j] / heavy
        small, gathered = p.smallest_particle, 0.0
        for i in range(j + 1):
            reach = small + large
            frequency = reach**2 * (
                brownian / (small * large) + shear * reach + math.pi / 4 * (fall[j] - fall[i])
            )
            sticking = p.collision_efficiency * frequency + p.extra_coagulation
            taken = sticking * number * mass[i] * (0.5 if i == j else 1.0)
            change[i] -= taken
            gathered += taken
            small *= ratio
        promoted = gathered * growth / (growth - 1) if j < CLASSES - 1 else 0.0
        change[j] += gathered - promoted
        if promoted:
            change[j + 1] += promoted
        large, heavy = large * ratio, heavy * growth
    return total
