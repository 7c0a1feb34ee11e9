"""`ch2d study`: scenarios times alternatives, run and compared."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ch2d import notices
from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.examples import locate
from ch2d.inputs.fingerprints import fingerprint, input_files
from ch2d.notebook import listed, summary_html
from ch2d.notices import Progress
from ch2d.ownership import writing
from ch2d.simulation.folder import locked, read_summary
from ch2d.text import write_csv, write_text
from ch2d.version import VERSION
from ch2d.workflows.batch.runner import Failure, Job, Runner, discard_run, flow_folder
from ch2d.workflows.study import causes
from ch2d.workflows.study import tables as study_tables
from ch2d.workflows.study.comparison import Comparison, compare_scenario
from ch2d.workflows.study.finding import finding
from ch2d.workflows.study.flushing import Flushing, flushing_rows, kept_flushing
from ch2d.workflows.study.plan import Plan, Run, plan_study
from ch2d.workflows.study.sites import Sites
from ch2d.workflows.study.tables import Tables

_RECORD, _RECORD_VERSION = "study.json", 1
_OUTPUTS = ("report.html", *(f"{name}.csv" for name in study_tables.NAMES))


@dataclass(frozen=True)
class StudyResult:
    """`tables` holds each CSV file's frame by its name, and `failures` a line for each failure."""

    folder: Path
    finding: list[str]
    tables: Mapping[str, pd.DataFrame]
    failures: list[str]

    def _repr_html_(self) -> str:
        facts = {"Failed": listed(self.failures), "Tables": ", ".join(self.tables)}
        return summary_html("Study", facts | {"Folder": str(self.folder)}, self.finding)


