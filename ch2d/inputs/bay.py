"""A case laid on its grid: what the flow and the water quality of a bay both start from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ch2d.case.case import Case
from ch2d.case.schema import Source, Station
from ch2d.errors import Problems
from ch2d.inputs.connections import boundary_faces
from ch2d.inputs.grid.building import BuiltGrid, build_grid
from ch2d.inputs.places import Places
from ch2d.inputs.stations import StationSampler
from grids.curvilinear import CurvilinearGrid


@dataclass(frozen=True)
class Bay:
    case: Case
    built: BuiltGrid
    places: Places
    boundary_i: NDArray[np.int32]
    boundary_j: NDArray[np.int32]
    source_cells: list[tuple[int, int]]
    stations: StationSampler

    @property
    def grid(self) -> CurvilinearGrid:
        return self.places.grid


def build_bay(case: Case) -> Bay:
    built = build_grid(case)
    places = Places(case, built.grid)
    problems = Problems()

    def cells_of(items: tuple[Source | Station, ...], table: str) -> list[tuple[int, int]]:
        cells = []
        for item in items:
            if item.at is not None:
                with problems.collect():
                    cells.append(places.cell(item.at, f"{table} '{item.name}'"))
        return cells

    with problems.collect():
        boundary_i, boundary_j = boundary_faces(places)
    source_cells, station_cells = cells_of(case.source, "source"), cells_of(case.station, "station")
    problems.raise_if_any()
    stations = StationSampler(
        built.grid,
        [station.name for station in case.station],
        places.project(np.reshape([s.at for s in case.station if s.at is not None], (-1, 2))),
        station_cells,
    )
    return Bay(case, built, places, boundary_i, boundary_j, source_cells, stations)
