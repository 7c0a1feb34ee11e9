"""A column of lengths or areas, in the unit that its heading or the user gives."""

import numpy as np

from ch2d.readers.options import UNIT_SYSTEMS
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.table import Table, slug
from ch2d.units import UnitError, compatible, convert, is_unit
from grids.basics import Floats

_NAMES = frozenset(("depth", "elevation", "bed_elevation", "area", "z", "x", "y", "level"))


def _may_be_unit(word: str) -> bool:
    return is_unit(word) and (compatible(word, "m") or compatible(word, "m2"))


def heading_name(table: Table, column: int) -> str:
    return parse_heading(table.names[column], table.units[column], _NAMES).name


def measured(table: Table, column: int, target: str, *, large: bool = False) -> Floats:
    """With no unit anywhere, the column is in `target`."""
    table, typed_unit = table.without_cell_unit(column)
    heading = parse_heading(table.names[column], typed_unit or table.units[column], _NAMES)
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
        return convert(table.values(column, large=large), given or heading.unit or target, target)
    except UnitError as error:
        raise table.fault(
            0,
            column,
            str(error),
            f'Head it like "{heading.name} ({target})", or give unit = "{target}"',
        ) from None
