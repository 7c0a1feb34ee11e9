"""Means over periods of `output.means`, from the records that a finished run has stored."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.simulation.stage import output_times
from ch2d.storage import netcdf
from ch2d.storage.station_file import read_stations
from ch2d.text import write_csv
from grids.basics import Floats

KIND, VERSION = "means", 1


def period_means(times: Floats, edges: Floats, record: Callable[[int], Floats]) -> Iterator[Floats]:
    """Each period's mean of records joined by straight lines, over the time that has values."""
    for start, end in pairwise(edges):
        first = max(int(np.searchsorted(times, start, side="right")) - 1, 0)
        last = min(int(np.searchsorted(times, end)), len(times) - 1)
        before = record(first)
        total, covered = np.zeros_like(before), np.zeros_like(before)
        for index in range(first, last):
            after = record(index + 1)
            low, high = max(times[index], start), min(times[index + 1], end)
            middle = (0.5 * (low + high) - times[index]) / (times[index + 1] - times[index])
            value = before + middle * (after - before)
            total += np.nan_to_num(value) * (high - low)
            covered += np.isfinite(value) * (high - low)
            before = after
        yield total / np.where(covered > 0, covered, np.nan)


def write_means(folder: Path, case: Case) -> None:
    assert case.output.means is not None
    elapsed = output_times(case.duration, case.output.means, with_end=True)
    edges = case.start_seconds + elapsed
    path = folder / "means.nc"
    with ExitStack() as stack:
        means = stack.enter_context(
            netcdf.creating(path, kind=KIND, version=VERSION, title=case.title)
        )
        netcdf.add_time(means, "time", case.start_seconds, elapsed, intervals=True)
        for name in ("flows.nc", "quality.nc"):
            if (folder / name).exists():
                _average_into(means, stack.enter_context(netcdf.Dataset(folder / name)), edges)
    _write_station_means(folder, edges)


def _average_into(means: Any, source: Any, edges: Floats) -> None:
    source.set_auto_mask(False)
    times = netcdf.read_time(source)
    if "grid_crs" in source.ncattrs():
        means.grid_crs = source.grid_crs
    for name, stored in source.variables.items():
        unrelated = {"interval", "source", "boundary"} & set(stored.dimensions)
        if name in means.variables or unrelated or name.startswith("boundary_"):
            continue
        attributes = {key: stored.getncattr(key) for key in stored.ncattrs() if key != "_FillValue"}
        if stored.dimensions[:1] != ("time",):
            kind = stored.dtype.str[1:]
            netcdf.add_variable(
                means, name, stored.dimensions, stored[...], dtype=kind, **attributes
            )
            continue
        attributes["cell_methods"] = "time: mean"
        if attributes.pop("flag_meanings", None):
            attributes.pop("flag_values", None)
            attributes |= {"units": "1", "long_name": f"share of the time: {stored.long_name}"}
            attributes |= netcdf.at_cells(means) if "j" in stored.dimensions else {}
        mean = netcdf.add_variable(means, name, stored.dimensions, **attributes)
        records = period_means(times, edges, lambda k, stored=stored: np.array(stored[k], float))  # type: ignore[misc]
        for period, values in enumerate(records):
            mean[period] = values


def _write_station_means(folder: Path, edges: Floats) -> None:
    import pandas as pd

    stamps = pd.to_datetime(edges, unit="s", utc=True)
    tables = []
    series = read_stations(folder / "stations.csv")
    for (station, depth, variable), rows in series.groupby(
        ["station", "depth", "variable"], dropna=False, sort=False
    ):
        times = ((rows["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()).to_numpy()
        columns = {"start": stamps[:-1], "end": stamps[1:], "station": station, "depth": depth}
        values = _series_means(times, rows["value"].to_numpy(), edges)
        tables.append(pd.DataFrame(columns | {"variable": variable, "value": values}))
    if tables:
        write_csv(folder / "means.csv", pd.concat(tables).sort_values("start", kind="stable"))


def _series_means(times: Floats, values: Floats, edges: Floats) -> Floats:
    """`period_means` for a single series, all periods at once."""
    knots = np.union1d(times, edges)
    middle = np.interp(0.5 * (knots[:-1] + knots[1:]), times, values, left=np.nan, right=np.nan)
    spans, starts = np.diff(knots), np.searchsorted(knots, edges[:-1])
    covered = np.add.reduceat(np.isfinite(middle) * spans, starts)
    return np.add.reduceat(np.nan_to_num(middle) * spans, starts) / np.where(
        covered, covered, np.nan
    )
