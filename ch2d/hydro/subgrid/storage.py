"""Levels from volumes, where a cell's wet area changes with its level.

The volume follows the discharges exactly. The level follows the implicit equation, which took the
wet area as fixed; what the two then disagree by goes into the next step's equation. That is one
Newton iteration a step, with no further solution or factorisation.
"""

from typing import Any

from numpy.typing import NDArray

from ch2d.hydro.arrays import Cells
from ch2d.hydro.loops import Band, Index, Numbers, inlined, inner
from ch2d.hydro.subgrid.arrays import UNBOUNDED, Storage
from icm.compiler.blocks import blocks, list_where
from icm.compiler.lanes import greater, how_many, lesser, magnitude, where

_MOST_CARRIED = 0.9  # of the volume that the equation stored; any more would grow from step to step
# An equation with more area than the cell has feeds waves, so it runs only this far ahead.
_MOST_FORESEEN = 2.0
_ROUND_OFF = 1e-12  # m
_TOLERATED_AREA = 1.5  # the wet area over that of the equation, or the reverse


@inlined
def terrace_of(table: NDArray[Any], row: int, terraces: int, datum: float, value: float) -> int:
    """The highest of up to 16 terraces whose level or depth is at most this, or else the lowest."""
    value, terrace = greater(value, table[row, 0] - datum), 0
    for halving in range(4):
        higher = min(terrace + (8 >> halving), terraces - 1)
        terrace = max(terrace, higher * (table[row, higher] - datum <= value))
    return terrace


@inlined
def _depth_at(storage: Storage, row: int, level: float) -> tuple[float, float]:
    """And the cover there."""
    table = storage.table
    at = terrace_of(table.level, row, storage.terraces, storage.datum, level)
    above, cover = (
        greater(level - (table.level[row, at] - storage.datum), 0.0),
        table.cover[row, at],
    )
    return table.depth[row, at] + cover * above, cover


@inlined
def _is_on_its_piece(k: Index, storage: Storage, level: Numbers) -> Numbers:
    return (storage.lowest[k] <= level) & (level < storage.highest[k])


@inlined
def _surplus(k: Index, storage: Storage, cells: Cells, level: Numbers) -> Numbers:
    return cells.depth[k] - (storage.intercept[k] + cells.cover[k] * level)


@inlined
def _carried(k: Index, cells: Cells) -> Numbers:
    return _MOST_CARRIED * magnitude(cells.rise[k]) * cells.inverse_area[k]


@inner
def settle_levels(band: Band, storage: Storage, cells: Cells) -> None:
    """Move each level by its rise, as far as the volume bears it out."""
    end = band[0]
    for k in blocks(band):
        before = cells.level[k]
        level = before + cells.rise[k]
        surplus = _surplus(k, storage, cells, level)
        excess = (magnitude(surplus) - _ROUND_OFF) * cells.inverse_surface[k]
        is_settled = (excess <= _carried(k, cells)) & _is_on_its_piece(k, storage, level)
        cells.level[k] = where(is_settled, level, before)
        storage.surplus[k] = surplus * storage.area[k]
        end = list_where(~is_settled, k, cells.listed, end)
    for place in range(band[0], end):
        _resettle(cells.listed[place], storage, cells)


@inlined
def _resettle(k: int, storage: Storage, cells: Cells) -> None:
    """Take the nearest level whose depth is within what may be carried of the true one."""
    table, row, datum = storage.table, storage.row[k], storage.datum
    before, depth = cells.level[k], cells.depth[k]
    carried = _carried(k, cells) / cells.inverse_surface[k]
    shown = _depth_at(storage, row, before + cells.rise[k])[0]
    shown = greater(lesser(greater(shown, depth - carried), depth + carried), 0.0)
    at = terrace_of(table.depth, row, storage.terraces, 0.0, shown)
    above = min(at + 1, storage.terraces - 1)
    base, cover, below = table.level[row, at] - datum, table.cover[row, at], table.depth[row, at]
    storage.lowest[k] = base
    storage.highest[k] = where(above > at, table.level[row, above] - datum, UNBOUNDED)
    storage.intercept[k], cells.cover[k] = below - cover * base, cover
    cells.level[k] = level = base + (shown - below) / cover
    cells.rise[k] = level - before
    storage.surplus[k] = _surplus(k, storage, cells, level) * storage.area[k]


@inner
def hold_areas(band: Band, storage: Storage, cells: Cells, steps: float) -> None:
    """Give the level equation each cell's mean wet area over this many steps to come."""
    end = band[0]
    for k in blocks(band):
        cover, rise = cells.cover[k], steps * cells.rise[k]
        cells.inverse_surface[k] = cells.inverse_area[k] / where(cover > 0, cover, 1.0)
        leaves = (magnitude(rise) > 1e-6) & ~_is_on_its_piece(k, storage, cells.level[k] + rise)
        end = list_where(leaves, k, cells.listed, end)
    for place in range(band[0], end):
        _foresee_area(cells.listed[place], storage, cells, steps)


@inlined
def _foresee_area(k: int, storage: Storage, cells: Cells, steps: float) -> None:
    cover, level, row = cells.cover[k], cells.level[k], storage.row[k]
    ahead = greater(level + steps * cells.rise[k], storage.table.level[row, 0] - storage.datum)
    if abs(ahead - level) > 1e-6:
        depth, cover_ahead = _depth_at(storage, row, ahead)
        secant = (depth - (storage.intercept[k] + cover * level)) / (ahead - level)
        cover = lesser(secant, _MOST_FORESEEN * lesser(cover, cover_ahead))
        cells.inverse_surface[k] = cells.inverse_area[k] / cover


@inner
def count_unfit(band: Band, cells: Cells) -> int:
    """The cells whose wet area has moved far from that of the level equation."""
    unfit = 0
    for k in blocks(band):
        true, held = cells.cover[k] * cells.inverse_surface[k], cells.inverse_area[k]
        unfit += how_many((true > _TOLERATED_AREA * held) | (held > _TOLERATED_AREA * true))
    return unfit
