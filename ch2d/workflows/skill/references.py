"""What a run is set beside: a baseline, and other runs."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d import notices
from ch2d.analysis.pairing import Status
from ch2d.errors import InputError, suggest
from ch2d.workflows.skill.model import Model
from ch2d.workflows.skill.pairs import errors, resample
from ch2d.workflows.skill.statistics import groups, mean_of, paired


def baseline_of(
    baseline: Any, observations: pd.DataFrame, loaded: Callable[[Any, str], Model]
) -> Model | str:
    """A model, which may be a copied gauge, or else the name of a rule."""
    if not isinstance(baseline, str) or Path(baseline).exists():
        return loaded(baseline, "the baseline")
    gauges = sorted(set(observations["station"]) - {""})
    if baseline in gauges:
        copied = observations[observations["station"] == baseline].assign(station="")
        return Model("the baseline", copied.drop_duplicates(["variable", "time", "depth"]))
    if baseline not in ("mean", "persistence"):
        raise InputError(
            f"the baseline '{baseline}' is not a file, a run folder or a gauge",
            remedy=suggest(baseline, ["mean", "persistence", *gauges]),
        )
    return baseline


def errors_of(reference: Model | str, pairs: pd.DataFrame, max_gap: float | None) -> pd.Series:
    """The errors that another predictor makes on the same observations."""
    parts = []
    for (_, variable), rows in groups(pairs, ["station", "variable"]):
        if isinstance(reference, Model):
            rows = rows.rename(columns={"observed": "value"})
            parts.append(resample(reference, rows, max_gap)["error"])
            continue
        values = rows["observed"]
        if reference == "persistence":
            guess = values.groupby(rows["depth"], dropna=False).shift().to_numpy()
        else:
            guess = np.full(len(rows), mean_of(variable, paired(rows)["observed"]))
        error = errors(variable, guess, values.to_numpy(), rows["censored"].to_numpy())
        parts.append(pd.Series(error, rows.index))
    return pd.concat(parts).reindex(pairs.index)


def common_pairs(
    pairs: pd.DataFrame, model: Model, others: Mapping[str, Model], max_gap: float | None
) -> pd.DataFrame:
    """Each run's pairs, kept to those that all runs with the station and the variable have."""
    if model.name in others:
        raise InputError(f"two runs are called '{model.name}'", remedy="Give the other a name")
    own = paired(pairs).drop(columns="baseline_error", errors="ignore")
    parts = [own.assign(run=model.name)]
    for name, other in others.items():
        found = [
            resample(other, rows.rename(columns={"observed": "value"}), max_gap)
            for _, rows in groups(own, ["station", "variable"])
        ]
        found = [rows for rows in found if not paired(rows).empty]
        if not found:
            notices.notify(f"the run '{name}' meets none of the observations, and is left out.")
        parts += [rows.rename(columns={"value": "observed"}).assign(run=name) for rows in found]
    runs = pd.concat(parts)
    return runs.drop(index=runs.index[runs["status"] != Status.PAIRED]).reset_index(drop=True)
