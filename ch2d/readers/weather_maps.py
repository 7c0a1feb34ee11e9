"""Maps of wind and air pressure in CF netCDF, or in ERA5's zip, read one time at a time."""

import re
import shutil
import tempfile
import weakref
import zipfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.datasets import floats, is_netcdf_file, opened
from ch2d.units import UnitError, convert
from grids.basics import Floats

# For each of our names, its unit and the names and standard names that files give it, best first.
_VARIABLES = {
    "eastward_wind": (
        "m s-1",
        "u10 10u u10m ugrd_10maboveground eastward_wind uas uwnd uwind x_wind",
    ),
    "northward_wind": (
        "m s-1",
        "v10 10v v10m vgrd_10maboveground northward_wind vas vwnd vwind y_wind",
    ),
    "wind_speed": ("m s-1", "wind_speed si10"),
    "wind_from_direction": ("degree", "wind_from_direction wdir10"),
    "air_pressure": (
        "Pa",
        "msl air_pressure_at_mean_sea_level air_pressure_at_sea_level prmsl prmsl_meansealevel "
        "mslp slp psl air_pressure pair",
    ),
    "surface_pressure": ("Pa", "sp surface_air_pressure psfc ps"),
}
_WATER = r"(?i)tp|e|pr|.*(precip|rain|evapo).*"
_AXES = {
    "longitude": r"(?i)degrees?_?e(ast)?|lon|longitude",
    "latitude": r"(?i)degrees?_?n(orth)?|lat|latitude",
    "x": r"projection_x_coordinate|x",
    "y": r"projection_y_coordinate|y",
}
Window = tuple[slice, slice]


@dataclass(frozen=True)
class MapGrid:
    """1-D axes of the columns and the rows, or 2-D places. `crs` is that of projected axes."""

    x: Floats
    y: Floats
    geographic: bool
    crs: str | None = None


class MapVariable:
    """One variable's maps, from one file or from several that follow each other."""

    def __init__(self, dataset: Any, stored: Any, unit: str, path: Path) -> None:
        self.name, self._unit, self._path = stored.name, unit, path
        self.grid, self._plane = _grid_of(dataset, stored, path)
        self._clock, self.times = _times_of(dataset, stored, path)
        self._records = [(stored, index) for index in range(len(self.times))]
        self.owner: WeatherMaps | None = None
        self.along_grid = getattr(stored, "standard_name", "") in ("x_wind", "y_wind")
        for name in stored.dimensions:
            if (
                name not in (self._clock, *self._plane, "expver")
                and len(dataset.dimensions[name]) > 1
            ):
                remedy = "Keep one level and one member, the wind being that at 10 m"
                raise InputError(
                    f"it varies along {name}", file=path, place=self.name, remedy=remedy
                )
        if not getattr(stored, "units", ""):
            remedy = f'Give it the attribute units = "{unit}"'
            raise InputError("it states no unit", file=path, place=self.name, remedy=remedy)
        self.extend(None)

    def extend(self, later: "MapVariable | None") -> None:
        if later is not None:
            if not (
                np.array_equal(later.grid.x, self.grid.x)
                and np.array_equal(later.grid.y, self.grid.y)
            ):
                raise InputError(
                    "its files cover different areas", file=self._path, remedy="Keep one area"
                )
            self.times = np.append(self.times, later.times)
            self._records += later._records
        self.times, first = np.unique(self.times, return_index=True)
        self._records = [self._records[k] for k in first]

    def read(self, record: int, window: Window) -> Floats:
        """[row, column] in our unit, with NaN where it is missing."""
        stored, index = self._records[record]
        where = {self._clock: index, "expver": slice(None)} | dict(
            zip(self._plane, window, strict=True)
        )
        try:
            block = stored[tuple(where.get(name, 0) for name in stored.dimensions)]
            values = convert(np.ma.filled(block.astype(float), np.nan), stored.units, self._unit)
        except (OSError, RuntimeError, UnitError) as error:
            raise InputError(str(error), file=self._path, place=self.name) from None
        left = [name for name in stored.dimensions if name in ("expver", *self._plane)]
        values = np.moveaxis(values, [left.index(name) for name in self._plane], [-2, -1])
        # ERA5's final and provisional data each fill part of the period.
        return np.fmax.reduce(values) if values.ndim == 3 else values


def _axis(dataset: Any, stored: Any, role: str) -> Any:
    for variable in dataset.variables.values():
        words = [variable.name, *(getattr(variable, key, "") for key in ("standard_name", "units"))]
        on_it = 0 < variable.ndim <= 2 and set(variable.dimensions) <= set(stored.dimensions)
        if on_it and any(re.fullmatch(_AXES[role], str(word)) for word in words):
            return variable
    return None


