"""The smooth map from the water to grid coordinates.

It minimises distortion (skew, cells of the wrong size, sudden changes) plus the shore's angle to
the grid lines. The angle counts by its absolute value, not its square, so that a stretch of shore
is either followed exactly or left to a staircase. That is what chooses the corners.
"""

from functools import partial

import numpy as np
import shapely
from scipy import sparse

from grids.basics import Floats
from grids.generation import directions
from grids.generation.curves import Points
from grids.generation.lattice import Lattice
from grids.generation.least_squares import (
    BandSolver,
    Matrix,
    Residual,
    cost,
    descend,
    linear,
    normal_equations,
    pair_up,
    scale_rows,
    shear,
    solve_banded,
    stretch,
)
from grids.generation.plan import GridPlan

_LAND_WEIGHT = 0.1
_SHEAR_WEIGHT = 3.5
_SHEAR_LIMIT = 0.15
_STRETCH_LIMIT = 0.8
_SMOOTH_OVER_CELLS = 2.5
_SHORE_PULLS = (1.0, 3.0, 9.0, 27.0, 80.0)
_SIDE_PULL = 60.0
_FOLLOWED = np.radians(4)
# Following all of the shore is worth this much mean squared distortion.
_WORTH_OF_FIT = 1.6


class Distortion:
    """How far a map is from giving square cells of given sizes. `pair_up` orders the unknowns."""

    def __init__(self, lattice: Lattice, plan: GridPlan, sizes: tuple[Floats, Floats]) -> None:
        self.sizes = sizes
        self.coordinates = pair_up(len(lattice.nodes))
        parts = (self.coordinates.real, self.coordinates.imag)
        self.gradients = (lattice.gradient @ parts[0], lattice.gradient @ parts[1])
        near_water = plan.water.buffer(0.6 * lattice.spacing)
        centres = lattice.centres
        self.wet = shapely.contains_xy(near_water, centres.real, centres.imag)
        self.wet |= not self.wet.any()
        cells = lattice.spacing**2 / (sizes[0] * sizes[1])
        self.wet_cells = cells[self.wet].sum()
        self.weight = np.sqrt(np.where(self.wet, 1.0, _LAND_WEIGHT) * cells / self.wet_cells)

        curvature, near = lattice.curvature
        size = np.empty(len(lattice.nodes))
        size[lattice.squares] = np.sqrt(sizes[0] * sizes[1])[:, None]
        reach = np.maximum(_SMOOTH_OVER_CELLS * size, 1.5 * lattice.spacing)
        bending = scale_rows(reach[near] * lattice.spacing / np.sqrt(self.wet_cells), curvature)
        self.bending = sparse.vstack([bending @ part for part in parts], format="csr")

    def __call__(self, unknowns: Floats) -> list[Residual] | None:
        first, second = (operator @ unknowns for operator in self.gradients)
        skew = shear(self.gradients, first, second, _SHEAR_WEIGHT * self.weight, _SHEAR_LIMIT)
        if skew is None:
            return None
        return [
            skew,
            stretch(self.gradients[0], first, 1 / self.sizes[0], self.weight, _STRETCH_LIMIT),
            stretch(self.gradients[1], second, 1 / self.sizes[1], self.weight, _STRETCH_LIMIT),
            linear(self.bending, unknowns),
        ]


class _Alignment:
    """The angles of chords in grid coordinates: to the nearest axis, or to a given heading."""

    def __init__(
        self,
        plan: GridPlan,
        lattice: Lattice,
        chords: directions.Chords,
        heading: Floats | None = None,
    ) -> None:
        difference = lattice.at(chords.end) - lattice.at(chords.start)
        self.operator = difference @ pair_up(len(lattice.nodes))
        size = plan.size_at(chords.middle)
        self.length = np.abs(chords.end - chords.start) / size
        self.share = chords.pull / size / self.length.sum()
        self.heading = heading

    def miss(self, unknowns: Floats) -> Floats:
        vector = self.operator @ unknowns
        if self.heading is None:
            return directions.off_axis(np.angle(vector))
        return np.angle(vector * np.exp(-1j * self.heading))

    def weights(self, unknowns: Floats, pull: float, softness: float) -> Floats:
        """Weights under which squares act, for one step, as absolute values."""
        miss = self.miss(unknowns)
        # A shore halfway between two axes is drawn to neither.
        undecided = np.cos(2 * miss) if self.heading is None else 1.0
        return np.sqrt(pull * self.share * np.abs(undecided) / (2 * np.hypot(miss, softness)))

    def residual(self, unknowns: Floats, weight: Floats) -> Residual:
        vector = self.operator @ unknowns
        return Residual(
            weight * self.miss(unknowns), lambda: scale_rows(weight / vector, self.operator).imag
        )

    def followed(self, unknowns: Floats) -> float:
        importance = np.sqrt(self.share * self.length)
        return float(np.average(np.exp(-((self.miss(unknowns) / _FOLLOWED) ** 2)), 0, importance))


