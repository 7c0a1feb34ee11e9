"""What is read from the column at an output time."""

import math

from grids.basics import Floats
from icm.column.closure import squared_shear
from icm.column.ice import ice_thickness, snow_thickness
from icm.column.layers import centre
from icm.column.records import WATER, Record, Records, inner_kernel
from icm.column.shape import surface_of
from icm.column.water import DENSITY

# Entries of a sample of the whole lake. After them, each flow has its discharge, the depth at
# which it enters, and the value of each row in what it takes out.
LEVEL, WATER_DEPTH, ICE, SNOW, SPILL, SEICHE_ENERGY = range(6)
BY_WIND, BY_CONVECTION, BY_SHEAR, TO_LIFTING, TO_TURBULENCE, FIRST_FLOW_ENTRY = range(6, 12)
# The last rows of a profile, after the values and the derived variables.
DENSITY_ROW, DIFFUSIVITY_ROW = -2, -1
# Before those two, with the closure.
CLOSURE_ROWS = range(-8, -2)
EAST_ROW, NORTH_ROW, TURBULENCE_ROW, VISCOSITY_ROW, SHEAR_ROW, BUOYANCY_ROW = CLOSURE_ROWS
# What follows a profile's depths: the mean by volume.
LAKE_MEAN = -1


@inner_kernel
def sample_profiles(
    layers: Records,
    values: Floats,
    derived: Floats,
    lake: Record,
    has_closure: bool,
    depths: Floats,
    out: Floats,
) -> None:
    """Fill `out[variable, depth]`: linear between the layers' centres, and level beyond them."""
    rows, last = values.shape[0], lake.count - 1
    stop = out.shape[0] + (EAST_ROW if has_closure else DENSITY_ROW)
    k = 0
    for place in range(depths.size):
        height = layers[0].top - depths[place]
        while k < last and centre(layers[k + 1]) > height:
            k += 1
        below, weight = min(k + 1, last), 0.0
        if below > k:
            upper, lower = centre(layers[k]), centre(layers[below])
            weight = max((upper - height) / (upper - lower), 0.0)
        for row in range(rows):
            out[row, place] = values[row, k] + weight * (values[row, below] - values[row, k])
        for row in range(stop - rows):
            change = derived[row, below] - derived[row, k]
            out[rows + row, place] = derived[row, k] + weight * change
        change = layers[below].density - layers[k].density
        out[DENSITY_ROW, place] = DENSITY + layers[k].density + weight * change
        face = max(min(k, last - 1), 0)
        out[DIFFUSIVITY_ROW, place] = layers[face].diffusivity
        if has_closure:
            over, under = layers[k], layers[below]
            out[EAST_ROW, place] = over.east + weight * (under.east - over.east)
            out[NORTH_ROW, place] = over.north + weight * (under.north - over.north)
            over, under = layers[face], layers[min(face + 1, last)]
            out[TURBULENCE_ROW, place] = 0.5 * over.turbulence
            out[VISCOSITY_ROW, place] = over.viscosity
            out[SHEAR_ROW, place] = over.viscosity * squared_shear(over, under)
            out[BUOYANCY_ROW, place] = -over.eddy_diffusivity * over.stability
    for row in range(out.shape[0]):
        amount = 0.0
        if row < stop:
            for k in range(lake.count):
                value = values[row, k] if row < rows else derived[row - rows, k]
                amount += layers[k].volume * value
        out[row, LAKE_MEAN] = amount / layers[0].beneath


@inner_kernel
def sample_lake(
    layers: Records,
    lake: Record,
    table: Floats,
    flows: Records,
    transit: Floats,
    released: Floats,
    out: Floats,
) -> None:
    """Fill `out`. The level is where water would stand in a hole through the ice."""
    volume = layers[0].beneath + lake.ice + lake.snow
    entry = FIRST_FLOW_ENTRY
    for number in range(flows.size):
        volume += transit[number, WATER]
        out[entry], out[entry + 1] = flows[number].discharge, flows[number].entry_depth
        taken = released[number, WATER]
        for row in range(released.shape[1] - 1):
            out[entry + 2 + row] = released[number, row] / taken if taken > 0 else math.nan
        entry += 1 + released.shape[1]
    out[LEVEL] = surface_of(table, volume, table.shape[1] - 1)[0]
    out[WATER_DEPTH] = layers[0].top
    out[ICE], out[SNOW] = ice_thickness(lake), snow_thickness(lake)
    out[SPILL] = lake.spill
    out[SEICHE_ENERGY] = DENSITY * lake.seiche_energy
    out[BY_WIND], out[BY_CONVECTION], out[BY_SHEAR] = (
        lake.by_wind,
        lake.by_convection,
        lake.by_shear,
    )
    out[TO_LIFTING], out[TO_TURBULENCE] = lake.to_lifting, lake.to_turbulence
