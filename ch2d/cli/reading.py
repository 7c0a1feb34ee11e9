"""The options that say how to read a data file."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from ch2d.cli.options import Command, with_options
from ch2d.errors import InputError

_OPTIONS = {
    "unit": Annotated[
        list[str] | None, Option(metavar="[COLUMN=]UNIT", help="For a file that states none.")
    ],
    "time_zone": Annotated[
        str | None, Option(metavar="ZONE", help="For stamps that carry none: Europe/Oslo, UTC-6.")
    ],
    "date_order": Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="For dates like 03/04/2022.")
    ],
    "missing": Annotated[
        list[str] | None, Option(metavar="MARK", help="A mark for no value. Repeat for more.")
    ],
    "decimal": Annotated[str | None, Option(help="The decimal mark, for numbers like 1,234.")],
    "encoding": Annotated[str | None, Option(help="A code page, such as cp1251.")],
    "sheet": Annotated[str | None, Option(help="A workbook's sheet, or a GIS file's layer.")],
}


def reading_options(*only: str) -> Callable[[Command], Command]:
    """Give a command all of them, or only some. It takes their values as `**reading`."""

    def decorate(command: Command) -> Command:
        def reading_command(*, unit: list[str] | None, **arguments: Any) -> None:
            command(unit=_parse_units(unit), **arguments)

        options = {name: _OPTIONS[name] for name in only or _OPTIONS}
        return with_options(reading_command, command, options, None)

    return decorate


def _parse_units(given: list[str] | None) -> str | dict[str, str] | None:
    """One `--unit ft`, or `--unit COLUMN=UNIT` for each column."""
    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    if not all("=" in item for item in given):
        raise InputError("several units need their columns", remedy="Write --unit COLUMN=UNIT")
    return dict(item.rsplit("=", 1) for item in given)
