"""Turns a case's `[quality]` into a reactor, initial values, inflows and loads, for either grid."""

from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.quality import InitialFile
from ch2d.case.schema import Boundary, Source
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, Problems
from ch2d.inputs.places import Places
from ch2d.inputs.quality.bed import spin_up_summary, without_fixed_fluxes
from ch2d.inputs.quality.initial import Profile, initial_field, initial_profile
from ch2d.inputs.quality.mixing import read_mixing
from ch2d.inputs.quality.names import Names
from ch2d.inputs.quality.settings import Request, as_parameter, divide
from ch2d.inputs.quality.supplies import read_inflow, read_loads, tell_assumed
from ch2d.inputs.sediment.carried import mud_tracers
from ch2d.inputs.series.curve import Series
from ch2d.inputs.weather.sky import sky_of_bay, sky_of_lake
from ch2d.notices import notify
from grids.basics import Floats
from icm.budget import Budget
from icm.kinetics.bacteria import PLAIN_WATER
from icm.kinetics.catalog import built_in
from icm.kinetics.declaration import Kinetics, KineticsError, Parameter
from icm.kinetics.diagenesis.parameters import PARAMETERS as OF_THE_BED
from icm.kinetics.linking import address_of
from icm.kinetics.reactor import Reactor
from icm.kinetics.settings import UnsteadySetting
from icm.kinetics.sky import Sky
from icm.kinetics.tracers import Tracer
from icm.variables import VARIABLES
from icm.weather import Weather

_WIND_FACTOR = Parameter("wind_factor", 1.0)


def prepare_bay(case: Case, places: Places, kinetics: Kinetics | None = None) -> "Quality":
    """Read and check all that a bay's water quality needs. Only a user's kinetics are compiled."""
    return Quality(case, places, None, _chosen(case, kinetics))


def prepare_lake(
    case: Case, weather: Weather | None, kinetics: Kinetics | None = None
) -> "Quality":
    """The same for a lake, which may have no weather."""
    return Quality(case, None, weather, _chosen(case, kinetics))


class Quality:
    """A case's water quality, ready to run. `variables` are the rows of its concentrations."""

    def __init__(
        self,
        case: Case,
        places: Places | None,
        weather: Weather | None,
        kinetics: Kinetics | None,
    ) -> None:
        self.case, self.kinetics = case, kinetics
        problems = Problems()
        names = Names(case, kinetics, problems)
        section = names.section
        zones = divide(_requests(names), case, places, problems)
        sky: Sky | None = None
        of_mud: dict[str, Tracer] = {}
        with problems.collect():
            of_mud = {tracer.name: tracer for tracer in mud_tracers(case)}
        sorbing = [tracer.sorption for tracer in of_mud.values() if tracer.sorption]
        if kinetics or any(item.volatilisation < 0 for item in sorbing):
            heats = "temperature" not in names.off | names.given
            with problems.collect():
                sky = sky_of_bay(places, heats) if places else sky_of_lake(case, weather)
        try:
            self.reactor = reactor = Reactor(
                kinetics,
                zones.settings,
                zone=zones.of_cell,
                zone_depths=zones.depths,
                sky=sky,
                tracers=[
                    of_mud.get(tracer.name) or Tracer(tracer.name, tracer.age, tracer.bacteria)
                    for tracer in names.tracers
                ],
                off=names.off,
                given=names.given,
                rates=section.rates,
                is_column=places is None,
                has_bed=names.has_bed,
            )
        except UnsteadySetting as name:
            cause = "the bed's accounts need it to be the same at all times"
            cause += "" if str(name) == "bed_thickness" else " and everywhere"
            names.fault(f"quality.parameters.{name}", cause, "Give one value")
            problems.raise_if_any()
        self.variables, self.derived, self.names = reactor.variables, reactor.derived, reactor.names
        self.step = section.reaction_step
        self.shading = kinetics is not None and (
            kinetics.shades if section.shading is None else section.shading
        )
        self._initial = _read_initial(names, reactor, places)
        self._inflows = {
            id(item): read_inflow(item, table, names, reactor)
            for table in ("boundary", "source")
            for item in getattr(case, table)
        }
        self._loads = {source.name: read_loads(source, names, reactor) for source in case.source}
        if places:
            self._cells = int(places.grid.water.sum())
            with problems.collect():
                self.mixing = read_mixing(section, places)
        problems.raise_if_any()

    def initial_field(self) -> Floats:
        """`[row, water cell]` of a bay."""
        return np.array(self._initial, np.float64).reshape(len(self.names), self._cells)

    def initial_profile(self, depths: Floats) -> Floats:
        """`[row, depth]` of a lake."""
        rows = [profile.at(depths) for profile in self._initial]
        return np.array(rows, np.float64).reshape(len(self.names), len(depths))

    def inflow(self, item: Boundary | Source) -> list[Series]:
        """Each row's concentration in the water that enters by a boundary or a source."""
        return self._inflows[id(item)]

    def load(self, source: Source) -> list[Series | None]:
        """What a source adds to each row, as concentration times m3/s."""
        return self._loads[source.name]

    def summarize(self, budget: Budget) -> dict[str, Any]:
        """The entries of summary.json that the kinetics add."""
        entries = {
            "element_error": self.reactor.element_errors(budget),
            "trap_efficiency": self.reactor.trap_efficiency(budget),
            "bed_spin_up": spin_up_summary(self.reactor.bed),
            "parameters": {
                item.name: f"{value / item.scale:.10g} {item.units}".removesuffix(" 1")
                for item in _parameters(self.kinetics, self.reactor.bed is not None)
                if (value := self.reactor.uniform_setting(item.name)) is not None
            },
        }
        return {key: entry for key, entry in entries.items() if entry}


