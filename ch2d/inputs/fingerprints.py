"""Checksums of a case's input files, and of all that a stage's results depend on."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any

from ch2d.case.case import Case
from ch2d.case.saving import plain
from ch2d.case.settings import walk
from ch2d.case.versions import as_fingerprinted
from ch2d.inputs.moments import flow_period
from ch2d.readers.coordinates import sidecars
from ch2d.readers.grid_file import grid_files, grid_sidecars

_SHAPEFILE_PARTS = (".dbf", ".prj", ".shx")
_NO_EFFECT = {"format_version", "title", "description", "calibration"}
_counts_sidecars = ContextVar("counts_sidecars", default=True)


def checksum(path: Path) -> str:
    status = path.stat()
    return _checksum(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)


@lru_cache(maxsize=256)
def _checksum(path: Path, *_state: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def as_in_release_1() -> Iterator[None]:
    """Release 0.1.0 left out most sidecars, and its checkpoints are known by what it counted."""
    token = _counts_sidecars.set(False)
    try:
        yield
    finally:
        _counts_sidecars.reset(token)


def _files_behind(path: Path, case: Case) -> list[Path]:
    """The files that are read when a case names `path`."""
    beside = []
    if _counts_sidecars.get():
        beside = grid_sidecars(path) if path == case.grid.file else sidecars(path)
    return list(dict.fromkeys([*_parts(path, case), *beside]))


def _parts(path: Path, case: Case) -> list[Path]:
    if path == case.grid.file:
        return sorted({path, *grid_files(path)} - ({path} if path.is_dir() else set()))
    if path.is_dir():
        return sorted(path.glob("quality.nc"))
    parts = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [path, *filter(Path.exists, map(path.with_suffix, parts))]


def content_checksum(path: Path, case: Case) -> str:
    """Of a file that the case names, and of those that are read with it."""
    return " ".join(map(checksum, _files_behind(path, case)))


def input_files(case: Case) -> list[Path]:
    """Every file that a run of the case reads."""
    named = [
        value
        for key, value in walk(case)
        if isinstance(value, Path) and key.partition(".")[0] not in _NO_EFFECT
    ]
    return list(dict.fromkeys(file for path in named for file in _files_behind(path, case)))


def fingerprint(case: Case, stage: str = "quality") -> str:
    """A checksum of the settings and the input files that a stage's results depend on."""
    case = flow_period(case) if stage == "flow" else case
    # Defaults are left out, so that a later release's new keys do not orphan a checkpoint.
    tables = case.model_dump(exclude_defaults=True, exclude=_NO_EFFECT, by_alias=True)
    tables.get("output", {}).pop("checkpoints", None)
    tables = as_fingerprinted(tables, case.format_version)
    if stage == "flow" and not case.is_lake:
        tables = _flow_part(tables)
    tables = {key: value for key, value in tables.items() if value or key == "quality"}
    content = plain(tables, lambda path: content_checksum(path, case))
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def _flow_part(tables: dict[str, Any]) -> dict[str, Any]:
    def without(table: dict[str, Any], *keys: str) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key not in keys}

    return without(tables, "quality", "sediment", "particles") | {
        "output": without(tables.get("output", {}), "maps", "variables", "means"),
        "boundary": [
            without(item, "concentration", "return_time") for item in tables.get("boundary", ())
        ],
        "source": [
            without(item, "concentration", "load", "rise")
            for item in tables.get("source", ())
            if item.get("discharge") is not None
        ],
    }
