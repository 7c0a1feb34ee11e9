"""An allocation's answer in plain sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ch2d.readers.wording import spoken_list
from ch2d.report.page import number_text
from ch2d.workflows.allocation.loads import Loads
from ch2d.workflows.allocation.problem import Limit, Problem
from ch2d.workflows.allocation.search import Trial
from ch2d.workflows.allocation.tables import Tables, Worst
from ch2d.workflows.study.finding import amount, requirement
from grids.basics import Floats

_RULES = {
    "equal": "equal cuts",
    "largest-load": "the largest total load",
    "least-cost": "the least cost",
}


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    loads: Loads
    tables: Tables
    largest: Trial
    equal: Trial
    answer: Trial
    worst: Worst
    before: Floats
    after: Floats
    """The judged values in the worst cell, with the largest loads and with the answer's."""
    runs: int

    @property
    def limit(self) -> Limit:
        return self.problem.limits[self.worst.limit]

    def load(self, size: float) -> str:
        return f"{number_text(size)} {self.loads.unit}"

    def level(self, value: float) -> str:
        return amount(self.problem.plan, self.limit.standard.variable, value, figures=4)


def finding(outcome: Outcome) -> list[str]:
    parts = (_answer, _binding, _stricter) if outcome.answer.meets else (_refusal, _reason)
    return [text for part in parts if (text := " ".join(part(outcome)))]


def _asked(problem: Problem) -> str:
    each = [requirement(problem.plan, standard) for standard in problem.standards]
    count = len(problem.runs)
    where = f"all {count} scenarios" if count > 1 else f"scenario '{problem.runs[0].scenario}'"
    margin = ", with its margin of safety," * any(limit.margin for limit in problem.limits)
    return f"the standard of {' and of '.join(each)}{margin} in {where}"


def _answer(outcome: Outcome) -> Iterator[str]:
    problem, table = outcome.problem, outcome.tables["allocation"]
    present, total = table["present_load"].sum(), table["allocated_load"].sum()
    change = 100 * (total / present - 1)
    if np.allclose(table["factor"], 1):
        yield f"No cut is needed: the present {outcome.load(present)} meets {_asked(problem)}."
    else:
        yield (
            f"The sources may discharge {outcome.load(total)}, {abs(change):.1f}% "
            f"{'more' if change > 0 else 'less'} than the present {outcome.load(present)}."
        )
        yield f"By the rule of {_RULES[problem.table.rule]}, that meets {_asked(problem)}."
        cut = table[table["cut_percent"] > 0.05].sort_values("cut_percent", ascending=False)
        if table["factor"].nunique() > 1 and len(cut):
            cuts = [f"{row.source} by {row.cut_percent:.0f}%" for row in cut.itertuples()]
            yield f"It cuts {spoken_list(cuts)}{', and no other' * (len(cut) < len(table))}."
        if table["cost"].notna().all():
            yield f"The cuts cost {number_text(table['cost'].sum())}."
    if problem.table.rule != "equal" and outcome.equal is not outcome.answer:
        equal = float(outcome.loads.present @ outcome.equal.point) * (1 - problem.table.reserve)
        yield (
            f"Equal cuts would allow {outcome.load(equal)}."
            if outcome.equal.meets
            else "No equal cut would meet it."
        )
    if reserve := problem.table.reserve:
        yield f"A further {outcome.load(total * reserve / (1 - reserve))} is held in reserve."
    averaged = ", as means over the scenarios" * (len(problem.runs) > 1)
    yield f"Loads are of {outcome.loads.measure}{averaged}."


def _where(outcome: Outcome) -> str:
    row = outcome.worst.row
    place = (
        f"a depth of {row['depth']:g} m" if "depth" in row else f"({row['x']:.7g}, {row['y']:.7g})"
    )
    return f"in scenario '{row['scenario']}', at {place}, on {row['time']:%d %b %Y at %H:%M} UTC"


def _name(outcome: Outcome) -> str:
    standard = outcome.limit.standard
    name = outcome.problem.plan.variables[standard.variable].long_name
    extreme = "lowest" if outcome.limit.sign > 0 else "highest"
    return f"{extreme} {standard.statistic}{' of ' * bool(standard.statistic)}{name}"


def _binding(outcome: Outcome) -> Iterator[str]:
    row = outcome.worst.row
    yield (
        f"Full runs confirm it: the {_name(outcome)} is {outcome.level(row['value'])}, against "
        f"{outcome.level(row['target'])}, {_where(outcome)}."
    )
    if outcome.answer is not outcome.largest:
        earlier = outcome.before[outcome.worst.index[0]]
        yield f"Without the cuts it is {outcome.level(earlier)} there and then."
    elif row["status"] == "met":
        yield "Every source is at its upper bound. Raise allocation.most to find the room to spare."


def _stricter(outcome: Outcome) -> Iterator[str]:
    limit, table = outcome.limit, outcome.tables["stricter"]
    total = outcome.tables["allocation"]["allocated_load"].sum()
    row = table.iloc[0]
    level = outcome.level(limit.value + limit.sign * abs(limit.value) * row.stricter_percent / 100)
    opening = f"A standard {row.stricter_percent:g}% stricter, at {level}, would"
    if not row.can_be_met:
        yield f"{opening} probably be out of reach within the sources' bounds."
    elif row.total_load < total * (1 - 1e-6):
        cost = f" and cost {number_text(row.cost)}" if np.isfinite(row.cost) else ""
        yield f"{opening} allow about {outcome.load(row.total_load)}{cost}."


def _refusal(outcome: Outcome) -> Iterator[str]:
    problem, row = outcome.problem, outcome.worst.row
    kind = "equal cut" if problem.table.rule == "equal" else "cut"
    yield f"No {kind} within the sources' bounds can meet {_asked(problem)}."
    total = float(outcome.loads.present @ outcome.answer.point)
    yield (
        f"The nearest that any comes is with {outcome.load(total)} of the present "
        f"{outcome.load(outcome.loads.present.sum())}. The {_name(outcome)} is then "
        f"{outcome.level(row['value'])}, against {outcome.level(row['target'])}, {_where(outcome)}."
    )


def _reason(outcome: Outcome) -> Iterator[str]:
    limit, worst, least = outcome.limit, outcome.worst, outcome.problem.least
    moment = worst.index[0]
    gain = limit.sign * (outcome.after[moment] - outcome.before[moment])
    if gain > limit.tolerance:
        yield f"The cuts gain only {outcome.level(gain)} there."
    else:
        yield "Cutting these sources does not help there."
    if least.any() and gain > limit.tolerance:
        yield "Deeper cuts might do it: lower allocation.least."
    else:
        yield "The rest comes from other sources, the boundaries, the bed or the water itself."
    losses = sorted(worst.processes, key=lambda row: row["before_lowest"])[:2]
    if taking := [row for row in losses if row["before_lowest"] < 0]:
        named = [
            f"{row['process']} ({outcome.level(-row['before_lowest'])} a day)" for row in taking
        ]
        yield f"Most oxygen there goes to {spoken_list(named)}."
    if moment == 0:
        yield "That is the first time judged, so the initial values may be to blame."
