"""Any data file as the product reads it, whatever kind of file it is."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ch2d.errors import InputError
from ch2d.notices import collecting, collecting_readings, silenced
from ch2d.readers import datasets, grid_file, hypsograph, netcdf_raster, rasters, shapes
from ch2d.readers.constants import holds_constants, read_constants
from ch2d.readers.decoding import AnyPath, decode, first_bytes, read_bytes
from ch2d.readers.formats import recognition
from ch2d.readers.meshes.reading import is_mesh, read_mesh
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.records import read_records
from ch2d.readers.soundings import tables as soundings
from ch2d.readers.soundings.reading import read_soundings
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.workbook import is_workbook
from grids.curvilinear import CurvilinearGrid

Kind = Literal["series", "grid", "soundings", "hypsograph", "shapes", "mesh", "constants"]
_SAMPLE_CHARACTERS = 60_000


def _is_key(name: str) -> bool:
    return recognition.is_time_key(name) or soundings.is_key(name) or hypsograph.is_key(name)


def _kind_of_table(table: Table) -> Kind:
    if not any(table.names):
        if len(table.names) > 5 or table.parse(0).unreadable:
            return "series"
        return "hypsograph" if len(table.names) == 2 else "soundings"
    if any(map(recognition.is_time_key, table.names)):
        # A survey may carry its date, but it has no other measurement than the bed.
        others = [name for name in table.names if name and not _is_key(name)]
        return "soundings" if soundings.has_columns(table) and not others else "series"
    if hypsograph.has_area(table):
        return "hypsograph"
    return "soundings" if sum(map(soundings.is_key, table.names)) >= 2 else "series"


def _kind_of_features(path: Path, options: ReadOptions) -> Kind:
    """Points may carry a series or soundings in their fields."""
    found = shapes.read_features(path, options.sheet)
    if any(shape.geom_type != "Point" for shape in found.geometries):
        return "shapes"
    if {"time", "value"} <= found.fields.keys():
        return "series"
    is_survey = any(map(soundings.is_vertical, found.fields)) and "name" not in found.fields
    return "soundings" if is_survey else "shapes"


def _kind(path: Path, options: ReadOptions) -> Kind:
    if grid_file.is_grid_file(path):
        return "grid"
    start = first_bytes(path)
    if is_mesh(path):
        return "mesh"
    if datasets.is_netcdf(start):
        return "soundings" if netcdf_raster.is_raster(path) else "series"
    if rasters.is_tiff(start):
        return "soundings"
    content = read_bytes(path)
    if shapes.is_shape_file(content):
        return _kind_of_features(path, options)
    if rasters.is_tiff(content) or rasters.is_esri_ascii(content):
        return "soundings"
    with silenced():
        may_be = is_workbook(content) or re.search(
            rb"(?i)\bamp|_amp", content[:4000].replace(b"\0", b"")
        )
        if may_be and holds_constants(path, options):
            return "constants"
    with suppress(InputError), silenced():
        if is_workbook(content):
            return _kind_of_table(read_table(content, path, options, _is_key))
        decoded = decode(content, path, options.encoding)
        if recognition.is_json(decoded.text) or recognition.is_known_text(decoded.text):
            return "series"
        end = decoded.text.find("\n", _SAMPLE_CHARACTERS)
        sample = type(decoded)(decoded.text[: end if end > 0 else None])
        return _kind_of_table(text_table(sample, path, options, _is_key))
    return "series"


def _series(path: Path, options: ReadOptions, column: str | None) -> pd.DataFrame:
    records = read_records(path, options, column=column)
    shown = ["time", "variable", "value"]
    shown += ["station"] * (records["station"].nunique() > 1)
    shown += ["depth"] * bool(records["depth"].notna().any())
    shown += ["censored"] * bool(records["censored"].any())
    return records[shown]


def _grid_summary(grid: CurvilinearGrid) -> pd.DataFrame:
    bed, area = grid.bed_elevation[grid.water], grid.water_area[grid.water]
    summary = {
        "cells_i": grid.shape[1],
        "cells_j": grid.shape[0],
        "wet_cells": len(bed),
        "wet_area_m2": f"{area.sum():.10g}",
        "lowest_bed_m": f"{bed.min():.10g}",
        "mean_bed_m": f"{np.average(bed, weights=area):.10g}",
        "highest_bed_m": f"{bed.max():.10g}",
        "smallest_cell_m2": f"{area.min():.6g}",
        "largest_cell_m2": f"{area.max():.6g}",
        "closed_faces": int(grid.closed_i.sum() + grid.closed_j.sum()),
        "crs": grid.crs or "none",
    }
    return pd.DataFrame({"quantity": list(summary), "value": list(map(str, summary.values()))})


def _shape_summary(found: shapes.Shapes) -> pd.DataFrame:
    import shapely

    table = pd.DataFrame(
        {
            "name": found.names,
            "geometry": [shape.geom_type for shape in found.geometries],
            "points": shapely.get_num_coordinates(found.geometries),
            "length": shapely.length(found.geometries),
            "area": shapely.area(found.geometries),
        }
    )
    table[["west", "south", "east", "north"]] = shapely.bounds(found.geometries)
    return table


def _constants(path: Path, options: ReadOptions) -> pd.DataFrame:
    read = read_constants(path, options)
    amplitude, phase = np.abs(read.constant), np.degrees(-np.angle(read.constant)) % 360
    return pd.DataFrame(
        {
            "station": read.station,
            "constituent": read.constituent,
            "amplitude": amplitude,
            "phase": phase,
        }
    )


def _read(path: Path, kind: Kind, options: ReadOptions, column: str | None) -> pd.DataFrame:
    if kind == "grid":
        return _grid_summary(grid_file.read_grid(path))
    if kind == "mesh":
        return pd.DataFrame(read_mesh(path).soundings, columns=["x", "y", "bed_elevation"])
    if kind == "constants":
        return _constants(path, options)
    if kind == "shapes":
        return _shape_summary(shapes.read_shapes(path, layer=options.sheet))
    if kind == "hypsograph":
        lake = hypsograph.read_hypsograph(path, options)
        return pd.DataFrame({"depth": lake.depth, "area": lake.area})
    if kind == "soundings":
        points = read_soundings(path, options)
        east, north = ("lon", "lat") if points.geographic else ("x", "y")
        return pd.DataFrame(
            {east: points.x, north: points.y, "bed_elevation": points.bed_elevation}
        )
    return _series(path, options, column)


def inspect(
    file: AnyPath, *, kind: Kind | None = None, column: str | None = None, **options: Any
) -> pd.DataFrame:
    """A data file as a run would read it, in UTC and our units.

    A series gives time, variable and value, and station, depth and censored where it has them.
    Soundings and hypsographs give their rows, and grids and outlines a summary. `options` are the
    keys that go with a `file` in a case, such as `unit` and `time_zone`. How the file was
    understood is in the table's `attrs["understood"]`.
    """
    path, chosen = Path(file), read_options(**options)
    with collecting(), collecting_readings() as readings:
        table = _read(path, kind or _kind(path, chosen), chosen, column)
    table.attrs["understood"] = [line for lines in readings.values() for line in lines]
    return table
