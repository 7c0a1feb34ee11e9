"""`icm`: the CE-QUAL-ICM kinetics of Mark et al. (1993), appendix B, with their Table 21."""

# ruff: noqa: E501 (the table of parameters has one line for each)

import math
from typing import Any

from icm.kinetics.arithmetic import exp, for_any_process, inlined
from icm.kinetics.declaration import Constituent, Kinetics, Parameter, Process
from icm.kinetics.processes import (
    ammonium_preference,
    monod,
    oxygen_saturation,
    steele,
    warming,
    wind_reaeration,
)
from icm.kinetics.sets.common import REAERATION, share, theta
from icm.variables import VARIABLES

OXYGEN = "dissolved_oxygen"
NITRATE_PHOTOSYNTHESIS = 1.3  # moles of oxygen for each of carbon, on nitrate
PARTITION_TIME = 3 * 3600.0  # s in which algae adjust their phosphorus

CONSTITUENTS = (
    Constituent("algae", 0.5, settles=True),
    Constituent("ammonium", 0.05),
    Constituent("nitrate", 0.2, when_off=100.0),
    Constituent("organic_nitrogen", 0.4, settles=True),
    Constituent("phosphate", 0.02, when_off=100.0),
    Constituent("organic_phosphorus", 0.03, settles=True),
    Constituent("labile_cbod", 1.0, settles=True),
    Constituent("refractory_cbod", 2.0, settles=True),
    Constituent(OXYGEN, 8.0, when_off=100.0),
    Constituent("tracer"),
    Constituent(
        "algal_phosphorus",
        settles=True,
        only_with=("starved_carbon_per_phosphorus",),
        follows=("algae", "phosphorus_per_carbon"),
    ),
)

DEGREES = (-5.0, 60.0)

