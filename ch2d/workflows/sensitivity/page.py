"""The page of a sensitivity analysis."""

from collections.abc import Sequence
from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ch2d.inputs.projection import Projection
from ch2d.report import maps, style
from ch2d.report.page import Page
from ch2d.storage.flow_file import FlowReader
from ch2d.workflows.sensitivity.file import SensitivityFile
from ch2d.workflows.sensitivity.findings import SETTLED, amount, leading, percent, shown_in, words
from ch2d.workflows.sensitivity.result import Sensitivity
from ch2d.workflows.sensitivity.series import DIRECTION, points_of
from ch2d.workflows.sensitivity.tables import SERIES, Family

_METHOD = (
    "Each run changes one input, and is compared with the case as given at the same places and "
    "times, leaving out the spin-up and times when a station is dry. A change is a root mean "
    "square. As a percentage it is measured against the variable's own root mean square, against "
    "the standard deviation of a level, and against a right angle for a direction. Directions "
    "are those toward which the water flows, clockwise from north, and slack water is left out.",
    "The observed order is the power of the spacing at which the three finest runs close in on "
    "one answer, and the Richardson estimate is that answer. The grid convergence index (GCI) is "
    "a bound on the error: 1.25 times the distance to that answer, with an order of at most 1, "
    "which is that of the model's least accurate terms. "
    "From two runs it is 3 times the distance, with that order assumed. When the whole grid is "
    "refined the step shrinks with it, so the bound covers both. Runs that oscillate or draw apart "
    "have no bound.",
)
_MOST_LINES_DRAWN = 40_000


def write_report(
    result: Sensitivity, file: SensitivityFile, families: Sequence[Family], notices: Sequence[str]
) -> None:
    case_title = families[0].runs[0].case.title if families else ""
    page = Page(file.title or f"Sensitivity: {case_title or 'the case'}")
    page.finding(result.finding)
    if description := file.description or (families and families[0].runs[0].case.description):
        page.text(str(description))
    for run in result.runs[result.runs["failure"] != ""].itertuples():
        page.warning(f"The run “{run.run}” of scenario “{run.scenario}” failed: {run.failure}")
    if not result.influence.empty:
        page.section("What matters most")
        page.figure(
            _influence_figure(result.influence),
            "The change that each input makes, over all places, times and scenarios.",
        )
        if not families[0].runs[0].case.is_lake:
            page.figure(*_places_figure(file, families))
        for test in result.influence["test"].unique():
            _test_section(page, result, test, [f for f in families if f.test == test])
    page.section("Runs and method")
    headings = {"spacing": "relative spacing", "mean_step": "mean step (s)"}
    page.table(result.runs.drop(columns="failure").rename(columns=headings), "The runs.")
    for paragraph in _METHOD:
        page.text(paragraph)
    page.doubts(notices)
    if notices:
        with page.details(f"Notices ({len(notices)})"):
            page.items(notices)
    page.write(result.folder / "report.html")


def _label(variable: str, units: str) -> str:
    unit = shown_in(variable, units)[0]
    return words(variable) + (f" ({unit})" if unit else "")


