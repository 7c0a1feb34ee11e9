"""Takes cells to a set's function in batches that share their parameters, and back."""

from typing import Any

import numpy as np

from grids.basics import Floats
from icm.compiler.lanes import BATCH, get, put, where
from icm.kinetics import integration as of
from icm.kinetics import layout as at
from icm.kinetics.integration import Batch, evaluate, inner, integrate, substeps_needed
from icm.kinetics.layout import Integers, Tables

# Rows of `plan[row, cell]`. A cell that does not react has no substeps.
ZONE, SUBSTEPS = range(2)


@inner
def run_batches(
    tables: Tables,
    order: Integers,
    plan: Integers,
    concentration: Floats,
    surroundings: Floats,
    volume: Floats,
    step: float,
    batch: Batch,
    derived: Floats,
    falls: Floats,
) -> None:
    """React the cells in `order`, which is sorted by zone, and fill `derived` and `falls`.

    A cell that needs more substeps than its one is left as it was, with their number in `plan`.
    """
    first = 0
    while first < order.size:
        zone, end = plan[ZONE, order[first]], first + 1
        while end < min(first + BATCH, order.size) and plan[ZONE, order[end]] == zone:
            end += 1
        cells, first = order[first:end], end
        settings = tables.settings[zone]
        _gather(tables, cells, plan, settings, concentration, surroundings, step, batch)
        p = settings.ctypes.data
        evaluate(tables, p, batch.start, batch.cell, batch.first)
        for k in range(tables.derived.shape[0]):
            if tables.derived[k, 0] >= 0:
                _scatter(batch.first[tables.derived[k, 0]], cells, 1.0, derived[k])
        if step > 0:
            for row in range(tables.rows.shape[0]):
                if tables.rows[row, at.FALL] >= 0:
                    _scatter(batch.first[tables.rows[row, at.FALL]], cells, 1.0, falls[row])
            integrate(tables, p, batch, step)
            _accept(tables, cells, plan, concentration, volume, step, batch, derived)


@inner
def _gather(
    tables: Tables,
    cells: Integers,
    plan: Integers,
    settings: Floats,
    concentration: Floats,
    surroundings: Floats,
    step: float,
    batch: Batch,
) -> None:
    """Fill a batch. Columns to spare repeat the last cell, and take no step."""
    for slot in range(tables.slot_count):
        put(batch.start, slot, settings[tables.parameter_count + slot])
        put(batch.middle, slot, settings[tables.parameter_count + slot])
    reacting, start = tables.reacting, batch.start
    for column in range(BATCH):
        n = np.uintp(cells[min(column, cells.size - 1)])
        for k in range(reacting.shape[0]):
            held = concentration[reacting[k, at.ITS_ROW], n]
            start[reacting[k, at.ITS_SLOT], column] = max(held, 0.0)
        for field in range(at.CELL_ROWS):
            batch.cell[field, column] = surroundings[n, field]
        substeps = plan[SUBSTEPS, n] if column < cells.size else 0
        batch.notes[of.SUBSTEPS, column] = substeps
        batch.cell[at.STEP_ROW, column] = step / substeps if substeps > 1 else step


@inner
def _accept(
    tables: Tables,
    cells: Integers,
    plan: Integers,
    concentration: Floats,
    volume: Floats,
    step: float,
    batch: Batch,
    derived: Floats,
) -> None:
    reacting, notes = tables.reacting, batch.notes
    put(notes, of.VOLUME, 0.0)
    for column in range(cells.size):
        n = np.uintp(cells[column])
        needed = substeps_needed(notes, column, step) if plan[SUBSTEPS, n] == 1 else 1
        if needed > 1:
            plan[SUBSTEPS, n] = needed
        elif plan[SUBSTEPS, n]:
            notes[of.VOLUME, column] = volume[n]
            for k in range(reacting.shape[0]):
                # Transport without its limiter can leave a deficit, which is carried along.
                row, slot = reacting[k, at.ITS_ROW], reacting[k, at.ITS_SLOT]
                concentration[row, n] = batch.start[slot, column] + min(concentration[row, n], 0.0)
    volumes = get(notes, of.VOLUME)
    for t in range(tables.terms.shape[0]):
        place = tables.terms[t, 0]
        gained = where(volumes > 0, get(batch.gained, place), 0.0)
        put(batch.gained, place, gained)
        put(batch.total, place, get(batch.total, place) + gained * volumes)
    for k in range(tables.derived.shape[0]):
        if tables.derived[k, 0] < 0 and tables.derived[k, 1] >= 0:
            _scatter(batch.gained[tables.derived[k, 1]], cells, 1 / step, derived[k])


@inner
def _scatter(values: Any, cells: Integers, scale: float, into: Any) -> None:
    for column in range(cells.size):
        into[np.uintp(cells[column])] = scale * values[column]
