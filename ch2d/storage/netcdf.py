"""CF netCDF files that survive a killed run.

Every dimension has its final length from the start. In a small file every variable is stored
contiguously, so writing a record changes no metadata, and a file cut off at any moment still opens.
A large file's maps are `packed` in compressed chunks, and `packed_file` keeps that one whole.
"""

import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj
from numpy.typing import ArrayLike

from ch2d.errors import InputError, WriteError
from ch2d.ownership import require_free
from ch2d.storage.chunks import FILTERS, Shape
from ch2d.storage.relief import add_relief, fill_relief, read_relief
from ch2d.text import iso_time, replacing
from ch2d.transformers import DEGREES, transformer
from ch2d.version import VERSION
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from icm.variables import Variable

Dataset = netCDF4.Dataset

_FULL_DISK_BYTES = 2**16
# A chunk spans some records, so that a cell's series is read as quickly as a map. All the chunks
# of those records fit the cache that readers have by default.
_VALUES_IN_A_CHUNK, _VALUES_IN_A_BLOCK, RECORDS_IN_A_CHUNK = 2**13, 2**21, 64

# Each write stores all the definitions so far, so a run's files are written once they are defined.
_put_off: dict[int, list[tuple[Any, Any, ArrayLike]]] = {}


@contextmanager
def as_os_error(path: Path) -> Iterator[None]:
    # The library reports a full disk as RuntimeError or, for a new file, as PermissionError.
    try:
        yield
    except (RuntimeError, PermissionError) as error:
        full = path.parent.is_dir() and shutil.disk_usage(path.parent).free < _FULL_DISK_BYTES
        cause = "the disk is full" if full else getattr(error, "strerror", None) or error
        raise WriteError(f"{path} could not be written ({cause})") from error


@contextmanager
def creating(
    path: Path,
    *,
    kind: str,
    version: int,
    title: str,
    grid: CurvilinearGrid | None = None,
    complete: bool = True,
) -> Iterator[Dataset]:
    """A new file, which appears at `path` once the block has defined it.

    It holds the whole `grid`, and so also serves as a grid file. Pass `complete=False` for one
    whose records are still to be written.
    """
    with as_os_error(path), replacing(path) as scratch:
        with Dataset(scratch, "w") as dataset, _writing_last(dataset, not complete):
            dataset.setncatts(
                {
                    "Conventions": "CF-1.8",
                    "title": title or kind,
                    "source": f"ch2d {VERSION}",
                    "history": f"Written by ch2d {VERSION}",
                    "ch2d_format": kind,
                    "ch2d_format_version": np.int32(version),
                    "status": "complete" if complete else "incomplete",
                }
            )
            if grid is not None:
                _add_grid(dataset, grid)
            yield dataset
        if grid is not None and grid.relief is not None:
            fill_relief(scratch, grid.relief)


@contextmanager
def _writing_last(dataset: Dataset, wanted: bool) -> Iterator[None]:
    writes = _put_off.setdefault(id(dataset), []) if wanted else []
    try:
        yield
    finally:
        _put_off.pop(id(dataset), None)
    for variable, index, values in writes:
        variable[index] = values


def _write(variable: Any, index: Any, values: ArrayLike) -> None:
    if (writes := _put_off.get(id(variable.group()))) is None:
        variable[index] = values
    else:
        writes.append((variable, index, values))


def opening(path: Path, *, kind: str, version: int) -> Dataset:
    """One of our files for reading, unmasked, once its kind and version are known to suit."""
    try:
        dataset = Dataset(path)
    except OSError as error:
        require_free(path)
        raise InputError(
            f"cannot be opened as netCDF ({error.strerror or error})",
            file=path,
            remedy=f"Give a {kind} file that ch2d wrote",
        ) from None
    try:
        if getattr(dataset, "ch2d_format", None) != kind:
            raise InputError(f"is not a {kind} file of ch2d", file=path, remedy="Check the path")
        require_version(int(getattr(dataset, "ch2d_format_version", 1)), version, path)
    except InputError:
        dataset.close()
        raise
    dataset.set_auto_mask(False)
    return dataset


