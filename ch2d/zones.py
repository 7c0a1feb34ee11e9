"""Time zones by name, and local clock readings turned into UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, available_timezones

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]

# Hours east of Greenwich. These are the codes of the USGS and the Water Quality Portal, so CST is
# North America's, and those from elsewhere that have only one meaning.
_CODES = {
    **{"UTC": 0, "GMT": 0, "UT": 0, "Z": 0, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "HAST": -10, "HDT": -9, "HADT": -9, "SST": -11},
    **{"GST": 10, "CHST": 10, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"MEZ": 1, "MESZ": 2, "SAST": 2, "AWST": 8, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?(\d\d)|(\.\d+))?")
_DAY, _YEARS_2_TO_9998 = 86400, (-62e9, 253e9)
ZONE_REMEDY = 'time_zone = "America/Chicago", "UTC-6" or "UTC" (--time-zone)'


def fixed_offset(text: str) -> float | None:
    """Seconds east of Greenwich for `CST`, `UTC-6` or `+05:30`, and None for anything else."""
    text = text.strip().upper().replace("−", "-")
    if text in _CODES:
        return _CODES[text] * 3600.0
    if not (parts := _OFFSET.fullmatch(text)):
        return None
    hours = int(parts[2]) + int(parts[3] or 0) / 60 + float(parts[4] or 0)
    return round((-hours if parts[1] == "-" else hours) * 3600.0) if hours <= 14 else None


def _zone_named(lowered: str) -> str | None:
    # Listing the system's zones opens each of their files, so the package's list comes first.
    listed = files("tzdata").joinpath("zones").read_text(encoding="utf-8").split
    named = (name for names in (listed, available_timezones) for name in names())
    return next((name for name in named if name.lower() == lowered), None)


@cache
def parse_zone(text: str | None) -> tzinfo:
    """A zone of the tz database, or a fixed offset. None is UTC."""
    if text is None:
        return UTC
    if (offset := fixed_offset(text)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    if (name := _zone_named(text.strip().lower().replace(" ", "_"))) is None:
        raise ValueError(
            f"'{text}' is not a time zone. Name one like \"America/Chicago\", or give a fixed "
            'offset like "UTC-6"'
        )
    return ZoneInfo(name)


def standard_time(zone: tzinfo, year: int) -> timezone:
    """The zone's winter clock, kept all year."""
    offsets = (datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return timezone(min(offset or timedelta() for offset in offsets))


def utc_choices(local: "Floats", zone: tzinfo) -> "tuple[Floats, Floats]":
    """The earlier and the later instant at which the zone's clocks read `local`, in seconds.

    They differ in the hour that is repeated in autumn, and are NaN in the one skipped in spring.
    """
    if isinstance(zone, timezone):
        utc = local - zone.utcoffset(None).total_seconds()
        return utc, utc

    import numpy as np

    def offsets(seconds: "Floats") -> "Floats":
        """[reading, fold]. In a skipped hour the first is the smaller."""
        clocks = (
            np.clip(seconds, *_YEARS_2_TO_9998).astype("int64").astype("datetime64[s]").tolist()
        )
        found = [zone.utcoffset(clock.replace(fold=fold)) for clock in clocks for fold in (0, 1)]
        return np.reshape([(each or timedelta()).total_seconds() for each in found], (-1, 2))

    whole = np.floor(np.nan_to_num(local))
    days, day = np.unique(whole // _DAY * _DAY, return_inverse=True)
    at_ends = np.hstack([offsets(days), offsets(days + _DAY)])
    offset, changing = at_ends[day, :2], np.ptp(at_ends, axis=1)[day] > 0
    offset[changing] = offsets(whole[changing])
    offset[offset[:, 0] < offset[:, 1]] = np.nan
    return local - offset[:, 0], local - offset[:, 1]
