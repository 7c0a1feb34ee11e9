"""How the stages of a step pass over the grid, on one thread or several.

The grid is cut into bands of rows. A stage needs only the bands next to its own, so the stages of
a pass follow each other down the grid, one band apart, while their data are still in cache:

    while passing(crew):
        first_stage(next_band(crew))
        second_stage(next_band(crew))

Every thread runs the same step on its own bands. It keeps clear of its neighbours by a band a
stage, and the seams are filled once all have met. Every index gets the same sums in any order that
keeps this rule, and so the same bits.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.layout import ROW_GROUP, VECTOR, Index, Layout, Spans
from ch2d.hydro.loops import inner
from icm.compiler.kernels import kernel
from icm.compiler.records import call_back

_MOST_STAGES = 12  # in one pass
_PHASE, _FRONT, _LAG = range(3)
_IDLE, _BODY, _SEAM = range(3)


class Crew(NamedTuple):
    """One thread's share of the work."""

    leads: bool  # the leader alone does what cannot be shared
    spans: Spans  # of the whole grid
    band_starts: NDArray[np.int64]
    first_band: int
    end_band: int
    rows: tuple[Index, ...]  # the first index of its rows, and their end
    columns: tuple[Index, ...]  # the indices that its columns start at, and their length
    meeting: int  # the address of a function that waits for the others; zero if there are none
    place: NDArray[np.int64]  # how far the pass has come


def alone(layout: Layout) -> Crew:
    return _crews(layout, 1, 0)[0]


@contextmanager
def team_of(layout: Layout, threads: int) -> Iterator[list[Crew]]:
    barrier = threading.Barrier(threads)
    wait = ctypes.CFUNCTYPE(None)(barrier.wait)
    yield _crews(layout, threads, ctypes.cast(wait, ctypes.c_void_p).value or 0)


def _crews(layout: Layout, threads: int, meeting: int) -> list[Crew]:
    starts = np.array(layout.band_starts, np.int64)
    count = len(starts) - 1
    bands = _shares(count, 1, max(min(threads, count // (2 * _MOST_STAGES)), 1))
    bands += [(0, 0)] * (threads - len(bands))
    rows, columns = _shares(layout.nj, ROW_GROUP, threads), _shares(layout.ni + 1, VECTOR, threads)
    return [
        Crew(
            thread == 0,
            layout.spans,
            starts,
            *bands[thread],
            tuple(np.uint64(layout.index(row, 0)) for row in rows[thread]),
            (*(np.uint64(layout.index(0, i)) for i in columns[thread]), np.uint64(layout.nj)),
            meeting,
            np.zeros(3, np.int64),
        )
        for thread in range(threads)
    ]


def _shares(count: int, unit: int, threads: int) -> list[tuple[int, int]]:
    units = -(-count // unit)
    return list(pairwise(units * share // threads * unit for share in range(threads + 1)))


@inner
def meet(crew: Crew) -> None:
    """Wait until every thread has come this far."""
    if crew.meeting:
        call_back(crew.meeting)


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
        if crew.meeting:
            meet(crew)
            place[_PHASE] = _SEAM
            return True
    meet(crew)
    place[_PHASE] = _IDLE
    return False


@kernel(cache=False, inline="always")  # a kernel that allocates nothing cannot return a view
def next_band(crew: Crew) -> Spans:
    """The spans for a stage that reads what the stages before it wrote at neighbouring indices."""
    first, end = _next_spans(crew)
    return crew.spans[first:end]


@inner
def _next_spans(crew: Crew) -> tuple[int, int]:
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
