"""`minlake`: oxygen through the year, in open water and under ice (Fang and Stefan 1994)."""

# ruff: noqa: E501 (the table of parameters has one line for each)

import math
from typing import Any

from icm.kinetics.arithmetic import exp, inlined
from icm.kinetics.declaration import Constituent, Kinetics, Parameter, Process
from icm.kinetics.processes import monod, oxygen_saturation, warming, wind_reaeration
from icm.kinetics.sets.common import REAERATION, theta
from icm.variables import VARIABLES

OXYGEN = ("dissolved_oxygen",)
COLD = 10.0  # °C, below which bright light inhibits sooner

# fmt: off
PARAMETERS = (
    Parameter("chlorophyll", 0.006, "g m-3", "Chlorophyll-a, which is an input", symbol="Chla", limits=(0, 1), chosen=True),
    Parameter("bod", 0.5, "g m-3", "Ultimate demand of detritus, also an input", symbol="BOD"),
    Parameter("background_extinction", 0.7, "m-1", "Light extinction, algae included", chosen=True),
    Parameter("photosynthesis_rate", 230.4, "d-1", "Most oxygen made for each unit of chlorophyll", symbol="P_max", chosen=True),
    theta("photosynthesis", 1.036, "θ_p"),
    Parameter("light_half_saturation", 81.4, "W m-2", "Haldane's first constant, as shortwave", symbol="K_1", limits=(0.1, 1000), chosen=True),
    theta("light", 1.086, chosen=True),
    Parameter("inhibiting_light", 1777.0, "W m-2", "His second, above 10 °C", symbol="K_2", limits=(1, 1e6), chosen=True),
    Parameter("inhibiting_light_in_cold", 592.0, "W m-2", "The same at 10 °C or less", symbol="K_2", limits=(1, 1e6), chosen=True),
    Parameter("respiration_rate", 0.1, "d-1", "Respiration of algae in open water", symbol="k_r"),
    theta("respiration", 1.047, "θ_r"),
    Parameter("chlorophyll_per_oxygen", 0.0083, "1", "Mass ratio in respiration", symbol="YCHO2", limits=(1e-4, 1)),
    Parameter("decay_rate", 0.1, "d-1", "Decay of detritus in open water", symbol="k_b"),
    theta("decay", 1.047, "θ_b"),
    Parameter("water_demand_under_ice", 0.01, "g m-3 d-1", "Takes the place of both under ice", symbol="WOD", usual=(0.01, 0.015)),
    Parameter("sediment_oxygen_demand", 0.75, "g m-2 d-1", "Demand of the bed at 20 °C in open water", symbol="S_b", usual=(0.2, 2)),
    theta("sediment", 1.065, "θ_s"),
    Parameter("sediment_demand_under_ice", 0.16, "g m-2 d-1", "The same under ice, at any temperature", symbol="S_b", usual=(0.075, 0.23)),
    Parameter("sediment_half_saturation", 0.0, "g m-3", "Oxygen at half the demand; none in the report", limits=(0, 100)),
    Parameter("winterkill_oxygen", 2.0, "g m-3", "Fish are at risk under ice below this", limits=(0, 15), chosen=True),
    *REAERATION,
)
# fmt: on

_BY_TROPHIC_STATE = (
    "sediment_oxygen_demand",
    "sediment_demand_under_ice",
    "chlorophyll",
    "bod",
    "background_extinction",
)
PRESETS = {
    state: dict(zip(_BY_TROPHIC_STATE, values, strict=True))
    for state, values in {
        "oligotrophic": (0.35, 0.08, 0.002, 0.5, 0.4),
        "mesotrophic": (0.75, 0.16, 0.006, 0.5, 0.7),
        "eutrophic": (1.5, 0.23, 0.015, 1.0, 1.4),
    }.items()
}

PROCESSES = (
    Process("photosynthesis", OXYGEN, "By the given chlorophyll", exchanges=("oxygen",)),
    Process("respiration", OXYGEN, "Of algae, in open water", exchanges=("oxygen",)),
    Process("water_demand", OXYGEN, "Decay of detritus", exchanges=("oxygen",)),
    Process("sediment_demand", OXYGEN, "Oxygen taken by the bed", exchanges=("oxygen",)),
    Process("reaeration", OXYGEN, "Exchange with the air", exchanges=("oxygen",)),
)


@inlined
def _haldane(light: float, half: float, inhibiting: float, optical_depth: float) -> float:
    """I (1 + 2 sqrt(K1 / K2)) / (I + K1 + I² / K2), averaged exactly through a layer."""
    ratio = half / inhibiting
    peak = 1 + 2 * math.sqrt(ratio)
    if optical_depth < 1e-6:
        return peak * light / (light + half + light * light / inhibiting)
    top, bottom = light / inhibiting, light / inhibiting * exp(-optical_depth)
    span = (top - bottom) / (2 * top * bottom + top + bottom + 2 * ratio)
    root = math.sqrt(max(abs(1 - 4 * ratio), 1e-12))
    angle = math.atanh(root * span) if 4 * ratio < 1 else math.atan(root * span)
    return peak * 2 * angle / (root * optical_depth)


def rates(c: Any, p: Any, cell: Any, out: Any) -> None:
    temperature, oxygen = cell.temperature, c.dissolved_oxygen
    out.light_extinction = p.background_extinction + cell.dimming
    if cell.light > 1e-6:
        light = _haldane(
            cell.light,
            p.light_half_saturation * warming(p.light_theta, temperature),
            p.inhibiting_light if temperature > COLD else p.inhibiting_light_in_cold,
            out.light_extinction * cell.thickness,
        )
        best = p.photosynthesis_rate * warming(p.photosynthesis_theta, temperature)
        out.photosynthesis.dissolved_oxygen = best * light * p.chlorophyll

    if cell.ice:
        out.water_demand.dissolved_oxygen = -p.water_demand_under_ice
        demand = p.sediment_demand_under_ice
        out.winterkill_risk = 1.0 if oxygen < p.winterkill_oxygen else 0.0
    else:
        respiration = p.respiration_rate * warming(p.respiration_theta, temperature)
        out.respiration.dissolved_oxygen = -respiration * p.chlorophyll / p.chlorophyll_per_oxygen
        decay = p.decay_rate * warming(p.decay_theta, temperature)
        out.water_demand.dissolved_oxygen = -decay * p.bod
        demand = p.sediment_oxygen_demand * warming(p.sediment_theta, temperature)
    if p.sediment_half_saturation > 0:
        demand *= monod(oxygen, p.sediment_half_saturation)
    out.sediment_demand.dissolved_oxygen = -demand * cell.bed

    out.oxygen_saturation = oxygen_saturation(temperature, cell.salinity, cell.air_pressure)
    out.reaeration.dissolved_oxygen = wind_reaeration(p, out.oxygen_saturation - oxygen, cell)


KINETICS = Kinetics(
    "minlake",
    (Constituent("dissolved_oxygen", 10.0),),
    PARAMETERS,
    PROCESSES,
    rates,
    description="Oxygen alone, in open water and under ice, from Fang and Stefan (1994).",
    derived=(VARIABLES["oxygen_saturation"], VARIABLES["winterkill_risk"]),
    elements={"oxygen": {"dissolved_oxygen": 1}},
    presets=PRESETS,
)
