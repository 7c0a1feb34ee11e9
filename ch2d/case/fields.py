"""The kinds of value that a case file holds, as pydantic types."""

import math
from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    TypeAlias,
    TypeVar,
)

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
)

from ch2d.section import Section

Value = TypeVar("Value")


def _to_number(unit: str) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        if isinstance(value, timedelta | np.timedelta64):
            value = f"{np.timedelta64(value) / np.timedelta64(1, 's')} s"
        if isinstance(value, str):
            from ch2d.units import parse_quantity

            try:
                value = float(value)
            except ValueError:
                value = parse_quantity(value, unit)
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            example = "" if unit == "1" else f' in {unit}, or a quantity such as "2 {unit}"'
            raise ValueError(f"{value!r} is not a number. Give a number{example}")
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number. Give a real value")
        return float(value)

    return convert


def quantity(unit: str) -> BeforeValidator:
    """For `Annotated[float, quantity("m2/s")]`: a number in that unit, or text with its own."""
    return BeforeValidator(_to_number(unit))


# Far beyond any real value, and far short of overflowing when squared.
_FARTHEST, _LONGEST = 1e9, 1e12

Number = Annotated[float, quantity("1")]
Length = Annotated[float, Field(ge=-_FARTHEST, le=_FARTHEST), quantity("m")]
PositiveLength = Annotated[float, Field(gt=0, le=_FARTHEST), quantity("m")]
Duration = Annotated[float, Field(gt=0, le=_LONGEST), quantity("s")]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]


def find_input(path: Path, info: ValidationInfo) -> Path:
    """Resolve a path against the case file's folder, which the loader passes as context."""
    folder = (info.context or {}).get("folder", Path.cwd())
    found: Path = (folder / path.expanduser()).resolve()
    if not found.exists() and "\\" in str(path):
        found = (folder / str(path).replace("\\", "/")).resolve()
    if not found.exists() and not (info.context or {}).get("inputs_may_be_gone"):
        raise ValueError(f"there is no file {found}. Paths are relative to the case file")
    return found


InputFile = Annotated[Path, AfterValidator(find_input)]
Coordinate = Annotated[float, Field(ge=-_FARTHEST, le=_FARTHEST), quantity("1")]
Point = tuple[Coordinate, Coordinate]


def either(choose: Callable[[Any], str], **forms: Any) -> Any:
    """A union whose form `choose` names from the raw value, so that errors speak of that form."""
    members = [Annotated[form, Tag(f"<{name}>")] for name, form in forms.items()]
    union = members[0]
    for member in members[1:]:
        union = union | member
    return Annotated[union, Discriminator(lambda value: f"<{choose(value)}>")]


class ShapeFile(Section):
    """Features of a vector file: all of them, or those with this name."""

    file: InputFile
    name: str | None = None
    layer: str | None = None
    crs: str | None = None


def _shape_form(value: Any) -> str:
    return "points" if isinstance(value, Sequence) and not isinstance(value, str) else "file"


def _as_file_table(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


if TYPE_CHECKING:
    Shape = tuple[tuple[float, float], ...] | ShapeFile
else:
    Shape = either(
        _shape_form,
        points=Annotated[tuple[Point, ...], Field(min_length=2)],
        file=Annotated[ShapeFile, BeforeValidator(_as_file_table)],
    )


class DepthClass(Section, Generic[Value]):
    under: Length
    value: Value


class Map(Section, Generic[Value]):
    """A value that varies in space. Regions override depth classes, and later regions earlier."""

    default: Value
    by_depth: tuple[DepthClass[Value], ...] = ()
    by_region: dict[str, Value] = Field(default_factory=dict)


def _map_form(value: Any) -> str:
    spatial = isinstance(value, dict) and any(k.lower() in Map.model_fields for k in value)
    return "map" if spatial or isinstance(value, Map) else "uniform"


if TYPE_CHECKING:
    Mapped: TypeAlias = Value | Map[Value]
else:

    class Mapped:
        """`Mapped[T]`: one T for all cells, or a `Map` of them."""

        def __class_getitem__(cls, kind):
            return either(_map_form, uniform=kind, map=Map[kind])
