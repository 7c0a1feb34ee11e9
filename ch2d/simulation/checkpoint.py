"""`checkpoint.npz`: how far a run has come, and its engine's state at that point."""

import json
import os
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import DamagedRunError
from ch2d.ownership import require_free
from ch2d.simulation.stage import State
from ch2d.storage.netcdf import Dataset, require_version
from ch2d.text import replacing

VERSION = 2
_HEADER = "checkpoint_header"


@dataclass
class Checkpoint:
    """`state` is that of the stage after the `stages_done`; None if it has not begun."""

    stages_done: int = 0
    station_bytes: int = 0
    summary: dict[str, Any] = field(default_factory=dict)
    state: State | None = None
    netcdf_files: list[str] = field(default_factory=list)

    def require_outputs(self, folder: Path) -> None:
        """Refuse to go on from results that were deleted or cut short since they were written."""
        stations = folder / "stations.csv"
        spoilt = [folder / name for name in self.netcdf_files if not _opens(folder / name)]
        if not stations.is_file() or stations.stat().st_size < self.station_bytes:
            spoilt.append(stations)
        if spoilt:
            require_free(spoilt[0])
            raise DamagedRunError(
                "the run cannot be resumed, because this file is missing or damaged",
                file=spoilt[0],
                remedy="Restore it, or start again with --overwrite in place of --resume",
            )

    def save(self, path: Path) -> None:
        header = {
            "version": VERSION,
            "stages_done": self.stages_done,
            "station_bytes": self.station_bytes,
            "summary": self.summary,
            "netcdf_files": self.netcdf_files,
        }
        text = json.dumps(header, default=lambda array: array.tolist())
        arrays: dict[str, Any] = {_HEADER: np.array(text), **(self.state or {})}
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                state = dict(stored)
            header = json.loads(str(state.pop(_HEADER)))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise DamagedRunError(
                "the checkpoint is damaged", file=path, remedy="Start again with --overwrite"
            ) from None
        require_version(header.pop("version"), VERSION, path)
        return cls(**header, state=state or None)


def _opens(path: Path) -> bool:
    try:
        Dataset(path).close()
    except OSError:
        return False
    return True
