"""ESRI ASCII rasters and GeoTIFFs, as the centres of the cells that hold a value."""

import re
import warnings
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.readers.coordinates import Vertical, crs_name, sidecar_crs, vertical_of
from ch2d.readers.tables.unit_words import stated_unit
from ch2d.readers.window import Window, spans
from grids.basics import Floats

_HEADER_LINE = re.compile(r"\s*((?!nan\b)[a-z_]+)[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)
_MAX_PIXELS = 4 * limits.MAX_ROWS


@dataclass(frozen=True)
class Raster:
    x: Floats
    y: Floats
    values: Floats
    # None for points that are not in rows and columns.
    spacing: float | None
    crs: str | None = None
    vertical: Vertical = field(default_factory=Vertical)


def is_tiff(content: bytes) -> bool:
    return content[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_esri_ascii(content: bytes) -> bool:
    start = content[:600].replace(b"\0", b"").lower()
    return bool(re.search(rb"ncols[ \t]+\d", start) and re.search(rb"nrows[ \t]+\d", start))


def require_size(pixels: float, path: Path) -> None:
    remedy = "Clip it to the water, or coarsen it"
    limits.require_within(pixels, _MAX_PIXELS, "raster cells", file=path, remedy=remedy)


def numbers_in(text: str, path: Path, first_line: int = 1) -> Floats:
    """All the numbers of a text in which spaces and line ends part them."""
    blocks = []
    for block in re.finditer(r"(?s).{1,4000000}\S*", text):
        try:
            blocks.append(np.array(block[0].split(), np.float64))
        except ValueError:
            for word in re.finditer(r"\S+", block[0]):
                try:
                    float(word[0])
                except ValueError:
                    line = first_line + text.count("\n", 0, block.start() + word.start())
                    cause = f"{word[0][:40]!r} is not a number"
                    raise InputError(
                        cause, file=path, place=f"line {line}", remedy="Correct it"
                    ) from None
            raise
    return np.concatenate([np.empty(0), *blocks])


def read_esri_ascii(
    text: str, path: Path, window: Window | None = None, crs: str | None = None
) -> Raster:
    """The first row is the northernmost, and the origin is a cell's corner or its centre."""
    text = text.replace(",", ".") if "." not in text else text
    header: dict[str, float] = {}
    position = 0
    while line := _HEADER_LINE.match(text, position):
        header[line[1].lower()] = float(numbers_in(line[2], path, len(header) + 1)[0])
        position = line.end()
    try:
        columns, rows = header["ncols"], header["nrows"]
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        west = header["xllcenter"] if "xllcenter" in header else header["xllcorner"] + dx / 2
        south = header["yllcenter"] if "yllcenter" in header else header["yllcorner"] + dy / 2
    except KeyError as key:
        raise InputError(f"the raster's header has no {key}", file=path, remedy="Add it") from None
    sizes = np.array([columns, rows, dx, dy])
    if (
        not (np.isfinite([*sizes, west, south]).all() and sizes.min() > 0)
        or columns % 1
        or rows % 1
    ):
        raise InputError(
            "the raster's header has an impossible size", file=path, remedy="Correct it"
        )
    limits.require_within(
        max(columns, rows),
        limits.MAX_ROWS,
        "raster rows or columns",
        file=path,
        remedy="Correct its header",
    )
    x, y = west + dx * np.arange(columns), south + dy * np.arange(rows)[::-1]
    wanted_rows, wanted_columns = spans(window, x, y, crs, path)
    require_size(len(y[wanted_rows]) * len(x[wanted_columns]), path)
    first_line, lines = text.count("\n", 0, position) + 1, text[position:].strip().split("\n")
    # With a line for each row, only the window's are turned into numbers.
    if len(lines) == rows and len(lines[0].split()) == len(lines[-1].split()) == columns:
        lines, first_line, y = lines[wanted_rows], first_line + wanted_rows.start, y[wanted_rows]
        wanted_rows = slice(None)
    values = numbers_in("\n".join(lines), path, first_line)
    if values.size != len(x) * len(y):
        raise InputError(
            f"the header promises {len(x) * len(y):,} values, but there are {values.size:,}",
            file=path,
            remedy="Export or download it again",
        )
    values = values.reshape(len(y), len(x))[wanted_rows, wanted_columns]
    no_data = np.isclose(values, header.get("nodata_value", -9999.0), rtol=1e-7, atol=0)
    row, column = np.nonzero(np.isfinite(values) & ~no_data)
    return Raster(x[wanted_columns][column], y[wanted_rows][row], values[row, column], max(dx, dy))


def _band(tiff: Any, path: Path, window: Window | None, crs: str | None) -> Raster:
    if tiff.transform.is_identity or (tiff.count >= 3 and tiff.dtypes[0] == "uint8"):
        raise InputError(
            "this is a picture, or has no position on the map",
            file=path,
            remedy="Export the elevations as a GeoTIFF of one band",
        )
    system = tiff.crs.to_wkt() if tiff.crs else ""
    own = crs_name(system, path) if system else None
    a, b, c, d, e, f = tiff.transform[:6]
    limits.require_within(
        max(tiff.shape), limits.MAX_ROWS, "raster rows or columns", file=path, remedy="Clip it"
    )
    across, down = a * (np.arange(tiff.width) + 0.5) + c, e * (np.arange(tiff.height) + 0.5) + f
    rows, columns = spans(
        None if b or d else window, across, down, crs or own or sidecar_crs(path), path
    )
    require_size(len(down[rows]) * len(across[columns]), path)
    part = ((rows.start, rows.stop), (columns.start, columns.stop))
    band = np.ma.masked_invalid(tiff.read(1, masked=True, window=part))
    row, column = np.nonzero(~np.ma.getmaskarray(band))
    row, column = row + rows.start, column + columns.start
    values = band.compressed().astype(float) * tiff.scales[0] + tiff.offsets[0]
    x, y = across[column] + b * (row + 0.5), down[row] + d * (column + 0.5)
    tags = {key.lower(): text for key, text in tiff.tags(1).items()}
    vertical = vertical_of(system)
    unit = stated_unit(tiff.units[0] or tags.get("units", "")) or vertical.unit
    positive = tags.get("positive") if tags.get("positive") in ("up", "down") else vertical.positive
    return Raster(x, y, values, max(tiff.res), own, Vertical(unit, positive, vertical.datum))


def read_geotiff(
    path: Path, content: bytes | None, window: Window | None, crs: str | None
) -> Raster:
    """The first band, with its scale, offset and mask.

    `crs` is the user's, and `content` is needed only for a file that was packed.
    """
    try:
        import rasterio
    except ImportError:
        remedy = 'Install it with: pip install "ch2d[gis]"'
        raise InputError("reading a GeoTIFF needs rasterio", file=path, remedy=remedy) from None
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
            # By path where possible, so that a world file beside it is found.
            source = (
                rasterio.MemoryFile(content).open
                if content
                else partial(rasterio.open, path.resolve())
            )
            with source(driver="GTiff") as tiff:
                return _band(tiff, path, window, crs)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        cause = f"the GeoTIFF cannot be read ({error})"
        raise InputError(cause, file=path, remedy="Export it again") from None
