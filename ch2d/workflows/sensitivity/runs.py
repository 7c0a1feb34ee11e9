"""The runs of a sensitivity analysis: each scenario as it stands, then with one input changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import InputError, Problems
from ch2d.inputs.grid.building import build_grid
from ch2d.inputs.places import Places
from ch2d.notices import notify, silenced
from ch2d.simulation.folder import read_summary
from ch2d.text import file_name
from ch2d.workflows.batch.runner import Job, Runner
from ch2d.workflows.sensitivity.file import SensitivityFile, Variation

BASE = "as given"
_STATIONS_TO_PLACE = 5


@dataclass
class Run:
    """`test` is None for a scenario's own run. `spacing` is relative to that run's."""

    scenario: str
    test: Variation | None
    label: str
    case: Case
    folder: Path
    spacing: float | None = None
    failure: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """The steps of the flow, or of a lake."""
        return int(self.summary["steps"]["flow"] or self.summary["steps"]["quality"])


def base_runs(
    file: SensitivityFile, case: Case, path: Path, settings: Mapping[str, Any], out: Path
) -> list[Run]:
    """Each scenario's own run, once every test is known to suit it."""
    if file.station:
        case = case.with_settings({"station": [station.model_dump() for station in file.station]})
    case = case.with_settings(file.set, path.parent)
    spread: list[dict[str, Any]] = []
    runs, problems = [], Problems()
    for name, changes in (file.scenario or {"base": {}}).items():
        with problems.collect():
            scenario = case.with_settings(changes, path.parent).with_settings(settings, Path.cwd())
            if not (scenario.station or scenario.is_lake):
                spread = spread or _spread_stations(scenario)
                scenario = scenario.with_settings({"station": spread})
            if not scenario.is_lake:
                # Only stations and transects are compared, and maps of fine grids are large.
                scenario = scenario.with_settings({"output.maps": scenario.duration})
            if file.spin_up > scenario.duration - scenario.output.stations:
                raise InputError(
                    "the spin-up leaves nothing to compare",
                    file=path,
                    place="spin_up",
                    remedy="Shorten it, or lengthen the run",
                )
            base = Run(name, None, BASE, scenario, out / "runs" / file_name(name) / "base", 1.0)
            runs.append(base)
            for test in file.test:
                with problems.collect():
                    variants(base, test, path, step=1.0)
    problems.raise_if_any()
    return runs


def variants(base: Run, test: Variation, path: Path, step: float) -> list[Run]:
    """The runs of one test. `step` is the mean step that the scenario's own run took."""
    if base.case.is_lake and (test.kind in ("depth", "flows") or test.region):
        raise InputError(
            "a lake has no flow file, regions or bed to shift",
            file=path,
            place=f"test '{test.name}'",
            remedy="Vary refine, step or a setting",
        )
    runs: dict[str, Run] = {}
    for label, spacing, settings in _changes(base.case, test, step):
        folder = base.folder.parent / "tests" / file_name(test.name) / file_name(label)
        case = base.case.with_settings(settings, path.parent)
        if spacing != 1:
            runs[label] = Run(base.scenario, test, label, case, folder, spacing)
    return list(runs.values())


def carry_out(runner: Runner, runs: list[Run], label: str) -> list[InputError]:
    """Bring the runs up to date, note each one's summary or failure, and return input faults."""
    faults = []
    outcomes = runner.run([Job(run.case, run.folder) for run in runs], label=label)
    for run, outcome in zip(runs, outcomes, strict=True):
        if outcome.failure is None:
            run.summary = read_summary(run.folder)
            continue
        run.failure = outcome.failure.message
        if outcome.failure.bad_input:
            faults.append(InputError(run.failure))
    return faults


def measure_spacing(base: Run, run: Run) -> None:
    """Put the spacing that a run had in place of the one it asked for."""
    if run.failure or run.test is None:
        return
    if run.test.kind == "step":
        run.spacing = base.steps / run.steps
    elif run.test.kind == "refine" and not (run.test.region or run.case.is_lake):
        run.spacing = float(np.sqrt(base.summary["wet_cells"] / run.summary["wet_cells"]))


