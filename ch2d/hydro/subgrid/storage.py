"""Levels from volumes, where a cell's wet area changes with its level.

The volume follows the discharges exactly. The level follows the implicit equation, which took the
wet area as fixed; what the two then disagree by goes into the next step's equation. That is one
Newton iteration a step, with no further solution or factorisation.
"""

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.arrays import Cells
from ch2d.hydro.layout import Spans
from ch2d.hydro.loops import greater, inner, lesser
from ch2d.hydro.subgrid.arrays import COVER, DEPTH, LEVEL, UNBOUNDED, Storage
from grids.basics import Floats

_MOST_CARRIED = 0.9  # of the volume that the equation stored; any more would grow from step to step
# An equation with more area than the cell has feeds waves, so it runs only this far ahead.
_MOST_FORESEEN = 2.0
_ROUND_OFF = 1e-12  # m
_TOLERATED_AREA = 1.5  # the wet area over that of the equation, or the reverse


@inner
def terrace_of(table: Floats, row: int, column: int, value: float) -> int:
    """The highest terrace whose level or depth is at most this value, or else the lowest."""
    terrace = table.shape[1] - 1
    while terrace > 0 and table[row, terrace, column] > greater(value, table[row, 0, column]):
        terrace -= 1
    return terrace


@inner
def _depth_at(table: Floats, row: int, level: float) -> float:
    at = terrace_of(table, row, LEVEL, level)
    return table[row, at, DEPTH] + table[row, at, COVER] * greater(
        level - table[row, at, LEVEL], 0.0
    )


@inner
def _resettle(k: int, storage: Storage, cells: Cells, level: float, carried: float) -> float:
    """The level nearest to this one whose depth is within `carried` of the true one."""
    table, row, depth = storage.table, storage.row[k], cells.depth[k]
    shown = lesser(greater(_depth_at(table, row, level), depth - carried), depth + carried)
    shown = greater(shown, 0.0)
    at = terrace_of(table, row, DEPTH, shown)
    base, cover, below = table[row, at, LEVEL], table[row, at, COVER], table[row, at, DEPTH]
    storage.lowest[k] = base
    storage.highest[k] = table[row, at + 1, LEVEL] if at + 1 < table.shape[1] else UNBOUNDED
    storage.intercept[k], cells.cover[k] = below - cover * base, cover
    return base + (shown - below) / cover


@inner
def settle_levels(water: NDArray[np.int64], storage: Storage, cells: Cells) -> None:
    """Move each level by its rise, as far as the volume bears it out."""
    for index in water:
        k: int = np.uint64(index)  # type: ignore[assignment]
        before, depth, area = cells.level[k], cells.depth[k], 1 / cells.inverse_area[k]
        level = before + cells.rise[k]
        surplus = depth - (storage.intercept[k] + cells.cover[k] * level)
        carried = _MOST_CARRIED * abs(cells.rise[k]) * cells.inverse_area[k]
        is_borne_out = (abs(surplus) - _ROUND_OFF) * cells.inverse_surface[k] <= carried
        if not (is_borne_out and storage.lowest[k] <= level < storage.highest[k]):
            level = _resettle(k, storage, cells, level, carried / cells.inverse_surface[k])
            surplus = depth - (storage.intercept[k] + cells.cover[k] * level)
            cells.rise[k] = level - before
        cells.level[k], storage.surplus[k] = level, surplus * area


@inner
def add_surplus(spans: Spans, surplus: Floats, inflow: Floats) -> None:
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            inflow[k] += surplus[k]


@inner
def hold_areas(water: NDArray[np.int64], storage: Storage, cells: Cells, steps: float) -> None:
    """Give the level equation each cell's mean wet area over this many steps to come."""
    for index in water:
        k = np.uint64(index)
        cover, level, rise = cells.cover[k], cells.level[k], steps * cells.rise[k]
        if abs(rise) > 1e-6 and not storage.lowest[k] <= level + rise < storage.highest[k]:
            table, row = storage.table, storage.row[k]
            ahead = greater(level + rise, table[row, 0, LEVEL])
            if abs(ahead - level) > 1e-6:
                change = _depth_at(table, row, ahead) - (storage.intercept[k] + cover * level)
                secant = change / (ahead - level)
                least = lesser(cover, table[row, terrace_of(table, row, LEVEL, ahead), COVER])
                cover = lesser(secant, _MOST_FORESEEN * least)
        cells.inverse_surface[k] = cells.inverse_area[k] / cover


@inner
def count_unfit(spans: Spans, storage: Storage, cells: Cells) -> int:
    """The cells whose wet area has moved far from that of the level equation."""
    unfit = 0
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            true = cells.cover[k] * cells.inverse_surface[k]
            held = cells.inverse_area[k]
            unfit += (true > _TOLERATED_AREA * held) | (held > _TOLERATED_AREA * true)
    return unfit
