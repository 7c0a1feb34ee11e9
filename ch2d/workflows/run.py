"""`ch2d run`: a case's stages, and then its report."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ch2d.case.case import Case
from ch2d.case.loading import CaseLike
from ch2d.errors import InputError
from ch2d.notices import Progress
from ch2d.simulation.building import load_listing_all
from ch2d.simulation.driver import run_into
from ch2d.simulation.result import Result


def run(
    case: CaseLike,
    out: str | PathLike[str] | None = None,
    *,
    only: Literal["flow"] | None = None,
    flows: str | PathLike[str] | None = None,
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
    With `strict`, a warning is an error.
    """
    if only not in (None, "flow") or threads < 1:
        raise InputError('only can be "flow" or None, and threads must be 1 or more')
    case = load_listing_all(case)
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
        finish=_write_report if report else None,
    )


def _write_report(result: Result, case: Case) -> None:
    if not (result.folder / "report.html").exists():
        from ch2d.report.run import write_report

        write_report(result, case)
