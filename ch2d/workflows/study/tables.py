"""A study's tables: the scenarios' rows gathered, set against the baseline, and tested together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ch2d.analysis.signed_ranks import signed_ranks
from ch2d.workflows.study.comparison import Comparison, Row
from ch2d.workflows.study.plan import Plan
from ch2d.workflows.study.sites import ALL_WATER

Tables = dict[str, pd.DataFrame]
KEYS = ["scenario", "alternative"]
NAMES = (
    *("runs", "standards", "standards_detail", "extremes", "regions", "transects", "boxes"),
    *("resuspension", "signed_ranks", "flushing", "oxygen_processes", "dischargers"),
    *("siltation", "finer_grid", "series"),
)

# The columns that tell a table's rows apart within a run, and the one whose change is added.
_CHANGES = {
    "regions": (["region", "variable"], "mean"),
    "transects": (["transect"], "net_discharge"),
    "boxes": (["box", "kind", "side"], "share"),
    "resuspension": ([], "area_above_critical"),
    "flushing": (["region"], "flushing_days"),
    "siltation": (["region"], "net_per_year"),
}
_STANDARD_COLUMNS = ["lowest", "violations", "deficit_days"]


def gather(plan: Plan, comparisons: Sequence[Comparison]) -> Tables:
    """The tables that have rows."""
    tables = {}
    for name in NAMES:
        if rows := [row for comparison in comparisons for row in comparison.rows.get(name, ())]:
            tables[name] = pd.DataFrame(rows)
            if name in _CHANGES:
                keys, column = _CHANGES[name]
                before = of_baseline(plan, tables[name], keys, column)
                tables[name][f"{column}_change"] = tables[name][column] - before
    return tables


def of_baseline(plan: Plan, table: pd.DataFrame, keys: list[str], column: str) -> np.ndarray:
    """For each row, a column's value in the baseline's matching row."""
    on = ["scenario", *keys]
    baseline = table.loc[table.alternative == plan.baseline, [*on, column]]
    return table[on].merge(baseline, on=on, how="left")[column].to_numpy(float)


def runs_table(plan: Plan, failures: Mapping[tuple[str, str], str], tables: Tables) -> pd.DataFrame:
    rows = [
        {
            "scenario": scenario,
            "alternative": alternative,
            **{f"level of {factor}": level for factor, level in levels.items()},
            "status": "failed" if (scenario, alternative) in failures else "finished",
            "message": failures.get((scenario, alternative), ""),
        }
        for scenario, levels in plan.scenarios.items()
        for alternative in plan.alternatives
    ]
    table = pd.DataFrame(rows)
    return table.merge(tables["runs"], on=KEYS, how="left") if "runs" in tables else table


def standards_table(plan: Plan, tables: Tables) -> pd.DataFrame:
    """A row for every run and standard. A failed run's is empty, and so cannot be overlooked."""
    labels = [standard.label for standard in plan.standards]
    every = pd.MultiIndex.from_product(
        [list(plan.scenarios), plan.alternatives, labels], names=[*KEYS, "variable"]
    )
    if "standards_detail" not in tables:
        return pd.DataFrame(np.nan, every, _STANDARD_COLUMNS).reset_index()
    found = tables["standards_detail"].set_index([*KEYS, "standard"])[_STANDARD_COLUMNS]
    return found.reindex(every).reset_index()


def series_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    frames = []
    for comparison in comparisons:
        if not comparison.series:
            continue
        times = pd.to_datetime(np.round(comparison.times), unit="s").strftime("%Y-%m-%dT%H:%M:%SZ")
        names = pd.DataFrame(
            list(comparison.series), columns=["alternative", "variable", "station"]
        )
        frame = names.loc[names.index.repeat(len(times))]
        frames.append(
            frame.assign(
                scenario=comparison.scenario,
                time=np.tile(times, len(names)),
                value=np.concatenate(list(comparison.series.values())),
            )
        )
    columns = [*KEYS, "time", "station", "variable", "value"]
    return (
        pd.concat(frames, ignore_index=True)[columns] if frames else pd.DataFrame(columns=columns)
    )


