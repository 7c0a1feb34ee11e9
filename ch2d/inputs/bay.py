"""A case laid on its grid: what the flow and the water quality of a bay both start from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.case.case import Case
from ch2d.case.schema import Source, Station
from ch2d.errors import Problems
from ch2d.inputs.connections import boundary_faces
from ch2d.inputs.grid.building import BuiltGrid, build_grid
from ch2d.inputs.places import Places
from ch2d.inputs.stations import StationSampler
from ch2d.inputs.structures import Lengths, crest_lengths, with_walls
from grids.curvilinear import CurvilinearGrid


class Opening(NamedTuple):
    """A cell where water or a load enters or leaves."""

    name: str
    cell: tuple[int, int]
    discharges: bool = True


@dataclass(frozen=True)
class Bay:
    case: Case
    built: BuiltGrid
    places: Places
    boundary_i: NDArray[np.int32]
    boundary_j: NDArray[np.int32]
    source_cells: list[tuple[int, int]]
    stations: StationSampler
    openings: list[Opening]
    """The case's sources in order, then their intakes, then both ends of each culvert."""
    pipes: dict[int, int]
    """For each opening that is fed by another, that other's position."""
    crests: dict[str, Lengths]
    walled: CurvilinearGrid
    """The grid with each weir and gate as a wall."""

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
    with problems.collect():
        problems.raise_if_any()
        openings, pipes = _openings(places, source_cells)
    with problems.collect():
        crests = crest_lengths(places)
    problems.raise_if_any()
    walled = with_walls(built.grid, crests)
    stations = StationSampler(
        walled,
        [station.name for station in case.station],
        places.project(np.reshape([s.at for s in case.station if s.at is not None], (-1, 2))),
        station_cells,
    )
    return Bay(
        case,
        built,
        places,
        boundary_i,
        boundary_j,
        source_cells,
        stations,
        openings,
        pipes,
        crests,
        walled,
    )


def _openings(
    places: Places, source_cells: list[tuple[int, int]]
) -> tuple[list[Opening], dict[int, int]]:
    case, pipes = places.case, {}
    openings = [
        Opening(source.name, cell, source.discharge is not None)
        for source, cell in zip(case.source, source_cells, strict=False)
    ]
    for number, source in enumerate(case.source):
        if source.intake is not None:
            pipes[number] = len(openings)
            cell = places.cell(source.intake, f"the intake of source '{source.name}'")
            openings.append(Opening(f"{source.name} (intake)", cell))
    for culvert in case.structure:
        if culvert.ends is not None:
            what = f"structure '{culvert.name}'"
            first, second = (places.cell(end, f"an end of {what}") for end in culvert.ends)
            if first == second:
                remedy = "Move them apart, to either side of the dike, or use smaller cells"
                raise places.error("both its ends are in one cell", what, remedy)
            pipes[len(openings) + 1] = len(openings)
            openings += [Opening(f"{culvert.name} (intake)", first), Opening(culvert.name, second)]
    names = [opening.name for opening in openings]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise places.error("a source and a culvert have this name", twice, "Give each its own")
    return openings, pipes
