"""The charts of a study: standards by scenario, series, causes, and a lake's sections."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ch2d.report import style
from ch2d.report.maps import Scale
from ch2d.variables import VARIABLES
from ch2d.workflows.study.comparison import Comparison
from ch2d.workflows.study.plan import Plan, Standard
from grids.basics import Floats

_MARKERS = "osD^vP"
_DASHES = ("-", "--", ":", "-.")


def _dates(seconds: Floats) -> np.ndarray:
    return np.round(seconds).astype("datetime64[s]")


def _label(plan: Plan, name: str) -> str:
    variable = plan.variables.get(name) or VARIABLES[name]
    return style.axis_label(variable.long_name, variable.units)


def standard_chart(plan: Plan, rows: pd.DataFrame, columns: Mapping[str, str]) -> Figure:
    """Each measure by scenario, with a mark for each alternative."""
    scenarios = list(dict.fromkeys(rows.scenario))
    height = 1.1 + 0.24 * max(len(scenarios), 2)
    figure, panels = style.new_figure(1, len(columns), height=height, sharey=True)
    for axes, (column, heading) in zip(panels, columns.items(), strict=True):
        for number, name in enumerate(plan.alternatives):
            own = rows[rows.alternative == name]
            axes.plot(
                own[column],
                [scenarios.index(scenario) for scenario in own.scenario],
                _MARKERS[number % len(_MARKERS)],
                color=style.color(number),
                markerfacecolor="none" if number else None,
                markersize=7 if number else 5,
                label=style.plain(name),
            )
        axes.set_xlabel(style.plain(heading))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    panels[0].set_yticks(range(len(scenarios)), [style.plain(name) for name in scenarios])
    panels[0].set_ylim(len(scenarios) - 0.5, -0.5)
    if len(plan.alternatives) > 1:
        style.legend(figure)
    return figure


def bar_chart(groups: Mapping[str, pd.Series], label: str) -> Figure:
    """Signed horizontal bars, in one panel for each group."""
    height = 0.9 + 0.25 * max(map(len, groups.values()))
    figure, panels = style.new_figure(1, len(groups), height=height, sharey=True)
    for axes, (title, values) in zip(panels, groups.items(), strict=True):
        colors = [style.COLORS[0] if value > 0 else style.COLORS[1] for value in values]
        axes.barh([style.plain(name) for name in values.index], values, 0.65, color=colors)
        axes.axvline(0, color=style.INK, linewidth=0.7)
        axes.set_xlabel(label)
        style.set_title(axes, title)
    panels[0].invert_yaxis()
    return figure


def _draw_limits(axes: Axes, standards: Sequence[Standard], variable: str) -> None:
    for standard in standards:
        if standard.variable == variable and not (
            standard.average or standard.region or standard.over_baseline
        ):
            for limit in {standard.minimum, standard.maximum} - {None}:
                axes.axhline(limit or 0, color=style.MUTED, linewidth=0.8, linestyle="--")


def _stacked_panels(count: int, columns: int, label: str) -> tuple[Figure, list[Axes]]:
    """Placed by hand, since automatic layout takes longer than all the drawing."""
    rows = math.ceil(count / columns)
    height = 0.75 + 1.35 * rows
    figure = style.blank_figure(style.WIDTH, height)
    margins = {"left": 0.075, "right": 0.99, "top": 1 - 0.55 / height, "bottom": 0.4 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.3, wspace=0.17, **margins)
    panels = [figure.add_subplot(grid[divmod(number, columns)]) for number in range(count)]
    for number, axes in enumerate(panels):
        style.style_axes(axes)
        axes.yaxis.set_major_locator(MaxNLocator(3))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(labelbottom=number >= count - columns)
    figure.supylabel(label, x=0.004, fontsize=style.FONT_SIZE, color=style.INK)
    return figure, panels


def _top_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    options = {"frameon": False, "fontsize": style.FONT_SIZE, "borderaxespad": 0}
    figure.legend(handles, labels, loc="upper right", ncols=min(len(labels), 6), **options)


def station_series(plan: Plan, comparison: Comparison) -> Iterator[tuple[Figure, str]]:
    """For each variable, all alternatives together at each station."""
    for variable in dict.fromkeys(name for _, name, _ in comparison.series):
        stations = list(dict.fromkeys(at for _, name, at in comparison.series if name == variable))
        hidden = set(comparison.worst_cells)
        if variable == next(iter(plan.variables)):
            hidden = hidden - {"most violations"} if plan.is_lake else set()
        stations = [at for at in stations if at not in hidden] or stations
        columns = 1 if plan.is_lake and len(stations) < 7 else 2 if len(stations) < 7 else 3
        figure, panels = _stacked_panels(
            len(stations), min(columns, len(stations)), _label(plan, variable)
        )
        for axes, station in zip(panels, stations, strict=True):
            for number, name in enumerate(plan.alternatives):
                if (values := comparison.series.get((name, variable, station))) is not None:
                    look = {"color": style.color(number), "linewidth": 0.9 if number else 1.4}
                    axes.plot(_dates(comparison.times), values, label=style.plain(name), **look)  # type: ignore[arg-type]
            _draw_limits(axes, plan.standards, variable)
            style.time_axis(axes, 12 // columns)
            axes.xaxis.get_offset_text().set_visible(axes is panels[-1])
            style.set_title(
                axes, f"Cell of {station}" if station in comparison.worst_cells else station
            )
        _top_legend(figure, panels[0])
        words = (plan.variables.get(variable) or VARIABLES[variable]).long_name
        yield figure, f"{comparison.scenario}: {words} through time."


def scenario_series(plan: Plan, comparisons: Sequence[Comparison]) -> Figure | None:
    """The chief variable in each scenario's worst cell, for a study without alternatives."""
    variable = next(iter(plan.variables))
    station = "lowest" if plan.less_is_worse(variable) else "highest"
    figure, (axes,) = style.new_figure(height=3.8)
    for number, comparison in enumerate(comparisons):
        if (values := comparison.series.get((plan.baseline, variable, station))) is not None:
            dashes = _DASHES[number // len(style.COLORS) % len(_DASHES)]
            label = style.plain(comparison.scenario)
            axes.plot(_dates(comparison.times), values, dashes, linewidth=1.1, label=label)
    if not axes.lines:
        return None
    _draw_limits(axes, plan.standards, variable)
    axes.set_ylabel(_label(plan, variable))
    style.time_axis(axes)
    style.legend(figure)
    return figure


def section_scales(plan: Plan, comparisons: Sequence[Comparison]) -> dict[str, Scale]:
    return {
        variable: Scale.of(
            (
                c.fields.get((name, variable, "section"), [])
                for c in comparisons
                for name in c.depths
            ),
            _label(plan, variable),
            variable,
        )
        for variable in plan.variables
    }


def lake_sections(
    plan: Plan, comparison: Comparison, scales: Mapping[str, Scale]
) -> Iterator[tuple[Figure, str]]:
    """For each variable, every alternative by depth and time, beside their mean profiles."""
    for variable, scale in scales.items():
        names = [
            name for name in comparison.depths if (name, variable, "section") in comparison.fields
        ]
        if not names:
            continue
        figure = style.blank_figure(style.WIDTH, 1.2 + 1.4 * len(names), automatic_layout=True)
        grid = figure.add_gridspec(len(names), 2, width_ratios=[4, 1])
        profile = figure.add_subplot(grid[:, 1])
        sections = [figure.add_subplot(grid[number, 0]) for number in range(len(names))]
        colours = scale.mappable()

        for axes, name in zip(sections, names, strict=True):
            depths, values = comparison.depths[name], comparison.fields[name, variable, "section"]
            style.style_axes(axes)
            axes.grid(False)
            times = _dates(comparison.times)
            axes.pcolormesh(
                times, depths, values.T, cmap=colours.cmap, vmin=scale.low, vmax=scale.high
            )
            axes.set(ylabel="Depth (m)", ylim=(axes.get_ylim()[1], 0))
            axes.tick_params(labelbottom=axes is sections[-1])
            style.time_axis(axes)
            axes.xaxis.get_offset_text().set_visible(axes is sections[-1])
            style.set_title(axes, name)
            color = style.color(plan.alternatives.index(name))
            mean = comparison.fields[name, variable, "mean"]
            profile.plot(mean, depths, color=color, label=style.plain(name))
        style.style_axes(profile)
        profile.set_ylim(profile.get_ylim()[1], 0)
        style.set_title(profile, "Mean profile")
        if len(names) > 1:
            profile.legend(frameon=False, fontsize=style.FONT_SIZE - 1, handlelength=1)
        bar = figure.colorbar(colours, ax=sections, location="bottom", shrink=0.6, aspect=40)
        bar.set_label(scale.label, fontsize=style.FONT_SIZE)
        bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)
        words = plan.variables[variable].long_name
        yield figure, f"{comparison.scenario}: {words} by depth and time."
