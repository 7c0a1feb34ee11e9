"""Wilcoxon's signed-rank test of paired values, with the size of the effect and its interval."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class SignedRanks:
    """A test of `after - before`. Probabilities are exact, also with ties."""

    pairs: int
    changed: int  # pairs that differ: the others take no rank
    w: float  # the smaller of the two sums of ranks
    p_two_sided: float
    p_increase: float
    p_decrease: float
    shift: float  # Hodges and Lehmann's estimate of the typical change
    shift_low: float
    shift_high: float
    confidence: float  # of that interval: under the level asked for when pairs are too few
    rank_biserial: float  # from -1, all decreases, to +1, all increases


def signed_ranks(before: ArrayLike, after: ArrayLike, confidence: float = 0.95) -> SignedRanks:
    """Test paired values. Pairs with a missing value are left out; one pair at least is needed."""
    first, second = np.asarray(before, float), np.asarray(after, float)
    known = np.isfinite(first) & np.isfinite(second)
    if not known.any():
        raise ValueError("a signed-rank test needs at least one complete pair")
    change = second[known] - first[known]
    # 3.61 - 3.63 and 2.30 - 2.32 are a tie, although their last bits differ.
    size = max(np.abs(first[known]).max(), np.abs(second[known]).max()) or 1.0
    rounded = np.round(change, 11 - int(np.floor(np.log10(size))))
    moved = rounded[rounded != 0]
    _, size, ties = np.unique(np.abs(moved), return_inverse=True, return_counts=True)
    doubled_ranks = (2 * np.cumsum(ties) - ties + 1)[size]  # ties share their mean rank
    rising, total = int(doubled_ranks[moved > 0].sum()), int(doubled_ranks.sum())
    chances = _rank_sum_distribution(doubled_ranks)
    p_increase = min(float(chances[rising:].sum()), 1.0)
    p_decrease = min(float(chances[: rising + 1].sum()), 1.0)
    return SignedRanks(
        change.size,
        moved.size,
        min(rising, total - rising) / 2,
        min(2 * min(p_increase, p_decrease), 1.0),
        p_increase,
        p_decrease,
        *_hodges_lehmann(change, confidence),
        (2 * rising - total) / total if total else 0.0,
    )


def _rank_sum_distribution(ranks: NDArray[np.int64]) -> NDArray[np.float64]:
    """The chance of each sum 0, 1, 2, ... when every rank is counted on the toss of a coin."""
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return chances


def _hodges_lehmann(
    change: NDArray[np.float64], confidence: float
) -> tuple[float, float, float, float]:
    averages = np.sort(np.add.outer(change, change)[np.triu_indices(change.size)] / 2)
    tail = np.cumsum(_rank_sum_distribution(np.arange(1, change.size + 1)))
    cut = max(int(np.searchsorted(tail, (1 - confidence) / 2, side="right")) - 1, 0)
    low, high = averages[cut], averages[-1 - cut]
    return float(np.median(averages)), float(low), float(high), float(1 - 2 * tail[cut])
