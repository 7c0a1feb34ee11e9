"""`ch2d view`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ch2d.cli.options import End, Overwrite, Start, parse_settings
from ch2d.cli.reading import reading_options


@reading_options("unit", "time_zone", "date_order")
def command(
    source: Annotated[
        str,
        Argument(
            metavar="SOURCE", help="A run's or a study's folder, a case, a grid or an outline."
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="Without it, the page opens in a browser.")
    ] = None,
    variable: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show only this. speed brings the arrows.")
    ] = None,
    start: Start = None,
    end: End = None,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show only this scenario of a study.")
    ] = None,
    standard: Annotated[
        list[str] | None, Option(metavar="VARIABLE=LIMIT", help="Draw this limit as a contour.")
    ] = None,
    observed: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Measurements at the run's stations.")
    ] = None,
    soundings: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Depths to show with an outline.")
    ] = None,
    max_size: Annotated[float, Option(metavar="MB", help="Thin the times to fit this.")] = 25.0,
    overwrite: Overwrite = False,
    **reading: Any,
) -> None:
    """Explore a run, a study or a case on one page that needs no network."""
    from ch2d.workflows.view.verb import view

    page = view(
        source,
        out,
        variables=variable or None,
        start=start,
        end=end,
        scenarios=scenario or None,
        standards=parse_settings(standard, "--standard") or None,
        observed=observed or None,
        soundings=soundings or None,
        max_size=max_size,
        overwrite=overwrite,
        **reading,
    )
    print(page)
