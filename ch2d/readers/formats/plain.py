"""Any table with a time in it: a column for each variable, or `variable,value` rows.

LakeEnsemblR's and GLM's tables are such tables, with names and units of their own.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.channels import Channel, Contents, Request, Rows, can_be_in, unit_of
from ch2d.readers.formats.described import described, with_stated_unit
from ch2d.readers.formats.flags import with_flags
from ch2d.readers.formats.plain_rows import Roles, find_roles, read_rows
from ch2d.readers.formats.tidal_turns import lists_turns
from ch2d.readers.tables.headings import Heading, at_depth, parse_heading
from ch2d.readers.tables.numbers import MISSING_WORDS
from ch2d.readers.tables.preamble import Preamble, with_stated_marks
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import datum_in, stated_unit
from ch2d.readers.wording import counted, listed
from ch2d.units import same_unit

_FLAG = (
    r"(?:(?:quality|qc|qa|qaqc|status)_?)?(?:flags?|quality(?:_code)?|qc(?:_code)?|qartod|grade)"
)
_NOT_VALUES = re.compile(
    r"(lat|lon|long|latitude|longitude|x|y|id|no|index|row|record|doy|julian_day|year|month|day"
    r"|unnamed_\d+)|(.*_)?(flags?|qualifiers?|quality|qc|cd|code|notes?|comments?|remarks?|units?"
    r"|qartod|grade)|(flag|qc)_.*"
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: str(22.5 * k) for k, point in enumerate(_POINTS.split())} | {
    "VRB": "",
    "CALM": "",
}
_ORDINARY_STATISTICS = re.compile(r"|(\w+_)?(mean|average|avg|inst\w*|sample|value|total|sum)")

# GLM's columns carry no units. Its snow is the depth of fresh snow, a tenth of which is water.
_GLM = {
    "shortwave": ("shortwave", "W m-2"),
    "longwave": ("longwave", "W m-2"),
    "cloud": ("cloud_cover", "1"),
    "airtemp": ("air_temperature", "degC"),
    "relhum": ("relative_humidity", "percent"),
    "windspeed": ("wind_speed", "m/s"),
    "winddir": ("wind_from_direction", "degree"),
    "rain": ("rainfall", "m/d"),
    "snow": ("snowfall", "0.1 m/d"),
    "flow": ("discharge", "m3/s"),
    "temp": ("temperature", "degC"),
    "salt": ("salinity", "psu"),
    "oxy_oxy": ("dissolved_oxygen", "mmol/m3"),
    "nit_amm": ("ammonium", "mmol/m3"),
    "nit_nit": ("nitrate", "mmol/m3"),
    "phs_frp": ("phosphate", "mmol/m3"),
    "sil_rsi": ("silica", "mmol/m3"),
}


def _is_glm(table: Table) -> bool:
    names = [name for name in table.slugs if name]
    if any(table.units) or not {"time", "date"} & set(names):
        return False
    outflow = sorted(names) == ["flow", "time"] and not table.options.unit
    return (
        outflow or table.has("flow", "temp", "salt") or table.has("airtemp", "relhum", "windspeed")
    )


def _channel(table: Table, column: int, label: str, heading: Heading, rows: Rows) -> Channel | None:
    """None for a column of words. One with a variable's name has a fault instead."""
    variable = heading.variable
    table, typed_unit = table.without_cell_unit(column)
    if heading.variable == "wind_from_direction" or heading.name in ("direction", "dir"):
        table = table.with_cells(column, [_COMPASS.get(c.upper(), c) for c in table.text(column)])
    if typed_unit and heading.unit and not same_unit(typed_unit, heading.unit):
        cause = f"its heading gives {heading.unit}, and its cells {typed_unit}"
        fault = table.fault(0, column, cause, "Correct one of them")
        return Channel(label, variable, None, rows, np.full(len(table), np.nan), fault=fault)
    channel = Channel(
        label, variable, typed_unit or heading.unit, rows, np.full(len(table), np.nan)
    )
    try:
        parsed = table.parse(column, large=variable == "air_pressure")
        channel = replace(channel, values=parsed.values, censored=parsed.censored)
        if unit_of(variable) is None and len(parsed.unreadable) >= np.isfinite(parsed.values).sum():
            table.account.columns.discard(column)
            return None
        table.refuse_unreadable(column, parsed)
    except InputError as fault:
        return replace(channel, fault=fault)
    notes = []
    if parsed.undetected:
        notes.append(
            f"left out {counted(parsed.undetected, 'non-detect')} with no limit in '{label}'"
        )
    return replace(channel, notes=tuple(notes))


