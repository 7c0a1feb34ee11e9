"""What a column's heading says: which variable it holds, and in what unit."""

import re
from dataclasses import dataclass, replace

from ch2d.readers.tables.table import slug
from ch2d.units import compatible, is_unit

_OTHER_NAMES = {
    "water_level": "level stage gage_height gauge_height wl wse water_surface_elevation sea_level "
    "surface_elevation lake_level water_elevation tide ssh sea_surface_height waterlevel",
    "discharge": "flow q streamflow flow_rate river_flow river_discharge inflow outflow",
    "eastward_velocity": "east_velocity u_velocity",
    "northward_velocity": "north_velocity v_velocity",
    "wind_speed": "wind wind_speed_10m windspeed wspd ws wind_spd ten_meter_elevation_wind_speed",
    "wind_from_direction": "wind_direction wind_direction_10m wind_dir winddir wdir wd "
    "wind_from ten_meter_elevation_wind_direction",
    "eastward_wind": "u10 wind_u u_wind uwind ten_meter_uwind_vector",
    "northward_wind": "v10 wind_v v_wind vwind ten_meter_vwind_vector",
    "air_temperature": "temperature_2m air_temp airtemp tair t_air t2m atmp dry_bulb "
    "dry_bulb_temperature",
    "dew_point": "dew_point_2m dewpoint dew_point_temperature dewpoint_temperature d2m dewp",
    "relative_humidity": "relative_humidity_2m humidity rh relhum rel_hum rel_humidity",
    "air_pressure": "pressure baro barometric_pressure atmospheric_pressure station_pressure "
    "surface_pressure surface_level_barometric_pressure",
    "sea_level_pressure": "slp mslp sea_level_barometric_pressure",
    "cloud_cover": "cloud clouds cloudiness cloud_fraction total_cloud_cover tcc",
    "shortwave": "short_wave shortwave_radiation solar_radiation solar ghi global_radiation "
    "shortwave_radiation_downwelling ssrd",
    "longwave": "long_wave longwave_radiation longwave_radiation_downwelling strd",
    "precipitation": "precip prcp total_precipitation",
    "rainfall": "rain",
    "snowfall": "",
    "temperature": "water_temperature water_temp watertemp wtemp wtmp temp",
    "salinity": "sal salt",
    "ice_thickness": "ice_height",
    "snow_thickness": "snow_height snow_depth",
    "secchi_depth": "secchi",
    "dissolved_oxygen": "do oxygen o2 dissolved_o2",
    "chlorophyll": "chlorophyll_a chla chl_a chl",
    "ammonium": "ammonia nh4 nh3 nh4_n nh3_n ammonium_n ammonia_n",
    "nitrate": "no3 no3_n nitrate_n nox nitrate_nitrite",
    "phosphate": "soluble_reactive_phosphorus srp orthophosphate po4 po4_p",
    "total_nitrogen": "tn",
    "total_phosphorus": "tp",
    "suspended_solids": "tss total_suspended_solids",
}
_VARIABLE_BY_NAME = {
    name: variable
    for variable, names in _OTHER_NAMES.items()
    for name in (variable, *names.split())
}
# Grams of the element that we count, in a mole of the substance.
MOLAR_MASS = {
    "dissolved_oxygen": 31.998,
    "silica": 28.085,
    **dict.fromkeys(("ammonium", "nitrate", "organic_nitrogen", "total_nitrogen"), 14.007),
    **dict.fromkeys(("phosphate", "organic_phosphorus", "total_phosphorus"), 30.974),
}
# The element's share of the mass, for results reported as a whole ion.
_ELEMENT_SHARE = {
    **dict.fromkeys(("N", "P", "C", "SI", "O2"), 1.0),
    "NH3": 14.007 / 17.031,
    "NH4": 14.007 / 18.039,
    "NO2": 14.007 / 46.005,
    "NO3": 14.007 / 62.004,
    "PO4": 30.974 / 94.970,
    "SIO2": 28.085 / 60.083,
}
_SPECIES = "|".join(sorted(_ELEMENT_SHARE, key=len, reverse=True))
_BASIS = re.compile(
    rf"(?i)(?P<mass>[mµμu]?g)(?:[ -]?(?P<inner>{_SPECIES})(?:-[NP])?)?\s*(?P<volume>/\s*(?:l|m3))"
    rf"(?:[ -]*(?:as)?\s*(?P<outer>{_SPECIES}))?"
)
_BRACKETED = re.compile(r"(?P<before>[^(\[]*)[(\[](?P<inside>.*)[)\]](?P<after>[^)\]]*)", re.DOTALL)
_RUN_TOGETHER = {"mgl": "mg/L", "ugl": "ug/L", "m3s": "m3/s", "wm2": "W/m2", "ms": "m/s"}
_UNMISTAKABLE = [
    "m",
    "ft",
    "feet",
    "cm",
    "mm",
    "cfs",
    "cms",
    "mgd",
    "degc",
    "degf",
    "m2",
    "ft2",
    "km2",
    "mi2",
    "ha",
    "acre",
]
_DATUMS = re.compile(r"_(navd|ngvd|igld|mllw|msl|lwd|nap|dvr|amsl|masl)_?\d*(?=_|$)")


