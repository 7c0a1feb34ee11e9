"""What a user can say about a data file that the file itself leaves open."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationError

from ch2d.errors import InputError, Problems
from ch2d.section import Section
from ch2d.units import our_unit
from ch2d.zones import parse_zone

UNIT_SYSTEMS = ("metric", "english")


def _check_zone(text: str) -> str:
    parse_zone(text)
    return text


def _check_units(given: Any) -> Any:
    for unit in given.values() if isinstance(given, dict) else [given]:
        if not isinstance(unit, str | None):
            raise ValueError(f'{unit!r} is not a unit. Write it in quotes, like "ft"')
        if unit is not None and unit.lower() not in UNIT_SYSTEMS:
            our_unit(unit)
    return given


def _check_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
    except LookupError:
        raise ValueError(f"'{name}' is not an encoding. Name one like \"cp1251\"") from None
    return name


def _as_words(marks: Any) -> Any:
    return tuple(str(mark) for mark in (marks if isinstance(marks, list | tuple) else [marks]))


class ReadOptions(Section):
    """The keys that go with a `file`. None is needed for a file that explains itself."""

    unit: Annotated[str | dict[str, str] | None, BeforeValidator(_check_units)] = None
    time_zone: Annotated[str, AfterValidator(_check_zone)] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheet: str | None = None
    missing: Annotated[tuple[str, ...], BeforeValidator(_as_words)] = ()
    # For a file of means: the point of its period that a stamp marks.
    stamps: Literal["instant", "start", "middle", "end"] | None = None


def read_options(options: ReadOptions | None = None, **keys: Any) -> ReadOptions:
    """Just the reading keys of a section, with those of `keys` that are not None laid over them."""
    given = {name: getattr(options, name) for name in ReadOptions.model_fields} if options else {}
    try:
        return ReadOptions(**given | {k: v for k, v in keys.items() if v is not None})
    except ValidationError as error:
        problems = Problems()
        for fault in error.errors():
            cause = fault["msg"].removeprefix("Value error, ")
            problems.add(InputError(cause, place=str(fault["loc"][0])))
        problems.raise_if_any()
        raise
