"""What a bay's boundary may say about the tide and the level along it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from ch2d.case.fields import Duration, InputFile, Length, Name, Number, Point, either, quantity
from ch2d.case.time_value import Label, TimeValue
from ch2d.readers.options import ReadOptions
from ch2d.section import Section


class Harmonic(Section):
    """A constituent with its Greenwich phase, or amplitude * cos(2 pi t / period - phase).

    In the second, t counts from the run's start.
    """

    name: Name | None = None
    period: Duration | None = None
    amplitude: Length
    phase: Annotated[float, quantity("degree")] = 0.0

    @model_validator(mode="after")
    def _named_or_timed(self) -> Self:
        if (self.name is None) == (self.period is None):
            raise ValueError('a harmonic needs one of name = "M2" and period = "12.42 h". Give one')
        return self


class HarmonicsFile(ReadOptions):
    """A table of tidal constants. `scale` multiplies amplitudes, and `delay` makes all later."""

    file: InputFile
    station: Label | None = None
    constituents: tuple[Name, ...] = ()
    scale: Number = 1.0
    delay: Annotated[float, quantity("s")] = 0.0


def _harmonics_form(value: Any) -> str:
    table = isinstance(value, Mapping) and "amplitude" not in value
    return "file" if table or isinstance(value, str | Path | HarmonicsFile) else "list"


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


def _flow_file(value: Any) -> Any:
    path = Path(value) if isinstance(value, str | Path) else None
    return value if path is None or path.suffix.lower() == ".nc" else path / "flows.nc"


if TYPE_CHECKING:
    Harmonics = tuple[Harmonic, ...] | HarmonicsFile
else:
    Harmonics = either(
        _harmonics_form,
        list=tuple[Harmonic, ...],
        file=Annotated[HarmonicsFile, BeforeValidator(_as_file)],
    )

LargerRun = Annotated[InputFile, BeforeValidator(_flow_file)]


class BoundaryPoint(Section):
    """A place on or near a boundary where the level is known."""

    at: Point
    water_level: TimeValue | None = None
    harmonics: Harmonics = ()

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if self.water_level is None and not self.harmonics:
            raise ValueError("the point sets nothing. Give water_level or harmonics")
        return self
