"""The statistics of a table of pairs: by station, by depth, and over all stations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
import pandas as pd

from ch2d.analysis import skill
from ch2d.analysis.extrema import pair_extrema
from ch2d.analysis.pairing import Status, usual_step
from ch2d.analysis.spectra import Spectrum, spectrum
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.pairs import COMPONENTS, POLAR, SAME_SAMPLE, side_by_side
from ch2d.workflows.skill.tables import ICE_DATES, is_direction
from grids.basics import Floats

COUNTS: Final = ("n", "n_dry", "n_gap", "n_outside", "n_not_modelled")
MOST_DEPTH_CLASSES: Final = 25


@dataclass(frozen=True)
class Spectra:
    station: str
    variable: str
    observed: Spectrum
    modelled: Spectrum


def paired(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["status"] == Status.PAIRED]


def groups(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    yield from table.groupby(list(keys), sort=False)


def statistics(rows: pd.DataFrame, tolerances: Mapping[str, float]) -> dict[str, float]:
    """All that can be said of one variable's pairs without regard to their order."""
    variable = rows["variable"].iloc[0]
    counts = dict(zip(COUNTS, np.bincount(rows["status"], minlength=len(COUNTS)), strict=True))
    if variable in ICE_DATES:
        counts["n_no_ice"] = counts.pop("n_dry")
    found = {name: float(count) for name, count in counts.items() if count or name == "n"}
    rows = paired(rows)
    if rows.empty:
        return found
    modelled, observed, error = (rows[key].to_numpy() for key in ("modelled", "observed", "error"))
    if is_direction(variable):
        found |= skill.direction_statistics(modelled, observed)
    else:
        measured = rows["censored"].to_numpy() == 0
        found |= skill.error_statistics(modelled, np.where(measured, observed, modelled - error))
        found |= skill.agreement_statistics(modelled[measured], observed[measured])
        if not measured.all():
            found["n_censored"] = float(np.sum(~measured))
    if variable in tolerances:
        found |= skill.error_frequencies(error, tolerances[variable])
    if "baseline_error" in rows:
        found |= skill.baseline_statistics(error, rows["baseline_error"].to_numpy())
    return found


def long_table(
    pairs: pd.DataFrame, keys: Sequence[str], tolerances: Mapping[str, float] = skill.TOLERANCES
) -> pd.DataFrame:
    """The columns `keys`, which include `variable`, then `statistic` and `value`."""
    rows = [
        (*key, name, value)
        for key, group in groups(pairs, keys)
        for name, value in statistics(group, tolerances).items()
    ]
    currents = side_by_side(paired(pairs), COMPONENTS).assign(variable="velocity")
    for key, group in groups(currents, keys):
        error = np.hypot(group["error"], group["error_2"]).to_numpy()
        rows += [(*key, "n", float(error.size)), (*key, "vector_rmse", skill.rms(error))]
    return pd.DataFrame(rows, columns=[*keys, "statistic", "value"])


def by_depth(pairs: pd.DataFrame) -> pd.DataFrame:
    """Statistics at each depth, or in classes of depth where there are many."""
    deep = paired(pairs).dropna(subset="depth")
    deep = deep[deep.groupby(["station", "variable"])["depth"].transform("nunique") > 1]
    if deep["depth"].nunique() > MOST_DEPTH_CLASSES:
        least = deep["depth"].max() / MOST_DEPTH_CLASSES
        widths = np.outer(10.0 ** (np.floor(np.log10(least)) + np.arange(2)), [1, 2, 5]).ravel()
        width = widths[widths >= least][0]
        deep = deep.assign(depth=np.round(np.round(deep["depth"] / width) * width, 6))
    keys = ["station", "variable", "depth"]
    return long_table(deep.sort_values(keys), keys, {})


