"""The explicit part of the momentum equations.

Advection and viscosity move the x and y components between cells, so the terms due to the grid's
curvature need no code of their own. The forces are then projected on to the faces.
"""

from ch2d.hydro.arrays import WATER_DENSITY, Cells, Clock, Faces, Physics
from ch2d.hydro.crew import Crew, next_band
from ch2d.hydro.loops import Band, Index, Numbers, inlined, inner, inverse_cube_root
from ch2d.hydro.velocities import cross_term, half_step_ahead
from grids.basics import GRAVITY, Floats
from icm.compiler.blocks import beside, blocks
from icm.compiler.lanes import greater, lesser, magnitude, square_root, where

_STABLE_COURANT = 0.8
_LATENESS = 0.15  # fitted to the mean of an exponential decay
FULL_WIND_DEPTH = 0.1  # m: the wind's stress fades out in thinner water


@inner
def momentum_fluxes(band: Band, faces: Faces, cells: Cells, physics: Physics, dt: float) -> None:
    """The momentum that advection and viscosity carry across each face."""
    x, y = cells.velocity_x, cells.velocity_y
    for k in blocks(band):
        low, high = beside(faces.to.low, k), beside(faces.to.high, k)
        lower = beside(faces.to.lower, k)
        depth, inverse_distance = faces.depth[k], faces.inverse_distance[k]
        discharge = physics.advection * depth * faces.flux[k]
        forward = discharge > 0
        # A slope needs water on both sides of the upwind cell, and no wall between.
        reach = where(
            forward,
            faces.depth[low] * cells.inverse_area[lower],
            faces.depth[high] * cells.inverse_area[high],
        )
        shear_depth = lesser(depth, lesser(cells.depth[low], cells.depth[k]))
        weight = greater(1 - magnitude(faces.velocity[k]) * dt * inverse_distance, 0.0)
        central = where(shear_depth > 0, faces.central[k] * lesser(2.5 * weight, 1.0), 0.0)
        weight = where(reach * shear_depth > 0, weight, 0.0)
        eddies = cells.stirring[low] * cells.speed[low] + cells.stirring[k] * cells.speed[k]
        viscosity = physics.viscosity + 0.5 * eddies * shear_depth
        viscous = viscosity * shear_depth * faces.width[k] * inverse_distance
        across_x, across_y = x[k] - x[low], y[k] - y[low]
        upwind_x, upwind_y = where(forward, x[low], x[k]), where(forward, y[low], y[k])
        behind_x = where(forward, x[low] - x[lower], x[high] - x[k])
        behind_y = where(forward, y[low] - y[lower], y[high] - y[k])
        # Van Albada's limiter, on the whole vector, so that turning the axes changes nothing.
        agreement = greater(across_x * behind_x + across_y * behind_y, 0.0)
        size = (across_x * across_x + across_y * across_y + 1e-30) + (
            behind_x * behind_x + behind_y * behind_y
        )
        limited, swept = (1 - central) * weight * (agreement / size), 0.5 * magnitude(discharge)
        of_across, of_behind = swept * (limited + central) - viscous, swept * limited
        faces.momentum_x[k] = discharge * upwind_x + (of_across * across_x + of_behind * behind_x)
        faces.momentum_y[k] = discharge * upwind_y + (of_across * across_y + of_behind * behind_y)


@inner
def skew_viscosity(crew: Crew, cells: Cells, i: Faces, j: Faces, viscosity: float) -> None:
    """Add the cross terms to the momentum that viscosity carries."""
    for values, out_i, out_j in (
        (cells.velocity_x, i.momentum_x, j.momentum_x),
        (cells.velocity_y, i.momentum_y, j.momentum_y),
    ):
        band = next_band(crew)
        for faces in (i, j):
            _shear(band, faces, values, cells.inverse_area)
        for k in blocks(next_band(crew)):
            out_i[k] -= cross_term(k, i, j, j.change, cells.twist, viscosity)
            out_j[k] -= cross_term(k, j, i, i.change, cells.twist, viscosity)


@inner
def _shear(band: Band, faces: Faces, values: Floats, inverse_area: Floats) -> None:
    """Leave in `faces.change` the gradient of `values` at wet faces between two cells."""
    for k in blocks(band):
        low = beside(faces.to.low, k)
        gradient = (values[k] - values[low]) * faces.inverse_distance[k]
        inside = faces.depth[k] * inverse_area[k] * inverse_area[low] > 0
        faces.change[k] = where(inside, gradient, 0.0)


@inlined
def wind_grip(
    factor: Numbers, depth: Numbers, cover: Numbers, wind_speed: float, physics: Physics
) -> Numbers:
    """The surface stress over the water's density, per unit of the wind's x or y component."""
    drag = lesser(physics.calm_drag + physics.drag_slope * wind_speed * factor, physics.drag_cap)
    grip = where(physics.stress_given, 1 / WATER_DENSITY, drag * wind_speed)
    return grip * factor * factor * lesser(depth * (1 / FULL_WIND_DEPTH), cover)


@inlined
def bed_drag(roughness: Numbers, depth: Numbers, manning: bool) -> Numbers:
    """The drag coefficient, g / C^2 or g n^2 / depth^(1/3)."""
    return roughness * inverse_cube_root(greater(depth, 1e-6)) if manning else roughness


