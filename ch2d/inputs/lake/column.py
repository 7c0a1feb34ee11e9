"""Reads and checks all that a lake's case names, and makes its column. Nothing is compiled."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.column import Profile, ProfileFile, ProfileTable
from ch2d.case.quality import InitialFile, InitialProfile
from ch2d.case.time_value import TimeValue
from ch2d.case.versions import column_as_meant
from ch2d.errors import InputError, Problems
from ch2d.inputs.lake.flows import lake_flows, varying
from ch2d.inputs.quality.initial import Profile as Values
from ch2d.inputs.quality.initial import initial_profile
from ch2d.inputs.quality.settings import as_parameter, resolve_within
from ch2d.inputs.quality.setup import Quality, prepare_lake
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import resolve
from ch2d.inputs.weather.lake import lake_weather, over_the_water, wind_factor
from ch2d.limits import require_within
from ch2d.notices import notify
from ch2d.readers.hypsograph import read_hypsograph
from grids.basics import Floats
from grids.column import ColumnGrid
from grids.errors import GridError
from icm.column.engine import Column
from icm.column.forcing import Flow, Forcing, Varying
from icm.column.models import MODELS, Model
from icm.column.starting import Crest, Start, layer_count
from icm.column.water import freezing_point
from icm.variables import VARIABLES
from icm.weather import Weather

MAX_LAYERS = 20_000
MAX_STEPS = 2_000_000_000
USUAL_EXTINCTION = 0.5  # 1/m
USUAL_TEMPERATURE = 4.0


@dataclass(frozen=True)
class LakeInputs:
    """All that a lake's files give, from which a column of any model can be made."""

    case: Case
    grid: ColumnGrid
    weather: Weather
    stress: Floats | None
    extinction: Varying
    flows: list[Flow]
    surface_temperature: Varying | None
    start: Start
    crest: float | None
    quality: Quality

    def column(self, model: Model) -> Column:
        case, quality, spillway = self.case, self.quality, self.case.column.spillway
        felt, stress = over_the_water(
            case, self.weather, self.stress, model, self.grid.surface_area
        )
        try:
            return Column(
                self.grid,
                model,
                Forcing(felt, stress, self.extinction, self.flows, self.surface_temperature),
                self.start,
                latitude=case.site.latitude or 0.0,
                crest=Crest(self.crest, spillway.coefficient, spillway.exponent),
                reactor=quality.reactor,
                reaction_step=quality.step,
                shading=quality.shading,
            )
        except ValueError as error:
            raise _fault(case, "initial_ice", str(error), "Give less, or a higher level") from None


def lake_grid(case: Case) -> ColumnGrid:
    """The top of the hypsograph lies at `site.elevation`, unless its file gives elevations."""
    assert case.grid.hypsograph is not None
    shape = read_hypsograph(case.grid.hypsograph.file, case.grid.hypsograph)
    top = case.site.elevation if shape.top_elevation is None else shape.top_elevation
    try:
        return ColumnGrid.from_depths(shape.depth, shape.area, top)
    except GridError as error:
        raise InputError(str(error), file=case.grid.hypsograph.file) from None


def lake_model(case: Case, grid: ColumnGrid) -> Model:
    """The named model, with the parts and coefficients that the case sets, for this lake."""
    clarity = float(np.median(_extinction(case).values))
    return named_model(case).for_lake(grid.depth, grid.surface_area, clarity)


def named_model(case: Case) -> Model:
    """As `lake_model`, with the values that depend on the lake still open."""
    keys = ["model", *(field.name for field in fields(Model))]
    chosen = {key: getattr(case.column, key, None) for key in keys} | {"step": case.time.step}
    given = {key: value for key, value in chosen.items() if value is not None}
    given = column_as_meant(given, case.format_version)
    return replace(MODELS[given.pop("model")], **given)


def build_column(case: Case, kinetics: Any = None) -> tuple[Column, Quality]:
    """The column at the case's start. Every fault of the inputs is raised at once."""
    inputs = read_lake(case, kinetics)
    return inputs.column(named_model(case)), inputs.quality


