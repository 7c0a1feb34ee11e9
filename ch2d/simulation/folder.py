"""A run's folder: one writer at a time, and old results kept until new ones are whole."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from ch2d.errors import InputError
from ch2d.text import write_text

SUMMARY, CHECKPOINT = "summary.json", "checkpoint.npz"
SUMMARY_VERSION = 1

# Only these are ever replaced or removed. The summary is last, as it vouches for the others.
RUN_FILES = (
    "flows.nc",
    "quality.nc",
    "means.nc",
    "stations.csv",
    "means.csv",
    "budget.csv",
    "ice.csv",
    "case.toml",
    "report.html",
    CHECKPOINT,
    SUMMARY,
)
_UNFINISHED, _MANIFEST = "unfinished", "replaces.json"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other runs out of it. A killed process lets go at once."""
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            "another run is writing to this folder",
            file=folder,
            remedy="Wait for it to end, or choose another --out",
        ) from None
    except OSError as error:
        raise InputError(
            f"this cannot be used as a folder ({error.strerror})",
            file=folder,
            remedy="Choose another --out",
        ) from None
    try:
        yield
    finally:
        lock.release()


def read_summary(folder: Path) -> dict[str, Any]:
    """The folder's summary, or nothing if it has none that can be read."""
    with suppress(OSError, ValueError):
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if isinstance(summary, dict):
            return summary
    return {}


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, default=lambda array: array.tolist())
    write_text(folder / SUMMARY, text + "\n")


def working_folder(
    folder: Path, *, resume: bool, overwrite: bool, inputs: Iterable[Path] = ()
) -> Path:
    """Where to write: the folder itself or, to replace results, a folder inside it."""
    unfinished = folder / _UNFINISHED
    if (unfinished / _MANIFEST).exists():
        put_in_place(unfinished, folder)
    present = [name for name in RUN_FILES if (folder / name).exists()]
    is_run = "fingerprints" in read_summary(folder)
    for path in inputs:
        ours = is_run and path.name == "case.toml"
        if path.parent == folder and path.name in present and not ours:
            raise InputError(
                "the run reads this file, and would replace it",
                file=path,
                remedy="Choose another --out",
            )
    if resume and (unfinished / SUMMARY).exists():
        return unfinished
    if not present or (resume and is_run):
        return folder
    if not overwrite:
        unended = is_run and not read_summary(folder).get("complete")
        raise InputError(
            f"it already holds {'an unfinished run' if unended else 'results'} ({present[0]})",
            file=folder,
            remedy=("Add --resume to finish it, " if unended else "Add ")
            + "--overwrite to replace them, or choose another --out",
        )
    unfinished.mkdir(exist_ok=True)
    for name in RUN_FILES:
        (unfinished / name).unlink(missing_ok=True)
    return unfinished


def put_in_place(unfinished: Path, folder: Path) -> None:
    """Move a finished run over the old one. If this is cut short, the next run completes it."""
    manifest = unfinished / _MANIFEST
    if not manifest.exists():
        write_text(manifest, json.dumps([n for n in RUN_FILES if (unfinished / n).exists()]))
    new = json.loads(manifest.read_text(encoding="utf-8"))
    if (unfinished / SUMMARY).exists():
        write_summary(folder, read_summary(unfinished) | {"complete": False})
    for name in RUN_FILES:
        if name not in new:
            (folder / name).unlink(missing_ok=True)
        elif (unfinished / name).exists():
            (unfinished / name).replace(folder / name)
            # Renaming one hard link onto another of the same file leaves both.
            (unfinished / name).unlink(missing_ok=True)
    manifest.unlink()
    with suppress(OSError):
        unfinished.rmdir()


def remove_scratch(folder: Path) -> None:
    """Clear away what a killed run was in the middle of writing."""
    for name in map(Path, RUN_FILES):
        for scratch in folder.glob(f".{name.stem}.*.part{name.suffix}"):
            scratch.unlink()


def require_room(folder: Path, needed: int) -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"the results need {needed / 1e6:,.1f} MB, and the disk has {free / 1e6:,.1f} MB free",
            file=folder,
            remedy="Free some space, choose another --out, or lengthen the intervals in [output]",
        )