def _with_limits(channel: Channel, table: Table, column: int, roles: Roles) -> Channel:
    """Censoring that is given in columns of its own."""
    if channel.censored is None or (roles["censored"] is None and roles["limit"] is None):
        return channel
    signs = {"<": -1, "-1": -1, "nd": -1, "u": -1, "bdl": -1, ">": 1, "1": 1}
    if roles["censored"] is not None and table.slugs[roles["censored"]] == "censored":
        signs |= {"true": -1, "yes": -1}
    else:
        del signs["1"], signs["-1"]
    marks = np.array(
        [signs.get(cell.lower(), 0) for cell in table.text(roles["censored"])], np.int8
    )
    limit = table.values(roles["limit"])
    undetected = np.isin(np.strings.lower(table.cells[:, column]), ["nd", "bdl"])
    below = (channel.values < limit) | (np.isfinite(limit) & (undetected | (marks < 0)))
    censored = np.where(below, -1, np.where(marks, marks, channel.censored)).astype(np.int8)
    values = np.where(below, np.fmax(limit, channel.values), channel.values)
    channel = replace(channel, values=values, censored=censored)
    if (source := roles["censored"]) is None or table.slugs[source] not in (
        "qualifier",
        "remark_code",
    ):
        return channel
    codes = [{"R": "rejected", "J": "estimated"}.get(cell, cell) for cell in table.text(source)]
    return with_flags(channel, codes, table.names[source], table.options.missing)


def _flagged(channel: Channel, table: Table, column: int, *, alone: bool) -> Channel:
    """With the flags in a column named after this one, or in one that serves the whole row."""
    if channel.fault is not None:
        return channel
    own = "|".join(map(re.escape, {table.slugs[column], parse_heading(table.names[column]).name}))
    for k, name in enumerate(table.slugs):
        if re.fullmatch(_FLAG, name):
            # Where each value has its own column of flags under one name, it is the next.
            suits = k == column + 1 or table.slugs.count(name) == 1
        else:
            suits = bool(re.fullmatch(rf"({own})_{_FLAG}|{_FLAG}_({own})", name))
            suits |= alone and name in ("status", "validity")
        if suits:
            flags = table.text(k)
            if "qartod" in name:
                flags = [{"3": "suspect", "4": "fail", "9": "missing"}.get(f, f) for f in flags]
            channel = with_flags(channel, flags, table.names[k], table.options.missing)
    return channel


def _with_row_unit(heading: Heading, unit: str, basis: str = "") -> Heading:
    """The heading with the unit that a column of units gives."""
    if unit in ("", "-"):
        return heading
    based = f"{unit} as {basis.removeprefix('as ')}" if basis else ""
    if (known := stated_unit(based) or stated_unit(unit)) is None:
        ours = unit_of(heading.variable) or heading.name == "value"
        return replace(heading, unit=None, unclear=f"'{unit}' is not a known unit" if ours else "")
    if heading.unit and not basis and not same_unit(known, heading.unit):
        unclear = f"its name gives {heading.unit}, and the column of units {unit}"
        return replace(heading, unit=None, unclear=unclear)
    return replace(
        heading,
        unit=known,
        datum=datum_in(unit) or heading.datum,
        has_basis=heading.has_basis or bool(basis) or " as " in unit,
    )


def _with_statistic(heading: Heading, statistic: str) -> Heading:
    if _ORDINARY_STATISTICS.fullmatch(word := slug(statistic)):
        return heading
    word = {"max": "maximum", "min": "minimum"}.get(word, word)
    return replace(heading, meaning=f"{heading.variable}_{word}")


