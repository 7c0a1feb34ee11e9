"""A bare number is in SI. Where that is absurd, another unit was probably meant."""

from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.notices import doubt
from ch2d.readers.channels import unit_of
from ch2d.units import convert, same_unit
from grids.basics import DAY

# By variable: the most that is likely in our unit, and the unit that was probably meant.
_BY_NAME = {
    "temperature": (45.0, "degF"),
    "air_temperature": (50.0, "degF"),
    "dew_point": (35.0, "degF"),
    "chlorophyll": (2.0, "ug/L"),
    "dissolved_oxygen": (30.0, "mmol/m3"),
    "wind_speed": (60.0, "km/h"),
    "discharge": (3e5, "m3/d"),
}
_SHORTEST_LIKELY_PERIOD, _MOST_LIKELY_PERIODS = 200.0, 1000


def _likely(name: str, unit: str) -> tuple[float, str] | None:
    if same_unit(unit, "kg s-1"):
        pollutant = unit_of(name) == "g m-3" and name not in ("suspended_solids", "tracer")
        return 2.0 if pollutant else 1000.0, "kg/d"
    if same_unit(unit, "s-1") and unit != "count/s":
        return 50 / DAY, "1/d"
    if same_unit(unit, "g m-2 s-1") and "erosion" not in name:
        return 200 / DAY, "g/m2/d"
    if same_unit(unit, "m s-1") and "settl" in name:
        return 0.05, "m/d"
    return _BY_NAME.get(name) if same_unit(unit, unit_of(name) or "") else None


def question_bare(value: TimeValue, name: str, unit: str, key: str) -> None:
    amounts = [amount for amount in (value.value, *value.values) if isinstance(amount, float)]
    if not amounts or value.unit or value.scale != 1 or not (likely := _likely(name, unit)):
        return
    number, (most, meant) = max(amounts, key=abs), likely
    if abs(number) <= most:
        return
    if meant == "mmol/m3":
        doubt(f'{key}: a bare {number:g} means {number:g} mg/L. If so, write "{number:g} mg/L".')
        return
    doubt(
        f"{key}: a bare {number:g} is in {unit}, and so means {convert(number, unit, meant):,.6g} "
        f'{meant}. Write it with its unit, as "{number:g} {meant}" or "{number:g} {unit}".'
    )


def question_duration(seconds: float | None, case: Case, key: str) -> None:
    """For a time that is usually hours long."""
    if seconds and seconds < min(_SHORTEST_LIKELY_PERIOD, case.duration / _MOST_LIKELY_PERIODS):
        doubt(
            f"{key} is {seconds:g} s, since a bare number is in seconds. If hours were meant, "
            f'write "{seconds:g} h".'
        )
