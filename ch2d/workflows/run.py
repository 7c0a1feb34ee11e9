"""`ch2d run`: a case's stages, and then its report."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ch2d.case.case import Case
from ch2d.case.loading import CaseLike
from ch2d.case.schema import STATE_FILE
from ch2d.errors import InputError
from ch2d.notices import Progress
from ch2d.simulation.building import load_listing_all
from ch2d.simulation.driver import run_into
from ch2d.simulation.folder import read_summary
from ch2d.simulation.result import Result


def run(
    case: CaseLike,
    out: str | PathLike[str] | None = None,
    *,
    only: Literal["flow"] | None = None,
    flows: str | PathLike[str] | None = None,
    start_from: Result | str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    threads: int = 1,
    report: bool = True,
    strict: bool = False,
    kinetics: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Run flow, then water quality, then the report, into the folder `out` (or runs/NAME).

    `flows` names stored flows to run water quality on, `kinetics` is the user's own set of
    reactions, and `progress` is called with a stage's name and the share of it that is done.
    `start_from` is an earlier run, whose whole last state this one starts with.
    With `strict`, a warning is an error.
    """
    if only not in (None, "flow") or threads < 1:
        raise InputError('only can be "flow" or None, and threads must be 1 or more')
    case = load_listing_all(case)
    if start_from is not None:
        case = case.with_settings({"time.start_from": _finished_run(start_from)})
    name = case.path.parent.name if case.path.name == "case.toml" else case.path.stem
    folder = Path(out if out is not None else Path("runs", name)).expanduser().resolve()
    return run_into(
        folder,
        case,
        only_flow=only == "flow",
        flows=None if flows is None else Path(flows),
        resume=resume,
        overwrite=overwrite,
        threads=threads,
        strict=strict,
        kinetics=kinetics,
        progress=progress,
        finish=add_report if report else None,
    )


def _finished_run(run: Result | str | PathLike[str]) -> Path:
    folder = (run.folder if isinstance(run, Result) else Path(run)).expanduser().resolve()
    folder = folder.parent if folder.is_file() else folder
    if not (summary := read_summary(folder)):
        raise InputError("there is no run here", file=folder, remedy="Give a run's folder")
    if not summary.get("complete"):
        raise InputError("that run did not finish", file=folder, remedy="Resume it first")
    if not (folder / STATE_FILE).is_file():
        raise InputError(
            f"that run has no {STATE_FILE}, which ch2d 0.1.0 did not write",
            file=folder,
            remedy="Make it again, or take part of its state with quality.initial_from",
        )
    return folder


def add_report(result: Result, case: Case) -> None:
    if not (result.folder / "report.html").exists():
        from ch2d.report.run import write_report

        write_report(result, case)
