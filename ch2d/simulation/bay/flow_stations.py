"""The currents' series at the stations."""

import numpy as np

from ch2d.hydro.model import FlowModel
from ch2d.inputs.bay import Bay
from ch2d.storage.station_file import Series, StationFile
from grids.basics import Floats

FLOW_VARIABLES = ("water_level", "eastward_velocity", "northward_velocity")

_TIMES_AT_ONCE = 64


def flow_series(bay: Bay) -> list[Series]:
    return [(name, None, variable) for name in bay.stations.names for variable in FLOW_VARIABLES]


def east_at_cells(bay: Bay) -> Floats:
    """[xy, j, i]: true east. Velocities are stored by it, and not along the projection's axes."""
    east = np.broadcast_to(bay.places.east_at_cells, bay.grid.shape)
    return np.stack([east.real, east.imag])


def east_and_north(x: Floats, y: Floats, east: Floats) -> tuple[Floats, Floats]:
    return x * east[0] + y * east[1], y * east[0] - x * east[1]


class FlowStations:
    """Notes the cells around each station, and works out many times at once."""

    def __init__(self, bay: Bay, file: StationFile) -> None:
        self._sampler, self._file, self._series = bay.stations, file, flow_series(bay)
        self._east = east_at_cells(bay)[:, *bay.stations.stencils]
        self._noted: dict[float, tuple[Floats, ...]] = {}

    def note(self, time: float, model: FlowModel) -> None:
        self._noted[time] = model.sample(*self._sampler.stencils)  # type: ignore[assignment]
        if len(self._noted) == _TIMES_AT_ONCE:
            self.write()

    def write(self) -> None:
        noted, self._noted = self._noted, {}
        if noted:
            level, x, y, wet = map(np.array, zip(*noted.values(), strict=True))
            around = np.stack([level, *east_and_north(x, y, self._east)])
            values = self._sampler.sample_stencils(around, wet)
            self._file.write(list(noted), self._series, np.moveaxis(values, 0, -1))
