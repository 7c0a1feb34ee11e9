"""How far the wind has blown over water when it reaches each cell, and over what depth."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, beside_i, beside_j

# The Shore Protection Manual averages nine radials, three degrees apart.
_RADIALS = np.arange(-12.0, 13.0, 3.0)
_DEPTH_SAMPLES = 12
_SECTOR, _SECTORS = 5.0, 72
_PIXELS = 300  # along the longer side of the map in which the bed upwind is looked up


def fetch(
    grid: CurvilinearGrid,
    wind_from: float,
    open_edges: tuple[Flags, Flags] | None = None,
    beyond: float = 0.0,
) -> Floats:
    """Each water cell's fetch in metres, for a wind from degrees clockwise of the y axis.

    A radial that leaves through one of the `open_edges` (i-faces, j-faces) gains `beyond`.
    """
    segments, gain = _shores(grid, open_edges, beyond, np.zeros(grid.shape, bool))
    centres = _centres(grid)
    lengths = np.full(grid.shape, np.nan)
    lengths[grid.water] = np.mean(
        [_radial(centres, segments, gain, wind_from + turn) for turn in _RADIALS], axis=0
    )
    return lengths


def depth_along_fetch(grid: CurvilinearGrid, depth: Floats, wind_from: float) -> Floats:
    """The mean depth between each water cell and the edge of the grid upwind of it."""
    centres = _centres(grid)
    shares = (np.arange(_DEPTH_SAMPLES) + 0.5) / _DEPTH_SAMPLES
    reach = np.outer(fetch(grid, wind_from)[grid.water], shares)
    _, nearest = KDTree(centres).query(centres[:, None] + reach[..., None] * _axes(wind_from)[0])
    means = np.full(grid.shape, np.nan)
    means[grid.water] = depth[grid.water][nearest].mean(axis=1)
    return means


class Exposure:
    """The fetch of each water cell and the mean bed along it, for any wind, as it is asked for.

    `land` marks cells that shelter others though they are part of the grid.
    """

    def __init__(
        self, grid: CurvilinearGrid, open_edges: tuple[Flags, Flags], beyond: float, land: Flags
    ) -> None:
        self._segments, self._gain = _shores(grid, open_edges, beyond, land)
        self._centres = centres = grid.water_centres[:, grid.water].T
        # What water there is in a sheltering cell has only that cell to itself.
        self._longest = np.where(land, np.sqrt(grid.area), np.inf)[grid.water]
        self._corner, size = centres.min(axis=0), np.ptp(centres, axis=0)
        self._pixel = max(size.max(), 1.0) / (_PIXELS - 1)
        pixels = np.indices((size / self._pixel).astype(int) + 2).transpose(1, 2, 0)
        under_water = ~land[grid.water] | land[grid.water].all()
        _, nearest = KDTree(centres[under_water]).query(self._corner + self._pixel * pixels)
        self._bed = grid.bed_elevation[grid.water][under_water][nearest]
        self._radials: dict[int, Floats] = {}
        self._sectors: dict[int, Floats] = {}

    def upwind(self, wind_from: float) -> Floats:
        """`[fetch or bed, cell]`, over 15 degrees to either side of the wind."""
        sector = round(wind_from / _SECTOR) % _SECTORS
        if sector not in self._sectors:
            sums = np.sum([self._along((sector + turn) % _SECTORS) for turn in range(-3, 4)], 0)
            # Each radial's bed counts by its length.
            self._sectors[sector] = np.stack([sums[0] / 7, sums[1] / sums[0]])
        return self._sectors[sector]

    def _along(self, sector: int) -> Floats:
        """One radial's length, and that times its mean bed."""
        if sector not in self._radials:
            # Turned a little, so that no radial of a regular grid passes exactly through nodes.
            bearing = sector * _SECTOR + 1e-3
            within = _radial(self._centres, self._segments, 0 * self._gain, bearing)
            whole = _radial(self._centres, self._segments, self._gain, bearing)
            within, whole = np.minimum(within, self._longest), np.clip(whole, 1.0, self._longest)
            reach = np.outer(within, (np.arange(_DEPTH_SAMPLES) + 0.5) / _DEPTH_SAMPLES)
            points = self._centres[:, None] - self._corner + reach[..., None] * _axes(bearing)[0]
            pixel = np.clip(np.rint(points / self._pixel), 0, np.subtract(self._bed.shape, 1))
            beds = self._bed[*np.moveaxis(pixel.astype(np.intp), -1, 0)]
            # Beyond an open edge the bed is taken to stay as it is there.
            summed = within * beds.mean(axis=1) + (whole - within) * beds[:, -1]
            self._radials[sector] = np.stack([whole, summed]).astype(np.float32)
        return self._radials[sector]


def _shores(
    grid: CurvilinearGrid, open_edges: tuple[Flags, Flags] | None, beyond: float, land: Flags
) -> tuple[Floats, Floats]:
    """The faces at which a fetch ends, and what it gains at each."""
    stop_i = grid.edge_i | grid.closed_i | np.logical_xor(*beside_i(land, False))
    stop_j = grid.edge_j | grid.closed_j | np.logical_xor(*beside_j(land, False))
    segments = np.concatenate([grid.segments_i(stop_i), grid.segments_j(stop_j)])
    if open_edges is None:
        return segments, np.zeros(len(segments))
    return segments, beyond * np.concatenate([open_edges[0][stop_i], open_edges[1][stop_j]])


def _centres(grid: CurvilinearGrid) -> Floats:
    return np.stack([grid.x_center[grid.water], grid.y_center[grid.water]], axis=-1)


def _axes(bearing: float) -> Floats:
    """Unit vectors upwind and across the wind."""
    sine, cosine = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return np.array([[sine, cosine], [cosine, -sine]])


def _radial(centres: Floats, segments: Floats, gain: Floats, bearing: float) -> Floats:
    """The distance from each centre to the first segment upwind, plus that segment's gain."""
    upwind, across = (centres @ _axes(bearing).T).T
    ends_upwind, ends_across = np.moveaxis(segments @ _axes(bearing).T, -1, 0)
    # Sorted across the wind, the centres in line with one segment are one run of the order.
    order = np.argsort(across)
    first, last = np.searchsorted(across[order], np.sort(ends_across, axis=1).T)
    counts = last - first
    segment = np.repeat(np.arange(len(segments)), counts)
    cell = order[np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)]
    share = (across[cell] - ends_across[segment, 0]) / np.diff(ends_across)[segment, 0]
    distance = ends_upwind[segment, 0] + share * np.diff(ends_upwind)[segment, 0] - upwind[cell]
    distance[distance < 0] = np.inf
    nearest = np.full(len(centres), np.inf)
    np.minimum.at(nearest, cell, distance)
    hit = np.isfinite(distance) & (distance == nearest[cell])
    lengths = np.zeros(len(centres))
    lengths[cell[hit]] = distance[hit] + gain[segment[hit]]
    return lengths
