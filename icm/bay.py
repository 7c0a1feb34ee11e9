"""Water quality in a bay: transport and reactions in turn, with their budget."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.bed.store import BedStore
from icm.budget import Budget, Term
from icm.kinetics.reactor import Reactor
from icm.supplies import Supplies
from icm.transport.horizontal import Flows, HorizontalTransport
from icm.volumes import ControlVolumes

# Cells react in blocks of a fixed size, so that sums do not depend on the number of threads.
_CELLS_IN_A_BLOCK = 8192
_LONGEST_STEP = 3600.0


class BayQuality:
    """Times are seconds since the run began."""

    def __init__(
        self,
        transport: HorizontalTransport,
        reactor: Reactor,
        supplies: Supplies,
        *,
        boundaries: Sequence[str] = (),
        sources: Sequence[str] = (),
        beds: Sequence[BedStore] = (),
        reaction_step: float = 900.0,
        longest_step: float | None = None,
        repeats: bool = False,
    ) -> None:
        """Sources of one name are booked together. With `repeats`, `start_over` may be called."""
        booked = list(dict.fromkeys([*sources, *["repeating the flows"] * repeats]))
        self._source_terms = np.array([booked.index(name) for name in sources], np.intp)
        self.transport, self.reactor, self._supplies = transport, reactor, supplies
        self._longest_step = longest_step or _LONGEST_STEP
        self.beds = tuple(beds)
        self._is_inert = reactor.is_inert and not beds
        # Varying inputs are renewed as often as reactions act.
        only_carries = self._is_inert and supplies.is_steady
        self._round = _LONGEST_STEP if only_carries else reaction_step
        self.time = 0.0
        if reactor.bed:
            reactor.lay_bed_under_cells(transport.mesh.area)
        terms = [
            *(Term("boundary", name) for name in boundaries),
            *(Term("source", name) for name in booked),
            *(Term("process", name) for name in reactor.processes),
            *(Term("process", name) for bed in beds for name in bed.processes),
        ]
        self._budget = Budget(reactor.names, terms, self.volumes.content(transport.concentration))
        self._by_boundary, self._by_source, by_process = (
            self._budget.of_kind(kind) for kind in ("boundary", "source", "process")
        )
        counts = [len(reactor.processes), *(len(bed.processes) for bed in beds)]
        self._by_process, *self._by_bed = np.split(by_process, np.cumsum(counts)[:-1])

    @property
    def volumes(self) -> ControlVolumes:
        volume = self.transport.volume
        return ControlVolumes.of_bay(volume, self.transport.mesh.shape.wet_area(volume))

    @property
    def budget(self) -> Budget:
        self._budget.final[:] = self.volumes.content(self.transport.concentration)
        return self._budget

    def set_flows(self, flows: Flows, between_stops: float) -> None:
        """Take up an interval in which `advance` will go up to `between_stops` at a time."""
        longest = np.diff(self._spans(0.0, between_stops)[0]).max()
        self.transport.set_flows(flows, longest / _pieces(longest, self._longest_step))

    def advance(self, end: float) -> None:
        """Go on to a time within the current interval."""
        edges, reaction_step = self._spans(self.time, end)
        for number, (start, stop) in enumerate(pairwise(edges)):
            if number and reaction_step:
                self._react(start - 0.5 * reaction_step, reaction_step)
            inputs = self._supplies.mean(start, stop)
            by_boundary, by_source = self.transport.advance(stop - start, inputs)
            self._by_boundary += by_boundary
            np.add.at(self._by_source, self._source_terms, by_source)
        self.time = end

    def start_over(self, volume: Floats) -> None:
        """Go back to the flows' first volumes. Concentrations stay, and the change is booked."""
        before = self.volumes.content(self.transport.concentration)
        self.transport.volume[:] = volume
        self._by_source[-1] += self.volumes.content(self.transport.concentration) - before

    def state(self) -> dict[str, NDArray[Any]]:
        state = {**self.transport.state(), **self._budget.state(), "time": np.array(self.time)}
        for bed in filter(None, (*self.beds, self.reactor.bed)):
            state |= bed.state()
        return state

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a saved state. `set_flows` must follow."""
        self.transport.restore(state)
        self._budget.restore(state)
        for bed in filter(None, (*self.beds, self.reactor.bed)):
            bed.restore(state)
        self.time = float(state["time"])

    def _spans(self, start: float, end: float) -> tuple[list[float], float]:
        """The edges of the spans of transport, and the step of the reactions between them.

        Each reaction step acts at its middle, which makes the splitting second order.
        """
        rounds = _pieces(end - start, self._round)
        step = (end - start) / rounds
        if self._is_inert:
            return [*(start + k * step for k in range(rounds)), end], 0.0
        return [start, *(start + (k + 0.5) * step for k in range(rounds)), end], step

    def _react(self, time: float, step: float) -> None:
        if not self.reactor.is_inert:
            self._react_in_water(time, step)
        if self.reactor.bed:
            self.reactor.meet_bed(self.transport.concentration, time, step, self._by_process)
        for bed, booked in zip(self.beds, self._by_bed, strict=True):
            bed.exchange(self.transport.concentration, self.volumes, time, step, booked)

    def _react_in_water(self, time: float, step: float) -> None:
        transport, wet_area = self.transport, self.volumes.top_area

        def react(first: int) -> Floats:
            cells = slice(first, first + _CELLS_IN_A_BLOCK)
            block = np.array(transport.concentration[:, cells], order="C")
            volumes = ControlVolumes.of_bay(transport.volume[cells], wet_area[cells])
            booked = np.zeros_like(self._by_process)
            self.reactor.react(block, volumes, time, step, booked, cells)
            transport.concentration[:, cells] = block
            return booked

        self.reactor.tables()  # Built once, before threads ask for them.
        for booked in transport.team.map(react, range(0, transport.mesh.cells, _CELLS_IN_A_BLOCK)):
            self._by_process += booked


def _pieces(duration: float, longest: float) -> int:
    return max(1, math.ceil(duration / longest * (1 - 1e-12)))
