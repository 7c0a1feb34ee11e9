"""The search for the loads: along equal cuts first, then by successive linear programs.

Every point that it accepts is a full run of every scenario. Linear responses only propose them.
Slacks are in tolerances, so a standard is just met where the least of them is from 0 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ch2d.analysis.programming import Linear
from ch2d.workflows.allocation.trials import Factors, as_factors
from grids.basics import Floats

MEETS = -1e-3
"""The least slack that counts as meeting a limit, since stored values are rounded."""

_AIM = 0.3
_MOST_STEPS = 14
_MOST_LINEARIZATIONS = 3
_WORTH_HAVING = 0.003  # of the total
_FAR_FROM_LINEAR = 5.0
_RESPONSE_STEP = 0.2
_LARGE = 1e12


class Runs(Protocol):
    def prepare(self, wanted: Sequence[tuple[Factors, int]], label: str, /) -> None: ...
    def slack(self, factors: Factors, scenario: int, /) -> list[Floats]: ...


@dataclass(frozen=True)
class Trial:
    purpose: str
    factors: Factors
    slacks: tuple[float, ...]
    """The least in each scenario."""

    @property
    def slack(self) -> float:
        return min(self.slacks)

    @property
    def meets(self) -> bool:
        return self.slack >= MEETS

    @property
    def point(self) -> Floats:
        return np.array(self.factors)


class Search:
    """`strictness` is, for each limit, the slack that a standard stricter by its own size takes."""

    def __init__(
        self, runs: Runs, scenarios: int, least: Floats, most: Floats, strictness: Sequence[float]
    ) -> None:
        self._runs, self._scenarios = runs, range(scenarios)
        self._least, self._most, self._strictness = least, most, strictness
        self.trials: list[Trial] = []
        self.converged = True
        self._near: list[np.ndarray] = []
        self._line: list[tuple[float, Trial]] = []
        self._path: list[Trial] = []
        self._weights = np.ones(least.size)

    def equal(self) -> Trial:
        """The largest common factor that meets the standards, or else the one that comes nearest.

        A source whose bounds leave that factor out stays at the nearer of them.
        """
        high, low = float(self._most.max()), float(self._least.min())
        top = self._on_line(high, "largest loads")
        if top.meets or high == low:
            return top
        bottom = self._on_line(low, "deepest cuts")
        bounds = np.array([low]), np.array([high])
        if not bottom.meets:
            # A cut can do harm, as when it starves algae, so the best may lie between.
            between = float(self._secant(*self._line).safest(*bounds)[0])
            if not (low < between < high and self._on_line(between, "equal cuts").meets):
                return max(self.trials, key=lambda trial: trial.slack)
        for _ in range(_MOST_STEPS):
            good, best = max((each for each in self._line if each[1].meets), key=lambda e: e[0])
            bad = min(factor for factor, _ in self._line if factor > good)
            model = self._secant(*self._line[-2:])
            found = model.largest(np.ones(1), *bounds, self._floor(model, *bounds))
            factor = bad if found is None else float(found[0])
            if best.slack <= 1 and min(factor, bad) - good <= _WORTH_HAVING * good:
                return best
            if bad - good <= 1e-6 * bad:
                break
            self._on_line(factor if good < factor < bad else 0.5 * (good + bad), "equal cuts")
        best = max((each for each in self._line if each[1].meets), key=lambda e: e[0])[1]
        self.converged = best.slack <= 1
        return best

    def weighted(self, weights: Floats, start: Trial) -> Trial:
        """The factors of largest weighted sum, from the answer of `equal`."""
        if start.meets and start is self.trials[0]:
            return start
        self._weights, latest = weights, start
        for _ in range(_MOST_LINEARIZATIONS):
            self._path = [latest]
            self.converged = self._follow()
            latest = self._path[-1]
            if len(self._path) == 1 or self._surprise() < _FAR_FROM_LINEAR:
                break
        if meeting := [trial for trial in self.trials if trial.meets]:
            just = [trial for trial in meeting if trial.slack <= 1 or trial is latest]
            return max(just or meeting, key=lambda trial: float(weights @ trial.point))
        return max(self.trials, key=lambda trial: trial.slack)

    def stricter(self, answer: Trial, share: float) -> Floats | None:
        """An estimate of the factors if every limit were stricter by this share of itself."""
        sizes = [
            slack.size
            for scenario in self._scenarios
            for slack in self._runs.slack(answer.factors, scenario)
        ]
        floor = share * np.repeat(np.tile(self._strictness, len(self._scenarios)), sizes)
        floor = floor[np.concatenate(self._near)]
        if self._path:
            model = self._model().through(answer.point, self._slack(answer.factors))
            return model.largest(self._weights, self._least, self._most, floor)
        low = float(self._least.min())
        here = next(each for each in self._line if each[1] is answer)
        if here[0] == low:
            return answer.point if np.all(self._slack(answer.factors) >= floor) else None
        if len(self._line) == 1:
            self._on_line(low, "deepest cuts")
            return self.stricter(answer, share)
        model = self._secant(self._line[1], here)
        found = model.largest(np.ones(1), np.array([low]), np.array([here[0]]), floor)
        return None if found is None else np.clip(found[0], self._least, self._most)

    def _try(self, point: Floats, purpose: str) -> Trial:
        factors, least = as_factors(point), []
        label = f"Trial {len(self.trials) + 1}"
        self._runs.prepare([(factors, scenario) for scenario in self._scenarios], label)
        for scenario in self._scenarios:
            slacks = self._runs.slack(factors, scenario)
            least.append(min(float(slack.min(initial=np.inf)) for slack in slacks))
            # Only values that come near a limit in some trial enter the linear programs.
            reaches = zip(slacks, self._strictness, strict=True)
            near = np.concatenate([slack < 0.15 * size + 1 for slack, size in reaches])
            if self.trials:
                self._near[scenario] |= near
            else:
                self._near.append(near)
        self.trials.append(Trial(purpose, factors, tuple(least)))
        return self.trials[-1]

    def _on_line(self, factor: float, purpose: str) -> Trial:
        trial = self._try(np.clip(factor, self._least, self._most), purpose)
        self._line.append((factor, trial))
        return trial

    def _slack(self, factors: Factors, scenarios: Sequence[int] | None = None) -> Floats:
        parts = [
            np.concatenate(self._runs.slack(factors, scenario))[self._near[scenario]]
            for scenario in scenarios or self._scenarios
        ]
        return np.minimum(np.concatenate(parts), _LARGE)

    def _secant(self, first: tuple[float, Trial], second: tuple[float, Trial]) -> Linear:
        before, after = self._slack(first[1].factors), self._slack(second[1].factors)
        slopes = _slopes(before, after, second[0] - first[0])
        return Linear(np.array([second[0]]), after, slopes[:, None])

    def _floor(self, model: Linear, low: Floats, high: Floats) -> Floats:
        """Aim a little inside each limit, except where the loads hardly matter."""
        return np.where(np.abs(model.slopes) @ (high - low) > 1, _AIM, MEETS)

    def _follow(self) -> bool:
        """Step to each linear program's answer in turn. Returns whether they came to rest."""
        for _ in range(_MOST_STEPS):
            latest, model = self._path[-1], self._model()
            floor = self._floor(model, self._least, self._most)
            point = model.largest(self._weights, self._least, self._most, floor)
            if point is None:
                point = model.safest(self._least, self._most)
                if model.at(point).min() < latest.slack + (0 if latest.slack > -1 else 1) + 0.01:
                    return True
            elif latest.meets:
                gain = self._weights @ (point - latest.point) / (self._weights @ point or 1.0)
                if gain <= (_WORTH_HAVING if latest.slack <= 1 else 1e-6):
                    return True
            self._path.append(self._try(point, "linear program"))
        return False

    def _model(self) -> Linear:
        model = self._responses()
        for trial in self._path[1:]:
            model = model.through(trial.point, self._slack(trial.factors))
        return model

    def _surprise(self) -> float:
        """How far the responses missed the values that bind in the latest trial."""
        latest = self._path[-1]
        slack = self._slack(latest.factors)
        missed = np.abs(self._responses().at(latest.point) - slack)
        return float(missed[slack <= slack.min() + 1].max())

    def _responses(self) -> Linear:
        """Each source is varied alone, in the scenarios that have come near failing."""
        base = self._path[0].point
        sizes = _RESPONSE_STEP * np.maximum(base, max(float(base.mean()), 0.05))
        varied = {
            source: as_factors(
                base + np.eye(base.size)[source] * (size if size > base[source] else -size)
            )
            for source, size in enumerate(sizes)
            if self._least[source] < self._most[source]
        }
        failing = [n for n in self._scenarios if min(trial.slacks[n] for trial in self.trials) < 1]
        self._runs.prepare([(f, n) for n in failing for f in varied.values()], "Responses")
        deepest, blocks = self._line[1][1] if len(self._line) > 1 else self.trials[0], []
        for scenario in self._scenarios:
            slack = self._slack(self._path[0].factors, [scenario])
            slopes = np.zeros((slack.size, base.size))
            for source, factors in varied.items() if scenario in failing else ():
                step = factors[source] - base[source]
                slopes[:, source] = _slopes(slack, self._slack(factors, [scenario]), step)
            if scenario not in failing:
                there = Linear(deepest.point, self._slack(deepest.factors, [scenario]), slopes)
                slopes = there.through(base, slack).slopes
            blocks.append(slopes)
        return Linear(base, self._slack(self._path[0].factors), np.concatenate(blocks))


def _slopes(before: Floats, after: Floats, step: float) -> Floats:
    """0 for a value that is dry in either run."""
    return np.where(np.maximum(before, after) < _LARGE, (after - before) / step, 0.0)
