"""Records of a large file, compressed as they come.

A compressed chunk changes the file's index, which a kill could leave half written. So they go into
a hidden copy, and the visible file is only ever replaced whole, at each checkpoint and at the end.
"""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ch2d.storage.chunks import write_chunks
from ch2d.storage.netcdf import Dataset, as_os_error, chunk_of
from ch2d.storage.record_file import RecordFile
from ch2d.storage.tiles import Tiles
from ch2d.text import replacing


def open_records(path: Path, shortened: Collection[str] = ()) -> "RecordFile | PackedFile":
    """A file made by `netcdf.creating`, open for its records to be written.

    If it is packed, the maps in `shortened` lose their lowest byte, but for the first and the last.
    """
    dataset = Dataset(path, "r+")
    if any(map(chunk_of, dataset.variables.values())):
        return PackedFile(path, dataset, shortened)
    return RecordFile(path, dataset)


class PackedFile:
    """Takes each variable's records in order."""

    def __init__(self, path: Path, dataset: Dataset, shortened: Collection[str]) -> None:
        self.path, self._shortened = path, shortened
        self._hidden = path.with_name(f".{path.stem}.{os.getpid()}-packed.part{path.suffix}")
        self._blocks = {
            name: Tiles(each.shape, chunk, each.dtype)
            for name, each in dataset.variables.items()
            if (chunk := chunk_of(each))
        }
        self._unpacked: dict[str, tuple[int, list[NDArray[Any]]]] = {}
        self._is_sound, self._is_closed = True, False
        dataset.close()
        try:
            shutil.copyfile(path, self._hidden)
        except OSError:
            self._hidden.unlink(missing_ok=True)
            raise
        self._open_visible()

    def write(self, name: str, index: int, values: ArrayLike) -> None:
        if (block := self._blocks.get(name)) is None:
            self._unpacked.setdefault(name, (index, []))[1].append(np.array(values))
            return
        self._is_sound = False
        if index != block.first + block.count:
            block.first, block.count = index - index % block.span, 0
            for earlier in self._visible[name][block.first : index]:
                block.add(earlier)
        block.add(values, name in self._shortened and 0 < index < block.length - 1)
        if block.count == block.span or index == block.length - 1:
            self._write_block(self._hidden, name)
            block.first, block.count = index + 1, 0
        self._is_sound = True

    def flush(self) -> None:
        """Put all that was written on the disk, before a checkpoint relies on it."""
        if all(block.first == block.length for block in self._blocks.values()):
            self.close(complete=True)
            return
        self._write_unpacked(complete=False)
        # Chunks that are not yet full stay out of the hidden file, where they would leave holes.
        with replacing(self.path) as scratch:
            shutil.copyfile(self._hidden, scratch)
            self._finish(scratch)
        self._open_visible()

    def close(self, complete: bool) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        try:
            with suppress(*() if complete else (OSError,)):
                if self._is_sound:
                    self._write_unpacked(complete)
                    self._finish(self._hidden)
                    self._hidden.replace(self.path)
        finally:
            self._hidden.unlink(missing_ok=True)
            if self._visible.isopen():
                self._visible.close()

    def _open_visible(self) -> None:
        """It stays open, so that it is locked like any other file that is being written."""
        self._visible = Dataset(self.path, "r+")
        self._visible.set_auto_maskandscale(False)

    def _write_unpacked(self, complete: bool) -> None:
        self._is_sound = False
        with as_os_error(self.path), Dataset(self._hidden, "r+") as hidden:
            for name, (first, records) in self._unpacked.items():
                hidden[name][first : first + len(records)] = np.stack(records)
            if hidden.status != (status := "complete" if complete else "incomplete"):
                hidden.status = status
        self._unpacked, self._is_sound = {}, True

    def _write_block(self, file: Path, name: str) -> None:
        with as_os_error(self.path):
            write_chunks(file, name, self._blocks[name].chunks())

    def _finish(self, copy: Path) -> None:
        """Make a copy ready to take the visible file's place."""
        for name, block in self._blocks.items():
            if block.count:
                self._write_block(copy, name)
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        if self._visible.isopen():
            self._visible.close()
