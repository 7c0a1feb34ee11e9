"""The lines at which a case's water is open."""

import shapely

from ch2d.inputs.projection import Projection


def open_lines(projection: Projection) -> tuple[shapely.Geometry, ...]:
    lines = [
        projection.geometry(boundary.line, what=f"boundary '{boundary.name}'")
        for boundary in projection.case.boundary
        if boundary.line is not None
    ]
    # A boundary that is no line is refused later, with the others' faults.
    return tuple(line for line in lines if line.length > 0 and line.area == 0)
