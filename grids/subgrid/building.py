"""Gives a grid its relief, from the bed at each cell's points and the water that each holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.relief import Relief, sides_of
from grids.subgrid.sides import face_numbers, opposite_sides, ways
from grids.subgrid.sills import barred_sides

Lines = Sequence[shapely.Geometry]

_LEVEL = 1e-4  # m: a bed that varies less than this is flat


def with_relief(
    grid: CurvilinearGrid,
    bed: Floats,
    share: Floats,
    side_share: Floats,
    pieces: NDArray[Any],
    open_lines: Lines = (),
) -> CurvilinearGrid:
    """The grid with this bed [cell, along j, along i]. Faces that the shore covers are closed."""

    def across(values: Floats) -> Floats:
        return values.reshape(-1, values.shape[2])[opposite_sides(grid)].reshape(values.shape)

    side_share, face = np.minimum(side_share, across(side_share)), face_numbers(grid)
    shut = np.zeros(grid.open_i.size + grid.open_j.size, bool)
    shut[face[~side_share.any(axis=2)]] = True
    shut_i, shut_j = np.split(shut, [grid.open_i.size])
    grid = grid.replace(
        closed_i=grid.closed_i | (grid.open_i & shut_i.reshape(grid.open_i.shape)),
        closed_j=grid.closed_j | (grid.open_j & shut_j.reshape(grid.open_j.shape)),
        relief=None,
    )
    mean = (bed * share).sum(axis=(1, 2)) / share.sum(axis=(1, 2))
    elevation = np.full(grid.shape, np.nan)
    elevation[grid.water] = mean
    if np.ptp(bed) < _LEVEL and np.equal(pieces, np.array(None)).all():
        return grid.replace(bed_elevation=elevation)

    on_sides = sides_of(bed)
    crest = barred_sides(
        bed, (side_share > 0) & ways(grid)[face, None], face, _on_open_lines(grid, open_lines)[face]
    )
    side_bed = np.maximum(0.5 * (on_sides + across(on_sides)), crest)
    height, side_height = (part - mean[:, None, None] for part in (bed, side_bed))
    singles = (part.astype(np.float32) for part in (height, share, side_height, side_share))
    return grid.replace(bed_elevation=elevation, relief=Relief(*singles, pieces=pieces))  # type: ignore[misc]


def _on_open_lines(grid: CurvilinearGrid, lines: Lines) -> NDArray[np.bool_]:
    """The faces, i-faces first, that lie on the grid's edge along any of the lines."""
    flags = np.r_[grid.edge_i.ravel(), grid.edge_j.ravel()]
    ends = np.r_[grid.segments_i(grid.edge_i), grid.segments_j(grid.edge_j)]
    middles, reach = (
        shapely.points(ends.mean(axis=1)),
        0.45 * np.hypot(*(ends[:, 1] - ends[:, 0]).T),
    )
    flags[flags] = shapely.dwithin(middles, shapely.GeometryCollection(list(lines)), reach)
    return flags
