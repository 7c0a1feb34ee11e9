"""The named places of a case, as shapes in the grid's metres, to be drawn on its maps."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.errors import InputError
from ch2d.inputs.projection import Projection
from ch2d.notices import notify
from ch2d.report.shore import in_water
from grids.curvilinear import CurvilinearGrid


class Mark(NamedTuple):
    kind: str  # station, source, boundary, works, region or transect
    name: str
    shape: shapely.Geometry


def marks_of(projection: Projection, kind: str, tables: Sequence[Any]) -> Iterator[Mark]:
    """Those of the tables that have a place. One whose file is gone is left out, with a notice."""
    for table in tables:
        what = f"{kind} '{table.name}'"
        try:
            if at := getattr(table, "at", None):
                shape = shapely.Point(projection.project(at))
            elif polygon := getattr(table, "polygon", None):
                shape = projection.geometry(polygon, polygon=True, what=what)
            elif line := getattr(table, "line", None):
                shape = projection.geometry(line, what=what)
            else:
                continue
        except InputError as error:
            notify(f"The map leaves out {what}: {error}")
            continue
        if np.isfinite(shapely.get_coordinates(shape)).all():
            yield Mark(kind, table.name, shape)
        else:
            notify(f"The map leaves out {what}: give its place as [longitude, latitude].")


def case_marks(projection: Projection) -> list[Mark]:
    """All but the boundaries, whose lines only say roughly where they are."""
    case, mud = projection.case, projection.case.sediment
    releases = case.particles.release if case.particles else ()
    tables: dict[str, Sequence[Any]] = {
        "station": case.station,
        "source": (*case.source, *releases, *(mud.effluent if mud else ())),
        "works": (
            *case.edit,
            *case.structure,
            *((*mud.dredge, *mud.dump, *mud.cap) if mud else ()),
        ),
        "region": case.region,
    }
    return [mark for kind in tables for mark in marks_of(projection, kind, tables[kind])]


def boundary_marks(
    grid: CurvilinearGrid, names: Sequence[str], at_i: NDArray[Any], at_j: NDArray[Any]
) -> list[Mark]:
    """The faces that each open boundary has."""
    faces = (
        np.concatenate([grid.segments_i(at_i == number), grid.segments_j(at_j == number)])
        for number in range(len(names))
    )
    return [
        Mark("boundary", name, in_water(grid, own))
        for name, own in zip(names, faces, strict=True)
        if len(own)
    ]


def anchor(shape: shapely.Geometry) -> tuple[float, float]:
    """Where a shape's label belongs."""
    is_line = isinstance(shape, shapely.LineString | shapely.MultiLineString)
    point = shape.interpolate(0.5, normalized=True) if is_line else shape.representative_point()
    return point.x, point.y
