"""Turns the matrix in `Factor.value` into its factor.

A single is left as 1 / D and L of L D L'. A panel is left as the transposed inverse of its own
triangle, and then its rows of L L'.
"""

import math

from ch2d.hydro.cholesky.factor import PANEL, SINGLE, TARGET, Factor, Owed
from ch2d.hydro.crew import Crew, meet, share_of, wait_for
from ch2d.hydro.loops import Numbers, inlined, inner
from grids.basics import Floats
from icm.compiler.atomics import count_up
from icm.compiler.blocks import QUAD, filled, quad
from icm.compiler.lanes import square_root


@inner
def clear(crew: Crew, factor: Factor) -> None:
    """Make ready for a new matrix's entries."""
    first, end = share_of(crew, len(factor.value))
    for place in range(first, end):
        factor.value[place] = 0.0
    meet(crew)
    first, end = share_of(crew, len(factor.padding))
    for place in range(first, end):
        factor.value[factor.padding[place]] = math.inf


@inner
def factorise(crew: Crew, factor: Factor) -> None:
    """The top has half of the work, so the threads take its panels in turn."""
    top = len(factor.part) - 2
    first, end = factor.part[top, PANEL], factor.part[top + 1, PANEL]
    meet(crew)
    for part in range(crew.number, top, crew.size):
        _factor_singles(factor, part)
        for panel in range(factor.part[part, PANEL], factor.part[part + 1, PANEL]):
            _factor_panel(crew, factor, panel, first)
    meet(crew)
    if crew.leads:
        pay(factor.values_owed, factor.value)
        factor.finished[0] = first
    meet(crew)
    for panel in range(first + crew.number, end, crew.size):
        _factor_panel(crew, factor, panel, first)
        wait_for(crew, factor.finished, panel)
        count_up(factor.finished)


@inner
def pay(owed: Owed, values: Floats) -> None:
    for place in range(len(owed.to)):
        values[owed.to[place]] += values[owed.first + place]
        values[owed.first + place] = 0.0


@inner
def _factor_singles(factor: Factor, part: int) -> None:
    value, product = factor.value, factor.part[part, TARGET]
    for single in range(factor.part[part, SINGLE], factor.part[part + 1, SINGLE]):
        own = factor.single_start[single] + factor.shift
        value[own] = inverse = 1 / value[own]
        for lower in range(own + 1, factor.single_start[single + 1] + factor.shift):
            entry = value[lower]
            value[lower] = entry * inverse
            for upper in range(own + 1, lower + 1):
                value[factor.target[product]] -= entry * value[upper]
                product += 1


@inlined
def combined(value: Floats, at: int, a: Numbers, b: Numbers, c: Numbers, d: Numbers) -> Numbers:
    return (value[at] * a + value[at + 1] * b) + (value[at + 2] * c + value[at + 3] * d)


@inner
def _factor_panel(crew: Crew, factor: Factor, panel: int, finished: int) -> None:
    value, row, entry_of = factor.value, factor.row, crew.scratch
    own, end = factor.panel_start[panel], factor.panel_start[panel + 1]
    for entry in range(end - 1, own - 1, -1):  # backward, since padding repeats an unknown
        entry_of[row[entry]] = entry
    for update in range(factor.first_update[panel], factor.first_update[panel + 1]):
        earlier, first = factor.update[update, 0], factor.update[update, 1]
        if earlier >= finished:
            finished = wait_for(crew, factor.finished, earlier + 1)
        a = b = c = d = filled(quad(0), 0.0)
        for entry in range(first, factor.update[update, 2]):
            unit, at = factor.units[quad(QUAD * (entry_of[row[entry]] - own))], QUAD * entry
            a, b = a + value[at] * unit, b + value[at + 1] * unit
            c, d = c + value[at + 2] * unit, d + value[at + 3] * unit
        for entry in range(first, factor.panel_start[earlier + 1]):
            target = quad(QUAD * entry_of[row[entry]])
            value[target] -= combined(value, QUAD * entry, a, b, c, d)
    _invert_triangle(value, QUAD * own)
    a, b, c, d = rows_of_triangle(value, QUAD * own)
    for entry in range(own + QUAD, end):
        value[quad(QUAD * entry)] = combined(value, QUAD * entry, a, b, c, d)


@inlined
def rows_of_triangle(value: Floats, at: int) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    return value[quad(at)], value[quad(at + 4)], value[quad(at + 8)], value[quad(at + 12)]


@inlined
def _invert_triangle(value: Floats, at: int) -> None:
    """l is the 4 x 4 block's factor, and m its inverse. An infinite diagonal gives zeros."""
    m00 = 1 / square_root(value[at])
    l10, l20, l30 = value[at + 4] * m00, value[at + 8] * m00, value[at + 12] * m00
    m11 = 1 / square_root(value[at + 5] - l10 * l10)
    l21, l31 = (value[at + 9] - l20 * l10) * m11, (value[at + 13] - l30 * l10) * m11
    m22 = 1 / square_root(value[at + 10] - l20 * l20 - l21 * l21)
    l32 = (value[at + 14] - l30 * l20 - l31 * l21) * m22
    m33 = 1 / square_root(value[at + 15] - l30 * l30 - l31 * l31 - l32 * l32)
    m10, m21, m32 = -l10 * m00 * m11, -l21 * m11 * m22, -l32 * m22 * m33
    m20, m31 = -(l20 * m00 + l21 * m10) * m22, -(l31 * m11 + l32 * m21) * m33
    m30 = -(l30 * m00 + l31 * m10 + l32 * m20) * m33
    value[at], value[at + 1], value[at + 2], value[at + 3] = m00, m10, m20, m30
    value[at + 4], value[at + 5], value[at + 6], value[at + 7] = 0.0, m11, m21, m31
    value[at + 8], value[at + 9], value[at + 10], value[at + 11] = 0.0, 0.0, m22, m32
    value[at + 12], value[at + 13], value[at + 14], value[at + 15] = 0.0, 0.0, 0.0, m33
