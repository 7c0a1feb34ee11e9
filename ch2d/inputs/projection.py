"""Turns the coordinates and shapes of a case into the metres of its grid."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ch2d.case.case import Case
from ch2d.case.fields import Shape, ShapeFile
from ch2d.errors import InputError
from ch2d.readers.shapes import read_shapes
from ch2d.transformers import DEGREES, transformer
from grids.basics import Floats


def distance_text(metres: float) -> str:
    if metres >= 2000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:,.0f} m" if metres >= 10 else f"{metres:.2g} m"


class Projection:
    """From a case's places to the metres of a grid in `crs`. It needs no grid yet."""

    def __init__(self, case: Case, crs: str | None = None) -> None:
        self.case = case
        self.crs = crs or case.site.crs

    def project(self, coordinates: ArrayLike, source: str | None = None) -> Floats:
        """Points (..., 2), as places or in the CRS `source`, in grid metres."""
        points = np.array(coordinates, dtype=np.float64)
        source = source or (DEGREES if self.case.site.crs else None)
        if source is None or self.crs is None:
            return points
        return np.stack(transformer(source, self.crs).transform(points[..., 0], points[..., 1]), -1)

    def project_table(self, coordinates: Floats, geographic: bool, file: Path) -> Floats:
        """A file's `lon,lat`, or its `x,y` in grid metres unless they can only be degrees."""
        if geographic and self.crs is None:
            raise InputError(
                "its places are in degrees, but the case has no projection",
                file=file,
                remedy='Give site.crs, such as "EPSG:32616", or head the columns x and y',
            )
        if geographic or (self.case.site.crs and (np.abs(coordinates[:, 1]) <= 90).all()):
            return self.project(coordinates, DEGREES)
        return coordinates

    def unproject(self, x: float, y: float) -> tuple[float, float]:
        """Grid metres as a place."""
        if not (self.case.site.crs and self.crs):
            return float(x), float(y)
        return transformer(self.crs, DEGREES).transform(x, y)

    def describe(self, x: float, y: float) -> str:
        """Grid metres in the words of the case's places."""
        first, second = self.unproject(x, y)
        if self.case.site.crs:
            return f"longitude {first:.5f}, latitude {second:.5f}"
        return f"x = {first:.1f} m, y = {second:.1f} m"

    def geometry(
        self, shape: Shape, *, polygon: bool = False, what: str = "shape", near: Any = None
    ) -> Any:
        """A shape as shapely geometry in grid metres. Inline points are a line or a `polygon`.

        A file is cut to the surroundings of `near`, since no projection holds a whole coast.
        """
        if isinstance(shape, ShapeFile):
            found = self._read(shape, near)
        elif polygon and len(set(shape)) < 3:
            raise self.error("a polygon needs three different points", what, "Add its corners")
        else:
            found = (shapely.Polygon if polygon else shapely.LineString)(self.project(shape))
        if not np.isfinite(shapely.get_coordinates(found)).all():
            raise self.error(
                f"its coordinates lie outside {self.crs}",
                what,
                "With a crs, give places as [longitude, latitude], in that order",
            )
        if polygon and shapely.get_dimensions(found) < 2:
            raise self.error("the file holds no polygon", what, "Give a file of polygons")
        return shapely.make_valid(found) if polygon else found

    def line(self, shape: Shape, what: str) -> Any:
        """The same, for what must be a line."""
        line = self.geometry(shape, what=what)
        if shapely.get_dimensions(line) != 1 or line.length == 0:
            raise self.error("this is not a line", what, "Give two different points or more")
        return line

    def _read(self, shape: ShapeFile, near: Any) -> Any:
        shapes = read_shapes(shape.file, layer=shape.layer, crs=shape.crs, name=shape.name)
        if shapes.crs and not self.crs:
            raise InputError(
                f"its coordinates are in {shapes.crs}, but the case's are local metres",
                file=shape.file,
                remedy="Give site.crs",
            )
        if (
            near is not None
            and self.crs
            and (source := shapes.crs or (self.case.site.crs and DEGREES))
        ):
            around = shapely.buffer(near, 0.1 * np.sqrt(near.area))
            bounds = transformer(self.crs, source).transform_bounds(*around.bounds)
            if bounds[0] < bounds[2]:  # or else it lies across longitude 180
                kept = shapely.intersection(shapes.geometries, shapely.box(*bounds))
                shapes = replace(shapes, geometries=list(kept))
        return shapely.transform(shapes.union(), lambda points: self.project(points, shapes.crs))

    def error(self, cause: str, what: str, remedy: str) -> InputError:
        return InputError(cause, file=self.case.path, place=what, remedy=remedy)
