"""The page of a bay that has not run: as much of its case as there is yet, or only its outline."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import tomli_w

from ch2d.case.case import Case, CaseError, case_from_tables
from ch2d.case.grid import with_mesh_depths
from ch2d.case.loading import read_toml
from ch2d.errors import InputError
from ch2d.inputs.connections import boundary_faces
from ch2d.inputs.grid.building import build_grid
from ch2d.inputs.outline import water_outline
from ch2d.inputs.places import Places
from ch2d.inputs.projection import Projection
from ch2d.inputs.surveys import projected, read_survey
from ch2d.notices import notify
from ch2d.readers.coordinates import is_geographic
from ch2d.readers.grid_file import is_grid_file, read_grid
from ch2d.readers.shapes import read_shapes
from ch2d.report.marks import Mark, boundary_marks, case_marks, marks_of
from ch2d.report.viewer import geometry
from ch2d.report.viewer.packing import pack
from ch2d.report.viewer.page import describe_variable, viewer_html
from ch2d.transformers import DEGREES, transformer, utm_zone
from grids.curvilinear import CurvilinearGrid

_TWO_DAYS = {"start": "2024-07-01T00:00:00Z", "end": "2024-07-03T00:00:00Z"}
_STAND_IN = 1.0  # m, for a cell size or a depth that the case does not give yet
_MOST_SOUNDINGS = 100_000
_YOUR_OWN = "  # put in your own"
_FIRST_CELLS = 1000


class Draft:
    """A case that may lack anything but its water. What is wrong with it goes into `faults`."""

    def __init__(self, case: Case, *, has_cells: bool = True, has_depths: bool = True) -> None:
        self.case, self.has_cells, self.has_depths = case, has_cells, has_depths
        self.faults: list[str] = []
        self.opening = ""

    @classmethod
    def of_tables(cls, tables: dict[str, Any], path: Path, soundings: Sequence[Path]) -> "Draft":
        tables = {"time": _TWO_DAYS} | {key.lower(): table for key, table in tables.items()}
        lacks_cells = lacks_depths = False
        if isinstance(grid := tables.get("grid"), dict):
            grid = {key.lower(): value for key, value in grid.items()}
            grid = tables["grid"] = with_mesh_depths(grid)
            if soundings:
                grid.pop("depth", None)
                grid["soundings"] = [str(file) for file in soundings]
            lacks_cells = "water" in grid and "cell_size" not in grid
            lacks_depths = "water" in grid and not grid.keys() & {"soundings", "depth"}
            grid |= {"cell_size": _STAND_IN} if lacks_cells else {}
            grid |= {"depth": _STAND_IN} if lacks_depths else {}
        faults = []
        try:
            case = case_from_tables(tables, path)
        except CaseError as error:
            if error.sound_part is None:
                raise
            case, faults = error.sound_part, error.problems
        draft = cls(case, has_cells=not lacks_cells, has_depths=not lacks_depths)
        draft.faults += faults
        return draft

    @classmethod
    def of_file(cls, path: Path, soundings: Sequence[Path]) -> "Draft":
        """From a case file, a grid file or an outline."""
        if path.suffix.lower() == ".toml":
            tables = read_toml(path)
            if "case" in tables and "grid" not in tables:
                remedy = "Run it with `ch2d study`, and view the folder of its results"
                raise InputError("this is a study's file", file=path, remedy=remedy)
            return cls.of_tables(tables, path, soundings)
        is_grid = is_grid_file(path)
        crs = read_grid(path).crs if is_grid else _projection_for(path)
        tables = {"site": {"crs": crs}} if crs else {}
        tables["grid"] = {"file" if is_grid else "water": path.name}
        draft = cls.of_tables(tables, path, soundings)
        if not is_grid:
            names = [Path(os.path.relpath(file, path.parent)).as_posix() for file in soundings]
            tables["grid"] |= {"soundings": names} if names else {"depth": "5 m"}
            tables["grid"]["cell_size"] = f"{_first_cell_size(draft.outline().area):g} m"
            if len(names) == 1:
                tables["grid"]["soundings"] = names[0]
        period = "".join(f"{key} = {stamp}\n" for key, stamp in _TWO_DAYS.items())
        rest = tomli_w.dumps(tables).replace('\ndepth = "5 m"', f'\ndepth = "5 m"{_YOUR_OWN}')
        draft.opening = f"[time]{_YOUR_OWN}\n{period}\n{rest}"
        return draft

    def outline(self) -> shapely.Geometry:
        return water_outline(Projection(self.case))

    @contextmanager
    def tolerating(self) -> Iterator[None]:
        """The picture is what shows the user what is wrong, so it is drawn regardless."""
        try:
            yield
        except InputError as error:
            self.faults += [text for text in error.problems if text not in self.faults]


def _projection_for(outline: Path) -> str | None:
    """The UTM zone of an outline's middle, or None for one in local metres."""
    shapes = read_shapes(outline)
    water = shapes.union()
    if shapely.get_dimensions(water) < 2:
        remedy = "Give the water as polygons, or a case, a grid, or a run's or a study's folder"
        raise InputError("the file holds no polygon", file=outline, remedy=remedy)
    west, south, east, north = water.bounds
    longitude, latitude = 0.5 * (west + east), 0.5 * (south + north)
    if shapes.crs and not is_geographic(shapes.crs):
        longitude, latitude = transformer(shapes.crs, DEGREES).transform(longitude, latitude)
    elif max(-west, east) > 360 or max(-south, north) > 90:
        return None
    crs = utm_zone(longitude, latitude)
    notify(f"{outline.name} is drawn in {crs}, the UTM zone of {longitude:.2f}, {latitude:.2f}.")
    return crs


