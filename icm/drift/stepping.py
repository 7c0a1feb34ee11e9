"""Moves particles with the discharges through the faces, the wind and a random walk.

The flow in a cell is Pollock's, with shear added. It passes each face's own discharge, and so
nothing at a wall. The walk needs no gradients: a particle that reaches a side goes through with
the odds that keep an even cloud even, whatever the depths and the dispersion on either hand.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.compiler.lanes import BATCH, get, greater, lesser, put, where
from icm.drift.cells import FIRST_BOUNDARY, WALL

STATUSES = ("waiting", "drifting", "stranded", "left", "withdrawn")
WAITING, DRIFTING, STRANDED, LEFT, WITHDRAWN = range(5)

PARTICLE = np.dtype(
    [
        ("place", np.float64, 2),
        ("cell", np.int64),
        ("status", np.int64),
        ("boundary", np.int64),  # by which it left
        ("released", np.float64),
        ("ended", np.float64),
        ("counted", np.float64),  # the time up to which its stays are added up
        ("windage", np.float64),
        ("strands", np.int64),
        ("random", np.uint64),  # each has a stream of its own, whatever the others do
    ]
)

# Only a vortex exactly at a node, or a cell about to dry, takes so many passes in one step.
_MOST_PASSES = 1000
_GREATEST_STRAIN = 0.3
_INCREMENT, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xFFFFFFFF)
_FIRST_MIXER, _SECOND_MIXER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)

# Rows of the table in which a batch of particles steps. Most come in pairs, along i and j.
_DISCHARGE, _GAIN, _SHEAR, _TWIST, _BLOWN, _SPREAD, _SKEW, _PLACE, _DRAWN = range(0, 18, 2)
_LOWEST, _HIGHEST, _END = range(18, 24, 2)
_VOLUME, _FILLING, _PLAIN_ABOVE, _TO_DO = range(24, 28)
_DONE, _TO_WALK, _TO_CROSS, _TO_ADVECT = 0.0, 1.0, 2.0, 3.0

part = kernel(cache=False, allocates=False, inner=True, forceinline=True)
rare = kernel(cache=False, allocates=False, inner=True)


class _Currents(NamedTuple):
    """A batch's share of the fields of `CELL` that `_carried` reads."""

    discharge: Any
    gain: Any
    shear: Any
    twist: Any


class Visits(NamedTuple):
    member: NDArray[np.bool_]
    """[zone, region]: a zone is the cells that lie in the same regions."""
    arrived: Floats
    """[particle, region]: seconds from its release until it first was there, or NaN."""
    stayed: Floats
    """[particle, region]: seconds spent drifting there."""


@kernel
def drift(
    particles: NDArray[Any],
    cells: NDArray[Any],
    visits: Visits,
    start: float,
    end: float,
    longest: float,
) -> int:
    """Advance all through a span for which `cells` holds. Returns the steps taken."""
    steps, taken = max(math.ceil((end - start) / longest * (1 - 1e-12)), 1), 0
    step, table = (end - start) / steps, np.zeros((_TO_DO + 1, BATCH))
    for first in range(0, particles.size, BATCH):
        lanes = range(min(BATCH, particles.size - first))
        for lane in lanes:
            _load(table, lane, particles[first + lane], cells, step)
        for count in range(1, steps + 1):
            after = end - (steps - count) * step
            for lane in lanes:
                table[_DRAWN, lane], table[_DRAWN + 1, lane] = _two_uniform(particles[first + lane])
            _step_within_cells(table, (count - 0.5) * step, step)
            for lane in lanes:
                taken += table[_TO_DO, lane] == _DONE
                if table[_TO_DO, lane] == _DONE:
                    continue
                number, time = first + lane, after - step
                particle = particles[number]
                if particle.status == WAITING and particle.released <= after:
                    particle.status = DRIFTING
                    particle.counted = time = particle.released
                if particle.status == DRIFTING and after > time:
                    _finish_step(table, lane, particle, number, cells, visits, start, time, after)
                    _load(table, lane, particle, cells, step)
                    taken += 1
        for lane in lanes:
            particle = particles[first + lane]
            particle.place[0], particle.place[1] = table[_PLACE, lane], table[_PLACE + 1, lane]
            if particle.status == DRIFTING:
                _note(particle, first + lane, visits, cells[particle.cell].zone, end)
    return taken


@part
def _load(table: Floats, lane: int, particle: Any, cells: NDArray[Any], step: float) -> None:
    cell = cells[particle.cell]
    for axis in range(2):
        table[_DISCHARGE + axis, lane] = cell.discharge[axis]
        table[_GAIN + axis, lane] = cell.gain[axis]
        table[_SHEAR + axis, lane] = cell.shear[axis]
        table[_TWIST + axis, lane] = cell.twist[axis]
        table[_BLOWN + axis, lane] = particle.windage * cell.wind[axis]
        table[_SPREAD + axis, lane] = cell.spread[axis] if cell.openness[0] > 0 else 0.0
        table[_SKEW + axis, lane] = cell.skew[axis]
        table[_PLACE + axis, lane] = particle.place[axis]
        # Where the wind presses it on a wall, it slides.
        for side, row, beyond in ((0, _LOWEST, -math.inf), (1, _HIGHEST, math.inf)):
            slides = (cell.across[2 * axis + side] == WALL) & (particle.strands == 0)
            table[row + axis, lane] = side if slides else beyond
    table[_VOLUME, lane], table[_FILLING, lane] = cell.volume, cell.filling
    is_plain = particle.status == DRIFTING and cell.withdrawn == 0
    gentle = max(cell.least, cell.strain * step * (1 / _GREATEST_STRAIN))
    table[_PLAIN_ABOVE, lane] = gentle if is_plain else math.inf


