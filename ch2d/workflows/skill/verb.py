"""`ch2d.skill`: a model against observations."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d import notices
from ch2d.analysis.skill import TOLERANCES
from ch2d.errors import InputError
from ch2d.readers.options import read_options
from ch2d.workflows.skill import statistics, tables, tides
from ch2d.workflows.skill.consistency import (
    question_named_datums,
    question_steady_bias,
    without_repeats,
)
from ch2d.workflows.skill.files import free_folder, write_results
from ch2d.workflows.skill.logarithms import in_logarithms
from ch2d.workflows.skill.model import Model, load_model
from ch2d.workflows.skill.observations import (
    as_list,
    blank_gauges,
    check_pairs,
    choose,
    read_for,
    with_offsets,
)
from ch2d.workflows.skill.pairs import STATUS_NAMES, pair
from ch2d.workflows.skill.references import baseline_of, common_pairs, errors_of
from ch2d.workflows.skill.result import Skill


def skill(
    modelled: Any,
    observed: Any,
    out: str | PathLike[str] | None = None,
    *,
    variables: Sequence[str] | None = None,
    stations: Sequence[str] | Mapping[str, str] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    offsets: Mapping[str, float | str] | float | str | None = None,
    averaging: float | str | None = None,
    model_averaging: float | str | None = None,
    max_gap: float | str | None = None,
    baseline: Any = None,
    compare: Mapping[str, Any] | None = None,
    tolerances: Mapping[str, float | str] | None = None,
    speed_class: float | str | None = None,
    transect: Sequence[str] | None = None,
    column: str | None = None,
    log: Sequence[str] | None = None,
    report: bool = True,
    overwrite: bool = False,
    **reading: Any,
) -> Skill:
    """Score a model against observations, and with `out`, write the tables and a page there.

    `modelled`, `baseline` and the values of `compare` are each a run, a run folder, a data file,
    a frame like `stations.csv` or a pandas Series. `observed` is one of the last three, or a list
    of them, and `reading` says how to read it: `unit`, `time_zone` and so on. See docs/skill.md.
    """
    observed = as_list(observed)
    sources = [modelled, baseline, *observed, *(compare or {}).values()]
    folder = None if out is None else free_folder(Path(out).expanduser(), overwrite, sources)
    variables = [variables] if isinstance(variables, str) else variables
    stations = [stations] if isinstance(stations, str) else stations
    longest_gap = _size(max_gap, "s", "max_gap")
    model_period = _size(model_averaging, "s", "model_averaging")
    class_width = _size(speed_class, "m s-1", "speed_class") or None

    with notices.collecting() as noted:
        model = load_model(modelled, averaging=model_period)
        options = read_options(**reading)
        everything, unread = read_for(
            model, observed, options, variables, column, start is not None
        )
        for fault in unread:
            notices.doubt(f"a file is left out: {fault}")
        everything = _corrected(everything, offsets, averaging)
        if offsets in (None, {}) and everything["variable"].eq("water_level").any():
            question_named_datums(modelled, observed, options, model.time_zone)
        samples = choose(everything, variables, stations)
        samples = _in_period(samples, start, end, options.time_zone or model.time_zone)
        scored = list(samples["variable"].unique())
        model = model.naming(scored)

        def loaded(source: Any, label: str) -> Model:
            return load_model(source, label, averaging=model_period).naming(scored)

        if logged := [log] if isinstance(log, str) else log:
            samples, everything = (in_logarithms(each, logged) for each in (samples, everything))
        pairs = pair(model, samples, longest_gap)
        check_pairs(pairs, model)
        pairs = tides.about_the_models_mean(pairs)
        constituents = tides.tidal_table(pairs, model)
        pairs = pairs.drop(columns=tides.PUBLISHED, errors="ignore")
        if baseline is not None:
            reference = baseline_of(baseline, everything, loaded)
            pairs["baseline_error"] = errors_of(reference, pairs, longest_gap)
        others = {label: loaded(run, label) for label, run in (compare or {}).items()}
        runs = common_pairs(pairs, model, others, longest_gap)
        limits = _limits(tolerances, pairs)
        table = statistics.long_table(pairs, ["station", "variable"], limits)
        question_steady_bias(table)
        _list_blank_gauges(table, observed, stations, variables)
    spectra = statistics.spectra(pairs)
    extrema = statistics.extrema_table(pairs, model)
    more = [part for part in (extrema, tides.as_statistics(constituents)) if len(part)]
    table = pd.concat([table, *more])
    scores = Skill(
        table=table.sort_values(["station", "variable"], kind="stable", ignore_index=True),
        overall=statistics.long_table(pairs, ["variable"], limits),
        by_depth=statistics.by_depth(pairs),
        runs=statistics.long_table(runs if others else runs[:0], ["run", "station", "variable"]),
        pairs=_for_users(pairs),
        station_means=statistics.station_means(pairs),
        speed_classes=statistics.speed_table(pairs, class_width),
        peaks=statistics.peak_table(spectra),
        notices=noted,
        unread=unread,
        tides=constituents,
    )
    tables.only_these(pairs, "station", transect)
    if folder is not None:
        page = None
        if report:
            from ch2d.workflows.skill.page import skill_page

            page = skill_page(scores, model, pairs, runs, spectra, transect)
        write_results(folder, scores, page)
    return scores


def _corrected(samples: pd.DataFrame, offsets: Any, averaging: float | str | None) -> pd.DataFrame:
    """The observations without repeats, on the model's datum and with their period."""
    samples = without_repeats(samples)
    if offsets is not None:
        samples = with_offsets(samples, offsets if isinstance(offsets, Mapping) else {"": offsets})
    period = _size(averaging, "s", "averaging")
    return samples if period is None else samples.assign(period=period)


def _in_period(
    samples: pd.DataFrame, start: str | date | None, end: str | date | None, zone: str | None
) -> pd.DataFrame:
    if (samples := tables.between(samples, start, end, zone)).empty:
        raise InputError("there are no observations in the period", remedy="Widen it")
    return samples


def _list_blank_gauges(
    table: pd.DataFrame,
    observed: list[Any],
    stations: Collection[str] | None,
    variables: Collection[str] | None,
) -> None:
    """Add a row with n = 0 for each gauge that was asked for and has no values."""
    for station, variable in blank_gauges(observed):
        asked = station in (stations or [station]) and variable in (variables or [variable])
        if asked and not table["station"][table["variable"] == variable].eq(station).any():
            notices.notify(f"{variable} at '{station}' cannot be scored: it has no values.")
            table.loc[len(table)] = [station, variable, "n", 0.0]


def _size(value: float | str | None, unit: str, what: str) -> float | None:
    size = None if value is None else tables.amount(value, unit, what)
    if size is not None and size < 0:
        raise InputError(f"{value} is negative", place=what, remedy="Give a positive value")
    return size


def _limits(tolerances: Mapping[str, float | str] | None, pairs: pd.DataFrame) -> dict[str, float]:
    tables.only_these(pairs, "variable", list(tolerances or {}))
    return dict(TOLERANCES) | {
        name: _size(limit, tables.describe(name)[1], f"tolerance '{name}'") or 0.0
        for name, limit in (tolerances or {}).items()
    }


def _for_users(pairs: pd.DataFrame) -> pd.DataFrame:
    shown = pairs.assign(
        time=tables.stamps(pairs["time"]), status=np.array(STATUS_NAMES)[pairs["status"]]
    )
    first = ["time", "station", "depth", "variable", "observed", "modelled", "error", "status"]
    return shown[[*first, *(name for name in shown if name not in first)]]
