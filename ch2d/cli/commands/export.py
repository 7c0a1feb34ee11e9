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
        Option(help="NAME.nc (UGRID), .grd (Delft3D), .geojson, .tif, or a folder for a run."),
    ],
    variable: Annotated[
        str | None, Option(metavar="NAME", help="The field for a GeoTIFF, contours or an area.")
    ] = None,
    time: Annotated[str | None, Option("--time", metavar="TIME", help="Its time.")] = None,
    statistic: Annotated[
        str | None, Option(metavar="mean|min|max", help="In place of one time.")
    ] = None,
    start: Annotated[str | None, Option(metavar="TIME", help="The statistic's start.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="The statistic's end.")] = None,
    contour: Annotated[list[str] | None, Option(metavar="LEVEL", help="Trace this level.")] = None,
    below: Annotated[str | None, Option(metavar="LIMIT", help="The area under this.")] = None,
    above: Annotated[str | None, Option(metavar="LIMIT", help="The area over this.")] = None,
    pixel_size: Annotated[str | None, Option(metavar="LENGTH", help="For a GeoTIFF.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Copy results, a field or a grid for QGIS, xugrid or Delft3D."""
    from ch2d.workflows.export.verb import export

    for path in export(
        source,
        out,
        variable=variable,
        time=time,
        statistic=statistic,
        start=start,
        end=end,
        contours=contour or (),
        below=below,
        above=above,
        pixel_size=pixel_size,
        overwrite=overwrite,
    ):
        print(path)
