"""The flow stage: steps the currents, and writes `flows.nc` and their station series."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ch2d.errors import InputError, Problems, RunError
from ch2d.hydro.model import FlowBlowUp, FlowModel
from ch2d.hydro.step_control import TOLERATED_SPLITTING
from ch2d.inputs.bay import Bay
from ch2d.inputs.estuary import estuary_forcing
from ch2d.inputs.fingerprints import fingerprint
from ch2d.inputs.flow import FlowSeries, flow_forcing, flow_settings
from ch2d.notices import doubt, notify
from ch2d.simulation.bay.carrying import carry_currents, earlier_currents, flow_identity
from ch2d.simulation.bay.doubts import question_interval, question_sills
from ch2d.simulation.bay.flow_stations import (
    FLOW_VARIABLES,
    FlowStations,
    east_and_north,
    east_at_cells,
)
from ch2d.simulation.bay.rivers import question_rivers
from ch2d.simulation.stage import Outputs, State, Stopwatch, output_times
from ch2d.storage.flow_file import BYTES_PER_CELL, FlowReader, create_flow_file
from ch2d.storage.packed_file import PackedFile, open_records
from ch2d.storage.record_file import RecordFile
from ch2d.storage.rounding import FlowRounding
from ch2d.storage.station_file import BYTES_PER_ROW
from ch2d.text import iso_time

_LARGE_SPLITTING = 0.01


def flow_summary(bay: Bay, flows: FlowReader) -> dict[str, Any]:
    case, budget = bay.case, flows.water_budget()
    question_sills(bay, flows)
    question_rivers(bay, flows)
    if (case.quality or case.sediment or case.particles) and case.flow.linkage == "intratidal":
        question_interval(flows)
    return {
        "wet_cells": int(flows.grid.water.sum()),
        "volume_error": budget.pop("error"),
        "water_budget": budget,
    }


class FlowStage:
    name = "flow"

    def __init__(self, bay: Bay, series: FlowSeries, threads: int) -> None:
        self._bay, case = bay, bay.case
        earlier = earlier_currents(bay)
        # A continued run keeps the first one's clock, and all that followed from its initial level.
        self._clock = float(earlier["stage_clock"]) if earlier else 0.0
        self._forcing, problems = flow_forcing(bay, series, self._clock), Problems()
        with problems.collect():
            settings = flow_settings(
                bay, series, threads, earlier["stage_first_level"] if earlier else None
            )
        with problems.collect():
            estuary = estuary_forcing(bay, series.air, case.start_seconds - self._clock)
        problems.raise_if_any()
        self._source_names = [name for name, _, discharges in bay.openings if discharges]
        self._is_rained_on = bool(estuary and (estuary.rain or estuary.evaporation))
        try:
            self._model = FlowModel(bay.grid, settings, self._forcing, estuary)
        except ValueError as error:
            raise InputError(str(error), file=case.path, place="flow") from None
        self._identity = flow_identity(bay, settings, estuary)
        if earlier:
            carry_currents(self._model, earlier, self._identity)
        self._first_step = self._model.steps
        self._records = output_times(case.duration, case.output.flows, with_end=True)
        samples = output_times(case.duration, case.output.stations, with_end=False)
        self._samples = samples if case.station else samples[:0]
        self._stops = np.union1d(self._records, self._samples)
        self._is_record, self._is_sample = (
            np.isin(self._stops, times) for times in (self._records, self._samples)
        )
        self._next_stop = 0
        self._stopwatch = Stopwatch()
        self._file: RecordFile | PackedFile | None = None
        self._rounding: FlowRounding | None = None
        self._stations: FlowStations | None = None
        self._summed_up: dict[str, Any] = {}
        self._east = east_at_cells(bay)

    def output_bytes(self) -> int:
        rows = len(self._samples) * len(self._bay.stations.names) * len(FLOW_VARIABLES)
        return (
            len(self._records) * self._bay.grid.water.size * BYTES_PER_CELL + rows * BYTES_PER_ROW
        )

    def start(self, outputs: Outputs, saved: State | None) -> None:
        bay, self._stations = self._bay, FlowStations(self._bay, outputs.stations)
        self._path = outputs.folder / "flows.nc"
        if saved is None:
            cells = [source.cell for source in self._forcing.sources]
            create_flow_file(
                self._path,
                title=bay.case.title,
                grid=bay.grid,
                start=bay.case.start_seconds,
                elapsed=self._records,
                boundary_names=[boundary.name for boundary in bay.case.boundary],
                boundary_faces={"i": bay.boundary_i, "j": bay.boundary_j},
                sources=dict(zip(self._source_names, cells, strict=True)),
                attributes={
                    "linkage": bay.case.flow.linkage,
                    "case_fingerprint": fingerprint(bay.case, "flow"),
                },
                with_surface=self._is_rained_on,
            )
        else:
            self._model.restore(dict(saved))
            self._next_stop = int(saved["stage_next_stop"])
            self._stopwatch.seconds = float(saved["stage_seconds"])
        self._file = open_records(self._path, shortened=FLOW_VARIABLES[1:])
        if isinstance(self._file, PackedFile):
            first_level = self._identity["stage_first_level"]
            self._rounding = FlowRounding(bay.grid.area, first_level, self._model.volume())
            if saved is not None:
                self._rounding.restore(saved)

    def advance(self) -> float:
        elapsed = float(self._stops[self._next_stop])
        if elapsed > 0:
            try:
                with self._stopwatch.running():
                    self._model.advance(self._clock + elapsed)
            except FlowBlowUp as failure:
                raise self._explain(failure) from None
        if self._is_record[self._next_stop]:
            self._write_record(int(self._records.searchsorted(elapsed)))
        if self._stations and self._is_sample[self._next_stop]:
            self._stations.note(self._bay.case.start_seconds + elapsed, self._model)
        self._next_stop += 1
        return self._next_stop / len(self._stops)

    def _write_record(self, record: int) -> None:
        file, model = self._file, self._model
        assert file is not None
        level, volume = model.level(), model.volume()
        if record:
            means = model.take_mean_flows()
            if self._rounding:
                duration = float(self._records[record] - self._records[record - 1])
                is_last = record == len(self._records) - 1
                self._rounding.round(duration, level, volume, *means[:2], is_last)
            for name in ("discharge_i", "discharge_j", "boundary_discharge", "source_discharge"):
                if (values := getattr(means, name)).size:
                    file.write(name, record - 1, values)
            if self._is_rained_on:
                file.write("surface_discharge", record - 1, means.surface_discharge)
                file.write("surface_total", record - 1, np.array([means.surface_discharge.sum()]))
        fields = level, *east_and_north(*model.velocity(), self._east), volume
        for name, field in zip((*FLOW_VARIABLES, "volume"), fields, strict=True):
            file.write(name, record, field)

    def _explain(self, failure: FlowBlowUp) -> RunError:
        case, grid = self._bay.case, self._bay.grid
        place = self._bay.places.describe(grid.x_center[failure.cell], grid.y_center[failure.cell])
        first_try = (
            "Remove time.step, so that the model picks the step"
            if case.time.step
            else f'Set time.step below "{self._model.step / 2:.3g} s"'
        )
        return RunError(
            f"the flow blew up at {iso_time(case.start_seconds + failure.time - self._clock)}: "
            f"{failure.variable} reached {failure.value:.3g} at {place} "
            f"(cell j = {failure.cell[0]}, i = {failure.cell[1]}). {first_try}, and check the "
            "depths there and the size and units of the forcing."
        )

    def checkpoint(self) -> State:
        assert self._file is not None and self._stations is not None
        self._stations.write()
        self._file.flush()
        is_under_way = self._next_stop < len(self._stops)
        return {
            **self._model.state(),
            **self._identity,
            **(self._rounding.state() if self._rounding and is_under_way else {}),
            "stage_clock": np.array(self._model.time),
            "stage_next_stop": np.array(self._next_stop),
            "stage_seconds": np.array(self._stopwatch.seconds),
        }

    def close(self, complete: bool) -> None:
        file, self._file = self._file, None
        try:
            # Opening a small file again would take longer than to sum it up.
            if complete and isinstance(file, RecordFile):
                flows = FlowReader(self._path, self._bay.grid, file.dataset)
                self._summed_up = flow_summary(self._bay, flows)
        finally:
            if file is not None:
                file.close(complete)
        if self._stations is not None:
            with suppress(*() if complete else (OSError,)):
                self._stations.write()

    def summary(self) -> dict[str, Any]:
        model, boundaries = self._model, [boundary.name for boundary in self._bay.case.boundary]
        shortfalls: dict[str, dict[str, float]] = {}
        for table, names, volumes in (
            ("source", self._source_names, model.source_shortfall),
            ("boundary", boundaries, model.boundary_shortfall),
        ):
            for name, volume in zip(names, volumes, strict=True):
                if volume > 1e-6:
                    shortfalls.setdefault(table, {})[name] = float(volume)
                    notify(
                        f"{table} '{name}' asked for more water than was there: its shortfall "
                        f"is {volume:,.6g} m3."
                    )
        if (error := model.splitting_error) > _LARGE_SPLITTING:
            step = model.time / model.steps * math.sqrt(TOLERATED_SPLITTING / error)
            doubt(
                "ADI's splitting error is large on these shores, and makes waves late. Remove "
                f'flow.solver, or set time.step = "{step:.3g} s".'
            )
        if not self._summed_up:
            with FlowReader(self._path, self._bay.grid) as flows:
                self._summed_up = flow_summary(self._bay, flows)
        return self._summed_up | {
            "steps": {"flow": model.steps - self._first_step},
            "seconds": {"flow": self._stopwatch.seconds},
            "shortfall": shortfalls,
        }
