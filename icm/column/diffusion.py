"""The diffusivity of each face, by each publication's rule, and the diffusion that follows."""

import math

from grids.basics import Floats
from icm.column import records as r
from icm.column.records import Record, Records, inner_kernel
from icm.column.seiches import advance_seiches
from icm.column.water import HEAT_CAPACITY, MOLECULAR_HEAT_DIFFUSIVITY
from icm.transport.vertical import CAPACITY, CONTENT, DOWN, UP, exchange

PER_DAY = 1 / 86400
WEAK_STABILITY = 7.5e-5  # 1/s2; below it the diffusivity no longer grows
LARGEST_UNDER_ICE = 0.065 * PER_DAY
MIXING_EFFICIENCY = 0.2  # DYRESM's alpha
EDDY_SCALE = 12.4  # DYRESM's k0 squared, times the mixed depth and the stirred depth


@inner_kernel
def set_diffusivity(
    layers: Records, lake: Record, settings: Record, wind: float, step: float
) -> None:
    """The diffusivity that the mixed layer's own model leaves out. Needs fresh stabilities."""
    part, factor = settings.diffusion, settings.diffusivity_factor
    faces = lake.count - 1
    if part == r.DEFAULT:
        advance_seiches(layers, lake, settings, step)
    elif part == r.CONSTANT or part == r.MELLOR_YAMADA or lake.cover == 1:
        uniform = 5 * MOLECULAR_HEAT_DIFFUSIVITY if part != r.CONSTANT else settings.diffusivity
        for k in range(faces):
            layers[k].diffusivity = factor * uniform
    elif part == r.RESQUAL:
        _by_wind_speed(layers, lake, wind * settings.wind_sheltering ** (1 / 3), factor)
    elif part == r.MINLAKE:
        # Hondzo and Stefan's rule for open water, with the area in km2 and the result in cm2/s.
        _by_stability(layers, lake, factor * 8.17e-8 * (1e-6 * layers[0].area) ** 0.56, 0.43)
    elif part == r.CLASSIC:
        _by_stability(layers, lake, factor * 7e-9 * max(1e-6 * layers[0].area, 1.0) ** 0.56, 0.7)
    else:
        _by_dissipation(layers, lake, factor)
    if lake.billow_thickness > 0:
        _add_billows(layers, lake)
    if lake.cover > 0 and part != r.CONSTANT:
        for k in range(faces):
            layer = layers[k]
            under_ice = _under_ice(layer.stability, layers[k + 1].top, lake.bed_heating)
            layer.diffusivity += lake.cover * (under_ice - layer.diffusivity)


@inner_kernel
def _by_stability(layers: Records, lake: Record, scale: float, exponent: float) -> None:
    largest = scale * WEAK_STABILITY**-exponent
    for k in range(lake.count - 1):
        stability = layers[k].stability
        weak = stability <= WEAK_STABILITY
        layers[k].diffusivity = largest if weak else scale * stability**-exponent


@inner_kernel
def _by_wind_speed(layers: Records, lake: Record, wind: float, factor: float) -> None:
    """RESQUAL II, equations V-22 and V-23."""
    scale = (wind / 0.44704) ** 1.3 * PER_DAY
    base = layers[0].top - lake.mixed_depth
    for k in range(lake.count - 1):
        mixed = layers[k + 2].top >= base - 1e-9
        layers[k].diffusivity = scale * (28.0 if mixed else 0.1 * factor)


@inner_kernel
def _by_dissipation(layers: Records, lake: Record, factor: float) -> None:
    """DYRESM: the wind's power, spent above the pycnocline and fading below it."""
    top = layers[0]
    total = first = second = 0.0
    for k in range(lake.count - 1):
        weight = max(layers[k].stability, 0.0) * (layers[k].thickness + layers[k + 1].thickness)
        total += weight
        first += weight * layers[k + 1].top
        second += weight * layers[k + 1].top ** 2
    pycnocline, spread = 0.0, top.top
    if total > 0:
        pycnocline = first / total
        spread = math.sqrt(max(second / total - pycnocline**2, (0.02 * top.top) ** 2))
    stirred = 0.0
    for k in range(lake.count):
        layer = layers[k]
        layer.share = math.exp(-((max(pycnocline - layers[k + 1].top, 0.0) / spread) ** 2))
        stirred += layer.share * layer.volume
    dissipation = lake.friction**3 * top.area / stirred
    eddies = EDDY_SCALE * lake.friction**2 * top.area / (stirred * max(lake.mixed_depth, 1.0))
    for k in range(lake.count - 1):
        layer = layers[k]
        resistance = max(layer.stability, 0.0) + eddies + 1e-12
        layer.diffusivity = factor * MIXING_EFFICIENCY * dissipation * layer.share / resistance


@inner_kernel
def _add_billows(layers: Records, lake: Record) -> None:
    base, reach = layers[0].top - lake.mixed_depth, 0.5 * lake.billow_thickness
    for k in range(lake.count - 1):
        face = layers[k + 1].top
        high, low = face + 0.5 * layers[k].thickness, face - 0.5 * layers[k + 1].thickness
        overlap = min(high, base + reach) - max(low, base - reach)
        if overlap > 0:
            layers[k].diffusivity += lake.billow_diffusivity * overlap / (high - low)


@inner_kernel
def _under_ice(stability: float, height: float, bed_heating: float) -> float:
    """Fang and Stefan, equations 4 and 5."""
    diffusivity = LARGEST_UNDER_ICE
    if stability > 4.7e-5:  # where equation 4 falls below the largest value
        diffusivity = min(8.98e-4 * PER_DAY * stability**-0.43, diffusivity)
    if height < 3.0:
        diffusivity = min(abs(bed_heating) / (HEAT_CAPACITY * 0.623) * (height + 0.65), diffusivity)
    return max(diffusivity, MOLECULAR_HEAT_DIFFUSIVITY)


@inner_kernel
def prepare_diffusion(
    layers: Records, lake: Record, carried: Floats, least: float, step: float, system: Floats
) -> None:
    """Set up `exchange` for one row of the values, with a molecular diffusivity of `least`."""
    for k in range(lake.count):
        layer, below = layers[k], layers[k + 1]
        system[CAPACITY, k] = layer.volume
        system[CONTENT, k] = layer.volume * carried[k]
        opening = 2 * step * below.area / (layer.thickness + below.thickness)
        system[DOWN, k] = system[UP, k] = max(layer.diffusivity, least) * opening


@inner_kernel
def diffuse_heat(
    layers: Records,
    temperature: Floats,
    lake: Record,
    step: float,
    contact: float,
    surface: float,
    system: Floats,
) -> float:
    """Diffuse heat, with `contact` m3 of the top layer exchanged with a surface temperature.

    Returns the heat that came in through the surface.
    """
    prepare_diffusion(layers, lake, temperature, MOLECULAR_HEAT_DIFFUSIVITY, step, system)
    system[CAPACITY, 0] += contact
    system[CONTENT, 0] += contact * surface
    exchange(system, lake.count, temperature)
    return contact * (surface - temperature[0])
