"""The arrays and records that the column's kernels share.

Layers are listed from the surface down, in arrays with room to spare: `lake.count` are in use,
and the next is an empty one that marks the bed. `values[row, layer]` holds what the water
carries. Heat is counted as m3 x degC, so that temperature is carried like any concentration.
"""

from typing import Any

import numpy as np

from icm.compiler.kernels import kernel

# For kernels that only other kernels call. Without reference counts and Python wrappers they
# compile in half the time.
inner_kernel = kernel(allocates=False, inner=True)

# numba reads a record's fields as attributes, which numpy's type stubs cannot express.
Record = Any
Records = Any


def _record(*, whole: str = "", real: str) -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


# Rows of `values`. A parcel of water is the amount of each row, then its volume.
TEMPERATURE, SALINITY, FIRST_CONSTITUENT = range(3)
WATER = -1

LAYER = _record(
    real=" ".join(
        (
            "volume thickness",
            "top area beneath",  # height and area of the upper face, and the volume below it
            "density solids",  # kg/m3, less 1000; g/m3
            "extinction optical_depth transmission",
            "stability diffusivity",  # at the lower face; stability is N squared
            "east north",  # velocity
            "turbulence turbulence_length",  # the closure's q2 and q2 l, at the lower face
            "viscosity eddy_diffusivity",  # the closure's, at the lower face
            "share",  # of a flow that is being spread over layers
        )
    )
)

LAKE = _record(
    whole=" ".join(
        (
            "count steps",
            "stale",  # the deepest layer whose volume changed since the layers were measured
            "sealed",  # 1 once the thresholds of freeze-over are met, until the ice is gone
        )
    ),
    real=" ".join(
        (
            "time level",
            "spill",  # m3/s over the crest in the latest step
            "reacted_until",  # the time up to which the reactions have been taken
            "ice snow",  # m3 of water
            "ice_area cover",  # the area that the ice spreads over, and the share it covers
            "friction",  # the wind's shear velocity in the water, after sheltering
            "stress_east stress_north",  # m2/s2
            "mixed_depth slab_momentum billow_thickness billow_diffusivity",
            "heating",  # W/m2 into the mixed layer
            "transmission",  # the share of the sky's shortwave that enters the water
            "bed_heating",  # W/m2 from the deepest sediment
            "seiche_energy",  # over the area and the density, m3/s2
            # The mixed layer's energy since the start, in J/m2: three gains, and two uses.
            "by_wind by_convection by_shear to_lifting to_turbulence",
        )
    ),
)

# What each row of `values` is: whether vapour or ice take it along, its weight as solids, and
# the concentration above which it comes out of freezing water as bubbles.
TRAIT = _record(whole="evaporates freezes", real="solids saturation")

# Where a flow meets the lake.
AT_SURFACE, AT_DEPTH, AT_HEIGHT = range(3)
FLOW = _record(
    whole="place groundwater",
    real=" ".join(
        (
            "position opening width slope",
            "valley_floor half_angle drag plunge_dilution",  # of a river; NaN for the part's own
            "permeance aquifer_base",  # seepage is permeance x head x the aquifer's wet thickness
            "diffusers",  # that share a bubble plume's air
            "off_target",  # the time for which an outlet has missed its temperature
            "travel_time",  # of the river water that has not yet crossed the lake
            "shortfall",  # m3 that an outlet asked for and did not get
            "discharge entry_depth",  # in the latest step
        )
    ),
)

# Parts. The first four are named for the publications that they come from.
RESQUAL, MINLAKE, MELLOR_YAMADA, DYRESM, CLASSIC, DEFAULT, ENERGY_BALANCE, CONSTANT, NONE = range(9)
SETTINGS = _record(
    whole=" ".join(
        (
            "surface_heat mixing diffusion inflow withdrawal ice",
            "freeze_by_thresholds sediment_heat variable_step",
            "saline shading",  # whether there is any salt; whether the kinetics set the extinction
        )
    ),
    real=" ".join(
        (
            "step reaction_step trial_step coriolis least_volume",
            "layer_thickness bed_layer_thickness",
            "stirring seiche_share neutral_transfer",
            "wind_sheltering diffusivity diffusivity_factor transfer_factor surface_absorption",
            "shoal_loss",  # the share of the wind's work over shallower water that the bed takes
            "calm_wind wind_share",  # the wind that carries heat and vapour is calm + share x wind
            "sunlight",  # the share of the weather's shortwave that reaches the lake
            "snowfall_factor snow_conductivity snow_albedo ice_albedo sediment_conductivity",
            "freeze_water_temperature freeze_air_temperature freeze_wind_speed",
            "crest crest_volume spill_coefficient spill_exponent",
        )
    ),
)

# Columns of the forcing table. After them come each flow's.
(
    WIND_SPEED,
    STRESS,
    STRESS_EAST,
    STRESS_NORTH,
    AIR_TEMPERATURE,
    VAPOR_PRESSURE,
    AIR_PRESSURE,
    SHORTWAVE,
    LONGWAVE,
    ALBEDO,
    RAIN,
    SNOWFALL,
    DAILY_WIND_SPEED,
    DAILY_AIR_TEMPERATURE,
    EXTINCTION,
    SURFACE_TEMPERATURE,
    FIRST_FLOW_COLUMN,
) = range(17)
# A flow's columns end with the value of each row in its water, and a load of each row.
DISCHARGE, CIRCULATION, AIR, AQUIFER_LEVEL, TARGET_TEMPERATURE, FIRST_VALUE = range(6)

# Rows of the ledger, whose columns are those of a parcel. Each flow has a row after these.
EXCHANGES = (
    "shortwave",
    "longwave",
    "sensible heat",
    "latent heat",
    "ice and air",
    "sediment heat",
    "prescribed surface",
    "precipitation",
    "evaporation",
    "overflow",
)
(
    BY_SHORTWAVE,
    BY_LONGWAVE,
    BY_SENSIBLE_HEAT,
    BY_LATENT_HEAT,
    BY_ICE_AND_AIR,
    BY_SEDIMENT,
    BY_PRESCRIBED_SURFACE,
    BY_PRECIPITATION,
    BY_EVAPORATION,
    BY_OVERFLOW,
    BY_FIRST_FLOW,
) = range(len(EXCHANGES) + 1)
