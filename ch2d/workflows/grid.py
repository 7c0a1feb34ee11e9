"""`ch2d.grid`: builds or converts a grid, and gives its picture and its quality figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.case.case import Case, case_from_tables
from ch2d.case.loading import read_toml
from ch2d.errors import InputError
from ch2d.examples import locate
from ch2d.hydro.inputs import Forcing
from ch2d.hydro.step_control import longest_step
from ch2d.inputs.connections import boundary_faces
from ch2d.inputs.fingerprints import input_files
from ch2d.inputs.grid.building import build_grid
from ch2d.inputs.places import Places
from ch2d.inputs.still_level import still_level
from ch2d.notices import collecting, notify
from ch2d.ownership import bears_our_mark, require_replaceable, writing
from ch2d.readers.grid_file import grid_files, is_grid_file, read_grid, write_grid, written_files
from ch2d.report.grid import GridView, quality_figures, quality_picture, quality_text
from ch2d.text import replacing
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_ANY_PERIOD = {"start": "2000-01-01T00:00:00Z", "end": "2000-01-02T00:00:00Z"}


@dataclass(frozen=True)
class GridResult:
    """A grid's nodes in metres, its bed (NaN on land) and its quality figures by name."""

    x_node: Floats
    y_node: Floats
    bed_elevation: Floats
    figures: dict[str, float]

    def __str__(self) -> str:
        return quality_text(self.figures)


def grid(
    source: Case | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> GridResult:
    """Build a case's grid, or read a grid file of ours or of another model.

    `out` is written in the format of its suffix (.nc, .grd or .geojson), with a picture beside it
    as .png.
    """
    path = None if out is None else Path(out)
    if path is not None:
        _require_known_format(path)
        require_replaceable(_outputs(path), overwrite=overwrite, vouched=_of_release_1(path))
    file = None if isinstance(source, Case) or _names_a_case(Path(source)) else Path(source)
    if file is None:
        case = _load(source, settings)
        view, inputs = _view_of_case(case), input_files(case)
    elif settings:
        raise InputError("settings change a case, not a grid file", remedy="Leave out --set")
    else:
        read = read_grid(file)
        view, inputs = _view(read, _likely_level(read)), grid_files(file)
    if path is not None:
        with writing(_outputs(path), overwrite=True, inputs=inputs, vouched=_of_release_1(path)):
            write_grid(path, view.grid)
            with replacing(path.with_suffix(".png")) as picture:
                picture.write_bytes(quality_picture(view))
    made = view.grid  # A kept grid is shared, and the caller may change these.
    arrays = made.x_node.copy(), made.y_node.copy(), made.bed_elevation.copy()
    return GridResult(*arrays, quality_figures(view))


def _names_a_case(source: Path) -> bool:
    if source.is_dir():
        return (source / "case.toml").exists()
    return source.suffix.lower() == ".toml" or not (source.is_file() and is_grid_file(source))


def _require_known_format(path: Path) -> None:
    if path.suffix.lower() not in (".nc", ".grd", ".geojson") or path.is_dir():
        remedy = "Name a file that ends in .nc, .grd (Delft3D) or .geojson"
        raise InputError("no grid format is known by this name", file=path, remedy=remedy)


def _outputs(path: Path) -> list[Path]:
    return [*written_files(path), path.with_suffix(".png")]


def _of_release_1(path: Path) -> list[Path]:
    """What release 0.1.0 wrote beside a grid of ours, with no mark of its own."""
    if not bears_our_mark(path):
        return []
    picture = path.with_suffix(".png")
    drawn = picture.is_file() and b"Software\0Matplotlib" in picture.read_bytes()[:200]
    return _outputs(path) if drawn else written_files(path)


def _load(source: Case | str | PathLike[str], settings: Mapping[str, Any] | None) -> Case:
    if isinstance(source, Case):
        return source.with_settings(settings) if settings else source
    file = locate(source, "case.toml")
    # A grid can be made before the period to run is known.
    return case_from_tables({"time": _ANY_PERIOD} | read_toml(file), file, settings)


def _likely_level(read: CurvilinearGrid) -> float:
    bed = read.bed_elevation
    return 0.0 if np.nanmedian(bed) < 0 else float(np.nanmax(bed))


def _view(
    made: CurvilinearGrid,
    level: float,
    forcing: Forcing | None = None,
    step: float | None = None,
    **more: Any,
) -> GridView:
    depth = np.nan_to_num(np.maximum(level - made.bed_elevation, 0))
    step = step or longest_step(made, depth, forcing or Forcing())
    return GridView(made, level, step, **more)


def _view_of_case(case: Case) -> GridView:
    from ch2d.inputs.flow import FlowSeries

    with collecting():  # so that each notice is given once
        built = build_grid(case)
    made = built.grid
    level, forcing, boundaries = _likely_level(made), None, {}
    # The picture is what shows the user why a boundary is misplaced, so it is drawn regardless.
    try:
        at_i, at_j = boundary_faces(Places(case, made))
        for number, boundary in enumerate(case.boundary):
            faces = np.r_[made.segments_i(at_i == number), made.segments_j(at_j == number)]
            boundaries[boundary.name] = faces
        forcing = Forcing(boundaries=tuple(FlowSeries(case).boundaries))
        if still_level(case) > np.nanmin(made.bed_elevation):
            level = still_level(case)
    except InputError as error:
        for problem in error.problems:
            notify(f"The grid is built, but the case will not run yet: {problem}")
    return _view(
        made, level, forcing, step=case.time.step, outline=built.outline, boundaries=boundaries
    )
