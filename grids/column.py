"""A lake's shape as one column: area, volume and height, each from the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grids.basics import Floats
from grids.errors import GridError

# Rows of `ColumnGrid.table`.
HEIGHT, AREA, VOLUME = range(3)


@dataclass(frozen=True)
class ColumnGrid:
    """Area is linear in height between the points of the hypsograph, and constant above them.

    Heights are measured up from the deepest point, which lies at `bed_elevation`.
    """

    table: Floats
    bed_elevation: float

    @classmethod
    def from_depths(
        cls, depth: ArrayLike, area: ArrayLike, top_elevation: float = 0.0
    ) -> "ColumnGrid":
        """From areas at increasing depths below the full lake's surface."""
        depths, areas = np.asarray(depth, dtype=float), np.asarray(area, dtype=float)
        _check(depths, areas)
        kept = np.count_nonzero(areas) + 1  # rows below the first zero hold no water
        depths, areas = depths[:kept], areas[:kept]
        height, areas = depths[-1] - depths[::-1], areas[::-1]
        slices = 0.5 * (areas[1:] + areas[:-1]) * np.diff(height)
        volume = np.concatenate(([0.0], np.cumsum(slices)))
        return cls(np.array([height, areas, volume]), top_elevation - float(depths[-1]))

    @property
    def depth(self) -> float:
        """Of the full lake, m."""
        return float(self.table[HEIGHT, -1])

    @property
    def surface_area(self) -> float:
        """Of the full lake, m2."""
        return float(self.table[AREA, -1])

    @property
    def capacity(self) -> float:
        """Of the full lake, m3."""
        return float(self.table[VOLUME, -1])

    def area(self, height: ArrayLike) -> Floats:
        """m2 at each height."""
        return np.asarray(np.interp(np.asarray(height), self.table[HEIGHT], self.table[AREA]))

    def volume(self, height: ArrayLike) -> Floats:
        """m3 below each height."""
        heights = np.maximum(height, 0.0)
        knot = self.table[:, np.searchsorted(self.table[HEIGHT], heights, side="right") - 1]
        return knot[VOLUME] + 0.5 * (knot[AREA] + self.area(heights)) * (heights - knot[HEIGHT])

    def height(self, volume: float) -> float:
        """The height of the surface over a volume."""
        from scipy.optimize import brentq

        highest = self.depth + volume / self.surface_area
        return float(brentq(lambda height: self.volume(height) - volume, 0, highest, xtol=1e-14))


def _check(depths: Floats, areas: Floats) -> None:
    if depths.ndim != 1 or depths.shape != areas.shape or depths.size < 2:
        raise GridError("a hypsograph needs an area at each of two or more depths")
    if not (np.isfinite(depths).all() and np.isfinite(areas).all()):
        raise GridError("the hypsograph has a value that is not a number. Fill it or drop the row")
    if (np.diff(depths) <= 0).any():
        raise GridError("the hypsograph's depths do not increase. List each once, from the top")
    if areas[0] <= 0 or areas.min() < 0:
        raise GridError("the hypsograph's areas must be positive, or zero at the deepest point")
    if (wider := np.flatnonzero(np.diff(areas) > 0)).size:
        row = wider[0] + 1
        raise GridError(
            f"the hypsograph's area grows with depth, to {areas[row]:g} m2 at {depths[row]:g} m."
            " Give the area inside each contour, with depths measured down from the surface"
        )
