"""What a bay asks of anything that keeps matter on its bed."""

from collections.abc import Mapping
from typing import Any, Protocol

from numpy.typing import NDArray

from grids.basics import Floats
from icm.budget import Budget
from icm.variables import Variable
from icm.volumes import ControlVolumes


class BedStore(Protocol):
    """Matter under each cell, which trades with the water above and is never transported."""

    @property
    def processes(self) -> tuple[str, ...]:
        """Its terms in the water's budget."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        """What it adds to the maps and to the stations' series."""

    def exchange(
        self,
        concentration: Floats,
        volumes: ControlVolumes,
        time: float,
        step: float,
        booked: Floats,
    ) -> None:
        """Trade for one step, in place, and add what the water gains to `booked[process, row]`."""

    def fields(self) -> Floats:
        """The present values of `variables`, as `[variable, cell]`."""

    def budget(self) -> Budget:
        """The bed's own, in grams. The names of its variables start with `bed_`."""

    def state(self) -> dict[str, NDArray[Any]]:
        """Copies of all that a resumed run needs, under names that nothing else uses."""

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a saved state."""

    def begin(self) -> None:
        """Start the accounts from what the bed holds now."""
