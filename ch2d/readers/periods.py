"""Periods of time, from a table with the columns `start` and `end`."""

import re
from pathlib import Path

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify, understood
from ch2d.readers.decoding import read_bytes
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.stamps import parse_stamps, to_utc
from ch2d.readers.tables.table import slug
from ch2d.readers.wording import counted
from ch2d.text import iso_time
from ch2d.zones import parse_zone
from grids.basics import Floats

_COLUMNS = (
    r"(start|begin|from|shut|close[ds]?|closing|closure)(_time|_date|_at)?(_utc|_gmt)?",
    r"(end|stop|to|until|(re)?open(ed|s|ing)?)(_time|_date|_at)?(_utc|_gmt)?",
)


def _is_key(name: str) -> bool:
    return any(re.fullmatch(form, slug(name)) for form in _COLUMNS)


def read_periods(path: Path, options: ReadOptions, default_zone: str | None) -> Floats:
    """Rows of start and end, in seconds since 1970."""
    table = read_table(read_bytes(path), path, read_options(options), _is_key)
    ends = []
    for form in _COLUMNS:
        column = table.matching(form)
        if column is None:
            raise InputError(
                f"periods need two columns, but it has {', '.join(table.names[:12])}",
                file=path,
                remedy="Head them start and end, and give any zone as time_zone",
            )
        stamps = parse_stamps(table, column)
        in_utc = table.slugs[column].endswith(("_utc", "_gmt"))
        zone = "UTC" if in_utc else options.time_zone or default_zone
        if zone is None and np.isnan(stamps.offset).any():
            notify(f"{path.name} states no time zone, so its times were taken as UTC.")
        ends.append(to_utc(stamps, parse_zone(zone), table, column))
    backward = np.flatnonzero(ends[1] <= ends[0])
    table.refuse(
        backward, column, "the period ends at {}, which is not after its start", "Correct it"
    )
    span = f"from {iso_time(ends[0].min())} to {iso_time(ends[1].max())}"
    understood(path, f"periods: {counted(len(table), 'period')} {span}")
    return np.column_stack(ends)
