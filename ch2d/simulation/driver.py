"""Runs a case's stages into a folder, with checkpoints that a stopped run resumes from."""

import hashlib
import platform
import sys
import time
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ch2d.case.case import Case
from ch2d.case.saving import portable_path, save_case
from ch2d.errors import DamagedRunError, InputError, RunError, UnwrittenError
from ch2d.inputs.fingerprints import checksum, fingerprint, input_files
from ch2d.limits import require_readable
from ch2d.notices import Progress, collecting, doubts, log, require_no_doubts
from ch2d.ownership import held_open
from ch2d.simulation import folder as folders
from ch2d.simulation.building import build_stages
from ch2d.simulation.checkpoint import Checkpoint
from ch2d.simulation.continuing import keep_state
from ch2d.simulation.earlier_releases import fingerprinting_as_stored, suited_to_stored
from ch2d.simulation.means import write_means
from ch2d.simulation.result import Result
from ch2d.simulation.stage import Outputs, Stage
from ch2d.storage.station_file import StationFile
from ch2d.version import VERSION
from icm.compiler.watching import on_first_compiling

_SECONDS_BETWEEN_CHECKPOINTS, _GRACE = 5.0, 2.5
_LABELS = {"flow": "Currents", "quality": "Water quality", "lake": "Lake", "particles": "Particles"}


def run_into(
    folder: Path,
    case: Case,
    *,
    only_flow: bool,
    flows: Path | None,
    resume: bool,
    overwrite: bool,
    finish: Callable[[Result, Case], None] | None,
    threads: int = 1,
    kinetics: Any = None,
    progress: Progress | None = None,
    strict: bool = False,
    own_flows: bool = False,
) -> Result:
    """Compute what is still to do. `finish` is called while the folder is still locked.

    `own_flows` vouches that the stored flows were just made for this case.
    """
    stored = None if flows is None else _flow_file(flows)
    with collecting() as notices:
        resumed = folder if resume and not overwrite else None
        case = suited_to_stored(case, resumed, stored)
        stages = build_stages(
            case,
            only_flow=only_flow,
            flows=stored,
            threads=threads,
            kinetics=kinetics,
            own_flows=own_flows,
        )
        if strict:
            require_no_doubts(notices)
        with fingerprinting_as_stored(resumed):
            inputs = input_files(case)
            summary = _opening_summary(
                case, stages, inputs + ([stored] if stored else []), kinetics
            )
        summary["notices"] = notices
        with folders.locked(folder), folders.owned(folder, [case.path, *inputs], resume):
            work = folders.working_folder(folder, resume=resume, overwrite=overwrite)
            try:
                earlier = folders.read_summary(work)
                same = earlier.get("fingerprints") == summary["fingerprints"]
                if earlier and (not overwrite or (same and _is_sound(work))):
                    _require_same_inputs(earlier, summary, work)
                elif earlier:
                    work = folders.working_folder(folder, resume=False, overwrite=True)
                if not folders.read_summary(work).get("complete"):
                    _compute(case, stages, work, folder, summary, progress)
                if work != folder:
                    folders.put_in_place(work, folder)
                    work = folder
                result = Result(folder)
                if finish:
                    finish(result, case)
            except (RunError, OSError, KeyboardInterrupt) as error:
                raise _stopped(error, work) from None
    if strict and (arisen := doubts(result.summary["notices"])):
        raise RunError("\n  ".join([f"the results in {folder} are in doubt (--strict):", *arisen]))
    return result


def _is_sound(work: Path) -> bool:
    """Whether the folder's checkpoint, if it has one, can be gone on from."""
    try:
        if (work / folders.CHECKPOINT).exists():
            Checkpoint.load(work / folders.CHECKPOINT).require_outputs(work)
    except DamagedRunError:
        return False
    return True


def _flow_file(path: Path) -> Path:
    path = path / "flows.nc" if path.is_dir() else path
    require_readable(path, sys.maxsize)
    return path.resolve()


def _stopped(error: BaseException, work: Path) -> BaseException:
    summary = folders.read_summary(work)
    if summary and not summary["complete"]:
        with suppress(OSError):
            folders.write_summary(work, summary | {"error": str(error) or "interrupted"})
    kept = f"The output so far is in {work}, marked incomplete."
    if isinstance(error, RunError):
        return RunError(f"{error} {kept}")
    if isinstance(error, OSError):
        if held_open(error.filename):
            return UnwrittenError(f"another program has {error.filename} open. Close it there")
        return UnwrittenError(
            f"the results could not be written: {error}. Check the disk's free space"
        )
    log.warning(f"Stopped. {kept} Repeat the command with --resume to go on.")
    return error


