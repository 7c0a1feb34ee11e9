"""The shapes of grids: their outline, and a bed that varies within their cells."""

import numpy as np
import shapely

from grids.subgrid.building import with_relief
from grids.subgrid.cutting import lattice_of, open_shares, rings_of


def shaped(grid, bed, intervals=20, open_lines=()):
    """`bed` is a function of x and y."""
    rings = rings_of(grid)
    pieces, points = np.full(len(rings), None, object), lattice_of(rings, intervals)
    shares = open_shares(rings, pieces, intervals)
    return with_relief(grid, bed(points.real, points.imag), *shares, pieces, open_lines)


def roughened(grid, seed):
    """The grid with creeks, banks and humps of a metre or two, each narrower than a cell."""
    random = np.random.default_rng(seed)
    waves = random.standard_normal((2, 6)) * 4 / np.sqrt(np.median(grid.area))
    mean = grid.bed_elevation[grid.water][:, None, None]

    def bed(x, y):
        return mean + 0.5 * np.sin(x[..., None] * waves[0] + y[..., None] * waves[1]).sum(axis=-1)

    return shaped(grid, bed, 8)


def outline_of(grid):
    """All water cells, whole, as one polygon or multipolygon."""
    return shapely.coverage_union_all(grid.polygons)
