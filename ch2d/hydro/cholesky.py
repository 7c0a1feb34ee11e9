"""A sparse L D L' factorisation that can be repeated inside a compiled loop.

SciPy chooses the order of elimination. Its own factors cannot be reached from numba, and would
be allocated anew each time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.layout import Index
from ch2d.hydro.loops import ONE, inner
from grids.basics import Floats
from icm.compiler.kernels import kernel

Unsigned = NDArray[np.uint32]

_THREE = np.uint64(3)


class Factor(NamedTuple):
    """L by columns, without its unit diagonal."""

    start: Unsigned  # of each column in row and value, and one past the end
    row: Unsigned
    panel_end: (
        Unsigned  # the last of four columns that share their lower rows, or the column itself
    )
    value: Floats
    pivot: Floats  # the matrix's diagonal before factorising, and 1 / D after
    work: Floats
    cursor: Unsigned
    first_user: NDArray[np.int32]
    next_user: NDArray[np.int32]


def plan(
    size: int, one: NDArray[np.int64], other: NDArray[np.int64]
) -> tuple[Factor, NDArray[np.int64], NDArray[np.int64]]:
    """Lay out the factor of a matrix whose entries off the diagonal are at (one, other).

    Also returns each unknown's place in the order of elimination, and each entry's in `value`.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    links = sparse.csc_array((np.ones(len(one)), (one, other)), shape=(size, size))
    place = np.arange(size)
    if len(one):
        # An incomplete factorisation that drops everything is the cheap way to ask for an order.
        place = spilu(
            (links + links.T + 8 * sparse.identity(size)).tocsc(),
            drop_tol=1.0,
            fill_factor=1,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        ).perm_c.astype(np.int64)
    rows, columns = np.maximum(place[one], place[other]), np.minimum(place[one], place[other])
    by_row = np.argsort(rows, kind="stable")
    first = np.searchsorted(rows[by_row], np.arange(size + 1))
    parent, seen, slots = np.full(size, -1), np.full(size, -1), np.zeros(len(one), np.int64)
    filled = np.zeros(size, np.int64)
    _trace_fill(first, columns[by_row], parent, seen, filled, np.zeros(0, np.uint32), slots)
    start = np.concatenate([[0], np.cumsum(filled)])
    row = np.zeros(start[-1], np.uint32)
    _trace_fill(first, columns[by_row], parent, seen, start[:-1].copy(), row, slots)
    slot = np.empty_like(slots)
    slot[by_row] = slots
    factor = Factor(
        start=start.astype(np.uint32),
        row=row,
        panel_end=_panels(filled, parent).astype(np.uint32),
        value=np.zeros(len(row)),
        pivot=np.zeros(size),
        work=np.zeros(size),
        cursor=np.zeros(size, np.uint32),
        first_user=np.zeros(size, np.int32),
        next_user=np.zeros(size, np.int32),
    )
    return factor, place, slot


def _panels(count: NDArray[np.int64], parent: NDArray[np.int64]) -> NDArray[np.int64]:
    """Group columns with the same rows in fours, which then share the work of indexing."""
    column = np.arange(len(count))
    opens = np.ones(len(count), bool)
    opens[1:] = (parent[:-1] != column[1:]) | (count[:-1] != count[1:] + 1)
    run = np.cumsum(opens) - 1
    end = column + 3 - (column - np.flatnonzero(opens)[run]) % 4
    return np.where(np.append(run, [-1] * 3)[end] == run, end, column)


@kernel
def _trace_fill(
    first: NDArray[np.int64],
    columns: NDArray[np.int64],
    parent: NDArray[np.int64],
    seen: NDArray[np.int64],
    end: NDArray[np.int64],
    row: Unsigned,
    slots: NDArray[np.int64],
) -> None:
    """Walk the elimination tree to count each column's entries in `end`, and list them in `row`."""
    for current in range(len(parent)):
        seen[current] = current
        for entry in range(first[current], first[current + 1]):
            column = columns[entry]
            while seen[column] != current:
                seen[column] = current
                if len(row):
                    row[end[column]] = current
                end[column] += 1
                if parent[column] < 0:
                    parent[column] = current
                column = parent[column]
            slots[entry] = end[columns[entry]] - 1


