"""The parameters of a calibration, between the case's keys and the search's unit cube."""

from dataclasses import dataclass
from typing import Any, Final, Self

import numpy as np

from ch2d.case.calibration import Parameter
from ch2d.case.case import Case
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.units import convert, our_unit

WIDE_RANGE: Final = 20.0


@dataclass(frozen=True)
class Axis:
    """One parameter. Values are in `unit`; `initial` is the case's own, if it has one."""

    key: str
    unit: str
    low: float
    high: float
    log: bool
    initial: float | None
    start: float

    @classmethod
    def of(cls, parameter: Parameter, case: Case) -> Self:
        low, high = map(parameter.magnitude, parameter.bounds)
        log = high > WIDE_RANGE * low > 0 if parameter.log is None else parameter.log
        initial = _value_in(case, parameter)
        if parameter.start is not None:
            start = parameter.magnitude(parameter.start)
        elif initial is None:
            start = float(np.sqrt(low * high)) if log else (low + high) / 2
            notify(f"the case gives no {parameter.key}, so the search starts mid-range.")
        elif (start := min(max(initial, low), high)) != initial:
            notify(f"{parameter.key} is outside its bounds, so the search starts from {start:g}.")
        return cls(parameter.key, parameter.unit, low, high, log, initial, start)

    def position(self, value: float) -> float:
        if self.log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)

    def value(self, position: float) -> float:
        """Rounded to a millionth of the range, so that the calibrated case is fit to read."""
        if position == self.position(self.start):
            return self.start
        if self.log:
            value = float(f"{self.low * (self.high / self.low) ** position:.6g}")
        else:
            places = 6 - int(np.ceil(np.log10(self.high - self.low)))
            value = round(float(self.low + position * (self.high - self.low)), places)
        return min(max(value, self.low), self.high)

    def setting(self, position: float) -> float | str:
        return f"{self.value(position)!r} {self.unit}" if self.unit else self.value(position)


def _value_in(case: Case, parameter: Parameter) -> float | None:
    """The case's value of the key in the bounds' unit, once both bounds are known to suit it."""
    key, place = parameter.key, f"calibration.parameter '{parameter.key}'"
    try:
        ends = [_held(case.with_settings({key: bound}), key) for bound in parameter.bounds]
    except InputError as error:
        cause = " ".join(text.removeprefix(f"{case.path}, ") for text in error.problems)
        raise InputError(
            f"it cannot take its bounds: {cause}", file=case.path, place=place
        ) from None
    held = _held(case, key)
    if held is None and ".by_region." in key:
        held = _held(case, key.partition(".by_region.")[0] + ".default")
    if held is None:
        return None
    if isinstance(held, bool) or not isinstance(held, int | float | str):
        raise InputError(
            "the case gives this key more than one number",
            file=case.path,
            place=place,
            remedy=f"Name one, as in {key}.default, {key}.by_region.NAME, {key}.scale or "
            f"{key}.offset",
        )
    try:
        if isinstance(held, str):
            return _quantity_in(held, parameter)
        if not parameter.unit:
            return float(held)
        if isinstance(ends[0], str):
            return float(convert(float(held), our_unit(parameter.unit), parameter.unit))
    except ValueError as error:
        raise InputError(
            f"its value '{held}' does not go with its bounds ({error})", file=case.path, place=place
        ) from None
    # The case has converted the bounds, which shows how to convert its value back.
    low, high = map(parameter.magnitude, parameter.bounds)
    return float(f"{low + (held - ends[0]) * (high - low) / (ends[1] - ends[0]):.12g}")


def _quantity_in(text: str, parameter: Parameter) -> float:
    if parameter.unit:
        return parameter.magnitude(text)
    raise ValueError("give the bounds with units too")


def _held(case: Case, key: str) -> Any:
    value = case.setting(key)
    return value.model_dump() if isinstance(value, TimeValue) and value.is_constant else value