# fmt: off
PARAMETERS = (
    Parameter("growth_rate", 3.0, "d-1", "Algal production at its best", symbol="P_max", usual=(0.8, 3)),
    Parameter("metabolism_rate", 0.05, "d-1", "Basal metabolism of algae", symbol="BM_ref"),
    Parameter("predation_rate", 0.15, "d-1", "Predation on algae", symbol="PR_ref"),
    Parameter("metabolism_warming", 0.069, "K-1", "Rise of both with temperature", symbol="K_bt", limits=(0, 0.5)),
    Parameter("metabolism_temperature", 20.0, "degC", "Temperature at which both are given", symbol="T_ref", limits=DEGREES),
    Parameter("lowest_temperature", 10.0, "degC", "No growth below this", symbol="T_1", limits=DEGREES),
    Parameter("lower_best_temperature", 27.0, "degC", "Start of the best growth", symbol="T_2", limits=DEGREES),
    Parameter("upper_best_temperature", 28.0, "degC", "End of the best growth", symbol="T_3", limits=DEGREES),
    Parameter("highest_temperature", 35.0, "degC", "No growth above this", symbol="T_4", limits=DEGREES),
    Parameter("growth_at_lowest", 0.1, "1", "Growth factor at the lowest temperature", symbol="K_1", limits=(0.001, 0.999)),
    Parameter("growth_at_best", 0.98, "1", "Growth factor at both best temperatures", symbol="K_2, K_3", limits=(0.001, 0.999)),
    Parameter("growth_at_highest", 0.1, "1", "Growth factor at the highest temperature", symbol="K_4", limits=(0.001, 0.999)),
    Parameter("nitrogen_half_saturation", 0.005, "g m-3", "Nitrogen at half the best growth", symbol="K_hn"),
    Parameter("phosphate_half_saturation", 0.003, "g m-3", "Phosphate at half the best growth", symbol="K_hp"),
    Parameter("best_growth_depth", 1.0, "m", "Depth to whose light algae adapt", symbol="z_optx"),
    Parameter("least_best_light", 20.0, "W m-2", "Lowest light to which they adapt", symbol="I_s", limits=(0.1, 1000), chosen=True),
    share("diurnal_growth", 0.0, "0 spreads a day's growth evenly, as published; 1 follows the sun", chosen=True),
    Parameter("background_extinction", 0.8, "m-1", "Light extinction without algae", symbol="λ_na", usual=(0.8, 1.5)),
    Parameter("cbod_extinction", 0.0, "m2 g-1", "Extinction by CBOD; 0.02 among the dischargers", symbol="B9", usual=(0, 0.02)),
    Parameter("chlorophyll_extinction", 17.0, "m2 g-1", "Extinction by chlorophyll", symbol="K_chl"),
    Parameter("carbon_per_chlorophyll", 60.0, "1", "Mass ratio in algae", symbol="A_ca", limits=(1, 1000)),
    Parameter("oxygen_per_carbon", 2.67, "1", "Mass ratio in growth and respiration", symbol="A_dcr"),
    Parameter("nitrogen_per_carbon", 0.167, "1", "Mass ratio in algae", symbol="A_nc", limits=(0, 1)),
    Parameter("phosphorus_per_carbon", 1 / 42, "1", "Mass ratio in well-fed algae", symbol="1 / pc_1", limits=(1e-4, 1)),
    Parameter("starved_carbon_per_phosphorus", 0.0, "1", "Added to the inverse ratio when phosphate runs out", symbol="pc_2", limits=(0, 1000)),
    Parameter("starvation_relief", 0.0, "m3 g-1", "How quickly phosphate undoes that", symbol="pc_3", limits=(0, 1e5)),
    share("metabolism_organic_nitrogen", 0.95, "Share of nitrogen released in organic form", "F_on"),
    share("predation_organic_nitrogen", 0.95, "The same by predation", "F_pon"),
    share("metabolism_organic_phosphorus", 0.5, "Share of phosphorus released in organic form", "F_op"),
    share("predation_organic_phosphorus", 0.5, "The same by predation", "F_pop"),
    share("predation_labile", 1.0, "Share of the CBOD from predation that is labile", "α_L"),
    Parameter("respiration_half_saturation", 2.0, "g m-3", "Oxygen at which half of metabolism is excreted", symbol="K_hr"),
    Parameter("nitrogen_mineralization_rate", 0.05, "d-1", "Least mineralization of organic nitrogen", symbol="K_dnmn"),
    Parameter("nitrogen_mineralization_by_algae", 0.5, "m3 g-1 d-1", "Added by starved algae", symbol="K_dnalg"),
    Parameter("phosphorus_mineralization_rate", 0.1, "d-1", "Least mineralization of organic phosphorus", symbol="K_dpmn"),
    Parameter("phosphorus_mineralization_by_algae", 1.5, "m3 g-1 d-1", "Added by starved algae", symbol="K_dpalg"),
    theta("mineralization", 1.08, chosen=True),
    Parameter("nitrification_rate", 0.3, "g m-3 d-1", "Fastest nitrification", symbol="NR_max"),
    Parameter("nitrification_ammonium_half_saturation", 1.0, "g m-3", "Ammonium at half that", symbol="K_hnn"),
    Parameter("nitrification_oxygen_half_saturation", 1.0, "g m-3", "Oxygen at half that", symbol="K_hnd"),
    Parameter("oxygen_per_nitrogen", 4.33, "1", "Mass ratio in nitrification", symbol="A_nd"),
    theta("nitrification", 1.08, chosen=True),
    Parameter("labile_denitrification_rate", 0.5, "d-1", "Oxidation of labile CBOD by nitrate", symbol="K_denit"),
    Parameter("refractory_denitrification_rate", 0.14, "d-1", "The same of refractory CBOD", symbol="K_denit"),
    share("denitrification_labile", 1.0, "Share of the CBOD so used that is labile", "α_DEN"),
    Parameter("denitrification_nitrate_half_saturation", 0.1, "g m-3", "Nitrate at half the rate", symbol="K_ndn", chosen=True),
    Parameter("denitrification_oxygen_half_saturation", 1.0, "g m-3", "Oxygen that halves the rate", symbol="K_odn"),
    Parameter("nitrate_per_cbod", 0.35, "1", "Mass ratio in denitrification", symbol="A_no"),
    theta("denitrification", 1.045, chosen=True),
    Parameter("sediment_denitrification", 0.5, "m d-1", "Transfer of nitrate into the bed", symbol="K_sdn"),
    Parameter("labile_decay_rate", 0.5, "d-1", "Decay of labile CBOD", symbol="K1_L"),
    Parameter("refractory_decay_rate", 0.14, "d-1", "Decay of refractory CBOD", symbol="K1_R"),
    Parameter("decay_half_saturation", 1.0, "g m-3", "Oxygen at half the decay", symbol="K_DO"),
    theta("decay", 1.047, chosen=True),
    Parameter("sediment_oxygen_demand", 0.25, "g m-2 d-1", "Demand of the bed at 20 °C", symbol="K_sod", usual=(0.25, 2.5)),
    Parameter("sediment_half_saturation", 1.0, "g m-3", "Oxygen at half the demand", symbol="K_h"),
    Parameter("sediment_release_half_saturation", 1.0, "g m-3", "Oxygen at which half returns as CBOD", symbol="K_sco"),
    theta("sediment", 1.065, chosen=True),
    Parameter("phosphate_release", 0.005, "g m-2 d-1", "Release from the bed", symbol="SED_p"),
    Parameter("algae_settling", 0.05, "m d-1", "Fall of algae", symbol="W_salg", limits=(0, 50)),
    Parameter("organic_nitrogen_settling", 0.15, "m d-1", "Fall of organic nitrogen", symbol="W_sn", limits=(0, 50)),
    Parameter("organic_phosphorus_settling", 0.15, "m d-1", "Fall of organic phosphorus", symbol="W_sop", limits=(0, 50)),
    Parameter("labile_cbod_settling", 0.15, "m d-1", "Fall of labile CBOD", symbol="W_cl", limits=(0, 50)),
    Parameter("refractory_cbod_settling", 0.15, "m d-1", "Fall of refractory CBOD", symbol="W_cr", limits=(0, 50)),
    *REAERATION,
)
# fmt: on

