"""Bed elevations from scattered points, an ESRI ASCII raster or a GeoTIFF."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify, understood
from ch2d.readers import rasters
from ch2d.readers.coordinates import crs_name, is_geographic, sidecar_crs
from ch2d.readers.decoding import AnyPath, decode, remembered
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.tables.layout import is_workbook, read_table
from ch2d.readers.tables.measures import heading_name, measured
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.wording import counted
from ch2d.units import UnitError, convert
from grids.basics import Floats

_COLUMNS = {
    "longitude": r"(lon|long|lng|longitude)(_.*)?",
    "latitude": r"(lat|latitude)(_.*)?",
    "x": r"(x|easting|east|utm_?[xe]|point_x|x_?coord\w*)(_.*)?",
    "y": r"(y|northing|north|utm_?[yn]|point_y|y_?coord\w*)(_.*)?",
    "up": r"((bed|bottom)_?(elevation|elev|level)|elevation|elev|height|altitude)(_.*)?",
    "down": r"((water_)?depths?|soundings?)(_.*)?",
    "z": r"z(_.*)?|point_z|value|bathymetry",
}
_NO_DATA = (-9999.0, -99999.0, 9999.0, 99999.0, -32767.0, -32768.0)
_DEEPEST = 11_100.0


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


def _from_table(table: Table, positive: str | None) -> Soundings:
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
        x, y = (table.values(k, large=True) for k in (east, north))
    z = measured(table, vertical, "m")
    z = np.where(np.isin(table.parse(vertical).values, _NO_DATA), np.nan, z)
    for column, values in ((east, x), (north, y)):
        unplaced = np.flatnonzero(np.isnan(values) & np.isfinite(z))
        table.refuse(unplaced, column, "the sounding has no position", "Give it, or remove the row")
    remedy = "Correct it or, if it stands for no value, list it: missing = [...]"
    table.refuse(np.flatnonzero(abs(z) > _DEEPEST), vertical, "{} is deeper than any sea", remedy)
    if absent := np.isnan(z).sum():
        name = heading_name(table, vertical) or "z"
        notify(f"{table.path.name}: left out {counted(absent, 'row')} with no {name}.")
    sense, keep = positive or sense, np.isfinite(z)
    bed = -z if sense == "down" else z
    return Soundings(x[keep], y[keep], bed[keep], None, geographic, sign_stated=sense != "z")


def _from_raster(
    raster: rasters.Raster, options: ReadOptions, positive: str | None, path: Path
) -> Soundings:
    unit = options.unit if isinstance(options.unit, str) else raster.unit or "m"
    unit = {"metric": "m", "english": "ft"}.get(unit.lower(), unit)
    keep = ~np.isin(raster.values, [float(mark) for mark in options.missing if _is_float(mark)])
    try:
        z = convert(raster.values[keep], unit, "m")
    except UnitError as error:
        raise InputError(str(error), file=path, remedy='Give a unit like "ft"') from None
    if (wrong := z[abs(z) > _DEEPEST]).size or (wrong := z[np.isin(z, _NO_DATA)]).size:
        raise InputError(
            f"{wrong[0]:g} is not a possible bed elevation",
            file=path,
            remedy=f"If it stands for no value, list it: missing = [{wrong[0]:g}]",
        )
    bed = -z if positive == "down" else z
    stated = positive is not None
    return Soundings(raster.x[keep], raster.y[keep], bed, raster.crs, False, raster.spacing, stated)


def _is_float(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text))


def _read(content: bytes, path: Path, options: ReadOptions, positive: str | None) -> Soundings:
    if rasters.is_tiff(content):
        return _from_raster(rasters.read_geotiff(content, path), options, positive, path)
    if not is_workbook(content) and rasters.is_esri_ascii(content):
        text = decode(content, path, options.encoding).text
        return _from_raster(rasters.read_esri_ascii(text, path), options, positive, path)
    return _from_table(read_table(content, path, options, is_key), positive)


def read_soundings(
    path: AnyPath,
    options: ReadOptions | None = None,
    *,
    positive: Literal["up", "down"] | None = None,
    crs: str | None = None,
    **option_keys: Any,
) -> Soundings:
    """`positive` and `crs` override what the file says."""
    path, options = Path(path), read_options(options, **option_keys)
    key = ("soundings", options.model_dump_json(), positive)
    found = remembered(path, key, lambda content: _read(content, path, options, positive))
    if not found.x.size:
        raise InputError(
            "it holds no soundings", file=path, remedy="Check that it is the right file"
        )
    crs = crs_name(crs, path) if crs else found.crs or sidecar_crs(path)
    if found.geographic and not is_geographic(crs):
        crs = None
    geographic = found.geographic or is_geographic(crs)
    x = np.where(geographic & (found.x > 180), found.x - 360, found.x)
    y, bed = found.y.copy(), found.bed_elevation.copy()
    understood(
        path,
        f"soundings: {len(x):,} {'raster cells' if found.spacing else 'points'}, with the bed from "
        f"{bed.min():g} to {bed.max():g} m{'' if found.sign_stated else ' (taken as elevations)'}",
    )
    return replace(found, x=x, y=y, bed_elevation=bed, crs=crs, geographic=geographic)
