"""Records of a netCDF file, written and read one by one, and passed to the library in runs.

The library takes longer to parse a request than to move a record of a usual grid.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ch2d.errors import InputError
from ch2d.storage.netcdf import Dataset, as_os_error, chunk_of

_BYTES_AT_ONCE, _RECORDS_AT_ONCE = 2**20, 32


def _at_once(record: NDArray[Any]) -> int:
    return max(1, min(_BYTES_AT_ONCE // max(record.nbytes, 1), _RECORDS_AT_ONCE))


class RecordFile:
    """A file made by `netcdf.creating`, open for its records to be written in place."""

    def __init__(self, path: Path, dataset: Dataset | None = None) -> None:
        self.path = path
        self.dataset = Dataset(path, "r+") if dataset is None else dataset
        self.dataset.set_auto_maskandscale(False)
        self._waiting: dict[str, tuple[int, list[NDArray[Any]]]] = {}

    def write(self, name: str, index: int | slice, values: ArrayLike) -> None:
        first, records = self._waiting.get(name, (0, []))
        if records and index != first + len(records):
            self._pass_on(name)
        if isinstance(index, slice):
            with as_os_error(self.path):
                self.dataset[name][index] = values
            return
        _, records = self._waiting.setdefault(name, (index, []))
        records.append(np.array(values, self.dataset.variables[name].dtype))
        if len(records) >= _at_once(records[0]):
            self._pass_on(name)

    def flush(self) -> None:
        """Put all that was written on the disk, before a checkpoint relies on it."""
        self._pass_on(*self._waiting)
        with as_os_error(self.path):
            self.dataset.sync()
        with self.path.open("r+b") as file:
            os.fsync(file.fileno())

    def close(self, complete: bool) -> None:
        if not complete:
            with suppress(OSError):
                self._pass_on(*self._waiting)
            with suppress(RuntimeError, OSError):
                self.dataset.close()
            return
        self._pass_on(*self._waiting)
        with as_os_error(self.path):
            self.dataset.status = "complete"
            self.dataset.close()

    def _pass_on(self, *names: str) -> None:
        for name in names:
            first, records = self._waiting.pop(name)
            with as_os_error(self.path):
                self.dataset[name][first : first + len(records)] = np.stack(records)


class RecordReader:
    """Reads whole chunks, or ahead for as long as a variable's records are asked for in order."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._held: dict[str, list[tuple[int, NDArray[Any]]]] = {}

    def read(self, name: str, record: int) -> NDArray[Any]:
        """The result is shared with later callers, so it must not be changed."""
        variable = self._dataset.variables[name]
        record = range(len(variable))[record] if record < 0 else record
        held = self._held.get(name, [])
        for first, records in held:
            if first <= record < first + len(records):
                return records[record - first]
        first, count = record, 1
        if chunk := chunk_of(variable):
            first, count = record - record % chunk[0], chunk[0]
            if not held:
                variable.set_var_chunk_cache(size=0)
        elif held and record == held[-1][0] + len(held[-1][1]):
            count = _at_once(held[-1][1][0])
        try:
            records = variable[first : first + count]
        except RuntimeError as error:
            raise InputError(
                f"its {name} cannot be read ({error})",
                file=Path(self._dataset.filepath()),
                remedy="The file is damaged. Make the run again",
            ) from None
        # The run before is kept, for a caller that looks at both ends of an interval.
        self._held[name] = [*held[-1:], (first, records)]
        return records[record - first]
