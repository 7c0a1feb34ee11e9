"""Soundings in a raster's cells."""

from ch2d.errors import InputError
from ch2d.notices import doubt, notify
from ch2d.readers import rasters
from ch2d.readers.soundings.survey import DEEPEST, Request, Soundings, marked, question_unit
from ch2d.readers.tables.numbers import is_among, numbers_among
from ch2d.units import UnitError, convert, same_unit


def from_raster(raster: rasters.Raster, request: Request) -> Soundings:
    path, crs, stated = request.path, request.crs(raster.crs), request.vertical(raster.vertical)
    keep = ~is_among(raster.values, numbers_among(request.options.missing))
    keep[keep] = ~marked(raster.values[keep], path)
    try:
        z = convert(raster.values[keep], _raster_unit(stated.unit, crs, request), "m")
    except UnitError as error:
        raise InputError(str(error), file=path, remedy='Give a unit like "ft"') from None
    if (wrong := raster.values[keep][abs(z) > DEEPEST]).size:
        raise InputError(
            f"{wrong[0]:.9g} is not a possible bed elevation",
            file=path,
            remedy=f"If it stands for no value, list it: missing = [{wrong[0]:.9g}]",
        )
    positive = request.positive or stated.positive
    bed = -z if positive == "down" else z
    x, y = raster.x[keep], raster.y[keep]
    return Soundings(x, y, bed, crs, False, raster.spacing, positive is not None, stated.datum)


def _raster_unit(stated: str | None, crs: str | None, request: Request) -> str:
    given, name = request.options.unit, request.path.name
    if isinstance(given, dict) and len(given) != 1:
        raise InputError(
            "a raster has one unit", file=request.path, remedy='Give it as unit = "ft"'
        )
    unit = next(iter(given.values())) if isinstance(given, dict) else given
    unit = {"metric": "m", "english": "ft"}.get(str(unit).lower(), unit)
    if unit and stated and not same_unit(unit, stated):
        doubt(
            f"{name} was read in {unit}, as declared, but gives its own unit as {stated}. "
            "Check which is right."
        )
    elif not (unit or stated):
        notify(f"{name} states no unit, so its heights were taken as m.")
        question_unit(crs, request.path)
    return unit or stated or "m"
