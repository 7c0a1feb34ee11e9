"""A case's settings and series, as the plain arrays that the flow model takes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import Boundary
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError, Problems
from ch2d.hydro import inputs
from ch2d.inputs.bay import Bay
from ch2d.inputs.levels.constants import named_tide
from ch2d.inputs.levels.questions import question_levels
from ch2d.inputs.series.resolving import resolve
from ch2d.inputs.still_level import still_level
from ch2d.inputs.weather.air import Air
from ch2d.notices import notify
from ch2d.ownership import require_free
from ch2d.units import UnitError, convert
from grids.basics import Floats


def _series(case: Case, value: TimeValue | None, variable: str, owner: str) -> inputs.TimeSeries:
    if value is None:
        return inputs.TimeSeries.constant(0.0)
    series = resolve(value, variable, case, f"{owner}.{variable}")
    return inputs.TimeSeries(series.time - case.start_seconds, series.values)


def _boundary(case: Case, boundary: Boundary) -> inputs.LevelBoundary | inputs.DischargeBoundary:
    key = f"boundary.{boundary.name}"
    if not boundary.sets_level:
        river = inputs.DischargeBoundary(_series(case, boundary.discharge, "discharge", key))
        # The estuary's forcing steers a radiating river's level, and adds tides by name.
        return inputs.LevelBoundary(radiating=True) if boundary.radiating else river
    named_tide(boundary.harmonics, case, f"{key}.harmonics")
    return inputs.LevelBoundary(
        _series(case, boundary.water_level, "water_level", key),
        tuple(
            inputs.Harmonic(wave.amplitude, wave.period, np.radians(wave.phase))
            for wave in (boundary.harmonics if isinstance(boundary.harmonics, tuple) else ())
            if wave.period is not None
        ),
        boundary.radiating,
    )


class FlowSeries:
    """All that varies in time. It needs no grid, so its faults are found even where that fails."""

    def __init__(self, case: Case) -> None:
        problems = Problems()
        self.boundaries: list[inputs.LevelBoundary | inputs.DischargeBoundary] = []
        self.sources: dict[str, inputs.TimeSeries] = {}
        for boundary in case.boundary:
            with problems.collect():
                self.boundaries.append(_boundary(case, boundary))
        for source in case.source:
            if source.discharge is not None:
                with problems.collect():
                    key = f"source.{source.name}"
                    self.sources[source.name] = _series(case, source.discharge, "discharge", key)
                    if source.intake is not None and self.sources[source.name].values.min() < 0:
                        cause, remedy = "it is negative", "Give the flow from the intake to `at`"
                        place = f"{key}.discharge"
                        raise InputError(cause, file=case.path, place=place, remedy=remedy)
        with problems.collect():
            self.air = Air(case)
            self.wind = self.air.uniform_wind()
        problems.raise_if_any()


def flow_forcing(bay: Bay, series: FlowSeries, clock: float = 0.0) -> inputs.Forcing:
    """`clock` is the model's time at the run's start."""

    def later(each: inputs.TimeSeries, scale: float = 1.0) -> inputs.TimeSeries:
        return inputs.TimeSeries(each.time + clock, scale * each.values)

    flows = {name: later(each) for name, each in series.sources.items()}
    for outfall, intake in bay.pipes.items():
        if pumped := series.sources.get(bay.openings[outfall].name):
            flows[bay.openings[intake].name] = later(pumped, -1.0)
    case, wind = bay.case, series.wind
    on_grid = (wind.eastward + 1j * wind.northward) * bay.places.east
    elapsed = wind.time - case.start_seconds + clock
    return inputs.Forcing(
        boundaries=tuple(
            replace(each, level=later(each.level))
            if isinstance(each, inputs.LevelBoundary)
            else replace(each, discharge=later(each.discharge))
            for each in series.boundaries
        ),
        boundary_i=bay.boundary_i,
        boundary_j=bay.boundary_j,
        sources=tuple(
            inputs.Source(cell, flows.get(name) or inputs.TimeSeries.constant(0.0))
            for name, cell, discharges in bay.openings
            if discharges
        ),
        wind=inputs.Wind(
            inputs.TimeSeries(elapsed, on_grid.real.copy()),
            inputs.TimeSeries(elapsed, on_grid.imag.copy()),
            None if wind.is_stress else case.weather.drag,
            bay.places.spread(case.weather.wind_factor),
        ),
    )


def flow_settings(
    bay: Bay, series: FlowSeries, threads: int, level: Floats | None = None
) -> inputs.FlowSettings:
    """`level` takes the place of the case's initial level."""
    case, flow = bay.case, bay.case.flow
    problems = Problems()
    with problems.collect():
        roughness = roughness_of(bay)
    with problems.collect():
        latitude = bay.places.latitude
    if level is None:
        level = np.zeros(bay.grid.shape)
        with problems.collect():
            level = _initial_level(bay)
            question_levels(bay.case, bay.grid, level)
    problems.raise_if_any()
    return inputs.FlowSettings(
        roughness=roughness,
        friction="manning" if flow.chezy is None else "chezy",
        viscosity=flow.viscosity,
        advection=flow.advection,
        latitude=latitude,
        initial_level=level,
        step=case.time.step,
        theta=flow.theta,
        dry_depth=flow.dry_depth,
        solver=flow.solver,
        stokes_drift=flow.linkage == "intertidal",
        threads=threads,
    )


def roughness_of(bay: Bay) -> Floats:
    flow = bay.case.flow
    law, other = ("manning", "chezy") if flow.chezy is None else ("chezy", "manning")
    if np.isfinite(getattr(bay.built, other)).any():
        raise InputError(
            f"an edit sets {other}, but [flow] uses {law}",
            file=bay.case.path,
            place="edit",
            remedy="Use one friction law in both",
        )
    edited = getattr(bay.built, law)
    return np.where(np.isfinite(edited), edited, bay.places.spread(getattr(flow, law)))


def _initial_level(bay: Bay) -> Floats:
    grid, given = bay.grid, bay.case.flow.initial_level
    if not isinstance(given, Path):
        return np.full(grid.shape, still_level(bay.case))
    import netCDF4

    remedy = f"Give a netCDF file with water_level(j, i) of shape {grid.shape}"
    try:
        with netCDF4.Dataset(given) as dataset:
            if getattr(dataset, "status", "complete") != "complete":
                raise InputError("its run did not finish", file=given, remedy="Resume that first")
            stored = dataset["water_level"]
            turned = stored.dimensions[-2:] == ("i", "j")
            shape = stored.shape[-2:][:: -1 if turned else 1]
            if shape != grid.shape or stored.ndim > 3:
                cause = f"its water_level has the shape {stored.shape}"
                raise InputError(cause, file=given, remedy=remedy)
            level = np.ma.filled((stored[-1] if stored.ndim == 3 else stored[:]) * 1.0, np.nan)
            level = level.T if turned else level
            unit = getattr(stored, "units", "m")
    except (OSError, IndexError, TypeError):
        require_free(given)
        raise InputError("no water_level can be read from it", file=given, remedy=remedy) from None
    try:
        level = convert(level, unit, "m")
    except UnitError as error:
        raise InputError(str(error), file=given, place="water_level") from None
    if missing := int((~np.isfinite(level) & grid.water).sum()):
        notify(f"{given.name} has no level for {missing} water cells; they start dry.")
    return np.where(np.isfinite(level), level, np.nan_to_num(grid.lowest_bed))
