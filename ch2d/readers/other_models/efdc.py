"""EFDC grids: `cell.inp`, `dxdy.inp`, and `corners.inp` or else `lxly.inp`."""

import re
from pathlib import Path

import numpy as np

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import doubt, notify
from ch2d.readers.decoding import decode, read_bytes
from ch2d.readers.other_models.projection import projected
from ch2d.readers.rasters import numbers_in
from ch2d.readers.wording import counted
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags
from grids.errors import GridError

FILES = ("cell.inp", "dxdy.inp", "lxly.inp", "corners.inp")
_NOT_READ = {"mask.inp": "thin barriers", "mappgns.inp": "joins", "mappgew.inp": "joins"}
_WATER_CODES = list("12345678")
# The nodes around a cell, as steps in (j, i).
_AROUND = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])


def companions(path: Path) -> dict[str, Path]:
    """The files of the set to which this file or folder belongs. Empty if it is no EFDC grid."""
    if not path.is_dir() and not (path.name.lower() in FILES and path.is_file()):
        return {}
    folder = path if path.is_dir() else path.parent
    return {p.name.lower(): p for p in sorted(folder.iterdir()) if p.name.lower() in FILES}


def settings_file(path: Path) -> Path | None:
    """The `efdc.inp` beside the grid."""
    folder = path if path.is_dir() else path.parent
    return next((p for p in sorted(folder.iterdir()) if p.name.lower() == "efdc.inp"), None)


def _conversions(path: Path) -> tuple[float, float, float]:
    """From card 11: the factor on DX and DY, and the offset and the factor on the bed."""
    if (settings := settings_file(path)) is None:
        return 1.0, 0.0, 1.0
    text = decode(read_bytes(settings), settings, "latin-1").text
    card = re.search(r"(?ims)^C11\b(?:(?!^C1[12][A-Z]|^C12).)*?^[ \t]*([-+.\d][^\n]*)", text)
    numbers = re.findall(r"[-+]?[\d.]*\d\.?(?:[eE][-+]?\d+)?", card[1])[:13] if card else []
    try:
        values = [float(number) for number in numbers]
        sizes, offset, factor = values[2], values[11], values[12]
    except (ValueError, IndexError):
        doubt(
            f"Card C11 of {settings.name} could not be read, so dxdy.inp is taken to be in metres."
        )
        return 1.0, 0.0, 1.0
    if (sizes, offset, factor) != (1, 0, 1):
        notify(
            f"By card C11 of {settings.name}, DX and DY are times {sizes:g}, and the bed is "
            f"{offset:g} + {factor:g} times its value in dxdy.inp."
        )
    return sizes, offset, factor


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


def _in_metres(
    points: Floats, sizes: Floats, cells: np.ndarray, crs: str | None
) -> tuple[Floats, str | None]:
    """Each cell's points (cell, point, 2) may be metres, feet, kilometres or degrees.

    Which, is told by how far apart neighbours are against their DX and DY.
    """
    number = {(j, i): k for k, (j, i) in enumerate(cells.tolist())}
    pairs = [
        (k, number[other], axis)
        for (j, i), k in number.items()
        for axis, other in enumerate(((j, i + 1), (j + 1, i)))
        if other in number
    ]
    if not pairs:
        return points, None
    first, second, axis = np.array(pairs).T

    def misfit(trial: Floats) -> float:
        apart = np.hypot(*(trial[second] - trial[first]).mean(axis=1).T)
        return float(np.median((sizes[first, axis] + sizes[second, axis]) / 2 / apart))

    factor = misfit(points)
    if factor > 20_000 and np.abs(points[..., 1]).max() <= 90:
        x, y, crs = projected(points[..., 0], points[..., 1], crs)
        notify("The EFDC grid's coordinates are degrees, as the sizes of its cells show.")
        return np.stack([x, y], axis=-1), crs
    for unit, size in (("metres", 1.0), ("kilometres", 1000.0), ("feet", 0.3048)):
        if 0.7 < factor / size < 1.4:
            if size != 1:
                notify(f"The EFDC grid's coordinates are {unit}, as the sizes of its cells show.")
            return points * size, None
    raise GridError(
        f"its cells lie {1 / factor:.3g} times as far apart as DX and DY say. Give dxdy.inp and "
        "the coordinates of one and the same grid, in metres"
    )


def _corners_from_centres(middles: Floats, turns: Floats, sizes: Floats) -> Floats:
    """Rectangles of DX by DY, turned as `lxly.inp` says."""
    offsets = (_AROUND[:, ::-1] - 0.5) * sizes[:, None, :2]
    corners: Floats = middles + np.einsum("cab,ckb->cka", turns.reshape(-1, 2, 2), offsets)
    return corners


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


def read_efdc(path: Path, crs: str | None = None) -> CurvilinearGrid:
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
    scale, offset, factor = _conversions(path)
    sizes[:, :2] *= scale
    if "corners.inp" in files:
        outlines = _of_cells(files["corners.inp"], 8, cells).reshape(-1, 4, 2)
        outlines, crs = _in_metres(outlines, sizes, cells, crs)
    else:
        centres = _of_cells(files["lxly.inp"], 6, cells)
        middles, crs = _in_metres(centres[:, None, :2], sizes, cells, crs)
        outlines = _corners_from_centres(middles, centres[:, 2:], sizes)
        notify("There is no corners.inp, so the corners are estimated from lxly.inp.")
    nodes, moved = _shared_nodes(outlines, cells, water.shape)
    if far := np.count_nonzero(moved > 0.25 * sizes[:, :2].min(axis=1)):
        notify(
            f"{counted(far, 'EFDC cell')} had corners moved, by up to {moved.max():.0f} m, to meet."
        )
    for other in sorted(files["dxdy.inp"].parent.iterdir()):
        if what := _NOT_READ.get(other.name.lower()):
            doubt(f"The {what} in {other.name} are not read, so the water is joined differently.")
    bed = np.full(water.shape, np.nan)
    bed[water] = offset + factor * sizes[:, 3]
    return CurvilinearGrid(nodes[..., 0], nodes[..., 1], bed, crs=crs)