def require_version(found: int, newest: int, path: Path) -> None:
    if found > newest:
        raise InputError(
            f"has format version {found}, and this ch2d reads up to {newest}",
            file=path,
            remedy="Upgrade ch2d",
        )


def add_variable(
    dataset: Dataset,
    name: str,
    dimensions: tuple[str, ...],
    values: ArrayLike | None = None,
    *,
    dtype: str = "f8",
    packed: bool = False,
    **attributes: Any,
) -> Any:
    """A variable with its values or, without them, with room for them, filled with NaN.

    Dimensions that the file lacks are taken from the shape of `values`.
    """
    shape: tuple[int, ...] = () if values is None else np.shape(values)
    for dimension, length in zip(dimensions, shape, strict=False):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, length)
    may_be_missing = dtype.startswith("f") and (values is None or np.isnan(values).any())
    sized = bool(dimensions) and all(len(dataset.dimensions[d]) for d in dimensions)
    layout: dict[str, Any] = {"contiguous": sized, "fill_value": False}
    if packed:
        layout = FILTERS | {"chunksizes": _chunk(*(len(dataset.dimensions[d]) for d in dimensions))}
    if may_be_missing:
        layout["fill_value"] = np.nan
    variable = dataset.createVariable(name, dtype, dimensions, **layout)
    variable.setncatts({key: value for key, value in attributes.items() if value is not None})
    if values is not None:
        _write(variable, ..., values)
    elif sized and not packed:
        # The first write claims the variable's whole space on disk.
        _write(variable, (0,) * len(dimensions), np.nan if may_be_missing else 0)
    return variable