_GROWS = ("algae", "phosphate", "algal_phosphorus", OXYGEN)
_RETURNS = ("ammonium", "organic_nitrogen", "phosphate", "organic_phosphorus", "algal_phosphorus")

PROCESSES = (
    Process("growth_on_ammonium", (*_GROWS, "ammonium"), "Photosynthesis"),
    Process("growth_on_nitrate", (*_GROWS, "nitrate"), "Photosynthesis, freeing nitrate's oxygen"),
    Process("metabolism", ("algae", *_RETURNS), "Basal metabolism of algae"),
    Process("respiration", (OXYGEN,), "The part of it that takes oxygen"),
    Process("excretion", ("labile_cbod",), "The rest of it"),
    Process("predation", ("algae", *_RETURNS, "labile_cbod", "refractory_cbod"), "Predation"),
    Process("phosphorus_partition", ("phosphate", "algal_phosphorus"), "Algae adjust their store"),
    Process("nitrogen_mineralization", ("organic_nitrogen", "ammonium"), "To ammonium"),
    Process("phosphorus_mineralization", ("organic_phosphorus", "phosphate"), "To phosphate"),
    Process("nitrification", ("ammonium", "nitrate", OXYGEN), "Ammonium to nitrate"),
    Process(
        "denitrification",
        ("nitrate", "labile_cbod", "refractory_cbod"),
        "Nitrate oxidizes CBOD where oxygen is low",
        exchanges=("nitrogen",),
        needs=("nitrate",),
    ),
    Process("sediment_denitrification", ("nitrate",), "In the bed", exchanges=("nitrogen",)),
    Process("labile_decay", ("labile_cbod", OXYGEN), "Decay of labile CBOD"),
    Process("refractory_decay", ("refractory_cbod", OXYGEN), "Decay of refractory CBOD"),
    Process("sediment_demand", (OXYGEN,), "Oxygen taken by the bed"),
    Process("sediment_cbod_release", ("labile_cbod",), "Unmet demand of the bed", needs=(OXYGEN,)),
    Process("sediment_release", ("phosphate",), "From the bed", exchanges=("phosphorus",)),
    Process("reaeration", (OXYGEN,), "Exchange with the air"),
)


@inlined
def _limb(start: float, best: float, progress: float) -> float:
    """Thornton and Lessem's logistic, from `start` at progress 0 to `best` at progress 1."""
    odds = start * exp(progress * math.log(best * (1 - start) / (start * (1 - best))))
    return 1 - (1 - start) / (1 - start + odds)


@inlined
def _growth_rate(c: Any, p: Any, cell: Any, extinction: float) -> float:
    """B2 to B11."""
    above = cell.temperature - p.lowest_temperature
    below = p.highest_temperature - cell.temperature
    if c.algae <= 0 or above <= 0 or below <= 0:
        return 0.0
    rising = above / max(p.lower_best_temperature - p.lowest_temperature, 1e-9)
    falling = below / max(p.highest_temperature - p.upper_best_temperature, 1e-9)
    warmth = _limb(p.growth_at_lowest, p.growth_at_best, rising)
    warmth *= _limb(p.growth_at_highest, p.growth_at_best, falling)

    best = cell.adapted_light * exp(-extinction * p.best_growth_depth)
    best = max(best, p.least_best_light)
    optical_depth = extinction * cell.thickness
    light = 0.0
    if p.diurnal_growth < 1:
        daytime = steele(cell.daily_light / (cell.daylight * best), optical_depth)
        light += (1 - p.diurnal_growth) * cell.daylight * daytime
    if p.diurnal_growth > 0:
        light += p.diurnal_growth * steele(cell.light / best, optical_depth)
    nutrients = min(
        monod(c.ammonium + c.nitrate, p.nitrogen_half_saturation),
        monod(c.phosphate, p.phosphate_half_saturation),
    )
    return p.growth_rate * nutrients * light * warmth


