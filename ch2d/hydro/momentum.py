"""The explicit part of the momentum equations.

Advection and viscosity move the x and y components between cells, so the terms due to the grid's
curvature need no code of their own. The forces are then projected on to the faces.
"""

import math

from ch2d.hydro.arrays import WATER_DENSITY, Cells, Clock, Faces, Physics
from ch2d.hydro.crew import Crew, next_band
from ch2d.hydro.layout import Spans
from ch2d.hydro.loops import ONE, greater, inlined, inner, inverse_cube_root, lesser, pick
from ch2d.hydro.velocities import add_cross_terms, half_step_ahead
from grids.basics import GRAVITY, Floats

_STABLE_COURANT = 0.8
_LATENESS = 0.15  # fitted to the mean of an exponential decay
FULL_WIND_DEPTH = 0.1  # m: the wind's stress fades out in thinner water


@inner
def move_momentum(
    crew: Crew, cells: Cells, i: Faces, j: Faces, physics: Physics, dt: float
) -> None:
    """The momentum that advection and viscosity carry across each face."""
    band = next_band(crew)
    momentum_fluxes(band, i, cells, physics, dt)
    momentum_fluxes(band, j, cells, physics, dt)
    if physics.skewed_viscosity:
        for values, out_i, out_j in (
            (cells.velocity_x, i.momentum_x, j.momentum_x),
            (cells.velocity_y, i.momentum_y, j.momentum_y),
        ):
            band = next_band(crew)
            shear(band, i, values, cells.inverse_area)
            shear(band, j, values, cells.inverse_area)
            band, scale = next_band(crew), -physics.viscosity
            add_cross_terms(band, i, cells.twist, j.change, j.offset, scale, False, out_i)
            add_cross_terms(band, j, cells.twist, i.change, i.offset, scale, False, out_j)


@inner
def momentum_fluxes(spans: Spans, faces: Faces, cells: Cells, physics: Physics, dt: float) -> None:
    x, y = cells.velocity_x, cells.velocity_y
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low, high = k - faces.offset, k + faces.offset
            lower = low - faces.offset
            depth, inverse_distance = faces.depth[k], faces.inverse_distance[k]
            discharge = physics.advection * depth * faces.flux[k]
            forward = discharge > 0
            # A slope needs water on both sides of the upwind cell, and no wall between.
            reach = pick(
                forward,
                faces.depth[low] * cells.inverse_area[lower],
                faces.depth[high] * cells.inverse_area[high],
            )
            shear_depth = lesser(depth, lesser(cells.depth[low], cells.depth[k]))
            weight = greater(1 - abs(faces.velocity[k]) * dt * inverse_distance, 0.0)
            central = pick(shear_depth > 0, faces.central[k] * lesser(2.5 * weight, 1.0), 0.0)
            weight = pick(reach * shear_depth > 0, weight, 0.0)
            eddies = cells.stirring[low] * cells.speed[low] + cells.stirring[k] * cells.speed[k]
            viscosity = physics.viscosity + 0.5 * eddies * shear_depth
            viscous = viscosity * shear_depth * faces.width[k] * inverse_distance
            across_x, across_y = x[k] - x[low], y[k] - y[low]
            upwind_x, upwind_y = pick(forward, x[low], x[k]), pick(forward, y[low], y[k])
            behind_x = pick(forward, x[low] - x[lower], x[high] - x[k])
            behind_y = pick(forward, y[low] - y[lower], y[high] - y[k])
            # Van Albada's limiter, on the whole vector, so that turning the axes changes nothing.
            agreement = greater(across_x * behind_x + across_y * behind_y, 0.0)
            size = (across_x**2 + across_y**2 + 1e-30) + (behind_x**2 + behind_y**2)
            limited, swept = (1 - central) * weight * (agreement / size), 0.5 * abs(discharge)
            of_across, of_behind = swept * (limited + central) - viscous, swept * limited
            faces.momentum_x[k] = discharge * upwind_x + (
                of_across * across_x + of_behind * behind_x
            )
            faces.momentum_y[k] = discharge * upwind_y + (
                of_across * across_y + of_behind * behind_y
            )


