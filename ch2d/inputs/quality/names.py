"""Which names a case's water quality knows, and what it does with each."""

from collections.abc import Iterable, Iterator

from ch2d import variables
from ch2d.case.case import Case
from ch2d.case.quality import QualitySection, TracerSection
from ch2d.errors import InputError, Problems, suggest
from ch2d.inputs.quality.stored import stored_names
from ch2d.inputs.sediment.carried import mud_variables
from icm.kinetics.catalog import built_in
from icm.kinetics.declaration import Kinetics
from icm.kinetics.diagenesis.parameters import COUPLINGS, REDUCED
from icm.kinetics.reactor import Reactor
from icm.kinetics.settings import USUAL_TEMPERATURE, History
from icm.kinetics.tracers import Tracer
from icm.variables import VARIABLES, Variable

OF_THE_COLUMN = {"temperature", "salinity"}
_NOT_SUBSTANCES = variables.VARIABLES.keys() - VARIABLES.keys()
_IN_RESULT_FILES = {
    *("time", "time_bounds", "bound", "depth", "i", "j", "i_node", "j_node", "x", "y", "x_node"),
    *("y_node", "longitude", "latitude", "crs", "cell_area", "closed_i", "closed_j", "wet"),
    *("light_extinction", "density", "mixed_depth", "thermocline_depth", "schmidt_stability"),
}


class Names:
    """Every variable is carried, `given`, or `off`. Faults go to `problems`."""

    def __init__(self, case: Case, kinetics: Kinetics | None, problems: Problems) -> None:
        self.case, self.kinetics, self.problems = case, kinetics, problems
        self.section = section = case.quality or QualitySection()
        self.constituents = {item.name: item for item in kinetics.constituents} if kinetics else {}
        self.defaults = {name: item.initial for name, item in self.constituents.items()}
        """The value of each of the set's own variables where the case gives none."""
        self.known: dict[str, Variable] = {
            name: item.variable for name, item in self.constituents.items()
        }
        can_be_given = [*self.known]
        if kinetics and not case.is_lake:
            self.known["temperature"] = VARIABLES["temperature"]
            self.defaults["temperature"] = USUAL_TEMPERATURE
            can_be_given += ["temperature", "salinity"]
        self.has_bed = section.bed == "diagenesis" and self._can_have_bed()
        if self.has_bed:
            self.known[REDUCED] = VARIABLES[REDUCED]
        self._refused: set[str] = set()
        for part in case.sediment.carried if case.sediment else ():
            if part.name in section.off:
                self.fault(f"quality.off.{part.name}", "it is part of [sediment]", "Remove it")
        self.tracers = [item for item in self._tracers() if item.name not in section.off]
        self.stored: set[str] = set()
        if section.initial_from:
            with problems.collect():
                self.stored = stored_names(section.initial_from)

        self.off = set(self.check("quality.off", section.off, self.known))
        self.given = set(self.check("quality.given", section.given, can_be_given))
        for name in sorted(self.given & {*self.off, *(item.name for item in self.tracers)}):
            self.fault(f"quality.given.{name}", "it is also off, or a tracer", "Keep one of them")
            self.given.remove(name)
        self.off |= set(self._unasked())
        self.given -= self.off
        self.check("quality.rates", section.rates, self.known)

    def check(
        self, key: str, names: Iterable[str], known: Iterable[str], kind: str = "variable"
    ) -> list[str]:
        """Those of the names that are known. The others are faults."""
        choices, good = list(known), []
        owner = f"kinetics '{self.kinetics.name if self.kinetics else 'none'}'"
        derived = [item.name for item in self.kinetics.derived] if self.kinetics else []
        for name in names:
            if name in choices:
                good.append(name)
            elif kind == "variable" and name in self._refused:
                continue  # Its one fault is already listed.
            elif kind == "variable" and name in derived:
                cause = f"{owner} computes it from other variables"
                self.fault(f"{key}.{name}", cause, f"Give those instead: {', '.join(choices)}")
            else:
                remedy = suggest(name, choices) if choices else "Remove it, or set quality.kinetics"
                if kind == "variable" and not remedy.startswith("Use"):
                    remedy += ", or list it in quality.tracers"
                self.fault(f"{key}.{name}", f"{owner} has no such {kind}", remedy)
        return good

    def fault(self, key: str, cause: str, remedy: str) -> None:
        self.problems.add(InputError(cause, file=self.case.path, place=key, remedy=remedy))

    def stores(self, reactor: Reactor, given: Iterable[str]) -> Iterator[tuple[int, int, float]]:
        """Each store that is not given: its row, its holder's row, and their usual ratio."""
        for row, name in enumerate(reactor.names):
            follows = self.constituents[name].follows if name in self.constituents else None
            if follows and name not in given and follows[0] in reactor.names:
                ratio = reactor.setting(follows[1])
                start = ratio.values[0] if isinstance(ratio, History) else ratio
                yield row, reactor.names.index(follows[0]), float(start)

    def _can_have_bed(self) -> bool:
        name = self.kinetics.name if self.kinetics else "none"
        if name not in COUPLINGS or self.kinetics is not built_in(name):
            choices = " or ".join(f'"{each}"' for each in COUPLINGS)
            cause = f"the bed does not work with the kinetics '{name}'"
            self.fault("quality.bed", cause, f"Use kinetics = {choices}, or remove it")
        elif needed := {"dissolved_oxygen", REDUCED}.intersection(self.section.off):
            self.fault("quality.off", f"the bed needs {min(needed)}", "Take it off this list")
        else:
            return True
        return False

    def _tracers(self) -> Iterator[TracerSection]:
        taken = _IN_RESULT_FILES | _NOT_SUBSTANCES | (OF_THE_COLUMN if self.case.is_lake else set())
        if self.kinetics:
            taken |= {item.name for item in self.kinetics.derived}
        if mud := self.case.sediment:
            taken |= {variable.name for variable in mud_variables(mud)}
        carried = [TracerSection(name=item.name) for item in mud.carried] if mud else []
        for tracer in (*self.section.tracers, *carried):
            is_the_beds = self.has_bed and tracer.name.startswith("bed_")
            if tracer.name in self.known or tracer.name in taken or is_the_beds:
                key = f"{'sediment' if tracer in carried else 'quality.tracers'}.{tracer.name}"
                self.fault(key, "this name is already in use", "Give the tracer another")
                self._refused.add(tracer.name)
            else:
                self.known[tracer.name] = Tracer(tracer.name, tracer.age, tracer.bacteria).variable
                yield tracer

    def _unasked(self) -> Iterator[str]:
        """Optional constituents that the case never names, and stores whose holder is off."""
        named = {*self.section.initial, *self.section.parameters, *self.given, *self.stored}
        for boundary in self.case.boundary:
            named |= {*boundary.concentration}
        for source in self.case.source:
            named |= {*source.concentration, *source.load}
        named -= self.off
        for name, item in self.constituents.items():
            if item.only_with and named.isdisjoint(item.only_with):
                yield name
            if item.follows and item.follows[0] in self.off:
                yield name
