"""From a study file to its runs, with everything checked before the first one starts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ch2d import notices
from ch2d.case.case import Case
from ch2d.case.loading import load_case
from ch2d.case.saving import tables_of
from ch2d.errors import InputError, Problems, suggest
from ch2d.inputs.grid.building import build_grid
from ch2d.inputs.places import Places
from ch2d.inputs.quality.setup import prepare_bay, prepare_lake
from ch2d.inputs.sediment.carried import mud_variables
from ch2d.inputs.sediment.setup import Sediment
from ch2d.limits import require_within
from ch2d.text import file_name
from ch2d.units import parse_quantity
from ch2d.variables import VARIABLES
from ch2d.workflows.study.file import Alternative, FinerGrid, StandardTable, StudyFile, read_study
from ch2d.workflows.study.sites import Sites
from icm.variables import COUNT, Variable

OXYGEN = "dissolved_oxygen"
SPEED = Variable("speed", "current speed", "m s-1")
MAX_RUNS = 100_000
_FOR_BAYS = ("transect", "box", "region", "station", "resuspension", "finer_grid")


@dataclass(frozen=True)
class Run:
    scenario: str
    alternative: str
    case: Case
    folder: Path


@dataclass(frozen=True)
class Standard:
    """A standard with its limits in our units. `label` tells it from all others."""

    label: str
    variable: str
    minimum: float | None
    maximum: float | None
    average: float | None
    region: str | None
    rolling: bool = False
    percentile: float | None = None
    floor: float | None = None
    """It is a geometric mean, in which smaller values count as this."""
    over_baseline: bool = False
    """The limits apply to a run's value less the baseline's, in the same cell at the same time."""
    lasting: float | None = None
    """Only a spell beyond the limit that is longer than this breaks it."""

    @property
    def statistic(self) -> str:
        """What the limits apply to, such as "24 h mean"; empty for single values."""
        if not self.average:
            return ""
        hours = self.average / 3600
        span = f"{hours / 24:g} d" if self.rolling and hours >= 48 else f"{hours:g} h"
        kind = "mean" if self.floor is None else "geometric mean"
        if self.percentile is not None:
            kind = f"percentile {self.percentile:g}"
        return f"{'rolling ' * self.rolling}{span} {kind}"


@dataclass(frozen=True)
class Plan:
    """A checked study. `alternatives` starts with the baseline, and `variables` with the chief."""

    path: Path
    file: StudyFile
    title: str
    is_lake: bool
    scenarios: dict[str, dict[str, str]]
    alternatives: list[str]
    variables: dict[str, Variable]
    standards: list[Standard]

    @property
    def baseline(self) -> str:
        return self.alternatives[0]

    def less_is_worse(self, variable: str) -> bool:
        """By the variable's first standard; without one, only for oxygen."""
        sides = (s.minimum is not None for s in self.standards if s.variable == variable)
        return next(sides, variable == OXYGEN)


def plan_study(
    path: Path, out: Path, settings: Mapping[str, Any], finer_grid: bool
) -> tuple[Plan, list[Run]]:
    """Read and check a study. `settings` go into every case, after the study's own."""
    study = read_study(path)
    if finer_grid and study.finer_grid is None:
        study = study.model_copy(update={"finer_grid": FinerGrid()})
    beside = path.parent / study.case
    base = load_case(beside if beside.exists() or beside.suffix else study.case)
    scenarios = _scenarios(study, path)
    alternatives = sorted(study.alternative, key=lambda item: item.name != study.baseline)
    runs = []
    problems = Problems()
    seen: set[str] = set()
    for (scenario, levels), alternative in itertools.product(scenarios.items(), alternatives):
        try:
            case = _case(base, study, levels, alternative, path).with_settings(settings, Path.cwd())
        except InputError as error:
            # A fault in one level or alternative would otherwise be listed for each of its runs.
            for problem in (problem for problem in error.problems if problem not in seen):
                seen.add(problem)
                cause = problem.removeprefix(f"{base.path}, ")
                place = f"scenario '{scenario}', alternative '{alternative.name}'"
                problems.add(InputError(cause, file=path, place=place))
        else:
            folder = out / "runs" / file_name(scenario) / file_name(alternative.name)
            runs.append(Run(scenario, alternative.name, case, folder))
    problems.raise_if_any()

    with notices.silenced():
        runs, available = _with_oxygen_rates(runs)
    standards: list[Standard] = []
    for table in study.standard:
        with problems.collect():
            standards.append(_standard(table, available, standards, path))
    variables = {}
    for name in _chosen_variables(study, runs[0].case, available):
        with problems.collect():
            variables[name] = _variable(name, available, path, "variables")
    plan = Plan(
        path,
        study,
        study.title or base.title or path.stem,
        base.is_lake,
        scenarios,
        [alternative.name for alternative in alternatives],
        variables,
        standards,
    )
    for key, cause, remedy in _contradictions(plan, runs):
        problems.add(InputError(cause, file=path, place=key, remedy=remedy))
    if not base.is_lake:
        with problems.collect():
            _check_sites(plan, runs)
        for run in {run.alternative: run for run in runs if run.case.sediment}.values():
            with problems.collect(), notices.silenced():
                assert run.case.sediment is not None
                Sediment(run.case.sediment, Places(run.case, build_grid(run.case).grid))
    problems.raise_if_any()
    return plan, runs


