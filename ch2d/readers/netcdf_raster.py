"""Bed elevations in netCDF, as GEBCO, ETOPO, EMODnet, GMT and GDAL write them."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers import datasets
from ch2d.readers.coordinates import LONGITUDE_LATITUDE, Vertical, crs_name, vertical_of
from ch2d.readers.datasets import attribute
from ch2d.readers.rasters import Raster, require_size
from ch2d.readers.tables.unit_words import datum_in, stated_unit
from ch2d.readers.window import Window, spans
from ch2d.readers.wording import listed
from ch2d.units import convert
from grids.basics import Floats

_UP = r"(height_above|altitude|(bedrock|surface)_altitude|(bed_?|bottom_?)?elev|topo|rose)\w*"
_DOWN = r"(sea_floor_depth|depth)\w*"
_EITHER = r"z|band1|bathy\w*|h"


def _axes(dataset: Any) -> tuple[Any, Any, bool] | None:
    """The variables of x and y, and whether they are degrees. Regular axes come first."""
    found = [
        (datasets.coordinate(dataset, "longitude"), datasets.coordinate(dataset, "latitude"), True)
    ]
    plane = [
        next(
            (
                variable
                for variable in dataset.variables.values()
                if variable.name.lower() in (name, word)
                or attribute(variable, "standard_name") == f"projection_{name}_coordinate"
            ),
            None,
        )
        for name, word in (("x", "easting"), ("y", "northing"))
    ]
    found.append((plane[0], plane[1], False))
    usable = [axes for axes in found if axes[0] is not None and axes[1] is not None]
    return min(usable, key=lambda axes: axes[0].ndim, default=None)


def _fields(dataset: Any, x: Any, y: Any) -> list[Any]:
    plane = {*x.dimensions, *y.dimensions}
    return [
        variable
        for variable in dataset.variables.values()
        if variable not in (x, y)
        and getattr(variable.dtype, "kind", "") in ("f", "i", "u")
        and {
            d
            for d, n in zip(variable.dimensions, variable.shape, strict=True)
            if n > 1 or d in plane
        }
        == plane
    ]


def is_raster(path: Path) -> bool:
    """Whether a netCDF file holds a map and no times."""
    with datasets.opened(path) as dataset:
        axes = _axes(dataset)
        timed = any(" since " in attribute(v, "units") for v in dataset.variables.values())
        return axes is not None and not timed and bool(_fields(dataset, *axes[:2]))


def _bed(dataset: Any, x: Any, y: Any, path: Path) -> tuple[Any, str | None]:
    """The variable, and the sense that its name or attributes give it."""
    fields = _fields(dataset, x, y)
    for key in (lambda v: attribute(v, "standard_name"), lambda v: v.name.lower()):
        for form, sense in ((_UP, "up"), (_DOWN, "down"), (_EITHER, None)):
            if named := sorted(
                (v for v in fields if re.fullmatch(form, key(v))), key=lambda v: len(v.name)
            ):
                return named[0], attribute(named[0], "positive").lower() or sense
    if len(fields) == 1:
        return fields[0], attribute(fields[0], "positive").lower() or None
    cause = f"none of its maps ({listed(v.name for v in fields)}) is known to be the bed"
    raise InputError(cause, file=path, remedy="Name that one elevation or depth")


def _system(dataset: Any, variable: Any) -> str:
    import pyproj

    mapping = dataset.variables.get(attribute(variable, "grid_mapping") or "crs")
    if mapping is None:
        return ""
    if text := attribute(mapping, "crs_wkt", "spatial_ref", "epsg_code", "esri_pe_string"):
        return text
    with suppress(pyproj.exceptions.CRSError, KeyError):
        return str(pyproj.CRS.from_cf(mapping.__dict__).to_wkt())
    return ""


def read_netcdf_raster(
    path: Path, content: bytes | None, window: Window | None, crs: str | None
) -> Raster:
    """`crs` is the user's, and `content` is needed only for a file that was packed."""
    with datasets.opened(path, content) as dataset:
        if (axes := _axes(dataset)) is None:
            cause = "this netCDF file has neither longitude and latitude nor x and y"
            raise InputError(cause, file=path, remedy="Add them, or save the bed as a GeoTIFF")
        across, along, degrees = axes
        bed, sense = _bed(dataset, across, along, path)
        system = _system(dataset, bed)
        own = LONGITUDE_LATITUDE if degrees else crs_name(system, path) if system else None
        x, y = (datasets.floats(dataset, axis.name, path) for axis in (across, along))
        if attribute(across, "units") == "km":
            x, y = convert(x, "km", "m"), convert(y, "km", "m")
        part: dict[str, slice] = {}
        spacing = None
        if is_regular := across.ndim == along.ndim == 1 and across.dimensions != along.dimensions:
            rows, columns = spans(window, x, y, crs or own, path)
            spacing = float(max(np.abs(np.diff(axis)).max(initial=0.0) for axis in (x, y)))
            require_size(len(x[columns]) * len(y[rows]), path)
            x, y = np.meshgrid(x[columns], y[rows])
            part = {along.dimensions[0]: rows, across.dimensions[0]: columns}
        order = list(part) if is_regular else list(across.dimensions)
        read = bed[tuple(part.get(d, slice(None)) if d in order else 0 for d in bed.dimensions)]
        values: Floats = np.ma.filled(np.ma.asarray(read, dtype=float), np.nan)
        values = values if [d for d in bed.dimensions if d in order] == order else values.T
        if values.shape != x.shape or y.shape != x.shape:
            raise InputError(f"{bed.name} does not match its coordinates", file=path)
        stated = vertical_of(system)
        words = " ".join(
            attribute(bed, key) for key in ("long_name", "standard_name", "vertical_datum")
        )
        unit = attribute(bed, "units")
        vertical = Vertical(
            stated_unit(unit) or unit or stated.unit,
            sense or stated.positive,
            datum_in(words) or stated.datum,
        )
    held = np.isfinite(values + x + y)
    return Raster(x[held], y[held], values[held], spacing, own, vertical)
