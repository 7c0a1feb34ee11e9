"""The reactions of a batch of cells through one step.

They take Heun's step: the mean of the start and of two forward steps in a row. Each forward step
limits a process by what the cell holds, so the result conserves mass and is never negative. No
cell's result depends on the others in its batch.
"""

from typing import Any, NamedTuple

import numpy as np

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.compiler.lanes import (
    BATCH,
    anywhere,
    get,
    greater,
    lesser,
    magnitude,
    put,
    throughout,
    where,
)
from icm.compiler.records import call_rates
from icm.kinetics import layout as at
from icm.kinetics.layout import Places, Tables

# A step is divided where a forward step would be wrong by more than this, or empty a store.
RELATIVE_TOLERANCE = 0.01
ABSOLUTE_TOLERANCE = 5e-4
SHORTEST_SUBSTEP = 450.0

# Rows of `Batch.notes`. The volume is 0 where a cell does not react.
VOLUME, SUBSTEPS, OVERDRAFT, ROUGHNESS = range(4)

_JUST_UNDER_ONE = 1 - 1e-14

inner = kernel(cache=False, allocates=False, inner=True)
"""For kernels called once a batch, where counting references would cost more than the work."""

allocating = kernel(cache=False, inner=True)
"""For those that only other kernels call, but that make arrays."""


class Batch(NamedTuple):
    """Tables with a column for each cell."""

    start: Floats
    middle: Floats
    end: Floats
    """These three have a row for each slot of the set."""
    first: Floats
    second: Floats
    gained: Floats
    total: Floats
    """These four are laid out as the function's `out` is."""
    cell: Floats
    share: Floats
    """Of each process, how much can go ahead."""
    notes: Floats


@allocating
def new_batch(tables: Tables, processes: int) -> Batch:
    held = np.zeros((3, tables.slot_count, BATCH))
    out = np.zeros((4, tables.out_count, BATCH))
    rest = np.zeros((3, max(at.CELL_ROWS, processes), BATCH))
    return Batch(
        held[0], held[1], held[2], out[0], out[1], out[2], out[3], rest[0], rest[1], rest[2]
    )


@inner
def evaluate(tables: Tables, p: Any, held: Floats, cell: Floats, out: Floats) -> None:
    call_rates(tables.function, held.ctypes.data, p, cell.ctypes.data, out.ctypes.data)


@inner
def integrate(tables: Tables, p: Any, batch: Batch, step: float) -> None:
    """Advance `start`, whose rates are in `first`, in each cell's substeps. Fill `gained`."""
    start, middle, end, first, second, gained, _, cell, share, notes = batch
    reacting, terms = tables.reacting, tables.terms
    substeps, done = get(notes, SUBSTEPS), 0
    while anywhere(substeps > done):
        if done:
            evaluate(tables, p, start, cell, first)
        dt = where(substeps > done, step / substeps, 0.0)
        put(notes, OVERDRAFT, _forward(start, middle, first, reacting, terms, dt, share))
        evaluate(tables, p, middle, cell, second)
        _forward(middle, end, second, reacting, terms, dt, share)
        roughness = throughout(1.0)
        for k in range(reacting.shape[0]):
            slot = reacting[k, at.ITS_SLOT]
            old, between, new = get(start, slot), get(middle, slot), get(end, slot)
            error = 0.5 * magnitude(new - 2 * between + old)
            allowed = RELATIVE_TOLERANCE * greater(old, between) + ABSOLUTE_TOLERANCE
            if anywhere(error > allowed):
                roughness = greater(error / allowed, roughness)
            put(start, slot, 0.5 * (old + new))
        put(notes, ROUGHNESS, roughness)
        for t in range(terms.shape[0]):
            place = terms[t, 0]
            change = 0.5 * dt * (get(first, place) + get(second, place))
            put(gained, place, get(gained, place) + change if done else change)
        done += 1


@inner
def substeps_needed(notes: Floats, column: int, step: float) -> int:
    """Into how many parts a cell's step should have been divided, after it was taken whole."""
    parts = max(2 * notes[OVERDRAFT, column], np.sqrt(notes[ROUGHNESS, column]))
    return int(np.ceil(min(parts, step / SHORTEST_SUBSTEP)))


@kernel(cache=False, forceinline=True, allocates=False, inner=True)
def _forward(
    old: Floats, new: Floats, out: Floats, reacting: Places, terms: Places, dt: Any, share: Floats
) -> Any:
    """One forward step. Processes that would overdraw are slowed, in `out` too.

    Returns how many times over they would have emptied a store that matters, or else 0.
    """
    short, overdraft = False, throughout(0.0)
    for k in range(reacting.shape[0]):
        net = loss = throughout(0.0)
        for t in range(reacting[k, at.FIRST_TERM], reacting[k, at.END_TERM]):
            rate = get(out, terms[np.uintp(t), 0])
            net += rate
            loss += lesser(rate, 0.0)
        held, taken = get(old, reacting[k, at.ITS_SLOT]), 0.0 - loss * dt
        put(new, reacting[k, at.ITS_SLOT], held + net * dt)
        if anywhere(taken > held):
            if not short:
                short = True
                for process in range(share.shape[0]):
                    put(share, process, 1.0)
            times = where(held > ABSOLUTE_TOLERANCE, taken / held, 0.0)
            overdraft = greater(where(taken > held, times, 0.0), overdraft)
            allowed = where(held > 1e-100, _JUST_UNDER_ONE * held / taken, 0.0)
            allowed = where(taken > held, allowed, 1.0)
            for t in range(reacting[k, at.FIRST_TERM], reacting[k, at.END_TERM]):
                limit = where(get(out, terms[t, 0]) < 0, allowed, 1.0)
                put(share, terms[t, 1], lesser(limit, get(share, terms[t, 1])))
    if short:
        for k in range(reacting.shape[0]):
            net = throughout(0.0)
            for t in range(reacting[k, at.FIRST_TERM], reacting[k, at.END_TERM]):
                place, process = terms[np.uintp(t), 0], terms[np.uintp(t), 1]
                rate = get(out, place) * get(share, process)
                put(out, place, rate)
                net += rate
            put(new, reacting[k, at.ITS_SLOT], get(old, reacting[k, at.ITS_SLOT]) + net * dt)
    return overdraft