def _plane_of(dataset: Any, stored: Any) -> tuple[Any, Any, tuple[str, ...], bool] | None:
    """A variable's two coordinates, its rows' and columns' dimensions, and if those are degrees."""
    for roles in (("longitude", "latitude"), ("x", "y")):
        x, y = (_axis(dataset, stored, role) for role in roles)
        if x is not None and y is not None:
            plane = tuple(dict.fromkeys((*y.dimensions, *x.dimensions)))
            if len(plane) == 2 and stored.ndim > 2 and max(x.size, y.size) > 1:
                return x, y, plane, roles[0] == "longitude"
    return None


def _grid_of(dataset: Any, stored: Any, path: Path) -> tuple[MapGrid, tuple[str, ...]]:
    found = _plane_of(dataset, stored)
    assert found is not None
    x_axis, y_axis, plane, geographic = found
    x, y = (floats(dataset, axis.name, path) for axis in (x_axis, y_axis))
    if not (np.isfinite(x).all() and np.isfinite(y).all() and x.ndim == y.ndim):
        raise InputError("its coordinates have gaps", file=path, remedy="Download it again")
    if geographic:
        return MapGrid(x, y, True), plane
    import pyproj

    try:
        scale = convert(1.0, getattr(x_axis, "units", "m"), "m")
        mapping = dataset.variables.get(getattr(stored, "grid_mapping", ""))
        crs = None if mapping is None else pyproj.CRS.from_cf(mapping.__dict__).to_wkt()
    except (UnitError, pyproj.exceptions.CRSError) as error:
        remedy = "Add the variables longitude and latitude"
        raise InputError(
            f"its projection is not known ({error})", file=path, remedy=remedy
        ) from None
    return MapGrid(x * scale, y * scale, False, crs), plane


def _times_of(dataset: Any, stored: Any, path: Path) -> tuple[str, Floats]:
    import netCDF4

    clocks = [
        variable
        for variable in dataset.variables.values()
        if variable.ndim == 1
        and variable.dimensions[0] in stored.dimensions
        and " since " in getattr(variable, "units", "")
    ]
    if not clocks:
        remedy = 'Give it a time with units like "hours since 2022-01-01"'
        raise InputError("it has no times", file=path, place=stored.name, remedy=remedy)
    clock = max(clocks, key=lambda variable: variable.name == "valid_time")
    try:
        calendar = getattr(clock, "calendar", "standard")
        dates = netCDF4.num2date(floats(dataset, clock.name, path), clock.units, calendar)
        stamps = np.array([date.isoformat() for date in np.array(dates)], "datetime64[ms]")
    except (ValueError, OverflowError, AttributeError) as error:
        remedy = "Give it times in the standard calendar"
        raise InputError(f"its times cannot be read ({error})", file=path, remedy=remedy) from None
    return clock.dimensions[0], stamps.astype(float) / 1e3


class WeatherMaps:
    """`variables` is empty if the file holds no maps. It is open while they are in use."""

    def __init__(self, path: Path) -> None:
        self.path, self._open = path, ExitStack()
        self.variables: dict[str, MapVariable] = {}
        self.has_rain = False
        try:
            for file in self._netcdf_files():
                self._add(self._open.enter_context(opened(file)))
        except BaseException:
            self._open.close()
            raise
        for variable in self.variables.values():
            variable.owner = self
        closing = weakref.finalize(self, self._open.close)
        if not self.variables:
            closing()

    def _netcdf_files(self) -> list[Path]:
        if is_netcdf_file(self.path):
            return [self.path]
        files: list[Path] = []
        with suppress(zipfile.BadZipFile, IsADirectoryError), zipfile.ZipFile(self.path) as archive:
            members = [item for item in archive.infolist() if item.filename.lower().endswith(".nc")]
            if members:
                folder = self._open.enter_context(tempfile.TemporaryDirectory(prefix="ch2d-"))
                if sum(item.file_size for item in members) > shutil.disk_usage(folder).free:
                    remedy = "Unpack it yourself, and name the file with the wind"
                    raise InputError("there is no room to unpack it", file=self.path, remedy=remedy)
            for number, member in enumerate(members):
                files.append(Path(folder, f"{number}.nc"))
                with archive.open(member) as packed, files[-1].open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
        return list(filter(is_netcdf_file, files))

    def _add(self, dataset: Any) -> None:
        named: dict[str, Any] = {}
        for stored in dataset.variables.values():
            if stored.ndim > 2 and _plane_of(dataset, stored):
                words = stored.name.lower(), getattr(stored, "standard_name", "")
                self.has_rain |= any(re.fullmatch(_WATER, word) for word in words)
                named = dict.fromkeys(words, stored) | named
        for ours, (unit, names) in _VARIABLES.items():
            if (name := next((name for name in names.split() if name in named), None)) is not None:
                variable = MapVariable(dataset, named[name], unit, self.path)
                if self.variables.setdefault(ours, variable) is not variable:
                    self.variables[ours].extend(variable)
