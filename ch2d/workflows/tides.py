"""`ch2d.tides`: harmonic analysis of a gauge's record or of a run's stations."""

from collections.abc import Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d.analysis import tides as harmonic
from ch2d.errors import InputError, suggest
from ch2d.notices import notify
from ch2d.readers.constants import holds_constants, read_constants
from ch2d.readers.options import read_options
from ch2d.workflows.skill import tables
from ch2d.workflows.skill.observations import read_source
from grids.basics import DAY

# A constituent that a record of under half a year cannot part from a larger one, and that one.
_HIDDEN = {"P1": "K1", "K2": "S2", "N2": "M2", "S2": "M2", "O1": "K1"}


def tides(
    source: Any,
    *,
    constituents: Sequence[str] | None = None,
    stations: Sequence[str] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    like: str | PathLike[str] | None = None,
    column: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """The station, constituent, amplitude (m) and Greenwich phase (degrees) of each constant.

    `source` is a gauge's file, a run or its folder, or a frame like `stations.csv`. `like` names
    the constants of a station nearby, whose ratios part what the record is too short to.
    """
    wanted = named_constituents([constituents] if isinstance(constituents, str) else constituents)
    source = getattr(source, "folder", source)
    if isinstance(source, str | PathLike) and Path(source).is_dir():
        source = Path(source, "stations.csv")
    file = Path(source) if isinstance(source, str | PathLike) else None
    options = read_options(**reading)
    chosen = [stations] if isinstance(stations, str) else stations
    if file and holds_constants(file, options):
        read = read_constants(file, options)
        rows = list(zip(read.station, read.constituent, read.constant, strict=True))
        return tables.only_these(_as_table(rows, wanted), "station", chosen)

    levels = read_source(source, options, None, ["water_level"], column)
    if (levels := tables.between(levels, start, end, options.time_zone)).empty:
        raise InputError(
            "there are no water levels" + (" in the period" if start or end else ""),
            file=file,
            remedy="See what it holds with `ch2d inspect`, and name the column with --column",
        )
    reference = _reference(Path(like)) if like else None
    rows = []
    for station, record in tables.only_these(levels, "station", chosen).groupby(
        "station", sort=False
    ):
        times = (record["time"] + record["period"] / 2).to_numpy(float)
        # Asking for a small constituent must not let it take a larger neighbour's place.
        sought = [*harmonic.USUAL_CONSTITUENTS, *wanted]
        found = harmonic.analyse(times, record["value"].to_numpy(float), sought, reference)
        name = str(station) or (file.stem if file else "")
        _tell_limits(name, np.ptp(times) / DAY, found, wanted, reference)
        rows += [(name, *constant) for constant in found.items()]
    if (table := _as_table(rows, wanted)).empty:
        raise InputError(
            "its record is too short or too sparse for any constituent asked for",
            file=file,
            remedy="Give hourly levels for a day at least, and for 29 days to part the main ones",
        )
    return table


def named_constituents(names: Sequence[str] | None) -> list[str]:
    standard = []
    for name in names or ():
        if (known := harmonic.standard_name(name)) is None:
            remedy = suggest(name, harmonic.known_names())
            raise InputError(f"'{name}' is no known constituent", remedy=remedy)
        standard.append(known)
    return standard


def _reference(path: Path) -> dict[str, complex]:
    read = read_constants(path)
    if len(read.by_name()) < len(read.constant):
        remedy = "Keep one, as with: ch2d tides FILE --station NAME > one.csv"
        raise InputError("it holds the constants of several places", file=path, remedy=remedy)
    return read.by_name()


def _tell_limits(
    station: str,
    days: float,
    found: dict[str, complex],
    wanted: list[str],
    reference: dict[str, complex] | None,
) -> None:
    if lacking := [name for name in wanted if name not in found] if found else ["any tide"]:
        notify(f"The {days:.0f} days at '{station}' cannot give {', '.join(lacking)}.")
    mixed = [
        f"{leader} holds {name}"
        for name, leader in _HIDDEN.items()
        if leader in found and name not in found and name not in (reference or ())
    ]
    if mixed:
        notify(
            f"In a record of {days:.0f} days, {', '.join(mixed)}. To part them, give a longer "
            "one, or the constants of a station nearby with --like."
        )


def _as_table(rows: list[tuple[Any, Any, Any]], wanted: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["station", "constituent", "constant"])
    constants = table.pop("constant").to_numpy(complex)
    table = table.assign(amplitude=np.abs(constants), phase=harmonic.phase_of(constants))
    return (table[table["constituent"].isin(wanted)] if wanted else table).reset_index(drop=True)
