"""The tridiagonal sweeps of the alternating-direction scheme.

Each turns `rise` from a cell's net inflow at fixed levels into its rise. Land has no inverse
area, which makes its equation rise = 0, so lines run straight across it.
"""

import numpy as np

from ch2d.hydro.arrays import Cells
from ch2d.hydro.layout import ROW_GROUP, Index
from ch2d.hydro.loops import ONE, inner
from grids.basics import Floats


@inner
def _eliminate(
    inflow: float, inverse_area: float, low: float, high: float, ratio: float, rise: float
) -> tuple[float, float]:
    """One step of the Thomas algorithm, from the cell before's ratio and rise to this one's."""
    pivot = inverse_area / (1 + inverse_area * (low + high - low * ratio))
    return high * pivot, (inflow + low * rise) * pivot


@inner
def sweep_rows(first: Index, end: Index, cells: Cells, coupling: Floats, stride: Index) -> None:
    """Solve along the rows from index `first` to `end`, which come in whole groups."""
    rise, ratio = cells.rise, cells.scratch
    last = stride - ONE  # always padding
    group = np.uint64(ROW_GROUP)
    for start in range(first, end, group * stride):
        for row in range(group):
            k = start + row * stride
            rise[k + last] = 0.0
            ratio[k], rise[k] = _eliminate(
                rise[k], cells.inverse_surface[k], coupling[k], coupling[k + ONE], 0.0, 0.0
            )
        for column in range(start + ONE, start + last):
            for row in range(group):
                k = column + row * stride
                ratio[k], rise[k] = _eliminate(
                    rise[k],
                    cells.inverse_surface[k],
                    coupling[k],
                    coupling[k + ONE],
                    ratio[k - ONE],
                    rise[k - ONE],
                )
        for back in range(ONE, stride):
            for row in range(group):
                k = start + last - back + row * stride
                rise[k] += ratio[k] * rise[k + ONE]


@inner
def sweep_columns(
    first: Index, end: Index, rows: Index, cells: Cells, coupling: Floats, stride: Index
) -> None:
    """Solve along the columns that start at the indices from `first` to `end`."""
    rise, ratio = cells.rise, cells.scratch
    for k in range(first + rows * stride, end + rows * stride):
        rise[k] = 0.0
    for row in range(rows):
        low, high = first + row * stride, end + row * stride
        _eliminate_row(low, high, stride, cells.inverse_surface, coupling, ratio, rise, ratio, rise)
    for back in range(ONE, rows):
        shift = (rows - ONE - back) * stride
        _substitute_row(first + shift, end + shift, stride, ratio, rise, rise)


# These two get an array once to read and once to write, which tells LLVM that the rows are apart.


@inner
def _eliminate_row(
    first: Index,
    end: Index,
    stride: Index,
    inverse_area: Floats,
    coupling: Floats,
    ratio_before: Floats,
    rise_before: Floats,
    ratio: Floats,
    rise: Floats,
) -> None:
    for k in range(first, end):
        ratio[k], rise[k] = _eliminate(
            rise[k],
            inverse_area[k],
            coupling[k],
            coupling[k + stride],
            ratio_before[k - stride],
            rise_before[k - stride],
        )


@inner
def _substitute_row(
    first: Index, end: Index, stride: Index, ratio: Floats, rise_after: Floats, rise: Floats
) -> None:
    for k in range(first, end):
        rise[k] += ratio[k] * rise_after[k + stride]
