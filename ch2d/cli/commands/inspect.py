import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ch2d.cli.options import Decimal, Encoding, Sheet, parse_units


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
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    missing: Annotated[
        list[str] | None, Option(help="A mark for no value. Give it again for several.")
    ] = None,
    kind: Annotated[
        Literal["series", "grid", "soundings", "hypsograph", "shapes", "mesh", "constants"] | None,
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
        unit=parse_units(unit),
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
