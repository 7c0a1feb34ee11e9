"""What a study takes from one run's flows: transects, closed boxes and the stress on the bed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ch2d import notices
from ch2d.analysis import waves
from ch2d.analysis.fetch import depth_along_fetch, fetch
from ch2d.analysis.transects import Box, Transect, shares_of_inflow
from ch2d.inputs.bay import build_bay
from ch2d.inputs.flow import roughness_of
from ch2d.storage.flow_file import FlowReader
from ch2d.storage.netcdf import RECORDS_IN_A_CHUNK
from ch2d.workflows.study.file import Resuspension
from ch2d.workflows.study.record import BayRecord
from grids.basics import Floats
from grids.curvilinear import Flags


class Currents(FlowReader):
    """The flow file's whole intervals after the spin-up."""

    def __init__(self, record: BayRecord) -> None:
        super().__init__(record.result.folder / "flows.nc", record.grid)
        self.record, self.sites = record, record.sites
        self.first = min(int(np.searchsorted(self.times, record.start - 1e-3)), self.times.size - 2)
        self.spans = np.diff(self.times)[self.first :]

    def _blocks(self, *names: str, last: int = 0) -> Iterator[list[Floats]]:
        """Stretches of records of the intervals or, with `last` = 1, of their ends."""
        stop = self.times.size - 1 + last
        # Blocks begin where the file's chunks do.
        begin = self.first + last
        for first in range(begin - begin % RECORDS_IN_A_CHUNK, stop, RECORDS_IN_A_CHUNK):
            records = slice(max(first, begin), first + RECORDS_IN_A_CHUNK)
            yield [self.fields(name, records) for name in names]

    @cached_property
    def _boxes(self) -> dict[str, Box]:
        return {table.name: self.sites.box(table) for table in self.sites.study.box}

    @cached_property
    def _discharges(self) -> dict[int, Floats]:
        """The series of every transect and side of a box, by its id, from one pass of the file."""
        lines: list[Transect] = [*self.sites.transects.values()]
        for box in self._boxes.values():
            lines += [*box.sides.values(), box.edge]
        blocks = self._blocks("discharge_i", "discharge_j") if lines else ()
        parts = [[line.discharge(*block) for line in lines] for block in blocks]
        return dict(zip(map(id, lines), np.hstack(parts), strict=True)) if lines else {}

    def _mean(self, series: Floats) -> float:
        return float(np.average(series, weights=self.spans)) + 0.0

    def transects(self) -> Iterator[dict[str, Any]]:
        for name, line in self.sites.transects.items():
            discharge = self._discharges[id(line)]
            yield {
                "transect": name,
                "net_discharge": self._mean(discharge),
                "mean_forward": self._mean(np.maximum(discharge, 0)),
                "mean_backward": self._mean(np.maximum(-discharge, 0)),
                "peak_discharge": np.abs(discharge).max(),
            }

    def series(self) -> dict[str, Floats]:
        """Each transect's mean discharge from one of the record's times to the next."""
        edges = np.append(self.record.start, self.record.times)
        means = {}
        for name, line in self.sites.transects.items():
            passed = np.append(0.0, np.cumsum(self._discharges[id(line)] * self.spans))
            means[name] = np.diff(np.interp(edges, self.times[self.first :], passed)) / np.diff(
                edges
            )
        return means

    def boxes(self) -> Iterator[dict[str, Any]]:
        """Each box's net outflows. With the water that it stores, they add up to zero."""
        for name, box in self._boxes.items():
            flows = [
                ("transect", side, self._mean(self._discharges[id(faces)]))
                for side, faces in box.sides.items()
            ]
            if through_edge := self._mean(self._discharges[id(box.edge)]):
                flows.append(("boundary", "open boundaries", through_edge))
            inside = [box.inside[cell] for cell in self.source_cells]
            if any(inside):
                inflow = self.net_inflows("source")[self.first :, inside].sum(axis=1)
                flows.append(("source", "sources", -self._mean(inflow)))
            gained = (self.volume(-1) - self.volume(self.first))[box.inside].sum()
            flows.append(("storage", "storage", gained / self.spans.sum()))
            shares = shares_of_inflow([outflow for _, _, outflow in flows])
            for (kind, side, outflow), share in zip(flows, shares, strict=True):
                yield {
                    "box": name,
                    "kind": kind,
                    "side": side,
                    "net_outflow": outflow,
                    "share": share,
                }

    def bed_stress(self, settings: Resuspension) -> Floats:
        """Under each cell's RMS current and mean depth, and the waves. NaN where that is dry."""
        squares, volume = np.zeros(self.grid.shape), np.zeros(self.grid.shape)
        names = "eastward_velocity", "northward_velocity", "volume"
        for east, north, volumes in self._blocks(*names, last=1):
            squares += np.nansum(east**2 + north**2, axis=0)
            volume += volumes.sum(axis=0)
        volume = volume / self.spans.size
        depth = np.where(self.grid.water, volume / self.wet_area(volume), 0.0)
        case = self.record.case
        wet = self.grid.water & (depth > 2 * case.flow.dry_depth)
        stress = np.full(self.grid.shape, np.nan)
        if wet.any():
            with notices.silenced():
                chezy = roughness_of(build_bay(case))[wet]
            if case.flow.chezy is None:
                chezy = depth[wet] ** (1 / 6) / np.maximum(chezy, 1e-12)
            speed = np.sqrt(squares[wet] / self.spans.size)
            height, period = self._waves(settings, depth, wet)
            stress[wet] = waves.bed_stress(
                speed, chezy, height, period, depth[wet], settings.roughness
            )
        return stress

    def _waves(self, settings: Resuspension, depth: Floats, wet: Flags) -> tuple[Floats, Floats]:
        if settings.wind_from is None:
            return waves.shallow_water_wave(
                settings.wind_speed, settings.fetch or 0, settings.depth or 0
            )
        afloat = self.grid.replace(bed_elevation=np.where(wet, self.grid.bed_elevation, np.nan))
        bearing = settings.wind_from - np.degrees(np.angle(self.sites.places.east))
        seas = [n for n, boundary in enumerate(self.record.case.boundary) if boundary.sets_level]
        open_edges = np.isin(self.boundary_i, seas), np.isin(self.boundary_j, seas)
        lengths = fetch(afloat, bearing, open_edges, settings.open_fetch)
        depths = depth_along_fetch(afloat, depth, bearing)
        return waves.shallow_water_wave(
            settings.wind_speed, np.maximum(lengths[wet], 1), depths[wet]
        )
