"""Which cells are water and which faces are closed, so that the outline's connections are kept.

The outline cuts each cell into pieces of water. All start as water, and the smallest are given up
one by one, unless that would part two others or shorten a river. Where the shore may cut cells,
each cell keeps its largest piece.
"""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import Flags, corners
from grids.generation.curves import Points, as_geometry, as_pairs, polygons_of, segments, trace
from grids.generation.plan import GridPlan
from grids.overlay import clip_cells
from grids.subgrid.cutting import LEAST_SHARE

_SHORTEST_ARM = 3
_SLIVER = 0.08
_HAIRLINE = 2e-3  # less land than this leaves a cell whole
_SMALL_ISLAND_CELLS = 12


@dataclass(frozen=True)
class Mask:
    water: Flags
    closed_i: Flags
    closed_j: Flags
    share_reached: float
    pieces: NDArray[Any]
    """(j, i): the water that is kept in each cell that the shore cuts, and otherwise None."""


@dataclass(frozen=True)
class _Pieces:
    """Pieces of water, in the order of their cells. `cell` is a flat index."""

    shape: NDArray[Any]
    cell: NDArray[np.intp]
    share: Floats
    is_whole: Flags


def sound_cells(nodes: Points) -> Flags:
    """Cells that have four corners, are convex, and are not torn between two arms of the map."""
    ring = corners(nodes)
    side = np.roll(ring, -1, axis=-1) - ring
    length = np.abs(side)
    convex = ((side.conj() * np.roll(side, -1, axis=-1)).imag > 0).all(axis=-1)
    return np.logical_and(convex, (length < 4 * np.roll(length, 2, axis=-1)).all(axis=-1))


def choose_water(plan: GridPlan, nodes: Points, sound: Flags | None = None) -> Mask:
    """`sound` marks the cells that may be used."""
    sound = sound_cells(nodes) if sound is None else sound
    cells = np.full(sound.shape, None, object)
    cells[sound] = shapely.polygons(as_pairs(corners(nodes)[sound]))
    shape, cell, is_whole = clip_cells(cells.ravel(), plan.water)
    reached = float(shapely.area(shape).sum() / plan.water.area)
    if plan.cuts_cells:
        shape, cell, is_whole = _through_open_lines(plan, cells.ravel(), shape, cell, is_whole)
    area = shapely.area(shape)
    pieces = _Pieces(shape, cell, area / shapely.area(cells.ravel()[cell]), is_whole)
    links = _links(pieces, nodes)
    neighbours: list[list[int]] = [[] for _ in cell]
    for first, second in links.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)

    kept = _thin(pieces, neighbours, _wanted(plan, pieces, cells, neighbours), sound.shape[1])
    water = np.zeros(sound.shape, bool)
    water.flat[cell[kept]] = True
    joined = cell[links[kept[links].all(axis=1)]]
    closed_i = np.pad(water[:, :-1] & water[:, 1:], ((0, 0), (1, 1)))
    closed_j = np.pad(water[:-1] & water[1:], ((1, 1), (0, 0)))
    along_j = joined[:, 1] - joined[:, 0] == sound.shape[1]
    closed_i[np.divmod(joined[~along_j, 1], sound.shape[1])] = False
    closed_j[np.divmod(joined[along_j, 1], sound.shape[1])] = False
    held = np.full(sound.size, None, object)
    if plan.cuts_cells:
        for piece in np.flatnonzero(kept & (pieces.share < 1 - _HAIRLINE)):
            before = held[cell[piece]]
            held[cell[piece]] = shape[piece] if before is None else before.union(shape[piece])
    return Mask(water, closed_i, closed_j, reached, held.reshape(sound.shape))


