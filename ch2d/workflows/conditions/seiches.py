"""`ch2d.seiches`: the seiches of a level record, for choosing a study's conditions."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ch2d.analysis import seiche
from ch2d.errors import InputError
from ch2d.units import UnitError, parse_quantity
from ch2d.workflows.conditions.gauge_record import read_gauge
from grids.basics import Floats


@dataclass(frozen=True)
class Seiches:
    """`ranges` holds each rise and fall in metres, indexed by the time of its middle."""

    ranges: pd.Series
    _spans: list[tuple[float, float]]

    def distribution(self, class_width: float | str = "0.25 ft") -> pd.DataFrame:
        """The count, percentage and cumulative percentage of ranges in each class."""
        return seiche.distribution(
            self.ranges.to_numpy(), _positive(class_width, "m", "class_width")
        )

    def windows(self, length: float | str = "21 d") -> pd.DataFrame:
        """The start, end, largest and mean range of a calm, an average and an extreme window."""
        middles, ranges = _seconds(self.ranges.index), self.ranges.to_numpy()
        try:
            chosen = seiche.windows(self._spans, middles, ranges, _positive(length, "s", "length"))
        except ValueError as error:
            raise InputError(str(error), remedy="Shorten the window, or raise max_gap") from None
        return chosen.assign(start=_stamps(chosen.start), end=_stamps(chosen.end))


def seiches(
    record: str | PathLike[str] | pd.Series,
    *,
    noise: float | str = "3 cm",
    max_gap: float | str = "3 h",
    column: str | None = None,
    station: str | None = None,
    unit: str | None = None,
    time_zone: str | None = None,
) -> Seiches:
    """Find the seiches in a gauge file, or in a series of levels in metres indexed by time.

    Turns smaller than `noise` are ignored. Neither a swing nor a window spans more than `max_gap`
    without a reading. The other arguments say how to read a file.
    """
    if isinstance(record, pd.Series):
        if not isinstance(record.index, pd.DatetimeIndex):
            raise InputError("the levels have no times", remedy="Give the series a DatetimeIndex")
        level = record.dropna().sort_index()
    else:
        options = {"column": column, "unit": unit, "time_zone": time_zone}
        level = read_gauge(Path(record), "water_level", station, **options).set_index("time").value
    time, gap = _seconds(level.index), _positive(max_gap, "s", "max_gap")
    middles, ranges = seiche.swings(
        time, level.to_numpy(float), _positive(noise, "m", "noise"), gap
    )
    if not ranges.size:
        raise InputError(
            "the record holds no whole rise or fall",
            file=None if isinstance(record, pd.Series) else record,
            remedy="Give readings an hour apart or less, or lower noise",
        )
    spans = [(time[part][0], time[part][-1]) for part in seiche.unbroken_stretches(time, gap)]
    return Seiches(pd.Series(ranges, _stamps(middles), name="range"), spans)


def _positive(given: float | str, unit: str, name: str) -> float:
    try:
        value = parse_quantity(given, unit) if isinstance(given, str) else float(given)
    except UnitError as error:
        raise InputError(str(error), place=name) from None
    if not 0 < value < np.inf:
        raise InputError(f"{given!r} is out of range", place=name, remedy="Give a value above 0")
    return value


def _seconds(index: pd.Index) -> Floats:
    since_1970 = pd.to_datetime(index, utc=True) - pd.Timestamp(0, tz="UTC")
    return np.asarray(since_1970.total_seconds(), float)


def _stamps(seconds: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(np.asarray(seconds)), unit="s", utc=True)
