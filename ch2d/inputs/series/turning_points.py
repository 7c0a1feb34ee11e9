"""A tide from a table of its highs and lows."""

from pathlib import Path

import numpy as np

from ch2d.inputs.series.gaps import HOUR, Record
from ch2d.notices import doubt, notify
from ch2d.readers.channels import Channel

_POINTS_BETWEEN = 48
_LEAST_TURNS = 5


def between_turns(record: Record, channel: Channel, path: Path) -> Record:
    """Half-cosines between the rows, if the file calls them highs and lows."""
    if not channel.turning_points:
        if _looks_like_turns(channel):
            doubt(
                f"{path.name}: '{channel.column}' looks like highs and lows alone, and straight "
                "lines between them make a sawtooth. Add a column Type with H or L in each row, "
                "or give hourly levels."
            )
        return record
    notify(f"{path.name} holds only highs and lows, which were joined by half-cosines.")
    share = np.arange(_POINTS_BETWEEN) / _POINTS_BETWEEN
    time = record.time[:-1, None] + np.diff(record.time)[:, None] * share
    rise = np.diff(record.values)[:, None] * (1 - np.cos(np.pi * share)) / 2
    values = record.values[:-1, None] + rise
    return Record(np.append(time, record.time[-1]), np.append(values, record.values[-1]))


def _looks_like_turns(channel: Channel) -> bool:
    known = channel[np.isfinite(channel.values)]
    if len(known.values) < _LEAST_TURNS:
        return False
    order = np.argsort(known.rows.time)
    steps, rises = np.diff(known.rows.time[order]), np.diff(known.values[order])
    tidal = 4 * HOUR < np.median(steps) < 14 * HOUR
    return bool(tidal and np.all(rises[1:] * rises[:-1] < 0))
