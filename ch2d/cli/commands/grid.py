"""`ch2d grid`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ch2d.cli.options import Overwrite, Settings, parse_settings


def command(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A case, an example's name or a grid file.")
    ],
    out: Annotated[
        Path | None, typer.Option(help="The grid to write: .nc, .grd (Delft3D) or .geojson.")
    ] = None,
    settings: Settings = None,
    overwrite: Overwrite = False,
) -> None:
    """Build or convert a grid, with a picture and its quality figures."""
    from ch2d.workflows.grid import grid

    print(grid(case, out, settings=parse_settings(settings), overwrite=overwrite))
    if out is not None:
        print(f"Wrote {out} and {out.with_suffix('.png')}", file=sys.stderr)