def paired_measures(plan: Plan, tables: Tables) -> pd.DataFrame:
    """The chief measures of each alternative beside the baseline's, by scenario."""
    columns = [*KEYS, "subject", "measure", "baseline", "value"]
    frames = [
        table[KEYS].assign(subject=subject, measure=measure, baseline=before, value=after)
        for table, subject, measure, before, after in _pairs(plan, tables)
    ]
    pairs = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)
    return pairs[pairs.alternative != plan.baseline].dropna()


def _pairs(plan: Plan, tables: Tables) -> Iterator[tuple[pd.DataFrame, Any, str, Any, Any]]:
    for standard in plan.standards if "standards_detail" in tables else ():
        table = tables["standards_detail"]
        table, label = table[table.standard == standard.label], standard.label
        extremes = ["lowest"] * (standard.minimum is not None)
        extremes += ["highest"] * (standard.maximum is not None)
        for column in (*extremes, "violations", "deficit_days"):
            yield table, label, column, of_baseline(plan, table, [], column), table[column]
        if "baseline_in_worst_cell" in table:
            theirs = of_baseline(plan, table, [], "worst_cell_violations")
            yield table, label, "in_baselines_worst_cell", theirs, table.in_baselines_worst_cell
            ours = table.worst_cell_violations
            yield table, label, "in_own_worst_cell", table.baseline_in_worst_cell, ours
    for name, (_, column) in _CHANGES.items():
        if name not in tables:
            continue
        table = tables[name]
        subject: Any = "bed stress"
        if name == "regions":
            table = table[table.region == ALL_WATER]
            subject = table.variable
        elif name == "boxes":
            table = table[table.kind == "transect"]
            subject = table.box + ": " + table.side
        elif name != "resuspension":
            subject = table[_CHANGES[name][0][0]]
        yield table, subject, column, table[column] - table[f"{column}_change"], table[column]


def signed_ranks_table(pairs: pd.DataFrame) -> pd.DataFrame:
    keys = ["alternative", "subject", "measure"]
    return pd.DataFrame(
        dict(zip(keys, key, strict=True)) | asdict(signed_ranks(rows.baseline, rows.value))
        for key, rows in pairs.groupby(keys, sort=False)
    )


def finer_grid_table(plan: Plan, study: Tables, finer: Tables, refine: float) -> pd.DataFrame:
    """Each impact on both grids, and whether it stands clear of the study grid's own error.

    Two grids cannot show the order of convergence, so the error assumes the first: that of a
    stepped shoreline and of limited advection. It is then |difference| r / (r - 1).
    """
    keys = [*KEYS, "subject", "measure"]
    table = _impacts(plan, study).merge(_impacts(plan, finer), on=keys, suffixes=("", "_finer"))
    table["grid_error"] = (table.impact_finer - table.impact).abs() * refine / (refine - 1)
    table["larger_than_error"] = table.impact.abs() > table.grid_error
    return table


def _impacts(plan: Plan, tables: Tables) -> pd.DataFrame:
    pairs = paired_measures(plan, tables)
    # Counts of cells grow with the number of cells, whatever the water does.
    pairs = pairs[~pairs.measure.str.contains("violations|worst_cell")]
    rows: list[Row] = []
    for row in tables["extremes"].to_dict("records") if "extremes" in tables else ():
        way = "fall" if plan.less_is_worse(row["variable"]) else "rise"
        if row["measure"] == f"largest_mean_{way}":
            rows.append(row | {"subject": row["variable"], "impact": row["value"]})
    rows += pairs.assign(impact=pairs.value - pairs.baseline).to_dict("records")
    return pd.DataFrame(rows, columns=[*KEYS, "subject", "measure", "impact"])