def _scenarios(study: StudyFile, path: Path) -> dict[str, dict[str, str]]:
    count = len(study.scenario) or math.prod(map(len, study.factor.values()))
    remedy = "List the scenarios that matter under [scenario]"
    require_within(count * len(study.alternative), MAX_RUNS, "runs", file=path, remedy=remedy)
    if study.scenario:
        return study.scenario
    scenarios = {
        "-".join(levels) or "base": dict(zip(study.factor, levels, strict=True))
        for levels in itertools.product(*study.factor.values())
    }
    if len(scenarios) < count:
        remedy = "Take the hyphens out of the levels' names"
        raise InputError("two combinations get one name", file=path, place="factor", remedy=remedy)
    return scenarios


def _case(
    base: Case, study: StudyFile, levels: Mapping[str, str], alternative: Alternative, path: Path
) -> Case:
    from_factors = [item for f, level in levels.items() for item in study.factor[f][level].items()]
    # Whole tables first, so that one factor can choose a gauge and another its offset.
    from_factors.sort(key=lambda item: item[0].count("."))
    for key in alternative.remove:
        if base.setting(key) is None:
            raise InputError(
                "the case has no such setting", place=f"remove = {key}", remedy="Check its name"
            )
    settings: dict[str, Any] = {}
    removals = dict.fromkeys(alternative.remove).items()
    for key, value in (*study.set.items(), *from_factors, *alternative.set.items(), *removals):
        settings.pop(key, None)
        settings[key] = value
    case = base.with_settings(settings, path.parent)
    if not alternative.edit:
        return case
    edits = tables_of(case).get("edit", [])
    for number, edit in enumerate(alternative.edit, start=1):
        suffix = f" {number}" if len(alternative.edit) > 1 else ""
        edits.append({"name": alternative.name + suffix} | edit)
    return case.with_settings({"edit": edits}, path.parent)


def _with_oxygen_rates(runs: list[Run]) -> tuple[list[Run], dict[str, Variable]]:
    """The runs, set to record oxygen's rates by process, and every variable that they give."""

    def kind(case: Case) -> str:
        keys = ("kinetics", "tracers", "off", "given", "rates")
        mud = [item.name for item in case.sediment.carried] if case.sediment else []
        return repr([*(case.setting(f"quality.{key}") for key in keys), case.output.variables, mud])

    given: dict[str, dict[str, Variable]] = {}
    refusals = []
    for run in runs:
        if kind(run.case) not in given:
            try:
                given[kind(run.case)] = _variables_of(run.case)
            except InputError as error:
                refusals.append(error)  # that run will fail, and be reported
    if not given:
        raise refusals[0]

    def with_rates(run: Run) -> Run:
        if run.case.quality is None or OXYGEN not in given.get(kind(run.case), ()):
            return run
        rates = list(dict.fromkeys([*run.case.quality.rates, OXYGEN]))
        return replace(run, case=run.case.with_settings({"quality.rates": rates}))

    available = {name: found for some in given.values() for name, found in some.items()}
    return [with_rates(run) for run in runs], available


def simulated_variables(case: Case) -> list[Variable]:
    """Those of its water quality, whether written or not."""
    if case.quality is None:
        return []
    if case.is_lake:
        quality = prepare_lake(case, None)
    else:
        quality = prepare_bay(case, Places(case, build_grid(case).grid))
    of_mud = mud_variables(case.sediment) if case.sediment and not case.is_lake else ()
    return [*quality.variables, *quality.derived, *of_mud]


def _variables_of(case: Case) -> dict[str, Variable]:
    always = [VARIABLES["temperature"]] if case.is_lake else [SPEED, VARIABLES["water_level"]]
    simulated = simulated_variables(case)
    written = case.output.variables
    kept = [variable for variable in simulated if written is None or variable.name in written]
    return {variable.name: variable for variable in (*kept, *always)}


def _variable(name: str, available: Mapping[str, Variable], path: Path, key: str) -> Variable:
    if name not in available:
        remedy = suggest(name, available)
        raise InputError(f"no run writes '{name}'", file=path, place=key, remedy=remedy)
    return available[name]


