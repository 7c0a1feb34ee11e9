"""Values of one variable at scattered places: a table with `lon,lat` or `x,y`."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ch2d.errors import InputError, suggest
from ch2d.notices import understood
from ch2d.readers.decoding import read_bytes
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.table import slug
from ch2d.readers.wording import counted
from ch2d.units import UnitError, convert
from grids.basics import Floats

_AXES = (
    (r"(lon|long|lng|longitude)(_.*)?", r"(lat|latitude)(_.*)?"),
    (r"(x|easting)(_m)?", r"(y|northing)(_m)?"),
)
_TIMES = r"(sample_)?(date|time|date_?time|timestamp)(_.*)?"


@dataclass(frozen=True)
class Samples:
    place: Floats
    values: Floats
    geographic: bool


def _is_key(name: str) -> bool:
    return any(re.fullmatch(form, slug(name)) for pair in _AXES for form in pair)


def read_samples(
    path: Path, options: ReadOptions, name: str, unit: str, column: str | None = None
) -> Samples | None:
    """The samples that have a value, in `unit`; or None if this is a table of series instead."""
    options = read_options(options)
    try:
        table = read_table(read_bytes(path), path, options, _is_key)
    except InputError:
        return None

    pairs = [[table.matching(form) for form in pair] for pair in _AXES]
    axes = next((pair for pair in pairs if None not in pair), None)
    if axes is None:
        return None
    stamps = table.text(table.matching(_TIMES))
    if len({cell[:7] for cell in stamps if re.match(r"\d{4}-", cell)}) > 2:
        remedy = "Keep those of one survey, or give each a station of the case in place of a place"
        raise InputError("its samples are from more than two months", file=path, remedy=remedy)
    wanted = slug(column or name)
    headings = [
        parse_heading(*both, frozenset([wanted]))
        for both in zip(table.names, table.units, strict=True)
    ]
    found = [k for k, h in enumerate(headings) if wanted in (slug(h.name), table.slugs[k])]
    if not found and table.has("variable", "value"):
        table = table.where(np.array([*map(slug, table.text(table.find("variable")))]) == wanted)
        found = [k for k in [table.find("value")] if k is not None]
    if not found:
        remedy = f"{suggest(wanted, table.names)}, and name it with `column`"
        raise InputError(f"it has no column '{column or name}'", file=path, remedy=remedy)
    table, typed = table.without_cell_unit(found[0])
    given = options.unit.get(name) if isinstance(options.unit, dict) else options.unit
    stated = typed or headings[found[0]].unit
    try:
        if given and stated and not np.isclose(convert(1.0, given, stated), 1.0):
            raise UnitError(f"the file gives its unit as {stated}, but {given} was declared")
        values = convert(table.values(found[0]), stated or given or unit, unit)
    except UnitError as error:
        raise InputError(str(error), file=path, place=table.label(found[0])) from None
    geographic = axes is pairs[0]
    place = np.column_stack([table.values(axis, large=not geographic) for axis in axes])
    known = np.isfinite(values)
    unplaced = np.flatnonzero(known & np.isnan(place).any(axis=1))
    table.refuse(unplaced, axes[0], "the sample has no place", "Give it, or remove the row")
    if not known.any():
        raise InputError(f"it has no values of {name}", file=path, remedy="Check the file")
    understood(
        path,
        f"samples: {name} at {counted(int(known.sum()), 'place')}, from "
        f"{values[known].min():.4g} to {values[known].max():.4g}",
    )
    return Samples(place[known], values[known], geographic)
