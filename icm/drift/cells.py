"""A grid as particles see it: each cell is a unit square, and they pass only through its sides."""

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, Flags, beside_i, beside_j, corners

Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]

WALL = -1
FIRST_BOUNDARY = -2
"""Across a side lies a cell, a wall, or open boundary b as FIRST_BOUNDARY - b."""

_OFF_THE_SHORE = 0.2  # m
_PAIR = (np.float64, 2)
CELL = np.dtype(
    [
        ("discharge", *_PAIR),  # m3/s through the low side, along i and j
        ("gain", *_PAIR),  # how much more passes the high side
        ("shear", *_PAIR),  # how the discharge grows along the low side
        ("twist", *_PAIR),  # how much faster it grows along the high side
        ("strain", np.float64),  # the largest of those gains and shears
        ("volume", np.float64),  # at the span's start
        ("filling", np.float64),  # m3/s
        ("least", np.float64),  # the volume under which the cell is dry
        ("withdrawn", np.float64),  # m3/s
        ("wind", *_PAIR),  # cells per second
        ("spread", *_PAIR),  # of the random walk, in cells per root second
        ("skew", *_PAIR),  # the cosine and the sine of the angle between the sides' normals
        ("openness", *_PAIR),  # how often an even cloud's walkers reach a side
        ("across", np.int32, 4),
        ("zone", np.int64),
    ]
)


class Cells:
    """Water cells in the order of `field[grid.water]`. `table` is what the kernel reads."""

    def __init__(
        self,
        grid: CurvilinearGrid,
        boundaries: tuple[NDArray[np.integer], NDArray[np.integer]],
    ) -> None:
        self._water = water = grid.water
        self._corners = a, b, c, d = corners(grid.x_node + 1j * grid.y_node)[water].T
        along_i, along_j = 0.5 * (b - a + c - d), 0.5 * (d - a + c - b)
        area = (np.conj(along_i) * along_j).imag
        self._normals = np.column_stack([-1j * along_j, 1j * along_i]) / area[:, None]
        self.table = table = np.zeros(len(a), CELL)
        turn = np.conj(self._normals[:, 0]) * self._normals[:, 1]
        table["skew"] = np.column_stack([turn.real, np.abs(turn.imag)]) / np.abs(turn)[:, None]

        number = np.full(grid.shape, WALL)
        number[water] = np.arange(len(a))
        beyond_i, beyond_j = (
            np.where(edge & (marks >= 0), FIRST_BOUNDARY - marks, WALL)
            for edge, marks in zip((grid.edge_i, grid.edge_j), boundaries, strict=True)
        )
        west, east = (np.where(grid.open_i, side, beyond_i) for side in beside_i(number, WALL))
        south, north = (np.where(grid.open_j, side, beyond_j) for side in beside_j(number, WALL))
        self._across = np.stack([west[:, :-1], east[:, 1:], south[:-1], north[1:]], -1)[water]
        table["across"] = self._across
        self._cut_pieces = np.full(len(a), None) if grid.relief is None else grid.relief.pieces

    def set_flow(
        self,
        discharges: tuple[Floats, Floats],
        volumes: tuple[Floats, Floats],
        duration: float,
        dispersion: Floats,
    ) -> None:
        """Steady discharges through i- and j-faces, and the cells' volumes before and after."""
        table, (along_i, along_j) = self.table, map(np.nan_to_num, discharges)
        table["discharge"], table["gain"] = self._low_and_rise(along_i, along_j)
        table["shear"], table["twist"] = self._low_and_rise(_slopes(along_i), _slopes(along_j.T).T)
        strain = np.abs(table["gain"]) + np.abs(table["shear"]) + np.abs(table["twist"])
        table["strain"] = np.maximum(strain[:, 0], strain[:, 1])
        table["volume"], table["filling"] = volumes[0], (volumes[1] - volumes[0]) / duration
        mean = 0.5 * (volumes[0] + volumes[1])
        table["spread"] = np.sqrt(2 * dispersion)[:, None] * np.abs(self._normals)
        table["openness"] = table["spread"] * np.where(mean > table["least"], mean, 0.0)[:, None]

    def set_shores(self, least_volume: Floats, dry_faces: tuple[Flags, Flags]) -> None:
        """The volume under which each cell is dry, and the faces that act as walls for now."""
        at_i, at_j = dry_faces
        barred = np.stack([at_i[:, :-1], at_i[:, 1:], at_j[:-1], at_j[1:]], -1)[self._water]
        self.table["least"] = least_volume
        self.table["across"] = np.where(barred & (self._across >= 0), WALL, self._across)

    def set_wind(self, wind: Complexes) -> None:
        """Each cell's, as x + iy."""
        self.table["wind"] = (np.conj(self._normals) * wind[:, None]).real

    def position(self, cell: Integers, place: Floats) -> Complexes:
        """x + iy of `place[particle, direction]` within each cell."""
        a, b, c, d = (corner[cell] for corner in self._corners)
        low, high = a + place[:, 0] * (b - a), d + place[:, 0] * (c - d)
        found: Complexes = low + place[:, 1] * (high - low)
        return found

    def in_water(self, cell: Integers, position: Complexes) -> Complexes:
        """A particle roams all of a cell that the shore cuts, and is shown at its nearest water."""
        cut = np.flatnonzero(np.not_equal(self._cut_pieces, np.array(None))[cell])
        pieces, points = self._cut_pieces[cell[cut]], position[cut]
        ashore = ~shapely.contains_xy(pieces, points.real, points.imag)
        pieces, points = pieces[ashore], points[ashore]
        shrunk = shapely.buffer(pieces, -_OFF_THE_SHORE, quad_segs=1)
        ways = shapely.shortest_line(
            np.where(shapely.is_empty(shrunk), pieces, shrunk),
            shapely.points(points.real, points.imag),
        )
        moved, nearest = position.copy(), shapely.get_coordinates(ways)[::2]
        moved[cut[ashore]] = nearest[:, 0] + 1j * nearest[:, 1]
        return moved

    def place(self, cell: Integers, position: Complexes) -> Floats:
        """Undoes `position`, by Newton's method. A point outside its cell is moved into it."""
        a, b, c, d = (corner[cell] for corner in self._corners)
        place = np.full((len(cell), 2), 0.5)
        for _ in range(12):
            along_i = b - a + place[:, 1] * (a - b + c - d)
            along_j = d - a + place[:, 0] * (a - b + c - d)
            miss = position - self.position(cell, place)
            steps = np.column_stack([np.conj(miss) * along_j, np.conj(along_i) * miss]).imag
            area = (np.conj(along_i) * along_j).imag[:, None]
            place = np.clip(place + steps / np.where(area == 0, np.inf, area), 1e-9, 1 - 1e-9)
        return place

    def _low_and_rise(self, at_i: Floats, at_j: Floats) -> tuple[Floats, Floats]:
        """`[cell, direction]`: a value at the low side, and how much higher it is at the other."""
        low = np.column_stack([at_i[:, :-1][self._water], at_j[:-1][self._water]])
        return low, np.column_stack([at_i[:, 1:][self._water], at_j[1:][self._water]]) - low


def _slopes(discharge: Floats) -> Floats:
    """The change along each face toward the next row's, limited so as to make no new extremes."""
    flowing = discharge != 0
    change = np.pad(np.diff(discharge, axis=0) * (flowing[1:] & flowing[:-1]), ((1, 1), (0, 0)))
    below, above = change[:-1], change[1:]
    most = 2 * np.minimum(np.abs(below), np.abs(above)) * (below * above > 0)
    return np.clip(0.5 * (below + above), -most, most)
