"""`ch2d.calibrate`: fit a case's parameters to observations."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from ch2d import notices
from ch2d.case.calibration import CalibrationSection, Period
from ch2d.case.case import Case
from ch2d.case.loading import load_case
from ch2d.errors import InputError, Problems, RunError
from ch2d.inputs.fingerprints import input_files
from ch2d.notices import Progress
from ch2d.ownership import writing
from ch2d.simulation.building import build_stages
from ch2d.simulation.folder import locked
from ch2d.text import iso_time, write_csv
from ch2d.workflows.batch.runner import Failure, Runner
from ch2d.workflows.calibration.intervals import Intervals, intervals
from ch2d.workflows.calibration.misfit import Misfit, as_pairs, read_entries, without_biases
from ch2d.workflows.calibration.parameters import Axis
from ch2d.workflows.calibration.result import Calibration
from ch2d.workflows.calibration.search import SMALLEST_MOVE, Optimum, Search
from ch2d.workflows.calibration.trials import Trials, discard_trials
from ch2d.workflows.skill import tables
from ch2d.workflows.skill.pairs import SAME_SAMPLE
from ch2d.workflows.skill.statistics import groups, long_table
from grids.basics import Floats

CALIBRATED: Final = "calibrated.toml"
PAGE: Final = "calibration.html"
TRIALS: Final = "fitting-runs"
_FILES: Final = {
    "parameters": "parameters.csv",
    "correlations": "correlations.csv",
    "skill": "skill_by_period.csv",
    "station_skill": "skill_by_period_and_station.csv",
    "history": "history.csv",
}


def calibrate(
    case: Case | str | PathLike[str],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the parameters in the case's [calibration] table, and write the results to `out`."""
    case = case if isinstance(case, Case) else load_case(case)
    if (plan := case.calibration) is None:
        raise InputError(
            "the case has no [calibration] table",
            file=case.path,
            remedy="Add one, with `fit`, [[calibration.parameter]] and "
            "[[calibration.observations]], as in docs/calibration.md",
        )
    folder = Path(out).expanduser().resolve()
    with notices.collecting() as noted:
        axes, periods = prepare(case, plan)
        meter = _Meter(progress)
        with locked(folder), _owned(folder, case), Runner(jobs, scheduler, meter) as runner:
            _claim(folder, resume, overwrite)
            trials = {
                name: Trials(*both, folder / TRIALS, runner) for name, both in periods.items()
            }
            fit = _Fit(axes, plan, trials["fit"], meter)
            optimum = fit.solve()
            limits = intervals(optimum, fit.misfit.time)
            settings = fit.settings(optimum.point)
            before = {} if any(axis.initial != axis.start for axis in axes) else fit.first_settings
            meter.span = (0, 1)
            pairs = pd.concat(
                part
                for period in trials.items()
                for part in _compare(*period, plan, before, settings)
            )
            if any(entry.remove_bias for entry in plan.observations):
                notices.notify(
                    "where remove_bias is set, all errors are without each gauge's bias."
                )
            if not optimum.converged:
                notices.notify(
                    f"the search had not settled after {plan.budget} runs. Raise "
                    "calibration.max_runs and go on with --resume."
                )
            keys = [axis.key for axis in axes]
            correlations = pd.DataFrame(limits.correlation, pd.Index(keys, name="parameter"), keys)
            result = Calibration(
                case=case.with_settings(settings),
                settings=settings,
                parameters=_parameter_table(axes, optimum, limits),
                correlations=correlations.reset_index(),
                skill=_skill_table(pairs, ["variable"]),
                station_skill=_skill_table(pairs, ["station", "variable"]),
                history=pd.DataFrame(fit.history),
                converged=optimum.converged,
                notices=noted,
            )
            _write(folder, result, pairs if report else None)
    return result


