"""A column of lengths or areas, in the unit that its heading or the user gives."""

from dataclasses import replace

import numpy as np

from ch2d.examples import is_installed
from ch2d.notices import notify
from ch2d.readers.options import UNIT_SYSTEMS
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.preamble import Preamble
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import stated_unit
from ch2d.units import UnitError, compatible, convert, is_unit
from grids.basics import Floats

_NAMES = frozenset(
    ("depth", "elevation", "bed_elevation", "area", "z", "x", "y", "level", "easting", "northing")
)
_VERTICAL = ("depth", "elevation", "sounding", "height", "z", "bathymetry", "vertical")


def _may_be_unit(word: str) -> bool:
    return is_unit(word) and (compatible(word, "m") or compatible(word, "m2"))


def heading_name(table: Table, column: int) -> str:
    return parse_heading(table.names[column], table.units[column], _NAMES).name


def stated_unit_of(table: Table, column: int, target: str) -> str | None:
    """By its cells, its heading, a column of units or the lines around the table."""
    heading = parse_heading(table.names[column], table.units[column], _NAMES)
    if unit := table.without_cell_unit(column)[1] or heading.unit:
        return unit
    own = table.find(f"{heading.name}_unit", f"{heading.name}_units")
    cells = set(table.text(table.find("unit", "units") if own is None else own)) - {""}
    said = [
        cell for cell in cells if own is not None or compatible(stated_unit(cell) or target, target)
    ]
    if not said:
        names = {heading.name, *(_VERTICAL if target == "m" else ("area",))}
        lines = Preamble(table).units(names, lambda unit: compatible(unit, target), alone=False)
        feet = target.replace("m", "ft")
        said = [{"metric": target, "english": feet}.get(each.unit, each.unit) for each in lines]
    units = {stated_unit(text) for text in said}
    if (heading.unclear or len(units) > 1 or None in units) and not table.options.unit:
        cause = (
            heading.unclear or f"its unit is given as {' and '.join(map(repr, sorted(said)[:4]))}"
        )
        raise table.fault(0, column, cause, f'Head it like "{heading.name} ({target})"')
    return units.pop() if len(units) == 1 else None


def measured(
    table: Table, column: int, target: str, *, large: bool = False, otherwise: str | None = None
) -> Floats:
    """With no unit anywhere, the column is in the unit `otherwise`, or else in `target`."""
    unit = stated_unit_of(table, column, target)
    table = table.without_cell_unit(column)[0]
    heading = replace(parse_heading(table.names[column], known=_NAMES), unit=unit)
    given = table.options.unit
    if isinstance(given, dict):
        names = (heading.name, table.slugs[column])
        given = next((unit for name, unit in given.items() if slug(name) in names), None)
    elif given is not None and given.lower() in UNIT_SYSTEMS:
        given = (
            None
            if heading.unit
            else target.replace("m", "ft" if given.lower() == "english" else "m")
        )
    elif given is not None and target == "m2" and compatible(given, "m") and not heading.unit:
        raise table.fault(
            0, column, "its unit is not stated", 'Give each: unit = { depth = "ft", area = "acre" }'
        )
    elif given is not None and target == "m2" and compatible(given, "m"):
        given = None
    try:
        if given and heading.unit and not np.isclose(convert(1.0, given, heading.unit), 1.0):
            raise UnitError(f"the file gives its unit as {heading.unit}, but {given} was declared")
        hints = [heading.remark, *filter(_may_be_unit, heading.name.split("_")[1:])]
        if any(hints) and not (given or heading.unit):
            raise UnitError(f"the unit in its heading is not clear ('{max(hints, key=len)}')")
        if not (given or heading.unit or otherwise or is_installed(table.path)):
            notify(
                f"{table.path.name} states no unit: '{table.label(column)}' is taken as {target}."
            )
        values = table.values(column, large=large)
        return convert(values, given or heading.unit or otherwise or target, target)
    except UnitError as error:
        raise table.fault(
            0,
            column,
            str(error),
            f'Head it like "{heading.name} ({target})", or give unit = "{target}"',
        ) from None