def _single_series(pairs: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The records that are frequent enough to show oscillations, at their most sampled depth."""
    for (station, variable), rows in groups(paired(pairs), ["station", "variable"]):
        if rows["depth"].nunique() > 1:
            rows = rows[rows["depth"] == rows["depth"].mode().iloc[0]]
        rows = rows[rows["censored"] == 0].drop_duplicates("time")
        if not is_direction(variable) and 0 < usual_step(rows["time"].to_numpy()) <= 86400:
            yield station, variable, rows


def _own_samples(model: Model, rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """The model's times and values. Interpolating to a gauge's times would blunt its peaks."""
    time = (rows["time"] + rows["period"] / 2).to_numpy()
    station = model.station_for(rows["station"].iloc[0]) or ""
    record = model.record(station, rows["variable"].iloc[0])
    if record is None or record.has_depths or record.period.any() or rows["period"].any():
        return time, rows["modelled"].to_numpy()
    margin = usual_step(record.time)
    keep = (record.time > time[0] - margin) & (record.time < time[-1] + margin)
    keep &= np.isfinite(record.value)
    return record.time[keep], record.value[keep]


def extrema_table(pairs: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Gain and lag, in the form of `long_table` by station and variable."""
    found = []
    for station, variable, rows in _single_series(pairs):
        time = (rows["time"] + rows["period"] / 2).to_numpy()
        extrema = pair_extrema(*_own_samples(model, rows), time, rows["observed"].to_numpy())
        found += [(station, variable, *item) for item in extrema.statistics().items()]
    return pd.DataFrame(found, columns=["station", "variable", "statistic", "value"])


def spectra(pairs: pd.DataFrame) -> list[Spectra]:
    found = []
    for station, variable, rows in _single_series(pairs):
        time = rows["time"].to_numpy()
        observed, modelled = (spectrum(time, rows[k].to_numpy()) for k in ("observed", "modelled"))
        if observed and modelled and variable != "current_speed":
            found.append(Spectra(station, variable, observed, modelled))
    return found


def peak_table(found: Sequence[Spectra]) -> pd.DataFrame:
    """Each observed peak, with the amplitudes of both records around it."""
    rows = [
        (
            both.station,
            both.variable,
            peak.name,
            peak.period,
            peak.amplitude,
            both.modelled.amplitude(peak.period),
        )
        for both in found
        for peak in both.observed.peaks()
    ]
    columns = ["station", "variable", "peak", "period", "observed_amplitude", "modelled_amplitude"]
    return pd.DataFrame(rows, columns=columns)


def speed_table(pairs: pd.DataFrame, width: float | None) -> pd.DataFrame:
    """Frequencies and errors by class of speed, for each current meter."""
    speed, direction = (paired(pairs[pairs["variable"] == name]) for name in POLAR)
    turns = direction.drop_duplicates(SAME_SAMPLE)[[*SAME_SAMPLE, "error"]]
    both = speed.merge(turns, on=SAME_SAMPLE, how="left", suffixes=("", "_2"))
    tables = []
    for (station,), rows in groups(both, ["station"]):
        columns = (rows[key].to_numpy() for key in ("modelled", "observed", "error_2"))
        modelled, observed, turn = columns
        tables.append(skill.speed_classes(modelled, observed, turn, width))
        tables[-1].insert(0, "station", station)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def station_means(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each station's mean and range, observed and modelled, over the paired times."""
    rows = paired(pairs)
    rows = rows[~rows["variable"].map(is_direction).astype(bool)]
    rows = rows.assign(observed=rows["modelled"] - rows["error"])
    table = rows.groupby(["station", "variable"], sort=False)[["observed", "modelled"]].agg(
        ["mean", "min", "max"]
    )
    table.columns = ["_".join(name) for name in table.columns]
    return table.reset_index()


def mean_of(variable: str, values: pd.Series) -> float:
    return skill.circular_mean(values.to_numpy()) if is_direction(variable) else values.mean()


def wide(table: pd.DataFrame) -> pd.DataFrame:
    """A long table with a column for each statistic, in the order in which they came."""
    keys = [name for name in table if name not in ("statistic", "value")]
    spread = table.pivot(index=keys, columns="statistic", values="value")
    spread = spread[table["statistic"].unique()].rename_axis(columns=None)
    counts = [name for name in spread if name == "n" or name.startswith("n_")]
    spread[counts] = spread[counts].fillna(0).astype(int)
    return table[keys].drop_duplicates().merge(spread.reset_index(), on=keys)
