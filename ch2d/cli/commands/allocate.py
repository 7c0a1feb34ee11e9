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
    no_report: NoReport = False,
    overwrite: OverwriteOthers = False,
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
