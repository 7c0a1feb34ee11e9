"""Hands the layers to the reactor."""

from grids.basics import Floats
from icm.column import records as r
from icm.column.records import Record, Records
from icm.column.water import KARMAN
from icm.compiler.kernels import kernel
from icm.kinetics import layout as at
from icm.kinetics.layout import Tables
from icm.kinetics.stepping import react

FLUX_RICHARDSON = 0.2  # the share of the dissipation that lifts water where it is stratified


@kernel(inner=True)
def react_in_layers(
    layers: Records,
    values: Floats,
    lake: Record,
    tables: Tables,
    step: float,
    water: Floats,
    derived: Floats,
    booked: Floats,
) -> None:
    """Advance the constituents among `values` from the lake's time, and fill `derived`."""
    for k in range(lake.count):
        layer = layers[k]
        water[at.VOLUME, k], water[at.THICKNESS, k] = layer.volume, layer.thickness
        water[at.TOP_AREA, k] = layer.area
        water[at.BED_AREA, k] = layer.area - layers[k + 1].area
        water[at.TEMPERATURE, k] = values[r.TEMPERATURE, k]
        water[at.SALINITY, k] = values[r.SALINITY, k]
        depth = layers[0].top - layer.top + 0.5 * layer.thickness
        by_wind = lake.friction**3 / (KARMAN * depth) if depth < lake.mixed_depth else 0.0
        by_waves = layer.diffusivity * layer.stability / FLUX_RICHARDSON
        water[at.DISSIPATION, k] = max(by_wind, by_waves)
    constituents = values[r.FIRST_CONSTITUENT :]
    count, time, transmission, ice = lake.count, lake.time, lake.transmission, lake.cover
    react(tables, constituents, water, count, time, step, transmission, ice, derived, booked)
