"""The particle stage of a bay: runs on `flows.nc`, forward or backward in time."""

from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.particles import ParticlesSection
from ch2d.errors import Problems
from ch2d.inputs.bay import Bay
from ch2d.inputs.releases import Release
from ch2d.inputs.weather.surface_wind import SurfaceWind
from ch2d.notices import notify
from ch2d.simulation.bay.fates import ALL_WATER, fates
from ch2d.simulation.bay.flow_history import FlowHistory
from ch2d.simulation.stage import Outputs, State, Stopwatch, output_times
from ch2d.storage.flow_file import FlowReader
from ch2d.storage.record_file import RecordFile
from ch2d.storage.table_file import write_table
from ch2d.storage.track_file import (
    BYTES_PER_RECORD,
    create_track_file,
    write_track_lines,
    write_tracks,
)
from grids.basics import Floats
from grids.curvilinear import beside_i, beside_j
from icm.drift.cells import Cells
from icm.drift.cloud import Cloud

_USUAL_DISPERSION = 1.0
_HOUR = 3600.0
_SHARE_LEFT_OVER = 0.1


class ParticleStage:
    """The cloud's clock counts from the run's start or, going backward, from its end."""

    name = "particles"

    def __init__(self, bay: Bay, section: ParticlesSection, flows: Path | None) -> None:
        self._bay, self._section, self._stored = bay, section, flows
        case, places, water, problems = bay.case, bay.places, bay.grid.water, Problems()
        self._releases = []
        for release in section.release:
            with problems.collect():
                self._releases.append(Release(release, places, section.backward))
        with problems.collect():
            self._regions = [places.region_mask(region.name)[water] for region in case.region]
            self._dispersion = places.spread(self._given_dispersion())[water]
            self._wind = self._read_wind()
        problems.raise_if_any()
        self._times = output_times(case.duration, section.tracks, with_end=True)
        self._counts = [release.count for release in section.release]
        self._stopwatch = Stopwatch()
        self._reader: FlowReader | None = None
        self._file: RecordFile | None = None

    def output_bytes(self) -> int:
        return len(self._times) * sum(self._counts) * BYTES_PER_RECORD

    def start(self, outputs: Outputs, saved: State | None) -> None:
        bay, case, section, self._folder = self._bay, self._bay.case, self._section, outputs.folder
        self._reader = FlowReader(self._stored or outputs.folder / "flows.nc", self._bay.grid)
        self._flows = flows = FlowHistory(self._reader, case)
        hours = np.arange(0.0, case.duration, _HOUR) if self._wind else np.zeros(0)
        stops = np.unique(np.concatenate([self._times, flows.edges[1:-1], hours]))
        self._stops, self._next_stop = stops[::-1] if section.backward else stops, 0
        self._cloud = self._build_cloud()
        if saved is not None:
            self._cloud.restore(saved)
            self._next_stop = int(saved["stage_next_stop"])
            self._stopwatch.seconds = float(saved["stage_seconds"])
        else:
            create_track_file(
                outputs.folder / "tracks.nc",
                title=case.title,
                crs=bay.grid.crs,
                start=case.start_seconds,
                elapsed=self._times,
                names=[release.name for release in section.release],
                release=np.repeat(np.arange(len(self._counts)), self._counts),
                backward=section.backward,
            )
        self._file = RecordFile(outputs.folder / "tracks.nc")

    def advance(self) -> float:
        cloud, stop = self._cloud, float(self._stops[self._next_stop])
        if self._next_stop:
            self._take_up(float(self._stops[self._next_stop - 1]), stop)
        with self._stopwatch.running():
            cloud.advance(self._on_clock(stop), self._section.step)
        if stop in self._times:
            assert self._file is not None
            age = np.maximum(cloud.time - cloud.particles["released"], 0.0)
            write_tracks(
                self._file,
                int(np.searchsorted(self._times, stop)),
                self._bay.grid.crs,
                cloud.positions,
                cloud.particles["status"],
                np.exp(-self._of_each("decay") * age),
            )
        self._next_stop += 1
        return self._next_stop / len(self._stops)

    def checkpoint(self) -> State:
        assert self._file is not None
        self._file.flush()
        return self._cloud.state() | {
            "stage_next_stop": np.array(self._next_stop),
            "stage_seconds": np.array(self._stopwatch.seconds),
        }

    def close(self, complete: bool) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None
        if self._file is not None:
            file, self._file = self._file, None
            file.close(complete)
        if not complete:
            return
        rows = list(fates(self._bay.case, self._section.release, self._cloud))
        write_table(self._folder / "particles.csv", rows)
        write_track_lines(self._folder / "tracks.nc", self._folder / "tracks.geojson")
        for row in rows:
            if row["name"] == ALL_WATER and row["still_inside"] > _SHARE_LEFT_OVER:
                notify(
                    f"{row['still_inside']:.0%} of release '{row['release']}' is still adrift when "
                    "the run ends, so its shares and residence times are lower bounds."
                )

    def summary(self) -> dict[str, Any]:
        return {
            "steps": {self.name: self._cloud.steps},
            "seconds": {self.name: self._stopwatch.seconds},
        }

    def _given_dispersion(self) -> Any:
        quality = self._bay.case.quality
        for given in (self._section.dispersion, quality and quality.dispersion):
            if given is not None:
                return given
        notify(f"There is no particles.dispersion, so it is taken as {_USUAL_DISPERSION:g} m2/s.")
        return _USUAL_DISPERSION

    def _read_wind(self) -> SurfaceWind | None:
        if not any(release.windage for release in self._section.release):
            return None
        wind = SurfaceWind(self._bay.places)
        if wind.is_calm:
            notify("The case has no wind, so windage moves nothing.")
        return wind

    def _on_clock(self, time: Any) -> Any:
        return self._bay.case.duration - time if self._section.backward else time

    def _of_each(self, key: str) -> Floats:
        return np.repeat([getattr(item, key) for item in self._section.release], self._counts)

    def _build_cloud(self) -> Cloud:
        bay, seed = self._bay, self._section.seed
        random = np.random.default_rng(seed)
        cells, positions = zip(
            *(item.scatter(self._flows.at(item.times[0]).depth, random) for item in self._releases),
            strict=True,
        )
        return Cloud(
            Cells(bay.grid, (bay.boundary_i, bay.boundary_j)),
            np.concatenate(cells),
            np.concatenate(positions),
            released=self._on_clock(np.concatenate([item.times for item in self._releases])),
            windage=self._of_each("windage"),
            strands=self._of_each("stranding"),
            regions=self._regions,
            seed=seed,
        )

    def _take_up(self, start: float, end: float) -> None:
        """Set the flow between two times of the run, of which the second may be the earlier."""
        flows, cells, water = self._flows, self._cloud.cells, self._bay.grid.water
        interval, sign = flows.interval_at(0.5 * (start + end)), np.sign(end - start)
        reader, record = flows.reader, int(flows.records[interval])
        along_i, along_j, of_sources = (sign * part for part in reader.discharges(record))
        before, after = reader.volume(record)[water], reader.volume(record + 1)[water]
        first, last = np.interp([start, end], flows.edges[interval : interval + 2], [0.0, 1.0])
        volumes = before + first * (after - before), before + last * (after - before)
        withdrawn = np.zeros(water.shape)
        for cell, discharge in zip(reader.source_cells, of_sources, strict=True):
            withdrawn[cell] += max(-discharge, 0.0)
        with self._stopwatch.running():
            self._set_shores(0.5 * (volumes[0] + volumes[1]), along_i, along_j)
            cells.set_flow((along_i, along_j), volumes, abs(end - start), self._dispersion)
            cells.table["withdrawn"] = withdrawn[water]
            if self._wind is not None:
                span = np.sort([[start], [end]], axis=0) - flows.shifts[interval]
                along_x, along_y, _ = self._wind.means(*span)[:, 0]
                cells.set_wind(sign * complex(along_x, along_y) * self._wind.factor)

    def _set_shores(self, volume: Floats, along_i: Floats, along_j: Floats) -> None:
        """A face that passes nothing is a wall while it is above the water, or a weir or gate."""
        grid, walled, shape = self._bay.grid, self._bay.walled, self._flows.shape
        dry_depth = 2 * self._bay.case.flow.dry_depth
        level, wet_area = shape.surface(volume)
        if shape.is_flat:
            surface = np.full(grid.shape, np.nan)
            surface[grid.water] = level
            dry_i, dry_j = (
                np.minimum(*beside(surface, np.nan))
                <= np.maximum(*beside(grid.bed_elevation, np.nan))
                for beside in (beside_i, beside_j)
            )
        else:
            dry_i, dry_j = np.split(shape.openings(level, dry_depth) == 0, [along_i.size])
        dry_faces = (
            (dry_i.reshape(along_i.shape) | ~walled.open_i) & (along_i == 0),
            (dry_j.reshape(along_j.shape) | ~walled.open_j) & (along_j == 0),
        )
        self._cloud.cells.set_shores(dry_depth * wet_area, dry_faces)
