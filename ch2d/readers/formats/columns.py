"""A channel from a column whose meaning the format's documentation gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Channel, Rows
from ch2d.readers.tables.table import Table

HOUR = 3600.0


def column_channel(
    table: Table,
    column: int,
    variable: str,
    unit: str | None,
    rows: Rows,
    *,
    missing: Sequence[str] = (),
    missing_from: float = np.inf,
) -> Channel:
    """`missing` lists the marks for no value, and numbers from `missing_from` up are marks too."""
    channel = Channel(table.label(column), variable, unit, rows, np.full(len(table), np.nan))
    try:
        parsed = table.parse(column, missing=missing)
        table.refuse_unreadable(column, parsed)
    except InputError as fault:
        return replace(channel, fault=fault)
    values = np.where(parsed.values >= missing_from, np.nan, parsed.values)
    return replace(channel, values=values, censored=parsed.censored)


def not_empty(channels: Sequence[Channel]) -> list[Channel]:
    """Agencies' layouts have a column for every instrument, fitted or not."""
    return [c for c in channels if c.fault is not None or np.isfinite(c.values).any()]
