"""Scores by tidal constituent, against a gauge's record or its published constants."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd

from ch2d.analysis import tides
from ch2d.analysis.skill import angle_difference
from ch2d.errors import InputError
from ch2d.inputs.levels.constants import forced_constituents
from ch2d.notices import notify
from ch2d.readers.constants import holds_constants, read_constants
from ch2d.readers.options import ReadOptions
from ch2d.text import iso_time
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.statistics import groups, paired
from ch2d.workflows.skill.tables import COLUMNS
from grids.basics import DAY, Floats

Constants = dict[str, complex]

# The column that gives each predicted level's constants, and is missing for a measured one.
PUBLISHED: Final = "published"
_SPIN_UP: Final = 2 * DAY
_SHORTEST: Final = 2 * DAY
_TIDAL_SHARE: Final = 0.5  # of a gauge's variance
_LEAST_AMPLITUDE: Final = 0.002  # m
_TABLE: Final = [
    *("station", "constituent", "observed_amplitude", "modelled_amplitude"),
    *("observed_phase", "modelled_phase", "amplitude_error", "phase_error", "vector_error"),
]


def is_constants(source: Any, options: ReadOptions) -> bool:
    return isinstance(source, str | PathLike) and holds_constants(source, options)


def predicted(
    path: Path, options: ReadOptions, times: Floats, only: Sequence[str] = ()
) -> pd.DataFrame:
    """Each station's tide about zero, as a table of observations, without the seasons' swing."""
    read, parts = read_constants(path, options), []
    for station in dict.fromkeys(read.station):
        own = read.where(read.station == station)
        if len(own.by_name()) < len(own.constant):
            remedy = "Add a column named station, with the model's names"
            raise InputError("it has constants at several places", file=path, remedy=remedy)
        constants = {
            name: constant
            for name, constant in own.by_name().items()
            if (name in only if only else tides.speed(name) > np.pi / DAY) and constant
        }
        if constants:
            level = tides.predict(list(constants), np.array([*constants.values()]), times)
            columns = times, 0.0, station, np.nan, "water_level", level, 0
            frame = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
            parts.append(frame.assign(**{PUBLISHED: [constants] * len(times)}))
    if not parts:
        raise InputError("it has none of the constituents", file=path, remedy="Name others")
    return pd.concat(parts, ignore_index=True)


def times_to_score(model: Model, *, from_start: bool) -> Floats:
    """The model's own, after the spin-up of a run that began at rest."""
    records = (model.record(station, "water_level") for station in model.stations)
    times = np.unique(np.concatenate([[], *(record.time for record in records if record)]))
    if not times.size:
        remedy = "Give a bay's run with stations"
        raise InputError(
            "it has no water level to score by constants", file=model.name, remedy=remedy
        )
    if from_start or model.case is None or model.case.time.start_from:
        return times
    first = times[0] + min(max(_SPIN_UP, 2 * (model.case.time.ramp or 0)), np.ptp(times) / 3)
    notify(
        f"Constants are scored from {iso_time(first)}, after the spin-up. To choose, give --start."
    )
    return times[times >= first]


def about_the_models_mean(pairs: pd.DataFrame) -> pd.DataFrame:
    """Constants have no datum, so their tide is moved onto the model's mean at each station."""
    if PUBLISHED not in pairs:
        return pairs
    rows = pairs[pairs[PUBLISHED].notna()]
    bias = rows.groupby("station")["error"].transform("mean").reindex(pairs.index).fillna(0.0)
    return pairs.assign(observed=pairs["observed"] + bias, error=pairs["error"] - bias)


def forcing_of(model: Model) -> list[str]:
    """The constituents in the model's tide; none if it may hold any."""
    if model.case is None:
        return []
    levels = [b.water_level for b in model.case.boundary if b.water_level is not None]
    levels += [p.water_level for b in model.case.boundary for p in b.points if p.water_level]
    varying = any(not level.is_constant for level in levels)
    return (
        []
        if varying or any(b.nest for b in model.case.boundary)
        else forced_constituents(model.case)
    )


def constants_like(
    published: Constants, times: Floats, levels: Floats, forced: Iterable[str]
) -> Constants:
    """A model's constants. What its record cannot part is taken to stand as in `published`."""
    forced = set(forced)
    present = {
        name: constant
        for name, constant in published.items()
        # Overtides are made in the water, whatever drives it.
        if not forced or name in forced or tides.speed(name) > 5 * np.pi / DAY
    }
    return tides.analyse(times, levels, present, present)


def tidal_table(pairs: pd.DataFrame, model: Model) -> pd.DataFrame:
    """For each tidal gauge and constituent, both constants and their differences."""
    rows = []
    levels = paired(pairs[(pairs["variable"] == "water_level") & (pairs["period"] <= DAY / 24)])
    forced = forcing_of(model) if PUBLISHED in levels else []
    for (station,), gauge in groups(levels, ["station"]):
        if PUBLISHED in gauge and gauge[PUBLISHED].notna().any():
            gauge = gauge[gauge[PUBLISHED].notna()]
        times = (gauge["time"] + gauge["period"] / 2).to_numpy(float)
        measured, modelled = (gauge[key].to_numpy(float) for key in ("observed", "modelled"))
        if PUBLISHED in gauge and isinstance(theirs := gauge[PUBLISHED].iloc[0], dict):
            ours = constants_like(theirs, times, modelled, forced)
        elif np.ptp(times) >= _SHORTEST and _is_tidal(
            theirs := tides.analyse(times, measured), measured
        ):
            ours = tides.analyse(times, modelled)
        else:
            continue
        rows += [
            _row(station, name, theirs[name], constant)
            for name, constant in ours.items()
            if name in theirs and max(abs(theirs[name]), abs(constant)) >= _LEAST_AMPLITUDE
        ]
    return pd.DataFrame(rows, columns=_TABLE)


def as_statistics(table: pd.DataFrame) -> pd.DataFrame:
    """The errors as rows of the long table, under names like M2_vector_error."""
    long = table.melt(["station", "constituent"], _TABLE[-3:], "statistic", "value")
    long = long.assign(statistic=long["constituent"] + "_" + long["statistic"])
    return long.assign(variable="water_level")[["station", "variable", "statistic", "value"]]


def over_gauges(table: pd.DataFrame) -> pd.DataFrame:
    """Each constituent's errors over all gauges, the largest constituent first."""
    by_name = table.assign(squared=table["vector_error"] ** 2).groupby("constituent")
    columns = {
        "gauges": by_name.size(),
        "amplitude": by_name["observed_amplitude"].mean(),
        "amplitude_error": by_name["amplitude_error"].median(),
        "phase_error": by_name["phase_error"].median(),
        "rms_vector_error": by_name["squared"].mean() ** 0.5,
    }
    return pd.DataFrame(columns).sort_values("amplitude", ascending=False).reset_index()


def _is_tidal(constants: Constants, levels: Floats) -> bool:
    daily = [abs(value) ** 2 / 2 for name, value in constants.items() if name[-1] in "12"]
    return bool(sum(daily) > _TIDAL_SHARE * np.var(levels) > 0)


def _row(station: str, name: str, theirs: complex, ours: complex) -> tuple[Any, ...]:
    phases = float(tides.phase_of(theirs)), float(tides.phase_of(ours))
    later = float(angle_difference(np.array(phases[1]), np.array(phases[0])))
    errors = abs(ours) - abs(theirs), later, abs(ours - theirs)
    return station, name, abs(theirs), abs(ours), *phases, *errors
