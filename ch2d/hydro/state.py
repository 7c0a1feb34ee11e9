"""What changes as a model runs, saved and put back by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.assembly import Assembly
from ch2d.hydro.coupled import System
from ch2d.hydro.estuary import assembly as estuaries
from ch2d.hydro.estuary.arrays import Estuary
from ch2d.hydro.subgrid.arrays import changing
from grids.basics import Floats

Saved = Mapping[str, NDArray[Any]]

_OF_CELLS = ("level", "depth", "rise", "twist", "speed", "stirring")
_OF_VECTORS = ("velocity_x", "velocity_y", "force_x", "force_y")
_OF_FACES = ("velocity", "depth", "flux", "total", "central")
_SINCE_0_1 = ("stirring", "central_i", "central_j")
# What a later run works out for itself, or counts from nothing.
_NOT_CARRIED = (*_SINCE_0_1, "source_total", "shortfall", "surface_total")
_OF_BOUNDARIES = ("edge_", "river_", "boundary_")


class State:
    """The model's own arrays. Of those over the grid, only the water and its faces are saved."""

    def __init__(
        self, built: Assembly, system: System, estuary: Estuary | None, others: dict[str, Floats]
    ) -> None:
        self._layout = built.layout
        fields = {name: getattr(built.cells, name) for name in _OF_CELLS + _OF_VECTORS}
        for axis, faces, held in (("i", built.i, system.i), ("j", built.j, system.j)):
            fields |= {f"{name}_{axis}": getattr(faces, name) for name in _OF_FACES}
            fields[f"held_{axis}"] = held.coupling
        others = others | {
            "river_share": built.edges.share,
            "boundary_value": built.drivers.next,
            "source_total": built.drivers.total,
            "shortfall": built.drivers.shortfall,
        }
        if built.subgrid is not None:
            fields |= changing(built.subgrid, built.cells, built.i, built.j)
            others |= {f"edge_{n}": getattr(built.edges, n) for n in ("bed", "length", "width")}
        if estuary is not None:
            fields["surface_total"] = estuary.surface_total
            others |= estuaries.changing(estuary)
        self._arrays: dict[str, tuple[Floats, Any]] = {
            name: (values, built.layout.used if name in fields and values.size else ...)
            for name, values in (fields | others).items()
        }

    def save(self) -> dict[str, Floats]:
        return {name: values[at].copy() for name, (values, at) in self._arrays.items()}

    def restore(self, saved: Saved) -> None:
        fitting = self._fitting(saved)
        for name in self._arrays:
            if name not in fitting and (name in saved or name not in _SINCE_0_1):
                raise ValueError(f"the saved {name} does not fit this model")
        self._put(fitting)

    def take_over(self, saved: Saved, same_boundaries: bool, same_structures: bool) -> bool:
        """Take what fits of another run's state. True if that is all that a step needs."""
        skipped = (*_NOT_CARRIED, *_OF_BOUNDARIES * (not same_boundaries))
        skipped += ("structure_",) * (not same_structures)
        wanted = {name for name in self._arrays if not name.startswith(skipped)}
        fitting = self._fitting({name: saved[name] for name in wanted & saved.keys()})
        self._put(fitting)
        return same_boundaries and same_structures and fitting.keys() == wanted

    def _fitting(self, saved: Saved) -> dict[str, Floats]:
        fitting = {}
        for name in self._arrays.keys() & saved.keys():
            values, at = self._arrays[name]
            own = saved[name] if at is ... else self._layout.from_stored(saved[name])
            if np.shape(own) == (values if at is ... else at).shape:
                fitting[name] = own
        return fitting

    def _put(self, fitting: Saved) -> None:
        for name, saved in fitting.items():
            values, at = self._arrays[name]
            values[at] = saved
