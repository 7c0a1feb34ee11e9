"""Deep mixing by internal seiches, which store some of the wind's work and spend it on the bed."""

import math

from icm.column.mixed_layer import WIND_REACH, felt_at
from icm.column.records import Record, Records, inner_kernel

BED_DRAG = 0.002
EFFICIENCY = 0.15  # the share of the seiches' loss that lifts water
SPREAD = 0.8  # the loss at a depth goes as this power of the stability there
WEAK_STABILITY = 1e-6  # 1/s2; water that is less stable takes no larger diffusivity
LEAST_WAVE_SPEED = 0.05  # m/s
WAVE_REACH = 30.0  # m; layers far deeper than this hardly move the surface
LARGEST_DIFFUSIVITY = 0.01  # m2/s


@inner_kernel
def advance_seiches(layers: Records, lake: Record, settings: Record, step: float) -> None:
    """Feed and drain `lake.seiche_energy`, and set the diffusivity that its loss pays for.

    The work against gravity never exceeds what the wind gave, so a strong halocline survives.
    """
    top = layers[0]
    wave_speed, work = LEAST_WAVE_SPEED, 1e-30
    for k in range(lake.count - 1):
        layer, below = layers[k], layers[k + 1]
        span, stability = 0.5 * (layer.thickness + below.thickness), max(layer.stability, 0.0)
        depth = top.top - below.top
        wave_speed += math.sqrt(stability) * span * felt_at(depth, WAVE_REACH) / math.pi
        # Water loses more where it has more bed to rub on.
        bed = 1 + top.top * (layer.area - layers[k + 2].area) / (2 * span * below.area)
        stability += WEAK_STABILITY
        layer.diffusivity = stability ** (SPREAD - 1) * bed * felt_at(depth, WIND_REACH)
        work += layer.diffusivity * stability * span * below.area

    mean_depth = top.beneath / top.area
    decay = BED_DRAG * math.sqrt(lake.seiche_energy / mean_depth) / mean_depth
    power = settings.seiche_share * lake.friction**2 * wave_speed
    lake.seiche_energy = (lake.seiche_energy + power * step) / (1 + decay * step)
    scale = settings.diffusivity_factor * EFFICIENCY * decay * lake.seiche_energy * top.area / work
    for k in range(lake.count - 1):
        layers[k].diffusivity = min(scale * layers[k].diffusivity, LARGEST_DIFFUSIVITY)
