"""The observations of a calibration over one period, and a run's misfit to them."""

import hashlib
from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from ch2d.analysis.pairing import Status
from ch2d.analysis.tides import predict
from ch2d.case.calibration import Observations
from ch2d.case.case import Case
from ch2d.errors import InputError, Problems
from ch2d.notices import notify
from ch2d.readers.options import read_options
from ch2d.workflows.skill import tables, tides
from ch2d.workflows.skill.logarithms import LOG, in_logarithms
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.observations import choose, read_source, with_offsets
from ch2d.workflows.skill.pairs import COMPONENTS, POLAR, errors, resample
from ch2d.workflows.skill.statistics import groups
from ch2d.workflows.tides import named_constituents
from grids.basics import Floats

FLOW_VARIABLES: Final = {"water_level", *COMPONENTS, *POLAR}
# For angles, whose spread says nothing of how well they can be known.
DIRECTION_SCALE: Final = 45.0


def read_entries(case: Case, entries: Sequence[Observations]) -> pd.DataFrame:
    """Every entry's observations in one table, sorted, with the entry's number."""
    parts, problems = [], Problems()
    for number, entry in enumerate(entries):
        with problems.collect():
            variables = entry.variables or None
            table = _read(case, entry)
            if table.empty:
                raise InputError(
                    f"it has no values of {' or '.join(variables or ['any variable'])}",
                    file=entry.file,
                    remedy="See what it holds with `ch2d inspect`",
                )
            table = choose(with_offsets(table, entry.offset), variables, entry.stations)
            if not variables and set(COMPONENTS) <= set(table["variable"]):
                table = table[~table["variable"].isin(POLAR)]
            if entry.averaging is not None:
                table = table.assign(period=entry.averaging)
            if entry.log:
                table = in_logarithms(table, list(table["variable"].unique()))
            parts.append(table.assign(entry=number))
    problems.raise_if_any()
    order = ["entry", "station", "variable", "time", "depth"]
    return pd.concat(parts).sort_values(order, kind="stable", ignore_index=True)


def _read(case: Case, entry: Observations) -> pd.DataFrame:
    options = read_options(entry)
    if tides.is_constants(entry.file, options):
        times = np.arange(case.start_seconds, case.end_seconds + 1, case.output.stations)
        return tides.predicted(entry.file, options, times, named_constituents(entry.constituents))
    if entry.constituents:
        remedy = "Leave out `constituents`, or give what `ch2d tides` prints for this file"
        raise InputError("it holds no tidal constants", file=entry.file, remedy=remedy)
    zone = case.site.time_zone
    return read_source(entry.file, options, zone, entry.variables or None, entry.column)


def checksum(observed: pd.DataFrame) -> str:
    """Of all that a run's values at these observations depend on, besides the run."""
    where = observed[["time", "period", "station", "depth", "variable"]]
    if (logged := observed["variable"].str.startswith(LOG)).any():
        where = where.assign(floor=observed["value"].where(logged))
    if tides.PUBLISHED in observed:
        where = where.assign(value=observed["value"])
    return hashlib.sha256(pd.util.hash_pandas_object(where, index=False).to_numpy()).hexdigest()


def sample(model: Model, observed: pd.DataFrame) -> Floats:
    """The model's value and the Status for each observation, as two rows."""
    series = groups(observed, ["entry", "station", "variable"])
    parts = [resample(model, rows, None) for _, rows in series]
    if tides.PUBLISHED in observed:
        forced = tides.forcing_of(model)
        parts = [_as_constants(rows, forced) for rows in parts]
    return pd.concat(parts).loc[observed.index, ["modelled", "status"]].to_numpy(float).T


