"""What a column's heading says: which variable it holds, and in what unit."""

import re
from dataclasses import dataclass, replace

from ch2d.readers.tables.table import slug
from ch2d.readers.tables.unit_words import RESIZING, datum_in, split_unit, stated_unit, with_basis
from ch2d.readers.tables.vocabulary import OF_RAIN, VARIABLE_BY_NAME, is_variable_name, variables_in
from ch2d.units import compatible, convert, is_unit, same_unit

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
_DATUMS = re.compile(
    r"_(above_)?(navd|ngvd|igld|cgvd|mllw|mlw|mhhw|msl|lwd|nap|odn|ahd|dvr|amsl|masl)_?\d*(?=_|$)"
)
_FACTOR_IN_NAME = re.compile(r"(?:^|_)((?:thousand|million|hundred(?:th)?|tenth)s?|x_?10+)(?:_|$)")
_LOGGER_DETAILS = re.compile(r"\s*\((?:LGR|SEN) S/N.*|^Ch:? ?\d+ - ")
_AT_DEPTH = re.compile(
    r"(?i)(?P<name>[a-z][a-z _]*?)??[ _]*(?:at |@ ?)?(?P<depth>\d+(?:[._]\d+)?) ?(?P<unit>m|ft|cm)?"
    r"(?P<rest> *[(\[].*)?"
)
_IN_THE_WATER = ("temperature", "dissolved_oxygen", "salinity", "chlorophyll")
_GLEON_UNITS = {"wtr": "degC", "doobs": "mg/L"}
RUNNING = r"cum(?:ulative|ul)?|running(?:[ _]total)?|since[ _](?:midnight|start)|to[ _]date|ytd"
_PERIOD = r"(?:(?:past|last)_)?(?:(\d+)_?(h|hr|hours?|min|d|days?)|(daily|hourly))"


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
    # What stands beside the unit, as in `ft below the dam`.
    rest: str = ""
    datum: str = ""
    # The variable, where the name holds more than its name.
    meaning: str = ""
    # For one of a chain of sensors, in metres.
    depth: float | None = None
    # The seconds up to its stamp that each value covers. Zero for all since the row before.
    period: float | None = None
    # Totals from some start, and not from the row before.
    running: bool = False
    # Why its unit is not known, though the file speaks of one.
    unclear: str = ""
    unit_from_title: bool = False
    # It says whether a nutrient is counted as the element or as the ion.
    has_basis: bool = False

    @property
    def variable(self) -> str:
        variable = self.meaning or VARIABLE_BY_NAME.get(self.name, self.name)
        if variable == "dissolved_oxygen" and self.unit and compatible(self.unit, "1"):
            return "oxygen_percent_saturation"
        return variable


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


def _split_name(text: str, known: frozenset[str]) -> Heading:
    """A known name before a unit if there is one, and else the longest unit."""
    name = slug(text)
    words = _DATUMS.sub("", name).split("_")
    # A slug has lost the case that tells Ml from ml.
    cased = {
        word.lower(): word
        for word in re.findall(r"(?<![A-Za-z])(?:M[Llgm]|[mu]M)\d?(?![A-Za-z])", text)
    }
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
            if unit := _abbreviated_unit([cased.get(word, word) for word in tail], familiar):
                return Heading(head, unit)
    return Heading(name)


def _name_and_unit(text: str, known: frozenset[str]) -> Heading:
    remark = ""
    if bracketed := _BRACKETED.fullmatch(text):
        inside = bracketed["inside"]
        last = re.split(r"[(\[]", inside)[-1]
        two = re.fullmatch(r"([^(\[]*)[)\]]\s*[(\[](.*)", inside)
        if two and (unit := stated_unit(f"{two[1]}, {two[2]}")) and not stated_unit(two[2]):
            return Heading(slug(bracketed["before"]), unit, rest=two[2])
        for part, middle in ((inside, ""), (last, inside.removesuffix(last))):
            unit, rest = split_unit(part)
            if unit and not RESIZING.search(bracketed["after"].strip()):
                name = slug(f"{bracketed['before']} {middle} {bracketed['after']}")
                return Heading(name, unit, rest=rest)
        remark = inside
    elif (parts := re.fullmatch(r"(.+?)(?:,| /| in) +(.+)", text)) and stated_unit(parts[2]):
        return Heading(slug(parts[1]), stated_unit(parts[2]), rest=split_unit(parts[2])[1])
    if (name := slug(text)) in known or is_variable_name(name):
        return Heading(name, remark=remark)
    return replace(_split_name(text, known), remark=remark)


