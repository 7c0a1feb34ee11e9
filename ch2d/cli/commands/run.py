"""`ch2d run`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ch2d.cli.options import CaseName, NoReport, Overwrite, Resume, Settings, Strict, parse_settings
from ch2d.cli.progress import progress_bar


class Only(StrEnum):
    flow = "flow"


def command(
    case: CaseName,
    out: Annotated[
        Path | None, typer.Option(help="The folder to write; runs/NAME unless given.")
    ] = None,
    only: Annotated[Only | None, typer.Option(help="Stop after the currents.")] = None,
    flows: Annotated[
        Path | None, typer.Option(help="Run water quality on this stored flow file.")
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option("--from", help="Start with the whole last state of this run.")
    ] = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    threads: Annotated[int, typer.Option(min=1, help="Threads; results do not change.")] = 1,
    settings: Settings = None,
    no_report: NoReport = False,
    strict: Strict = False,
) -> None:
    """Run a case: flow, then water quality, then the report."""
    from ch2d.simulation.building import load_listing_all
    from ch2d.workflows.run import run

    loaded = load_listing_all(case, parse_settings(settings))
    with progress_bar() as progress:
        result = run(
            loaded,
            out,
            only="flow" if only else None,
            flows=flows,
            start_from=start_from,
            resume=resume,
            overwrite=overwrite,
            threads=threads,
            report=not no_report,
            strict=strict,
            progress=progress,
        )
    print(result, file=sys.stderr)
