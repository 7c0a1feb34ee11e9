"""The waves and the stress on the bed through a run, from its wind and its stored flows."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ch2d.analysis import grain_stress
from ch2d.analysis.fetch import Exposure
from ch2d.inputs.bay import Bay
from ch2d.inputs.sediment.setup import Sediment
from ch2d.simulation.bay.flow_history import FlowHistory, Moment
from grids.basics import Floats
from icm.kinetics.layout import DRY
from icm.kinetics.volatility import air_film, water_film
from icm.mud.exchange import AIR_FILM, STRESS, WATER_FILM

WAVE_HEIGHT = 3
"""The row that follows those which the bed reads."""

_HOUR = 3600.0
_LEAST_COVER = 0.1
_RECORDS_SURVEYED = 200
_MOST_BYTES_KEPT = 2**28


class SeaState:
    """Worked out at each stored flow and at least hourly, and linear in between."""

    def __init__(self, bay: Bay, sediment: Sediment, flows: FlowHistory) -> None:
        self._sediment, self._flows, self._origin = sediment, flows, bay.case.start_seconds
        self._east = bay.places.east
        edges = flows.edges
        pieces = np.ceil(np.diff(edges) / _HOUR - 1e-9).astype(int)
        position = np.append(0.0, np.cumsum(np.repeat(1 / pieces, pieces)))
        self._times = np.interp(np.round(position, 6), np.arange(edges.size), edges)
        # The wind is repeated along with the currents that it drove.
        self._cycle = int(pieces[: len(flows.stored)].sum()) + (not flows.repeats)
        first = self._times[: self._cycle]
        self._winds = sediment.wind.means(first - _HOUR / 2, first + _HOUR / 2)
        self._factor = sediment.wind.factor.astype(np.float32)
        self._roughness = sediment.roughness.astype(np.float32)
        self._has_films = any(item.volatilisation < 0 for item in sediment.contaminants)
        self._exposure = _exposure(bay, sediment, flows) if sediment.has_waves else None
        fits = flows.repeats and self._cycle * self._factor.nbytes * 4 < _MOST_BYTES_KEPT
        self._at_node = lru_cache(self._cycle if fits else 2)(self._work_out)

    def at(self, time: float) -> Floats:
        """`[row, cell]` at a time since the start."""
        node = min(max(int(self._times.searchsorted(time, "right")), 1), len(self._times) - 1)
        share = (time - self._times[node - 1]) / (self._times[node] - self._times[node - 1])
        before, after = (self._at_node(k % self._cycle) for k in (node - 1, node))
        now = (before + np.float32(share) * (after - before)).astype(np.float64)
        for cells, series in self._sediment.given_stress:
            now[STRESS, cells] = series.at(self._origin + time)
        return now

    def _work_out(self, node: int) -> NDArray[np.float32]:
        water = Moment(*np.array(self._flows.at(self._times[node]), np.float32))
        along_x, along_y, strength = self._winds[:, node].tolist()
        depth, wind = np.maximum(water.depth, DRY), strength * self._factor
        speed = np.sqrt(water.eastward**2 + water.northward**2)
        rows = np.zeros((WAVE_HEIGHT + 1, depth.size), np.float32)
        rows[STRESS] = grain_stress.current_stress(speed, depth, self._roughness)
        if self._exposure is not None and strength > 0:
            toward = complex(along_x, along_y) or 1
            fetch, bed = self._exposure.upwind(270 - np.degrees(np.angle(toward)))
            height, period = grain_stress.wind_wave(wind, fetch, water.level - bed)
            rows[WAVE_HEIGHT] = height = np.minimum(height, grain_stress.BREAKING_RATIO * depth)
            orbit = grain_stress.orbital_velocity(height, period, depth)
            of_waves = grain_stress.wave_stress(orbit, period, self._roughness)
            toward /= abs(toward) * self._east
            along = water.eastward * toward.real + water.northward * toward.imag
            rows[STRESS] = grain_stress.peak_stress(rows[STRESS], of_waves, along / (speed + 1e-9))
        if self._has_films:
            rows[WATER_FILM], rows[AIR_FILM] = water_film(wind, speed, depth), air_film(wind)
        rows *= water.depth >= DRY
        return rows


def _exposure(bay: Bay, sediment: Sediment, flows: FlowHistory) -> Exposure:
    """Cells that the water hardly ever covers shelter those behind them."""
    grid, reader, stored = bay.grid, flows.reader, flows.stored
    most = np.zeros(grid.shape)
    for record in np.unique(np.linspace(stored.start, stored.stop, _RECORDS_SURVEYED).round()):
        np.fmax(most, reader.volume(int(record)), out=most)
    wet_area = reader.wet_area(most)
    is_covered = (most > 2 * bay.case.flow.dry_depth * wet_area) & (
        wet_area > _LEAST_COVER * grid.water_area
    )
    land = grid.water & ~is_covered
    seas = [number for number, item in enumerate(bay.case.boundary) if item.sets_level]
    open_edges = np.isin(bay.boundary_i, seas), np.isin(bay.boundary_j, seas)
    return Exposure(bay.walled, open_edges, sediment.open_fetch, land)