def _chunk(records: int, rows: int, columns: int) -> Shape:
    records = max(min(_VALUES_IN_A_BLOCK // (rows * columns), RECORDS_IN_A_CHUNK, records), 1)
    side = math.isqrt(_VALUES_IN_A_CHUNK // records)
    # Equal parts, so that the last is not mostly padding.
    return records, *(math.ceil(length / math.ceil(length / side)) for length in (rows, columns))


def chunk_of(variable: Any) -> Shape | None:
    """None for a variable that is stored contiguously."""
    chunking = variable.chunking()
    return tuple(chunking) if isinstance(chunking, list) and variable.size else None


def add_names(dataset: Dataset, name: str, dimension: str, names: list[str]) -> None:
    # As characters: the library crashes on strings in a file that one process opens twice.
    encoded = np.array([text.encode() for text in names])
    characters = encoded.view("S1").reshape(len(names), -1)
    dimensions = (dimension, f"{name}_length")
    variable = add_variable(
        dataset, name, dimensions, characters, dtype="S1", long_name=name.replace("_", " ")
    )
    variable.setncattr("_Encoding", "utf-8")


def read_names(dataset: Dataset, name: str) -> list[str]:
    """What `add_names` wrote; nothing if it wrote nothing."""
    if name not in dataset.variables:
        return []
    dataset[name].set_auto_chartostring(False)
    return [bytes(row).rstrip(b"\0").decode() for row in np.asarray(dataset[name][:])]


def add_time(
    dataset: Dataset, name: str, start: float, elapsed: Floats, *, intervals: bool = False
) -> None:
    """A time axis, from seconds since `start`, which is in seconds since 1970.

    With `intervals`, `elapsed` holds their edges, and each is stamped at its middle, with bounds.
    """
    add_variable(
        dataset,
        name,
        (name,),
        0.5 * (elapsed[:-1] + elapsed[1:]) if intervals else elapsed,
        standard_name="time",
        long_name="middle of the interval" if intervals else "time",
        units=f"seconds since {iso_time(start).replace('T', ' ').removesuffix('Z')}",
        calendar="proleptic_gregorian",
        axis="T",
        bounds=f"{name}_bounds" if intervals else None,
    )
    if intervals:
        bounds = np.column_stack([elapsed[:-1], elapsed[1:]])
        add_variable(dataset, f"{name}_bounds", (name, "bound"), bounds)


def read_time(dataset: Dataset, name: str = "time") -> Floats:
    """A time axis of one of our files, in seconds since 1970."""
    variable = dataset[name]
    origin = np.datetime64(variable.units.removeprefix("seconds since ").replace(" ", "T"), "ms")
    return np.asarray(variable[:], dtype=np.float64) + origin.astype(np.int64) / 1000


def add_field(
    dataset: Dataset,
    variable: Variable,
    dimensions: tuple[str, ...],
    values: ArrayLike | None = None,
    *,
    dtype: str = "f8",
    mean: bool = False,
    packed: bool = False,
) -> None:
    """A registry variable whose first dimension is time. On (j, i) it is tied to the grid."""
    add_variable(
        dataset,
        variable.name,
        dimensions,
        values,
        dtype=dtype,
        packed=packed,
        long_name=variable.long_name,
        units=variable.units,
        standard_name=variable.standard_name,
        cell_methods=f"{dimensions[0]}: {'mean' if mean else 'point'}",
        **(at_cells(dataset) if dimensions[-2:] == ("j", "i") else {}),
    )


def at_cells(dataset: Dataset) -> dict[str, Any]:
    """The attributes that tie a variable on (j, i) to the grid."""
    if "crs" in dataset.variables:
        return {"coordinates": "longitude latitude x y", "grid_mapping": "crs"}
    return {"coordinates": "x y"}


def _add_grid(dataset: Dataset, grid: CurvilinearGrid) -> None:
    cell, node = ("j", "i"), ("j_node", "i_node")
    for axis, centres, nodes in (
        ("x", grid.x_center, grid.x_node),
        ("y", grid.y_center, grid.y_node),
    ):
        add_variable(
            dataset,
            axis,
            cell,
            centres,
            units="m",
            long_name=f"{axis} of the cell's centre",
            standard_name=f"projection_{axis}_coordinate",
        )
        add_variable(dataset, f"{axis}_node", node, nodes, units="m", long_name=f"{axis} of a node")
    if grid.crs:
        _add_geography(dataset, grid, grid.crs)
    for name, values, units, meaning in (
        ("bed_elevation", grid.bed_elevation, "m", "elevation of the bed above the model datum"),
        ("cell_area", grid.water_area, "m2", "area of the cell within the shore"),
    ):
        add_variable(
            dataset, name, cell, values, units=units, long_name=meaning, **at_cells(dataset)
        )
    for name, dimensions, closed in (
        ("closed_i", ("j", "i_node"), grid.closed_i),
        ("closed_j", ("j_node", "i"), grid.closed_j),
    ):
        add_variable(
            dataset,
            name,
            dimensions,
            closed.astype(np.int8),
            dtype="i1",
            long_name="thin wall on the face",
            flag_values=np.array([0, 1], np.int8),
            flag_meanings="none wall",
        )
    if grid.relief is not None:
        add_relief(dataset, grid.relief)
    dataset.grid_fingerprint = grid.fingerprint()


def _add_geography(dataset: Dataset, grid: CurvilinearGrid, crs: str) -> None:
    add_variable(dataset, "crs", (), 0, dtype="i4", **pyproj.CRS(crs).to_cf())
    dataset.grid_crs = crs
    add_degrees(dataset, "", ("j", "i"), grid.x_center, grid.y_center)


def add_degrees(
    dataset: Dataset, suffix: str, dimensions: tuple[str, ...], x: Floats, y: Floats
) -> str | None:
    """The longitude and latitude of points, if the file's grid has them, for `coordinates`."""
    if "crs" not in dataset.variables:
        return None
    degrees = transformer(dataset.grid_crs, DEGREES).transform(x, y)
    for name, toward, values in (
        ("longitude", "east", degrees[0]),
        ("latitude", "north", degrees[1]),
    ):
        add_variable(
            dataset,
            name + suffix,
            dimensions,
            np.where(np.isfinite(values), values, np.nan),
            units=f"degrees_{toward}",
            standard_name=name,
            long_name=name,
        )
    return f"longitude{suffix} latitude{suffix}"


def read_stored_grid(dataset: Dataset) -> CurvilinearGrid:
    """The grid that a file was created with."""
    names = ("x_node", "y_node", "bed_elevation", "closed_i", "closed_j")
    arrays = {name: np.asarray(dataset[name][:]) for name in names}
    return CurvilinearGrid(
        **arrays, crs=getattr(dataset, "grid_crs", None), relief=read_relief(dataset)
    )
