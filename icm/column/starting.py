"""A column's first layers, records and settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grids.basics import Floats
from grids.column import ColumnGrid
from icm.column import records as r
from icm.column.forcing import Flow, Forcing
from icm.column.ice import ICE_DENSITY, SNOW_DENSITY
from icm.column.layers import BED_GROWTH, DOUBLING_DEPTH, THINNEST
from icm.column.models import Model
from icm.column.records import Records
from icm.column.sediment import CELL_DEPTH, bed_bands
from icm.column.stepping import State
from icm.kinetics.reactor import Reactor

LAST_DEPTH = 0.01  # m of water that nothing takes out of a lake
COLD_OXYGEN = 14.62 / 101325  # g/m3 in water at 0 degC, for each Pa of air
_PARTS = {
    "resqual": r.RESQUAL,
    "minlake": r.MINLAKE,
    "mellor-yamada": r.MELLOR_YAMADA,
    "dyresm": r.DYRESM,
    "classic": r.CLASSIC,
    "default": r.DEFAULT,
    "energy-balance": r.ENERGY_BALANCE,
    "none": r.NONE,
}


@dataclass(frozen=True)
class Start:
    """`profile` gives `[row, depth]` at depths below the surface, for the column's rows."""

    profile: Callable[[Floats], ArrayLike]
    height: float | None = None
    ice: float = 0.0
    snow: float = 0.0
    sediment_temperature: float | None = None


@dataclass(frozen=True)
class Crest:
    """Water above `height` spills at `coefficient * head ** exponent`, or at once."""

    height: float | None = None
    coefficient: float | None = None
    exponent: float = 1.5


def first_state(
    grid: ColumnGrid,
    start: Start,
    settings: Records,
    forcing: Forcing,
    traits: Records,
    reactor: Reactor,
) -> State:
    rows = traits.size
    level = grid.depth if start.height is None else start.height
    lake = np.zeros(1, r.LAKE)
    lake["ice_area"] = grid.area(level)
    lake["ice"] = start.ice * ICE_DENSITY * lake["ice_area"]
    lake["snow"] = start.snow * SNOW_DENSITY * lake["ice_area"]
    lake["cover"], lake["transmission"] = start.ice > 0, 0.0 if start.ice else 0.93
    liquid = float(grid.volume(level) - lake["ice"][0] - lake["snow"][0])
    if liquid <= 0:
        raise ValueError("the ice and snow at the start hold more water than the lake does")
    layers = _first_layers(grid, grid.height(liquid), max(level, grid.depth), settings[0])
    count = np.count_nonzero(layers["volume"])
    lake["count"], lake["stale"] = count, -1
    surface = layers["top"][0]

    values = np.zeros((rows, layers.size))
    values[:, :count] = start.profile(surface - (layers["top"] - layers["thickness"] / 2)[:count])
    frozen = np.append(values[:, 0] * lake["ice"] * traits["freezes"], 0.0)

    wetted = np.asarray(start.profile(np.maximum(surface - bed_bands(grid)[1], 0.0)))[0]
    # Deep sediment keeps the yearly mean, which is near the air's, or the water's if colder.
    deep = np.minimum(wetted, max(forcing.weather.air_temperature[: 365 * 24].mean(), 4.0))
    deep = np.maximum(deep, 4.0)
    sediment = deep + (wetted - deep) * np.exp(-CELL_DEPTH / 2)[:, None]
    if start.sediment_temperature is not None:
        sediment[:] = start.sediment_temperature
    parcels = np.zeros((len(forcing.flows), rows + 1))
    return State(
        layers=layers,
        values=values,
        lake=lake,
        flows=np.array([_flow_record(flow, grid) for flow in forcing.flows], r.FLOW),
        sediment=sediment,
        frozen=frozen,
        transit=parcels,
        released=parcels.copy(),
        ledger=np.zeros((r.BY_FIRST_FLOW + len(forcing.flows), rows + 1)),
        booked=np.zeros((len(reactor.processes), rows - r.FIRST_CONSTITUENT)),
    )


def layer_count(depth: float, thickness: float) -> float:
    """How many layers of the wanted thickness, which grows downward, fill a depth."""
    return DOUBLING_DEPTH / thickness * math.log1p(depth / DOUBLING_DEPTH)


