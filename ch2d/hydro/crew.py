"""How the stages of a step pass over the grid, on one thread or several.

The grid is cut into bands. A stage needs only the bands next to its own, so the stages of a pass
follow each other down the grid, one band apart, while their data are still in cache:

    while passing(crew):
        first_stage(next_band(crew))
        second_stage(next_band(crew))

Every thread runs the same step on its own bands. It keeps clear of its neighbours by a band a
stage, and the seams are filled once all have met. Every index gets the same sums in any order that
keeps this rule, and so the same bits.
"""

import ctypes
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.layout import Layout, Places
from ch2d.hydro.loops import Band, inner
from icm.compiler.atomics import call_back, count_up, latest
from icm.compiler.blocks import BLOCK, QUAD

_MOST_STAGES = 7  # in one pass
_PHASE, _FRONT, _LAG = range(3)
_IDLE, _BODY, _SEAM = range(3)
_OWN_CACHE_LINES = 16  # words
_PATIENCE = 200_000  # looks at the others, before a waiting thread lets other programs run
_REST = ctypes.CFUNCTYPE(None)(lambda: time.sleep(0))


class Crew(NamedTuple):
    """One thread's share of the work."""

    number: int
    size: int
    leads: bool  # the leader alone does what cannot be shared
    band_starts: NDArray[np.int64]  # of the whole grid
    first_band: int
    end_band: int
    rows: NDArray[np.int64]  # the first index of each of its rows, and their end
    columns: Places  # the first index of each quad in its columns, in rising order
    place: NDArray[np.int64]  # how far the pass has come
    arrivals: NDArray[np.int64]  # at all meetings so far
    tallies: NDArray[np.int64]  # a row for each thread
    scratch: Places  # one for each index
    rest: int  # the address of a function


def crews(layout: Layout, threads: int) -> list[Crew]:
    count = len(layout.band_starts) - 1
    bands = _shares(count, max(min(threads, count // (2 * _MOST_STAGES)), 1))
    bands += [(0, 0)] * (threads - len(bands))
    arrivals = np.zeros(_OWN_CACHE_LINES, np.int64)
    tallies = np.zeros((threads, _OWN_CACHE_LINES), np.int64)
    rows = layout.row_starts
    quads = np.arange(rows[0], rows[-1], QUAD, dtype=np.int32)
    owner = layout.position(quads)[1] * threads // (layout.ni + 1)
    return [
        Crew(
            thread,
            threads,
            thread == 0,
            layout.band_starts,
            *bands[thread],
            rows[BLOCK * first_rows : BLOCK * end_rows + 1],
            quads[owner == thread],
            np.zeros(_OWN_CACHE_LINES, np.int64),
            arrivals,
            tallies,
            np.zeros(layout.size, np.int32),
            ctypes.cast(_REST, ctypes.c_void_p).value or 0,
        )
        for thread, (first_rows, end_rows) in enumerate(_shares(len(rows) // BLOCK + 1, threads))
    ]


def _shares(count: int, threads: int) -> list[tuple[int, int]]:
    return list(pairwise(count * share // threads for share in range(threads + 1)))


@inner
def wait_for(crew: Crew, counter: NDArray[np.int64], count: int) -> int:
    """Returns the counter once it has come so far. To sleep at once would take far longer."""
    reached, looks = latest(counter), 0
    while reached < count:
        if looks > _PATIENCE:
            call_back(crew.rest)
        reached, looks = latest(counter), looks + 1
    return reached


@inner
def meet(crew: Crew) -> None:
    """Wait until every thread has come this far."""
    if crew.size > 1:
        wait_for(crew, crew.arrivals, (count_up(crew.arrivals) // crew.size + 1) * crew.size)


@inner
def total(crew: Crew, count: int) -> int:
    """The sum of what each thread has counted."""
    crew.tallies[crew.number, 0] = count
    meet(crew)
    count = 0
    for thread in range(crew.size):
        count += crew.tallies[thread, 0]
    meet(crew)
    return count


@inner
def share_of(crew: Crew, count: int) -> tuple[int, int]:
    """The first of this thread's items among so many, and one past its last."""
    return count * crew.number // crew.size, count * (crew.number + 1) // crew.size


@inner
def whole_grid(crew: Crew) -> Band:
    return crew.band_starts[0], crew.band_starts[len(crew.band_starts) - 1]


@inner
def passing(crew: Crew) -> bool:
    """Begin a pass or move it on by a band. False once every thread has finished it."""
    place = crew.place
    stages, place[_LAG] = place[_LAG], 0
    if place[_PHASE] == _IDLE:
        meet(crew)
        place[_PHASE], place[_FRONT] = _BODY, crew.first_band
        return True
    if place[_PHASE] == _BODY:
        place[_FRONT] += 1
        if len(crew.band_starts) > 2 and place[_FRONT] < crew.end_band + stages - 1:
            return True
        if crew.size > 1:
            meet(crew)
            place[_PHASE] = _SEAM
            return True
    meet(crew)
    place[_PHASE] = _IDLE
    return False


@inner
def next_band(crew: Crew) -> Band:
    """The band for a stage that reads what the stages before it wrote at neighbouring indices."""
    place, starts, first, end = crew.place, crew.band_starts, crew.first_band, crew.end_band
    lag, bands = place[_LAG], len(starts) - 1
    place[_LAG] += 1
    low = high = 0
    if place[_PHASE] == _SEAM:
        if first > 0:
            low, high = first - lag, first + lag
    else:
        band = place[_FRONT] - lag if bands > 1 else 0
        if first + lag * (first > 0) <= band < end - lag * (end < bands):
            low, high = band, band + 1
    return starts[low], starts[high]
