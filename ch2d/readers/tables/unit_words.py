"""Units as headings and titles write them, with a chemical basis or a datum beside them."""

import re

from ch2d.units import is_unit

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
    rf"(?i)(?P<mass>[mµμu]?g)(?:[ -]?(?P<inner>{_SPECIES})(?P<of>-[NP])?)?"
    r"\s*(?P<volume>/\s*(?:l|m3))"
    rf"(?:[ ,-]*(?:as)?\s*(?P<outer>{_SPECIES})(?P<element>-[NP])?)?"
)
_FORMULAS = {"nitrogen": "N", "phosphorus": "P", "carbon": "C", "silicon": "Si", "silica": "SiO2"}
_FORMULAS |= {"nitrate": "NO3", "nitrite": "NO2", "ammonia": "NH3", "ammonium": "NH4"}
_FORMULAS |= {"phosphate": "PO4"}
_DATUM = re.compile(
    r"(?i)(?<![a-z])(?:(navd|ngvd|igld|cgvd|dvr|egm|nzvd|dhhn|rh(?=2000))[ _-]?(\d{2,4})?"
    r"|(mllw|mlw|mhhw|mhw|mtl|msl|amsl|masl|lwd|(?-i:NAP|ODN|AOD|AHD|NHN|STND)|chart[ _]datum"
    r"|mean[ _]sea[ _]level|mean[ _]lower[ _]low[ _]water))(?![a-z])"
)
_SAME_DATUMS = dict.fromkeys(("AMSL", "MASL", "MEAN SEA LEVEL"), "MSL") | {
    "MEAN LOWER LOW WATER": "MLLW",
    "AOD": "ODN",
    "NAVD": "NAVD88",
    "NGVD": "NGVD29",
}
# After a unit, these change its size in a way that cannot be told for certain.
RESIZING = re.compile(r"(?i)^([x×*/]\s*\d|/|per\b)|thousand|million|hundred|tenth|\b10+s?$")


def datum_in(text: str) -> str:
    """The vertical datum that a text names, in one spelling. Empty if none."""
    if not (found := _DATUM.search(text)):
        return ""
    name = (found[3] or found[1] + (found[2] or "")[-2:]).upper().replace("_", " ")
    return _SAME_DATUMS.get(name, name)


def with_basis(text: str) -> str | None:
    text = re.sub(
        r"(?i)(?<=as )[a-z]+$", lambda word: _FORMULAS.get(word[0].lower(), word[0]), text
    )
    if not (basis := _BASIS.fullmatch(text)) or not (species := basis["inner"] or basis["outer"]):
        return None
    share = 1.0 if basis["of"] or basis["element"] else _ELEMENT_SHARE[species.upper()]
    unit = f"{basis['mass']}{basis['volume']}".lower()
    return unit if share == 1 else f"{share:.6f} {unit}"


def split_unit(text: str) -> tuple[str | None, str]:
    """The unit that a text starts with, in a form that converts, and the words after it."""
    text = re.sub(r"(?i)^in (?=\S)(?!hg)|\s*@\s*25\s*C$", "", text.strip())
    for whole in (with_basis(text), text, text.replace("_", "/")):
        if whole and is_unit(whole):
            return whole, ""
    for gap in reversed(list(re.finditer(r"[,;\s]+", text))[:8]):
        unit, rest = text[: gap.start()], text[gap.end() :]
        if not re.search(r"(?i)(?<!per) (in|[\d.]+)$|[,;]", unit) and is_unit(
            unit := with_basis(unit) or unit
        ):
            return (None, "") if RESIZING.search(rest) else (unit, rest)
    return None, ""


def stated_unit(text: str) -> str | None:
    """The unit in text such as `ft`, `m NAVD88` or `mg/L as NO3`, in a form that converts."""
    return split_unit(text)[0]
