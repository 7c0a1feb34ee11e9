"""The shore and the bed within cells, as a group of any file that holds a grid.

In a group of their own they stay out of the way of programs that list a file's variables.
"""

from typing import Any

import numpy as np

from grids.subgrid.relief import Relief

_GROUP = "relief"
_POINTS, _SIDES = ("water_cell", "point_j", "point_i"), ("water_cell", "side", "point_i")
_VARIABLES = {
    "height": (_POINTS, "m", "height of the bed above the cell's bed_elevation"),
    "share": (_POINTS, "1", "share of the cell that is water around the point"),
    "side_height": (_SIDES, "m", "height of the bed on the side, or of the crest before it"),
    "side_share": (_SIDES, "1", "share of the side that is open around the point"),
    "shore_bytes": (("water_cell",), "1", "length of the cell's entry in shore; 0 if it is whole"),
    "shore": (("byte",), "1", "polygons of the cut cells' water, in well-known binary"),
}


def add_relief(dataset: Any, relief: Relief) -> None:
    group = dataset.createGroup(_GROUP)
    for name, values in relief.as_arrays().items():
        dimensions, units, meaning = _VARIABLES[name]
        for dimension, length in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.createDimension(dimension, length)
        variable = group.createVariable(
            name, values.dtype, dimensions, compression="zlib", complevel=1, fill_value=False
        )
        variable.setncatts({"units": units, "long_name": meaning})
        variable[...] = values


def read_relief(dataset: Any) -> Relief | None:
    if _GROUP not in dataset.groups:
        return None
    group = dataset.groups[_GROUP]
    group.set_auto_mask(False)
    return Relief.from_arrays({name: np.asarray(group[name][:]) for name in _VARIABLES})
