"""A boundary's levels from the flow file of a larger run."""

from pathlib import Path

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.projection import Projection, distance_text
from ch2d.inputs.stations import StationSampler
from ch2d.storage.flow_file import FlowReader
from ch2d.text import iso_time
from ch2d.transformers import transformer
from grids.basics import Floats

# Straight lines between hourly levels would take 2% off the tide.
_PIECES = 4
_FARTHEST = 2.0  # of the larger run's cells
_SPLINE_MARGIN = 4
_WET = 0.01  # m
_FIELDS = ("water_level", "eastward_velocity", "northward_velocity")


def nested(
    path: Path, projection: Projection, points: Floats, period: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Times, and the larger run's level and east and north velocities as [time, field, point]."""
    from scipy.interpolate import CubicSpline

    with FlowReader(path) as flows:
        _require_cover(flows, projection.case)
        first, last = np.searchsorted(flows.times, period)
        records = range(
            max(first - _SPLINE_MARGIN, 0), min(last + _SPLINE_MARGIN, len(flows.times))
        )
        sampler, values = _sampler(flows, projection, points), []
        own = tuple(np.transpose(sampler.cells))
        for record in records:
            fields = np.stack([flows.field(name, record) for name in _FIELDS])
            volume = flows.volume(record)
            sampled = sampler.sample(fields, volume > _WET * flows.wet_area(volume))
            values.append(np.where(np.isnan(sampled), fields[:, *own], sampled))
        times = flows.times[records]
    finer = np.interp(np.arange(_PIECES * (len(times) - 1) + 1) / _PIECES, range(len(times)), times)
    return finer, CubicSpline(times, values)(finer)


def _require_cover(flows: FlowReader, case: Case) -> None:
    if not flows.complete:
        raise InputError("its run did not finish", file=flows.path, remedy="Resume that run first")
    if flows.times[0] > case.start_seconds + 1e-3 or flows.times[-1] < case.end_seconds - 1e-3:
        raise InputError(
            f"it covers {iso_time(flows.times[0])} to {iso_time(flows.times[-1])}, but the case "
            f"runs from {iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}",
            file=flows.path,
            remedy="Keep time.start and time.end within the larger run's period",
        )


def _sampler(flows: FlowReader, projection: Projection, points: Floats) -> StationSampler:
    grid = flows.grid
    if (grid.crs is None) != (projection.crs is None):
        raise InputError(
            "only one of the two runs has a projection",
            file=flows.path,
            remedy="Give site.crs in both cases, or in neither",
        )
    theirs = points
    if grid.crs and projection.crs:
        theirs = np.column_stack(transformer(projection.crs, grid.crs).transform(*points.T))
    cells = []
    for ours, point in zip(points, theirs, strict=True):
        cell, distance = grid.nearest_water(*point)
        if distance > _FARTHEST * np.sqrt(grid.area[cell]):
            raise InputError(
                f"its water is {distance_text(distance)} from the boundary at "
                f"{projection.describe(*ours)}",
                file=flows.path,
                remedy="Draw the boundary within the larger run's water",
            )
        cells.append(cell)
    return StationSampler(grid, [""] * len(cells), theirs, cells)
