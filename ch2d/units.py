"""Units as engineers, agencies and udunits spell them: `cfs`, `mg/L`, `m3/s`, `W m-2`, `deg F`.

Pint takes half a second to start, so the everyday names are listed here (a test checks them
against it) and only the others are looked up. Pint is never handed an expression to evaluate.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

Values = TypeVar("Values", float, "NDArray[Any]")


class UnitError(ValueError):
    """A unit that is unknown, or that measures another kind of thing than is needed."""


@dataclass(frozen=True)
class _Unit:
    scale: float
    powers: tuple[float, ...]
    zero: float = 0.0


_BASES = ("kg", "m", "s", "K", "degree", "A", "mol")
_PINT_BASES = ("kilogram", "meter", "second", "kelvin", "radian", "ampere", "mole")

# Each row is a size, a unit made from the rows above it, and that size's names.
_EVERYDAY = (
    (1, "m", "meter metre"),
    (1e3, "m", "km kilometer kilometre"),
    (1e2, "m", "hm"),
    (0.1, "m", "dm"),
    (1e-2, "m", "cm centimeter centimetre"),
    (1e-3, "m", "mm millimeter millimetre"),
    (1e-6, "m", "um micron micrometer micrometre"),
    (0.3048, "m", "ft foot feet"),
    (1200 / 3937, "m", "survey_foot ftUS"),
    (0.0254, "m", "in inch inches"),
    (3, "ft", "yd yard"),
    (6, "ft", "fathom"),
    (5280, "ft", "mi mile"),
    (1852, "m", "nmi"),
    (1, "s", "sec second"),
    (60, "s", "min minute"),
    (3600, "s", "h hr hrs hour"),
    (86400, "s", "d day"),
    (7, "d", "week"),
    (365.25, "d", "yr year"),
    (1, "kg", "kilogram"),
    (1e-3, "kg", "g gram"),
    (1e-6, "kg", "mg milligram"),
    (1e-9, "kg", "ug microgram"),
    (1e-12, "kg", "ng"),
    (1e3, "kg", "t tonne Mg"),
    (0.45359237, "kg", "lb lbs pound"),
    (2000, "lb", "short_ton"),
    (1e-3, "mol", "mmol millimole"),
    (1e-6, "mol", "umol micromole"),
    (1e4, "m2", "ha hectare"),
    (43560, "ft2", "ac acre"),
    (1e-3, "m3", "L l liter litre"),
    (1e-4, "m3", "dL dl"),
    (1e-6, "m3", "mL ml"),
    (1, "m3", "kL kl"),
    (1e3, "m3", "ML Ml megaliter megalitre"),
    (1e6, "m3", "GL Gl gigaliter gigalitre"),
    (1, "mmol/L", "mM"),
    (1, "umol/L", "uM"),
    (231, "in3", "gal gallon"),
    (1e6, "gal", "Mgal mgal"),
    (1, "ft3/s", "cfs cusec"),
    (1e3, "cfs", "kcfs"),
    (1, "m3/s", "cms cumec"),
    (1, "Mgal/d", "mgd"),
    (1, "gal/min", "gpm"),
    (1, "nmi/h", "kn kt kts knot"),
    (1, "mi/h", "mph"),
    (1, "km/h", "kph kmh"),
    (1, "ft/s", "fps"),
    (1, "m/s", "mps"),
    (1, "kg m s-2", "N newton"),
    (1, "N/m2", "Pa pa pascal"),
    (1e2, "Pa", "hPa hpa mb mbar millibar hectopascal"),
    (1e3, "Pa", "kPa kpa"),
    (1e4, "Pa", "dbar decibar"),
    (1e5, "Pa", "bar"),
    (101325, "Pa", "atm"),
    (6894.757293168, "Pa", "psi"),
    (133.322387415, "Pa", "mmHg mmhg"),
    (3386.38864, "Pa", "inHg inhg"),
    (1, "N m", "J j joule"),
    (1e3, "J", "kJ kj"),
    (1e6, "J", "MJ mj"),
    (1, "J/s", "W w watt"),
    (1e3, "W", "kW kw"),
    (1, "W h", "Wh wh"),
    (1, "kW h", "kWh kwh"),
    (41840, "J/m2", "ly langley"),
    (1, "A2 s3 kg-1 m-2", "siemens mho"),
    (1e-3, "siemens", "mS mmho"),
    (1e-6, "siemens", "uS us umho"),
    (1, "K", "k kelvin"),
    (1, "degree", "deg degT degt degree_true degrees_true"),
    (180 / math.pi, "degree", "rad radian"),
    (1, "1", "fraction dimensionless"),
    (1, "1", "count cfu mpn col colony colonies organism"),
    (1e-2, "1", "percent pct"),
    (0.1, "1", "tenth"),
    (0.01, "1", "hundredth"),
    (1e3, "1", "thousand"),
    (1e6, "1", "million"),
    (0.125, "1", "okta octa"),
    (1e-3, "1", "psu ppt"),
    # In water, whose litre weighs a kilogram.
    (1, "mg/L", "ppm"),
    (1, "ug/L", "ppb"),
)

_SPELLINGS = (
    (r"[μµ]", "u"),
    (r"[−–]", "-"),
    (r"%", " percent "),
    (r"(?i)\b(?:US[ _]survey[ _]f(?:oo|ee)t|us-ft|foot_us)\b", "survey_foot"),
    (r"(?i)(?<=s) of (?:an? )?", " "),
    (r"(?i)\bparts per thousand\b", "ppt"),
    (r"(?i)\bmp/h\b", "mph"),
    (r"(?i)\bms(?=\s*/\s*cm)", "mS"),
    (r"\b10(?:\^|\*\*)(-?\d{1,2})\b", r"1e\1"),
    (r"(?<=/)(\d+)(?=[A-Za-z]+\b)", r"\1 "),
    # A header in capitals: M3/S is per second, not per siemens. And no litre holds a tonne.
    (r"(?<=/)\s*S\b|\bS(?=\^?-\d)", "s"),
    (r"\bMg(?=\s*(?:/\s*[Ll]\b|[Ll]\^?-1))", "mg"),
    (r"#(?=\s*(/|per\b))", "count"),
    (r"‰", " ppt "),
    (r"(?i)(°|\bdeg(?:rees?)?)[ _]*(c|celsius|centigrade)\b", " degC"),
    (r"(?i)(°|\bdeg(?:rees?)?)[ _]*(f|fahrenheit)\b", " degF"),
    (r"(?i)(°|\bdeg(?:rees?)?)[ _]*(k|kelvin)\b", " K"),
    (r"°", " degree "),
    (r"(?i)\b(?:cubic|cu\.?)[ _]+([a-z]+)", r"\g<1>3"),
    (r"(?i)\b(?:square|sq\.?)[ _]+([a-z]+)", r"\g<1>2"),
    (r"(?i)\bper\b", "/"),
    (r"(?<=[A-Za-z])-(?=[A-Za-z])", " "),
    (r"\*\*", "^"),
    (r"(?<=[A-Za-z])\.(?!\d)|[*·⋅]", " "),
)
_FRACTION = re.compile(r"(?<=[A-Za-z])\^?\(?(-?\d)/([1-9])\)?")
_FACTOR = re.compile(r"([A-Za-z_]+)\^?(-?\d{1,2}(?:\.\d+)?)?")
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*(.*?)\s*", re.DOTALL)
_LONGEST = 80
# Where the first letter's case is all that tells mega from milli.
_MILLI_OR_MEGA = ("mm", "mg", "ml", "mmol", "mbar", "mj", "mmho")
# Each has two meanings in use: Mm for millimetres or in Mm3, mt for tonnes, MG/D for gallons.
_UNCLEAR = re.compile(r"\b(Mm|mt)(?![A-Za-z])|\bMG\s*(/\s*(?i:d|day|h|hr|s|yr|year)\s*)?$|\bMg/M3")

# Where this is not the plain product of SI's base units, or has a shorter name.
_OUR_UNITS = ("1", "g m-3", "degC", "Pa", "W m-2", "J m-2", "S m-1", "count/(100 mL)")


def _base(name: str) -> tuple[float, ...]:
    return tuple(float(base == name) for base in _BASES)


def _tidy(text: str) -> str:
    text = unicodedata.normalize(
        "NFKC", re.sub("10[³⁶]", lambda power: f"10^{power[0][2]}", text.replace("º", "°"))
    )
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = _FRACTION.sub(lambda power: f"^{int(power[1]) / int(power[2]):.12f}", text)
    return text.replace("^(", "^").replace("(", " ").replace(")", " ")


def _look_up(name: str, names: dict[str, _Unit]) -> _Unit | None:
    lower = name.lower()
    if lower in _MILLI_OR_MEGA and name not in (lower, name.upper()):
        return names.get(name)
    singular = lower.removesuffix("s") if len(lower) > 3 else lower
    return names.get(name) or names.get(lower) or names.get(singular)


def _multiply(text: str, names: dict[str, _Unit], ask_pint: bool) -> _Unit | None:
    """The product that the text spells. All that follows a slash divides."""
    factors: list[tuple[_Unit, float]] = []
    for position, group in enumerate(text.split("/")):
        sign = -1.0 if position else 1.0
        if position and not group.strip():
            return None
        for word in group.split():
            if re.fullmatch(_NUMBER, word) and 1e-30 < float(word) < 1e30:
                factors.append((_Unit(float(word), _base("")), sign))
                continue
            if not (factor := _FACTOR.fullmatch(word)):
                return None
            unit = _look_up(factor[1], names) or (_from_pint(factor[1]) if ask_pint else None)
            if unit is None:
                return None
            factors.append((unit, sign * float(factor[2] or 1)))
    if not factors or any(abs(power) > 8 for _, power in factors):
        return None
    scale = math.prod(unit.scale**power for unit, power in factors)
    powers = (sum(unit.powers[k] * power for unit, power in factors) for k in range(len(_BASES)))
    # Only a temperature on its own has a zero: in "W m-2 degC-1" it is a difference.
    sized = [(unit, power) for unit, power in factors if any(unit.powers)]
    zero = sized[0][0].zero if len(sized) == 1 and sized[0][1] == 1 else 0.0
    return _Unit(scale, tuple(round(p, 3) for p in powers), zero) if 0 < scale < math.inf else None


@cache
def _everyday() -> dict[str, _Unit]:
    names = {base: _Unit(1.0, _base(base)) for base in _BASES}
    for size, expression, spellings in _EVERYDAY:
        unit = _multiply(expression, names, ask_pint=False)
        assert unit is not None
        names |= dict.fromkeys(spellings.split(), _Unit(size * unit.scale, unit.powers))
    names |= dict.fromkeys(("degc", "c", "celsius"), _Unit(1.0, _base("K"), 273.15))
    names |= dict.fromkeys(("degf", "f", "fahrenheit"), _Unit(5 / 9, _base("K"), 459.67 * 5 / 9))
    return names | {"S": names["siemens"]}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str) -> _Unit | None:
    import pint

    if name.lower() in ("ton", "tons"):  # Short, long or metric: the user must say.
        return None
    try:
        size = _registry().Quantity(1.0, _registry().get_name(name)).to_base_units()
    except (pint.PintError, ValueError, KeyError):
        return None
    powers = dict(size.unit_items())
    if powers.keys() - set(_PINT_BASES):
        return None
    scale = size.magnitude * math.degrees(1) ** powers.get("radian", 0)
    return _Unit(scale, tuple(float(powers.get(base, 0)) for base in _PINT_BASES))


@lru_cache(maxsize=1024)
def _parse(text: str, ask_pint: bool = True) -> _Unit | None:
    if len(text) > _LONGEST:
        return None
    tidy = _tidy(text)
    return None if _UNCLEAR.search(tidy) else _multiply(tidy, _everyday(), ask_pint)


def _require(text: str) -> _Unit:
    if (unit := _parse(text)) is None:
        if _UNCLEAR.search(text):
            raise UnitError(
                f"'{text[:_LONGEST]}' has two meanings. Write mm, mg, tonne, Mgal or million m3"
            )
        raise UnitError(f"'{text[:_LONGEST]}' is not a known unit. Write it like ft, m3/s or mg/L")
    return unit


def is_unit(text: str) -> bool:
    """Whether the text is an everyday unit. For telling units from other words in a header."""
    return _parse(text, ask_pint=False) is not None and not re.fullmatch(_NUMBER, text.strip())


def compatible(first: str, second: str) -> bool:
    return _require(first).powers == _require(second).powers


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings give the same size. An unknown one equals only itself."""
    try:
        return first == second or math.isclose(convert(7.0, first, second), 7.0, rel_tol=1e-5)
    except UnitError:
        return False


