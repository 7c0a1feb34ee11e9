"""The Mellor-Yamada level 2.5 turbulence closure, with the two momentum equations."""

import math

from grids.basics import Floats
from icm.column.records import Record, Records, inner_kernel
from icm.column.water import KARMAN, MOLECULAR_VISCOSITY
from icm.transport.vertical import CAPACITY, CONTENT, DOWN, UP, exchange

A1, A2, B1, B2, C1 = 0.92, 0.74, 16.6, 10.1, 0.08
E1, E2, E3, SQ = 1.8, 1.33, 1.8, 0.2
BUOYANCY_LENGTH = 0.53  # eddies in stable water are no larger than this times q / N
LEAST_TURBULENCE, LEAST_LENGTH = 1e-10, 1e-4  # m2/s2, m
LEAST_VISCOSITY = 5 * MOLECULAR_VISCOSITY
SURFACE_ROUGHNESS, BED_ROUGHNESS = 0.1, 0.001  # m
SLOPE_DRAG = 0.0025
WALL_TURBULENCE = B1 ** (2 / 3)  # q2 over the squared shear velocity


@inner_kernel
def advance_closure(
    layers: Records, lake: Record, coriolis: float, step: float, system: Floats, work: Floats
) -> None:
    """Step the currents and the turbulence, and raise each face's diffusivity to the closure's.

    `work` has three rows of scratch space.
    """
    # Turbulence spreads by one layer a step at most, which a strong wind would outrun.
    passes = min(1 + int(lake.friction * step / (12 * layers[0].thickness)), 8)
    for _ in range(passes):
        bed_friction = _advance_currents(layers, lake, coriolis, step / passes, system, work)
        _advance_turbulence(layers, lake, bed_friction, step / passes, system, work)
    for k in range(lake.count - 1):
        layers[k].diffusivity = max(layers[k].diffusivity, layers[k].eddy_diffusivity)


@inner_kernel
def squared_shear(layer: Record, below: Record) -> float:
    slip = (layer.east - below.east) ** 2 + (layer.north - below.north) ** 2
    return 4 * slip / (layer.thickness + below.thickness) ** 2


@inner_kernel
def _advance_turbulence(
    layers: Records, lake: Record, bed_friction: float, step: float, system: Floats, work: Floats
) -> None:
    faces = lake.count - 1
    if faces == 0:
        return
    shear, length, result = work[0], work[1], work[2]
    for k in range(faces):
        layer = layers[k]
        shear[k] = squared_shear(layer, layers[k + 1])
        layer.turbulence = max(layer.turbulence, LEAST_TURBULENCE)
        length[k] = max(layer.turbulence_length / layer.turbulence, LEAST_LENGTH)

    for weighted in (True, False):
        _prepare_turbulence(layers, lake, shear, length, weighted, step, system)
        for k, edge, friction, roughness in (
            (0, 0, lake.friction, SURFACE_ROUGHNESS),
            (faces - 1, faces, bed_friction, BED_ROUGHNESS),
        ):
            wall = WALL_TURBULENCE * friction**2
            mixing = SQ * 0.5 * (math.sqrt(wall) + math.sqrt(layers[k].turbulence))
            contact = (
                mixing * 0.5 * (length[k] + KARMAN * roughness) * step / layers[edge].thickness
            )
            system[CAPACITY, k] += contact
            system[CONTENT, k] += contact * wall * (KARMAN * roughness if weighted else 1.0)
        exchange(system, faces, result)
        for k in range(faces):
            if weighted:
                layers[k].turbulence_length = result[k]
            else:
                layers[k].turbulence = max(result[k], LEAST_TURBULENCE)

    for k in range(faces):
        layer = layers[k]
        size = max(layer.turbulence_length / layer.turbulence, LEAST_LENGTH)
        if layer.stability * size**2 > BUOYANCY_LENGTH**2 * layer.turbulence:
            size = BUOYANCY_LENGTH * math.sqrt(layer.turbulence / layer.stability)
        layer.turbulence_length = size * layer.turbulence
        for_momentum, for_heat = _stability_functions(layer.stability * size**2 / layer.turbulence)
        scale = size * math.sqrt(layer.turbulence)
        layer.viscosity = scale * for_momentum
        layer.eddy_diffusivity = scale * for_heat


