"""The tables of a finished calibration."""

from collections.abc import Sequence

import pandas as pd

from ch2d.workflows.calibration.intervals import Intervals
from ch2d.workflows.calibration.parameters import Axis
from ch2d.workflows.calibration.search import SMALLEST_MOVE, Optimum
from ch2d.workflows.skill.pairs import SAME_SAMPLE
from ch2d.workflows.skill.statistics import groups, long_table


def parameter_table(axes: Sequence[Axis], optimum: Optimum, limits: Intervals) -> pd.DataFrame:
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


def correlation_table(axes: Sequence[Axis], limits: Intervals) -> pd.DataFrame:
    keys = [axis.key for axis in axes]
    return pd.DataFrame(limits.correlation, pd.Index(keys, name="parameter"), keys).reset_index()


def skill_table(pairs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    # An observation that two entries name is still one observation.
    distinct = pairs.drop_duplicates(["use", "stage", "variable", "observed", *SAME_SAMPLE])
    parts = [
        long_table(rows, keys).assign(period=use, stage=stage)
        for (use, stage), rows in groups(distinct, ["use", "stage"])
    ]
    table = pd.concat(parts)[["period", *keys, "stage", "statistic", "value"]]
    return table.sort_values(["period", *keys], kind="stable", ignore_index=True)
