import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option


def _units(given: list[str] | None) -> str | dict[str, str] | None:
    from ch2d.errors import InputError

    if not given or (len(given) == 1 and "=" not in given[0]):
        return given[0] if given else None
    if not all("=" in item for item in given):
        raise InputError("several units need their columns", remedy="Write --unit COLUMN=UNIT")
    return dict(item.rsplit("=", 1) for item in given)


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A series, grid, outline or depths.")],
    time_zone: Annotated[
        str | None, Option(help="For stamps that carry none: America/Chicago, UTC-6.")
    ] = None,
    unit: Annotated[
        list[str] | None, Option(help="For a file that states none: ft, or COLUMN=UNIT for each.")
    ] = None,
    column: Annotated[str | None, Option(help="Show only this column or variable.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Option(help="For dates like 03/04/2022.")
    ] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, for numbers like 1,234.")] = None,
    encoding: Annotated[str | None, Option(help="A code page, such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(help="A workbook's sheet, or a GIS file's layer.")] = None,
    missing: Annotated[
        list[str] | None, Option(help="A mark for no value. Give it again for several.")
    ] = None,
    kind: Annotated[
        Literal["series", "grid", "soundings", "hypsograph", "shapes"] | None,
        Option(help="What the file is, if that is not recognised."),
    ] = None,
) -> None:
    """Show a data file as it is read: CSV in UTC and SI, or a grid's summary."""
    from ch2d.text import csv_text
    from ch2d.workflows.inspect import inspect

    table = inspect(
        file,
        kind=kind,
        column=column,
        time_zone=time_zone,
        unit=_units(unit),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        missing=missing,
    )
    for line in table.attrs["understood"]:
        print(line, file=sys.stderr)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    text = {name: table[name].map(csv_text) for name in table if table[name].dtype.kind == "O"}
    table.assign(**text).to_csv(
        sys.stdout,
        index=False,
        date_format="%Y-%m-%dT%H:%M:%SZ",
        float_format="%.12g",
        lineterminator="\n",
    )
