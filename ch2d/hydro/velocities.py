"""From levels and face velocities to face depths, fluxes and the velocity at each centre."""

import math

from ch2d.hydro.arrays import Cells, Faces, Physics
from ch2d.hydro.layout import Index, Spans
from ch2d.hydro.loops import ONE, greater, inlined, inner, lesser
from ch2d.hydro.metrics import DEPTH_SLACK
from grids.basics import Floats

# Coriolis acts on the velocity this many steps ahead. Half a step is exact to second order, and
# a little more keeps inertial oscillations from growing.
_CORIOLIS_LEAD = 0.55
_MOST_FORESEEN = 0.5  # of the depth
_IMPOSSIBLE_SPEED = 100.0  # m/s


@inner
def upstream_of(low: float, high: float, velocity: float) -> float:
    upstream = greater(low, high)
    upstream = low if velocity > 0 else upstream
    return high if velocity < 0 else upstream


@inner
def half_step_ahead(depth: float, low_rise: float, high_rise: float) -> float:
    """What a face's depth will have gained by the middle of the next step, going by the last."""
    most = _MOST_FORESEEN * depth
    return greater(lesser(0.25 * (low_rise + high_rise), most), -most)


@inner
def face_depth(
    low: float, high: float, low_bed: float, high_bed: float, velocity: float, dry_depth: float
) -> float:
    """The mean of two cells' depths, but at most twice the water that stands over their sill."""
    over_sill = upstream_of(low, high, velocity) - greater(low_bed, high_bed)
    depth = lesser(0.5 * ((low - low_bed) + (high - high_bed)), 2 * over_sill)
    return depth if over_sill > dry_depth else 0.0


@inner
def wet_faces(spans: Spans, faces: Faces, cells: Cells, dry_depth: float) -> None:
    """Set each face's depth, stop the dry ones, and start the flux with its diagonal term."""
    level, bed = cells.level, cells.bed
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            velocity, width = faces.velocity[k], faces.width[k]
            depth = face_depth(level[low], level[k], bed[low], bed[k], velocity, dry_depth)
            depth += half_step_ahead(depth, cells.rise[low], cells.rise[k])
            depth = depth if width > 0 else 0.0
            velocity = velocity if depth > 0 else 0.0
            faces.depth[k] = depth
            faces.velocity[k] = velocity
            faces.flux[k] = width * velocity


@inner
def weigh_skew(spans: Spans, cells: Cells, depth_i: Floats, depth_j: Floats, stride: Index) -> None:
    """Give the cross terms a depth small enough to keep the metric positive definite."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            shallowest = lesser(
                lesser(_if_wet(depth_i[k]), _if_wet(depth_i[k + ONE])),
                lesser(_if_wet(depth_j[k]), _if_wet(depth_j[k + stride])),
            )
            cells.twist[k] = cells.skew[k] * lesser(cells.depth[k], DEPTH_SLACK * shallowest)


@inner
def _if_wet(depth: float) -> float:
    return depth if depth > 0 else 1e30


@inner
def add_cross_terms(
    spans: Spans,
    faces: Faces,
    twist: Floats,
    other: Floats,
    other_offset: Index,
    scale: float,
    per_depth: bool,
    out: Floats,
) -> None:
    """Add to `out` the discharges that skew makes of `other`, the other faces' velocities."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            depth = faces.depth[k]
            term = (scale * faces.inverse_distance[k]) * (
                twist[low] * (other[low] + other[low + other_offset])
                + twist[k] * (other[k] + other[k + other_offset])
            )
            if per_depth:
                term /= _if_wet(depth)
            out[k] += term if faces.width[k] * depth > 0 else 0.0


@inner
def centre_velocities(spans: Spans, cells: Cells, i: Faces, j: Faces, physics: Physics) -> int:
    """Set the x and y velocities, and start the next step's forces with the Coriolis force.

    Returns the number of cells whose speed cannot be real.
    """
    impossible = 0
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            flux_i = i.flux[k] + i.flux[k + ONE]
            flux_j = j.flux[k] + j.flux[k + j.offset]
            x, y = as_vector(k, flux_i, flux_j, i, j)
            turn(k, x, y, cells.velocity_x[k], cells.velocity_y[k], cells, physics)
            impossible += set_velocity(k, x, y, cells)
    return impossible


@inlined
def as_vector(k: int, flux_i: float, flux_j: float, i: Faces, j: Faces) -> tuple[float, float]:
    """A cell's x and y velocity, from the sum of each direction's two fluxes."""
    return flux_i * i.spread_x[k] + flux_j * j.spread_x[k], flux_i * i.spread_y[
        k
    ] + flux_j * j.spread_y[k]


@inlined
def turn(
    k: int, x: float, y: float, last_x: float, last_y: float, cells: Cells, physics: Physics
) -> None:
    """Start the next step's forces with the Coriolis force."""
    turning = physics.coriolis * cells.depth[k]
    cells.force_x[k] = turning * (y + _CORIOLIS_LEAD * (y - last_y))
    cells.force_y[k] = -turning * (x + _CORIOLIS_LEAD * (x - last_x))


@inlined
def set_velocity(k: int, x: float, y: float, cells: Cells) -> bool:
    """True if the speed cannot be real."""
    cells.velocity_x[k], cells.velocity_y[k] = x, y
    squared = x * x + y * y
    cells.speed[k] = math.sqrt(squared)
    return not squared < _IMPOSSIBLE_SPEED**2
