"""Bubble plumes, which lift deep water and let it fall back to its own density."""

import math

from grids.basics import GRAVITY, Floats
from icm.column.inflow import intrude
from icm.column.layers import drain, empty, parcel_density
from icm.column.outflow import opening_of
from icm.column.records import WATER, Record, Records, inner_kernel
from icm.column.water import DENSITY

ENTRAINMENT = 0.117  # for a top-hat profile; 0.083 for a Gaussian one
SLIP = 0.3  # m/s at which bubbles outrun the water
FIRST_RADIUS, FIRST_SPEED = 0.1, 0.1  # m and m/s of a plume as it forms
STRIDES = 20  # of the integration, in the height that a plume has risen


@inner_kernel
def raise_plumes(
    layers: Records,
    values: Floats,
    lake: Record,
    traits: Records,
    flow: Record,
    air: float,
    pressure: float,
    step: float,
    parcel: Floats,
) -> None:
    """Follow one diffuser's plume upward, for all. `air` is their m3/s at the surface's pressure.

    Where the water's weight stops the plume it is shed, and the bubbles start another.
    """
    low, high = opening_of(layers, flow)
    height = origin = 0.5 * (low + high)
    atmosphere = pressure / (DENSITY * GRAVITY)
    first_flux = math.pi * FIRST_RADIUS**2 * FIRST_SPEED
    flux, momentum = first_flux, first_flux * FIRST_SPEED
    empty(parcel)
    for k in range(lake.count - 1, -1, -1):
        layer = layers[k]
        least = 0.5 * layer.volume
        while height < layer.top:
            reached = min(height + (height - origin + 4 * FIRST_RADIUS) / STRIDES, layer.top)
            rise, depth = reached - height, layers[0].top - 0.5 * (height + reached)
            height = reached
            gas = air / flow.diffusers * atmosphere / (atmosphere + depth)
            force = GRAVITY * gas / (momentum / flux + SLIP)
            if parcel[WATER] > 0:
                excess = parcel_density(parcel, traits) - layer.density
                carried = parcel[WATER] / (flow.diffusers * step)
                force -= GRAVITY / DENSITY * excess * carried * flux / momentum
            squared = momentum**2 + 2 * momentum * force * rise
            before, momentum = momentum, math.sqrt(max(squared, 0.0))
            entrained = 2 * ENTRAINMENT * math.sqrt(0.5 * math.pi * (before + momentum)) * rise
            flux += entrained
            volume = min(entrained * flow.diffusers * step, layer.volume - least)
            drain(layers, values, lake, k, max(volume, 0.0), parcel)
            if squared <= 0:
                intrude(layers, values, lake, traits, flow, parcel)
                empty(parcel)
                origin, flux, momentum = height, first_flux, first_flux * FIRST_SPEED
    if parcel[WATER] > 0:
        intrude(layers, values, lake, traits, flow, parcel)
