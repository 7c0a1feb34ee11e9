"""The page of `ch2d calibrate`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ch2d.report import style
from ch2d.report.page import Page, number_text
from ch2d.workflows.calibration.result import Calibration
from ch2d.workflows.skill.figures import OBSERVED, dates, label, panels, shown_series
from ch2d.workflows.skill.statistics import groups, paired, wide
from ch2d.workflows.skill.tables import describe

_STAGE_COLORS = {"before": style.COLORS[5], "after": style.COLORS[1]}
_PERIOD_NAMES = {"fit": "fitting period", "validation": "validation period"}
MOST_PANELS = 10


def calibration_page(result: Calibration, pairs: pd.DataFrame) -> Page:
    page = Page(f"Calibration of {result.case.title or result.case.path.name}")
    page.finding(_sentences(result))
    if result.case.description:
        page.text(result.case.description)
    page.section("Parameters")
    page.table(
        result.parameters.rename(columns=lambda name: name.replace("_", " ")),
        "Fitted values, with the lower and upper ends of their 95% intervals. Influence is the "
        "change in the errors across a parameter's whole range, over the errors at the start.",
    )
    page.text(
        "The intervals allow for errors that persist in time or are shared by stations. They "
        "cannot allow for a process that the model lacks, which the fitted values absorb."
    )
    page.figure(_interval_figure(result.parameters), "Each parameter within its bounds.")
    if len(result.parameters) > 1:
        numbered = result.correlations.copy()
        numbers = [str(number + 1) for number in range(len(numbered))]
        numbered.columns = pd.Index(["parameter", *numbers])
        numbered.insert(0, "", numbers)
        page.table(
            numbered, "Correlations of the estimates: near ±1, the data fix only a blend.", ".2f"
        )
    for (period,), rows in groups(pairs, ["use"]):
        page.section(_PERIOD_NAMES[period].capitalize())
        page.table(
            _side_by_side(result.skill, period), "Errors before and after, over all stations."
        )
        if rows["station"].nunique() > 1:
            with page.details("By station"):
                page.table(_side_by_side(result.station_skill, period))
        for (variable,), series in groups(paired(rows), ["variable"]):
            page.figure(_series_figure(series), f"{describe(variable)[0].capitalize()}, in UTC.")
    page.section("The search")
    page.figure(_history_figure(result.history), "The objective of every run, and the best so far.")
    page.items(result.notices)
    return page


def _sentences(result: Calibration) -> Iterator[str]:
    ending = "settled" if result.converged else "had not settled"
    yield f"The search {ending} after {result.runs} runs."
    errors = result.skill[result.skill["statistic"] == "rmse"]
    for (period, variable), rows in groups(errors, ["period", "variable"]):
        name, unit = describe(variable)
        values = " to ".join(map(number_text, rows["value"]))
        change = "goes from" if len(rows) == 2 else f"{rows['stage'].iloc[0]} fitting is"
        yield (
            f"In the {_PERIOD_NAMES[period]}, the RMS error of {name} {change} {values} "
            f"{style.units_text(unit)}"
        ).rstrip() + "."
    if "validation" not in set(result.skill["period"]):
        yield "There is no validation period, so these errors flatter the model."
    for row in result.parameters[result.parameters["remark"] != ""].itertuples():
        yield f"{row.parameter}: {row.remark}."


def _side_by_side(table: pd.DataFrame, period: str) -> pd.DataFrame:
    rows = table[(table["period"] == period) & (table["variable"] != "velocity")]
    order = ["n", "bias", "rmse", "urmse", "r"]
    rows = rows[rows["statistic"].isin(order)]
    rows = rows.iloc[np.argsort(rows["statistic"].map(order.index).to_numpy(), kind="stable")]
    rows = rows[(rows["statistic"] != "n") | (rows["stage"] == "after")]
    names = (rows["statistic"] + " " + rows["stage"]).replace("n after", "n")
    return wide(rows.assign(statistic=names).drop(columns=["period", "stage"]))


def _interval_figure(parameters: pd.DataFrame) -> Figure:
    figure, axes = panels(len(parameters), 3, 0.95)
    for panel, row in zip(axes, parameters.to_dict("records"), strict=True):
        after, before = _STAGE_COLORS["after"], _STAGE_COLORS["before"]
        panel.plot(
            [row["lower"], row["upper"]],
            [0, 0],
            color=after,
            lw=7,
            alpha=0.35,
            label="95% interval",
            solid_capstyle="butt",
        )
        panel.plot(row["start"], 0, "o", color=before, label="Start", clip_on=False)
        panel.plot(row["value"], 0, "D", color=after, markersize=4, label="Fitted", clip_on=False)
        panel.set(xlim=(row["lower_bound"], row["upper_bound"]), yticks=[])
        panel.set_xlabel(style.plain(row["unit"]))
        style.set_title(panel, row["parameter"][-42:])
    style.legend(figure)
    return figure


def _series_figure(pairs: pd.DataFrame) -> Figure:
    found = shown_series(pairs)[:MOST_PANELS]
    figure, axes = panels(len(found), 1 if len(found) < 4 else 2, 1.6)
    for panel, (title, rows) in zip(axes, found, strict=True):
        for (stage,), one in groups(rows.sort_values("time"), ["stage"]):
            panel.plot(
                dates(one["time"] + one["period"] / 2),
                one["modelled"],
                "o" if len(one) < 25 else "-",
                color=_STAGE_COLORS[stage],
                linewidth=0.8,
                markersize=3,
                label=stage.capitalize(),
                zorder=3 if stage == "after" else 1,
            )
        time = dates(rows["time"] + rows["period"] / 2)
        size = 5 if len(rows) < 300 else 1.5
        panel.plot(time, rows["observed"], ".", color=OBSERVED, markersize=size, label="Observed")
        style.set_title(panel, title)
        style.time_axis(panel, 6)
    figure.supylabel(label(pairs["variable"].iloc[0]), fontsize=style.FONT_SIZE)
    style.legend(figure)
    return figure


def _history_figure(history: pd.DataFrame) -> Figure:
    figure, (axes,) = style.new_figure(height=2.6)
    objective = history["objective"]
    axes.plot(history["run"], objective, ".")
    axes.plot(history["run"], objective.cummin().ffill(), drawstyle="steps-post", linewidth=1)
    axes.set(xlabel="Run", ylabel="Objective", yscale="log" if objective.min() > 0 else "linear")
    return figure
