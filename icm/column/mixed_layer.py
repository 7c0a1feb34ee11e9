"""Convective overturn, and the deepening of the surface mixed layer by an energy budget."""

import math

from grids.basics import GRAVITY, Floats
from icm.column.layers import blend, centre
from icm.column.records import DEFAULT, DYRESM, SALINITY, TEMPERATURE, Record, Records, inner_kernel
from icm.column.water import DENSITY, density_excess

# DYRESM's efficiencies: C_K, psi, C_T and C_S, and the billow thickness over u1^2 / g'.
CONVECTION, STIRRING, UNSTEADINESS, SHEAR, BILLOW = 0.2, 1.33, 0.51, 0.2, 0.3
PENETRATION = 0.05  # the share of the energy of convection that entrains, in the default
WIND_REACH = 60.0  # m; the depth at which half of the default's stirring is left
LONGEST_SHEAR_TIME = 10800.0  # s; about 1/f, after which rotation bounds the slab's speed
ROUND_OFF = 1e-12  # kg/m3; a smaller inversion is no reason to overturn


@inner_kernel
def felt_at(depth: float, reach: float) -> float:
    """The share of the surface's stirring that has not died away at a depth."""
    return 1 / (1 + (depth / reach) ** 2)


@inner_kernel
def overturn(layers: Records, values: Floats, lake: Record) -> None:
    """Mix each unstable part of the column until it is stable. Needs fresh densities."""
    k = 0
    while k < lake.count - 1:
        if not layers[k].density > layers[k + 1].density + ROUND_OFF:
            k += 1
            continue
        first, stop = k, k
        volume = heat = salt = solids = density = 0.0
        joining = k
        while True:
            layer = layers[joining]
            volume += layer.volume
            heat += layer.volume * values[TEMPERATURE, joining]
            salt += layer.volume * values[SALINITY, joining]
            solids += layer.volume * layer.solids
            first, stop = min(first, joining), max(stop, joining + 1)
            density = density_excess(heat / volume, salt / volume, solids / volume)
            if stop < lake.count and density > layers[stop].density:
                joining = stop
            elif first > 0 and layers[first - 1].density > density:
                joining = first - 1
            else:
                break
        blend(layers, values, first, stop, 1.0)
        for index in range(first, stop):
            layers[index].density, layers[index].solids = density, solids / volume
        if first == 0:
            lake.mixed_depth = max(lake.mixed_depth, layers[0].top - layers[stop].top)
        k = max(stop, k + 1)


