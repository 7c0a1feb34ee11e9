"""Open boundaries. These kernels set right what the vector loops have left at their faces."""

import math

from ch2d.hydro.arrays import RADIATING, RIVER, Cells, Clock, Drivers, Edges, Faces, Physics
from ch2d.hydro.loops import Band, inner, inverse_cube_root
from ch2d.hydro.momentum import advective_inertia, bed_drag, respond, wind_grip
from ch2d.hydro.velocities import face_depth
from grids.basics import GRAVITY, Floats
from icm.compiler.blocks import beside
from icm.compiler.lanes import greater, lesser

_FREE_EDDY_SPEED = 0.3  # m/s


@inner
def among(band: Band, edges: Edges, faces: Faces) -> range:
    """The edges of one direction whose faces lie within a band."""
    return range(_first_from(band[0], edges, faces), _first_from(band[1], edges, faces))


@inner
def _first_from(index: int, edges: Edges, faces: Faces) -> int:
    low, high = faces.first_edge, faces.end_edge
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges.face[middle] < index else (low, middle)
    return low


@inner
def _depth_inside(edges: Edges, edge: int, cells: Cells) -> float:
    return greater(cells.level[edges.cell[edge]] - edges.bed[edge], 0.0)


@inner
def share_rivers(edges: Edges, drivers: Drivers, cells: Cells, physics: Physics) -> None:
    """Share each river among its faces by their conveyance under the river's mean level."""
    sums = drivers.sums
    for boundary in range(len(sums)):
        sums[boundary, 0] = sums[boundary, 1] = sums[boundary, 2] = 0.0
    for edge in range(len(edges.face)):
        k, boundary = edges.cell[edge], edges.boundary[edge]
        section = edges.length[edge] * (_depth_inside(edges, edge, cells) + 1e-9)
        sums[boundary, 0] += section
        sums[boundary, 1] += section * cells.level[k]
    for edge in range(len(edges.face)):
        k, boundary = edges.cell[edge], edges.boundary[edge]
        if drivers.kind[boundary] == RIVER:
            depth = greater(sums[boundary, 1] / sums[boundary, 0] - edges.bed[edge], 1e-6)
            root = inverse_cube_root(depth) if physics.manning else 1 / math.sqrt(depth)
            smoothness = 1 / math.sqrt(greater(cells.roughness[k], 1e-12))
            edges.share[edge] = edges.length[edge] * depth * depth * root * smoothness
            sums[boundary, 2] += edges.share[edge]
    for edge in range(len(edges.face)):
        if drivers.kind[edges.boundary[edge]] == RIVER:
            edges.share[edge] /= sums[edges.boundary[edge], 2]


@inner
def _within_critical_flow(inflow: float, length: float, depth: float) -> float:
    return greater(inflow, -length * depth * math.sqrt(GRAVITY * depth))


@inner
def wet_edges(
    band: Band, edges: Edges, faces: Faces, drivers: Drivers, cells: Cells, dry_depth: float
) -> None:
    """Set depth, velocity and flux at the end of a step."""
    for edge in among(band, edges, faces):
        face, k, boundary = edges.face[edge], edges.cell[edge], edges.boundary[edge]
        inward, length, bed = edges.inward[edge], edges.length[edge], edges.bed[edge]
        if drivers.kind[boundary] == RIVER:
            asked = drivers.next[boundary] * edges.share[edge]
            inflow = _within_critical_flow(asked, length, _depth_inside(edges, edge, cells))
            critical_depth = ((inflow / length) ** 2 / GRAVITY) ** (1 / 3)
            depth = greater(_depth_inside(edges, edge, cells), greater(critical_depth, 1e-6))
            velocity = inward * inflow / (depth * edges.width[edge])
        else:
            outside, velocity = greater(edges.next[edge], bed), edges.velocity[edge]
            depth = face_depth(
                outside, greater(cells.level[k], bed), bed, bed, inward * velocity, dry_depth
            )
            velocity = velocity if depth > 0 else 0.0
        faces.depth[face] = depth
        faces.velocity[face] = velocity
        faces.flux[face] = edges.width[edge] * velocity


@inner
def edge_momentum(edges: Edges, faces: Faces, cells: Cells, advection: float) -> None:
    """Water enters at right angles to the edge. The vector loop brings it in at rest."""
    for edge in range(faces.first_edge, faces.end_edge):
        face, k = edges.face[edge], edges.cell[edge]
        flux = faces.flux[face]
        inflow = advection * greater(edges.inward[edge] * flux, 0.0) * faces.depth[face]
        force = inflow * cells.inverse_area[k] * flux / edges.length[edge]
        cells.force_x[k] += force * edges.normal_x[edge]
        cells.force_y[k] += force * edges.normal_y[edge]


@inner
def measure_inflow(edges: Edges, i: Faces, j: Faces, drivers: Drivers) -> None:
    """Leave each boundary's wet section and net inflow in `drivers.sums`."""
    sums = drivers.sums
    for boundary in range(len(sums)):
        sums[boundary, 0] = sums[boundary, 1] = 0.0
    for faces in (i, j):
        for edge in range(faces.first_edge, faces.end_edge):
            face, boundary = edges.face[edge], edges.boundary[edge]
            sums[boundary, 0] += faces.depth[face] * edges.length[edge]
            sums[boundary, 1] += faces.depth[face] * faces.flux[face] * edges.inward[edge]


