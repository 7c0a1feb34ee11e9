"""Which columns of a plain table give the time, and in what zone."""

import re
from datetime import UTC

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Request
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.stamps import Stamps, parse_stamps, stamps_of_parts
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.zone_words import apart, zones_in
from ch2d.units import compatible, convert
from ch2d.zones import fixed_offset

# The stamps, and the columns that they came from.
Found = tuple[Stamps, list[int]]

_STAMP_NAMES = r"date_?(and_)?time|time_?stamp|datetimestamp|valid_time|obs_time"
_DATE_NAMES = r"(sample_?|sampling_|obs_|local_)?date|datum|dato|fecha"
_CLOCK_NAMES = r"(sample_?|sampling_|local_)?time|t|zeit|uhrzeit|tid|hora|heure"
_TIME_NAME = re.compile(
    rf"(?P<stamp>{_STAMP_NAMES})|(?P<date>{_DATE_NAMES})|(?P<clock>{_CLOCK_NAMES})"
)
_PARTS = ("year yyyy yr yy", "month mo mon", "day dd dy", "hour hh hr", "minute min mn", "second")
_ELAPSED = {"hour": "h", "hours": "h", "day": "d", "days": "d", "seconds": "s", "minutes": "min"}
_ELAPSED_NAMES = frozenset(("time", "t", "elapsed", "elapsed_time"))
_DATE_FORMS = re.compile(
    r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,})[-/. ]\d{2,4}.*|\d+[-/]\d+[-/]\d.*"
    r"|[A-Za-z]{3,9}[., ].* \d{4}.*"
)
_DAY_OF_YEAR = ("yday", "doy", "day_of_year", "jday", "julian_day")


def _time_kind(text: str) -> str:
    """Whether a heading is that of a whole stamp, a date or a clock time. Empty if of none."""
    words = slug(apart(re.sub(r"[(\[].*", "", text))).split("_")
    if len(words) > 1 and words[0] in ("utc", "gmt"):
        words = words[1:]
    for cut in range(min(len(words), 3), 0, -1):
        if named := _TIME_NAME.fullmatch("_".join(words[:cut])):
            rest = " ".join(words[cut:])
            plain = re.fullmatch(r"|local|lst|ldt|iso.*|[ymdhs ]+|(utc|gmt)[ \d]*", rest)
            if (plain and named[0] != "t") or not rest or fixed_offset(rest) is not None:
                return str(named.lastgroup)
    return ""


def is_time_name(text: str) -> bool:
    return bool(_time_kind(text)) or slug(text) in ("year", "yyyy", "yy", "hour", "hours", "days")


def _holds_dates(table: Table, column: int) -> bool:
    return any(_DATE_FORMS.fullmatch(cell[:60]) for cell in table.cells[:5, column].tolist())


def _holds_clock_times(table: Table, column: int) -> bool:
    return any(re.match(r"\d\d?:\d\d", cell) for cell in table.cells[:5, column].tolist())


def _holds_whole_stamps(table: Table, column: int) -> bool:
    clocks = (re.search(r"\d[T ](\d\d?:\d\d)", cell) for cell in table.cells[:50, column].tolist())
    return any(clock and clock[1].strip("0:") for clock in clocks) or (
        table.find("hour", "hh", "hr", "time") in (None, column)
        and any(":" in cell for cell in table.cells[:5, column].tolist())
        and _holds_dates(table, column)
    )


def _is_universal(table: Table, column: int) -> bool:
    return zones_in(f"{table.names[column]} {table.units[column]}", about_time=True) == [UTC]


def _by_date_heading(table: Table, parts: list[int | None]) -> Found | None:
    """A column of whole stamps, or one of dates with the time of day in others."""
    kinds = [_time_kind(name) for name in table.names]
    # Where the time is given twice, the columns in UTC leave no doubt.
    universal = [k for k, kind in enumerate(kinds) if kind and _is_universal(table, k)]
    whole = [k for k in universal if _holds_whole_stamps(table, k)]
    chosen = universal if {"date", "clock"} <= {kinds[k] for k in universal} else range(len(kinds))
    stamp, day, clock = (
        next((k for k in chosen if kinds[k] == kind), None) for kind in ("stamp", "date", "clock")
    )
    stamp = whole[0] if whole else stamp
    if stamp is None and day is not None and clock is None and _holds_whole_stamps(table, day):
        stamp = day
    named = [k for k, kind in enumerate(kinds) if kind and table.slugs[k] != "t"]
    if stamp is None and clock is not None and _holds_dates(table, clock):
        stamp = clock
    if stamp is not None:
        return parse_stamps(table, stamp), [
            stamp,
            stamp,
            *named,
            *(k for k in parts[3:5] if k and stamp == day),
        ]
    if day is None:
        return None
    if clock is not None and (clock in named or _holds_clock_times(table, clock)):
        return parse_stamps(table, day, clock), [day, clock, *named]
    return _with_time_of_day(table, day, parts)


