"""The crests within cells that water must pass on its way from side to side.

A cell has one level, so it would join all the water within it. Each side is therefore raised to
the lowest crossing from the cell's main channel: a dike does not leak, and a second channel is not
joined to the first across a marsh. Where that would dam a channel which has no other way, the
channel is kept open instead.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from grids.basics import Floats
from grids.subgrid.relief import sides_of

_PAIRS = np.array(list(combinations(range(4), 2)))
_NEGLIGIBLE = 0.01  # m
_DAMMING = 0.1  # m
_SHUT = 1e5  # m, above any bed


def barred_sides(bed: Floats, is_open: NDArray[np.bool_], face: NDArray[np.intp]) -> Floats:
    """[cell, side, point]: the crest between each point and its cell's channel, or else -inf.

    `is_open` says which points of the sides water can pass, and `face` [cell, side] numbers the
    faces, so that two cells name the one between them alike.
    """
    count, points = len(bed), bed.shape[1]
    cell, side = np.indices((count, 4))
    on_sides = sides_of(bed)
    gate = np.where(is_open, on_sides, _SHUT).argmin(axis=2)
    usable = is_open.any(axis=2)
    starts = sides_of(np.arange(points**2).reshape(1, points, points))[0][side, gate]
    reach = np.stack([sides_of(_flood(bed, starts[:, k])) for k in range(4)], axis=1)
    # [cell, from side, to side]: the level at which the two sides' lowest points are joined.
    passes = np.take_along_axis(reach, gate[:, None, :, None], axis=3)[..., 0].astype(float)
    passes[~(usable[:, :, None] & usable[:, None, :])] = _SHUT
    own = passes[cell, side, side]
    between = passes[:, _PAIRS[:, 0], _PAIRS[:, 1]]
    best = _PAIRS[between.argmin(axis=1)]
    anchor = best[cell[:, 0], np.take_along_axis(own, best, axis=1).argmin(axis=1)]
    anchor = np.where(between.min(axis=1) < _SHUT, anchor, own.argmin(axis=1))
    crest = reach[cell[:, 0], anchor]
    for dammed, pair in _dammed(between, passes[cell[:, 0], anchor], face):
        crest[dammed] = np.minimum(
            crest[dammed],
            np.where(np.isin(np.arange(4), pair)[:, None], reach[dammed, pair[0]], np.inf),
        )
    return np.where(crest > on_sides + _NEGLIGIBLE, crest, -np.inf)


def _flood(bed: Floats, start: NDArray[np.intp]) -> NDArray[np.float32]:
    """The level at which water from each cell's point `start` gets to each of its points."""
    ground = np.ascontiguousarray(bed.transpose(1, 2, 0), np.float32)
    reach = np.full(ground.shape, np.inf, np.float32)
    first = (*np.divmod(start, len(ground)), np.arange(len(bed)))
    reach[first] = ground[first]
    active, level = np.arange(len(bed)), reach
    while len(active):
        before = level.copy()
        for axes in ((0, 1, 2), (1, 0, 2)):
            for step in (1, -1):
                rows, floor = level.transpose(axes)[::step], ground.transpose(axes)[::step]
                for row in range(1, len(rows)):
                    np.minimum(rows[row], np.maximum(rows[row - 1], floor[row]), out=rows[row])
        reach[:, :, active] = level
        moving = (level != before).any(axis=(0, 1)) & (level != ground).any(axis=(0, 1))
        active, level, ground = (
            active[moving],
            level.compress(moving, 2),
            ground.compress(moving, 2),
        )
    return reach.transpose(2, 0, 1)


def _dammed(between: Floats, sill: Floats, face: NDArray[np.intp]) -> list[tuple[int, Any]]:
    """The cells, and the pair of sides in each, whose sills cut off water that is truly joined."""
    barred = sill[:, _PAIRS].max(axis=2)
    suspect = barred > between + _DAMMING
    if not suspect.any():
        return []
    ends = face[:, _PAIRS].reshape(-1, 2)
    root = int(ends[between.argmin(), 0])
    true, parent = spill_levels(ends, between.ravel(), root)
    found, _ = spill_levels(ends, barred.ravel(), root)
    a, b = ends.T
    beyond = np.where(parent[a] == b, a, np.where(parent[b] == a, b, root))
    needed = suspect & (found[beyond] > true[beyond] + _DAMMING).reshape(suspect.shape)
    return [(cell, _PAIRS[pair]) for cell, pair in np.argwhere(needed)]


def spill_levels(ends: NDArray[np.intp], crest: Floats, root: int) -> tuple[Floats, NDArray[Any]]:
    """The level at which water from `root` gets to each node, and the node that it comes from."""
    size, lift = int(ends.max()) + 1, 1 - crest.min()
    links = sparse.csr_array((crest + lift, tuple(ends.T.astype(np.int32))), shape=(size, size))
    tree = minimum_spanning_tree(links).tocoo()
    _, parent = breadth_first_order(tree, root, directed=False)
    level = np.full(size, np.inf)
    level[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = tree.data - lift
    level[parent < 0], level[root] = np.inf, -np.inf
    above = np.where(parent < 0, np.arange(size), parent)
    for _ in range(size.bit_length()):
        level, above = np.maximum(level, level[above]), above[above]
    return level, parent