def our_unit(unit: str) -> str:
    """The unit that ch2d uses for this kind of quantity: SI, but g m-3 and degC."""
    powers = _require(unit).powers
    for ours in _OUR_UNITS:
        if _require(ours).powers == powers:
            return ours
    terms = ((base, power) for base, power in zip(_BASES, powers, strict=True) if power)
    return " ".join(base if power == 1 else f"{base}{power:g}" for base, power in terms)


def convert(values: Values, from_unit: str, to_unit: str, *, difference: bool = False) -> Values:
    """A number or array in another unit. A `difference` of 9 degF is 5 degC."""
    if from_unit == to_unit:
        return values
    source, target = _require(from_unit), _require(to_unit)
    if source.powers != target.powers:
        wanted = "a number without a unit" if to_unit == "1" else to_unit
        raise UnitError(f"{from_unit} cannot be converted to {wanted}")
    # Rounded, so that mg/L to g/m3 is exactly 1 and 32 degF exactly 0 degC.
    factor = float(f"{source.scale / target.scale:.15g}")
    if difference or source.zero == target.zero:
        return values * factor
    return (values - round((target.zero - source.zero) / source.scale, 9)) * factor


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of text such as "3000 cfs". The unit is empty if there is none."""
    parts = _QUANTITY.fullmatch(text.replace("−", "-")) if len(text) < 2 * _LONGEST else None
    if parts is None or not math.isfinite(float(parts[1])):
        raise UnitError(f"'{text[:_LONGEST]}' is not a quantity. Write it like \"2.5 ft\"")
    if re.match(r",\d|\d{3}\b", parts[2]):
        raise UnitError(
            f"'{text}' has a comma or a space in its number. Write it with a decimal point and "
            "no thousands mark"
        )
    if parts[2]:
        _require(parts[2])
    return float(parts[1]), parts[2]


def parse_quantity(text: str, to_unit: str, *, difference: bool = False) -> float:
    """The size of text such as "3000 cfs" in `to_unit`. A bare number is in that unit already."""
    number, unit = split_quantity(text)
    size = convert(number, unit or to_unit, to_unit, difference=difference)
    if not math.isfinite(size):
        raise UnitError(f"'{text}' is too large a number")
    return size
