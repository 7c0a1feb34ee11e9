"""A value that may vary in time: a number, a quantity, a file's column or a list of points."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, model_serializer, model_validator

from ch2d.case.fields import Duration, InputFile, Length, Number
from ch2d.readers.options import ReadOptions
from ch2d.units import parse_quantity, split_quantity

if TYPE_CHECKING:
    pass


_FILE_ENDING = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,7}$")
_STARTS_AS_NUMBER = re.compile(r"(?i)\s*([+−-]?\.?\d|[+-]?(nan|inf(inity)?)\b)")


def names_a_file(value: Any) -> bool:
    """Whether a bare value is a file name, such as `2022/level.csv`, and not a quantity."""
    if isinstance(value, str):
        return bool(_FILE_ENDING.search(value.strip())) or not _STARTS_AS_NUMBER.match(value)
    return isinstance(value, Path)


def _check_amount(value: Any) -> float | str:
    """A number, or a quantity whose unit is known. What it must measure is checked on use."""
    if isinstance(value, str):
        number, unit = split_quantity(value)
        return value if unit else number
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(
            f'{value!r} is not a number. Give a number, a quantity such as "2 ft", or a file name'
        )
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number. Give a real value")
    return float(value)


def _check_moment(value: Any) -> datetime | float:
    """A date and time, or a duration since the run's start."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-", value):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    amount = _check_amount(value)
    return parse_quantity(amount, "s") if isinstance(amount, str) else amount


Amount = Annotated[float | str, BeforeValidator(_check_amount)]
Moment = Annotated[datetime | float, BeforeValidator(_check_moment)]
Label = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class TimeValue(ReadOptions):
    """One of `value`, `file`, or `times` with `values`. The result is that × scale + offset."""

    value: Amount | None = None
    file: InputFile | None = None
    column: Label | None = None
    station: Label | None = None
    depth: Length | None = None
    times: tuple[Moment, ...] = ()
    values: tuple[Amount, ...] = ()
    scale: Number = 1.0
    offset: Amount = 0.0
    max_gap: Duration | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_table(cls, given: Any) -> Any:
        if isinstance(given, dict | TimeValue):
            return given
        return {"file": given} if names_a_file(given) else {"value": _check_amount(given)}

    @model_validator(mode="after")
    def _require_one_form(self) -> Self:
        if (self.value is not None) + (self.file is not None) + bool(
            self.times or self.values
        ) != 1:
            raise ValueError("give exactly one of: value, file, or times with values")
        if len(self.times) != len(self.values):
            raise ValueError(
                f"there are {len(self.times)} times and {len(self.values)} values. Pair them"
            )
        if self.file is None and (self.column or self.station or isinstance(self.unit, dict)):
            raise ValueError("column, station and units by column go with a file. Name one")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], dict[str, Any]]) -> Any:
        table = dump(self)
        if self.value is not None and (self.scale, self.offset, self.unit) == (1.0, 0.0, None):
            return self.value
        return {key: item for key, item in table.items() if item not in (None, (), [])}

    @property
    def is_constant(self) -> bool:
        return self.value is not None
