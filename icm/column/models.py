"""The parts and coefficients of a column, and the set that each model uses."""

import math
from dataclasses import dataclass, replace
from typing import Any

from icm.column import exposure


@dataclass(frozen=True)
class Model:
    """A value of None is chosen by `for_lake`. The fields are named as the keys of a case."""

    surface_heat: str
    mixing: str
    diffusion: str | float
    sheltering: str = "hondzo-stefan"
    inflow: str = "resqual"
    withdrawal: str = "resqual"
    ice: str = "energy-balance"
    freeze_over: str = "heat-budget"
    sediment_heat: bool = False
    variable_step: bool = False
    wind_from_land: bool = False
    rotation: bool = True

    step: float | None = None
    layer_thickness: float | None = None
    bed_layer_thickness: float | None = None
    wind_sheltering: float | None = None
    shoal_loss: float | None = None
    shore_height: float | None = None
    diffusivity_factor: float = 1.0
    transfer_factor: float = 1.0
    shortwave_factor: float = 1.0
    longwave_factor: float = 1.0
    surface_absorption: float | None = None
    snowfall_factor: float = 1.0
    snow_conductivity: float | None = None
    snow_albedo: float = 0.8
    ice_albedo: float | None = None
    freeze_water_temperature: float = 3.3
    freeze_air_temperature: float = -2.0
    freeze_wind_speed: float = 5.0
    sediment_conductivity: float = 0.9

    # The default parts' own constants, which `tools/fit_lake_default.py` finds. They have no keys.
    stirring: float = 1.85  # the wind's work on the mixed layer, over its shear velocity cubed
    seiche_share: float = 0.061  # their power, over the stress times the internal waves' speed
    wake_heights: float = 54.0  # the length of the shore's wake, over its height
    breeze: float = 5.2  # m/s, on the widest lakes
    stopped_light: float = 0.675  # the share of the shortwave that the surface absorbs
    neutral_transfer: float = 1.56e-3  # of heat and vapour, with the wind at 10 m

    def for_lake(self, depth: float, area: float, extinction: float) -> "Model":
        """With every open value chosen from the parts, and the lake's size and clarity."""
        longest = 7200.0 if self.variable_step else 3600.0
        by_clarity = min(max(0.63 + 0.135 * math.log(extinction / 0.6), 0.4), 0.75)
        absorption = {"resqual": 0.4, "dyresm": 0.55, "default": self.stopped_light}
        chosen: dict[str, Any] = {
            "step": 900.0 if self.mixing == "mellor-yamada" else longest,
            "layer_thickness": min(0.25, depth / 20),
            "wind_sheltering": self._open_share(area),
            "shoal_loss": 1.0 if self.mixing == "default" else 0.0,
            "shore_height": self._shore(),
            "surface_absorption": absorption.get(self.surface_heat, by_clarity),
            "snow_conductivity": 0.27 if self.ice == "minlake" else 0.17,
            "ice_albedo": 0.55 if self.ice == "minlake" else 0.3,
        }
        return replace(self, **{key: chosen[key] for key in chosen if getattr(self, key) is None})

    def wind_function(self, area: float) -> tuple[float, float]:
        """The wind that carries heat and vapour, as its speed in a calm and a share of the wind."""
        if self.surface_heat == "default":
            return 0.0, exposure.carrying_share(area, self.wake_heights * self._shore())
        if self.surface_heat != "classic":
            return 0.0, 1.0
        # Air that has crossed a long fetch is nearer to the water's state, and takes up less.
        by_fetch = min(max(1e-6 * area, 0.05), 4.0) ** -0.075
        return 1.7 * by_fetch, 0.42 * by_fetch

    def hidden_sky(self, area: float) -> float:
        """The share of the sky's longwave that comes from the shore instead."""
        return exposure.hidden_sky(area, self._shore()) if self.surface_heat == "default" else 0.0

    def sunlight(self, area: float) -> float:
        """The share of the weather's shortwave that gets past the trees and hills on the shore."""
        if self.surface_heat == "default":
            return self.shortwave_factor * (1 - self.hidden_sky(area))
        return self.shortwave_factor * (1 - min(2 * self._shore() / math.sqrt(area), 0.2))

    def _shore(self) -> float:
        if self.shore_height is not None:
            return self.shore_height
        return 25.0 if self.sheltering == "shore" else 0.0

    def _open_share(self, area: float) -> float:
        """The share of the wind's energy that reaches the water."""
        if self.sheltering == "shore":
            return exposure.open_share(area, self.wake_heights * self._shore())
        if self.sheltering == "classic":
            return -math.expm1(-0.38 * (1e-6 * area) ** 1.3)
        return -math.expm1(-0.3e-6 * area)


MODELS = {
    "default": Model(
        surface_heat="default",
        mixing="default",
        diffusion="default",
        sheltering="shore",
        inflow="dyresm",
        withdrawal="dyresm",
        sediment_heat=True,
        wind_from_land=True,
        sediment_conductivity=2.0,  # as of wet sand
    ),
    "classic": Model(
        surface_heat="classic",
        mixing="resqual",
        diffusion="classic",
        sheltering="classic",
        inflow="dyresm",
        withdrawal="dyresm",
        sediment_heat=True,
        shore_height=25.0,
        sediment_conductivity=1.5,
    ),
    "resqual": Model(surface_heat="resqual", mixing="resqual", diffusion="resqual"),
    "minlake": Model(
        surface_heat="resqual",
        mixing="resqual",
        diffusion="minlake",
        ice="minlake",
        freeze_over="thresholds",
        sediment_heat=True,
    ),
    "mellor-yamada": Model(
        surface_heat="dyresm", mixing="mellor-yamada", diffusion="mellor-yamada"
    ),
    "dyresm": Model(
        surface_heat="dyresm",
        mixing="dyresm",
        diffusion="dyresm",
        inflow="dyresm",
        withdrawal="dyresm",
        variable_step=True,
    ),
}
