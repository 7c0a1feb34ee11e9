"""Rivers that plunge, entrain on their way down the bed, and enter at their own density."""

import math

from grids.basics import GRAVITY, Floats
from icm.column.layers import book, centre, drain, parcel_density, pour
from icm.column.records import RESQUAL, WATER, Record, Records, inner_kernel
from icm.column.water import DENSITY, MOLECULAR_VISCOSITY

# RESQUAL II, section IV-E.
STEEP_SLOPE, FRICTION, ENTRAINMENT, SHAPE_1, SHAPE_2 = 1 / 150, 0.02, 0.0015, 0.25, 0.75
# DYRESM's stream bed.
HALF_ANGLE, STREAM_DRAG = math.radians(65), 0.016
# Water in transit takes no heat and does not react, so its time and its share are capped.
LONGEST_TRAVEL, LARGEST_INTRUSION = 2 * 86400.0, 0.05


@inner_kernel
def channel_width(flow: Record, discharge: float) -> float:
    """The width given, or else that of a natural channel with this discharge, by Lacey's rule."""
    return flow.width if flow.width > 0 else 4.8 * math.sqrt(discharge)


@inner_kernel
def plunge(
    layers: Records,
    values: Floats,
    lake: Record,
    traits: Records,
    flow: Record,
    part: int,
    step: float,
    parcel: Floats,
) -> float:
    """Swell a river's parcel with the water that it entrains. Returns its time under way."""
    river = parcel[WATER]
    width = channel_width(flow, river / step)
    plunge_depth = dilution = travel = 0.0
    friction = flow.drag if flow.drag > 0 else FRICTION if part == RESQUAL else STREAM_DRAG
    for k in range(lake.count):
        layer = layers[k]
        buoyancy = GRAVITY / DENSITY * (parcel_density(parcel, traits) - layer.density)
        if not buoyancy > 1e-12:
            break
        discharge = parcel[WATER] / step
        if part == RESQUAL:
            critical = ((discharge / width) ** 2 / buoyancy) ** (1 / 3)
            if k == 0:
                plunge_depth, dilution = 1.6 * critical, 1.8
                if flow.slope < STEEP_SLOPE:
                    plunge_depth = 1.1 * (friction / flow.slope) ** (1 / 3) * critical
                    dilution = 0.15
                if flow.plunge_dilution >= 0:
                    dilution = flow.plunge_dilution
            plunging = min(max(plunge_depth - layers[0].top + layer.top, 0.0), layer.thickness)
            run = (layer.thickness - plunging) / flow.slope
            drag = 0.5 * SHAPE_1 * ENTRAINMENT + friction
            drive = SHAPE_2 * flow.slope
            richardson = (drag + math.sqrt(drag**2 + 4 * ENTRAINMENT * drive)) / (2 * drive)
            entrained = dilution * river * plunging / plunge_depth
            entrained += parcel[WATER] * ENTRAINMENT * richardson ** (-4 / 3) * run / critical
        else:
            angle = flow.half_angle if flow.half_angle > 0 else HALF_ANGLE
            sine = math.sin(angle)
            froude = sine * flow.slope / friction * (1 - 0.85 * math.sqrt(friction) * sine)
            rate = 3.75 * (flow.slope - froude * friction / sine) / (3 * froude + 2)
            section, top_width = _underflow(
                discharge**2 / (froude * buoyancy), flow.valley_floor, math.tan(angle)
            )
            run = layer.thickness / flow.slope
            growth = 1 + 0.6 * rate * run * top_width / section
            entrained = parcel[WATER] * (growth ** (5 / 3) - 1)
            travel += run * section / discharge
        drain(layers, values, lake, k, min(entrained, 0.5 * layer.volume), parcel)
    return travel


@inner_kernel
def _underflow(wanted: float, floor: float, tangent: float) -> tuple[float, float]:
    """The section A and top width T at which A^3 / T is `wanted`, in a valley with a flat floor."""
    depth = (2 * wanted / tangent**2) ** 0.2
    for _ in range(12 if floor > 0 else 0):
        section = depth * (floor + tangent * depth)
        depth *= (wanted * (floor + 2 * tangent * depth) / section**3) ** 0.25
    return depth * (floor + tangent * depth), floor + 2 * tangent * depth


@inner_kernel
def neutral_level(layers: Records, lake: Record, density: float) -> tuple[int, float]:
    """The first layer as dense as this, and the share that belongs to the one above it."""
    for k in range(lake.count):
        if layers[k].density >= density:
            if k == 0:
                return 0, 0.0
            return k, (layers[k].density - density) / (layers[k].density - layers[k - 1].density)
    return lake.count - 1, 0.0


@inner_kernel
def intrude(
    layers: Records, values: Floats, lake: Record, traits: Records, flow: Record, parcel: Floats
) -> None:
    """Add a parcel to the layers on either side of its own density."""
    k, above = neutral_level(layers, lake, parcel_density(parcel, traits))
    pour(layers, values, lake, k, parcel, 1 - above)
    height = centre(layers[k])
    if above > 0:
        pour(layers, values, lake, k - 1, parcel, above)
        height += above * (centre(layers[k - 1]) - height)
    flow.entry_depth = layers[0].top - height


@inner_kernel
def crossing_time(layers: Records, k: int, discharge: float) -> float:
    """How long an intrusion at layer k takes to cross the lake, held by inertia or viscosity."""
    length = math.sqrt(layers[k].area)
    frequency = math.sqrt(max(layers[max(k - 1, 0)].stability, 1e-10))
    grashof = (frequency * length**2 / MOLECULAR_VISCOSITY) ** 2
    balance = discharge / (frequency * length**3) * grashof ** (1 / 3)
    inertial, viscous = 1 / (0.44 * math.sqrt(balance)), 0.57**-1.2 * balance**-0.8
    return max(inertial, viscous) * grashof ** (1 / 6) / frequency


@inner_kernel
def hold_in_transit(
    layers: Records,
    lake: Record,
    traits: Records,
    flow: Record,
    underflow_time: float,
    step: float,
    parcel: Floats,
    transit: Floats,
    number: int,
) -> None:
    """Keep a plunged parcel out of the layers until it has crossed the lake."""
    k = neutral_level(layers, lake, parcel_density(parcel, traits))[0]
    travel = min(underflow_time + crossing_time(layers, k, parcel[WATER] / step), LONGEST_TRAVEL)
    travel = min(travel, LARGEST_INTRUSION * layers[0].beneath * step / parcel[WATER])
    book(transit, number, parcel, 1.0)
    flow.travel_time += (travel - flow.travel_time) * parcel[WATER] / transit[number, WATER]
