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
    found = spill_levels(pairs, crest, np.flatnonzero(outlets[grid.water]))[0]
    levels = np.full(grid.shape, np.nan)
    levels[grid.water] = np.maximum(
        np.pad(found, (0, len(bed) - len(found)), constant_values=np.inf), bed
    )
    return levels