def _changes(
    case: Case, test: Variation, step: float
) -> Iterator[tuple[str, float | None, dict[str, Any]]]:
    if test.refine is not None:
        # Only whole numbers can cut a grid file's cells, or leave those outside a region alone.
        whole = case.grid.file or test.region
        usual = (2, 3) if whole else (2, 4) if case.is_lake else (1.5, 2.25)
        for factor in test.refine or usual:
            label = f"{factor:g} times finer" if factor > 1 else f"{1 / factor:.3g} times coarser"
            yield label, 1 / factor, _finer_grid(case, factor, test.region, step)
    elif test.step is not None:
        for seconds in test.step or (step / 2, step / 4):
            yield f"step of {seconds:.4g} s", seconds / step, _other_step(case, seconds, step)
    elif test.flows is not None:
        own = case.output.flows
        for seconds in test.flows or (own / 2, own / 4):
            yield f"flows every {seconds / 60:.4g} min", seconds / own, {"output.flows": seconds}
    for metres in test.depth or ():
        label = f"{abs(metres):.4g} m {'deeper' if metres > 0 else 'shallower'}"
        yield label, None, _other_depths(case, metres)
    for number, settings in enumerate(test.set or (), 1):
        (key, value), *others = settings.items() or [("", None)]
        plain = not others and isinstance(value, str | int | float)
        numbered = f"{test.name} {number}" if len(test.set or ()) > 1 else test.name
        yield f"{key} = {value}" if plain else numbered, None, settings


def _finer_grid(case: Case, factor: float, region: str | None, step: float) -> dict[str, Any]:
    """The step shrinks with the cells, so that the error that is estimated is the whole error."""
    if case.is_lake:
        from ch2d.inputs.lake.column import lake_grid, lake_model

        thickness = lake_model(case, lake_grid(case)).layer_thickness
        assert thickness is not None
        shorter = _other_step(case, step / factor, step)
        return {"column.layer_thickness": thickness / factor, **shorter}
    refine = case.grid.refine * factor
    if case.grid.file and not refine.is_integer():
        raise InputError(
            f"the cells of a grid file cannot be divided by {refine:g}",
            file=case.path,
            place="refine",
            remedy="Refine by whole numbers",
        )
    if region is None:
        return {"grid.refine": refine, **_other_step(case, step / factor, step)}
    case.region_named(region)
    if case.grid.refine != 1 and case.grid.refine_region != region:
        raise InputError(
            f"the grid is already refined, so region '{region}' cannot be refined on top of that",
            file=case.path,
            place="grid.refine",
            remedy="Remove the key",
        )
    shorter = {"time.step": case.time.step / factor} if case.time.step else {}
    return {"grid.refine": refine, "grid.refine_region": region, **shorter}


def _other_step(case: Case, seconds: float, own: float) -> dict[str, Any]:
    settings = {"time.step": seconds}
    if case.quality:
        share = seconds / own
        settings["quality.reaction_step"] = min(max(case.quality.reaction_step * share, 1), 86400)
        if case.quality.step:
            settings["quality.step"] = case.quality.step * share
    return settings


def _other_depths(case: Case, deeper: float) -> dict[str, Any]:
    """Lower the whole bed, also where an edit sets it."""
    settings = {"grid.bed_offset": case.grid.bed_offset - deeper}
    if case.grid.min_depth is not None:
        settings["grid.min_depth"] = case.grid.min_depth + deeper
    for number, edit in enumerate(case.edit):
        for key in ("dredge", "depth"):
            if (depth := getattr(edit, key)) is not None:
                settings[f"edit.{number}.{key}"] = depth + deeper
    return settings


def _spread_stations(case: Case) -> list[dict[str, Any]]:
    """Places in open water, each as far as it can be from the others."""
    with silenced():
        grid = build_grid(case).grid
    deep = grid.bed_elevation <= np.nanpercentile(grid.bed_elevation, 75)
    inner = deep & grid.open_i[:, 1:] & grid.open_i[:, :-1] & grid.open_j[1:] & grid.open_j[:-1]
    points = (grid.x_center + 1j * grid.y_center)[inner if inner.any() else deep]
    chosen = [points[np.argmin(np.abs(points - points.mean()))]]
    while len(chosen) < min(_STATIONS_TO_PLACE, len(points)):
        chosen.append(points[np.argmax(np.abs(points[:, None] - chosen).min(axis=1))])
    # Draw them in from the far corners, where currents are weakest.
    chosen = [points[np.argmin(np.abs(points - (0.7 * at + 0.3 * chosen[0])))] for at in chosen]
    notify(f"The case has no [[station]], so {len(chosen)} were spread over its water.")
    places = Places(case, grid)
    return [
        {"name": f"point {number}", "at": places.unproject(at.real, at.imag)}
        for number, at in enumerate(chosen, 1)
    ]
