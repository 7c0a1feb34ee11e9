"""What each source discharges at present, and the one measure by which loads are added up."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ch2d.errors import InputError, suggest
from ch2d.notices import doubt
from ch2d.workflows.allocation.problem import Problem
from ch2d.workflows.allocation.sources import waste_keys
from ch2d.workflows.allocation.trials import Factors, Trials
from ch2d.workflows.study.causes import NOT_WASTE
from ch2d.workflows.study.plan import OXYGEN
from grids.basics import DAY, Floats
from icm.kinetics.surface import HEAT_CAPACITY
from icm.variables import CONCENTRATION, COUNT

# The oxygen that a unit of each takes in the end.
_OXYGEN_DEMAND = {"labile_cbod": 1.0, "refractory_cbod": 1.0, "bod": 1.0, "reduced_matter": 1.0}
_OXYGEN_DEMAND |= {"ammonium": 4.57, "organic_nitrogen": 4.57}
# For each unit of a variable: that of its load, and how many of those a budget's unit a day makes.
_PER_DAY = {
    CONCENTRATION: ("kg/d", 1e-3),
    COUNT: ("count/d", 1e4),
    "1e-3": ("kg/d", 1.0),
    "degC": ("MW", HEAT_CAPACITY / DAY / 1e6),
}


@dataclass(frozen=True)
class Loads:
    """At a factor of 1. `table` has scenario, source, variable, unit and present."""

    table: pd.DataFrame
    measure: str
    unit: str
    present: Floats
    """Each source's, by the measure, as a mean over the scenarios."""


def check_measure(problem: Problem) -> None:
    units = problem.units
    for name in problem.table.load:
        if name not in units:
            raise _refusal(problem, f"there is no variable '{name}'", suggest(name, units))
    if len({units[name] for name in problem.table.load}) > 1:
        raise _refusal(problem, "these loads have different units", "Choose those of one kind")


def present_loads(problem: Problem, trials: Trials, factors: Factors) -> Loads:
    """From the budgets of a trial, so that every way of giving a load counts."""
    table = _table(problem, trials, factors)
    weights, measure = _measure(problem, set(table["variable"]))
    counted = table[table["variable"].isin(weights)]
    amounts = counted["present"] * counted["variable"].map(weights)
    totals = amounts.groupby(counted["source"]).sum().reindex(problem.sources, fill_value=0.0)
    if not totals.sum() > 0:
        raise _refusal(problem, "the sources discharge none of it", "Name a variable that they do")
    return Loads(table, measure, counted["unit"].iloc[0], totals.to_numpy() / len(problem.runs))


def require_scaled(problem: Problem, trials: Trials, largest: Factors, chosen: Factors) -> None:
    """A lake reads an inflow's chemistry from beside its flow, where no factor reaches it."""
    units = problem.units
    before, after = trials.amounts(largest, 0), trials.amounts(chosen, 0)
    for source, most, factor in zip(problem.sources, largest, chosen, strict=True):
        unmoved = [
            name
            for name in units
            if name not in NOT_WASTE and units[name] != "s"
            if before.get((source, name), 0.0) > 0 and factor < 0.99 * most
            if after[source, name] > 0.999 * before[source, name]
        ]
        if unmoved:
            doubt(
                f"the factor of '{source}' leaves its {', '.join(unmoved)} as it is, since the "
                "case does not give that. List it under its `concentration` to have it cut too."
            )


def _table(problem: Problem, trials: Trials, factors: Factors) -> pd.DataFrame:
    units, rows = problem.units, []
    for scenario, run in enumerate(problem.runs):
        amounts = trials.amounts(factors, scenario)
        for source, factor in zip(problem.sources, factors, strict=True):
            named = {key.rpartition(".")[2] for key in waste_keys(run.case, source)}
            for name, unit in units.items():
                amount = amounts.get((source, name), 0.0)
                is_waste = unit != "s" and (name in named or name not in NOT_WASTE)
                if is_waste and amount > 0 and factor > 0:
                    per_day, scale = _PER_DAY.get(unit, (f"{unit} m3/d", 1.0))
                    present = scale * amount / factor / (run.case.duration / DAY)
                    rows.append((run.scenario, source, name, per_day, present))
    return pd.DataFrame(rows, columns=["scenario", "source", "variable", "unit", "present"])


def _measure(problem: Problem, discharged: set[str]) -> tuple[Mapping[str, float], str]:
    def described(weights: Mapping[str, float]) -> str:
        terms = (f"{f'{weight:g} × ' * (weight != 1)}{name}" for name, weight in weights.items())
        return " + ".join(terms).replace("_", " ")

    chief, units = problem.standards[0].variable, problem.units
    demand = {name: weight for name, weight in _OXYGEN_DEMAND.items() if name in discharged}
    weights: Mapping[str, float] = problem.table.load
    if not weights and chief == OXYGEN and demand:
        return demand, f"ultimate oxygen demand ({described(demand)})"
    if not weights and chief in discharged:
        weights = {chief: 1.0}
    if not weights:
        names = sorted(name for name in discharged if units[name] == CONCENTRATION)
        weights = dict.fromkeys(names or sorted(discharged)[:1], 1.0)
    return weights, described(weights)


def _refusal(problem: Problem, cause: str, remedy: str) -> InputError:
    return InputError(cause, file=problem.plan.path, place="allocation.load", remedy=remedy)


def weights_of(problem: Problem, loads: Loads) -> Floats:
    """What the rule gains from a unit of each factor."""
    weights = loads.present * (costs_of(problem) if problem.table.rule == "least-cost" else 1.0)
    # A source that adds nothing to the measure is still not cut without need.
    return np.maximum(weights, 1e-6 * weights.max())


def costs_of(problem: Problem) -> Floats:
    """NaN for a source that has none."""
    own = (problem.table.source.get(name) for name in problem.sources)
    return np.array([table.cost if table and table.cost else np.nan for table in own])
