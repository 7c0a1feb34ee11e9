"""Bed elevations from a table of points, a survey in a vector file, or a raster."""

import re
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ch2d.errors import InputError
from ch2d.notices import doubt, notify, understood
from ch2d.readers import datasets, rasters
from ch2d.readers.coordinates import (
    Vertical,
    crs_name,
    is_geographic,
    metres_in_unit,
    sidecar_system,
    vertical_of,
)
from ch2d.readers.decoding import AnyPath, decode, first_bytes, read_bytes, remembered
from ch2d.readers.netcdf_raster import read_netcdf_raster
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.plausibility import marks_in, spoken_marks
from ch2d.readers.shapes import is_shape_file
from ch2d.readers.survey_points import survey_table
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.layout import is_workbook, read_table
from ch2d.readers.tables.measures import heading_name, measured, stated_unit_of
from ch2d.readers.tables.numbers import is_among, numbers_among
from ch2d.readers.tables.preamble import Preamble, with_stated_marks
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import datum_in
from ch2d.readers.window import Window
from ch2d.readers.wording import counted
from ch2d.units import UnitError, compatible, convert, same_unit
from grids.basics import Floats

_COLUMNS = {
    "longitude": r"(lon|long|lng|longitude)(_.*)?",
    "latitude": r"(lat|latitude)(_.*)?",
    "x": r"(x|easting|east|utm_?[xe]|point_x|x_?coord\w*)(_.*)?",
    "y": r"(y|northing|north|utm_?[yn]|point_y|y_?coord\w*)(_.*)?",
    "up": r"((bed|bottom)_?(elevation|elev|level)|elevation|elev|height|altitude)(_.*)?",
    "down": r"((water_)?depths?|soundings?)(_.*)?",
    "z": r"z(_.*)?|point_z|value|bathymetry|contour",
}
_NO_DATA = (-9999.0, -99999.0, 9999.0, 99999.0, -32767.0, -32768.0)
_DEEPEST = 11_100.0
_LARGEST_FLOATS = 1e30
_LEAST_PIT = 20.0


@dataclass(frozen=True)
class Soundings:
    """Points with the bed's elevation in metres, positive up."""

    x: Floats
    y: Floats
    bed_elevation: Floats
    # None if neither the file nor the user names one.
    crs: str | None = None
    geographic: bool = False
    # A raster's cell size, in the unit of x.
    spacing: float | None = None
    # False if elevations were assumed, since nothing said that the values are not depths.
    sign_stated: bool = False
    datum: str = ""
    # What else was understood, and what was not used.
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Request:
    path: Path
    options: ReadOptions
    positive: str | None
    # The user's coordinate system and the `.prj` file's, each as it is given.
    declared: str
    beside: str
    window: Window | None

    def system(self, own: str | None = None) -> str:
        return self.declared or own or self.beside

    def crs(self, own: str | None = None) -> str | None:
        return crs_name(system, self.path) if (system := self.system(own)) else None

    def vertical(self, own: Vertical) -> Vertical:
        """Each fact from the first that states it."""
        said = (
            [vertical_of(self.declared), own, vertical_of(self.beside)] if self.system() else [own]
        )
        unit, positive, datum = (
            next(filter(None, facts), None) for facts in zip(*map(astuple, said), strict=True)
        )
        return Vertical(unit, positive, datum or "")


def is_key(name: str) -> bool:
    return any(re.fullmatch(form, slug(name)) for form in _COLUMNS.values())


def _find_columns(table: Table) -> dict[str, int | None]:
    return {
        role: next((k for k, name in enumerate(table.slugs) if re.fullmatch(form, name)), None)
        for role, form in _COLUMNS.items()
    }


def has_columns(table: Table) -> bool:
    roles = {role for role, column in _find_columns(table).items() if column is not None}
    placed = {"x", "y"} <= roles or {"longitude", "latitude"} <= roles
    return placed and bool(roles & {"up", "down", "z"}) and not table.has("value")


