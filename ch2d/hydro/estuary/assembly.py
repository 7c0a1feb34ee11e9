"""Turns the estuary's forcing into the kernels' arrays, and keeps the air's frames up to date."""

import math
from typing import Any

import numpy as np

from ch2d.hydro.arrays import EARTH_ROTATION, WATER_DENSITY, Cells, Edges, Indices, Physics
from ch2d.hydro.estuary import arrays as of
from ch2d.hydro.estuary.arrays import Air, Estuary, Records, Series, Tides
from ch2d.hydro.estuary.inputs import AirFields, Culvert, EstuaryForcing, Gate
from ch2d.hydro.inputs import TimeSeries
from ch2d.hydro.layout import Layout
from ch2d.hydro.step_control import typical_period
from grids.basics import GRAVITY, Floats
from grids.curvilinear import CurvilinearGrid

STANDARD_PRESSURE = 101325.0  # Pa
_SLIGHT_WAVE = 0.05  # of the largest


def _records(kind: np.dtype[Any], rows: list[dict[str, Any]]) -> Records:
    records = np.zeros(len(rows), kind)
    for record, row in zip(records, rows, strict=True):
        for name, value in row.items():
            record[name] = value
    return records


class _SeriesList(list[TimeSeries]):
    def add(self, series: TimeSeries, offset: float = 0.0) -> int:
        if not ((np.diff(series.time) > 0).all() and np.isfinite(series.values).all()):
            raise ValueError("a series needs rising times, and a finite value for each")
        self.append(TimeSeries(series.time, series.values - offset))
        return len(self) - 1

    def joined(self) -> Series:
        return Series(
            np.cumsum([0, *(len(each.time) for each in self)], dtype=np.int64),
            np.concatenate([each.time for each in self], dtype=float),
            np.concatenate([each.values for each in self], dtype=float),
            np.zeros(len(self)),
        )


def lay_out(
    forcing: EstuaryForcing,
    grid: CurvilinearGrid,
    layout: Layout,
    datum: float,
    cells: Cells,
    edges: Edges,
    physics: Physics,
) -> Estuary:
    def faces_of(boundary: int) -> Indices:
        return np.flatnonzero(edges.boundary == boundary)

    def frame() -> Air:
        return Air._make(layout.zeros() if forcing.air else np.zeros(0) for _ in Air._fields)

    series, none = _SeriesList(), TimeSeries.constant(0.0)
    wind, pressure = forcing.air.at(forcing.air.first) if forcing.air else (None, None)
    settings = {
        "rain": series.add(forcing.rain or none),
        "evaporation": series.add(forcing.evaporation or none),
        "has_rain": bool(forcing.rain or forcing.evaporation),
        "has_wind": wind is not None,
        "has_pressure": pressure is not None,
        "has_latitude": forcing.latitude is not None,
        "ramp": forcing.ramp,
        "frame_length": forcing.air.interval if forcing.air else 1.0,
    }
    terms = []
    for level in forcing.levels:
        number = series.add(level.series)
        weights = zip(faces_of(level.boundary), level.weights, strict=True)
        terms += [{"edge": e, "series": number, "weight": w} for e, w in weights if w]
    edge = np.zeros((len(edges.face), 3))
    edge[:, of.BAROMETRIC] = np.isin(edges.boundary, forcing.inverse_barometer) & (
        pressure is not None
    )
    for boundary in np.unique(edges.boundary):
        # A dry cell's level is its bed, which is no level to start the sea from.
        edge[faces_of(boundary), of.AT_REST] = cells.level[edges.cell[faces_of(boundary)]].min()
    at_rest = cells.level[edges.cell]
    edge[:, of.AT_REST] = np.where(cells.depth[edges.cell] > 0, at_rest, edge[:, of.AT_REST])
    rivers = [
        {
            "boundary": river.boundary,
            "discharge": series.add(river.discharge),
        }
        for river in forcing.rivers
    ]
    rotation = np.zeros(0)
    if forcing.latitude is not None:
        rotation = 2 * EARTH_ROTATION * np.sin(np.radians(forcing.latitude)) / physics.coriolis
        rotation = layout.on_water(np.broadcast_to(rotation, grid.shape))
    weirs, weir_faces, periods = _weirs(forcing, layout, datum, series)
    gate = np.zeros((len(weirs), 3))
    gate[:, of.SHUT_SHARE] = 1 - weirs["is_gate"]
    tides = _tides(forcing, edges, series)
    return Estuary(
        settings=_records(of.SETTINGS, [settings]),
        series=series.joined(),
        terms=_records(of.TERM, terms),
        tides=tides,
        edge=edge,
        rivers=_records(of.RIVER, rivers),
        river=np.zeros((len(rivers), of.RIVER_COLUMNS)),
        memory=np.zeros((len(rivers), 3, of.KNOTS_IN_A_DAY + 2)),
        felt=cells if pressure is None else cells._replace(level=layout.zeros()),
        earlier=frame(),
        later=frame(),
        rotation=rotation,
        catchment=layout.on_water(grid.water_area) if settings["has_rain"] else np.zeros(0),
        surface_total=layout.zeros() if settings["has_rain"] else np.zeros(0),
        weirs=weirs,
        weir_faces=weir_faces,
        periods=np.ascontiguousarray(periods),
        gate=gate,
        pipes=_pipes(forcing, datum),
        pipe_flow=np.zeros(len(forcing.pipes)),
    )


