"""The bed's coefficients, and how it joins each set of kinetics."""

# ruff: noqa: E501 (the table of parameters has one line for each)

from collections.abc import Mapping
from dataclasses import dataclass

from icm.kinetics.declaration import Parameter
from icm.variables import ALGAL_GROUPS

OXYGEN_PER_CARBON = 2.667
REDUCED = "reduced_matter"
"""Dissolved methane and sulfide in the water, as the oxygen that they would take."""


def _bed(
    name: str, default: float, units: str, text: str, limits: tuple[float, float]
) -> Parameter:
    return Parameter(f"bed_{name}", default, units, text, limits=limits)


def _theta(name: str, default: float, of: str) -> Parameter:
    return _bed(f"{name}_theta", default, "1", f"Temperature coefficient of {of}", (0.8, 1.5))


# fmt: off
PARAMETERS = (
    _bed("thickness", 0.1, "m", "Thickness of the active bed", (0.005, 2)),
    _bed("solids", 5e5, "g m-3", "Dry solids in it", (1e4, 2e6)),
    _bed("burial", 6.85e-6, "m d-1", "Burial below it", (1e-8, 0.01)),
    _bed("carbon_supply", 0.0, "g m-2 d-1", "Organic carbon that arrives besides what settles", (0, 50)),
    _bed("nitrogen_supply", 0.0, "g m-2 d-1", "The same of nitrogen", (0, 10)),
    _bed("phosphorus_supply", 0.0, "g m-2 d-1", "The same of phosphorus", (0, 2)),
    _bed("labile_share", 0.65, "1", "Share of what arrives that decays in weeks", (0, 1)),
    _bed("inert_carbon", 0.15, "1", "Share of the carbon that never decays", (0, 1)),
    _bed("inert_nitrogen", 0.10, "1", "The same of nitrogen", (0, 1)),
    _bed("inert_phosphorus", 0.15, "1", "The same of phosphorus", (0, 1)),
    _bed("labile_rate", 0.035, "d-1", "Decay of the labile share", (0, 3)),
    _theta("labile", 1.10, "that decay"),
    _bed("refractory_rate", 0.0018, "d-1", "Decay of the share between labile and inert", (0, 0.2)),
    _theta("refractory", 1.15, "that decay"),
    _bed("diffusion", 0.0025, "m2 d-1", "Diffusion in pore water, over half the thickness", (1e-6, 0.25)),
    _theta("diffusion", 1.08, "diffusion"),
    _bed("mixing", 6e-5, "m2 d-1", "Mixing of particles by animals, over half the thickness", (0, 0.01)),
    _theta("mixing", 1.117, "mixing"),
    _bed("mixing_carbon", 50.0, "g m-3", "Labile carbon at which mixing is as given; with 0, at any", (0, 1e5)),
    _bed("stress_half_saturation", 4.0, "g m-3", "Oxygen at which animals suffer half the stress", (0, 50)),
    _bed("stress_relief", 0.03, "d-1", "Their recovery", (1e-4, 3)),
    _bed("nitrification", 0.131, "m d-1", "Reaction velocity of nitrification", (0, 15)),
    _theta("nitrification", 1.123, "nitrification"),
    _bed("ammonium_half_saturation", 0.728, "g m-3", "Ammonium that halves it", (1e-3, 100)),
    _bed("nitrification_half_saturation", 0.74, "g m-3", "Oxygen in the water that halves it", (1e-3, 50)),
    _bed("ammonium_partition", 1e-6, "m3 g-1", "Sorption of ammonium", (0, 1e-3)),
    _bed("oxic_denitrification", 0.1, "m d-1", "Reaction velocity of denitrification in the oxic layer", (0, 10)),
    _bed("anoxic_denitrification", 0.25, "m d-1", "The same in the anoxic layer", (0, 25)),
    _theta("denitrification", 1.08, "both"),
    _bed("dissolved_sulfide_oxidation", 0.2, "m d-1", "Reaction velocity of dissolved sulfide", (0, 20)),
    _bed("solid_sulfide_oxidation", 0.4, "m d-1", "The same of solid sulfide", (0, 40)),
    _theta("sulfide", 1.079, "both"),
    _bed("sulfide_oxygen", 4.0, "g m-3", "Oxygen at which they are as given", (0.01, 50)),
    _bed("sulfide_partition", 1e-4, "m3 g-1", "Sorption of sulfide", (0, 0.1)),
    _bed("sulfide_salinity", 1.0, "1e-3", "Salinity from which sulfide forms in place of methane", (0, 400)),
    _bed("methane_oxidation", 0.7, "m d-1", "Reaction velocity of methane", (0, 70)),
    _theta("methane", 1.079, "that"),
    _bed("phosphate_partition", 2e-5, "m3 g-1", "Sorption of phosphate in the anoxic layer", (0, 1)),
    _bed("oxic_phosphate_factor", 20.0, "1", "How many times more the oxic layer sorbs", (1, 1e5)),
    _bed("phosphate_oxygen", 2.0, "g m-3", "Oxygen below which that fails", (0.01, 20)),
    Parameter("reduced_oxidation_rate", 1.0, "d-1", "Oxidation of methane and sulfide in the water", chosen=True),
    Parameter("reduced_half_saturation", 0.5, "g m-3", "Oxygen at half that", limits=(1e-3, 50), chosen=True),
)
# fmt: on


@dataclass(frozen=True)
class Coupling:
    replaces: tuple[str, ...]
    """The parameters of the set's fixed fluxes."""
    oxygen_demands: tuple[str, ...]
    """Constituents that hold carbon as the oxygen that it would take."""
    algae: Mapping[str, float | str]
    """The carbon in a unit of each of the others: a number or a parameter."""


COUPLINGS = {
    "icm": Coupling(
        ("sediment_oxygen_demand", "phosphate_release", "sediment_denitrification"),
        ("labile_cbod", "refractory_cbod"),
        {"algae": 1.0},
    ),
    "dyresm-wq": Coupling(
        ("sediment_oxygen_demand", "phosphate_release", "ammonium_release"),
        ("bod",),
        dict.fromkeys(ALGAL_GROUPS, "carbon_per_chlorophyll"),
    ),
}