def _marked(values: Floats, path: Path) -> NDArray[np.bool_]:
    """Which of the values, in the file's unit, are marks for no value that nobody declared."""
    largest = np.abs(values) > _LARGEST_FLOATS
    rest = values[~largest]
    marks = [mark for mark in _NO_DATA if np.any(rest == mark)]
    rest = rest[~np.isin(rest, marks)]
    marks += marks_in(rest, flashy=False, certain=False)
    marked = np.isin(values, marks)
    if marks:
        doubt(
            f"{path.name}: {spoken_marks(marks)} was taken to mean no value, at "
            f"{counted(marked.sum(), 'place')}. If that is right, say so: missing = "
            f"[{spoken_marks(marks)}] (--missing)."
        )
    elif np.nanmin(rest, initial=0.0) == -999:
        doubt(
            f"{path.name}: its lowest value, -999, was taken as real. If it is a mark, "
            " say so: missing = [-999] (--missing)."
        )
    return marked | largest


def _question_unit(crs: str | None, path: Path) -> None:
    """For heights whose unit nothing states."""
    if metres_in_unit(crs) != 1:
        doubt(
            f"{path.name} has x and y in feet and states no unit for its heights, which were taken "
            'as metres. Give unit = "ft" or "m" beside the file (--unit).'
        )


def _plan_coordinates(table: Table, column: int, crs: str | None) -> Floats:
    """In the unit of the coordinate system, or else in metres."""
    values = table.values(column, large=True)
    unit = parse_heading(
        table.names[column], table.units[column], frozenset(("x", "y", "easting", "northing"))
    ).unit
    if unit is None or not compatible(unit, "m") or is_geographic(crs):
        return values
    # A heading's feet are the system's own, whether those are survey feet or not.
    ratio = convert(1.0, unit, "m") / metres_in_unit(crs)
    return values if abs(ratio - 1) < 1e-4 else values * ratio


def _from_table(table: Table, request: _Request, own: str = "") -> Soundings:
    preamble = Preamble(table)
    table = with_stated_marks(table, preamble)
    own = own or (f"EPSG:{code[1]}" if (code := preamble.find(r"EPSG[: ]*(\d{4,5})\b")) else "")
    crs, stated = request.crs(own), request.vertical(vertical_of(own) if own else Vertical())
    found = _find_columns(table)
    if not any(table.names) and len(table.names) >= 3:
        found |= {"x": 0, "y": 1, "z": 2}
        if len(table.names) > 3:
            notify(
                f"{table.path.name} has no header: its first three columns were read as x, y, z."
            )
    geographic = found["longitude"] is not None and found["latitude"] is not None
    east, north = (found[role] for role in (("longitude", "latitude") if geographic else "xy"))
    sense = next((role for role in ("up", "down", "z") if found[role] is not None), "z")
    vertical = found[sense]
    if east is None or north is None or vertical is None:
        raise InputError(
            f"soundings need three columns, but it has {', '.join(map(repr, table.names[:12]))}",
            file=table.path,
            remedy="Head them x,y or lon,lat, and then bed_elevation or depth",
        )
    if geographic:
        x, y = table.values(east), table.values(north)
        remedy = "Check that longitude and latitude are in degrees, and not swapped"
        table.refuse(np.flatnonzero(abs(y) > 90), north, "{} is not a latitude", remedy)
        table.refuse(np.flatnonzero(abs(x) > 360), east, "{} is not a longitude", remedy)
    else:
        x, y = (_plan_coordinates(table, k, crs) for k in (east, north))
    z = measured(table, vertical, "m", otherwise=stated.unit)
    unit = table.options.unit or stated_unit_of(table, vertical, "m") or stated.unit
    if not unit:
        _question_unit(crs, table.path)
    blank = np.isnan(z)
    as_written = z if unit in (None, "m") else table.parse(vertical).values
    z = np.where(_marked(as_written, table.path), np.nan, z)
    for column, values in ((east, x), (north, y)):
        unplaced = np.flatnonzero(np.isnan(values) & np.isfinite(z))
        table.refuse(unplaced, column, "the sounding has no position", "Give it, or remove the row")
    remedy = "Correct it or, if it stands for no value, list it: missing = [...]"
    table.refuse(np.flatnonzero(abs(z) > _DEEPEST), vertical, "{} is deeper than any sea", remedy)
    if blank.any():
        name = heading_name(table, vertical) or "z"
        notify(f"{table.path.name}: left out {counted(blank.sum(), 'row')} with no {name}.")
    heading = f"{table.names[vertical]} {table.units[vertical]}"
    form = r"positive[ _:=]*(up|down)"
    if said := re.search(form, heading, re.IGNORECASE) or preamble.find(form):
        sense = said[1].lower()
    elif sense == "z":
        sense = "down" if re.search(r"(?i)\bbelow\b", heading) else stated.positive or "z"
    sense, keep = request.positive or sense, np.isfinite(z)
    return Soundings(
        x[keep],
        y[keep],
        (-z if sense == "down" else z)[keep],
        crs,
        geographic,
        sign_stated=sense != "z",
        datum=datum_in(heading) or preamble.datum() or stated.datum,
        remarks=(*table.account.remarks, *table.unused()),
    )


