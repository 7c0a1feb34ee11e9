"""Time zones by name, and local clock readings turned into UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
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


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@cache
def parse_zone(text: str) -> tzinfo:
    """A zone of the tz database, or a fixed offset."""
    if (offset := fixed_offset(text)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    if (name := _zone_names().get(text.strip().lower().replace(" ", "_"))) is None:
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
    import pandas as pd

    whole = np.floor(local)
    readings = pd.DatetimeIndex(whole.astype("int64").astype("datetime64[s]"))
    choices = []
    for summer in (True, False):
        placed = readings.tz_localize(
            zone, ambiguous=np.full(len(local), summer), nonexistent="NaT"
        )
        seconds = placed.tz_convert(None).to_numpy("datetime64[s]").astype("int64")
        choices.append(np.where(placed.isna(), np.nan, seconds + (local - whole)))
    return np.minimum(*choices), np.maximum(*choices)
