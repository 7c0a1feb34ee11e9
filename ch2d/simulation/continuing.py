"""`state.npz`: each stage's whole state at the end of a run, for another to start from."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import STATE_FILE
from ch2d.errors import InputError
from ch2d.notices import doubt
from ch2d.simulation.folder import read_summary
from ch2d.simulation.stage import State
from ch2d.storage.netcdf import require_version
from ch2d.text import iso_time, replacing

VERSION = 2
_HEADER = "state_header"
# These differ between two runs with the same results, and would change the file's checksum.
_TIMINGS = ("seconds", "stage_seconds")


def _load(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(str(arrays.pop(_HEADER)))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError("it is damaged", file=path, remedy="Make that run again") from None
    require_version(header["version"], VERSION, path)
    return header, arrays


def _part(arrays: dict[str, Any], stage: str) -> State:
    prefix = f"{stage}."
    return {key.removeprefix(prefix): v for key, v in arrays.items() if key.startswith(prefix)}


def keep_state(folder: Path, case: Case, stage: str, state: State) -> None:
    """Add a finished stage's state to the run's."""
    path = folder / STATE_FILE
    arrays = _load(path)[1] if path.exists() and stage not in ("flow", "lake") else {}
    arrays |= {f"{stage}.{key}": value for key, value in state.items() if key not in _TIMINGS}
    header = {"version": VERSION, "end": case.end_seconds, "lake": case.is_lake}
    arrays[_HEADER] = np.array(json.dumps(header))
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def state_beside(flows: Path, case: Case) -> State:
    """The last currents of the run that stored these flows, if it ended when this case does."""
    path = flows.with_name(STATE_FILE)
    if flows.name != "flows.nc" or not path.is_file():
        return {}
    header, arrays = _load(path)
    return _part(arrays, "flow") if header["end"] == case.end_seconds else {}


def earlier_state(case: Case, stage: str) -> State | None:
    """What a stage of the run in `time.start_from` ended with. It is empty if there was none."""
    if (path := case.time.start_from) is None:
        return None
    if not read_summary(path.parent).get("complete", True):
        raise InputError("that run did not finish", file=path.parent, remedy="Resume it first")
    header, arrays = _load(path)
    if header["lake"] != case.is_lake:
        raise misfit(case, "it was of a lake" if header["lake"] else "it was of a bay")
    if abs(header["end"] - case.start_seconds) > 1e-3:
        doubt(
            f"{path.parent.name} ended at {iso_time(header['end'])}, but this run takes up its "
            f"state at {iso_time(case.start_seconds)}, so the forcing may jump. To go on without "
            f"a break: --set time.start={iso_time(header['end'])}"
        )
    return _part(arrays, stage)


def misfit(case: Case, cause: str) -> InputError:
    """The error for an earlier run that this case cannot go on from."""
    assert case.time.start_from is not None
    levels = "column.initial_temperature" if case.is_lake else "flow.initial_level"
    return InputError(
        f"this case cannot start from that run, because {cause}",
        file=case.time.start_from.parent,
        remedy=f"Leave out --from. {levels} and quality.initial_from take over part of a state",
    )


def tell_partial_start(case: Case) -> None:
    """The keys that start from an earlier run's files leave most of its state behind."""
    if case.time.start_from is not None:
        return
    given = case.column.initial_temperature if case.is_lake else case.flow.initial_level
    files = [getattr(given, "file", given), case.quality and case.quality.initial_from]
    folders = [file if file.is_dir() else file.parent for file in files if isinstance(file, Path)]
    run = next((folder for folder in folders if "fingerprints" in read_summary(folder)), None)
    if run is None:
        return
    remedy = f"To take over everything, give --from {run}"
    if case.is_lake:
        doubt(
            f"The lake takes only profiles from {run.name}, and not its ice, snow, level or bed. "
            f"{remedy}"
        )
    elif isinstance(given, Path):
        lists = [b.harmonics for b in case.boundary if isinstance(b.harmonics, tuple)]
        timed = any(wave.period for waves in lists for wave in waves)
        phase = ", and the phase of each harmonic counts from this run's start again" * timed
        doubt(f"The bay takes only levels from {run.name}: it starts at rest{phase}. {remedy}")
