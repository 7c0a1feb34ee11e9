"""From levels and face velocities to face depths, fluxes and the velocity at each centre."""

from ch2d.hydro.arrays import Cells, Faces, Physics
from ch2d.hydro.loops import Band, Index, Numbers, inlined, inner
from ch2d.hydro.metrics import DEPTH_SLACK
from grids.basics import Floats
from icm.compiler.blocks import beside, blocks
from icm.compiler.lanes import greater, how_many, lesser, square_root, where

# Coriolis acts on the velocity this many steps ahead. Half a step is exact to second order, and
# a little more keeps inertial oscillations from growing.
_CORIOLIS_LEAD = 0.55
_MOST_FORESEEN = 0.5  # of the depth
_IMPOSSIBLE_SPEED = 100.0  # m/s


@inlined
def upstream_of(low: Numbers, high: Numbers, velocity: Numbers) -> Numbers:
    return where(velocity < 0, high, where(velocity > 0, low, greater(low, high)))


@inlined
def half_step_ahead(depth: Numbers, low_rise: Numbers, high_rise: Numbers) -> Numbers:
    """What a face's depth will have gained by the middle of the next step, going by the last."""
    most = _MOST_FORESEEN * depth
    return greater(lesser(0.25 * (low_rise + high_rise), most), -most)


@inlined
def face_depth(
    low: Numbers,
    high: Numbers,
    low_bed: Numbers,
    high_bed: Numbers,
    velocity: Numbers,
    dry_depth: float,
) -> Numbers:
    """The mean of two cells' depths, but at most twice the water that stands over their sill."""
    over_sill = upstream_of(low, high, velocity) - greater(low_bed, high_bed)
    depth = lesser(0.5 * ((low - low_bed) + (high - high_bed)), 2 * over_sill)
    return where(over_sill > dry_depth, depth, 0.0)


@inner
def wet_faces(band: Band, faces: Faces, cells: Cells, dry_depth: float) -> None:
    """Set each face's depth, stop the dry ones, and start the flux with its diagonal term."""
    level, bed = cells.level, cells.bed
    for k in blocks(band):
        low = beside(faces.to.low, k)
        velocity, width = faces.velocity[k], faces.width[k]
        depth = face_depth(level[low], level[k], bed[low], bed[k], velocity, dry_depth)
        depth += half_step_ahead(depth, cells.rise[low], cells.rise[k])
        depth = where(width > 0, depth, 0.0)
        velocity = where(depth > 0, velocity, 0.0)
        faces.depth[k], faces.velocity[k], faces.flux[k] = depth, velocity, width * velocity


@inner
def weigh_skew(band: Band, cells: Cells, depth_i: Floats, depth_j: Floats, j: Faces) -> None:
    """Give the cross terms a depth small enough to keep the metric positive definite."""
    for k in blocks(band):
        shallowest = lesser(
            lesser(_if_wet(depth_i[k]), _if_wet(depth_i[k + 1])),
            lesser(_if_wet(depth_j[k]), _if_wet(depth_j[beside(j.to.high, k)])),
        )
        cells.twist[k] = cells.skew[k] * lesser(cells.depth[k], DEPTH_SLACK * shallowest)


@inlined
def _if_wet(depth: Numbers) -> Numbers:
    return where(depth > 0, depth, 1e30)


@inlined
def cross_term(
    k: Index, faces: Faces, others: Faces, values: Floats, twist: Floats, scale: float
) -> Numbers:
    """The discharge that skew makes of `values`, which are velocities at the `others`."""
    low, corner = beside(faces.to.low, k), beside(faces.to.corner, k)
    term = (scale * faces.inverse_distance[k]) * (
        twist[low] * (values[low] + values[corner])
        + twist[k] * (values[k] + values[beside(others.to.high, k)])
    )
    return where(faces.width[k] * faces.depth[k] > 0, term, 0.0)


@inner
def skew_fluxes(band: Band, faces: Faces, others: Faces, cells: Cells) -> None:
    for k in blocks(band):
        discharge = cross_term(k, faces, others, others.velocity, cells.twist, 1.0)
        faces.flux[k] += discharge / _if_wet(faces.depth[k])


@inner
def centre_velocities(band: Band, cells: Cells, i: Faces, j: Faces, physics: Physics) -> int:
    """Set the x and y velocities, and start the next step's forces with the Coriolis force.

    Returns the number of cells whose speed cannot be real.
    """
    impossible = 0
    for k in blocks(band):
        flux_i = i.flux[k] + i.flux[k + 1]
        flux_j = j.flux[k] + j.flux[beside(j.to.high, k)]
        x, y = as_vector(k, flux_i, flux_j, i, j)
        turn(k, x, y, cells.velocity_x[k], cells.velocity_y[k], cells, physics)
        impossible += set_velocity(k, x, y, cells)
    return impossible


@inlined
def as_vector(
    k: Index, flux_i: Numbers, flux_j: Numbers, i: Faces, j: Faces
) -> tuple[Numbers, Numbers]:
    """A cell's x and y velocity, from the sum of each direction's two fluxes."""
    x = flux_i * i.spread_x[k] + flux_j * j.spread_x[k]
    return x, flux_i * i.spread_y[k] + flux_j * j.spread_y[k]


@inlined
def turn(
    k: Index,
    x: Numbers,
    y: Numbers,
    last_x: Numbers,
    last_y: Numbers,
    cells: Cells,
    physics: Physics,
) -> None:
    """Start the next step's forces with the Coriolis force."""
    turning = physics.coriolis * cells.depth[k]
    cells.force_x[k] = turning * (y + _CORIOLIS_LEAD * (y - last_y))
    cells.force_y[k] = -turning * (x + _CORIOLIS_LEAD * (x - last_x))


@inlined
def set_velocity(k: Index, x: Numbers, y: Numbers, cells: Cells) -> int:
    """Returns the number of speeds that cannot be real."""
    cells.velocity_x[k], cells.velocity_y[k] = x, y
    squared = x * x + y * y
    cells.speed[k] = square_root(squared)
    return how_many(~(squared < _IMPOSSIBLE_SPEED * _IMPOSSIBLE_SPEED))
