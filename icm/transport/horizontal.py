"""Advection and dispersion in a bay, on discharges that are steady through each interval."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grids.basics import Floats
from icm.compiler.lanes import aligned_zeros, padded
from icm.transport.dispersion import FlowDispersion
from icm.transport.mesh import NONE, SOURCE, Indices, Mesh
from icm.transport.plan import FLUSHED, make_plan
from icm.transport.quickest import list_sweeps, run_sweeps
from icm.transport.returning import ReturnFlow, UpstreamReach
from icm.transport.surface import cross_surface
from icm.transport.team import Team

# The volume of an outside cell that water flows in from.
_BOUNDLESS = 2.0**100
# A cell is drying or flooding if its volume changes by more than this factor in the interval.
_GREATEST_CHANGE = 10.0
# A sweep of fewer links is over before a second thread has woken.
_LINKS_WORTH_SHARING = 20_000


class Flows(NamedTuple):
    """One interval of the flow record. Discharges are means in m3/s, toward the higher index."""

    duration: float
    start_volume: Floats
    """(j, i), m3."""
    end_volume: Floats
    discharge_i: Floats
    discharge_j: Floats
    source_discharge: Floats
    """Positive into the water."""
    start: float = 0.0
    """When the interval begins, on any clock."""
    surface_discharge: Floats | None = None
    """(j, i): rain less evaporation."""


class Inputs(NamedTuple):
    """What the outside brings, each as [boundary or source, constituent]."""

    boundary_concentration: Floats
    source_concentration: Floats
    """For a source at the end of a pipe, what the water gains on its way."""
    load: Floats
    """Concentration times m3/s."""


class HorizontalTransport:
    """The water of a bay and what it carries."""

    def __init__(
        self,
        mesh: Mesh,
        concentration: Floats,
        volume: Floats,
        *,
        dispersion: ArrayLike | FlowDispersion = 0.0,
        limited: bool = True,
        dry_depth: float = 0.01,
        threads: int = 1,
        return_time: Floats | None = None,
        tidal_rivers: Sequence[int] = (),
        with_water: NDArray[np.bool_] | None = None,
    ) -> None:
        """`concentration` is [constituent, cell] and `volume` [cell], for water cells only.

        `return_time` is each boundary's, and `tidal_rivers` are those that give back all that left.
        `with_water` marks what rain and evaporation leave as it is; with it, the surface is booked
        as one more source.
        """
        self.mesh, self.limited, self.dry_depth = mesh, limited, dry_depth
        self.team = Team(threads)
        self._following = dispersion if isinstance(dispersion, FlowDispersion) else None
        given = 1.0 if isinstance(dispersion, FlowDispersion) else dispersion
        self.dispersion = np.array(np.broadcast_to(given, mesh.cells), np.float64)
        self._count = len(concentration)
        self._with_water, self._returning = with_water, None
        if return_time is not None and return_time.any():
            self._returning = ReturnFlow(return_time[mesh.face_boundary], self._count)
        rivers = np.where(np.isin(mesh.face_boundary, tidal_rivers), mesh.face_boundary, NONE)
        self._upstream = UpstreamReach(rivers, self._count) if tidal_rivers else None
        self._concentration = aligned_zeros(mesh.rows, padded(self._count))
        self._volume = np.zeros(mesh.rows)
        self.concentration: Floats = self._concentration[: mesh.cells, : self._count].T
        """A writable view, [constituent, cell]."""
        self.volume: Floats = self._volume[: mesh.cells]
        self.concentration[:], self.volume[:] = concentration, volume
        self.steps = 0.0
        """The steps taken by the average cell."""
        self.waiting_load = np.zeros((len(mesh.source_cell), self._count))
        """Loads that have found no water to enter yet."""
        self._base_steps = 0
        links = mesh.links
        longest = np.bincount(links.strip * (SOURCE + 1) + links.family, minlength=1).max()
        self._flux = [aligned_zeros(longest, padded(self._count)) for _ in range(threads)]

    def set_flows(self, flows: Flows, span: float | None = None) -> None:
        """Take up an interval's discharges. `span` is the usual duration of an `advance`."""
        mesh = self.mesh
        start, end = flows.start_volume[mesh.water], flows.end_volume[mesh.water]
        vars(self).pop("plan", None)  # Frees the old plan's memory for the new one.
        discharges = mesh.discharges(flows.discharge_i, flows.discharge_j, flows.source_discharge)
        mean, least = mesh.shape.water(0.5 * (start + end)), np.minimum(start, end)
        stays_wet = self.is_wet(least)
        conductance = None
        if self._following is not None:
            conductance = self._following.conductances(
                flows.start, flows.duration, discharges, mean, self.concentration, self.dry_depth
            )
        self.plan = plan = make_plan(
            mesh,
            mean,
            least,
            ~stays_wet | (np.maximum(start, end) > _GREATEST_CHANGE * least),
            discharges,
            self.dispersion,
            self.dry_depth,
            float(span or flows.duration),
            conductance,
        )
        surface = flows.surface_discharge
        self._surface = surface[mesh.water] if surface is not None and surface.any() else None
        self._piped = np.zeros((len(mesh.source_cell), 1))
        for outfall in mesh.pipes:
            self._piped[outfall] = max(flows.source_discharge[outfall], 0.0)
        self._rounds = [self._deal(list_sweeps(plan.first_batch, reverse)) for reverse in (0, 1)]
        level = np.where(plan.level == FLUSHED, plan.flushing_level, plan.level)[: mesh.cells]
        self._steps_per_base_step = float(np.mean(1 << level))
        self._loaded_cell = self._wet_cells_for_loads(stays_wet)
        self._load_level = np.where(self._loaded_cell == NONE, NONE, level[self._loaded_cell])

    def advance(self, duration: float, inputs: Inputs) -> tuple[Floats, Floats]:
        """Move on within the interval. Returns what each boundary and each source brought in."""
        mesh, plan, count = self.mesh, self.plan, self._count
        faces = len(mesh.face_boundary)
        outside, outside_volume = (
            self._concentration[mesh.cells :, :count],
            self._volume[mesh.cells :],
        )
        entering = plan.entering > 0
        outside[:faces] = inputs.boundary_concentration[mesh.face_boundary]
        if self._returning is not None:
            outside[:faces] = self._returning.inflow(outside[:faces], duration)
        if self._upstream is not None:
            volumes = plan.entering[:faces] * duration
            outside[:faces] = self._upstream.inflow(outside[:faces], np.maximum(volumes, 0.0))
        outside[faces:] = inputs.source_concentration
        # Where water leaves, the outside cell starts empty and collects it.
        outside[~entering] = 0.0
        outside_volume[:] = np.where(entering, _BOUNDLESS, 0.0)

        self.waiting_load += (inputs.load + self._piped * inputs.source_concentration) * duration
        delivered = np.where((self._loaded_cell != NONE)[:, None], self.waiting_load, 0.0)
        self.waiting_load -= delivered
        loads = np.zeros((len(delivered), self._concentration.shape[1]))
        loads[:, :count] = delivered / duration

        steps = max(1, math.ceil(duration / plan.step * (1 - 1e-12)))
        by_surface = np.zeros(count)
        for _ in range(steps):
            # In this order no cell ever holds less than the plan counts on.
            self._cross_surface(duration / steps, True, by_surface)
            self._step(duration / steps, loads)
            self._cross_surface(duration / steps, False, by_surface)
        self.steps += steps * self._steps_per_base_step

        brought = outside * np.where(entering, plan.entering * duration, -outside_volume)[:, None]
        by_boundary = np.zeros_like(inputs.boundary_concentration, dtype=np.float64)
        np.add.at(by_boundary, mesh.face_boundary, brought[:faces])
        if self._returning is not None:
            self._returning.note(plan.entering[:faces] < 0, outside[:faces], duration)
        if self._upstream is not None:
            self._upstream.note(np.maximum(-volumes, 0.0), outside[:faces])
        by_source = brought[faces:] + delivered
        if self._with_water is not None:
            by_source = np.vstack([by_source, by_surface])
        return by_boundary, by_source

    def is_wet(self, volume: Floats) -> NDArray[np.bool_]:
        return volume > self.dry_depth * self.mesh.shape.wet_area(volume)

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            "concentration": self.concentration.copy(),
            "volume": self.volume.copy(),
            "waiting_load": self.waiting_load.copy(),
            "steps": np.array([self.steps, self._base_steps]),
            **(self._following.state() if self._following else {}),
            **(self._returning.state() if self._returning else {}),
            **(self._upstream.state() if self._upstream else {}),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a saved state. `set_flows` must follow."""
        self.concentration[:], self.volume[:] = state["concentration"], state["volume"]
        self.waiting_load[:] = state["waiting_load"]
        self.steps, self._base_steps = float(state["steps"][0]), int(state["steps"][1])
        for part in (self._following, self._returning, self._upstream):
            if part is not None:
                part.restore(state)

    def _cross_surface(self, step: float, raining: bool, brought: Floats) -> None:
        if self._surface is not None and self._with_water is not None:
            water = self._concentration, self._volume
            cross_surface(self._surface, step, raining, self._with_water, *water, brought)

    def _step(self, step: float, loads: Floats) -> None:
        def run(share: tuple[NDArray[np.int64], Floats]) -> None:
            sweeps, flux = share
            run_sweeps(
                sweeps,
                step,
                self.plan,
                self.limited,
                loads,
                self._loaded_cell,
                self._load_level,
                self._concentration,
                self._volume,
                flux,
            )

        for shares in self._rounds[self._base_steps % 2]:
            self.team.map(run, list(zip(shares, self._flux, strict=False)))
        self._base_steps += 1

    def _deal(self, sweeps: NDArray[np.int64]) -> list[list[NDArray[np.int64]]]:
        """Rounds of work, each with a share for every thread, or for one alone.

        Batches share no cell, so how they are dealt out cannot change a bit of the result.
        """
        if self.team.size == 1:
            return [[sweeps]]
        start, rounds, done = self.plan.batch_start, [], 0
        size = start[sweeps[:, 3]] - start[sweeps[:, 2]]
        for large in np.flatnonzero((size >= _LINKS_WORTH_SHARING) & (sweeps[:, 1] != SOURCE)):
            level, family, first, end = sweeps[large]
            cuts = np.searchsorted(start, np.linspace(start[first], start[end], self.team.size + 1))
            rounds.append([sweeps[done:large]])
            rounds.append([np.array([[level, family, *cut]]) for cut in pairwise(cuts)])
            done = int(large) + 1
        return [*rounds, [sweeps[done:]]]

    def _wet_cells_for_loads(self, wet: NDArray[np.bool_]) -> Indices:
        """Each source's cell or, while that is dry, the nearest that its load can run to."""
        mesh = self.mesh

        def nearest_wet(origin: int) -> int:
            seen, waiting = {origin}, deque([origin])
            while waiting:
                if wet[cell := waiting.popleft()]:
                    return cell
                beyond = set(mesh.neighbours[cell].tolist()) - seen - {NONE}
                waiting.extend(sorted(beyond, key=lambda other: mesh.bed[other]))
                seen |= beyond
            return NONE

        return np.array([nearest_wet(int(cell)) for cell in mesh.source_cell], np.int32)
