import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ch2d.cli.reading import reading_options
from ch2d.text import print_csv


@reading_options()
def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A series, grid, outline or depths.")],
    column: Annotated[str | None, Option(help="Show only this column or variable.")] = None,
    kind: Annotated[
        Literal["series", "grid", "soundings", "hypsograph", "shapes", "mesh", "constants"] | None,
        Option(help="What the file is, if that is not recognised."),
    ] = None,
    **reading: Any,
) -> None:
    """Show a data file as it is read: CSV in UTC and SI, or a grid's summary."""
    from ch2d.workflows.inspect import inspect

    table = inspect(
        file,
        kind=kind,
        column=column,
        **reading,
    )
    for line in table.attrs["understood"]:
        print(line, file=sys.stderr)
    print_csv(table, 12)
