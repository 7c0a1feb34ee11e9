"""Grids in degrees, brought into metres."""

import numpy as np

from ch2d.readers.coordinates import LONGITUDE_LATITUDE
from grids.basics import Floats
from grids.errors import GridError


def projected(longitude: Floats, latitude: Floats, crs: str | None) -> tuple[Floats, Floats, str]:
    """In `crs`, or else in an equal-area projection about the grid's middle."""
    import pyproj

    known = np.isfinite(longitude + latitude)
    if (
        not known.any()
        or np.abs(latitude[known]).max() > 90
        or np.abs(longitude[known]).max() > 720
    ):
        raise GridError("its coordinates are said to be degrees, but are not. Correct the file")
    if crs is None:
        middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude[known])).mean()))
        crs = (
            f"+proj=laea +lat_0={latitude[known].mean():.2f} +lon_0={middle:.2f} "
            "+datum=WGS84 +units=m +type=crs"
        )
    to_metres = pyproj.Transformer.from_crs(LONGITUDE_LATITUDE, crs, always_xy=True)
    x, y = np.array(to_metres.transform((longitude + 180) % 360 - 180, latitude))
    known &= np.isfinite(x + y)
    return np.where(known, x, np.nan), np.where(known, y, np.nan), crs