def prepare(
    case: Case, plan: CalibrationSection
) -> tuple[list[Axis], dict[str, tuple[Case, pd.DataFrame]]]:
    """The parameters, and each period's case and observations; or every fault, before any run."""
    problems, axes, periods = Problems(), [], {}
    for parameter in plan.parameter:
        with problems.collect():
            axes.append(Axis.of(parameter, case))
    with problems.collect():
        observed = read_entries(case, plan.observations)
        periods["fit"] = case, _observed_in(observed, plan.fit, case, "calibration.fit")
        if (later := plan.validation) is not None:
            place, other = "calibration.validation", case.with_settings(later.settings)
            (start, end), (first, last) = _span(later, case), _span(plan.fit, case)
            if start < last and first < end:
                raise InputError(
                    "it overlaps the fitting period, so it would prove nothing",
                    file=case.path,
                    place=place,
                    remedy="Keep the two periods apart",
                )
            if later.settings:
                with notices.silenced():
                    build_stages(other)
            unseen = observed.drop(index=periods["fit"][1].index)
            periods["validation"] = other, _observed_in(unseen, later, other, place)
    problems.raise_if_any()
    return axes, periods


def _span(period: Period, case: Case) -> tuple[float, float]:
    zone = case.site.time_zone
    return tables.moment(period.start, zone, "start"), tables.moment(period.end, zone, "end")


def _observed_in(observed: pd.DataFrame, period: Period, case: Case, place: str) -> pd.DataFrame:
    start, end = _span(period, case)
    first, last = max(start, case.start_seconds), min(end, case.end_seconds)
    run = f"{iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}"
    if end <= start:
        cause, remedy = "its end is not after its start", "Correct one of them"
    elif last <= first:
        cause, remedy = f"it lies outside the run, {run}", "Change it, or [time]"
    elif (rows := tables.within(observed, first, last)).empty:
        cause, remedy = "no observation falls in it", "Check the dates and the time zone"
    else:
        if len(rows) < len(tables.within(observed, start, end)):
            notices.notify(f"observations in {place} but outside the run, {run}, are left out.")
        return rows
    raise InputError(cause, file=case.path, place=place, remedy=remedy)


def _owned(folder: Path, case: Case) -> AbstractContextManager[None]:
    outputs = [folder / name for name in (CALIBRATED, PAGE, *_FILES.values())]
    vouched = outputs if (folder / TRIALS).is_dir() else []
    return writing(outputs, overwrite=True, inputs=[case.path, *input_files(case)], vouched=vouched)


def _claim(folder: Path, resume: bool, overwrite: bool) -> None:
    present = [name for name in (CALIBRATED, TRIALS, *_FILES.values()) if (folder / name).exists()]
    if present and not (resume and TRIALS in present):
        if not overwrite:
            raise InputError(
                f"it already holds a calibration ({present[0]})",
                file=folder,
                remedy="Add --resume to go on, --overwrite to start again, or choose another --out",
            )
        discard_trials(folder / TRIALS)
    (folder / TRIALS).mkdir(exist_ok=True)


