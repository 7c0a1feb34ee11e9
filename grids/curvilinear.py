"""A structured grid of quadrilaterals, with land, thin walls and exact geometry.

Arrays are indexed (j, i). Face i is the low side of cell i, and face j the low side of cell j:

    node (j+1, i) +---- j-face (j+1, i) ----+ node (j+1, i+1)
                  |                         |
         i-face (j, i)     cell (j, i)     i-face (j, i+1)
                  |                         |
      node (j, i) +----- j-face (j, i) -----+ node (j, i+1)
"""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from grids.basics import Floats
from grids.errors import GridError
from grids.subgrid.relief import Relief

Flags = NDArray[np.bool_]


def corners(at_node: NDArray[Any]) -> NDArray[Any]:
    """Each cell's four corner values in order around it, as (j, i, 4)."""
    return np.stack([at_node[:-1, :-1], at_node[:-1, 1:], at_node[1:, 1:], at_node[1:, :-1]], -1)


def beside_i(at_cell: NDArray[Any], outside: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values of the cells on the low and the high side of each i-face."""
    padded = np.pad(at_cell, ((0, 0), (1, 1)), constant_values=outside)
    return padded[:, :-1], padded[:, 1:]


def beside_j(at_cell: NDArray[Any], outside: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values of the cells on the low and the high side of each j-face."""
    padded = np.pad(at_cell, ((1, 1), (0, 0)), constant_values=outside)
    return padded[:-1], padded[1:]


class CurvilinearGrid:
    """Nodes in metres and a bed that is NaN on land. Treat it as immutable.

    Nodes may be NaN where no water cell touches them. `closed_i` and `closed_j` mark thin walls,
    and `crs` names the projection of the nodes, if they have one. With a `relief`, the shore may
    cut a cell and the bed vary within it, and `bed_elevation` is its mean over the cell's water.
    """

    def __init__(
        self,
        x_node: ArrayLike,
        y_node: ArrayLike,
        bed_elevation: ArrayLike,
        closed_i: ArrayLike | None = None,
        closed_j: ArrayLike | None = None,
        crs: str | None = None,
        relief: Relief | None = None,
    ) -> None:
        self.x_node: Floats = np.array(x_node, dtype=np.float64, order="C")
        self.y_node: Floats = np.array(y_node, dtype=np.float64, order="C")
        self.bed_elevation: Floats = np.array(bed_elevation, dtype=np.float64, order="C")
        self.crs, self.relief = crs, relief
        if self.bed_elevation.ndim != 2:
            raise GridError("bed_elevation must have two dimensions, (j, i)")
        nj, ni = self.shape
        self.closed_i = _flags(closed_i, (nj, ni + 1), "closed_i")
        self.closed_j = _flags(closed_j, (nj + 1, ni), "closed_j")
        if not self.x_node.shape == self.y_node.shape == (nj + 1, ni + 1):
            raise GridError(
                f"a bed of {nj} x {ni} cells needs {nj + 1} x {ni + 1} nodes, but x_node is "
                f"{self.x_node.shape} and y_node is {self.y_node.shape}"
            )
        self._require_sound_cells()
        if relief is not None and len(relief.height) != self.water.sum():
            raise GridError("its relief does not belong to its water cells. Make the grid again")

    def replace(self, **changes: Any) -> "CurvilinearGrid":
        """A copy with some of the constructor's arguments changed."""
        names = ("x_node", "y_node", "bed_elevation", "closed_i", "closed_j", "crs")
        if "relief" not in changes and self.relief is not None:
            kept = np.isfinite(changes.get("bed_elevation", self.bed_elevation))[self.water]
            changes["relief"] = self.relief if kept.all() else self.relief.of_cells(kept)
        return CurvilinearGrid(**{name: getattr(self, name) for name in names} | changes)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bed_elevation.shape[0], self.bed_elevation.shape[1]

    @cached_property
    def water(self) -> Flags:
        """Cells that can hold water, whether or not they do at the moment."""
        return np.isfinite(self.bed_elevation)

    @cached_property
    def _signed_area(self) -> Floats:
        x, y = self.x_node, self.y_node
        return 0.5 * (
            (x[1:, 1:] - x[:-1, :-1]) * (y[1:, :-1] - y[:-1, 1:])
            - (y[1:, 1:] - y[:-1, :-1]) * (x[1:, :-1] - x[:-1, 1:])
        )

    @cached_property
    def area(self) -> Floats:
        return np.abs(self._signed_area)

    @cached_property
    def water_area(self) -> Floats:
        """The area of each cell that lies within the shore."""
        area = self.area.copy()
        if self.relief is not None:
            area[self.water] *= self.relief.open_share
        return area

    @cached_property
    def lowest_bed(self) -> Floats:
        """The elevation of each cell's deepest point."""
        lowest = self.bed_elevation.copy()
        if self.relief is not None:
            heights = np.where(self.relief.share > 0, self.relief.height, np.inf)
            lowest[self.water] += heights.min(axis=(1, 2))
        return lowest

    @cached_property
    def handedness(self) -> int:
        """+1 where j runs to the left of i, as y does of x; otherwise -1."""
        return 1 if np.nansum(np.sign(self._signed_area[self.water])) >= 0 else -1

    @cached_property
    def x_center(self) -> Floats:
        return corners(self.x_node).mean(axis=-1)

    @cached_property
    def y_center(self) -> Floats:
        return corners(self.y_node).mean(axis=-1)

    @cached_property
    def length_i(self) -> Floats:
        """The length of each i-face."""
        return np.hypot(np.diff(self.x_node, axis=0), np.diff(self.y_node, axis=0))

    @cached_property
    def length_j(self) -> Floats:
        return np.hypot(np.diff(self.x_node, axis=1), np.diff(self.y_node, axis=1))

    @cached_property
    def open_i(self) -> Flags:
        """i-faces that join two water cells."""
        return np.logical_and(*beside_i(self.water, False)) & ~self.closed_i

    @cached_property
    def open_j(self) -> Flags:
        return np.logical_and(*beside_j(self.water, False)) & ~self.closed_j

    @cached_property
    def edge_i(self) -> Flags:
        """i-faces with water on one side only: shore, or open boundary."""
        return np.logical_xor(*beside_i(self.water, False))

    @cached_property
    def edge_j(self) -> Flags:
        return np.logical_xor(*beside_j(self.water, False))

    @cached_property
    def polygons(self) -> NDArray[np.object_]:
        """The water cells as shapely polygons, in the order of `np.argwhere(water)`."""
        return self._polygons_of(np.arange(self.water.sum()))

    @cached_property
    def water_polygons(self) -> NDArray[np.object_]:
        """The same, cut by the shore."""
        if self.relief is None:
            return self.polygons
        return np.where(self.relief.is_cut, self.relief.pieces, self.polygons)

    @cached_property
    def water_centres(self) -> Floats:
        """[xy, j, i]: the middle of each cell's water, and NaN on land."""
        centres = np.where(self.water, [self.x_center, self.y_center], np.nan)
        if self.relief is not None:
            j, i = np.argwhere(self.water)[self.relief.is_cut].T
            pieces = self.relief.pieces[self.relief.is_cut]
            centres[:, j, i] = shapely.get_coordinates(shapely.centroid(pieces)).T
        return centres

    def past_the_banks(self, line: Floats) -> Floats:
        """A line of points, with each end that is on a shore within a cell carried on inland.

        A path between two cut cells' middles may cross land, and would pass round that end.
        """
        line = line.copy()
        for end, inner in ((0, 1), (-1, -2)):
            cell, _ = self.nearest_water(*line[end])
            size, heading = np.sqrt(self.area[cell]), line[end] - line[inner]
            if self.water_area[cell] < self.area[cell] and heading.any():
                step = 0.05 * size * heading / np.hypot(*heading)
                for _ in range(10):
                    if self.locate(*line[end] + step) is None:
                        line[end] += step
        return line

    @cached_property
    def _boxes(self) -> Floats:
        """[west south east north, water cell]. Most runs need few polygons, which are large."""
        x, y = (corners(nodes)[self.water].T for nodes in (self.x_node, self.y_node))
        return np.stack([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)])

    def _gaps(self, bounds: Sequence[float]) -> Floats:
        """No water cell is nearer than this to the box (west, south, east, north)."""
        west, south, east, north = self._boxes
        across = np.maximum(west - bounds[2], bounds[0] - east)
        return np.maximum(across, np.maximum(south - bounds[3], bounds[1] - north))

    def _polygons_of(self, cells: NDArray[np.intp]) -> NDArray[np.object_]:
        """Of some water cells, by their places in `field[water]`."""
        j, i = np.divmod(np.flatnonzero(self.water)[cells, None], self.shape[1])
        ring = j + [0, 0, 1, 1], i + [0, 1, 1, 0]
        return shapely.polygons(np.stack([self.x_node[ring], self.y_node[ring]], -1))

    def polygons_touching(self, shape: shapely.Geometry) -> NDArray[np.object_]:
        near = self._polygons_of(np.flatnonzero(self._gaps(shape.bounds) <= 0))
        return near[shapely.intersects(shape, near)]

    def nearest_water(self, x: float, y: float) -> tuple[tuple[int, int], float]:
        """The water cell (j, i) nearest to a point, and its distance: 0 if the point is in it."""

        def distances(cells: NDArray[np.intp]) -> Floats:
            water = self._polygons_of(cells)
            if self.relief is not None:
                pieces = self.relief.pieces[cells]
                water = np.where(shapely.is_geometry(pieces), pieces, water)
            return shapely.distance(water, shapely.Point(x, y))

        gaps = self._gaps((x, y, x, y))
        near = np.flatnonzero(gaps <= distances(np.array([gaps.argmin()]))[0] + 1e-6)
        distance = distances(near)
        nearest = np.flatnonzero(self.water)[near[distance == distance.min()]]
        # On a shared face, choose by position, so that storage order does not matter.
        cell = max(nearest, key=lambda at: (self.x_center.flat[at], self.y_center.flat[at]))
        return divmod(int(cell), self.shape[1]), float(distance.min())

    def locate(self, x: float, y: float) -> tuple[int, int] | None:
        """The water cell (j, i) that holds a point, if any does."""
        cell, distance = self.nearest_water(x, y)
        return cell if distance == 0 else None

    def segments_i(self, chosen: Flags) -> Floats:
        """The chosen i-faces as (face, end, xy), in the order of `np.argwhere(chosen)`."""
        nodes = np.stack([self.x_node, self.y_node], -1)
        return np.stack([nodes[:-1][chosen], nodes[1:][chosen]], 1)

    def segments_j(self, chosen: Flags) -> Floats:
        nodes = np.stack([self.x_node, self.y_node], -1)
        return np.stack([nodes[:, :-1][chosen], nodes[:, 1:][chosen]], 1)

    def fingerprint(self) -> str:
        """A checksum of everything about the water cells that flows depend on."""
        digest = hashlib.sha256(repr(self.shape).encode())
        for part in (self.water, self.open_i, self.open_j):
            digest.update(part.tobytes())
        for values in (corners(self.x_node), corners(self.y_node), self.bed_elevation):
            digest.update(np.round(values[self.water] * 1e4).astype("<i8").tobytes())
        if self.relief is not None:
            for values in (self.relief.height, self.relief.share, self.relief.side_share):
                digest.update(np.round(values * 1e3).astype("<i4").tobytes())
        return digest.hexdigest()

    def _require_sound_cells(self) -> None:
        if not self.water.any():
            raise GridError("the grid has no water cell: bed_elevation is missing everywhere")
        x, y = corners(self.x_node)[self.water], corners(self.y_node)[self.water]
        self._refuse(~np.isfinite((x + y).sum(axis=1)), "has a corner without coordinates", x, y)
        dx, dy = np.roll(x, -1, axis=1) - x, np.roll(y, -1, axis=1) - y
        side = np.hypot(dx, dy)
        diagonal = np.hypot(x[:, :2] - x[:, 2:], y[:, :2] - y[:, 2:])
        shortest = np.minimum(side.min(axis=1), diagonal.min(axis=1))
        self._refuse(shortest <= 1e-9 * side.max(axis=1), "has two corners in the same place", x, y)
        turn = self.handedness * (dx * np.roll(dy, -1, axis=1) - dy * np.roll(dx, -1, axis=1))
        # One reflex corner leaves a usable cell; two mean that its sides cross.
        inverted = self.handedness * self._signed_area[self.water] <= 0
        self._refuse(inverted | ((turn < 0).sum(axis=1) > 1), "is folded", x, y)

    def _refuse(self, faulty: Flags, fault: str, x: Floats, y: Floats) -> None:
        if not faulty.any():
            return
        first = int(np.argmax(faulty))
        j, i = np.argwhere(self.water)[first]
        known = np.isfinite(x[first] + y[first])
        near = (
            f" near x = {x[first][known].mean():.1f}, y = {y[first][known].mean():.1f}"
            if known.any()
            else ""
        )
        others = f" ({faulty.sum()} cells in all)" if faulty.sum() > 1 else ""
        raise GridError(
            f"the water cell j = {j}, i = {i}{near} {fault}{others}. "
            "Move its corners, or make it land"
        )


def _flags(values: ArrayLike | None, shape: tuple[int, int], name: str) -> Flags:
    flags = np.zeros(shape, bool) if values is None else np.array(values, dtype=bool, order="C")
    if flags.shape != shape:
        raise GridError(f"{name} must have the shape {shape}, not {flags.shape}")
    return flags
