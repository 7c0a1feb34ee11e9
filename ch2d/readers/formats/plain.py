"""Any table with a time in it: a column for each variable, or `variable,value` rows.

LakeEnsemblR's and GLM's tables are such tables, with names and units of their own.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows, unit_of
from ch2d.readers.formats.time_columns import find_stamps, find_zone
from ch2d.readers.tables.headings import Heading, parse_heading, stated_unit
from ch2d.readers.tables.stamps import parse_stamps, with_zone_codes
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.wording import counted
from ch2d.units import compatible, convert
from grids.basics import DAY

_ROLES = {
    "station": "station site station_name site_name station_id site_id site_no location gauge",
    "variable": "variable parameter characteristic analyte constituent",
    "value": "value result",
    "unit": "unit units",
    "zone": "time_zone timezone tz tz_cd utc_offset",
    "start": "start time_start start_time period_start",
    "end": "end time_end end_time period_end",
    "censored": "censored remark remark_code qualifier",
    "limit": "detection_limit mdl reporting_limit",
}
_DEPTH_NAMES = frozenset(("depth", "sample_depth"))
_NOT_VALUES = re.compile(
    r"(lat|lon|long|latitude|longitude|x|y|id|no|index|row|record|doy|julian_day|year|month|day"
    r"|unnamed_\d+)|(.*_)?(flags?|qualifiers?|quality|qc|cd|code|notes?|comments?|remarks?)"
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: str(22.5 * k) for k, point in enumerate(_POINTS.split())} | {
    "VRB": "",
    "CALM": "",
}
_SENTINELS = (-999.0, -999.9, -999.99, -999.999, -9999.0, -9999.9, -9999.99, -99999.0, -32767.0)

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


def _declared_periods(rows: Rows, marks: str, path: object) -> Rows:
    if marks == "instant":
        return replace(
            rows, start=np.full_like(rows.time, np.nan), end=np.full_like(rows.time, np.nan)
        )
    steps = np.diff(np.unique(rows.time))
    if not steps.size:
        raise InputError("one stamp does not show how long its period is", file=str(path))
    period = float(np.median(steps))
    start = rows.time - period * {"start": 0.0, "middle": 0.5, "end": 1.0}[marks]
    return replace(rows, start=start, end=start + period)


def _read_rows(
    table: Table, request: Request, roles: dict[str, int | None], names_days: bool
) -> tuple[Rows, list[int]]:
    stamps, used = find_stamps(table, request)
    if roles["zone"] is not None:
        stamps = with_zone_codes(stamps, table, roles["zone"])
    if names_days and not np.any(stamps.local % DAY) and np.isnan(stamps.offset).all():
        stamps = replace(stamps, span=np.maximum(stamps.span, DAY))
    zone = find_zone(table, request, stamps, used)
    station, depth = table.labels(roles["station"]), np.full(len(table), np.nan)
    if (column := roles["depth"]) is not None:
        table, unit = table.without_cell_unit(column)
        unit = (
            unit
            or parse_heading(table.names[column], table.units[column], _DEPTH_NAMES).unit
            or "m"
        )
        if not compatible(unit, "m"):
            raise table.fault(0, column, f"{unit} cannot be converted to m", "Correct the unit")
        depth = convert(table.values(column), unit, "m")
    series = None
    if keys := [
        table.text(k) for k in map(roles.get, ("station", "depth", "variable")) if k is not None
    ]:
        codes: dict[tuple[str, ...], int] = {}
        series = np.array([codes.setdefault(key, len(codes)) for key in zip(*keys, strict=True)])
    rows = replace(timed_rows(table, stamps, zone, used[0], station, series=series), depth=depth)
    if (start := roles["start"]) is not None and (end := roles["end"]) is not None:
        bounded = (table.cells[:, start] != "") & (table.cells[:, end] != "")
        bounds = rows.start.copy(), rows.end.copy()
        for k, bound in zip((start, end), bounds, strict=True) if bounded.any() else ():
            part = table.where(bounded)
            bound[bounded] = timed_rows(part, parse_stamps(part, k), zone, k).time
        rows = replace(rows, start=bounds[0], end=bounds[1])
    elif request.options.stamps:
        rows = _declared_periods(rows, request.options.stamps, table.path)
    return rows, used


def _channel(table: Table, column: int, label: str, heading: Heading, rows: Rows) -> Channel | None:
    """None for a column of words. One with a variable's name has a fault instead."""
    variable = heading.variable
    table, typed_unit = table.without_cell_unit(column)
    if heading.variable == "wind_from_direction" or heading.name in ("direction", "dir"):
        table = table.with_cells(column, [_COMPASS.get(c.upper(), c) for c in table.text(column)])
    channel = Channel(
        label, variable, typed_unit or heading.unit, rows, np.full(len(table), np.nan)
    )
    try:
        parsed = table.parse(column, large=variable == "air_pressure")
        channel = replace(channel, values=parsed.values, censored=parsed.censored)
        if unit_of(variable) is None and len(parsed.unreadable) >= np.isfinite(parsed.values).sum():
            return None
        table.refuse_unreadable(column, parsed)
    except InputError as fault:
        return replace(channel, fault=fault)
    notes = []
    if (coded := np.isin(parsed.values, _SENTINELS)).any():
        notes.append(f"{parsed.values[coded][0]:g} in '{label}' was taken to mean no value")
        parsed.values[coded] = np.nan
    if parsed.undetected:
        notes.append(
            f"left out {counted(parsed.undetected, 'non-detect')} with no limit in '{label}'"
        )
    return replace(channel, notes=tuple(notes))


