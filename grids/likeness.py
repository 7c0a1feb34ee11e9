"""Whether two grids are the same but for rounding, as when two processors generate one."""

import numpy as np

from grids.curvilinear import CurvilinearGrid, corners

_NODES = 2e-4  # of the usual cell's side: twice the digit that generated nodes are rounded to
_BED, _RELIEF = 2e-4, 2e-3  # m: a cell's mean, and a point within it
_SHARE = 1e-3


def are_alike(one: CurvilinearGrid, other: CurvilinearGrid) -> bool:
    if one.shape != other.shape or (one.relief is None) != (other.relief is None):
        return False
    if any((getattr(one, n) != getattr(other, n)).any() for n in ("water", "open_i", "open_j")):
        return False
    water = one.water
    shift = _NODES * np.sqrt(np.median(one.area[water]))
    pairs = [
        (corners(one.x_node)[water], corners(other.x_node)[water], shift),
        (corners(one.y_node)[water], corners(other.y_node)[water], shift),
        (one.bed_elevation[water], other.bed_elevation[water], _BED),
    ]
    if one.relief is not None:
        limits = {"height": _RELIEF, "share": _SHARE, "side_share": _SHARE}
        pairs += [(getattr(one.relief, n), getattr(other.relief, n), limits[n]) for n in limits]
    return all(a.shape == b.shape and np.abs(a - b).max() <= limit for a, b, limit in pairs)