def _first_cell_size(area: float) -> float:
    """A round size that gives a grid quick enough to try things on."""
    size = math.sqrt(area / _FIRST_CELLS)
    decade = 10.0 ** math.floor(math.log10(size))
    return min((decade * f for f in (1, 1.5, 2, 3, 5, 7.5, 10)), key=lambda s: abs(s - size))


def _soundings(draft: Draft, projection: Projection, bounds: Sequence[float]) -> dict[str, Any]:
    surveys = [np.empty((0, 3))]
    for survey in draft.case.grid.soundings:
        with draft.tolerating():
            surveys.append(projected(read_survey(survey), survey, projection))
    rows = np.concatenate(surveys)
    low, high = np.reshape(bounds, (2, 2))
    margin = 0.1 * (high - low).max()
    near = ((rows[:, :2] > low - margin) & (rows[:, :2] < high + margin)).all(axis=1)
    if len(rows) and not near.any():
        draft.faults.append("No sounding lies near the water. Check their columns and their crs.")
    rows = rows[near]
    if len(rows) > _MOST_SOUNDINGS:
        notify(f"Of {len(rows):,} soundings, {_MOST_SOUNDINGS:,} chosen at random are drawn.")
        chosen = np.random.default_rng(0).choice(len(rows), _MOST_SOUNDINGS, replace=False)
        rows = rows[np.sort(chosen)]
    return geometry.pack_points(rows[:, :2]) | {"values": pack(rows[:, 2])} if len(rows) else {}


def _grid(draft: Draft) -> CurvilinearGrid | None:
    """With the edits and boundaries or, if one of those is at fault, without."""
    if not draft.case.grid.has_outline and not draft.case.edit:
        return build_grid(draft.case).grid
    for left_out in ((), ("edit",), ("edit", "boundary")) if draft.has_cells else ():
        if all(getattr(draft.case, key) for key in left_out[-1:]):
            with draft.tolerating():
                return build_grid(draft.case.model_copy(update=dict.fromkeys(left_out, ()))).grid
    return None if draft.case.grid.water else build_grid(draft.case).grid


def _boundaries(draft: Draft, projection: Projection, grid: CurvilinearGrid | None) -> list[Mark]:
    """The faces that they get or, failing that, the lines as they are given."""
    if grid is not None:
        with draft.tolerating():
            names = [boundary.name for boundary in draft.case.boundary]
            return boundary_marks(grid, names, *boundary_faces(Places(draft.case, grid)))
    return list(marks_of(projection, "boundary", draft.case.boundary))


def case_page(draft: Draft, said: list[str]) -> str:
    case = draft.case
    if case.is_lake:
        remedy = "Run it, and view the folder of its results"
        raise InputError("a lake has no map before it runs", file=case.path, remedy=remedy)
    outline = draft.outline() if case.grid.has_outline else None
    grid = _grid(draft)
    projection = Projection(case, grid.crs if grid else None)
    mesh = geometry.describe_grid(grid) if grid else geometry.describe_water(outline)
    marks = case_marks(projection) + _boundaries(draft, projection, grid)
    for kind in ("station", "source"):
        for table in getattr(case, kind):
            if grid and table.at:
                with draft.tolerating():
                    Places(case, grid).cell(table.at, f"{kind} '{table.name}'")
    bed = {"values": pack(grid.bed_elevation[grid.water])} if grid and draft.has_depths else None
    run = {
        "scenario": "",
        "alternative": "",
        "mesh": 0,
        "marks": geometry.describe_marks(marks),
        "fields": {"bed_elevation": bed} if bed else {},
        "soundings": _soundings(draft, projection, mesh["bounds"]) or None,
        "outline": geometry.describe_water(outline)["water"] if grid and outline else None,
    }
    notes = list(said)
    warnings = [f"The case will not run yet: {fault}" for fault in draft.faults]
    for warning in warnings:
        notify(warning)
    if grid:
        size = np.sqrt(grid.area[grid.water])
        notes.insert(0, f"{len(size):,} cells, {size.min():,.0f} to {size.max():,.0f} m across.")
    return viewer_html(
        {
            "kind": "case",
            "title": case.title or case.path.name,
            "variables": [describe_variable("bed_elevation", "bed elevation", "m")],
            "meshes": [mesh],
            "runs": [run],
            "degrees": geometry.describe_degrees(projection.crs, mesh["bounds"]),
            "placesInDegrees": bool(case.site.crs),
            "opening": draft.opening,
            "notes": notes,
            "warnings": warnings,
        }
    )
