"""`dyresm-wq`: the ecology of DYRESM Water Quality (Hamilton and Schladow 1997, Tables 3 to 5)."""

# ruff: noqa: E501 (the table of parameters has one line for each)

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from icm.kinetics.arithmetic import exp, for_any_process, inlined
from icm.kinetics.declaration import Constituent, Kinetics, Parameter, Process
from icm.kinetics.processes import (
    ammonium_preference,
    monod,
    oxygen_saturation,
    steele,
    stokes_velocity,
    warming,
    wind_reaeration,
)
from icm.kinetics.sets.common import REAERATION, share, theta
from icm.kinetics.sets.particles import COAGULATION, particles
from icm.kinetics.sets.particles import CONSTITUENTS as PARTICLES
from icm.kinetics.sets.particles import PARAMETERS as PARTICLE_PARAMETERS
from icm.variables import ALGAL_GROUPS, PARTICLE_CLASSES, VARIABLES

OXYGEN = "dissolved_oxygen"

# fmt: off
_OF_EACH_GROUP = (
    Parameter("growth_rate", 2.0, "d-1", "Best growth at 20 °C", symbol="G_p", usual=(1.3, 3.9)),
    Parameter("respiration_rate", 0.08, "d-1", "Respiration and excretion", symbol="k_r", usual=(0.001, 0.171)),
    Parameter("mortality_rate", 0.03, "d-1", "Death", symbol="k_m", usual=(0.001, 0.125)),
    Parameter("theta", 1.068, "1", "Temperature coefficient of all three, and of uptake", symbol="ϑ_P", usual=(1.02, 1.14), limits=(0.8, 1.5)),
    Parameter("least_best_light", 51.0, "W m-2", "Lowest shortwave they adapt to (105 µE/m²/s)", symbol="I_s", limits=(0.1, 2000)),
    Parameter("most_best_light", 339.0, "W m-2", "Highest (697 µE/m²/s)", symbol="I_s", limits=(0.1, 2000)),
    Parameter("least_phosphorus", 0.3, "1", "Least phosphorus for each unit of chlorophyll", symbol="IP_min", usual=(0.1, 1)),
    Parameter("most_phosphorus", 2.0, "1", "Most", symbol="IP_max", usual=(0.95, 10.9)),
    Parameter("usual_phosphorus", 1.0, "1", "In initial and inflowing algae", chosen=True),
    Parameter("least_nitrogen", 2.5, "1", "Least nitrogen for each unit of chlorophyll", symbol="IN_min", usual=(1.5, 4)),
    Parameter("most_nitrogen", 10.0, "1", "Most", symbol="IN_max", usual=(8, 15)),
    Parameter("usual_nitrogen", 7.0, "1", "In initial and inflowing algae", chosen=True),
    Parameter("phosphorus_uptake", 0.35, "d-1", "Fastest uptake for each unit of chlorophyll", symbol="U_P", usual=(0.14, 1)),
    Parameter("nitrogen_uptake", 2.0, "d-1", "The same of nitrogen", symbol="U_N", usual=(0.96, 5)),
    Parameter("phosphate_half_saturation", 0.005, "g m-3", "Phosphate at half that uptake", symbol="K_P", usual=(0.001, 0.03)),
    Parameter("nitrogen_half_saturation", 0.025, "g m-3", "Nitrogen at half that uptake", symbol="K_N", usual=(0, 0.5)),
    Parameter("density", 1005.0, "kg m-3", "Density of the cells", symbol="ρ_P", usual=(1000, 1190), limits=(900, 2000)),
    Parameter("diameter", 2e-5, "m", "Size of the cells"),
    share("palatability", 1.0, "How readily zooplankton eat them", chosen=True),
)
_DIFFERENCES = {
    "green_algae": {},
    "diatoms": {"theta": 1.045, "density": 1027.0},
    "cyanobacteria": {"growth_rate": 1.3, "theta": 1.1, "density": 1000.0, "palatability": 0.2},
}

