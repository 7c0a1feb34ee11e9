"""`ch2d view`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ch2d.cli.options import Overwrite, parse_settings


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
    start: Annotated[str | None, Option(metavar="TIME", help="Leave out what is earlier.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="Leave out what is later.")] = None,
    scenario: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show only this scenario of a study.")
    ] = None,
    standard: Annotated[
        list[str] | None, Option(metavar="VARIABLE=LIMIT", help="Draw this limit as a contour.")
    ] = None,
    observed: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Measurements at the run's stations.")
    ] = None,
    unit: Annotated[str | None, Option(help="For observations that state none.")] = None,
    time_zone: Annotated[str | None, Option(help="For observations that state none.")] = None,
    date_order: Annotated[str | None, Option(help="dmy or mdy, if theirs is unclear.")] = None,
    soundings: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Depths to show with an outline.")
    ] = None,
    max_size: Annotated[float, Option(metavar="MB", help="Thin the times to fit this.")] = 25.0,
    overwrite: Overwrite = False,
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
        unit=unit,
        time_zone=time_zone,
        date_order=date_order,
    )
    print(page)