def _chosen(case: Case, own: Kinetics | None) -> Kinetics | None:
    name = case.quality.kinetics if case.quality else "none"
    if own is None:
        if name != "none":
            return built_in(name)
        # Bacteria need the water's warmth and light.
        return (
            PLAIN_WATER if case.quality and any(t.bacteria for t in case.quality.tracers) else None
        )
    if not isinstance(own, Kinetics):
        raise InputError(
            f"kinetics= was given a {type(own).__name__}",
            remedy="Pass an icm.kinetics.Kinetics, or name a built-in set in [quality]",
        )
    try:
        address_of(own)  # now, so that a slip shows before the flow has been computed
    except KineticsError as error:
        raise InputError(str(error)) from None
    if name != "none":
        notify(f"The kinetics '{own.name}' take the place of the case's '{name}'.")
    return own


def _parameters(kinetics: Kinetics | None, has_bed: bool) -> tuple[Parameter, ...]:
    return (*(kinetics.parameters if kinetics else ()), *OF_THE_BED * has_bed)


def _requests(names: Names) -> dict[str, Request]:
    """Each setting of the reactor that the case gives. Later ones override."""
    section, case, kinetics = names.section, names.case, names.kinetics
    requests = {
        f"{tracer.name}.{declared.name}": Request(
            f"quality.tracers.{tracer.name}.{declared.name}", declared, value
        )
        for tracer in names.tracers
        for declared in Tracer(tracer.name, bacteria=tracer.bacteria).parameters
        if (value := getattr(tracer, declared.name)) is not None
    }
    parameters = {item.name: item for item in _parameters(kinetics, names.has_bed)}
    presets = kinetics.presets if kinetics else {}
    for preset in names.check("quality.preset", filter(None, [section.preset]), presets, "preset"):
        for name, number in presets[preset].items():
            requests[name] = Request(name, parameters[name], number * parameters[name].scale)
    clarity = case.column.light_extinction
    if clarity is not None and (background := parameters.get("background_extinction")):
        requests[background.name] = Request("column.light_extinction", background, clarity)
    # A study may switch the bed off in a case that has its parameters.
    idle = {item.name for item in OF_THE_BED} - parameters.keys()
    given = [name for name in section.parameters if name not in idle]
    if len(given) < len(section.parameters):
        notify('The parameters of the bed have no effect without bed = "diagenesis".')
    for name in names.check("quality.parameters", given, parameters, "parameter"):
        key = f"quality.parameters.{name}"
        requests[name] = Request(key, parameters[name], section.parameters[name])
    if names.has_bed:
        requests |= without_fixed_fluxes(names)
    for name in sorted(names.given):
        declared = as_parameter(names.known.get(name) or VARIABLES[name])
        requests[name] = Request(f"quality.given.{name}", declared, section.given[name])
    if kinetics or (case.sediment and case.is_lake):
        factor = case.weather.wind_factor
        requests["wind_factor"] = Request("weather.wind_factor", _WIND_FACTOR, factor)
    return requests


def _read_initial(names: Names, reactor: Reactor, places: Places | None) -> list[Any]:
    """For each row, a field of a bay or a `Profile` of a lake."""
    section = names.section
    names.check("quality.initial", section.initial, names.known)
    earlier = InitialFile.model_construct(file=section.initial_from)
    carried = names.case.sediment.carried if names.case.sediment else ()
    of_mud = {item.name: item.initial for item in carried if item.initial is not None}
    given: dict[str, Any] = dict.fromkeys(names.stored, earlier) | of_mud | section.initial
    assumed = {name: names.defaults.get(name, 0.0) for name in reactor.names if name not in given}
    rows: list[Any] = []
    for variable in reactor.variables:
        key = f"quality.initial.{variable.name}"
        value = given.get(variable.name) or TimeValue(value=assumed[variable.name])
        with names.problems.collect():
            rows.append(
                initial_field(value, variable, places, key)
                if places
                else initial_profile(value, variable, names.case, key)
            )
    if len(rows) < len(reactor.names):
        return rows
    for row, holder, ratio in names.stores(reactor, given):
        held = rows[holder]
        rows[row] = ratio * held if places else Profile(held.depths, ratio * held.values)
        del assumed[reactor.names[row]]
    told = {name: value for name, value in assumed.items() if value or section.initial_from}
    tell_assumed("The initial values", told)
    return rows
