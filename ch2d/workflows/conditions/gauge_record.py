"""One station's record of one variable, for choosing a study's conditions."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from ch2d.errors import InputError, suggest
from ch2d.readers.records import read_records


def read_gauge(path: Path, variable: str, station: str | None, **options: Any) -> pd.DataFrame:
    """The rows of `read_records` for the station named, or for the file's only one."""
    records = read_records(path, variables=[variable], **options)
    stations = list(records.station.unique())
    if not stations:
        raise InputError(f"it holds no {variable}", file=path, remedy="Name the column to read")
    if station is None and len(stations) > 1:
        listed = ", ".join(stations[:10])
        raise InputError(f"it holds several stations: {listed}", file=path, remedy="Name one")
    if station is not None and station not in stations:
        raise InputError(
            f"it has no station '{station}'", file=path, remedy=suggest(station, stations)
        )
    return records[records.station == (station or stations[0])]
