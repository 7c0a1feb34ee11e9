"""Full runs of every scenario at given factors, boiled down to the values that are judged."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError, RunError
from ch2d.inputs.fingerprints import fingerprint
from ch2d.text import file_name, replacing
from ch2d.version import VERSION
from ch2d.workflows.allocation.problem import Problem
from ch2d.workflows.allocation.sources import scaled
from ch2d.workflows.batch.runner import Failure, Job, Runner, discard_run
from ch2d.workflows.study.judging import judged_values
from ch2d.workflows.study.plan import Plan, Run, Standard
from ch2d.workflows.study.record import Record, open_record
from grids.basics import Floats

Factors = tuple[float, ...]
# Enough to keep a cluster busy, without holding every run of a large study on disk at once.
_RUNS_AT_ONCE = 64


def as_factors(values: Iterable[float]) -> Factors:
    """Rounded, so that a repeated search asks for the very same runs."""
    return tuple(float(f"{value:.7g}") + 0.0 for value in values)


def judged_field(record: Record, standard: Standard) -> Floats:
    """`[time, judged cell]`, with NaN where it is dry."""
    mask = record.mask(standard.region)
    blocks = [
        judged_values(standard, record.values(standard.variable, rows)[:, mask[rows]], record.days)
        for rows in record.blocks
    ]
    return np.concatenate(blocks, axis=1)


class Trials:
    """What a trial yields is kept in the cache, so that no run is made twice."""

    def __init__(self, problem: Problem, folder: Path, runner: Runner) -> None:
        self._problem, self._folder, self._runner = problem, folder, runner
        self._cache = folder / "cache"
        self._runs: dict[tuple[Factors, int], Run] = {}
        plan = problem.plan
        # Limits are left out, so that a new margin or standard starts from the earlier runs.
        judged = [
            (replace(each, label="", minimum=None, maximum=None), each.minimum is None)
            for each in plan.standards
        ]
        self._judging = repr([VERSION, judged, plan.file.spin_up, plan.file.region])
        self.confirming: list[Run] = []

    @property
    def count(self) -> int:
        """How many runs the search has needed, whether made now or earlier."""
        return len(self._runs) + len(self.confirming)

    def prepare(self, wanted: Iterable[tuple[Factors, int]], label: str) -> None:
        """Make the runs of these factors and scenarios that have not been made."""
        runs = {(run := self._run(*each)).folder: run for each in wanted}
        missing = [run for run in runs.values() if not _stored(run).exists()]
        for first in range(0, len(missing), _RUNS_AT_ONCE):
            some = missing[first : first + _RUNS_AT_ONCE]
            self._compute(some, label)
            kept = self._runner.map(partial(_keep, self._problem.plan), some, f"{label}, judging")
            for run, failure in zip(some, kept, strict=True):
                _require(run, failure)

    def slack(self, factors: Factors, scenario: int) -> list[Floats]:
        """For each limit, that of each judged value; infinite where it is dry."""
        problem = self._problem
        with np.load(_stored(self._run(factors, scenario))) as stored:
            values = [
                stored[f"values_{problem.standards.index(limit.standard)}"].ravel()
                for limit in problem.limits
            ]
        slacks = (limit.slack(each) for limit, each in zip(problem.limits, values, strict=True))
        return [np.where(np.isnan(each), np.inf, each) for each in slacks]

    def amounts(self, factors: Factors, scenario: int) -> dict[tuple[str, str], float]:
        """What each source or river brought of each variable, in the budget's units."""
        with np.load(_stored(self._run(factors, scenario))) as stored:
            keys = zip(stored["names"].tolist(), stored["variables"].tolist(), strict=True)
            return dict(zip(keys, stored["amounts"].tolist(), strict=True))

    def confirm(self, factors: Factors) -> list[Run]:
        """Run each scenario with all the study's outputs, and keep it."""
        chosen = dict(zip(self._problem.sources, factors, strict=True))
        self.confirming = [
            replace(
                run,
                case=scaled(run.case, chosen),
                folder=self._folder / "runs" / file_name(run.scenario),
            )
            for run in self._problem.runs
        ]
        self._compute(self.confirming, "Confirming")
        return self.confirming

    def _run(self, factors: Factors, scenario: int) -> Run:
        if (factors, scenario) not in self._runs:
            problem, run = self._problem, self._problem.runs[scenario]
            variables = sorted({standard.variable for standard in problem.standards})
            output = {"output.variables": variables, "quality.rates": [], "output.means": None}
            chosen = dict(zip(problem.sources, factors, strict=True))
            case = scaled(run.case.with_settings(output), chosen)
            name = hashlib.sha256((fingerprint(case) + self._judging).encode()).hexdigest()[:16]
            self._runs[factors, scenario] = replace(run, case=case, folder=self._cache / name)
        return self._runs[factors, scenario]

    def _compute(self, runs: Sequence[Run], label: str) -> None:
        jobs = [Job(run.case, run.folder) for run in runs]
        for run, outcome in zip(runs, self._runner.run(jobs, self._cache, label), strict=True):
            _require(run, outcome.failure)


def _stored(run: Run) -> Path:
    return run.folder.with_suffix(".npz")


def _require(run: Run, failure: Failure | None) -> None:
    if failure is not None and failure.bad_input:
        raise InputError(failure.message, place=f"scenario '{run.scenario}'")
    if failure is not None:
        raise RunError(
            f"scenario '{run.scenario}' failed: {failure.message} Mend the cause and repeat the "
            "command, which keeps the runs made so far."
        )


def _keep(plan: Plan, run: Run) -> None:
    """Store what is needed of a run, and remove the rest."""
    arrays: dict[str, Any] = {}
    with open_record(plan, run) as record:
        for number, standard in enumerate(plan.standards):
            arrays[f"values_{number}"] = judged_field(record, standard).astype(np.float32)
        budget = record.result.budget
    assert budget is not None
    # A source comes last, and so hides a river of its name, as it does when loads are scaled.
    brought = budget[budget["kind"].isin(["boundary", "source"])].sort_values("kind")
    arrays["names"] = brought["name"].to_numpy(str)
    arrays["variables"] = brought["variable"].to_numpy(str)
    arrays["amounts"] = brought["value"].to_numpy(float)
    with replacing(_stored(run)) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)
    discard_run(run.folder)
