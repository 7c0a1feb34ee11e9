"""The level of a bay at rest."""

import numpy as np

from ch2d.case.case import Case
from ch2d.case.fields import ShapeFile
from ch2d.case.schema import Boundary
from ch2d.inputs.series.resolving import resolve
from ch2d.readers.shapes import read_shapes
from ch2d.storage.flow_file import FlowReader
from ch2d.transformers import DEGREES, transformer

_WET = 0.05  # m


def still_level(case: Case) -> float:
    """`flow.initial_level`, or else the mean of the level boundaries at the start."""
    if isinstance(case.flow.initial_level, float):
        return case.flow.initial_level
    levels = [level for b in case.boundary if (level := first_level(case, b)) is not None]
    return float(sum(levels) / len(levels)) if levels else 0.0


def first_level(case: Case, boundary: Boundary) -> float | None:
    """A boundary's level at the start, apart from its harmonics."""
    key, parts = f"boundary.{boundary.name}", []
    if boundary.water_level is not None:
        parts.append(
            resolve(boundary.water_level, "water_level", case, f"{key}.water_level").values[0]
        )
    if gauges := [
        resolve(point.water_level, "water_level", case, f"{key}.points.{n}.water_level").values[0]
        for n, point in enumerate(boundary.points)
        if point.water_level is not None
    ]:
        parts.append(sum(gauges) / len(gauges))
    if boundary.nest is not None:
        parts.append(_level_of_larger_run(case, boundary))
    return float(sum(parts)) if parts else None


def _level_of_larger_run(case: Case, boundary: Boundary) -> float:
    """In its wet cell that is nearest to the boundary."""
    assert boundary.nest is not None
    line = boundary.line
    if isinstance(line, ShapeFile):
        shapes = read_shapes(line.file, layer=line.layer, crs=line.crs, name=line.name)
        middle, crs = shapes.union().centroid.coords[0], shapes.crs
    else:
        middle, crs = np.mean(line or [(0.0, 0.0)], axis=0), None
    with FlowReader(boundary.nest) as flows:
        grid, crs = flows.grid, crs or (case.site.crs and DEGREES)
        x, y = transformer(crs, grid.crs).transform(*middle) if crs and grid.crs else middle
        record = int(np.abs(flows.times - case.start_seconds).argmin())
        distance = np.hypot(grid.x_center - x, grid.y_center - y)
        wet = flows.volume(record) > _WET * grid.area
        return float(flows.level(record).flat[np.argmin(np.where(wet, distance, np.inf))])