_SHARED = (
    Parameter("background_extinction", 0.5, "m-1", "Light extinction of the clear water", symbol="η_w", usual=(0.03, 15.1)),
    Parameter("chlorophyll_extinction", 16.0, "m2 g-1", "Extinction by chlorophyll", symbol="η_c", usual=(10, 30)),
    Parameter("solids_extinction", 0.043, "m2 g-1", "Extinction by particles", symbol="η_s", chosen=True),
    share("light_adaptation", 0.5, "Best light as a share of recent daylight", chosen=True),
    Parameter("carbon_per_chlorophyll", 50.0, "1", "Mass ratio in algae", symbol="Y_CC", chosen=True),
    Parameter("oxygen_per_carbon", 2.67, "1", "Mass ratio in growth and decay", symbol="Y_OC"),
    Parameter("silica_half_saturation", 0.05, "g m-3", "Silicon at half the diatoms' best growth", chosen=True),
    Parameter("silicon_per_chlorophyll", 20.0, "1", "Mass ratio in diatoms", chosen=True),
    Parameter("zooplankton", 0.1, "g m-3", "Biomass of grazers, which is an input", symbol="Z", chosen=True),
    Parameter("grazing_rate", 0.5, "m3 g-1 d-1", "Grazing for each unit of it", symbol="K_gz", usual=(0.18, 1.8)),
    theta("grazing", 1.1, "ϑ_gz"),
    Parameter("grazing_half_saturation", 0.005, "g m-3", "Chlorophyll at half that", symbol="K_PZ", usual=(0.0015, 0.04)),
    Parameter("least_grazed_chlorophyll", 0.001, "g m-3", "No grazing below this", symbol="Chla_min", usual=(0.0001, 0.01)),
    share("grazer_excretion", 0.3, "Share of grazed nutrients that return dissolved", "E_gzp", chosen=True),
    Parameter("nitrogen_mineralization_rate", 0.05, "d-1", "Organic nitrogen to ammonium", symbol="k_ON", usual=(0.024, 0.3)),
    Parameter("phosphorus_mineralization_rate", 0.1, "d-1", "Organic phosphorus to phosphate", symbol="k_OP", usual=(0.002, 0.8)),
    Parameter("decay_rate", 0.005, "d-1", "Decay of BOD", symbol="k_BOD", usual=(0.001, 0.005), limits=(0, 10)),
    theta("decay", 1.08, "ϑ_B"),
    Parameter("decay_half_saturation", 0.5, "g m-3", "Oxygen at half the decay", symbol="K_BOD"),
    Parameter("detritus_density", 1080.0, "kg m-3", "Density of BOD and organic nutrients", symbol="ρ_B, ρ_T", limits=(900, 3000)),
    Parameter("detritus_diameter", 5e-6, "m", "Their size", chosen=True),
    Parameter("nitrification_rate", 0.013, "d-1", "Ammonium to nitrate", symbol="k_n", usual=(0.005, 0.02), limits=(0, 10)),
    theta("nitrification", 1.08, "ϑ_n"),
    Parameter("nitrification_half_saturation", 2.0, "g m-3", "Oxygen at half that", symbol="K_nit"),
    Parameter("oxygen_per_nitrogen", 4.57, "1", "Mass ratio in nitrification", symbol="Y_ON"),
    Parameter("denitrification_rate", 0.09, "d-1", "Loss of nitrate without oxygen", symbol="k_d", chosen=True),
    theta("denitrification", 1.045, "ϑ_d", chosen=True),
    Parameter("denitrification_half_saturation", 0.1, "g m-3", "Oxygen that halves it", symbol="K_den", chosen=True),
    Parameter("sediment_oxygen_demand", 1.0, "g m-2 d-1", "Demand of the dark bed at 20 °C", symbol="k_b", usual=(0.39, 5.52)),
    theta("sediment", 1.08, "ϑ_b"),
    Parameter("sediment_half_saturation", 1.4, "g m-3", "Oxygen at half the demand", symbol="K_b"),
    share("euphotic_light", 0.01, "A bed with more of the surface light than this takes no oxygen", chosen=True),
    Parameter("phosphate_release", 0.005, "g m-2 d-1", "Release from an anoxic bed", symbol="S_P", usual=(2e-5, 0.049)),
    Parameter("ammonium_release", 0.015, "g m-2 d-1", "The same of ammonium", symbol="S_N", usual=(0.005, 0.048)),
    theta("release", 1.03, "ϑ_S"),
    Parameter("release_half_saturation", 0.4, "g m-3", "Oxygen that halves both", symbol="K_S"),
)
# fmt: on


def _group_constituents(group: str) -> Iterator[Constituent]:
    only_with = () if group == "green_algae" else (group,)
    yield Constituent(group, 0.002, settles=True, only_with=only_with)
    for element in ("nitrogen", "phosphorus"):
        follows = (group, f"{group}_usual_{element}")
        yield Constituent(f"{group}_{element}", settles=True, only_with=only_with, follows=follows)


