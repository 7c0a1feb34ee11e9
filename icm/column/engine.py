"""A lake as one column of layers: its start, its run, its budget and its saved state."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grids.basics import Floats
from grids.column import ColumnGrid
from icm.budget import Budget, Term
from icm.column import records as r
from icm.column import sampling
from icm.column.continuing import copy_into, take_over
from icm.column.forcing import Forcing, ForcingTable
from icm.column.models import Model
from icm.column.sediment import CELL_DEPTH, bed_bands
from icm.column.starting import Crest, Start, first_state, port_heights, settings_of, traits_of
from icm.column.stepping import Setup, advance
from icm.column.water import FUSION, HEAT_CAPACITY
from icm.kinetics.layout import WATER_ROWS
from icm.kinetics.reactor import Reactor
from icm.transport.vertical import new_system
from icm.volumes import ControlVolumes
from icm.weather import HOUR

EARTH_ROTATION = 7.2921e-5


class ColumnFailure(ArithmeticError):
    """The solution stopped being finite, `time` seconds into the run."""

    def __init__(self, time: float, variable: str, depth: float) -> None:
        super().__init__(f"{variable} is not finite at {depth:.3g} m")
        self.time, self.variable, self.depth = time, variable, depth


class Samples(NamedTuple):
    """The entries of both are listed in `icm.column.sampling`."""

    profiles: Floats  # [time, variable, depth]
    series: Floats  # [time, entry]


class Column:
    """Its rows are temperature, salinity, then the reactor's constituents."""

    def __init__(
        self,
        grid: ColumnGrid,
        model: Model,
        forcing: Forcing,
        start: Start,
        *,
        latitude: float = 0.0,
        crest: Crest | None = None,
        reactor: Reactor | None = None,
        reaction_step: float = HOUR,
        shading: bool = False,
    ) -> None:
        self.grid = grid
        self.model = model.for_lake(grid.depth, grid.surface_area, forcing.usual_extinction)
        self.flows = tuple(forcing.flows)
        self.reactor = reactor or Reactor(None, is_column=True)
        self.names = ("temperature", "salinity", *self.reactor.names)
        self._forcing = ForcingTable(
            forcing, self.model, grid.surface_area, latitude, len(self.names)
        )

        settings = settings_of(self.model, grid, crest or Crest(), forcing)
        spin = EARTH_ROTATION if self.model.rotation else 0.0
        settings["coriolis"] = 2 * spin * math.sin(math.radians(latitude))
        settings["reaction_step"], settings["shading"] = reaction_step, shading
        traits = traits_of(self.reactor, float(forcing.weather.air_pressure[0]))
        self._state = first_state(grid, start, settings, forcing, traits, self.reactor)
        if self.reactor.bed:
            self.reactor.lay_bed_under_column(grid)
        self.has_closure = self.model.mixing == "mellor-yamada"
        salt = [given for flow in self.flows for given in (*flow.values[1:2], *flow.loads[1:2])]
        self.is_saline = any(salt) or bool(self._state.values[r.SALINITY].any())
        settings["saline"] = self.is_saline
        self.highest_start = max(start.height or 0.0, float(settings["crest"][0]))
        room = self._state.layers.size
        self._setup = Setup(
            settings=settings,
            table=np.ascontiguousarray(grid.table),
            traits=traits,
            bands=bed_bands(grid)[0],
            ports=port_heights(self.flows),
            now=np.zeros(self._forcing.width),
            parcel=np.zeros(len(self.names) + 1),
            system=new_system(room),
            work=np.zeros((3, max(room, CELL_DEPTH.size))),
            water=np.zeros((WATER_ROWS, room)),
            derived=np.zeros((max(len(self.reactor.derived), 1), room)),
        )
        self._initial = self._contents()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return float(self._state.lake["time"][0])

    @property
    def steps(self) -> int:
        return int(self._state.lake["steps"][0])

    @property
    def volumes(self) -> ControlVolumes:
        """The layers as they are now."""
        layers = self._state.layers[: self._state.lake["count"][0]]
        return ControlVolumes.of_column(layers["volume"].copy(), layers["area"].copy())

    @property
    def shortfalls(self) -> dict[str, float]:
        """The m3 that each flow asked for and did not get."""
        missed = self._state.flows["shortfall"].tolist()
        return {flow.name: volume for flow, volume in zip(self.flows, missed, strict=True)}

    @property
    def off_target(self) -> dict[str, float]:
        """The seconds for which each outlet missed the temperature that it seeks."""
        missed = self._state.flows["off_target"].tolist()
        return {flow.name: time for flow, time in zip(self.flows, missed, strict=True)}

    @property
    def halocline(self) -> float:
        """How much saltier the deepest layer is than the surface."""
        salinity = self._state.values[r.SALINITY]
        return float(salinity[self._state.lake["count"][0] - 1] - salinity[0])

    def advance(self, times: ArrayLike, depths: ArrayLike) -> Samples:
        """Run to each time, in seconds since the start, and sample at increasing depths."""
        times, depths = np.array(times, float, ndmin=1), np.array(depths, float, ndmin=1)
        state, rows = self._state, len(self.names)
        stop = min(max(math.ceil(times[-1] / HOUR), 1), self._forcing.hours)
        first = min(int(self.time // HOUR), stop - 1)
        variables = rows + len(self.reactor.derived) - sampling.DENSITY_ROW
        variables += len(sampling.CLOSURE_ROWS) * self.has_closure
        samples = Samples(
            np.empty((times.size, variables, depths.size + 1)),
            np.empty((times.size, sampling.FIRST_FLOW_ENTRY + len(self.flows) * (2 + rows))),
        )
        forcing, tables = self._forcing.between(first, stop), self.reactor.tables()
        self._setup.settings["trial_step"] = 60.0 * (tables.derived[:, 0] < 0).any()
        reached = advance(state, self._setup, tables, forcing, first, times, depths, *samples)
        if (faults := np.argwhere(~np.isfinite(samples.profiles[:reached, :rows, :-1]))).size:
            index, row, place = faults[0]
            raise ColumnFailure(times[index], self.names[row], depths[place])
        if reached < times.size:
            raise ColumnFailure(self.time, "temperature", 0.0)
        return samples

    def budget(self) -> Budget:
        """Water in m3, heat in J over that of water at 0 degC, and the other rows times m3.

        What the lake holds includes its ice and snow, and river water on its way across.
        """
        terms = [Term("process", name) for name in r.EXCHANGES]
        terms[r.BY_OVERFLOW] = Term("boundary", "overflow")
        terms += [Term("source" if f.is_source else "boundary", f.name) for f in self.flows]
        terms += [Term("process", name) for name in self.reactor.processes]
        reactions = np.pad(self._state.booked, ((0, 0), (r.FIRST_CONSTITUENT, 1)))
        to_units = np.ones(len(self.names) + 1)
        to_units[r.TEMPERATURE] = HEAT_CAPACITY
        names = ("heat", *self.names[1:], "water")
        kept = [row for row in range(len(names)) if row != r.SALINITY or self.is_saline]
        budget = Budget([names[row] for row in kept], terms, (self._initial * to_units)[kept])
        budget.amounts[:] = (np.vstack([self._state.ledger, reactions]) * to_units)[:, kept]
        budget.final[:] = (self._contents() * to_units)[kept]
        return budget

    def state(self) -> dict[str, NDArray[Any]]:
        """Copies of all that a resumed run needs."""
        saved = {name: array.copy() for name, array in self._state._asdict().items()}
        return saved | (self.reactor.bed.state() if self.reactor.bed else {})

    def restore(self, saved: Mapping[str, NDArray[Any]]) -> None:
        """A field that an earlier release's records lacked keeps its first value."""
        for name, array in self._state._asdict().items():
            copy_into(array, saved[name])
        if self.reactor.bed:
            self.reactor.bed.restore(saved)

    def labels(self) -> dict[str, NDArray[Any]]:
        """What another column must know of this one to take over its `state`."""
        return {
            "row_names": np.array(self.names),
            "flow_names": np.array([flow.name for flow in self.flows], str),
            "basin": self._setup.table,
        }

    def take_over(self, saved: Mapping[str, NDArray[Any]]) -> None:
        """Start from another column's `state` and `labels`, with new accounts.

        Raises ValueError, with the cause, if they do not fit.
        """
        take_over(self._state, self.labels(), saved)
        bed = self.reactor.bed
        if bed and all(k in saved and saved[k].shape == v.shape for k, v in bed.state().items()):
            bed.restore(saved)
            bed.begin()
        self.is_saline |= bool(self._state.values[r.SALINITY].any())
        self._setup.settings["saline"] = self.is_saline
        self.highest_start = max(self.highest_start, float(self._state.layers["top"][0]))
        self._initial = self._contents()

    def _contents(self) -> Floats:
        state, volumes = self._state, self.volumes
        liquid = volumes.content(state.values[:, : volumes.volume.size])
        contents = np.append(liquid, volumes.volume.sum()) + state.transit.sum(0) + state.frozen
        solid = state.lake["ice"][0] + state.lake["snow"][0]
        contents[r.WATER] += solid
        contents[r.TEMPERATURE] -= FUSION * solid
        return contents
