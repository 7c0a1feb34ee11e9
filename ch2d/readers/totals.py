"""The time that each total covers, such as a depth of rain."""

import numpy as np

from grids.basics import DAY, Floats

_LONGEST_ORDINARY_STEP = 6 * 3600.0


def since_row_before(time: Floats) -> Floats:
    """Where the periods start that end at these times, of which two or more must differ.

    A lone long step in an otherwise even record is a gap, and the total after it covers one step.
    """
    distinct, place = np.unique(time, return_inverse=True)
    steps = np.diff(distinct)
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if np.mean(steps == usual) >= 0.5:
        repeated = np.diff(steps) == 0
        lone = ~(np.append(repeated, False) | np.append(False, repeated))
        steps[lone & (steps > max(_LONGEST_ORDINARY_STEP, 3 * usual))] = usual
    return time - np.append(steps[0], steps)[place]


def months_of(time: Floats) -> tuple[Floats, Floats] | None:
    """The edges of the calendar months, if the record has one row on the first day of each."""
    # Half a day allows for the time zone.
    days = np.floor(time / DAY + 0.5).astype("int64").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    if len(np.unique(months)) < 2 or np.any(days != months):
        return None
    return time, time + ((months + 1).astype("datetime64[D]") - days).astype(float) * DAY


def increments(running: Floats) -> Floats:
    """What a running total gained at each row. After a fall to near zero, it has started again."""
    gained = np.full(len(running), np.nan)
    known = np.flatnonzero(np.isfinite(running))
    values = running[known]
    # A weighing gauge wavers and loses a little to evaporation, which is no rain either way.
    restarts = np.flatnonzero(values[1:] < 0.5 * values[:-1]) + 1
    parts = [np.maximum.accumulate(part) for part in np.split(values, restarts)]
    if known.size:
        gained[known] = np.concatenate([np.diff(part, prepend=0.0) for part in parts])
        gained[known[0]] = 0.0
    return gained


def looks_running(values: Floats) -> bool:
    """Whether totals rise or hold and next to never fall, as rain from row to row does not."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)[values[:-1] > 0]
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(steps.size >= 8 and rises >= 2 and falls <= steps.size / 16)