def _as_constants(rows: pd.DataFrame, forced: list[str]) -> pd.DataFrame:
    """Against constants, the misfit is the tide of the vector errors, and nothing else."""
    if not isinstance(published := rows[tides.PUBLISHED].iloc[0], dict):
        return rows
    times, levels = (rows[key].to_numpy(float) for key in ("time", "modelled"))
    ours = tides.constants_like(published, times, levels, forced)
    if not (names := [name for name in ours if name in published]):
        return rows.assign(
            modelled=np.nan, status=rows["status"].replace(Status.PAIRED, Status.GAP)
        )
    error = predict(names, np.array([ours[name] - published[name] for name in names]), times)
    return rows.assign(modelled=rows["value"] + error, status=Status.PAIRED)


def as_pairs(observed: pd.DataFrame, sampled: Floats) -> pd.DataFrame:
    """The table that `scoring_pairs.pair` would give."""
    observed = observed.drop(columns=tides.PUBLISHED, errors="ignore")
    pairs = observed.rename(columns={"value": "observed"}).reset_index(drop=True)
    pairs = pairs.assign(modelled=sampled[0], status=sampled[1].astype(int), error=np.nan)
    for (variable,), rows in groups(pairs, ["variable"]):
        columns = (rows[key].to_numpy() for key in ("modelled", "observed", "censored"))
        pairs.loc[rows.index, "error"] = errors(variable, *columns)
    return pairs


def without_biases(pairs: pd.DataFrame, entries: Sequence[Observations]) -> pd.DataFrame:
    """For entries with `remove_bias`, shift the model onto each station's observed mean."""
    floating = np.array([entry.remove_bias for entry in entries])[pairs["entry"]]
    bias = pairs.groupby(["entry", "station", "variable"])["error"].transform("mean")
    bias = bias.where(floating, 0.0).fillna(0.0)
    return pairs.assign(modelled=pairs["modelled"] - bias, error=pairs["error"] - bias)


class Misfit:
    """Scaled residuals whose squares sum to the objective.

    The first run fixes which observations count. If a later run is dry at one of them, it is
    charged the first run's error or the scale, whichever is more, so that drying cannot pay.
    """

    def __init__(self, observed: pd.DataFrame, entries: Sequence[Observations], first: Floats):
        self._observed = observed
        pairs = as_pairs(observed, first)
        weight = np.array([entry.weight for entry in entries])[pairs["entry"]]
        self._used = ((pairs["status"] == Status.PAIRED) & (weight > 0)).to_numpy()
        used = pairs[self._used].reset_index(drop=True)
        if used.empty:
            raise InputError(
                "no observation that has a weight is paired in the fitting period",
                place="calibration.observations",
            )
        self.time: Floats = used["time"].to_numpy()
        self._factor, scales = np.empty(len(used)), np.empty(len(used))
        for (number, variable), rows in groups(used, ["entry", "variable"]):
            scales[rows.index] = scale = _scale(entries[number], variable, rows)
            self._factor[rows.index] = np.sqrt(entries[number].weight / len(rows)) / scale
        error = used["error"].to_numpy()
        self._penalty = np.copysign(np.maximum(np.abs(error), scales), error)
        self._unbiased = [
            rows.index.to_numpy()
            for (number, *_), rows in groups(used, ["entry", "station", "variable"])
            if entries[number].remove_bias
        ]

    def __call__(self, sampled: Floats) -> Floats:
        error = as_pairs(self._observed, sampled)["error"].to_numpy()[self._used]
        error = np.where(np.isnan(error), self._penalty, error)
        for rows in self._unbiased:
            error[rows] -= error[rows].mean()
        return error * self._factor


def _scale(entry: Observations, variable: str, rows: pd.DataFrame) -> float:
    if entry.error is not None:
        return tables.amount(entry.error, tables.describe(variable)[1], f"error of {variable}")
    if tables.is_direction(variable):
        return DIRECTION_SCALE
    values = rows["observed"]
    if entry.remove_bias:
        values = values - values.groupby(rows["station"]).transform("mean")
    if np.ptp(values) > 0:
        return float(values.std(ddof=0))
    notify(f"the observed {variable} does not vary, so its errors are not scaled. Give `error`.")
    return 1.0
