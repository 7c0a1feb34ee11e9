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
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from grids.basics import Floats
from grids.subgrid.relief import Singles, sides_of

_SIDE, _HALF = np.divmod(np.arange(8), 2)
_PAIRS = np.array([pair for pair in combinations(range(8), 2) if pair[0] // 2 != pair[1] // 2])
_NEGLIGIBLE = 0.01  # m
_DAMMING = 0.1  # m
_DRAININGS = 4
_SHUT = 1e5  # m, above any bed


def barred_sides(
    bed: Floats, is_open: NDArray[np.bool_], face: NDArray[np.intp], at_sea: NDArray[np.bool_]
) -> Floats:
    """[cell, side, point]: the crest between each point and its cell's channel, or else -inf.

    `is_open` says which points of the sides water can pass, and `face` [cell, side] numbers the
    faces, so that two cells name the one between them alike. `at_sea` marks the sides on open
    boundaries. A cell belongs to the channel that the sea gets to first.
    """
    on_sides = sides_of(bed)
    crest = np.full(on_sides.shape, -np.inf)
    gates = _Gates(bed, is_open, face)
    if not (len(gates.rough) and gates.between.min() < _SHUT):
        return crest
    inlets = gates.number[at_sea[:, _SIDE] & (gates.bed < _SHUT)]
    if not len(inlets):
        inlets = np.array([_in_the_main_water(gates.ends, gates.between.ravel())])
    from_sea, parent = spill_levels(gates.ends, gates.between.ravel(), inlets)
    channel = _channel_gates(gates, from_sea)
    crest[gates.rough] = gates.reach[np.arange(len(gates.rough)), channel[gates.rough]]

    dams = _dams(gates, channel, inlets, from_sea, parent)[gates.rough]
    for row, pair in zip(np.nonzero(dams)[0], _PAIRS[np.nonzero(dams)[1]], strict=True):
        cell, sides = gates.rough[row], _SIDE[pair]
        crest[cell, sides] = np.minimum(crest[cell, sides], gates.reach[row, pair[0], sides])
    return np.where(crest > on_sides + _NEGLIGIBLE, crest, -np.inf)


class _Gates:
    """Each half of a side has one gate, at its lowest open point: a side may have two channels."""

    def __init__(self, bed: Floats, is_open: NDArray[np.bool_], face: NDArray[np.intp]) -> None:
        points = bed.shape[1]
        in_half = np.arange(points) * 2 // points == _HALF[:, None]
        usable = np.where(is_open[:, _SIDE] & in_half, sides_of(bed)[:, _SIDE], _SHUT)
        place = usable.argmin(axis=2)
        self.bed = usable.min(axis=2)
        """[cell, gate]."""
        self.number = 2 * face[:, _SIDE] + _HALF
        """[cell, gate], alike for the two cells at a face."""
        self.ends = self.number[:, _PAIRS].reshape(-1, 2)
        """The numbers of each cell's pairs of gates."""
        self.rough = rough = np.flatnonzero(_hollows(bed) > 1)
        """The cells that may hide a crest."""
        starts = sides_of(np.arange(points**2).reshape(1, points, points))[0][_SIDE, place[rough]]
        ground = np.ascontiguousarray(bed[rough].transpose(1, 2, 0), np.float32)
        self.reach = np.stack([sides_of(_flood(ground, start)) for start in starts.T], axis=1)
        """[rough cell, gate, side, point]: the level at which water from the gate gets there."""
        self.joined = np.maximum(self.bed[:, :, None], self.bed[:, None, :])
        """[cell, gate, gate]: the level at which two gates are joined."""
        row, gate = np.ogrid[: len(rough), : len(_SIDE)]
        across = self.reach[row[..., None], gate[..., None], _SIDE, place[rough, None]]
        self.joined[rough] = np.maximum(self.joined[rough], across)
        self.between = self.joined[:, _PAIRS[:, 0], _PAIRS[:, 1]]
        """[cell, pair]: the same, for gates on different sides."""


def _channel_gates(gates: _Gates, from_sea: Floats) -> NDArray[np.intp]:
    """In each cell, the lower gate of the pair that the sea passes between first."""
    between = gates.between
    passed = np.maximum(between, from_sea[gates.ends].max(axis=1).reshape(between.shape))
    soonest = passed.min(axis=1)
    pair = _PAIRS[np.where(passed <= soonest[:, None], between, np.inf).argmin(axis=1)]
    lower = np.where(np.less_equal(*np.take_along_axis(gates.bed, pair, axis=1).T), *pair.T)
    # A creek that ends in the cell has one gate, and no pair.
    entered = np.maximum(gates.bed, from_sea[gates.number])
    return np.where(entered.min(axis=1) < soonest - _DAMMING, entered.argmin(axis=1), lower)


def _dams(
    gates: _Gates,
    channel: NDArray[np.intp],
    inlets: NDArray[np.intp],
    from_sea: Floats,
    parent: NDArray[Any],
) -> NDArray[np.bool_]:
    """[cell, pair]: the sea's own ways which, once barred, keep it from the water beyond."""
    barred = gates.joined[np.arange(len(channel)), channel][:, _PAIRS].max(axis=2)
    is_later = spill_levels(gates.ends, barred.ravel(), inlets)[0] > from_sea + _DAMMING
    a, b = gates.ends.T
    beyond = np.where(parent[a] == b, a, np.where(parent[b] == a, b, inlets[0]))
    return (barred > gates.between + _DAMMING) & is_later[beyond].reshape(barred.shape)


def _hollows(bed: Floats) -> NDArray[np.intp]:
    """How many points of each cell are lower than their neighbours. One hollow hides no crest."""
    lowest = np.ones(bed.shape, bool)
    for own, flags in ((bed, lowest), (bed.transpose(0, 2, 1), lowest.transpose(0, 2, 1))):
        falls = own[:, 1:] < own[:, :-1]
        flags[:, 1:] &= falls
        flags[:, :-1] &= ~falls
    return lowest.sum(axis=(1, 2))


def _flood(ground: Singles, start: NDArray[np.intp]) -> Singles:
    """The level at which water from each cell's point `start` gets to each of its points.

    `ground` is [along j, along i, cell], so that a sweep takes all cells at once.
    """
    reach = np.full(ground.shape, np.inf, np.float32)
    first = (*np.divmod(start, len(ground)), np.arange(len(start)))
    reach[first] = ground[first]
    active, level = np.arange(len(start)), reach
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


def _in_the_main_water(ends: NDArray[np.intp], crest: Floats) -> int:
    """A face in what stays the largest body as the level falls. The deepest may be a lone hole."""
    size, inside = int(ends.max()) + 1, crest < _SHUT
    for _ in range(_DRAININGS):
        level = np.quantile(crest[inside], 0.5, method="higher")
        low = inside & (crest < level)
        if not low.any():
            break
        links = sparse.csr_array((np.ones(low.sum()), tuple(ends[low].T)), shape=(size, size))
        body = connected_components(links, directed=False)[1][ends[:, 0]]
        inside = low & (body == np.bincount(body[low], (level - crest[low]) ** 2).argmax())
    return int(ends[np.where(inside, crest, np.inf).argmin(), 0])


def spill_levels(
    ends: NDArray[np.intp], crest: Floats, inlets: NDArray[np.intp]
) -> tuple[Floats, NDArray[Any]]:
    """The level at which water from the inlets gets to each node, and the node it comes from."""
    root = int(max(ends.max(initial=0), inlets.max())) + 1
    ends = np.r_[ends, np.c_[inlets, np.full(len(inlets), root)]]
    crest = np.r_[crest, np.full(len(inlets), -_SHUT)]
    size, lift = root + 1, 2 * _SHUT
    links = sparse.csr_array((crest + lift, tuple(ends.T.astype(np.int32))), shape=(size, size))
    tree = minimum_spanning_tree(links).tocoo()
    _, parent = breadth_first_order(tree, root, directed=False)
    level = np.full(size, np.inf)
    level[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = tree.data - lift
    level[parent < 0], level[root] = np.inf, -np.inf
    above = np.where(parent < 0, np.arange(size), parent)
    for _ in range(size.bit_length()):
        level, above = np.maximum(level, level[above]), above[above]
    return level[:-1], parent[:-1]
