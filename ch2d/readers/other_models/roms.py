"""ROMS grids. Each rho point is a cell, the outer ring included."""

from pathlib import Path
from typing import Any

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.readers import datasets
from ch2d.readers.other_models.projection import projected
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j, corners


def is_grid(dataset: Any) -> bool:
    return "h" in dataset.variables and bool({"lon_rho", "x_rho"} & dataset.variables.keys())


def _is_spherical(dataset: Any) -> bool:
    if not {"lon_rho", "x_rho"} <= dataset.variables.keys():
        return "lon_rho" in dataset.variables
    if "spherical" not in dataset.variables:
        return True
    flag = np.ma.compressed(dataset["spherical"][...]).tolist()
    return not (flag and flag[0] in (0, b"F", b"f", "F", "f"))


def _around(centres: Floats) -> Floats:
    """Nodes midway between the centres, and half a cell beyond the outer ones."""
    return corners(np.pad(centres, 1, mode="reflect", reflect_type="odd")).mean(axis=-1)


def read_roms(dataset: Any, path: Path, crs: str | None) -> CurvilinearGrid:
    def field(name: str, shape: tuple[int, ...] | None = None) -> Floats:
        values = datasets.floats(dataset, name, path, 2 * limits.MAX_CELLS)
        if values.ndim != 2 or values.shape != (shape or values.shape):
            cause = f"{name} has the shape {values.shape}, which does not fit the grid"
            raise InputError(cause, file=path, remedy="Export it again")
        return values

    depth = field("h")
    nj, ni = depth.shape
    spherical = _is_spherical(dataset)
    east, north = ("lon", "lat") if spherical else ("x", "y")
    kind = "vert" if f"{east}_vert" in dataset.variables else "rho"
    shape = (nj + 1, ni + 1) if kind == "vert" else (nj, ni)
    x, y = field(f"{east}_{kind}", shape), field(f"{north}_{kind}", shape)
    x, y, crs = projected(x, y, crs) if spherical else (x, y, None)
    if kind == "rho":
        x, y = _around(x), _around(y)
        if f"{east}_psi" in dataset.variables:
            psi = field(f"{east}_psi", (nj - 1, ni - 1)), field(f"{north}_psi", (nj - 1, ni - 1))
            x[1:-1, 1:-1], y[1:-1, 1:-1] = projected(*psi, crs)[:2] if spherical else psi

    water = (
        field("mask_rho", depth.shape) > 0.5 if "mask_rho" in dataset.variables else depth == depth
    )
    # A masked face between two water cells is a thin wall.
    closed_i, closed_j = (np.logical_and(*beside(water, False)) for beside in (beside_i, beside_j))
    closed_i[:, 1:-1] &= "mask_u" in dataset.variables and field("mask_u", (nj, ni - 1)) < 0.5
    closed_j[1:-1] &= "mask_v" in dataset.variables and field("mask_v", (nj - 1, ni)) < 0.5
    return CurvilinearGrid(x, y, np.where(water, -depth, np.nan), closed_i, closed_j, crs)
