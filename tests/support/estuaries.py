"""Straight channels as cases, for the tests of tides, weather and structures."""

from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import tomli_w

import ch2d

START = datetime(2022, 6, 1, tzinfo=UTC)


def across(x, width):
    return [[x, 0], [x, width]]


def channel(length, width, depth, cell, hours, stations=(), **tables):
    """The tables of a case. Stations are named by their distance along the middle."""
    return {
        "site": {"latitude": 0},
        "station": [{"name": str(x), "at": [x, width / 2]} for x in stations],
        **tables,
        "time": {"start": START, "end": START + timedelta(hours=hours)} | tables.get("time", {}),
        "grid": {
            "water": [[0, 0], [length, 0], [length, width], [0, width]],
            "depth": depth,
            "cell_size": cell,
            "subgrid": False,
        }
        | tables.get("grid", {}),
    }


def saved(folder, tables, name="case"):
    (path := folder / f"{name}.toml").write_text(tomli_w.dumps(tables))
    return path


def run(folder, tables, name="case", **options):
    return ch2d.run(saved(folder, tables, name), folder / name, **{"report": False} | options)


def at(result, station, variable="water_level"):
    table = result.stations
    rows = (table["station"] == str(station)) & (table["variable"] == variable)
    return table["value"][rows].to_numpy()


def stored(result, name, file="flows.nc"):
    with netCDF4.Dataset(result.folder / file) as dataset:
        return np.ma.filled(dataset[name][:], np.nan)


def write_maps(path, seconds, axes, fields):
    """`axes` are the rows' and then the columns', and `fields` have a unit and their values."""
    with netCDF4.Dataset(path, "w") as dataset:
        for name, values in {"time": seconds, **axes}.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,))[:] = values
        dataset["time"].units = f"seconds since {START:%Y-%m-%d}"
        for name, (unit, values) in fields.items():
            variable = dataset.createVariable(name, "f8", ("time", *axes))
            variable[:], variable.units = np.broadcast_to(values, variable.shape), unit
