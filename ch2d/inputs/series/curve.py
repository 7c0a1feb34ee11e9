"""A value through a period, as points joined by straight lines."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from ch2d.inputs.series.gaps import Record
from grids.basics import Floats

Period = tuple[float, float]
# A held mean passes to the next over this share of its period, so that the flow sees no shock.
_CHANGEOVER = 1 / 24


@dataclass(frozen=True)
class Series:
    """Points joined by straight lines, at increasing seconds since 1970."""

    time: Floats
    values: Floats

    @property
    def is_constant(self) -> bool:
        return bool(np.all(self.values == self.values[0]))

    @overload
    def at(self, time: float) -> float: ...
    @overload
    def at(self, time: Floats) -> Floats: ...
    def at(self, time: float | Floats) -> float | Floats:
        return np.interp(time, self.time, self.values)

    @overload
    def mean(self, start: float, end: float) -> float: ...
    @overload
    def mean(self, start: Floats, end: Floats) -> Floats: ...
    def mean(self, start: Any, end: Any) -> Any:
        """The exact mean between two times, or between each pair of times."""
        # Summed about the first value, so that a constant's mean is that constant to the last bit.
        excess = self.values - self.values[0]
        areas = np.append(0.0, np.cumsum(0.5 * (excess[1:] + excess[:-1]) * np.diff(self.time)))

        def integral(time: Any) -> Any:
            k = np.clip(np.searchsorted(self.time, time, "right") - 1, 0, len(self.time) - 1)
            there = np.interp(time, self.time, excess)
            return areas[k] + 0.5 * (excess[k] + there) * (time - self.time[k])

        length = np.subtract(end, start)
        mean = (integral(end) - integral(start)) / np.where(length == 0, 1.0, length)
        return np.where(length == 0, self.at(start), self.values[0] + mean)[()]

    def within(self, period: Period) -> "Series":
        inside = self.time[(self.time > period[0]) & (self.time < period[1])]
        time = np.concatenate([period[:1], inside, period[1:]])
        return Series(time, self.at(time))


def as_series(record: Record, period: Period, *, hold: bool) -> Series:
    """With `hold`, each mean lasts through its period, which keeps a flow's or a load's total."""
    if record.edges is None or not hold:
        return Series(record.time, record.values).within(period)
    edges, lengths = record.edges, np.diff(record.edges)
    half = np.pad(0.5 * _CHANGEOVER * np.minimum(lengths[1:], lengths[:-1]), 1)
    time = np.column_stack([edges[:-1] + half[:-1], edges[1:] - half[1:]]).ravel()
    return Series(time, np.repeat(record.values, 2)).within(period)