def straight_map(plan: GridPlan, lattice: Lattice) -> Points:
    """Square cells, turned to the shore's main direction."""
    chords = directions.shore_chords(plan, lattice)
    angle = np.angle((chords.pull * np.exp(4j * chords.direction)).sum()) / 4
    return (lattice.nodes - lattice.nodes.mean()) * np.exp(-1j * angle) / plan.cell_size


def fitted_map(plan: GridPlan, lattice: Lattice) -> Points:
    """The grid coordinates of the lattice's nodes."""
    size = plan.size_at(lattice.centres)
    distortion = Distortion(lattice, plan, (size, size))
    chords = directions.shore_chords(plan, lattice)
    shore = _Alignment(plan, lattice, chords)
    sides = []
    if plan.corners:
        side_chords, heading = directions.side_chords(plan, lattice)
        angle = directions.directions_between_corners(lattice, side_chords, heading)
        sides = [_Alignment(plan, lattice, side_chords, heading)]
    else:
        angle = directions.directions_along_shore(plan, lattice, chords)
    unknowns = _first_map(plan, lattice, angle, distortion)

    def residuals(terms: list[tuple[_Alignment, Floats]], at: Floats) -> list[Residual] | None:
        found = distortion(at)
        return found and found + [term.residual(at, weight) for term, weight in terms]

    solve, best, best_merit = BandSolver(), unknowns, -np.inf
    for pull in _SHORE_PULLS:
        for softness in (0.2, 0.1, 0.05, 0.03, 0.02, 0.02):
            terms = [(shore, shore.weights(unknowns, pull, softness))]
            terms += [(side, side.weights(unknowns, _SIDE_PULL, softness)) for side in sides]
            unknowns, _ = descend(partial(residuals, terms), unknowns, solve)
        followed = shore.followed(unknowns)
        merit = _WORTH_OF_FIT * followed - (0.2 if sides else 1) * cost(distortion(unknowns))
        if merit < best_merit - 0.1:
            break
        if merit > best_merit:
            best, best_merit = unknowns, merit
        if followed > 0.995:
            break
    return distortion.coordinates @ best


def _first_map(plan: GridPlan, lattice: Lattice, angle: Floats, distortion: Distortion) -> Floats:
    """The map whose axes come nearest to the directions, made tamer until it has no fold."""
    difference = lattice.difference
    step = difference @ lattice.nodes
    angle = angle[lattice.links].mean(axis=1)
    size = plan.size_at(lattice.nodes)[lattice.links].mean(axis=1)
    for share in (1.0, 0.8, 0.6, 0.3, 0.0):
        tamed = angle.mean() + share * (angle - angle.mean())
        wanted = step * np.exp(-1j * tamed) / (size if share == 1 else plan.cell_size)
        unknowns = solve_banded(
            difference.T @ difference, difference.T @ np.c_[wanted.real, wanted.imag]
        ).ravel()
        if cost(distortion(unknowns)) < 1e4:
            break
    return unknowns


def shift_map(
    plan: GridPlan, lattice: Lattice, mapped: Points, pins: Matrix, shifts: Floats
) -> Points:
    """Move pinned coordinates by `shifts`, and the rest of the map as gently as can be."""
    unknowns = np.c_[mapped.real, mapped.imag].ravel()
    sizes = (1 / np.abs(lattice.gradient @ mapped.real), 1 / np.abs(lattice.gradient @ mapped.imag))
    distortion = Distortion(lattice, plan, sizes)
    present = distortion(unknowns)
    if present is None:
        return mapped
    stiffness = normal_equations(present)[0] * distortion.wet_cells
    step = solve_banded(stiffness + pins.T @ pins, pins.T @ shifts)
    for share in (1.0, 0.5):
        if distortion(unknowns + share * step) is not None:
            return mapped + share * (distortion.coordinates @ step)
    return mapped
