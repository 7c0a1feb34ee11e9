"""Interpolation along a boundary's line, between places on it or near it."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from grids.basics import Floats

Indices = NDArray[np.int64]
Complex = NDArray[np.complex128]


class Between(NamedTuple):
    """Each face lies `share` of the way from the point `before` to the point `after`."""

    before: Indices
    after: Indices
    share: Floats

    def of_constants(self, constants: Complex) -> Complex:
        """By amplitude and phase, as a passing wave varies; but straight across a node."""
        first, second = constants[self.before], constants[self.after]
        turn = np.angle(second * first.conjugate())
        amplitude = np.abs(first) + self.share * (np.abs(second) - np.abs(first))
        turning = amplitude * np.exp(1j * (np.angle(first) + self.share * turn))
        passing = (np.abs(turn) < 0.75 * np.pi) & (first * second != 0)
        return np.where(passing, turning, first + self.share * (second - first))


def between(line: Any, points: Floats, faces: Floats) -> Between:
    """Only points that are the nearest to some face count. Beyond the last, its value holds."""
    from scipy.spatial import KDTree

    parts = shapely.get_parts(shapely.line_merge(line))
    part_of = np.argmin(shapely.distance(parts[:, None], shapely.points(faces)), axis=0)
    tree = KDTree(points)
    nowhere = np.zeros(len(faces), np.int64)
    found = Between(nowhere, nowhere.copy(), np.zeros(len(faces)))
    for number, part in enumerate(parts):
        on_it = part_of == number
        used = np.unique(tree.query(np.r_[faces[on_it], shapely.get_coordinates(part)])[1])
        known = _chainage(part, points[used])
        # Of two points abreast of each other, such as a tidal atlas has, the nearer counts.
        order = np.lexsort((shapely.distance(part, shapely.points(points[used])), known))
        known, first = np.unique(known[order], return_index=True)
        used = used[order[first]]
        position = np.interp(_chainage(part, faces[on_it]), known, np.arange(len(used)))
        before = position.astype(np.int64)
        found.before[on_it] = used[before]
        found.after[on_it] = used[np.minimum(before + 1, len(used) - 1)]
        found.share[on_it] = position - before
    return found


def _chainage(line: Any, points: Floats) -> Floats:
    """The distance along a line, which runs on past its ends."""
    along = shapely.line_locate_point(line, shapely.points(points))
    corners = shapely.get_coordinates(shapely.remove_repeated_points(line))
    for end, inner, past, sign in (
        (corners[0], corners[1], along <= 0, -1),
        (corners[-1], corners[-2], along >= line.length * (1 - 1e-12), 1),
    ):
        outward = (end - inner) / np.hypot(*(end - inner))
        along = along + sign * past * np.maximum((points - end) @ outward, 0.0)
    return np.round(along, 3)
