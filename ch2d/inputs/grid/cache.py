"""Keeps grids, so that the runs of a calibration or a study make or read each once."""

import hashlib
import json
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

import grids
from ch2d.notices import collecting, collecting_readings, notify, silenced, understood
from ch2d.readers.grid_file import read_grid
from ch2d.text import replacing
from ch2d.user_cache import cache_folder
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.relief import Relief

_ARRAYS = ("x_node", "y_node", "bed_elevation", "closed_i", "closed_j")
_MOST_BYTES = 500e6


@dataclass(frozen=True)
class GeneratedGrid:
    """For each soundings file, this also keeps its median, how it was read and its datum."""

    grid: CurvilinearGrid
    notices: list[str]
    usual_elevations: list[float]
    readings: list[list[str]]
    datums: list[str]


@cache
def _code_checksum() -> bytes:
    """A grid made by other code is another grid."""
    here = Path(__file__).parent
    files = [
        *Path(grids.__file__).parent.rglob("*.py"),
        *here.glob("*.py"),
        *here.parent.glob("*.py"),
        *(here.parents[1] / "readers").rglob("*.py"),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).digest()


def remembered(inputs: bytes, make: Callable[[], GeneratedGrid]) -> GeneratedGrid:
    """The grid made earlier from these inputs, or else a new one. The cache is never required."""
    folder = cache_folder("grids")
    path = folder / f"{hashlib.sha256(_code_checksum() + inputs).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _load(path)
    made = make()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        _save(path, made)
        _make_room(folder, path)
    return made


def _make_room(folder: Path, newest: Path) -> None:
    total = 0
    for kept in sorted(folder.glob("*.npz"), key=lambda kept: -kept.stat().st_mtime):
        total += kept.stat().st_size
        if total > _MOST_BYTES and kept != newest:
            kept.unlink()


@lru_cache(maxsize=1)
def _load(path: Path) -> GeneratedGrid:
    """The last one stays in memory, with its tables, for the next run in this process."""
    with path.open("rb") as file, np.load(file) as stored:
        crs, *facts = json.loads(str(stored["facts"]))
        relief = Relief.from_arrays(stored) if "height" in stored else None
        grid = CurvilinearGrid(**{name: stored[name] for name in _ARRAYS}, crs=crs, relief=relief)
    return GeneratedGrid(grid, *facts)


def _save(path: Path, made: GeneratedGrid) -> None:
    facts = json.dumps(
        [made.grid.crs, made.notices, made.usual_elevations, made.readings, made.datums]
    )
    arrays = {name: getattr(made.grid, name) for name in _ARRAYS}
    arrays |= made.grid.relief.as_arrays() if made.grid.relief else {}
    with replacing(path) as scratch:
        np.savez(scratch, facts=facts, **arrays)


def file_grid(path: Path, checksum: str, crs: str | None) -> CurvilinearGrid:
    """The grid in a file. The last one stays in memory, for the next run in this process."""
    grid, notices, readings = _read(path, checksum, crs)
    for notice in notices:
        notify(notice)
    for file, lines in readings.items():
        for line in lines:
            understood(file, line)
    return grid


@lru_cache(maxsize=1)
def _read(
    path: Path, _checksum: str, crs: str | None
) -> tuple[CurvilinearGrid, list[str], dict[Path, list[str]]]:
    with silenced(), collecting() as notices, collecting_readings() as readings:
        return read_grid(path, crs=crs), notices, readings
