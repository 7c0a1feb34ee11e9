"""Soundings in a table."""

import re

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.coordinates import (
    Vertical,
    is_geographic,
    metres_in_unit,
    vertical_of,
)
from ch2d.readers.soundings.survey import DEEPEST, Request, Soundings, marked, question_unit
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.measures import heading_name, measured, stated_unit_of
from ch2d.readers.tables.preamble import Preamble, with_stated_marks
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import datum_in
from ch2d.readers.wording import counted
from ch2d.units import compatible, convert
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


def is_key(name: str) -> bool:
    return any(re.fullmatch(form, slug(name)) for form in _COLUMNS.values())


def is_vertical(name: str) -> bool:
    return any(re.fullmatch(_COLUMNS[role], slug(name)) for role in ("up", "down", "z"))


def _find_columns(table: Table) -> dict[str, int | None]:
    return {role: table.matching(form) for role, form in _COLUMNS.items()}


def has_columns(table: Table) -> bool:
    roles = {role for role, column in _find_columns(table).items() if column is not None}
    placed = {"x", "y"} <= roles or {"longitude", "latitude"} <= roles
    return placed and bool(roles & {"up", "down", "z"}) and not table.has("value")


def from_table(table: Table, request: Request, own: str = "") -> Soundings:
    preamble = Preamble(table)
    table = with_stated_marks(table, preamble)
    own = own or (f"EPSG:{code[1]}" if (code := preamble.find(r"EPSG[: ]*(\d{4,5})\b")) else "")
    crs, stated = request.crs(own), request.vertical(vertical_of(own) if own else Vertical())
    east, north, vertical, geographic, sense = _layout(table)
    if geographic:
        x, y = table.values(east), table.values(north)
        remedy = "Check that longitude and latitude are in degrees, and not swapped"
        table.refuse(np.flatnonzero(abs(y) > 90), north, "{} is not a latitude", remedy)
        table.refuse(np.flatnonzero(abs(x) > 360), east, "{} is not a longitude", remedy)
    else:
        x, y = (_plan_coordinates(table, k, crs) for k in (east, north))
    z = _heights(table, vertical, crs, stated)
    for column, values in ((east, x), (north, y)):
        unplaced = np.flatnonzero(np.isnan(values) & np.isfinite(z))
        table.refuse(unplaced, column, "the sounding has no position", "Give it, or remove the row")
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


def _layout(table: Table) -> tuple[int, int, int, bool, str]:
    """The columns of x, y and z, whether the first two are degrees, and the role of the last."""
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
    return east, north, vertical, geographic, sense


def _plan_coordinates(table: Table, column: int, crs: str | None) -> Floats:
    """In the unit of the coordinate system, or else in metres."""
    table, typed = table.without_cell_unit(column)
    values, names = table.values(column, large=True), frozenset(("x", "y", "easting", "northing"))
    unit = typed or parse_heading(table.names[column], table.units[column], names).unit
    if unit is None or not compatible(unit, "m") or is_geographic(crs):
        return values
    # A heading's feet are the system's own, whether those are survey feet or not.
    ratio = convert(1.0, unit, "m") / metres_in_unit(crs)
    return values if abs(ratio - 1) < 1e-4 else values * ratio


def _heights(table: Table, column: int, crs: str | None, stated: Vertical) -> Floats:
    """In metres with the file's own sign, and NaN where there is none."""
    z = measured(table, column, "m", otherwise=stated.unit)
    unit = table.options.unit or stated_unit_of(table, column, "m") or stated.unit
    if not unit:
        question_unit(crs, table.path)
    blank = np.isnan(z)
    as_written = (
        z if unit in (None, "m") else table.without_cell_unit(column)[0].parse(column).values
    )
    z = np.where(marked(as_written, table.path), np.nan, z)
    remedy = "Correct it or, if it stands for no value, list it: missing = [...]"
    table.refuse(np.flatnonzero(abs(z) > DEEPEST), column, "{} is deeper than any sea", remedy)
    if blank.any():
        name = heading_name(table, column) or "z"
        notify(f"{table.path.name}: left out {counted(blank.sum(), 'row')} with no {name}.")
    return z
