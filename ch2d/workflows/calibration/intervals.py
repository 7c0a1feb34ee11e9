"""Intervals for fitted parameters, allowing for errors that persist in time and across stations.

The textbook formula takes every observation for new evidence. A model's errors are not like that:
they last for days and are shared by neighbouring gauges. So the linearised fit is repeated with
each of several blocks of time left out in turn (a block jackknife), and the wider answer is given.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy import stats

from ch2d.workflows.calibration.search import Optimum, bounded_step
from grids.basics import Floats

CONFIDENCE: Final = 0.95
BLOCK_COUNTS: Final = (5, 10)
INSEPARABLE_CORRELATION: Final = 0.95
# A parameter is lost among the others when they widen its interval by more than this factor.
INSEPARABLE_WIDENING: Final = 10.0


@dataclass(frozen=True)
class Intervals:
    """Limits in the unit cube, the estimates' correlations, and who is confused with whom."""

    lower: Floats
    upper: Floats
    correlation: Floats
    confused_with: list[list[int]]


def intervals(optimum: Optimum, time: Floats) -> Intervals:
    """Intervals around an optimum whose residuals belong to these times."""
    free, size = optimum.free, optimum.point.size
    lower, upper, correlation = np.zeros(size), np.ones(size), np.eye(size)
    confused: list[list[int]] = [[] for _ in range(size)]
    sizes = np.linalg.norm(optimum.jacobian, axis=0)
    free = free & (sizes > 0)
    if not free.any():
        return Intervals(lower, upper, correlation, confused)

    point, jacobian = optimum.point[free], optimum.jacobian[:, free] / sizes[free]
    inverse = _inverse(jacobian.T @ jacobian)
    widening = np.sqrt(np.diag(inverse))
    among_free = inverse / np.outer(widening, widening)
    correlation[np.ix_(free, free)] = among_free
    indices = np.flatnonzero(free)
    for row, index in enumerate(indices):
        lost = widening[row] > INSEPARABLE_WIDENING
        close = np.abs(among_free[row]) > (0.6 if lost else INSEPARABLE_CORRELATION)
        confused[index] = [int(other) for other in indices[close] if other != index]

    half_width = _half_width(jacobian, inverse, optimum.residuals, time) / sizes[free]
    # A search that stopped short is as uncertain as the way it had still to go.
    remaining = bounded_step(optimum.jacobian[:, free], optimum.residuals, point, 1.0)
    lower[free] = np.clip(point + np.minimum(remaining, 0) - half_width, 0, 1)
    upper[free] = np.clip(point + np.maximum(remaining, 0) + half_width, 0, 1)
    return Intervals(lower, upper, correlation, confused)


def _inverse(curvature: Floats) -> Floats:
    return np.linalg.inv(curvature + 1e-12 * np.eye(len(curvature))).astype(float)


def _half_width(jacobian: Floats, inverse: Floats, residuals: Floats, time: Floats) -> Floats:
    count, parameters = jacobian.shape
    if count <= parameters:
        return np.full(parameters, np.inf)
    tail = (1 + CONFIDENCE) / 2
    residuals = residuals - jacobian @ (inverse @ (jacobian.T @ residuals))
    # Independent errors of unequal size. Where the curvature is singular this sandwich gives
    # nothing, so those directions get the classical formula, which is unbounded there.
    variance = np.sum((jacobian @ inverse * residuals[:, None]) ** 2, axis=0)
    singular = np.diag(inverse) > 1e9
    variance[singular] = np.inf
    freedom = count - parameters
    widths = [stats.t.ppf(tail, freedom) * np.sqrt(variance * count / freedom)]

    moments, moment_of = np.unique(time, return_inverse=True)
    for blocks in {min(blocks, moments.size) for blocks in BLOCK_COUNTS} - {1}:
        block_of = moment_of * blocks // moments.size
        shifts = []
        for block in range(blocks):
            rest, errors = jacobian[block_of != block], residuals[block_of != block]
            shifts.append(_inverse(rest.T @ rest) @ (rest.T @ errors))
        spread = np.sqrt((blocks - 1) * np.var(shifts, axis=0))
        widths.append(stats.t.ppf(tail, blocks - 1) * spread)
    return np.max(widths, axis=0)
