"""Every variable that a run stored, read in the same way, for the viewer, plots and exports.

Values are (time, cell). A bay's cells are its water cells in the order of `np.argwhere`, and a
lake's are its depths. A value is NaN while its cell is dry.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from ch2d.case.case import Case
from ch2d.case.schema import Stamp
from ch2d.errors import InputError, suggest
from ch2d.notices import notify
from ch2d.storage import netcdf
from ch2d.storage.flow_file import FlowReader
from ch2d.text import iso_time
from ch2d.zones import parse_zone
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from grids.subgrid.tables import Terraces, cell_terraces

Moment = str | date | np.datetime64

STATISTICS = {"mean": "mean", "min": "least", "max": "greatest"}
VELOCITY = ("eastward_velocity", "northward_velocity")

_VALUES_IN_A_BLOCK = 500_000
_NOT_FIELDS = ("x", "y", "longitude", "latitude", "cell_area", "wet", "volume", "time")


class Summary(NamedTuple):
    """Each cell's statistics over the time for which it is wet, and some of the records."""

    mean: Floats
    min: Floats
    max: Floats
    kept: Floats


@dataclass(frozen=True)
class Field:
    """`read` gives the values of a slice of records. A field that never changes has no times."""

    name: str
    long_name: str
    units: str
    times: Floats
    read: Callable[[slice], Floats]
    cells: int

    def at(self, record: int) -> Floats:
        return self.read(slice(record, record + 1))[0]

    def blocks(self, records: range) -> Iterator[tuple[int, Floats]]:
        """The first record and the values of each part, so that a run of any size fits."""
        length = max(_VALUES_IN_A_BLOCK // self.cells, 1)
        for first in records[::length]:
            yield first, self.read(slice(first, min(first + length, records.stop)))

    def records(self, start: float = -np.inf, end: float = np.inf) -> range:
        """Those from `start` to `end`, in seconds since 1970. There is at least one."""
        if not self.times.size:
            return range(1)
        first, stop = np.searchsorted(self.times, [start - 1e-3, end + 1e-3])
        if stop <= first:
            raise InputError(
                f"no record of {self.name} lies in the period",
                remedy=f"Give a start and an end that take in some of {self._span}",
            )
        return range(first, stop)

    def nearest(self, time: float) -> int:
        """The record nearest to a time within the run, with a notice if it is not that time's."""
        if not self.times.size:
            return 0
        if not self.times[0] - 1e-3 <= time <= self.times[-1] + 1e-3:
            cause = f"{iso_time(time)} is outside the run"
            raise InputError(cause, place="time", remedy=f"Give a time from {self._span}")
        record = int(np.abs(self.times - time).argmin())
        if abs(self.times[record] - time) > 1e-3:
            notify(
                f"{self.name} is not stored at {iso_time(time)}, so the nearest record is used: "
                f"{iso_time(self.times[record])}."
            )
        return record

    def summarise(self, records: range, keep: NDArray[np.intp] | None = None) -> Summary:
        """One pass through the records. The mean joins them by straight lines."""
        weights = np.ones(1)
        if len(records) > 1:
            times = self.times[records.start : records.stop]
            weights = np.convolve(np.diff(times), [0.5, 0.5])
        total, wet_time = np.zeros((2, self.cells))
        least, greatest = np.full((2, self.cells), np.nan)
        kept = [np.empty((0, self.cells))]
        for first, values in self.blocks(records):
            share = weights[first - records.start :][: len(values)]
            np.fmin(least, np.fmin.reduce(values), out=least)
            np.fmax(greatest, np.fmax.reduce(values), out=greatest)
            if keep is not None:
                kept.append(values[keep[(keep >= first) & (keep < first + len(values))] - first])
            dry = np.isnan(values)
            total += share @ (np.where(dry, 0.0, values) if dry.any() else values)
            wet_time += share @ ~dry if dry.any() else share.sum()
        mean = total / np.where(wet_time > 0, wet_time, np.nan)
        return Summary(mean, least, greatest, np.concatenate(kept))

    @property
    def _span(self) -> str:
        return f"{iso_time(self.times[0])} to {iso_time(self.times[-1])}"


class Picked(NamedTuple):
    """One value for each cell, the words that say which, and its time if it is one record."""

    values: Floats
    words: str
    time: float | None


class RunFields:
    """The fields of a run's folder, by name."""

    def __init__(self, folder: Path, case: Case) -> None:
        self.folder, self.case = folder, case
        self.fields: dict[str, Field] = {}
        self.depths = np.empty(0)
        with ExitStack() as self._files:
            if case.is_lake:
                self._add_lake(self._open(folder / "quality.nc"))
            else:
                self._add_bay()
            self._files = self._files.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def __getitem__(self, name: str) -> Field:
        if name not in self.fields:
            cause = f"the run has no variable '{name}'"
            raise InputError(cause, file=self.folder, remedy=suggest(name, self.fields))
        return self.fields[name]

    @cached_property
    def flows(self) -> FlowReader:
        return self._files.enter_context(FlowReader(self.folder / "flows.nc"))

    @property
    def grid(self) -> CurvilinearGrid:
        return self.flows.grid

    @property
    def crs(self) -> str | None:
        """A grid file that names no projection is in the case's."""
        return self.grid.crs or self.case.site.crs

    def on_grid(self, values: Floats) -> Floats:
        """One value for each water cell, as (j, i)."""
        field = np.full(self.grid.shape, np.nan)
        field[self.grid.water] = values
        return field

    def seconds(self, moment: Moment, what: str) -> float:
        """A user's time. One without a zone is in the case's, as in the case file."""
        zone = parse_zone(self.case.site.time_zone)
        if isinstance(moment, np.datetime64):  # as xarray gives the stored times
            moment = f"{moment.astype('datetime64[us]')}Z"
        try:
            return TypeAdapter(Stamp).validate_python(moment, context={"zone": zone}).timestamp()
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"{cause}.", place=what) from None

    def period(self, start: Moment | None, end: Moment | None) -> tuple[float, float]:
        return (
            -np.inf if start is None else self.seconds(start, "start"),
            np.inf if end is None else self.seconds(end, "end"),
        )

    def pick(
        self,
        name: str,
        time: Moment | None = None,
        statistic: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
    ) -> Picked:
        """A field at a time, or its statistic over a period, or else its last record."""
        field = self[name]
        if statistic is not None and statistic not in STATISTICS:
            cause = f"there is no statistic '{statistic}'"
            raise InputError(cause, remedy=f"Choose from: {', '.join(STATISTICS)}")
        if statistic is not None and time is not None:
            raise InputError("a statistic has no one time", remedy="Give it a start and an end")
        if statistic is None and (start is not None or end is not None):
            raise InputError("a period needs a statistic", remedy="Add one: mean, min or max")
        if not field.times.size:
            return Picked(field.at(0), "", None)
        if statistic is None:
            last = len(field.times) - 1
            record = last if time is None else field.nearest(self.seconds(time, "time"))
            return Picked(field.at(record), time_text(field.times[record]), field.times[record])
        records = field.records(*self.period(start, end))
        since, until = (time_text(field.times[records[k]]) for k in (0, -1))
        words = f"{STATISTICS[statistic]}, {since.removesuffix(' UTC')} to {until}"
        return Picked(getattr(field.summarise(records), statistic), words, None)

    def edge_level(
        self, name: str, time: float | None, start: Moment | None = None, end: Moment | None = None
    ) -> Floats | None:
        """The levels, (j, i), up to which a variable is shown within cells.

        Without a time they are the highest of the period. None stands for showing it everywhere.
        """
        levels = self.fields.get("water_level")
        if (
            self.grid.relief is None
            or is_of_the_bed(name)
            or not self[name].times.size
            or not levels
        ):
            return None
        first, last = self.period(start, end) if time is None else (time, time)
        if first > levels.times[-1]:  # flows that are repeated end before the water quality does
            return None
        before, after = np.interp([first, last], levels.times, np.arange(len(levels.times)))
        if time is not None:
            return self.on_grid(levels.at(round(before)))
        return self.on_grid(levels.summarise(range(int(before), int(np.ceil(after)) + 1)).max)

    def _open(self, path: Path) -> Any:
        try:
            dataset = self._files.enter_context(netcdf.Dataset(path))
        except OSError as error:
            cause = f"cannot be opened as netCDF ({error.strerror or error})"
            raise InputError(cause, file=path, remedy="Run the case again") from None
        dataset.set_auto_mask(False)
        return dataset

    def _add(self, stored: Any, times: Floats, read: Callable[[slice], Floats], cells: int) -> None:
        long_name = getattr(stored, "long_name", stored.name.replace("_", " "))
        field = Field(stored.name, long_name, getattr(stored, "units", ""), times, read, cells)
        self.fields.setdefault(stored.name, field)

    def _add_lake(self, dataset: Any) -> None:
        times = _written_times(dataset)
        self.depths = np.asarray(dataset["depth"][:], np.float64)
        for name, stored in dataset.variables.items():
            if stored.dimensions in (("time", "depth"), ("time",)) and name not in _NOT_FIELDS:
                cells = np.arange(len(self.depths) if stored.ndim == 2 else 1)
                self._add(stored, times, partial(_read, stored, cells, None), len(cells))

    def _add_bay(self) -> None:
        cells = np.flatnonzero(self.grid.water)
        flows = self._open(self.folder / "flows.nc")
        flow_times = _written_times(flows)

        terraces, area = cell_terraces(self.grid), self.grid.area[self.grid.water]

        def depth(records: slice) -> Floats:
            """The mean over the part of each cell that is under water."""
            spread = _read(flows["volume"], cells, None, records) / area
            cover = np.tile(terraces.cover[:, -1], (len(spread), 1))
            partly = (spread < terraces.depth[:, -1]).any(axis=0)
            own = Terraces(*(part[partly] for part in terraces))
            for row, values in zip(cover, spread[:, partly] if partly.any() else (), strict=False):
                row[partly] = own.surface_of(values)[1]
            return spread / cover

        flow_dry = _remembered(lambda records: ~(depth(records) > 2 * self.case.flow.dry_depth))
        others = sorted(self.folder.glob("[!.]*.nc"), key=lambda path: path.name != "quality.nc")
        for path in others:
            if path.name not in ("flows.nc", "means.nc") and self._is_result(path):
                self._add_file(self._open(path), cells, None)
        self._add_file(flows, cells, flow_dry)
        east, north = (self.fields[name].read for name in VELOCITY)
        for name, long_name, units, read in (
            ("speed", "current speed", "m s-1", lambda k: np.sqrt(east(k) ** 2 + north(k) ** 2)),
            ("depth", "depth of water", "m", lambda k: np.where(flow_dry(k), np.nan, depth(k))),
        ):
            field = Field(name, long_name, units, flow_times, read, len(cells))
            self.fields.setdefault(name, field)

    def _is_result(self, path: Path) -> bool:
        """Users keep files of their own in a run's folder too."""
        if path.name == "quality.nc":
            return True
        try:
            with netcdf.Dataset(path) as dataset:
                sizes = tuple(len(dataset.dimensions.get(name, ())) for name in "ji")
                kind = getattr(dataset, "ch2d_format", "")
                return (
                    kind == path.stem and sizes == self.grid.shape and "time" in dataset.variables
                )
        except OSError:
            return False

    def _add_file(
        self, dataset: Any, cells: NDArray[np.intp], dry: Callable[[slice], Flags] | None
    ) -> None:
        times = _written_times(dataset)
        if not times.size:
            return
        if dry is None and "wet" in dataset.variables:
            dry = _remembered(lambda records: _read(dataset["wet"], cells, None, records) != 1)
        for name, stored in dataset.variables.items():
            if name in _NOT_FIELDS or stored.dtype.kind != "f":
                continue
            if stored.dimensions == ("time", "j", "i"):
                hidden = None if is_of_the_bed(name) else dry
                self._add(stored, times, partial(_read, stored, cells, hidden), len(cells))
            elif stored.dimensions == ("j", "i"):
                self._add(stored, times[:0], partial(_read_fixed, stored, cells), len(cells))


