"""Soundings or contours in a shapefile, a GeoPackage or GeoJSON, as a table of x, y and fields."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely

from ch2d.errors import InputError
from ch2d.readers.options import ReadOptions
from ch2d.readers.shapes import read_features
from ch2d.readers.tables.table import Table
from ch2d.readers.wording import listed


def survey_table(
    path: Path, options: ReadOptions, is_vertical: Callable[[str], bool]
) -> tuple[Table, str]:
    """A row for each vertex, and the file's coordinate system as it gives it.

    The bed is in the fields that `is_vertical` knows, or else in the vertices' own z.
    """
    features = read_features(path, options.sheet)
    if np.any(shapely.get_dimensions(features.geometries) > 1):
        cause = "it holds polygons, which give no bed"
        raise InputError(cause, file=path, remedy="Give soundings as points or contour lines")
    points, owner = shapely.get_coordinates(features.geometries, include_z=True, return_index=True)
    columns = {"x": points[:, 0], "y": points[:, 1]}
    fields = {name: values[owner] for name, values in features.fields.items() if is_vertical(name)}
    if not fields and not np.any(np.nan_to_num(points[:, 2])):
        raise InputError(
            f"its points have no z, and none of its fields ({listed(features.fields)}) is known "
            "to be the bed",
            file=path,
            remedy="Name that field depth or elevation",
        )
    columns |= fields or {"z": points[:, 2]}
    cells = np.column_stack([values.astype(np.dtypes.StringDType()) for values in columns.values()])
    plain = options.model_copy(update={"decimal": options.decimal or "."})
    table = Table(path, plain, list(columns), [""] * len(columns), cells, owner + 1)
    return table, features.system
