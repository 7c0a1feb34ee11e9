"""What a netCDF variable's attributes say of it: its quantity, unit, sense, statistic and flags."""

import re
from typing import Any

import numpy as np

from ch2d.readers.channels import Channel, Rows, can_be_in, turned_round, unit_of
from ch2d.readers.datasets import attribute
from ch2d.readers.formats import era5
from ch2d.readers.formats.flags import with_flags
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.unit_words import datum_in, stated_unit
from ch2d.readers.tables.vocabulary import OF_RAIN
from ch2d.units import UnitError, compatible, convert, our_unit
from ch2d.variables import VARIABLES
from grids.basics import Floats

_BY_STANDARD_NAME = {v.standard_name: v.name for v in VARIABLES.values() if v.standard_name}
_IN_WATER = r"(?:mass|mole)_concentration_of_{}(?:_expressed_as_\w+)?_in_(?:sea_)?water"
_BY_FORM = {
    r"(sea_surface|(sea|lake|river)_water|water)_(\w+_)?temperature": "temperature",
    r"sea_(water|surface)_(\w+_)?salinity": "salinity",
    r"surface_air_pressure": "air_pressure",
    r"air_pressure_at_(mean_)?sea_level": "sea_level_pressure",
    r"precipitation_(flux|amount)|lwe_thickness_of_precipitation_amount": "precipitation",
    r"rainfall_(flux|rate|amount)|thickness_of_rainfall_amount": "rainfall",
    r"snowfall_(flux|amount)|lwe_thickness_of_snowfall_amount": "snowfall",
    r"river_discharge|water_volume_transport_\w+": "discharge",
    r"(tidal_)?(sea|water)_surface_(height|elevation)\w*": "water_level",
    r"(surface_)?downwelling_shortwave_flux(_in_air)?": "shortwave",
    r"(surface_)?downwelling_longwave_flux(_in_air)?": "longwave",
    r"integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": "shortwave",
    r"integral_wrt_time_of_surface_downwelling_longwave_flux_in_air": "longwave",
    r"wind_to_direction": "wind_from_direction",
    _IN_WATER.format("(dissolved_molecular_)?oxygen"): "dissolved_oxygen",
    _IN_WATER.format("chlorophyll(_a)?"): "chlorophyll",
    _IN_WATER.format("nitrate(_and_nitrite)?"): "nitrate",
    _IN_WATER.format("ammonium"): "ammonium",
    _IN_WATER.format("phosphate"): "phosphate",
}
_UNIT_SPELLINGS = {"(0 - 1)": "1", "m of water equivalent": "m"}
_STATISTICS = r"\w*time\w*: *(maximum|minimum|standard_deviation|variance|range)"


def _variable_of(variable: Any) -> tuple[str, bool]:
    """Its name among ours, and whether a standard name settles that."""
    standard, _, modifier = attribute(variable, "standard_name").strip().partition(" ")
    if standard.lower() in ("", "unknown", "none"):
        return parse_heading(variable.name).variable, False
    forms = (name for form, name in _BY_FORM.items() if re.fullmatch(form, standard))
    name = _BY_STANDARD_NAME.get(standard) or next(forms, None) or parse_heading(standard).variable
    if unit_of(name) is None and unit_of(own := parse_heading(variable.name).variable) is None:
        name = own
    return f"{name}_{modifier.strip()}" if modifier else name, True


def _unit_of(variable: Any, name: str) -> str | None:
    text = attribute(variable, "units", "unit", "Units", "UNITS")
    unit = _UNIT_SPELLINGS.get(text, text)
    try:
        our_unit(unit)
    except UnitError:
        if not text:
            return parse_heading(attribute(variable, "long_name")).unit
        return stated_unit(unit) or (unit if unit_of(name) else None)
    if name in OF_RAIN:
        for mass, depth in (("kg m-2", "mm"), ("kg m-2 s-1", "mm/s")):
            if compatible(unit, mass):
                unit = f"{convert(1.0, unit, mass):.15g} {depth}"
    return unit


def as_channel(variable: Any, rows: Rows, values: Floats) -> Channel:
    name, identified = _variable_of(variable)
    unit, notes = _unit_of(variable, name), []
    if variable.name in era5.NAMES and not identified:
        meant = era5.NAMES[variable.name][0]
        name = meant if unit and stated_unit(unit) and can_be_in(meant, unit) else name
    if attribute(variable, "standard_name") == "wind_to_direction":
        values = turned_round(values, unit)
        notes.append(
            f"'{variable.name}' gives where the wind goes, so it was turned by 180 degrees"
        )
    if name == "water_level" and attribute(variable, "positive").lower() == "down":
        values = -values
    if statistic := re.search(_STATISTICS, attribute(variable, "cell_methods")):
        name = f"{name}_{statistic[1]}"
    about = ("vertical_datum", "datum", "geopotential_datum_name", "long_name", "units")
    datum = datum_in(" ".join(attribute(variable, key) for key in about))
    return Channel(
        variable.name,
        name,
        unit,
        rows,
        values,
        notes=tuple(notes),
        datum=datum,
        identified=identified,
    )


def flag_variables(variable: Any) -> list[Any]:
    """Those that give the quality of each of its values."""
    group = variable.group().variables
    names = attribute(variable, "ancillary_variables").replace(",", " ").split()
    names += [f"{variable.name}_{ending}" for ending in ("qc", "QC", "flag", "flags")]
    return [
        flags
        for name in dict.fromkeys(names)
        if (flags := group.get(name)) is not None
        and flags.dimensions == variable.dimensions
        and getattr(flags.dtype, "kind", "") in ("f", "i", "u")
        and (hasattr(flags, "flag_meanings") or re.search(r"(?i)_(qc|flags?)$", name))
    ]


def with_cf_flags(channel: Channel, flags: Any, codes: Floats, refused: tuple[str, ...]) -> Channel:
    meanings = attribute(flags, "flag_meanings").split()
    listed = getattr(flags, "flag_values", getattr(flags, "flag_masks", ()))
    numbers = np.array(re.findall(r"-?\d+", listed) if isinstance(listed, str) else listed, float)
    pairs = list(zip(numbers.ravel().tolist(), meanings, strict=False))
    distinct, place = np.unique(codes, return_inverse=True)

    def word(code: float) -> str:
        if np.isnan(code):
            return ""
        if not hasattr(flags, "flag_values") and pairs:
            return " ".join(meaning for mask, meaning in pairs if int(code) & int(mask))
        return dict(pairs).get(code, f"{code:g}")

    words = np.array([word(code) for code in distinct.tolist()], object)[place]
    return with_flags(channel, words.tolist(), flags.name, refused)
