"""Faults of a case that span its tables."""

from collections import Counter
from collections.abc import Iterator

from ch2d.case.column import LakeBoundaryKeys, LakeSourceKeys
from ch2d.case.schema import CaseTables


def contradictions(case: CaseTables) -> Iterator[tuple[str, str, str]]:
    """The key, the cause and the remedy of each fault that spans tables."""
    for table in ("region", "boundary", "source", "structure", "station"):
        for name, count in Counter(item.name for item in getattr(case, table)).items():
            if count > 1:
                yield f"{table}.{name}", f"the name is used {count} times", "Give each its own"
    for key, names in _other_names(case):
        for name, count in Counter(names).items():
            if count > 1:
                yield key, f"the name '{name}' is used {count} times", "Give each its own"
    if case.is_lake:
        if "flow" in case.model_fields_set:
            yield "flow", "a lake has no currents", "Remove [flow], or give a bay's [grid]"
        for key in _bay_keys(case):
            yield key, "this key is for bays", "Remove it"
        return
    if "column" in case.model_fields_set:
        yield "column", "only a lake has a column", "Remove [column], or give grid.hypsograph"
    if case.output.depths:
        yield "output.depths", "a bay's results are depth averages", "Remove the key"
    for boundary in case.boundary:
        key = f"boundary.{boundary.name}"
        if boundary.line is None:
            yield key, "it has no line", "Give line = [[x, y], [x, y]] along the grid's edge"
        if boundary.discharge is None and not boundary.sets_level:
            yield key, "it sets nothing", "Give water_level, harmonics or discharge"
    for table in ("source", "station"):
        for item in getattr(case, table):
            if item.at is None:
                yield f"{table}.{item.name}", "it has no place", "Give at = [x, y]"
    for table, lake_keys in (("boundary", LakeBoundaryKeys), ("source", LakeSourceKeys)):
        for item in getattr(case, table):
            for name, field in lake_keys.model_fields.items():
                if getattr(item, name) != field.get_default(call_default_factory=True):
                    yield f"{table}.{item.name}.{name}", "this key is for lakes", "Remove it"


def _bay_keys(case: CaseTables) -> Iterator[str]:
    keys = ["structure", "time.ramp", "weather.points", "weather.evaporation"]
    given = [case.structure, case.time.ramp, case.weather.points, case.weather.evaporation]
    yield from (key for key, value in zip(keys, given, strict=True) if value)
    yield from ["particles"] * bool(case.particles)
    yield from ["time.repeat_flows"] * bool(case.time.repeat_flows)
    yield from case.sediment.keys_of_a_bay() if case.sediment else ()
    for table, names in (
        ("boundary", ("points", "nest", "inverse_barometer", "return_time")),
        ("source", ("intake",)),
    ):
        for item in getattr(case, table):
            yield from (f"{table}.{item.name}.{name}" for name in names if getattr(item, name))


def _other_names(case: CaseTables) -> Iterator[tuple[str, list[str]]]:
    if case.particles:
        yield "particles.release", [item.name for item in case.particles.release]
    if mud := case.sediment:
        tracers = case.quality.tracers if case.quality else ()
        yield "sediment", [*(item.name for item in mud.carried), *{item.name for item in tracers}]
        works = [item.name for item in (*mud.dredge, *mud.dump)]
        works += [item.name for item in mud.effluent] + [item.name for item in mud.cap]
        yield "sediment", [*works, *{item.name for item in case.source}]
