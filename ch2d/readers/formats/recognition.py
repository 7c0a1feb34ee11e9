"""Tells the formats apart by their content."""

import re
from dataclasses import replace
from typing import Any

from ch2d.errors import InputError
from ch2d.readers import datasets
from ch2d.readers.channels import Contents, Request
from ch2d.readers.decoding import archive_members, decode
from ch2d.readers.formats import (
    campbell,
    cf_series,
    coops,
    daymet,
    era5,
    ghcn_hourly,
    ncei,
    ndbc,
    open_meteo,
    plain,
    portal,
    typical_year,
    usgs,
    usgs_api,
)
from ch2d.readers.formats.time_columns import is_time_name
from ch2d.readers.json_text import json_records, json_table, parse_json
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.workbook import is_workbook

_TABLE_FORMATS = (
    (coops.is_api_table, coops.read_api_table),
    (coops.is_web_export, coops.read_web_export),
    (ndbc.is_ndbc, ndbc.read_ndbc),
    (ncei.is_isd_lite, ncei.read_isd_lite),
    (ncei.is_lcd, ncei.read_lcd),
    (ghcn_hourly.is_ghcn_hourly, ghcn_hourly.read_ghcn_hourly),
    (ncei.is_daily_summary, ncei.refuse_daily_summary),
    (typical_year.is_tmy3, typical_year.read_tmy3),
    (portal.is_portal, portal.read_portal),
    (usgs_api.is_table, usgs_api.read_table),
    (usgs.has_coded_columns, usgs.read_coded_columns),
    (daymet.is_daymet, daymet.read_daymet),
    (era5.is_table, era5.read_table),
)


def is_time_key(name: str) -> bool:
    """Whether a cell marks its row as the header of a table of values in time."""
    return is_time_name(name) or portal.is_key(name)


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*(\[\s*)?\{", text[:400]))


def is_known_text(text: str) -> bool:
    """Whether it is a series in a format that is known by its first line."""
    return any(suits(text) for suits in (typical_year.is_epw, open_meteo.is_csv, campbell.is_toa5))


def _accounted(contents: Contents, table: Table) -> Contents:
    return replace(contents, remarks=(*contents.remarks, *table.account.remarks, *table.unused()))


def _from_table(table: Table, request: Request) -> Contents:
    for suits, read in _TABLE_FORMATS:
        # A look at a table makes no use of it.
        if suits(replace(table, account=type(table.account)())):
            return _accounted(read(table, request), table)
    return _accounted(plain.read_plain(table, request), table)


def _from_json(document: Any, request: Request) -> Contents:
    if open_meteo.is_json(document):
        return open_meteo.read_json(document, request)
    if records := json_records(document):
        return _from_table(json_table(records, request.path, request.options), request)
    if isinstance(document, dict) and "TimeSeriesResponse" in str(document.get("declaredType")):
        cause = "this is the USGS's WaterML JSON, which ch2d does not read"
        raise InputError(cause, file=request.path, remedy="Request it with format=rdb")
    return coops.read_json(document, request)


def _from_archive(members: list[bytes], request: Request) -> Contents:
    """Files that each hold some variables of one download, as ERA5's do."""
    parts = [recognise(member, request) for member in members]
    remarks = tuple(dict.fromkeys(remark for part in parts for remark in part.remarks))
    channels = [channel for part in parts for channel in part.channels]
    return replace(parts[0], channels=channels, remarks=remarks)


def recognise(content: bytes, request: Request) -> Contents:
    if datasets.is_netcdf(content):
        return cf_series.read_cf_series(content, request)
    if members := archive_members(content, request.path):
        return _from_archive(members, request)
    if is_workbook(content):
        return _from_table(read_table(content, request.path, request.options, is_time_key), request)
    decoded = decode(content, request.path, request.options.encoding)
    text = decoded.text
    if is_json(text):
        return _from_json(parse_json(text, request.path), request)
    if typical_year.is_epw(text):
        return typical_year.read_epw(text, request)
    if usgs.is_rdb(text):
        return usgs.read_rdb(text, request)
    if open_meteo.is_csv(text):
        return open_meteo.read_csv(text, request)
    if campbell.is_toa5(text):
        table, processing = campbell.toa5_table(text, request)
        return _accounted(campbell.read_toa5(table, processing, request), table)
    coops.refuse_error_text(text, request)
    return _from_table(text_table(decoded, request.path, request.options, is_time_key), request)
