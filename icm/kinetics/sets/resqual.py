"""`resqual`: solids, chlorophyll and phosphorus of RESQUAL II (Stefan, Cardoni and Fu 1982)."""

# ruff: noqa: E501 (the table of parameters has one line for each)

from typing import Any

from icm.kinetics.arithmetic import inlined
from icm.kinetics.declaration import Constituent, Kinetics, Parameter, Process
from icm.kinetics.processes import gibbs_velocity, monod, saturating_light
from icm.kinetics.sets.common import share
from icm.variables import VARIABLES

CONSTITUENTS = (
    Constituent("suspended_solids", 50.0, settles=True, mineral=True),
    Constituent("chlorophyll", 0.01, settles=True),
    Constituent("phosphate", 0.1, when_off=100.0),
    Constituent("unavailable_phosphorus", 0.04, settles=True),
)

# fmt: off
PARAMETERS = (
    Parameter("particle_diameter", 1e-6, "m", "Size of the solids", symbol="2 r_s", usual=(0.8e-6, 4e-6), limits=(1e-7, 6e-3)),
    Parameter("particle_density", 2650.0, "kg m-3", "Density of the solids", symbol="ρ_s", limits=(1000, 8000), chosen=True),
    Parameter("background_extinction", 1.97, "m-1", "Light extinction of the clear water", symbol="V-7"),
    Parameter("solids_extinction", 0.043, "m2 g-1", "Extinction by solids", symbol="V-7"),
    Parameter("chlorophyll_extinction", 25.0, "m2 g-1", "Extinction by chlorophyll", symbol="V-7"),
    Parameter("growth_factor", 1.0, "1", "Multiplies the productivity measured in Lake Chicot", chosen=True),
    Parameter("carbon_per_chlorophyll", 30.0, "1", "Mass ratio in algae", symbol="φ", usual=(25, 60), limits=(1, 1000)),
    Parameter("light_half_saturation", 42.65, "W m-2", "Shortwave at half the best growth (100 µE/m²/s)", symbol="K_I", usual=(32, 42.65), limits=(0.1, 1000)),
    Parameter("phosphate_half_saturation", 0.015, "g m-3", "Phosphate at half the best growth", symbol="K_p", usual=(0.01, 0.02)),
    Parameter("loss_rate", 0.005, "K-1 d-1", "Respiration and death for each °C", symbol="K_2", usual=(0.003, 0.006)),
    Parameter("least_chlorophyll", 0.003, "g m-3", "Losses stop here, and Secchi depth assumes no less", usual=(0.001, 0.005)),
    Parameter("algae_settling", 0.04, "m d-1", "Fall of algae", symbol="W_c", usual=(0.03, 1)),
    Parameter("phosphorus_per_chlorophyll", 1 / 0.6, "1", "Mass ratio in algae", symbol="1 / Y_ca", usual=(1 / 0.7, 1 / 0.3)),
    share("release_in_mixed_layer", 0.8, "Share of lost algae's phosphorus that returns", "r_m"),
    share("release_below", 1.0, "The same below the mixed layer", "r_h"),
    Parameter("equilibrium_phosphate", 0.08, "g m-3", "Solids give up phosphorus below this", symbol="P_a,eq", usual=(0.08, 0.1)),
    Parameter("desorption_rate", 4.0, "d-1", "How fast they do", chosen=True),
    Parameter("phosphate_release", 0.0, "g m-2 d-1", "Release from the bed", symbol="K_r", usual=(0, 0.0007), limits=(0, 1)),
    Parameter("phosphorus_resuspension", 0.0, "g m-2 d-1", "Unavailable phosphorus from the bed", symbol="K_rr", limits=(0, 1)),
    Parameter("secchi_solids", 0.0265, "m2 g-1", "Rise of inverse Secchi depth with solids", symbol="IX-6"),
    Parameter("secchi_clear", 1.37, "m", "Secchi depth with no solids and 1 µg/L of chlorophyll", symbol="IX-6", limits=(0.01, 100)),
)
# fmt: on

