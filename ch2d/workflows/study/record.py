"""One finished run of a bay or a lake, as the values and volumes of its cells after the spin-up."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ch2d.inputs.moments import flow_period
from ch2d.simulation.result import Result
from ch2d.storage.flow_file import FlowReader
from ch2d.workflows.study.plan import SPEED, Plan, Run
from ch2d.workflows.study.sites import ALL_WATER, Sites
from grids.basics import DAY, Floats
from grids.curvilinear import Flags

if TYPE_CHECKING:
    import xarray as xr

Cell = tuple[int, ...]

_VALUES_IN_A_BLOCK = 4_000_000


def open_record(plan: Plan, run: Run, spin_up: float | None = None) -> Record:
    kind = LakeRecord if plan.is_lake else BayRecord
    return kind(plan, run, plan.file.spin_up if spin_up is None else spin_up)


def _seconds(dataset: xr.Dataset) -> Floats:
    return np.round((dataset["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), 3)


class Record:
    """Arrays are (time, *shape), and are read in blocks of rows so that any size of run fits.

    `times` are the outputs after the spin-up, and each stands for the `days` since the one before.
    """

    water: Flags

    def __init__(self, plan: Plan, run: Run, spin_up: float) -> None:
        self.plan, self.case = plan, run.case
        self.result = Result(run.folder)
        self.start = run.case.start_seconds + spin_up
        quality = self.result.quality
        if quality is not None:
            times = _seconds(quality)
        else:
            times = np.arange(run.case.end_seconds, run.case.start_seconds, -run.case.output.maps)[
                ::-1
            ]
        self._first = int(np.searchsorted(times, self.start + 1e-3))
        self.times = times[self._first :]
        self.days = np.diff(self.times, prepend=self.start) / DAY
        self._latest: dict[str, tuple[slice, Floats]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.result.close()

    @cached_property
    def names(self) -> list[str]:
        quality = self.result.quality
        return [] if quality is None else [str(name) for name in quality.data_vars]

    @cached_property
    def blocks(self) -> list[slice]:
        rows = max(_VALUES_IN_A_BLOCK // (self.times.size * self.water[0].size), 1)
        return [slice(first, first + rows) for first in range(0, len(self.water), rows)]

    def volume(self, rows: slice) -> Floats:
        """In m3, and 0 where dry."""
        return self._remembered("volume", rows)

    def values(self, name: str, rows: slice) -> Floats:
        """NaN where dry."""
        return self._remembered(name, rows)

    def series(self, name: str, cell: Cell) -> Floats:
        rows = next(rows for rows in self.blocks if cell[0] < rows.stop)
        return self.values(name, rows)[:, cell[0] - rows.start, *cell[1:]].copy()

    def cell_series(self, name: str, cell: Cell) -> Floats:
        """Like `series`, for a stored variable of which nothing else is needed."""
        return self._stored(name, *cell)

    def _remembered(self, name: str, rows: slice) -> Floats:
        if name not in self._latest or self._latest[name][0] != rows:
            values = self._read(name, rows)
            if name != "volume":
                values[~(self.volume(rows) > 0)] = np.nan
            self._latest[name] = rows, values
        return self._latest[name][1]

    def _stored(self, name: str, *where: slice | int) -> Floats:
        quality = self.result.quality
        assert quality is not None
        return np.array(quality[name].variable[self._first :, *where].values, dtype=np.float64)

    def _read(self, name: str, rows: slice) -> Floats:
        return self._stored(name, rows)

    def has_cells_of(self, other: Any) -> bool:
        """Whether the two runs can be compared cell by cell."""
        raise NotImplementedError

    def place(self, cell: Cell) -> dict[str, float]:
        """A cell's x and y, in the case's coordinates, or its depth."""
        raise NotImplementedError

    def regions(self) -> dict[str, Flags]:
        return {ALL_WATER: self.water}

    def mask(self, region: str | None) -> Flags:
        return self.water

    def stations(self) -> dict[str, Cell]:
        raise NotImplementedError


class BayRecord(Record):
    def __init__(self, plan: Plan, run: Run, spin_up: float) -> None:
        super().__init__(plan, run, spin_up)
        with FlowReader(run.folder / "flows.nc") as flows:
            self.grid, self.flow_times = flows.grid, flows.times
            self._first_wet = flows.wet_area(np.zeros(self.grid.shape))
        self.water = self.grid.water
        self.sites = Sites(plan.file, plan.path, run.case, self.grid)

    @cached_property
    def names(self) -> list[str]:
        return [*super().names, SPEED.name, "water_level"]

    def _read(self, name: str, rows: slice) -> Floats:
        if name == "volume":
            volume = self._from_flows(name, rows)
            return np.where(
                volume > 2 * self.case.flow.dry_depth * self._first_wet[rows], volume, 0
            )
        if name == SPEED.name:
            return np.hypot(
                *(self._from_flows(f"{way}ward_velocity", rows) for way in ("east", "north"))
            )
        return self._from_flows(name, rows) if name == "water_level" else self._stored(name, rows)

    def _from_flows(self, name: str, rows: slice) -> Floats:
        flows = self.result.flows
        assert flows is not None
        start, period = self.case.start_seconds, flow_period(self.case).duration
        times = self.times - period * np.maximum(
            np.ceil((self.times - start) / period - 1e-9) - 1, 0
        )
        position = np.round(np.interp(times, self.flow_times, np.arange(self.flow_times.size)), 6)
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
        values = np.array(flows[name].variable[before, rows].values, dtype=np.float64)
        if (after > before).any():
            later = flows[name].variable[after, rows].values
            values += (position - before)[:, None, None] * (later - values)
        return values

    def has_cells_of(self, other: Any) -> bool:
        return self.grid.shape == other.grid.shape and all(
            np.allclose(ours[both], theirs[both], rtol=0, atol=1e-3)
            for both in [self.water & other.water]
            for ours, theirs in (
                (self.grid.x_center, other.grid.x_center),
                (self.grid.y_center, other.grid.y_center),
            )
        )

    def place(self, cell: Cell) -> dict[str, float]:
        x, y = self.sites.places.unproject(self.grid.x_center[cell], self.grid.y_center[cell])
        return {"x": x, "y": y}

    def regions(self) -> dict[str, Flags]:
        return self.sites.region_masks

    def mask(self, region: str | None) -> Flags:
        return self.sites.mask(region)

    def stations(self) -> dict[str, Cell]:
        return self.sites.station_cells


class LakeRecord(Record):
    """The cells are the depths of `quality.nc`."""

    def __init__(self, plan: Plan, run: Run, spin_up: float) -> None:
        super().__init__(plan, run, spin_up)
        assert self.result.quality is not None
        self.depths: Floats = self.result.quality["depth"].values
        self.water = np.ones(self.depths.size, bool)

    def has_cells_of(self, other: Any) -> bool:
        return np.array_equal(self.depths, other.depths)

    def place(self, cell: Cell) -> dict[str, float]:
        return {"depth": float(self.depths[cell])}

    def stations(self) -> dict[str, Cell]:
        wanted = self.case.output.depths or np.array([0.0, 0.45, 0.9]) * self.depths[-1]
        levels = sorted({int(np.abs(self.depths - depth).argmin()) for depth in wanted})
        return {f"{self.depths[level]:.3g} m": (level,) for level in levels}
