"""Turns the places and regions of a case into cells of its grid."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

from ch2d.case.case import Case
from ch2d.case.fields import Map
from ch2d.errors import InputError
from ch2d.inputs.projection import Projection, distance_text
from ch2d.inputs.still_level import still_level
from ch2d.notices import notify
from ch2d.transformers import DEGREES, transformer, utm_zone
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags

_PACE = 100.0  # m
_WIDE = 200e3  # m
_NOTED_DISTORTION, _REFUSED_DISTORTION = 0.01, 0.1


class Places(Projection):
    """A case's places on one grid."""

    def __init__(self, case: Case, grid: CurvilinearGrid) -> None:
        super().__init__(case, grid.crs)
        self.grid = grid
        self._regions: dict[str, Flags] = {}

    @cached_property
    def centre(self) -> tuple[float, float]:
        water = self.grid.water
        area = self.grid.area[water]
        x, y = self.grid.x_center[water], self.grid.y_center[water]
        return float(np.average(x, weights=area)), float(np.average(y, weights=area))

    @cached_property
    def _centre_degrees(self) -> tuple[float, float] | None:
        if self.crs is None:
            return None
        return transformer(self.crs, DEGREES).transform(*self.centre)

    @property
    def latitude(self) -> float:
        if self.case.site.latitude is not None:
            return self.case.site.latitude
        if self._centre_degrees is None:
            raise self.error(
                "the latitude is not known",
                "site.latitude",
                "Give site.latitude (0 for no Coriolis force), or site.crs",
            )
        return self._centre_degrees[1]

    @property
    def longitude(self) -> float | None:
        if self.case.site.longitude is not None or self._centre_degrees is None:
            return self.case.site.longitude
        return self._centre_degrees[0]

    @cached_property
    def placed_case(self) -> Case:
        """The case with its site's position, by which one point of a weather map is chosen."""
        if self._centre_degrees is None:
            return self.case
        site = self.case.site.model_copy(
            update={"latitude": self.latitude, "longitude": self.longitude}
        )
        return self.case.model_copy(update={"site": site})

    @cached_property
    def east(self) -> complex:
        """True east at the grid's centre, as a unit vector x + iy in the grid's projection."""
        if self._centre_degrees is None:
            return 1 + 0j
        longitude, latitude = self._centre_degrees
        ends = self.project([[longitude - 1e-3, latitude], [longitude + 1e-3, latitude]], DEGREES)
        along = complex(*(ends[1] - ends[0]))
        return along / abs(along)

    @cached_property
    def degrees_at_cells(self) -> Floats:
        """The longitude and latitude of each cell, for a grid with a projection."""
        assert self.crs is not None
        x, y = self.grid.x_center, self.grid.y_center
        return np.array(transformer(self.crs, DEGREES).transform(x, y))

    @cached_property
    def is_wide(self) -> bool:
        """Whether the earth's rotation and the direction of east vary noticeably over the grid."""
        x, y = self.grid.x_center[self.grid.water], self.grid.y_center[self.grid.water]
        return self.crs is not None and bool(max(np.ptp(x), np.ptp(y)) > _WIDE)

    @cached_property
    def east_at_cells(self) -> NDArray[np.complex128]:
        east = np.full(self.grid.shape, self.east)
        if self.is_wide:
            places = self.degrees_at_cells[:, self.grid.water].T
            before, after = (self.project(places + [step, 0], DEGREES) for step in (-1e-3, 1e-3))
            east[self.grid.water] = np.exp(1j * np.angle((after - before) @ [1, 1j]))
        return east

    def require_true_scale(self) -> None:
        """Grid metres are taken as metres on the ground. Question a projection that says no."""
        if self.crs is None or self._centre_degrees is None:
            return
        x, y = self.centre
        longitudes, latitudes = transformer(self.crs, DEGREES).transform(
            [x + _PACE, x, x], [y, y, y + _PACE]
        )
        scales = _PACE / np.array(pyproj.Geod(ellps="WGS84").line_lengths(longitudes, latitudes))
        scale = scales[np.argmax(np.abs(scales - 1))]
        if not abs(scale - 1) > _NOTED_DISTORTION:
            return
        longitude, latitude = self._centre_degrees
        zone = utm_zone(longitude, latitude)
        cause = (
            f"the projection makes lengths {abs(scale - 1):.0%} too "
            f"{'long' if scale > 1 else 'short'} at longitude {longitude:.3f}, "
            f"latitude {latitude:.3f}"
        )
        remedy = f'If the water is there, use a local one, such as its UTM zone "{zone}"'
        if abs(scale - 1) > _REFUSED_DISTORTION:
            raise self.error(cause, "site.crs", remedy)
        notify(f"site.crs: {cause}. {remedy}.")

    def cell_size(self, cell: tuple[int, int]) -> float:
        """A cell's longest side."""
        j, i = cell
        return float(max(*self.grid.length_i[j, i : i + 2], *self.grid.length_j[j : j + 2, i]))

    def reach(self, cell: tuple[int, int]) -> float:
        """How far a place may be moved to get to this cell."""
        given = self.case.site.snap_distance
        return 2 * self.cell_size(cell) if given is None else given

    def cell(self, point: tuple[float, float], what: str) -> tuple[int, int]:
        """The water cell (j, i) at a place, or else the nearest within reach, with a notice."""
        cell, distance = self._nearest(point)
        if distance > self.reach(cell):
            raise self.misplaced([point], distance, self.reach(cell), what, "the nearest water")
        if distance > 1e-6 * self.cell_size(cell):
            centre = self.describe(self.grid.x_center[cell], self.grid.y_center[cell])
            notify(
                f"{what} is {self._where(point)}, and was moved {distance_text(distance)} to the "
                f"edge of the water cell whose centre is at {centre}."
            )
        return cell

    def misplaced(
        self, points: ArrayLike, distance: float, reach: float, what: str, target: str
    ) -> InputError:
        """The error for places that lie `distance` from `target`, beyond `reach`."""
        places = np.array(points, dtype=np.float64)
        if self.case.site.crs:
            places[:, 0] = np.unwrap(places[:, 0], period=360)
        middle = places.mean(axis=0)
        cause = f"[{middle[0]:.10g}, {middle[1]:.10g}] is {self._where(middle)}"
        if np.isfinite(distance):
            cause += f", {distance_text(distance)} from {target}"
        cell, swapped = self._nearest(middle[::-1])
        if swapped <= self.reach(cell) and self._where(middle) == "off the grid":
            order = "longitude, latitude" if self.case.site.crs else "x, y"
            return self.error(
                f"{cause}; the two coordinates look swapped", what, f"Write them as [{order}]"
            )
        return self.error(
            f"{cause}, and places are moved by at most {distance_text(reach)}",
            what,
            "Correct the coordinates, or raise site.snap_distance",
        )

    def _nearest(self, point: ArrayLike) -> tuple[tuple[int, int], float]:
        x, y = self.project(point)
        if not np.isfinite(x + y) or abs(x) + abs(y) > 1e12:
            return self.grid.nearest_water(*self.centre)[0], np.inf
        return self.grid.nearest_water(x, y)

    def _where(self, point: ArrayLike) -> str:
        if self._nearest(point)[1] == 0:
            return "in open water"
        nodes = np.column_stack([self.grid.x_node.ravel(), self.grid.y_node.ravel()])
        hull = shapely.LineString(nodes[np.isfinite(nodes).all(axis=1)]).convex_hull
        return "on land" if shapely.intersects_xy(hull, *self.project(point)) else "off the grid"

    def region_mask(self, name: str) -> Flags:
        """The water cells whose centres lie in a named region."""
        if name not in self._regions:
            what = f"region '{name}'"
            area = self.geometry(self.case.region_named(name).polygon, polygon=True, what=what)
            shapely.prepare(area)
            mask = shapely.intersects_xy(area, self.grid.x_center, self.grid.y_center)
            if not (mask & self.grid.water).any():
                raise self.error(
                    "holds no water cell's centre",
                    what,
                    "Check its coordinates and their order, or use smaller cells",
                )
            self._regions[name] = mask & self.grid.water
        return self._regions[name]

    def zones(self, mapped: Any) -> Iterator[tuple[Flags, Any]]:
        """The cells and the value of each part of a `Mapped` value. Later ones override."""
        if not isinstance(mapped, Map):
            yield self.grid.water, mapped
            return
        yield self.grid.water, mapped.default
        depth = still_level(self.case) - self.grid.bed_elevation
        for depths in sorted(mapped.by_depth, key=lambda depths: -depths.under):
            yield depth < depths.under, depths.value
        for name, value in mapped.by_region.items():
            yield self.region_mask(name), value

    def spread(self, mapped: Any, resolve: Callable[[Any], float] = float) -> Floats:
        """A `Mapped` value at every cell. Land takes the default."""
        field = np.full(self.grid.shape, np.nan)
        for number, (mask, value) in enumerate(self.zones(mapped)):
            field[mask if number else ...] = resolve(value)
        return field
