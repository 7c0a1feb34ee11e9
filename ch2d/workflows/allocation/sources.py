"""Which wastes a source brings, and a case with them scaled."""

from collections.abc import Iterator, Mapping
from typing import Any

from ch2d.case.case import Case
from ch2d.case.schema import Boundary, Source
from ch2d.units import split_quantity
from ch2d.workflows.study.causes import NOT_WASTE


def inflows(case: Case) -> dict[str, tuple[str, Boundary | Source]]:
    """Each source and river by name, with its table's."""
    rivers = {item.name: ("boundary", item) for item in case.boundary if item.discharge is not None}
    return {**rivers, **{item.name: ("source", item) for item in case.source}}


def waste_keys(case: Case, name: str) -> Iterator[str]:
    """All its loads, and its concentrations but for those that any water has."""
    table, item = inflows(case)[name]
    ages = [tracer.name for tracer in case.quality.tracers if tracer.age] if case.quality else []
    for part in ("load", "rise", "concentration"):
        for variable in getattr(item, part, ()):
            if part != "concentration" or variable not in (*NOT_WASTE, *ages):
                yield f"{table}.{name}.{part}.{variable}"


def scaled(case: Case, factors: Mapping[str, float]) -> Case:
    """The water of each source still flows, so that the currents stay the same."""
    settings: dict[str, Any] = {}
    for name, factor in factors.items():
        for key in waste_keys(case, name) if factor != 1 else ():
            value = case.setting(key)
            if isinstance(value, float | str):
                settings[key] = _times(value, factor)
                continue
            settings[f"{key}.scale"] = value.scale * factor
            if value.offset:
                settings[f"{key}.offset"] = _times(value.offset, factor)
    return case.with_settings(settings)


def _times(amount: float | str, factor: float) -> float | str:
    number, unit = split_quantity(str(amount))
    return f"{number * factor!r} {unit}" if unit else number * factor