def study(
    path: str | PathLike[str],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    settings: Mapping[str, Any] | None = None,
    finer_grid: bool = False,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> StudyResult:
    """Run a study file, or an example's, into a folder. Only what is out of date there is run.

    `settings` changes every case. A failed run does not raise: look at the result's `failures`.
    """
    folder = Path(out).expanduser().resolve()
    with notices.collecting() as notes:
        plan, runs = plan_study(locate(path, "study.toml"), folder, settings or {}, finer_grid)
        with locked(folder), _owned(folder, runs), Runner(jobs, scheduler, progress) as runner:
            _claim(folder, plan, overwrite)
            work = _Work(plan, folder, runner)
            tables, comparisons = work.do(runs)
            sentences = finding(plan, tables, work.failures)
            for name in _OUTPUTS:
                (folder / name).unlink(missing_ok=True)
            for name, table in tables.items():
                write_csv(folder / f"{name}.csv", table)
            if report:
                from ch2d.workflows.study.page import study_page

                said = [
                    text for run in runs for text in read_summary(run.folder).get("notices", ())
                ]
                texts = sentences, work.failures, [*dict.fromkeys([*notes, *said])]
                page = study_page(plan, runs[0].case, tables, comparisons, *texts, runner)
                page.doubts(texts[-1])
                page.write(folder / "report.html")
    return StudyResult(folder, sentences, tables, work.failures)


def _owned(folder: Path, runs: list[Run]) -> AbstractContextManager[None]:
    outputs = [folder / name for name in (*_OUTPUTS, _RECORD)]
    inputs = [path for run in runs for path in input_files(run.case)]
    vouched = outputs if "ch2d" in _earlier_record(folder) else []
    return writing(outputs, overwrite=True, inputs=inputs, vouched=vouched)


def _earlier_record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    return {}


def _claim(folder: Path, plan: Plan, overwrite: bool) -> None:
    """A study updates its own results freely, and replaces nobody else's unless told to."""
    earlier = _earlier_record(folder)
    # A study is known by its file, or by a title of its own, or else as one that was moved.
    file = Path(earlier.get("file", ""))
    moved = file.name == plan.path.name and (
        not file.exists() or folder.is_relative_to(plan.path.parent)
    )
    ours = file == plan.path or (earlier.get("title") == plan.title and (plan.file.title or moved))
    present = [name for name in (*_OUTPUTS, "runs", "finer", "cache") if (folder / name).exists()]
    if present and not (ours or overwrite):
        raise InputError(
            f"it already holds results that are not this study's ({present[0]})",
            file=folder,
            remedy="Add --overwrite to replace them, or choose another --out",
        )
    record = {"format_version": _RECORD_VERSION, "title": plan.title, "file": str(plan.path)}
    write_text(folder / _RECORD, json.dumps(record | {"ch2d": VERSION}, indent=2) + "\n")


class _Work:
    """The runs and comparisons of one study. What fails is noted, and the rest goes on."""

    def __init__(self, plan: Plan, folder: Path, runner: Runner) -> None:
        self.plan, self.folder, self.runner = plan, folder, runner
        self.cache = folder / "cache"
        self.failures: list[str] = []
        self._failed: dict[tuple[str, str], str] = {}
        self._in_use: set[Path] = set()

    def do(self, runs: list[Run]) -> tuple[Tables, list[Comparison]]:
        plan = self.plan
        finished = self._run(runs, "Runs")
        comparisons = self._compare(finished, "Comparing")
        by_scenario = {comparison.scenario: comparison for comparison in comparisons}
        finished = [run for run in finished if run.scenario in by_scenario]
        # The further runs would repeat the notices of the main ones, or speak of their own dyes.
        with notices.silenced():
            if plan.file.flushing and not plan.is_lake:
                self._flushing(finished, by_scenario)
            self._dischargers(finished, by_scenario)
            tables = study_tables.gather(plan, comparisons)
            if plan.file.finer_grid and finished:
                tables |= self._finer_grid(finished, tables)
        pairs = study_tables.paired_measures(plan, tables)
        if len(plan.scenarios) > 1 and len(pairs):
            tables["signed_ranks"] = study_tables.signed_ranks_table(pairs)
        tables["runs"] = study_tables.runs_table(plan, self._failed, tables)
        tables["standards"] = study_tables.standards_table(plan, tables)
        tables["series"] = study_tables.series_table(comparisons)
        if not self.failures:
            self._empty_cache()
        return tables, comparisons

    def _fail(self, run: Run, failure: Failure, part: str) -> None:
        name = f"scenario '{run.scenario}', alternative '{run.alternative}'"
        self.failures.append(f"{name}{f' ({part})' if part else ''}: {failure.message}")
        if not part:
            self._failed[run.scenario, run.alternative] = failure.message

    def _run(self, runs: list[Run], label: str, part: str = "") -> list[Run]:
        """The runs that finish. Several may have one folder, which is then run once."""
        jobs = {run.folder: Job(run.case, run.folder) for run in runs}
        self._in_use |= {*jobs, *(flow_folder(self.cache, run.case) for run in runs)}
        outcomes = dict(
            zip(jobs, self.runner.run([*jobs.values()], self.cache, label), strict=True)
        )
        failures = [outcome.failure for outcome in outcomes.values()]
        if not part and all(failure and failure.bad_input for failure in failures):
            raise InputError(failures[0].message if failures[0] else "")
        for run in runs:
            if failure := outcomes[run.folder].failure:
                self._fail(run, failure, part)
        return [run for run in runs if outcomes[run.folder].ok]

    def _compare(self, runs: list[Run], label: str, part: str = "") -> list[Comparison]:
        groups = [[run for run in runs if run.scenario == name] for name in self.plan.scenarios]
        groups = [group for group in groups if group]
        values = self.runner.map(partial(compare_scenario, self.plan), groups, label)
        for group, value in zip(groups, values, strict=True):
            for run in group if isinstance(value, Failure) else ():
                self._fail(run, value, part)  # type: ignore[arg-type]
        return [value for value in values if isinstance(value, Comparison)]

    def _variant(self, run: Run, case: Case) -> Run:
        return replace(run, case=case, folder=self.cache / fingerprint(case)[:16])

    def _flushing(self, runs: list[Run], comparisons: Mapping[str, Comparison]) -> None:
        tasks = []
        for run in runs:
            grid = comparisons[run.scenario].grids[run.alternative]
            sites = Sites(self.plan.file, self.plan.path, run.case, grid)
            tasks.append(Flushing.of(run.case, sites, run.folder / "flows.nc", self.cache))
        self._in_use |= {task.kept for task in tasks}
        for run, rows in zip(runs, self.runner.map(flushing_rows, tasks, "Flushing"), strict=True):
            if isinstance(rows, Failure):
                self._fail(run, rows, "flushing")
            else:
                comparisons[run.scenario].add("flushing", run.alternative, rows)

    def _dischargers(self, runs: list[Run], comparisons: Mapping[str, Comparison]) -> None:
        def worst(run: Run) -> Any:
            return comparisons[run.scenario].lowest_oxygen.get(run.alternative)

        chosen = [run for run in runs if worst(run) and self.plan.file.dischargers != "none"]
        if self.plan.file.dischargers == "worst":
            chosen = sorted(chosen, key=worst)[:1]
        variants = [
            (run, name, self._variant(run, case))
            for run in chosen
            for name, case in causes.cases_without_dischargers(run.case).items()
        ]
        done = self._run(
            [variant for *_, variant in variants], "Dischargers", "without a discharger"
        )
        for run, name, variant in variants:
            if variant in done:
                taken = causes.oxygen_taken(self.plan, run, variant, *worst(run)[1:])
                row = {"discharger": name, **taken}
                comparisons[run.scenario].add("dischargers", run.alternative, [row])

    def _finer_grid(self, runs: list[Run], tables: Tables) -> Tables:
        request = self.plan.file.finer_grid
        assert request is not None
        scenarios = request.scenarios or _most_affected(self.plan, tables)
        finer = []
        for run in (run for run in runs if run.scenario in scenarios):
            folder = self.folder / "finer" / run.folder.relative_to(self.folder / "runs")
            finer.append(replace(run, case=_refined(run.case, request.refine), folder=folder))
        finer = self._run(finer, "Finer grid", "finer grid")
        again = study_tables.gather(
            self.plan, self._compare(finer, "Comparing grids", "finer grid")
        )
        table = study_tables.finer_grid_table(self.plan, tables, again, request.refine)
        return {"finer_grid": table} if len(table) else {}

    def _empty_cache(self) -> None:
        """Remove the stored flows and further runs that the study, as it now is, has no use for."""
        for stamp in self.cache.glob("*/fingerprint.json"):
            if stamp.parent not in self._in_use:
                discard_run(stamp.parent)
        for path in set(kept_flushing(self.cache)) - self._in_use:
            path.unlink()


def _most_affected(plan: Plan, tables: Tables) -> tuple[str, ...]:
    """The scenario with the largest harmful change in a cell's mean of the chief variable."""
    variable = next(iter(plan.variables))
    measure = f"largest_mean_{'fall' if plan.less_is_worse(variable) else 'rise'}"
    rows = tables["extremes"]
    rows = rows[(rows.variable == variable) & (rows.measure == measure)].dropna(subset="value")
    return (rows.scenario[rows.value.idxmax()] if len(rows) else next(iter(plan.scenarios)),)


def _refined(case: Case, refine: float) -> Case:
    steps = {key: case.setting(key) for key in ("time.step", "quality.step")}
    shorter = {key: step / refine for key, step in steps.items() if step}
    return case.with_settings({"grid.refine": case.grid.refine * refine, **shorter})
