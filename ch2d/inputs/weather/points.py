"""Wind and air pressure between several stations."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ch2d.case.case import Case
from ch2d.case.weather import WeatherPoint, WeatherSection
from ch2d.errors import InputError
from ch2d.inputs.series.curve import Series, as_series
from ch2d.inputs.weather.sources import record_of, setting_of
from grids.basics import Floats

# Stations closer than this to a line, against its length, fix no slope across it.
_IN_LINE = 0.2


def each_station(case: Case) -> Iterator[tuple[WeatherPoint, Case]]:
    """Each of `weather.points`, and the case as it would be with that station's weather alone."""
    for point in case.weather.points:
        keys = {key: getattr(point, key) for key in WeatherPoint.model_fields if key != "at"}
        yield point, case.model_copy(update={"weather": WeatherSection.model_construct(**keys)})


def pressure_of(case: Case) -> Series | None:
    """At sea level where the file has that, since barometers stand at different heights."""
    name = "air_pressure"
    with suppress(InputError):
        if not case.weather.air_pressure and name not in case.weather.ignore:
            name = "sea_level_pressure" if setting_of(case, "sea_level_pressure") else name
    if (record := record_of(case, name)) is None:
        return None
    return as_series(record, (case.start_seconds, case.end_seconds), hold=False)


def by_distance(stations: Floats, places: Floats) -> Floats:
    """[place, station]: weights by the inverse square of the distance."""
    squared = np.sum((places[:, None] - stations) ** 2, axis=2)
    weights = 1 / (squared + 1e-6)
    return weights / weights.sum(axis=1, keepdims=True)


def as_a_slope(stations: Floats, places: Floats) -> Floats:
    """Weights that keep a plane a plane, since it is the pressure's gradient that drives water."""
    centre = stations.mean(axis=0)
    slope = np.linalg.pinv(stations - centre, rcond=_IN_LINE)
    plane, at_stations = ((at - centre) @ slope + 1 / len(stations) for at in (places, stations))
    return plane + by_distance(stations, places) @ (np.eye(len(stations)) - at_stations)