def _raster_unit(stated: str | None, crs: str | None, request: _Request) -> str:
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
        _question_unit(crs, request.path)
    return unit or stated or "m"


def _from_raster(raster: rasters.Raster, request: _Request) -> Soundings:
    path, crs, stated = request.path, request.crs(raster.crs), request.vertical(raster.vertical)
    keep = ~is_among(raster.values, numbers_among(request.options.missing))
    keep[keep] = ~_marked(raster.values[keep], path)
    try:
        z = convert(raster.values[keep], _raster_unit(stated.unit, crs, request), "m")
    except UnitError as error:
        raise InputError(str(error), file=path, remedy='Give a unit like "ft"') from None
    if (wrong := raster.values[keep][abs(z) > _DEEPEST]).size:
        raise InputError(
            f"{wrong[0]:.9g} is not a possible bed elevation",
            file=path,
            remedy=f"If it stands for no value, list it: missing = [{wrong[0]:.9g}]",
        )
    positive = request.positive or stated.positive
    bed = -z if positive == "down" else z
    x, y = raster.x[keep], raster.y[keep]
    return Soundings(x, y, bed, crs, False, raster.spacing, positive is not None, stated.datum)


def is_vertical(name: str) -> bool:
    return any(re.fullmatch(_COLUMNS[role], slug(name)) for role in ("up", "down", "z"))


def _from_binary_raster(content: bytes | None, start: bytes, request: _Request) -> Soundings:
    read = rasters.read_geotiff if rasters.is_tiff(start) else read_netcdf_raster
    crs = crs_name(request.declared, request.path) if request.declared else None
    return _from_raster(read(request.path, content, request.window, crs), request)


def _from_content(content: bytes, request: _Request) -> Soundings:
    path, options = request.path, request.options
    if rasters.is_tiff(content) or datasets.is_netcdf(content):
        return _from_binary_raster(content, content, request)
    if not is_workbook(content) and rasters.is_esri_ascii(content):
        text = decode(content, path, options.encoding).text
        return _from_raster(
            rasters.read_esri_ascii(text, path, request.window, request.crs()), request
        )
    return _from_table(read_table(content, path, options, is_key), request)


def _read(request: _Request) -> Soundings:
    path, start = request.path, first_bytes(request.path)
    # These are opened by path, since only a window of them may be needed.
    if rasters.is_tiff(start) or datasets.is_netcdf(start):
        return _from_binary_raster(None, start, request)
    if is_shape_file(read_bytes(path) if is_workbook(start) else start):
        table, system = survey_table(path, request.options, is_vertical)
        return _from_table(table, request, system)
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
    found = _read(_Request(path, options, positive, crs or "", sidecar_system(path), window))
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