def _influence_figure(influence: pd.DataFrame) -> Figure:
    names, tests = leading(influence, most=4), list(influence["test"].unique())
    columns = min(len(names), 4 if len(names) in (4, 7, 8) else 3)
    rows = -(-len(names) // columns)
    figure, axes = style.new_figure(
        rows, columns, height=rows * (0.9 + 0.28 * len(tests)), sharey=True
    )
    for panel, name in zip(axes, names, strict=False):
        own = influence[influence["variable"] == name].set_index("test").reindex(tests)
        units = own["units"].dropna().iloc[0]
        colors = [style.color(number) for number in range(len(tests))]
        bars = panel.barh(
            range(len(tests)), own["rms"] * shown_in(name, units)[1], color=colors, height=0.6
        )
        if name != DIRECTION:
            shares = [percent(share) if share > 0 else "" for share in own["relative"]]
            panel.bar_label(bars, shares, padding=2, fontsize=style.FONT_SIZE - 1.5)
        panel.set_yticks(range(len(tests)), [style.plain(test) for test in tests])
        panel.set(ylim=(len(tests) - 0.5, -0.5), xmargin=0.35)
        panel.locator_params(axis="x", nbins=4)
        panel.set_xlim(left=0)
        panel.grid(False, axis="y")
        style.set_title(panel, _label(name, units))
    for panel in axes[len(names) :]:
        panel.set_visible(False)
    return figure


def _places_figure(file: SensitivityFile, families: Sequence[Family]) -> tuple[Figure, str]:
    base = families[0].runs[0]
    shown = {"As given": base}
    for family in families:
        other = family.runs[-1]
        if family.scenario == base.scenario and other.test and other.test.kind == "refine":
            shown[other.label + (f" in {other.test.region}" if other.test.region else "")] = other
    panels = []
    for title, run in list(shown.items())[:3]:
        with FlowReader(run.folder / "flows.nc") as flows:
            grid = flows.grid
        panels.append(maps.Panel(grid, title=shorten(title, 34)))
    figure, axes = maps.map_panels(panels)
    for axis, grid in zip(axes, (panel.grid for panel in panels), strict=False):
        if grid.water.sum() <= _MOST_LINES_DRAWN:
            maps.draw_grid(axis, grid, 0.15)
    # Names would overlap on the map, so it has marks and the caption has their key.
    grid, stations = panels[0].grid, dict(enumerate(base.case.station, 1))
    transects = {f"T{number}": line for number, line in enumerate(file.transect, 1)}
    project = Projection(base.case, grid.crs).project
    maps.draw_points(axes[0], {str(n): tuple(project(s.at or ())) for n, s in stations.items()})
    maps.draw_lines(axes[-1], {mark: points_of(t, grid, base) for mark, t in transects.items()})
    names = [(str(n), s.name) for n, s in stations.items()] + [
        (m, t.name) for m, t in transects.items()
    ]
    key = "; ".join(f"{mark} {name.removeprefix(f'{mark} ')}" for mark, name in names)
    return figure, f"The grids, and where runs are compared: {key}."


def _test_section(page: Page, result: Sensitivity, test: str, families: list[Family]) -> None:
    influence = result.influence[result.influence["test"] == test]
    convergence = result.convergence[result.convergence["test"] == test]
    page.section(f"Changing “{test}”")
    several = result.runs["scenario"].nunique() > 1
    page.table(
        pd.DataFrame(
            {
                "variable": words(row.variable),
                "run": row.run,
                "change over all places": amount(row.variable, row.units, row.rms, row.relative),
                "most changed": row.worst_place + (f" ({row.worst_scenario})" if several else ""),
                "change there": amount(row.variable, row.units, row.worst_rms),
            }
            for row in influence.itertuples()
        ),
        "The run that changes each variable most.",
    )
    page.figure(_series_figure(influence, families), "Each variable where it changes most.")
    if not convergence.empty:
        page.table(_convergence_summary(convergence), "Convergence of the whole series.")
        with page.details("Convergence at each place"):
            page.table(
                _convergence_details(convergence), "convergence.csv also has minima and maxima."
            )
    with page.details("Changes at each place"):
        changes = result.differences[result.differences["test"] == test]
        changes = changes[changes["variable"].isin(leading(influence))]
        kinds = list(zip(changes["variable"], changes["units"], strict=True))
        factor = [shown_in(*kind)[1] for kind in kinds]
        table = changes[["scenario", "place", "run"]].assign(
            variable=[_label(*kind) for kind in kinds],
            **{name: changes[name] * factor for name in ("mean", "rms", "largest")},
        )
        page.table(table, "The run minus the case as given. differences.csv has every variable.")


def _series_figure(influence: pd.DataFrame, families: list[Family]) -> Figure:
    names = leading(influence)
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    figure, axes = style.new_figure(rows, columns, height=0.4 + 2.1 * rows)
    worst = influence.set_index("variable")
    for panel, name in zip(axes, names, strict=False):
        scenario, place = worst.loc[name, ["worst_scenario", "worst_place"]]
        family = next(family for family in families if family.scenario == scenario)
        for number, run in enumerate(family.runs):
            time, (values,) = family.series(name, place, [number])
            look = {"marker": ".", "linestyle": "none"} if name == DIRECTION else {"linewidth": 1.1}
            color = style.color(number - 1) if number else style.INK
            stamps = (time * 1000).astype("datetime64[ms]")
            panel.plot(stamps, values, color=color, label=style.plain(run.label), **look)
        style.time_axis(panel, 5)
        style.set_title(panel, f"{place} ({scenario})" if len(families) > 1 else place)
        panel.set_ylabel(style.axis_label(words(name), family.units[name]))
    for panel in axes[len(names) :]:
        panel.set_visible(False)
    style.legend(figure)
    return figure


def _convergence_summary(convergence: pd.DataFrame) -> pd.DataFrame:
    rows = []
    series = convergence[convergence["statistic"] == SERIES]
    for (name, units), own in series.groupby(["variable", "units"], sort=False):
        bounds, orders = own["gci_as_given"].dropna(), own["order"].dropna()
        assumed = (own["status"] == "two runs").all()
        rows.append(
            {
                "variable": words(name),
                "converge": "unknown"
                if assumed
                else f"{own['status'].isin(SETTLED).sum()} of {len(own)}",
                "median order": orders.median() if len(orders) else np.nan,
                "median GCI": amount(name, units, bounds.median()) if len(bounds) else None,
                "largest GCI": amount(name, units, bounds.max()) if len(bounds) else None,
                "at": own.loc[bounds.idxmax(), "place"] if len(bounds) else None,
            }
        )
    return pd.DataFrame(rows)


def _convergence_details(convergence: pd.DataFrame) -> pd.DataFrame:
    shown = convergence[convergence["statistic"].isin([SERIES, "mean"])]
    shown = shown.assign(
        variable=shown["variable"].map(words), units=shown["units"].map(style.units_text)
    ).drop(columns=["test", "scale"])
    headings = {"as_given": "as given", "richardson": "Richardson"}
    return shown.rename(columns=headings | {"gci_as_given": "GCI", "gci_finest": "GCI, finest"})
