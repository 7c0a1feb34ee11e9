"""What boundaries and sources bring to a bay, as exact means over any span of time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.transport.horizontal import Inputs


class Curve(Protocol):
    """A value that is linear between its times, and constant beyond them."""

    @property
    def time(self) -> Floats: ...
    @property
    def values(self) -> Floats: ...


Table = Sequence[Sequence[Curve | None]]
"""[boundary or source][constituent], with None for zero."""


class Supplies:
    def __init__(
        self,
        constituents: int,
        boundary_concentration: Table = (),
        source_concentration: Table = (),
        load: Table = (),
        *,
        origin: float = 0.0,
    ) -> None:
        """`origin` is the run's start on the curves' clock."""
        rows = [*boundary_concentration, *source_concentration, *load]
        self._values = np.zeros((len(rows), constituents))
        first, second = len(boundary_concentration), len(rows) - len(load)
        self._inputs = Inputs(*np.split(self._values, [first, second]))
        varying: dict[int, Curve] = {}
        for place, curve in enumerate(curve for row in rows for curve in row):
            if curve is not None:
                self._values.flat[place] = curve.values[0]
                if np.ptp(curve.values) > 0:
                    varying[place] = curve
        self.is_steady = not varying
        self._places = np.array(list(varying), np.intp)
        self._starts = np.cumsum([0, *(len(curve.time) for curve in varying.values())])
        self._times = np.concatenate([[], *(curve.time - origin for curve in varying.values())])
        self._knots = np.concatenate([[], *(curve.values for curve in varying.values())])

    def mean(self, start: float, end: float) -> Inputs:
        """The means between two times since the run began. The next call overwrites them."""
        if not self.is_steady:
            means = _means(self._times, self._knots, self._starts, float(start), float(end))
            self._values.flat[self._places] = means
        return self._inputs


@kernel
def _means(
    times: Floats, values: Floats, starts: NDArray[np.int64], start: float, end: float
) -> Floats:
    means = np.zeros(len(starts) - 1)
    for curve in range(len(means)):
        first, last = starts[curve], starts[curve + 1] - 1
        total = values[first] * max(min(times[first], end) - start, 0.0)
        total += values[last] * max(end - max(times[last], start), 0.0)
        knot, later = first, last
        while later - knot > 1:
            middle = (knot + later) // 2
            knot, later = (middle, later) if times[middle] <= start else (knot, middle)
        while knot < last and times[knot] < end:
            left, right = max(times[knot], start), min(times[knot + 1], end)
            if right > left:
                share = (0.5 * (left + right) - times[knot]) / (times[knot + 1] - times[knot])
                total += (right - left) * ((1 - share) * values[knot] + share * values[knot + 1])
            knot += 1
        means[curve] = total / (end - start)
    return means
