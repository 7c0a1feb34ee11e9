"""Solves with a factor: up the elimination tree, and then down it."""

from ch2d.hydro.cholesky.factor import PANEL, SINGLE, Factor
from ch2d.hydro.cholesky.factoring import combined, pay, rows_of_triangle
from ch2d.hydro.crew import Crew, meet
from ch2d.hydro.loops import inner
from grids.basics import Floats
from icm.compiler.blocks import QUAD, filled, quad
from icm.compiler.lanes import lane


@inner
def solve(crew: Crew, factor: Factor, solution: Floats) -> None:
    """For the right-hand side in `factor.work`, which is used up."""
    top = len(factor.part) - 2
    for part in range(crew.number, top, crew.size):
        _eliminate(factor, part)
    meet(crew)
    if crew.leads:
        pay(factor.work_owed, factor.work)
        _eliminate(factor, top)
        _substitute(factor, top, solution)
    meet(crew)
    for part in range(crew.number, top, crew.size):
        _substitute(factor, part, solution)


@inner
def _eliminate(factor: Factor, part: int) -> None:
    value, work, row = factor.value, factor.work, factor.own_row
    for single in range(factor.part[part, SINGLE], factor.part[part + 1, SINGLE]):
        own = factor.single_start[single]
        known, first, end = work[row[own]], own + 1, factor.single_start[single + 1]
        if end - first >= QUAD:  # most have just four
            shares = value[quad(first + factor.shift)] * known
            for each in range(QUAD):
                work[row[first + each]] -= lane(shares, each)
            first += QUAD
        for entry in range(first, end):
            work[row[entry]] -= value[entry + factor.shift] * known
    for panel in range(factor.part[part, PANEL], factor.part[part + 1, PANEL]):
        own = factor.panel_start[panel]
        a, b, c, d = rows_of_triangle(value, QUAD * own)
        found = (a * work[row[own]] + b * work[row[own + 1]]) + (
            c * work[row[own + 2]] + d * work[row[own + 3]]
        )
        factor.halfway[quad(QUAD * panel)] = found
        w, x, y, z = lane(found, 0), lane(found, 1), lane(found, 2), lane(found, 3)
        for entry in range(own + QUAD, factor.panel_start[panel + 1]):
            work[row[entry]] -= combined(value, QUAD * entry, w, x, y, z)


@inner
def _substitute(factor: Factor, part: int, solution: Floats) -> None:
    value, row = factor.value, factor.row
    for panel in range(factor.part[part + 1, PANEL] - 1, factor.part[part, PANEL] - 1, -1):
        own, entry = factor.panel_start[panel], factor.panel_start[panel + 1] - 1
        left, other = factor.halfway[quad(QUAD * panel)], filled(quad(0), 0.0)
        # From the far end, so that the newest unknowns are needed last, and in two chains of sums.
        while entry >= own + QUAD:
            left, other = other, left - value[quad(QUAD * entry)] * solution[row[entry]]
            entry -= 1
        left += other
        w, x, y, z = lane(left, 0), lane(left, 1), lane(left, 2), lane(left, 3)
        for entry in range(own + QUAD - 1, own - 1, -1):  # padding repeats an unknown
            solution[row[entry]] = combined(value, QUAD * entry, w, x, y, z)
    for single in range(factor.part[part + 1, SINGLE] - 1, factor.part[part, SINGLE] - 1, -1):
        own = factor.single_start[single]
        found = factor.work[row[own]] * value[own + factor.shift]
        first, end = own + 1, factor.single_start[single + 1]
        if end - first >= QUAD:
            w, x = solution[row[first]], solution[row[first + 1]]
            y, z = solution[row[first + 2]], solution[row[first + 3]]
            found -= combined(value, first + factor.shift, w, x, y, z)
            first += QUAD
        for entry in range(first, end):
            found -= value[entry + factor.shift] * solution[row[entry]]
        solution[row[own]] = found
