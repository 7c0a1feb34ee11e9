"""What varies over the water: wind, air pressure and the earth's rotation; and rain."""

import math

from ch2d.hydro.arrays import Cells, Clock, Edges, Faces, Physics
from ch2d.hydro.drivers import mean_of
from ch2d.hydro.estuary.arrays import Estuary
from ch2d.hydro.estuary.levels import frame_share, ramped
from ch2d.hydro.loops import Band, inner
from ch2d.hydro.momentum import FULL_WIND_DEPTH
from icm.compiler.blocks import blocks
from icm.compiler.lanes import greater, lesser, where


@inner
def turn_by_latitude(band: Band, estuary: Estuary, cells: Cells) -> None:
    """Scale the forces while they hold only the Coriolis force."""
    if estuary.settings[0].has_latitude:
        for k in blocks(band):
            cells.force_x[k] *= estuary.rotation[k]
            cells.force_y[k] *= estuary.rotation[k]


@inner
def _frame_weights(estuary: Estuary, time: float) -> tuple[float, float]:
    acting, later = ramped(estuary.settings[0].ramp, time), frame_share(estuary, time)
    return acting * (1 - later), acting * later


@inner
def add_air(band: Band, estuary: Estuary, cells: Cells, physics: Physics, clock: Clock) -> None:
    """Add the wind's stress to the forces, and the air's head to the level that is felt."""
    earlier, later, felt = estuary.earlier, estuary.later, estuary.felt.level
    if estuary.settings[0].has_wind:
        first, second = _frame_weights(estuary, clock.time + 0.5 * clock.dt)
        for k in blocks(band):
            grip = lesser(cells.depth[k] * (1 / FULL_WIND_DEPTH), cells.cover[k])
            cells.force_x[k] += grip * (first * earlier.stress_x[k] + second * later.stress_x[k])
            cells.force_y[k] += grip * (first * earlier.stress_y[k] + second * later.stress_y[k])
    if estuary.settings[0].has_pressure:
        first, second = _frame_weights(estuary, clock.time + physics.theta * clock.dt)
        for k in blocks(band):
            felt[k] = cells.level[k] + first * earlier.head[k] + second * later.head[k]


@inner
def thrust_edges(
    estuary: Estuary, edges: Edges, faces: Faces, cells: Cells, physics: Physics, clock: Clock
) -> None:
    """The same wind and rotation in the half cell inside each open face."""
    earlier, later, settings = estuary.earlier, estuary.later, estuary.settings[0]
    first, second = _frame_weights(estuary, clock.time + 0.5 * clock.dt)
    for edge in range(faces.first_edge, faces.end_edge):
        face, k, x, y = edges.face[edge], edges.cell[edge], 0.0, 0.0
        if settings.has_wind:
            grip = 1 / greater(faces.depth[face], FULL_WIND_DEPTH)
            x = grip * (first * earlier.stress_x[k] + second * later.stress_x[k])
            y = grip * (first * earlier.stress_y[k] + second * later.stress_y[k])
        if settings.has_latitude:
            turning = physics.coriolis * (estuary.rotation[k] - 1)
            x, y = x + turning * cells.velocity_y[k], y - turning * cells.velocity_x[k]
        edges.thrust[edge] = x * faces.along_x[face] + y * faces.along_y[face]


@inner
def ramp_wind(estuary: Estuary, physics: Physics, clock: Clock) -> None:
    acting = ramped(estuary.settings[0].ramp, clock.time + 0.5 * clock.dt)
    acting = acting if physics.stress_given else math.sqrt(acting)
    clock.wind_x *= acting
    clock.wind_y *= acting


@inner
def clear_supply(grid: Band, estuary: Estuary, cells: Cells) -> None:
    if estuary.settings[0].has_rain:
        for k in blocks(grid):
            cells.supply[k] = 0.0


@inner
def _depth_in_step(estuary: Estuary, number: int, clock: Clock) -> float:
    series = estuary.series
    first, end = series.first_point[number], series.first_point[number + 1]
    return clock.dt * mean_of(series.time, series.value, first, end, clock.time, clock.next_time)


@inner
def add_rain(grid: Band, estuary: Estuary, cells: Cells, physics: Physics, clock: Clock) -> None:
    """Rain falls on wet and dry ground alike. Only the wet part evaporates, down to a film."""
    settings = estuary.settings[0]
    if not settings.has_rain:
        return
    rain = _depth_in_step(estuary, settings.rain, clock)
    evaporation = _depth_in_step(estuary, settings.evaporation, clock)
    if rain == 0 and evaporation == 0:
        return
    for k in blocks(grid):
        spare = greater(cells.depth[k] - 4 * physics.dry_depth * cells.cover[k], 0.0)
        lost = lesser(evaporation * cells.cover[k], 0.5 * spare) / cells.inverse_area[k]
        gain = where(cells.inverse_area[k] > 0, rain * estuary.catchment[k] - lost, 0.0)
        cells.supply[k] += gain
        estuary.surface_total[k] += gain
