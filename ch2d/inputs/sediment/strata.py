"""The bed at the start: caps, on loose mud, on the case's layers."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import shapely

from ch2d.case.sediment import CapSection, LayerSection, SedimentSection, Stratum
from ch2d.errors import Problems
from ch2d.inputs.places import Places
from ch2d.inputs.sediment.materials import require_known
from ch2d.notices import doubt
from grids.basics import Floats
from icm.mud.layers import CRITICAL_STRESS, EROSION_RATE, Layers

_RICHEST_CONTENT = 0.01


def initial_layers(section: SedimentSection, places: Places) -> Layers:
    strata, problems = _Strata(section, places), Problems()
    layers: list[Floats] = []
    for number, layer in enumerate(section.layer):
        with problems.collect():
            layers += strata.layer(layer, f"sediment.layer.{layer.name or number}")
    bed = Layers.stacked(strata.loose(), layers, len(section.classes))
    with problems.collect():
        bed = capped(bed, section, places)
    problems.raise_if_any()
    return bed


def capped(
    bed: Layers, section: SedimentSection, places: Places, already: Collection[str] = ()
) -> Layers:
    """A bed under the case's caps, but for those that it has `already`. The last is on top."""
    strata, classes = _Strata(section, places), len(section.classes)
    new = [cap for cap in reversed(section.cap) if cap.name not in already]
    caps = [division for cap in new for division in strata.cap(cap)]
    loose, *layers = np.moveaxis(bed.held[:, : bed.in_use.max()], 1, 0)
    covered = sum((cap[:, :classes].sum(axis=1) for cap in caps), np.zeros(len(loose)))[:, None] > 0
    stack = Layers.stacked(loose * ~covered, [*caps, loose * covered, *layers], classes)
    return stack._replace(eroding=bed.eroding.copy())


def class_shares(
    given: Mapping[str, Any], section: SedimentSection, places: Places, key: str
) -> Floats:
    """`[cell, class]`, summing to 1."""
    names = [mud.name for mud in section.classes]
    require_known(given, names, places.case, f"{key}.shares")
    if not given and len(names) > 1:
        example = ", ".join(f"{name} = {1 / len(names):.3g}" for name in names)
        raise places.error(
            "nothing says which classes it is made of", key, f"Give shares = {{ {example} }}"
        )
    given = given or {names[0]: 1.0}
    shares = np.column_stack([_in_water(given.get(name, 0.0), places) for name in names])
    total: Floats = shares.sum(axis=1, keepdims=True)
    if (worst := total.flat[np.abs(total - 1).argmax()]) < 0.99 or worst > 1.01:
        raise places.error(f"they add up to {worst:.3g}", f"{key}.shares", "Make them add up to 1")
    return shares / total


def content_of(value: Any, places: Places, key: str) -> Floats:
    """A contaminant's share of the dry mass in each cell."""
    content = _in_water(value, places)
    if content.max() > _RICHEST_CONTENT:
        doubt(
            f"{key} makes the contaminant {content.max():.0%} of the mud's dry mass. A bare number "
            'is a share: write its unit, as in "2 mg/kg".'
        )
    return content


def _in_water(value: Any, places: Places) -> Floats:
    return places.spread(value)[places.grid.water]


class _Strata:
    """Each layer as `[cell, entry]`."""

    def __init__(self, section: SedimentSection, places: Places) -> None:
        self._section, self._places = section, places
        self._bulk = np.array([1e-3 / mud.dry_density for mud in section.classes])
        self._usual = [
            content_of(item.bed, places, f"sediment.contaminant.{item.name}.bed")
            for item in section.contaminant
        ]

    def loose(self) -> Floats:
        masses = [_in_water(mud.bed, self._places) for mud in self._section.classes]
        return self._entries(np.column_stack(masses), self._usual)

    def layer(self, layer: LayerSection, key: str) -> list[Floats]:
        shares = class_shares(layer.shares, self._section, self._places, key)
        if layer.mass is not None:
            mass = _in_water(layer.mass, self._places)
        else:
            mass = _in_water(layer.thickness, self._places) / (shares * self._bulk).sum(axis=1)
        whole = self._stratum(layer, shares * mass[:, None] / layer.divisions, self._usual, key)
        return [whole] * layer.divisions

    def cap(self, cap: CapSection) -> list[Floats]:
        places, key = self._places, f"sediment.cap.{cap.name}"
        grid, area = places.grid, places.geometry(cap.polygon, polygon=True, what=key)
        covered = shapely.intersects_xy(area, *grid.water_centres)[grid.water]
        if not covered.any():
            remedy = "Check its coordinates and their order, or use smaller cells"
            raise places.error("it covers no water cell's centre", key, remedy)
        shares = class_shares(cap.shares, self._section, places, key)
        mass = covered * cap.thickness / cap.divisions / (shares * self._bulk).sum(axis=1)
        clean = [0 * usual for usual in self._usual]
        return [self._stratum(cap, shares * mass[:, None], clean, key)] * cap.divisions

    def _stratum(self, given: Stratum, masses: Floats, usual: list[Floats], key: str) -> Floats:
        places, names = self._places, [item.name for item in self._section.contaminant]
        require_known(given.content, names, places.case, f"{key}.content")
        contents = [
            content_of(given.content[name], places, f"{key}.content.{name}")
            if name in given.content
            else default
            for name, default in zip(names, usual, strict=True)
        ]
        entries = self._entries(masses, contents)
        if given.critical_stress is not None:
            entries[:, CRITICAL_STRESS] = _in_water(given.critical_stress, places)
            entries[:, EROSION_RATE] = _in_water(given.erosion_rate, places)
        return entries

    @staticmethod
    def _entries(masses: Floats, contents: list[Floats]) -> Floats:
        held = [content * masses.sum(axis=1) for content in contents]
        return np.column_stack([masses, *held, np.zeros((len(masses), 2))])
