"""Coordinate systems as files declare them."""

import re
from dataclasses import dataclass
from pathlib import Path

from ch2d.errors import InputError
from ch2d.readers.decoding import read_text
from ch2d.readers.tables.unit_words import datum_in

LONGITUDE_LATITUDE = "EPSG:4326"

# What GIS programs keep beside a file about where it lies, or what its values are.
_SIDECARS = (".prj", ".tfw", ".tifw", ".wld", ".cpg")


@dataclass(frozen=True)
class Vertical:
    """What a file says of its heights."""

    unit: str | None = None
    positive: str | None = None
    datum: str = ""


def crs_name(text: str, path: Path) -> str:
    """A short name for a coordinate system, where it has one."""
    import pyproj

    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"'{text[:80]}' is not a known coordinate system",
            file=path,
            remedy='Name one like crs = "EPSG:32616"',
        ) from None
    if crs.is_compound:
        crs = crs.sub_crs_list[0]
    authority = crs.to_authority(min_confidence=90)
    if authority == ("OGC", "CRS84"):
        return LONGITUDE_LATITUDE
    return ":".join(authority) if authority else crs.to_wkt()


def is_geographic(crs: str | None) -> bool:
    import pyproj

    return crs is not None and pyproj.CRS(crs).is_geographic


def vertical_of(text: str) -> Vertical:
    """The vertical part of a coordinate system."""
    import pyproj

    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        return Vertical()
    for axis in crs.axis_info:
        if axis.direction in ("up", "down"):
            name = crs.sub_crs_list[-1].name if crs.is_compound else ""
            size = axis.unit_conversion_factor
            return Vertical("m" if size == 1 else f"{size:.12g} m", axis.direction, datum_in(name))
    return Vertical()


def metres_in_unit(crs: str | None) -> float:
    """Of a projection's x and y."""
    import pyproj

    if crs is None or is_geographic(crs):
        return 1.0
    return float(pyproj.CRS(crs).axis_info[0].unit_conversion_factor)


def sidecars(path: Path) -> list[Path]:
    """The files beside this one that a reading of it may use."""
    if path.is_dir():
        return []
    endings = (form for ending in _SIDECARS for form in (ending, ending.upper()))
    stem = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    beside = [*map(stem.with_suffix, endings), path.with_name(f"{path.name}.aux.xml")]
    found = {each.resolve().as_posix().lower(): each for each in reversed(beside) if each.is_file()}
    return sorted(found.values())


def sidecar_system(path: Path) -> str:
    """The text of the `.prj` file beside this one, or nothing."""
    beside = (each for each in sidecars(path) if re.fullmatch(r"(?i)\.prj", each.suffix))
    return next((read_text(each).strip() for each in beside), "")


def sidecar_crs(path: Path) -> str | None:
    text = sidecar_system(path)
    return crs_name(text, path.with_suffix(".prj")) if text else None