def _chosen_variables(study: StudyFile, case: Case, available: Mapping[str, Variable]) -> list[str]:
    tracers = [tracer.name for tracer in case.quality.tracers] if case.quality else []
    if mud := case.sediment:
        tracers += [item.name for item in (mud.carried if case.is_lake else mud.contaminant)]
    usual = [OXYGEN, "total_solids", *tracers, "temperature" if case.is_lake else SPEED.name]
    judged = [table.variable for table in study.standard if table.variable in available]
    return [*judged, *(study.variables or filter(available.__contains__, usual))]


def _standard(
    table: StandardTable, available: Mapping[str, Variable], earlier: list[Standard], path: Path
) -> Standard:
    key = f"standard.{table.name or table.variable}"
    units = _variable(table.variable, available, path, key).units

    def limit(given: Any) -> float | None:
        if given is None:
            return None
        try:
            value = parse_quantity(given, units) if isinstance(given, str) else given
        except ValueError as error:
            raise InputError(str(error), file=path, place=key) from None
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not math.isfinite(value)
        ):
            raise InputError(f"{given!r} is no limit", file=path, place=key, remedy="Give a number")
        return float(value)

    minimum, maximum = limit(table.minimum), limit(table.maximum)
    if minimum is not None and maximum is not None and minimum >= maximum:
        raise InputError("minimum is not below maximum", file=path, place=key, remedy="Swap them")
    label = table.name or table.variable
    rolling = bool(table.geometric or table.percentile) if table.rolling is None else table.rolling
    floor = None
    if table.geometric:
        floor = 1.0 if units == COUNT else 1e-3 * abs(minimum or maximum or 1e-30)
    found = Standard(
        label, table.variable, minimum, maximum, table.average, table.region,
        rolling, table.percentile, floor, table.over_baseline, table.lasting,
    )  # fmt: skip
    taken = [standard.label for standard in earlier]
    if label in taken and table.name is None:
        label += f" ({found.statistic})" if table.average else ""
        label += " over the baseline" * table.over_baseline
        label += f" for {table.lasting / 3600:g} h" if table.lasting else ""
        label += f" in {table.region}" if table.region else ""
    if label in taken:
        raise InputError("two standards have this name", file=path, place=key, remedy="Name each")
    return replace(found, label=label)


def _contradictions(plan: Plan, runs: list[Run]) -> Iterable[tuple[str, str, str]]:
    study = plan.file
    for table, names in (("scenario", plan.scenarios), ("alternative", plan.alternatives)):
        if len({name.casefold() for name in names}) < len(names):
            yield table, "two names differ only in case", "Rename one: they are folders' names"
    for name in study.finer_grid.scenarios if study.finer_grid else ():
        if name not in plan.scenarios:
            yield "finer_grid", f"there is no scenario '{name}'", suggest(name, plan.scenarios)
    if study.finer_grid and len(plan.alternatives) == 1:
        yield "finer_grid", "there is no alternative to compare", "Use `ch2d sensitivity`"
    for standard in plan.standards:
        if standard.over_baseline and len(plan.alternatives) == 1:
            cause = "it is measured from the baseline, and there is no other alternative"
            yield (
                f"standard.{standard.label}",
                cause,
                "Add one without the works, and list it first",
            )
    if plan.is_lake:
        for key in (key for key in _FOR_BAYS if getattr(study, key)):
            yield key, "this is for bays, and the case is a lake", "Remove it"
        for standard in (standard for standard in plan.standards if standard.region):
            yield f"standard.{standard.label}", "a lake has no regions", "Remove the region"
    baselines = {run.scenario: run.case for run in runs if run.alternative == plan.baseline}
    for run in runs:
        case, baseline = run.case, baselines[run.scenario]
        if any(
            case.setting(key) != baseline.setting(key)
            for key in ("time.start", "time.end", "output.maps")
        ):
            cause = "its period or output.maps differs from the baseline's"
            yield f"alternative.{run.alternative}", cause, "Vary those as a factor"
        judged = case.duration - study.spin_up
        if judged < min(case.duration, case.output.maps if plan.is_lake else case.output.flows):
            yield "spin_up", "it leaves nothing to compare", "Shorten it, or lengthen the case"
        for standard in (standard for standard in plan.standards if standard.lasting):
            if not case.output.maps <= (standard.lasting or 0) < judged:
                cause = "its spell is shorter than output.maps, or as long as the time judged"
                yield f"standard.{standard.label}", cause, "Change one of them"
        for standard in (standard for standard in plan.standards if standard.average):
            if 0 < judged < (standard.average or 0) or case.output.maps > (standard.average or 0):
                cause = "its average is longer than the time judged, or shorter than output.maps"
                yield f"standard.{standard.label}", cause, "Change one of them"


def _check_sites(plan: Plan, runs: list[Run]) -> None:
    """Lay the study's places on the first grid that can be built."""
    for run in runs:
        try:
            with notices.silenced():
                grid = build_grid(run.case).grid
        except InputError:
            continue
        Sites(plan.file, plan.path, run.case, grid).check()
        return
