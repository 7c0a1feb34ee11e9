"""The tridiagonal sweeps of the alternating-direction scheme.

Each turns `rise` from a cell's net inflow at fixed levels into its rise. Land has no inverse
area, which makes its equation rise = 0, so lines run straight across it.
"""

from ch2d.hydro.arrays import Cells, Faces, Indices
from ch2d.hydro.layout import Places
from ch2d.hydro.loops import Numbers, inlined, inner
from icm.compiler.blocks import BLOCK, across, beside, filled, quad


@inlined
def _eliminate(
    inflow: Numbers,
    inverse_area: Numbers,
    low: Numbers,
    high: Numbers,
    ratio: Numbers,
    rise: Numbers,
) -> tuple[Numbers, Numbers]:
    """One step of the Thomas algorithm, from the cell before's ratio and rise to this one's."""
    pivot = inverse_area / (1 + inverse_area * (low + high - low * ratio))
    return high * pivot, (inflow + low * rise) * pivot


@inner
def sweep_rows(starts: Indices, cells: Cells, faces: Faces) -> None:
    """Solve along rows, each of which ends on land. One alone is a chain of divisions."""
    rise, ratio = cells.rise, cells.scratch
    surface, coupling = cells.inverse_surface, faces.coupling
    for first in range(0, len(starts) - 1, BLOCK):
        longest = 0
        for row in range(first, min(first + BLOCK, len(starts) - 1)):
            longest = max(longest, starts[row + 1] - starts[row])
        own_ratio = own_rise = filled(across(starts, first, 0), 0.0)
        for column in range(longest):
            k = across(starts, first, column)
            own_ratio, own_rise = _eliminate(
                rise[k], surface[k], coupling[k], coupling[k + 1], own_ratio, own_rise
            )
            ratio[k], rise[k] = own_ratio, own_rise
        for column in range(longest - 1, -1, -1):
            k = across(starts, first, column)
            own_rise = rise[k] + ratio[k] * own_rise
            rise[k] = own_rise


@inner
def sweep_columns(quads: Places, cells: Cells, faces: Faces) -> None:
    """Solve along columns, four at a time."""
    rise, ratio, surface, coupling = (
        cells.rise,
        cells.scratch,
        cells.inverse_surface,
        faces.coupling,
    )
    for number in range(len(quads)):
        k = quad(quads[number])
        low, high = beside(faces.to.low, k), beside(faces.to.high, k)
        ratio[k], rise[k] = _eliminate(
            rise[k], surface[k], coupling[k], coupling[high], ratio[low], rise[low]
        )
    for number in range(len(quads) - 1, -1, -1):
        k = quad(quads[number])
        rise[k] += ratio[k] * rise[beside(faces.to.high, k)]
