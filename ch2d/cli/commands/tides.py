"""`ch2d tides`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ch2d.cli.options import Decimal, Encoding, Sheet, parse_units


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A gauge's record, a stations.csv or a run's folder.")
    ],
    constituent: Annotated[
        list[str] | None, Option(help="Only these, such as M2,S2. Default: all it can resolve.")
    ] = None,
    station: Annotated[list[str] | None, Option(help="Only this station.")] = None,
    start: Annotated[str | None, Option(help="Leave out what is earlier.")] = None,
    end: Annotated[str | None, Option(help="Leave out what is later.")] = None,
    like: Annotated[
        Path | None, Option(help="A nearby station's constants, for a short record.")
    ] = None,
    column: Annotated[str | None, Option(help="The column of water levels.")] = None,
    unit: Annotated[
        list[str] | None, Option(help="For a file that states none: [COLUMN=]UNIT.")
    ] = None,
    time_zone: Annotated[str | None, Option(help="For a file that states none.")] = None,
    date_order: Annotated[str | None, Option(help="dmy or mdy, if it is unclear.")] = None,
    missing: Annotated[list[str] | None, Option(help="A mark that means no value.")] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Tidal constants by harmonic analysis, as CSV in m and Greenwich degrees."""
    from ch2d.text import csv_text
    from ch2d.workflows.tides import tides

    table = tides(
        file,
        constituents=[name for names in constituent or () for name in names.split(",")],
        stations=station,
        start=start,
        end=end,
        like=like,
        column=column,
        unit=parse_units(unit),
        time_zone=time_zone,
        date_order=date_order,
        missing=missing,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    table = table.assign(station=table["station"].map(csv_text)).round({"amplitude": 5, "phase": 2})
    table.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.6g")