def _group_parameters(group: str) -> Iterator[Parameter]:
    for item in _OF_EACH_GROUP:
        default = _DIFFERENCES[group].get(item.name, item.default)
        yield replace(item, name=f"{group}_{item.name}", default=default, group=group)


def _group_processes(group: str) -> Iterator[Process]:
    own = {"algae": group, "nitrogen": f"{group}_nitrogen", "phosphorus": f"{group}_phosphorus"}
    lost = ("algae", "nitrogen", "phosphorus", "ammonium", "phosphate", "silica")
    organic = ("organic_nitrogen", "organic_phosphorus")
    for name, changes, description in (
        ("growth", ("algae", "silica", OXYGEN), "Photosynthesis"),
        ("ammonium_uptake", ("nitrogen", "ammonium"), "Into the store"),
        ("nitrate_uptake", ("nitrogen", "nitrate"), "Into the store"),
        ("phosphate_uptake", ("phosphorus", "phosphate"), "Into the store"),
        ("respiration", (*lost, OXYGEN), "Respiration and excretion"),
        ("mortality", (*lost, *organic, "bod"), "Death"),
        ("grazing", (*lost, *organic), "By the given zooplankton"),
    ):
        terms = {term: own.get(term, term) for term in changes}
        yield Process(f"{group}_{name}", terms, description, needs=(group,), group=group)


CONSTITUENTS = (
    *PARTICLES,
    *(item for group in ALGAL_GROUPS for item in _group_constituents(group)),
    Constituent("silica", 2.0, when_off=100.0, only_with=("diatoms",)),
    Constituent("ammonium", 0.02),
    Constituent("nitrate", 0.1, when_off=100.0),
    Constituent("organic_nitrogen", 0.1, settles=True),
    Constituent("phosphate", 0.005, when_off=100.0),
    Constituent("organic_phosphorus", 0.005, settles=True),
    Constituent("bod", 1.0, settles=True),
    Constituent(OXYGEN, 10.0, when_off=100.0),
)
PARAMETERS = (
    *(item for group in ALGAL_GROUPS for item in _group_parameters(group)),
    *_SHARED,
    *PARTICLE_PARAMETERS,
    *REAERATION,
)
PROCESSES = (
    COAGULATION,
    *(item for group in ALGAL_GROUPS for item in _group_processes(group)),
    Process("nitrogen_mineralization", ("organic_nitrogen", "ammonium"), "To ammonium"),
    Process("phosphorus_mineralization", ("organic_phosphorus", "phosphate"), "To phosphate"),
    Process("nitrification", ("ammonium", "nitrate", OXYGEN), "Ammonium to nitrate"),
    Process("denitrification", ("nitrate",), "Nitrate to gas", exchanges=("nitrogen",)),
    Process("decay", ("bod", OXYGEN), "Decay of detritus"),
    Process("sediment_demand", (OXYGEN,), "Oxygen taken by the bed"),
    Process(
        "sediment_release",
        ("ammonium", "phosphate"),
        "From the bed, where oxygen is low",
        exchanges=("nitrogen", "phosphorus"),
    ),
    Process("reaeration", (OXYGEN,), "Exchange with the air"),
)


@inlined
def _fullness(store: float, algae: float, least: float, most: float) -> float:
    return min(max((store / algae - least) / max(most - least, 1e-9), 0.0), 1.0)


@for_any_process
def _lose(out: Any, rate: float, held: tuple[float, float, float], silicon: float) -> None:
    """Algae go at this rate, and all that they held dissolves."""
    out.algae, out.nitrogen, out.phosphorus = -rate * held[0], -rate * held[1], -rate * held[2]
    out.ammonium, out.phosphate = rate * held[1], rate * held[2]
    out.silica = silicon * rate * held[0]


@for_any_process
def _leave_organic(out: Any, nitrogen: float, phosphorus: float) -> None:
    """Turn this much of what would dissolve into organic matter."""
    out.organic_nitrogen, out.organic_phosphorus = nitrogen, phosphorus
    out.ammonium = max(out.ammonium - nitrogen, 0.0)
    out.phosphate = max(out.phosphate - phosphorus, 0.0)