def _through_open_lines(
    plan: GridPlan,
    cells: NDArray[Any],
    shape: NDArray[Any],
    cell: NDArray[np.intp],
    is_whole: Flags,
) -> tuple[NDArray[Any], NDArray[np.intp], Flags]:
    """An open boundary lies on faces, so a cell that it crosses is filled out to them, or goes."""
    shape, kept = shape.copy(), np.ones(len(shape), bool)
    size = plan.cell_size / min(plan.refine, 1)
    for beyond in _beyond_open_lines(plan, 2 * size):
        shapely.prepare(beyond)
        for piece in np.flatnonzero(shapely.dwithin(beyond, shape, 1e-6 * size)):
            square, own = cells[cell[piece]], shape[piece]
            parts = polygons_of(own.union(beyond.intersection(square)))
            whole = max(parts, key=lambda part: part.intersection(own).area)
            shape[piece], kept[piece] = whole, kept[piece] and own.area >= 0.5 * whole.area
    return shape[kept], cell[kept], is_whole[kept]


@lru_cache(maxsize=1)
def _beyond_open_lines(plan: GridPlan, reach: float) -> list[shapely.Geometry]:
    size = plan.smallest_size / max(plan.refine, 1)
    shore = segments(trace(plan.water, 0, 0.25 * size))
    return [_beyond(*shore, line, size, reach) for line in plan.open_lines]


def _beyond(
    start: Points, end: Points, line: shapely.Geometry, size: float, reach: float
) -> shapely.Geometry:
    """The water that would lie outside an open line, if these pieces of shore went straight on."""
    middle, along = (start + end) / 2, (end - start) / np.abs(end - start)
    gap = shapely.distance(as_geometry(middle), line)
    near = np.flatnonzero(gap <= min(gap.min(), 2 * size) + 0.3 * size)
    ends = [shapely.line_locate_point(line, as_geometry(point[near])) for point in (start, end)]
    near = near[np.abs(ends[1] - ends[0]) > 0.8 * np.abs(end - start)[near]]
    start, end, along = start[near], end[near], along[near]
    # Each strip overlaps the water and its fellows a little, so that no crack is left.
    lap, outward = 1e-5 * size * along, -1j * along
    inner = np.stack([start - lap, end + lap], 1) - 1e-5 * size * outward[:, None]
    strips = np.c_[inner, inner[:, ::-1] + reach * outward[:, None]]
    joined = shapely.union_all(shapely.polygons(as_pairs(strips)))
    return joined.buffer(0.3 * size, join_style="mitre").buffer(-0.3 * size, join_style="mitre")


def _links(pieces: _Pieces, nodes: Points) -> NDArray[np.intp]:
    """Pairs of pieces that meet across a face, the lower cell first."""
    columns = nodes.shape[1] - 1
    found = []
    for step, (dj, di) in ((1, (1, 0)), (columns, (0, 1))):
        start = np.searchsorted(pieces.cell, pieces.cell + step)
        counts = np.searchsorted(pieces.cell, pieces.cell + step, side="right") - start
        if di == 0:
            counts[pieces.cell % columns == columns - 1] = 0
        first = np.repeat(np.arange(len(counts)), counts)
        second = start[first] + np.arange(len(first)) - np.repeat(counts.cumsum() - counts, counts)
        meet = pieces.is_whole[first] & pieces.is_whole[second]
        doubtful = np.flatnonzero(~meet)
        j, i = np.divmod(pieces.cell[second[doubtful]], columns)
        origin, face = nodes[j, i], nodes[j + dj, i + di] - nodes[j, i]
        spans = [_spans(pieces.shape[side[doubtful]], origin, face) for side in (first, second)]
        low = np.maximum(spans[0][0][:, :, None], spans[1][0][:, None, :])
        high = np.minimum(spans[0][1][:, :, None], spans[1][1][:, None, :])
        meet[doubtful] = (high - low > 1e-6).any(axis=(1, 2))
        found.append(np.c_[first[meet], second[meet]])
    return np.concatenate(found)


def _spans(shapes: NDArray[Any], origin: Points, face: Points) -> tuple[Floats, Floats]:
    """The stretches of each face, from 0 to 1, that its piece's outline runs along."""
    pairs, owner = shapely.get_coordinates(shapely.get_exterior_ring(shapes), return_index=True)
    place = (pairs[:, 0] + 1j * pairs[:, 1] - origin[owner]) / face[owner]
    on_face = np.abs(place.imag) < 1e-7
    side = np.flatnonzero(on_face[:-1] & on_face[1:] & (owner[:-1] == owner[1:]))
    slot = np.arange(len(side)) - np.searchsorted(owner[side], owner[side])
    low, high = np.full((2, len(shapes), slot.max(initial=0) + 1), np.nan)
    low[owner[side], slot] = np.minimum(place.real[side], place.real[side + 1])
    high[owner[side], slot] = np.maximum(place.real[side], place.real[side + 1])
    return low, high


