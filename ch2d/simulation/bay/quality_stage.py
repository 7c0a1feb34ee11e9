"""The water quality stage of a bay: runs on `flows.nc`, read one interval at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.quality import QualitySection
from ch2d.errors import Problems, RunError
from ch2d.inputs.bay import Bay
from ch2d.inputs.quality.setup import prepare_bay
from ch2d.notices import notify
from ch2d.simulation.bay.carrying import earlier_quality, identity, take_over
from ch2d.simulation.bay.flow_history import FlowHistory
from ch2d.simulation.bay.mud import BayMud
from ch2d.simulation.bay.quality_output import QualityOutput
from ch2d.simulation.spin_up import spin_up_bed
from ch2d.simulation.stage import Outputs, State, Stopwatch
from ch2d.storage.budget_file import write_budget
from ch2d.storage.flow_file import SURFACE, FlowReader
from ch2d.storage.table_file import write_table
from ch2d.text import iso_time
from grids.basics import Floats
from icm.bay import BayQuality
from icm.bed.store import BedStore
from icm.budget import Budget
from icm.supplies import Supplies
from icm.transport.horizontal import Flows, HorizontalTransport
from icm.transport.mesh import Mesh

# Far above round-off, in m. Stored flows have passed a much stricter check.
_DEPTH_OF_DOUBT = 1e-4
# Rain has about the water's heat and air, and evaporation takes its own along.
_NOT_DILUTED = ("temperature", "dissolved_oxygen")


class QualityStage:
    name = "quality"

    def __init__(self, bay: Bay, flows: Path | None, threads: int, kinetics: Any) -> None:
        """`flows` names stored flows. Without it, those of the run's own flow stage are used."""
        self._bay, self._stored, self._threads = bay, flows, threads
        case, problems = bay.case, Problems()
        with problems.collect():
            self._quality = quality = prepare_bay(case, bay.places, kinetics)
            self._mud = mud = BayMud(bay, case.sediment, quality.reactor) if case.sediment else None
            self._beds: list[BedStore] = [mud] if mud else []
            self._output = QualityOutput(bay, quality.reactor, self._beds)
            self._earlier = earlier_quality(bay, quality.names)
        problems.raise_if_any()
        nothing = [None] * len(quality.names)
        pipe_ends = [nothing] * (len(bay.openings) - len(case.source))
        works, feeds = (mud.loads(), mud.feeds) if mud else ([], [])
        self._inlets = [(item.name, item.cell) for item in bay.openings]
        self._inlets += [(item.name, item.cell) for item in feeds]
        self._supplies = Supplies(
            len(quality.names),
            [quality.inflow(boundary) for boundary in case.boundary],
            [
                *(quality.inflow(source) for source in case.source),
                *pipe_ends,
                *[nothing] * len(works),
            ],
            [*(quality.load(source) for source in case.source), *pipe_ends, *works],
            origin=case.start_seconds,
        )
        self._stopwatch = Stopwatch()
        self._reader: FlowReader | None = None

    def output_bytes(self) -> int:
        return self._output.size()

    def start(self, outputs: Outputs, saved: State | None) -> None:
        self._folder = outputs.folder
        self._begin(self._stored or outputs.folder / "flows.nc", saved)
        self._output.open(outputs.folder / "quality.nc", outputs.stations, create=saved is None)

    def at_each_map(self) -> Iterator[BayQuality]:
        """The whole run on its stored flows, in place of `start`, with nothing written."""
        assert self._stored is not None
        try:
            self._begin(self._stored, None)
            for stop in self._stops:
                self._go_to(float(stop))
                if stop in self._output.maps:
                    yield self._model
        finally:
            self.close(complete=False)

    def _begin(self, flows: Path, saved: State | None) -> None:
        case = self._bay.case
        self._reader = reader = FlowReader(flows, self._bay.grid)
        self._flows = FlowHistory(reader, case)
        self._edges = self._flows.edges
        self._stops = np.union1d(self._output.times, self._edges[1:-1])
        names = [opening.name for opening in self._bay.openings]
        self._discharging = [names.index(name) for name in reader.source_names]
        self._interval, self._next_stop = -1, 0
        self._model = self._build_model(self._flows.volume_at(0.0))
        if self._mud:
            self._mud.start(self._flows, self._model)
        if self._earlier:
            take_over(self._model, self._earlier)
        if saved is not None:
            self._model.restore(saved)
            self._next_stop = int(saved["stage_next_stop"])
            self._stopwatch.seconds = float(saved["stage_seconds"])
        else:
            spin_up_bed(case, self._quality.reactor, self._model, self._rehearse)

    def advance(self) -> float:
        self._go_to(float(self._stops[self._next_stop]))
        self._output.write(self._model)
        self._next_stop += 1
        return self._next_stop / len(self._stops)

    def _rehearse(self, until: float) -> None:
        for stop in self._stops[: np.searchsorted(self._stops, until - 1e-6) + 1]:
            self._go_to(float(stop))
        self._interval = -1

    def _go_to(self, stop: float) -> None:
        model = self._model
        if stop > model.time:
            interval = self._flows.interval_at(model.time)
            if interval != self._interval:
                self._take_up(interval)
            with self._stopwatch.running():
                model.advance(stop)
            if stop == self._edges[interval + 1]:
                self._meet_stored_volumes()
            self._require_finite()

    def checkpoint(self) -> State:
        self._output.flush()
        return {
            **self._model.state(),
            **identity(self._bay, self._quality.names),
            "stage_next_stop": np.array(self._next_stop),
            "stage_seconds": np.array(self._stopwatch.seconds),
        }

    def close(self, complete: bool) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None
        self._output.close(complete)
        if complete:
            write_budget(self._folder / "budget.csv", *self._budgets())
            if self._mud:
                write_table(self._folder / "siltation.csv", self._mud.siltation())

    def summary(self) -> dict[str, Any]:
        transport, budget = self._model.transport, self._model.budget
        for (name, _), waiting in zip(self._inlets, transport.waiting_load, strict=True):
            if waiting.any():
                notify(
                    f"source '{name}' had no water within reach when the run ended. The "
                    "load that it gave since then is in neither the results nor the budget."
                )
        return {
            "steps": {"quality": round(transport.steps)},
            "seconds": {"quality": self._stopwatch.seconds},
            "mass_error": {k: v for each in self._budgets() for k, v in each.errors().items()},
            **self._quality.summarize(budget),
            **(self._mud.summary() if self._mud else {}),
        }

    def _budgets(self) -> list[Budget]:
        beds = filter(None, [*self._beds, self._quality.reactor.bed])
        return [self._model.budget, *(bed.budget() for bed in beds)]

    def _build_model(self, volume: Floats) -> BayQuality:
        bay, case = self._bay, self._bay.case
        settings = case.quality or QualitySection()
        mixing, names = self._quality.mixing, self._quality.names
        is_rained_on = self._flows.reader.has_surface
        mesh = Mesh(
            bay.grid,
            bay.boundary_i,
            bay.boundary_j,
            [cell for _, cell in self._inlets],
            pipes=bay.pipes,
            every_diagonal=mixing.given is None,
            walled=bay.walled,
        )
        transport = HorizontalTransport(
            mesh,
            self._quality.initial_field(),
            volume,
            dispersion=mixing.on(mesh, names),
            limited=settings.limiter,
            dry_depth=2 * case.flow.dry_depth,
            threads=self._threads,
            return_time=np.array([boundary.return_time or 0.0 for boundary in case.boundary]),
            with_water=np.isin(names, _NOT_DILUTED) if is_rained_on else None,
            tidal_rivers=[
                number
                for number, boundary in enumerate(case.boundary)
                if boundary.radiating and not (boundary.sets_level or boundary.return_time)
            ],
        )
        return BayQuality(
            transport,
            self._quality.reactor,
            self._supplies,
            boundaries=[boundary.name for boundary in case.boundary],
            sources=[name for name, _ in self._inlets] + [SURFACE] * is_rained_on,
            beds=self._beds,
            reaction_step=min(self._quality.step, self._mud.longest_step if self._mud else np.inf),
            longest_step=settings.step,
            repeats=self._flows.repeats,
        )

    def _take_up(self, interval: int) -> None:
        reader = self._reader
        assert reader is not None
        start, end = self._edges[interval : interval + 2]
        record, shift = int(self._flows.records[interval]), self._flows.shifts[interval]
        along_i, along_j, stored = reader.discharges(record)
        of_sources = np.zeros(len(self._inlets))
        of_sources[self._discharging] = stored
        volumes = reader.volume(record), reader.volume(record + 1)
        if shift and record == self._flows.records[0] and self._model.time == start:
            self._model.start_over(volumes[0][self._bay.grid.water])
        self._interval, self._end_volume = interval, volumes[1][self._bay.grid.water]
        first, last = np.searchsorted(self._stops, [start, end])
        between_stops = np.diff(self._stops[first : last + 1]).max()
        with self._stopwatch.running():
            flows = Flows(
                end - start,
                *volumes,
                along_i,
                along_j,
                of_sources,
                reader.times[record] + shift,
                reader.surface_discharge(record),
            )
            self._model.set_flows(flows, between_stops)

    def _meet_stored_volumes(self) -> None:
        """Check transport's own volumes against the file, and drop their round-off."""
        transport = self._model.transport
        missed = np.abs(transport.volume - self._end_volume) / transport.mesh.area
        if not missed.max() <= _DEPTH_OF_DOUBT:
            cell = int(np.argmax(missed))
            raise RunError(
                f"the flows do not balance: {self._when_and_where(cell)}, their discharges miss "
                f"the stored depth by {missed[cell]:.3g} m. Run the flow again with a shorter "
                "time.step."
            )
        transport.volume[:] = self._end_volume

    def _require_finite(self) -> None:
        concentration = self._model.transport.concentration
        if not np.isfinite(concentration).all():
            row, cell = np.argwhere(~np.isfinite(concentration))[0]
            raise RunError(
                f"water quality blew up: {self._quality.names[row]} reached "
                f"{concentration[row, cell]} {self._when_and_where(cell)}. Check the size and "
                "units of its loads and rates, or shorten quality.reaction_step."
            )

    def _when_and_where(self, cell: int) -> str:
        grid = self._bay.grid
        j, i = np.argwhere(grid.water)[cell]
        place = self._bay.places.describe(grid.x_center[j, i], grid.y_center[j, i])
        time = iso_time(self._bay.case.start_seconds + self._model.time)
        return f"at {time}, at {place} (cell j = {j}, i = {i})"
