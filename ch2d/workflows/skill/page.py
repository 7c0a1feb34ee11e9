"""The page of `ch2d skill`."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from ch2d.analysis.skill import agreement_statistics
from ch2d.inputs.projection import Projection
from ch2d.report.page import Page, number_text
from ch2d.report.style import units_text
from ch2d.text import iso_time
from ch2d.workflows.skill import figures
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.pairs import COMPONENTS, POLAR
from ch2d.workflows.skill.result import Skill
from ch2d.workflows.skill.statistics import Spectra, groups, paired, wide
from ch2d.workflows.skill.tables import ICE_DATES, describe, is_direction
from ch2d.workflows.skill.tides import over_gauges
from grids.basics import Floats

_ERRORS: Final = ("n", "bias", "mae", "rmse", "urmse", "relative_error")
_TABLES: Final = {
    "Errors (modelled minus observed) and agreement.": (
        *_ERRORS,
        *("r", "slope", "intercept", "nse", "willmott"),
    ),
    "Paired highs and lows. Lags are in seconds, and positive when the model is late.": (
        "n_extrema",
        *("gain", "amplitude_rms", "lag", "lag_rms"),
    ),
    "Against the baseline: a skill of 1 is perfect, and 0 is no better than the baseline.": (
        "n_baseline",
        *("baseline_rmse", "baseline_urmse", "baseline_skill"),
    ),
    "NOAA's frequencies. It asks for at least 0.9 central, and at most 0.01 of each outlier.": (
        "central_frequency",
        *("positive_outlier_frequency", "negative_outlier_frequency"),
    ),
    "Observations that were left out, and those at a detection limit.": (
        *("n_dry", "n_gap", "n_outside", "n_not_modelled", "n_no_ice"),
        "n_censored",
    ),
}
_CURRENTS: Final = (*COMPONENTS, *POLAR)
MOST_PROFILED_STATIONS: Final = 4
MOST_CONSTITUENTS: Final = 8


def skill_page(
    scores: Skill,
    model: Model,
    pairs: pd.DataFrame,
    runs: pd.DataFrame,
    spectra: Sequence[Spectra],
    transect: Sequence[str] | None,
) -> Page:
    used = paired(pairs)
    period = (
        f", {iso_time(used['time'].min())} to {iso_time(used['time'].max())}" if len(used) else ""
    )
    page = Page(
        f"Skill of {(model.case and model.case.title) or model.name}",
        f"Against observations{period}",
    )
    variables = list(used["variable"].value_counts().index)
    variables.sort(key=lambda name: (name in _CURRENTS, name in POLAR))
    page.finding([_sentence(scores, name, used) for name in variables] or ["Nothing is paired."])
    if model.case and model.case.description:
        page.text(model.case.description)
    for notice in scores.notices:
        page.warning(f"W{notice[1:]}" if notice.startswith("warning") else f"Note: {notice}")
    for variable in variables:
        name, unit = describe(variable)
        page.section(name.capitalize() + (f" ({units_text(unit)})" if units_text(unit) else ""))
        _tables(page, scores, variable)
        if variable == "water_level" and len(scores.tides):
            _constituents(page, scores.tides)
        rows = pairs[pairs["variable"] == variable]
        means = scores.station_means[scores.station_means["variable"] == variable]
        if variable not in ICE_DATES:
            for figure in figures.series_figures(rows, model):
                page.figure(figure, f"{name.capitalize()} through time, in UTC.")
        page.figure(
            figures.scatter_figure(rows, means),
            "The dashed line is perfect agreement, and the solid one the regression.",
        )
        _profiles(page, scores, paired(rows), model)
        _transect(page, means, model, transect)
        _spectra(page, scores, [both for both in spectra if both.variable == variable])
        _runs(page, scores, runs[runs["variable"] == variable], variable)
    _currents(page, scores)
    unscored = scores.table[~scores.table["variable"].isin([*variables, "velocity"])]
    if not unscored.empty:
        page.section("Not scored")
        page.table(wide(unscored), "Observations with no pair, counted by the reason.")
    return page


def _constituents(page: Page, table: pd.DataFrame) -> None:
    overall = over_gauges(table)
    page.table(
        overall.head(MOST_CONSTITUENTS),
        "The largest tidal constituents over all gauges, in m and degrees. The errors of amplitude "
        "and phase are medians, and a positive phase error is late. The vector error joins both.",
    )
    largest = overall["constituent"].iloc[0]
    rows = table[table["constituent"] == largest].drop(columns="constituent")
    page.table(rows, f"{largest} at each gauge. tides.csv has every constituent.")


def _sentence(scores: Skill, variable: str, used: pd.DataFrame) -> str:
    name, unit = describe(variable)
    unit = f" {units_text(unit)}".rstrip()
    rmse, bias, count = (scores.value(statistic, variable) for statistic in ("rmse", "bias", "n"))
    errors = scores.table.query("variable == @variable and statistic == 'rmse'")
    worst = errors.loc[errors["value"].idxmax()]
    stations = used["station"][used["variable"] == variable].nunique()
    text = (
        f"{name.capitalize()}: the RMS error is {number_text(rmse)}{unit} and the bias "
        f"{number_text(bias)}{unit}, over {count:,.0f} pairs"
    )
    if stations > 1:
        text += (
            f" at {stations} stations. The error is largest at {worst['station']} "
            f"({number_text(worst['value'])}{unit})"
        )
    if np.isfinite(baseline := scores.value("baseline_rmse", variable)):
        text += f". The baseline's RMS error is {number_text(baseline)}{unit}"
    return text + "."


def _tables(page: Page, scores: Skill, variable: str) -> None:
    table = wide(scores.table[scores.table["variable"] == variable])
    if len(table) > 1:
        pooled = wide(scores.overall[scores.overall["variable"] == variable])
        table = pd.concat([table, pooled.assign(station="All together")], ignore_index=True)
    for caption, names in _TABLES.items():
        if present := [name for name in names if name in table]:
            shown = table[["station", *present]].dropna(how="all", subset=present)
            page.table(shown.rename(columns=_heading), caption)


def _heading(name: str) -> str:
    return name.replace("_", " ")


def _profiles(page: Page, scores: Skill, pairs: pd.DataFrame, model: Model) -> None:
    variable, shown = pairs["variable"].iloc[0], 0
    for (station,), rows in groups(pairs.dropna(subset="depth"), ["station"]):
        record = model.record(model.station_for(station) or "", variable, True)
        if record is None or not record.has_depths or rows["time"].value_counts().max() < 3:
            continue
        page.figure(figures.profile_figure(rows), f"Profiles at {station}.")
        if rows["time"].nunique() > 1:
            page.figure(figures.depth_time_figure(rows, record), f"By depth and time at {station}.")
        if not (
            table := scores.by_depth.query("station == @station and variable == @variable")
        ).empty:
            with page.details("Errors by depth"):
                page.table(wide(table)[["depth", *_ERRORS]].rename(columns=_heading), "Depth in m.")
        if (shown := shown + 1) == MOST_PROFILED_STATIONS:
            break


def _transect(page: Page, means: pd.DataFrame, model: Model, names: Sequence[str] | None) -> None:
    caption = "Station means and ranges over the paired times"
    if names:
        along = pd.DataFrame({"station": names, "distance": _distances(model, names)})
        means = along.merge(means, on="station")
        if len(means) > 1:
            distance = means["distance"].to_numpy() if means["distance"].notna().all() else None
            page.figure(figures.transect_figure(means, distance), f"{caption}, along the transect.")
    elif 2 < len(means) <= 60 and means["variable"].iloc[0] not in _CURRENTS:
        order = [station.name for station in model.case.station] if model.case else model.stations
        place = {name: number for number, name in enumerate(order)}
        means = means.sort_values("station", key=lambda s: s.map(model.station_for).map(place))
        page.figure(figures.transect_figure(means, None), f"{caption}, in the model's order.")


def _distances(model: Model, names: Sequence[str]) -> Floats:
    places = {station.name: station.at for station in model.case.station} if model.case else {}
    points = [places.get(model.station_for(name) or "") for name in names]
    if model.case is None or None in points:
        return np.full(len(names), np.nan)
    steps = np.diff(Projection(model.case).project(np.array(points)), axis=0)
    return np.r_[0, np.cumsum(np.hypot(*steps.T))]


def _spectra(page: Page, scores: Skill, found: Sequence[Spectra]) -> None:
    if not found:
        return
    page.figure(figures.spectra_figure(found), "Spectra, with the observed peaks named.")
    peaks = scores.peaks[scores.peaks["variable"] == found[0].variable]
    if not peaks.empty:
        with page.details("Amplitudes at the peaks"):
            page.table(
                peaks.drop(columns=["variable", "period"]).rename(columns=_heading),
                "A peak that matches no tide is a seiche or the weather.",
            )


def _runs(page: Page, scores: Skill, runs: pd.DataFrame, variable: str) -> None:
    if not scores.runs.empty and not runs.empty:
        table = wide(scores.runs[scores.runs["variable"] == variable])
        table = table.filter(["station", "run", "n", "bias", "rmse", "urmse", "r"])
        page.table(table.sort_values("station", kind="stable"), "Each run, on the same pairs.")
    points: dict[str, dict[str, tuple[float, float]]] = {}
    for (run, station), rows in groups(runs[runs["censored"] == 0], ["run", "station"]):
        modelled, observed = rows["modelled"].to_numpy(), rows["observed"].to_numpy()
        r = agreement_statistics(modelled, observed)["r"]
        if np.isfinite(r) and len(rows) > 2 and not is_direction(variable):
            points.setdefault(run, {})[station] = r, modelled.std() / observed.std()
    if sum(map(len, points.values())) > 1:
        page.figure(
            figures.taylor_figure(points),
            "Taylor diagram. The arcs around the star give the RMS error without its bias, as a "
            "share of the observed standard deviation.",
        )


def _currents(page: Page, scores: Skill) -> None:
    if scores.speed_classes.empty:
        return
    page.section("Currents by speed")
    if not (vectors := scores.table[scores.table["variable"] == "velocity"]).empty:
        page.table(
            wide(vectors).drop(columns="variable").rename(columns=_heading),
            "RMS length of the difference between the velocity vectors, in m/s.",
        )
    for (station,), rows in groups(scores.speed_classes, ["station"]):
        shown = rows.filter(regex="frequency|cumulative|bias|rmse|n_").rename(columns=_heading)
        limits = zip(rows["speed_from"], rows["speed_to"], strict=True)
        shown.insert(
            0, "m/s", [f"{a:g} to {b:g}" if b < np.inf else f"{a:g} up" for a, b in limits]
        )
        page.table(
            shown,
            f"{station}: how often each speed occurs, and the errors (m/s and degrees clockwise) "
            "when the observed speed is in that class.",
        )
