"""Delft3D-FLOW grids: `.grd` nodes, `.dep` depths, `.enc` enclosure, `.dry` cells, `.thd` dams.

Delft3D counts from 1 and keeps an unused row and column of cells on each side, so our cell (j, i)
is its (m, n) = (i + 2, j + 2).
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import doubt, notify
from ch2d.readers.coordinates import sidecar_crs
from ch2d.readers.decoding import decode, read_bytes
from ch2d.readers.other_models.projection import projected
from ch2d.readers.rasters import numbers_in
from ch2d.readers.wording import counted
from ch2d.text import write_text
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, corners

# Each companion's ending, and the key that names it in a model's `.mdf` file.
_COMPANIONS = {".dep": "Fildep", ".enc": "Filgrd", ".dry": "Fildry", ".thd": "Filtd"}
_NO_NODE, _NO_DEPTH = -999.999, -999.0
_FINEST_LIKELY = 0.5
_ROW_LABEL = re.compile(r"(?i)ETA\s*=\s*\d+")


def is_grid(start: bytes) -> bool:
    return bool(re.search(rb"(?im)^\s*ETA\s*=\s*1\s", start.replace(b"\0", b"")))


def _text(path: Path) -> str:
    """Without comments, which run from an asterisk to the end of the line."""
    return re.sub(r"\*.*", "", decode(read_bytes(path), path, "latin-1").text)


def _numbers(text: str, path: Path, first_line: int = 1) -> Floats:
    return numbers_in(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", text), path, first_line)


def _model_settings(grid: Path) -> tuple[Path | None, dict[str, str]]:
    """The `.mdf` file beside the grid that uses it, and its text settings."""
    for model in sorted(path for path in grid.parent.iterdir() if path.suffix.lower() == ".mdf"):
        found = re.findall(r"(?m)^\s*(\w+)\s*=\s*#(.*?)#", _text(model))
        settings = {key.lower(): value.strip() for key, value in found}
        if settings.get("filcco", "").lower() == grid.name.lower():
            return model, settings
    return None, {}


def companions(grid: Path) -> dict[str, Path]:
    """By the model's settings, else by the grid's name, else the folder's only `.dep`."""
    beside = {path.name.lower(): path for path in sorted(grid.parent.iterdir())}
    stem = Path(grid.name.lower().removesuffix(".gz")).stem
    model, settings = _model_settings(grid)
    found = {".mdf": model} if model else {}
    for ending, key in _COMPANIONS.items():
        name = settings.get(key.lower(), "").lower() or stem + ending
        if path := beside.get(name) or beside.get(f"{name}.gz"):
            found[ending] = path
    depths = [path for name, path in beside.items() if name.endswith(".dep")]
    if ".dep" not in found and len(depths) == 1:
        found[".dep"] = depths[0]
    return found


def read_nodes(path: Path) -> tuple[Floats, Floats, bool]:
    """The nodes as (n, m), NaN where missing, and whether they are degrees."""
    text = _text(path)
    start = label.start() if (label := _ROW_LABEL.search(text)) else len(text)
    header = text[:start]
    size = re.search(r"(?m)^\s*(\d{1,9})\s+(\d{1,9})\s*$", header)
    if size is None or min(int(size[1]), int(size[2])) < 2:
        raise InputError("its header gives no grid size", file=path, remedy="Export it again")
    m, n = int(size[1]), int(size[2])
    limits.require_within(m * n, limits.MAX_CELLS, "cells", file=path, remedy="Use a coarser grid")
    values = _numbers(_ROW_LABEL.sub("", text[start:]), path, header.count("\n") + 1)
    if values.size != 2 * m * n:
        cause = f"{m} x {n} nodes need {2 * m * n:,} coordinates, but there are {values.size:,}"
        raise InputError(cause, file=path, remedy="Export it again")
    x, y = values.reshape(2, n, m)
    declared = re.search(r"(?i)missing\s+value\s*=\s*(\S+)", header)
    for mark in _numbers(declared[1], path) if declared else (0.0, _NO_NODE):
        absent = np.isclose(x, mark, rtol=1e-6, atol=0) & np.isclose(y, mark, rtol=1e-6, atol=0)
        x[absent] = y[absent] = np.nan
    if system := re.search(r"(?i)coordinate\s+system\s*=\s*(\w+)", header):
        return x, y, system[1].lower() == "spherical"
    # Older files say it only in their first line, which is a comment.
    if b"spherical" in read_bytes(path)[:400].replace(b"\0", b"").split(b"\n")[0].lower():
        return x, y, True
    steps = np.hypot(np.diff(x), np.diff(y))
    if np.nanmax(np.abs(y), initial=0) <= 90 and 0 < np.nanmax(steps, initial=0) < _FINEST_LIKELY:
        doubt(
            f"{path.name} names no coordinate system and was read in metres, which makes its cells "
            f"at most {np.nanmax(steps):.2g} m long. If it is in degrees, add the line: "
            "Coordinate System = Spherical"
        )
    return x, y, False


