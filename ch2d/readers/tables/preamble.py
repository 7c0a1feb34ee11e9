"""What the lines around a table say about it: its units, zone, datum and marks for no value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cached_property

from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import datum_in, split_unit
from ch2d.readers.tables.vocabulary import variables_in
from ch2d.readers.tables.zone_words import hours_east, unknown_zone, zones_in
from ch2d.units import compatible, convert, same_unit

_LINES_READ = 200
_KEY = re.compile(r"(?i)units?|time_?zone|tz|utc_offset.*|datum|missing.*|no_?data.*")
_OPENER = re.compile(r"(?i)[(\[:=,]|\bin\s|\s-\s|\bunits?\s+(?:are\s|is\s)?|\band\s")
_UNIT_KEY = re.compile(r"(.*_)?(units?(_of_measure(ment)?)?|uom|einheit)(_are|_is|_in)?")
_UNMISTAKABLE = re.compile(
    r"(?<![\d\w/])(?<!\d )(ft|feet|cfs|cms|cumecs|mgd|mph|knots|degF|°F|m3/s|ft3/s|[mu]g/[lL])\b"
)
_AFTER_A_UNIT = re.compile(r"(?i)$|(above|below|relative|referenced|re|from|at|and|on|for|as)\b")
_OTHER_THINGS = re.compile(
    r"depth|elevation|altitude|area|distance|height|datum|coordinate|latitude|longitude|easting"
    r"|accuracy|resolution|precision|interval|offset|horizontal|(^|_)[xy](_|$)"
)
_STATES = ("IN", "MI", "PA", "MS")
_SYSTEMS = {"si": "metric", "metric": "metric"} | dict.fromkeys(
    ("english", "imperial", "us", "us_customary", "standard"), "english"
)
_ZONE_KEY = re.compile(
    r"(?i)(?:time[ _-]?zone|\btz\b|(?:utc|gmt|time)[ _]offset|time[ _](?:reference|basis|standard)"
    r"|zeitzone)(?:[ _]\(?hours\)?)?(?: is)?[\s:=,]*(?P<zone>[^,;]*)"
)
_ABOUT_TIME = re.compile(r"(?i)\btime(s|stamps?)?\b|\bclock\b|\bhours\b")
_OF_THE_DOWNLOAD = re.compile(
    r"(?i)(export|retriev|generat|creat|download|print|access|updat|modif)\w*\W+(\w+\W+){0,3}\d.*"
)
_NUMBER = r"[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
_MISSING = r"(?:missing|no[ _-]?data|null|fill|no value)"
_MARKS = (
    re.compile(
        rf"(?i){_MISSING}(?:[ _]?(?:data|values?|code|flag|marker|are|is|as|by|coded|marked"
        rf"|given|shown|set to))*[\s:=,]+\"?({_NUMBER})(?![\d.]*\s*(?:%|rows|days|of))"
    ),
    re.compile(rf"(?i)(?<![\w.])({_NUMBER})\s*(?:=|means|marks|indicates|denotes|for) +{_MISSING}"),
)


@dataclass(frozen=True)
class SaidUnit:
    line: int
    # The words before it, as a slug.
    subject: str
    # A unit, "metric" or "english"; or, where a line promises a unit, whatever stands there.
    unit: str
    known: bool = True
    rest: str = ""

    @property
    def keyed(self) -> bool:
        return bool(_UNIT_KEY.fullmatch(self.subject))


@dataclass(frozen=True)
class SaidZone:
    text: str
    # None where the words name no zone that is certain.
    zone: tzinfo | None
    # Under a key such as `Time zone`, and not merely mentioned.
    keyed: bool


class Preamble:
    """Each answer marks its line as used in the table's account."""

    def __init__(self, table: Table) -> None:
        self._account = table.account
        # The user has declared a unit.
        self.is_overruled = bool(table.options.unit)
        self._lines = list(_statements(table))

    def find(self, form: str) -> re.Match[str] | None:
        for number, text in self._lines:
            if found := re.search(form, text, re.IGNORECASE):
                self._account.lines.add(number)
                return found
        return None

    def length(self, key: str) -> float | None:
        """In metres, the figure on a line such as `Sensor depth: 8 ft`."""
        unit = r"(m|met(?:er|re)s?|ft|feet|cm)\b"
        found = self.find(rf"{key}\s*(?:[(\[]{unit}[)\]])?[\s:=,]+({_NUMBER})\s*(?:{unit}|$)")
        return convert(float(found[2]), found[1] or found[3] or "m", "m") if found else None

    def marks(self) -> tuple[str, ...]:
        """The numbers that are said to stand for no value."""
        marks = []
        for number, text in self._lines:
            for mark in (mark for form in _MARKS for mark in form.findall(text)):
                # "Missing values: 12" is a count.
                if mark.startswith("-") or re.fullmatch(r"9\.?9[9.0]*|.*[eE].*|32767|65535", mark):
                    marks.append(mark)
                    self._account.lines.add(number)
        return tuple(marks)

    def datum(self) -> str:
        """The vertical datum, if the lines name just one."""
        named = {number: datum for number, text in self._lines if (datum := datum_in(text))}
        if len(set(named.values())) != 1:
            return ""
        self._account.lines.update(named)
        return min(named.values())

    def zones(self) -> list[SaidZone]:
        """Those under a key or, failing that, those that are mentioned."""
        said = [(number, zone) for number, text in self._lines for zone in _zones_of(text)]
        said = [(number, zone) for number, zone in said if zone.keyed] or said
        self._account.lines.update(number for number, _ in said)
        return [zone for _, zone in said]

    @cached_property
    def _units(self) -> list[SaidUnit]:
        return [unit for number, text in self._lines for unit in _units_of(number, text)]

    @property
    def names_a_unit(self) -> bool:
        return bool(self._units)

    def mentioned(self, fits: Callable[[str], bool]) -> list[str]:
        """The units that fit, whatever they are said of."""
        known = (said.unit for said in self._units if said.known and said.unit not in _SYSTEMS)
        return list(filter(fits, known))

    def units(
        self, names: set[str], fits: Callable[[str], bool] | None, *, alone: bool
    ) -> list[SaidUnit]:
        """The different units that are said to be those of the column with these `names`.

        `fits` tells the units that it can be in, and is None if what it holds is not known. It is
        `alone` if no other column could be meant.
        """

        def is_about_it(said: SaidUnit) -> bool:
            words = f"_{said.subject}_"
            if "water_level" in names and re.fullmatch(
                r"(elevation|height)s?(_are)?", said.subject
            ):
                return True
            called = any(f"_{name}_" in words or f"_{name}s_" in words for name in names)
            return called or bool(names & variables_in(said.subject))

        def suits(said: SaidUnit) -> bool:
            if not said.known or said.unit in _SYSTEMS:
                return True
            if fits is None:
                return (said.keyed or len(said.unit) > 1 or said.unit == "m") and not compatible(
                    said.unit, "s"
                )
            return fits(said.unit)

        def is_general(said: SaidUnit) -> bool:
            if variables_in(said.subject):
                return fits is None
            return not _OTHER_THINGS.search(said.subject) and "time" not in said.subject

        general = [said for said in self._units if is_general(said)]
        chosen = (
            [said for said in self._units if is_about_it(said) and suits(said)]
            or [said for said in general if suits(said) and (fits is not None or alone)]
            or [said for said in general if said.keyed and alone]
        )
        chosen = [said for said in chosen if said.known and said.unit not in _SYSTEMS] or chosen
        self._account.lines.update(said.line for said in chosen)
        distinct: list[SaidUnit] = []
        for said in chosen:
            if not any(same_unit(said.unit, other.unit) for other in distinct):
                distinct.append(said)
        return distinct


