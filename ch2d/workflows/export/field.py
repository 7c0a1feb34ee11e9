"""One field of a run, at a time or summed up over a period, for a GIS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ch2d.errors import InputError
from ch2d.ownership import require_replaceable, writing
from ch2d.report.fields import Moment, RunFields
from ch2d.simulation.result import open_result
from ch2d.units import UnitError, parse_quantity
from ch2d.workflows.export import contours
from ch2d.workflows.export.geotiff import write_geotiff

Amount = float | str


@dataclass(frozen=True)
class FieldRequest:
    variable: str | None = None
    time: Moment | None = None
    statistic: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    contours: Sequence[Amount] = ()
    below: Amount | None = None
    above: Amount | None = None
    pixel_size: Amount | None = None


def is_geotiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def _amount(given: Amount, units: str, option: str) -> float:
    try:
        return float(f"{parse_quantity(str(given), units or '1'):.12g}")
    except UnitError as error:
        raise InputError(str(error), place=option) from None


def _require_fitting(request: FieldRequest, out: Path) -> None:
    has_shapes = bool(request.contours) or request.below is not None or request.above is not None
    if is_geotiff(out):
        if has_shapes:
            cause, remedy = "contours and areas are not a raster", "Name a .geojson file"
            raise InputError(cause, file=out, remedy=remedy)
    elif out.suffix.lower() not in (".geojson", ".json"):
        remedy = "Name a .tif or a .geojson file, or leave out the options that choose a field"
        raise InputError("one field cannot be written in this format", file=out, remedy=remedy)
    elif not has_shapes or request.pixel_size is not None:
        remedy = "Give --contour, --below or --above without --pixel-size, or name a .tif file"
        raise InputError("GeoJSON holds a field's contours or areas", file=out, remedy=remedy)


def export_field(source: Path, out: Path, request: FieldRequest, overwrite: bool) -> None:
    _require_fitting(request, out)
    require_replaceable([out], overwrite=overwrite)
    result = open_result(source.parent if source.name in ("flows.nc", "quality.nc") else source)
    if result.case.is_lake:
        cause = "this is a lake's result, which has no map"
        raise InputError(cause, file=source, remedy="Look at it with `ch2d view`")
    with RunFields(result.folder, result.case) as run:
        if request.variable is None:
            remedy = f"Give --variable, as one of: {', '.join(run.fields)}"
            raise InputError("no field is named", file=source, remedy=remedy)
        field, grid = run[request.variable], run.grid
        if field.times.size and request.time is None and request.statistic is None:
            remedy = "Give --time, or --statistic with mean, min or max"
            raise InputError(f"{field.name} changes with time", file=source, remedy=remedy)
        values, words, time = run.pick(
            field.name, request.time, request.statistic, request.start, request.end
        )
        level = run.edge_level(field.name, time, request.start, request.end)
    tags = {"variable": field.name, "units": field.units, "time": words}
    if is_geotiff(out):
        given = request.pixel_size
        size = None if given is None else _amount(given, "m", "--pixel-size")
        if size is not None and not 0 < size < math.inf:
            raise InputError(
                "it is not a size", place="--pixel-size", remedy='Give one like "10 m"'
            )
        with writing([out], overwrite=overwrite):
            write_geotiff(out, grid, run.crs, values, level, tags, size)
        return
    levels = [_amount(level, field.units, "--contour") for level in request.contours]
    features = list(contours.contour_lines(grid, values, levels))
    for side, limit in (("below", request.below), ("above", request.above)):
        if limit is not None:
            size = _amount(limit, field.units, f"--{side}")
            features += contours.area_beyond(grid, values, side, size)
    with writing([out], overwrite=overwrite):
        contours.write_features(out, features, run.crs, tags)
