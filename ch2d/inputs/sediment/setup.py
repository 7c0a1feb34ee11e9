"""All that a bay's mud needs before its run."""

import numpy as np

from ch2d.case.sediment import SedimentSection
from ch2d.errors import Problems
from ch2d.inputs.places import Places
from ch2d.inputs.quality.settings import resolve_within
from ch2d.inputs.sediment.materials import contaminant, mud_class
from ch2d.inputs.sediment.strata import initial_layers
from ch2d.inputs.sediment.works import Works
from ch2d.inputs.weather.surface_wind import SurfaceWind
from ch2d.notices import notify
from icm.kinetics.declaration import Parameter
from icm.mud.layers import CRITICAL_STRESS
from icm.mud.materials import Materials, Mixing

_STRESS = Parameter("bed_stress", 0.0, "Pa", limits=(0, 1e4))
_USUAL_OPEN_FETCH = 10_000.0


class Sediment:
    """`given_stress` lists the water cells and the series of each part of `bed_stress`."""

    def __init__(self, section: SedimentSection, places: Places) -> None:
        self.section, self.places, case = section, places, places.case
        problems, water = Problems(), places.grid.water
        self.classes = [mud_class(item) for item in section.classes]
        self.contaminants = []
        for item in section.contaminant:
            with problems.collect():
                self.contaminants.append(contaminant(item, section, case))
        with problems.collect():
            self.layers = initial_layers(section, places)
        with problems.collect():
            self.roughness = places.spread(section.roughness)[water]
            self.wind = SurfaceWind(places)
            self.given_stress = [
                (cells[water], resolve_within(value, _STRESS, case, "sediment.bed_stress"))
                for cells, value in (places.zones(section.bed_stress) if section.bed_stress else ())
            ]
            self.regions = {item.name: places.region_mask(item.name)[water] for item in case.region}
        problems.raise_if_any()
        materials = Materials.of(self.classes, self.contaminants)
        self.works = Works(section, places, materials, self.layers)
        self.mixing = Mixing(
            section.mixed_depth, section.bioturbation, section.consolidation or np.inf
        )
        if section.consolidation and not self.layers.held[..., CRITICAL_STRESS].any():
            raise places.error(
                "loose mud takes the strength of the layer beneath it, and no layer has one",
                "sediment.consolidation",
                "Add a [[sediment.layer]] with a critical_stress",
            )
        self.has_waves = section.waves and not (self.given_stress or self.wind.is_calm)
        self.open_fetch = _USUAL_OPEN_FETCH if section.open_fetch is None else section.open_fetch
        if self.has_waves and section.open_fetch is None:
            for boundary in (item for item in case.boundary if item.sets_level):
                notify(
                    f"Waves take {self.open_fetch / 1e3:g} km of open water to lie beyond "
                    f"boundary '{boundary.name}'. sediment.open_fetch sets that."
                )
