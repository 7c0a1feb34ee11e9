"""The alternatives of one scenario, compared in every cell.

Statistics cover the cells that hold water in every alternative. Otherwise filling a stagnant
corner would count as curing it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ch2d.analysis import standards
from ch2d.notices import doubt, notify
from ch2d.workflows.study.causes import oxygen_processes
from ch2d.workflows.study.currents import Currents
from ch2d.workflows.study.judging import judged_days, judged_ends, judged_values, judged_volumes
from ch2d.workflows.study.plan import OXYGEN, Plan, Run, Standard
from ch2d.workflows.study.record import BayRecord, Cell, LakeRecord, Record, open_record
from ch2d.workflows.study.siltation import siltation_rows
from grids.basics import DAY, Floats
from grids.curvilinear import CurvilinearGrid, Flags

Row = dict[str, Any]
BED_CHANGE = "bed_change"
_ICE = "ice_thickness"


@dataclass
class Comparison:
    """One scenario's rows of each table, and what its figures need."""

    scenario: str
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    # By alternative, variable and statistic: mean, lowest, highest, mean_change, a lake's section.
    fields: dict[tuple[str, str, str], Floats] = field(default_factory=dict)
    series: dict[tuple[str, str, str], Floats] = field(default_factory=dict)  # ..., station
    times: Floats = field(default_factory=lambda: np.empty(0))
    grids: dict[str, CurvilinearGrid] = field(default_factory=dict)
    depths: dict[str, Floats] = field(default_factory=dict)
    worst_cells: dict[str, Cell] = field(default_factory=dict)
    lowest_oxygen: dict[str, tuple[float, Cell, int]] = field(default_factory=dict)

    def add(self, table: str, alternative: str, rows: Iterable[Row]) -> None:
        keys = {"scenario": self.scenario, "alternative": alternative}
        self.rows[table] += [keys | row for row in rows]


def compare_scenario(plan: Plan, runs: Sequence[Run]) -> Comparison:
    """Compare a scenario's finished runs. Without the baseline's, there are no differences."""
    with ExitStack() as stack:
        records = {run.alternative: stack.enter_context(open_record(plan, run)) for run in runs}
        return _Comparer(plan, runs[0].scenario, records).compare()


