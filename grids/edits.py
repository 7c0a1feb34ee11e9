"""Changes to the cells of a grid that leave its nodes alone, so that runs compare cell by cell."""

from dataclasses import dataclass

import numpy as np
import shapely

from grids.basics import CONVEYANCE_POWER, Floats
from grids.connections import label_waters, neighbour_pairs
from grids.curvilinear import CurvilinearGrid, Flags
from grids.overlay import covered_share

_LARGEST_POCKET = 4


@dataclass(frozen=True)
class Footprint:
    """The share of each cell that stands for a polygon, and the polygon's area in the water."""

    share: Floats
    area_in_water: float


def true_share(grid: CurvilinearGrid, polygon: shapely.Geometry) -> Floats:
    """The share of each cell's water that lies in the polygon."""
    share = np.zeros(grid.shape)
    share[grid.water] = covered_share(grid.water_polygons, polygon)
    return share


def footprint(grid: CurvilinearGrid, polygon: shapely.Geometry, whole_cells: bool) -> Footprint:
    """Whole cells, as near to the polygon's area as their shares allow.

    A polygon narrower than its cells takes parts of cells instead, unless `whole_cells` is set.
    """
    covered, area = true_share(grid, polygon)[grid.water], grid.water_area[grid.water]
    in_water = float(covered @ area)
    is_wide = (covered**2) @ area > 0.8 * in_water
    if whole_cells or is_wide:
        # Cells with equal shares go together, so that the order of storage does not matter.
        covered = np.round(covered, 6)
        thresholds = sorted(np.linspace(0.35, 0.65, 31), key=lambda value: abs(value - 0.5))
        least = min(thresholds, key=lambda value: abs(area[covered >= value].sum() - in_water))
        covered = (covered >= least).astype(float)
    share = np.zeros(grid.shape)
    share[grid.water] = covered
    return Footprint(share, in_water)


def fill(grid: CurvilinearGrid, polygon: shapely.Geometry, cells: Flags) -> CurvilinearGrid:
    """Make the cells land, and close the faces across which the rest of the polygon lies."""
    filled = grid.replace(bed_elevation=np.where(cells, np.nan, grid.bed_elevation))
    touched = shapely.intersects(polygon, filled.polygons)
    left = filled.polygons.copy()
    for cell in np.flatnonzero(touched):
        pieces = shapely.get_parts(left[cell].difference(polygon))
        left[cell] = pieces[np.argmax(shapely.area(pieces))]
    pairs = neighbour_pairs(filled)
    parted = touched[pairs].any(axis=1)
    first, second = left[pairs[parted]].T
    parted[parted] = ~shapely.dwithin(first, second, 1e-6 * np.sqrt(shapely.area(first)))
    return without_pockets(grid, _closed(filled, parted))


def without_pockets(before: CurvilinearGrid, after: CurvilinearGrid) -> CurvilinearGrid:
    """Fill the few cells that a footprint traps against the shore."""
    old, new = label_waters(before), label_waters(after)
    size = np.bincount(new.ravel())[new]
    pocket = (new > 1) & (size <= _LARGEST_POCKET) & (size < np.bincount(old.ravel())[old])
    return after.replace(bed_elevation=np.where(pocket, np.nan, after.bed_elevation))


def wall(grid: CurvilinearGrid, line: shapely.Geometry) -> CurvilinearGrid:
    """Close every face between two cells whose centres lie on either side of the line."""
    centres = grid.water_centres[:, grid.water].T
    parts = map(shapely.get_coordinates, shapely.get_parts(line))
    line = shapely.MultiLineString([grid.past_the_banks(part) for part in parts])
    # A centre on the line itself must count as being on one side.
    centres += 1e-6 * np.sqrt(np.median(grid.area[grid.water])) * np.array([0.8, 0.6])
    shapely.prepare(line)
    crossed = shapely.intersects(line, shapely.linestrings(centres[neighbour_pairs(grid)]))
    return _closed(grid, crossed)


def _closed(grid: CurvilinearGrid, chosen: Flags) -> CurvilinearGrid:
    """Close the open faces that are flagged, in the order of `neighbour_pairs`."""
    closed_i, closed_j = grid.closed_i.copy(), grid.closed_j.copy()
    closed_i[grid.open_i], closed_j[grid.open_j] = np.split(chosen, [grid.open_i.sum()])
    return grid.replace(closed_i=closed_i, closed_j=closed_j)


def wall_length(before: CurvilinearGrid, after: CurvilinearGrid) -> float:
    new_i, new_j = after.closed_i & ~before.closed_i, after.closed_j & ~before.closed_j
    return float(after.length_i[new_i].sum() + after.length_j[new_j].sum())


def set_depth(
    grid: CurvilinearGrid, share: Floats, depth: float, level: float, deepen_only: bool
) -> CurvilinearGrid:
    """Put the bed `depth` below `level`. A cell changed in part gets the parts' conveyance."""
    old = level - grid.bed_elevation
    new = np.maximum(old, depth) if deepen_only else np.full(grid.shape, depth)
    mean = share * new + (1 - share) * old
    conveyance = sum(
        part * np.maximum(value, 0) ** CONVEYANCE_POWER
        for part, value in ((share, new), (1 - share, old))
    )
    blended = np.where((new > 0) & (old > 0), conveyance ** (1 / CONVEYANCE_POWER), mean)
    bed = level - np.where(share == 1, new, blended)
    return grid.replace(bed_elevation=np.where((share > 0) & (new != old), bed, grid.bed_elevation))
