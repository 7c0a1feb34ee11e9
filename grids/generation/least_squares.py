"""Gauss-Newton minimisation of a grid's distortion.

The unknowns are real, and every vector that matters (a cell's side, a gradient, a piece of shore)
is a complex linear function of them. Its logarithm holds its length and its direction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from grids.basics import Floats
from grids.generation.curves import Points

Matrix = Any  # scipy's sparse arrays carry no type information


@dataclass(frozen=True)
class Residual:
    """Values whose squares are to be made small. The Jacobian is built only when asked for."""

    values: Floats
    jacobian: Callable[[], Matrix]


Residuals = Callable[[Floats], list[Residual] | None]


def scale_rows(factor: NDArray[Any], matrix: Matrix) -> Matrix:
    return sparse.diags_array(factor) @ matrix


def select(indices: NDArray[Any], count: int) -> Matrix:
    """The matrix that picks these of `count` values."""
    rows = len(indices)
    return sparse.csr_array((np.ones(rows), indices, np.arange(rows + 1)), shape=(rows, count))


def pair_up(count: int) -> Matrix:
    """The matrix that turns interleaved real and imaginary parts into `count` complex numbers."""
    return sparse.kron(sparse.eye_array(count), np.array([[1, 1j]]), format="csr")


def linear(operator: Matrix, unknowns: Floats, target: Floats | float = 0.0) -> Residual:
    return Residual(operator @ unknowns - target, lambda: operator)


def stretch(
    operator: Matrix, vector: Points, wanted: Floats, weight: Floats, limit: float
) -> Residual:
    """The logarithm of a length over the one wanted, which counts ever more beyond `limit`."""
    ratio = np.log(np.abs(vector) / wanted)
    values, slope = _stiffen(ratio, limit)
    return Residual(weight * values, lambda: scale_rows(weight * slope / vector, operator).real)


def jump(
    operators: tuple[Matrix, Matrix], first: Points, second: Points, wanted: Floats, limit: float
) -> Residual:
    """The logarithm of the ratio of two lengths, less the one wanted."""
    values, slope = _stiffen(np.log(np.abs(second / first)) - wanted, limit)
    return Residual(values, lambda: _log_ratio(operators, first, second, slope).real)


def _log_ratio(
    operators: tuple[Matrix, Matrix], first: Points, second: Points, factor: Floats
) -> Matrix:
    return scale_rows(factor / second, operators[1]) - scale_rows(factor / first, operators[0])


def shear(
    operators: tuple[Matrix, Matrix], first: Points, second: Points, weight: Floats, limit: float
) -> Residual | None:
    """The tangent of the departure from a right angle. It is unbounded, so that no cell folds."""
    turn = second / first
    if not (turn.imag > 0).all():
        return None
    tangent = -turn.real / turn.imag
    values, slope = _stiffen(tangent, limit)
    factor = weight * slope * (1 + tangent**2)
    return Residual(weight * values, lambda: _log_ratio(operators, first, second, factor).imag)


def _stiffen(value: Floats, limit: float) -> tuple[Floats, Floats]:
    growth = np.sqrt(1 + (value / limit) ** 2)
    return value * growth, growth + (value / limit) ** 2 / growth


def cost(residuals: list[Residual] | None) -> float:
    if residuals is None:
        return np.inf
    return float(sum(np.square(part.values).sum() for part in residuals))


def normal_equations(residuals: list[Residual]) -> tuple[Matrix, Floats]:
    jacobian = sparse.vstack([part.jacobian() for part in residuals], format="csr")
    values = np.concatenate([part.values for part in residuals])
    return jacobian.T @ jacobian, -(jacobian.T @ values)


class BandSolver:
    """Solves symmetric systems, which may leave a constant undetermined, in one work array.

    A solver that adds in another order moves some nodes, and might change which cells of a stored
    case are water. So this one stays, though sparse ones need less arithmetic.
    """

    def __init__(self) -> None:
        self._work = np.empty(0)

    def __call__(self, matrix: Matrix, right_side: NDArray[Any]) -> NDArray[Any]:
        entries = matrix.tocoo(copy=False)
        below = entries.row - entries.col
        kept = np.flatnonzero(below >= 0)
        height, count = int(below.max()) + 1, matrix.shape[0]
        if len(self._work) < height * count:
            self._work = np.empty(height * count)
        flat = self._work[: height * count]
        flat.fill(0.0)
        flat[entries.col[kept].astype(np.intp) * height + below[kept]] = entries.data[kept]
        band = flat.reshape(count, height).T
        band[0] += 1e-11 * band[0].mean() + 1e-12 * band[0]
        return linalg.solveh_banded(
            band, right_side, lower=True, overwrite_ab=True, check_finite=False
        )


def solve_banded(matrix: Matrix, right_side: NDArray[Any]) -> NDArray[Any]:
    return BandSolver()(matrix, right_side)


def solve_locally(matrix: Matrix, right_side: Floats) -> Floats:
    """An approximate solution, for large systems in which a change reaches only a few cells."""
    from scipy.sparse.linalg import cg

    matrix = matrix.tocsr()
    scaling = sparse.diags_array(1 / matrix.diagonal())
    return cg(matrix, right_side, rtol=1e-4, maxiter=120, M=scaling)[0]


def descend(
    residuals: Residuals, unknowns: Floats, solve: Callable[[Matrix, Floats], Floats]
) -> tuple[Floats, float]:
    """One step, shortened until it lowers the cost. Also returns the share of cost removed."""
    present = residuals(unknowns)
    before = cost(present)
    if present is None or before < 1e-18:
        return unknowns, 0.0
    step = solve(*normal_equations(present))
    for halvings in range(12):
        trial = unknowns + step / 2**halvings
        if (after := cost(residuals(trial))) < before:
            return trial, 1 - after / before
    return unknowns, 0.0
