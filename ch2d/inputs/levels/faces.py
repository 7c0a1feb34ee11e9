"""What each face of a boundary adds to its level: named tides, points' series and a larger run."""

from typing import Any, NamedTuple

import numpy as np

from ch2d.analysis import tides
from ch2d.case.boundary import Harmonics
from ch2d.case.schema import Boundary
from ch2d.hydro.estuary.inputs import EdgeLevel, EdgeTide
from ch2d.hydro.inputs import TimeSeries
from ch2d.inputs.bay import Bay
from ch2d.inputs.levels.along import Between, Complex, between
from ch2d.inputs.levels.constants import named_tide
from ch2d.inputs.levels.nesting import nested
from ch2d.inputs.projection import distance_text
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import doubt, notify
from grids.basics import GRAVITY, Floats
from grids.curvilinear import beside_i, beside_j

# A constituent's name, or a period in seconds.
Wave = str | float
_FAR = 100e3  # m


class _Faces(NamedTuple):
    middles: Floats
    inward: Complex
    bed: Floats


def _faces_of(bay: Bay, number: int) -> _Faces:
    grid, at_i, at_j = bay.grid, bay.boundary_i == number, bay.boundary_j == number
    ends = np.r_[grid.segments_i(at_i), grid.segments_j(at_j)] @ [1, 1j]

    def inside(field: Floats) -> Floats:
        field = np.where(grid.water, field, np.nan)
        return np.r_[
            np.fmax(*beside_i(field, np.nan))[at_i], np.fmax(*beside_j(field, np.nan))[at_j]
        ]

    middle, normal = ends.mean(axis=1), 1j * (ends[:, 1] - ends[:, 0])
    toward = inside(grid.x_center) + 1j * inside(grid.y_center) - middle
    inward = normal / np.abs(normal) * np.sign((toward * normal.conjugate()).real)
    return _Faces(np.column_stack([middle.real, middle.imag]), inward, inside(grid.bed_elevation))


class BoundaryLevels:
    """One boundary's `levels` and `tides`, with times that count from `origin`."""

    def __init__(self, bay: Bay, number: int, origin: float) -> None:
        self._bay, self._number, self._origin = bay, number, origin
        self._boundary = boundary = bay.case.boundary[number]
        self._key = f"boundary.{boundary.name}"
        self._faces = _faces_of(bay, number)
        self.levels: list[EdgeLevel] = []
        self._waves: dict[Wave, Complex] = {}
        self._add_own_tide(boundary)
        self._add_points(boundary)
        self._add_larger_run(boundary)

    @property
    def tides(self) -> list[EdgeTide]:
        case, found = self._bay.case, []
        waves = {wave: constants for wave, constants in self._waves.items() if constants.any()}
        names = [wave for wave in waves if isinstance(wave, str)]
        if names:
            days, factors = tides.slow_factors(names, case.start_seconds, case.end_seconds)
            for name, factor in zip(names, factors.T, strict=True):
                speed = tides.speed(name)
                factor = factor * np.exp(1j * speed * self._origin)
                found.append(
                    EdgeTide(self._number, speed, waves[name], days - self._origin, factor)
                )
        timed = [(wave, each) for wave, each in waves.items() if not isinstance(wave, str)]
        return found + [EdgeTide(self._number, 2 * np.pi / period, each) for period, each in timed]

    def _add_wave(self, wave: Wave, constants: Any) -> None:
        nothing = np.zeros(len(self._faces.bed), complex)
        self._waves[wave] = self._waves.get(wave, nothing) + constants

    def _between(self, points: Floats) -> Between:
        assert self._boundary.line is not None
        places, middles = self._bay.places, self._faces.middles
        if not np.isfinite(points).all():
            remedy = "Give them as longitude and latitude, in that order"
            raise places.error(f"some of its points lie outside {places.crs}", self._key, remedy)
        line = places.geometry(self._boundary.line, what=self._key)
        found = between(line, points, middles)
        away = np.hypot(*(points[found.before] - middles).T).min()
        if away > max(_FAR, line.length):
            doubt(
                f"The nearest point with a level for boundary '{self._boundary.name}' is "
                f"{distance_text(away)} from it. Check the coordinates and their order."
            )
        return found

    def _add_own_tide(self, boundary: Boundary) -> None:
        tide = named_tide(boundary.harmonics, self._bay.case, f"{self._key}.harmonics")
        if tide is None:
            return
        read = tide.constants
        if not tide.has_places:
            for name, constant in read.by_name().items():
                self._add_wave(name, constant)
            return
        points = self._bay.places.project_table(read.place, read.geographic, tide.file)
        for name in dict.fromkeys(read.constituent):
            own = read.constituent == name
            self._add_wave(name, self._between(points[own]).of_constants(read.constant[own]))

    def _add_points(self, boundary: Boundary) -> None:
        """Each series and each wave is interpolated between the points that have it."""
        case, project = self._bay.case, self._bay.places.project
        keys = [f"{self._key}.points.{number}" for number in range(len(boundary.points))]
        gauges = [
            (point.at, resolve(point.water_level, "water_level", case, f"{key}.water_level"))
            for point, key in zip(boundary.points, keys, strict=True)
            if point.water_level is not None
        ]
        if gauges:
            where = self._between(project([at for at, _ in gauges]))
            for number, (at, series) in enumerate(gauges):
                weights = (where.before == number) * (1 - where.share)
                weights += (where.after == number) * where.share
                if not weights.any():
                    notify(
                        f"The point {list(at)} of '{boundary.name}' is not used: others are nearer."
                    )
                self._add_series(series.time, series.values, weights)
        known = [
            (point.at, self._waves_of(point.harmonics, f"{key}.harmonics"))
            for point, key in zip(boundary.points, keys, strict=True)
        ]
        for wave in dict.fromkeys(wave for _, waves in known for wave in waves):
            places, constants = zip(*((at, w[wave]) for at, w in known if wave in w), strict=True)
            self._add_wave(wave, self._between(project(places)).of_constants(np.array(constants)))

    def _waves_of(self, given: Harmonics, key: str) -> dict[Wave, complex]:
        waves: dict[Wave, complex] = {}
        if tide := named_tide(given, self._bay.case, key):
            if len(tide.constants.by_name()) < len(tide.constants.constant):
                remedy = "Choose a `station`, or give the file as the boundary's own harmonics"
                raise self._bay.places.error("its file has several places", key, remedy)
            waves.update(tide.constants.by_name().items())
        for wave in given if isinstance(given, tuple) else ():
            if wave.period is not None:
                constant = wave.amplitude * np.exp(-1j * np.radians(wave.phase))
                waves[wave.period] = waves.get(wave.period, 0) + constant
        return waves

    def _add_larger_run(self, boundary: Boundary) -> None:
        if boundary.nest is None:
            return
        case, places, faces = self._bay.case, self._bay.places, self._faces
        period = case.start_seconds, case.end_seconds
        times, fields = nested(boundary.nest, places, faces.middles, period)
        level = fields[:, 0]
        if boundary.radiating:
            # The wave that comes in is then the larger run's, and any other passes out.
            velocity = (fields[:, 1] + 1j * fields[:, 2]) * places.east
            depth = np.maximum(level - faces.bed, 0.0)
            level = level + (velocity * faces.inward.conjugate()).real * np.sqrt(depth / GRAVITY)
        for values, weights in zip(level.T, np.eye(len(faces.bed)), strict=True):
            self._add_series(times, values, weights)

    def _add_series(self, times: Floats, values: Floats, weights: Floats) -> None:
        self.levels.append(
            EdgeLevel(self._number, TimeSeries(times - self._origin, values), weights)
        )