@for_any_process
def _release(
    out: Any, carbon: float, nitrogen: float, phosphorus: float, organic: tuple[float, float]
) -> None:
    """Algae lose carbon, with these ratios of nutrients, of which these shares are organic."""
    out.algae = -carbon
    out.organic_nitrogen = carbon * nitrogen * organic[0]
    out.ammonium = carbon * nitrogen * (1 - organic[0])
    out.algal_phosphorus = -carbon * phosphorus
    out.organic_phosphorus = carbon * phosphorus * organic[1]
    out.phosphate = carbon * phosphorus * (1 - organic[1])


@inlined
def _algae(c: Any, p: Any, cell: Any, out: Any) -> float:
    """All that algae do. Returns the phosphorus in them."""
    nitrogen, phosphorus = p.nitrogen_per_carbon, p.phosphorus_per_carbon
    held = phosphorus
    if p.starved_carbon_per_phosphorus > 0 and c.algae > 0:
        hunger = p.starved_carbon_per_phosphorus * exp(-p.starvation_relief * c.phosphate)
        phosphorus, held = 1 / (1 / phosphorus + hunger), c.algal_phosphorus / c.algae
        taken = (phosphorus - held) * c.algae / max(PARTITION_TIME, cell.step)
        out.phosphorus_partition.phosphate = -taken
        out.phosphorus_partition.algal_phosphorus = taken

    growth = _growth_rate(c, p, cell, out.light_extinction) * c.algae
    on_ammonium = growth * ammonium_preference(c.ammonium, c.nitrate, p.nitrogen_half_saturation)
    on_nitrate = growth - on_ammonium
    out.growth_on_ammonium.algae = on_ammonium
    out.growth_on_ammonium.ammonium = -nitrogen * on_ammonium
    out.growth_on_ammonium.phosphate = -phosphorus * on_ammonium
    out.growth_on_ammonium.algal_phosphorus = phosphorus * on_ammonium
    out.growth_on_ammonium.dissolved_oxygen = p.oxygen_per_carbon * on_ammonium
    out.growth_on_nitrate.algae = on_nitrate
    out.growth_on_nitrate.nitrate = -nitrogen * on_nitrate
    out.growth_on_nitrate.phosphate = -phosphorus * on_nitrate
    out.growth_on_nitrate.algal_phosphorus = phosphorus * on_nitrate
    out.growth_on_nitrate.dissolved_oxygen = (
        NITRATE_PHOTOSYNTHESIS * p.oxygen_per_carbon * on_nitrate
    )

    active = c.algae * exp(p.metabolism_warming * (cell.temperature - p.metabolism_temperature))
    metabolism, predation = p.metabolism_rate * active, p.predation_rate * active
    organic = (p.metabolism_organic_nitrogen, p.metabolism_organic_phosphorus)
    _release(out.metabolism, metabolism, nitrogen, held, organic)
    respired = monod(c.dissolved_oxygen, p.respiration_half_saturation)
    out.respiration.dissolved_oxygen = -p.oxygen_per_carbon * metabolism * respired
    out.excretion.labile_cbod = p.oxygen_per_carbon * metabolism * (1 - respired)
    organic = (p.predation_organic_nitrogen, p.predation_organic_phosphorus)
    _release(out.predation, predation, nitrogen, held, organic)
    out.predation.labile_cbod = p.oxygen_per_carbon * predation * p.predation_labile
    out.predation.refractory_cbod = p.oxygen_per_carbon * predation * (1 - p.predation_labile)
    return held * c.algae


