"""Coordinate transformations, each built once."""

from functools import lru_cache

import pyproj

DEGREES = "EPSG:4326"


@lru_cache(maxsize=32)
def transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def utm_zone(longitude: float, latitude: float) -> str:
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"
