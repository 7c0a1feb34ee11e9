"""`ch2d allocate`: the loads that just meet a study's standards."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ch2d import notices
from ch2d.errors import InputError, RunError
from ch2d.examples import locate
from ch2d.inputs.fingerprints import input_files
from ch2d.notices import Progress
from ch2d.ownership import writing
from ch2d.simulation.folder import locked, read_summary
from ch2d.text import write_csv, write_text
from ch2d.version import VERSION
from ch2d.workflows.allocation import loads as present
from ch2d.workflows.allocation.finding import Outcome, finding
from ch2d.workflows.allocation.problem import Problem, pose
from ch2d.workflows.allocation.search import MEETS, Search, Trial
from ch2d.workflows.allocation.tables import NAMES, Worst, find_worst, gather
from ch2d.workflows.allocation.trials import Trials
from ch2d.workflows.batch.runner import Failure, Runner
from ch2d.workflows.study.plan import OXYGEN, plan_study
from grids.basics import Floats

_RECORD, _RECORD_VERSION = "allocation.json", 1
_OUTPUTS = ("report.html", *(f"{name}.csv" for name in NAMES))


@dataclass(frozen=True)
class AllocationResult:
    """`factors` is empty unless the standards are `met`. `tables` holds each CSV file's frame."""

    folder: Path
    met: bool
    factors: Mapping[str, float]
    finding: list[str]
    tables: Mapping[str, pd.DataFrame]


def allocate(
    path: str | PathLike[str],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> AllocationResult:
    """Allocate the loads of a study file, or an example's, in a folder. No run there is repeated.

    `settings` changes every case. Standards that no cut can meet do not raise: look at `met`.
    """
    folder = Path(out).expanduser().resolve()
    with notices.collecting() as notes:
        problem = pose(*plan_study(locate(path, "study.toml"), folder, settings or {}, False))
        present.check_measure(problem)
        outputs = [folder / name for name in (*_OUTPUTS, _RECORD)]
        inputs = [file for run in problem.runs for file in input_files(run.case)]
        with locked(folder), Runner(jobs, scheduler, progress) as runner:
            _require_ours(folder, problem, overwrite)
            with writing(outputs, overwrite=True, inputs=inputs):
                _write_record(folder, problem)
                trials = Trials(problem, folder, runner)
                outcome = _solve(problem, trials, runner)
                sentences = finding(outcome)
                for name in _OUTPUTS:
                    (folder / name).unlink(missing_ok=True)
                for name, table in outcome.tables.items():
                    write_csv(folder / f"{name}.csv", table)
                if report:
                    from ch2d.workflows.allocation.page import allocation_page

                    summaries = (read_summary(run.folder) for run in trials.confirming)
                    said = [*notes, *(text for each in summaries for text in each["notices"])]
                    page = allocation_page(outcome, sentences, list(dict.fromkeys(said)))
                    page.write(folder / "report.html")
    met, table = outcome.answer.meets, outcome.tables["allocation"]
    factors = dict(zip(table["source"], table["factor"], strict=True)) if met else {}
    return AllocationResult(folder, met, factors, sentences, outcome.tables)


def _solve(problem: Problem, trials: Trials, runner: Runner) -> Outcome:
    strictness = [abs(limit.value) / limit.tolerance for limit in problem.limits]
    search = Search(trials, len(problem.runs), problem.least, problem.most, strictness)
    answer = equal = search.equal()
    largest = search.trials[0]
    loads = present.present_loads(problem, trials, largest.factors)
    if problem.table.rule != "equal":
        answer = search.weighted(present.weights_of(problem, loads), equal)
    found = _confirm(problem, trials, runner, answer)
    worst = min(found, key=lambda item: item.slack)
    present.require_scaled(problem, trials, largest.factors, answer.factors)
    tables = gather(problem, loads, search, answer, found)
    before, after = (_in_worst_cell(problem, trials, each, worst) for each in (largest, answer))
    outcome = Outcome(
        problem, loads, tables, largest, equal, answer, worst, before, after, trials.count
    )
    _tell_doubts(outcome, search)
    return outcome


def _confirm(problem: Problem, trials: Trials, runner: Runner, answer: Trial) -> list[Worst]:
    found = []
    for each in runner.map(partial(find_worst, problem), trials.confirm(answer.factors), "Judging"):
        if isinstance(each, Failure):
            raise RunError(f"a confirming run could not be judged: {each.message}")
        found += each
    if not found:
        cause, remedy = "it applies to no water at any time", "Check its region and its average"
        raise InputError(cause, file=problem.plan.path, place="standard", remedy=remedy)
    return found


def _in_worst_cell(problem: Problem, trials: Trials, trial: Trial, worst: Worst) -> Floats:
    limit, scenarios = problem.limits[worst.limit], [run.scenario for run in problem.runs]
    slack = trials.slack(trial.factors, scenarios.index(worst.run.scenario))[worst.limit]
    series = slack.reshape(worst.times.size, -1)[:, worst.index[1]]
    return limit.target + limit.sign * limit.tolerance * series


def _tell_doubts(outcome: Outcome, search: Search) -> None:
    problem, answer, worst = outcome.problem, outcome.answer, outcome.worst
    if answer.meets and worst.slack < 2 * MEETS:
        notices.doubt(
            "the confirming runs do not meet the standard, though the search's own did. Remove "
            "the folder's cache and repeat the command."
        )
    if not search.converged:
        notices.doubt(
            "the search did not come to rest, so better loads than these may exist. Raise "
            "allocation.tolerance, or with a bed, lower quality.bed_spin_up.tolerance."
        )
    slack, moment = outcome.limit.slack(outcome.after), worst.index[0]
    if answer.meets and worst.slack <= 1 and slack.size > 1:
        if moment == 0 and slack[1] > slack[0] + 1:
            notices.doubt(
                "the standard binds at the first time judged, so the initial values may be "
                "setting the loads. Lengthen spin_up."
            )
        if moment == slack.size - 1 and slack[-2] > slack[-1] + 1:
            notices.doubt(
                "the standard binds at the end of the run, while the water is still getting "
                "worse. A longer run may allow less."
            )
    quality = problem.runs[0].case.quality
    judges_oxygen = any(standard.variable == OXYGEN for standard in problem.standards)
    if (
        judges_oxygen
        and quality
        and quality.bed == "fixed"
        and quality.kinetics in ("icm", "dyresm-wq")
    ):
        notices.notify(
            "The bed's oxygen demand is fixed, so no cut lessens it. With "
            'quality.bed = "diagenesis" it follows the loads.'
        )


def _require_ours(folder: Path, problem: Problem, overwrite: bool) -> None:
    """An allocation updates its own results freely, and replaces nobody else's unless told to."""
    earlier, plan = {}, problem.plan
    with suppress(OSError, ValueError, TypeError):
        earlier = dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    ours = earlier.get("file") == str(plan.path) or earlier.get("title") == (plan.file.title or 0)
    found = [name for name in (*_OUTPUTS, "runs", "cache") if (folder / name).exists()]
    if found and not (ours or overwrite):
        raise InputError(
            f"it already holds results that are not this allocation's ({found[0]})",
            file=folder,
            remedy="Add --overwrite to replace them, or choose another --out",
        )


def _write_record(folder: Path, problem: Problem) -> None:
    plan = problem.plan
    record = {"format_version": _RECORD_VERSION, "title": plan.title, "file": str(plan.path)}
    write_text(folder / _RECORD, json.dumps(record | {"ch2d": VERSION}, indent=2) + "\n")
