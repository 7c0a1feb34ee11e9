"""Stored flows on a run's own clock, repeated if the case asks for that."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ch2d.case.case import Case
from ch2d.inputs.moments import flow_period
from ch2d.notices import doubt
from ch2d.storage.flow_check import covering_intervals
from ch2d.storage.flow_file import FlowReader
from grids.basics import Floats
from icm.transport.shape import Shape

_GREATEST_JUMP = 0.02


class Moment(NamedTuple):
    """The water cells at one time."""

    level: Floats
    depth: Floats
    eastward: Floats
    northward: Floats


class FlowHistory:
    """Interval k of the run lies between `edges[k]` and `edges[k + 1]`, in seconds since it began.

    It is interval `records[k]` of the file, and lies `shifts[k]` seconds later than that.
    """

    def __init__(self, reader: FlowReader, case: Case) -> None:
        self.reader, self._of_record = reader, lru_cache(2)(self._read)
        self.shape = Shape(reader.grid)
        period = flow_period(case).duration
        stored = covering_intervals(reader, case.start_seconds, case.start_seconds + period)
        edges = np.round(reader.times[stored.start : stored.stop + 1] - case.start_seconds, 6)
        cycles = int(np.ceil(case.duration / period - 1e-9))
        shifts = np.repeat(period * np.arange(cycles), len(stored))
        starts = np.round(np.tile(edges[:-1], cycles) + shifts, 6)
        count = int(np.searchsorted(starts, case.duration - 1e-5))
        self.records, self.shifts = np.tile(stored, cycles)[:count], shifts[:count]
        end = edges[self.records[-1] - stored.start + 1] + self.shifts[-1]
        self.edges: Floats = np.append(starts[:count], round(end, 6))
        self.stored, self.repeats = stored, cycles > 1
        if self.repeats:
            self._question_the_join()

    def interval_at(self, time: float) -> int:
        found = int(np.searchsorted(self.edges, time, side="right")) - 1
        return min(max(found, 0), len(self.records) - 1)

    def volume_at(self, time: float) -> Floats:
        interval, water = self.interval_at(time), self.reader.grid.water
        before, after = (self.reader.volume(self.records[interval] + k)[water] for k in (0, 1))
        start, end = self.edges[interval : interval + 2]
        volume: Floats = before + (time - start) / (end - start) * (after - before)
        return volume

    def _question_the_join(self) -> None:
        first, last = (self.reader.volume(k) for k in (self.stored.start, self.stored.stop))
        if (jump := np.nansum(np.abs(last - first)) / np.nansum(first)) > _GREATEST_JUMP:
            doubt(
                f"The flows end {jump:.0%} of the bay's volume away from where they began, and "
                "that much water is added or taken away at each repeat. Choose a "
                "time.repeat_flows that ends at the level at which the run starts."
            )

    def at(self, time: float) -> Moment:
        interval = self.interval_at(time)
        start, end = self.edges[interval : interval + 2]
        share, record = (time - start) / (end - start), int(self.records[interval])
        fields = self._of_record(record)
        if share:
            fields = fields + share * (self._of_record(record + 1) - fields)
        return Moment(*fields)

    def _read(self, record: int) -> Floats:
        reader, water = self.reader, self.reader.grid.water
        names = ("water_level", "volume", "eastward_velocity", "northward_velocity")
        fields = np.array([reader.field(name, record)[water] for name in names])
        fields[1] /= self.shape.wet_area(fields[1])
        fields[np.isnan(fields)] = 0.0
        return fields
