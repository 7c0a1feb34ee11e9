"""Where the grid lines lie in the map: how close together, and exactly on which shores."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from grids.basics import Floats
from grids.generation.curves import Points, trace
from grids.generation.directions import on_open_boundary
from grids.generation.lattice import Lattice
from grids.generation.least_squares import scale_rows
from grids.generation.mapping import shift_map
from grids.generation.plan import GROWTH, GridPlan

_RUN_WIDTH = 0.8
_RUN_DRIFT = 0.025
_SHORTEST_RUN = 2.5
_NARROW_CELLS = 4.0
_PIN_WEIGHT = 6.0


def space_lines(plan: GridPlan, lattice: Lattice, mapped: Points) -> Points:
    """Add rows and columns wherever a finer region or a refinement still needs them."""
    wanted = [(region, size, 1.0) for region, size in plan.finer]
    whole = plan.refine
    if plan.refine_region is not None and plan.refine > 1:
        wanted.append((plan.refine_region, np.inf, plan.refine))
        whole = 1.0
    spaced = []
    for coordinate in (mapped.real, mapped.imag):
        levels = np.arange(np.floor(coordinate.min()), coordinate.max() + 1, 0.25)
        needed, refined = np.ones((2, len(levels)))
        for region, size, factor in wanted:
            points = _points_in(region.intersection(plan.water))
            at = lattice.at(points)
            level = np.searchsorted(levels, at @ coordinate)
            slope = np.zeros(len(lattice.nodes))
            slope[lattice.squares] = np.abs(lattice.gradient @ coordinate)[:, None]
            excess = np.median(1 / (at @ slope)) / size if len(points) else 0
            span = slice(max(level.min(initial=len(levels)) - 2, 0), level.max(initial=-2) + 2)
            needed[span] = np.maximum(needed[span], excess)
            refined[span] = np.maximum(refined[span], factor)
        density = whole * _graded(needed * refined, levels)
        counted = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(levels))]
        spaced.append(np.interp(coordinate, levels, counted))
    return spaced[0] + 1j * spaced[1]


def _points_in(region: shapely.Geometry) -> Points:
    if region.area == 0:
        return np.empty(0, complex)
    west, south, east, north = region.bounds
    x, y = np.meshgrid(np.linspace(west, east, 100), np.linspace(south, north, 100))
    inside = shapely.intersects_xy(region, x, y)
    return np.r_[(x + 1j * y)[inside], complex(*region.representative_point().coords[0])]


def _graded(density: Floats, levels: Floats) -> Floats:
    """Lines per unit, raised until no cell is much longer than its neighbour."""
    size, rise = 1 / density, GROWTH * levels
    size = np.minimum.accumulate(size - rise) + rise
    size = np.minimum.accumulate((size + rise)[::-1])[::-1] - rise
    return 1 / size


@dataclass(frozen=True)
class _Run:
    """A stretch of shore or guide line along which one grid coordinate hardly changes."""

    axis: int
    points: Points
    level: Floats
    weight: Floats


def pin_lines(plan: GridPlan, lattice: Lattice, mapped: Points) -> Points:
    """Bend the map by up to half a cell, so that a grid line lies on each run of shore."""
    spacing = 0.5 * plan.smallest_size / max(plan.refine, 1)
    runs = []
    for line in trace(plan.water, 0.2 * spacing, spacing):
        runs += _runs(plan, lattice, mapped, line, is_shore=True)
    for line in (line for guide in plan.guides for line in trace(guide, 0, spacing)):
        runs += _runs(plan, lattice, mapped, line[lattice.holds(line)], is_shore=False)
    if not runs:
        return mapped
    offset = np.zeros(2)
    for axis in (0, 1):
        phases = [
            (run.weight**2 * np.exp(2j * np.pi * run.level)).sum()
            for run in runs
            if run.axis == axis
        ]
        offset[axis] = -np.angle(sum(phases)) / (2 * np.pi)
    levels = [run.level + offset[run.axis] for run in runs]
    misses = np.concatenate([np.round(np.median(level)) - level for level in levels])
    weight = np.concatenate([run.weight for run in runs])
    axis_of = np.concatenate([np.full(len(run.points), run.axis) for run in runs])
    at = lattice.at(np.concatenate([run.points for run in runs]))
    # The unknowns are in the order of `pair_up`.
    columns = 2 * at.indices + np.repeat(axis_of, np.diff(at.indptr))
    pins = sparse.csr_array((at.data, columns, at.indptr), (len(weight), 2 * len(lattice.nodes)))
    moved = mapped + complex(*offset)
    return shift_map(plan, lattice, moved, scale_rows(weight, pins), weight * misses)


def _runs(
    plan: GridPlan, lattice: Lattice, mapped: Points, line: Points, is_shore: bool
) -> list[_Run]:
    if len(line) < 3:
        return []
    if line[0] == line[-1]:
        line = np.roll(line[:-1], -_sharpest_corner(line[:-1]))
    place = lattice.at(line) @ mapped
    heading, tangent = np.gradient(line), np.gradient(place)
    is_open = on_open_boundary(plan, line)
    runs = []
    for axis, (across, along) in enumerate([(place, tangent.imag), (-1j * place, tangent.real)]):
        level = across.real
        lengthwise = np.abs(along) > 0.9 * np.abs(tangent)
        for span in _level_spans(level, along, lengthwise):
            span = span[lengthwise[span]]
            length = abs(along[span].sum())
            if length < (1 if is_open[span].any() else _SHORTEST_RUN):
                continue
            shifted = level[span]
            if is_shore:
                # The water lies to the left, so its side of the run depends on the heading.
                outward = np.sign(along[span].sum()) * (1 if axis == 0 else -1)
                widening = _widening(plan, line[span], heading[span], tangent[span])
                shifted = shifted + outward * widening
            importance = np.where(is_open[span] | (not is_shore), 4.0, min(1.0, length / 8))
            weight = _PIN_WEIGHT * importance * np.sqrt(np.abs(along[span]))
            runs.append(_Run(axis, line[span], shifted, weight))
    return runs


def _sharpest_corner(ring: Points) -> int:
    reach = min(6, len(ring) // 3)
    turn = (np.roll(ring, -reach) - ring) * (ring - np.roll(ring, reach)).conj()
    return int(np.argmax(np.abs(np.angle(turn))))


def _level_spans(level: Floats, step: Floats, lengthwise: np.ndarray) -> list[np.ndarray]:
    """Stretches that go one way within a band, which widens a little with their length."""
    spans = []
    band = (_RUN_DRIFT * np.r_[0, np.cumsum(np.abs(step))]).tolist()
    heading = np.r_[np.sign(step) * lengthwise, 0].tolist()
    first, low, high = -1, 0.0, 0.0
    for index, value in enumerate([*level.tolist(), np.inf]):
        width = _RUN_WIDTH + band[index] - band[first]
        turns_back = heading[index] * heading[first] < 0
        if first >= 0 and (turns_back or max(high, value) - min(low, value) > width):
            spans.append(np.arange(first, index))
            first = -1
        if index < len(level) and lengthwise[index]:
            if first < 0:
                first, low, high = index, value, value
            low, high = min(low, value), max(high, value)
    return spans


def _widening(plan: GridPlan, bank: Points, heading: Points, heading_in_cells: Points) -> Floats:
    """How far landward to move a bank, so that a narrow channel or spit is whole cells wide."""
    steps = np.arange(0.05, _NARROW_CELLS, 0.1)
    into_water = 1j * heading / np.abs(heading_in_cells)
    for side, fewest_cells in ((1, 1), (-1, 0)):
        rays = bank[:, None] + side * into_water[:, None] * steps
        same = shapely.contains_xy(plan.water, rays.real, rays.imag) == (side == 1)
        same[:, 0] = True
        width, narrow = 0.1 * np.argmin(same, axis=1), ~same.all(axis=1)
        if narrow.mean() >= 0.7:
            usual = np.median(width[narrow])
            width = np.where(narrow, np.clip(width, usual - 0.4, usual + 0.4), usual)
            return side * (max(fewest_cells, round(usual)) - width) / 2
    return np.zeros(len(bank))


def place_nodes(plan: GridPlan, lattice: Lattice, mapped: Points) -> Points:
    """Invert the map at whole numbers. Nodes that it does not reach are NaN."""
    triangles = np.r_[lattice.squares[:, [0, 1, 2]], lattice.squares[:, [0, 2, 3]]]
    corner = mapped[triangles] - complex(np.floor(mapped.real.min()), np.floor(mapped.imag.min()))
    low = [np.ceil(part.min(axis=1) - 1e-9).astype(int) for part in (corner.real, corner.imag)]
    high = [np.floor(part.max(axis=1) + 1e-9).astype(int) for part in (corner.real, corner.imag)]
    columns, rows = high[0] - low[0] + 1, high[1] - low[1] + 1
    counts = columns * rows
    owner = np.repeat(np.arange(len(triangles)), counts)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    i = low[0][owner] + within % columns[owner]
    j = low[1][owner] + within // columns[owner]

    towards = corner[owner] - (i + 1j * j)[:, None]
    areas = (np.roll(towards, -1, axis=1).conj() * np.roll(towards, -2, axis=1)).imag
    inside = (areas >= -1e-9).all(axis=1) & (areas.sum(axis=1) > 0)
    areas, owner, i, j = areas[inside], owner[inside], i[inside], j[inside]
    position = (areas * lattice.nodes[triangles[owner]]).sum(axis=1) / areas.sum(axis=1)

    # Where two arms' margins of land claim the same node, the one nearer to its water has it.
    key = j * (i.max() + 1) + i
    disputed = np.bincount(key)[key] > 1
    distance = np.zeros(len(key))
    claims = shapely.points(position[disputed].real, position[disputed].imag)
    distance[disputed] = shapely.distance(claims, plan.water)
    order = np.lexsort((distance, key))
    winners = order[np.r_[True, np.diff(key[order]) > 0]]
    nodes = np.full((j.max() + 1, i.max() + 1), complex(np.nan, np.nan))
    nodes[j[winners], i[winners]] = position[winners]
    return nodes