def _tides(forcing: EstuaryForcing, edges: Edges, series: _SeriesList) -> Tides:
    """Boundaries share each wave's astronomy."""
    waves: dict[tuple[float, bytes], tuple[int, Floats]] = {}
    for tide in forcing.tides:
        if (key := (tide.speed, tide.factors.tobytes())) not in waves:
            first = series.add(TimeSeries(tide.days, tide.factors.real))
            series.add(TimeSeries(tide.days, tide.factors.imag))
            waves[key] = first, np.zeros((2, len(edges.face)))
        waves[key][1][:, edges.boundary == tide.boundary] += (
            tide.constants.real,
            tide.constants.imag,
        )
    return Tides(
        np.array([speed for speed, _ in waves], float),
        np.array([first for first, _ in waves.values()], np.int64),
        np.array([each for _, each in waves.values()]).reshape(len(waves), 2, len(edges.face)),
    )


def _weirs(
    forcing: EstuaryForcing, layout: Layout, datum: float, series: _SeriesList
) -> tuple[Records, Records, Floats]:
    weirs, faces, periods = [], [], np.zeros((0, 2))
    for number, weir in enumerate(forcing.weirs):
        gate = weir.gate or Gate()
        weirs.append(
            {
                "crest": series.add(weir.crest, datum),
                "coefficient": weir.coefficient,
                "is_gate": weir.gate is not None,
                "watch": -1 if gate.watch is None else layout.index(*gate.watch),
                "first_period": len(periods),
                "end_period": len(periods) + len(gate.periods),
                "shut_above": gate.shut_above - datum,
                "open_below": gate.open_below - datum,
                "travel_time": gate.travel_time,
            }
        )
        periods = np.concatenate([periods, gate.periods])
        whole = np.nansum(weir.length_i) + np.nansum(weir.length_j)
        for along_j, lengths in enumerate((weir.length_i, weir.length_j)):
            faces += [
                {
                    "face": layout.index(j, i),
                    "along_j": along_j,
                    "weir": number,
                    "length": lengths[j, i],
                    "leak_area": gate.leak_area * lengths[j, i] / whole,
                }
                for j, i in np.argwhere(np.isfinite(lengths))
            ]
    return _records(of.WEIR, weirs), _records(of.WEIR_FACE, faces), periods


def _pipes(forcing: EstuaryForcing, datum: float) -> Records:
    rows = []
    for pipe in forcing.pipes:
        culvert = pipe.culvert or Culvert(0.0, 0.0)
        rows.append(
            {
                "intake": pipe.intake,
                "outfall": pipe.outfall,
                "is_culvert": pipe.culvert is not None,
                "flap": culvert.flap,
                "invert": culvert.invert - datum,
                "height": culvert.height,
                "width": culvert.width or 0.0,
                "friction": 2 * GRAVITY * culvert.manning**2 * culvert.length,
                "coefficient": culvert.coefficient,
            }
        )
    return _records(of.PIPE, rows)


def changing(estuary: Estuary) -> dict[str, Floats]:
    """What a checkpoint needs, besides `surface_total`."""
    return {
        "edge_added": estuary.edge[:, of.ADDED],
        "river_means": estuary.river,
        "river_memory": estuary.memory,
        "structure_gates": estuary.gate,
        "structure_pipes": estuary.pipe_flow,
    }


def wave_periods(forcing: EstuaryForcing) -> tuple[float, ...]:
    """Of the levels that matter at the open edges."""
    sizes = [np.abs(tide.constants).max() for tide in forcing.tides]
    periods = [
        2 * math.pi / tide.speed
        for tide, size in zip(forcing.tides, sizes, strict=True)
        if size > _SLIGHT_WAVE * max(sizes)
    ]
    return (*periods, *(typical_period(level.series) for level in forcing.levels))


class AirFrames:
    """Holds the two frames of stress and head between which the model's time lies."""

    def __init__(
        self, fields: AirFields, estuary: Estuary, layout: Layout, cells: Cells, physics: Physics
    ) -> None:
        self._fields, self._estuary, self._physics = fields, estuary, physics
        self._water = layout.water_cells
        self._wind_factor = cells.wind_factor[self._water]
        self._number: int | None = None

    def reach(self, time: float) -> float:
        """Take up the frames that begin at or before a time, and return when they end."""
        fields, earlier, later = self._fields, self._estuary.earlier, self._estuary.later
        number = math.floor((time + 1e-3 - fields.first) / fields.interval)
        start = fields.first + number * fields.interval
        if number != self._number:
            if number - 1 == self._number:
                for old, new in zip(earlier, later, strict=True):
                    old[:] = new
            else:
                self._fill(earlier, start)
            self._fill(later, fields.first + (number + 1) * fields.interval)
            self._estuary.settings["frame_start"], self._number = start, number
        return start + fields.interval

    def _fill(self, frame: Air, time: float) -> None:
        (wind, pressure), physics = self._fields.at(time), self._physics
        if wind is not None:
            wind = wind * self._wind_factor
            speed = np.abs(wind)
            drag = np.minimum(physics.calm_drag + physics.drag_slope * speed, physics.drag_cap)
            stress = drag * speed * wind
            frame.stress_x[self._water] = stress.real
            frame.stress_y[self._water] = stress.imag
        if pressure is not None:
            frame.head[self._water] = (pressure - STANDARD_PRESSURE) / (WATER_DENSITY * GRAVITY)