def _stamp(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(round(seconds), unit="s", tz="UTC")


def _by_blocks(record: Record, measure: Callable[[slice], Sequence[Any]]) -> list[Any]:
    return [np.concatenate(parts) for parts in zip(*map(measure, record.blocks), strict=True)]


def _least(values: Floats, mask: Flags) -> Cell | None:
    """The cell of the smallest value inside a mask."""
    usable = mask & np.isfinite(values)
    if not usable.any():
        return None
    return tuple(map(int, np.unravel_index(np.where(usable, values, np.inf).argmin(), mask.shape)))


def _extreme(function: np.ufunc, values: Floats) -> float:
    return float(function.reduce(values, axis=None, initial=np.nan))


class _Comparer:
    def __init__(self, plan: Plan, scenario: str, records: Mapping[str, Record]) -> None:
        self.plan, self.records = plan, records
        self.first = next(iter(records.values()))
        self.found = Comparison(scenario, times=self.first.times)
        self.alike = [name for name, record in records.items() if record.has_cells_of(self.first)]
        for name in (name for name in records if name not in self.alike):
            notify(
                f"Alternative '{name}' has other cells than the baseline, so the two are not "
                "compared cell by cell, and their counts of violations differ for that reason too."
            )
        common = np.all([records[name].water for name in self.alike], axis=0)
        self.shared = {n: common if n in self.alike else r.water for n, r in records.items()}
        self.paired = self.alike if plan.baseline in records else []
        self._severities: dict[str, float] = {}

    def compare(self) -> Comparison:
        for variable in self.plan.variables:
            for name, record in self.records.items():
                if variable in record.names:
                    self._describe(name, record, variable)
                else:
                    notify(f"Alternative '{name}' has no {variable}, so its rows stay empty.")
        for standard in self.plan.standards:
            self._judge(standard)
        for name, record in self.records.items():
            self._keep_series(name, record)
            if name in self.found.lowest_oxygen:
                _, cell, moment = self.found.lowest_oxygen[name]
                self.found.add("oxygen_processes", name, oxygen_processes(record, cell, moment))
            if isinstance(record, BayRecord):
                self._compare_currents(name, record)
            elif isinstance(record, LakeRecord):
                self.found.depths[name] = record.depths
        return self.found

    def _describe(self, name: str, record: Record, variable: str) -> None:
        def statistics(rows: slice) -> list[Floats]:
            values = record.values(variable, rows)
            mean = standards.wet_mean(values, record.days)
            volume = standards.weighted_sum(np.nan_to_num(record.volume(rows)), record.days)
            return [mean, np.fmin.reduce(values), np.fmax.reduce(values), volume]

        fields, shared = self.found.fields, self.shared[name]
        mean, lowest, highest, weight = _by_blocks(record, statistics)
        for statistic, values in (("mean", mean), ("lowest", lowest), ("highest", highest)):
            fields[name, variable, statistic] = values
        if variable == BED_CHANGE:
            last = [record.values(variable, rows)[-1] for rows in record.blocks]
            fields[name, variable, "final"] = np.concatenate(last)
        if self.plan.is_lake:
            fields[name, variable, "section"] = record.values(variable, slice(0, None))
        for measure, values, sign in (("lowest", lowest, 1), ("highest", highest, -1)):
            if cell := _least(sign * values, shared):
                moment = int(np.nanargmin(sign * record.series(variable, cell)))
                self._add_extreme(name, variable, measure, values[cell], cell, moment)
                if (variable, measure) == (OXYGEN, "lowest"):
                    self.found.lowest_oxygen[name] = float(values[cell]), cell, moment

        change = np.full(mean.shape, np.nan)
        if name in self.paired and variable in self.first.names:
            change = np.where(np.isfinite(mean), 0.0, np.nan)
            if name != self.plan.baseline:
                change = self._describe_change(name, record, variable)
                fields[name, variable, "mean_change"] = change
        for region, mask in record.regions().items():
            cells = mask & shared & np.isfinite(mean)
            if cells.any():
                row = {
                    "region": region,
                    "variable": variable,
                    "mean": np.average(mean[cells], weights=weight[cells]),
                    "lowest": lowest[cells].min(),
                    "highest": highest[cells].max(),
                    "largest_mean_fall": np.maximum(_extreme(np.fmax, -change[cells]), 0) + 0,
                    "largest_mean_rise": np.maximum(_extreme(np.fmax, change[cells]), 0) + 0,
                }
                self.found.add("regions", name, [row])

    def _describe_change(self, name: str, record: Record, variable: str) -> Floats:
        """Returns each cell's mean change, over the times at which it is wet in both runs."""

        def spread(rows: slice) -> list[Floats]:
            difference = record.values(variable, rows) - self.first.values(variable, rows)
            mean = standards.wet_mean(difference, record.days)
            return [np.fmin.reduce(difference), np.fmax.reduce(difference), mean]

        down, up, change = _by_blocks(record, spread)
        for way, sign, at_once in (("fall", 1, down), ("rise", -1, up)):
            for measure, values in ((f"largest_{way}", at_once), (f"largest_mean_{way}", change)):
                cell = _least(sign * values, self.shared[name])
                size = max(0.0, -sign * values[cell]) if cell else np.nan
                moment = None
                if cell and size and values is at_once:
                    series = record.series(variable, cell) - self.first.series(variable, cell)
                    moment = int(np.nanargmin(sign * series))
                self._add_extreme(name, variable, measure, size, cell if size else None, moment)
        return change

    def _add_extreme(
        self,
        name: str,
        variable: str,
        measure: str,
        value: float,
        cell: Cell | None,
        moment: int | None,
    ) -> None:
        record = self.records[name]
        row: Row = {"variable": variable, "measure": measure, "value": value}
        row["time"] = None if moment is None else _stamp(record.times[moment])
        if cell is not None:
            row |= record.place(cell) | self._distance_to_edit(name, cell)
        self.found.add("extremes", name, [row])
        harm = ("lowest", "fall") if self.plan.less_is_worse(variable) else ("highest", "rise")
        if variable == next(iter(self.plan.variables)) and measure.endswith(harm):
            self._offer(
                name, measure.replace("_", " "), cell, -value if measure == "lowest" else value
            )

    def _offer(self, name: str, title: str, cell: Cell | None, severity: float) -> None:
        """Make a cell the worst of its kind, unless another alternative has a worse one."""
        if cell and name in self.alike and severity > self._severities.get(title, -np.inf):
            self._severities[title], self.found.worst_cells[title] = severity, cell

    def _distance_to_edit(self, name: str, cell: Cell) -> dict[str, float]:
        """From a cell's centre to the nearest cell whose bed the alternative changes."""
        record, first = self.records[name], self.first
        if not (
            name in self.paired and isinstance(record, BayRecord) and isinstance(first, BayRecord)
        ):
            return {}
        grid = record.grid
        edited = ~np.isclose(grid.bed_elevation, first.grid.bed_elevation, equal_nan=True)
        away = np.hypot(grid.x_center - grid.x_center[cell], grid.y_center - grid.y_center[cell])
        return {"distance_to_edit": _extreme(np.fmin, away[edited])}

    def _judge(self, standard: Standard) -> None:
        counts, worst = {}, {}
        for name, record in self.records.items():
            if standard.variable not in record.names:
                continue
            baseline = self.first if standard.over_baseline else None
            if baseline and not (name in self.paired and standard.variable in baseline.names):
                doubt(f"'{name}' is unlike the baseline, so {standard.label} is not judged for it.")
                continue
            region = record.mask(standard.region)
            judged, unshared = region & self.shared[name], region & ~self.shared[name]
            times, cells, broken = _judge_run(record, standard, judged, baseline)
            counts[name] = cells.violations
            most = cells.violations == cells.violations[judged].max(initial=1)
            worst[name] = cell = _least(-cells.deficit_days, judged & most)
            days = judged_days(standard, record.days)
            row: Row = {
                "standard": standard.label,
                "variable": standard.variable,
                "lowest": _extreme(np.fmin, cells.lowest[judged]),
                "highest": _extreme(np.fmax, cells.highest[judged]),
                "violations": cells.violations[judged].sum(),
                "deficit_days": cells.deficit_days[judged].sum(),
                "cells_judged": judged.sum(),
                "cells_violating": np.count_nonzero(cells.violations[judged]),
                "days_violated": days[broken].sum(),
                "first_violation": _stamp(times[broken][0]) if broken.any() else None,
                "last_violation": _stamp(times[broken][-1]) if broken.any() else None,
                "unshared_cells": unshared.sum(),
                "unshared_violations": cells.violations[unshared].sum(),
                "unshared_deficit_days": cells.deficit_days[unshared].sum(),
                "worst_cell_violations": counts[name][cell] if cell else 0,
                **(record.place(cell) if cell else {}),
            }
            if isinstance(record, BayRecord):
                row["area_beyond"] = record.grid.water_area[judged & (cells.violations > 0)].sum()
            row["worst_cell_days"] = row["worst_cell_violations"] * np.median(days)
            if name in self.paired and self.plan.baseline in counts:
                theirs = worst[self.plan.baseline]
                row["baseline_in_worst_cell"] = counts[self.plan.baseline][cell] if cell else 0
                row["in_baselines_worst_cell"] = counts[name][theirs] if theirs else 0
            self.found.add("standards_detail", name, [row])
            self.found.fields[name, standard.label, "violations"] = 100 * counts[name] / times.size
            if standard is self.plan.standards[0]:
                self._offer(name, "most violations", cell, row["worst_cell_violations"])

    def _keep_series(self, name: str, record: Record) -> None:
        places = self.first.stations() | self.found.worst_cells
        if name not in self.alike:
            places = record.stations()
        for variable in (variable for variable in self.plan.variables if variable in record.names):
            for station, cell in places.items():
                self.found.series[name, variable, station] = record.series(variable, cell)
        if self.plan.is_lake and _ICE in record.names:
            self.found.series[name, _ICE, "surface"] = record.cell_series(_ICE, ())

    def _compare_currents(self, name: str, record: BayRecord) -> None:
        found, study = self.found, self.plan.file
        found.grids[name] = record.grid.replace()  # without its cached polygons
        lost = (
            self.first.water & ~record.water if name in self.paired else np.zeros_like(record.water)
        )
        row = {"cells": record.water.sum(), "cells_filled": lost.sum()}
        filled = 0.0
        if name in self.paired and isinstance(self.first, BayRecord):
            before, after = (
                np.where(g.water, g.water_area, 0) for g in (self.first.grid, record.grid)
            )
            filled = np.maximum(before - after, 0).sum()
        found.add("runs", name, [row | {"area_filled": filled}])
        found.add("siltation", name, siltation_rows(record, self.shared[name]))
        with Currents(record) as currents:
            found.add("transects", name, currents.transects())
            found.add("boxes", name, currents.boxes())
            for transect, means in currents.series().items():
                found.series[name, "discharge", transect] = means
            if study.resuspension is None:
                return
            stress = currents.bed_stress(study.resuspension)
        found.fields[name, "bed_stress", "mean"] = stress
        area, shared = record.grid.water_area, self.shared[name]
        above = stress > study.resuspension.critical_stress
        row = {
            "area_above_critical": area[above & shared].sum(),
            "unshared_area_above_critical": area[above & ~shared].sum(),
            "highest_stress": _extreme(np.fmax, stress[shared]),
        }
        if name in self.paired[1:]:
            before = found.fields[self.plan.baseline, "bed_stress", "mean"]
            # A percentage of a stress that moves nothing would mislead.
            matters = (
                shared & (above | (before > study.resuspension.critical_stress)) & (before > 0)
            )
            percent = 100 * (stress - before) / np.where(matters, before, np.inf)
            found.fields[name, "bed_stress", "percent_change"] = percent
            row["largest_rise_percent"] = _extreme(np.fmax, percent[shared])
            row["largest_fall_percent"] = _extreme(np.fmax, -percent[shared]) + 0
        found.add("resuspension", name, [row])


def _judge_run(
    record: Record, standard: Standard, judged: Flags, baseline: Record | None
) -> tuple[Floats, standards.Judgement, Flags]:
    """The times that are judged, each cell's record, and whether any judged cell fails at each."""
    days = judged_days(standard, record.days)
    broken = []

    def measure(rows: slice) -> list[Any]:
        values = record.values(standard.variable, rows)
        if baseline:
            values = values - baseline.values(standard.variable, rows)
        values = judged_values(standard, values, record.days)
        volume = judged_volumes(standard, record.volume(rows), record.days)
        limits = standard.minimum, standard.maximum
        broken.append(standards.beyond(values[:, judged[rows]], *limits).any(axis=1))
        return list(vars(standards.judge(values, volume, days, *limits)).values())

    cells = standards.Judgement(*_by_blocks(record, measure))
    return record.start + DAY * judged_ends(standard, record.days), cells, np.any(broken, axis=0)