def _long_channels(
    table: Table, rows: Rows, roles: Roles, preamble: Preamble, column: int, shared: Heading
) -> list[Channel]:
    """One column of values, whose variable, unit or statistic other columns give row by row."""
    groups: dict[tuple[str, ...], list[int]] = {}
    named = roles["variable"] is not None
    names = (
        table.labels(roles["variable"]).tolist() if named else [table.label(column)] * len(table)
    )
    details = (table.text(roles[role]) for role in ("unit", "basis", "statistic", "datum"))
    for row, key in enumerate(zip(names, *details, strict=True)):
        groups.setdefault(key, []).append(row)
    channels = []
    for (name, unit, basis, statistic, datum), members in groups.items():
        keep = np.array(members)
        part = table.where(keep)
        heading = parse_heading(name) if named else shared
        # A user's own tracer keeps its name exactly, whatever that ends in.
        if named and unit_of(heading.variable) is None and "(" not in name:
            heading = Heading(name)
        heading = _with_row_unit(heading, unit, basis)
        if not (heading.unit or heading.unclear):
            heading = replace(heading, unit=shared.unit, unclear=shared.unclear)
        if not (unit or named) and (given := {key[1] for key in groups} - {""}):
            # A unit that is written once holds for the rows that leave it out.
            unclear = f"some rows give no unit, and the others differ ({listed(sorted(given), 5)})"
            heading = (
                _with_row_unit(heading, min(given))
                if len(given) == 1
                else replace(heading, unit=None, unclear=unclear)
            )
        heading = with_stated_unit(heading, preamble, alone=len(groups) == 1)
        heading = replace(heading, datum=datum_in(datum) or heading.datum or shared.datum)
        heading = _with_statistic(heading, statistic)
        channel = _channel(part, column, name, heading, rows[keep])
        try:
            part.refuse(range(len(part) * (not name)), roles["variable"], "it is empty", "Name it")
            if channel is None:
                part.refuse_unreadable(column, part.parse(column))
                continue
            channel = _flagged(_with_limits(channel, part, column, roles), part, column, alone=True)
            channels.append(described(channel, heading, preamble))
        except InputError as fault:
            blank = np.full(len(part), np.nan)
            channels.append(Channel(name, heading.variable, None, rows[keep], blank, fault=fault))
    return channels


def _with_unit_column(heading: Heading, table: Table, column: int, shared: int | None) -> Heading:
    """By a column such as `flow_unit`, or one of units that follows it or that suits it."""
    own = table.find(*(f"{heading.name}_{word}" for word in ("unit", "units")))
    if own is None and table.slugs[column + 1 : column + 2] in (["unit"], ["units"]):
        own = column + 1
    units = set(table.text(shared if own is None else own)) - {""}
    if own is None:
        variable = heading.variable
        known = filter(None, map(stated_unit, units))
        fits = unit_of(variable) is not None and any(can_be_in(variable, unit) for unit in known)
        if heading.unit or not (fits or heading.name == "value"):
            return heading
    if len(units) > 1:
        unclear = f"its rows are in different units ({listed(sorted(units), 5)})"
        return replace(heading, unit=None, unclear=unclear)
    return _with_row_unit(heading, min(units, default=""))


