"""Checks that stored flows belong to a case's grid, cover its period and balance."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ch2d.errors import InputError, Problems
from ch2d.storage.flow_file import FlowReader
from ch2d.text import iso_time
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from grids.likeness import are_alike
from icm.compiler.kernels import kernel

Cell = tuple[int, int]
Faces = tuple[NDArray[np.int32], NDArray[np.int32]]

# The imbalance allowed in a cell: a share of the water that it holds and passes, and a depth.
_RELATIVE_IMBALANCE = 1e-9
_DEPTH_IMBALANCE = 1e-9
_RUN_AGAIN = "Run the flow again for this case, by leaving out --flows"

_UNBALANCED, _LEAKING, _UNUSABLE = 1, 2, 3
_CAUSES = {
    _UNBALANCED: "breaks the water balance: its volume changes by {:.7g} m3, but its discharges "
    "bring {:.7g} m3",
    _LEAKING: "has a discharge through a wall or the shore",
    _UNUSABLE: "has a missing value or a negative volume",
}


def require_same_bay(
    flows: FlowReader,
    grid: CurvilinearGrid,
    boundary_names: Sequence[str],
    boundary_faces: Faces,
    sources: Mapping[str, Cell],
) -> None:
    """Refuse flows from another grid, or with other openings. `sources` have a discharge."""
    if not flows.complete:
        raise InputError(
            "the run that wrote these flows did not finish",
            file=flows.path,
            remedy="Finish it with --resume, or leave out --flows",
        )
    if not are_alike(flows.grid, grid):
        raise InputError(
            f"these flows belong to another grid: {_difference(flows.grid, grid)}",
            file=flows.path,
            remedy=_RUN_AGAIN,
        )
    problems = Problems()
    stored_faces = _faces_by_name(flows.boundary_names, (flows.boundary_i, flows.boundary_j))
    stored_cells = dict(zip(flows.source_names, flows.source_cells, strict=True))
    openings: list[tuple[str, Mapping[str, object], Mapping[str, object]]] = [
        ("boundary", stored_faces, _faces_by_name(boundary_names, boundary_faces)),
        ("source", stored_cells, sources),
    ]
    for table, stored, wanted in openings:
        for name in {**stored, **wanted}:
            if name not in stored:
                cause = "has a flow in the case, but none in this file"
            elif name not in wanted:
                cause = "has a flow in this file, but none in the case"
            elif stored[name] != wanted[name]:
                cause = "is not where the case puts it"
            else:
                continue
            problems.add(
                InputError(f"{table} '{name}' {cause}", file=flows.path, remedy=_RUN_AGAIN)
            )
    problems.raise_if_any()


def covering_intervals(flows: FlowReader, start: float, end: float) -> range:
    """The stored intervals that a period needs, in seconds since 1970."""
    times, slack = flows.times, 1e-5
    if len(times) < 2 or not (np.diff(times) > 0).all():
        raise InputError("its times do not increase", file=flows.path, remedy=_RUN_AGAIN)
    if times[0] > start + slack or times[-1] < end - slack:
        raise InputError(
            f"these flows cover {iso_time(times[0])} to {iso_time(times[-1])}, but the case runs "
            f"from {iso_time(start)} to {iso_time(end)}",
            file=flows.path,
            remedy="Keep time.start and time.end within the flows' period, or leave out --flows",
        )
    first = int(np.searchsorted(times, start + slack)) - 1
    return range(first, int(np.searchsorted(times, end - slack)))


def require_balance(
    flows: FlowReader, intervals: range, describe: Callable[[float, float], str]
) -> None:
    """Refuse the first interval in which a cell's discharges do not explain its volume.

    `describe` puts a place, in grid metres, into the user's coordinates.
    """
    grid = flows.grid
    wall_i = ~grid.open_i & ~(grid.edge_i & (flows.boundary_i >= 0))
    wall_j = ~grid.open_j & ~(grid.edge_j & (flows.boundary_j >= 0))
    source_cells = tuple(np.reshape(flows.source_cells, (-1, 2)).astype(np.intp).T)
    before, area = flows.volume(intervals.start), np.where(grid.water, grid.area, 0.0)
    for interval in intervals:
        after = flows.volume(interval + 1)
        along_i, along_j, of_sources = flows.discharges(interval)
        duration = round(float(flows.times[interval + 1] - flows.times[interval]), 6)
        inflow, passing = np.zeros((2, *grid.shape))
        with np.errstate(invalid="ignore", over="ignore"):
            np.add.at(inflow, source_cells, of_sources)
            np.add.at(passing, source_cells, np.abs(of_sources))
            if (surface := flows.surface_discharge(interval)) is not None:
                inflow += surface
                passing += np.abs(surface)
        fault = _faults(
            before, after, along_i, along_j, wall_i, wall_j, area, duration, inflow, passing
        )
        if worst := int(fault.max()):
            cells = [(int(j), int(i)) for j, i in np.argwhere(fault == worst)]
            (j, i), others = cells[0], [f"cell j = {j}, i = {i}" for j, i in cells[1:3]]
            others += [f"{len(cells) - 3:,} more"] * (len(cells) > 3)
            change, brought = float(after[j, i]) - float(before[j, i]), float(inflow[j, i])
            start, end = (iso_time(time) for time in flows.times[interval : interval + 2])
            raise InputError(
                f"cell j = {j}, i = {i} ({describe(grid.x_center[j, i], grid.y_center[j, i])}) "
                + _CAUSES[worst].format(change, duration * brought)
                + (f". So does {' and '.join(others)}" if others else ""),
                file=flows.path,
                place=f"interval {interval} ({start} to {end})",
                remedy=f"The file is damaged or was edited. {_RUN_AGAIN}",
            )
        before = after


@kernel
def _faults(
    before: Floats,
    after: Floats,
    along_i: Floats,
    along_j: Floats,
    wall_i: Flags,
    wall_j: Flags,
    area: Floats,
    duration: float,
    inflow: Floats,
    passing: Floats,
) -> NDArray[np.int8]:
    """The gravest fault of each cell with an area. Adds its faces' discharges to `inflow`."""
    fault = np.zeros(area.shape, np.int8)
    for j in range(area.shape[0]):
        for i in range(area.shape[1]):
            if area[j, i] == 0:
                continue
            faces = along_i[j, i], -along_i[j, i + 1], along_j[j, i], -along_j[j + 1, i]
            walls = wall_i[j, i], wall_i[j, i + 1], wall_j[j, i], wall_j[j + 1, i]
            gross, leaking = passing[j, i], False
            for side in range(4):
                inflow[j, i] += faces[side]
                gross += abs(faces[side])
                leaking |= walls[side] and faces[side] != 0
            old, new = before[j, i], after[j, i]
            allowed = _RELATIVE_IMBALANCE * (old + duration * gross) + _DEPTH_IMBALANCE * area[j, i]
            if not np.isfinite(gross + old + new) or min(old, new) < 0:
                fault[j, i] = _UNUSABLE
            elif leaking:
                fault[j, i] = _LEAKING
            elif abs(new - old - duration * inflow[j, i]) > allowed:
                fault[j, i] = _UNBALANCED
    return fault


def _faces_by_name(names: Sequence[str], faces: Faces) -> dict[str, object]:
    return {
        name: [np.flatnonzero(marks == number).tolist() for marks in faces]
        for number, name in enumerate(names)
    }


def _difference(stored: CurvilinearGrid, wanted: CurvilinearGrid) -> str:
    if stored.shape != wanted.shape:
        return "it has {} x {} cells, and the case's has {} x {}".format(
            *stored.shape, *wanted.shape
        )
    if count := np.count_nonzero(stored.water != wanted.water):
        return f"{count:,} of the cells are water in one and land in the other"
    if (deepest := np.nanmax(np.abs(stored.bed_elevation - wanted.bed_elevation))) > 1e-5:
        return f"its bed differs from the case's by up to {deepest:.3g} m"
    if (stored.open_i != wanted.open_i).any() or (stored.open_j != wanted.open_j).any():
        return "its thin walls differ from the case's"
    return "its cells lie elsewhere than the case's"
