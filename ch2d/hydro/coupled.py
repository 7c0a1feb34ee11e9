"""Both directions solved together, by a factorisation that is kept for many steps.

The level equation stays stable, and second-order accurate, with any couplings at least as large
as the true ones. So the matrix holds generous ones, which also cover the cross terms of a skewed
grid, and is renewed only when depths or the step have moved too far from them.
"""

from typing import NamedTuple

import numpy as np

from ch2d.hydro.arrays import Cells, Clock, Faces, Indices
from ch2d.hydro.cholesky import factoring, planning
from ch2d.hydro.cholesky.factor import Factor
from ch2d.hydro.crew import Crew, share_of
from ch2d.hydro.layout import Layout, Places
from ch2d.hydro.loops import Band, Index, Numbers, inlined, inner
from ch2d.hydro.metrics import DEPTH_SLACK
from grids.basics import GRAVITY, Floats
from icm.compiler.blocks import beside, blocks
from icm.compiler.lanes import anywhere, greater, how_many, lesser, where

_HEADROOM = 1.3  # held coupling over what still water would need
_EDGE_HEADROOM = 1.05
_FRICTION_HEADROOM = 3.0  # at most this much more, in case friction falls away
_TOO_GENEROUS = 12.0
_EXPLICIT_SHARE = 0.11  # of a cell's area: a coupling this small is stable outside the matrix
STEPS_BETWEEN = 8  # renewals, unless more than the share below of the faces is unfit
_URGENT_SHARE = 0.02
_FILM, _DEEPEST_FILM = 0.02, 0.3  # m


class Held(NamedTuple):
    """The faces of one direction, as the matrix has them."""

    coupling: Floats
    margin: Floats  # 1 + the most that cross terms can add to a face's coupling
    face: Places  # those between two cells
    slot: Places  # their places in the factor


class System(NamedTuple):
    cell: Places
    slot: Places  # of their diagonals in the factor
    factor: Factor
    is_factored: Indices  # one flag
    i: Held
    j: Held


def plan(layout: Layout, i: Faces, j: Faces, skew_sine: Floats | None) -> System:
    """The system for a grid, or without `skew_sine` an empty one of the same type."""
    water = layout.water_cells if skew_sine is not None else layout.water_cells[:0]
    lows = [layout.each(faces.to.low) for faces in (i, j)]
    links = [
        water[(faces.width[water] > 0) & np.isin(low[water], water, kind="table")]
        for faces, low in zip((i, j), lows, strict=True)
    ]
    others = np.concatenate([low[face] for low, face in zip(lows, links, strict=True)])
    factor, diagonal, slots = planning.plan(water, np.concatenate(links), others, layout.size)
    held = []
    for face, slot, low in zip(links, np.split(slots, [len(links[0])]), lows, strict=True):
        coupling, margin = np.zeros(0), np.zeros(0)
        if skew_sine is not None:
            coupling, margin = layout.zeros(), layout.zeros()
            margin[:] = 1 + DEPTH_SLACK * np.maximum(skew_sine, skew_sine[low])
        held.append(Held(coupling, margin, face.astype(np.int32), slot))
    return System(water.astype(np.int32), diagonal, factor, np.zeros(1, np.int64), *held)


@inlined
def _is_film(k: Index, faces: Faces, cells: Cells) -> Numbers:
    """Whether water is so thin, or falling so fast, that it may be gone before the next renewal."""
    fall = -lesser(cells.rise[beside(faces.to.low, k)], cells.rise[k])
    return faces.depth[k] < lesser(_FILM + 2 * STEPS_BETWEEN * greater(fall, 0.0), _DEEPEST_FILM)


@inlined
def _inverse_of_smaller(k: Index, faces: Faces, cells: Cells) -> Numbers:
    return greater(cells.inverse_surface[beside(faces.to.low, k)], cells.inverse_surface[k])


@inner
def count_unfit(band: Band, faces: Faces, held: Held, cells: Cells) -> int:
    """The faces for which a renewal would do better."""
    unfit = 0
    for k in blocks(band):
        need, have = faces.coupling[k] * held.margin[k], held.coupling[k]
        short = (need - have) * _inverse_of_smaller(k, faces, cells) > _EXPLICIT_SHARE
        unfit += how_many((short & ~_is_film(k, faces, cells)) | (have > _TOO_GENEROUS * need))
    return unfit


@inner
def is_due(system: System, unfit: int, clock: Clock) -> bool:
    """Whether the matrix is to be renewed, with this many faces and cells unfit."""
    is_old = clock.steps - clock.factored_at >= STEPS_BETWEEN
    return unfit > (0.0 if is_old else _URGENT_SHARE * 2 * len(system.cell))


@inner
def choose(band: Band, faces: Faces, held: Held, cells: Cells, theta_dt: float) -> None:
    """The couplings for a new matrix."""
    for k in blocks(band):
        actual, depth = faces.coupling[k], faces.depth[k]
        still = GRAVITY * theta_dt**2 * depth * faces.width[k] * faces.inverse_distance[k]
        generous = lesser(greater(still, actual), _FRICTION_HEADROOM * actual)
        inside = cells.inverse_surface[beside(faces.to.low, k)] * cells.inverse_surface[k] > 0
        # A radiating edge, whose coupling is a small part of still water's, would reflect.
        radiating = ~inside & (actual < 0.5 * still)
        coupling = where(radiating, _EDGE_HEADROOM * actual, _HEADROOM * generous)
        held.coupling[k] = where(_is_film(k, faces, cells), 0.0, held.margin[k] * coupling)


@inner
def restrain(band: Band, faces: Faces, held: Held, cells: Cells) -> None:
    """Add inertia to the faces that need more coupling than the matrix has."""
    for k in blocks(band):
        inverse_area = _inverse_of_smaller(k, faces, cells)
        need = faces.coupling[k] * held.margin[k] * inverse_area
        have = held.coupling[k] * inverse_area + _EXPLICIT_SHARE
        if anywhere(need > have):
            mobility = have / greater(need, have)
            faces.change[k] *= mobility
            faces.push[k] *= mobility


@inner
def factorise(crew: Crew, system: System, cells: Cells, j: Faces) -> None:
    value, across_i, across_j = system.factor.value, system.i.coupling, system.j.coupling
    factoring.clear(crew, system.factor)
    for held in (system.i, system.j):
        first, end = share_of(crew, len(held.face))
        for link in range(first, end):
            value[held.slot[link]] = -held.coupling[held.face[link]]
    first, end = share_of(crew, len(system.cell))
    for place in range(first, end):
        k = system.cell[place]
        value[system.slot[place]] = 1 / cells.inverse_surface[k] + (
            (across_i[k] + across_i[k + 1]) + (across_j[k] + across_j[beside(j.to.high, k)])
        )
    factoring.factorise(crew, system.factor)
    system.is_factored[0] = 1
