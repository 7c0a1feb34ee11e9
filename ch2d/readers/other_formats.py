"""Formats that are not read, so that a refusal can name them and say how to convert them."""

import re
from pathlib import Path

from ch2d.errors import InputError

_AS_CSV = "Export it as CSV"
_UNPACK = "Unpack it first. Only gzip and zip are opened"
_SIGNATURES = (
    (rb"GRIB", "a GRIB file", "Download it as netCDF, or convert it with grib_to_netcdf"),
    (rb"BUFR", "a BUFR file", _AS_CSV),
    (rb"\xd0\xcf\x11\xe0", "an old Excel (xls) or other Office file", "Save it as xlsx or CSV"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file", "Save it as xlsx"),
    (rb"PAR1", "a Parquet file", _AS_CSV),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", _AS_CSV),
    (rb"MATLAB \d", "a MATLAB file", _AS_CSV),
    (rb"RD[AX]\d\n|X\n\0\0\0[\x02\x03]", "an R data file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", _AS_CSV),
    (rb"DHI_DFS", "a MIKE dfs file", _AS_CSV),
    (rb"ZDSS", "an HEC-DSS file", _AS_CSV),
    (rb'"TOB[123]"', "a binary Campbell file", "Convert it to TOA5 with CardConvert"),
    (rb"HOBO[^\n]{0,40}[\0-\x08]", "a binary HOBO file", "Export it as CSV from HOBOware"),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", "Convert it to netCDF or GeoTIFF"),
    (rb"LASF", "a LAS or LAZ point cloud", "Export the points as x, y, z, or as a GeoTIFF"),
    (rb"EHFA_HEADER|DS[BR]B", "an ERDAS or Surfer raster", "Convert it to GeoTIFF"),
    (rb"AC10\d\d", "an AutoCAD drawing", "Export it as a shapefile or GeoJSON"),
    (rb"%PDF", "a PDF", "Get the table itself, as CSV or xlsx"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture", "Get the data behind it"),
    (rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar", "an archive", _UNPACK),
    (
        rb"\d{4}[0-9A-Z]\d{10}[12]\d{11}.[+-]\d{5}[+-]\d{6}|\W?STATION\W.{0,200}\WWND\W.{0,40}\WTMP\W",
        "NOAA's full ISD, whose values are packed in codes",
        "Use GHCNh, ISD-Lite or LCD for the same station",
    ),
    (
        rb"[A-Z]{2}\w{9}(\d{6}|,\d{8},)(PRCP|TMAX|TMIN|TAVG|SNOW|SNWD|TOBS|AWND)",
        "a raw GHCN-Daily file, in tenths of its units",
        "Use GHCNh, or give a table with a column for each variable",
    ),
)


def refuse_known(content: bytes, path: Path | str) -> None:
    for signature, name, remedy in _SIGNATURES:
        if re.match(signature, content[:600], re.DOTALL):
            raise InputError(f"this is {name}, which ch2d does not read", file=path, remedy=remedy)
