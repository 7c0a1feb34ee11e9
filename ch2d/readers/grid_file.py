"""Grid files: our own, any result that holds a grid, and those of other models."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import notify, understood
from ch2d.readers import datasets
from ch2d.readers.coordinates import crs_name, sidecars
from ch2d.readers.decoding import AnyPath
from ch2d.readers.other_models import delft3d, efdc, geojson, roms
from ch2d.storage import netcdf
from ch2d.storage.relief import read_relief
from ch2d.units import UnitError, convert
from grids.curvilinear import CurvilinearGrid
from grids.errors import GridError

FORMAT_VERSION = 2
_LAND_MARKS = (999, 9999, 99999)


def _lengths(dataset: Any, name: str, dimensions: tuple[str, str], path: Path) -> Any:
    values = datasets.floats(dataset, name, path, 2 * limits.MAX_CELLS)
    if dataset[name].dimensions == dimensions[::-1]:
        values = values.T
    try:
        return convert(values, str(getattr(dataset[name], "units", "")) or "m", "m")
    except UnitError as error:
        raise InputError(str(error), file=path, place=name, remedy="Store it in metres") from None


def _without_land_marks(bed: Any, path: Path) -> Any:
    """A run of nines that lies far from every other elevation is a mark, and no trench."""
    marked = np.isin(np.abs(bed), _LAND_MARKS)
    others = np.abs(bed[~marked & np.isfinite(bed)])
    if not (marked.any() and others.size and others.max() < np.abs(bed[marked]).min() / 2):
        return bed
    notify(f"{path.name}: a bed elevation of {bed[marked][0]:g} is taken to mark land.")
    return np.where(marked, np.nan, bed)


def _read_ours(dataset: Any, path: Path) -> CurvilinearGrid:
    if getattr(dataset, "ch2d_format", None) == "grid":
        netcdf.require_version(
            int(getattr(dataset, "ch2d_format_version", 1)), FORMAT_VERSION, path
        )
    x, y = (_lengths(dataset, name, ("j_node", "i_node"), path) for name in ("x_node", "y_node"))
    walls = {
        name: np.nan_to_num(datasets.floats(dataset, name, path)) != 0
        for name in ("closed_i", "closed_j")
        if name in dataset.variables
    }
    bed = _without_land_marks(_lengths(dataset, "bed_elevation", ("j", "i"), path), path)
    if np.isinf(bed).any() or np.any(np.abs(bed) > 12_000):
        cause = f"a bed elevation of {bed.flat[np.nanargmax(np.abs(bed))]:g} m is not possible"
        raise InputError(cause, file=path, remedy="Mark land with NaN")
    crs = getattr(dataset, "grid_crs", None)
    if crs is None and "crs" in dataset.variables and hasattr(dataset["crs"], "crs_wkt"):
        crs = crs_name(dataset["crs"].crs_wkt, path)
    return CurvilinearGrid(x, y, bed, **walls, crs=crs, relief=read_relief(dataset))


def _starts_as_delft3d(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(20_000)
        if start.startswith(b"\x1f\x8b"):
            start = zlib.decompressobj(wbits=31).decompress(start, 20_000)
    except (OSError, zlib.error):
        return False
    return delft3d.is_grid(start)


def is_grid_file(path: Path) -> bool:
    if not datasets.is_netcdf_file(path):
        return bool(efdc.companions(path)) or _starts_as_delft3d(path)
    with datasets.opened(path) as dataset:
        return bool({"x_node", "y_node"} & dataset.variables.keys()) or roms.is_grid(dataset)


def _read_any(path: Path, crs: str | None) -> tuple[str, CurvilinearGrid]:
    if datasets.is_netcdf_file(path):
        with datasets.opened(path) as dataset:
            if "x_node" not in dataset.variables and roms.is_grid(dataset):
                return "ROMS grid", roms.read_roms(dataset, path, crs)
            return "ch2d grid", _read_ours(dataset, path)
    if efdc.companions(path):
        return "EFDC grid", efdc.read_efdc(path, crs)
    limits.require_readable(path)
    if _starts_as_delft3d(path):
        return "Delft3D grid", delft3d.read_delft3d(path, crs)
    raise InputError(
        "this is not a grid that can be read",
        file=path,
        remedy="Give a netCDF grid of ch2d or ROMS, a Delft3D .grd, or EFDC's dxdy.inp",
    )


def read_grid(path: AnyPath, *, crs: str | None = None) -> CurvilinearGrid:
    """A grid in metres. One in degrees is projected to `crs`, or else to a local projection.

    One that names no coordinate system is taken to be in `crs`.
    """
    path = Path(path)
    try:
        with np.errstate(all="ignore"):
            kind, grid = _read_any(path, crs)
    except GridError as error:
        raise InputError(str(error), file=path) from None
    if crs and not grid.crs:
        grid = grid.replace(crs=crs)
    nj, ni = grid.shape
    area = grid.water_area[grid.water].sum() / 1e6
    understood(path, f"{kind}: {nj} x {ni} cells, {grid.water.sum():,} of water, {area:.6g} km2")
    return grid


def grid_files(path: AnyPath) -> list[Path]:
    """The files that hold this grid."""
    path = Path(path)
    if files := efdc.companions(path):
        return list(files.values())
    return [path, *delft3d.companions(path).values()] if _starts_as_delft3d(path) else [path]


def grid_sidecars(path: Path) -> list[Path]:
    """The files that say where this grid lies, or in what units."""
    if efdc.companions(path):
        return list(filter(None, [efdc.settings_file(path)]))
    return sidecars(path)


def written_files(path: Path) -> list[Path]:
    """Every file that `write_grid` may replace."""
    return delft3d.written_files(path) if path.suffix.lower() == ".grd" else [path]


def write_grid(path: AnyPath, grid: CurvilinearGrid) -> None:
    """As netCDF, Delft3D or GeoJSON, by the name's ending."""
    path = Path(path)
    if grid.relief is not None and path.suffix.lower() != ".nc":
        notify(f"{path.name} keeps only whole cells and their mean beds, not the relief within.")
    if path.suffix.lower() == ".grd":
        delft3d.write_delft3d(path, grid)
    elif path.suffix.lower() in (".geojson", ".json"):
        geojson.write_geojson(path, grid)
    elif path.suffix.lower() == ".nc":
        with netcdf.creating(path, kind="grid", version=FORMAT_VERSION, title="Grid", grid=grid):
            pass  # The grid is all that it holds.
    else:
        cause = "the name's ending does not say what to write"
        raise InputError(cause, file=path, remedy="End it in .nc, .grd (Delft3D) or .geojson")
