"""Dates and times in a table's cells, however they are spelt, as seconds since 1970 in UTC."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.notices import notify
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.zone_words import hours_east, zones_in
from ch2d.zones import fixed_offset, utc_choices
from grids.basics import DAY, Floats

_ISO_COLUMN = re.compile(r"(?:[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?Z?\n)*+", re.ASCII)
_STAMP = re.compile(
    r"(?P<date>.*?)(?:[T\s,_]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[AP]\.?M\b\.?)?)"
    r"\s*(?P<zone>\S.*)?)?",
    re.DOTALL,
)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)?(\d\d)?)?(Z?)(?:\.0+)?")
_CLOCK = re.compile(r"(\d+):(\d\d)(?::([\d.,]+))?\s*([AP])?.*")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAY = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,?\s*")
_EPOCH_DAY = date(1970, 1, 1).toordinal()
# Spreadsheets count days from 30 December 1899. The range is 1927 to 2119.
_SERIAL_EPOCH, _SERIAL_RANGE = 25569.0, (10_000, 80_000)
_UNIX_RANGE = (3e8, 5e9)
_STAMP_REMEDY = "Write it like 2022-06-01 13:30"


@dataclass(frozen=True)
class Stamps:
    """Clock readings, in seconds since that clock read 1970."""

    local: Floats
    # Seconds east of Greenwich, or NaN where the row does not say.
    offset: Floats
    # How long the day or month is that a stamp with no time names. Zero for the others.
    span: Floats


def month_number(word: str) -> int | None:
    return _MONTHS.index(word[:3].upper()) + 1 if word[:3].upper() in _MONTHS else None


def _seconds(year: int, month: int, day: int) -> float:
    try:
        start = date(year, month, day)
    except ValueError:
        return np.nan
    return (start.toordinal() - _EPOCH_DAY) * DAY if 1700 < year < 2250 else np.nan


def _date_seconds(text: str, order: str) -> float:
    """The day's start, or NaN. `order` decides only where the date itself does not."""
    words = re.findall(r"\d+|[A-Z]{3,}", _WEEKDAY.sub("", text))
    if len(words) != 3 or len(text) > 40 or re.search(r"[^\w\s,./年月日-]", text):
        return np.nan
    if named := [k for k, word in enumerate(words) if not word.isdigit()]:
        if len(named) > 1 or (month := month_number(words[named[0]])) is None:
            return np.nan
        words[named[0]] = str(month)
        order = "mdy" if named[0] == 0 else "ymd" if order == "ymd" else "dmy"
    if len(words[0]) == 4 or len(words[2]) == 4:
        order = "ymd" if len(words[0]) == 4 else order.replace("ymd", "???")
    part = dict(zip(order, words, strict=True))
    if len(part.get("y", "")) not in (2, 4) or len(part["m"]) > 2 or len(part["d"]) > 2:
        return np.nan
    year = int(part["y"])
    century = 0 if year > 99 else 1900 if year > 68 else 2000
    return _seconds(century + year, int(part["m"]), int(part["d"]))


def _clock_seconds(text: str) -> float:
    if not (parts := _CLOCK.fullmatch(text)):
        return np.nan if text else 0.0
    hour, minute = int(parts[1]), int(parts[2])
    second = float((parts[3] or "0").replace(",", "."))
    if parts[4]:
        hour = hour % 12 + 12 * (parts[4] == "P") if hour <= 12 else 99
    total = 3600 * hour + 60 * minute + second
    return total if minute < 60 and second < 61 and total <= DAY else np.nan


def _each(convert: Any, texts: Sequence[str]) -> Floats:
    known = {text: convert(text) for text in set(texts)}
    return np.array([known[text] for text in texts], np.float64)


def _is_continuous(times: Floats) -> bool:
    steps = np.diff(np.unique(times))
    return steps.size > 3 and steps.max() < DAY


def _dates(table: Table, column: int, texts: list[str], clock: Floats, order: str | None) -> Floats:
    """Settles whether days or months come first, from the whole column."""
    if order:
        return _each(lambda text: _date_seconds(text, order), texts)
    day_first = _each(lambda text: _date_seconds(text, "dmy"), texts)
    month_first = _each(lambda text: _date_seconds(text, "mdy"), texts)
    failures = np.isnan(day_first).sum(), np.isnan(month_first).sum()
    if failures[0] != failures[1]:
        return day_first if failures[0] < failures[1] else month_first
    differ = np.flatnonzero(np.nan_to_num(day_first) != np.nan_to_num(month_first))
    if not differ.size or "." in texts[differ[0]]:
        return day_first
    unbroken = _is_continuous(day_first + clock), _is_continuous(month_first + clock)
    if unbroken[0] != unbroken[1]:
        first = "day" if unbroken[0] else "month"
        notify(f"{table.path.name}: dates were read {first} first, which leaves no gaps.")
        return day_first if unbroken[0] else month_first
    raise table.fault(
        differ[0],
        column,
        f"the date {texts[differ[0]]} is ambiguous: the day or the month may come first",
        'Say which with date_order = "dmy" or "mdy" (--date-order)',
    )


