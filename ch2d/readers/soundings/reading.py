"""Knows a survey's form by its content, and reads it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import doubt, understood
from ch2d.readers import datasets, rasters
from ch2d.readers.coordinates import (
    crs_name,
    is_geographic,
    sidecar_system,
)
from ch2d.readers.decoding import AnyPath, decode, first_bytes, read_bytes
from ch2d.readers.netcdf_raster import read_netcdf_raster
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.remembering import remembered
from ch2d.readers.shapes import is_shape_file
from ch2d.readers.soundings.points import survey_table
from ch2d.readers.soundings.rasters import from_raster
from ch2d.readers.soundings.survey import Request, Soundings
from ch2d.readers.soundings.tables import from_table, is_key, is_vertical
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.workbook import is_workbook
from ch2d.readers.window import Window

_LEAST_PIT = 20.0


def _from_binary_raster(content: bytes | None, start: bytes, request: Request) -> Soundings:
    read = rasters.read_geotiff if rasters.is_tiff(start) else read_netcdf_raster
    crs = crs_name(request.declared, request.path) if request.declared else None
    return from_raster(read(request.path, content, request.window, crs), request)


def _from_content(content: bytes, request: Request) -> Soundings:
    path, options = request.path, request.options
    if rasters.is_tiff(content) or datasets.is_netcdf(content):
        return _from_binary_raster(content, content, request)
    if not is_workbook(content) and rasters.is_esri_ascii(content):
        text = decode(content, path, options.encoding).text
        return from_raster(
            rasters.read_esri_ascii(text, path, request.window, request.crs()), request
        )
    return from_table(read_table(content, path, options, is_key), request)


def _read(request: Request) -> Soundings:
    path, start = request.path, first_bytes(request.path)
    # These are opened by path, since only a window of them may be needed.
    if rasters.is_tiff(start) or datasets.is_netcdf(start):
        return _from_binary_raster(None, start, request)
    if is_shape_file(read_bytes(path) if is_workbook(start) else start):
        table, system = survey_table(path, request.options, is_vertical)
        return from_table(table, request, system)
    key = (
        "soundings",
        request.options.model_dump_json(),
        request.positive,
        request.declared,
        request.beside,
        request.window,
    )
    return remembered(path, key, lambda content: _from_content(content, request))


def _question_pits(found: Soundings, path: Path) -> None:
    """A few soundings that lie far below all the others."""
    bed = found.bed_elevation
    if (few := min(len(bed) // 20, 3)) == 0:
        return
    floor = np.partition(bed, few)[few]
    if floor - bed.min() > max(_LEAST_PIT, 3 * (bed.max() - floor)):
        k = int(np.argmin(bed))
        doubt(
            f"{path.name}: the bed at [{found.x[k]:.9g}, {found.y[k]:.9g}] is at {bed[k]:g} m, and "
            f"nearly all the rest above {floor:g} m. If that is a fault, remove the point."
        )


def read_soundings(
    path: AnyPath,
    options: ReadOptions | None = None,
    *,
    positive: Literal["up", "down"] | None = None,
    crs: str | None = None,
    window: Window | None = None,
    **option_keys: Any,
) -> Soundings:
    """`positive` and `crs` override what the file says. Of a raster, only the `window` is read."""
    path, options = Path(path), read_options(options, **option_keys)
    found = _read(Request(path, options, positive, crs or "", sidecar_system(path), window))
    if not found.x.size:
        cause = f"it holds no soundings{' around the water' if window else ''}"
        raise InputError(cause, file=path, remedy="Check that it is the right file")
    _question_pits(found, path)
    crs = None if found.geographic and not is_geographic(found.crs) else found.crs
    geographic = found.geographic or is_geographic(crs)
    x = np.where(geographic & (found.x > 180), found.x - 360, found.x)
    y, bed = found.y.copy(), found.bed_elevation.copy()
    sense = "" if found.sign_stated else " (taken as elevations)"
    datum = f" above {found.datum}" if found.datum else ""
    understood(
        path,
        f"soundings: {len(x):,} {'raster cells' if found.spacing else 'points'}, with the bed from "
        f"{bed.min():g} to {bed.max():g} m{datum}{sense}",
    )
    for remark in found.remarks:
        understood(path, remark)
    return replace(found, x=x, y=y, bed_elevation=bed, crs=crs, geographic=geographic)
