"""`ch2d tides`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ch2d.cli.options import End, Start
from ch2d.cli.reading import reading_options
from ch2d.text import print_csv


@reading_options()
def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A gauge's record, a stations.csv or a run's folder.")
    ],
    constituent: Annotated[
        list[str] | None, Option(help="Only these, such as M2,S2. Default: all it can resolve.")
    ] = None,
    station: Annotated[list[str] | None, Option(help="Only this station.")] = None,
    start: Start = None,
    end: End = None,
    like: Annotated[
        Path | None, Option(help="A nearby station's constants, for a short record.")
    ] = None,
    column: Annotated[str | None, Option(help="The column of water levels.")] = None,
    **reading: Any,
) -> None:
    """Tidal constants by harmonic analysis, as CSV in m and Greenwich degrees."""
    from ch2d.workflows.tides import tides

    table = tides(
        file,
        constituents=[name for names in constituent or () for name in names.split(",")],
        stations=station,
        start=start,
        end=end,
        like=like,
        column=column,
        **reading,
    )
    print_csv(table.round({"amplitude": 5, "phase": 2}), 6)
