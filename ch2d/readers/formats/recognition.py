"""Tells the formats apart by their content."""

from ch2d.readers import datasets
from ch2d.readers.channels import Contents, Request
from ch2d.readers.decoding import decode
from ch2d.readers.formats import cf_series, coops, ncei, ndbc, plain, portal, typical_year, usgs
from ch2d.readers.formats.time_columns import is_time_name
from ch2d.readers.json_text import parse_json
from ch2d.readers.tables.layout import is_workbook, read_table, text_table

_TABLE_FORMATS = (
    (coops.is_api_table, coops.read_api_table),
    (coops.is_web_export, coops.read_web_export),
    (ndbc.is_ndbc, ndbc.read_ndbc),
    (ncei.is_isd_lite, ncei.read_isd_lite),
    (ncei.is_lcd, ncei.read_lcd),
    (typical_year.is_tmy3, typical_year.read_tmy3),
    (portal.is_portal, portal.read_portal),
)


def is_time_key(name: str) -> bool:
    """Whether a cell marks its row as the header of a table of values in time."""
    return is_time_name(name) or portal.is_key(name)


def recognise(content: bytes, request: Request) -> Contents:
    if datasets.is_netcdf(content):
        return cf_series.read_cf_series(content, request)
    if is_workbook(content):
        table = read_table(content, request.path, request.options, is_time_key)
    else:
        decoded = decode(content, request.path, request.options.encoding)
        if decoded.text[:200].lstrip().startswith(("{", "[{")):
            return coops.read_json(parse_json(decoded.text, request.path), request)
        if typical_year.is_epw(decoded.text):
            return typical_year.read_epw(decoded.text, request)
        if usgs.is_rdb(decoded.text):
            return usgs.read_rdb(decoded.text, request)
        table = text_table(decoded, request.path, request.options, is_time_key)
    read = next((read for suits, read in _TABLE_FORMATS if suits(table)), plain.read_plain)
    return read(table, request)
