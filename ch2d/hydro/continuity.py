"""The volumes that cross each face in a step, and the levels that follow from them."""

import math

from ch2d.hydro.arrays import LEVEL_FAILED, Cells, Clock, Drivers, Faces, Physics
from ch2d.hydro.loops import Band, Index, Numbers, inlined, inner
from ch2d.hydro.velocities import cross_term
from grids.basics import Floats
from icm.compiler.blocks import beside, blocks, list_where
from icm.compiler.lanes import anywhere, greater, how_many, lesser, magnitude

_PATIENCE = 200  # visits to one overdrawn cell before its outflow is stopped altogether


@inner
def foresee_volumes(
    band: Band, faces: Faces, others: Faces, cells: Cells, physics: Physics, dt: float
) -> None:
    """The volumes moved if the levels stayed."""
    for k in blocks(band):
        flux = faces.flux[k] + faces.weight[k] * faces.width[k] * faces.change[k]
        moved = dt * faces.depth[k] * flux
        if physics.skewed:
            moved += cross_term(k, faces, others, others.change, cells.twist, physics.theta * dt)
        faces.moved[k] = moved


@inner
def keep_discharges(band: Band, faces: Faces, dt: float) -> None:
    """The volumes moved if the velocities stayed too."""
    for k in blocks(band):
        faces.moved[k] = dt * faces.depth[k] * faces.flux[k]


@inlined
def _gain(k: Index, cells: Cells, i: Faces, j: Faces) -> Numbers:
    across_j = j.moved[k] - j.moved[beside(j.to.high, k)]
    return cells.supply[k] + ((i.moved[k] - i.moved[k + 1]) + across_j)


@inner
def net_inflow(
    band: Band, cells: Cells, i: Faces, j: Faces, surplus: Floats | None, out: Floats
) -> None:
    for k in blocks(band):
        gain = _gain(k, cells, i, j)
        if surplus is not None:
            gain += surplus[k]
        out[k] = gain


@inner
def correct(band: Band, faces: Faces, coupling: Floats, rise: Floats) -> None:
    """Finish the velocities and volumes, now that the rise of each cell is known."""
    for k in blocks(band):
        difference = rise[k] - rise[beside(faces.to.low, k)]
        change = faces.change[k] - faces.push[k] * difference
        moved = faces.moved[k] - coupling[k] * difference
        faces.change[k] = change
        faces.velocity[k] += change
        faces.moved[k] = moved
        faces.total[k] += moved


@inner
def update_levels(band: Band, cells: Cells, i: Faces, j: Faces) -> int:
    """Move the water, and count the cells left with a negative or undefined depth."""
    overdrawn = 0
    for k in blocks(band):
        level = cells.level[k] + _gain(k, cells, i, j) * cells.inverse_area[k]
        depth = level - cells.bed[k]
        cells.level[k], cells.depth[k] = level, depth
        overdrawn += how_many(~(depth >= 0))
    return overdrawn


@inlined
def side_of(k: int, side: int, i: Faces, j: Faces) -> tuple[Faces, int, int, int]:
    """The direction of one of a cell's four faces, its index, the cell beyond, and the sign out."""
    faces = i if side < 2 else j
    if side % 2:
        beyond = beside(faces.to.high, k)
        return faces, beyond, beyond, 1
    return faces, k, beside(faces.to.low, k), -1


@inner
def repay_overdrafts(
    grid: Band, cells: Cells, i: Faces, j: Faces, drivers: Drivers, clock: Clock
) -> None:
    """Cut back what left each overdrawn cell until it is just empty.

    That may overdraw the cells downstream, which then join the list.
    """
    count, waiting, visits = 0, cells.listed, cells.scratch
    for block in blocks(grid):
        depth, visits[block] = cells.depth[block], 0.0
        if anywhere(~(magnitude(depth) < math.inf)):
            clock.failure = LEVEL_FAILED
            return
        if anywhere(depth < 0):
            count = list_where(depth < 0, block, waiting, count)
    while count:
        count -= 1
        k = waiting[count]
        visits[k] += 1
        outflow = 0.0
        for side in range(4):
            faces, face, _, outward = side_of(k, side, i, j)
            outflow += greater(outward * faces.moved[face], 0.0)
        for source in range(len(drivers.source_cell)):
            if drivers.source_cell[source] == k:
                outflow -= lesser(drivers.taken[source], 0.0)
        cut = lesser(-cells.depth[k] / (cells.inverse_area[k] * outflow), 1.0)
        cells.level[k] = cells.bed[k]
        if visits[k] > _PATIENCE:  # water is going round a loop of empty cells
            cells.level[k] += (1 - cut) * outflow * cells.inverse_area[k]
            cut = 1.0
        cells.depth[k] = cells.level[k] - cells.bed[k]
        for source in range(len(drivers.source_cell)):
            if drivers.source_cell[source] == k and drivers.taken[source] < 0:
                drivers.taken[source] *= 1 - cut
        for side in range(4):
            faces, face, neighbour, outward = side_of(k, side, i, j)
            if outward * faces.moved[face] <= 0:
                continue
            returned = cut * faces.moved[face]
            faces.moved[face] -= returned
            faces.total[face] -= returned
            faces.velocity[face] *= 1 - cut
            listed = cells.depth[neighbour] < 0
            cells.level[neighbour] -= abs(returned) * cells.inverse_area[neighbour]
            cells.depth[neighbour] = cells.level[neighbour] - cells.bed[neighbour]
            if cells.depth[neighbour] < 0 and not listed:
                waiting[count] = neighbour
                count += 1
