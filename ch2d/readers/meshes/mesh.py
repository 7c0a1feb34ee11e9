"""A mesh's nodes and the area that its elements cover."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ch2d.errors import InputError
from grids.basics import Floats

Indices = NDArray[np.int64]
NO_NODE = -1
# D-Flow FM's elements have up to six corners. A larger ring of links is an island.
_MOST_CORNERS = 6


@dataclass(frozen=True)
class Mesh:
    """`nodes` are rows of x, y and the bed's elevation in m, which is NaN where it is not given."""

    format: str
    nodes: Floats
    elements: int
    outline: Any
    crs: str | None = None
    geographic: bool = False
    sign_stated: bool = True
    # Where the depths are given, if not at the nodes.
    centres: Floats | None = None
    written_as_depths: bool = False

    @property
    def soundings(self) -> Floats:
        rows = self.nodes if self.centres is None else self.centres
        return rows[np.isfinite(rows).all(axis=1)]

    def describe(self) -> str:
        bed = self.soundings[:, 2]
        depths = f"the bed from {bed.min():.2f} to {bed.max():.2f} m" if bed.size else "no depths"
        system = (self.crs or "")[:40] or ("degrees" if self.geographic else "unstated coordinates")
        return (
            f"{self.format} mesh: {len(self.nodes):,} nodes and {self.elements:,} elements in "
            f"{system}, with {depths}"
        )


def covered_by(nodes: Floats, corners: Indices, path: Path) -> Any:
    """The union of elements, given as rows of corners in order, ending in any NO_NODE."""
    if not corners.size or corners.max() >= len(nodes) or corners[:, :3].min() < 0:
        raise InputError(
            "its elements name nodes that it does not have"
            if corners.size
            else "it has no elements",
            file=path,
            remedy="Export the mesh again",
        )
    corners = np.where(corners < 0, corners[:, :1], corners)
    sides = np.sort(np.stack([corners, np.roll(corners, -1, axis=1)], -1).reshape(-1, 2), axis=1)
    sides = sides[sides[:, 0] != sides[:, 1]]
    codes, uses = np.unique(sides[:, 0] * len(nodes) + sides[:, 1], return_counts=True)
    rim = np.column_stack(np.divmod(codes[uses % 2 == 1], len(nodes)))
    return _checked(shapely.build_area(_lines(nodes, rim, path)), path)


def enclosed_by(nodes: Floats, links: Indices, path: Path) -> tuple[int, Any]:
    """The number of elements that links between nodes enclose, and their union."""
    if not links.size or links.min() < 0 or links.max() >= len(nodes):
        raise InputError("its links name nodes that it lacks", file=path, remedy="Export it again")
    rings = shapely.get_parts(shapely.polygonize([_lines(nodes, links, path)]))
    elements = rings[shapely.get_num_coordinates(rings) <= _MOST_CORNERS + 1]
    return len(elements), _checked(shapely.coverage_union_all(elements), path)


def _lines(nodes: Floats, pairs: Indices, path: Path) -> Any:
    if not np.isfinite(ends := nodes[pairs, :2]).all():
        raise InputError("some of its nodes have no place", file=path, remedy="Export it again")
    return shapely.node(shapely.multilinestrings(shapely.linestrings(ends)))


def _checked(outline: Any, path: Path) -> Any:
    if not outline.area > 0:
        raise InputError("its elements cover no area", file=path, remedy="Give a 2D mesh")
    return outline
