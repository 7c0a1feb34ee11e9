"""A lake's area at each depth."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify, understood
from ch2d.readers.decoding import AnyPath
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.remembering import remembered
from ch2d.readers.tables.measures import measured
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.table import Table, slug
from grids.basics import Floats

_DEPTH = re.compile(r"(bathymetry_|water_)?depths?(_.*)?|z|tiefe")
_ELEVATION = re.compile(r"(water_)?(elevations?|elev|level|stage|height|h)(_.*)?")
_AREA = re.compile(r"(bathymetry_|surface_|plan_)?areas?(_.*)?|a|flache|fläche")


@dataclass(frozen=True)
class Hypsograph:
    """Areas in m2 at depths in m that increase from 0."""

    depth: Floats
    area: Floats
    # Of depth 0, if the file gives elevations.
    top_elevation: float | None = None
    unused: tuple[str, ...] = ()


def _find(table: Table, form: re.Pattern[str]) -> int | None:
    return next((k for k, name in enumerate(table.slugs) if form.fullmatch(name)), None)


def is_key(name: str) -> bool:
    return any(form.fullmatch(slug(name)) for form in (_DEPTH, _ELEVATION, _AREA))


def has_area(table: Table) -> bool:
    return _find(table, _AREA) is not None


def _without_count(table: Table) -> Table:
    """Some models' files open with the numbers of their rows and columns."""
    counts = [str(len(table) - 1), str(len(table.names))]
    if any(table.names) or table.cells[0].tolist() not in (counts, [counts[0], ""]):
        return table
    if table.cells[0, 1] and table.cells[1, 0].strip("0.-"):
        return table  # It may be the deepest row of a table that runs upward.
    notify(f"{table.path.name}: line {table.lines[0]} was taken for a count of the rows.")
    return table.where(np.arange(1, len(table)))


def _from_table(table: Table) -> Hypsograph:
    table = _without_count(table) if len(table) > 2 else table
    by_depth, by_elevation, by_area = (_find(table, form) for form in (_DEPTH, _ELEVATION, _AREA))
    if not any(table.names) and len(table.names) == 2:
        by_depth, by_area = 0, 1
    vertical = by_elevation if by_depth is None else by_depth
    if vertical is None or by_area is None:
        raise InputError(
            f"it has no column of {'area' if by_area is None else 'depth or elevation'}",
            file=table.path,
            remedy="Head two columns 'depth (m)' and 'area (m2)', in any units",
        )
    level = measured(table, vertical, "m")
    area = measured(table, by_area, "m2", large=True)
    for column, values in ((vertical, level), (by_area, area)):
        empty = np.flatnonzero(np.isnan(values))
        table.refuse(empty, column, "there is no value", "Give one, or remove the row")
    table.refuse(np.flatnonzero(area < 0), by_area, "an area cannot be negative", "Correct it")
    if by_depth is None or level.max() <= 0:
        level = -level

    order = np.argsort(level, kind="stable")
    order = order[np.append(True, (np.diff(level[order]) != 0) | (np.diff(area[order]) != 0))]
    depth, area = level[order], area[order]
    table.refuse(order[1:][np.diff(depth) == 0], vertical, "{} has two areas", "Remove one")
    if len(depth) < 2 or area[0] <= 0:
        cause = "it needs two rows or more, with the largest area at the surface"
        remedy = "If its depths are heights above the bed, head that column 'elevation'"
        raise table.fault(order[0], by_area, cause, remedy)
    table.refuse(
        order[1:][np.diff(area) > 0][:1],
        by_area,
        "the area {} is larger than the one above it",
        "Give the whole area within each contour. Heights above the bed are headed 'elevation'",
    )
    if by_depth is not None and depth[0] != 0:
        cause = f"the first depth is {depth[0]:g} m, so the area at the surface is not known"
        raise table.fault(order[0], vertical, cause, "Start at depth 0, or give elevations")
    top = None if by_depth is not None else float(-depth[0])
    return Hypsograph(depth - depth[0], area, top, tuple(table.unused()))


def read_hypsograph(
    path: AnyPath, options: ReadOptions | None = None, **option_keys: Any
) -> Hypsograph:
    """From a table of depth or elevation, and area, in any order and units."""
    options = read_options(options, **option_keys)
    known = remembered(
        path,
        ("hypsograph", options.model_dump_json()),
        lambda content: _from_table(read_table(content, Path(path), options, is_key)),
    )
    understood(
        Path(path),
        f"hypsograph: {len(known.depth)} depths down to {known.depth[-1]:g} m, with "
        f"{known.area[0]:,.0f} m2 at the surface",
    )
    for remark in known.unused:
        understood(Path(path), remark)
    return Hypsograph(known.depth.copy(), known.area.copy(), known.top_elevation)
