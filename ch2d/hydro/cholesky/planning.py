"""Lays out the factor of a matrix, once, from the places of its entries."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.arrays import Indices
from ch2d.hydro.cholesky.factor import Factor, Owed
from ch2d.hydro.cholesky.tree import Tree, elimination_tree
from ch2d.hydro.layout import Places
from grids.curvilinear import Flags
from icm.compiler.blocks import QUAD
from icm.compiler.lanes import aligned_zeros

_LONGEST_SINGLE = 8  # rows below its diagonal
_PARTS, _PARTED_FROM = 8, 20_000  # unknowns


class _Groups(NamedTuple):
    """The panels, and then the singles, in the order in which they are held."""

    panels: int
    columns: Indices  # [group, 4], with the last repeated as need be
    part: Indices
    of_column: Indices
    lane: Indices  # of each column in its group


class _Entries(NamedTuple):
    start: Indices  # of each group, and one past the end
    group: Places
    row: Places  # a column
    key: Indices  # rising, to search by group and row
    shift: int


def plan(
    unknowns: Indices, one: Indices, other: Indices, size: int
) -> tuple[Factor, Places, Places]:
    """For a matrix whose entries off the diagonal join `one` and `other`, which are `unknowns`.

    The unknowns are places in an array of this size. Also returns where in `Factor.value` each
    one's diagonal goes, and each of those entries.
    """
    number = np.zeros(size, np.int64)
    number[unknowns] = np.arange(len(unknowns))
    parts = _PARTS if len(unknowns) >= _PARTED_FROM else 1
    place, groups, entries = _arranged(len(unknowns), number[one], number[other], parts)
    number[unknowns] = place
    diagonal, links = (
        _slots(groups, entries, np.maximum(*ends), np.minimum(*ends))
        for ends in ((place, place), (number[one], number[other]))
    )
    return (
        _factor(groups, entries, _places(unknowns[np.argsort(place)]), size, parts),
        diagonal,
        links,
    )


def _arranged(
    count: int, one: Indices, other: Indices, parts: int
) -> tuple[Indices, _Groups, _Entries]:
    tree = elimination_tree(count, one, other)
    part = _parts(tree, parts)
    groups = _groups(tree, part, part == parts)
    return tree.place, groups, _entries(tree, groups)


def _factor(groups: _Groups, entries: _Entries, unknown_of: Places, size: int, top: int) -> Factor:
    panel_start, single_start = entries.start[: groups.panels + 1], entries.start[groups.panels :]
    is_top, values = groups.part[groups.of_column] == top, len(entries.row) + entries.shift
    first_target, target, single, is_owed = _targets(groups, entries, is_top)
    values_owed = _move_to_own_places(target, groups.part[single[is_owed]], is_owed, values)
    own_row = unknown_of[entries.row]
    is_owed = is_top[entries.row] & (groups.part < top)[entries.group]
    work_owed = _move_to_own_places(own_row, groups.part[entries.group[is_owed]], is_owed, size)
    first_panel, first_single = (
        np.searchsorted(each, np.arange(top + 2)) for each in np.split(groups.part, [groups.panels])
    )
    panel, lane = np.nonzero(np.diff(groups.columns[: groups.panels], prepend=-1) == 0)
    first_update, update = _updates(panel_start, entries, groups)
    return Factor(
        panel_start=_places(panel_start),
        single_start=_places(single_start),
        row=unknown_of[entries.row],
        own_row=own_row,
        value=aligned_zeros(values + len(values_owed.to)),
        shift=entries.shift,
        padding=_places(QUAD * (panel_start[panel] + lane) + lane),
        target=target,
        first_update=first_update,
        update=update,
        part=_places(np.column_stack([first_panel, first_single, first_target[first_single]])),
        values_owed=values_owed,
        work_owed=work_owed,
        work=aligned_zeros(size + len(work_owed.to)),
        halfway=aligned_zeros(QUAD * groups.panels),
        finished=np.zeros(1, np.int64),
        units=np.eye(QUAD).ravel(),
    )


def _slots(groups: _Groups, entries: _Entries, rows: NDArray[Any], columns: NDArray[Any]) -> Places:
    home = groups.of_column[columns]
    entry = np.searchsorted(entries.key, home * len(groups.lane) + rows)
    in_panel = QUAD * entry + groups.lane[columns]
    return _places(np.where(home < groups.panels, in_panel, entry + entries.shift))


def _places(values: Indices) -> Places:
    return np.ascontiguousarray(values, np.int32)


def _climb(parent: Indices, goes_on: Flags) -> tuple[Indices, Indices]:
    """The column at which each one's way up the tree ends, and how far that is."""
    end, distance = np.where(goes_on, parent, np.arange(len(parent))), goes_on.astype(np.int64)
    while (end[end] != end).any():
        end, distance = end[end], distance + distance[end]
    return end, distance


