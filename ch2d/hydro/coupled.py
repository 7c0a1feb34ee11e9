"""Both directions solved together, by a factorisation that is kept for many steps.

The level equation stays stable, and second-order accurate, with any couplings at least as large
as the true ones. So the matrix holds generous ones, which also cover the cross terms of a skewed
grid, and is renewed only when depths or the step have moved too far from them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import cholesky
from ch2d.hydro.arrays import Cells, Clock, Faces, Physics
from ch2d.hydro.cholesky import Factor, Unsigned, factorise, solve
from ch2d.hydro.layout import Index, Layout, Spans
from ch2d.hydro.loops import ONE, greater, inner, lesser
from ch2d.hydro.metrics import DEPTH_SLACK
from grids.basics import GRAVITY, Floats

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
    face: Unsigned  # those between two cells
    slot: Unsigned  # their places in the factor


class System(NamedTuple):
    cell: Unsigned  # in the order of elimination
    factor: Factor
    i: Held
    j: Held


def plan(layout: Layout, i: Faces, j: Faces, skew_sine: Floats | None) -> System:
    """The system for a grid, or without `skew_sine` an empty one of the same type."""
    water = layout.water_cells if skew_sine is not None else layout.water_cells[:0]
    number = np.full(layout.size, -1)
    number[water] = np.arange(len(water))
    offsets = (1, layout.stride)
    links = [
        water[(faces.width[water] > 0) & (number[water - offset] >= 0)]
        for faces, offset in zip((i, j), offsets, strict=True)
    ]
    factor, place, slots = cholesky.plan(
        len(water),
        number[np.concatenate(links)],
        number[np.concatenate([links[0] - 1, links[1] - layout.stride])],
    )
    held = []
    for face, slot, offset in zip(links, np.split(slots, [len(links[0])]), offsets, strict=True):
        coupling, margin = np.zeros(0), np.zeros(0)
        if skew_sine is not None:
            coupling, margin = layout.zeros(), layout.zeros()
            margin[:] = 1 + DEPTH_SLACK * np.maximum(skew_sine, np.roll(skew_sine, offset))
        held.append(Held(coupling, margin, face.astype(np.uint32), slot.astype(np.uint32)))
    return System(water[np.argsort(place)].astype(np.uint32), factor, *held)


@inner
def _is_film(depth: float, fall: float) -> bool:
    """Whether water is so thin, or falling so fast, that it may be gone before the next renewal."""
    return depth < lesser(_FILM + 2 * STEPS_BETWEEN * greater(fall, 0.0), _DEEPEST_FILM)


@inner
def _review(spans: Spans, faces: Faces, held: Held, cells: Cells) -> tuple[int, int]:
    """Count the faces held too low, and those for which a renewal would do better."""
    too_low = unfit = 0
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            need, have = faces.coupling[k] * held.margin[k], held.coupling[k]
            inverse_area = greater(cells.inverse_surface[low], cells.inverse_surface[k])
            short = (need - have) * inverse_area > _EXPLICIT_SHARE
            film = _is_film(faces.depth[k], -lesser(cells.rise[low], cells.rise[k]))
            too_low += short
            unfit += (short & (not film)) | (have > _TOO_GENEROUS * need)
    return too_low, unfit


@inner
def _choose(spans: Spans, faces: Faces, held: Held, cells: Cells, theta_dt: float) -> None:
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            low = k - faces.offset
            actual, depth = faces.coupling[k], faces.depth[k]
            still = GRAVITY * theta_dt**2 * depth * faces.width[k] * faces.inverse_distance[k]
            generous = lesser(greater(still, actual), _FRICTION_HEADROOM * actual)
            inside = cells.inverse_surface[low] * cells.inverse_surface[k] > 0
            # A radiating edge, whose coupling is a small part of still water's, would reflect.
            radiating = not inside and actual < 0.5 * still
            coupling = held.margin[k] * (
                _EDGE_HEADROOM * actual if radiating else _HEADROOM * generous
            )
            film = _is_film(depth, -lesser(cells.rise[low], cells.rise[k]))
            held.coupling[k] = 0.0 if film else coupling


@inner
def _restrain(spans: Spans, faces: Faces, held: Held, cells: Cells) -> None:
    """Add inertia to the faces that need more coupling than the matrix has."""
    for span in range(len(spans)):
        for k in range(spans[span, 0], spans[span, 1]):
            inverse_area = greater(
                cells.inverse_surface[k - faces.offset], cells.inverse_surface[k]
            )
            need = faces.coupling[k] * held.margin[k] * inverse_area
            have = held.coupling[k] * inverse_area + _EXPLICIT_SHARE
            mobility = have / greater(need, have)
            faces.change[k] *= mobility
            faces.push[k] *= mobility


@inner
def _assemble(system: System, inverse_area: Floats, stride: Index) -> None:
    factor, across_i, across_j = system.factor, system.i.coupling, system.j.coupling
    for entry in range(len(factor.value)):
        factor.value[entry] = 0.0
    for held in (system.i, system.j):
        for link in range(len(held.face)):
            factor.value[held.slot[link]] = -held.coupling[held.face[link]]
    for place in range(len(system.cell)):
        k = system.cell[place]
        factor.pivot[place] = 1 / inverse_area[k] + (
            (across_i[k] + across_i[k + ONE]) + (across_j[k] + across_j[k + stride])
        )


@inner
def review_matrix(
    spans: Spans, system: System, cells: Cells, i: Faces, j: Faces, unfit_cells: int, clock: Clock
) -> tuple[bool, bool]:
    """Whether the matrix is to be renewed, and whether any face needs more than it holds."""
    low_i, unfit_i = _review(spans, i, system.i, cells)
    low_j, unfit_j = _review(spans, j, system.j, cells)
    due = clock.steps - clock.factored_at >= STEPS_BETWEEN
    tolerated = 0.0 if due else _URGENT_SHARE * 2 * len(system.cell)
    return unfit_i + unfit_j + unfit_cells > tolerated, low_i + low_j > 0


@inner
def fit_matrix(
    spans: Spans,
    system: System,
    cells: Cells,
    i: Faces,
    j: Faces,
    physics: Physics,
    clock: Clock,
    renew: bool,
    is_short: bool,
) -> None:
    """Renew the factorisation if need be, and fit the faces to it."""
    if renew:
        _choose(spans, i, system.i, cells, physics.theta * clock.dt)
        _choose(spans, j, system.j, cells, physics.theta * clock.dt)
        clock.factored_at = clock.steps
        clock.factorisations += 1
    if renew or system.factor.pivot[0] == 0:  # zero until first used, and after a restore
        _assemble(system, cells.inverse_surface, j.offset)
        factorise(system.factor)
    if renew or is_short:
        _restrain(spans, i, system.i, cells)
        _restrain(spans, j, system.j, cells)


@inner
def solve_levels(cell: NDArray[np.uint32], factor: Factor, inflow: Floats, rise: Floats) -> None:
    for place in range(len(cell)):
        factor.work[place] = inflow[cell[place]]
    solve(factor)
    for place in range(len(cell)):
        rise[cell[place]] = factor.work[place]
