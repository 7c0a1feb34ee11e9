"""The bed of each cell, from soundings.

Each cell is sampled at a small array of points. A point takes the mean of the soundings nearest to
it or, where there are none, interpolates between three that it can see across water. The cell
takes the mean of its points. Cells that are still unknown are filled smoothly through open faces.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from grids.basics import CONVEYANCE_POWER, Floats
from grids.connections import adjacency
from grids.curvilinear import CurvilinearGrid, Flags, corners
from grids.errors import GridError
from grids.interpolation import between_soundings, fill_through_faces
from grids.overlay import clip_cells

_CONVEYANCE_LOSS = 0.03
_MOST_GIVEN = 0.25
_MOST_TRIANGULATED = 200_000


@dataclass(frozen=True)
class Bed:
    """`elevation` is (j, i). `filled` marks the cells with no sounding in or around them."""

    elevation: Floats
    filled: Flags


@dataclass(frozen=True)
class _Samples:
    """Points in the water. `cell` is -1 for those beyond a spit that crosses their cell."""

    xy: Floats
    cell: NDArray[np.intp]


def soundings_in(water: shapely.Geometry, soundings: Floats, reach: float) -> Floats:
    """The rows (x, y, z) in the water, with those within `reach` of it moved onto its shore."""
    shapely.prepare(water)
    inside = shapely.intersects_xy(water, soundings[:, 0], soundings[:, 1])
    near = soundings[~inside]
    near = near[shapely.intersects_xy(water.buffer(reach), near[:, 0], near[:, 1])]
    ways = shapely.shortest_line(water, shapely.points(near[:, :2]))
    near[:, :2] = shapely.get_coordinates(ways)[::2]
    return np.r_[soundings[inside], near]


def sample_bed(
    grid: CurvilinearGrid,
    water: shapely.Geometry,
    surveys: Sequence[Floats],
    surface: float | None = None,
) -> Bed:
    """The bed from rows (x, y, z) in the water. A later survey rules in the cells that it enters.

    Given the level of the `surface`, channels narrower than a cell keep their conveyance.
    """
    samples = _sample_points(grid, water)
    count = int(grid.water.sum())
    soundings, slot = _nearest_samples(samples, surveys)
    hits = np.bincount(slot, minlength=len(samples.cell))
    with np.errstate(invalid="ignore"):
        means = np.stack([np.bincount(slot, part, len(hits)) / hits for part in soundings.T], 1)

    own = samples.cell >= 0
    cell, value = samples.cell[own], means[own, 2]
    is_sparse = np.bincount(cell, hits[own] > 0, count) < 0.6 * np.bincount(cell, None, count)
    if is_sparse.any():
        needed = is_sparse | (adjacency(grid) @ is_sparse > 0)
        nearby = needed[samples.cell] | ~own
        known = soundings[nearby[slot]]
        if len(known) > _MOST_TRIANGULATED:
            known = means[nearby & (hits > 0)]
        chosen = is_sparse[cell]
        between = between_soundings(water, known, samples.xy[own][chosen])
        value[chosen] = np.where(np.isfinite(between), between, value[chosen])

    cell, value = cell[np.isfinite(value)], value[np.isfinite(value)]
    points = np.bincount(cell, None, count)
    if not points.any():
        raise GridError("no sounding lies in a water cell. Give more, or one uniform depth")
    mean = np.bincount(cell, value, count) / np.maximum(points, 1)
    bed = fill_through_faces(grid, mean, points > 0)
    if surface is not None:
        bed = _restore_conveyance(grid, bed, cell, value, surface)
    elevation, filled = np.full(grid.shape, np.nan), np.zeros(grid.shape, bool)
    elevation[grid.water], filled[grid.water] = bed, points == 0
    return Bed(elevation, filled)


def _sample_points(grid: CurvilinearGrid, water: shapely.Geometry) -> _Samples:
    count = int(grid.water.sum())
    across = int(np.clip(np.sqrt(250_000 / count), 3, 8))
    s, t = (part.ravel() for part in (np.indices((across, across)) + 0.5) / across)
    weights = np.stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
    x, y = (corners(nodes)[grid.water] @ weights for nodes in (grid.x_node, grid.y_node))
    cell = np.repeat(np.arange(count), across**2).reshape(x.shape)

    pieces, owner, is_whole = clip_cells(grid.polygons, water)
    main = np.full(count, None, object)
    by_area = np.argsort(shapely.area(pieces))
    main[owner[by_area]] = pieces[by_area]
    cut = np.setdiff1d(np.arange(count), owner[is_whole])
    wet = np.ones(x.shape, bool)
    wet[cut] = shapely.contains_xy(water, x[cut], y[cut])
    cell[cut] = np.where(shapely.contains_xy(main[cut, None], x[cut], y[cut]), cell[cut], -1)

    missed = cut[(cell[cut] < 0).all(axis=1) & shapely.is_geometry(main[cut])]
    inner = shapely.get_coordinates(shapely.point_on_surface(main[missed]))
    return _Samples(np.r_[np.c_[x[wet], y[wet]], inner], np.r_[cell[wet], missed])


def _nearest_samples(
    samples: _Samples, surveys: Sequence[Floats]
) -> tuple[Floats, NDArray[np.intp]]:
    tree = KDTree(samples.xy)
    soundings, slot = np.empty((0, 3)), np.empty(0, np.intp)
    for survey in surveys:
        nearest = np.asarray(tree.query(survey[:, :2])[1])
        kept = ~np.isin(samples.cell[slot], samples.cell[nearest])
        soundings, slot = np.r_[soundings[kept], survey], np.r_[slot[kept], nearest]
    return soundings, slot


def _restore_conveyance(
    grid: CurvilinearGrid, bed: Floats, cell: NDArray[np.intp], value: Floats, surface: float
) -> Floats:
    """Deepen cells whose mean depth hides a channel, with water taken from shallower cells nearby.

    The volume is unchanged, and the deepening makes up for what the donors lose as well.
    """
    count, area = len(bed), grid.area[grid.water]
    depth, sampled = np.maximum(surface - bed, 0), np.maximum(surface - value, 0)
    points = np.maximum(np.bincount(cell, None, count), 1)
    true = np.bincount(cell, sampled**CONVEYANCE_POWER, count) / points
    deepest = np.zeros(count)
    np.maximum.at(deepest, cell, sampled)
    hiding = np.flatnonzero((true > (1 + _CONVEYANCE_LOSS) * depth**CONVEYANCE_POWER) & (depth > 0))

    links = adjacency(grid)
    near = links[hiding] + links[hiding] @ links
    pairs = (near + near @ links).tocoo()
    shallower = (depth[pairs.col] < 0.85 * depth[hiding[pairs.row]]) & (depth[pairs.col] > 0)
    taker, donor = pairs.row[shallower], pairs.col[shallower]
    volume = (depth * area)[donor]
    pool = np.bincount(taker, volume, len(hiding))
    portion = volume / pool[taker]
    donor_depth = np.bincount(taker, portion * depth[donor], len(hiding))

    start, missing = depth[hiding], (true - depth**CONVEYANCE_POWER)[hiding]
    low, high = np.zeros(len(hiding)), np.where(pool > 0, deepest[hiding] - start, 0)
    for _ in range(30):
        extra = (low + high) / 2
        gained = (start + extra) ** CONVEYANCE_POWER - start**CONVEYANCE_POWER
        lost = CONVEYANCE_POWER * donor_depth ** (CONVEYANCE_POWER - 1) * extra
        enough = gained - lost > missing
        low, high = np.where(enough, low, extra), np.where(enough, extra, high)

    moved = portion * (low * area[hiding])[taker]
    asked = np.bincount(donor, moved, count)[donor]
    moved *= np.minimum(1, _MOST_GIVEN * volume / np.maximum(asked, 1e-300))
    return (
        bed + (np.bincount(donor, moved, count) - np.bincount(hiding[taker], moved, count)) / area
    )