@inner
def centre_forces(
    band: Band, cells: Cells, i: Faces, j: Faces, physics: Physics, clock: Clock
) -> None:
    """Add wind, advection and viscosity to the forces on each cell."""
    wind_x, wind_y = clock.wind_x, clock.wind_y
    wind_speed = square_root(wind_x * wind_x + wind_y * wind_y)
    for k in blocks(band):
        right, up = k + 1, beside(j.to.high, k)
        low_i, high_i = i.depth[k] * i.flux[k], i.depth[right] * i.flux[right]
        low_j, high_j = j.depth[k] * j.flux[k], j.depth[up] * j.flux[up]
        net = physics.advection * ((low_i - high_i) + (low_j - high_j))
        gain_x = (i.momentum_x[k] - i.momentum_x[right]) + (j.momentum_x[k] - j.momentum_x[up])
        gain_y = (i.momentum_y[k] - i.momentum_y[right]) + (j.momentum_y[k] - j.momentum_y[up])
        inverse_area, depth = cells.inverse_area[k], cells.depth[k]
        force_x = (gain_x - net * cells.velocity_x[k]) * inverse_area
        force_y = (gain_y - net * cells.velocity_y[k]) * inverse_area
        if wind_speed > 0:
            grip = wind_grip(cells.wind_factor[k], depth, cells.cover[k], wind_speed, physics)
            force_x, force_y = force_x + grip * wind_x, force_y + grip * wind_y
        inflow = (greater(low_i, 0.0) - lesser(high_i, 0.0)) + (
            greater(low_j, 0.0) - lesser(high_j, 0.0)
        )
        viscosity = physics.viscosity + cells.stirring[k] * cells.speed[k] * depth
        cells.renewal[k] = inflow * inverse_area + cells.mixing[k] * viscosity * depth
        cells.force_x[k] += force_x
        cells.force_y[k] += force_y


@inner
def weigh_drag(band: Band, cells: Cells, physics: Physics) -> None:
    for k in blocks(band):
        depth = cells.depth[k]
        midway = depth + half_step_ahead(depth, cells.rise[k], cells.rise[k])
        cells.drag[k] = depth * bed_drag(cells.roughness[k], midway, physics.manning)


@inlined
def respond(
    acceleration: Numbers,
    velocity: Numbers,
    speed: Numbers,
    inverse_depth: Numbers,
    resistance: Numbers,
    inertia: Numbers,
    physics: Physics,
    dt: float,
) -> tuple[Numbers, Numbers, Numbers]:
    """A face's change of velocity at fixed levels, its change per unit of added slope, and the
    weight of that change in the volume that it moves.

    Whatever would be unstable if explicit adds to the inertia instead. That slows the face's
    response, and leaves steady flow as it is.
    """
    drag = dt * resistance
    friction = drag * greater(speed, magnitude(velocity))
    change = dt * acceleration - friction * velocity
    # Friction brings the velocity to its new value early in the step, so that value has more
    # weight in the step's mean. The last term keeps thin water under its terminal speed.
    lateness = lesser(_LATENESS * friction, 0.5)
    inertia += friction * (1 + 2 * lateness) + 0.25 * drag * magnitude(change)
    mobility = 1 / inertia
    # Explicit advection feeds waves in proportion to the Froude number. More weight on the new
    # level takes that out again.
    weight = lesser(physics.theta + (3 / GRAVITY) * speed * speed * inverse_depth, 1.0)
    return (
        change * mobility,
        (GRAVITY * dt) * weight * mobility,
        lesser(physics.theta + lateness, 1.0),
    )


@inlined
def advective_inertia(courant: Numbers) -> Numbers:
    return greater(courant * (1 / _STABLE_COURANT), 1.0)


@inner
def predict(band: Band, faces: Faces, cells: Cells, physics: Physics, dt: float) -> None:
    """Each face's change of velocity under the old levels, and its response to their rise."""
    for k in blocks(band):
        low = beside(faces.to.low, k)
        per_water = 1 / greater(cells.depth[low] + cells.depth[k], 1e-6)
        inverse_depth = 1 / greater(faces.depth[k], 1e-6)
        speed = 0.5 * (cells.speed[low] + cells.speed[k])
        resistance = (cells.drag[low] + cells.drag[k]) * per_water * inverse_depth
        accelerate_face(k, per_water, inverse_depth, speed, resistance, faces, cells, physics, dt)


@inlined
def accelerate_face(
    k: Index,
    per_water: Numbers,
    inverse_depth: Numbers,
    speed: Numbers,
    resistance: Numbers,
    faces: Faces,
    cells: Cells,
    physics: Physics,
    dt: float,
) -> None:
    """`per_water` is one over the sum of the two cells' depths."""
    low, inverse_distance = beside(faces.to.low, k), faces.inverse_distance[k]
    force = (cells.force_x[low] + cells.force_x[k]) * faces.along_x[k] + (
        cells.force_y[low] + cells.force_y[k]
    ) * faces.along_y[k]
    slope = (cells.level[k] - cells.level[low]) * inverse_distance
    change, response, weight = respond(
        force * per_water - GRAVITY * slope,
        faces.velocity[k],
        speed,
        inverse_depth,
        resistance,
        advective_inertia(dt * (cells.renewal[low] + cells.renewal[k]) * per_water),
        physics,
        dt,
    )
    section = faces.depth[k] * faces.width[k]
    push = where(section > 0, response * inverse_distance, 0.0)
    faces.change[k] = where(section > 0, change, 0.0)
    faces.push[k] = push
    faces.weight[k] = weight
    faces.coupling[k] = (dt * weight) * section * push
