from typing import Annotated

from typer import Argument, Option

from ch2d.cli.options import NoReport, Out, Settings, parse_settings
from ch2d.cli.progress import progress_bar
from ch2d.errors import RunError


def command(
    name: Annotated[str, Argument(metavar="STUDY", help="A study file, or an example's name.")],
    out: Out,
    jobs: Annotated[int | None, Option(min=1, help="Runs at a time. Default: one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Of a Dask cluster.")] = None,
    settings: Settings = None,
    no_report: NoReport = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Use a folder that holds other results than these.")
    ] = False,
) -> None:
    """Find the loads that just meet a study's standards. Finished runs are not repeated."""
    from ch2d.workflows.allocation.verb import allocate

    with progress_bar() as progress:
        result = allocate(
            name,
            out,
            jobs=jobs,
            scheduler=scheduler,
            settings=parse_settings(settings),
            report=not no_report,
            overwrite=overwrite,
            progress=progress,
        )
    print(*result.finding, sep="\n")
    print(f"Tables: {result.folder}" if no_report else f"Report: {result.folder / 'report.html'}")
    if not result.met:
        raise RunError("no loads were allocated, because no cut meets the standard.")