def with_stated_marks(table: Table, preamble: Preamble) -> Table:
    """The table with the marks for no value that its own lines declare."""
    if not (marks := preamble.marks()):
        return table
    table.account.remarks.append(f"no value: {', '.join(marks)}, as the file says")
    missing = (*table.options.missing, *marks)
    return replace(table, options=table.options.model_copy(update={"missing": missing}))


def _statements(table: Table) -> Iterator[tuple[int, str]]:
    """Each sentence, with the position of its row. A row of keys is paired with the one below."""
    rows = [[cell for cell in row if cell] for row in table.preamble[:_LINES_READ]]
    paired = set()
    for number, (row, below) in enumerate(zip(rows, [*rows[1:], []], strict=False)):
        keys = [bool(_KEY.fullmatch(slug(cell))) for cell in row]
        is_header = table.delimiter != " " and (len(row) > 2 or all(keys)) and any(keys[1:])
        if is_header and len(row) == len(below):
            paired.add(number + 1)
            table.account.lines.add(number)
            yield from ((number + 1, f"{k}: {v}") for k, v in zip(row, below, strict=True))
        elif number not in paired:
            line = table.preamble_line(number).lstrip("#/%! ")
            yield from ((number, part.strip()) for part in re.split(r"[;|]|(?<=\w{3})\. ", line))