def read_depths(path: Path, nodes: tuple[int, ...]) -> Floats:
    """Positive down, NaN where missing, with one row and one column more than the nodes."""
    shape = nodes[0] + 1, nodes[1] + 1
    values = _numbers(_text(path), path)
    if values.size != shape[0] * shape[1]:
        raise InputError(
            f"it has {values.size:,} depths, but the grid needs {shape[1]} x {shape[0]}",
            file=path,
            remedy="Put the grid's own .dep beside it, under the same name",
        )
    return np.where(np.abs(values - _NO_DEPTH) < 1.0, np.nan, values).reshape(shape)


def _cell_depths(depths: Floats, at_centres: bool) -> Floats:
    if at_centres or (np.isnan(depths[0]).all() and np.isnan(depths[:, 0]).all()):
        return depths[1:-1, 1:-1]
    return np.ma.filled(np.ma.masked_invalid(corners(depths[:-1, :-1])).mean(axis=-1), np.nan)


def _index_rows(path: Path, count: int) -> Iterator[tuple[list[int], str]]:
    for number, line in enumerate(_text(path).split("\n"), 1):
        if words := line.split():
            if len(words) < count or not all(re.fullmatch(r"[0-9]{1,9}", w) for w in words[:count]):
                cause = f"it should start with {count} whole numbers"
                raise InputError(cause, file=path, place=f"line {number}", remedy="Correct it")
            yield [int(word) for word in words[:count]], "".join(words[count : count + 1]).upper()


def read_enclosure(path: Path, shape: tuple[int, ...]) -> Flags:
    """The cells within. Each polygon runs through the idle cells around water or on an island."""
    n, m = np.indices(shape) + 2
    inside, idle = np.zeros(shape, bool), np.zeros(shape, bool)
    ring: list[list[int]] = []
    for point, _ in _index_rows(path, 2):
        ring.append(point)
        if len(ring) > 1 and point == ring[0]:
            idle |= shapely.intersects_xy(shapely.LineString(ring), m, n)
            if len(ring) > 3:
                inside ^= shapely.contains_xy(shapely.Polygon(ring), m, n)
            ring = []
    if ring:
        raise InputError(
            "its last polygon is not closed", file=path, remedy="Repeat its first point"
        )
    return inside & ~idle


def _mark_runs(path: Path, flags: Flags, origin: tuple[int, int], kind: str | None = None) -> None:
    """Sets the straight or diagonal runs `m1 n1 m2 n2`. `origin` is the (n, m) of flags[0, 0]."""
    for (m1, n1, m2, n2), letter in _index_rows(path, 4):
        if kind in (None, letter):
            count = min(max(abs(m2 - m1), abs(n2 - n1)), sum(flags.shape)) + 1
            j, i = (
                np.linspace((n1, m1), (n2, m2), count).round().astype(int).T - np.c_[list(origin)]
            )
            within = (j >= 0) & (i >= 0) & (j < flags.shape[0]) & (i < flags.shape[1])
            flags[j[within], i[within]] = True


