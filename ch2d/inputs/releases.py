"""Where and when a case's particles are let go."""

import numpy as np
import shapely

from ch2d.case.particles import ReleaseSection
from ch2d.inputs.moments import elapsed
from ch2d.inputs.places import Places
from ch2d.notices import notify
from ch2d.text import iso_time
from grids.basics import Floats
from icm.drift.cells import Complexes, Integers


class Release:
    """`times` are each particle's, in seconds since the run's start."""

    def __init__(self, section: ReleaseSection, places: Places, backward: bool) -> None:
        self.section, self._places, self._key = section, places, f"particles.release.{section.name}"
        case = places.case
        start = elapsed(section.start, case, case.duration * (backward and section.end is None))
        end = elapsed(section.end, case, start)
        if not 0 <= start <= end <= case.duration:
            raise places.error(
                "its start and end must be in order, and within the run",
                self._key,
                f"Give times from {iso_time(case.start_seconds)} to {iso_time(case.end_seconds)}",
            )
        self.times = start + (end - start) * (np.arange(section.count) + 0.5) / section.count
        if section.at is not None:
            cell = np.ravel_multi_index(places.cell(section.at, self._key), places.grid.shape)
            self._cells = np.searchsorted(np.flatnonzero(places.grid.water), [cell])
            self._pieces = shapely.points(places.project([section.at]))
        else:
            self._cut_into_cells()

    def scatter(self, depth: Floats, random: np.random.Generator) -> tuple[Integers, Complexes]:
        """Each particle's cell and position: evenly along a line, and by volume over an area."""
        count, pieces = self.section.count, self._pieces
        if self.section.at is not None:
            weight = np.ones(1)
        elif self.section.line is not None:
            weight = shapely.length(pieces)
        else:
            weight = shapely.area(pieces) * np.maximum(depth[self._cells], 1e-9)
        edges = np.append(0.0, np.cumsum(weight)) / weight.sum()
        # In a shuffled order, so that a release that lasts does not sweep across its place.
        drawn = random.permutation((np.arange(count) + 0.5) / count)
        chosen = np.searchsorted(edges, drawn) - 1
        if self.section.at is not None:
            points = shapely.get_coordinates(pieces[chosen])
        elif self.section.line is not None:
            along = (drawn - edges[chosen]) / np.diff(edges)[chosen]
            points = shapely.get_coordinates(
                shapely.line_interpolate_point(pieces[chosen], along, normalized=True)
            )
        else:
            triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[chosen, :3]
            points = np.einsum("pc,pcx->px", random.dirichlet(np.ones(3), count), triangles)
        return self._cells[chosen], points[:, 0] + 1j * points[:, 1]

    def _cut_into_cells(self) -> None:
        """The parts of the line, or the triangles of the area, that each lie in one cell."""
        section, places, polygons = self.section, self._places, self._places.grid.water_polygons
        if section.region is not None:
            cells = np.flatnonzero(places.region_mask(section.region)[places.grid.water])
            pieces = polygons[cells]
        else:
            given = section.line or section.polygon
            assert given is not None
            shape = places.geometry(given, polygon=section.line is None, what=self._key)
            shape = shape.boundary if section.line and shape.area else shape
            cells = np.sort(shapely.STRtree(polygons).query(shape, "intersects"))
            pieces = shapely.intersection(polygons[cells], shape)
        if section.line is None:
            pieces = shapely.constrained_delaunay_triangles(pieces)
        pieces, owners = shapely.get_parts(pieces, return_index=True)
        kept = (shapely.area if section.line is None else shapely.length)(pieces) > 0
        self._cells, self._pieces = cells[owners[kept]], pieces[kept]
        if not kept.any():
            remedy = "Check its coordinates and their order"
            raise places.error("it lies on land or off the grid", self._key, remedy)
        if section.line and (share := shapely.length(self._pieces).sum() / shape.length) < 0.99:
            notify(f"Only {share:.0%} of the line of {self._key} lies in water, and is used.")
