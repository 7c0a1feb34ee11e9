"""A study's transects, boxes, regions and stations, laid on one run's grid."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

import shapely

from ch2d.analysis.transects import Box, Transect, enclose, transect
from ch2d.case.case import Case
from ch2d.errors import Problems
from ch2d.inputs.places import Places
from ch2d.workflows.study.file import BoxTable, StudyFile
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags

ALL_WATER = "all water"


class Sites:
    """Regions and stations are the study's own or, if it lists none, the case's."""

    def __init__(self, study: StudyFile, path: Path, case: Case, grid: CurvilinearGrid) -> None:
        self.study, self.grid = study, grid
        self.regions = study.region or case.region
        self._stations = study.station or case.station
        # These places stay out of the case that runs, so that moving one repeats no run.
        with_regions = case.model_copy(update={"region": (*study.region, *case.region)})
        with_regions._path = path
        self.places = Places(with_regions, grid)

    def check(self) -> None:
        problems = Problems()
        standards = self.study.standard
        for name in (
            *(r.name for r in self.study.region),
            *(s.region for s in standards if s.region),
        ):
            with problems.collect():
                self.places.region_mask(name)
        if any(region.name == ALL_WATER for region in self.regions):
            cause = "the tables keep this name for the whole grid"
            problems.add(self.places.error(cause, f"region '{ALL_WATER}'", "Choose another"))
        for station in self.study.station:
            with problems.collect():
                self.places.cell(station.at, f"station '{station.name}'")
        with problems.collect():
            for name in (name for name, faces in self.transects.items() if not faces):
                cause, remedy = "it crosses no water", "Check its coordinates and their order"
                problems.add(self.places.error(cause, f"transect '{name}'", remedy))
            for box in self.study.box:
                self.box(box)
        problems.raise_if_any()

    @cached_property
    def lines(self) -> dict[str, Floats]:
        """Each transect's points, in the grid's metres."""
        lines = {}
        for table in self.study.transect:
            what = f"transect '{table.name}'"
            line = self.places.geometry(table.line, what=what)
            if shapely.get_num_geometries(line) > 1:
                line = shapely.line_merge(line, directed=True)
            if shapely.get_num_geometries(line) != 1 or shapely.get_dimensions(line) != 1:
                raise self.places.error(
                    "this is not one line", what, "Name one feature of the file"
                )
            lines[table.name] = shapely.get_coordinates(line)
        return lines

    @cached_property
    def transects(self) -> dict[str, Transect]:
        return {name: transect(self.grid, line) for name, line in self.lines.items()}

    def box(self, table: BoxTable) -> Box:
        """A side that an alternative has filled from end to end carries nothing."""
        sides = {name: self.transects[name] for name in table.transects}
        try:
            box = enclose(
                self.grid, {name: faces for name, faces in sides.items() if faces} or sides
            )
        except ValueError as error:
            remedy = "End each transect well inside the land, or exactly on its neighbour's end"
            raise self.places.error(
                f"it is not closed: {error}", f"box '{table.name}'", remedy
            ) from None
        return Box(box.inside, sides | box.sides, box.edge)

    def mask(self, region: str | None) -> Flags:
        """A region's water cells, of which an alternative may have left none."""
        if region is None:
            return self.grid.water
        polygon = self.places.case.region_named(region).polygon
        area = self.places.geometry(polygon, polygon=True, what=f"region '{region}'")
        return self.grid.water & shapely.intersects_xy(area, self.grid.x_center, self.grid.y_center)

    @cached_property
    def region_masks(self) -> dict[str, Flags]:
        return {ALL_WATER: self.grid.water} | {r.name: self.mask(r.name) for r in self.regions}

    @cached_property
    def station_cells(self) -> dict[str, tuple[int, ...]]:
        return {
            station.name: self.grid.nearest_water(*self.places.project(station.at))[0]
            for station in self._stations
            if station.at is not None
        }