def _iso_stamps(cells: list[str]) -> Stamps | None:
    """The common spelling, read by numpy."""
    text = "\n".join(cells) + "\n"
    marked = text.count("Z")
    if marked not in (0, len(cells)) or not _ISO_COLUMN.fullmatch(text):
        return None
    try:
        local = np.array(text.replace("Z", "").split("\n")[:-1], "datetime64[s]").astype(float)
    except ValueError:
        return None
    if len(local) != len(cells) or local.min() < -8e9 or local.max() > 8e9:
        return None
    return Stamps(local, np.full(len(cells), 0.0 if marked else np.nan), np.zeros(len(cells)))


def _spell_out(cell: str) -> str:
    """Compact stamps, spreadsheet serial numbers and Unix times, as ISO."""
    if parts := _COMPACT.fullmatch(cell):
        day = "-".join(parts.groups()[:3])
        if np.isfinite(_date_seconds(day, "ymd")):
            clock = ":".join(part or "00" for part in parts.groups()[3:6])
            return f"{day}T{clock}{parts[7]}" if parts[4] else day
    if not re.fullmatch(r"\d{5,10}([.,]\d+)?", cell):
        return cell
    number = float(cell.replace(",", "."))
    if _SERIAL_RANGE[0] < number < _SERIAL_RANGE[1]:
        seconds = (number - _SERIAL_EPOCH) * DAY
        # Five decimals of a day are most of a second, so a near minute is what was meant.
        near = abs(seconds - 60 * round(seconds / 60)) < 0.5 * DAY * 10.0 ** (6 - len(cell))
        seconds = 60 * round(seconds / 60) if near else round(seconds)
        return str(
            np.datetime64(seconds, "s").astype("datetime64[D]" if number % 1 == 0 else "M8[s]")
        )
    if _UNIX_RANGE[0] < number < _UNIX_RANGE[1]:
        return f"{np.datetime64(round(number), 's')}Z"
    return cell