@inlined
def _group(
    held: tuple[float, float, float],
    own: Any,
    silicon: float,
    grazing: float,
    extinction: float,
    c: Any,
    p: Any,
    cell: Any,
    out: Any,
) -> float:
    """One group, which holds chlorophyll, nitrogen and phosphorus. Returns its fall velocity."""
    algae, nitrogen, phosphorus = held
    if algae <= 0:
        return 0.0
    warmth = warming(own.theta, cell.temperature)
    oxygen = p.carbon_per_chlorophyll * p.oxygen_per_carbon
    with_nitrogen = _fullness(nitrogen, algae, own.least_nitrogen, own.most_nitrogen)
    with_phosphorus = _fullness(phosphorus, algae, own.least_phosphorus, own.most_phosphorus)

    if cell.light > 0:
        best = p.light_adaptation * cell.adapted_light / cell.daylight
        best = min(max(best, own.least_best_light), own.most_best_light)
        light = steele(cell.light / best, extinction * cell.thickness)
        limit = min(with_nitrogen, with_phosphorus, light)
        if silicon > 0:
            limit = min(limit, monod(c.silica, p.silica_half_saturation))
        out.growth.algae = own.growth_rate * warmth * limit * algae
        out.growth.silica = -silicon * out.growth.algae
        out.growth.dissolved_oxygen = oxygen * out.growth.algae

    uptake = own.nitrogen_uptake * warmth * algae * (1 - with_nitrogen)
    uptake *= monod(c.ammonium + c.nitrate, own.nitrogen_half_saturation)
    preference = ammonium_preference(c.ammonium, c.nitrate, own.nitrogen_half_saturation)
    out.ammonium_uptake.nitrogen = uptake * preference
    out.ammonium_uptake.ammonium = -out.ammonium_uptake.nitrogen
    out.nitrate_uptake.nitrogen = uptake * (1 - preference)
    out.nitrate_uptake.nitrate = -out.nitrate_uptake.nitrogen
    uptake = own.phosphorus_uptake * warmth * algae * (1 - with_phosphorus)
    out.phosphate_uptake.phosphorus = uptake * monod(c.phosphate, own.phosphate_half_saturation)
    out.phosphate_uptake.phosphate = -out.phosphate_uptake.phosphorus

    _lose(out.respiration, own.respiration_rate * warmth, held, silicon)
    out.respiration.dissolved_oxygen = oxygen * out.respiration.algae
    dying = own.mortality_rate * warmth
    _lose(out.mortality, dying, held, silicon)
    _leave_organic(
        out.mortality,
        dying * min(nitrogen, own.least_nitrogen * algae),
        dying * min(phosphorus, own.least_phosphorus * algae),
    )
    out.mortality.bod = oxygen * dying * algae
    eaten = grazing * own.palatability
    _lose(out.grazing, eaten, held, silicon)
    egested = eaten * (1 - p.grazer_excretion)
    _leave_organic(out.grazing, egested * nitrogen, egested * phosphorus)
    return stokes_velocity(own.diameter, own.density, cell.temperature)


@inlined
def _algae(c: Any, p: Any, cell: Any, out: Any) -> None:
    food = monod(out.chlorophyll - p.least_grazed_chlorophyll, p.grazing_half_saturation)
    grazing = p.grazing_rate * p.zooplankton * warming(p.grazing_theta, cell.temperature) * food
    dim, fall = out.light_extinction, out.settling

    held = (c.green_algae, c.green_algae_nitrogen, c.green_algae_phosphorus)
    speed = _group(held, p.green_algae, 0.0, grazing, dim, c, p, cell, out.green_algae)
    fall.green_algae = fall.green_algae_nitrogen = fall.green_algae_phosphorus = speed

    held = (c.diatoms, c.diatoms_nitrogen, c.diatoms_phosphorus)
    silicon = p.silicon_per_chlorophyll
    speed = _group(held, p.diatoms, silicon, grazing, dim, c, p, cell, out.diatoms)
    fall.diatoms = fall.diatoms_nitrogen = fall.diatoms_phosphorus = speed

    held = (c.cyanobacteria, c.cyanobacteria_nitrogen, c.cyanobacteria_phosphorus)
    speed = _group(held, p.cyanobacteria, 0.0, grazing, dim, c, p, cell, out.cyanobacteria)
    fall.cyanobacteria = fall.cyanobacteria_nitrogen = fall.cyanobacteria_phosphorus = speed