@inner
def _tails(start: Unsigned, last: Index, end: Index) -> tuple[Index, Index, Index]:
    """How far before the last column's entries the matching ones of a panel's first three lie."""
    return (
        end - np.uint64(start[last - ONE - ONE]),
        end - np.uint64(start[last - ONE]),
        end - np.uint64(start[last]),
    )


@inner
def factorise(factor: Factor) -> None:
    """Turn the matrix in `value` and `pivot` into its factors, one column at a time.

    Each column keeps a list of the finished columns, its users, that have an entry in its row.
    """
    start, row, panel_end, value, pivot, work, cursor, first_user, next_user = factor
    for column in range(len(pivot)):
        first_user[column] = -1
    for column in range(np.uint64(len(pivot))):
        first, stop = np.uint64(start[column]), np.uint64(start[column + ONE])
        for entry in range(first, stop):
            work[row[entry]] = value[entry]
        work[column] = pivot[column]
        following = first_user[column]
        while following >= 0:
            user = np.uint64(following)
            following = next_user[user]
            at, end = np.uint64(cursor[user]), np.uint64(start[user + ONE])
            scale = value[at] / pivot[user]
            if user >= _THREE and panel_end[user - _THREE] == user:
                a, b, c = _tails(start, user, end)
                scale_a = value[at - a] / pivot[user - _THREE]
                scale_b = value[at - b] / pivot[user - ONE - ONE]
                scale_c = value[at - c] / pivot[user - ONE]
                for entry in range(at, end):
                    work[row[entry]] -= (
                        scale_a * value[entry - a] + scale_b * value[entry - b]
                    ) + (scale_c * value[entry - c] + scale * value[entry])
            else:
                for entry in range(at, end):
                    work[row[entry]] -= scale * value[entry]
            _enlist(factor, user, at + ONE, end)
        pivot[column] = 1 / work[column]
        for entry in range(first, stop):
            value[entry] = work[row[entry]] * pivot[column]
        _enlist(factor, column, first, stop)


@inner
def _enlist(factor: Factor, user: Index, at: Index, end: Index) -> None:
    """Hand a column on to its next row. Below a panel, the last column acts for all four."""
    if at < end:
        row, panel_end = factor.row[at], factor.panel_end[user]
        if panel_end == user or row <= panel_end:
            factor.cursor[user] = at
            factor.next_user[user] = factor.first_user[row]
            factor.first_user[row] = user


@inner
def solve(factor: Factor) -> None:
    """Replace the right-hand side in `work` by the solution."""
    start, row, panel_end, value, pivot, work = factor[:6]
    size: Index = np.uint64(len(pivot))
    for column in range(size):
        first: Index = np.uint64(start[column])
        end: Index = np.uint64(start[column + ONE])
        known = work[column]
        if column >= _THREE and panel_end[column - _THREE] == column:
            a, b, c = _tails(start, column, end)
            known_a, known_b = work[column - _THREE], work[column - ONE - ONE]
            known_c = work[column - ONE]
            for entry in range(first, end):
                work[row[entry]] -= (known_a * value[entry - a] + known_b * value[entry - b]) + (
                    known_c * value[entry - c] + known * value[entry]
                )
        else:
            for entry in range(first, _own_end(first, end, panel_end[column] - column)):
                work[row[entry]] -= known * value[entry]
    for column in range(size):
        work[column] *= pivot[column]
    for back in range(size):
        column = size - ONE - back
        first, end = np.uint64(start[column]), np.uint64(start[column + ONE])
        total = 0.0
        if column >= _THREE and panel_end[column - _THREE] == column:
            a, b, c = _tails(start, column, end)
            total_a = total_b = total_c = 0.0
            for step in range(end - first):
                entry = end - ONE - step
                known = work[row[entry]]
                total_a += known * value[entry - a]
                total_b += known * value[entry - b]
                total_c += known * value[entry - c]
                total += known * value[entry]
            work[column - _THREE] -= total_a
            work[column - ONE - ONE] -= total_b
            work[column - ONE] -= total_c
        else:
            # From the far end, so that the newest unknown is needed last.
            end = _own_end(first, end, panel_end[column] - column)
            for step in range(end - first):
                total += value[end - ONE - step] * work[row[end - ONE - step]]
        work[column] -= total


@inner
def _own_end(first: Index, end: Index, rest_of_panel: Index) -> Index:
    """The end of the entries that a column does not leave to the last of its panel."""
    return first + rest_of_panel if rest_of_panel else end
