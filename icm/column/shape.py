"""A `ColumnGrid`'s heights, areas and volumes, for kernels."""

import math

from grids.basics import Floats
from grids.column import AREA, HEIGHT, VOLUME
from icm.compiler.kernels import kernel


@kernel
def surface_of(table: Floats, volume: float, knot: int) -> tuple[float, float, int]:
    """The height and area of the surface over a volume, and the point of the table below it.

    The search starts at `knot`, so a sweep through the layers passes each result to the next.
    """
    last = table.shape[1] - 1
    while knot < last and table[VOLUME, knot + 1] < volume:
        knot += 1
    while knot > 0 and table[VOLUME, knot] >= volume:
        knot -= 1
    base, extra = table[AREA, knot], volume - table[VOLUME, knot]
    area = math.sqrt(base * base + 2 * _flare(table, knot) * extra)
    return table[HEIGHT, knot] + 2 * extra / (base + area), area, knot


@kernel
def volume_below(table: Floats, height: float) -> float:
    """As `ColumnGrid.volume`, for kernels."""
    knot = table.shape[1] - 1
    while knot > 0 and table[HEIGHT, knot] > height:
        knot -= 1
    rise = height - table[HEIGHT, knot]
    return table[VOLUME, knot] + rise * (table[AREA, knot] + 0.5 * _flare(table, knot) * rise)


@kernel
def _flare(table: Floats, knot: int) -> float:
    if knot == table.shape[1] - 1:
        return 0.0
    widening = table[AREA, knot + 1] - table[AREA, knot]
    return widening / (table[HEIGHT, knot + 1] - table[HEIGHT, knot])