def read_delft3d(path: Path, crs: str | None) -> CurvilinearGrid:
    """Depths at nodes are averaged over each cell."""
    x, y, spherical = read_nodes(path)
    files = companions(path)
    if ".dep" not in files:
        raise InputError(
            "there is no depth file for this grid",
            file=path,
            remedy="Put its .dep beside it, under the same name",
        )
    if files[".dep"].name.split(".")[0].lower() != path.name.split(".")[0].lower():
        notify(f"The depths of {path.name} were taken from {files['.dep'].name}.")
    at_centres = _model_settings(path)[1].get("dpsopt", "").upper() == "DP"
    depth = _cell_depths(read_depths(files[".dep"], x.shape), at_centres)
    water = np.isfinite(corners(x + y)).all(axis=-1)
    if ".enc" in files:
        water &= read_enclosure(files[".enc"], water.shape)
    nj, ni = water.shape
    dry, closed_i, closed_j = (np.zeros(s, bool) for s in ((nj, ni), (nj, ni + 1), (nj + 1, ni)))
    if ".dry" in files:
        _mark_runs(files[".dry"], dry, (2, 2))
    if ".thd" in files:  # A dam stands on the high side of its cell.
        _mark_runs(files[".thd"], closed_i, (2, 1), "U")
        _mark_runs(files[".thd"], closed_j, (1, 2), "V")
    if unsounded := np.count_nonzero(water & ~dry & np.isnan(depth)):
        notify(f"{path.name}: {counted(unsounded, 'cell')} with no depth became land.")
    if spherical:
        x, y, crs = projected(x, y, crs)
    else:
        crs = sidecar_crs(path)
    return CurvilinearGrid(x, y, np.where(water & ~dry, -depth, np.nan), closed_i, closed_j, crs)


def _block(values: Floats, per_line: int, labelled: bool) -> str:
    lines = []
    for n, row in enumerate(values.tolist(), 1):
        for start in range(0, len(row), per_line):
            label = f" ETA={n:5d}" if start == 0 else " " * 10
            numbers = "".join(f"{value:26.17E}" for value in row[start : start + per_line])
            lines.append(label * labelled + numbers + "\n")
    return "".join(lines)


def _enclosure(active: Flags) -> str:
    """Half a cell outside the active cells' outline lie the middles of the idle ones."""
    changes = np.diff(np.pad(active, ((0, 0), (1, 1))).astype(int), axis=1)
    (j, first), (_, after) = np.nonzero(changes == 1), np.nonzero(changes == -1)
    area = shapely.union_all(shapely.box(first + 1, j + 1, after + 2, j + 3)).simplify(0)
    rings = shapely.get_rings(shapely.get_parts(area))
    return "".join(f"{m:6.0f}{n:6.0f}\n" for ring in rings for m, n in ring.coords)


def _runs(flags: Flags, origin: tuple[int, int], kind: str = "") -> str:
    j, i = np.nonzero(flags) + np.c_[list(origin)]
    return "".join(f"{m:6d}{n:6d}{m:6d}{n:6d}{kind}\n" for m, n in zip(i, j, strict=True))


def written_files(path: Path) -> list[Path]:
    return [path, *(path.with_suffix(ending) for ending in (*_COMPANIONS, ".prj"))]


def write_delft3d(path: Path, grid: CurvilinearGrid) -> None:
    """The `.grd` and its companions, with depths at the cells' centres."""
    nj, ni = grid.shape
    absent = np.isnan(grid.x_node + grid.y_node)
    nodes = "".join(
        _block(np.where(absent, _NO_NODE, v), 5, True) for v in (grid.x_node, grid.y_node)
    )
    depth = np.pad(
        np.where(grid.water, -grid.bed_elevation, _NO_DEPTH), 1, constant_values=_NO_DEPTH
    )
    if np.any(np.abs(grid.bed_elevation + _NO_DEPTH) < 1.0):
        cause = "a bed at 999 m cannot be told from Delft3D's mark for no depth"
        raise InputError(cause, file=path, remedy="Shift the datum with grid.bed_offset")
    texts = {
        path.suffix: "* Written by ch2d\nCoordinate System = Cartesian\n"
        f"Missing Value     = {_NO_NODE:26.17E}\n{ni + 1:8d}{nj + 1:8d}\n 0 0 0\n{nodes}",
        ".dep": _block(depth, 5, False),
        ".enc": _enclosure(np.isfinite(grid.x_center + grid.y_center)),
        ".dry": _runs(~grid.water, (2, 2)),
        ".thd": _runs(grid.closed_i, (2, 1), " U") + _runs(grid.closed_j, (1, 2), " V"),
        ".prj": "",
    }
    if grid.crs:
        import pyproj

        texts[".prj"] = pyproj.CRS(grid.crs).to_wkt()
    for ending, text in texts.items():
        if text:
            write_text(path.with_suffix(ending), text)
        else:  # One left from an earlier grid would be read with this one.
            path.with_suffix(ending).unlink(missing_ok=True)
    notify(f"{path.with_suffix('.dep').name} holds depths at cell centres: set Dpsopt = #DP#.")
    if grid.handedness < 0:
        notify(
            f"{path.name} runs clockwise. Delft3D-FLOW needs its orientation changed in RGFGRID."
        )
