"""Ice and snow: freeze-over, growth, melt, and the light that passes through them.

Both are held as volumes of water at 0 degC. Ice keeps the salt, solids and age of the water that
froze, in the parcel `frozen`, and gives them back as it melts. It expels all else into the water,
but for gas that the water cannot hold, which it traps as bubbles.
"""

import math

from grids.basics import Floats
from icm.column import records as r
from icm.column.layers import empty, pour, skim
from icm.column.records import SALINITY, TEMPERATURE, WATER, Record, Records, inner_kernel
from icm.column.surface import air_fluxes
from icm.column.water import FUSION, HEAT_CAPACITY, freezing_point

# Table 1 of Fang and Stefan. Densities are relative to water.
ICE_DENSITY, SNOW_DENSITY = 0.92, 0.30
PRINTED_ICE_CONDUCTIVITY = 2.6  # W/m/K
ICE_ABSORPTION, SNOW_ABSORPTION = 0.18, 0.34  # shares of shortwave stopped at the surface
ICE_EXTINCTION, SNOW_EXTINCTION = 1.6, 40.0  # 1/m

ICE_CONDUCTIVITY = 2.2  # W/m/K, as measured on pure ice near its melting point
CLOSED_THICKNESS = 0.03  # m; thinner ice lies in patches, with water between
HIDING_SNOW = 0.02  # m of snow over which the surface turns from ice to snow
MELTING_SNOW_ALBEDO = 0.8  # as a share of cold snow's
# Their equation 25: 0.33 BTU/h/ft2/degF for each mph, as W/m2/K for each m/s.
AIR_CONDUCTANCE = 0.33 * 5.678 / 0.44704

# Oxygen at this multiple of saturation brings all dissolved gas to 110%, and bubbles form.
BUBBLING = 1.48


@inner_kernel
def ice_thickness(lake: Record) -> float:
    return lake.ice / (ICE_DENSITY * lake.ice_area)


@inner_kernel
def snow_thickness(lake: Record) -> float:
    return lake.snow / (SNOW_DENSITY * lake.ice_area)


@inner_kernel
def update_cover(
    layers: Records, values: Floats, lake: Record, settings: Record, now: Floats
) -> None:
    """Set the share of the surface that ice covers."""
    if lake.ice == 0:
        lake.ice_area, lake.sealed = layers[0].area, 0
    lake.ice_area = max(lake.ice_area, layers[0].area)
    if (
        settings.freeze_by_thresholds
        and not lake.sealed
        and now[r.DAILY_AIR_TEMPERATURE] < settings.freeze_air_temperature
        and now[r.DAILY_WIND_SPEED] < settings.freeze_wind_speed
    ):
        heat = 0.0
        for k in range(lake.count):
            heat += layers[k].volume * values[TEMPERATURE, k]
        coldest = freezing_point(values[SALINITY, 0])
        if heat < (coldest + settings.freeze_water_temperature) * layers[0].beneath:
            lake.sealed = 1
    lake.cover = 1.0 if lake.sealed else min(math.sqrt(ice_thickness(lake) / CLOSED_THICKNESS), 1.0)


@inner_kernel
def meet_ice(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    traits: Records,
    now: Floats,
    step: float,
    frozen: Floats,
    parcel: Floats,
    ledger: Floats,
) -> float:
    """Grow or melt the ice from above. Returns the light below it, in W/m2 of the whole lake."""
    ice, snow = ice_thickness(lake) / lake.cover, snow_thickness(lake) / lake.cover
    base = freezing_point(values[SALINITY, 0])
    if settings.ice == r.MINLAKE:
        into_snow, into_ice, clearness = _printed_balance(now, settings, ice, snow, base)
    else:
        into_snow, into_ice, clearness = _energy_balance(now, settings, ice, snow, base)
    exposure = lake.cover * lake.ice_area * step
    rain, snowfall = exposure * now[r.RAIN], exposure * now[r.SNOWFALL] * settings.snowfall_factor
    rain_heat = rain * max(now[r.AIR_TEMPERATURE], 0.0)
    lake.snow += snowfall
    ledger[r.BY_PRECIPITATION, WATER] += rain + snowfall
    ledger[r.BY_PRECIPITATION, TEMPERATURE] += rain_heat - snowfall * FUSION

    snow_heat, ice_heat = into_snow * exposure / HEAT_CAPACITY, into_ice * exposure / HEAT_CAPACITY
    melt = (snow_heat + rain_heat) / FUSION
    snow_melt = min(melt, lake.snow)
    lake.snow -= snow_melt
    empty(parcel)
    parcel[WATER] = rain + snow_melt
    pour(layers, values, lake, 0, parcel, 1.0)
    surplus = (melt - snow_melt) * FUSION + ice_heat
    refused = heat_ice(layers, values, lake, settings, traits, surplus, frozen, parcel)
    ledger[r.BY_ICE_AND_AIR, TEMPERATURE] += snow_heat + ice_heat - refused

    if settings.ice == r.ENERGY_BALANCE:
        # Snow that presses the ice below the water line floods, and turns to ice.
        flooded = ICE_DENSITY * lake.snow - (1 - ICE_DENSITY) * lake.ice
        if flooded > 0:
            lake.snow -= flooded
            lake.ice += flooded
    transmission = settings.sunlight * lake.cover * clearness
    lake.transmission += transmission
    return transmission * now[r.SHORTWAVE]


