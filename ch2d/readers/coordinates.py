"""Coordinate systems as files declare them."""

from pathlib import Path

from ch2d.errors import InputError
from ch2d.readers.decoding import read_text

LONGITUDE_LATITUDE = "EPSG:4326"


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


def sidecar_crs(path: Path) -> str | None:
    """The coordinate system in the `.prj` file beside this one."""

    for suffix in (".prj", ".PRJ"):
        if (beside := path.with_suffix(suffix)).is_file():
            return crs_name(read_text(beside).strip(), beside)
    return None