def read_lake(case: Case, kinetics: Any = None) -> LakeInputs:
    section, problems = case.column, Problems()
    grid = weather = quality = surface = None
    with problems.collect():
        grid = lake_grid(case)
        _check_size(case, grid, lake_model(case, grid))
    with problems.collect():
        wind_factor(case)
        weather, stress = lake_weather(case)
    if weather is not None:
        with problems.collect():
            quality = prepare_lake(case, weather, kinetics)
    with problems.collect():
        temperature = _profile(case, "temperature", _initial_temperature(case))
    with problems.collect():
        salinity = _profile(case, "salinity", section.initial_salinity)
    with problems.collect():
        extinction = varying(_extinction(case))
    if section.surface_temperature is not None:
        with problems.collect():
            limits, key = as_parameter(VARIABLES["temperature"]), "column.surface_temperature"
            surface = varying(resolve_within(section.surface_temperature, limits, case, key))
        if section.initial_ice:
            cause = "a lake with a prescribed surface_temperature has no ice"
            problems.add(_fault(case, "initial_ice", cause, "Remove one of the two"))
    if grid is not None:
        with problems.collect():
            height = _height(case, grid, "initial_level", section.initial_level)
        with problems.collect():
            crest = _height(case, grid, "spillway.elevation", section.spillway.elevation)
        if weather is not None and quality is not None:
            with problems.collect():
                flows = lake_flows(case, grid, named_model(case), weather, quality)
    problems.raise_if_any()
    assert grid is not None and weather is not None and quality is not None
    heats = section.surface_temperature is None
    if section.light_extinction is None and heats and not quality.shading:
        notify(
            f"There is no column.light_extinction: it is taken as {USUAL_EXTINCTION:g} 1/m."
            " About 1.7 over the Secchi depth would be better."
        )

    constituents = quality.initial_profile
    start = Start(
        lambda depths: np.vstack(
            [temperature.at(depths), salinity.at(depths), constituents(depths)]
        ),
        crest if height is None else height,
        section.initial_ice,
        section.initial_snow,
        section.initial_sediment_temperature,
    )
    forcing = extinction, flows, surface
    return LakeInputs(case, grid, weather, stress, *forcing, start, crest, quality)


def _fault(case: Case, key: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, file=case.path, place=f"column.{key}", remedy=remedy)


def _check_size(case: Case, grid: ColumnGrid, model: Model) -> None:
    assert model.layer_thickness is not None and model.step is not None
    for amount, limit, what, place in (
        (layer_count(grid.depth, model.layer_thickness), MAX_LAYERS, "layers", "layer_thickness"),
        (case.duration / model.step, MAX_STEPS, "steps", "time.step"),
    ):
        require_within(amount, limit, what, file=case.path, place=place, remedy="Make it larger")


def _initial_temperature(case: Case) -> Profile:
    given, salinity = case.column.initial_temperature, case.column.initial_salinity
    if case.time.start_from is not None:
        return USUAL_TEMPERATURE  # The earlier run's takes its place.
    if given is None:
        usual = USUAL_TEMPERATURE
        notify(f"There is no column.initial_temperature: the lake starts at {usual:g} °C.")
        return usual
    if isinstance(given, float) and isinstance(salinity, float):
        coldest = freezing_point.py_func(salinity)  # type: ignore[attr-defined]
        if given < coldest:
            cause = f"water of salinity {salinity:g} freezes at {coldest:.1f} °C"
            raise _fault(case, "initial_temperature", cause, "Give that or more, and initial_ice")
    return given


def _profile(case: Case, name: str, given: Profile) -> Values:
    form: Any
    if isinstance(given, ProfileFile):
        form = InitialFile.model_construct(**dict(given))
    elif isinstance(given, ProfileTable):
        form = InitialProfile.model_construct(**dict(given))
    else:
        form = TimeValue(value=given)
    return initial_profile(form, VARIABLES[name], case, f"column.initial_{name}")


def _extinction(case: Case) -> Series:
    given = case.column.light_extinction or TimeValue(value=USUAL_EXTINCTION)
    series = resolve(given, "m-1", case, "column.light_extinction")
    if not 0 < series.values.min() <= series.values.max() <= 1000:
        cause = "it must be above 0 and at most 1000 1/m"
        raise _fault(case, "light_extinction", cause, "Give about 1.7 over the Secchi depth")
    return series


def _height(case: Case, grid: ColumnGrid, key: str, elevation: float | None) -> float | None:
    if elevation is None:
        return None
    height, top = elevation - grid.bed_elevation, grid.bed_elevation + grid.depth
    if not 0.02 * min(grid.depth, 1.0) <= height <= 1.25 * grid.depth:
        cause = f"{elevation:g} m is far from the hypsograph, {grid.bed_elevation:g} to {top:g} m"
        raise _fault(case, key, cause, "Give an elevation on its datum, or extend it")
    return height
