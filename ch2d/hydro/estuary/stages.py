"""The estuary's part in the start of each step, and in what it moved."""

from ch2d.hydro.arrays import Cells, Clock, Drivers, Edges, Faces, Physics
from ch2d.hydro.continuity import repay_overdrafts
from ch2d.hydro.estuary import levels, pipes, surface, weirs
from ch2d.hydro.estuary.arrays import ADDED, Estuary
from ch2d.hydro.loops import Band, inner


@inner
def before_sources(
    grid: Band,
    estuary: Estuary,
    edges: Edges,
    i: Faces,
    j: Faces,
    drivers: Drivers,
    cells: Cells,
    physics: Physics,
    clock: Clock,
) -> None:
    levels.read_series(estuary.series, clock.next_time)
    levels.set_levels(estuary, edges, drivers.kind, clock)
    levels.steer_rivers(estuary, edges, cells, clock)
    for edge in range(len(edges.face)):
        edges.next[edge] += estuary.edge[edge, ADDED]
    surface.turn_by_latitude(grid, estuary, cells)
    surface.ramp_wind(estuary, physics, clock)
    surface.thrust_edges(estuary, edges, i, cells, physics, clock)
    surface.thrust_edges(estuary, edges, j, cells, physics, clock)
    surface.clear_supply(grid, estuary, cells)
    weirs.move_gates(estuary, cells, clock)
    pipes.open_culverts(estuary, drivers, cells, clock.dt)


@inner
def after_sources(
    grid: Band,
    estuary: Estuary,
    drivers: Drivers,
    cells: Cells,
    physics: Physics,
    clock: Clock,
) -> None:
    pipes.match_ends(estuary, drivers, cells, False, clock.dt)
    surface.add_rain(grid, estuary, cells, physics, clock)


@inner
def after_moving(
    grid: Band,
    estuary: Estuary,
    i: Faces,
    j: Faces,
    drivers: Drivers,
    vessels: Cells,
    clock: Clock,
) -> None:
    """An intake that fell short leaves its outfall short, which may empty the outfall's cell."""
    while pipes.match_ends(estuary, drivers, vessels, True, clock.dt) and not clock.failure:
        repay_overdrafts(grid, vessels, i, j, drivers, clock)
