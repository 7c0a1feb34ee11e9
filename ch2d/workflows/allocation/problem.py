"""From a study's `[allocation]` to what is sought, with everything checked before the first run."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ch2d.errors import InputError, Problems, suggest
from ch2d.notices import notify, silenced
from ch2d.units import parse_quantity
from ch2d.workflows.allocation.sources import inflows, waste_keys
from ch2d.workflows.study.allocation_table import EVERY_STANDARD, AllocationTable
from ch2d.workflows.study.plan import Plan, Run, Standard, simulated_variables
from grids.basics import Floats

_OF_THE_FLOW = ("speed", "water_level")
_USUAL_TOLERANCE = 0.002  # of the limit, which is 0.01 mg/L for 5 mg/L of oxygen


@dataclass(frozen=True)
class Limit:
    """One side of a standard. `sign` is 1 for a minimum and -1 for a maximum."""

    standard: Standard
    sign: int
    value: float
    margin: float
    tolerance: float

    @property
    def target(self) -> float:
        return self.value + self.sign * self.margin

    def slack(self, values: Floats) -> Floats:
        """How far inside the target each value lies, in tolerances."""
        return self.sign * (np.asarray(values, np.float64) - self.target) / self.tolerance


@dataclass(frozen=True)
class Problem:
    """`runs` has one for each scenario. Bounds are those of the runs, which carry the reserve."""

    plan: Plan
    table: AllocationTable
    runs: list[Run]
    sources: list[str]
    least: Floats
    most: Floats
    limits: list[Limit]
    units: dict[str, str]
    """Of each variable of the water quality."""

    @property
    def standards(self) -> list[Standard]:
        return self.plan.standards


def pose(plan: Plan, runs: list[Run]) -> Problem:
    table = plan.file.allocation or AllocationTable()
    alternative = table.alternative or plan.baseline
    chosen = [
        run
        for run in runs
        if run.alternative == alternative and run.scenario in (table.scenarios or plan.scenarios)
    ]
    case = (chosen or runs)[0].case
    sources = list(table.sources) or [
        source.name for source in case.source if any(waste_keys(case, source.name))
    ]
    problems = Problems()
    for key, cause, remedy in dict.fromkeys(_faults(plan, table, chosen, sources)):
        problems.add(InputError(cause, file=plan.path, place=key, remedy=remedy))
    limits: list[Limit] = []
    for standard in plan.standards:
        with problems.collect():
            limits += _limits(plan, table, standard)
    problems.raise_if_any()
    if len(plan.alternatives) > 1 and table.alternative is None:
        notify(f"The loads are for '{alternative}'. allocation.alternative chooses another.")
    least, most = np.transpose([table.bounds(name) for name in sources]) / (1 - table.reserve)
    with silenced():
        units = {item.name: item.units for item in simulated_variables(case)}
    return Problem(plan, table, chosen, sources, least, most, limits, units)


def _faults(
    plan: Plan, table: AllocationTable, runs: list[Run], sources: list[str]
) -> Iterator[tuple[str, str, str]]:
    def unknown(
        key: str, kind: str, names: Iterable[str], known: Iterable[str]
    ) -> Iterator[tuple[str, str, str]]:
        choices = list(known)
        for name in (name for name in names if name not in choices):
            yield f"allocation.{key}", f"there is no {kind} '{name}'", suggest(name, choices)

    if not plan.standards:
        yield "standard", "there is no standard to meet", "Add a [[standard]]"
    for standard in (each for each in plan.standards if each.variable in _OF_THE_FLOW):
        yield f"standard.{standard.label}", "no load changes it", "Leave it out of this study"
    for standard in (each for each in plan.standards if each.over_baseline):
        cause = "an allocation has no baseline to measure from"
        yield f"standard.{standard.label}", cause, "Give the limit itself, without over_baseline"
    if not sources:
        yield "allocation.sources", "no [[source]] has a load", "Add one, or name a river here"
    if len(set(sources)) < len(sources):
        yield "allocation.sources", "a source is listed twice", "List each once"
    yield from unknown("scenarios", "scenario", table.scenarios, plan.scenarios)
    asked = filter(None, [table.alternative])
    yield from unknown("alternative", "alternative", asked, plan.alternatives)
    yield from unknown("source", "allocated source", table.source, sources)
    labels = [EVERY_STANDARD, *(standard.label for standard in plan.standards)]
    for key in ("margin", "tolerance"):
        yield from unknown(key, "standard", getattr(table, key), labels)
    for run in runs:
        known = inflows(run.case)
        yield from unknown("sources", "source or river", sources, known)
        for name in sources:
            if name in known and not any(waste_keys(run.case, name)):
                remedy = "Give it a load or a concentration, or leave it out"
                yield "allocation.sources", f"'{name}' brings no waste to cut", remedy
    for name in sources if table.rule == "least-cost" else ():
        if name not in table.source or table.source[name].cost is None:
            cause = "the least cost needs each source's cost of cutting a unit of load"
            yield f"allocation.source.{name}", cause, "Give its cost"


def _limits(plan: Plan, table: AllocationTable, standard: Standard) -> list[Limit]:
    def amount(key: str, given: Mapping[str, float | str], limit: float) -> float:
        """In the variable's units, or as a percentage of the limit."""
        text = str(given.get(standard.label, given.get(EVERY_STANDARD, 0.0)))
        try:
            if text.rstrip().endswith(("%", "percent")):
                size = parse_quantity(text, "1") * abs(limit)
            else:
                units = plan.variables[standard.variable].units
                size = parse_quantity(text, units, difference=True)
        except ValueError as error:
            remedy = f'Give one for each standard, such as {key} = {{ "{standard.label}" = "5 %" }}'
            raise InputError(
                str(error), file=plan.path, place=f"allocation.{key}", remedy=remedy
            ) from None
        if size < 0:
            raise InputError(
                "it is below 0", file=plan.path, place=f"allocation.{key}", remedy="Give 0 or more"
            )
        return size

    return [
        Limit(
            standard,
            sign,
            value,
            amount("margin", table.margin, value),
            amount("tolerance", table.tolerance, value) or _USUAL_TOLERANCE * (abs(value) or 1.0),
        )
        for sign, value in ((1, standard.minimum), (-1, standard.maximum))
        if value is not None
    ]
