"""The values that a standard's limits apply to: each output, or a statistic of each window."""

from functools import partial

import numpy as np

from ch2d.analysis import standards
from ch2d.workflows.study.plan import Standard
from grids.basics import DAY, Floats


def judged_ends(standard: Standard, days: Floats) -> Floats:
    """When each judged value ends, in days after the spin-up. `days` are the record's."""
    if not standard.average:
        return np.cumsum(days)
    window = standard.average / DAY
    if standard.rolling:
        return standards.rolling_ends(days, window)
    return np.arange(1, int(days.sum() / window + 1e-9) + 1, dtype=np.float64) * np.float64(window)


def judged_values(standard: Standard, values: Floats, days: Floats) -> Floats:
    if standard.lasting:
        sign = 1.0 if standard.minimum is None else -1.0
        return sign * standards.sustained(sign * values, days, standard.lasting / DAY)
    statistic: standards.Statistic = standards.wet_mean
    if standard.percentile is not None:
        statistic = partial(standards.percentile, percent=standard.percentile)
    elif standard.floor is not None:
        statistic = partial(standards.geometric_mean, floor=standard.floor)
    return _in_windows(standard, values, days, statistic)


def judged_volumes(standard: Standard, volumes: Floats, days: Floats) -> Floats:
    return _in_windows(standard, volumes, days, standards.wet_mean)


def judged_days(standard: Standard, days: Floats) -> Floats:
    """The time for which each judged value stands."""
    if not standard.average:
        return days
    ends = judged_ends(standard, days)
    if not standard.rolling:
        return np.full(ends.size, standard.average / DAY)
    gaps = np.diff(ends)
    return np.append(gaps[0] if gaps.size else standard.average / DAY, gaps)


def _in_windows(
    standard: Standard, values: Floats, days: Floats, statistic: standards.Statistic
) -> Floats:
    if not standard.average:
        return values
    ends = judged_ends(standard, days)
    return standards.in_windows(values, days, standard.average / DAY, ends, statistic)