@dataclass(frozen=True)
class Heading:
    # The heading without its unit, as a slug.
    name: str
    unit: str | None = None
    # LakeEnsemblR numbers its inflows: `Flow_metersCubedPerSecond_2`.
    number: str = ""
    spelt_out: bool = False
    # What the brackets hold, when it is no unit.
    remark: str = ""

    @property
    def variable(self) -> str:
        variable = _VARIABLE_BY_NAME.get(self.name, self.name)
        if variable == "dissolved_oxygen" and self.unit and compatible(self.unit, "1"):
            return "oxygen_percent_saturation"
        return variable


def is_variable_name(name: str) -> bool:
    return name in _VARIABLE_BY_NAME


def stated_unit(text: str) -> str | None:
    """The unit in text such as `ft`, `m NAVD88` or `mg/L as NO3`, in a form that converts."""
    text = re.sub(r"(?i)^in (?=\S)(?!hg)|\s*@\s*25\s*C$", "", text.strip())
    if (basis := _BASIS.fullmatch(text)) and (species := basis["inner"] or basis["outer"]):
        share = _ELEMENT_SHARE[species.upper()]
        unit = f"{basis['mass']}{basis['volume']}".lower()
        return unit if share == 1 else f"{share:.6f} {unit}"
    candidates = (
        text,
        text.replace("_", "/"),
        re.split(r"[,;]| (?![^/]*\d)| (?=[A-Z]{3})", text)[0],
    )
    return next((unit for unit in candidates if unit and is_unit(unit)), None)


def _spelt_out_unit(words: list[str]) -> str | None:
    """LakeEnsemblR's `wattPerMeterSquared`, as one word or several, and `square_feet`."""
    word = "".join(words)
    special = {"practicalsalinityunits": "psu", "decimalfraction": "1", "percent": "percent"}
    unit = re.sub(r"(square(?!d)|sq(?!u))(.+?)(?=per|$)", r"\2squared", word)
    unit = re.sub(r"cubic(.+?)(?=per|$)", r"\1cubed", unit)
    unit = unit.replace("per", "/").replace("squared", "2").replace("cubed", "3")
    spelt = len(word) > 4 or word.startswith("sq")
    return special.get(word) or (unit if spelt and words[0] != "per" and is_unit(unit) else None)


def _abbreviated_unit(words: list[str], after_known_name: bool) -> str | None:
    """The unit that ends a name like `discharge_m3_s`. `site_c` is no temperature, though."""
    joined = "_".join(word for word in words if word != "per").removeprefix("in_")
    if joined[:1].isdigit():
        return None
    if after_known_name or joined != "ms":
        joined = _RUN_TOGETHER.get(joined, joined)
    unit = stated_unit(re.sub(r"^deg_", "deg ", joined).replace("_as_", " as ").replace("_", "/"))
    if after_known_name or unit is None:
        return unit
    is_ratio = "/" in unit and not re.match(r"[a-fh-ln-v]/", unit)
    return unit if is_ratio or joined in _UNMISTAKABLE else None


def _split_name(name: str, known: frozenset[str]) -> Heading:
    """A known name before a unit if there is one, and else the longest unit."""
    words = _DATUMS.sub("", name).split("_")
    numbered = len(words) > 2 and words[-1].isdigit()
    if len(words) > 16:
        return Heading(name)
    for familiar in (True, False):
        for cut in range(1, len(words)):
            head, tail = "_".join(words[:cut]), words[cut:]
            if (head in known or is_variable_name(head)) != familiar or words[cut - 1].isdigit():
                continue
            spelt = tail[: len(tail) - numbered]
            if spelt and (unit := _spelt_out_unit(spelt)):
                return Heading(head, unit, tail[-1] if numbered else "", spelt_out=True)
            if unit := _abbreviated_unit(tail, familiar):
                return Heading(head, unit)
    return Heading(name)


def parse_heading(text: str, unit_row: str = "", known: frozenset[str] = frozenset()) -> Heading:
    """`known` holds further names that a unit may follow."""
    text, remark = text[:200], ""
    if bracketed := _BRACKETED.fullmatch(text):
        inside = bracketed["inside"]
        last = re.split(r"[(\[]", inside)[-1]
        if found := stated_unit(inside) or stated_unit(last):
            middle = "" if stated_unit(inside) else inside.removesuffix(last)
            return Heading(slug(f"{bracketed['before']} {middle} {bracketed['after']}"), found)
        remark = inside
    elif (parts := re.fullmatch(r"(.+?)(?:,| /| in) +(.+)", text)) and stated_unit(parts[2]):
        return Heading(slug(parts[1]), stated_unit(parts[2]))
    name = slug(text)
    heading = Heading(name) if name in known or is_variable_name(name) else _split_name(name, known)
    return replace(heading, unit=stated_unit(unit_row.strip("()[]")) or heading.unit, remark=remark)
