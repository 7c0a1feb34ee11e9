"""The page of `ch2d frequency`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter
from scipy.stats import norm

from ch2d.analysis.frequency import Kind, LogPearson3, Season
from ch2d.report import style
from ch2d.report.page import Page, number_text
from ch2d.workflows.conditions.frequency_result import Frequency

_HEADINGS = {"flood": "Floods", "low": "Low flows"}
_COLUMNS = {
    "name": "Flow",
    "return_period_years": "Return period (years)",
    "discharge": "Discharge (m³/s)",
    "lower": "5% limit",
    "upper": "95% limit",
}
_TICKS = np.array([1.01, 1.1, 1.5, 2, 5, 10, 25, 50, 100])


def frequency_page(
    source: str,
    result: Frequency,
    fits: Mapping[Kind, LogPearson3],
    seasons: Mapping[Kind, Season],
    notes: list[str],
) -> Page:
    page = Page("Flood and low-flow frequency", source)
    estimates = {kind: result.estimates[result.estimates.kind == kind] for kind in fits}
    sentences = []
    for kind, rows in estimates.items():
        usual = 100 if kind == "flood" else 10
        row = rows.loc[(rows.return_period_years - usual).abs().idxmin()]
        sentences.append(
            f"The {row.duration_days}-day {'flood' if kind == 'flood' else 'low flow'} with a "
            f"return period of {row.return_period_years:g} years is {number_text(row.discharge)} "
            f"m³/s, from {row.years} years of record."
        )
    page.finding(sentences)
    page.items(notes)
    for kind, fit in fits.items():
        page.section(_HEADINGS[kind])
        page.text(
            f"Each year runs from {seasons[kind]}. The base-10 logarithms of the values have "
            f"a mean of {fit.mean:.4f}, a standard deviation of {fit.deviation:.4f} and a skew of "
            f"{fit.skew:.3f}. Years without flow: {fit.zero_years}."
        )
        page.table(estimates[kind][list(_COLUMNS)].rename(columns=_COLUMNS), "Log-Pearson III.")
        used = result.annual[(result.annual.kind == kind) & result.annual.used]
        page.figure(
            _probability_plot(fit, kind, used.discharge.to_numpy(float)),
            "The fitted curve, and the years with flow at their Weibull plotting positions.",
        )
    return page


def _probability_plot(fit: LogPearson3, kind: Kind, annual: np.ndarray) -> Figure:
    figure, (axes,) = style.new_figure(height=3.8)
    deviates = np.linspace(-2.4, 2.6, 120)
    best, lower, upper = fit.discharge(kind, 1 / norm.sf(deviates))
    axes.fill_between(deviates, lower, upper, color="#dcebf3", label="5% to 95% limits")
    axes.plot(deviates, np.where(best > 0, best, np.nan), label="Log-Pearson III")
    ranked = np.sort(annual)[:: -1 if kind == "flood" else 1]
    positions = norm.isf(np.arange(1, ranked.size + 1) / (ranked.size + 1))
    axes.plot(positions[ranked > 0], ranked[ranked > 0], "o", markersize=4, label="Years")
    axes.set_xticks(norm.isf(1 / _TICKS), [f"{years:g}" for years in _TICKS])
    axes.set(yscale="log", xlabel="Return period (years)", ylabel="Discharge (m³/s)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(LogFormatter(labelOnlyBase=False, minor_thresholds=(2, 0.5)))
    axes.tick_params(which="minor", labelsize=style.FONT_SIZE - 1)
    style.legend(figure)
    return figure