@inner
def _entry_loss(entering: float, mean: float, depth: float) -> float:
    """The kinetic energy that a jet must draw from the head outside.

    A fixed level would hand it over for nothing, and a jet that enters at one place and leaves at
    another would feed on it. Inflow near the boundary's mean speed is left alone.
    """
    wave_speed = math.sqrt(GRAVITY * depth)
    free = 1.3 * greater(mean, 0.0) + lesser(0.04 * wave_speed, _FREE_EDDY_SPEED)
    free = lesser(free, 0.5 * wave_speed)
    return 0.5 * (entering**2 - free**2) if entering > free else 0.0


@inner
def predict_edges(
    band: Band,
    edges: Edges,
    faces: Faces,
    drivers: Drivers,
    cells: Cells,
    physics: Physics,
    clock: Clock,
) -> None:
    """The momentum equation over the half cell between a centre and a level boundary."""
    dt, wind_speed = clock.dt, math.sqrt(clock.wind_x**2 + clock.wind_y**2)
    for edge in among(band, edges, faces):
        face, k, boundary = edges.face[edge], edges.cell[edge], edges.boundary[edge]
        depth = faces.depth[face]
        if drivers.kind[boundary] == RIVER or depth == 0:
            continue
        inward, velocity = edges.inward[edge], faces.velocity[face]
        along_x, along_y = faces.along_x[face], faces.along_y[face]
        x, y = cells.velocity_x[k], cells.velocity_y[k]
        inverse_distance = faces.inverse_distance[face]
        head = greater(edges.now[edge], edges.bed[edge]) - cells.level[k]
        grip = wind_grip(cells.wind_factor[k], depth, 1.0, wind_speed, physics)
        acceleration = (
            GRAVITY * inward * head * inverse_distance
            + physics.coriolis * (y * along_x - x * along_y)
            + grip * (clock.wind_x * along_x + clock.wind_y * along_y) / depth
            + edges.thrust[edge]
        )
        rate = physics.advection * greater(-inward * velocity, 0.0) * inverse_distance
        # A narrow cell's speed follows from this face's and exceeds it. That must not drive it on.
        behind = faces.velocity[beside(faces.to.high, k) if inward > 0 else k]
        most = greater(-inward * behind, -inward * velocity)
        arriving = -inward * lesser(-inward * (x * along_x + y * along_y), most)
        acceleration -= rate * (velocity - arriving)
        inertia = advective_inertia(0.5 * dt * rate)
        entering = inward * faces.flux[face] / edges.length[edge]
        loss = _entry_loss(entering, drivers.sums[boundary, 1] / drivers.sums[boundary, 0], depth)
        if loss > 0:
            acceleration -= inward * loss * inverse_distance
            inertia += dt * entering * inverse_distance * edges.width[edge] / edges.length[edge]
        if drivers.kind[boundary] == RADIATING:
            rate = math.sqrt(GRAVITY * depth) * inverse_distance
            acceleration -= rate * inward * entering
            inertia += physics.theta * dt * rate * edges.width[edge] / edges.length[edge]
        speed = greater(cells.speed[k], abs(velocity))
        resistance = bed_drag(cells.roughness[k], depth, physics.manning) / depth
        faces.change[face], response, weight = respond(
            acceleration, velocity, speed, 1 / depth, resistance, inertia, physics, dt
        )
        faces.push[face] = response * inverse_distance
        faces.weight[face] = weight
        faces.coupling[face] = dt * weight * depth * faces.width[face] * faces.push[face]


@inner
def edge_volumes(
    band: Band,
    edges: Edges,
    faces: Faces,
    coupling: Floats,
    drivers: Drivers,
    cells: Cells,
    dt: float,
) -> None:
    """Put in the rivers' volumes, and the known rise of the water outside level boundaries."""
    for edge in among(band, edges, faces):
        face, boundary = edges.face[edge], edges.boundary[edge]
        inward, bed = edges.inward[edge], edges.bed[edge]
        if drivers.kind[boundary] == RIVER:
            asked = drivers.asked[boundary] * edges.share[edge]
            faces.moved[face] = inward * _within_critical_flow(
                asked, dt * edges.length[edge], _depth_inside(edges, edge, cells)
            )
        else:
            rise = greater(edges.next[edge], bed) - greater(edges.now[edge], bed)
            faces.moved[face] += inward * coupling[face] * rise
            faces.change[face] += inward * faces.push[face] * rise


@inner
def book_edges(edges: Edges, faces: Faces, drivers: Drivers) -> None:
    """Keep the new velocities from the vector loops, and note what a river could not take out."""
    for edge in range(faces.first_edge, faces.end_edge):
        face, boundary = edges.face[edge], edges.boundary[edge]
        edges.velocity[edge] = faces.velocity[face]
        if drivers.kind[boundary] == RIVER:
            asked = drivers.asked[boundary] * edges.share[edge]
            drivers.shortfall[boundary] += edges.inward[edge] * faces.moved[face] - asked
