"""A run's folder: one writer at a time, and old results kept until new ones are whole."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from ch2d.case.schema import STATE_FILE
from ch2d.errors import InputError
from ch2d.ownership import require_replaceable, writing
from ch2d.text import write_text

SUMMARY, CHECKPOINT = "summary.json", "checkpoint.npz"
SUMMARY_VERSION = 1

_OF_PARTICLES = ("tracks.nc", "tracks.geojson", "particles.csv")
# Only these are ever replaced or removed. The summary is last, as it vouches for the others.
RUN_FILES = (
    "flows.nc",
    "quality.nc",
    "means.nc",
    "stations.csv",
    "means.csv",
    "budget.csv",
    "ice.csv",
    "siltation.csv",
    *_OF_PARTICLES,
    "case.toml",
    "report.html",
    STATE_FILE,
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


def holds_a_run(folder: Path) -> bool:
    return "fingerprints" in read_summary(folder)


def owned(folder: Path, inputs: Iterable[Path], resuming: bool) -> AbstractContextManager[None]:
    """Leave to write a run's files, unless one that is there is the user's."""
    paths = [folder / name for name in RUN_FILES]
    vouched = _vouched_by_summary(folder)
    # A run may be repeated from its own case.toml, edited or not, whose settings live on.
    inputs, own_case = list(inputs), folder / "case.toml"
    repeated = [own_case] if own_case in inputs and vouched else []
    return writing(
        paths,
        overwrite=True,
        inputs=[path for path in inputs if path not in repeated],
        vouched=vouched,
        even_if_changed=[folder / "stations.csv", folder / SUMMARY] * resuming + repeated,
    )


def _vouched_by_summary(folder: Path) -> list[Path]:
    if not holds_a_run(folder):
        return []
    summary = read_summary(folder)
    stages = summary.get("stages", ())
    written = {"ice.csv": stages == ["lake"], "siltation.csv": "dredged" in summary}
    written |= dict.fromkeys(_OF_PARTICLES, "particles" in stages)
    written["means.csv"] = (folder / "means.nc").exists()
    written[STATE_FILE] = summary.get("versions", {}).get("ch2d") != "0.1.0"
    return [folder / name for name in RUN_FILES if written.get(name, True)]


def working_folder(folder: Path, *, resume: bool, overwrite: bool) -> Path:
    """Where to write: the folder itself or, to replace results, a folder inside it."""
    unfinished = folder / _UNFINISHED
    if (unfinished / _MANIFEST).exists():
        put_in_place(unfinished, folder)
    present = [name for name in RUN_FILES if (folder / name).exists()]
    is_run = holds_a_run(folder)
    if resume and holds_a_run(unfinished):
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
    left = [unfinished / name for name in RUN_FILES]
    require_replaceable(left, overwrite=True, vouched=_vouched_by_summary(unfinished))
    unfinished.mkdir(exist_ok=True)
    for path in left:
        path.unlink(missing_ok=True)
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
