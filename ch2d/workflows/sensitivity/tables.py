"""The tables of a sensitivity analysis: differences, convergence, and what matters most."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ch2d.analysis.convergence import convergence
from ch2d.workflows.sensitivity.runs import Run
from ch2d.workflows.sensitivity.series import DIRECTION, LEVEL, Records, aligned
from grids.basics import Floats

_KEYS = ["scenario", "test", "variable", "units", "place"]
_DIFFERENCES = [*_KEYS, "run", "n", "scale", "mean", "rms", "largest", "relative"]
_CONVERGENCE = [*_KEYS, "statistic", "status", "order", "scale", "as_given", "finest"]
_CONVERGENCE += ["change", "richardson", "gci_as_given", "gci_finest", "spread"]

SERIES = "series"
_STATISTICS: dict[str, Callable[..., Floats]] = {
    SERIES: lambda values, axis: values,
    "mean": np.mean,
    "minimum": np.min,
    "maximum": np.max,
}
# Time weighting, drying and the limiter are each first order, though most terms are better.
_FORMAL_ORDER = 1.0
# Changes under this share of a series' size, or this amount, need not show an order.
_NEGLIGIBLE_SHARE, _ROUND_OFF = 1e-3, 1e-9
# A place that has under this share of a variable's largest value has not been reached by it.
_TRACE = 1e-6
_RIGHT_ANGLE = 90.0


@dataclass(frozen=True)
class Family:
    """A scenario's own run, then the finished runs of one test, with their series."""

    scenario: str
    test: str
    runs: Sequence[Run]
    records: Sequence[Records]
    units: Mapping[str, str]
    after: float

    def keys(self, variable: str, place: str) -> list[Any]:
        return [self.scenario, self.test, variable, self.units[variable], place]

    def series(self, variable: str, place: str, runs: Sequence[int]) -> tuple[Floats, Floats]:
        key = variable, place
        if any(key not in self.records[run] for run in runs):
            return np.zeros(0), np.zeros((len(runs), 0))
        return aligned([self.records[run][key] for run in runs], variable, self.after)


def scale_of(variable: str, values: Floats) -> float:
    """What a change is measured against. A level's size is its variation, whatever its datum."""
    if variable == DIRECTION:
        return _RIGHT_ANGLE
    return float(np.std(values) if variable == LEVEL else np.sqrt(np.mean(values**2)))


def differences(families: Sequence[Family]) -> pd.DataFrame:
    """Each run minus the scenario's own. A place that is never wet in both has n = 0."""
    rows = []
    for family in families:
        for variable, place in family.records[0]:
            for number, run in enumerate(family.runs[1:], 1):
                own, other = family.series(variable, place, [0, number])[1]
                row = [*family.keys(variable, place), run.label, len(own)]
                if len(own):
                    change, scale = other - own, scale_of(variable, own)
                    rms = np.sqrt(np.mean(change**2))
                    largest = change[np.argmax(np.abs(change))]
                    row += [scale, change.mean(), rms, largest, _share(rms, scale)]
                rows.append(row + [np.nan] * (len(_DIFFERENCES) - len(row)))
    return pd.DataFrame(rows, columns=_DIFFERENCES)


def convergences(families: Sequence[Family]) -> pd.DataFrame:
    return pd.DataFrame([row for f in families for row in _converge(f)], columns=_CONVERGENCE)


def influences(differences: pd.DataFrame) -> pd.DataFrame:
    """For each variable, how far each test moves it over all places and scenarios together.

    A test counts by the run that moves the variable most.
    """
    rows = []
    compared = differences[differences["n"] > 0]
    for names, runs in compared.groupby(["variable", "units", "test"], sort=False):
        # A label can differ between scenarios, whose steps differ, so match runs by position.
        position = runs.groupby(["scenario", "place"]).cumcount()
        chosen = runs[position == (runs["rms"] ** 2).groupby(position).mean().idxmax()]
        rms, scale = (float(np.sqrt((chosen[name] ** 2).mean())) for name in ("rms", "scale"))
        worst = chosen.loc[chosen["rms"].idxmax()]
        where = worst[["scenario", "place", "rms"]]
        rows.append((*names, worst["run"], rms, _share(rms, scale), *where))
    columns = ["variable", "units", "test", "run", "rms", "relative"]
    return pd.DataFrame(rows, columns=[*columns, "worst_scenario", "worst_place", "worst_rms"])


def run_table(runs: Sequence[Run]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": run.scenario,
            "test": run.test.name if run.test else "",
            "run": run.label,
            "spacing": np.nan if run.spacing is None else run.spacing,
            "cells": run.summary.get("wet_cells", 0),
            "mean_step": np.nan if run.failure else run.case.duration / run.steps,
            "failure": run.failure or "",
        }
        for run in runs
    )


def _converge(family: Family) -> Iterator[list[Any]]:
    # Two requests can come to the same spacing, since steps must divide the output intervals.
    by_spacing: dict[float, int] = {}
    for number, run in enumerate(family.runs):
        if run.spacing is not None:
            by_spacing.setdefault(run.spacing, number)
    spacing = list(by_spacing)
    if len(spacing) < 2:
        return
    three_finest, peak = np.argsort(spacing)[:3], _peaks(family.records[0])
    finest = three_finest[0]
    for variable, place in family.records[0]:
        values = family.series(variable, place, list(by_spacing.values()))[1]
        if not values.size:
            continue
        if np.abs(values).max() < _TRACE * peak[variable]:
            values = np.zeros_like(values)
        scale = scale_of(variable, values[0])
        negligible = _NEGLIGIBLE_SHARE * scale + _ROUND_OFF
        for name, statistic in _STATISTICS.items():
            if variable == DIRECTION and name != SERIES:
                continue
            judged = statistic(values, axis=1)
            found = convergence(spacing, judged, _FORMAL_ORDER, negligible)
            changes = [np.sqrt(np.mean((judged[run] - judged[0]) ** 2)) for run in three_finest]
            own, best, estimate = (
                np.nan if name == SERIES else float(value)
                for value in (judged[0], judged[finest], found.estimate)
            )
            yield [
                *(*family.keys(variable, place), name, found.status, found.order, scale),
                *(
                    own,
                    best,
                    changes[0],
                    estimate,
                    found.index[0],
                    found.index[finest],
                    max(changes),
                ),
            ]


def _peaks(records: Records) -> dict[str, float]:
    peaks: dict[str, float] = {}
    for (variable, _), record in records.items():
        peaks[variable] = np.nanmax(np.abs(record.values), initial=peaks.get(variable, 0.0))
    return peaks


def _share(change: float, scale: float) -> float:
    if change <= _ROUND_OFF:
        return 0.0
    return float(change / scale) if scale > _ROUND_OFF else np.nan