def _with_limits(channel: Channel, table: Table, roles: dict[str, int | None]) -> Channel:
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
    undetected = np.isin(np.strings.lower(table.cells[:, roles["value"]]), ["nd", "bdl"])
    below = (channel.values < limit) | (np.isfinite(limit) & (undetected | (marks < 0)))
    censored = np.where(below, -1, np.where(marks, marks, channel.censored)).astype(np.int8)
    values = np.where(below, np.fmax(limit, channel.values), channel.values)
    return replace(channel, values=values, censored=censored)


def _long_channels(table: Table, rows: Rows, roles: dict[str, int | None]) -> list[Channel]:
    column = roles["value"]
    assert column is not None
    shared_unit = parse_heading(table.names[column], table.units[column]).unit
    groups: dict[tuple[str, str], list[int]] = {}
    names = table.labels(roles["variable"]).tolist()
    for row, key in enumerate(zip(names, table.text(roles["unit"]), strict=True)):
        groups.setdefault(key, []).append(row)
    channels = []
    for (name, unit), members in groups.items():
        keep = np.array(members)
        part = table.where(keep)
        # A user's own tracer keeps its name exactly, whatever that ends in.
        heading = parse_heading(name)
        if unit_of(heading.variable) is None and "(" not in name:
            heading = Heading(name)
        heading = replace(heading, unit=stated_unit(unit) or heading.unit or shared_unit)
        channel = _channel(part, column, name, heading, rows[keep])
        try:
            part.refuse(range(len(part) * (not name)), roles["variable"], "it is empty", "Name it")
            if channel is None:
                part.refuse_unreadable(column, part.parse(column))
                continue
            if unit not in ("", "-") and heading.unit is None and unit_of(heading.variable):
                part.refuse([0], roles["unit"], "{} is not a known unit", "Write it like mg/L")
            channels.append(_with_limits(channel, part, roles))
        except InputError as fault:
            blank = np.full(len(part), np.nan)
            channels.append(Channel(name, heading.variable, None, rows[keep], blank, fault=fault))
    return channels


def _wide_channels(
    table: Table, rows: Rows, headings: dict[int, Heading], roles: dict[str, int | None]
) -> list[Channel]:
    claims = Counter((heading.variable, heading.number) for heading in headings.values())
    channels = []
    for column, heading in headings.items():
        placed = rows
        if heading.number:
            placed = replace(rows, station=np.full(len(table), heading.number, object))
        channel = _channel(table, column, table.label(column), heading, placed)
        if channel is None:
            continue
        if claims[heading.variable, heading.number] > 1 and heading.name != heading.variable:
            channel = replace(channel, variable=heading.name)
        if column == roles["value"]:
            channel = _with_limits(channel, table, roles)
        channels.append(channel)
    return channels


def _value_headings(table: Table, taken: set[int | None], glm: bool) -> dict[int, Heading]:
    headings = {}
    for column, name in enumerate(table.names):
        if column in taken or _NOT_VALUES.fullmatch(slug(name)) or (not name and any(table.names)):
            continue
        heading = parse_heading(table.label(column), table.units[column])
        if glm and heading.name in _GLM:
            heading = Heading(*_GLM[heading.name])
        headings[column] = heading
    if len(headings) == 1 and (unit := stated_unit(table.detail("units?"))):
        headings = {k: replace(h, unit=h.unit or unit) for k, h in headings.items()}
    return headings


def read_plain(table: Table, request: Request) -> Contents:
    roles = {role: table.find(*names.split()) for role, names in _ROLES.items()}
    headings = [parse_heading(name, known=_DEPTH_NAMES) for name in table.names]
    names = [heading.name for heading in headings]
    roles["depth"] = next((k for k, name in enumerate(names) if name in _DEPTH_NAMES), None)
    if roles["value"] is None and "value" in names:
        roles["value"] = names.index("value")
    glm = _is_glm(table)
    ensemble = "datetime" in table.slugs and any(heading.spelt_out for heading in headings)
    rows, used = _read_rows(table, request, roles, names_days=glm or ensemble)

    if roles["variable"] is not None and roles["value"] is not None:
        channels = _long_channels(table, rows, roles)
    else:
        taken = {*used, *(column for role, column in roles.items() if role != "value")}
        values = _value_headings(table, taken, glm)
        if len(values) == 1 and len(units := set(table.text(roles["unit"])) - {""}) > 0:
            if len(units) > 1 or (unit := stated_unit(min(units))) is None:
                cause = f"the units ({', '.join(sorted(units)[:5])}) are unknown or not all alike"
                raise table.fault(0, roles["unit"], cause, "Add a column named variable")
            values = {k: replace(heading, unit=unit) for k, heading in values.items()}
        channels = _wide_channels(table, rows, values, roles)
    if glm and len(channels) == 1:
        notify(f"{table.path.name} was read as a GLM outflow, in m3/s. Declare any other unit.")
    kind = "GLM table" if glm else "LakeEnsemblR table" if ensemble else "plain table"
    return Contents(kind, channels)
