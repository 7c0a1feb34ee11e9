"""The order of elimination, which SciPy chooses, and the entries that it fills in."""

from typing import NamedTuple

import numpy as np

from ch2d.hydro.arrays import Indices
from ch2d.hydro.layout import Places
from icm.compiler.kernels import kernel

# A column's work, in rows solved: this many for itself, and its length squared over the second.
_COLUMN_WORK, _PRODUCTS_IN_A_ROW = 3, 100


class Tree(NamedTuple):
    """By column, in the order of elimination. Its branch is itself and all that it waits for."""

    place: Indices  # the column of each unknown
    start: Indices  # of each column's rows below the diagonal, and one past the end
    row: Places
    parent: Indices  # or -1
    height: Indices  # of its branch
    longest: Indices  # the most rows of a column in its branch
    work: Indices  # of its branch


def elimination_tree(size: int, one: Indices, other: Indices) -> Tree:
    """Of a symmetric matrix whose entries off the diagonal are at (one, other)."""
    place = _minimum_degree_order(size, one, other)
    rows, columns = np.maximum(place[one], place[other]), np.minimum(place[one], place[other])
    by_row = np.argsort(rows, kind="stable")
    first = np.searchsorted(rows[by_row], np.arange(size + 1))
    parent, seen = np.full((2, size), -1)
    length, height = np.zeros((2, size), np.int64)
    _trace_fill(first, columns[by_row], parent, seen, length, np.zeros(0, np.int32))
    start = np.concatenate([[0], np.cumsum(length)])
    row = np.zeros(start[-1], np.int32)
    _trace_fill(first, columns[by_row], parent, seen, start[:-1].copy(), row)
    work = _COLUMN_WORK + length + length**2 // _PRODUCTS_IN_A_ROW
    _measure_branches(parent, height, length, work)
    return Tree(place, start, row, parent, height, length, work)


def _minimum_degree_order(size: int, one: Indices, other: Indices) -> Indices:
    if not len(one):
        return np.arange(size)
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    links = sparse.csc_array((np.ones(len(one)), (one, other)), shape=(size, size))
    # An incomplete factorisation that drops everything is the cheap way to ask for an order.
    return spilu(
        (links + links.T + 8 * sparse.identity(size)).tocsc(),
        drop_tol=1.0,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    ).perm_c.astype(np.int64)


@kernel(allocates=False)
def _trace_fill(
    first: Indices, columns: Indices, parent: Indices, seen: Indices, end: Indices, row: Places
) -> None:
    """Walk the tree to count each column's entries in `end`, and to list them in `row`."""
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


@kernel(allocates=False)
def _measure_branches(parent: Indices, height: Indices, longest: Indices, work: Indices) -> None:
    for column in range(len(parent)):
        above = parent[column]
        if above >= 0:
            height[above] = max(height[above], height[column] + 1)
            longest[above] = max(longest[above], longest[column])
            work[above] += work[column]