def _zones_of(text: str) -> list[SaidZone]:
    if (keyed := _ZONE_KEY.search(text)) and keyed["zone"].strip():
        words = keyed["zone"].strip()
        offset = hours_east(words)
        if offset is None and "seconds" in words.lower():
            seconds = re.search(r"-?\d+", words)
            offset = float(seconds[0]) if seconds and abs(int(seconds[0])) <= 50400 else None
        fixed = [] if offset is None else [timezone(timedelta(seconds=offset))]
        zones: list[tzinfo | None] = [*(fixed or zones_in(words, about_time=True))]
        return [SaidZone(text, zone, True) for zone in zones or [None]]
    text = _OF_THE_DOWNLOAD.sub("", text)
    about_time = bool(_ABOUT_TIME.search(text))
    zones = [*zones_in(text, about_time=False)]
    local = re.search(r"(?i)\blocal (standard |daylight )?time|\btimes? (are |is |in )+local", text)
    local = local or re.search(r"\bLST\b|\bLDT\b", text)
    shifted = re.search(r"(?i)\b(behind|ahead|add|subtract)\b", text)
    if (local or shifted) and zones == [UTC]:
        return [SaidZone(text, None, False)]
    if not zones and (local or (about_time and unknown_zone(text))):
        zones = [None]
    return [SaidZone(text, zone, False) for zone in zones]


def _units_of(number: int, text: str) -> list[SaidUnit]:
    found: list[SaidUnit] = []
    after = 0
    for opener in _OPENER.finditer(text):
        if opener.start() < after:
            continue
        words = text[after : opener.end()]
        subject = slug(re.sub(r"(?i)\b(in|and)\s$", "", words)) or (
            found[-1].subject if found else ""
        )
        phrase = re.split(r"[,)\]]|\s[(\[]", text[opener.end() :])[0].strip(" \t.:=([")
        said = SaidUnit(number, subject, phrase)
        unit, rest = split_unit(phrase)
        if said.keyed and slug(phrase.split(" ")[0]) in _SYSTEMS:
            unit, rest = _SYSTEMS[slug(phrase.split(" ")[0])], ""
        elif not said.keyed and unit:
            is_factor = re.match(r"(10{2,}|0\.0*1) ", phrase) and re.search(r"\bin\s$|\($", words)
            is_amount = not (re.match(r"[^\d.+-]", phrase) or is_factor)
            is_place = unit in _STATES or not (_AFTER_A_UNIT.match(rest) or datum_in(rest))
            unit = None if is_amount or is_place else unit
        if unit:
            found.append(SaidUnit(number, subject, unit, rest=rest))
            after = opener.end() + text[opener.end() :].find(phrase) + len(phrase) - len(rest)
    if system := re.search(r"(?i)\b(metric|SI|english|imperial|US(?: customary)?) units", text):
        found.append(SaidUnit(number, "units", _SYSTEMS[slug(system[1])]))
    promise = re.fullmatch(r"(?i)((?:\w+[ _])?units?)\s*[:=,]\s*(\S.*)", text)
    if not found and promise and not re.match(r"(?i)hydrologic|sampl|logger|survey", promise[1]):
        return [SaidUnit(number, slug(promise[1]), promise[2], known=False)]
    if not found and (word := _UNMISTAKABLE.search(text)):
        return [SaidUnit(number, slug(text[: word.start()]), word[1], rest=text[word.end() :])]
    return found
