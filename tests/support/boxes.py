"""Well-mixed boxes and still columns of water, to test kinetics without any transport."""

import numpy as np

from icm.budget import Budget, Term
from icm.kinetics import layout
from icm.kinetics.catalog import built_in
from icm.kinetics.diagenesis.exchange import meet_bed
from icm.kinetics.reactor import Reactor
from icm.kinetics.sky import Sky
from icm.kinetics.stepping import react
from icm.kinetics.surface import ALBEDO
from icm.volumes import ControlVolumes

DAY = 86400.0


class Water:
    """Cells of a bay with these depths, or with `areas` the layers of a column."""

    def __init__(
        self,
        kinetics,
        thickness,
        initial=None,
        *,
        areas=None,
        temperature=20.0,
        settings=None,
        light=0.0,
        wind=0.0,
        sky=None,
        off=(),
        zones=None,
        **options,
    ):
        kinetics = built_in(kinetics) if isinstance(kinetics, str) else kinetics
        initial = {"temperature": temperature} | (initial or {})
        declared = {item.name: item for item in kinetics.constituents} if kinetics else {}
        asked = {*initial, *(settings or {})}
        idle = [
            n for n, item in declared.items() if item.only_with and not asked & {*item.only_with}
        ]
        self.reactor = Reactor(
            kinetics,
            zones or [settings or {}],
            sky=sky or Sky.steady(light / (1 - ALBEDO), wind),
            off=[*off, *idle],
            is_column=areas is not None,
            **options,
        )
        for name, item in declared.items():
            if item.follows:
                usual = self.reactor.setting(item.follows[1]) * initial[item.follows[0]]
            initial.setdefault(name, usual if item.follows else item.initial)

        self.thickness = np.atleast_1d(thickness).astype(float)
        area = np.full(self.thickness.size, 100.0) if areas is None else np.array(areas, float)
        make = ControlVolumes.of_bay if areas is None else ControlVolumes.of_column
        self.volumes = make(self.thickness * area, area)
        if self.reactor.bed and areas is None:
            self.reactor.lay_bed_under_cells(area)
        elif self.reactor.bed:
            # Bands that do not line up with the layers.
            self.reactor.bed.lay_under_column(np.linspace(area[0], 0, 7)[:-1], np.zeros(6, int))
        self.temperature, self.time = temperature, 0.0
        names = self.reactor.names
        self.values = np.array([initial.get(name, 0.0) * np.ones(area.size) for name in names])
        terms = [Term("process", name) for name in self.reactor.processes]
        self.budget = Budget(names, terms, self.volumes.content(self.values))
        self.derived = np.zeros((max(len(self.reactor.derived), 1), area.size))

    def __getitem__(self, name):
        if name in self.reactor.names:
            return self.values[self.reactor.names.index(name)]
        if self.reactor.is_column:
            self._react_column(0.0)
        else:
            self.derived = self.reactor.derive(self.values, self.volumes, self.time)
        return self.derived[[item.name for item in self.reactor.derived].index(name)]

    def run(self, days, step=3600.0, ice=0.0, transmission=1 - ALBEDO):
        self.cover = (transmission, ice)
        for _ in range(round(days * DAY / step)):
            if self.reactor.is_column:
                self._react_column(step)
            else:
                self.reactor.react(self.values, self.volumes, self.time, step, self.budget.amounts)
                if self.reactor.bed:
                    self.reactor.meet_bed(self.values, self.time, step, self.budget.amounts)
            assert self.values.min() >= 0
            self.time += step
        self.budget.final[:] = self.volumes.content(self.values)
        return self

    def _react_column(self, step):
        water = np.zeros((layout.WATER_ROWS, self.thickness.size))
        water[layout.VOLUME], water[layout.THICKNESS] = self.volumes.volume, self.thickness
        water[layout.TOP_AREA] = self.volumes.top_area
        water[layout.BED_AREA] = self.volumes.bed_area
        water[layout.TEMPERATURE] = self.temperature
        tables, count = self.reactor.tables(), self.thickness.size
        cover = getattr(self, "cover", (1 - ALBEDO, 0.0))
        outputs = (self.derived, self.budget.amounts)
        react(tables, self.values, water, count, self.time, step, *cover, *outputs)
        if self.reactor.bed and step:
            meet_bed(tables, self.values, water, count, self.time, step, self.budget.amounts)
