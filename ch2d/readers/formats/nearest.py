"""The point of a small map that stands for the site."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.notices import doubt, notify
from ch2d.readers.channels import Request
from grids.basics import Floats

_EARTH_RADIUS_KM = 6371.0
_NEAR_KM = 50.0


def point_names(latitude: Floats, longitude: Floats) -> NDArray[Any]:
    """Such as `44.5N 88.25W`, to choose one by as a station."""
    east = (longitude + 180) % 360 - 180
    names = [
        f"{abs(y):.6g}{'NS'[int(y < 0)]} {abs(x):.6g}{'EW'[int(x < 0)]}"
        for y, x in zip(latitude.ravel(), east.ravel(), strict=True)
    ]
    return np.array(names, object).reshape(latitude.shape)


def _kilometres(latitude: Floats, longitude: Floats, origin: tuple[float, float]) -> Floats:
    north, east = np.radians(latitude - origin[0]), np.radians(longitude - origin[1])
    breadth = np.cos(np.radians(latitude)) * np.cos(np.radians(origin[0]))
    chord = np.sqrt(np.sin(north / 2) ** 2 + breadth * np.sin(east / 2) ** 2)
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1.0))


def nearest_point(latitude: Floats, longitude: Floats, request: Request) -> int:
    """Its position among these, of which those that hold no values are NaN."""
    assert request.position is not None
    distance = _kilometres(latitude, longitude, request.position)
    chosen = int(np.nanargmin(distance))
    apart = _kilometres(latitude, longitude, (latitude[chosen], longitude[chosen]))
    spacing = np.min(apart[apart > 0]) if np.any(apart > 0) else 0.0
    name = point_names(latitude[[chosen]], longitude[[chosen]])[0]
    text = f"{request.path.name} was read at {name}, {distance[chosen]:,.0f} km from the site."
    if distance[chosen] > max(_NEAR_KM, 1.5 * spacing):
        doubt(f"{text} Check the signs of site.latitude and site.longitude, or use a nearer file.")
    elif len(latitude) > 1:
        notify(text)
    return chosen