@inner_kernel
def deepen(layers: Records, values: Floats, lake: Record, settings: Record, step: float) -> None:
    """Spend the step's turbulent energy on lifting denser water into the mixed layer.

    Energies are per unit density, m5/s2. The layer that the energy cannot pay for in full is
    mixed in part, so that the result does not jump with the layers or the step.
    """
    top, before = layers[0], max(lake.mixed_depth, layers[0].thickness)
    part, stirring = settings.mixing, lake.friction**3 * top.area * step
    if part == DYRESM:
        stirring *= 0.5 * CONVECTION * STIRRING**3
        _advance_shear(layers, lake, step)
    elif part == DEFAULT:
        stirring *= settings.stirring
    penetration = CONVECTION if part == DYRESM else PENETRATION if part == DEFAULT else 0.0
    energy = supplied = stirring
    per_area = DENSITY / top.area
    lake.by_wind += per_area * stirring
    volume, moment = top.volume, top.volume * centre(top)
    heat, salt = volume * values[TEMPERATURE, 0], volume * values[SALINITY, 0]
    solids, density = volume * top.solids, top.density
    stop, fraction = 1, 0.0
    while stop < lake.count:
        layer = layers[stop]
        lift = (moment - volume * centre(layer)) * layer.volume / (volume + layer.volume)
        lifting = cost = GRAVITY / DENSITY * (layer.density - density) * lift
        stirring_up = shear = 0.0
        if cost < 0:
            cost *= penetration
            supplied -= cost
            lake.by_convection -= per_area * cost
        elif part != DYRESM:
            # Where the bed lies above this layer, the wind's work may be lost on the bed.
            cost /= 1 - settings.shoal_loss * (1 - layer.area / top.area)
            if part == DEFAULT:
                cost /= felt_at(top.top - layer.top, WIND_REACH)
        elif top.top - layers[stop + 1].top > before:
            # Only water from below the last step's mixed layer is still, and has yet to be stirred.
            still = min((top.top - layers[stop + 1].top - before) / layer.thickness, 1.0)
            cubed_speed = 2 * supplied / (CONVECTION * top.area * step)
            stirring_up = still * layer.volume * 0.5 * UNSTEADINESS * cubed_speed ** (2 / 3)
            shear = still * layer.volume * _shear_energy(lake, max(top.top - centre(layer), before))
            cost += stirring_up - shear
        paid = energy / cost if cost > energy else 1.0
        lake.to_lifting += per_area * paid * max(lifting, 0.0)
        lake.to_turbulence += per_area * paid * stirring_up
        lake.by_shear += per_area * paid * shear
        if cost > energy:
            fraction = paid
            break
        energy -= cost
        volume += layer.volume
        moment += layer.volume * centre(layer)
        heat += layer.volume * values[TEMPERATURE, stop]
        salt += layer.volume * values[SALINITY, stop]
        solids += layer.volume * layer.solids
        density = density_excess(heat / volume, salt / volume, solids / volume)
        stop += 1
    blend(layers, values, 0, stop, 1.0)
    lake.mixed_depth = top.top - layers[stop].top
    if fraction > 0:
        blend(layers, values, 0, stop + 1, fraction)
        lake.mixed_depth += fraction * layers[stop].thickness
    lake.slab_momentum *= min(lake.mixed_depth / before, 1.0)  # a retreating layer keeps its speed


@inner_kernel
def _shear_energy(lake: Record, depth: float) -> float:
    """What shear and billows give for each unit of entrained volume, m2/s2."""
    squared_speed = (lake.slab_momentum / depth) ** 2
    billows = min(lake.billow_thickness / depth, 1.0)
    from_shear = SHEAR * squared_speed * (1 - billows / 2)
    from_billows = BILLOW * squared_speed * billows / 8
    return 0.5 * (from_shear + from_billows)


@inner_kernel
def _advance_shear(layers: Records, lake: Record, step: float) -> None:
    """The mixed layer's momentum, which the wind builds until the internal seiche checks it."""
    top = layers[0]
    depth = min(max(lake.mixed_depth, top.thickness), top.top)
    upper = upper_mass = lower = lower_mass = 0.0
    for k in range(lake.count):
        layer = layers[k]
        inside = min(max((depth - top.top + layer.top) / layer.thickness, 0.0), 1.0) * layer.volume
        upper += inside
        upper_mass += inside * layer.density
        lower += layer.volume - inside
        lower_mass += (layer.volume - inside) * layer.density
    lasting, buoyancy = LONGEST_SHEAR_TIME, 0.0
    if lower > 1e-9 * upper:
        buoyancy = GRAVITY / DENSITY * (lower_mass / lower - upper_mass / upper)
    if buoyancy > 0:
        wave_speed = math.sqrt(buoyancy * upper * lower / (top.area * (upper + lower)))
        length = 2 * math.sqrt(top.area / math.pi)
        lasting = min(lasting, 0.5 * length / wave_speed)  # a quarter of the seiche's period
    steady = lake.friction**2 * lasting
    lake.slab_momentum = steady + (lake.slab_momentum - steady) * math.exp(-step / lasting)
    if lake.slab_momentum < 1e-12:
        lake.slab_momentum = 0.0
    lake.billow_thickness = 0.0
    if buoyancy > 0:
        thickness = BILLOW * (lake.slab_momentum / depth) ** 2 / buoyancy
        lake.billow_thickness = min(thickness, depth, top.top - depth)
    # The diffusivity that spreads a sharp step over the billows' thickness while the shear lasts.
    lake.billow_diffusivity = lake.billow_thickness**2 / (4 * math.pi * lasting)
