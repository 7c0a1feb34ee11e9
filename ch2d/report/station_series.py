"""The report's time series at stations."""

from collections.abc import Mapping

import pandas as pd

from ch2d.report import style
from ch2d.report.page import Page

_MOST_POINTS = 4000


def add_station_series(page: Page, series: pd.DataFrame, labels: Mapping[str, str]) -> None:
    """One panel for each variable in `labels`, with as many stations as there are colours."""
    stations = list(series["station"].unique())
    variables = [name for name in labels if name in set(series["variable"].unique())]
    if not variables:
        return
    chosen = series[series["variable"].isin(variables)]
    by_series = dict(list(chosen.groupby(["variable", "station"], sort=False)))
    figures = -(-len(stations) // len(style.COLORS))
    per_figure = -(-len(stations) // figures)
    for first in range(0, len(stations), per_figure):
        # Fixed margins, since an automatic layout would draw every label three times.
        height = 1.1 + 1.6 * len(variables)
        figure = style.blank_figure(style.WIDTH, height)
        margins = {"left": 0.07, "right": 0.99, "bottom": 0.45 / height, "top": 1 - 0.75 / height}
        panels = figure.subplots(
            len(variables), sharex=True, squeeze=False, gridspec_kw=margins | {"hspace": 0.25}
        ).ravel()
        for axes, variable in zip(panels, variables, strict=True):
            style.style_axes(axes)
            axes.margins(x=0)
            for number, station in enumerate(stations[first : first + per_figure]):
                rows = _thinned(by_series[variable, station])
                axes.plot(
                    rows["time"].dt.tz_localize(None).to_numpy(),
                    rows["value"].to_numpy(),
                    color=style.color(number),
                    linewidth=0.9,
                    label=style.plain(station),
                )
            axes.set_title(labels[variable], loc="left", fontsize=style.FONT_SIZE, y=1.0, pad=3)
        style.time_axis(panels[-1])
        style.legend(figure)
        page.figure(figure, "Series at the stations, in UTC. A gap is a time when one was dry.")
    ranges = chosen.groupby(["variable", "station"], sort=False)["value"].agg(
        ["min", "mean", "max"]
    )
    with page.details("The range at each station"):
        page.table(ranges.reset_index().rename(columns=str.capitalize), "In the figures' units.")


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """A long series as the extremes of short stretches, which look the same when drawn."""
    if len(rows) <= _MOST_POINTS:
        return rows
    rows = rows.reset_index(drop=True)
    stretch, is_dry = rows.index * (_MOST_POINTS // 2) // len(rows), rows["value"].isna()
    wet = rows["value"][~is_dry].groupby(stretch[~is_dry])
    gaps = rows[is_dry].groupby(stretch[is_dry]).head(1).index
    return rows.loc[sorted({*wet.idxmin(), *wet.idxmax(), *gaps})]
