"""A water quality standard, judged in every cell. Nothing here averages over space.

Values and volumes are (time, ...), and a value is NaN while its cell is dry. Each time stands for
the stretch since the one before it, whose length in days is given.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from grids.basics import Floats

Statistic = Callable[[Floats, Floats], Floats]
"""One value for each cell, from the values in a window and the days that each stands for."""


@dataclass(frozen=True)
class Judgement:
    """For each cell. `lowest` and `highest` are NaN in a cell that was never wet."""

    lowest: Floats
    highest: Floats
    violations: NDArray[np.int64]
    deficit_days: Floats  # volume x distance beyond the limit x days; grams x days for g/m3


def beyond(values: Floats, minimum: float | None, maximum: float | None) -> Floats:
    """How far each value lies outside the limits: 0 within them, on them, or when dry."""
    below = 0.0 if minimum is None else minimum - values
    above = 0.0 if maximum is None else values - maximum
    return np.fmax(np.fmax(below, above), np.zeros_like(values))


def judge(
    values: Floats, volume: Floats, days: Floats, minimum: float | None, maximum: float | None
) -> Judgement:
    distance = beyond(values, minimum, maximum)
    return Judgement(
        lowest=np.fmin.reduce(values, axis=0),
        highest=np.fmax.reduce(values, axis=0),
        violations=np.count_nonzero(distance, axis=0),
        deficit_days=weighted_sum(np.where(distance > 0, distance * volume, 0.0), days),
    )


def weighted_sum(values: Floats, days: Floats) -> Floats:
    return np.einsum("t,t...->...", days, values)


def wet_mean(values: Floats, days: Floats) -> Floats:
    """The mean over the time for which each cell is wet; NaN if it never is."""
    wet = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return weighted_sum(np.where(wet, values, 0.0), days) / weighted_sum(wet * 1.0, days)


def in_windows(
    values: Floats, days: Floats, window_days: float, window_ends: Floats, statistic: Statistic
) -> Floats:
    ends, results = np.cumsum(days), []
    for end in window_ends:
        overlap = np.minimum(ends, end) - np.maximum(ends - days, end - window_days)
        inside = overlap > 1e-9 * window_days
        results.append(statistic(values[inside], overlap[inside]))
    return np.array(results).reshape(-1, *values.shape[1:])


def rolling_ends(days: Floats, window_days: float) -> Floats:
    """Whole windows end at every output, or once a day if they last a week or more."""
    ends = np.cumsum(days)
    ends = ends[ends >= window_days * (1 - 1e-9)]
    if window_days >= 7 and ends.size:
        ends = ends[np.unique(np.floor(ends - ends[0] + 1e-9), return_index=True)[1]]
    return ends


def geometric_mean(values: Floats, days: Floats, floor: float) -> Floats:
    """Over the time for which each cell is wet. Smaller values count as `floor`."""
    return np.exp(wet_mean(np.log(np.maximum(values, floor)), days))


def percentile(values: Floats, days: Floats, percent: float) -> Floats:
    """The least value that is not exceeded for this share of the time for which a cell is wet."""
    order = np.argsort(values, axis=0)  # dry times go last
    ranked = np.take_along_axis(values, order, axis=0)
    elapsed = np.cumsum(np.where(np.isfinite(ranked), days[order], 0.0), axis=0)
    rank = np.argmax(elapsed >= elapsed[-1] * (percent / 100 - 1e-12), axis=0)
    return np.take_along_axis(ranked, rank[None], axis=0)[0]


def sustained(values: Floats, days: Floats, spell_days: float) -> Floats:
    """At each time, the highest level that holds through a longer spell around it.

    It is over a limit exactly within such spells over that limit. Drying ends a spell.
    """
    count = int(spell_days / np.median(days) + 1e-9) + 1
    if count > len(values):
        return np.full(values.shape, np.nan)
    held = sliding_window_view(values, count, axis=0).min(axis=-1)
    around = [(count - 1, count - 1), *[(0, 0)] * (values.ndim - 1)]
    padded = np.pad(held, around, constant_values=np.nan)
    highest: Floats = np.fmax.reduce(sliding_window_view(padded, count, axis=0), axis=-1)
    return highest
