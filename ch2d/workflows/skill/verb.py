"""`ch2d.skill`: a model against observations."""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from ch2d import notices
from ch2d.analysis.skill import TOLERANCES
from ch2d.errors import InputError
from ch2d.ownership import begins_with, require_replaceable, writing
from ch2d.readers.options import read_options
from ch2d.text import write_csv
from ch2d.workflows.skill import statistics, tables, tides
from ch2d.workflows.skill.consistency import question_named_datums, without_repeats
from ch2d.workflows.skill.logarithms import in_logarithms
from ch2d.workflows.skill.model import Model, load_model
from ch2d.workflows.skill.observations import (
    blank_gauges,
    check_pairs,
    choose,
    read_for,
    with_offsets,
)
from ch2d.workflows.skill.pairs import STATUS_NAMES, pair
from ch2d.workflows.skill.references import baseline_of, common_pairs, errors_of
from ch2d.workflows.skill.result import Skill

PAGE: Final = "skill.html"
# A steady difference of level beyond this, and beyond the scatter, looks like another datum.
DATUM_SUSPICION: Final = 0.2


_FILES: Final = {
    "pairs": "pairs.csv",
    "overall": "skill_overall.csv",
    "by_depth": "skill_by_depth.csv",
    "runs": "skill_by_run.csv",
    "station_means": "station_means.csv",
    "speed_classes": "speed_classes.csv",
    "peaks": "spectral_peaks.csv",
    "tides": "tides.csv",
    "table": "skill.csv",
}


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
    sources = [
        modelled,
        baseline,
        *(observed if isinstance(observed, list | tuple) else [observed]),
    ]
    folder = None if out is None else _free_folder(Path(out).expanduser(), overwrite, sources)
    variables = [variables] if isinstance(variables, str) else variables
    stations = [stations] if isinstance(stations, str) else stations
    longest_gap = _size(max_gap, "s", "max_gap")
    model_period = _size(model_averaging, "s", "model_averaging")
    class_width = _size(speed_class, "m s-1", "speed_class") or None

    with notices.collecting() as noted:
        model = load_model(modelled, averaging=model_period)
        samples, unread = read_for(
            model, observed, read_options(**reading), variables, column, start is not None
        )
        for fault in unread:
            notices.doubt(f"a file is left out: {fault}")
        samples = without_repeats(samples)
        if offsets in (None, {}) and samples["variable"].eq("water_level").any():
            question_named_datums(modelled, observed, read_options(**reading), model.time_zone)
        if offsets is not None:
            by_key = offsets if isinstance(offsets, Mapping) else {"": offsets}
            samples = with_offsets(samples, by_key)
        if (period := _size(averaging, "s", "averaging")) is not None:
            samples = samples.assign(period=period)
        everything, samples = samples, choose(samples, variables, stations)
        zone = reading.get("time_zone") or model.time_zone
        first = -np.inf if start is None else tables.moment(start, zone, "start")
        last = np.inf if end is None else tables.moment(end, zone, "end")
        if (samples := tables.within(samples, first, last)).empty:
            raise InputError("there are no observations in the period", remedy="Widen it")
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
        _question_datums(table)
        for station, variable in blank_gauges(observed):
            asked = station in (stations or [station]) and variable in (variables or [variable])
            if asked and not table["station"][table["variable"] == variable].eq(station).any():
                notices.notify(f"{variable} at '{station}' cannot be scored: it has no values.")
                table.loc[len(table)] = [station, variable, "n", 0.0]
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
        with writing(_outputs(folder), overwrite=True, vouched=_vouched(folder)):
            for field, file in _FILES.items():
                if (frame := getattr(scores, field)).empty:
                    (folder / file).unlink(missing_ok=True)
                else:
                    write_csv(folder / file, frame)
            if page:
                page.write(folder / PAGE)
            else:
                (folder / PAGE).unlink(missing_ok=True)
    return scores


def _outputs(folder: Path) -> list[Path]:
    return [folder / name for name in (*reversed(_FILES.values()), PAGE)]


def _vouched(folder: Path) -> list[Path]:
    ours = begins_with(folder / _FILES["table"], "station,variable,statistic,value\n")
    return _outputs(folder) if ours else []


def _free_folder(folder: Path, overwrite: bool, sources: list[Any]) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", file=folder, remedy="Give a folder for --out")
    inputs = [Path(source) for source in sources if isinstance(source, str | PathLike)]
    require_replaceable(
        _outputs(folder), overwrite=overwrite, inputs=inputs, vouched=_vouched(folder)
    )
    return folder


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


def _question_datums(table: pd.DataFrame) -> None:
    levels = statistics.wide(table[table["variable"] == "water_level"])
    for row in levels.to_dict("records") if "bias" in levels else []:
        if row["n"] > 1 and abs(row["bias"]) > max(DATUM_SUSPICION, 2 * row["urmse"]):
            offset = f"{row['station']}={row['bias']:.3f}".lstrip("=")
            notices.doubt(
                f"the model's level at '{row['station']}' is steadily "
                f"{abs(row['bias']):.2f} m {'above' if row['bias'] > 0 else 'below'} the gauge's. "
                f"If the gauge has another datum, declare it, as with --offset {offset}"
            )


def _for_users(pairs: pd.DataFrame) -> pd.DataFrame:
    shown = pairs.assign(
        time=tables.stamps(pairs["time"]), status=np.array(STATUS_NAMES)[pairs["status"]]
    )
    first = ["time", "station", "depth", "variable", "observed", "modelled", "error", "status"]
    return shown[[*first, *(name for name in shown if name not in first)]]
