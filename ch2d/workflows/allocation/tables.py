"""An allocation's tables. Their factors and loads leave out the reserve that the runs carry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ch2d.workflows.allocation.loads import Loads, costs_of
from ch2d.workflows.allocation.problem import Problem
from ch2d.workflows.allocation.search import MEETS, Search, Trial
from ch2d.workflows.allocation.trials import judged_field
from ch2d.workflows.study.causes import oxygen_processes
from ch2d.workflows.study.judging import judged_ends
from ch2d.workflows.study.plan import OXYGEN, Run
from ch2d.workflows.study.record import open_record
from grids.basics import DAY, Floats

NAMES = ("allocation", "loads", "binding", "stricter", "trials")
Tables = dict[str, pd.DataFrame]
_STRICTER_BY = (0.02, 0.05, 0.1)


@dataclass
class Worst:
    """Where and when one confirming run comes nearest to one limit, or goes furthest past it."""

    run: Run
    limit: int
    slack: float
    row: dict[str, Any]
    cell: tuple[int, ...]
    index: tuple[int, int]
    """Of the time and the cell, among those that are judged."""
    times: Floats
    extremes: Floats
    """Each cell's worst value; NaN if it is not judged."""
    processes: list[dict[str, Any]] = field(default_factory=list)


def find_worst(problem: Problem, run: Run) -> list[Worst]:
    found = []
    with open_record(problem.plan, run) as record:
        for number, limit in enumerate(problem.limits):
            standard = limit.standard
            values, mask = judged_field(record, standard), record.mask(standard.region)
            if not np.isfinite(values).any():
                continue
            slack = limit.slack(values)
            moment, place = map(int, np.unravel_index(np.nanargmin(slack), slack.shape))
            cell = tuple(map(int, np.argwhere(mask)[place]))
            times = record.start + DAY * judged_ends(standard, record.days)
            extremes = np.full(mask.shape, np.nan)
            extremes[mask] = limit.sign * np.fmin.reduce(limit.sign * values, axis=0)
            least = float(slack[moment, place])
            row = {
                "scenario": run.scenario,
                "standard": standard.label,
                "side": "minimum" if limit.sign > 0 else "maximum",
                "limit": limit.value,
                "target": limit.target,
                "value": values[moment, place],
                "status": "fails" if least < MEETS else "binds" if least <= 1 else "met",
                "time": pd.Timestamp(round(times[moment]), unit="s", tz="UTC"),
                **record.place(cell),
                "cells_failing": int(np.any(slack < MEETS, axis=0).sum()),
            }
            found.append(Worst(run, number, least, row, cell, (moment, place), times, extremes))
            if standard.variable == OXYGEN and limit.sign > 0:
                output = int(np.searchsorted(record.times, times[moment] - 1e-3))
                found[-1].processes += oxygen_processes(record, cell, output)
    return found


def gather(
    problem: Problem, loads: Loads, search: Search, answer: Trial, worst: Sequence[Worst]
) -> Tables:
    kept = 1 - problem.table.reserve
    # An allocation that fails is no allocation, and must not be taken for one.
    factors = answer.point * kept if answer.meets else np.full(len(problem.sources), np.nan)
    factors = np.round(factors, 12)
    allocation = pd.DataFrame(
        {
            "source": problem.sources,
            "factor": factors,
            "cut_percent": 100 * (1 - factors),
            "present_load": loads.present,
            "allocated_load": loads.present * factors,
            "unit": loads.unit,
            "cost": _costs(problem, loads, factors),
            "least": problem.least * kept,
            "most": problem.most * kept,
        }
    )
    by_source = dict(zip(problem.sources, factors, strict=True))
    each = loads.table.assign(
        allocated=loads.table["present"] * loads.table["source"].map(by_source)
    )
    stricter = pd.DataFrame(_stricter(problem, loads, search, answer) if answer.meets else ())
    trials = pd.DataFrame(
        {
            "trial": number,
            "purpose": trial.purpose,
            "meets": trial.meets,
            "least_slack": trial.slack,
            "total_load": loads.present @ trial.point * kept,
            **{
                f"factor of {name}": kept * f
                for name, f in zip(problem.sources, trial.factors, strict=True)
            },
        }
        for number, trial in enumerate(search.trials, 1)
    )
    binding = pd.DataFrame([item.row for item in sorted(worst, key=lambda item: item.slack)])
    tables = dict(zip(NAMES, (allocation, each, binding, stricter, trials), strict=True))
    return {name: table for name, table in tables.items() if len(table)}


def _costs(problem: Problem, loads: Loads, factors: Floats) -> Floats:
    return costs_of(problem) * loads.present * np.maximum(1 - factors, 0.0)


def _stricter(
    problem: Problem, loads: Loads, search: Search, answer: Trial
) -> Iterator[dict[str, Any]]:
    for share in _STRICTER_BY:
        point = search.stricter(answer, share)
        factors = (answer.point * np.nan if point is None else point) * (1 - problem.table.reserve)
        yield {
            "stricter_percent": 100 * share,
            "can_be_met": point is not None,
            "total_load": loads.present @ factors,
            "cost": _costs(problem, loads, factors).sum(),
        }
