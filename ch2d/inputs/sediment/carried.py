"""Mud classes and contaminants as variables of the water's quality, in a bay or a lake."""

from collections.abc import Iterator
from dataclasses import fields

from ch2d.case.case import Case
from ch2d.case.sediment import SedimentSection
from ch2d.inputs.sediment.materials import contaminant, mud_class
from icm.kinetics.sorption import Sorption
from icm.kinetics.tracers import Tracer
from icm.variables import Variable


def mud_tracers(case: Case) -> Iterator[Tracer]:
    """A bay's bed does their settling and decay. In a lake, the reactor does."""
    if (section := case.sediment) is None:
        return
    names = [mud.name for mud in section.classes]
    for mud in section.classes:
        settling = mud_class(mud).settling * case.is_lake
        yield Tracer(mud.name, extinction=mud.extinction, mineral=case.is_lake, settling=settling)
    for item in section.contaminant:
        if not case.is_lake:
            yield Tracer(item.name)
            continue
        known = contaminant(item, section, case)
        values = {field.name: getattr(known, field.name) for field in fields(Sorption)}
        values["partition"] = dict(zip(names, known.partition, strict=True))
        yield Tracer(item.name, decay=item.decay, sorption=Sorption(**values))


def mud_variables(section: SedimentSection) -> tuple[Variable, ...]:
    """What a bay's mud writes, besides the classes and contaminants in the water."""
    return (
        Variable("total_solids", "suspended mud"),
        Variable("bed_change", "rise of the bed since the start", "m"),
        Variable("peak_stress", "peak stress on the bed's grains", "Pa"),
        Variable("wave_height", "significant wave height", "m"),
        *(Variable(f"bed_{c.name}", f"{c.name} on the bed", "g m-2") for c in section.carried),
        *(
            variable
            for name in (item.name for item in section.contaminant)
            for variable in (
                Variable(f"{name}_dissolved", f"{name}, freely dissolved"),
                Variable(f"{name}_in_bed", f"{name} in the bed's mixed depth", "mg kg-1"),
            )
        ),
    )
