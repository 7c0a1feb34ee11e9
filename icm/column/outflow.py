"""Which layers an outlet draws from, and what spills over the crest."""

import math

from grids.basics import GRAVITY, Floats
from icm.column import records as r
from icm.column.inflow import channel_width
from icm.column.layers import book, centre, drain, held, regrid, skim, weigh
from icm.column.records import WATER, Record, Records, inner_kernel
from icm.column.water import DENSITY, MOLECULAR_VISCOSITY

MOST_PASSES = 100


@inner_kernel
def opening_of(layers: Records, flow: Record) -> tuple[float, float]:
    """The heights of the lower and upper edges of a flow's opening, moved into the water."""
    surface = layers[0].top
    middle = flow.position if flow.place == r.AT_HEIGHT else surface - flow.position
    low = max(min(middle - 0.5 * flow.opening, surface - flow.opening), 0.0)
    return low, min(low + flow.opening, surface)


@inner_kernel
def share_between(layers: Records, lake: Record, low: float, high: float) -> float:
    """Share a flow among layers by the volume that each has between two heights. Returns all."""
    total = 0.0
    for k in range(lake.count):
        layer = layers[k]
        overlap = max(min(layer.top, high) - max(layers[k + 1].top, low), 0.0)
        layer.share = layer.volume * overlap / layer.thickness
        total += layer.share
    for k in range(lake.count):
        layers[k].share /= total
    return total


@inner_kernel
def withdraw(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    table: Floats,
    traits: Records,
    flow: Record,
    discharge: float,
    step: float,
    parcel: Floats,
) -> None:
    """Add to the parcel what an outlet can get, in as many passes as the layers need."""
    # An outlet stops drawing when the surface falls to its sill.
    sill = flow.position - 0.5 * flow.opening if flow.place == r.AT_HEIGHT else 0.0
    kept = settings.least_volume
    for k in range(lake.count):
        if layers[k].top > sill >= layers[k + 1].top:
            kept = layers[k].volume * (sill - layers[k + 1].top) / layers[k].thickness
            kept = max(kept + layers[k + 1].beneath, settings.least_volume)
    wanted = min(discharge * step, held(layers, lake) - kept) if sill < layers[0].top else 0.0
    for _ in range(MOST_PASSES):
        if wanted <= 0:
            break
        share_outflow(layers, lake, settings, flow, discharge)
        taken = wanted
        for k in range(lake.count):
            if layers[k].share * taken > 0.75 * layers[k].volume:
                taken = 0.75 * layers[k].volume / layers[k].share
        for k in range(lake.count):
            if layers[k].share > 0:
                drain(layers, values, lake, k, layers[k].share * taken, parcel)
        wanted -= taken
        if wanted > 0:
            regrid(layers, values, lake, settings, table)
            weigh(layers, values, lake, traits)


@inner_kernel
def share_outflow(
    layers: Records, lake: Record, settings: Record, flow: Record, discharge: float
) -> None:
    """Set each layer's share of what an outlet draws."""
    low, high = opening_of(layers, flow)
    if flow.groundwater:
        mixed = layers[0].top - lake.mixed_depth if flow.place == r.AT_SURFACE else low
        share_between(layers, lake, min(low, mixed), high)
    elif settings.withdrawal == r.RESQUAL:
        _by_energy(layers, lake, flow, discharge, low, high)
    else:
        _by_stratification(layers, lake, flow, discharge, low, high)


@inner_kernel
def _by_energy(
    layers: Records, lake: Record, flow: Record, discharge: float, low: float, high: float
) -> None:
    """RESQUAL II, equation IV-7: water is drawn from as far as the velocity head can lift it."""
    speed = discharge / (channel_width(flow, discharge) * (high - low))
    head = DENSITY * speed**2 / (2 * GRAVITY)
    below = _reach(layers, lake, low, -1.0, head, 1.0)
    share_between(layers, lake, low - below, high + _reach(layers, lake, high, 1.0, head, 1.0))


@inner_kernel
def _by_stratification(
    layers: Records, lake: Record, flow: Record, discharge: float, low: float, high: float
) -> None:
    """DYRESM: a cosine profile across the withdrawal layer of a point sink or a line sink."""
    middle = 0.5 * (low + high)
    length = math.sqrt(layers[0].area)
    # With N2 = g' / d, each rule for the half-thickness d fixes g' times a power of d.
    if flow.width > 0:
        inertial, power = 16 * (discharge / flow.width) ** 2, 3.0  # d = 2 (q / N)^(1/2)
    else:
        inertial, power = discharge**2, 5.0  # d = (Q / N)^(1/3)
    viscous = 64 * (MOLECULAR_VISCOSITY * length) ** 2  # d = 2 L Gr^(-1/6)
    below = above = middle - low
    for limit, exponent in ((inertial, power), (viscous, 5.0)):
        jump = limit * DENSITY / GRAVITY
        below = max(below, _reach(layers, lake, middle, -1.0, jump, exponent))
        above = max(above, _reach(layers, lake, middle, 1.0, jump, exponent))
    total = 0.0
    for k in range(lake.count):
        layer = layers[k]
        passed = _cosine_integral(layer.top - middle, below, above)
        passed -= _cosine_integral(layers[k + 1].top - middle, below, above)
        layer.share = max(passed, 0.0) * layer.volume / layer.thickness
        total += layer.share
    for k in range(lake.count):
        layers[k].share /= total


@inner_kernel
def _cosine_integral(offset: float, below: float, above: float) -> float:
    half = above if offset > 0 else below
    if abs(offset) >= half:
        return math.copysign(half, offset)
    return offset + half / math.pi * math.sin(math.pi * offset / half)


@inner_kernel
def _reach(
    layers: Records, lake: Record, height: float, sense: float, limit: float, exponent: float
) -> float:
    """How far up (`sense` 1) or down (-1) the density jump times distance ** exponent is `limit`.

    Where it never is, the distance to the surface or the bed.
    """
    k = 0
    while k < lake.count - 1 and layers[k + 1].top > height:
        k += 1
    density, nearer, reached = layers[k].density, 0.0, 0.0
    k -= int(sense)
    while 0 <= k < lake.count:
        distance = abs(centre(layers[k]) - height)
        measure = max(sense * (density - layers[k].density), 0.0) * distance**exponent
        if measure > limit:
            return nearer + (distance - nearer) * (limit - reached) / (measure - reached)
        nearer, reached = distance, measure
        k -= int(sense)
    return layers[0].top - height if sense > 0 else height


@inner_kernel
def spill(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    excess: float,
    step: float,
    parcel: Floats,
    ledger: Floats,
) -> None:
    """Let the volume above the crest leave from the surface, at once or by a rating curve."""
    if settings.spill_coefficient > 0:
        head = max(lake.level - settings.crest, 0.0)
        free = settings.spill_coefficient * head**settings.spill_exponent * step
        excess = free / (1 + settings.spill_exponent * free / excess)  # at the step's final head
    skim(layers, values, lake, excess, settings.least_volume, parcel)
    book(ledger, r.BY_OVERFLOW, parcel, -1.0)
    lake.spill = parcel[WATER] / step
