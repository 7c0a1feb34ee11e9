"""Wind and air pressure at each cell of a bay, from several stations or from maps; and rain."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import InputError, Problems
from ch2d.hydro.estuary.inputs import AirFields, Complex
from ch2d.inputs.moments import flow_period
from ch2d.inputs.places import Places
from ch2d.inputs.series.curve import Series, as_series
from ch2d.inputs.series.resolving import resolve
from ch2d.inputs.weather.maps import MapAtCells
from ch2d.inputs.weather.points import as_a_slope, by_distance, each_station, pressure_of
from ch2d.inputs.weather.sources import record_of
from ch2d.inputs.weather.wind import Wind, load_wind, to_ten_metres, wind_records
from ch2d.notices import doubt, notify
from ch2d.readers.weather_maps import WeatherMaps
from grids.basics import Floats

# The stress is not linear in the wind, so it is worked out at least this often, in seconds.
_LONGEST_FRAME = 900.0
_SHORTEST_FRAME_OF_STATIONS = 300.0
_OWN_WIND = ("wind_stress", "wind_speed", "eastward_wind")
_PRESSURES = 85_000.0, 110_000.0  # Pa


class _Field(NamedTuple):
    at: Callable[[float], Floats | Complex]
    interval: float


class Air:
    """What a case says of the air over a bay. It needs no grid until `on` is called."""

    def __init__(self, case: Case) -> None:
        self._case, section = case, case.weather
        self._winds: list[tuple[tuple[float, float], Wind]] = []
        self._pressures: list[tuple[tuple[float, float], Series]] = []
        problems = Problems()
        for number, (point, alone) in enumerate(each_station(case)):
            with problems.collect():
                known = len(self._winds) + len(self._pressures)
                if wind_records(alone, needs_direction=True):
                    self._winds.append((point.at, load_wind(alone)))
                if pressure := pressure_of(alone):
                    self._pressures.append((point.at, pressure))
                if known == len(self._winds) + len(self._pressures):
                    place, remedy = f"weather.points.{number}", "Give a file with one, or remove it"
                    raise InputError(
                        "it has no wind or pressure", file=case.path, place=place, remedy=remedy
                    )
        problems.raise_if_any()
        self._maps = WeatherMaps(section.file) if section.file else None
        self._mapped = dict(self._maps.variables) if self._maps else {}
        for name in section.ignore:
            self._mapped.pop(name, None)
        own_wind = [key for key in _OWN_WIND if getattr(section, key) is not None]
        if own_wind and self._winds:
            cause = f"the wind is given both by {own_wind[0]} and by points"
            raise InputError(cause, file=case.path, place="weather", remedy="Keep one")
        pairs = ("eastward_wind", "northward_wind"), ("wind_speed", "wind_from_direction")
        self._wind_maps = next((pair for pair in pairs if self._mapped.keys() >= set(pair)), None)
        if own_wind or self._winds or "wind_speed" in section.ignore:
            self._wind_maps = None
        self._file_is_maps = bool(self._maps and self._maps.variables)

    def uniform_wind(self) -> Wind:
        """The wind, unless it varies over the water."""
        case = self._case
        given = any(getattr(case.weather, key) is not None for key in _OWN_WIND)
        if given or not (self._winds or self._file_is_maps):
            return load_wind(case)
        if not (self._winds or self._wind_maps or "wind_speed" in case.weather.ignore):
            notify(
                f"{case.weather.file.name if case.weather.file else ''} has no wind, so it is calm."
            )
        return Wind(np.array([case.start_seconds, case.end_seconds]), np.zeros(2), np.zeros(2))

    def on(self, places: Places, origin: float) -> AirFields | None:
        """Times count from `origin`."""
        wind, pressure = self._wind(places), self._pressure(places)
        if not (fields := [field for field in (wind, pressure) if field]):
            return None
        interval = min(field.interval for field in fields)
        interval /= math.ceil(interval / _LONGEST_FRAME)

        def at(time: float) -> tuple[Complex | None, Floats | None]:
            return (
                np.asarray(wind.at(origin + time), complex) if wind else None,
                pressure.at(origin + time).real if pressure else None,
            )

        return AirFields(at, self._case.start_seconds // interval * interval - origin, interval)

    def _wind(self, places: Places) -> _Field | None:
        if not (self._winds or self._wind_maps):
            return None
        east = places.east_at_cells[places.grid.water]
        if self._wind_maps is not None:
            return self._mapped_wind(places, east, self._wind_maps)
        weights = by_distance(*_places(places, [at for at, _ in self._winds]))

        def at(time: float) -> Complex:
            winds = np.array(
                [
                    complex(
                        np.interp(time, w.time, w.eastward), np.interp(time, w.time, w.northward)
                    )
                    for _, w in self._winds
                ]
            )
            x, y, speed = np.einsum("cs,ks->kc", weights, [winds.real, winds.imag, np.abs(winds)])
            # Vectors that differ in direction would lose speed in their mean.
            return east * (x + 1j * y) * (speed / np.maximum(np.hypot(x, y), 0.5 * speed + 1e-30))

        return _Field(at, _interval([wind.time for _, wind in self._winds]))

    def _mapped_wind(self, places: Places, east: Complex, names: tuple[str, str]) -> _Field:
        assert self._maps is not None
        variable, path = self._mapped[names[0]], self._maps.path
        if variable.along_grid and (variable.grid.x.ndim > 1 or variable.grid.crs):
            remedy = "Turn it to eastward_wind and northward_wind"
            raise InputError("its wind is along its own grid", file=path, remedy=remedy)
        turn = east * to_ten_metres(self._case.weather.wind_height)
        first = MapAtCells(variable, places, path)
        if names[0] == "eastward_wind":
            second = MapAtCells(self._mapped[names[1]], places, path)
            return _Field(
                lambda time: turn * (first.at(time) + 1j * second.at(time)), first.interval
            )
        toward = MapAtCells(self._mapped[names[1]], places, path, _toward)
        return _Field(
            lambda time: turn * first.at(time) * np.exp(1j * np.angle(toward.at(time))),
            first.interval,
        )

    def _pressure(self, places: Places) -> _Field | None:
        case, cells = self._case, int(places.grid.water.sum())
        if self._pressures:
            weights = as_a_slope(*_places(places, [at for at, _ in self._pressures]))
            series = [each for _, each in self._pressures]
            _question_heights(case, series)
            return _Field(
                lambda time: np.einsum("cs,s->c", weights, [each.at(time) for each in series]),
                _interval([each.time for each in series]),
            )
        if self._maps and "air_pressure" in self._mapped and not case.weather.air_pressure:
            mapped = MapAtCells(self._mapped["air_pressure"], places, self._maps.path)
            first = mapped.at(case.start_seconds)
            if not _PRESSURES[0] < first.min() <= first.max() < _PRESSURES[1]:
                cause = f"its pressure of {first.mean():,.0f} Pa is not one at sea level"
                remedy = 'Correct its unit, or give ignore = ["air_pressure"]'
                raise InputError(cause, file=self._maps.path, remedy=remedy)
            return _Field(mapped.at, mapped.interval)
        if (
            self._maps
            and "surface_pressure" in self._mapped
            and "air_pressure" not in case.weather.ignore
        ):
            notify(
                f"The surface pressure in {self._maps.path.name} follows the land's height, and "
                "does not drive the water. For that, download the mean sea level pressure."
            )
        if not (asking := [b.name for b in case.boundary if b.inverse_barometer]):
            return None
        uniform = (
            None if self._file_is_maps and not case.weather.air_pressure else pressure_of(case)
        )
        if uniform is None:
            place, remedy = f"boundary.{asking[0]}.inverse_barometer", "Give weather.air_pressure"
            raise InputError(
                "the weather has no pressure", file=case.path, place=place, remedy=remedy
            )
        return _Field(lambda time: np.full(cells, uniform.at(time)), _interval([uniform.time]))

    def rain(self, places: Places) -> tuple[Series | None, Series | None]:
        """The rain and the evaporation in m/s, where there is any."""
        case, section = flow_period(places.placed_case), self._case.weather
        rain = evaporation = None
        period = case.start_seconds, case.end_seconds
        in_file = section.file and not (
            self._file_is_maps and self._maps and not self._maps.has_rain
        )
        if section.rain_on_bay and (section.precipitation or in_file):
            try:
                record = record_of(case, "precipitation")
                if record is None and "precipitation" not in section.ignore:
                    record = record_of(case, "rainfall")
                rain = as_series(record, period, hold=True) if record else None
            except InputError as error:
                if section.precipitation:
                    raise
                notify(f"No rain falls on the bay. {error.problems[0]}")
        if section.evaporation is not None:
            key = "weather.evaporation"
            evaporation = resolve(
                section.evaporation, "precipitation", case, key, name="evaporation"
            )
            if evaporation.mean(*period) < 0:
                remedy = "Give scale = -1 for a file like ERA5's, in which it is negative"
                raise InputError("it is negative", file=case.path, place=key, remedy=remedy)
        return (
            rain if rain and rain.values.any() else None,
            evaporation if evaporation and evaporation.values.any() else None,
        )


def _toward(from_direction: Floats) -> Complex:
    return -1j * np.exp(-1j * np.radians(from_direction))


def _places(places: Places, stations: list[tuple[float, float]]) -> tuple[Floats, Floats]:
    grid, points = places.grid, places.project(stations)
    cells = np.column_stack([grid.x_center[grid.water], grid.y_center[grid.water]])
    away = np.hypot(*(points - cells.mean(axis=0)).T)
    if not away.max() < 500e3 + np.ptp(cells, axis=0).max():
        far = list(stations[int(np.argmax(np.nan_to_num(away, nan=np.inf)))])
        remedy = "Check its coordinates and their order"
        raise places.error(f"the point {far} is far from the water", "weather.points", remedy)
    return points, cells


def _interval(times: list[Floats]) -> float:
    usual = min(float(np.median(np.diff(each))) for each in times)
    return float(np.clip(np.round(usual / 60) * 60, _SHORTEST_FRAME_OF_STATIONS, _LONGEST_FRAME))


def _question_heights(case: Case, pressures: list[Series]) -> None:
    means = [series.mean(case.start_seconds, case.end_seconds) for series in pressures]
    if case.duration > 5 * 86400 and np.ptp(means) > 300:
        doubt(
            f"The stations' mean pressures differ by {np.ptp(means) / 100:.1f} hPa, which tilts "
            "the water by as many centimetres. If their heights differ, give each an offset."
        )
