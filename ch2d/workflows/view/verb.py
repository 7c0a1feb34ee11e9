"""`ch2d.view`: one HTML file, which needs no server and no network."""

import hashlib
import os
import webbrowser
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ch2d import notices
from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.examples import locate
from ch2d.ownership import require_replaceable, writing
from ch2d.readers.grid_file import is_grid_file
from ch2d.readers.options import ReadOptions, read_options
from ch2d.report.fields import Moment
from ch2d.simulation.folder import read_summary
from ch2d.simulation.result import Result
from ch2d.text import file_name, write_text
from ch2d.user_cache import cache_folder
from ch2d.workflows.view.runs import Limit, Subject, runs_page
from ch2d.workflows.view.study import RECORD, study_subject

AnyPath = str | PathLike[str]


def view(
    source: Any,
    out: AnyPath | None = None,
    *,
    variables: Sequence[str] | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    scenarios: Sequence[str] | None = None,
    standards: Mapping[str, float | str] | None = None,
    observed: Any = None,
    soundings: AnyPath | Sequence[AnyPath] | None = None,
    max_size: float = 25.0,
    overwrite: bool = False,
    **reading: Any,
) -> Path:
    """Write a page to explore a run, a study, a case, a grid or an outline, and return its path.

    Without `out`, the page is kept in the user's cache and opened in a browser. Times are thinned
    to keep it within `max_size`, in MB. `reading` says how to read `observed`, as for `skill`.
    """
    if not max_size > 0:
        raise InputError(f"{max_size:g} MB is no size", place="--max-size", remedy="Give more")
    options = read_options(**reading)
    origin = source.path if isinstance(source, Case) else _locate(source)
    path = _in_cache(origin) if out is None else _writable(Path(out).expanduser(), overwrite)
    kind = "study" if (origin / RECORD).is_file() else "run" if read_summary(origin) else "case"
    of_runs = {"variable": variables, "start": start, "end": end, "standard": standards}
    _require_kind(origin, kind, ("run", "study"), **of_runs, observed=observed)
    _require_kind(origin, kind, ("study",), scenario=scenarios)
    _require_kind(origin, kind, ("case",), soundings=soundings)
    with notices.collecting() as said:
        if kind == "case":
            html = _case_page(source, origin, _listed(soundings), said)
        else:
            subject = (
                study_subject(origin, _listed(scenarios))
                if kind == "study"
                else Subject(Result(origin).summary["title"] or origin.name, {("", ""): origin})
            )
            html = runs_page(
                subject,
                variables=_listed(variables),
                start=start,
                end=end,
                limits=[Limit(name, value) for name, value in (standards or {}).items()],
                observations=[] if observed is None else _observations(subject, observed, options),
                most_bytes=1e6 * max_size,
                said=said,
            )
    with writing([path], overwrite=overwrite or out is None):
        write_text(path, html)
    if out is None and not webbrowser.open(path.as_uri()):
        notices.notify(f"No browser was found. Open {path} in one.")
    return path


def _require_kind(origin: Path, kind: str, kinds: Sequence[str], **options: Any) -> None:
    for option, value in options.items():
        if value is not None and kind not in kinds:
            cause = f"--{option} is for a {' or a '.join(kinds)}, and this is a {kind}"
            raise InputError(cause, file=origin, remedy="Leave it out")


def _case_page(source: Any, origin: Path, soundings: list[AnyPath], said: list[str]) -> str:
    from ch2d.workflows.view.case import Draft, case_page

    files = [Path(file).expanduser().resolve() for file in soundings]
    if isinstance(source, Case) and files:
        source = source.with_settings({"grid.soundings": files, "grid.depth": None})
    draft = Draft(source) if isinstance(source, Case) else Draft.of_file(origin, files)
    return case_page(draft, said)


def _observations(subject: Subject, observed: Any, options: ReadOptions) -> list[dict[str, Any]]:
    """Those at the stations of each scenario, once each."""
    from ch2d.workflows.view.observations import describe_observations

    observations: list[dict[str, Any]] = []
    for run in {scenario: run for (scenario, _), run in subject.runs.items()}.values():
        found = describe_observations(run, observed, options)
        observations += [series for series in found if series not in observations]
    return observations


def _listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | PathLike) else list(items or ())


def _locate(source: Any) -> Path:
    """The folder of a run or a study, or else a file."""
    path = Path(getattr(source, "folder", source)).expanduser()
    if (path / RECORD).is_file() or "fingerprints" in read_summary(path):
        return path.resolve()
    if path.is_dir() and not (path / "case.toml").is_file():
        if is_grid_file(path):  # as EFDC's is
            return path.resolve()
        cause = "this folder holds no run, no study and no case.toml"
        raise InputError(cause, file=path, remedy="Give the folder that --out named, or a file")
    file = locate(path, "case.toml")
    is_result = file.name in ("flows.nc", "quality.nc") and read_summary(file.parent)
    return file.parent if is_result else file


def _in_cache(origin: Path) -> Path:
    """One page for each source, so that looking again leaves no more behind."""
    mark = hashlib.sha256(os.fsencode(origin)).hexdigest()[:8]
    return cache_folder("views").resolve() / f"{file_name(origin.stem)}-{mark}.html"


def _writable(path: Path, overwrite: bool) -> Path:
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        raise InputError("the page is one HTML file", file=path, remedy="Name it like bay.html")
    require_replaceable([path], overwrite=overwrite)
    return path
