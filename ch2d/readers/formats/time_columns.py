"""Which columns of a plain table give the time, and in what zone."""

import re
from contextlib import suppress
from datetime import tzinfo

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.channels import Request
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.stamps import Stamps, parse_stamps, stamps_of_parts
from ch2d.readers.tables.table import Table, slug
from ch2d.units import compatible, convert
from ch2d.zones import fixed_offset, parse_zone, standard_time
from grids.basics import DAY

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
_ZONE_FORMS = re.compile(
    r"(?i)(?:UTC|GMT)\s*[+−-]\s*[\d:.]+|[A-Z]+/[A-Z_]{4,}(?:/[A-Z_]+)?|(?<![A-Z])[A-Z]{3,4}(?![A-Z])"
)


def _time_kind(text: str) -> str:
    """Whether a heading is that of a whole stamp, a date or a clock time. Empty if of none."""
    words = slug(re.sub(r"[(\[].*", "", text)).split("_")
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


def _by_date_heading(table: Table, parts: list[int | None]) -> Found | None:
    """A column of whole stamps, or one of dates with the time of day in others."""
    kinds = [_time_kind(name) for name in table.names]
    stamp, day, clock = (kinds.index(k) if k in kinds else None for k in ("stamp", "date", "clock"))
    named = [k for k, kind in enumerate(kinds) if kind and table.slugs[k] != "t"]
    if stamp is None and clock is not None and _holds_dates(table, clock):
        stamp = clock
    if stamp is not None:
        return parse_stamps(table, stamp), [stamp, *named]
    if day is None:
        return None
    if clock is not None and (clock in named or _holds_clock_times(table, clock)):
        return parse_stamps(table, day, clock), [day, clock, *named]
    hour, minute = parts[3:5]
    if hour is not None and minute is not None:
        readings = zip(table.text(hour), table.text(minute), strict=True)
        table = table.with_cells(hour, [f"{h}:{m.zfill(2)}" for h, m in readings])
    return parse_stamps(table, day, hour), [k for k in (day, hour, minute) if k is not None]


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


def find_stamps(table: Table, request: Request) -> Found:
    parts = [table.find(*names.split()) for names in _PARTS]
    if parts[3] is None:  # Without hours, `min` is a minimum and `MN` a tidal range.
        parts[4:] = None, None
    found = (
        _by_date_heading(table, parts)
        or _by_parts(table, parts)
        or _by_content(table)
        or _by_elapsed_time(table, request.origin)
    )
    if found:
        return found
    for column, name in enumerate(table.names):
        if _time_kind(name):  # Serial numbers, perhaps.
            return parse_stamps(table, column), [column]
    raise InputError(
        f"none of its columns holds dates: {', '.join(map(repr, table.names[:12]))}",
        file=table.path,
        remedy="Give it a column named time, with stamps like 2022-06-01 13:30",
    )


def find_zone(table: Table, request: Request, stamps: Stamps, columns: list[int]) -> tzinfo:
    """For stamps that carry none: the zone in a heading like `Time (GMT)`, or else the user's."""
    said = " ".join(f"{table.names[k]} {table.units[k]}" for k in columns[:2])
    said += " " + table.detail("time ?zone")
    for word in _ZONE_FORMS.findall(said):
        with suppress(ValueError):
            if "/" in word or fixed_offset(word) is not None:
                return parse_zone(word)
    words = set(slug(said).split("_"))
    if words & {"local", "lst", "ldt"} and not request.has_zone and np.isnan(stamps.offset).any():
        raise request.missing_zone("its times are local, and it does not say where")
    if "lst" in words and "ldt" not in words:
        return standard_time(request.zone, 1970 + int(stamps.local[0] // (365.25 * DAY)))
    return request.zone
