"""Water that cannot drain to the sea."""

import numpy as np

from grids.basics import Floats
from grids.connections import neighbour_pairs
from grids.curvilinear import CurvilinearGrid, Flags
from grids.subgrid.sills import spill_levels
from grids.subgrid.tables import face_sections


def ponding_levels(grid: CurvilinearGrid, outlets: Flags) -> Floats:
    """(j, i): the highest point on each cell's lowest way to an outlet. NaN or inf without one."""
    pairs, bed = neighbour_pairs(grid), grid.lowest_bed[grid.water]
    crest = bed[pairs].max(axis=1)
    if grid.relief is not None:
        has_i, has_j, terraces = face_sections(grid)
        crest = terraces.level[np.r_[grid.open_i[has_i], grid.open_j[has_j]], 0]
    ends = np.flatnonzero(outlets[grid.water])
    pairs = np.r_[pairs, np.c_[ends, np.full(len(ends), len(bed))]]
    levels = np.full(grid.shape, np.nan)
    levels[grid.water] = spill_levels(pairs, np.r_[crest, bed[ends]], len(bed))[0][:-1]
    return levels
