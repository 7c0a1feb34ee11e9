"""The keys of a lake: `[column]`, and what its boundaries and sources add."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ch2d.case.fields import InputFile, Length, Number, PositiveLength, either, quantity
from ch2d.case.time_value import TimeValue
from ch2d.readers.options import ReadOptions
from ch2d.section import Section

Fraction = Annotated[float, Field(ge=0, le=1), quantity("1")]
Factor = Annotated[float, Field(ge=0, le=1000), quantity("1")]
RadiationFactor = Annotated[float, Field(ge=0, le=2), quantity("1")]
Depth = Annotated[float, Field(ge=0), quantity("m")]
WaterTemperature = Annotated[float, Field(ge=0, le=60), quantity("degC")]
# Brine stays liquid below 0 degC.
LiquidTemperature = Annotated[float, Field(ge=-21.2, le=60), quantity("degC")]
Salinity = Annotated[float, Field(ge=0, le=300), quantity("1e-3")]
Conductivity = Annotated[float, Field(gt=0, le=10), quantity("W/m/K")]
Diffusivity = Annotated[float, Field(ge=0, le=1), quantity("m2/s")]


class ProfileFile(ReadOptions):
    """A file of profiles, of which the one nearest the start is used."""

    file: InputFile
    station: str | None = None


class ProfileTable(Section):
    """Values at depths below the surface, joined by straight lines."""

    depths: Annotated[tuple[Depth, ...], Field(min_length=1)]
    values: tuple[Number, ...]

    @model_validator(mode="after")
    def _matches(self) -> Self:
        if len(self.depths) != len(self.values):
            raise ValueError(
                f"there are {len(self.depths)} depths and {len(self.values)} values."
                " Give one value for each depth"
            )
        if any(lower <= upper for upper, lower in pairwise(self.depths)):
            raise ValueError("the depths do not increase. List them from the surface down")
        return self


def _profile_form(value: Any) -> str:
    if isinstance(value, ProfileTable):
        return "table"
    if isinstance(value, Mapping):
        return "file" if "file" in value else "table"
    if isinstance(value, str):
        return "file" if Path(value).suffix[1:].isalpha() else "uniform"
    return "file" if isinstance(value, Path | ProfileFile) else "uniform"


def _profile(uniform: Any) -> Any:
    named = BeforeValidator(lambda raw: {"file": raw} if isinstance(raw, str | Path) else raw)
    return either(
        _profile_form, uniform=uniform, table=ProfileTable, file=Annotated[ProfileFile, named]
    )


def _diffusion_form(value: Any) -> str:
    return "part" if isinstance(value, str) and value[:1].isalpha() else "constant"


DiffusionPart = Literal["default", "classic", "resqual", "minlake", "mellor-yamada", "dyresm"]
Profile = float | ProfileTable | ProfileFile
if TYPE_CHECKING:
    TemperatureProfile = Profile
    SalinityProfile = Profile
    Diffusion = DiffusionPart | float
else:
    TemperatureProfile = _profile(LiquidTemperature)
    SalinityProfile = _profile(Salinity)
    Diffusion = either(_diffusion_form, part=DiffusionPart, constant=Diffusivity)


class Spillway(Section):
    """Overflow of `coefficient * head ** exponent` m3/s. Without a coefficient it is instant."""

    elevation: Length | None = None
    coefficient: Annotated[float, Field(gt=0), quantity("1")] | None = None
    exponent: Annotated[float, Field(ge=1, le=4), quantity("1")] = 1.5


class ColumnSection(Section):
    """A part or a coefficient that is left out takes the value that `model` gives it."""

    model: Literal["default", "classic", "resqual", "minlake", "mellor-yamada", "dyresm"] = (
        "default"
    )

    light_extinction: TimeValue | None = None
    initial_temperature: TemperatureProfile | None = None
    initial_salinity: SalinityProfile = 0.0
    initial_level: Length | None = None
    initial_ice: Annotated[float, Field(ge=0, le=10), quantity("m")] = 0.0
    initial_snow: Annotated[float, Field(ge=0, le=10), quantity("m")] = 0.0
    initial_sediment_temperature: WaterTemperature | None = None
    layer_thickness: Annotated[float, Field(ge=0.005), quantity("m")] | None = None
    bed_layer_thickness: Annotated[float, Field(ge=0.001), quantity("m")] | None = None
    spillway: Spillway = Spillway()
    surface_temperature: TimeValue | None = None
    daily_wind_stress: Annotated[float, Field(ge=0, le=10), quantity("Pa")] | None = None

    surface_heat: Literal["default", "classic", "resqual", "dyresm"] | None = None
    mixing: Literal["default", "resqual", "mellor-yamada", "dyresm", "none"] | None = None
    diffusion: Diffusion | None = None
    sheltering: Literal["shore", "classic", "hondzo-stefan"] | None = None
    inflow: Literal["resqual", "dyresm"] | None = None
    withdrawal: Literal["resqual", "dyresm"] | None = None
    ice: Literal["minlake", "energy-balance"] | None = None
    freeze_over: Literal["thresholds", "heat-budget"] | None = None
    sediment_heat: bool | None = None
    variable_step: bool | None = None
    wind_from_land: bool | None = None
    rotation: bool | None = None

    wind_sheltering: Annotated[float, Field(ge=0, le=10), quantity("1")] | None = None
    shoal_loss: Fraction | None = None
    shore_height: Depth | None = None
    diffusivity_factor: Factor | None = None
    transfer_factor: Annotated[float, Field(ge=0, le=10), quantity("1")] | None = None
    shortwave_factor: RadiationFactor | None = None
    longwave_factor: RadiationFactor | None = None
    surface_absorption: Fraction | None = None
    snowfall_factor: Annotated[float, Field(ge=0, le=10), quantity("1")] | None = None
    snow_conductivity: Conductivity | None = None
    snow_albedo: Fraction | None = None
    ice_albedo: Fraction | None = None
    freeze_water_temperature: WaterTemperature | None = None
    freeze_air_temperature: Annotated[float, Field(le=0), quantity("degC")] | None = None
    freeze_wind_speed: Annotated[float, Field(gt=0), quantity("m/s")] | None = None
    sediment_conductivity: Conductivity | None = None

    @model_validator(mode="after")
    def _snow_lies_on_ice(self) -> Self:
        if self.initial_snow and not self.initial_ice:
            raise ValueError("initial_snow has no ice to lie on. Give initial_ice as well")
        return self


class _Opening(Section):
    """Where water or a load enters or leaves a lake, and what it brings."""

    depth: Depth | None = None
    elevation: Length | None = None
    opening: PositiveLength | None = None
    width: PositiveLength | None = None
    temperature: TimeValue | None = None
    salinity: TimeValue | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.depth is not None and self.elevation is not None:
            raise ValueError("both depth and elevation are given. Keep one of them")
        return self


class Aquifer(Section):
    """Ground that joins the lake to other water, at `level`, and is watertight below `base`."""

    level: TimeValue
    conductivity: Annotated[float, Field(gt=0, le=1), quantity("m/s")]
    length: PositiveLength
    distance: PositiveLength
    base: Length


class LakeBoundaryKeys(_Opening):
    """A river, an outlet or groundwater. Without a depth or an elevation it is at the surface."""

    groundwater: bool | None = None
    slope: Annotated[float, Field(gt=0, le=1), quantity("1")] | None = None
    half_angle: Annotated[float, Field(ge=5, le=89.9), quantity("degree")] | None = None
    drag: Annotated[float, Field(ge=1e-4, le=0.5), quantity("1")] | None = None
    plunge_dilution: Annotated[float, Field(ge=0, le=100), quantity("1")] | None = None
    aquifer: Aquifer | None = None
    ports: Annotated[tuple[Length, ...], Field(min_length=2, max_length=100)] | None = None
    target_temperature: TimeValue | None = None


class LakeSourceKeys(_Opening):
    """A pipe, a pump or a diffuser. Without a depth or an elevation it is at the surface."""

    circulation: TimeValue | None = None
    air: TimeValue | None = None
    diffusers: Annotated[int, Field(ge=1, le=100_000)] | None = None
