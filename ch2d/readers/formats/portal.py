"""Water Quality Portal results, in the legacy layout and in WQX 3."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ch2d.notices import notify
from ch2d.readers.channels import Channel, Contents, Request, Rows, timed_rows, unit_of
from ch2d.readers.tables.stamps import parse_stamps, with_zone_codes
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.tables.unit_words import stated_unit
from ch2d.readers.wording import counted
from ch2d.units import compatible, convert, is_unit
from grids.basics import Floats

_LIMIT = "DetectionQuantitationLimitMeasure"
_COLUMNS = {
    "activity": ("ActivityIdentifier", "Activity_ActivityIdentifier"),
    "purpose": ("ActivityTypeCode", "Activity_TypeCode"),
    "medium": ("ActivityMediaName", "Activity_Media"),
    "date": ("ActivityStartDate", "Activity_StartDate"),
    "time": ("ActivityStartTime/Time", "Activity_StartTime"),
    "zone": ("ActivityStartTime/TimeZoneCode", "Activity_StartTimeZone"),
    "station": ("MonitoringLocationIdentifier", "Location_Identifier"),
    "depth": ("ActivityDepthHeightMeasure/MeasureValue", "Activity_DepthHeightMeasure"),
    "depth_unit": ("ActivityDepthHeightMeasure/MeasureUnitCode", "Activity_DepthHeightMeasureUnit"),
    "result_depth": ("ResultDepthHeightMeasure/MeasureValue", "ResultDepthHeight_Measure"),
    "result_depth_unit": (
        "ResultDepthHeightMeasure/MeasureUnitCode",
        "ResultDepthHeight_MeasureUnit",
    ),
    "top": ("ActivityTopDepthHeightMeasure/MeasureValue", "Activity_TopDepthMeasure"),
    "top_unit": ("ActivityTopDepthHeightMeasure/MeasureUnitCode", "Activity_TopDepthMeasureUnit"),
    "bottom": ("ActivityBottomDepthHeightMeasure/MeasureValue", "Activity_BottomDepthMeasure"),
    "bottom_unit": (
        "ActivityBottomDepthHeightMeasure/MeasureUnitCode",
        "Activity_BottomDepthMeasureUnit",
    ),
    "layer": ("ActivityRelativeDepthName", "Activity_ActivityRelativeDepth"),
    "qualifier": ("MeasureQualifierCode", "Result_MeasureQualifierCode"),
    "statistic": ("StatisticalBaseCode", "Result_StatisticalBase"),
    "condition": ("ResultDetectionConditionText", "Result_ResultDetectionCondition"),
    "name": ("CharacteristicName", "Result_Characteristic"),
    "fraction": ("ResultSampleFractionText", "Result_SampleFraction"),
    "basis": ("MethodSpeciationName", "MethodSpecificationName", "Result_MethodSpeciation"),
    "value": ("ResultMeasureValue", "Result_Measure"),
    "value_unit": ("ResultMeasure/MeasureUnitCode", "Result_MeasureUnit"),
    "status": ("ResultStatusIdentifier", "Result_MeasureStatusIdentifier"),
    "limit": (f"{_LIMIT}/MeasureValue", "DetectionLimit_MeasureA"),
    "limit_unit": (f"{_LIMIT}/MeasureUnitCode", "DetectionLimit_MeasureUnitA"),
}
# WQX's qualifiers for a result under its limit, over it, and rejected.
_BELOW, _ABOVE, _REJECTED = {"U", "UJ", "<", "LT", "BRL", "DL", "K"}, {">", "GT", "TNTC"}, {"R"}
# Characteristics as slugs, and the variable for a whole sample and for a filtered one.
_CHARACTERISTICS = (
    (r"temperature_water", "temperature", "temperature"),
    (r"dissolved_oxygen(_do)?|oxygen", "dissolved_oxygen", "dissolved_oxygen"),
    (r"salinity", "salinity", "salinity"),
    (r"specific_conductance|conductivity", "specific_conductance", "specific_conductance"),
    (r"chlorophyll_a(_probe.*|_(un)?corrected.*|_free_of.*)?", "chlorophyll", "chlorophyll"),
    (r"ammonia(_and_ammonium|_nitrogen)?|ammonium", "ammonium", "ammonium"),
    (r"inorganic_nitrogen_nitrate_and_nitrite|nitrate(_nitrite)?", "nitrate", "nitrate"),
    (r"organic_nitrogen", "organic_nitrogen", "dissolved_organic_nitrogen"),
    (r"(total_|nutrient_)?nitrogen(_mixed_forms.*)?", "total_nitrogen", "total_dissolved_nitrogen"),
    (r"orthophosphate|soluble_reactive_phosphorus.*", "phosphate", "phosphate"),
    (
        r"(total_|phosphate_)?phosphorus(_mixed_forms)?",
        "total_phosphorus",
        "total_dissolved_phosphorus",
    ),
    (
        r"total_suspended_solids|suspended_sediment_concentration_ssc",
        "suspended_solids",
        "suspended_solids",
    ),
    (r"escherichia_coli", "e_coli", "e_coli"),
    (r"enterococcus", "enterococci", "enterococci"),
    (r"depth_secchi_disk_depth", "secchi_depth", "secchi_depth"),
    (r"flow|stream_flow_instantaneous|stream_flow_mean_daily", "discharge", "discharge"),
)


def is_portal(table: Table) -> bool:
    return all(table.find(*_COLUMNS[role]) is not None for role in ("date", "name", "value"))


def is_key(name: str) -> bool:
    return slug(name).replace("_", "") == "activitystartdate"


def _variable(name: str, fraction: str) -> str:
    name, fraction = slug(name.split("***")[0]), slug(fraction)
    filtered = bool(re.match("dissolved|filtered|filterable", fraction))
    whole = fraction in ("", "total", "unfiltered", "total_recoverable")
    for form, total, dissolved in _CHARACTERISTICS:
        if re.fullmatch(form, name) and (whole or filtered or total == dissolved):
            return dissolved if filtered else total
    return name if whole else f"{name}_{fraction}"


def _meaning(
    name: str,
    fraction: str,
    basis: str,
    unit: str,
    purpose: str,
    medium: str,
    status: str,
    statistic: str,
    layer: str,
) -> tuple[str, str, int]:
    """A result's variable and unit, and its rank among other reports of the same thing."""
    variable = _variable(name, fraction)
    if variable == "specific_conductance" and unit == "umho":
        unit = "umho/cm"
    unit = {"PSS": "psu", "ppth": "ppt", "0/00": "ppt"}.get(unit, unit)
    elemental = re.search("nitr|ammon|phosph", variable)
    known = (elemental and basis and stated_unit(f"{unit} {basis}")) or stated_unit(unit) or ""
    ours = unit_of(variable) or ("S/m" if variable == "specific_conductance" else None)
    if ours and not (known and compatible(known, ours)):
        variable = f"{variable}_{slug(unit) or 'without_unit'}"
    if not re.fullmatch(r"|((daily|hourly|monthly)_)?(mean|average|median)", slug(statistic)):
        variable += f"_{slug(statistic)}"
    if layer and not re.search(r"(?i)surface|top", layer):
        variable += f"_at_{slug(layer)}"
    if status == "Rejected":
        variable += "_rejected"
    elif re.search(r"(?i)blank|spike|reference|calibration", purpose):
        variable += "_quality_control"
    elif medium and "water" not in slug(medium):
        variable += f"_in_{slug(medium)}"
    # The USGS reports nitrate alone and with nitrite, and each as the element and as the ion.
    return variable, known, 2 * (slug(name) == "nitrate") + known[:1].isdigit()


