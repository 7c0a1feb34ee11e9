"""A bay's mud within its water quality: the bed, the sea that stirs it, and what is written."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.analysis.siltation import siltation
from ch2d.case.sediment import SedimentSection
from ch2d.inputs.bay import Bay
from ch2d.inputs.sediment.carried import mud_variables
from ch2d.inputs.sediment.setup import Sediment
from ch2d.inputs.sediment.strata import capped
from ch2d.inputs.series.curve import Series
from ch2d.notices import doubt
from ch2d.simulation.bay.carrying import earlier_quality
from ch2d.simulation.bay.flow_history import FlowHistory
from ch2d.simulation.bay.sea_state import WAVE_HEIGHT, SeaState
from ch2d.simulation.stage import State
from grids.basics import Floats
from icm.bay import BayQuality
from icm.budget import Budget
from icm.kinetics.reactor import Reactor
from icm.kinetics.settings import USUAL_TEMPERATURE, History
from icm.mud.bed import MudBed
from icm.mud.exchange import PROCESSES, STRESS
from icm.mud.layers import Layers
from icm.volumes import ControlVolumes

ALL_WATER = "all water"
_DENSEST = 10_000.0  # g/m3, beyond which a suspension sinks and flows as a body
_GREATEST_CHANGE = 0.1  # of the depth, beyond which the currents would have answered
_SHALLOWEST_JUDGED = 0.5  # m
_LONGEST_FLOW_INTERVAL = 2 * 3600.0


class BayMud:
    """An `icm.bed.store.BedStore`."""

    processes = PROCESSES

    def __init__(self, bay: Bay, section: SedimentSection, reactor: Reactor) -> None:
        self._bay, self._reactor = bay, reactor
        self._sediment = Sediment(section, bay.places)
        earlier = earlier_quality(bay, reactor.names)
        self._layers = self._taken_over(earlier) if earlier else self._sediment.layers
        self.variables = mud_variables(section)
        works = self._sediment.works
        self.feeds, self.longest_step = works.feeds, works.longest_step
        self._rows = [reactor.names.index(item.name) for item in section.carried]
        self._densest = np.zeros(())

    def loads(self) -> list[list[Series | None]]:
        """What each of the feeds adds to each of the reactor's rows, in g/s."""
        table: list[list[Series | None]] = [[None] * len(self._reactor.names) for _ in self.feeds]
        for loads, feed in zip(table, self.feeds, strict=True):
            for row, grams in zip(self._rows, feed.grams, strict=True):
                loads[row] = Series(feed.rate.time, grams * feed.rate.values)
        return table

    def start(self, flows: FlowHistory, model: BayQuality) -> None:
        bay, sediment = self._bay, self._sediment
        self._flows, self._model, self._sea = flows, model, SeaState(bay, sediment, flows)
        self._bed = MudBed(
            sediment.classes,
            sediment.contaminants,
            self._layers,
            bay.grid.water_area[bay.grid.water],
            sediment.mixing,
            sediment.works.placements,
        )
        if np.diff(flows.edges).max() > _LONGEST_FLOW_INTERVAL and not sediment.given_stress:
            doubt(
                "The flows are stored more than 2 h apart, so erosion may miss the strongest "
                'currents. Set output.flows = "1 h".'
            )

    def exchange(
        self,
        concentration: Floats,
        volumes: ControlVolumes,
        time: float,
        step: float,
        booked: Floats,
    ) -> None:
        rows, middle = slice(self._rows[0], self._rows[-1] + 1), time + 0.5 * step
        water = np.array(concentration[rows].T, order="C")
        booked[:, rows] += self._bed.exchange(
            water,
            volumes.volume,
            volumes.bed_area,
            self._sea.at(middle),
            self._temperature(concentration, middle),
            time,
            step,
        )
        concentration[rows] = water.T

    def fields(self) -> Floats:
        model, materials = self._model, self._bed.materials
        solids, totals = np.split(model.transport.concentration[self._rows], [materials.bulk.size])
        (whole, mixed), sea = self._bed.contents(), self._sea.at(model.time)
        suspended = solids.sum(axis=0)
        fields = [suspended, self._bed.rise(whole), sea[STRESS], sea[WAVE_HEIGHT], *whole]
        mud = mixed[: len(solids)].sum(axis=0)
        for number, total in enumerate(totals):
            bound = np.einsum("k,kn->n", materials.partition[number], solids)
            fields.append(total / (1 + materials.contaminants["bound_in_water"][number] + bound))
            fields.append(1e6 * mixed[len(solids) + number] / np.maximum(mud, 1e-30))
        deep = model.volumes.volume > _SHALLOWEST_JUDGED * self._bed.area
        self._densest[...] = suspended.max(where=deep, initial=self._densest)
        return np.array(fields)

    def budget(self) -> Budget:
        return self._bed.budget()

    def state(self) -> dict[str, NDArray[Any]]:
        section = self._sediment.section
        return self._bed.state() | {
            "mud_densest": self._densest.copy(),
            "mud_names": np.array([item.name for item in section.carried], str),
            "mud_caps": np.array([cap.name for cap in section.cap], str),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._bed.restore(state)
        self._densest[...] = state["mud_densest"]

    def begin(self) -> None:
        self._bed.begin()
        self._densest[...] = 0.0

    def siltation(self) -> list[dict[str, Any]]:
        """A row for all the water and for each region, in m2, m3 and m."""
        rise, area = self._bed.rise(self._bed.contents()[0]), self._bed.area
        return [
            {"region": name} | siltation(rise[cells], area[cells], self._bay.case.duration)
            for name, cells in ({ALL_WATER: area > 0} | self._sediment.regions).items()
        ]

    def summary(self) -> dict[str, Any]:
        self._question()
        return {"dredged": self._sediment.works.dug}

    def _taken_over(self, earlier: State) -> Layers:
        """The bed of the run that this one goes on from, under any caps that are new."""
        section = self._sediment.section
        if "mud_names" not in earlier:
            return self._sediment.layers
        if list(earlier["mud_names"]) != [item.name for item in section.carried]:
            doubt(
                "The earlier run had other classes of mud or contaminants than this case, so the "
                "bed starts as the case gives it. Use the same ones, in the same order."
            )
            return self._sediment.layers
        bed = Layers(*(earlier[f"mud_{name}"] for name in Layers._fields))
        return capped(bed, section, self._bay.places, already=list(earlier["mud_caps"]))

    def _question(self) -> None:
        if self._densest > _DENSEST:
            doubt(
                f"Suspended mud reached {self._densest / 1e3:,.0f} g/L. So dense a suspension "
                "sinks and flows along the bed, which a depth average cannot show. Check the "
                "erosion rates, the bed's mass and the spills."
            )
        grid, volumes = self._bay.grid, self._model.volumes
        depth = volumes.volume / np.maximum(volumes.top_area, 1e-9)
        rise = self._bed.rise(self._bed.contents()[0])
        share = np.where(depth > _SHALLOWEST_JUDGED, np.abs(rise) / np.maximum(depth, 1e-9), 0.0)
        if share.max() > _GREATEST_CHANGE:
            cell = share.argmax()
            where = self._bay.places.describe(
                grid.x_center[grid.water][cell], grid.y_center[grid.water][cell]
            )
            doubt(
                f"At {where} the bed moved by {rise[cell]:+.2g} m in {depth[cell]:.2g} m of water, "
                "and the currents do not follow it. Put the change in an [[edit]] and run again."
            )

    def _temperature(self, concentration: Floats, time: float) -> Floats:
        """The water's own if it is carried, and otherwise what `quality.given` says."""
        names = self._reactor.names
        if "temperature" in names:
            return np.ascontiguousarray(concentration[names.index("temperature")])
        given = self._reactor.zones[0].get("temperature", USUAL_TEMPERATURE)
        now = np.interp(time, *given) if isinstance(given, History) else given
        return np.full(concentration.shape[1], now)