def _opening_summary(
    case: Case, stages: list[Stage], inputs: list[Path], kinetics: Any
) -> dict[str, Any]:
    checksums = {portable_path(path, case.path.parent): checksum(path) for path in inputs}
    names = [stage.name for stage in stages]
    whole = [fingerprint(case, "quality" if names != ["flow"] else "flow"), *names]
    if names != ["flow"]:
        whole += sorted(checksums.values())
        whole += [kinetics.fingerprint()] if kinetics is not None else []
    return {
        "format_version": folders.SUMMARY_VERSION,
        "title": case.title,
        "complete": False,
        "stages": names,
        "wet_cells": 0,
        "steps": {"flow": 0, "quality": 0},
        "seconds": {"flow": 0.0, "quality": 0.0},
        "volume_error": None,
        "mass_error": {},
        "versions": {
            "ch2d": VERSION,
            "python": platform.python_version(),
            **{package: version(package) for package in ("numpy", "numba", "netCDF4")},
        },
        "inputs": checksums,
        "fingerprints": {
            "flow": fingerprint(case, "flow"),
            "run": hashlib.sha256(" ".join(whole).encode()).hexdigest(),
        },
    }


def _require_same_inputs(earlier: dict[str, Any], now: dict[str, Any], work: Path) -> None:
    if earlier["fingerprints"] == now["fingerprints"]:
        return
    changed = [
        name for name, sum_ in now["inputs"].items() if sum_ not in earlier["inputs"].values()
    ]
    raise InputError(
        "this run cannot be resumed, because its inputs have changed "
        f"({', '.join(changed) or 'the settings or options differ'})",
        file=work,
        remedy="Restore them (case.toml there holds the settings), or start again with --overwrite",
    )


def _compute(
    case: Case,
    stages: list[Stage],
    work: Path,
    final_folder: Path,
    summary: dict[str, Any],
    progress: Progress | None,
) -> None:
    path = work / folders.CHECKPOINT
    folders.remove_scratch(work)
    if path.exists():
        checkpoint = Checkpoint.load(path)
        checkpoint.require_outputs(work)
        said = checkpoint.summary["notices"]
        summary["notices"] += [text for text in said if text not in summary["notices"]]
        checkpoint.summary["notices"] = summary["notices"]
    else:
        folders.require_room(work, sum(stage.output_bytes() for stage in stages))
        checkpoint = Checkpoint(summary=summary)
        folders.write_summary(work, summary)
        save_case(case, work / "case.toml", final_folder)

    stations = StationFile(work / "stations.csv", checkpoint.station_bytes)
    with closing(stations), on_first_compiling(_announce_compiling):
        # Each stage leaves the list as it runs, so that its memory is free for the next.
        del stages[: checkpoint.stages_done]
        while stages:
            _run_stage(stages.pop(0), case, Outputs(work, stations), checkpoint, progress)
    if case.output.means:
        write_means(work, case)
    folders.write_summary(work, checkpoint.summary | {"complete": True})
    path.unlink()


def _run_stage(
    stage: Stage, case: Case, outputs: Outputs, checkpoint: Checkpoint, progress: Progress | None
) -> None:
    def save() -> None:
        checkpoint.station_bytes = outputs.stations.flush()
        checkpoint.netcdf_files = [
            name
            for name in ("flows.nc", "quality.nc", "tracks.nc")
            if (outputs.folder / name).exists()
        ]
        checkpoint.save(outputs.folder / folders.CHECKPOINT)

    every = case.output.checkpoints
    started, periods_saved, share = time.monotonic(), 0, 0.0
    due = started + _SECONDS_BETWEEN_CHECKPOINTS
    try:
        _start(stage, outputs, checkpoint)
        while (share := stage.advance()) < 1:
            periods = int(share * case.duration / every) if every else 0
            began = time.monotonic()
            # One just before the stage's last would spare too little for what it costs.
            ends_soon = (began - started) * (1 - share) < share * _GRACE
            if began >= due + ends_soon * _GRACE or periods > periods_saved:
                checkpoint.state = stage.checkpoint()
                save()
                # However large the state, saving it takes under a twentieth of the time.
                now = time.monotonic()
                due = now + max(_SECONDS_BETWEEN_CHECKPOINTS, 20 * (now - began))
                periods_saved = periods
            if progress:
                progress(_LABELS.get(stage.name, stage.name), share)
        if stage.name != "particles":  # They are released anew in every run.
            keep_state(outputs.folder, case, stage.name, stage.checkpoint())
    finally:
        stage.close(complete=share >= 1)
    for key, value in stage.summary().items():
        merged = isinstance(value, dict) and isinstance(checkpoint.summary.get(key), dict)
        checkpoint.summary[key] = checkpoint.summary[key] | value if merged else value
    checkpoint.stages_done, checkpoint.state = checkpoint.stages_done + 1, None
    save()
    if progress:
        progress(_LABELS.get(stage.name, stage.name), 1.0)


def _start(stage: Stage, outputs: Outputs, checkpoint: Checkpoint) -> None:
    try:
        stage.start(outputs, checkpoint.state)
    except (KeyError, TypeError, ValueError):
        if checkpoint.state is None:
            raise
        raise DamagedRunError(
            "the checkpoint does not fit this case",
            file=outputs.folder / folders.CHECKPOINT,
            remedy="Start again with --overwrite in place of --resume",
        ) from None


def _announce_compiling() -> None:
    log.info("Compiling the kernels for this machine. Only the first run does this.")
