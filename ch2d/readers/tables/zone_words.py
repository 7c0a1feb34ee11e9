"""Time zones as headings and titles name them: `GMT-05:00`, `CST/CDT`, `Pacific Standard Time`."""

import re
from contextlib import suppress
from datetime import timezone, tzinfo

from ch2d.zones import fixed_offset, parse_zone

_REGIONS = {
    "eastern": ("America/New_York", "EST", "EDT"),
    "central": ("America/Chicago", "CST", "CDT"),
    "mountain": ("America/Denver", "MST", "MDT"),
    "pacific": ("America/Los_Angeles", "PST", "PDT"),
    "alaska": ("America/Anchorage", "AKST", "AKDT"),
    "central european": ("Europe/Berlin", "CET", "CEST"),
    "eastern european": ("Europe/Athens", "EET", "EEST"),
}
_SPOKEN = re.compile(
    r"(?i)(?<!australian )(?<!australia )\b(eastern european|central european|eastern|central"
    r"|mountain|pacific|alaska)(?: (standard)| (daylight(?: savings?)?|summer))? time\b"
)
_UNIVERSAL = re.compile(r"(?i)greenwich mean time|(coordinated )?universal time|\bzulu\b")
_NAMED = re.compile(r"[A-Za-z]+(?:/[A-Za-z_]+(?:-[A-Za-z]+)*(?:[+-]\d+)?)+")
_OFFSET = re.compile(r"(?i)(?:UTC|GMT)\s*[+−-]\s*\d+(?:[:.]\d+)?")
_CODE = re.compile(r"(?<![A-Za-z])[A-Za-z]{3,4}(?![A-Za-z])")
# In a title these are more often words than zones.
_ALSO_WORDS = ("WET", "WEST", "SST", "GST", "AST", "NST", "HAST")


def apart(name: str) -> str:
    """`DateTimeUTC` as `Date Time UTC`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


def zones_in(text: str, *, about_time: bool) -> list[tzinfo]:
    """The different zones that a text names. A region's name outranks a fixed offset beside it."""
    names: list[str] = []

    def take(name: str) -> str:
        names.append(name)
        return " "

    def named(found: re.Match[str]) -> str:
        for region, *codes in _REGIONS.values():
            if sorted(found[0].upper().split("/")) == sorted(codes):
                return take(region)
        with suppress(ValueError):
            parse_zone(found[0])
            return take(found[0])
        return found[0]

    def spoken(found: re.Match[str]) -> str:
        return take(_REGIONS[found[1].lower()][1 if found[2] else 2 if found[3] else 0])

    text = re.sub(r"(?i)\bnot (in )?\w+", " ", _NAMED.sub(named, text))
    text = re.sub(r"(?i)[ _]?minus[ _]?", "-", re.sub(r"(?i)[ _]?plus[ _]?", "+", text))
    text = _OFFSET.sub(lambda found: take(found[0]), text)
    text = _UNIVERSAL.sub("UTC", _SPOKEN.sub(spoken, apart(text).replace("_", " ")))
    for code in _CODE.findall(text):
        clear = code.upper() in ("UTC", "GMT") or (code.isupper() and code not in _ALSO_WORDS)
        # In "CST, 6 hours behind UTC" the UTC is only what the offset counts from.
        beside_another = names and code.upper() in ("UTC", "GMT")
        if fixed_offset(code) is not None and (clear or about_time) and not beside_another:
            names.append(code)
    zones = []
    for name in names:
        with suppress(ValueError):
            zones.append(parse_zone(name))
    return list(dict.fromkeys([z for z in zones if not isinstance(z, timezone)] or zones))


def hours_east(text: str) -> float | None:
    """In seconds, the offset in a cell or after a key: `-6`, `1`, `+05:30`, `-5 h` or `CST`."""
    text = re.sub(r"(?i)\s*(h|hrs?|hours?)$", "", text.strip())
    return fixed_offset(f"+{text}" if text[:1].isdigit() else text)


def unknown_zone(text: str) -> str:
    """What looks like a zone in the heading of a time, but names none that is certain."""
    form = r"\b(?!LST|LDT|LMT)[A-Z]{1,2}[SD]T\b|\b(?i:eastern|central|mountain|pacific|atlantic)\b"
    found = re.search(form, apart(text).replace("_", " "))
    return found[0] if found and found[0] not in ("LAST", "POST", "TEST") else ""
