"""What the water quality of a bay writes as it goes: `quality.nc` and the stations' series."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ch2d.errors import InputError, suggest
from ch2d.inputs.bay import Bay
from ch2d.simulation.stage import output_times
from ch2d.storage import netcdf
from ch2d.storage.packed_file import PackedFile, open_records
from ch2d.storage.record_file import RecordFile
from ch2d.storage.station_file import BYTES_PER_ROW, StationFile
from icm.bay import BayQuality
from icm.bed.store import BedStore
from icm.kinetics.reactor import Reactor

KIND, VERSION = "quality", 1
# Smaller maps are not worth the time that packing takes.
PACKED_FROM_BYTES = 16e6


class QualityOutput:
    def __init__(self, bay: Bay, reactor: Reactor, beds: Sequence[BedStore] = ()) -> None:
        self._bay, case = bay, bay.case
        of_beds = [variable for bed in beds for variable in bed.variables]
        self._variables = (*reactor.variables, *reactor.derived, *of_beds)
        self._carried = len(reactor.variables)
        names = [variable.name for variable in self._variables]
        chosen = names if case.output.variables is None else case.output.variables
        for name in chosen:
            if name not in names:
                raise InputError(
                    f"'{name}' is not a variable of this case's water quality",
                    file=case.path,
                    place="output.variables",
                    remedy=suggest(name, names),
                )
        rates = tuple(f"{name}_by_" for name in (case.quality.rates if case.quality else ()))
        self._mapped = [
            k for k, name in enumerate(names) if name in chosen or name.startswith(rates)
        ]
        self._series = [(station, None, name) for station in bay.stations.names for name in names]
        self.maps = output_times(case.duration, case.output.maps, with_end=True)
        samples = output_times(case.duration, case.output.stations, with_end=False)
        self._samples = samples if self._series else samples[:0]
        self.times = np.union1d(self.maps, self._samples)
        self._file: RecordFile | PackedFile | None = None

    def size(self) -> int:
        """About how many bytes it will write."""
        return self._map_bytes() + len(self._samples) * len(self._series) * BYTES_PER_ROW

    def open(self, path: Path, stations: StationFile, *, create: bool) -> None:
        if create:
            self._create(path)
        maps = [self._variables[row].name for row in self._mapped]
        self._file, self._stations = open_records(path, shortened=maps), stations

    def write(self, model: BayQuality) -> None:
        """Write whatever is due at the model's time."""
        is_map, is_sample = model.time in self.maps, model.time in self._samples
        if not (is_map or is_sample):
            return
        assert self._file is not None
        transport, mesh, stations = model.transport, model.transport.mesh, self._bay.stations
        carried = transport.concentration
        wet = transport.is_wet(transport.volume)
        if is_map:
            record = int(np.searchsorted(self.maps, model.time))
            rows = list(carried)
            if max(self._mapped, default=0) >= self._carried:
                rows += list(model.reactor.derive(carried, model.volumes, model.time))
                rows += [field for bed in model.beds for field in bed.fields()]
            for row in self._mapped:
                self._file.write(self._variables[row].name, record, mesh.on_grid(rows[row]))
            self._file.write(
                "wet", record, (mesh.on_grid(wet.astype(np.float64)) == 1).astype(np.int8)
            )
        if is_sample:
            cells = stations.stencil_cells
            derived = model.reactor.derive(carried, model.volumes, model.time, cells.ravel())
            derived = np.vstack([derived, *(bed.fields()[:, cells.ravel()] for bed in model.beds)])
            around = np.concatenate([carried[:, cells], derived.reshape(-1, *cells.shape)])
            values = stations.combine(around, wet[cells], bounded=True)
            self._stations.write(self._bay.case.start_seconds + model.time, self._series, values.T)

    def flush(self) -> None:
        assert self._file is not None
        self._file.flush()

    def close(self, complete: bool) -> None:
        if self._file is not None:
            file, self._file = self._file, None
            file.close(complete)

    def _map_bytes(self) -> int:
        per_cell = 1 + sum(8 if self._is_mass(row) else 4 for row in self._mapped)
        return len(self.maps) * self._bay.grid.water.size * per_cell

    def _is_mass(self, row: int) -> bool:
        return row < self._carried or self._variables[row].units == "g m-2"

    def _create(self, path: Path) -> None:
        case, dimensions = self._bay.case, ("time", "j", "i")
        packed = self._map_bytes() >= PACKED_FROM_BYTES
        with netcdf.creating(
            path, kind=KIND, version=VERSION, title=case.title, grid=self._bay.grid, complete=False
        ) as dataset:
            netcdf.add_time(dataset, "time", case.start_seconds, self.maps)
            netcdf.add_variable(
                dataset,
                "wet",
                dimensions,
                dtype="i1",
                packed=packed,
                long_name="whether the cell is under water",
                comment="A dry cell keeps the concentrations of the film of water left in it",
                flag_values=np.array([0, 1], np.int8),
                flag_meanings="dry wet",
            )
            for row in self._mapped:
                # What is carried is in double precision, for mass audits and later runs.
                dtype = "f8" if self._is_mass(row) else "f4"
                netcdf.add_field(
                    dataset, self._variables[row], dimensions, dtype=dtype, packed=packed
                )
