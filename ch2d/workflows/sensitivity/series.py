"""The series that a sensitivity analysis compares, read from a run's folder."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import shapely

from ch2d.analysis.transects import Transect, transect
from ch2d.errors import InputError
from ch2d.inputs.projection import Projection
from ch2d.storage.flow_file import FlowReader
from ch2d.storage.netcdf import Dataset
from ch2d.storage.station_file import read_stations
from ch2d.variables import lookup
from ch2d.workflows.sensitivity.file import SensitivityFile
from ch2d.workflows.sensitivity.runs import Run
from ch2d.workflows.study.file import TransectTable
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from icm.kinetics.tracers import Tracer

SPEED, DIRECTION, DISCHARGE, LEVEL = "speed", "direction", "discharge", "water_level"
_COMPONENTS = ("eastward_velocity", "northward_velocity")
# Slack water has no direction worth comparing: under this share of the place's peak, or m/s.
_SLACK_SHARE, _SLACK_SPEED = 0.1, 0.001


@dataclass(frozen=True)
class Record:
    """Values at times in seconds since 1970, or with one time more, the means between them."""

    time: Floats
    values: Floats


Records = dict[tuple[str, str], Record]
"""By variable and place."""


def units_in(run: Run, variables: Iterable[str]) -> dict[str, str]:
    """Each variable's units, from the registry or, for the user's own, from the run."""
    units = {SPEED: "m s-1", DIRECTION: "degree"}
    for tracer in run.case.quality.tracers if run.case.quality else ():
        units[tracer.name] = Tracer(tracer.name, tracer.age).variable.units
    if (path := run.folder / "quality.nc").exists():
        with Dataset(path) as stored:
            units |= {name: getattr(field, "units", "") for name, field in stored.variables.items()}
    return {
        name: units.get(name, known.units if (known := lookup(name)) else "") for name in variables
    }


def read_records(run: Run, file: SensitivityFile) -> Records:
    records = dict(_at_stations(run))
    if not run.case.is_lake:
        records |= _through_transects(run, file)
    return records


def aligned(records: Sequence[Record], variable: str, after: float) -> tuple[Floats, Floats]:
    """The times after a spin-up at which all runs have a value, and the values as [run, time].

    Directions are unwrapped to lie within half a turn of the first run's.
    """
    if len(records[0].time) > len(records[0].values):
        edges = min((record.time for record in records), key=len)
        edges = edges[edges >= after]
        passed = [
            np.interp(edges, r.time, np.append(0, np.cumsum(r.values * np.diff(r.time))))
            for r in records
        ]
        return (edges[1:] + edges[:-1]) / 2, np.diff(passed, axis=1) / np.diff(edges)
    time = reduce(np.intersect1d, (r.time[np.isfinite(r.values)] for r in records))
    time = time[time > after]
    values = np.array([r.values[np.searchsorted(r.time, time)] for r in records])
    if variable == DIRECTION:
        values = values[0] + (values - values[0] + 180) % 360 - 180
    return time, values


def points_of(line: TransectTable, grid: CurvilinearGrid, run: Run) -> Floats:
    """A transect's line in the grid's metres."""
    shape = Projection(run.case, grid.crs).geometry(line.line, what=f"transect '{line.name}'")
    return shapely.get_coordinates(shape)


def line_on(grid: CurvilinearGrid, run: Run, line: TransectTable) -> Transect:
    cut = transect(grid, points_of(line, grid, run))
    if not cut:
        raise InputError(
            "the line crosses no water",
            place=f"transect '{line.name}'",
            remedy="Draw it from shore to shore, in the coordinates of the case's places",
        )
    return cut


def _at_stations(run: Run) -> Iterator[tuple[tuple[str, str], Record]]:
    table = read_stations(run.folder / "stations.csv")
    table["seconds"] = table["time"].dt.as_unit("ms").astype("int64") / 1000
    for (station, depth), rows in table.groupby(["station", "depth"], sort=False, dropna=False):
        place = str(station) if np.isnan(depth) else f"{station} at {depth:g} m"
        own = {
            str(variable): Record(series["seconds"].to_numpy(), series["value"].to_numpy())
            for variable, series in rows.groupby("variable", sort=False)
        }
        if LEVEL in own:
            yield (LEVEL, place), own.pop(LEVEL)
        if all(name in own for name in _COMPONENTS):
            east, north = (own.pop(name) for name in _COMPONENTS)
            speed = np.hypot(east.values, north.values)
            slack = max(_SLACK_SHARE * np.nanmax(speed, initial=0.0), _SLACK_SPEED)
            toward = np.degrees(np.arctan2(east.values, north.values)) % 360
            yield (SPEED, place), Record(east.time, speed)
            yield (DIRECTION, place), Record(east.time, np.where(speed > slack, toward, np.nan))
        yield from (((variable, place), record) for variable, record in own.items())


def _through_transects(run: Run, file: SensitivityFile) -> Records:
    """Discharge through the lines that the user drew, and through each level boundary."""
    with FlowReader(run.folder / "flows.nc") as flows:
        levels = {boundary.name for boundary in run.case.boundary if boundary.sets_level}
        inflows = zip(flows.boundary_names, flows.net_inflows("boundary").T, strict=True)
        series = {f"boundary {name}": values for name, values in inflows if name in levels}
        cuts = [line_on(flows.grid, run, line) for line in file.transect]
        table = np.zeros((len(cuts), len(flows.times) - 1))
        for interval in range(table.shape[1] if cuts else 0):
            along_i, along_j, _ = flows.discharges(interval)
            table[:, interval] = [cut.discharge(along_i, along_j) for cut in cuts]
        series |= {line.name: row for line, row in zip(file.transect, table, strict=True)}
        return {(DISCHARGE, name): Record(flows.times, values) for name, values in series.items()}