@part
def _pair(table: Floats, row: int) -> tuple[Any, Any]:
    return get(table, row), get(table, row + 1)


@part
def _step_within_cells(table: Floats, since: float, step: float) -> None:
    """Step a batch side by side. Those that reach a side, or need other care, are marked."""
    currents = _Currents(
        _pair(table, _DISCHARGE), _pair(table, _GAIN), _pair(table, _SHEAR), _pair(table, _TWIST)
    )
    place, blown = _pair(table, _PLACE), _pair(table, _BLOWN)
    spread, skew, drawn = _pair(table, _SPREAD), _pair(table, _SKEW), _pair(table, _DRAWN)
    volume = get(table, _VOLUME) + get(table, _FILLING) * since
    x, y = _carried(currents, place[0], place[1], step / volume, step * blown[0], step * blown[1])
    x = lesser(greater(x, get(table, _LOWEST)), get(table, _HIGHEST))
    y = lesser(greater(y, get(table, _LOWEST + 1)), get(table, _HIGHEST + 1))
    put(table, _END, x)
    put(table, _END + 1, y)
    one, other = _root_seconds(drawn[0], step), _root_seconds(drawn[1], step)
    walked = x + spread[0] * one, y + spread[1] * (skew[0] * one + skew[1] * other)
    is_plain = volume > get(table, _PLAIN_ABOVE)
    inside = where(is_plain, _margin(x, y), -1.0) > 0.0
    stays = _margin(walked[0], walked[1]) > 0.0
    put(table, _PLACE, where(inside, where(stays, walked[0], x), place[0]))
    put(table, _PLACE + 1, where(inside, where(stays, walked[1], y), place[1]))
    put(
        table,
        _TO_DO,
        where(inside, where(stays, _DONE, _TO_WALK), where(is_plain, _TO_CROSS, _TO_ADVECT)),
    )


@part
def _margin(x: Any, y: Any) -> Any:
    """Positive within a cell and on its sides."""
    return lesser(lesser(x, y), 1 - greater(x, y)) + 1e-300


@part
def _root_seconds(drawn: Any, step: float) -> Any:
    """Uniform between the bounds that give it the step as its variance."""
    return math.sqrt(12 * step) * (drawn - 0.5)


@part
def _finish_step(
    table: Floats,
    lane: int,
    particle: Any,
    number: int,
    cells: NDArray[Any],
    visits: Visits,
    start: float,
    time: float,
    end: float,
) -> None:
    particle.place[0], particle.place[1] = table[_PLACE, lane], table[_PLACE + 1, lane]
    if table[_TO_DO, lane] != _TO_WALK:
        known = table[_TO_DO, lane] == _TO_CROSS
        ends = table[_END, lane], table[_END + 1, lane]
        _advect(particle, number, cells, visits, start, time, end - time, ends, known)
    if cells[particle.cell].openness[0] > 0 and particle.status == DRIFTING:
        one = _root_seconds(table[_DRAWN, lane], end - time)
        other = _root_seconds(table[_DRAWN + 1, lane], end - time)
        _walk(particle, number, cells, visits, end, one, other)
    if particle.status != DRIFTING:
        particle.ended = end
        _note(particle, number, visits, cells[particle.cell].zone, end)


