"""One time step, from top to bottom, and the compiled loop over steps.

`while passing(crew)` is one pass over the grid, and `next_band` one stage of it (see crew.py).
Each part is compiled without the code of `subgrid` or of `estuary` where that is None.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import adi, continuity, coupled, momentum, step_control, velocities
from ch2d.hydro import drivers as forcing
from ch2d.hydro import edges as open_edges
from ch2d.hydro.arrays import LEVEL_FAILED, VELOCITY_FAILED, Cells, Drivers, Edges, Faces, Physics
from ch2d.hydro.cholesky import solving
from ch2d.hydro.crew import Crew, meet, next_band, passing, total, whole_grid
from ch2d.hydro.estuary import levels, stages, surface, weirs
from ch2d.hydro.estuary.arrays import Estuary
from ch2d.hydro.loops import Band, inner
from ch2d.hydro.subgrid import currents, sections, storage
from ch2d.hydro.subgrid.arrays import Subgrid
from grids.basics import Floats
from icm.compiler.kernels import kernel

_STEPS_PER_REVIEW = 4


class Engine(NamedTuple):
    cells: Cells
    vessels: Cells  # the same, as flat-bottomed vessels that hold each cell's volume
    i: Faces
    j: Faces
    edges: Edges
    drivers: Drivers
    physics: Physics
    system: coupled.System
    water_cells: int
    clock: NDArray[np.void]


@kernel(allocates=False)
def advance(engine: Engine, subgrid: Subgrid | None, estuary: Estuary | None, crew: Crew) -> None:
    """Take steps until the clock's time is up or the run fails."""
    clock, physics = engine.clock[0], engine.physics
    # The first time round only derives depths and fluxes from the initial levels.
    moving = clock.steps > 0
    while clock.time < clock.until and not clock.failure:
        if crew.leads:
            _drive(engine, estuary, whole_grid(crew), moving)
        meet(crew)
        if moving:
            unfit = _accelerate(engine, subgrid, estuary, crew)
            if physics.coupled:
                _renew_matrix(engine, subgrid, crew, total(crew, unfit))
                _rise_together(engine, subgrid, crew)
            else:
                _rise_by_turns(engine, subgrid, crew)
            _move_water(engine, estuary, crew)
        _settle(engine, subgrid, estuary, crew, moving)
        if crew.leads and moving and clock.failure != LEVEL_FAILED:
            clock.time = clock.next_time
            clock.steps += 1
            due = clock.steps % _STEPS_PER_REVIEW == 0 or clock.steps < 3 * _STEPS_PER_REVIEW
            if due and physics.adaptive:
                grid = whole_grid(crew)
                step_control.review_step(grid, engine.water_cells, engine.cells, physics, clock)
        meet(crew)
        moving = True


@inner
def _drive(engine: Engine, estuary: Estuary | None, grid: Band, moving: bool) -> None:
    """The step's length, and the levels, discharges and wind that drive it."""
    cells, i, j, edges, drivers = engine.cells, engine.i, engine.j, engine.edges, engine.drivers
    physics, clock = engine.physics, engine.clock[0]
    step_control.start_step(clock, moving)
    forcing.read_drivers(drivers, edges, clock)
    if estuary is not None:
        stages.before_sources(grid, estuary, edges, i, j, drivers, cells, physics, clock)
    forcing.draw_sources(drivers, cells, i, j, clock.dt)
    if estuary is not None:
        stages.after_sources(grid, estuary, drivers, cells, physics, clock)
    open_edges.edge_momentum(edges, i, cells, physics.advection)
    open_edges.edge_momentum(edges, j, cells, physics.advection)
    open_edges.measure_inflow(edges, i, j, drivers)