_LOST = ("phosphorus",)
PROCESSES = (
    Process("growth", ("chlorophyll", "phosphate"), "Growth, limited by light and phosphate"),
    Process("respiration", ("chlorophyll", "phosphate"), "Loss that returns its phosphorus"),
    Process("death", ("chlorophyll",), "Loss that does not", exchanges=_LOST),
    Process("desorption", ("unavailable_phosphorus", "phosphate"), "Solids give up phosphorus"),
    Process("sediment_release", ("phosphate",), "From the bed", exchanges=_LOST),
    Process("resuspension", ("unavailable_phosphorus",), "From the bed", exchanges=_LOST),
)


@inlined
def _productivity(temperature: float) -> float:
    """VII-4 and VII-5: grams of carbon for each of chlorophyll, each second."""
    hourly = min(1.2 + 0.187 * temperature, 52.86 - 1.43 * temperature)
    return max(hourly, 0.0) / 3600


def rates(c: Any, p: Any, cell: Any, out: Any) -> None:
    out.light_extinction = (
        p.background_extinction
        + cell.dimming
        + p.solids_extinction * c.suspended_solids
        + p.chlorophyll_extinction * c.chlorophyll
    )
    light = cell.light / p.light_half_saturation
    growth = (
        c.chlorophyll
        * (p.growth_factor * _productivity(cell.temperature) / p.carbon_per_chlorophyll)
        * saturating_light(light, out.light_extinction * cell.thickness)
        * monod(c.phosphate, p.phosphate_half_saturation)
    )
    out.growth.chlorophyll = growth
    out.growth.phosphate = -p.phosphorus_per_chlorophyll * growth

    loss = 0.0
    if c.chlorophyll > p.least_chlorophyll:
        loss = p.loss_rate * max(cell.temperature, 0.0) * c.chlorophyll
    returned = p.release_in_mixed_layer if cell.mixed else p.release_below
    out.respiration.chlorophyll = -returned * loss
    out.respiration.phosphate = p.phosphorus_per_chlorophyll * returned * loss
    out.death.chlorophyll = -(1 - returned) * loss

    wanted = min(max(p.equilibrium_phosphate - c.phosphate, 0.0), c.unavailable_phosphorus)
    out.desorption.phosphate = wanted * min(p.desorption_rate, 1 / max(cell.step, 1e-9))
    out.desorption.unavailable_phosphorus = -out.desorption.phosphate
    out.sediment_release.phosphate = p.phosphate_release * cell.bed
    out.resuspension.unavailable_phosphorus = p.phosphorus_resuspension * cell.bed

    fall = gibbs_velocity(p.particle_diameter, p.particle_density, cell.temperature)
    out.settling.suspended_solids = out.settling.unavailable_phosphorus = fall
    out.settling.chlorophyll = p.algae_settling

    micrograms = 1000 * max(c.chlorophyll, p.least_chlorophyll, 1e-6)
    murk = micrograms**0.258 / p.secchi_clear + p.secchi_solids * c.suspended_solids
    out.secchi_depth = 1 / murk
    out.total_phosphorus = 0.025 * c.suspended_solids**0.573 + c.phosphate


KINETICS = Kinetics(
    "resqual",
    CONSTITUENTS,
    PARAMETERS,
    PROCESSES,
    rates,
    description="Solids, algae and phosphorus in a turbid lake, from Stefan et al. (1982).",
    derived=(VARIABLES["secchi_depth"], VARIABLES["total_phosphorus"]),
    elements={
        "phosphorus": {
            "chlorophyll": "phosphorus_per_chlorophyll",
            "phosphate": 1,
            "unavailable_phosphorus": 1,
        },
        "solids": {"suspended_solids": 1},
    },
    shades=True,
)
