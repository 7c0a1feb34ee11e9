"""Stands in for the flow stage when flows are given, so that the run's folder is whole."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError, Problems
from ch2d.inputs.bay import Bay
from ch2d.inputs.fingerprints import fingerprint
from ch2d.inputs.moments import flow_period
from ch2d.notices import notify
from ch2d.simulation.bay.flow_stage import flow_summary
from ch2d.simulation.bay.flow_stations import FLOW_VARIABLES, flow_series
from ch2d.simulation.continuing import state_beside
from ch2d.simulation.folder import read_summary
from ch2d.simulation.stage import Outputs, State
from ch2d.storage.flow_check import covering_intervals, require_balance, require_same_bay
from ch2d.storage.flow_file import FlowReader
from ch2d.storage.station_file import StationFile, read_stations


class StoredFlowStage:
    name = "flow"

    def __init__(self, bay: Bay, stored: Path, is_own: bool) -> None:
        """Flows that a batch has made itself need not be checked and summed up again."""
        self._bay, self._stored, self._is_own = (
            replace(bay, case=flow_period(bay.case)),
            stored,
            is_own,
        )
        if not is_own:
            _require_usable(bay, stored)
        with FlowReader(stored, bay.grid) as flows:
            self._same_case = flows.case_fingerprint == fingerprint(self._bay.case, "flow")
        if not self._same_case:
            notify(
                f"{stored} was computed from other settings than this case's. Its flows are "
                "used as they are."
            )

    def output_bytes(self) -> int:
        return 0

    def start(self, outputs: Outputs, saved: State | None) -> None:
        self._outputs, self._path = outputs, outputs.folder / "flows.nc"

    def advance(self) -> float:
        if not (self._path.exists() and self._path.samefile(self._stored)):
            self._path.unlink(missing_ok=True)
            try:
                os.link(self._stored, self._path)
            except OSError:
                shutil.copyfile(self._stored, self._path)
        if self._bay.stations.names and not self._copy_stations(self._outputs.stations):
            self._sample_stations(self._outputs.stations)
        return 1.0

    def _copy_stations(self, file: StationFile) -> bool:
        """Take the series from the run that made the flows, which sampled them more finely."""
        beside = self._stored.with_name("stations.csv")
        summary = read_summary(self._stored.parent)
        made_by = summary.get("fingerprints", {}).get("flow") if summary.get("complete") else None
        if not (
            self._same_case and beside.is_file() and made_by == fingerprint(self._bay.case, "flow")
        ):
            return False
        table = read_stations(beside)
        table = table[table["variable"].isin(FLOW_VARIABLES)]
        series = flow_series(self._bay)
        times = [stamp.timestamp() for stamp in table["time"].drop_duplicates()]
        if not times or len(table) != len(times) * len(series):
            return False
        file.write(times, series, table["value"].to_numpy())
        return True

    def _sample_stations(self, file: StationFile) -> None:
        case = self._bay.case
        with FlowReader(self._stored, self._bay.grid) as flows:
            for record, time in enumerate(flows.times):
                if case.start_seconds <= time <= case.end_seconds:
                    fields = np.stack([flows.field(name, record) for name in FLOW_VARIABLES])
                    volume = flows.volume(record)
                    wet = volume > 2 * case.flow.dry_depth * flows.wet_area(volume)
                    values = self._bay.stations.sample(fields, wet)
                    file.write(time, flow_series(self._bay), values.T)

    def checkpoint(self) -> State:
        return state_beside(self._stored, self._bay.case)

    def close(self, complete: bool) -> None:
        """No file stays open."""

    def summary(self) -> dict[str, Any]:
        earlier = read_summary(self._stored.parent) if self._is_own else {}
        if not (earlier.get("complete") and earlier["stages"] == ["flow"]):
            with FlowReader(self._path, self._bay.grid) as flows:
                return flow_summary(self._bay, flows)
        for text in earlier["notices"]:
            notify(text)
        return {key: earlier[key] for key in ("wet_cells", "volume_error", "water_budget")}


def _require_usable(bay: Bay, path: Path) -> None:
    """Refuse stored flows that are another bay's, too short, or out of balance."""
    case = flow_period(bay.case)
    discharging = {name: cell for name, cell, discharges in bay.openings if discharges}
    names, problems = [boundary.name for boundary in case.boundary], Problems()
    with FlowReader(path) as flows:
        with problems.collect():
            require_same_bay(flows, bay.grid, names, (bay.boundary_i, bay.boundary_j), discharging)
        with problems.collect():
            intervals = covering_intervals(flows, case.start_seconds, case.end_seconds)
        problems.raise_if_any()
        require_balance(flows, intervals, bay.places.describe)
        ends = flows.times[[intervals.start, intervals.stop]]
        whole = np.allclose(ends, [case.start_seconds, case.end_seconds], rtol=0, atol=1e-5)
        if case.duration < bay.case.duration and not whole:
            raise InputError(
                "the period to repeat does not begin and end at times stored here",
                file=path,
                remedy="Change time.start or time.repeat_flows to suit them",
            )
