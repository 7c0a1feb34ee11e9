"""One time step, from top to bottom, and the compiled loop over steps.

`while passing(crew)` is one pass over the grid, and `next_band` one stage of it (see crew.py).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import adi, continuity, coupled, momentum, step_control, velocities
from ch2d.hydro import drivers as forcing
from ch2d.hydro import edges as open_edges
from ch2d.hydro.arrays import LEVEL_FAILED, VELOCITY_FAILED, Cells, Drivers, Edges, Faces, Physics
from ch2d.hydro.crew import Crew, meet, next_band, passing
from ch2d.hydro.estuary import levels, stages, surface, weirs
from ch2d.hydro.estuary.arrays import Estuary
from ch2d.hydro.subgrid import currents, sections, storage
from ch2d.hydro.subgrid.arrays import Subgrid
from ch2d.hydro.velocities import add_cross_terms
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
    water: NDArray[np.int64]
    waiting: NDArray[np.int64]  # scratch, one place for each water cell
    clock: NDArray[np.void]


@kernel(allocates=False)
def advance(engine: Engine, subgrid: Subgrid | None, estuary: Estuary | None, crew: Crew) -> None:
    """Take steps until the clock's time is up or the run fails.

    This is compiled without the code of `subgrid` or of `estuary` where that is None.
    """
    cells, vessels, i, j, edges, drivers, physics, system, water, waiting, clocks = engine
    clock, stride = clocks[0], j.offset
    coupling_i = system.i.coupling if physics.coupled else i.coupling
    coupling_j = system.j.coupling if physics.coupled else j.coupling
    inflow = cells.scratch if physics.coupled else cells.rise
    felt = cells
    if estuary is not None:
        felt = estuary.felt
    # The first time round only derives depths and fluxes from the initial levels.
    moving = clock.steps > 0
    while clock.time < clock.until and not clock.failure:
        # The step's length, and the levels, discharges and wind that drive it.
        if crew.leads:
            step_control.start_step(clock, moving)
            forcing.read_drivers(drivers, edges, clock)
            if estuary is not None:
                stages.before_sources(water, estuary, edges, i, j, drivers, cells, physics, clock)
                surface.turn_by_latitude(crew.spans, estuary, cells)
            forcing.draw_sources(drivers, cells, i, j, clock.dt)
            if estuary is not None:
                stages.after_sources(water, estuary, drivers, cells, physics, clock)
            open_edges.edge_momentum(edges, i, cells, physics.advection)
            open_edges.edge_momentum(edges, j, cells, physics.advection)
            open_edges.measure_inflow(edges, i, j, drivers)
        meet(crew)
        dt = clock.dt

        if moving:
            # What the forces would do to each face's velocity if the levels stayed as they are.
            while passing(crew):
                momentum.move_momentum(crew, cells, i, j, physics, dt)
                band = next_band(crew)
                momentum.centre_forces(band, cells, i, j, physics, clock)
                if estuary is not None:
                    surface.add_air(band, estuary, cells, physics, clock)
                band = next_band(crew)
                if subgrid is None:
                    momentum.predict(band, i, felt, physics, dt)
                    momentum.predict(band, j, felt, physics, dt)
                else:
                    currents.predict(band, i, subgrid.i, felt, subgrid.storage, physics, dt)
                    currents.predict(band, j, subgrid.j, felt, subgrid.storage, physics, dt)
                open_edges.predict_edges(band, edges, i, drivers, cells, physics, clock)
                open_edges.predict_edges(band, edges, j, drivers, cells, physics, clock)
                if estuary is not None:
                    weirs.steer_faces(band, estuary, i, cells, physics, dt)
                    weirs.steer_faces(band, estuary, j, cells, physics, dt)
                if not physics.coupled:
                    # The first sweep of ADI sees the old discharges across the j-faces.
                    band = next_band(crew)
                    continuity.foresee_volumes(band, i, j, cells, physics, 1.0, dt)
                    continuity.foresee_volumes(band, j, i, cells, physics, 0.0, dt)
                    open_edges.edge_volumes(band, edges, i, coupling_i, drivers, cells, dt)
                    band = next_band(crew)
                    continuity.net_inflow(band, i.moved, j.moved, stride, cells.supply, inflow)
                    if subgrid is not None:
                        storage.add_surplus(band, subgrid.storage.surplus, inflow)

            # The rise of the levels: in both directions at once, or along rows and then columns.
            if physics.coupled:
                if crew.leads:
                    spans, unfit = crew.spans, 0
                    if subgrid is not None:
                        unfit = storage.count_unfit(spans, subgrid.storage, cells)
                    renew, short = coupled.review_matrix(spans, system, cells, i, j, unfit, clock)
                    if subgrid is not None:  # noqa: SIM102, since numba prunes only this form
                        if renew:
                            storage.hold_areas(water, subgrid.storage, cells, coupled.STEPS_BETWEEN)
                    coupled.fit_matrix(spans, system, cells, i, j, physics, clock, renew, short)
            else:
                adi.sweep_rows(crew.rows[0], crew.rows[1], cells, coupling_i, stride)
            while passing(crew):
                band = next_band(crew)
                if physics.coupled:
                    continuity.foresee_volumes(band, i, j, cells, physics, 1.0, dt)
                else:
                    continuity.correct(band, i, coupling_i, cells.rise)
                    band = next_band(crew)
                continuity.foresee_volumes(band, j, i, cells, physics, 1.0, dt)
                band = next_band(crew)
                if physics.coupled:
                    open_edges.edge_volumes(band, edges, i, coupling_i, drivers, cells, dt)
                open_edges.edge_volumes(band, edges, j, coupling_j, drivers, cells, dt)
                band = next_band(crew)
                continuity.net_inflow(band, i.moved, j.moved, stride, cells.supply, inflow)
                if subgrid is not None:
                    storage.add_surplus(band, subgrid.storage.surplus, inflow)
            if not physics.coupled:
                first, end, rows = crew.columns
                adi.sweep_columns(first, end, rows, cells, coupling_j, stride)
            elif crew.leads:
                coupled.solve_levels(system.cell, system.factor, inflow, cells.rise)

            # The velocities that the rise leaves, and the water that they move.
            while passing(crew):
                band = next_band(crew)
                if physics.coupled:
                    continuity.correct(band, i, coupling_i, cells.rise)
                continuity.correct(band, j, coupling_j, cells.rise)
                if continuity.update_levels(next_band(crew), vessels, i.moved, j.moved, stride):
                    clock.overdrawn = 1
            if crew.leads:
                if clock.overdrawn:
                    continuity.repay_overdrafts(water, vessels, i, j, drivers, waiting, clock)
                    clock.overdrawn = 0
                if estuary is not None:
                    stages.after_moving(water, estuary, i, j, drivers, vessels, waiting, clock)
                    levels.follow_rivers(estuary, edges, i, j, cells, clock)
                forcing.book_sources(drivers)
                open_edges.book_edges(edges, i, drivers)
                open_edges.book_edges(edges, j, drivers)

        # Depths, fluxes and the cells' velocities under the new levels.
        if crew.leads:
            if subgrid is not None:
                storage.settle_levels(water, subgrid.storage, cells)
                if not (physics.coupled and moving):
                    storage.hold_areas(water, subgrid.storage, cells, 1)
                sections.shape_edges(edges, i, subgrid.i, subgrid, drivers, cells, physics)
                sections.shape_edges(edges, j, subgrid.j, subgrid, drivers, cells, physics)
            open_edges.share_rivers(edges, drivers, cells, physics)
        while passing(crew):
            band = next_band(crew)
            if subgrid is None:
                velocities.wet_faces(band, i, cells, physics.dry_depth)
                velocities.wet_faces(band, j, cells, physics.dry_depth)
            else:
                sections.wet_faces(band, i, subgrid.i, cells, physics)
                sections.wet_faces(band, j, subgrid.j, cells, physics)
            open_edges.wet_edges(band, edges, i, drivers, cells, physics.dry_depth)
            open_edges.wet_edges(band, edges, j, drivers, cells, physics.dry_depth)
            opening_i, opening_j = i.depth, j.depth
            if subgrid is not None:
                sections.open_edges(band, edges, i, subgrid.i, subgrid, drivers, physics.manning)
                sections.open_edges(band, edges, j, subgrid.j, subgrid, drivers, physics.manning)
                opening_i, opening_j = subgrid.i.opening, subgrid.j.opening
            if estuary is not None:
                weirs.shut_faces(band, estuary, i, opening_i, coupling_i, cells, physics, clock)
                weirs.shut_faces(band, estuary, j, opening_j, coupling_j, cells, physics, clock)
            if physics.skewed:
                velocities.weigh_skew(next_band(crew), cells, opening_i, opening_j, stride)
                band = next_band(crew)
                add_cross_terms(band, i, cells.twist, j.velocity, stride, 1.0, True, i.flux)
                add_cross_terms(band, j, cells.twist, i.velocity, i.offset, 1.0, True, j.flux)
            band = next_band(crew)
            if subgrid is None:
                impossible = velocities.centre_velocities(band, cells, i, j, physics)
            else:
                impossible = currents.centre_velocities(
                    band, cells, subgrid.storage, i, j, subgrid.i, subgrid.j, physics
                )
            if impossible and clock.failure != LEVEL_FAILED:
                clock.failure = VELOCITY_FAILED

        if crew.leads and moving and clock.failure != LEVEL_FAILED:
            clock.time = clock.next_time
            clock.steps += 1
            due = clock.steps % _STEPS_PER_REVIEW == 0 or clock.steps < 3 * _STEPS_PER_REVIEW
            if due and physics.adaptive:
                step_control.review_step(water, cells, physics, clock)
        meet(crew)
        moving = True
