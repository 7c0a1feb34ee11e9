"""Discharge through lines drawn on a map, and the water that a set of them encloses.

A line cuts the faces whose two cell centres lie on opposite sides of it. Lines that meet end to
end therefore leave no gap and count no face twice, on any grid.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, beside_i, beside_j

Signs = NDArray[np.int64]

# Every line moves by this much (m), so that none runs exactly through a cell's centre.
_NUDGE = np.array([1e-6, 0.618034e-6])


@dataclass(frozen=True)
class Transect:
    """Each face's part in a total: +1 or -1 times its discharge toward the higher index, or 0."""

    sign_i: Signs
    sign_j: Signs

    def __bool__(self) -> bool:
        return bool(self.sign_i.any() or self.sign_j.any())

    def discharge(self, discharge_i: ArrayLike, discharge_j: ArrayLike) -> Floats:
        """The total, from face discharges that may have a leading axis of time."""
        along_i, along_j = (
            np.nan_to_num(np.asarray(discharge)[..., sign != 0]) @ sign[sign != 0].astype(float)
            for discharge, sign in ((discharge_i, self.sign_i), (discharge_j, self.sign_j))
        )
        return along_i + along_j


@dataclass(frozen=True)
class Box:
    """Enclosed cells. `sides`, and `edge` for any open boundary inside, count outflow positive."""

    inside: Flags
    sides: dict[str, Transect]
    edge: Transect


def transect(grid: CurvilinearGrid, line: ArrayLike) -> Transect:
    """The faces cut by a line of (x, y) points in the grid's metres.

    Flow is positive from left to right, for someone walking from the first point to the last.
    """
    points = grid.past_the_banks(np.asarray(line, float)) + _NUDGE
    centres = grid.water_centres
    signs = []
    for beside, faces, segments in (
        (beside_i, grid.open_i | grid.edge_i, grid.segments_i),
        (beside_j, grid.open_j | grid.edge_j, grid.segments_j),
    ):
        low, high = np.stack([np.stack(beside(part, np.nan))[:, faces] for part in centres], -1)
        # Beyond an open boundary stands the mirror image of the cell inside it.
        twice_middle = segments(faces).sum(axis=1)
        low = np.where(np.isnan(low), twice_middle - high, low)
        high = np.where(np.isnan(high), twice_middle - low, high)
        sign = np.zeros(faces.shape, np.int64)
        sign[faces] = sum(_crossings(low, high, *ends) for ends in itertools.pairwise(points))
        signs.append(sign)
    return Transect(*signs)


def _is_left(start: Floats, end: Floats, point: Floats) -> Flags:
    along, toward = end - start, point - start
    return along[..., 0] * toward[..., 1] > along[..., 1] * toward[..., 0]


def _crossings(low: Floats, high: Floats, start: Floats, end: Floats) -> Signs:
    """+1 for each link from low to high that crosses a segment from its left, -1 from its right."""
    within = _is_left(low, high, start) != _is_left(low, high, end)
    return within * (_is_left(start, end, low).astype(np.int64) - _is_left(start, end, high))


def enclose(grid: CurvilinearGrid, transects: Mapping[str, Transect]) -> Box:
    """The smallest body of water that the shore and all the transects bound."""
    cut_i = np.any([line.sign_i != 0 for line in transects.values()], axis=0)
    cut_j = np.any([line.sign_j != 0 for line in transects.values()], axis=0)
    body = _bodies(grid, grid.open_i & ~cut_i, grid.open_j & ~cut_j)
    bounded = {name: _bodies_bounded(body, line) for name, line in transects.items()}
    candidates = set.intersection(*bounded.values())
    if not candidates:
        leaking = [repr(name) for name, bodies in bounded.items() if not bodies]
        raise ValueError(
            f"water can pass round the end of {', '.join(leaking)}"
            if leaking
            else "no one body of water lies against all of its transects"
        )
    inside = body == min(candidates, key=lambda label: grid.area[body == label].sum())
    out_i, out_j = (
        np.subtract(*beside(inside.astype(np.int64), 0)) for beside in (beside_i, beside_j)
    )
    sides = {}
    for name, line in transects.items():
        sides[name] = Transect(out_i * (line.sign_i != 0), out_j * (line.sign_j != 0))
        out_i, out_j = out_i - sides[name].sign_i, out_j - sides[name].sign_j
    return Box(inside, sides, Transect(out_i * grid.edge_i, out_j * grid.edge_j))


def _bodies(grid: CurvilinearGrid, joined_i: Flags, joined_j: Flags) -> Signs:
    """A label for each connected body of water, and -1 on land."""
    number = np.arange(grid.water.size).reshape(grid.shape)
    low, high = (
        np.concatenate([across_i[joined_i], across_j[joined_j]])
        for across_i, across_j in zip(beside_i(number, 0), beside_j(number, 0), strict=True)
    )
    links = coo_array((np.ones(low.size), (low, high)), shape=(number.size, number.size))
    labels = connected_components(links, directed=False)[1]
    return np.where(grid.water, labels.reshape(grid.shape), -1)


def _bodies_bounded(body: Signs, line: Transect) -> set[int]:
    """The bodies that a line parts from another. A line along the grid's edge bounds one alone."""
    low, high = (
        np.concatenate([across_i[line.sign_i != 0], across_j[line.sign_j != 0]])
        for across_i, across_j in zip(beside_i(body, -1), beside_j(body, -1), strict=True)
    )
    between_cells = (low >= 0) & (high >= 0)
    parting = (low != high) & (between_cells if between_cells.any() else True)
    return {int(label) for label in (*low[parting], *high[parting]) if label >= 0}


def shares_of_inflow(net_outflows: ArrayLike) -> Floats:
    """Net outflows as percentages of the sum of those that are inflows, which stay negative."""
    outflows = np.asarray(net_outflows, float)
    inflow = -outflows[outflows < 0].sum()
    return 100 * outflows / inflow if inflow > 0 else np.full(outflows.shape, np.nan)
