"""The flow model: depth-averaged currents and levels on a curvilinear grid."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ch2d.hydro import coupled, stepping
from ch2d.hydro.arrays import CLOCK, LEVEL_FAILED
from ch2d.hydro.assembly import assemble
from ch2d.hydro.crew import crews
from ch2d.hydro.estuary import assembly as estuaries
from ch2d.hydro.estuary.inputs import EstuaryForcing
from ch2d.hydro.inputs import FlowSettings, Forcing
from ch2d.hydro.state import Saved, State
from ch2d.hydro.step_control import FIRST_STEP_SHARE, splitting_error
from ch2d.hydro.stokes import StokesDrift
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from icm.compiler.bundles import Bundled

CELLS_PER_THREAD = 25_000  # with fewer, waking the threads takes longer than their work
_SAME_MOMENT = 1e-3  # s


class FlowBlowUp(ArithmeticError):
    """A level or a velocity has become impossible. The model cannot go on."""

    def __init__(self, time: float, cell: tuple[int, int], variable: str, value: float) -> None:
        super().__init__(time, cell, variable, value)
        self.time, self.cell, self.variable, self.value = time, cell, variable, value

    def __str__(self) -> str:
        j, i = self.cell
        return f"{self.variable} is {self.value:.3g} in cell j = {j}, i = {i} after {self.time:g} s"


class MeanFlows(NamedTuple):
    """Means over an interval in m3/s, which account exactly for its change of volumes."""

    discharge_i: Floats  # toward the higher index
    discharge_j: Floats
    source_discharge: Floats  # what each source gave or got, which may be less than it asked
    boundary_discharge: Floats  # into the water body
    surface_discharge: Floats  # rain less evaporation in each cell; empty if there is none


class FlowModel:
    """Starts from rest at time zero. Building one checks its inputs and compiles nothing."""

    def __init__(
        self,
        grid: CurvilinearGrid,
        settings: FlowSettings | None = None,
        forcing: Forcing | None = None,
        estuary: EstuaryForcing | None = None,
    ) -> None:
        self.grid = grid
        self.settings = settings or FlowSettings()
        settings, forcing = self.settings, forcing or Forcing()
        if estuary is not None:
            forcing = replace(forcing, periods=estuaries.wave_periods(estuary))
            if estuary.latitude is not None:  # each cell's is then a share of the pole's
                settings = replace(settings, latitude=90.0)
        self._built = built = assemble(grid, settings, forcing)
        self._layout, self._cells, physics = built.layout, built.cells, built.physics
        self._estuary = self._air = None
        if estuary is not None:
            self._estuary = laid = estuaries.lay_out(
                estuary, grid, built.layout, built.datum, built.cells, built.edges, physics
            )
            if estuary.air is not None:
                self._air = estuaries.AirFrames(
                    estuary.air, laid, built.layout, built.cells, physics
                )
        self._clocks = np.zeros(1, CLOCK)
        self._clock = self._clocks[0]
        self._clock["step"] = physics.longest_step * (FIRST_STEP_SHARE if physics.adaptive else 1)
        self._means_since = np.zeros(1)
        self._stokes = StokesDrift(grid) if self.settings.stokes_drift else None
        self._area = grid.area[grid.water]
        threads = min(self.settings.threads, len(self._layout.water_cells) // CELLS_PER_THREAD)
        self._threads = max(threads, 1)

    @property
    def time(self) -> float:
        return float(self._clock["time"])

    @property
    def steps(self) -> int:
        return int(self._clock["steps"])

    @property
    def step(self) -> float:
        """The longest step that the model would take at present."""
        return float(self._clock["step"])

    @property
    def solver(self) -> str:
        return "coupled" if self._built.physics.coupled else "adi"

    @property
    def splitting_error(self) -> float:
        """The share by which ADI slows waves, at the present depths and the mean step so far."""
        if self._built.physics.coupled or not self.steps:
            return 0.0
        depth = self._as_cells(self._cells.depth)
        return splitting_error(self.grid, depth, self.time / self.steps)

    @property
    def factorisations(self) -> int:
        """How often the coupled solver has renewed its matrix."""
        return int(self._clock["factorisations"])

    @property
    def boundary_shortfall(self) -> Floats:
        """The volume that each boundary has asked to take out and not found."""
        return self._built.drivers.shortfall[: len(self._built.drivers.kind)].copy()

    @property
    def source_shortfall(self) -> Floats:
        """The volume that each source has asked to take out and not found."""
        return self._built.drivers.shortfall[len(self._built.drivers.kind) :].copy()

    def compile(self) -> None:
        """Compile or load the kernels now, so that the first `advance` does not have to."""
        self._clock["until"] = self.time
        self._take_steps()

    def advance(self, to_time: float) -> None:
        """Step to exactly `to_time`. Raises FlowBlowUp."""
        if not self.time <= to_time < math.inf:
            raise ValueError(f"cannot advance from {self.time:g} s to {to_time:g} s")
        if self._stokes is None:
            self._advance(to_time)
            return
        while (start := self.time) < to_time:
            looks = math.ceil((to_time - start) / self._built.physics.longest_step - 1e-9)
            self._advance(start + (to_time - start) / looks if looks > 1 else to_time)
            self._stokes.follow(*self._totals(), self.volume(), self.time - start)

    def level(self) -> Floats:
        """NaN on land, and the bed's elevation where a cell is empty."""
        level = self._cells.level[self._layout.water_cells] + self._built.datum
        return self._layout.as_cells(level, np.nan)

    def volume(self) -> Floats:
        """Zero on land, and never negative."""
        return self._layout.as_cells(self._cells.depth[self._layout.water_cells] * self._area, 0.0)

    def wet(self) -> NDArray[np.bool_]:
        return self._layout.as_cells(self._is_wet(slice(None))[self._layout.water_cells], False)

    def velocity(self) -> tuple[Floats, Floats]:
        """The x and y components at the centres: NaN on land, and zero where dry."""
        wet = self._is_wet(slice(None))
        x, y = self._cells.velocity_x * wet, self._cells.velocity_y * wet
        return self._as_cells(x, np.nan), self._as_cells(y, np.nan)

    def sample(
        self, j: ArrayLike, i: ArrayLike
    ) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
        """The level, x velocity, y velocity and wetness of some water cells."""
        cells, k = self._cells, self._layout.index(np.asarray(j, int), np.asarray(i, int))
        wet = self._is_wet(k)
        level = cells.level[k] + self._built.datum
        return level, cells.velocity_x[k] * wet, cells.velocity_y[k] * wet, wet

    def take_mean_flows(self) -> MeanFlows:
        """The means since they were last taken, or since the start."""
        built, duration = self._built, self.time - float(self._means_since[0])
        if duration <= 0:
            raise ValueError("no time has passed since the mean flows were last taken")
        across_i, across_j = (total / duration for total in self._totals())
        if self._stokes is not None:
            drift_i, drift_j = self._stokes.take(duration)
            across_i, across_j = across_i + drift_i, across_j + drift_j
        edges, inflow = built.edges, np.zeros(len(built.drivers.kind))
        for faces in (built.i, built.j):
            own = slice(faces.first_edge, faces.end_edge)
            np.add.at(inflow, edges.boundary[own], edges.inward[own] * faces.total[edges.face[own]])
            faces.total[:] = 0.0
        surface = np.zeros(0)
        if self._estuary is not None and (fallen := self._estuary.surface_total).size:
            surface = self._as_cells(fallen) / duration
            fallen[:] = 0.0
        of_sources = built.drivers.total / duration
        flows = MeanFlows(across_i, across_j, of_sources, inflow / duration, surface)
        built.drivers.total[:] = 0.0
        self._means_since[0] = self.time
        return flows

    def state(self) -> dict[str, Floats]:
        """Everything that `restore` needs to carry on to the same bits."""
        return self._state.save()

    def restore(self, state: Saved) -> None:
        self._state.restore(state)
        self._system.is_factored[0] = 0

    def carry_on(self, state: Saved, same_boundaries: bool, same_structures: bool) -> None:
        """Go on from the end of a run that had the same grid and initial level, and its clock."""
        is_whole = self._state.take_over(state, same_boundaries, same_structures)
        built, cells, clock = self._built, self._cells, self._clock
        if built.subgrid is None:  # the other run's bed may have been rounded otherwise
            np.maximum(cells.level, cells.bed, out=cells.level)
            cells.depth[:] = cells.level - cells.bed
        step = min(clock["step"], built.physics.longest_step)
        clock["step"] = step if built.physics.adaptive else built.physics.longest_step
        if not is_whole:  # then the faces are derived anew, as at a start
            clock["steps"], clock["factored_at"], cells.rise[:] = 0, -math.inf, 0.0
            for faces in (built.i, built.j):
                own = slice(faces.first_edge, faces.end_edge)
                built.edges.velocity[own] = faces.velocity[built.edges.face[own]]

    @cached_property
    def _state(self) -> State:
        others: dict[str, Floats] = {
            "clock": self._clocks.view(np.float64),
            "means_since": self._means_since,
        }
        if self._stokes is not None:
            others["stokes"] = self._stokes.sums
        return State(self._built, self._system, self._estuary, others)

    @cached_property
    def _system(self) -> coupled.System:
        built = self._built
        sine = built.skew_sine if built.physics.coupled else None
        return coupled.plan(built.layout, built.i, built.j, sine)

    @cached_property
    def _stepping(self) -> tuple[Callable[[Any], None], list[Bundled]]:
        """The kernel that each thread runs, and what each gives it."""
        layout, _, cells, vessels, i, j, edges, drivers, physics, _, subgrid = self._built
        count = len(layout.water_cells)
        engine = stepping.Engine(
            cells, vessels, i, j, edges, drivers, physics, self._system, count, self._clocks
        )
        shared: list[Any] = [part and Bundled(part) for part in (engine, subgrid, self._estuary)]
        team = [Bundled(crew) for crew in crews(layout, self._threads)]
        return partial(stepping.advance, *shared), team

    def _advance(self, to_time: float) -> None:
        clock = self._clock
        while to_time > self.time and not clock["failure"]:
            until = self._air.reach(self.time) if self._air else to_time
            clock["until"] = until if until < to_time - _SAME_MOMENT else to_time
            self._take_steps()
        if clock["failure"]:
            raise self._blow_up()

    def _blow_up(self) -> FlowBlowUp:
        """An implicit step spreads a fault everywhere, so name the worst cell and not the first."""
        cells, water = self._cells, self._layout.water_cells
        if self._clock["failure"] == LEVEL_FAILED:
            variable, values = "water_level", cells.level + self._built.datum
        else:
            variable, values = "velocity", cells.speed
        undefined = water[~np.isfinite(values[water])]
        if len(undefined):
            # Their size is lost, but not that of what drove them in this step.
            driven = np.nan_to_num(np.abs(cells.supply * cells.inverse_area) + cells.renewal)
            k = int(undefined[np.argmax(driven[undefined])])
        else:
            k = int(water[np.argmax(np.abs(values[water]))])
        time, (j, i) = float(self._clock["next_time"]), self._layout.position(k)
        return FlowBlowUp(time, (int(j), int(i)), variable, float(values[k]))

    def _take_steps(self) -> None:
        advance, team = self._stepping
        if len(team) == 1:
            advance(team[0])
            return
        with ThreadPoolExecutor(len(team)) as pool:
            list(pool.map(advance, team))

    def _totals(self) -> tuple[Floats, Floats]:
        return self._layout.i_faces(self._built.i.total), self._layout.j_faces(self._built.j.total)

    def _as_cells(self, flat: Floats, land: float = 0.0) -> Floats:
        return self._layout.as_cells(flat[self._layout.water_cells], land)

    def _is_wet(self, k: Any) -> NDArray[np.bool_]:
        return self._cells.depth[k] > 2 * self.settings.dry_depth * self._cells.cover[k]
