"""Which records of each field a page of a given size can hold."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ch2d.report.fields import STATISTICS, VELOCITY, Field
from ch2d.report.viewer.packing import Packed, pack, power_for
from grids.basics import Floats

MOST_VALUES = 12_000_000  # of one field, which a browser holds whole, in 8 bytes each
_PAIRS = 4


@dataclass(frozen=True)
class Stretch:
    """The records of a field in the period that is shown."""

    field: Field
    records: range
    neighbours: NDArray[np.intp] | None  # each cell's at the next lower j, or -1

    @property
    def interval(self) -> float:
        """Infinite for a field that has nothing to thin."""
        times = self.field.times[self.records.start : self.records.stop]
        return float(times[1] - times[0]) if len(times) > 1 else math.inf

    def stride(self, every: float) -> int:
        return max(math.ceil(every / self.interval - 1e-6), 1)

    def kept(self, every: float) -> NDArray[np.intp]:
        """Records at least `every` seconds apart, and the last."""
        return np.union1d(self.records[:: self.stride(every)], self.records[-1:]).astype(np.intp)

    def pack(self, values: Floats) -> Packed:
        """Currents change so much between records that they would take a third of the page."""
        is_current = self.field.name in ("speed", *VELOCITY)
        return pack(values, power_for(values, steps=200) if is_current else None, self.neighbours)

    def bytes_for_a_value(self, every: float) -> float:
        """Measured on a few pairs of records, since each is stored as a change from the last."""
        kept = self.kept(every)
        if len(kept) < 2:
            return 2.0
        firsts = np.unique(((np.arange(_PAIRS) + 0.5) / _PAIRS * (len(kept) - 1)).astype(int))
        pairs = np.array(
            [
                [self.field.at(record) for record in kept[k : k + 2].tolist()]
                for k in firsts.tolist()
            ]
        )
        # With the second records as changes from their firsts, which is how they would be stored.
        power = self.pack(pairs[:, 0]).power
        changes = np.cumsum(np.nan_to_num(pairs[:, 1] - pairs[:, 0]), axis=0)
        return len(pack(changes, power, self.neighbours).text) / changes.size


def intervals(stretches: Sequence[Stretch]) -> Iterator[float]:
    """Longer and longer, from keeping all to keeping the ends. The fields stay in step."""
    usual = [stretch.interval for stretch in stretches if len(stretch.records) > 1]
    yield 0.0
    if not usual:
        return
    finest, coarsest = min(usual), max(usual)
    ratio = round(coarsest / finest)
    yield from (finest * k for k in range(2, ratio) if ratio % k == 0)
    longest = max(s.interval * (len(s.records) - 1) for s in stretches if len(s.records) > 1)
    count = 1 if ratio > 1 else 2
    while coarsest * count < longest:
        yield coarsest * count
        count += max(1, count // 12)
    yield longest


def expected_bytes(stretches: Sequence[Stretch], every: float, rates: dict[str, float]) -> float:
    """`rates` holds the bytes for a value of each variable."""
    total = 0.0
    for stretch in stretches:
        cells = stretch.field.cells
        values = len(stretch.records[:: stretch.stride(every)]) * cells
        if values > max(MOST_VALUES, 2 * cells):
            return math.inf
        total += (values + len(STATISTICS) * cells) * rates[stretch.field.name]
    return total


def shortest_interval(stretches: Sequence[Stretch], room: float, beyond: float = -1.0) -> float:
    """The least time between records, longer than `beyond`, that is expected to fit."""
    specimens = {stretch.field.name: stretch for stretch in stretches}
    choices = [every for every in intervals(stretches) if every > beyond]
    measured_at, chosen = -1.0, choices[0]
    # Records that are further apart are less alike, and so cost more each.
    while chosen > measured_at:
        measured_at = chosen
        rates = {name: one.bytes_for_a_value(chosen) for name, one in specimens.items()}
        fitting = (
            e for e in choices if e >= chosen and expected_bytes(stretches, e, rates) <= room
        )
        chosen = next(fitting, choices[-1])
    return chosen
