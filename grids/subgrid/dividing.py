"""The relief of a grid whose cells have been divided."""

import numpy as np
import shapely

from grids.curvilinear import CurvilinearGrid
from grids.subgrid.building import Lines, with_relief
from grids.subgrid.cutting import LEAST_SHARE, open_shares, rings_of
from grids.subgrid.sampling import intervals_for, sample_lattice, soundings_of


def divided_relief(
    coarse: CurvilinearGrid, finer: CurvilinearGrid, open_lines: Lines = ()
) -> CurvilinearGrid:
    """The finer grid, with the shore and the bed of the coarse one that it divides."""
    middles = shapely.points(finer.x_center[finer.water], finer.y_center[finer.water])
    parent = shapely.STRtree(coarse.polygons).nearest(middles)
    pieces = shapely.intersection(finer.polygons, coarse.water_polygons[parent])
    part = shapely.area(pieces) / shapely.area(finer.polygons)
    elevation = finer.bed_elevation.copy()
    elevation[finer.water] = np.where(part >= LEAST_SHARE, 0.0, np.nan)
    finer = finer.replace(bed_elevation=elevation)
    pieces = np.where(part < 1 - 1e-6, pieces, np.array(None))[part >= LEAST_SHARE]
    survey = [soundings_of(coarse)]
    share, side_share = open_shares(rings_of(finer), pieces, intervals_for(finer, survey))
    bed, _ = sample_lattice(finer, shapely.union_all(coarse.water_polygons), share, survey)
    return with_relief(finer, bed, share, side_share, pieces, open_lines)
