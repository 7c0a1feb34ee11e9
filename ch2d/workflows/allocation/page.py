"""An allocation's report, which opens with the answer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ch2d.report import maps, style
from ch2d.report.page import Page
from ch2d.workflows.allocation.finding import Outcome
from ch2d.workflows.study.record import BayRecord, open_record

_HEADINGS = {"cut_percent": "Cut, %", "stricter_percent": "Stricter by, %", "x": "x", "y": "y"}


def allocation_page(outcome: Outcome, finding: Sequence[str], notes: Sequence[str]) -> Page:
    problem, tables, unit = outcome.problem, outcome.tables, outcome.loads.unit
    page = Page(f"Load allocation: {problem.plan.title}", f"{outcome.runs} runs of water quality")
    page.finding(finding)
    if outcome.answer.meets:
        shown = tables["allocation"].drop(columns="unit").dropna(axis=1, how="all")
        formats = {"Factor": ".3f", "Cut, %": ".1f"}
        page.table(
            _headed(shown), f"The allocation, in {unit}, with each factor's bounds.", formats
        )
        _add_loads(page, outcome)
    if description := problem.plan.file.description:
        page.text(description)

    page.section("What binds" if outcome.answer.meets else "What fails")
    formats = {"x": ".7g", "y": ".7g", "Value": ".4g", "Limit": ".4g", "Target": ".4g"}
    caption = "The worst value of each confirming run. The target is the limit with its margin."
    page.table(_headed(tables["binding"].drop(columns="side")), caption, formats)
    _add_series(page, outcome)
    _add_map(page, outcome)
    if outcome.worst.processes:
        rates = pd.DataFrame(outcome.worst.processes).sort_values("before_lowest")
        rates = rates[rates["throughout"].abs() > 5e-4]
        page.table(_headed(rates), "Oxygen gained in that cell, mg/L a day.", "+.3f")

    if "stricter" in tables:
        page.section("A stricter standard")
        caption = f"Total load in {unit}. These are linear estimates, which no run has confirmed."
        page.table(_headed(tables["stricter"].dropna(axis=1, how="all")), caption)

    page.section("How it was found")
    page.text(
        "Each trial is a full run of every scenario. Its slack is how far the worst value lies "
        "inside its target, in tolerances, so that from 0 to 1 a standard is just met."
    )
    page.table(_headed(tables["trials"].iloc[:, :5]), f"The trials, with loads in {unit}.")
    with page.details("Each load in each scenario"):
        page.table(_headed(tables["loads"].dropna(axis=1, how="all")))
    if notes:
        page.section("Notes from the runs")
        page.items(notes[:100])
    page.doubts(notes)
    return page


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(
        columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def _add_loads(page: Page, outcome: Outcome) -> None:
    table = outcome.tables["allocation"].nlargest(30, "present_load")[::-1]
    figure, (axes,) = style.new_figure(height=1.1 + 0.28 * len(table))
    names, places = [style.plain(name) for name in table["source"]], range(len(table))
    axes.barh(
        places, table["present_load"], 0.8, color="#c9d3db", tick_label=names, label="present"
    )
    axes.barh(places, table["allocated_load"], 0.5, color=style.color(0), label="allocated")
    axes.set_xlabel(style.plain(outcome.loads.unit))
    style.legend(figure)
    page.figure(figure, f"Loads of {outcome.loads.measure}.")


def _label(outcome: Outcome) -> str:
    variable = outcome.problem.plan.variables[outcome.limit.standard.variable]
    return style.axis_label(variable.long_name, variable.units)


def _add_series(page: Page, outcome: Outcome) -> None:
    times = outcome.worst.times.astype("datetime64[s]")
    figure, (axes,) = style.new_figure()
    marker = "o" if times.size < 20 else None
    if outcome.answer is not outcome.largest:
        axes.plot(times, outcome.before, color=style.MUTED, marker=marker, label="without cuts")
    name = "allocated" if outcome.answer.meets else "nearest"
    axes.plot(times, outcome.after, color=style.color(0), marker=marker, label=name)
    axes.axhline(
        outcome.limit.target, color=style.ALERT, linestyle="--", linewidth=1, label="target"
    )
    axes.set_ylabel(_label(outcome))
    style.time_axis(axes)
    style.legend(figure)
    statistic = outcome.limit.standard.statistic
    kind = f", as a {statistic}" if statistic else ""
    page.figure(figure, f"The worst cell of '{outcome.worst.run.scenario}'{kind}.")


def _add_map(page: Page, outcome: Outcome) -> None:
    problem, worst = outcome.problem, outcome.worst
    with open_record(problem.plan, worst.run) as record:
        if not isinstance(record, BayRecord):
            return
        grid, places = record.grid, record.sites.places
    variable = outcome.limit.standard.variable
    figure, axes = maps.map_figure(grid, worst.extremes, _label(outcome), variable)
    outfalls = {
        item.name: np.ravel(places.project(item.at)).tolist()
        for item in worst.run.case.source
        if item.name in problem.sources and item.at
    }
    maps.draw_points(axes, outfalls)
    centre = [grid.x_center[worst.cell], grid.y_center[worst.cell]]
    maps.draw_points(axes, {"worst cell": centre}, "X", style.ALERT)
    page.figure(figure, f"Each judged cell's worst value in '{worst.run.scenario}'.")
