"""ESRI ASCII rasters and GeoTIFFs, as the centres of the cells that hold a value."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.readers.coordinates import crs_name
from ch2d.units import is_unit
from grids.basics import Floats

_HEADER_LINE = re.compile(r"\s*((?!nan\b)[a-z_]+)[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)
_MAX_PIXELS = 4 * limits.MAX_ROWS


@dataclass(frozen=True)
class Raster:
    x: Floats
    y: Floats
    values: Floats
    spacing: float
    crs: str | None = None
    unit: str | None = None


def is_tiff(content: bytes) -> bool:
    return content[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_esri_ascii(content: bytes) -> bool:
    start = content[:600].replace(b"\0", b"").lower()
    return bool(re.search(rb"ncols[ \t]+\d", start) and re.search(rb"nrows[ \t]+\d", start))


def _require_size(pixels: float, path: Path) -> None:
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


def read_esri_ascii(text: str, path: Path) -> Raster:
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
    _require_size(columns * rows, path)
    values = numbers_in(text[position:], path, text.count("\n", 0, position) + 1)
    if values.size != columns * rows:
        raise InputError(
            f"the header promises {columns * rows:,.0f} values, but there are {values.size:,}",
            file=path,
            remedy="Export or download it again",
        )
    no_data = np.isclose(values, header.get("nodata_value", -9999.0), rtol=1e-7, atol=0)
    held = np.flatnonzero(np.isfinite(values) & ~no_data)
    row, column = np.divmod(held, int(columns))
    return Raster(west + dx * column, south + dy * (rows - 1 - row), values[held], max(dx, dy))


def read_geotiff(content: bytes, path: Path) -> Raster:
    """The first band, with its scale, offset and mask."""
    try:
        import rasterio
    except ImportError:
        remedy = 'Install it with: pip install "ch2d[gis]"'
        raise InputError("reading a GeoTIFF needs rasterio", file=path, remedy=remedy) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # By path where possible, so that a world file beside it is found.
            with path.open("rb") as file:
                packed = not is_tiff(file.read(4))
            source = rasterio.MemoryFile(content).open if packed else None
            with (
                source(driver="GTiff")
                if source
                else rasterio.open(path.resolve(), driver="GTiff") as tiff
            ):
                _require_size(tiff.width * tiff.height, path)
                if tiff.transform.is_identity or (tiff.count >= 3 and tiff.dtypes[0] == "uint8"):
                    raise InputError(
                        "this is a picture, or has no position on the map",
                        file=path,
                        remedy="Export the elevations as a GeoTIFF of one band",
                    )
                band = np.ma.masked_invalid(tiff.read(1, masked=True))
                row, column = np.nonzero(~np.ma.getmaskarray(band))
                values = band.compressed().astype(float) * tiff.scales[0] + tiff.offsets[0]
                a, b, c, d, e, f = tiff.transform[:6]
                x = a * (column + 0.5) + b * (row + 0.5) + c
                y = d * (column + 0.5) + e * (row + 0.5) + f
                crs = crs_name(tiff.crs.to_wkt(), path) if tiff.crs else None
                unit = (tiff.units[0] or "").replace("US survey foot", "0.3048006096 m")
                return Raster(x, y, values, max(tiff.res), crs, unit if is_unit(unit) else None)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        cause = f"the GeoTIFF cannot be read ({error})"
        raise InputError(cause, file=path, remedy="Export it again") from None
