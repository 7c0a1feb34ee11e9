"""The sections of a study's report that set out its tables. One with no rows is left out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ch2d.report.page import MISSING, Page, number_text
from ch2d.report.style import units_text
from ch2d.workflows.study import charts as study_charts
from ch2d.workflows.study.finding import requirement, rows_of
from ch2d.workflows.study.plan import OXYGEN, Plan, Standard
from ch2d.workflows.study.tables import KEYS, Tables

_MOST_ROWS = 400
_RUN = {"scenario": "Scenario", "alternative": "Alternative"}
_MEASURES = {
    "deficit_days": "deficit-days",
    "in_baselines_worst_cell": "violations in the baseline's worst cell",
    "in_own_worst_cell": "violations in the alternative's worst cell",
    "share": "share of net flow (%)",
    "net_discharge": "net discharge (m³/s)",
    "area_above_critical": "area above critical (m²)",
    "flushing_days": "flushing time (days)",
    "net_per_year": "siltation (m³ a year)",
}


def _measure(name: str) -> str:
    return _MEASURES.get(name, name.replace("_", " "))


def _aligned(values: pd.Series, figures: int = 3) -> str:
    """One format for a column: some figures of its largest value, and none of round-off."""
    largest = float(values.abs().max())
    if not largest > 0 or (values.dropna() % 1 == 0).all():
        return ",.0f"
    decimals = figures - 1 - math.floor(math.log10(largest))
    return f",.{max(decimals, 0)}f" if decimals < 7 else ".2e"


class Sections:
    def __init__(self, page: Page, plan: Plan, tables: Tables) -> None:
        self.page, self.plan, self.tables = page, plan, tables

    def _rows(self, table: str, **wanted: Any) -> pd.DataFrame:
        return rows_of(self.tables, table, **wanted)

    def _table(
        self, rows: pd.DataFrame, columns: Mapping[str, str], caption: str, **formats: str
    ) -> None:
        """The columns that exist, under their headings. A format of "" is three figures a cell."""
        shown = {name: heading for name, heading in columns.items() if name in rows}
        if len(self.plan.alternatives) == 1:
            shown.pop("alternative", None)
        if len(rows) > _MOST_ROWS:
            caption += f" The first {_MOST_ROWS} of {len(rows)} rows: the CSV file has all."
        table = rows[list(shown)].head(_MOST_ROWS).set_axis(list(shown.values()), axis=1)
        chosen = {columns[name]: spec for name, spec in formats.items()}
        aligned = {name: _aligned(table[name]) for name in table.select_dtypes("number")}
        self.page.table(table, caption, aligned | chosen)

    def _crossed(
        self, rows: pd.DataFrame, across: str, value: str, caption: str, spec: str | None = None
    ) -> None:
        """A row for each run, and a column for each value of `across`."""
        keys = KEYS if rows.alternative.nunique() > 1 else KEYS[:1]
        table = rows.pivot(index=keys, columns=across, values=value)
        order = rows[keys].drop_duplicates().set_index(keys).index
        table = table.reindex(index=order, columns=rows[across].unique())
        table = table.rename_axis(index=[_RUN[key] for key in keys])
        table = table.reset_index(allow_duplicates=True).head(_MOST_ROWS)
        self.page.table(table, caption, spec or _aligned(rows[value]))

    def _units(self, variable: str) -> str:
        return units_text(self.plan.variables[variable].units)

    def _place(self, row: Any) -> str:
        if pd.notna(row.get("depth")):
            return f"{row['depth']:.3g} m deep"
        if pd.isna(row.get("x")):
            return MISSING
        spec = ".4f" if max(abs(row["x"]), abs(row["y"])) <= 360 else ".0f"
        return ", ".join(number_text(row[axis], spec) for axis in "xy")

    def design(self) -> None:
        page, plan = self.page, self.plan
        page.section("What was compared")
        if len(plan.alternatives) > 1:
            described = {item.name: item.description for item in plan.file.alternative}
            page.items(
                f"{name}{' (the baseline)' * (name == plan.baseline)}"
                f"{': ' * bool(described[name])}{described[name]}"
                for name in plan.alternatives
            )
        if plan.file.spin_up:
            page.text(f"A spin-up of {plan.file.spin_up / 86400:.4g} d is left out of every run.")
        if plan.file.factor and not plan.file.scenario:
            page.text("The scenarios are all combinations of:")
            page.items(f"{name}: {', '.join(levels)}" for name, levels in plan.file.factor.items())
        elif plan.file.factor:
            rows = [
                [name, *map(levels.get, plan.file.factor)]
                for name, levels in plan.scenarios.items()
            ]
            table = pd.DataFrame(rows[:_MOST_ROWS], columns=["Scenario", *plan.file.factor])
            page.table(table, "The scenarios.")

    def changes(self, overviews: Sequence[tuple[Figure, str]]) -> None:
        if "regions" not in self.tables:
            return
        compared = len(self.plan.alternatives) > 1
        self.page.section("Changes" if compared else "Values")
        for figure, caption in overviews:
            self.page.figure(figure, caption)
        for number, (name, variable) in enumerate(self.plan.variables.items()):
            title = f"{variable.long_name} ({self._units(name)})"
            with self.page.details(title[0].upper() + title[1:], unfolded=number == 0):
                if compared:
                    self._largest_changes(name, title)
                self._by_region(name, title)

    def _largest_changes(self, variable: str, title: str) -> None:
        rows = self._rows("extremes", variable=variable)
        way, other = ("fall", "rise") if self.plan.less_is_worse(variable) else ("rise", "fall")
        measures = [f"largest_{way}", f"largest_mean_{way}", f"largest_mean_{other}"]
        if not len(rows) or not rows.measure.isin(measures).any():
            return
        rows = rows.assign(place=rows.apply(self._place, axis=1)).set_index(KEYS)
        at_once, mean, opposite = (rows[rows.measure == measure] for measure in measures)
        table = at_once.join(mean.add_suffix("_mean")).assign(opposite=opposite.value).reset_index()
        columns = _RUN | {"value": f"Largest {way} at an instant", "place": "Where", "time": "When"}
        columns |= {"value_mean": f"Largest {way} in the mean", "place_mean": "Where\u200b"}
        columns |= {"distance_to_edit_mean": "Distance from the works (m)"}
        columns |= {"opposite": f"Largest {other} in the mean"}
        caption = f"The largest changes from the baseline in {title}."
        if not self.plan.is_lake:
            caption += " A front that passes a little later makes a large change for an instant."
        self._table(table.dropna(axis=1, how="all"), columns, caption)

    def _by_region(self, variable: str, title: str) -> None:
        rows = self._rows("regions", variable=variable)
        if not len(rows):
            return
        if self.plan.is_lake:
            columns = {"mean": "Mean", "lowest": "Lowest", "highest": "Highest"}
            self._table(rows, _RUN | columns, f"The whole lake's {title}. Means are by volume.")
            return
        first = rows[rows.alternative == self.plan.baseline]
        if len(first):
            self._crossed(first, "region", "mean", f"The baseline's mean {title}, by region.")
        way = "fall" if self.plan.less_is_worse(variable) else "rise"
        if len(others := rows[rows.alternative != self.plan.baseline]):
            caption = f"The largest {way} in any one cell's mean {title}, by region."
            self._crossed(others, "region", f"largest_mean_{way}", caption)

    def standards(self) -> None:
        if "standards_detail" not in self.tables:
            return
        self.page.section("Standards")
        self.page.text(
            f"Every {'layer' if self.plan.is_lake else 'cell'} is judged by itself whenever it is "
            "wet, and each value beyond the limit is one violation. Deficit-days sum volume × "
            "distance beyond the limit × time."
        )
        if self.tables["standards_detail"].unshared_cells.any():
            self.page.text(
                "Only water that exists in every alternative is counted, so that filling cannot "
                "pass for improvement. Violations in the rest have a column of their own."
            )
        for standard in self.plan.standards:
            if len(rows := self._rows("standards_detail", standard=standard.label)):
                self._standard(standard, rows)

    def _standard(self, standard: Standard, rows: pd.DataFrame) -> None:
        text, units = requirement(self.plan, standard), self._units(standard.variable)
        self.page.subsection(text[0].upper() + text[1:])
        extreme = "lowest" if standard.minimum is not None else "highest"
        chief = {extreme: f"{extreme.title()} ({units})", "violations": "Violations"}
        chief["deficit_days"] = f"Deficit-days ({'g' if units == 'mg/L' else units + ' m³'} d)"
        if len(self.plan.scenarios) > 1 and len(rows) <= 120:
            self.page.figure(study_charts.standard_chart(self.plan, rows, chief), "By scenario.")
        every = self.tables["runs"][KEYS]
        rows = every.merge(rows.assign(place=rows.apply(self._place, axis=1)), how="left")
        columns = _RUN | chief | {"days_violated": "Days with any"}
        if not self.plan.is_lake:
            rows = rows.assign(hectares=rows.area_beyond / 1e4)
            columns["hectares"] = "Area with any (ha)"
        if self.plan.is_lake:
            columns |= {"first_violation": "First", "last_violation": "Last"}
        columns |= {"worst_cell_violations": "Most in one cell", "place": "That cell"}
        if rows.unshared_cells.any():
            columns["unshared_violations"] = "Violations in water not shared"
        formats = {name: "%Y-%m-%d" for name in columns if name.endswith("_violation")}
        caption = "Each run." + " A row of dashes marks a failure." * bool(
            rows.violations.isna().any()
        )
        self._table(rows, columns, caption, **formats, **{extreme: "#.3g"})
        factors = [name for name, levels in self.plan.file.factor.items() if len(levels) > 1]
        if len(factors) == 2 and len(self.plan.alternatives) == 1 and not self.plan.file.scenario:
            self._by_levels(rows, *factors)

    def _by_levels(self, rows: pd.DataFrame, down: str, across: str) -> None:
        levels = self.plan.file.factor
        table = pd.DataFrame(index=list(levels[down]), columns=list(levels[across]), dtype=float)
        for scenario, days in zip(rows.scenario, rows.days_violated, strict=True):
            chosen = self.plan.scenarios[scenario]
            table.loc[chosen[down], chosen[across]] = days
        caption = f"Days with any violation, by {down} (rows) and {across} (columns)."
        table = table.rename_axis(down).reset_index(allow_duplicates=True)
        self.page.table(table, caption, _aligned(rows.days_violated))

    def currents(self) -> None:
        if "transects" not in self.tables:
            return
        self.page.section("Currents")
        for box in self.plan.file.box:
            self.page.subsection(f"Net flow around '{box.name}'")
            self.page.text(
                "Shares are percentages of all the net flow that enters. What enters is negative, "
                "and what leaves or is stored is positive."
            )
            for name in self.plan.alternatives:
                if not len(rows := self._rows("boxes", box=box.name, alternative=name)):
                    continue
                if name != self.plan.baseline and (rows.share_change == 0).all():
                    self.page.text(f"The shares with {name} are the same.")
                    continue
                self._crossed(rows, "side", "share", f"Shares (%) with {name}.", ".1f")
                if name != self.plan.baseline:
                    caption = f"Change in shares (points): {name} minus {self.plan.baseline}."
                    self._crossed(rows, "side", "share_change", caption, "+.1f")
        with self.page.details("Discharge through each transect", unfolded=not self.plan.file.box):
            rows = self._rows("transects")
            caption = "Net discharge (m³/s), positive from left to right along each line as drawn."
            self._crossed(
                rows, "transect", "net_discharge", caption, _aligned(rows.net_discharge, 4)
            )
            self._crossed(
                rows, "transect", "peak_discharge", "Largest discharge either way (m³/s)."
            )

    def signed_ranks(self) -> None:
        rows = self._rows("signed_ranks")
        if not len(rows) or not len(rows := rows[rows.changed > 0]):
            return
        self.page.section("Are the changes consistent?")
        self.page.text(
            "Wilcoxon's signed-rank test takes each scenario as one pair, and its probabilities "
            "are exact. It needs six pairs that differ to reach a two-sided p of 0.05. The typical "
            "change is the Hodges-Lehmann estimate. Scenarios are chosen, not sampled, so a small "
            "p means only that the change keeps its sign: judge harm by its size."
        )
        rows = rows.assign(
            measure=rows.subject.str.replace("_", " ") + ": " + rows.measure.map(_measure),
            interval=rows.shift_low.map(number_text) + " to " + rows.shift_high.map(number_text),
        )
        columns = {"measure": "Measure", "changed": "Pairs that differ", "shift": "Typical change"}
        columns |= {"interval": "Interval", "confidence": "Its confidence", "w": "W"}
        columns |= {"p_two_sided": "p, two-sided", "p_increase": "p, rise", "p_decrease": "p, fall"}
        formats = {name: ".3f" for name in columns if name.startswith("p_")}
        for name, own in rows.groupby("alternative", sort=False):
            caption = f"{name} minus {self.plan.baseline}."
            self._table(own, columns, caption, confidence=".0%", shift="", w="g", **formats)

    def resuspension(self) -> None:
        waves = self.plan.file.resuspension
        if waves is None or not len(rows := self._rows("resuspension")):
            return
        self.page.section("Resuspension potential")
        if waves.wind_from is None:
            method = f"one design wave, raised over {waves.fetch:,.0f} m of water "
            method += f"{waves.depth:.3g} m deep"
        else:
            method = f"a wave for each cell, raised from {waves.wind_from:g}° over its own fetch"
        self.page.text(
            f"Bed stress joins each cell's RMS current with {method} by a wind of "
            f"{waves.wind_speed:.3g} m/s, and limited by depth. The bed's roughness is "
            f"{waves.roughness:.3g} m, and sediment is taken to move above "
            f"{waves.critical_stress:.3g} Pa. Changes are given where either stress exceeds that."
        )
        areas = [name for name in rows if "area" in name]
        rows = rows.assign(**{name: rows[name] / 1e4 for name in areas})
        columns = _RUN | {"area_above_critical": "Area above critical (ha)"}
        columns |= {"area_above_critical_change": "Change (ha)", "highest_stress": "Highest (Pa)"}
        columns |= {
            "largest_rise_percent": "Largest rise (%)",
            "largest_fall_percent": "Largest fall (%)",
        }
        self._table(
            rows,
            columns,
            "In water that all alternatives share.",
            area_above_critical_change="+.1f",
        )

    def siltation(self) -> None:
        if not len(rows := self._rows("siltation")):
            return
        self.page.section("Siltation")
        self._crossed(
            rows, "region", "net", "What the bed gains in each region after the spin-up, m³."
        )
        caption = "The same in m³ a year, if a whole year were like the scenario."
        self._crossed(rows, "region", "net_per_year", caption)

    def flushing(self) -> None:
        if not len(rows := self._rows("flushing")):
            return
        self.page.section("Flushing and water age")
        self.page.text(
            "A dye fills each region at the start, and the flushing time is when its mean "
            "concentration there first falls to 37%. A dash means that the run ended first. Age is "
            "the time since the water came in, averaged over the region on the run's last day."
        )
        self._crossed(rows, "region", "flushing_days", "Flushing time (days).")
        self._crossed(rows, "region", "age_days", "Water age (days).")
        if len(old := rows.region[rows.original_water_percent > 10].unique()):
            self.page.text(
                "In some runs, over a tenth of these regions' water has been there since the "
                f"start, and is older than the run can show: {', '.join(old)}."
            )

    def causes(self) -> None:
        if not len(processes := self._rows("oxygen_processes")):
            return
        self.page.section("Why oxygen is low")
        lows = self._rows("extremes", variable=OXYGEN, measure="lowest")
        low = lows.loc[lows.value.idxmin()]
        run = {key: low[key] for key in KEYS}
        self.page.text(
            f"The lowest value, {low.value:.2f} mg/L, comes on {low.time:%Y-%m-%d at %H:%M} in "
            f"scenario {low.scenario} with {low.alternative} ({self._place(low)}). The rates are "
            "those of the outputs, and currents and mixing are the rest of the change there."
        )
        if len(own := self._rows("oxygen_processes", **run)):
            rates = own[own.throughout != 0].set_index("process")
            groups = {"On the way down to it": rates.before_lowest, "Throughout": rates.throughout}
            chart = study_charts.bar_chart(groups, "Oxygen gained (mg/L a day)")
            self.page.figure(chart, "What adds and takes oxygen in the worst cell.")
        with self.page.details("Every run's worst cell"):
            caption = "Oxygen gained (mg/L a day) on the way down to each run's lowest value."
            self._crossed(processes, "process", "before_lowest", caption, "+.2f")
        if len(rows := self._rows("dischargers")):
            columns = _RUN | {"discharger": "Discharger", "at_lowest": "At the lowest value"}
            caption = (
                "Oxygen (mg/L) that each discharger takes from the worst cell, found by running "
                "again without its waste. Processes are not linear, so the parts need not add up."
            )
            columns["on_average"] = "On average"
            self._table(rows, columns, caption, at_lowest=".3f", on_average=".3f")

    def finer_grid(self) -> None:
        request = self.plan.file.finer_grid
        if request is None or not len(rows := self._rows("finer_grid")):
            return
        self.page.section("Is the grid fine enough?")
        self.page.text(
            f"The alternatives ran again on cells {request.refine:g} times smaller. The error of "
            "the study's grid is estimated from the difference, assuming first-order convergence."
        )
        rows = rows.assign(
            measure=rows.subject.str.replace("_", " ") + ": " + rows.measure.map(_measure)
        )
        columns = _RUN | {
            "measure": "Impact",
            "impact": "Study's grid",
            "impact_finer": "Finer grid",
        }
        columns |= {"grid_error": "Grid's error", "larger_than_error": "Larger than the error"}
        formats = dict.fromkeys(("impact", "impact_finer", "grid_error"), "")
        self._table(rows, columns, "Changes from the baseline on both grids.", **formats)
