"""Keeps generated grids on disk, so that the runs of a calibration or a study make each once."""

import hashlib
import json
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs

import grids
from ch2d.text import replacing
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.relief import Relief

_ARRAYS = ("x_node", "y_node", "bed_elevation", "closed_i", "closed_j")
_MOST_KEPT = 64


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
        *(here.parents[1] / "readers").rglob("*.py"),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).digest()


def remembered(inputs: bytes, make: Callable[[], GeneratedGrid]) -> GeneratedGrid:
    """The grid made earlier from these inputs, or else a new one. The cache is never required."""
    folder = Path(os.environ.get("CH2D_CACHE_DIR") or platformdirs.user_cache_dir("ch2d")) / "grids"
    path = folder / f"{hashlib.sha256(_code_checksum() + inputs).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _load(path)
    made = make()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        _save(path, made)
        by_age = sorted(folder.glob("*.npz"), key=lambda kept: -kept.stat().st_mtime)
        for old in by_age[_MOST_KEPT:]:
            old.unlink()
    return made


def _load(path: Path) -> GeneratedGrid:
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