@inner
def shear(spans: Spans, faces: Faces, values: Floats, inverse_area: Floats) -> None:
    """Leave in `faces.change` the gradient of `values` at wet faces between two cells."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            gradient = (values[k] - values[low]) * faces.inverse_distance[k]
            inside = faces.depth[k] * inverse_area[k] * inverse_area[low] > 0
            faces.change[k] = gradient if inside else 0.0


@inner
def wind_grip(
    factor: float, depth: float, cover: float, wind_speed: float, physics: Physics
) -> float:
    """The surface stress over the water's density, per unit of the wind's x or y component."""
    drag = lesser(physics.calm_drag + physics.drag_slope * wind_speed * factor, physics.drag_cap)
    grip = pick(physics.stress_given, 1 / WATER_DENSITY, drag * wind_speed)
    return grip * factor * factor * lesser(depth * (1 / FULL_WIND_DEPTH), cover)


@inner
def bed_drag(roughness: float, depth: float, manning: bool) -> float:
    """The drag coefficient, g / C^2 or g n^2 / depth^(1/3)."""
    return roughness * pick(manning, inverse_cube_root(greater(depth, 1e-6)), 1.0)


@inner
def centre_forces(
    spans: Spans, cells: Cells, i: Faces, j: Faces, physics: Physics, clock: Clock
) -> None:
    """Add wind, advection and viscosity to the forces on each cell, and find its friction."""
    wind_x, wind_y = clock.wind_x, clock.wind_y
    wind_speed = math.sqrt(wind_x * wind_x + wind_y * wind_y)
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            right, up = k + ONE, k + j.offset
            low_i, high_i = i.depth[k] * i.flux[k], i.depth[right] * i.flux[right]
            low_j, high_j = j.depth[k] * j.flux[k], j.depth[up] * j.flux[up]
            net = physics.advection * ((low_i - high_i) + (low_j - high_j))
            gain_x = (i.momentum_x[k] - i.momentum_x[right]) + (j.momentum_x[k] - j.momentum_x[up])
            gain_y = (i.momentum_y[k] - i.momentum_y[right]) + (j.momentum_y[k] - j.momentum_y[up])
            inverse_area, depth = cells.inverse_area[k], cells.depth[k]
            grip = wind_grip(cells.wind_factor[k], depth, cells.cover[k], wind_speed, physics)
            cells.force_x[k] += (gain_x - net * cells.velocity_x[k]) * inverse_area + grip * wind_x
            cells.force_y[k] += (gain_y - net * cells.velocity_y[k]) * inverse_area + grip * wind_y
            inflow = (greater(low_i, 0.0) - lesser(high_i, 0.0)) + (
                greater(low_j, 0.0) - lesser(high_j, 0.0)
            )
            viscosity = physics.viscosity + cells.stirring[k] * cells.speed[k] * depth
            cells.renewal[k] = inflow * inverse_area + cells.mixing[k] * viscosity * depth
            midway = depth + half_step_ahead(depth, cells.rise[k], cells.rise[k])
            cells.drag[k] = depth * bed_drag(cells.roughness[k], midway, physics.manning)


@inner
def respond(
    acceleration: float,
    velocity: float,
    speed: float,
    inverse_depth: float,
    resistance: float,
    inertia: float,
    physics: Physics,
    dt: float,
) -> tuple[float, float, float]:
    """A face's change of velocity at fixed levels, its change per unit of added slope, and the
    weight of that change in the volume that it moves.

    Whatever would be unstable if explicit adds to the inertia instead. That slows the face's
    response, and leaves steady flow as it is.
    """
    drag = dt * resistance
    friction = drag * greater(speed, abs(velocity))
    change = dt * acceleration - friction * velocity
    # Friction brings the velocity to its new value early in the step, so that value has more
    # weight in the step's mean. The last term keeps thin water under its terminal speed.
    lateness = lesser(_LATENESS * friction, 0.5)
    inertia += friction * (1 + 2 * lateness) + 0.25 * drag * abs(change)
    mobility = 1 / inertia
    # Explicit advection feeds waves in proportion to the Froude number. More weight on the new
    # level takes that out again.
    weight = lesser(physics.theta + (3 / GRAVITY) * speed * speed * inverse_depth, 1.0)
    return (
        change * mobility,
        (GRAVITY * dt) * weight * mobility,
        lesser(physics.theta + lateness, 1.0),
    )


@inner
def advective_inertia(courant: float) -> float:
    return greater(courant * (1 / _STABLE_COURANT), 1.0)


@inner
def predict(spans: Spans, faces: Faces, cells: Cells, physics: Physics, dt: float) -> None:
    """Each face's change of velocity under the old levels, and its response to their rise."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            per_water = 1 / greater(cells.depth[low] + cells.depth[k], 1e-6)
            inverse_depth = 1 / greater(faces.depth[k], 1e-6)
            speed = 0.5 * (cells.speed[low] + cells.speed[k])
            resistance = (cells.drag[low] + cells.drag[k]) * per_water * inverse_depth
            accelerate_face(
                k, per_water, inverse_depth, speed, resistance, faces, cells, physics, dt
            )


@inlined
def accelerate_face(
    k: int,
    per_water: float,
    inverse_depth: float,
    speed: float,
    resistance: float,
    faces: Faces,
    cells: Cells,
    physics: Physics,
    dt: float,
) -> None:
    """`per_water` is one over the sum of the two cells' depths."""
    low, inverse_distance = k - faces.offset, faces.inverse_distance[k]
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
    push = pick(section > 0, response * inverse_distance, 0.0)
    faces.change[k] = pick(section > 0, change, 0.0)
    faces.push[k] = push
    faces.weight[k] = weight
    faces.coupling[k] = (dt * weight) * section * push