@part
def _two_uniform(particle: Any) -> tuple[float, float]:
    """By SplitMix64 (Steele, Lea and Flood 2014)."""
    particle.random += _INCREMENT
    bits = (particle.random ^ (particle.random >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    bits ^= bits >> np.uint64(31)
    low, high = np.int64(bits & _HALF), np.int64(bits >> np.uint64(32))
    return (float(low) + 0.5) * 2.0**-32, (float(high) + 0.5) * 2.0**-32


@rare
def _note(particle: Any, number: int, visits: Visits, zone: int, time: float) -> None:
    """Count the time since the last note as spent in a zone."""
    for region in range(visits.member.shape[1]):
        if visits.member[zone, region]:
            visits.stayed[number, region] += time - particle.counted
            if math.isnan(visits.arrived[number, region]):
                visits.arrived[number, region] = particle.counted - particle.released
    particle.counted = time


@part
def _cross(
    particle: Any, number: int, cells: NDArray[Any], visits: Visits, side: int, time: float
) -> None:
    cell = cells[particle.cell]
    particle.cell, particle.place[side // 2] = cell.across[side], 1 - side % 2
    if cells[particle.cell].zone != cell.zone:
        _note(particle, number, visits, cell.zone, time)


@part
def _discharge_at(cell: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """Linear along each side, and with the same divergence everywhere in the cell."""
    u = cell.discharge[0] + cell.gain[0] * x + (cell.shear[0] + cell.twist[0] * x) * (y - 0.5)
    v = cell.discharge[1] + cell.gain[1] * y + (cell.shear[1] + cell.twist[1] * y) * (x - 0.5)
    return u + 0.5 * cell.twist[1] * x * (1 - x), v + 0.5 * cell.twist[0] * y * (1 - y)


@part
def _carried(cell: Any, x: Any, y: Any, share: Any, by_x: Any, by_y: Any) -> tuple[Any, Any]:
    """Where it would be if the cell had no sides, by the midpoint rule.

    `share` is the step over the cell's volume, and the wind blows it `by` so much.
    """
    u, v = _discharge_at(cell, x, y)
    u, v = _discharge_at(cell, x + 0.5 * (share * u + by_x), y + 0.5 * (share * v + by_y))
    return x + by_x + share * u, y + by_y + share * v


@part
def _is_shore(cells: NDArray[Any], beyond: int, since: float) -> bool:
    """A wall, or a dry cell that the water is not entering."""
    if beyond < 0:
        return beyond == WALL
    cell = cells[beyond]
    return bool(cell.volume + cell.filling * since <= cell.least and cell.filling <= 0)


@part
def _advect(
    particle: Any,
    number: int,
    cells: NDArray[Any],
    visits: Visits,
    start: float,
    time: float,
    left: float,
    ends: tuple[float, float],
    are_known: bool,
) -> None:
    """Follow the flow from side to side. `ends` may already say where it is first headed."""
    came_by = -1
    for _ in range(_MOST_PASSES):
        cell, step = cells[particle.cell], left
        volume = cell.volume + cell.filling * (time + 0.5 * step - start)
        if volume <= cell.least:
            if particle.strands and cell.filling <= 0:
                particle.status = STRANDED
            return
        if not are_known:
            if cell.strain * step > _GREATEST_STRAIN * volume:
                step = _GREATEST_STRAIN * volume / cell.strain
            x, y, blown = particle.place[0], particle.place[1], particle.windage * step
            ends = _carried(cell, x, y, step / volume, blown * cell.wind[0], blown * cell.wind[1])
            if step == left and cell.withdrawn == 0 and min(ends) >= 0 and max(ends) <= 1:
                particle.place[0], particle.place[1] = ends
                return
        side, share, are_known = -1, 1.0, False
        for axis in range(2):
            if 0 <= ends[axis] <= 1:
                continue
            toward = 2 * axis + (ends[axis] > 1)
            is_shore = _is_shore(cells, cell.across[toward], time - start)
            if toward != came_by and (particle.strands or not is_shore):
                reached = (toward % 2 - particle.place[axis]) / (ends[axis] - particle.place[axis])
                if reached <= share:
                    side, share = toward, reached
        for axis in range(2):
            moved = particle.place[axis] + share * (ends[axis] - particle.place[axis])
            particle.place[axis] = min(max(moved, 0.0), 1.0)
        time, left, came_by = time + share * step, left - share * step, -1
        if cell.withdrawn > 0:
            kept = math.exp(-cell.withdrawn * share * step / volume)
            if _two_uniform(particle)[0] > kept:
                particle.status = WITHDRAWN
                return
        if side >= 0:
            if cell.across[side] <= FIRST_BOUNDARY:
                particle.status, particle.boundary = LEFT, FIRST_BOUNDARY - cell.across[side]
                return
            if _is_shore(cells, cell.across[side], time - share * step - start):
                particle.status = STRANDED
                return
            _cross(particle, number, cells, visits, side, time)
            came_by = side ^ 1
        if left <= 0:
            return


@part
def _walk(
    particle: Any,
    number: int,
    cells: NDArray[Any],
    visits: Visits,
    time: float,
    one: float,
    other: float,
) -> None:
    """Take a random step along i and then along j. Each is in root seconds."""
    for axis in range(2):
        cell = cells[particle.cell]
        drawn = cell.skew[0] * one + cell.skew[1] * other if axis else one
        for _ in range(_MOST_PASSES):
            cell = cells[particle.cell]
            place = particle.place[axis] + cell.spread[axis] * drawn
            if 0 <= place <= 1:
                particle.place[axis] = place
                break
            side = 2 * axis + (place > 1)
            drawn = (place - side % 2) / cell.spread[axis]
            particle.place[axis], beyond = side % 2, cell.across[side]
            openness = cells[beyond].openness[axis] if beyond >= 0 else 0.0
            if _two_uniform(particle)[0] * cell.openness[axis] < openness:
                _cross(particle, number, cells, visits, side, time)
            elif particle.strands and (beyond == WALL or (beyond >= 0 and _is_dry(cells[beyond]))):
                particle.status = STRANDED
                return
            else:
                drawn, one = -drawn, -one


@part
def _is_dry(cell: Any) -> bool:
    return bool(cell.openness[0] == 0 and cell.spread[0] > 0)