def is_of_the_bed(name: str) -> bool:
    """Whether a variable has a meaning on dry ground too."""
    return name.startswith("bed_") or name.endswith("_in_bed")


def time_text(seconds: float) -> str:
    return f"{iso_time(seconds)[:16].replace('T', ' ')} UTC"


def _read(
    stored: Any, cells: NDArray[np.intp], dry: Callable[[slice], Flags] | None, records: slice
) -> Floats:
    block = stored[records]
    values = block.reshape(len(block), -1).take(cells, axis=1).astype(np.float64, copy=False)
    if dry is not None:
        values[dry(records)] = np.nan
    return values


def _read_fixed(stored: Any, cells: NDArray[np.intp], _: slice) -> Floats:
    return np.asarray(stored[:], np.float64).ravel()[None, cells]


def _remembered(read: Callable[[slice], Flags]) -> Callable[[slice], Flags]:
    """Every variable of a file asks which cells are dry, in the same blocks."""
    cached = lru_cache(maxsize=128)(lambda start, stop: read(slice(start, stop)))
    return lambda records: cached(records.start, records.stop)


def _written_times(dataset: Any) -> Floats:
    """A run that stopped has times that it never reached."""
    times = netcdf.read_time(dataset)
    if getattr(dataset, "status", "complete") == "complete":
        return times
    stored = [v for v in dataset.variables.values() if v.ndim > 1 and v.dimensions[0] == "time"]
    floats = [variable for variable in stored if variable.dtype.kind == "f"]
    written, unwritten = 0, len(times)
    while written < unwritten:
        middle = (written + unwritten) // 2
        if all(np.isfinite(variable[middle]).any() for variable in floats):
            written = middle + 1
        else:
            unwritten = middle
    return times[:written]
