"""The [calibration] table: what to fit, to which observations, and over which periods."""

import os
from collections import Counter
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from ch2d.case.fields import InputFile, Name, Number, quantity
from ch2d.readers.options import ReadOptions
from ch2d.section import Section
from ch2d.units import parse_quantity, split_quantity


def _checked_amount(value: Any) -> float | str:
    number, unit = split_quantity(str(value))
    return value if unit else number


def _midnight(value: Any) -> Any:
    plain_date = isinstance(value, date) and not isinstance(value, datetime)
    return datetime(value.year, value.month, value.day) if plain_date else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


# A number or a quantity whose proper unit is known only from the key or variable it goes with.
Amount = Annotated[float | str, BeforeValidator(_checked_amount)]
Moment = Annotated[datetime, BeforeValidator(_midnight)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_as_list)]


class Period(Section):
    """A span of time. Stamps without a zone are in the site's."""

    start: Moment
    end: Moment


class ValidationPeriod(Period):
    """A period that is scored but not fitted; `settings` give it other forcing or dates."""

    settings: dict[str, Any] = Field(default_factory=dict)

    @field_validator("settings")
    @classmethod
    def _anchor_files(cls, settings: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        folder = (info.context or {}).get("folder", Path.cwd())

        def anchored(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: anchored(item) for key, item in value.items()}
            # Unlike Path.is_file, this answers False for text too long to be a path.
            if isinstance(value, str) and os.path.isfile(folder / value):  # noqa: PTH113
                return (folder / value).resolve()
            return value

        return anchored(settings)


class Parameter(Section):
    """A number of the case, by its dotted key, and the range in which to look for it."""

    key: Name
    bounds: tuple[Amount, Amount]
    start: Amount | None = None
    log: bool | None = None

    @property
    def unit(self) -> str:
        """The unit of the lower bound, in which values are searched and reported."""
        return split_quantity(str(self.bounds[0]))[1]

    def magnitude(self, value: float | str) -> float:
        """A bound or a starting value in `unit`."""
        number, unit = split_quantity(str(value))
        if unit == self.unit:
            return number
        if not (unit and self.unit):
            raise ValueError("give a unit with both bounds and the start, or with none of them")
        return parse_quantity(str(value), self.unit)

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        low, high = map(self.magnitude, self.bounds)
        if not low < high:
            raise ValueError(f"the bounds {low:g} and {high:g} do not rise. Give [lower, upper]")
        if self.start is not None and not low <= self.magnitude(self.start) <= high:
            raise ValueError(f"the start {self.start} is outside the bounds. Change one of them")
        if self.log and low <= 0:
            raise ValueError("a logarithmic search needs positive bounds. Set log = false")
        return self


class Observations(ReadOptions):
    """A file of measurements, and how much each of its variables counts."""

    file: InputFile
    variables: Names = ()
    stations: Names = ()
    constituents: Names = ()
    weight: Annotated[Number, Field(ge=0)] = 1.0
    error: Amount | None = None
    remove_bias: bool = False
    log: bool = False
    offset: dict[str, Amount] = Field(default_factory=dict)
    averaging: Annotated[float, Field(ge=0), quantity("s")] | None = None
    column: str | None = None

    @field_validator("error")
    @classmethod
    def _check_error(cls, error: float | str | None) -> float | str | None:
        if error is not None and split_quantity(str(error))[0] <= 0:
            raise ValueError("the error scales the misfit. Give a value above zero")
        return error


class CalibrationSection(Section):
    """What `ch2d calibrate` does with the case. `ch2d run` ignores it."""

    fit: Period
    validation: ValidationPeriod | None = None
    parameter: Annotated[tuple[Parameter, ...], Field(min_length=1)]
    observations: Annotated[tuple[Observations, ...], Field(min_length=1)]
    method: Literal["least-squares", "differential-evolution"] = "least-squares"
    max_runs: Annotated[int, Field(gt=0)] | None = None

    @property
    def budget(self) -> int:
        """The most fitting runs that may be made."""
        each = 10 if self.method == "least-squares" else 100
        return self.max_runs or each * (len(self.parameter) + 1)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        key, count = Counter(parameter.key for parameter in self.parameter).most_common(1)[0]
        if count > 1:
            raise ValueError(f"the parameter '{key}' is listed {count} times. List it once")
        fewest = (2 if self.method == "least-squares" else 20) * (len(self.parameter) + 1)
        if self.budget < fewest:
            raise ValueError(f"max_runs is too small for these parameters. Give {fewest} or more")
        if not any(entry.weight > 0 for entry in self.observations):
            raise ValueError("every weight is zero, so there is nothing to fit. Raise one")
        return self
