"""A cloud of particles, with the regions that each has been in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grids.curvilinear import Flags
from icm.drift.cells import Cells, Complexes, Integers
from icm.drift.stepping import PARTICLE, Visits, drift


class Cloud:
    """Its clock only runs forward. To go back in time, give its cells the reversed flow."""

    def __init__(
        self,
        cells: Cells,
        cell: Integers,
        position: Complexes,
        *,
        released: ArrayLike = 0.0,
        windage: ArrayLike = 0.0,
        strands: ArrayLike = False,
        regions: Sequence[Flags] = (),
        seed: int = 0,
    ) -> None:
        """The regions, each a flag for every cell, follow region 0, which is all the water."""
        self.cells, self.time, self.steps = cells, 0.0, 0
        self.particles = particles = np.zeros(len(cell), PARTICLE)
        particles["cell"], particles["place"] = cell, cells.place(cell, position)
        particles["released"], particles["windage"] = released, windage
        particles["strands"], particles["ended"] = strands, np.inf
        particles["random"] = np.random.SeedSequence(seed).generate_state(len(cell), np.uint64)
        inside = np.column_stack([np.ones(len(cells.table), bool), *regions])
        member, zone = np.unique(inside, axis=0, return_inverse=True)
        cells.table["zone"] = zone.ravel()
        shape = len(cell), inside.shape[1]
        self.visits = Visits(np.ascontiguousarray(member), np.full(shape, np.nan), np.zeros(shape))

    @property
    def positions(self) -> Complexes:
        cell = self.particles["cell"]
        return self.cells.in_water(cell, self.cells.position(cell, self.particles["place"]))

    def advance(self, end: float, longest_step: float) -> None:
        """Go on through the span for which the cells' flow was set."""
        times = float(self.time), float(end), float(longest_step)
        self.steps += drift(self.particles, self.cells.table, self.visits, *times)
        self.time = end

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            "particles": self.particles.copy(),
            "arrived": self.visits.arrived.copy(),
            "stayed": self.visits.stayed.copy(),
            "progress": np.array([self.time, self.steps]),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self.particles[:] = state["particles"]
        self.visits.arrived[:], self.visits.stayed[:] = state["arrived"], state["stayed"]
        self.time, self.steps = float(state["progress"][0]), int(state["progress"][1])
