"""What is asked of a grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from grids.basics import Floats
from grids.generation.curves import Points, as_geometry

# Away from a finer region, each cell may be this much longer than the one before.
GROWTH = 0.12


@dataclass(frozen=True)
class GridPlan:
    """Everything is in metres. `refine` divides the cells' size, in `refine_region` or all over."""

    water: shapely.Geometry
    cell_size: float
    open_lines: tuple[shapely.Geometry, ...] = ()
    guides: tuple[shapely.Geometry, ...] = ()
    corners: tuple[tuple[float, float], ...] = ()
    finer: tuple[tuple[shapely.Geometry, float], ...] = ()
    refine: float = 1.0
    refine_region: shapely.Geometry | None = None
    cuts_cells: bool = False
    describe: Callable[[float, float], str] = "x = {:.0f}, y = {:.0f}".format

    def size_at(self, points: Points) -> Floats:
        """The cell size wanted at each point, before `refine`."""
        size = np.full(points.shape, self.cell_size)
        for region, finer_size in self.finer:
            distance = shapely.distance(as_geometry(points), region)
            size = np.minimum(size, finer_size + GROWTH * distance)
        return size

    @property
    def smallest_size(self) -> float:
        return min([self.cell_size, *(size for _, size in self.finer)])

    @property
    def expected_cells(self) -> float:
        """A rough count of water cells, for refusing a mistaken size early."""
        finer = sum(self.water.intersection(part).area / size / size for part, size in self.finer)
        return (self.water.area / self.cell_size / self.cell_size + finer) * self.refine**2
