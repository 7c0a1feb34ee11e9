"""What cannot be right about a lake's boundary or source, before any of its files is read."""

from collections.abc import Iterator

from ch2d.case.case import Case
from ch2d.case.schema import Boundary, Source
from grids.column import ColumnGrid
from icm.column.models import Model

Faults = Iterator[tuple[str, str, str]]
"""The key, the cause and the remedy of each."""


def flow_faults(
    item: Boundary | Source, key: str, case: Case, grid: ColumnGrid, model: Model
) -> Faults:
    for name in ("line", "at", "water_level", "harmonics", "radiating"):
        if getattr(item, name, None):
            yield f"{key}.{name}", "this key is for bays", "Remove it"
    yield from _of_source(item, key) if isinstance(item, Source) else _of_boundary(item, key, model)
    if item.name == "overflow":
        yield key, "the water that spills over the crest has this name", "Choose another"
    if isinstance(item, Source) and item.name in {other.name for other in case.boundary}:
        yield key, "a boundary has the same name", "Give each its own"
    for name in ("temperature", "salinity"):
        if getattr(item, name) is not None and name in item.concentration:
            yield f"{key}.{name}", "it is also given in concentration", "Keep one of them"
    if item.depth is not None and item.depth > grid.depth:
        cause = f"{item.depth:g} m is below the bed, at {grid.depth:g} m"
        yield f"{key}.depth", cause, "Give a depth within the lake"
    top = grid.bed_elevation + grid.depth
    ports = [("ports", port) for port in getattr(item, "ports", None) or ()]
    for name, elevation in [("elevation", item.elevation), *ports]:
        if elevation is not None and not grid.bed_elevation <= elevation <= top:
            cause = f"{elevation:g} m is outside the lake, {grid.bed_elevation:g} to {top:g} m"
            other = ", or give a depth" * (name == "elevation")
            yield f"{key}.{name}", cause, f"Give it on the hypsograph's datum{other}"


def _of_source(item: Source, key: str) -> Faults:
    brings = item.discharge, item.load, item.circulation, item.permit_flow, item.air
    if not any(brings):
        yield key, "it brings nothing", "Give a discharge, a load, a circulation or air"
    if item.air is not None and item.depth is None and item.elevation is None:
        yield f"{key}.air", "its diffusers have no place", "Give their depth or elevation"
    if item.diffusers is not None and item.air is None:
        yield f"{key}.diffusers", "they have no air", 'Give it, as in air = "50 L/s"'


def _of_boundary(item: Boundary, key: str, model: Model) -> Faults:
    if item.discharge is None and item.aquifer is None:
        yield key, "it brings nothing", "Give a discharge"
    if item.discharge is not None and item.aquifer is not None:
        yield f"{key}.aquifer", "its head sets the discharge, which is given too", "Keep one"
    if (item.ports is None) != (item.target_temperature is None):
        remedy = "Give ports = [their elevations] and target_temperature"
        yield key, "an outlet needs both ports and a temperature to seek", remedy
    if item.ports and (item.depth is not None or item.elevation is not None):
        yield f"{key}.ports", "they take the place of depth and elevation", "Keep one of them"
    if item.ports and (item.aquifer or item.groundwater):
        yield f"{key}.ports", "groundwater has none", "Remove them"
    for name, part in (("half_angle", "dyresm"), ("plunge_dilution", "resqual")):
        if getattr(item, name) is not None and model.inflow != part:
            cause = f"the inflow part '{model.inflow}' has no use for it"
            yield f"{key}.{name}", cause, f'Remove it, or set column.inflow = "{part}"'
