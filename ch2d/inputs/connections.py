"""Finds the faces on the grid's edge that each boundary line of a case stands for."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.errors import Problems
from ch2d.inputs.places import Places
from ch2d.inputs.projection import distance_text
from ch2d.notices import notify
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, beside_i, beside_j

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class _Edge:
    """All faces with water on one side only: the i-faces, then the j-faces."""

    ends: Floats  # (face, end, xy)
    outward: Floats  # (face, xy), of unit length
    length: Floats
    across: Floats  # the size of the water cell, normal to the face
    cells: Indices  # (face, ji)

    @classmethod
    def of(cls, grid: CurvilinearGrid) -> "_Edge":
        ends = np.concatenate([grid.segments_i(grid.edge_i), grid.segments_j(grid.edge_j)])
        cells_i, cells_j = np.argwhere(grid.edge_i), np.argwhere(grid.edge_j)
        cells_i[:, 1] -= beside_i(grid.water, False)[0][grid.edge_i]
        cells_j[:, 0] -= beside_j(grid.water, False)[0][grid.edge_j]
        cells = np.concatenate([cells_i, cells_j])
        j, i = cells.T
        along = ends[:, 1] - ends[:, 0]
        length = np.hypot(*along.T)
        normal = along[:, ::-1] * [1, -1] / length[:, None]
        away = ends.mean(axis=1) - np.column_stack([grid.x_center[j, i], grid.y_center[j, i]])
        outward = normal * np.sign((normal * away).sum(axis=1))[:, None]
        across = grid.area[j, i] / length
        if grid.relief is not None:
            ends = _open_stretches(grid, ends, cells)
        return cls(ends, outward, np.hypot(*(ends[:, 1] - ends[:, 0]).T), across, cells)


def _open_stretches(grid: CurvilinearGrid, ends: Floats, cells: Indices) -> Floats:
    """The faces without the parts that the shore covers."""
    assert grid.relief is not None
    is_high = np.r_[
        beside_i(grid.water, False)[0][grid.edge_i], beside_j(grid.water, False)[0][grid.edge_j]
    ]
    side = is_high + 2 * (np.arange(len(cells)) >= grid.edge_i.sum())
    share = grid.relief.side_share[(np.cumsum(grid.water).reshape(grid.shape) - 1)[*cells.T], side]
    total = share.sum(axis=1, dtype=float)
    middle = share @ np.linspace(0, 1, share.shape[1]) / np.maximum(total, 1e-30)
    stretch = np.clip(middle[:, None] + total[:, None] * [-0.5, 0.5], 0, 1)
    shrunk = ends[:, :1] + stretch[..., None] * (ends[:, 1:] - ends[:, :1])
    return np.where((total < 0.999)[:, None, None], shrunk, ends)


def boundary_faces(places: Places) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """For each i-face and j-face, the index of its boundary in the case, or -1."""
    grid, boundaries = places.grid, places.case.boundary
    edge = _Edge.of(grid)
    owner = np.full(len(edge.length), -1, np.int32)
    problems = Problems()
    for number, boundary in enumerate(boundaries):
        if boundary.line is None:
            continue
        what = f"boundary '{boundary.name}'"
        with problems.collect():
            parts = shapely.get_parts(shapely.line_merge(places.line(boundary.line, what)))
            faces = np.concatenate([_faces_along(line, edge, places, what) for line in parts])
            if (owner[faces] >= 0).any():
                other = boundaries[owner[faces].max()].name
                raise places.error(
                    f"it shares faces with boundary '{other}'", what, "Shorten one of the lines"
                )
            owner[faces] = number
    problems.raise_if_any()
    at_i, at_j = np.full(grid.edge_i.shape, -1, np.int32), np.full(grid.edge_j.shape, -1, np.int32)
    at_i[grid.edge_i], at_j[grid.edge_j] = np.split(owner, [grid.edge_i.sum()])
    return at_i, at_j


def _faces_along(line: Any, edge: _Edge, places: Places, what: str) -> Indices:
    middles = shapely.points(edge.ends.mean(axis=1))
    distance = shapely.distance(middles, line)
    # How much of each face lies abreast of the line, and how squarely it faces it.
    at = shapely.line_locate_point(line, middles)
    nudge = 1e-4 * line.length
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, np.clip(at + shift, 0, None)))
        for shift in (-nudge, nudge)
    )
    tangent = (after - before) / np.maximum(np.hypot(*(after - before).T), 1e-300)[:, None]
    facing = tangent[:, 0] * edge.outward[:, 1] - tangent[:, 1] * edge.outward[:, 0]
    span = np.ptp(shapely.line_locate_point(line, shapely.points(edge.ends)), axis=1)
    abreast = (np.abs(facing) > 0.05) & (span > 1e-6 * np.minimum(edge.length, line.length))

    distance[edge.length == 0] = np.inf
    squarely = abreast & (np.abs(facing) > 0.5)
    nearest = int(np.argmin(np.where(squarely, distance, np.inf) if squarely.any() else distance))
    gap = float(shapely.distance(shapely.LineString(edge.ends[nearest]), line))
    reach = places.reach(tuple(edge.cells[nearest]))
    near = abreast & (
        distance <= gap + edge.across + 0.5 * edge.length * (line.length < edge.length)
    )
    # The far side of a spit, or of a channel one cell long, faces the other way.
    side = np.sign((facing * span / (distance + 0.01 * edge.across))[near].sum())
    near &= side * facing > 0
    drawn = [places.unproject(*point) for point in shapely.get_coordinates(line)]
    if not near.any() or gap > reach + 1e-6 * edge.across[nearest]:
        raise places.misplaced(drawn, gap, reach, what, "an edge of the grid that runs along it")

    share = span / np.maximum(edge.length * np.abs(facing), 1e-300)
    chosen = near & (share >= min(0.5, 0.999 * share[near].max()))
    chosen = _without_side_walls(chosen, np.abs(facing), edge)
    _require_cover(line, span[chosen].sum(), edge.length[chosen].max(), places, what)
    if gap > 0.1 * edge.across[nearest]:
        notify(f"{what} was moved {distance_text(gap)} to the edge of the grid.")
    return np.flatnonzero(chosen)


def _without_side_walls(chosen: Flags, facing: Floats, edge: _Edge) -> Flags:
    """Drop the slanting faces at either end: they are shore that the line overshoots."""
    chosen = chosen.copy()
    slanting = facing < 0.9 * np.quantile(facing[chosen], 0.75)
    while True:
        nodes = {face: list(map(tuple, edge.ends[face])) for face in np.flatnonzero(chosen)}
        uses = Counter(node for pair in nodes.values() for node in pair)
        loose = [f for f, pair in nodes.items() if slanting[f] and 1 in map(uses.get, pair)]
        if not loose:
            return chosen
        chosen[loose] = False


def _require_cover(line: Any, covered: float, face: float, places: Places, what: str) -> None:
    if line.length <= 2 * (covered + face):
        return
    crossed = places.grid.polygons_touching(line)
    afloat = shapely.intersection(line, shapely.union_all(crossed)).length
    if afloat > 2 * (covered + face):
        raise places.error(
            f"{distance_text(afloat - covered)} of its line crosses open water",
            what,
            "Draw it along the grid's edge, or cut the water outline off at the line",
        )
