"""The shore and the bed within cells, as a group of any file that holds a grid.

In a group of their own they stay out of the way of programs that list a file's variables.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.storage.chunks import FILTERS, Shape, write_chunks
from grids.subgrid.relief import Relief

_GROUP = "relief"
_POINTS, _SIDES = ("water_cell", "point_j", "point_i"), ("water_cell", "side", "point_i")
_VALUES_IN_A_CHUNK = 2**16
_VARIABLES = {
    "height": (_POINTS, "m", "height of the bed above the cell's bed_elevation"),
    "share": (_POINTS, "1", "share of the cell that is water around the point"),
    "side_height": (_SIDES, "m", "height of the bed on the side, or of the crest before it"),
    "side_share": (_SIDES, "1", "share of the side that is open around the point"),
    "shore_bytes": (("water_cell",), "1", "length of the cell's entry in shore; 0 if it is whole"),
    "shore": (("byte",), "1", "polygons of the cut cells' water, in well-known binary"),
}


def add_relief(dataset: Any, relief: Relief) -> None:
    """`fill_relief` must follow, once the file is closed."""
    group = dataset.createGroup(_GROUP)
    for name, values in relief.as_arrays().items():
        dimensions, units, meaning = _VARIABLES[name]
        for dimension, length in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.createDimension(dimension, length)
        chunk = _chunk(values.shape) if values.ndim == 3 else None
        variable = group.createVariable(
            name, values.dtype, dimensions, chunksizes=chunk, fill_value=False, **FILTERS
        )
        variable.setncatts({"units": units, "long_name": meaning})
        if chunk is None:
            variable[...] = values


def fill_relief(path: Path, relief: Relief) -> None:
    for name, (dimensions, _, _) in _VARIABLES.items():
        if len(dimensions) == 3:
            write_chunks(path, f"{_GROUP}/{name}", _chunks(getattr(relief, name)))


def _chunks(values: NDArray[Any]) -> Iterator[tuple[Shape, NDArray[Any]]]:
    shape = _chunk(values.shape)
    for first in range(0, len(values), shape[0]):
        whole, part = np.zeros(shape, values.dtype), values[first : first + shape[0]]
        whole[: len(part)] = part
        yield (first, 0, 0), whole


def _chunk(shape: Shape) -> Shape:
    cells, rows, columns = shape
    return min(cells, max(_VALUES_IN_A_CHUNK // (rows * columns), 1)), rows, columns


def read_relief(dataset: Any) -> Relief | None:
    if _GROUP not in dataset.groups:
        return None
    group = dataset.groups[_GROUP]
    group.set_auto_mask(False)
    return Relief.from_arrays({name: np.asarray(group[name][:]) for name in _VARIABLES})