@inner
def _accelerate(
    engine: Engine, subgrid: Subgrid | None, estuary: Estuary | None, crew: Crew
) -> int:
    """What the forces would do to each face's velocity if the levels stayed as they are.

    Returns how many of this thread's faces and cells no longer fit the coupled solver's matrix.
    """
    cells, i, j, edges, drivers = engine.cells, engine.i, engine.j, engine.edges, engine.drivers
    physics, clock, felt = engine.physics, engine.clock[0], engine.cells
    dt, unfit = clock.dt, 0
    while passing(crew):
        band = next_band(crew)
        momentum.momentum_fluxes(band, i, cells, physics, dt)
        momentum.momentum_fluxes(band, j, cells, physics, dt)
        if physics.skewed_viscosity:
            momentum.skew_viscosity(crew, cells, i, j, physics.viscosity)
        band = next_band(crew)
        momentum.centre_forces(band, cells, i, j, physics, clock)
        if subgrid is None:
            momentum.weigh_drag(band, cells, physics)
        if estuary is not None:
            surface.add_air(band, estuary, cells, physics, clock)
            felt = estuary.felt
        band = next_band(crew)
        for faces, held in ((i, engine.system.i), (j, engine.system.j)):
            if subgrid is None:
                momentum.predict(band, faces, felt, physics, dt)
            else:
                own = subgrid.j if faces.axis else subgrid.i
                currents.predict(band, faces, own, felt, subgrid.storage, physics, dt)
            open_edges.predict_edges(band, edges, faces, drivers, cells, physics, clock)
            if estuary is not None:
                weirs.steer_faces(band, estuary, faces, cells, physics, dt)
            if physics.coupled:
                unfit += coupled.count_unfit(band, faces, held, cells)
        if subgrid is not None:
            unfit += storage.count_unfit(band, cells)
    return unfit


@inner
def _renew_matrix(engine: Engine, subgrid: Subgrid | None, crew: Crew, unfit: int) -> None:
    cells, system, clock = engine.cells, engine.system, engine.clock[0]
    is_due = coupled.is_due(system, unfit, clock)
    if is_due:
        while passing(crew):
            if subgrid is not None:
                storage.hold_areas(next_band(crew), subgrid.storage, cells, coupled.STEPS_BETWEEN)
            band = next_band(crew)
            coupled.choose(band, engine.i, system.i, cells, engine.physics.theta * clock.dt)
            coupled.choose(band, engine.j, system.j, cells, engine.physics.theta * clock.dt)
        if crew.leads:
            clock.factored_at = clock.steps
            clock.factorisations += 1
    if is_due or not system.is_factored[0]:
        coupled.factorise(crew, system, cells, engine.j)


@inner
def _rise_together(engine: Engine, subgrid: Subgrid | None, crew: Crew) -> None:
    """The rise of the levels, in both directions at once."""
    cells, i, j, edges, drivers = engine.cells, engine.i, engine.j, engine.edges, engine.drivers
    physics, system, dt = engine.physics, engine.system, engine.clock[0].dt
    while passing(crew):
        band = next_band(crew)
        coupled.restrain(band, i, system.i, cells)
        coupled.restrain(band, j, system.j, cells)
        band = next_band(crew)
        continuity.foresee_volumes(band, i, j, cells, physics, dt)
        continuity.foresee_volumes(band, j, i, cells, physics, dt)
        band = next_band(crew)
        open_edges.edge_volumes(band, edges, i, system.i.coupling, drivers, cells, dt)
        open_edges.edge_volumes(band, edges, j, system.j.coupling, drivers, cells, dt)
        _net_inflow(next_band(crew), engine, subgrid, system.factor.work)
    solving.solve(crew, system.factor, cells.rise)


@inner
def _rise_by_turns(engine: Engine, subgrid: Subgrid | None, crew: Crew) -> None:
    """The same along rows, which see the old discharges across them, and then along columns."""
    cells, i, j, edges, drivers = engine.cells, engine.i, engine.j, engine.edges, engine.drivers
    physics, dt = engine.physics, engine.clock[0].dt
    while passing(crew):
        band = next_band(crew)
        continuity.foresee_volumes(band, i, j, cells, physics, dt)
        open_edges.edge_volumes(band, edges, i, i.coupling, drivers, cells, dt)
        continuity.keep_discharges(band, j, dt)
        _net_inflow(next_band(crew), engine, subgrid, cells.rise)
    adi.sweep_rows(crew.rows, cells, i)
    while passing(crew):
        continuity.correct(next_band(crew), i, i.coupling, cells.rise)
        band = next_band(crew)
        continuity.foresee_volumes(band, j, i, cells, physics, dt)
        open_edges.edge_volumes(band, edges, j, j.coupling, drivers, cells, dt)
        _net_inflow(next_band(crew), engine, subgrid, cells.rise)
    adi.sweep_columns(crew.columns, cells, j)


