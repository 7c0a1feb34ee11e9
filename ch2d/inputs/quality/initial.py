"""Initial concentrations: numbers, maps, fields, profiles, or the end of an earlier run."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ch2d import limits
from ch2d.case.case import Case
from ch2d.case.fields import Map
from ch2d.case.quality import InitialFile, InitialProfile
from ch2d.errors import InputError, suggest
from ch2d.inputs.places import Places
from ch2d.inputs.quality.samples import sampled_field
from ch2d.inputs.quality.settings import (
    Request,
    as_parameter,
    parts,
    require_within,
    resolve_within,
)
from ch2d.notices import notify
from ch2d.ownership import require_free
from ch2d.readers.records import read_records
from ch2d.units import UnitError, convert
from grids.basics import DAY, Floats
from icm.variables import Variable

_LONGEST_CAST = 3 * 3600.0
_NETCDF_MARKS = (b"CDF", b"\x89HD")


class Profile(NamedTuple):
    """Values at depths below the surface, joined by straight lines."""

    depths: Floats
    values: Floats

    def at(self, depths: Floats) -> Floats:
        return np.interp(depths, self.depths, self.values)


def initial_field(given: Any, variable: Variable, places: Places, key: str) -> Floats:
    """The value in each water cell of a bay."""
    case = places.case
    if isinstance(given, InitialProfile):
        raise InputError(
            "a bay has no profiles",
            file=case.path,
            place=key,
            remedy="Give a number, values by region, a table of samples or a netCDF field (j, i)",
        )
    if isinstance(given, InitialFile):
        read = _stored_field if _is_nc(given) else sampled_field
        return _checked(read(given, variable, places), variable, case, key)
    field = np.zeros(int(places.grid.water.sum()))
    declared = as_parameter(variable)
    for mask, value in parts(Request(key, declared, given), case, places, None):
        field[mask] = resolve_within(value, declared, case, key).values[0]
    return field


def initial_profile(given: Any, variable: Variable, case: Case, key: str) -> Profile:
    """The value at each depth of a lake."""
    if isinstance(given, InitialFile):
        read = _stored_profile if _is_nc(given) else _observed_profile
        depths, values = read(given, variable, case)
    elif isinstance(given, InitialProfile):
        depths = np.array(given.depths)
        values = _converted(np.array(given.values), given.unit, variable, case.path, key)
    else:
        classes = given.by_depth if isinstance(given, Map) else ()
        limits = np.unique([item.under for item in classes]).astype(float)
        steps, declared = np.zeros(limits.size + 1), as_parameter(variable)
        for mask, value in parts(Request(key, declared, given), case, None, limits):
            steps[mask] = resolve_within(value, declared, case, key).values[0]
        edges = np.column_stack([limits - 1e-9, limits]).ravel()
        depths, values = np.concatenate([[-1.0], edges, [1e6]]), np.repeat(steps, 2)
    return Profile(depths, _checked(values, variable, case, key))


def stored_names(path: Path) -> set[str]:
    """The variables that an earlier run holds."""
    with _opened(path) as dataset:
        return set(dataset.variables)


def _is_nc(given: InitialFile) -> bool:
    if given.file.is_dir():
        return True
    with given.file.open("rb") as file:
        return file.read(3) in _NETCDF_MARKS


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
    return _converted(np.ma.filled(record.astype(float), np.nan), unit, variable, given.file, name)


def _other_shape(shape: tuple[int, ...], wanted: tuple[int, ...], given: InitialFile) -> InputError:
    return InputError(
        f"its field has shape {shape}, and the grid has {wanted}",
        file=given.file,
        remedy="Give one value for each cell, or add the cells' centres as x and y",
    )


def _stored_field(given: InitialFile, variable: Variable, places: Places) -> Floats:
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


def _stored_profile(given: InitialFile, variable: Variable, case: Case) -> tuple[Floats, Floats]:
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


def _observed_profile(given: InitialFile, variable: Variable, case: Case) -> tuple[Floats, Floats]:

    records = read_records(
        given.file,
        given,
        default_zone=case.site.time_zone,
        variables=[variable.name],
        column=given.column,
        origin=case.start_seconds,
    )
    if given.station is not None:
        records = records[records["station"] == given.station]
    if records.empty:
        raise InputError(
            f"has no {variable.name}", file=given.file, remedy="Name its column and station"
        )
    if records["station"].nunique() > 1:
        raise InputError(
            "holds several stations",
            file=given.file,
            remedy=f"Choose one with `station`: {', '.join(records['station'].unique()[:10])}",
        )
    time = records["time"]
    nearest = time.iloc[int((time - case.time.start).abs().argmin())]
    same_cast = (time - nearest).dt.total_seconds().abs() <= _LONGEST_CAST
    if (apart := abs((nearest - case.time.start).total_seconds()) / DAY) > 1:
        notify(
            f"The initial {variable.name} is the profile of {nearest:%Y-%m-%d}, "
            f"{apart:,.0f} days from the start."
        )
    profile = records[same_cast].fillna({"depth": 0.0}).groupby("depth")["value"].mean()
    return profile.index.to_numpy(float), profile.to_numpy(float)


def _converted(values: Floats, unit: str | None, variable: Variable, file: Path, at: str) -> Floats:
    try:
        return convert(values, unit or variable.units, variable.units)
    except UnitError as error:
        raise InputError(str(error), file=file, place=at) from None


def _checked(values: Floats, variable: Variable, case: Case, key: str) -> Floats:
    require_within(values, as_parameter(variable), case, key)
    return values