@inlined
def _detritus_and_bed(c: Any, p: Any, cell: Any, out: Any) -> None:
    temperature, oxygen = cell.temperature, c.dissolved_oxygen
    warmth = warming(p.decay_theta, temperature)
    freed = p.nitrogen_mineralization_rate * warmth * c.organic_nitrogen
    out.nitrogen_mineralization.organic_nitrogen = -freed
    out.nitrogen_mineralization.ammonium = freed
    freed = p.phosphorus_mineralization_rate * warmth * c.organic_phosphorus
    out.phosphorus_mineralization.organic_phosphorus = -freed
    out.phosphorus_mineralization.phosphate = freed
    decay = p.decay_rate * warmth * monod(oxygen, p.decay_half_saturation) * c.bod
    out.decay.bod = out.decay.dissolved_oxygen = -decay
    fall = stokes_velocity(p.detritus_diameter, p.detritus_density, temperature)
    out.settling.bod = out.settling.organic_nitrogen = out.settling.organic_phosphorus = fall

    nitrified = p.nitrification_rate * warming(p.nitrification_theta, temperature) * c.ammonium
    nitrified *= monod(oxygen, p.nitrification_half_saturation)
    out.nitrification.ammonium, out.nitrification.nitrate = -nitrified, nitrified
    out.nitrification.dissolved_oxygen = -p.oxygen_per_nitrogen * nitrified
    lost = p.denitrification_rate * warming(p.denitrification_theta, temperature) * c.nitrate
    out.denitrification.nitrate = -lost * (1 - monod(oxygen, p.denitrification_half_saturation))

    if cell.shade * exp(-out.light_extinction * cell.thickness) <= p.euphotic_light:
        demand = p.sediment_oxygen_demand * warming(p.sediment_theta, temperature) * cell.bed
        out.sediment_demand.dissolved_oxygen = -demand * monod(oxygen, p.sediment_half_saturation)
    anoxic = cell.bed * (1 - monod(oxygen, p.release_half_saturation))
    anoxic *= warming(p.release_theta, temperature)
    out.sediment_release.ammonium = p.ammonium_release * anoxic
    out.sediment_release.phosphate = p.phosphate_release * anoxic


def rates(c: Any, p: Any, cell: Any, out: Any) -> None:
    out.suspended_solids = particles(c, p, cell, out)
    out.chlorophyll = c.green_algae + c.diatoms + c.cyanobacteria
    out.light_extinction = (
        p.background_extinction
        + cell.dimming
        + p.chlorophyll_extinction * out.chlorophyll
        + p.solids_extinction * out.suspended_solids
    )
    _algae(c, p, cell, out)
    _detritus_and_bed(c, p, cell, out)
    out.oxygen_saturation = oxygen_saturation(cell.temperature, cell.salinity, cell.air_pressure)
    deficit = out.oxygen_saturation - c.dissolved_oxygen
    out.reaeration.dissolved_oxygen = wind_reaeration(p, deficit, cell)

    stored = c.green_algae_nitrogen + c.diatoms_nitrogen + c.cyanobacteria_nitrogen
    out.total_nitrogen = stored + c.ammonium + c.nitrate + c.organic_nitrogen
    stored = c.green_algae_phosphorus + c.diatoms_phosphorus + c.cyanobacteria_phosphorus
    out.total_phosphorus = stored + c.phosphate + c.organic_phosphorus


def _holders(element: str, *dissolved: str) -> dict[str, float]:
    stores = [f"{group}_{element}" for group in ALGAL_GROUPS]
    return dict.fromkeys((*stores, *dissolved, f"organic_{element}"), 1.0)


_DERIVED = ("chlorophyll", "suspended_solids", "total_nitrogen", "total_phosphorus")
KINETICS = Kinetics(
    "dyresm-wq",
    CONSTITUENTS,
    PARAMETERS,
    PROCESSES,
    rates,
    description="Particles, three groups of algae with stores, nutrients, BOD and oxygen, from "
    "Hamilton and Schladow (1997).",
    derived=[VARIABLES[name] for name in (*_DERIVED, "oxygen_saturation")],
    elements={
        "nitrogen": _holders("nitrogen", "ammonium", "nitrate"),
        "phosphorus": _holders("phosphorus", "phosphate"),
        "silicon": {"silica": 1, "diatoms": "silicon_per_chlorophyll"},
        "solids": dict.fromkeys(PARTICLE_CLASSES, 1.0),
    },
    shades=True,
)
