"""The search at work on a case's runs, with its progress and its history."""

from collections.abc import Sequence
from typing import Any, Final

import numpy as np

from ch2d import notices
from ch2d.case.calibration import CalibrationSection
from ch2d.errors import InputError, RunError
from ch2d.notices import Progress
from ch2d.workflows.batch.runner import Failure
from ch2d.workflows.calibration.misfit import Misfit
from ch2d.workflows.calibration.parameters import Axis
from ch2d.workflows.calibration.search import Optimum, Search
from ch2d.workflows.calibration.trials import Trials
from grids.basics import Floats


class Meter:
    """Shows each batch of runs as its part of the whole budget."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self.span: tuple[float, float] = (0, 1)

    def __call__(self, label: str, share: float) -> None:
        if self._progress:
            self._progress(label, self.span[0] + share * (self.span[1] - self.span[0]))


class Fit:
    """Joins the search to the runs, and keeps their history."""

    LABEL: Final = "Fitting"

    def __init__(
        self, axes: Sequence[Axis], plan: CalibrationSection, trials: Trials, meter: Meter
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