@inlined
def _nutrients(c: Any, p: Any, cell: Any, out: Any) -> None:
    oxygen = c.dissolved_oxygen
    warmth = warming(p.mineralization_theta, cell.temperature)
    starved = c.algae * (1 - monod(c.ammonium + c.nitrate, p.nitrogen_half_saturation))
    rate = p.nitrogen_mineralization_rate + p.nitrogen_mineralization_by_algae * starved
    out.nitrogen_mineralization.ammonium = rate * warmth * c.organic_nitrogen
    out.nitrogen_mineralization.organic_nitrogen = -out.nitrogen_mineralization.ammonium
    starved = c.algae * (1 - monod(c.phosphate, p.phosphate_half_saturation))
    rate = p.phosphorus_mineralization_rate + p.phosphorus_mineralization_by_algae * starved
    out.phosphorus_mineralization.phosphate = rate * warmth * c.organic_phosphorus
    out.phosphorus_mineralization.organic_phosphorus = -out.phosphorus_mineralization.phosphate

    nitrified = (
        p.nitrification_rate
        * warming(p.nitrification_theta, cell.temperature)
        * monod(oxygen, p.nitrification_oxygen_half_saturation)
        * monod(c.ammonium, p.nitrification_ammonium_half_saturation)
    )
    out.nitrification.ammonium = -nitrified
    out.nitrification.nitrate = nitrified
    out.nitrification.dissolved_oxygen = -p.oxygen_per_nitrogen * nitrified

    oxidized = (
        p.labile_denitrification_rate * c.labile_cbod
        + p.refractory_denitrification_rate * c.refractory_cbod
    ) * (
        warming(p.denitrification_theta, cell.temperature)
        * monod(c.nitrate, p.denitrification_nitrate_half_saturation)
        * (1 - monod(oxygen, p.denitrification_oxygen_half_saturation))
    )
    out.denitrification.nitrate = -p.nitrate_per_cbod * oxidized
    out.denitrification.labile_cbod = -p.denitrification_labile * oxidized
    out.denitrification.refractory_cbod = -(1 - p.denitrification_labile) * oxidized
    out.sediment_denitrification.nitrate = -p.sediment_denitrification * cell.bed * c.nitrate
    out.sediment_release.phosphate = p.phosphate_release * cell.bed


@inlined
def _oxygen_demand(c: Any, p: Any, cell: Any, out: Any) -> None:
    oxygen = c.dissolved_oxygen
    decay = warming(p.decay_theta, cell.temperature) * monod(oxygen, p.decay_half_saturation)
    out.labile_decay.labile_cbod = -p.labile_decay_rate * decay * c.labile_cbod
    out.labile_decay.dissolved_oxygen = out.labile_decay.labile_cbod
    out.refractory_decay.refractory_cbod = -p.refractory_decay_rate * decay * c.refractory_cbod
    out.refractory_decay.dissolved_oxygen = out.refractory_decay.refractory_cbod

    demand = p.sediment_oxygen_demand * warming(p.sediment_theta, cell.temperature) * cell.bed
    out.sediment_demand.dissolved_oxygen = -demand * monod(oxygen, p.sediment_half_saturation)
    unmet = 1 - monod(oxygen, p.sediment_release_half_saturation)
    out.sediment_cbod_release.labile_cbod = demand * unmet


def rates(c: Any, p: Any, cell: Any, out: Any) -> None:
    out.chlorophyll = c.algae / p.carbon_per_chlorophyll
    out.light_extinction = (
        p.background_extinction
        + cell.dimming
        + p.cbod_extinction * (c.labile_cbod + c.refractory_cbod)
        + p.chlorophyll_extinction * out.chlorophyll
    )
    algal_phosphorus = _algae(c, p, cell, out)
    _nutrients(c, p, cell, out)
    _oxygen_demand(c, p, cell, out)
    out.oxygen_saturation = oxygen_saturation(cell.temperature, cell.salinity, cell.air_pressure)
    deficit = out.oxygen_saturation - c.dissolved_oxygen
    out.reaeration.dissolved_oxygen = wind_reaeration(p, deficit, cell)

    out.settling.algae = out.settling.algal_phosphorus = p.algae_settling
    out.settling.organic_nitrogen = p.organic_nitrogen_settling
    out.settling.organic_phosphorus = p.organic_phosphorus_settling
    out.settling.labile_cbod = p.labile_cbod_settling
    out.settling.refractory_cbod = p.refractory_cbod_settling

    algal_nitrogen = p.nitrogen_per_carbon * c.algae
    out.total_nitrogen = algal_nitrogen + c.ammonium + c.nitrate + c.organic_nitrogen
    out.total_phosphorus = algal_phosphorus + c.phosphate + c.organic_phosphorus


KINETICS = Kinetics(
    "icm",
    CONSTITUENTS,
    PARAMETERS,
    PROCESSES,
    rates,
    description="Algae, nitrogen, phosphorus, CBOD and oxygen, from Mark et al. (1993).",
    derived=[
        VARIABLES[name]
        for name in ("chlorophyll", "total_nitrogen", "total_phosphorus", "oxygen_saturation")
    ],
    elements={
        "nitrogen": {
            "algae": "nitrogen_per_carbon",
            "ammonium": 1,
            "nitrate": 1,
            "organic_nitrogen": 1,
        },
        "phosphorus": {
            "algae": "phosphorus_per_carbon",
            "algal_phosphorus": 1,
            "phosphate": 1,
            "organic_phosphorus": 1,
        },
    },
)
