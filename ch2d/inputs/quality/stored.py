"""Initial concentrations from a netCDF file, such as an earlier run's."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ch2d import limits
from ch2d.case.case import Case
from ch2d.case.quality import InitialFile
from ch2d.errors import InputError, suggest
from ch2d.inputs.places import Places
from ch2d.notices import notify
from ch2d.ownership import require_free
from ch2d.units import UnitError, convert
from grids.basics import Floats
from icm.variables import Variable

_NETCDF_MARKS = (b"CDF", b"\x89HD")


def is_netcdf(given: InitialFile) -> bool:
    if given.file.is_dir():
        return True
    with given.file.open("rb") as file:
        return file.read(3) in _NETCDF_MARKS


def stored_names(path: Path) -> set[str]:
    """The variables that an earlier run holds."""
    with _opened(path) as dataset:
        return set(dataset.variables)


def stored_field(given: InitialFile, variable: Variable, places: Places) -> Floats:
    from scipy.spatial import KDTree

    grid = places.grid
    centres = np.stack([grid.x_center, grid.y_center], -1)
    with _opened(given.file) as dataset:
        shape = getattr(dataset.variables.get(given.column or variable.name), "shape", ())[-2:]
        if len(shape) == 2 and sorted(shape) != sorted(grid.shape) and "x" not in dataset.variables:
            raise _other_shape(shape, grid.shape, given)
        field = _last_record(dataset, given, variable, 2)
        stored = centres if field.shape == grid.shape else None
        axes = [_in_order(dataset[axis]) for axis in "xy" if axis in dataset.variables]
        if [axis.shape for axis in axes] == [field.shape] * 2:
            stored = np.stack([np.ma.filled(axis.astype(float), np.nan) for axis in axes], -1)
    if stored is None:
        raise _other_shape(field.shape, grid.shape, given)
    known = np.isfinite(field) & np.isfinite(stored).all(axis=-1)
    if not known.any():
        raise InputError(f"'{variable.name}' is empty", file=given.file, remedy="Give its values")
    distance, nearest = KDTree(stored[known]).query(centres[grid.water])
    size = np.sqrt(grid.area[grid.water])
    if distance.min() > 10 * size.max():
        raise InputError(
            "its field lies away from this grid", file=given.file, remedy="Use one of this water"
        )
    if moved := int((distance > 1e-3 * size).sum()):
        notify(
            f"{given.file.name} has no initial value for {moved:,} of the water cells, "
            "which take that of the nearest cell."
        )
    return field[known][nearest]


def stored_profile(given: InitialFile, variable: Variable, case: Case) -> tuple[Floats, Floats]:
    with _opened(given.file) as dataset:
        values = _last_record(dataset, given, variable, 1)
        has_depths = "depth" in dataset.variables
        depths = np.ma.filled(dataset["depth"][:], np.nan) if has_depths else values * np.nan
    known = np.isfinite(values + depths)
    if not known.any():
        raise InputError(
            f"has no values of '{variable.name}' at known depths",
            file=given.file,
            remedy="Give them, with a variable named depth",
        )
    order = np.argsort(depths[known])
    return depths[known][order], values[known][order]


def converted(values: Floats, unit: str | None, variable: Variable, file: Path, at: str) -> Floats:
    try:
        return convert(values, unit or variable.units, variable.units)
    except UnitError as error:
        raise InputError(str(error), file=file, place=at) from None


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import netCDF4

    path = path / "quality.nc" if path.is_dir() else path
    try:
        dataset = netCDF4.Dataset(path)
    except OSError as error:
        require_free(path)
        raise InputError(
            f"cannot be opened as netCDF ({error.strerror or error})",
            file=path,
            remedy="Give the folder of a run that had water quality, or its quality.nc",
        ) from None
    with dataset:
        if getattr(dataset, "status", "complete") != "complete":
            raise InputError("its run did not finish", file=path, remedy="Resume that run first")
        yield dataset


def _in_order(stored: Any, index: Any = ...) -> Any:
    """Part of a variable, turned to (j, i) if its dimensions are named the other way round."""
    return stored[index].T if stored.dimensions[-2:] == ("i", "j") else stored[index]


def _last_record(dataset: Any, given: InitialFile, variable: Variable, dimensions: int) -> Floats:
    name = given.column or variable.name
    if name not in dataset.variables:
        raise InputError(
            f"has no variable '{name}'", file=given.file, remedy=suggest(name, dataset.variables)
        )
    stored = dataset[name]
    if stored.ndim not in (dimensions, dimensions + 1) or (
        (dimensions == 2) == ("depth" in stored.dimensions)
    ):
        wanted = "(j, i)" if dimensions == 2 else "(depth)"
        raise InputError(
            f"'{name}' has dimensions ({', '.join(stored.dimensions)})",
            file=given.file,
            remedy=f"Give it on {wanted}, with or without time before that",
        )
    cells = math.prod(stored.shape[-dimensions:])
    remedy = "Give a field of this grid, or of one not much larger"
    what = f"values of {name}, in the shape {stored.shape[-dimensions:]},"
    limits.require_within(cells, limits.MAX_CELLS, what, file=given.file, remedy=remedy)
    record = _in_order(stored, ... if stored.ndim == dimensions else -1)
    unit = given.unit if isinstance(given.unit, str) else getattr(stored, "units", None)
    return converted(np.ma.filled(record.astype(float), np.nan), unit, variable, given.file, name)


def _other_shape(shape: tuple[int, ...], wanted: tuple[int, ...], given: InitialFile) -> InputError:
    return InputError(
        f"its field has shape {shape}, and the grid has {wanted}",
        file=given.file,
        remedy="Give one value for each cell, or add the cells' centres as x and y",
    )
