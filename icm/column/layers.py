"""Layers that move with the water: filling, draining, blending, splitting and merging."""

from grids.basics import GRAVITY, Floats
from icm.column.records import (
    FIRST_CONSTITUENT,
    SALINITY,
    TEMPERATURE,
    WATER,
    Record,
    Records,
    inner_kernel,
)
from icm.column.shape import surface_of, volume_below
from icm.column.water import DENSITY, density_excess

# A layer is merged or split outside these multiples of the thickness wanted at its depth.
THINNEST, THICKEST = 0.5, 1.5
DOUBLING_DEPTH = 20.0  # m; the wanted thickness grows by its surface value in each such depth
BED_GROWTH = 0.15  # m that the wanted thickness may grow in each metre above the bed


@inner_kernel
def measure(layers: Records, lake: Record, table: Floats) -> None:
    """Heights and areas from volumes, for the layers that have moved."""
    knot = table.shape[1] - 1
    for k in range(min(lake.stale, lake.count - 1), -1, -1):
        layer, below = layers[k], layers[k + 1]
        layer.beneath = below.beneath + layer.volume
        layer.top, layer.area, knot = surface_of(table, layer.beneath, knot)
        layer.thickness = layer.top - below.top
    lake.stale = -1


@inner_kernel
def regrid(layers: Records, values: Floats, lake: Record, settings: Record, table: Floats) -> None:
    """Merge the layers that have grown thin, and split the thick ones."""
    deepest = lake.stale
    measure(layers, lake, table)
    k = 0
    for _ in range(8 * layers.size):  # bounded: very thick layers could merge and split in turn
        if k > min(deepest, lake.count - 1):
            break
        wanted = settings.layer_thickness * (1 + (layers[0].top - layers[k].top) / DOUBLING_DEPTH)
        wanted = min(wanted, settings.bed_layer_thickness + BED_GROWTH * layers[k + 1].top)
        if layers[k].thickness < THINNEST * wanted and lake.count > 1:
            last = k == lake.count - 1
            if last or (k > 0 and layers[k - 1].thickness < layers[k + 1].thickness):
                k -= 1
            merge(layers, values, lake, k)
        elif layers[k].thickness > THICKEST * wanted and lake.count < layers.size - 1:
            _split(layers, values, lake, k, table)
            deepest += 1
        else:
            k += 1
        measure(layers, lake, table)


@inner_kernel
def merge(layers: Records, values: Floats, lake: Record, k: int) -> None:
    """Make one layer of k and the one below it."""
    blend(layers, values, k, k + 2, 1.0)
    layers[k + 1].volume += layers[k].volume
    for index in range(k, lake.count):
        _copy(layers, values, index + 1, index)
    lake.count -= 1
    lake.stale = max(lake.stale, k)


@inner_kernel
def _split(layers: Records, values: Floats, lake: Record, k: int, table: Floats) -> None:
    for index in range(lake.count, k - 1, -1):
        _copy(layers, values, index, index + 1)
    lake.count += 1
    upper, lower = layers[k], layers[k + 1]
    lower.volume = volume_below(table, centre(upper)) - layers[k + 2].beneath
    upper.volume -= lower.volume
    lake.stale = max(lake.stale, k + 1)


@inner_kernel
def _copy(layers: Records, values: Floats, source: int, target: int) -> None:
    layers[target] = layers[source]
    for row in range(values.shape[0]):
        values[row, target] = values[row, source]


@inner_kernel
def blend(layers: Records, values: Floats, first: int, stop: int, fraction: float) -> None:
    """Move the layers from `first` up to `stop` a fraction of the way to their common mean."""
    volume = east = north = 0.0
    for k in range(first, stop):
        volume += layers[k].volume
        east += layers[k].volume * layers[k].east
        north += layers[k].volume * layers[k].north
    kept, weight = 1 - fraction, fraction / volume
    for k in range(first, stop):
        layers[k].east = kept * layers[k].east + weight * east
        layers[k].north = kept * layers[k].north + weight * north
    for row in range(values.shape[0]):
        amount = 0.0
        for k in range(first, stop):
            amount += layers[k].volume * values[row, k]
        for k in range(first, stop):
            values[row, k] = kept * values[row, k] + weight * amount


@inner_kernel
def drain(
    layers: Records, values: Floats, lake: Record, k: int, volume: float, parcel: Floats
) -> None:
    """Move a volume from layer k, which must hold more, into the parcel."""
    layers[k].volume -= volume
    parcel[WATER] += volume
    for row in range(values.shape[0]):
        parcel[row] += volume * values[row, k]
    lake.stale = max(lake.stale, k)


@inner_kernel
def pour(
    layers: Records, values: Floats, lake: Record, k: int, parcel: Floats, share: float
) -> None:
    """Mix a share of the parcel into layer k."""
    before = layers[k].volume
    layers[k].volume += share * parcel[WATER]
    for row in range(values.shape[0]):
        values[row, k] = (before * values[row, k] + share * parcel[row]) / layers[k].volume
    lake.stale = max(lake.stale, k)


@inner_kernel
def skim(
    layers: Records, values: Floats, lake: Record, volume: float, least: float, parcel: Floats
) -> None:
    """Fill an empty parcel from the surface, leaving at least `least` m3 in the lake."""
    empty(parcel)
    volume = min(volume, held(layers, lake) - least)
    if volume > 0:
        while lake.count > 1 and layers[0].volume < 1.25 * volume:
            merge(layers, values, lake, 0)
        drain(layers, values, lake, 0, volume, parcel)


@inner_kernel
def held(layers: Records, lake: Record) -> float:
    """The volume of all layers, also before they are measured again."""
    moved = min(lake.stale + 1, lake.count)
    volume = layers[moved].beneath
    for k in range(moved):
        volume += layers[k].volume
    return volume


@inner_kernel
def empty(parcel: Floats) -> None:
    for row in range(parcel.size):
        parcel[row] = 0.0


@inner_kernel
def book(ledger: Floats, term: int, parcel: Floats, share: float) -> None:
    """Add a share of a parcel to one row of a table of parcels."""
    for row in range(parcel.size):
        ledger[term, row] += share * parcel[row]


@inner_kernel
def weigh(layers: Records, values: Floats, lake: Record, traits: Records) -> None:
    """Each layer's density, and the stability of the face below it."""
    for k in range(lake.count):
        layers[k].solids = 0.0
    for row in range(FIRST_CONSTITUENT, values.shape[0]):
        if traits[row].solids != 0:
            for k in range(lake.count):
                layers[k].solids += traits[row].solids * values[row, k]
    for k in range(lake.count):
        layer = layers[k]
        layer.density = density_excess(values[TEMPERATURE, k], values[SALINITY, k], layer.solids)
    for k in range(lake.count - 1):
        upper, lower = layers[k], layers[k + 1]
        jump = lower.density - upper.density
        upper.stability = 2 * GRAVITY / DENSITY * jump / (upper.thickness + lower.thickness)


@inner_kernel
def parcel_density(parcel: Floats, traits: Records) -> float:
    solids = 0.0
    for row in range(FIRST_CONSTITUENT, traits.size):
        solids += traits[row].solids * parcel[row]
    volume = parcel[WATER]
    return density_excess(parcel[TEMPERATURE] / volume, parcel[SALINITY] / volume, solids / volume)


@inner_kernel
def centre(layer: Record) -> float:
    """The height of the middle of a layer."""
    return layer.top - 0.5 * layer.thickness
