"""Velocities and friction where the depth varies within cells.

Friction acts on each strip of a section at that strip's own depth, under one slope for all. The
drift, discharge over conveyance, is then the same in a creek and on the flats beside it, though
their speeds differ. So it is the drift that is carried from cells to faces.
"""

from ch2d.hydro.arrays import Cells, Faces, Physics
from ch2d.hydro.loops import Band, Numbers, inlined, inner
from ch2d.hydro.momentum import accelerate_face
from ch2d.hydro.subgrid.arrays import Sections, Storage
from ch2d.hydro.velocities import as_vector, set_velocity, turn
from icm.compiler.blocks import beside, blocks
from icm.compiler.lanes import greater, square_root

_NO_OPENING = 1e-30
# Water that runs off the flats into a creek does not cross the creek at the same speed.
_LEAST_ACROSS = 0.05


@inlined
def _inverses(along_i: Numbers, along_j: Numbers) -> tuple[Numbers, Numbers]:
    least = _LEAST_ACROSS * (along_i + along_j) + _NO_OPENING
    along_i, along_j = greater(along_i, least), greater(along_j, least)
    both = 1 / (along_i * along_j)
    return along_j * both, along_i * both


@inner
def centre_velocities(
    band: Band,
    cells: Cells,
    storage: Storage,
    i: Faces,
    j: Faces,
    at_i: Sections,
    at_j: Sections,
    physics: Physics,
) -> int:
    """Each direction's discharge over its sections. Returns the number of impossible speeds."""
    impossible = 0
    for k in blocks(band):
        right, up = k + 1, beside(j.to.high, k)
        from_west, to_east = 2 * i.depth[k] * i.flux[k], 2 * i.depth[right] * i.flux[right]
        from_south, to_north = 2 * j.depth[k] * j.flux[k], 2 * j.depth[up] * j.flux[up]
        # Weighted as forces are shared among faces, so that the Coriolis force does no work.
        x, y = as_vector(
            k,
            from_west * at_i.per_water[k] + to_east * at_i.per_water[right],
            from_south * at_j.per_water[k] + to_north * at_j.per_water[up],
            i,
            j,
        )
        turn(k, x, y, storage.turned_x[k], storage.turned_y[k], cells, physics)
        storage.turned_x[k], storage.turned_y[k] = x, y
        through_i = at_i.kept[k] * (from_west + to_east)
        through_j = at_j.kept[k] * (from_south + to_north)
        west, east, south, north = (
            at_i.opening[k],
            at_i.opening[right],
            at_j.opening[k],
            at_j.opening[up],
        )
        per_i, per_j = _inverses(west + east, south + north)
        x, y = as_vector(k, through_i * per_i, through_j * per_j, i, j)
        impossible += set_velocity(k, x, y, cells)
        per_i, per_j = _inverses(
            west * at_i.pace[k] + east * at_i.pace[right],
            south * at_j.pace[k] + north * at_j.pace[up],
        )
        storage.drift_x[k], storage.drift_y[k] = as_vector(
            k, through_i * per_i, through_j * per_j, i, j
        )
    return impossible


@inner
def predict(
    band: Band,
    faces: Faces,
    sections: Sections,
    cells: Cells,
    storage: Storage,
    physics: Physics,
    dt: float,
) -> None:
    """Each face's change of velocity under the old levels, and its response to their rise."""
    for k in blocks(band):
        low = beside(faces.to.low, k)
        on_low, on_high = cells.depth[low], cells.depth[k]
        per_water = sections.per_water[k]
        inverse_depth = 1 / greater(faces.depth[k], 1e-6)
        drift_x = on_low * storage.drift_x[low] + on_high * storage.drift_x[k]
        drift_y = on_low * storage.drift_y[low] + on_high * storage.drift_y[k]
        pace = sections.pace[k]
        across = (drift_y * faces.along_x[k] - drift_x * faces.along_y[k]) * (per_water * pace)
        speed = square_root(faces.velocity[k] * faces.velocity[k] + across * across)
        roughness = (on_low * cells.roughness[low] + on_high * cells.roughness[k]) * per_water
        resistance = roughness / (pace * pace + _NO_OPENING)
        accelerate_face(k, per_water, inverse_depth, speed, resistance, faces, cells, physics, dt)