def _wanted(
    plan: GridPlan, pieces: _Pieces, cells: NDArray[Any], neighbours: list[list[int]]
) -> Flags:
    """The pieces that stay whatever happens: most of a cell, the head of an arm, a boundary."""
    share = pieces.share
    by_size = np.lexsort((-share, pieces.cell))
    wanted = np.zeros(len(share), bool)
    wanted[by_size[np.r_[True, np.diff(pieces.cell[by_size]) > 0]]] = True
    if plan.cuts_cells:
        return wanted & (share >= min(LEAST_SHARE, share.max()))
    wanted &= np.bincount(pieces.cell, share)[pieces.cell] >= 0.5
    wanted[np.argmax(share)] = True

    tree = shapely.STRtree(pieces.shape)
    # An island that straddles grid lines may fill half of no cell, and must not vanish for that.
    for island in map(shapely.Polygon, plan.water.interiors):
        around = np.unique(pieces.cell[tree.query(island, predicate="intersects")])
        if len(around) <= _SMALL_ISLAND_CELLS:
            squares = cells.ravel()[around]
            land = shapely.area(shapely.intersection(squares, island)) / shapely.area(squares)
            if land.max(initial=0) > 0.2 and land.sum() > 0.5:
                wanted[np.isin(pieces.cell, around[np.argsort(-land)[: round(land.sum())]])] = False
    for line in plan.open_lines:
        middle = shapely.line_interpolate_point(line, 0.5, normalized=True)
        nearest = pieces.shape[tree.nearest(middle)]
        around = tree.query(nearest, predicate="dwithin", distance=1e-3 * plan.smallest_size)
        reach = shapely.distance(nearest, middle) + 0.3 * plan.smallest_size / plan.refine
        around = around[shapely.dwithin(pieces.shape[around], middle, reach)]
        if not wanted[around].any():
            wanted[around[np.argmax(share[around])]] = True

    steps = np.where(share > _SLIVER, _steps_from(wanted, neighbours), 0)
    for piece in np.argsort(-steps, kind="stable")[: (steps >= _SHORTEST_ARM).sum()].tolist():
        near = {far for other in neighbours[piece] for far in [other, *neighbours[other]]}
        wanted[piece] = not any(steps[other] > steps[piece] or wanted[other] for other in near)
    return wanted


def _steps_from(start: Flags, neighbours: list[list[int]]) -> NDArray[np.intp]:
    steps = np.where(start, 0, -1).tolist()
    waiting = deque(np.flatnonzero(start).tolist())
    while waiting:
        piece = waiting.popleft()
        for other in neighbours[piece]:
            if steps[other] < 0:
                steps[other] = steps[piece] + 1
                waiting.append(other)
    return np.array(steps)


def _thin(pieces: _Pieces, neighbours: list[list[int]], wanted: Flags, columns: int) -> Flags:
    kept = [True] * len(wanted)
    row, column = (part.tolist() for part in np.divmod(pieces.cell, columns))

    def can_go(piece: int) -> bool:
        """Whether its neighbours still reach each other through the cells around it."""
        apart = {other for other in neighbours[piece] if kept[other]}
        waiting = [apart.pop()] if apart else []
        seen = {piece, *waiting}
        while waiting and apart:
            for other in neighbours[waiting.pop()]:
                near = max(abs(row[other] - row[piece]), abs(column[other] - column[piece])) <= 1
                if near and kept[other] and other not in seen:
                    seen.add(other)
                    apart.discard(other)
                    waiting.append(other)
        return not apart

    doubtful = [int(piece) for piece in np.argsort(pieces.share) if not wanted[piece]]
    while True:
        for piece in doubtful:
            kept[piece] = not can_go(piece)
        remaining = [piece for piece in doubtful if kept[piece]]
        if len(remaining) == len(doubtful):
            return np.array(kept)
        doubtful = remaining
