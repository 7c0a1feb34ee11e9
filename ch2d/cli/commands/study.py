from typing import Annotated

from typer import Option

from ch2d.cli.options import (
    Jobs,
    NoReport,
    Out,
    OverwriteOthers,
    Scheduler,
    Settings,
    StudyName,
    parse_settings,
)
from ch2d.cli.progress import progress_bar
from ch2d.errors import RunError


def command(
    name: StudyName,
    out: Out,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    finer_grid: Annotated[
        bool, Option("--finer-grid", help="Repeat the chief differences on a finer grid.")
    ] = False,
    no_report: NoReport = False,
    overwrite: OverwriteOthers = False,
) -> None:
    """Run scenarios times alternatives, and compare them. Finished runs are not repeated."""
    from ch2d.workflows.study.verb import study

    with progress_bar() as progress:
        result = study(
            name,
            out,
            jobs=jobs,
            scheduler=scheduler,
            settings=parse_settings(settings),
            finer_grid=finer_grid,
            report=not no_report,
            overwrite=overwrite,
            progress=progress,
        )
    print(*result.finding, sep="\n")
    print(f"Tables: {result.folder}" if no_report else f"Report: {result.folder / 'report.html'}")
    if result.failures:
        lines = [
            "the study is incomplete. Mend the cause and repeat the command.",
            *result.failures,
        ]
        raise RunError("\n  ".join(lines))
