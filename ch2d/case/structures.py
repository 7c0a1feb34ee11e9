"""The `[[structure]]` tables: weirs, gates and culverts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ch2d.case.fields import InputFile, Length, Name, Point, PositiveLength, Shape, either, quantity
from ch2d.case.time_value import Moment, TimeValue
from ch2d.readers.options import ReadOptions
from ch2d.section import Section

_GATE_KEYS = ("shut", "shut_above", "open_below", "watch", "travel_time", "leak_area")
_CULVERT_KEYS = ("ends", "invert", "diameter", "height", "length", "manning", "barrels", "flap")
# For each kind, the keys that it needs and those that it may have.
_KEYS = {
    "weir": (("line", "crest"), ("width", "coefficient")),
    "gate": (("line",), ("crest", "width", "coefficient", *_GATE_KEYS)),
    "culvert": (("ends", "invert"), ("width", "coefficient", *_CULVERT_KEYS)),
}


class PeriodsFile(ReadOptions):
    """A table with the columns `start` and `end`."""

    file: InputFile


def _periods_form(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "file"


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


if TYPE_CHECKING:
    Periods = tuple[tuple[Moment, Moment], ...] | PeriodsFile
else:
    Periods = either(
        _periods_form,
        list=tuple[tuple[Moment, Moment], ...],
        file=Annotated[PeriodsFile, BeforeValidator(_as_file)],
    )


class Structure(Section):
    """A weir or a gate stands along a line. A culvert joins two places."""

    name: Name
    kind: Literal["weir", "gate", "culvert"]
    width: PositiveLength | None = None
    coefficient: Annotated[float, Field(gt=0, le=2), quantity("1")] = 1.0

    line: Shape | None = None
    crest: TimeValue | None = None

    shut: Periods = ()
    shut_above: Length | None = None
    open_below: Length | None = None
    watch: Point | None = None
    travel_time: Annotated[float, Field(ge=0, le=86400), quantity("s")] = 900.0
    leak_area: Annotated[float, Field(ge=0), quantity("m2")] = 0.0

    ends: tuple[Point, Point] | None = None
    invert: Length | None = None
    diameter: PositiveLength | None = None
    height: PositiveLength | None = None
    length: PositiveLength | None = None
    manning: Annotated[float, Field(ge=0, le=1), quantity("1")] = 0.013
    barrels: Annotated[int, Field(ge=1, le=1000)] = 1
    flap: bool = False

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        given = {
            key
            for key, field in Structure.model_fields.items()
            if field.default != getattr(self, key)
        }
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"a {self.kind} needs {' and '.join(missing)}. Give that")
        if unused := sorted(given - {"name", "kind", *needed, *optional}):
            raise ValueError(f"a {self.kind} has no {' or '.join(unused)}. Remove that")
        section = given & {"diameter", "width", "height"}
        if self.kind == "culvert" and section not in ({"diameter"}, {"width", "height"}):
            raise ValueError("a culvert needs one section. Give diameter, or width and height")
        if self.kind == "gate" and self.shut_above is None and "shut" not in self.model_fields_set:
            raise ValueError("nothing shuts the gate. Give shut (periods) or shut_above (a level)")
        if (self.shut_above is None) != (self.watch is None):
            raise ValueError("shut_above is the level at the place `watch`. Give both")
        if self.open_below is not None and (
            self.shut_above is None or self.open_below > self.shut_above
        ):
            raise ValueError("open_below goes with a shut_above that is no lower. Correct them")
        return self
