"""The page of one run or of a study's runs, within a size."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ch2d import notices
from ch2d.case.case import Case
from ch2d.errors import InputError, suggest
from ch2d.inputs.projection import Projection
from ch2d.report.fields import VELOCITY, Field, Moment, RunFields
from ch2d.report.marks import Mark, boundary_marks, case_marks, marks_of
from ch2d.report.sampling import Indices
from ch2d.report.shore import bed_points
from ch2d.report.viewer import geometry
from ch2d.report.viewer.fitting import ShownRun, fitted_page, span_text
from ch2d.report.viewer.page import describe_variable
from ch2d.report.viewer.thinning import Stretch
from ch2d.simulation.result import Result
from ch2d.units import UnitError, parse_quantity
from ch2d.workflows.study.file import StudyFile
from ch2d.zones import parse_zone
from grids.curvilinear import beside_j

_FOR_THE_BED = 0.15  # of the page, at most
_FIRST = ("dissolved_oxygen", "temperature")


@dataclass(frozen=True)
class Limit:
    """A standard's limit, as a number in the variable's units or as a quantity."""

    variable: str
    value: Any
    is_minimum: bool | None = None
    on_difference: bool = False


@dataclass(frozen=True)
class Subject:
    """What is to be shown. `runs` holds each folder under its scenario and alternative."""

    title: str
    runs: Mapping[tuple[str, str], Path]
    study: StudyFile | None = None
    usual_variables: Sequence[str] = ()
    limits: Sequence[Limit] = ()


def runs_page(
    subject: Subject,
    *,
    variables: Sequence[str] | None,
    start: Moment | None,
    end: Moment | None,
    limits: Sequence[Limit],
    observations: list[dict[str, Any]],
    most_bytes: float,
    said: list[str],
) -> str:
    """`said` is where the notices are collected, so that the page can repeat them."""
    with ExitStack() as files:
        runs, meshes = _opened(subject, files)
        known = {name: one for run in runs for name, one in run.fields.fields.items()}
        chosen = _chosen(known, variables, subject, runs[0].fields.case)
        # The level gives the water's edge within cells.
        if (
            "water_level" in known
            and "water_level" not in chosen
            and any(_has_flats(one) for one in meshes)
        ):
            chosen.append("water_level")
        for run in runs:
            first, last = run.fields.period(start, end)
            if start is None and subject.study and subject.study.spin_up:
                first = run.fields.case.start_seconds + subject.study.spin_up
            own = [run.fields[name] for name in chosen if name in run.fields.fields]
            run.period = first, last
            run.stretches = _stretches(own, run.period, _neighbours(run.fields))
        leading = runs[0].fields
        described = [_describe_mesh(one, _FOR_THE_BED * most_bytes / len(meshes)) for one in meshes]
        content: dict[str, Any] = {
            "kind": "lake" if leading.case.is_lake else "bay",
            "title": subject.title,
            "variables": _describe_variables(chosen, known, [*subject.limits, *limits]),
            "meshes": described,
            "observations": observations,
            "clock": _clock(leading.case, runs),
        }
        if not leading.case.is_lake:
            bounds = described[0]["bounds"]
            content["degrees"] = geometry.describe_degrees(leading.crs, bounds)
            content["placesInDegrees"] = bool(leading.case.site.crs)
        notes = [*said, *(text for run in runs for text in run.description.pop("notices"))]
        if start is None and subject.study and subject.study.spin_up:
            notes.insert(0, f"The spin-up of {span_text(subject.study.spin_up)} is left out.")
        return fitted_page(content | {"notes": list(dict.fromkeys(notes))}, runs, most_bytes)


def _opened(subject: Subject, files: ExitStack) -> tuple[list[ShownRun], list[RunFields]]:
    """Each run, and the first run on each distinct grid."""
    runs, meshes = [], {}
    for (scenario, alternative), folder in subject.runs.items():
        result = Result(folder)
        if not result.summary["complete"]:
            notices.notify(f"The run in {folder.name} is incomplete. Finish it with --resume.")
        fields = files.enter_context(RunFields(folder, result.case))
        key = fields.depths.tobytes() if fields.case.is_lake else fields.grid.fingerprint()
        if key not in meshes:
            meshes[key] = fields
        names = {"scenario": scenario, "alternative": alternative}
        place = {"mesh": list(meshes).index(key), "marks": _marks(fields, subject.study)}
        runs.append(ShownRun(fields, names | place | {"notices": result.summary["notices"]}))
    return runs, list(meshes.values())


def _neighbours(fields: RunFields) -> Indices | None:
    if fields.case.is_lake:
        return None
    water = fields.grid.water
    number = np.where(water, np.cumsum(water).reshape(water.shape) - 1, -1)
    return beside_j(number, -1)[0][:-1][water]


def _stretches(
    fields: Sequence[Field], period: tuple[float, float], neighbours: Indices | None
) -> list[Stretch]:
    """A field that has no record in the period is left out, unless no other has one."""
    found, faults = [], []
    for one in fields:
        try:
            found.append(Stretch(one, one.records(*period), neighbours))
        except InputError as error:
            faults.append(error)
    if faults and not any(stretch.field.times.size for stretch in found):
        raise faults[0]
    if lacking := [one.name for one in fields if all(s.field is not one for s in found)]:
        notices.notify(f"No record of {', '.join(lacking)} lies in the period.")
    return found


def _has_flats(fields: RunFields) -> bool:
    if fields.case.is_lake or fields.grid.relief is None:
        return False
    levels = fields["water_level"]
    lowest = levels.summarise(levels.records()).min
    return bool((bed_points(fields.grid).max(axis=(1, 2)) > lowest).any())


def _describe_mesh(fields: RunFields, room_for_bed: float) -> dict[str, Any]:
    if fields.case.is_lake:
        return {"depths": fields.depths.tolist()}
    return geometry.describe_grid(fields.grid, room_for_bed)  # a point takes about a byte


def _marks(fields: RunFields, study: StudyFile | None) -> list[dict[str, Any]]:
    if fields.case.is_lake:
        return []
    flows, projection = fields.flows, Projection(fields.case, fields.grid.crs)
    marks = case_marks(projection)
    marks += boundary_marks(flows.grid, flows.boundary_names, flows.boundary_i, flows.boundary_j)
    for kind in ("station", "transect", "region") if study else ():
        marks += marks_of(projection, kind, getattr(study, kind))
    # A study may repeat the case's places under names of its own.
    distinct: dict[tuple[str, bytes], Mark] = {}
    for mark in marks:
        distinct.setdefault((mark.kind, mark.shape.wkb), mark)
    return geometry.describe_marks(distinct.values())


def _require_known(name: str, known: Mapping[str, Field]) -> None:
    if name not in known:
        raise InputError(f"there is no variable '{name}' to show", remedy=suggest(name, known))


def _chosen(
    known: Mapping[str, Field], asked: Sequence[str] | None, subject: Subject, case: Case
) -> list[str]:
    """The first is the one that the page opens on."""
    if not known:
        raise InputError("the run stopped before its first record", remedy="Run it with --resume")
    for name in asked or ():
        _require_known(name, known)
    names = list(asked or (name for name in subject.usual_variables if name in known))
    if not names:
        tracers = [tracer.name for tracer in case.quality.tracers] if case.quality else []
        leading = _FIRST[::-1] if case.is_lake else (_FIRST[0], *tracers, "speed")
        names = [*(name for name in leading if name in known), *known]
    # The arrows go with the speed, and a lake's ice and thermocline with any picture of it.
    companions = VELOCITY if "speed" in names else ("ice_thickness", "thermocline_depth")
    return list(dict.fromkeys([*names, *(name for name in companions if name in known)]))


def _describe_variables(
    chosen: Sequence[str], known: Mapping[str, Field], limits: Sequence[Limit]
) -> list[dict[str, Any]]:
    described = {
        name: describe_variable(name, known[name].long_name, known[name].units) for name in chosen
    }
    for limit in limits:
        _require_known(limit.variable, known)
        try:
            value = parse_quantity(
                str(limit.value), known[limit.variable].units or "1", difference=limit.on_difference
            )
        except UnitError as error:
            raise InputError(str(error), place=f"the standard for {limit.variable}") from None
        if variable := described.get(limit.variable):
            if not variable["limits"] and limit.is_minimum is not None:
                variable["lessIsWorse"] = limit.is_minimum
            key = "differenceLimits" if limit.on_difference else "limits"
            variable[key] = sorted({*variable[key], float(f"{value:.12g}")})
    return list(described.values())


def _clock(case: Case, runs: Sequence[ShownRun]) -> list[tuple[float, float]]:
    """The site's offset from UTC, and each time from which it is another."""
    if not case.site.time_zone:
        return []
    zone, changes = parse_zone(case.site.time_zone), []
    times = np.unique(np.concatenate([s.field.times for run in runs for s in run.stretches]))
    latest = None
    for time in times.tolist():
        offset = datetime.fromtimestamp(time, zone).utcoffset()
        if offset is not None and offset != latest:
            changes.append((time, offset.total_seconds()))
        latest = offset
    return changes