class _Meter:
    """Shows each batch of runs as its part of the whole budget."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self.span: tuple[float, float] = (0, 1)

    def __call__(self, label: str, share: float) -> None:
        if self._progress:
            self._progress(label, self.span[0] + share * (self.span[1] - self.span[0]))


class _Fit:
    """Joins the search to the runs, and keeps their history."""

    LABEL: Final = "Fitting"

    def __init__(
        self, axes: Sequence[Axis], plan: CalibrationSection, trials: Trials, meter: _Meter
    ) -> None:
        self._axes, self._plan, self._trials, self._meter = axes, plan, trials, meter
        self.history: list[dict[str, Any]] = []
        self._start = np.array([axis.position(axis.start) for axis in axes])
        self.first_settings = self.settings(self._start)
        self._best = np.inf, self.first_settings
        meter.span = (0, 1 / plan.budget)
        (first,) = trials.run([self.first_settings], self.LABEL)
        self.misfit = Misfit(trials.observed, plan.observations, _required(first, "first"))

    def settings(self, point: Floats) -> dict[str, float | str]:
        return {axis.key: axis.setting(at) for axis, at in zip(self._axes, point, strict=True)}

    def solve(self) -> Optimum:
        (residuals,) = self._evaluate([self._start])
        assert residuals is not None
        search = Search(self._evaluate, self._start, residuals, self._plan.budget)
        if not search.free.any():
            raise InputError(
                "no parameter changes the model's values at the observations"
                + (", or its runs fail" if any(row["failure"] for row in self.history) else ""),
                place="calibration.parameter",
                remedy="Check the keys, or give observations that depend on them",
            )
        if self._plan.method == "differential-evolution":
            search.explore()
        optimum = search.descend()
        self._meter.span = (0, 1)
        self._meter(self.LABEL, 1.0)
        return optimum

    def _evaluate(self, points: Sequence[Floats]) -> list[Floats | None]:
        done, budget = len(self.history), self._plan.budget
        self._meter.span = (done / budget, (done + len(points)) / budget)
        variants = [self.settings(point) for point in points]
        results: list[Floats | None] = []
        for point, sampled in zip(points, self._trials.run(variants, self.LABEL), strict=True):
            failure = sampled.message if isinstance(sampled, Failure) else ""
            results.append(
                residuals := None if isinstance(sampled, Failure) else self.misfit(sampled)
            )
            objective = np.nan if residuals is None else float(residuals @ residuals)
            values = {axis.key: axis.value(at) for axis, at in zip(self._axes, point, strict=True)}
            number = len(self.history) + 1
            self.history.append(
                {"run": number, "objective": objective, **values, "failure": failure}
            )
            if failure:
                notices.notify(f"fitting run {number} failed, and the search avoids it: {failure}")
            elif len(points) == 1 and objective < self._best[0]:
                self._best = objective, self.settings(point)
        self._trials.discard_flows(but_for=self._best[1])
        return results


def _required(sampled: Floats | Failure, which: str) -> Floats:
    if not isinstance(sampled, Failure):
        return sampled
    if sampled.bad_input:
        raise InputError(sampled.message)
    raise RunError(f"the {which} run failed: {sampled.message}")


def _compare(
    period: str,
    trials: Trials,
    plan: CalibrationSection,
    before: dict[str, Any],
    after: dict[str, Any],
) -> Iterator[pd.DataFrame]:
    """The pairs of the case as it was given and as fitted."""
    found = trials.run([before, after], f"Scoring the {period} period")
    trials.discard_flows()
    for stage, sampled in zip(("before", "after"), found, strict=True):
        if isinstance(sampled, Failure):
            notices.doubt(f"the {period} run {stage} fitting failed: {sampled.message}")
        else:
            pairs = without_biases(as_pairs(trials.observed, sampled), plan.observations)
            yield pairs.assign(use=period, stage=stage)


def _skill_table(pairs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    # An observation that two entries name is still one observation.
    distinct = pairs.drop_duplicates(["use", "stage", "variable", "observed", *SAME_SAMPLE])
    parts = [
        long_table(rows, keys).assign(period=use, stage=stage)
        for (use, stage), rows in groups(distinct, ["use", "stage"])
    ]
    table = pd.concat(parts)[["period", *keys, "stage", "statistic", "value"]]
    return table.sort_values(["period", *keys], kind="stable", ignore_index=True)


def _parameter_table(axes: Sequence[Axis], optimum: Optimum, limits: Intervals) -> pd.DataFrame:
    rows = []
    for number, (axis, at) in enumerate(zip(axes, optimum.point, strict=True)):
        remarks = []
        if not optimum.free[number]:
            remarks.append("held at its start: it has almost no influence")
        elif min(at, 1 - at) < SMALLEST_MOVE:
            remarks.append(f"on its {'lower' if at < 0.5 else 'upper'} bound")
        if others := [axes[other].key for other in limits.confused_with[number]]:
            remarks.append(f"cannot be told apart from {' and '.join(others)}")
        elif not remarks and (limits.lower[number] == 0 or limits.upper[number] == 1):
            remarks.append("its interval is cut off by a bound")
        rows.append(
            {
                "parameter": axis.key,
                "unit": axis.unit,
                "start": axis.start,
                "value": axis.value(at),
                "lower": axis.value(limits.lower[number]),
                "upper": axis.value(limits.upper[number]),
                "lower_bound": axis.low,
                "upper_bound": axis.high,
                "influence": optimum.influence[number],
                "remark": "; ".join(remarks),
            }
        )
    return pd.DataFrame(rows)


def _write(folder: Path, result: Calibration, pairs: pd.DataFrame | None) -> None:
    for field, name in _FILES.items():
        write_csv(folder / name, getattr(result, field))
    result.case.save(folder / CALIBRATED)
    if pairs is None:
        (folder / PAGE).unlink(missing_ok=True)
    else:
        from ch2d.workflows.calibration.page import calibration_page

        page = calibration_page(result, pairs)
        page.doubts(result.notices)
        page.write(folder / PAGE)
