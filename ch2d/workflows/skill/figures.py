"""Figures of modelled against observed values. Each takes the pairs of one variable."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ch2d.analysis import pairing
from ch2d.analysis.skill import agreement_statistics
from ch2d.report import style
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.statistics import Spectra, groups, paired
from ch2d.workflows.skill.tables import describe, is_direction
from grids.basics import Floats

MOST_PANELS: Final = 12
MOST_POINTS: Final = 6000
OBSERVED: Final = style.INK
MODELLED: Final = style.COLORS[1]


def label(variable: str) -> str:
    return style.axis_label(*describe(variable))


def dates(time: Floats | pd.Series) -> np.ndarray:
    return np.asarray(time).astype("datetime64[s]")


def panels(
    count: int, columns: int, row_height: float, **options: bool
) -> tuple[Figure, list[Axes]]:
    """A figure with just this many axes, filled row by row."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure, axes = style.new_figure(rows, columns, height=0.7 + row_height * rows, **options)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sample(MOST_POINTS, random_state=0) if len(rows) > MOST_POINTS else rows


def shown_series(pairs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each station's record; of profiles, the top, middle and bottom well-sampled depths."""
    found = []
    for (station,), rows in groups(pairs, ["station"]):
        counts = rows["depth"].value_counts().sort_index()
        if paired(rows).empty:
            continue
        if len(counts) < 2:
            found.append((station, rows))
            continue
        depths = counts.index[counts >= counts.max() / 2]
        for depth in dict.fromkeys(depths[[0, len(depths) // 2, -1]]):
            found.append((f"{station}, {depth:g} m", rows[rows["depth"] == depth]))
    return found


def series_figures(pairs: pd.DataFrame, model: Model) -> list[Figure]:
    """Observations as points over the model's whole record."""
    variable, found, figures = pairs["variable"].iloc[0], shown_series(pairs), []
    for first in range(0, min(len(found), 4 * MOST_PANELS), MOST_PANELS):
        shown = found[first : first + MOST_PANELS]
        figure, axes = panels(len(shown), 1 if len(shown) < 5 else 2, 1.7)
        for panel, (title, rows) in zip(axes, shown, strict=True):
            rows = rows[rows["status"] != pairing.Status.OUTSIDE]
            dots = {"linestyle": "", "marker": ".", "markersize": 2}
            time, values = _model_line(rows, model)
            line = dots if is_direction(variable) else {"linewidth": 0.9}
            panel.plot(dates(time), values, color=MODELLED, label="Modelled", zorder=2, **line)
            for side, marker, name in (
                (0, "o", "Observed"),
                (-1, "v", "Below this limit"),
                (1, "^", "Above this limit"),
            ):
                if not (some := rows[rows["censored"] == side]).empty:
                    panel.plot(
                        dates(some["time"] + some["period"] / 2),
                        some["observed"],
                        marker,
                        color=OBSERVED,
                        markerfacecolor="none" if side else OBSERVED,
                        markersize=4 if len(rows) < 150 else 1.6,
                        markeredgewidth=0.7 if side else 0,
                        label=name,
                        zorder=3 if len(rows) < 1000 else 1,
                    )
            style.set_title(panel, title)
            style.time_axis(panel, 6)
            panel.margins(x=0.01)
        figure.supylabel(label(variable), fontsize=style.FONT_SIZE, color=style.INK)
        style.legend(figure)
        figures.append(figure)
    return figures


def _model_line(rows: pd.DataFrame, model: Model) -> tuple[Floats, Floats]:
    station = model.station_for(rows["station"].iloc[0]) or ""
    record = model.record(station, rows["variable"].iloc[0], bool(rows["depth"].notna().any()))
    if record is None:
        return (rows["time"] + rows["period"] / 2).to_numpy(), rows["modelled"].to_numpy()
    time, first = np.unique(record.time + record.period / 2, return_index=True)
    values = record.value[first]
    if record.has_depths:
        values, _ = pairing.sample(record, time, 0 * time, 0 * time + rows["depth"].iloc[0])
    # Grab samples are shown against the whole run, and a gauge against its own period.
    if len(rows) > 20:
        keep = (time >= rows["time"].min()) & (time <= (rows["time"] + rows["period"]).max())
        time, values = time[keep], values[keep]
    gaps = np.flatnonzero(np.diff(time) > pairing.LONG_GAP_STEPS * pairing.usual_step(time)) + 1
    return np.insert(time, gaps, time[gaps]), np.insert(values, gaps, np.nan)


def scatter_figure(pairs: pd.DataFrame, means: pd.DataFrame) -> Figure:
    """All pairs and the station means, with their regressions, and the cumulative error curve."""
    pairs, variable = paired(pairs), pairs["variable"].iloc[0]
    measured = pairs[pairs["censored"] == 0]
    clouds = [("All pairs", measured)] if len(measured) and not is_direction(variable) else []
    if len(means) > 2:
        renamed = means.rename(columns={"observed_mean": "observed", "modelled_mean": "modelled"})
        clouds.append(("Station means", renamed))
    figure, axes = panels(len(clouds) + 1, 3, 2.7)
    for panel, (title, rows) in zip(axes, clouds, strict=False):
        _scatter(panel, rows, variable)
        style.set_title(panel, title)
    errors = np.quantile(pairs["error"].abs(), shares := np.linspace(0, 1, min(len(pairs), 500)))
    axes[-1].plot(
        errors, 100 * (1 + shares * (len(pairs) - 1)) / len(pairs), drawstyle="steps-post"
    )
    axes[-1].set(xlim=(0, None), ylim=(0, 101), ylabel="Pairs with no larger an error (%)")
    axes[-1].set_xlabel(style.axis_label("absolute error", describe(variable)[1]))
    style.set_title(axes[-1], "Cumulative error")
    return figure


def _scatter(panel: Axes, rows: pd.DataFrame, variable: str) -> None:
    shown, many = _thinned(rows), len(rows) > 200
    panel.plot(
        shown["observed"],
        shown["modelled"],
        "o",
        markersize=2 if many else 5,
        markeredgewidth=0,
        alpha=0.35 if many else 0.9,
    )
    ends = np.array(
        [min(*panel.get_xlim(), *panel.get_ylim()), max(*panel.get_xlim(), *panel.get_ylim())]
    )
    panel.plot(ends, ends, color=style.MUTED, linewidth=0.7, linestyle="--")
    fit = agreement_statistics(rows["modelled"].to_numpy(), rows["observed"].to_numpy())
    if np.isfinite(fit["r"]):
        panel.plot(ends, fit["intercept"] + fit["slope"] * ends, color=MODELLED, linewidth=1)
        words = (
            f"slope {fit['slope']:.2f}\nintercept {fit['intercept']:.3g}\nr² {fit['r'] ** 2:.2f}"
        )
        panel.text(0.04, 0.97, words, transform=panel.transAxes, va="top", fontsize=8)
    unit = describe(variable)[1]
    panel.set(xlim=ends, ylim=ends, xlabel=style.axis_label("observed", unit))
    panel.set_ylabel(style.axis_label("modelled", unit))


def transect_figure(means: pd.DataFrame, distance: Floats | None) -> Figure:
    """Means and ranges by station, at their distances in metres if those are known."""
    figure, (axes,) = style.new_figure(height=3.4)
    position = np.arange(len(means), dtype=float) if distance is None else distance / 1000
    axes.fill_between(
        position, means["modelled_min"], means["modelled_max"], color=MODELLED, alpha=0.18, lw=0
    )
    axes.plot(position, means["modelled_mean"], color=MODELLED, label="Modelled mean and range")
    axes.vlines(position, means["observed_min"], means["observed_max"], color=OBSERVED, lw=1)
    axes.plot(
        position, means["observed_mean"], "o", color=OBSERVED, label="Observed mean and range"
    )
    names = axes if distance is None else axes.secondary_xaxis("top")
    names.set_xticks(position, [style.plain(name[:24]) for name in means["station"]])
    names.tick_params(axis="x", labelrotation=90 if len(means) > 9 else 0, labelsize=7.5)
    axes.set_xlabel("" if distance is None else "Distance from station to station (km)")
    axes.set_ylabel(label(means["variable"].iloc[0]))
    style.legend(figure)
    return figure


def spectra_figure(found: Sequence[Spectra]) -> Figure:
    figure, axes = panels(min(len(found), MOST_PANELS), 2, 2.1)
    for panel, both in zip(axes, found, strict=False):
        for spectrum, name, color in (
            (both.observed, "Observed", OBSERVED),
            (both.modelled, "Modelled", MODELLED),
        ):
            hours = 1 / spectrum.frequency[1:] / 3600
            panel.loglog(hours, spectrum.density[1:], color=color, linewidth=0.7, label=name)
        top = max(both.observed.density.max(), both.modelled.density.max())
        panel.set(ylim=(top * 1e-6, top * 700), xlabel="Period (h)")
        panel.minorticks_off()
        panel.xaxis.set_major_formatter("{x:g}")
        for rank, peak in enumerate(sorted(both.observed.peaks(4), key=lambda peak: peak.period)):
            height = np.interp(1 / peak.period, both.observed.frequency, both.observed.density)
            panel.annotate(
                peak.name,
                (peak.period / 3600, height),
                (peak.period / 3600, top * 3 * 7 ** (rank % 3)),
                ha="center",
                fontsize=7,
                arrowprops={"arrowstyle": "-", "color": style.MUTED, "linewidth": 0.4},
            )
        style.set_title(panel, both.station)
    unit = style.units_text(describe(found[0].variable)[1])
    figure.supylabel(f"Variance density in ({unit or 1})² per Hz", fontsize=style.FONT_SIZE)
    style.legend(figure)
    return figure


def profile_figure(pairs: pd.DataFrame) -> Figure:
    """One station's profiles on dates spread through the record."""
    profiles = [rows for _, rows in groups(pairs, ["time"]) if len(rows) > 2]
    chosen = np.unique(np.linspace(0, len(profiles) - 1, MOST_PANELS).round().astype(int))
    figure, axes = panels(len(chosen), 6, 2.2, sharex=True, sharey=True)
    for panel, index in zip(axes, chosen, strict=True):
        rows = profiles[index]
        panel.plot(rows["modelled"], rows["depth"], color=MODELLED, label="Modelled")
        panel.plot(rows["observed"], rows["depth"], ".", color=OBSERVED, label="Observed")
        style.set_title(panel, dates(rows["time"])[0].astype("datetime64[D]"))
    axes[0].invert_yaxis()
    figure.supxlabel(label(pairs["variable"].iloc[0]), fontsize=style.FONT_SIZE)
    figure.supylabel("Depth (m)", fontsize=style.FONT_SIZE)
    style.legend(figure)
    return figure


def depth_time_figure(pairs: pd.DataFrame, record: pairing.Record) -> Figure:
    """The model's field, the observations on the same scale, and the errors."""
    variable, unit = pairs["variable"].iloc[0], describe(pairs["variable"].iloc[0])[1]
    figure, axes = style.new_figure(3, height=6.2, sharex=True, sharey=True)
    time = np.unique(record.time + record.period / 2)
    keep = (time >= pairs["time"].min()) & (time <= (pairs["time"] + pairs["period"]).max())
    time = time[keep] if keep.sum() > 1 else time
    time = time[:: 1 + time.size // 2000]
    depth = np.linspace(0, pairs["depth"].max(), 50)
    at_time, at_depth = (axis.ravel() for axis in np.meshgrid(time, depth))
    field = pairing.sample(record, at_time, 0 * at_time, at_depth)[0].reshape(depth.size, -1)
    both = pairs[["observed", "modelled"]].to_numpy()
    scale: dict[str, Any] = {
        "cmap": style.colormap(variable),
        "vmin": both.min(),
        "vmax": both.max(),
    }
    shown = axes[0].pcolormesh(dates(time), depth, field, shading="nearest", **scale)
    place: dict[str, Any] = {"x": dates(pairs["time"] + pairs["period"] / 2), "y": pairs["depth"]}
    marks: dict[str, Any] = {"s": 22 if len(pairs) < 1500 else 8, "marker": "s", "linewidths": 0}
    axes[1].scatter(**place, c=pairs["observed"], **scale, **marks)
    reach = pairs["error"].abs().quantile(0.99) or 1.0
    errors = axes[2].scatter(
        **place,
        c=pairs["error"],
        cmap=style.colormap("difference"),
        vmin=-reach,
        vmax=reach,
        **marks,
    )
    for picture, beside, words in (
        (shown, axes[:2], label(variable)),
        (errors, axes[2:], style.axis_label("error", unit)),
    ):
        bar = figure.colorbar(picture, ax=beside, pad=0.01, aspect=16 * len(beside))
        bar.set_label(words, fontsize=style.FONT_SIZE)
        bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)
    for panel, title in zip(axes, ("Modelled", "Observed", "Modelled minus observed"), strict=True):
        style.set_title(panel, title)
        panel.set_ylabel("Depth (m)")
    axes[0].invert_yaxis()
    style.time_axis(axes[2])
    return figure


def taylor_figure(runs: Mapping[str, Mapping[str, tuple[float, float]]]) -> Figure:
    """Each run's stations, placed by correlation and by standard deviation over the observed."""
    points = np.array([point for stations in runs.values() for point in stations.values()])
    widest = np.pi if points[:, 0].min() < 0 else np.pi / 2
    reach = max(1.25, 1.1 * points[:, 1].max())
    figure = style.blank_figure(7.5, 4.8, automatic_layout=True)
    axes = figure.add_subplot(projection="polar")
    ticks = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99, 1])
    ticks = np.r_[-ticks[:0:-1], ticks] if widest == np.pi else ticks
    axes.set_xticks(np.arccos(ticks), [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(0, widest), ylim=(0, reach))
    axes.tick_params(labelsize=style.FONT_SIZE - 1)
    axes.grid(color="#e4e8eb", linewidth=0.6)
    angle, radius = np.meshgrid(np.linspace(0, widest, 120), np.linspace(0, reach, 120))
    distance = np.sqrt(np.abs(1 + radius**2 - 2 * radius * np.cos(angle)))
    arcs = axes.contour(
        angle, radius, distance, [0.25, 0.5, 0.75, 1], colors=style.MUTED, linewidths=0.5
    )
    axes.clabel(arcs, fontsize=7, fmt="%g")
    axes.plot(angle[0], np.ones(120), "--", color=style.MUTED, linewidth=0.7)
    axes.plot(0, 1, "*", color=OBSERVED, markersize=11, clip_on=False, label="Observed")
    axes.text(np.pi / 4, 1.13 * reach, "Correlation", rotation=-45, ha="center", fontsize=9)
    axes.set_xlabel("Standard deviation, modelled over observed", fontsize=9, labelpad=18)
    names = list(dict.fromkeys(name for stations in runs.values() for name in stations))
    markers = "osD^v<>pPXhH" if len(names) <= MOST_PANELS else "o" * len(names)
    for number, (run, stations) in enumerate(runs.items()):
        color = style.color(number)
        axes.plot([], [], color=color, linewidth=5, label=style.plain(run[:40]))
        for station, (r, ratio) in stations.items():
            marker = markers[names.index(station)]
            axes.plot(np.arccos(r), ratio, marker, color=color, markersize=5, clip_on=False)
    for station, marker in zip(
        names if 1 < len(names) <= MOST_PANELS else (), markers, strict=False
    ):
        axes.plot([], [], marker, color=style.MUTED, markersize=5, label=style.plain(station[:40]))
    figure.legend(loc="outside right center", frameon=False, fontsize=style.FONT_SIZE)
    return figure
