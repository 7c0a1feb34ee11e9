"""The names that people give to our variables."""

from difflib import get_close_matches
from functools import lru_cache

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
    "sea_level_pressure": "slp mslp pressure_msl sea_level_barometric_pressure",
    "cloud_cover": "cloud clouds cloudiness cloud_fraction total_cloud_cover tcc",
    "shortwave": "short_wave shortwave_radiation solar_radiation solar ghi global_radiation "
    "shortwave_radiation_downwelling ssrd",
    "longwave": "long_wave longwave_radiation longwave_radiation_downwelling strd",
    "precipitation": "precip prcp total_precipitation",
    "rainfall": "rain",
    "snowfall": "",
    "evaporation": "evap",
    "temperature": "water_temperature water_temp watertemp wtemp wtmp temp wtr",
    "salinity": "sal salt",
    "ice_thickness": "ice_height",
    "snow_thickness": "snow_height snow_depth",
    "secchi_depth": "secchi",
    "dissolved_oxygen": "do doobs do_conc oxygen o2 dissolved_o2",
    "chlorophyll": "chlorophyll_a chla chl_a chl",
    "ammonium": "ammonia nh4 nh3 nh4_n nh3_n ammonium_n ammonia_n",
    "nitrate": "no3 no3_n nitrate_n nox nitrate_nitrite",
    "phosphate": "soluble_reactive_phosphorus srp orthophosphate po4 po4_p",
    "total_nitrogen": "tn",
    "total_phosphorus": "tp",
    "suspended_solids": "tss total_suspended_solids",
    "e_coli": "ecoli escherichia_coli",
    "enterococci": "enterococcus",
    "fecal_coliform": "fecal_coliforms faecal_coliform faecal_coliforms",
}
VARIABLE_BY_NAME = {
    name: variable
    for variable, names in _OTHER_NAMES.items()
    for name in (variable, *names.split())
}
OF_RAIN = ("precipitation", "rainfall", "snowfall", "evaporation")


def is_variable_name(name: str) -> bool:
    return name in VARIABLE_BY_NAME


def variables_in(words: str) -> set[str]:
    """The variables that a slug mentions, each by the longest name that fits."""
    found, parts, at = set(), words.split("_")[:40], 0
    while at < len(parts):
        names = ("_".join(parts[at:end]) for end in range(min(at + 4, len(parts)), at, -1))
        names = (form for name in names for form in (name, name.removesuffix("s")))
        name = next((name for name in names if len(name) > 2 and is_variable_name(name)), "")
        found |= {VARIABLE_BY_NAME[name]} if name else set()
        at += name.count("_") + 1
    return found


@lru_cache(maxsize=1024)
def nearest_name(name: str) -> str | None:
    """The variable that an unknown name may be a slip for."""
    near = get_close_matches(name, [n for n in VARIABLE_BY_NAME if len(n) > 3], 1, cutoff=0.8)
    return VARIABLE_BY_NAME[near[0]] if near else None