@inner_kernel
def heat_ice(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    traits: Records,
    heat: float,
    frozen: Floats,
    parcel: Floats,
) -> float:
    """Melt ice with heat, or freeze water with its loss. What the ice cannot use warms the water.

    Returns the part of a loss that was refused because the lake has frozen to its bed.
    """
    if heat < 0:
        skim(layers, values, lake, -heat / FUSION, settings.least_volume, parcel)
        for row in range(values.shape[0]):
            room = max(traits[row].saturation - values[row, 0], 0.0) * layers[0].volume
            expelled = 0.0 if traits[row].freezes else min(parcel[row], room)
            frozen[row] += parcel[row] - expelled
            values[row, 0] += expelled / layers[0].volume
        lake.ice += parcel[WATER]
        return heat + parcel[WATER] * FUSION

    melt = min(heat / FUSION, lake.ice)
    share = melt / lake.ice if melt < lake.ice else 1.0
    for row in range(SALINITY, values.shape[0]):
        parcel[row] = share * frozen[row]
        frozen[row] -= parcel[row]
    lake.ice -= melt
    sunk = lake.snow if lake.ice == 0 else 0.0
    lake.snow -= sunk
    parcel[WATER] = melt + sunk
    parcel[TEMPERATURE] = heat - (melt + sunk) * FUSION
    pour(layers, values, lake, 0, parcel, 1.0)
    return 0.0


@inner_kernel
def shed_bubbles(
    layers: Records, values: Floats, lake: Record, traits: Records, ledger: Floats
) -> None:
    """Let gas that has built up under the ice rise into it, and from there be lost to the air."""
    for row in range(r.FIRST_CONSTITUENT, values.shape[0]):
        most = BUBBLING * traits[row].saturation
        for k in range(lake.count if most < math.inf else 0):
            if values[row, k] > most:
                ledger[r.BY_ICE_AND_AIR, row] -= (values[row, k] - most) * layers[k].volume
                values[row, k] = most


@inner_kernel
def release_supercooling(layers: Records, values: Floats, lake: Record) -> float:
    """Warm water to its freezing point. Returns the heat that freezing must supply, negative."""
    heat = 0.0
    for k in range(lake.count):
        if values[TEMPERATURE, k] < 0:
            warmed = max(values[TEMPERATURE, k], freezing_point(values[SALINITY, k]))
            heat += (values[TEMPERATURE, k] - warmed) * layers[k].volume
            values[TEMPERATURE, k] = warmed
    return heat


@inner_kernel
def _printed_balance(
    now: Floats, settings: Record, ice: float, snow: float, base: float
) -> tuple[float, float, float]:
    """By Fang and Stefan's appendices: W/m2 into the snow and the ice, and their transmission.

    The ice's underside is at the temperature `base`.
    """
    wind, air = now[r.WIND_SPEED], now[r.AIR_TEMPERATURE]
    light = settings.sunlight * now[r.SHORTWAVE]
    snowy = 1 - math.exp(-snow / HIDING_SNOW)
    entering = (1 - SNOW_ABSORPTION) * (1 - settings.snow_albedo)
    passing = entering * math.exp(-SNOW_EXTINCTION * snow)
    into_snow = 0.0
    if air > 0 and snow > 0:
        # Equations 20 and 21 give metres of snow a day; the first at the site's air pressure.
        by_convection = 0.000376 * now[r.AIR_PRESSURE] / 101325 * wind * 1.8 * air
        by_condensation = 1.18e-3 * wind * (now[r.VAPOR_PRESSURE] - 610.78) / 100
        to_watts = SNOW_DENSITY * FUSION * HEAT_CAPACITY / 86400
        by_sun = snowy * light * (SNOW_ABSORPTION + entering - passing)
        into_snow = max(by_sun + to_watts * (by_convection + by_condensation), 0.0)
    through_snow = 1 - snowy + snowy * passing
    entering = (1 - ICE_ABSORPTION) * (1 - settings.ice_albedo)
    passing = entering * math.exp(-ICE_EXTINCTION * ice)
    resistance = ice / PRINTED_ICE_CONDUCTIVITY + snow / settings.snow_conductivity
    resistance += 1 / (AIR_CONDUCTANCE * settings.transfer_factor * max(wind, 0.1))
    into_ice = (air - base) / resistance + light * through_snow * (
        ICE_ABSORPTION + entering - passing
    )
    return into_snow, into_ice, through_snow * passing


@inner_kernel
def _energy_balance(
    now: Floats, settings: Record, ice: float, snow: float, base: float
) -> tuple[float, float, float]:
    """The same, from a surface whose temperature balances the air's fluxes with conduction."""
    air = now[r.AIR_TEMPERATURE]
    snowy = 1 - math.exp(-snow / HIDING_SNOW)
    thaw = min(max(0.5 * (air + 1), 0.0), 1.0)
    snow_albedo = settings.snow_albedo * (1 - thaw * (1 - MELTING_SNOW_ALBEDO))
    entering = 1 - snowy * snow_albedo - (1 - snowy) * settings.ice_albedo
    passing = entering * (1 - settings.surface_absorption)
    passing *= math.exp(-SNOW_EXTINCTION * snow - ICE_EXTINCTION * ice)
    absorbed = settings.sunlight * now[r.SHORTWAVE] * (entering - passing)
    resistance = ice / ICE_CONDUCTIVITY + snow / settings.snow_conductivity
    surface, gain = min(air, base), 0.0
    for _ in range(3):
        longwave, sensible, latent, stiffness = air_fluxes(now, surface, settings)
        gain = absorbed + longwave + sensible + latent
        rise = (gain + stiffness * (surface - base)) * resistance / (1 + stiffness * resistance)
        balanced = base + min(rise, 0.0)
        gain -= stiffness * (balanced - surface)
        surface = balanced
    return max(gain, 0.0), min(gain, 0.0), passing
