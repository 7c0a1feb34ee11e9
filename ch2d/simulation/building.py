"""Reads and checks all of a case's inputs, and builds the stages that would run it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ch2d.case.case import Case, CaseError
from ch2d.case.loading import CaseLike, load_case
from ch2d.case.particles import ParticlesSection
from ch2d.errors import InputError, Problems
from ch2d.inputs.moments import flow_period
from ch2d.inputs.series.bare_numbers import question_duration
from ch2d.limits import MAX_OUTPUT_BYTES, MAX_OUTPUT_TIMES, MAX_STEPS, require_within
from ch2d.notices import silenced
from ch2d.simulation.continuing import tell_partial_start
from ch2d.simulation.stage import Stage

_STEPS_IN_A_PERIOD = 30


def load_listing_all(case: CaseLike, settings: Mapping[str, Any] | None = None) -> Case:
    """Load a case. If the case file has faults, list those of its data files along with them."""
    if isinstance(case, Case):
        return case
    try:
        return load_case(case, settings)
    except CaseError as error:
        problems, further = Problems(), Problems()
        problems.add(error)
        if (sound := error.sound_part) is not None:
            with silenced(), further.collect():
                build_stages(sound)
            # What is said of the case file now may only follow from the keys that were dropped.
            problems.messages += [m for m in further.messages if not m.startswith(str(sound.path))]
        problems.raise_if_any()
        raise


def build_stages(
    case: Case,
    *,
    only_flow: bool = False,
    flows: Path | None = None,
    threads: int = 1,
    kinetics: Any = None,
    own_flows: bool = False,
) -> list[Stage]:
    """The stages of a run, in order. Raises one error that lists every problem."""
    _require_sane_intervals(case)
    tell_partial_start(case)
    with_quality = not only_flow and (case.quality is not None or kinetics is not None)
    if case.is_lake and (only_flow or flows):
        raise InputError(
            "a lake has no separate flow stage",
            file=case.path,
            remedy="Leave out --only and --flows",
        )
    particles = None if only_flow else case.particles
    if flows and not (with_quality or particles):
        raise InputError(
            "stored flows serve water quality, and this run has none",
            file=case.path,
            remedy="Leave out --only" if only_flow else "Add a [quality] table",
        )
    stages: list[Stage]
    if case.is_lake:
        from ch2d.simulation.lake.stage import LakeStage

        stages = [LakeStage(case, kinetics)]
    else:
        stages = _bay_stages(case, with_quality, particles, flows, own_flows, threads, kinetics)
    require_within(
        sum(stage.output_bytes() for stage in stages),
        MAX_OUTPUT_BYTES,
        "bytes of results",
        file=case.path,
        place="output",
        remedy="Lengthen the intervals, or shorten the run",
    )
    return stages


def _bay_stages(
    case: Case,
    with_quality: bool,
    particles: ParticlesSection | None,
    flows: Path | None,
    own_flows: bool,
    threads: int,
    kinetics: Any,
) -> list[Stage]:
    from ch2d.inputs.bay import build_bay
    from ch2d.inputs.flow import FlowSeries
    from ch2d.simulation.bay.flow_stage import FlowStage
    from ch2d.simulation.bay.stored_flows import StoredFlowStage

    problems = Problems()
    stages: list[Stage] = []
    bay = series = None
    if flows is None:
        with problems.collect():
            series = FlowSeries(flow_period(case))
    with problems.collect():
        bay = build_bay(case)
    if bay is not None:
        with problems.collect():
            if flows is not None:
                stages.append(StoredFlowStage(bay, flows, own_flows))
            elif series is not None:
                stages.append(FlowStage(replace(bay, case=flow_period(case)), series, threads))
        if with_quality:
            from ch2d.simulation.bay.quality_stage import QualityStage

            with problems.collect():
                stages.append(QualityStage(bay, flows, threads, kinetics))
        if particles:
            from ch2d.simulation.bay.particle_stage import ParticleStage

            with problems.collect():
                stages.append(ParticleStage(bay, particles, flows))
    problems.raise_if_any()
    return stages


def _require_sane_intervals(case: Case) -> None:
    problems = Problems()
    keys = [(f"output.{name}", MAX_OUTPUT_TIMES) for name in ("flows", "stations", "maps", "means")]
    keys += [(key, MAX_OUTPUT_TIMES) for key in ("particles.tracks", "time.repeat_flows")]
    keys += [("particles.step", MAX_STEPS)]
    keys += [(key, MAX_STEPS) for key in ("time.step", "quality.step", "quality.reaction_step")]
    for key, limit in keys:
        if interval := case.setting(key):
            with problems.collect():
                require_within(
                    case.duration / interval,
                    limit,
                    "intervals",
                    file=case.path,
                    place=key,
                    remedy='Lengthen it; a bare number is in seconds, so write "1 h" for an hour',
                )
    question_duration(case.time.ramp, case, "time.ramp")
    for boundary in case.boundary:
        question_duration(boundary.return_time, case, f"boundary.{boundary.name}.return_time")
        waves = boundary.harmonics if isinstance(boundary.harmonics, tuple) else ()
        for period in filter(None, (wave.period for wave in waves)):
            place = f"boundary.{boundary.name}.harmonics.period"
            with problems.collect():
                require_within(
                    _STEPS_IN_A_PERIOD * case.duration / period,
                    MAX_STEPS,
                    "steps",
                    file=case.path,
                    place=place,
                    remedy=f'A period of {period:g} s is too short. Write it like "12.42 h"',
                )
                question_duration(period, case, place)
    problems.raise_if_any()
