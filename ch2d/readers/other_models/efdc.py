"""EFDC grids: `cell.inp`, `dxdy.inp`, and `corners.inp` or else `lxly.inp`."""

import re
from pathlib import Path

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.decoding import decode, read_bytes
from ch2d.readers.rasters import numbers_in
from ch2d.readers.wording import counted
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags

FILES = ("cell.inp", "dxdy.inp", "lxly.inp", "corners.inp")
_NOT_READ = {"mask.inp": "thin barriers", "mappgns.inp": "joins", "mappgew.inp": "joins"}
_WATER_CODES = list("1234578")
# The nodes around a cell, as steps in (j, i).
_AROUND = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])


def companions(path: Path) -> dict[str, Path]:
    """The files of the set to which this file or folder belongs. Empty if it is no EFDC grid."""
    if not path.is_dir() and not (path.name.lower() in FILES and path.is_file()):
        return {}
    folder = path if path.is_dir() else path.parent
    return {p.name.lower(): p for p in sorted(folder.iterdir()) if p.name.lower() in FILES}


def _data_lines(path: Path) -> list[tuple[int, str]]:
    lines = decode(read_bytes(path), path, "latin-1").text.split("\n")
    return [(k, line) for k, line in enumerate(lines, 1) if re.match(r"\s*\d", line)]


def _by_cell(path: Path, count: int) -> dict[tuple[int, int], Floats]:
    """The `count` numbers that follow I and J on each line, by our (j, i)."""
    rows = {}
    for number, line in _data_lines(path):
        values = numbers_in(" ".join(line.replace(",", " ").split()[: count + 2]), path, number)
        if values.size < count + 2 or not np.isfinite(values).all() or values[:2].min() < 1:
            cause = f"it should hold I, J and {count} more numbers"
            raise InputError(cause, file=path, place=f"line {number}", remedy="Correct it")
        rows[int(values[1]) - 1, int(values[0]) - 1] = values[2:]
    if not rows:
        raise InputError("it lists no cells", file=path, remedy="Export it again")
    return rows


def _water(path: Path) -> Flags:
    """The highest J comes first, and a wide grid is written in several blocks of columns."""
    rows: dict[int, str] = {}
    for number, line in _data_lines(path):
        if not (parts := re.fullmatch(r"\s*([0-9]{1,6})\s+([0-9]+)\s*", line)):
            cause = "it should hold J and then one digit for each cell"
            raise InputError(cause, file=path, place=f"line {number}", remedy="Correct it")
        rows[int(parts[1])] = rows.get(int(parts[1]), "") + parts[2]
    height, width = max(rows, default=0), max(map(len, rows.values()), default=0)
    limits.require_within(height * width, limits.MAX_CELLS, "cells", file=path, remedy="Use fewer")
    digits = [list(rows.get(j + 1, "").ljust(width, "0")) for j in range(height)]
    return np.isin(np.array(digits, "U1").reshape(height, width), _WATER_CODES)


def _of_cells(path: Path, count: int, cells: np.ndarray) -> Floats:
    rows = _by_cell(path, count)
    for j, i in cells.tolist():
        if (j, i) not in rows:
            cause = f"the water cell I = {i + 1}, J = {j + 1} is not listed"
            raise InputError(cause, file=path, remedy="Use files of one and the same grid")
    return np.array([rows[j, i] for j, i in cells.tolist()]).reshape(-1, count)


def _corners_from_centres(centres: Floats, sizes: Floats, cells: np.ndarray) -> Floats:
    """Rectangles of DX by DY, turned as `lxly.inp` says. Old files give centres in kilometres."""
    middle = centres[:, :2]
    beside = np.flatnonzero((np.diff(cells, axis=0) == (0, 1)).all(axis=1))
    if beside.size:
        apart = np.hypot(*(middle[beside + 1] - middle[beside]).T)
        middle = middle * (1000 if np.median(apart) < 0.01 * np.median(sizes[beside, 0]) else 1)
    offsets = (_AROUND[:, ::-1] - 0.5) * sizes[:, None, :2]
    return middle[:, None] + np.einsum("cab,ckb->cka", centres[:, 2:].reshape(-1, 2, 2), offsets)


def _shared_nodes(
    outlines: Floats, cells: np.ndarray, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Nodes as (j, i, 2), and how far each cell's own corners lie from them.

    Files differ in the corner that they start from and the way round, so all eight are tried.
    """
    j, i = np.moveaxis(cells[:, None] + _AROUND, -1, 0)
    counts = np.zeros((shape[0] + 1, shape[1] + 1, 1))
    np.add.at(counts, (j, i), 1)
    trials = []
    for order in (np.roll(way, turn) for way in ([0, 1, 2, 3], [3, 2, 1, 0]) for turn in range(4)):
        sums = np.zeros((*counts.shape[:2], 2))
        np.add.at(sums, (j, i), outlines[:, order])
        nodes = sums / np.where(counts, counts, np.nan)
        trials.append(
            (nodes, np.linalg.norm(nodes[j, i] - outlines[:, order], axis=-1).max(axis=1))
        )
    return min(trials, key=lambda trial: trial[1].sum())


def read_efdc(path: Path) -> CurvilinearGrid:
    files = companions(path)
    if "dxdy.inp" not in files or not files.keys() & {"corners.inp", "lxly.inp"}:
        cause = "an EFDC grid needs dxdy.inp, and corners.inp or lxly.inp"
        raise InputError(cause, file=path, remedy="Put them in one folder")
    if "cell.inp" in files:
        water = _water(files["cell.inp"])
    else:
        listed = np.array(list(_by_cell(files["dxdy.inp"], 4)), float)
        count = np.prod(listed.max(axis=0) + 1)
        limits.require_within(count, limits.MAX_CELLS, "cells", file=path, remedy="Use fewer")
        water = np.zeros(listed.max(axis=0).astype(int) + 1, bool)
        water[tuple(listed.astype(int).T)] = True
    cells = np.argwhere(water)
    if not cells.size:
        raise InputError("cell.inp marks no cell as water", file=path, remedy="Export it again")
    sizes = _of_cells(files["dxdy.inp"], 4, cells)
    if "corners.inp" in files:
        outlines = _of_cells(files["corners.inp"], 8, cells).reshape(-1, 4, 2)
    else:
        outlines = _corners_from_centres(_of_cells(files["lxly.inp"], 6, cells), sizes, cells)
        notify("There is no corners.inp, so the corners are estimated from lxly.inp.")
    nodes, moved = _shared_nodes(outlines, cells, water.shape)
    if far := np.count_nonzero(moved > 0.25 * sizes[:, :2].min(axis=1)):
        notify(
            f"{counted(far, 'EFDC cell')} had corners moved, by up to {moved.max():.0f} m, to meet."
        )
    for other in sorted(files["dxdy.inp"].parent.iterdir()):
        if what := _NOT_READ.get(other.name.lower()):
            notify(f"The {what} in {other.name} are not read.")
    bed = np.full(water.shape, np.nan)
    bed[water] = sizes[:, 3]
    return CurvilinearGrid(nodes[..., 0], nodes[..., 1], bed)
