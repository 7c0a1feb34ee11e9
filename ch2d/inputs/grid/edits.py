"""Applies a case's `[[edit]]` list to its grid."""

from dataclasses import dataclass

import numpy as np
import shapely

from ch2d.case.grid import Edit
from ch2d.errors import InputError, Problems
from ch2d.inputs.grid.lines import open_lines
from ch2d.inputs.projection import Projection
from ch2d.notices import notify
from grids import edits
from grids.connections import label_waters
from grids.curvilinear import CurvilinearGrid
from grids.errors import GridError
from grids.subgrid import edits as relief


@dataclass(frozen=True)
class EditOutcome:
    """What an edit asked for and what the grid could give: areas in m2, or a wall's length in m."""

    name: str
    kind: str
    asked: float
    got: float
    unit: str

    def __str__(self) -> str:
        return (
            f"Edit '{self.name}' ({self.kind}) asked for {self.asked:,.0f} {self.unit} "
            f"and got {self.got:,.0f} {self.unit}."
        )


class Editor:
    """A grid, and the roughness set on it so far. Depths are measured down from `level`."""

    def __init__(self, projection: Projection, grid: CurvilinearGrid, level: float) -> None:
        self.projection, self.grid, self.level = projection, grid, level
        section = projection.case.grid
        self._cuts_cells = grid.relief is not None or (section.subgrid and section.has_outline)
        self.manning, self.chezy = np.full((2, *grid.shape), np.nan)

    def apply_all(self) -> tuple[EditOutcome, ...]:
        outcomes, problems = [], Problems()
        for edit in self.projection.case.edit:
            with problems.collect():
                outcomes.append(self._apply(edit))
        problems.raise_if_any()
        return tuple(outcomes)

    def _apply(self, edit: Edit) -> EditOutcome:
        before, shape = self.grid, self._geometry(edit)
        try:
            outcome = self._wall(edit, shape) if edit.wall else self._area(edit, shape)
        except GridError:
            raise self._error(edit, "it fills all the water", "Check its coordinates") from None
        notify(str(outcome))
        bodies = label_waters(self.grid).max()
        if bodies > label_waters(before).max():
            notify(f"Edit '{edit.name}' divides the water into {bodies} separate parts.")
        return outcome

    def _geometry(self, edit: Edit) -> shapely.Geometry:
        what = f"edit '{edit.name}'"
        if edit.polygon is not None:
            polygon = self.projection.geometry(edit.polygon, polygon=True, what=what)
            if polygon.area == 0:
                raise self._error(edit, "the polygon has no area", "Check its coordinates")
            return shapely.MultiLineString(_rings(polygon)) if edit.wall else polygon
        assert edit.line is not None
        line = self.projection.geometry(edit.line, what=what)
        if shapely.get_dimensions(line) != 1 or line.length == 0:
            raise self._error(edit, "this is not a line", "Give a line, or use the key polygon")
        return line if edit.width is None else line.buffer(edit.width / 2, cap_style="flat")

    def _wall(self, edit: Edit, line: shapely.Geometry) -> EditOutcome:
        before, self.grid = self.grid, edits.wall(self.grid, line)
        got = edits.wall_length(before, self.grid)
        if got == 0:
            raise self._missed(edit, line)
        return EditOutcome(edit.name, "wall", line.length, got, "m")

    def _area(self, edit: Edit, polygon: shapely.Geometry) -> EditOutcome:
        before = self.grid
        depth = edit.depth if edit.dredge is None else edit.dredge
        kind = "fill" if edit.fill else "dredge" if edit.dredge else "depth"
        kind = "roughness" if depth is None and not edit.fill else kind
        found = edits.footprint(before, polygon, whole_cells=depth is None)
        share = found.share
        if self._cuts_cells and kind != "roughness":
            self._reshape(edit, polygon, depth)
            share = edits.true_share(before, polygon)
        elif edit.fill:
            self.grid = edits.fill(before, polygon, share > 0)
            share = (before.water & ~self.grid.water).astype(float)
        elif depth is not None:
            self.grid = edits.set_depth(before, share, depth, self.level, kind == "dredge")
        walls = edits.wall_length(before, self.grid)
        if not share.any() and walls == 0:
            raise self._missed(edit, polygon)
        if kind == "dredge" and self.grid.fingerprint() == before.fingerprint():
            notify(f"Edit '{edit.name}' changes no depth: the water is that deep already.")
        if walls and not self._cuts_cells:
            notify(f"Edit '{edit.name}' closes {walls:,.0f} m of faces where it fills no cell.")
        if found.area_in_water < 0.95 * polygon.area:
            on_land = polygon.area - found.area_in_water
            notify(f"{on_land:,.0f} m2 of edit '{edit.name}' lies on land or off the grid.")
        if edit.manning is not None or edit.chezy is not None:
            self.manning[share >= 0.5] = edit.manning or np.nan
            self.chezy[share >= 0.5] = edit.chezy or np.nan
        got = float((share * before.water_area)[before.water].sum())
        if edit.fill:
            got = float(
                before.water_area[before.water].sum() - self.grid.water_area[self.grid.water].sum()
            )
        return EditOutcome(edit.name, kind, polygon.area, got, "m2")

    def _reshape(self, edit: Edit, polygon: shapely.Geometry, depth: float | None) -> None:
        lines = open_lines(self.projection)
        if depth is None:
            self.grid = edits.without_pockets(self.grid, relief.fill(self.grid, polygon, lines))
            return
        lowest, highest = -np.inf if edit.dredge else self.level - depth, self.level - depth
        self.grid = relief.reshape(self.grid, lambda bed: bed.clip(lowest, highest), polygon, lines)

    def _missed(self, edit: Edit, shape: shapely.Geometry) -> InputError:
        if shapely.intersects(shape, self.grid.polygons).any():
            cause = "it is too small to change any cell or face"
            return self._error(edit, cause, "Make the cells there smaller with grid.finer")
        where = self.projection.describe(*shapely.get_coordinates(shape.centroid).mean(axis=0))
        cause = f"it lies on land or off the grid, around {where}"
        return self._error(edit, cause, "Check its coordinates and their order")

    def _error(self, edit: Edit, cause: str, remedy: str) -> InputError:
        return self.projection.error(cause, f"edit '{edit.name}'", remedy)


def _rings(polygon: shapely.Geometry) -> list[shapely.LineString]:
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(polygon)))
    return [shapely.LineString(ring.coords) for ring in rings]
