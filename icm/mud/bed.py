"""A bed of mud under the cells of a bay, with its budget."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.budget import Budget, Term
from icm.mud.exchange import PORE_WATER, PROCESSES, exchange
from icm.mud.layers import Layers, bury, describe, diffuse_and_decay
from icm.mud.materials import Contaminant, Materials, Mixing, MudClass

# Layers change over days to years, so they are tended less often than the water is stepped.
_BETWEEN_BURIALS, _BETWEEN_DIFFUSIONS = 3600.0, 6 * 3600.0
_WITH_THE_WATER = PROCESSES[: PORE_WATER + 1]


class Placement(NamedTuple):
    """Mud that is put straight onto the bed."""

    name: str
    times: Floats
    cells: NDArray[np.intp]
    grams: Floats
    """[cell, entry], at each of the times."""


class MudBed:
    """Entries are the classes and then the contaminants. `area` is each cell's bed, m2."""

    def __init__(
        self,
        classes: Sequence[MudClass],
        contaminants: Sequence[Contaminant],
        layers: Layers,
        area: Floats,
        mixing: Mixing,
        placements: Sequence[Placement] = (),
    ) -> None:
        self.materials = Materials.of(classes, contaminants)
        self.layers, self.area, self._mixing, self._placements = layers, area, mixing, placements
        bury(layers, self.materials.bulk, mixing.mixed_depth, 0.0)
        self._since = np.zeros(2)
        self._at_start = self.contents()[0]
        processes = (*_WITH_THE_WATER, "decay_of_contaminant")
        terms = [Term("process", name) for name in processes]
        terms += [Term("source", item.name) for item in placements]
        names = [f"bed_{item.name}" for item in classes]
        names += [f"bed_{item.name}" for item in contaminants]
        self._budget = Budget(names, terms, self._total())

    def exchange(
        self,
        water: Floats,
        volume: Floats,
        wet_area: Floats,
        conditions: Floats,
        temperature: Floats,
        time: float,
        step: float,
    ) -> Floats:
        """Advance `water[cell, entry]` and the bed. Returns the water's gains by process."""
        self._place(time, step)
        gains = exchange(
            water,
            self.layers,
            self.materials,
            volume,
            wet_area,
            self.area,
            conditions,
            temperature,
            self._mixing.mixed_depth,
            float(step),
        )
        self._budget.amounts[: len(_WITH_THE_WATER)] -= gains[: len(_WITH_THE_WATER)]
        self._tend(step)
        return gains

    def contents(self) -> Floats:
        """g/m2 as `[entry, cell]`: first of the whole bed, and then of its mixed depth."""
        return describe(self.layers, self.materials.bulk, self._mixing.mixed_depth)

    def rise(self, content: Floats) -> Floats:
        """How much thicker than at the start a bed with this content is, m."""
        bulk = self.materials.bulk
        return np.einsum("k,kn->n", bulk, (content - self._at_start)[: bulk.size])

    def budget(self) -> Budget:
        self._budget.final[:] = self._total()
        return self._budget

    def state(self) -> dict[str, NDArray[Any]]:
        return {f"mud_{name}": array.copy() for name, array in self._arrays().items()}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        for name, array in self._arrays().items():
            array[...] = state[f"mud_{name}"]

    def begin(self) -> None:
        """Start the accounts from what the bed holds now."""
        self._at_start = self.contents()[0]
        self._budget.initial[:], self._budget.amounts[:] = self._total(), 0.0

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {
            **self.layers._asdict(),
            "since": self._since,
            "amounts": self._budget.amounts,
        }

    def _total(self) -> Floats:
        return np.sum(self.contents()[0] * self.area, axis=1)

    def _place(self, time: float, step: float) -> None:
        # Rounded, so that the end of one step is the start of the next to the last bit.
        span = round(time, 4), round(time + step, 4)
        for number, item in enumerate(self._placements):
            if due := int(np.ptp(np.searchsorted(item.times, span))):
                self.layers.held[item.cells, 0, :-2] += (
                    due * item.grams / self.area[item.cells, None]
                )
                self._budget.of_kind("source")[number] += due * item.grams.sum(axis=0)

    def _tend(self, step: float) -> None:
        mixing, materials, since = self._mixing, self.materials, self._since
        since += step
        if since[0] >= _BETWEEN_BURIALS - 1e-6:
            consolidated = -math.expm1(-since[0] / mixing.consolidation)
            bury(self.layers, materials.bulk, mixing.mixed_depth, consolidated)
            since[0] = 0.0
        if since[1] >= _BETWEEN_DIFFUSIONS - 1e-6 and materials.contaminants.size:
            self._budget.amounts[len(_WITH_THE_WATER), materials.bulk.size :] -= diffuse_and_decay(
                self.layers, materials, self.area, mixing.mixed_depth, mixing.bioturbation, since[1]
            )
            since[1] = 0.0
