"""`ch2d.calibrate`: fit a case's parameters to observations."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path
from typing import Any, Final

import pandas as pd

from ch2d import notices
from ch2d.case.calibration import CalibrationSection
from ch2d.case.case import Case
from ch2d.case.loading import load_case
from ch2d.errors import InputError
from ch2d.inputs.fingerprints import input_files
from ch2d.notices import Progress
from ch2d.ownership import writing
from ch2d.simulation.folder import locked
from ch2d.text import write_csv
from ch2d.workflows.batch.runner import Failure, Runner
from ch2d.workflows.calibration.fit import Fit, Meter
from ch2d.workflows.calibration.intervals import intervals
from ch2d.workflows.calibration.misfit import as_pairs, without_biases
from ch2d.workflows.calibration.preparing import prepare
from ch2d.workflows.calibration.result import Calibration
from ch2d.workflows.calibration.search import Optimum
from ch2d.workflows.calibration.tables import correlation_table, parameter_table, skill_table
from ch2d.workflows.calibration.trials import Trials, discard_trials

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
        meter = Meter(progress)
        with locked(folder), _owned(folder, case), Runner(jobs, scheduler, meter) as runner:
            _claim(folder, resume, overwrite)
            trials = {
                name: Trials(*both, folder / TRIALS, runner) for name, both in periods.items()
            }
            fit = Fit(axes, plan, trials["fit"], meter)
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
            _tell_limits(plan, optimum)
            result = Calibration(
                case=case.with_settings(settings),
                settings=settings,
                parameters=parameter_table(axes, optimum, limits),
                correlations=correlation_table(axes, limits),
                skill=skill_table(pairs, ["variable"]),
                station_skill=skill_table(pairs, ["station", "variable"]),
                history=pd.DataFrame(fit.history),
                converged=optimum.converged,
                notices=noted,
            )
            _write(folder, result, pairs if report else None)
    return result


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


def _tell_limits(plan: CalibrationSection, optimum: Optimum) -> None:
    if any(entry.remove_bias for entry in plan.observations):
        notices.notify("where remove_bias is set, all errors are without each gauge's bias.")
    if not optimum.converged:
        notices.notify(
            f"the search had not settled after {plan.budget} runs. Raise "
            "calibration.max_runs and go on with --resume."
        )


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