def _with_qualifiers(heading: Heading) -> Heading:
    """Makes use of a name such as `nitrate_as_no3`, `stage_navd88` or `cumulative_rain`."""
    name, unit = heading.name, heading.unit
    if unit and (factor := _FACTOR_IN_NAME.search(name)):
        unclear = f"its heading gives {unit}, but also '{factor[1]}'"
        return replace(heading, unit=None, unclear=unclear)
    if not is_variable_name(name):
        name = _DATUMS.sub("", name)
        parts = re.fullmatch(r"(.+)_as_(\w+)", name)
        if parts and unit and (based := with_basis(f"{unit} as {parts[2].replace('_', '-')}")):
            name, unit = parts[1], based
    words = f"{name}_{slug(heading.rest)}".strip("_")
    if variables_in(name) & set(OF_RAIN):
        if running := re.search(rf"(^|_)({RUNNING})(?=_|$)", words):
            heading, name = replace(heading, running=True), name.replace(running[0], "").strip("_")
        elif period := re.search(rf"(?:^|_){_PERIOD}(?=_|$)", words):
            length = {"daily": "d", "hourly": "h"}.get(period[3]) or f"{period[1]} {period[2]}"
            if not length.startswith("0"):
                heading = replace(heading, period=convert(1.0, length, "s"))
                name = name.replace(period[0], "").strip("_")
    meaning = VARIABLE_BY_NAME.get(name, "") if name != heading.name else ""
    if extreme := re.search(r"(?i)\b(max)(imum)?\b|(?<!\d )\b(min)(imum)?\b", heading.rest):
        meaning = f"{meaning or heading.variable}_{(extreme[1] or extreme[3]).lower()}imum"
    return replace(heading, unit=unit, meaning=meaning)


def at_depth(text: str, unit_row: str = "") -> Heading | None:
    """For a heading such as `wtr_0.5`, `Temp 5 m (°C)` or just `5`: one sensor of a chain."""
    if not (parts := _AT_DEPTH.fullmatch(text[:200])):
        return None
    name = slug(parts["name"] or "value")
    heading = parse_heading(f"{'temp' if name == 't' else name}{parts['rest'] or ''}", unit_row)
    # Without a unit, the 2 of `temp_2` may be no more than the sensor's number.
    measured = parts["unit"] or name in (*_GLEON_UNITS, "value")
    if not measured or heading.variable not in (*_IN_THE_WATER, "value"):
        return None
    return replace(
        heading,
        name=slug(text.removesuffix(parts["rest"] or "")),
        meaning=heading.variable,
        unit=heading.unit or _GLEON_UNITS.get(name),
        depth=convert(float(parts["depth"].replace("_", ".")), parts["unit"] or "m", "m"),
    )


def parse_heading(text: str, unit_row: str = "", known: frozenset[str] = frozenset()) -> Heading:
    """`known` holds further names that a unit may follow."""
    text, below = _LOGGER_DETAILS.sub("", text[:200]), unit_row[:200].strip("()[]")
    heading = _name_and_unit(text, known)
    unit, rest = split_unit(below)
    if unit and heading.unit and not same_unit(unit, heading.unit):
        unclear = f"its heading gives {heading.unit}, and the row below it {unit}"
        heading = replace(heading, unit=None, unclear=unclear)
    elif unit:
        heading = replace(heading, unit=unit, rest=f"{heading.rest} {rest}".strip())
    elif not heading.unit and re.search(r"[^\W\d]", below) and not re.fullmatch(r"\d+[sdn]", below):
        heading = replace(heading, unclear=f"'{below}' is not a known unit")
    words = f"{text} {below}"
    has_basis = bool(re.search(r"(?i)[ _]as[ _]|[-_ gl](N|P|Si)(\b|_)", words))
    return replace(_with_qualifiers(heading), datum=datum_in(words), has_basis=has_basis)
