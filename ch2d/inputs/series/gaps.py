"""From a file's channel to an unbroken record of a run's period: sorted, filled and checked."""

import calendar
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.channels import Channel
from ch2d.readers.wording import counted, spoken_duration
from ch2d.text import iso_time
from grids.basics import Floats

HOUR, DAY = 3600.0, 86400.0
# Unless the user sets a limit, a gap may be this long, or this many of the record's usual steps.
_GAP_ALLOWED, _STEPS_ALLOWED = 6 * HOUR, 3
_GAPS_LISTED = 5


@dataclass(frozen=True)
class Record:
    """Values with no gaps, at increasing seconds since 1970."""

    time: Floats
    values: Floats
    # For means: the edges of their periods, one more than the values. `time` is then the middle.
    edges: Floats | None = None


def laid_on_years(channel: Channel, offset: float, period: tuple[float, float]) -> Channel:
    """A typical year's hours, repeated in each year of the period. 29 February repeats the 28th."""
    # A second early, so that 24:00 stays in its own day.
    moment = (channel.rows.time + offset - 1).astype("int64").astype("datetime64[s]")
    month = moment.astype("datetime64[M]")
    into_month = (moment - month).astype(float)
    month_of_year = month.astype(int) % 12
    february = month_of_year == 1
    leap_day = february & (into_month >= 28 * DAY)
    day_before = february & (into_month // DAY == 27) & (not leap_day.any())
    first, last = (np.array([period[0] - 2 * DAY, period[1] + 2 * DAY], "int64")).astype("M8[s]")
    picks, times = [], []
    for year in range(first.astype("M8[Y]").astype(int), last.astype("M8[Y]").astype(int) + 1):
        month_start = (12 * year + month_of_year).astype("M8[M]").astype("M8[s]").astype(float)
        laid = month_start + into_month + 1 - offset
        is_leap = calendar.isleap(1970 + year)
        keep = np.flatnonzero(~leap_day | is_leap)
        again = np.flatnonzero(day_before & is_leap)
        picks += [keep, again]
        times += [laid[keep], laid[again] + DAY]
    channel = channel[np.concatenate(picks)]
    rows, shift = channel.rows, np.concatenate(times) - channel.rows.time
    moved = replace(rows, time=rows.time + shift, start=rows.start + shift, end=rows.end + shift)
    return replace(channel, rows=moved)


def with_replicates_averaged(channel: Channel) -> Channel:
    channel = channel[np.isfinite(channel.values)]
    _, first, group = np.unique(channel.rows.time, return_index=True, return_inverse=True)
    return replace(channel[first], values=np.bincount(group, channel.values) / np.bincount(group))


def _in_order(channel: Channel, path: Path) -> Channel:
    """Sorted, with one row for each time. Rows that repeat a time must agree."""
    if np.all(np.diff(channel.rows.time) > 0):
        return channel
    channel = channel[np.lexsort((np.isnan(channel.values), channel.rows.time))]
    time, values = channel.rows.time, channel.values
    repeats = np.flatnonzero(np.diff(time) == 0) + 1
    clash = repeats[np.isfinite(values[repeats]) & (values[repeats] != values[repeats - 1])]
    if clash.size:
        lines = channel.rows.line[clash[0] - 1 : clash[0] + 1]
        raise InputError(
            f"'{channel.column}' has two values at {iso_time(time[clash[0]])}",
            file=path,
            place=f"lines {lines[0]} and {lines[1]}",
            remedy="Remove one. If the clocks changed then, give the file's time_zone",
        )
    return channel[np.setdiff1d(np.arange(len(time)), repeats)]


def _usual_step(all_times: Floats, valid_times: Floats) -> float:
    """Of the values if there are enough, since a sparse column may share rows with a dense one."""
    steps = np.diff(valid_times if len(valid_times) > 5 else all_times)
    return float(np.sort(steps)[(len(steps) - 1) // 2]) if steps.size else 0.0


def _require_cover(
    first: float, last: float, period: tuple[float, float], what: str, path: Path
) -> None:
    if first > period[0] + 1e-3 or last < period[1] - 1e-3:
        raise InputError(
            f"{what} runs from {iso_time(first)} to {iso_time(last)}, but the run needs it from "
            f"{iso_time(period[0])} to {iso_time(period[1])}",
            file=path,
            remedy="Extend the file or shorten the run, and check the time zone",
        )


def _refuse_long_gaps(before: Floats, after: Floats, limit: float, what: str, path: Path) -> None:
    long = np.flatnonzero(after - before > limit + 1e-3)
    if not long.size:
        return
    gaps = [f"from {iso_time(before[k])} to {iso_time(after[k])}" for k in long[:_GAPS_LISTED]]
    more = f", and {len(long) - _GAPS_LISTED} more" if len(long) > _GAPS_LISTED else ""
    longest = (after - before).max()
    enough = (
        f"{np.ceil(longest / DAY):.0f} d"
        if longest > 2 * DAY
        else f"{np.ceil(longest / HOUR):.0f} h"
    )
    raise InputError(
        f"{what} has no values {', '.join(gaps)}{more}. The longest gap allowed is "
        f"{spoken_duration(limit)}",
        file=path,
        remedy=f'Fill the gap in the file, or allow a line across it: max_gap = "{enough}"',
    )


def _with_gaps_as_periods(start: Floats, end: Floats, values: Floats) -> Record:
    """Means whose gaps are cut into periods of the usual length and interpolated."""
    usual = float(np.median(end - start))
    gaps = np.flatnonzero(start[1:] - end[:-1] > usual / 2)
    counts = np.maximum(np.round((start[gaps + 1] - end[gaps]) / usual), 1).astype(int)
    added = [
        np.linspace(end[k], start[k + 1], count, endpoint=False)
        for k, count in zip(gaps, counts, strict=True)
    ]
    edges = np.unique(np.concatenate([start, end[-1:], *added]))
    middle = 0.5 * (edges[1:] + edges[:-1])
    own_middle = middle[np.searchsorted(edges, start)]
    return Record(middle, np.interp(middle, own_middle, values), edges)


def unbroken_record(
    channel: Channel, period: tuple[float, float], max_gap: float | None, path: Path
) -> Record:
    """The part of a channel that the period needs. Short gaps are reported, long ones refused."""
    what = f"'{channel.column}'"
    channel = _in_order(channel, path)
    valid = channel[np.isfinite(channel.values)]
    if not len(valid.values):
        raise InputError(f"{what} has no values", file=path, remedy="Choose another column")
    rows = valid.rows
    means = bool(np.isfinite(rows.start).all())
    start, end = (rows.start, rows.end) if means else (rows.time, rows.time)
    step = _usual_step(channel.rows.time, rows.time)
    _require_cover(start[0], end[-1], period, what, path)

    low = max(int(np.searchsorted(start, period[0], "right")) - 1, 0)
    high = min(int(np.searchsorted(end, period[1])), len(end) - 1)
    before, after = end[low:high], start[low + 1 : high + 1]
    limit = max(_GAP_ALLOWED, _STEPS_ALLOWED * step) if max_gap is None else max_gap
    blank = channel.rows.time[np.isnan(channel.values)]
    gaps = np.diff(rows.time[low : high + 1]) > 1.5 * step
    gaps |= np.diff(np.searchsorted(blank, rows.time[low : high + 1])) > 0
    gaps &= after > before
    _refuse_long_gaps(before[gaps], after[gaps], limit, what, path)
    if gaps.any():
        k = np.flatnonzero(gaps)[np.argmax((after - before)[gaps])]
        count = counted(gaps.sum(), "gap")
        notify(
            f"{path.name}: filled {count} in {what} by linear interpolation. The longest is from "
            f"{iso_time(before[k])} to {iso_time(after[k])}."
        )
    elif ((before < period[0]) & (after > period[1]) & (after - before > _GAP_ALLOWED)).any():
        notify(
            f"{path.name}: {what} has no value within the run, so it follows a line from "
            f"{iso_time(before[0])} to {iso_time(after[0])}."
        )
    if valid.censored is not None and (limits := np.count_nonzero(valid.censored[low : high + 1])):
        notify(f"{path.name}: {what} has {counted(limits, 'detection limit')}, used as values.")

    if not means:
        return Record(rows.time[low : high + 1], valid.values[low : high + 1])
    # One more on each side, so that the line through the middles does not depend on the period.
    used = slice(max(low - 1, 0), high + 2)
    return _with_gaps_as_periods(start[used], end[used], valid.values[used])