def _as_clock(cell: str) -> str:
    """A cell of a time-of-day column: `13:30`, `1330`, `13` or a spreadsheet's 0.5625."""
    if re.fullmatch(r"\d{1,4}", cell):
        return f"{cell}:00" if len(cell) < 3 else f"{cell[:-2]}:{cell[-2:]}"
    if re.fullmatch(r"0[.,]\d+", cell):
        minutes, seconds = divmod(round(float(cell.replace(",", ".")) * DAY), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return "" if cell.upper() in ("NA", "N/A", "-") else cell


def _with_clock_times(days: list[str], clocks: list[str]) -> list[str]:
    if any(re.fullmatch(r"\d{3,4}", cell) for cell in set(clocks)):
        clocks = [cell.zfill(4) if cell.isdigit() else cell for cell in clocks]
    bare = {cell: re.sub(r"[T ]0?0:00(:00)?$", "", cell) for cell in set(days)}
    spelt = {cell: _as_clock(cell) for cell in set(clocks)}
    return [f"{bare[day]} {spelt[clock]}".strip() for day, clock in zip(days, clocks, strict=True)]


def parse_stamps(
    table: Table, column: int, clock_column: int | None = None, order: str | None = None
) -> Stamps:
    """The stamps in one column, or in a column of dates and one of times."""
    cells = table.text(column)
    if clock_column is None and (stamps := _iso_stamps(cells)):
        return stamps
    if not "".join(cells).isascii():
        cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    if any(re.fullmatch(r"[\d.,]{5,}|\d{8}[T _]\d+Z?", cell) for cell in cells[:50]):
        spelt = [_spell_out(cell) for cell in cells]
        if spelt[0] != cells[0] and not _COMPACT.fullmatch(cells[0]):
            kind = "Unix time" if spelt[0].endswith("Z") else "a spreadsheet's date"
            notify(f"{table.path.name}: {cells[0]} was read as {kind}, {spelt[0]}.")
        cells = spelt
    if clock_column is not None:
        cells = _with_clock_times(cells, table.text(clock_column))

    matches = ((cell, _STAMP.fullmatch(cell[:80].upper())) for cell in dict.fromkeys(cells))
    parts = {cell: match.groups("") for cell, match in matches if match}
    days, clocks, zones = zip(*map(parts.__getitem__, cells), strict=True)
    clock = _each(_clock_seconds, clocks)
    local = _dates(table, column, list(days), clock, table.options.date_order or order) + clock
    offset = _each(lambda zone: fixed_offset(zone.strip("()")) if zone else np.inf, zones)
    bad = np.flatnonzero(np.isnan(local) | np.isnan(offset))
    if bad.size:
        shown = table.with_cells(column, cells)
        shown.refuse(bad, column, "{} is not a date and time", _STAMP_REMEDY)
    dated = np.array([not text for text in clocks])
    if clock_column is None and not dated.all() and _is_subdaily(local):
        dated[:] = False  # Spreadsheets and R leave out the time at midnight.
    return Stamps(local, np.where(np.isinf(offset), np.nan, offset), dated * DAY)


def _is_subdaily(local: Floats) -> bool:
    """Whether the record has several values on most days."""
    return bool(np.median(np.diff(np.unique(local)), axis=0) < DAY) if np.ptp(local) else False


def stamps_of_parts(table: Table, columns: Sequence[int | None]) -> Stamps:
    """From columns of year, month, day, hour, minute and second. The last ones may be left out."""
    padded: list[int | None] = [*columns, *[None] * (6 - len(columns))]
    year, month, day, *clock = padded
    assert month is not None
    named = [str(month_number(cell) or cell) for cell in table.text(month)]
    if named != table.text(month):
        table = table.with_cells(month, named)
    years = table.values(year)
    years = years + np.where(years > 99, 0, np.where(years > 68, 1900, 2000))
    months = table.values(month)
    days = np.ones(len(table)) if day is None else table.values(day)
    parts = [np.zeros(len(table)) if k is None else table.values(k) for k in clock]
    good = (years > 1700) & (years < 2250) & (months >= 1) & (months <= 12) & (days >= 1)
    good &= (years % 1 == 0) & (months % 1 == 0) & (days % 1 == 0)
    for part, top in zip(parts, (24, 60, 60), strict=True):
        good &= (part >= 0) & (part <= top)
    first = np.where(good, 12 * (years - 1970) + months - 1, 0).astype(int).astype("datetime64[M]")
    start, end = (moment.astype("datetime64[s]").astype(float) for moment in (first, first + 1))
    good &= start + (days - 1) * DAY < end
    table.refuse(np.flatnonzero(~good), None, "there is no such date or time", "Correct it")
    local = start + (days - 1) * DAY + 3600 * parts[0] + 60 * parts[1] + parts[2]
    span = end - start if day is None else np.full(len(table), DAY * (clock[0] is None))
    return Stamps(local, np.full(len(table), np.nan), span)


def with_zone_codes(stamps: Stamps, table: Table, column: int | None) -> Stamps:
    """The stamps with the offsets that a column of zones such as `CDT` or `-6` gives."""
    codes = table.text(column)
    offset = _each(lambda code: hours_east(code) if code else np.inf, codes)
    for name in {code for code in set(codes) if "/" in code}:
        if len(zones := zones_in(name, about_time=True)) == 1:
            rows = np.flatnonzero(np.array(codes) == name)
            part = Stamps(stamps.local[rows], stamps.offset[rows], stamps.span[rows])
            offset[rows] = part.local - to_utc(part, zones[0], table.where(rows), column)
    remedy = "Write a code like CST or an offset like -06:00"
    table.refuse(np.flatnonzero(np.isnan(offset)), column, "{} is not a known time zone", remedy)
    # A stamp's own offset stands: beside a stamp in UTC, such a column gives the site's zone.
    own = np.isinf(offset) | np.isfinite(stamps.offset)
    return replace(stamps, offset=np.where(own, stamps.offset, offset))


def _settle_repeated_hour(early: Floats, late: Floats) -> Floats:
    """One series' times in row order, NaN where that order does not say which hour is meant."""
    times = early.copy()
    doubtful = np.flatnonzero(late > early)
    steps = np.sign(np.diff(early))
    if steps.sum() < 0:
        return -_settle_repeated_hour(-late, -early)
    for night in np.split(doubtful, np.flatnonzero(np.diff(doubtful) > 1) + 1):
        turns = np.flatnonzero(np.diff(early[night]) <= 0)
        if len(turns) == 1:
            times[night[turns[0] + 1 :]] = late[night[turns[0] + 1 :]]
        around = times[max(night[0] - 1, 0) : night[-1] + 2]
        if len(turns) != 1 or np.any(np.diff(around) <= 0):
            times[night] = np.nan
    return times


def day_start(local: Floats, zone: tzinfo) -> Floats:
    """When local days begin. Where the clocks skip midnight, that is at one o'clock."""
    start = utc_choices(local, zone)[0]
    return np.where(np.isnan(start), utc_choices(local + 3600, zone)[0], start)


def to_utc(
    stamps: Stamps,
    zone: tzinfo,
    table: Table,
    column: int | None,
    series: NDArray[Any] | None = None,
) -> Floats:
    """`series` tells apart the rows of different stations, depths or variables."""
    stated = np.isfinite(stamps.offset)
    if stated.all():
        return stamps.local - stamps.offset
    early, late = (
        np.where(stated, stamps.local - stamps.offset, choice)
        for choice in utc_choices(stamps.local, zone)
    )
    if (dated := stamps.span > 0).any():
        early[dated] = late[dated] = day_start(stamps.local[dated], zone)
    fixed = 'If the clock was never changed, give its fixed offset: time_zone = "UTC-6"'
    cause = f"this time does not exist in {zone}, where the clocks went forward then"
    table.refuse(np.flatnonzero(np.isnan(early)), column, cause, fixed)
    series = np.zeros(len(early)) if series is None else series
    for key in np.unique(series[late > early]):
        rows = np.flatnonzero(series == key)
        early[rows] = _settle_repeated_hour(early[rows], late[rows])
    cause = f"this time occurs twice in {zone}, and the order of the rows does not say which it is"
    table.refuse(np.flatnonzero(np.isnan(early)), column, cause, f"Add its UTC offset. {fixed}")
    return early
