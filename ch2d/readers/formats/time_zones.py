"""The zone of a plain table's times, from what its headings, its notes and the case say."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from ch2d.notices import doubt, notify
from ch2d.readers.channels import Request
from ch2d.readers.tables.preamble import Preamble, SaidZone
from ch2d.readers.tables.stamps import Stamps
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.zone_words import apart, unknown_zone, zones_in
from ch2d.zones import standard_time
from grids.basics import DAY


def zones_in_heading(table: Table, columns: list[int]) -> list[SaidZone]:
    text = " ".join(
        f"{table.names[k]} {table.units[k]}" for k in dict.fromkeys(columns[:2])
    ).strip()
    if zones := zones_in(text, about_time=True):
        return [SaidZone(text, zone, True) for zone in zones]
    local = set(slug(apart(text)).split("_")) & {"local", "lst", "ldt"}
    return [SaidZone(text, None, True)] if local or unknown_zone(text) else []


def find_zone(
    table: Table, request: Request, stamps: Stamps, columns: list[int], preamble: Preamble
) -> tzinfo:
    """For stamps that carry none: the zone in their heading or above the table, or the user's."""
    if not np.isnan(stamps.offset).any():
        return UTC
    said = zones_in_heading(table, columns)
    if not any(each.zone for each in said):
        # "Local" in a heading is not the UTC that a title may mention.
        said += [each for each in preamble.zones() if not said or each.keyed or each.zone != UTC]
    zones = list(dict.fromkeys(each.zone for each in said if each.zone))
    year = 1970 + int(stamps.local[0] // (365.25 * DAY))
    name, declared = table.path.name, request.options.time_zone
    words = set(slug(apart(" ".join(each.text for each in said))).split("_"))
    if len(zones) == 1:
        zone, source = zones[0], next(each for each in said if each.zone)
        text = f"'{source.text[:80]}'"
        if declared and not _agree(zone, request.zone, stamps):
            if not source.keyed:
                doubt(
                    f"{name} was read in {declared}, as declared, but it says {text}. "
                    "If the file is right, leave out time_zone."
                )
                return request.zone
            notify(f"{name} says {text}, which overrules the time zone {declared}.")
        table.account.remarks.append(f"times: in {zone}, from {text}")
    elif said and not request.has_zone:
        what = "names several time zones" if zones else "does not say which time zone that is"
        raise request.missing_zone(f"it says '{said[0].text[:80]}', and {what}")
    else:
        zone = request.zone
        if said and not declared and (zones or not words & {"local", "lst", "ldt"}):
            doubt(
                f"{name} says '{said[0].text[:80]}', and was read in the site's zone, "
                f"{zone}. Give the file's own time_zone."
            )
        why = "as declared" if request.has_zone else "assumed, as no zone is given"
        table.account.remarks.append(f"times: in {zone}, {why}")
    is_standard = "lst" in words or {"local", "standard"} <= words
    return standard_time(zone, year) if is_standard and not words & {"ldt", "daylight"} else zone


def _agree(first: tzinfo, second: tzinfo, stamps: Stamps) -> bool:
    moments = np.quantile(stamps.local, np.linspace(0, 1, 9))
    times = [datetime(1970, 1, 1) + timedelta(seconds=moment) for moment in moments]
    return all(first.utcoffset(time) == second.utcoffset(time) for time in times)
