from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ch2d.cli.options import Overwrite


def command(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A run folder, one of its .nc files, or a grid.")
    ],
    out: Annotated[
        Path,
        Option(help="NAME.nc (UGRID), NAME.grd (Delft3D), NAME.geojson, or a folder for a run."),
    ],
    overwrite: Overwrite = False,
) -> None:
    """Copy results or a grid for QGIS, xugrid or Delft3D."""
    from ch2d.workflows.export.verb import export

    for path in export(source, out, overwrite=overwrite):
        print(path)
