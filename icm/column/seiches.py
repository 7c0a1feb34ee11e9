"""Deep mixing by internal seiches, which store some of the wind's work and spend it on the bed."""

import math

from icm.column.records import Record, Records, inner_kernel

BED_DRAG = 0.002
EFFICIENCY = 0.15  # the share of the seiches' loss that lifts water
SPREAD = 0.8  # the loss at a depth goes as this power of the stability there
WEAK_STABILITY = 1e-6  # 1/s2; water that is less stable takes no larger diffusivity
LARGEST_DIFFUSIVITY = 0.01  # m2/s


@inner_kernel
def advance_seiches(layers: Records, lake: Record, settings: Record, step: float) -> None:
    """Feed and drain `lake.seiche_energy`, and set the diffusivity that its loss pays for.

    The work against gravity never exceeds what the wind gave, so a strong halocline survives.
    """
    top = layers[0]
    mean_depth = top.beneath / top.area
    decay = BED_DRAG * math.sqrt(lake.seiche_energy / mean_depth) / mean_depth
    power = settings.seiche_drift * lake.friction**2
    lake.seiche_energy = (lake.seiche_energy + power * step) / (1 + decay * step)

    work = 1e-30
    for k in range(lake.count - 1):
        layer, below = layers[k], layers[k + 1]
        stability = max(layer.stability, 0.0) + WEAK_STABILITY
        layer.diffusivity = stability ** (SPREAD - 1)
        volume = 0.5 * (layer.thickness + below.thickness) * below.area
        work += layer.diffusivity * stability * volume
    scale = settings.diffusivity_factor * EFFICIENCY * decay * lake.seiche_energy * top.area / work
    for k in range(lake.count - 1):
        layers[k].diffusivity = min(scale * layers[k].diffusivity, LARGEST_DIFFUSIVITY)
