"""A set of kinetics with its settings, laid out as the tables that the compiled step takes."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from grids.basics import Floats
from icm.kinetics import layout as at
from icm.kinetics.declaration import Kinetics, Process
from icm.kinetics.diagenesis import parameters as of_bed
from icm.kinetics.diagenesis.bed import EXCHANGED, Bed
from icm.kinetics.diagenesis.records import ELEMENTS, PROCESSES, BedTables
from icm.kinetics.layout import Integers, Records, Tables, path_of
from icm.kinetics.linking import address_of
from icm.kinetics.settings import (
    USUAL_TEMPERATURE,
    History,
    Setting,
    UnsteadySetting,
    tabulate_settings,
)
from icm.kinetics.sky import Sky
from icm.kinetics.sorption import tabulate
from icm.kinetics.tracers import Tracer
from icm.variables import VARIABLES, Variable

_REAERATION = ("reaeration_factor", "least_reaeration")
_NO_REACTIONS = Kinetics("none", (), (), (), lambda c, p, cell, out: None)


class Scheme:
    """What is carried, what acts on it and what is derived from it.

    `zones` holds the settings of each part of the water, in seconds and grams: parameters, the
    values of `given` variables, `wind_factor`, `salinity` and those of tracers. `zone` says
    which of them each cell of a bay takes, and `zone_depths` where each ends in a column.
    Variables that are `off` or `given` are not carried.
    """

    def __init__(
        self,
        kinetics: Kinetics | None,
        zones: Sequence[Mapping[str, Setting]] = ({},),
        *,
        zone: Integers | None = None,
        zone_depths: Floats | None = None,
        sky: Sky | None = None,
        tracers: Sequence[Tracer] = (),
        off: Collection[str] = (),
        given: Collection[str] = (),
        rates: Collection[str] = (),
        is_column: bool = False,
        has_bed: bool = False,
    ) -> None:
        self.kinetics = kinetics or _NO_REACTIONS
        self.zones = zones
        self.is_column = is_column
        self._sky = sky or Sky.steady()
        self._zone = np.zeros(0, np.int64) if zone is None else zone.astype(np.int64)
        self._zone_depths = np.zeros(0) if zone_depths is None else zone_depths
        self._has_bed = has_bed
        self._tracers = tracers = (*[Tracer(of_bed.REDUCED)] * has_bed, *tracers)
        self._records = Records.of(self.kinetics)
        self._off = set(off)
        self._idle = {item.name for item in self.kinetics.constituents if item.only_with} & {*off}
        held = {*off, *given}
        self._carried = [item for item in self.kinetics.constituents if item.name not in held]
        self._has_temperature = bool(kinetics) and not is_column and "temperature" not in held
        self.variables = (
            *[VARIABLES["temperature"]] * self._has_temperature,
            *(item.variable for item in self._carried),
            *(tracer.variable for tracer in tracers),
        )
        self.names = tuple(variable.name for variable in self.variables)
        self._sorbing = {tracer.name: tracer.sorption for tracer in tracers if tracer.sorption}
        self.processes = (
            *(item.name for item in self.kinetics.processes),
            *["volatilisation"] * bool(self._sorbing),
            *PROCESSES * has_bed,
            *at.OWN_PROCESSES,
        )
        minerals = {item.name for item in self._carried if item.mineral}
        minerals |= {tracer.name for tracer in tracers if tracer.mineral}
        self.solids = np.array([float(name in minerals) for name in self.names])
        self._terms = [
            (constituent.name, process, alias)
            for constituent in self._carried
            for process in self.kinetics.processes
            for alias, name in process.terms.items()
            if name == constituent.name and self._runs(process)
        ]
        self._derived = self._list_derived(rates)
        self.bed = self._new_bed(given, rates) if has_bed else None
        self.derived = (*self._derived, *(self.bed.derived if self.bed else ()))
        acts = self._rows()[:, [at.DECAY, at.SINKING]] >= 0
        self.is_inert = not (kinetics or acts.any() or any(tracer.age for tracer in tracers))
        self._tables: Tables | None = None

    def setting(self, name: str) -> Setting:
        """A setting's value in the first zone."""
        return self.zones[0].get(name, self._defaults[name])

    def uniform_setting(self, name: str) -> float | None:
        """A setting's value, or None if it varies in space or time."""
        first = self.setting(name)
        values = [zone.get(name, first) for zone in self.zones]
        if isinstance(first, History) or any(isinstance(value, History) for value in values):
            return None
        return first if all(value == first for value in values) else None

    def tables(self) -> Tables:
        """What the compiled `react` takes. The first call compiles the set's function."""
        if self._tables is None:
            self._tables = self._build_tables()
        return self._tables

    def _new_bed(self, given: Collection[str], rates: Collection[str]) -> Bed:
        columns, coupling = list(self._defaults), of_bed.COUPLINGS[self.kinetics.name]
        carbon = {name: 1 / self._steady("oxygen_per_carbon") for name in coupling.oxygen_demands}
        carbon |= {name: self._steady(share) for name, share in coupling.algae.items()}
        carbon[of_bed.REDUCED] = 1 / of_bed.OXYGEN_PER_CARBON
        holds = [carbon]
        for element in ELEMENTS[1:]:
            holders = self._holders(element).items()
            holds.append({name: self._steady(share) for name, share in holders})
        for item in of_bed.PARAMETERS[-2:]:
            self._steady(item.name)
        thickness = [
            zone.get("bed_thickness", self._defaults["bed_thickness"]) for zone in self.zones
        ]
        if any(isinstance(value, History) for value in thickness):
            raise UnsteadySetting("bed_thickness")
        return Bed(
            self.names,
            np.array([[each.get(name, 0.0) for each in holds] for name in self.names]),
            [columns.index(name) if name in given else -1 for name in EXCHANGED[:-1]],
            [*map(columns.index, _REAERATION), self.processes.index("reaeration")],
            columns.index(of_bed.PARAMETERS[0].name),
            np.array(thickness),
            rates,
        )

    def _steady(self, share: float | str) -> float:
        value = self.uniform_setting(share) if isinstance(share, str) else share
        if value is None:
            raise UnsteadySetting(str(share))
        return value

    def _runs(self, process: Process) -> bool:
        return not self._off.intersection(process.needs)

    def _holders(self, element: str) -> dict[str, float | str]:
        """A store that is carried takes the place of the fixed ratio that it starts from."""
        holders = self.kinetics.elements[element]
        stores = {item.follows for item in self._carried if item.name in holders}
        return {
            name: share
            for name, share in holders.items()
            if name not in self._idle and (name, share) not in stores
        }

    def _list_derived(self, rates: Collection[str]) -> dict[Variable, tuple[int, int, int]]:
        listed: dict[Variable, tuple[int, int, int]] = {}
        if self.kinetics is not _NO_REACTIONS:
            incomplete = {
                f"total_{element}"
                for element, holders in self.kinetics.elements.items()
                if (self._off - self._idle).intersection(holders)
            }
            for variable in (VARIABLES["light_extinction"], *self.kinetics.derived):
                if variable.name not in incomplete:
                    listed[variable] = (self._records.out.place[variable.name,], 0, 0)
        for row, (variable, links) in enumerate(zip(self.variables, self._rows(), strict=True)):
            if variable.name not in rates:
                continue
            causes = {
                process.name: self._records.out.place[*path_of(process), alias]
                for name, process, alias in self._terms
                if name == variable.name
            }
            for own, acts in (
                (at.SETTLING, max(links[at.FALL], links[at.SINKING]) >= 0),
                (at.TRACER_DECAY, max(links[at.DECAY], links[at.DIES]) >= 0),
                (at.SURFACE_HEAT, self._has_temperature and row == 0),
            ):
                if acts:
                    causes[at.OWN_PROCESSES[own]] = own
            units = "K s-1" if variable.units == "degC" else f"{variable.units} s-1"
            for cause, term in causes.items():
                title = f"change of {variable.name} by {cause}".replace("_", " ")
                listed[Variable(f"{variable.name}_by_{cause}", title, units)] = (-1, term, row)
        return listed

    @cached_property
    def _defaults(self) -> dict[str, float]:
        """Each column of the settings, in order, with its value where a zone gives none."""
        place = self._records.p.place
        parameters = sorted(self.kinetics.parameters, key=lambda item: place[path_of(item)])
        return {
            **{item.name: item.default * item.scale for item in parameters},
            **{item.name: item.when_off for item in self.kinetics.constituents},
            **{key: value for tracer in self._tracers for key, value in tracer.defaults.items()},
            **{item.name: item.default * item.scale for item in of_bed.PARAMETERS * self._has_bed},
            "wind_factor": 1.0,
            "temperature": USUAL_TEMPERATURE,
            "salinity": 0.0,
        }

    def _rows(self) -> Integers:
        rows = np.full((len(self.names), 8), -1, np.int64)
        rows[:, at.DEPOSITS] = 1
        columns = list(self._defaults)
        for row, item in enumerate(self._carried, self._has_temperature):
            rows[row, at.SLOT] = self._records.c.place[item.name,]
            rows[row, at.FALL] = self._records.out.place.get(("settling", item.name), -1)
            rows[row, at.DEPOSITS] = item.deposits
        for row, tracer in enumerate(self._tracers, len(self.names) - len(self._tracers)):
            rows[row, at.AGES] = tracer.age
            rows[row, at.FALL] = 0 if tracer.sorption else -1  # `sorb` sets its speed.
            dying = at.DIES if tracer.bacteria else at.DECAY
            for column, key in (
                (dying, "decay"),
                (at.SINKING, "settling"),
                (at.DIMS, "extinction"),
            ):
                name = f"{tracer.name}.{key}"
                if self._defaults[name] or any(name in zone for zone in self.zones):
                    rows[row, column] = columns.index(name)
        return rows

    def _build_tables(self) -> Tables:
        out = self._records.out.place
        terms = [
            (out[*path_of(process), alias], self.processes.index(process.name))
            for _, process, alias in self._terms
        ]
        reacting, end = [], 0
        for row, item in enumerate(self._carried, self._has_temperature):
            begin, end = end, end + sum(name == item.name for name, _, _ in self._terms)
            reacting.append((row, self._records.c.place[item.name,], begin, end))
        settings, varying, knots = tabulate_settings(self._defaults, self.zones)
        return Tables(
            function=0 if self.kinetics is _NO_REACTIONS else address_of(self.kinetics),
            is_column=self.is_column,
            exchanges_heat=self._sky.heats,
            temperature_row=0 if self._has_temperature else -1,
            salinity_row=self.names.index("salinity") if "salinity" in self.names else -1,
            parameter_count=len(self.kinetics.parameters),
            slot_count=len(self.kinetics.constituents),
            out_count=len(out),
            rows=self._rows(),
            reacting=_integers(reacting, 4).astype(np.uint32),
            terms=_integers(terms, 2).astype(np.uint32),
            derived=_integers(list(self._derived.values()), 3),
            zone=self._zone,
            zone_depths=self._zone_depths,
            settings=settings,
            varying=varying,
            knots=knots,
            sky=np.ascontiguousarray(self._sky.table),
            bed=self.bed.tables(len(self._derived)) if self.bed else BedTables.none(),
            sorption=tabulate(self._sorbing, self.names, len(self.kinetics.processes)),
        )


def _integers(rows: Sequence[Sequence[int]], width: int) -> Integers:
    return np.array(rows, np.int64).reshape(-1, width)
