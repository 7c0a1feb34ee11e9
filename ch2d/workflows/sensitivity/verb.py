"""`ch2d sensitivity`: how far a case's answers hang on its grid, depths, steps or any setting."""

import hashlib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ch2d.case.loading import CaseLike
from ch2d.errors import InputError, Problems, RunError, suggest
from ch2d.inputs.fingerprints import fingerprint, input_files
from ch2d.inputs.grid.building import build_grid
from ch2d.notices import Progress, collecting, silenced
from ch2d.ownership import writing
from ch2d.simulation.folder import locked
from ch2d.text import write_csv, write_text
from ch2d.workflows.batch.runner import Runner
from ch2d.workflows.sensitivity import tables
from ch2d.workflows.sensitivity.file import SensitivityFile, load_sensitivity
from ch2d.workflows.sensitivity.findings import findings
from ch2d.workflows.sensitivity.result import Sensitivity
from ch2d.workflows.sensitivity.runs import Run, base_runs, carry_out, measure_spacing, variants
from ch2d.workflows.sensitivity.series import Records, line_on, read_records, units_in

_STAMP = "sensitivity.sha256"
_TABLES = ("runs", "differences", "convergence", "influence")
_RESULTS = ("report.html", *(f"{name}.csv" for name in _TABLES))
_Values = float | str | Sequence[float | str] | None


def sensitivity(
    case: CaseLike,
    out: str | PathLike[str],
    *,
    refine: _Values = None,
    region: str | None = None,
    step: _Values = None,
    flows: _Values = None,
    depth: _Values = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    spin_up: float | str | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Sensitivity:
    """Run a case, or a sensitivity file, with one input changed at a time, and compare.

    `refine` divides the cells (in `region` alone, if one is named), `step` and `flows` are other
    time steps and flow-file intervals, `depth` deepens the bed, and `vary` gives other values for
    any dotted key. With none of them, the file's tests or the usual ones are run. Finished runs
    are kept. If some fail, the rest are reported, and then `RunError` is raised.
    """
    asked = _tests(refine, region, vary, step=step, flows=flows, depth=depth)
    options = {"test": asked or None, "spin_up": spin_up}
    file, base, path = load_sensitivity(case, {k: v for k, v in options.items() if v is not None})
    folder = Path(out).expanduser().resolve()

    with collecting() as notices:
        bases = base_runs(file, base, path, settings or {}, folder)
        _require_wet_transects(file, bases[0])
        outputs = [folder / name for name in (*_RESULTS, _STAMP)]
        vouched = outputs if (folder / _STAMP).is_file() else []
        inputs = [each for run in bases for each in input_files(run.case)]
        with locked(folder), writing(outputs, overwrite=True, inputs=inputs, vouched=vouched):
            _claim(folder, file, bases, overwrite)
            with Runner(jobs, scheduler, progress) as runner:
                runs = _run_all(runner, file, bases, path)
            families = _families(file, runs)
            result = _tabulate(folder, file, runs, families)
            if report:
                from ch2d.workflows.sensitivity.page import write_report

                write_report(result, file, families, list(notices))
    if failed := [run for run in runs if run.failure]:
        causes = "".join(f"\n  {run.scenario}, {run.label}: {run.failure}" for run in failed)
        raise RunError(
            f"{len(failed)} of {len(runs)} runs failed. The rest are compared in {folder}.{causes}"
        )
    return result


def _tests(
    refine: _Values, region: str | None, vary: Mapping[str, Sequence[Any]] | None, **others: _Values
) -> list[dict[str, Any]]:
    """The options, as the `[[test]]` tables of a sensitivity file."""
    tests: list[dict[str, Any]] = []
    if refine is not None or region:
        name = f"grid in {region}" if region else "grid"
        tests.append({"name": name, "refine": [] if refine is None else refine, "region": region})
    names = {"step": "time step", "flows": "flow interval", "depth": "depth"}
    tests += [{"name": names[key], key: each} for key, each in others.items() if each is not None]
    return tests + [
        {"name": key, "set": [{key: v} for v in values]} for key, values in (vary or {}).items()
    ]


def _require_wet_transects(file: SensitivityFile, base: Run) -> None:
    if not file.transect:
        return
    problems = Problems()
    with silenced():
        grid = build_grid(base.case).grid
    for line in file.transect:
        with problems.collect():
            line_on(grid, base, line)
    problems.raise_if_any()


def _claim(folder: Path, file: SensitivityFile, bases: Sequence[Run], overwrite: bool) -> None:
    """Go on with the same analysis, but replace nothing else unasked."""
    parts = [
        file.model_dump_json(exclude={"variables"}),
        *(fingerprint(run.case) for run in bases),
    ]
    stamp = hashlib.sha256("\n".join(parts).encode()).hexdigest()
    earlier = folder / _STAMP
    same = earlier.is_file() and earlier.read_text(encoding="utf-8") == stamp
    if not (same or overwrite) and any((folder / name).exists() for name in _RESULTS):
        raise InputError(
            "this folder holds other results",
            file=folder,
            remedy="Choose another --out, or add --overwrite, which reuses the runs that apply",
        )
    write_text(earlier, stamp)


def _run_all(runner: Runner, file: SensitivityFile, bases: list[Run], path: Path) -> list[Run]:
    problems = Problems()
    for fault in carry_out(runner, bases, "The case as given"):
        problems.add(fault)
    problems.raise_if_any()
    pairs = [
        (base, run)
        for base in bases
        if not base.failure
        for test in file.test
        for run in variants(base, test, path, base.case.duration / base.steps)
    ]
    # The finest go first, so that no worker is left with a long run at the end.
    longest_first = sorted((run for _, run in pairs), key=lambda run: -run.case.grid.refine)
    carry_out(runner, longest_first, "Variations")
    for base, run in pairs:
        measure_spacing(base, run)
    return [*bases, *(run for _, run in pairs)]


def _families(file: SensitivityFile, runs: Sequence[Run]) -> list[tables.Family]:
    def read(run: Run) -> Records:
        records = read_records(run, file)
        known = dict.fromkeys(variable for variable, _ in records)
        for name in file.variables or ():
            if name not in known and run.test is None:
                cause = f"the runs have no series of '{name}'"
                raise InputError(cause, place="variables", remedy=suggest(name, known))
        return {key: r for key, r in records.items() if key[0] in (file.variables or known)}

    families, finished = [], [run for run in runs if not run.failure]
    for base in (run for run in finished if run.test is None):
        own, after = read(base), base.case.start_seconds + file.spin_up
        units = units_in(base, {variable for variable, _ in own})
        for test in file.test:
            others = [run for run in finished if run.test is test and run.scenario == base.scenario]
            if others:
                records = [own, *map(read, others)]
                families.append(
                    tables.Family(base.scenario, test.name, [base, *others], records, units, after)
                )
    return families


def _tabulate(
    folder: Path, file: SensitivityFile, runs: Sequence[Run], families: Sequence[tables.Family]
) -> Sensitivity:
    listed, differences = tables.run_table(runs), tables.differences(families)
    convergence, influence = tables.convergences(families), tables.influences(differences)
    finding = findings(file, listed, convergence, influence)
    result = Sensitivity(folder, listed, differences, convergence, influence, finding)
    for name in _TABLES:
        write_csv(folder / f"{name}.csv", getattr(result, name))
    (folder / "report.html").unlink(missing_ok=True)
    return result