def _wide_channels(
    table: Table, rows: Rows, headings: dict[int, Heading], roles: Roles, preamble: Preamble
) -> list[Channel]:
    def claim(heading: Heading) -> tuple[object, ...]:
        return heading.variable, heading.number, heading.depth

    claims = Counter(map(claim, headings.values()))
    plain_claims = Counter(claim(h) for h in headings.values() if not h.meaning)
    alone = len(headings) == 1 or not any(unit_of(h.variable) for h in headings.values())
    datums = {datum_in(cell) for cell in set(table.text(roles["datum"]))} - {""}
    channels = []
    for column, heading in headings.items():
        heading = _with_unit_column(heading, table, column, roles["unit"])
        heading = with_stated_unit(heading, preamble, alone=alone)
        heading = replace(heading, datum=heading.datum or " and ".join(sorted(datums)))
        placed = rows
        if heading.number:
            placed = replace(rows, station=np.full(len(table), heading.number, object))
        channel = _channel(table, column, table.label(column), heading, placed)
        if channel is None:
            continue
        if column == roles["value"] or len(headings) == 1:
            channel = _with_limits(channel, table, column, roles)
        channel = described(
            _flagged(channel, table, column, alone=len(headings) == 1), heading, preamble
        )
        rivals = claims if heading.meaning else plain_claims
        if rivals[claim(headings[column])] > 1 and heading.name != heading.variable:
            channel = replace(channel, variable=heading.name)
        channels.append(channel)
    return channels


def _holds_words(table: Table, column: int) -> bool:
    cells = [
        cell for cell in table.cells[:200, column].tolist() if cell.lower() not in MISSING_WORDS
    ]
    return bool(cells) and not any(re.match(r"[<>+−(-]*\.?\d[^:/]*$", cell) for cell in cells)


def _value_headings(
    table: Table, taken: set[int | None], glm: bool, given: Mapping[int, Heading]
) -> dict[int, Heading]:
    headings, chain = {}, {}
    for column, name in enumerate(table.names):
        if (
            column in taken
            or _NOT_VALUES.fullmatch(slug(name))
            or (not slug(name) and any(table.names))
        ):
            continue
        heading = given.get(column) or parse_heading(table.label(column), table.units[column])
        if glm and heading.name in _GLM:
            heading = Heading(*_GLM[heading.name])
        if (
            unit_of(heading.variable)
            or heading.name in ("direction", "dir")
            or not _holds_words(table, column)
        ):
            headings[column] = heading
        if column in headings and (sensor := at_depth(name, table.units[column])):
            chain[column] = replace(sensor, period=heading.period)
    # A lone `temperature_2m` is the air's, and so is one beside wind or with others high above it.
    sensors = Counter(sensor.variable for sensor in chain.values())
    aloft = any(re.match(r"wind|relative_hum|air_|dew", h.name) for h in headings.values())
    for column, sensor in chain.items():
        gleon = sensor.name.startswith(("wtr", "doobs", "water", "wtemp"))
        if gleon or (sensors[sensor.variable] > 1 and not aloft):
            headings[column] = sensor
    return headings


def read_plain(
    table: Table, request: Request, headings: Mapping[int, Heading] | None = None
) -> Contents:
    """`headings` gives the meanings of columns, where a format has names of its own."""
    preamble, roles, glm = Preamble(table), find_roles(table), _is_glm(table)
    glm = glm and not preamble.names_a_unit
    table = with_stated_marks(table, preamble)
    ensemble = "datetime" in table.slugs and any(parse_heading(n).spelt_out for n in table.names)
    rows, used = read_rows(table, request, roles, preamble, names_days=glm or ensemble)
    table.account.columns.update(used)

    taken = {*used, *(column for role, column in roles.items() if role != "value")}
    values = _value_headings(table, taken, glm, headings or {})
    by_row = any(roles[role] is not None for role in ("unit", "statistic", "basis"))
    if roles["variable"] is not None and (column := roles["value"]) is not None:
        shared = parse_heading(table.names[column], table.units[column])
        channels = _long_channels(table, rows, roles, preamble, column, shared)
    elif len(values) == 1 and by_row:
        channels = _long_channels(
            table, rows, roles | {"variable": None}, preamble, *values.popitem()
        )
    else:
        channels = _wide_channels(table, rows, values, roles, preamble)
    if lists_turns(table):
        channels = [replace(channel, turning_points=True) for channel in channels]
    if glm and len(channels) == 1:
        notify(f"{table.path.name} was read as a GLM outflow, in m3/s. Declare any other unit.")
    kind = "GLM table" if glm else "LakeEnsemblR table" if ensemble else "plain table"
    return Contents(kind, channels)
