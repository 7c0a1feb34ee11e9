"""`stations.csv`: one row for each time, station, depth and variable."""

import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ch2d.text import csv_text, from_csv_text

if TYPE_CHECKING:
    import pandas as pd

HEADER = "time,station,depth,variable,value\n"
BYTES_PER_ROW = 64

Series = tuple[str, float | None, str]
"""A station, a depth (None for a depth average) and a variable."""


def _cell(text: str) -> str:
    text = csv_text(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\n\r') else text


@lru_cache(maxsize=4)
def _labels(series: tuple[Series, ...]) -> list[str]:
    """What stands between the stamp and the value in each series' rows."""
    return [
        f"Z,{_cell(station)},{'' if depth is None else f'{depth:g}'},{_cell(variable)},"
        for station, depth, variable in series
    ]


class StationFile:
    """Appends rows. `keep_bytes` reopens the file as it was when `flush` returned that size."""

    def __init__(self, path: Path, keep_bytes: int = 0) -> None:
        self._file = path.open("r+b" if keep_bytes else "wb")
        if keep_bytes:
            self._file.truncate(keep_bytes)
            self._file.seek(keep_bytes)
        else:
            self._file.write(HEADER.encode())

    def write(self, times: ArrayLike, series: Sequence[Series], values: ArrayLike) -> None:
        """Append `values[time, series]`, at seconds since 1970. NaN (dry) is left empty."""
        milliseconds = np.round(np.atleast_1d(times) * 1000).astype(np.int64)
        exact = np.datetime_as_string(milliseconds.astype("datetime64[ms]")).tolist()
        stamps = [stamp.removesuffix(".000") for stamp in exact]
        labels = _labels(tuple(series))
        table = np.reshape(values, (len(stamps), len(labels))).tolist()
        rows = [
            f"{stamp}{label}{value:.12g}\n" if value == value else f"{stamp}{label}\n"
            for stamp, row in zip(stamps, table, strict=True)
            for label, value in zip(labels, row, strict=True)
        ]
        self._file.write("".join(rows).encode())
        self._file.flush()

    def flush(self) -> int:
        self._file.flush()
        os.fsync(self._file.fileno())
        return self._file.tell()

    def close(self) -> None:
        self._file.close()


def read_stations(path: Path) -> "pd.DataFrame":
    """A station file that we wrote, with times in UTC and names as the user gave them."""
    import pandas as pd

    table = pd.read_csv(
        path,
        # Read as categories, names such as 04085139 would become numbers.
        dtype={"time": "category", "station": str, "depth": float, "variable": str, "value": float},
        keep_default_na=False,
        na_values={"depth": [""], "value": [""]},
    )
    stamps = table["time"].cat
    table["time"] = pd.to_datetime(stamps.categories, utc=True, format="ISO8601")[stamps.codes]
    for column in ("station", "variable"):
        table[column] = table[column].astype("category").map(from_csv_text).astype(str)
    return table
