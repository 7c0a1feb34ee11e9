"""Bounded least squares in few model runs. Parameters are scaled to the unit cube.

A trust-region Gauss-Newton search, with scipy's bounded linear solver for each step. Derivatives
cost a run for each parameter, so between fresh ones Broyden's update keeps them current. Their
steps are wide, so that a layer that splits or an ice date that jumps does not pass for a slope.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution, lsq_linear

from grids.basics import Floats

# Residuals at each of several points, which may run side by side; None where a run failed.
Evaluate = Callable[[Sequence[Floats]], list[Floats | None]]

DIFFERENCE_STEP: Final = 0.04
WIDEST_DIFFERENCE: Final = 0.1
FIRST_RADIUS: Final = 0.3
SMALLEST_MOVE: Final = 0.001
SMALLEST_GAIN: Final = 0.002
NEGLIGIBLE_INFLUENCE: Final = 0.01
# The share of the largest curvature added to all, so that what the data cannot see stays put.
DAMPING: Final = 1e-5


@dataclass(frozen=True)
class Optimum:
    """The best point found, and the linear model of the residuals around it."""

    point: Floats
    residuals: Floats
    jacobian: Floats
    influence: Floats
    free: NDArray[np.bool_]
    converged: bool


def bounded_step(jacobian: Floats, residuals: Floats, point: Floats, radius: float) -> Floats:
    """The step within the cube and the radius that minimises the linear model of the residuals."""
    curvature = float(np.max(np.sum(jacobian**2, axis=0), initial=0))
    if curvature == 0:
        return np.zeros_like(point)
    orthogonal, triangle = np.linalg.qr(jacobian / np.sqrt(curvature))
    system = np.vstack([triangle, np.sqrt(DAMPING) * np.eye(point.size)])
    target = np.r_[-orthogonal.T @ residuals / np.sqrt(curvature), np.zeros(point.size)]
    bounds = np.maximum(-point, -radius), np.minimum(1 - point, radius)
    return np.clip(lsq_linear(system, target, bounds, method="bvls").x, *bounds)


class Search:
    """One search from a starting point. Given the same residuals it asks for the same points."""

    def __init__(self, evaluate: Evaluate, start: Floats, residuals: Floats, budget: int) -> None:
        self._evaluate = evaluate
        self.left = budget - 1
        self.point, self.residuals = start, residuals
        self.free = np.ones(start.size, dtype=bool)
        self.jacobian = np.zeros((residuals.size, start.size))
        self._heading = np.where(start <= 0.5, 1.0, -1.0)
        self._derivatives_at = np.full(start.size, np.inf)
        self._differentiate()
        # The change in the misfit vector across each whole range, as a share of the misfit.
        sizes = np.linalg.norm(self.jacobian, axis=0)
        misfit = float(np.linalg.norm(residuals))
        self.influence = sizes / max(misfit, 1e-12)
        self.free = sizes > NEGLIGIBLE_INFLUENCE * min(misfit, sizes.max())

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def _moved(self) -> float:
        return float(np.abs(self.point - self._derivatives_at).max())

    def _run(self, points: Sequence[Floats]) -> list[Floats | None]:
        self.left -= len(points)
        return self._evaluate(points)

    def _differentiate(self) -> None:
        """One-sided differences, back the way each parameter came; the other way on failure."""
        step = np.clip(self._moved / 3, DIFFERENCE_STEP, WIDEST_DIFFERENCE) * self._heading
        step = np.where((self.point + step < 0) | (self.point + step > 1), -step, step)
        pending = list(np.flatnonzero(self.free))
        for attempt in (step, -step):
            probes = np.clip(self.point + np.diag(attempt), 0, 1)
            pending = [k for k in pending if probes[k, k] != self.point[k]][: max(self.left, 0)]
            failed = []
            for k, residuals in zip(pending, self._run(list(probes[pending])), strict=True):
                if residuals is None:
                    failed.append(k)
                else:
                    change = probes[k, k] - self.point[k]
                    self.jacobian[:, k] = (residuals - self.residuals) / change
            pending = failed
        self._derivatives_at = self.point

    def explore(self) -> None:
        """Move to the best point that differential evolution finds, and leave runs to polish it."""
        count = int(self.free.sum())
        generations = (self.left - 6 * (count + 1)) // max(6 * count, 1) - 1
        if count == 0 or generations < 1:
            return
        origin = self.point

        def costs(population: Floats) -> Floats:
            points = np.tile(origin, (population.shape[1], 1))
            points[:, self.free] = population.T
            results = self._run(list(points))
            values = np.array([np.inf if r is None else r @ r for r in results])
            best = results[int(values.argmin())]
            if best is not None and values.min() < self.cost:
                self.point, self.residuals = points[values.argmin()], best
            return values

        differential_evolution(
            costs,
            [(0, 1)] * count,
            popsize=6,
            maxiter=generations,
            seed=0,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        self._differentiate()

    def descend(self) -> Optimum:
        """Step downhill until fresh derivatives promise nothing more, or the runs are spent."""
        count = int(self.free.sum())
        radius, setbacks, converged = FIRST_RADIUS, 0, False
        while True:
            moved = self._moved
            fresh = moved <= DIFFERENCE_STEP / 2
            step = np.zeros_like(self.point)
            step[self.free] = bounded_step(
                self.jacobian[:, self.free], self.residuals, self.point[self.free], radius
            )
            promised = self.cost - float(np.sum((self.residuals + self.jacobian @ step) ** 2))
            stalled = np.abs(step).max() < SMALLEST_MOVE or promised <= self._least_gain()
            # The last runs go to derivatives near the answer, on which the intervals rest.
            last_chance = self.left == count + 1 and moved > 2 * DIFFERENCE_STEP
            if fresh and (stalled or setbacks > 2):
                converged = True
                break
            if not fresh and (stalled or setbacks > 1 or last_chance):
                if self.left >= count:
                    self._differentiate()
                    radius, setbacks = max(radius, 2 * DIFFERENCE_STEP), 0
                    continue
                if stalled:
                    break
            if self.left < 1:
                break
            quality = self._try(step) / promised
            length = float(np.abs(step).max())
            setbacks = setbacks + 1 if quality < 0.1 else 0
            if quality < 0.25:
                radius = length / 2
            elif quality > 0.7:
                radius = max(radius, min(2 * length, 0.5))
        return Optimum(
            self.point, self.residuals, self.jacobian, self.influence, self.free, converged
        )

    def _least_gain(self) -> float:
        # With independent errors, one standard error in a parameter is worth 1/n of the cost.
        return self.cost * min(SMALLEST_GAIN, max(0.2 / self.residuals.size, SMALLEST_GAIN / 10))

    def _try(self, step: Floats) -> float:
        """Run at the end of the step, learn from it, and stay if it is better. Gives the gain."""
        trial = np.clip(self.point + step, 0, 1)
        (residuals,) = self._run([trial])
        if residuals is None:
            return -np.inf
        gain = self.cost - float(residuals @ residuals)
        # Roughness can only add to a change, so a larger one is believed only after a long step.
        seen, expected = map(np.linalg.norm, (residuals - self.residuals, self.jacobian @ step))
        long = np.abs(step).max() >= DIFFERENCE_STEP / 2
        if seen < (2.0 if long else 1.0) * expected:
            # Scaled by influence, so that a weak parameter is not blamed for a strong one's bend.
            share = step * np.linalg.norm(self.jacobian, axis=0)
            surprise = residuals - self.residuals - self.jacobian @ step
            self.jacobian += np.outer(surprise, share / (share @ step))
        if gain > 0:
            self._heading = np.where(step != 0, -np.sign(step), self._heading)
            self.point, self.residuals = trial, residuals
        return gain