@inner_kernel
def _stability_functions(damping: float) -> tuple[float, float]:
    """S_M and S_H in the quasi-equilibrium form, from (N l / q) squared."""
    gh = min(max(-damping, -0.28), 0.0233)
    for_heat = A2 * (1 - 6 * A1 / B1) / (1 - 3 * A2 * gh * (6 * A1 + B2))
    neutral = A1 * (1 - 3 * C1 - 6 * A1 / B1)
    return (neutral + 9 * A1 * (2 * A1 + A2) * for_heat * gh) / (1 - 9 * A1 * A2 * gh), for_heat


@inner_kernel
def _advance_currents(
    layers: Records, lake: Record, coriolis: float, step: float, system: Floats, work: Floats
) -> float:
    """Rotation, wind stress, viscosity and bed drag. Returns the shear velocity at the bed."""
    cosine, sine = math.cos(coriolis * step), math.sin(coriolis * step)
    last = lake.count - 1
    drag = (KARMAN / math.log(2 + 0.5 * layers[last].thickness / BED_ROUGHNESS)) ** 2
    for component in range(2):
        for k in range(lake.count):
            layer, below = layers[k], layers[k + 1]
            speed = math.sqrt(layer.east**2 + layer.north**2)
            friction = (drag if k == last else SLOPE_DRAG) * speed * (layer.area - below.area)
            system[CAPACITY, k] = layer.volume + friction * step
            if component == 0:
                system[CONTENT, k] = layer.volume * (cosine * layer.east + sine * layer.north)
            else:
                system[CONTENT, k] = layer.volume * (cosine * layer.north - sine * layer.east)
            opening = 2 * step * below.area / (layer.thickness + below.thickness)
            system[DOWN, k] = system[UP, k] = max(layer.viscosity, LEAST_VISCOSITY) * opening
        stress = lake.stress_east if component == 0 else lake.stress_north
        system[CONTENT, 0] += stress * layers[0].area * step
        exchange(system, lake.count, work[component])
    for k in range(lake.count):
        moving = abs(work[0, k]) + abs(work[1, k]) > 1e-12  # denormal numbers would be slow
        layers[k].east, layers[k].north = moving * work[0, k], moving * work[1, k]
    return math.sqrt(drag * (layers[last].east ** 2 + layers[last].north ** 2))


@inner_kernel
def _prepare_turbulence(
    layers: Records,
    lake: Record,
    shear: Floats,
    length: Floats,
    weighted: bool,
    step: float,
    system: Floats,
) -> None:
    """The equation of q2, or of q2 l if `weighted`, on the faces. Every sink is implicit."""
    faces = lake.count - 1
    for k in range(faces):
        layer, below = layers[k], layers[k + 1]
        speed, size = math.sqrt(layer.turbulence), length[k]
        for_momentum, for_heat = _stability_functions(layer.stability * size**2 / layer.turbulence)
        by_shear = speed * size * for_momentum * shear[k]
        by_buoyancy = -speed * size * for_heat * layer.stability
        decay = speed / (B1 * size)
        if weighted:
            nearness = 1 / (layers[0].top - below.top + SURFACE_ROUGHNESS) + 1 / below.top
            old = layer.turbulence * size
            gain = size * (E1 * by_shear + E3 * max(by_buoyancy, 0.0))
            loss = decay * (1 + E2 * (size * nearness / KARMAN) ** 2)
            loss -= E3 * min(by_buoyancy, 0.0) / layer.turbulence
        else:
            old = layer.turbulence
            gain = 2 * (by_shear + max(by_buoyancy, 0.0))
            loss = 2 * (decay - min(by_buoyancy, 0.0) / layer.turbulence)
        span = 0.5 * (layer.thickness + below.thickness)
        system[CAPACITY, k] = span * (1 + step * loss)
        system[CONTENT, k] = span * (old + step * gain)
        spreading = 0.0
        if k < faces - 1:
            spreading = 0.5 * SQ * (speed * size + math.sqrt(below.turbulence) * length[k + 1])
        system[DOWN, k] = system[UP, k] = spreading * step / below.thickness