def _first_layers(grid: ColumnGrid, surface: float, deepest: float, settings: Any) -> Records:
    thickness, at_bed = float(settings["layer_thickness"]), float(settings["bed_layer_thickness"])
    heights = [0.0]
    while (wanted := at_bed + BED_GROWTH * heights[-1]) < min(
        thickness * (1 + (surface - heights[-1]) / DOUBLING_DEPTH), 0.5 * (surface - heights[-1])
    ):
        heights.append(heights[-1] + wanted)
    upper = surface - heights[-1]
    count = max(round(layer_count(upper, thickness)), 1)
    room = math.ceil((layer_count(1.5 * deepest, thickness) + len(heights) - 1) / THINNEST) + 4
    layers = np.zeros(room, r.LAYER)
    depths = DOUBLING_DEPTH * np.expm1(
        np.linspace(0, math.log1p(upper / DOUBLING_DEPTH), count + 1)
    )
    tops = np.append(surface - depths[:-1], heights[:0:-1])
    count = tops.size
    layers["top"][:count] = tops
    layers["area"][:count] = grid.area(layers["top"][:count])
    layers["beneath"] = grid.volume(layers["top"])
    layers["volume"][:-1] = -np.diff(layers["beneath"])
    layers["thickness"][:-1] = -np.diff(layers["top"])
    layers["transmission"] = 1.0
    return layers


def traits_of(reactor: Reactor, air_pressure: float) -> Records:
    ages = [variable.units == "s" for variable in reactor.variables]
    traits = np.zeros(r.FIRST_CONSTITUENT + len(ages), r.TRAIT)
    traits["solids"][r.FIRST_CONSTITUENT :] = reactor.solids
    traits["evaporates"] = [True, False, *ages]
    oxygen = np.array([False, False, *(name == "dissolved_oxygen" for name in reactor.names)])
    traits["saturation"] = np.where(oxygen, COLD_OXYGEN * air_pressure, np.inf)
    # Salt stays in the ice as brine.
    traits["freezes"] = np.array([False, True, *ages]) | (traits["solids"] != 0)
    return traits


def port_heights(flows: Sequence[Flow]) -> Floats:
    heights = np.full((len(flows), 1 + max((len(flow.ports) for flow in flows), default=0)), np.nan)
    for row, flow in zip(heights, flows, strict=True):
        row[: len(flow.ports)] = sorted(flow.ports)
    return heights


def _flow_record(flow: Flow, grid: ColumnGrid) -> Any:
    record = np.zeros((), r.FLOW)
    if flow.ports:
        record["place"], record["position"] = r.AT_HEIGHT, min(flow.ports)
    elif flow.height is not None:
        record["place"], record["position"] = r.AT_HEIGHT, flow.height
    elif flow.depth:
        record["place"], record["position"] = r.AT_DEPTH, flow.depth
    record["groundwater"], record["opening"] = flow.groundwater, flow.opening
    record["width"] = flow.width or 0.0
    record["slope"] = flow.slope or min(grid.depth / math.sqrt(grid.surface_area / math.pi), 1.0)
    for name in ("valley_floor", "half_angle", "drag", "plunge_dilution", "diffusers"):
        record[name] = np.nan if getattr(flow, name) is None else getattr(flow, name)
    if flow.aquifer:
        record["permeance"], record["aquifer_base"] = flow.aquifer.permeance, flow.aquifer.base
    record["discharge"] = record["entry_depth"] = np.nan
    return record


def settings_of(model: Model, grid: ColumnGrid, crest: Crest, forcing: Forcing) -> Records:
    settings = np.zeros(1, r.SETTINGS)
    for name, value in asdict(model).items():
        if name in (r.SETTINGS.names or ()):
            settings[name] = math.inf if value is None else _PARTS.get(value, value)
    if not isinstance(model.diffusion, str):
        settings["diffusion"], settings["diffusivity"] = r.CONSTANT, model.diffusion
    settings["calm_wind"], settings["wind_share"] = model.wind_function(grid.surface_area)
    settings["sunlight"] = model.sunlight(grid.surface_area)
    settings["freeze_by_thresholds"] = model.freeze_over == "thresholds"
    if forcing.surface_temperature is not None or model.surface_heat == "none":
        settings["surface_heat"] = settings["ice"] = r.NONE
    settings["least_volume"] = grid.volume(min(LAST_DEPTH, 0.1 * grid.depth))
    settings["crest"] = grid.depth if crest.height is None else crest.height
    settings["crest_volume"] = grid.volume(settings["crest"])
    settings["spill_coefficient"] = crest.coefficient or 0.0
    settings["spill_exponent"] = crest.exponent
    return settings
