"""`ch2d sensitivity`."""

import sys
from typing import Annotated, Any

from typer import Argument, Option

from ch2d.cli.options import Jobs, NoReport, Out, Overwrite, Scheduler, Settings, parse_settings
from ch2d.cli.progress import progress_bar

Many = list[str] | None


def command(
    case: Annotated[
        str, Argument(metavar="CASE", help="A case file, a sensitivity file, or an example's name.")
    ],
    out: Out,
    refine: Annotated[
        Many, Option(metavar="FACTOR", help="Cells this many times smaller. Repeat for more.")
    ] = None,
    region: Annotated[str | None, Option(help="Refine only in this region of the case.")] = None,
    step: Annotated[Many, Option(metavar="TIME", help='Another time step: "30 s".')] = None,
    flows: Annotated[Many, Option(metavar="TIME", help="Another flow-file interval.")] = None,
    depth: Annotated[Many, Option(metavar="LENGTH", help='A bed this much lower: "1 ft".')] = None,
    vary: Annotated[Many, Option(metavar="KEY=VALUE", help="Another value of any setting.")] = None,
    spin_up: Annotated[
        str | None, Option(metavar="TIME", help="The start of the run to leave out.")
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Run a case on finer grids, other depths and other steps, and say which matters most."""
    from ch2d.workflows.sensitivity.verb import sensitivity

    varied: dict[str, list[Any]] = {}
    for assignment in vary or []:
        for key, value in parse_settings([assignment]).items():
            varied.setdefault(key, []).append(value)
    with progress_bar() as progress:
        result = sensitivity(
            case,
            out,
            refine=refine or None,
            region=region,
            step=step or None,
            flows=flows or None,
            depth=depth or None,
            vary=varied,
            spin_up=spin_up,
            settings=parse_settings(settings),
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            report=not no_report,
            progress=progress,
        )
    ending = (
        f"Results: {result.folder}" if no_report else f"Report: {result.folder / 'report.html'}"
    )
    print(*result.finding, ending, sep="\n", file=sys.stderr)
