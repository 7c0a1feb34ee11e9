"""Open water and the air: heat, stress, evaporation, precipitation, and light below them."""

import math

from grids.basics import GRAVITY, Floats
from icm.column import records as r
from icm.column.layers import book, empty, pour, skim
from icm.column.records import TEMPERATURE, WATER, Record, Records, inner_kernel
from icm.column.water import DENSITY, FUSION, HEAT_CAPACITY
from icm.weather import KELVIN, STEFAN_BOLTZMANN

EMISSIVITY = 0.97
BULK_TRANSFER = 1.3e-3  # for heat and vapour, with the wind at 10 m
AIR_HEAT_CAPACITY = 1005.0  # J/kg/K
# RESQUAL II's 25.617 kcal/m2/d for each mbar and mph, as W/m2 for each Pa and m/s.
LAKE_HEFNER = 25.617 * 4186.8 / 86400 / 100 / 0.44704
FREE_CONVECTION = 1.5e-3  # m/s over a surface 1 K lighter than the air, as over a warm plate
STABLE_DAMPING = 10.0  # transfer falls as 1 / (1 + this x the bulk Richardson number)
MOST_STRESS = 2.0  # times the neutral stress, in unstable air
SKIN_RESISTANCE = 0.0025  # m2 K/W, of the still film on open water: 1.5 mm


@inner_kernel
def vaporization(temperature: float) -> float:
    """J/kg."""
    return 4186.8 * (597.31 - 0.5631 * temperature)


@inner_kernel
def _saturation(temperature: float) -> float:
    return 610.78 * math.exp(17.269 * temperature / (temperature + 237.29))


@inner_kernel
def _transfer_speeds(now: Floats, temperature: float, settings: Record) -> tuple[float, float]:
    """The speed at which air carries heat and vapour away, and what it would be if neutral."""
    kelvin = now[r.AIR_TEMPERATURE] + KELVIN
    moisture = 0.378 * (_saturation(temperature) - now[r.VAPOR_PRESSURE]) / now[r.AIR_PRESSURE]
    lightness = temperature - now[r.AIR_TEMPERATURE] + kelvin * moisture
    wind = settings.wind_share * now[r.WIND_SPEED] + 1e-6
    neutral = settings.neutral_transfer * wind
    if lightness > 0:
        return math.sqrt(neutral**2 + FREE_CONVECTION**2 * lightness ** (2 / 3)), neutral
    richardson = -GRAVITY * 10.0 * lightness / (kelvin * wind**2)
    return neutral / (1 + STABLE_DAMPING * richardson), neutral


@inner_kernel
def air_fluxes(
    now: Floats, temperature: float, settings: Record
) -> tuple[float, float, float, float]:
    """Net longwave, sensible and latent heat into a surface at this temperature, in W/m2.

    Also returns how fast their sum falls as the surface warms.
    """
    air, pressure = now[r.AIR_TEMPERATURE], now[r.AIR_PRESSURE]
    wind = settings.transfer_factor * (settings.calm_wind + settings.wind_share * now[r.WIND_SPEED])
    if settings.surface_heat == r.RESQUAL:
        per_pascal = LAKE_HEFNER * wind
        per_degree = 0.61e-3 * pressure * per_pascal
    else:
        speed = BULK_TRANSFER * wind
        if settings.surface_heat == r.DEFAULT:
            speed = settings.transfer_factor * _transfer_speeds(now, temperature, settings)[0]
        air_flow = speed * pressure / (287.05 * (air + KELVIN))
        per_pascal = air_flow * 0.622 / pressure * vaporization(temperature)
        per_degree = air_flow * AIR_HEAT_CAPACITY
    kelvin = temperature + KELVIN
    emitted = EMISSIVITY * STEFAN_BOLTZMANN * kelvin**4
    saturated = _saturation(temperature)
    saturation_slope = saturated * 17.269 * 237.29 / (temperature + 237.29) ** 2
    return (
        EMISSIVITY * now[r.LONGWAVE] - emitted,
        per_degree * (air - temperature),
        per_pascal * (now[r.VAPOR_PRESSURE] - saturated),
        4 * emitted / kelvin + per_degree + per_pascal * saturation_slope,
    )