@inner
def _net_inflow(band: Band, engine: Engine, subgrid: Subgrid | None, out: Floats) -> None:
    if subgrid is None:
        continuity.net_inflow(band, engine.cells, engine.i, engine.j, None, out)
    else:
        continuity.net_inflow(band, engine.cells, engine.i, engine.j, subgrid.storage.surplus, out)


@inner
def _move_water(engine: Engine, estuary: Estuary | None, crew: Crew) -> None:
    """The velocities that the rise leaves, and the water that they move."""
    vessels, i, j, edges, drivers = engine.vessels, engine.i, engine.j, engine.edges, engine.drivers
    system, clock, grid = engine.system, engine.clock[0], whole_grid(crew)
    while passing(crew):
        band = next_band(crew)
        if engine.physics.coupled:
            continuity.correct(band, i, system.i.coupling, vessels.rise)
            continuity.correct(band, j, system.j.coupling, vessels.rise)
        else:
            continuity.correct(band, j, j.coupling, vessels.rise)
        if continuity.update_levels(next_band(crew), vessels, i, j):
            clock.overdrawn = 1
    if crew.leads:
        if clock.overdrawn:
            continuity.repay_overdrafts(grid, vessels, i, j, drivers, clock)
            clock.overdrawn = 0
        if estuary is not None:
            stages.after_moving(grid, estuary, i, j, drivers, vessels, clock)
            levels.follow_rivers(estuary, edges, i, j, engine.cells, clock)
        forcing.book_sources(drivers)
        open_edges.book_edges(edges, i, drivers)
        open_edges.book_edges(edges, j, drivers)


@inner
def _settle(
    engine: Engine, subgrid: Subgrid | None, estuary: Estuary | None, crew: Crew, moving: bool
) -> None:
    """Depths, fluxes and the cells' velocities under the new levels."""
    cells, i, j, edges, drivers = engine.cells, engine.i, engine.j, engine.edges, engine.drivers
    physics, clock, opening_i, opening_j = engine.physics, engine.clock[0], i.depth, j.depth
    if subgrid is not None:
        opening_i, opening_j = subgrid.i.opening, subgrid.j.opening
        while passing(crew):
            band = next_band(crew)
            storage.settle_levels(band, subgrid.storage, cells)
            if not (physics.coupled and moving):
                storage.hold_areas(band, subgrid.storage, cells, 1)
        if crew.leads:
            sections.shape_edges(edges, i, subgrid.i, subgrid, drivers, cells, physics)
            sections.shape_edges(edges, j, subgrid.j, subgrid, drivers, cells, physics)
    if crew.leads:
        open_edges.share_rivers(edges, drivers, cells, physics)
    while passing(crew):
        band = next_band(crew)
        for faces, opening, held in (
            (i, opening_i, engine.system.i),
            (j, opening_j, engine.system.j),
        ):
            if subgrid is None:
                velocities.wet_faces(band, faces, cells, physics.dry_depth)
                open_edges.wet_edges(band, edges, faces, drivers, cells, physics.dry_depth)
            else:
                own = subgrid.j if faces.axis else subgrid.i
                sections.wet_faces(band, faces, own, cells, physics)
                open_edges.wet_edges(band, edges, faces, drivers, cells, physics.dry_depth)
                sections.open_edges(band, edges, faces, own, subgrid, drivers, physics.manning)
            if estuary is not None:
                weirs.shut_faces(
                    band, estuary, faces, opening, held.coupling, cells, physics, clock
                )
        if physics.skewed:
            velocities.weigh_skew(next_band(crew), cells, opening_i, opening_j, j)
            band = next_band(crew)
            velocities.skew_fluxes(band, i, j, cells)
            velocities.skew_fluxes(band, j, i, cells)
        band = next_band(crew)
        if subgrid is None:
            impossible = velocities.centre_velocities(band, cells, i, j, physics)
        else:
            impossible = currents.centre_velocities(
                band, cells, subgrid.storage, i, j, subgrid.i, subgrid.j, physics
            )
        if impossible and clock.failure != LEVEL_FAILED:
            clock.failure = VELOCITY_FAILED