def _numbers(table: Table, role: str) -> Floats:
    column = table.find(*_COLUMNS[role])
    return (
        table.parse(column).values
        if column is not None and any(table.text(column))
        else table.values(None)
    )


def _depths(table: Table, role: str) -> Floats:
    depth = _numbers(table, role)
    if np.isnan(depth).all():
        return depth
    units = np.array(table.text(table.find(*_COLUMNS[f"{role}_unit"])))
    for unit in set(units.tolist()):
        usable = is_unit(unit) and compatible(unit, "m")
        depth[units == unit] *= convert(1.0, unit, "m") if usable else np.nan
    return depth


def read_portal(table: Table, request: Request) -> Contents:
    """A non-detect becomes its limit, marked as censored. Unreadable results are counted."""
    columns = {role: table.find(*names) for role, names in _COLUMNS.items()}
    cells = {role: table.text(column) for role, column in columns.items()}
    rows = _rows(table, request, columns)
    parted = {cell: set(re.split(r"[;,\s]+", cell.upper())) for cell in set(cells["qualifier"])}
    codes = [parted[cell] for cell in cells["qualifier"]]

    values, censored, units = _results(table, cells, codes)

    keys = list(
        zip(
            cells["name"],
            cells["fraction"],
            cells["basis"],
            units,
            cells["purpose"],
            cells["medium"],
            [
                "Rejected" if marks & _REJECTED else status
                for marks, status in zip(codes, cells["status"], strict=True)
            ],
            cells["statistic"],
            np.where(np.isnan(rows.depth), cells["layer"], "").tolist(),
            strict=True,
        )
    )
    meanings = {key: _meaning(*key) for key in set(keys)}
    reports = {
        k: ((cells["activity"][k], rows.station[k], rows.time[k]), meanings[keys[k]])
        for k in np.flatnonzero(np.isfinite(values)).tolist()
    }
    channels = [
        Channel(variable, variable, unit or None, rows, values, censored)[np.array(members)]
        for (variable, unit), members in _once_each(reports).items()
    ]
    return Contents("Water Quality Portal table", channels, has_replicates=True)