def _parts(tree: Tree, parts: int) -> Indices:
    """Each column's part, or `parts` in the top. The heaviest branches are dealt out first."""
    if parts == 1:
        return np.zeros(len(tree.parent), np.int64)
    is_top = tree.work > tree.work[tree.parent < 0].sum() / parts
    root, _ = _climb(tree.parent, (tree.parent >= 0) & ~is_top[tree.parent])
    roots = np.unique(root[~is_top])
    part, loads = np.full(len(root), parts), np.zeros(parts)
    for each in roots[np.argsort(-tree.work[roots], kind="stable")]:
        part[each] = loads.argmin()
        loads[part[each]] += tree.work[each]
    return part[root]


def _groups(tree: Tree, part: Indices, is_top: Flags) -> _Groups:
    """A panel is a run of columns up the tree. It goes on from each one's longest child."""
    length, parent = np.diff(tree.start), tree.parent
    is_single = (tree.longest <= _LONGEST_SINGLE) & ~is_top
    child = np.flatnonzero(~is_single & (parent >= 0) & (part == part[parent]))
    child = child[np.argsort(-length[child], kind="stable")]
    goes_on = np.zeros(len(parent), bool)
    goes_on[child[np.unique(parent[child], return_index=True)[1]]] = True
    goes_on &= _climb(parent, goes_on)[1] % QUAD > 0
    last, before_last = _climb(parent, goes_on)

    heads = np.flatnonzero(~goes_on)
    single = is_single[heads]
    heads = heads[
        np.lexsort((length[heads] * single, tree.height[heads] * single, part[heads], single))
    ]
    of_column = np.zeros(len(parent), np.int64)
    of_column[heads] = np.arange(len(heads))
    of_column = of_column[last]
    lane = np.bincount(of_column)[of_column] - 1 - before_last
    columns = np.repeat(heads[:, None], QUAD, axis=1)
    columns[of_column, lane] = np.arange(len(parent))
    return _Groups(int((~single).sum()), columns, part[heads], of_column, lane)


def _counted(counts: Indices) -> tuple[Indices, Indices, Indices]:
    """For lists of these lengths end to end: their starts, and each item's list and place in it."""
    start = np.concatenate([[0], np.cumsum(counts)])
    owner = np.repeat(np.arange(len(counts)), counts)
    return start, owner, np.arange(start[-1]) - start[owner]


def _entries(tree: Tree, groups: _Groups) -> _Entries:
    last = groups.columns[:, -1]
    own = np.where(np.arange(len(last)) < groups.panels, QUAD, 1)
    start, group, place = _counted(own + np.diff(tree.start)[last])
    row, is_below = groups.columns[group, np.minimum(place, QUAD - 1)], place >= own[group]
    row[is_below] = tree.row[((tree.start[last] - own)[group] + place)[is_below]]
    key, shift = group * len(groups.lane) + row, (QUAD - 1) * int(start[groups.panels])
    return _Entries(start, _places(group), _places(row), key, shift)


def _targets(
    groups: _Groups, entries: _Entries, is_top: Flags
) -> tuple[Indices, Places, Places, Flags]:
    """Each single's first product, and each product's target, single, and whether it is owed."""
    start = entries.start[groups.panels :]
    below = np.diff(start) - 1
    products = below * (below + 1) // 2
    first = np.concatenate([[0], np.cumsum(products)])
    target, is_owed = np.zeros(first[-1], np.int32), np.zeros(first[-1], bool)
    for place, (lower, upper) in enumerate(zip(*np.tril_indices(_LONGEST_SINGLE), strict=True)):
        has = np.flatnonzero(products > place)
        rows, columns = (entries.row[start[has] + 1 + each] for each in (lower, upper))
        target[first[has] + place] = _slots(groups, entries, rows, columns)
        is_owed[first[has] + place] = is_top[columns]
    singles = np.arange(groups.panels, len(groups.part), dtype=np.int32)
    return first, target, np.repeat(singles, products), is_owed


def _move_to_own_places(places: Places, part: Indices, is_owed: Flags, end: int) -> Owed:
    owed, own = np.unique(part * end + places[is_owed], return_inverse=True)
    places[is_owed] = end + own
    return Owed(end, _places(owed % end))


def _updates(start: Indices, entries: _Entries, groups: _Groups) -> tuple[Places, Places]:
    source, target = entries.group[: start[-1]], groups.of_column[entries.row[: start[-1]]]
    first = np.flatnonzero(np.diff(source, prepend=-1) | np.diff(target, prepend=-1))
    runs = np.column_stack([source[first], first, np.append(first, start[-1])[1:]])
    runs = runs[source[first] != target[first]]
    runs = runs[np.argsort(target[runs[:, 1]], kind="stable")]
    return _places(np.searchsorted(target[runs[:, 1]], np.arange(len(start)))), _places(runs)
