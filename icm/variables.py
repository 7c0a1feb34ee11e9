"""The substances that the built-in kinetics know. Each has one name, whichever set carries it."""

from dataclasses import dataclass

CONCENTRATION = "g m-3"
COUNT = "count/(100 mL)"


@dataclass(frozen=True)
class Variable:
    """A quantity as it is named in case files and results."""

    name: str
    long_name: str
    units: str = CONCENTRATION
    standard_name: str | None = None


ALGAL_GROUPS = {
    "green_algae": "green algae",
    "diatoms": "diatoms",
    "cyanobacteria": "cyanobacteria",
}
PARTICLE_CLASSES = tuple(f"particles_{size}" for size in range(1, 8))


def _in_sea_water(substance: str) -> str:
    return f"mass_concentration_of_{substance}_in_sea_water"


_DECLARED = (
    Variable("temperature", "water temperature", "degC", "sea_water_temperature"),
    Variable("salinity", "salinity", "1e-3", "sea_water_salinity"),
    Variable("dissolved_oxygen", "dissolved oxygen", standard_name=_in_sea_water("oxygen")),
    Variable("oxygen_saturation", "dissolved oxygen at saturation"),
    Variable("algae", "algae, as carbon"),
    Variable("chlorophyll", "chlorophyll-a", standard_name=_in_sea_water("chlorophyll_a")),
    Variable("ammonium", "ammonium, as N"),
    Variable("nitrate", "nitrate and nitrite, as N"),
    Variable("organic_nitrogen", "non-algal organic nitrogen"),
    Variable("total_nitrogen", "total nitrogen"),
    Variable("phosphate", "phosphate, as P"),
    Variable("organic_phosphorus", "non-algal organic phosphorus"),
    Variable("algal_phosphorus", "phosphorus in algae"),
    Variable("unavailable_phosphorus", "phosphorus on solids"),
    Variable("total_phosphorus", "total phosphorus"),
    Variable("silica", "silica, as Si"),
    Variable("labile_cbod", "labile ultimate CBOD"),
    Variable("refractory_cbod", "refractory ultimate CBOD"),
    Variable("bod", "ultimate BOD of detritus"),
    Variable("reduced_matter", "dissolved methane and sulfide, as O2"),
    Variable("particulate_organic_carbon", "particulate organic carbon"),
    Variable("settled_carbon", "settled organic carbon"),
    Variable(
        "suspended_solids", "suspended solids", standard_name=_in_sea_water("suspended_matter")
    ),
    Variable("tracer", "conservative tracer"),
    Variable("light_extinction", "light extinction coefficient", "m-1"),
    Variable("secchi_depth", "Secchi depth", "m", "secchi_depth_of_sea_water"),
    Variable("winterkill_risk", "risk of winterkill", "1"),
    *(
        Variable(name, f"mineral particles of size class {size}")
        for size, name in enumerate(PARTICLE_CLASSES, 1)
    ),
    *(Variable(name, f"{title}, as chlorophyll-a") for name, title in ALGAL_GROUPS.items()),
    *(
        Variable(f"{name}_{element}", f"{element} stored in {title}")
        for name, title in ALGAL_GROUPS.items()
        for element in ("nitrogen", "phosphorus")
    ),
)
VARIABLES = {variable.name: variable for variable in _DECLARED}