def _with_time_of_day(table: Table, day: int, parts: list[int | None], *more: int) -> Found:
    hour, minute = parts[3:5]
    if hour is not None and minute is not None:
        readings = zip(table.text(hour), table.text(minute), strict=True)
        table = table.with_cells(hour, [f"{h}:{m.zfill(2)}" for h, m in readings])
    return parse_stamps(table, day, hour), [k for k in (day, hour, minute, *more) if k is not None]


def _by_parts(table: Table, parts: list[int | None]) -> Found | None:
    """Columns of year, month and so on."""
    if parts[0] is None or parts[1] is None:
        return None
    clock = table.find("time")
    used = [k for k in (*parts, clock) if k is not None]
    if clock is None or parts[2] is None:
        return stamps_of_parts(table, parts), used
    dates = ["-".join(ymd) for ymd in zip(*map(table.text, parts[:3]), strict=True)]
    return parse_stamps(table.with_cells(parts[0], dates), parts[0], clock, "ymd"), used


def _by_day_of_year(table: Table, parts: list[int | None]) -> Found | None:
    """Columns of the year and of the day in it, whole or with a fraction."""
    year, column = parts[0], table.find(*_DAY_OF_YEAR)
    if year is None or column is None:
        return None
    years, days = table.values(year), table.values(column)
    table.refuse(
        np.flatnonzero(~((years > 1700) & (years < 2250))),
        year,
        "{} is not a year from 1701 to 2249",
        "Correct it",
    )
    first = (years - 1970).astype(int).astype("datetime64[Y]")
    moments = first + (np.round(np.nan_to_num(days - 1).clip(-1, 400) * 1440) * 60).astype(
        "timedelta64[s]"
    )
    wrong = np.flatnonzero(np.isnan(days) | (moments.astype("datetime64[Y]") != first))
    table.refuse(wrong, column, "{} is not a day of that year", "Count from 1 on 1 January")
    if np.any(days % 1):
        return parse_stamps(table.with_cells(column, moments.astype(str).tolist()), column), [
            column,
            year,
        ]
    table = table.with_cells(column, moments.astype("datetime64[D]").astype(str).tolist())
    return _with_time_of_day(
        table,
        column,
        [*parts[:3], table.find("time", "hhmm") if parts[3] is None else parts[3], parts[4]],
        year,
    )


def _by_content(table: Table) -> Found | None:
    for k in range(len(table.names)):
        if _holds_dates(table, k):
            if k + 1 < len(table.names) and _holds_clock_times(table, k + 1):
                return parse_stamps(table, k, k + 1), [k, k + 1]
            return parse_stamps(table, k), [k]
    return None


def _by_elapsed_time(table: Table, origin: float | None) -> Found | None:
    """A column like `hour` or `time (s)`, counted from the run's start."""
    for k, name in enumerate(table.names):
        heading = parse_heading(name, table.units[k], _ELAPSED_NAMES)
        unit = heading.unit if heading.name in _ELAPSED_NAMES else _ELAPSED.get(heading.name)
        if unit is None or not compatible(unit, "s"):
            continue
        if origin is None:
            remedy = "Give dates instead. In a case, it counts from the run's start"
            raise table.fault(0, k, "this is an elapsed time, with no date", remedy)
        elapsed = convert(table.values(k), unit, "s")
        table.refuse(np.flatnonzero(~(abs(elapsed) < 5e9)), k, "{} is not a time", "Correct it")
        return Stamps(origin + elapsed, np.zeros(len(table)), np.zeros(len(table))), [k]
    return None


def find_stamps(table: Table, request: Request, *, is_profile: bool = False) -> Found:
    """A profile with no time holds at the request's origin."""
    parts = [table.find(*names.split()) for names in _PARTS]
    if parts[3] is None:  # Without hours, `min` is a minimum and `MN` a tidal range.
        parts[4:] = None, None
    found = (
        _by_date_heading(table, parts)
        or _by_parts(table, parts)
        or _by_day_of_year(table, parts)
        or _by_content(table)
        or _by_elapsed_time(table, request.origin)
    )
    if found:
        return found
    for column, name in enumerate(table.names):
        if _time_kind(name):  # Serial numbers, perhaps.
            return parse_stamps(table, column), [column]
    if is_profile and request.origin is not None:
        zeros = np.zeros(len(table))
        return Stamps(zeros + request.origin, zeros, zeros), []
    raise InputError(
        f"none of its columns holds dates: {', '.join(map(repr, table.names[:12]))}",
        file=table.path,
        remedy="Give it a column named time, with stamps like 2022-06-01 13:30",
    )