@inner_kernel
def meet_air(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    now: Floats,
    step: float,
    ledger: Floats,
) -> tuple[float, float]:
    """Heat the open share of the surface, and set the stress on it.

    Returns the light that passes the surface, in W/m2, and the volume that evaporates.
    """
    top, open_share = layers[0], 1 - lake.cover
    longwave, sensible, latent, stiffness = air_fluxes(now, values[TEMPERATURE, 0], settings)
    # Sheltering is a share of the wind's energy, which goes as the stress to the power 1.5.
    felt = open_share * settings.wind_sheltering ** (2 / 3) / DENSITY
    if settings.surface_heat == r.DEFAULT:
        skin = (longwave + sensible + latent) / (1 / SKIN_RESISTANCE + stiffness)
        skin += values[TEMPERATURE, 0]
        longwave, sensible, latent, stiffness = air_fluxes(now, skin, settings)
        speed, neutral = _transfer_speeds(now, skin, settings)
        felt *= min(speed / neutral, MOST_STRESS)
    lake.friction = math.sqrt(felt * now[r.STRESS])
    lake.stress_east, lake.stress_north = felt * now[r.STRESS_EAST], felt * now[r.STRESS_NORTH]

    albedo = now[r.ALBEDO] + 0.11 * (1 - math.exp(-0.01 * top.solids))
    lake.transmission = settings.sunlight * open_share * (1 - albedo)
    if settings.surface_heat == r.NONE:
        return 0.0, 0.0
    shortwave = lake.transmission * now[r.SHORTWAVE]
    light = (1 - settings.surface_absorption) * shortwave

    # The fluxes are taken at the temperature that the mixed layer is about to reach. This keeps
    # a film of water from overshooting its equilibrium.
    depth = max(lake.mixed_depth, top.thickness)
    storage = HEAT_CAPACITY * min(depth, top.beneath / top.area) / step
    escaping = light * math.exp(-top.extinction * depth) if depth < top.top else 0.0
    lake.heating = open_share * (longwave + sensible + latent) + shortwave - escaping
    longwave -= stiffness * lake.heating / (storage + stiffness)

    to_heat = top.area * step / HEAT_CAPACITY
    absorbed = shortwave - light
    ledger[r.BY_SHORTWAVE, TEMPERATURE] += to_heat * absorbed
    ledger[r.BY_LONGWAVE, TEMPERATURE] += to_heat * open_share * longwave
    ledger[r.BY_SENSIBLE_HEAT, TEMPERATURE] += to_heat * open_share * sensible
    ledger[r.BY_LATENT_HEAT, TEMPERATURE] += to_heat * open_share * latent
    evaporation = -latent / (DENSITY * vaporization(values[TEMPERATURE, 0]))
    gain = absorbed + open_share * (longwave + sensible + latent)
    values[TEMPERATURE, 0] += to_heat * gain / top.volume
    return light, evaporation * open_share * top.area * step


@inner_kernel
def rain_and_evaporate(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    traits: Records,
    now: Floats,
    step: float,
    evaporation: float,
    parcel: Floats,
    ledger: Floats,
) -> None:
    """Rain, snow and dew onto the open water, and vapour from it."""
    exposure = (1 - lake.cover) * layers[0].area * step
    rain, snow = exposure * now[r.RAIN], exposure * now[r.SNOWFALL]
    if rain + snow > 0:
        empty(parcel)
        parcel[WATER] = rain + snow
        parcel[TEMPERATURE] = rain * max(now[r.AIR_TEMPERATURE], 0.0) - snow * FUSION
        pour(layers, values, lake, 0, parcel, 1.0)
        book(ledger, r.BY_PRECIPITATION, parcel, 1.0)
    if evaporation > 0:
        skim(layers, values, lake, evaporation, settings.least_volume, parcel)
        for row in range(values.shape[0]):
            if not traits[row].evaporates:
                values[row, 0] += parcel[row] / layers[0].volume
                parcel[row] = 0.0
        book(ledger, r.BY_EVAPORATION, parcel, -1.0)
    elif evaporation < 0:
        for row in range(values.shape[0]):
            parcel[row] = -evaporation * values[row, 0] * traits[row].evaporates
        parcel[WATER] = -evaporation
        pour(layers, values, lake, 0, parcel, 1.0)
        book(ledger, r.BY_EVAPORATION, parcel, 1.0)


@inner_kernel
def absorb_light(
    layers: Records, values: Floats, lake: Record, light: float, step: float, ledger: Floats
) -> None:
    """Pass light down by Beer's law. What reaches the bed heats the layer over it."""
    to_heat = step / HEAT_CAPACITY
    ledger[r.BY_SHORTWAVE, TEMPERATURE] += to_heat * light * layers[0].area
    for k in range(lake.count):
        if light == 0:
            break
        layer = layers[k]
        optical_depth = layer.extinction * layer.thickness
        if optical_depth != layer.optical_depth:
            layer.optical_depth, layer.transmission = optical_depth, math.exp(-optical_depth)
        passed = light * layer.transmission if light > 1e-9 else 0.0
        stopped = light * layer.area - passed * layers[k + 1].area
        values[TEMPERATURE, k] += to_heat * stopped / layer.volume
        light = passed
