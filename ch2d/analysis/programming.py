"""Linear programs with few unknowns and millions of constraints, of which few ever bind."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from grids.basics import Floats

_ADDED_AT_ONCE = 50
_ROUND_OFF = 1e-4


@dataclass(frozen=True)
class Linear:
    """Slacks as linear functions: `slack` at `point`, with `slopes[constraint, unknown]`."""

    point: Floats
    slack: Floats
    slopes: Floats

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.slack + self.slopes @ (point - self.point))

    def through(self, point: Floats, slack: Floats) -> "Linear":
        """Moved to a new point, with Broyden's least change of slopes that meets both."""
        step = point - self.point
        # Over a tiny step the difference is mostly noise.
        if np.linalg.norm(step) <= 1e-3 * np.linalg.norm(point):
            return Linear(point, slack, self.slopes)
        missed = slack - self.at(point)
        return Linear(point, slack, self.slopes + np.outer(missed, step / (step @ step)))

    def largest(
        self, weights: Floats, low: Floats, high: Floats, floor: Floats | float
    ) -> Floats | None:
        """The point of largest weighted sum at which no slack is below `floor`, if there is one."""
        return _solve(weights, low, high, self.slopes, self.at(np.zeros(low.size)) - floor)

    def safest(self, low: Floats, high: Floats) -> Floats:
        """The point at which the least slack is largest. Of equals, the one of smallest sum."""
        if not self.slack.size:
            return low
        start = self.at(np.zeros(low.size))
        reach = float(np.abs(start).max() + np.abs(self.slopes).max() * np.abs(high).sum()) + 1
        slopes = np.column_stack([self.slopes, -np.ones(start.size)])
        weights = np.append(np.full(low.size, -1e-3), 1.0)
        found = _solve(weights, np.append(low, -reach), np.append(high, reach), slopes, start)
        return low if found is None else found[:-1]


def _solve(
    weights: Floats, low: Floats, high: Floats, slopes: Floats, start: Floats
) -> Floats | None:
    """Maximise with `start + slopes @ x >= 0`, adding the most broken constraints in turn."""
    chosen = np.zeros(0, np.int64)
    objective, bounds = -weights / (np.abs(weights).max() or 1.0), np.column_stack([low, high])
    while True:
        found = linprog(objective, -slopes[chosen], start[chosen], bounds=bounds)
        if not found.success:
            return None
        slack = start + slopes @ found.x
        slack[chosen] = 0.0
        broken = np.flatnonzero(slack < -_ROUND_OFF)
        if not broken.size:
            return np.asarray(np.clip(found.x, low, high))
        chosen = np.append(chosen, broken[np.argsort(slack[broken])[:_ADDED_AT_ONCE]])
