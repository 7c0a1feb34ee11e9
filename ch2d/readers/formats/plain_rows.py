"""When and where each row of a plain table holds, by the columns that are not values."""

import re
from dataclasses import replace

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import doubt, notify
from ch2d.readers.channels import Request, Rows, timed_rows
from ch2d.readers.formats.time_columns import find_stamps
from ch2d.readers.formats.time_zones import find_zone, zones_in_heading
from ch2d.readers.tables.headings import parse_heading
from ch2d.readers.tables.preamble import Preamble
from ch2d.readers.tables.stamps import parse_stamps, with_zone_codes
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.unit_words import stated_unit
from ch2d.readers.tables.zone_words import hours_east
from ch2d.units import compatible, convert
from grids.basics import DAY, Floats

Roles = dict[str, int | None]

_ROLES = {
    "station": "station site station_name site_name station_id site_id site_no location gauge "
    "monitoring_location_id station_number station_no station_code site_code site_number",
    "variable": "variable parameter parameter_name variable_name "
    "characteristic analyte constituent",
    "value": "value result",
    "unit": "unit units unit_of_measure units_of_measure unit_of_measurement uom unit_code "
    "unit_name unit_symbol value_unit value_units result_unit result_units einheit",
    "zone": "time_zone timezone tz tz_cd utc_offset time_offset gmt_offset tz_offset "
    "utc_offset_hours utc_offset_h time_zone_code",
    "start": "start time_start start_time period_start",
    "end": "end time_end end_time period_end",
    "censored": "censored remark remark_code qualifier",
    "limit": "detection_limit mdl reporting_limit",
    "statistic": "statistic stat statistic_name statistic_type aggregation",
    "basis": "basis speciation reported_as expressed_as",
    "datum": "datum vertical_datum",
    "depth_unit": "depth_unit depth_units",
}
_DEPTH_NAMES = frozenset(("depth", "sample_depth", "sensor_depth", "measurement_depth"))
_STAMPS_MARK = (
    r"(?:hour|period|interval)[ -](?P<ing>end|beginn|start)ing"
    r"|(?P<of>end|start|beginning|middle|cent(?:re|er)) of "
    r"(?:the |each )?(?:\w+ )?(?:hour|period|interval)"
)


def find_roles(table: Table) -> Roles:
    roles = {role: table.find(*names.split()) for role, names in _ROLES.items()}
    names = [parse_heading(name, known=_DEPTH_NAMES | {"z"}).name for name in table.names]
    roles["depth"] = next((k for k, name in enumerate(names) if name in _DEPTH_NAMES), None)
    if roles["depth"] is None and "z" in names and len(names) > 2:
        heights = table.parse(names.index("z")).values
        repeats = len(set(table.cells[:, 0].tolist())) < len(table)
        roles["depth"] = names.index("z") if repeats and np.all(heights <= 0) else None
    if roles["value"] is None and "value" in names:
        roles["value"] = names.index("value")
    if (column := roles["datum"]) is not None and re.match(r"\d", str(table.cells[0, column])):
        roles["datum"] = None  # The German for a date.
    if roles["zone"] is None and (column := table.find("zone", "offset")) is not None:
        cells = set(table.cells[:, column].tolist())
        if all(
            re.fullmatch(r"\D{3}.*|[+-]\d\d?:\d\d", c) and hours_east(c) is not None for c in cells
        ):
            roles["zone"] = column
    return roles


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


def _stated_stamps(table: Table, columns: list[int], preamble: Preamble) -> str | None:
    """The point of its period that a stamp marks, if the file says."""
    heading = " ".join(table.names[k] for k in columns)
    if not (found := re.search(_STAMPS_MARK, heading, re.I) or preamble.find(_STAMPS_MARK)):
        return None
    return {"e": "end", "b": "start", "s": "start"}.get(
        (found["ing"] or found["of"])[0].lower(), "middle"
    )


def _depths(table: Table, roles: Roles, preamble: Preamble) -> Floats:
    """Positive down."""
    if (column := roles["depth"]) is None:
        stated = preamble.length(r"(?:^|(?:sensor|sample|logger|instrument|measurement)[ _])depth")
        return np.full(len(table), np.nan if stated is None else abs(stated))
    table, unit = table.without_cell_unit(column)
    heading = parse_heading(table.names[column], table.units[column], _DEPTH_NAMES | {"z"})
    unit = unit or heading.unit
    if not unit and (
        said := preamble.units({"depth"}, lambda unit: compatible(unit, "m"), alone=False)
    ):
        unit = said[0].unit if said[0].known and "depth" in said[0].subject else None
    depth = table.values(column)
    cells = np.array(table.text(roles["depth_unit"]))
    for cell in set(cells.tolist()):
        own = stated_unit(cell) if cell else unit or "m"
        if own is None or not compatible(own, "m"):
            cause = f"{own or cell} cannot be converted to m"
            raise table.fault(0, column, cause, "Correct the unit")
        depth[cells == cell] *= convert(1.0, own, "m")
    name = f"{table.path.name}: '{table.label(column)}'"
    if np.any(depth < 0) and not np.any(depth > 0):
        notify(f"{name} is negative downward, and was read so.")
        return np.abs(depth)
    if np.any(depth < -1):
        doubt(f"{name} has depths of both signs. Give them all as positive below the surface.")
    return depth


def read_rows(
    table: Table, request: Request, roles: Roles, preamble: Preamble, *, names_days: bool
) -> tuple[Rows, list[int]]:
    """The rows, and the columns that gave their times."""
    stamps, used = find_stamps(table, request, is_profile=roles["depth"] is not None)
    # Beside a column in UTC, a column of zones is that of the local times.
    if roles["zone"] is not None and not any(said.zone for said in zones_in_heading(table, used)):
        stamps = with_zone_codes(stamps, table, roles["zone"])
    if names_days and not np.any(stamps.local % DAY) and np.isnan(stamps.offset).all():
        stamps = replace(stamps, span=np.maximum(stamps.span, DAY))
    zone = find_zone(table, request, stamps, used, preamble)
    station, depth = table.labels(roles["station"]), _depths(table, roles, preamble)
    series = None
    if keys := [
        table.text(k) for k in map(roles.get, ("station", "depth", "variable")) if k is not None
    ]:
        codes: dict[tuple[str, ...], int] = {}
        series = np.array([codes.setdefault(key, len(codes)) for key in zip(*keys, strict=True)])
    column = used[0] if used else None
    rows = replace(timed_rows(table, stamps, zone, column, station, series=series), depth=depth)
    if (start := roles["start"]) is not None and (end := roles["end"]) is not None:
        bounded = (table.cells[:, start] != "") & (table.cells[:, end] != "")
        bounds = rows.start.copy(), rows.end.copy()
        for k, bound in zip((start, end), bounds, strict=True) if bounded.any() else ():
            part = table.where(bounded)
            edges = parse_stamps(part, k)
            if roles["zone"] is not None:
                edges = with_zone_codes(edges, part, roles["zone"])
            bound[bounded] = timed_rows(part, edges, zone, k).time
        return replace(rows, start=bounds[0], end=bounds[1]), used
    marks: str | None = request.options.stamps
    if not marks and not stamps.span.any() and np.ptp(rows.time):
        marks = _stated_stamps(table, used, preamble)
    return (_declared_periods(rows, marks, table.path) if marks else rows), used