def _rows(table: Table, request: Request, columns: dict[str, int | None]) -> Rows:
    stamps = parse_stamps(table, columns["date"] or 0, columns["time"])
    stamps = with_zone_codes(stamps, table, columns["zone"])
    unplaced = np.flatnonzero(np.isnan(stamps.offset) & (stamps.span == 0))
    if unplaced.size and not request.has_zone:
        raise request.missing_zone(f"line {table.lines[unplaced[0]]} has a time with no zone")
    rows = timed_rows(
        table, stamps, request.zone, columns["date"], table.labels(columns["station"])
    )
    depth = _depths(table, "result_depth")
    top, bottom = _depths(table, "top"), _depths(table, "bottom")
    for other in (_depths(table, "depth"), (top + bottom) / 2):
        depth = np.where(np.isnan(depth), other, depth)
    return replace(rows, depth=depth)


def _results(
    table: Table, cells: dict[str, list[str]], codes: list[set[str]]
) -> tuple[Floats, NDArray[np.int8], list[str]]:
    """Each row's value or limit, how it is censored, and its unit. `codes` are its qualifiers."""
    parsed, limit = (
        table.parse(table.find(*_COLUMNS["value"]) or 0, large=True),
        _numbers(table, "limit"),
    )
    conditions = [
        f"{c} {v}".lower() for c, v in zip(cells["condition"], cells["value"], strict=True)
    ]
    form = r"not detected|below|non-?detect|\b(nd|bdl)$"
    undetected = {condition for condition in set(conditions) if re.search(form, condition)}
    below = np.array([condition in undetected for condition in conditions])
    above = np.array(["above" in condition for condition in conditions])
    below |= [bool(marks & _BELOW) for marks in codes]
    above |= [bool(marks & _ABOVE) for marks in codes]
    at_limit = (below | above) & np.isfinite(limit) & ~(parsed.values > 0)
    values = np.where(at_limit, limit, parsed.values)
    censored = np.where(below, -1, np.where(above, 1, parsed.censored)).astype(np.int8)
    units = np.where(at_limit, cells["limit_unit"], cells["value_unit"]).tolist()
    if (unusable := np.flatnonzero(np.isnan(values))).size:
        notify(
            f"{table.path.name}: left out {counted(unusable.size, 'result')} with no number and "
            f"no limit, starting on line {table.lines[unusable[0]]}."
        )
    return values, censored, units


def _once_each(
    reports: Mapping[int, tuple[object, tuple[str, str, int]]],
) -> dict[tuple[str, str], list[int]]:
    """From each row's sample and meaning: the rows of the best rank, by variable and unit."""
    best: dict[object, int] = {}
    for sample, (variable, _, rank) in reports.values():
        best[sample, variable] = min(best.get((sample, variable), rank), rank)
    groups = defaultdict(list)
    for row, (sample, (variable, unit, rank)) in reports.items():
        if rank == best[sample, variable]:
            groups[variable, unit].append(row)
    return groups
