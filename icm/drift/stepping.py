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
_IN_TURN = 32
_INCREMENT, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xFFFFFFFF)
_FIRST_MIXER, _SECOND_MIXER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)

part = kernel(cache=False, allocates=False, inner=True, forceinline=True)
rare = kernel(cache=False, allocates=False, inner=True)


class Visits(NamedTuple):
    member: NDArray[np.bool_]
    """[zone, region]: a zone is the cells that lie in the same regions."""
    arrived: Floats
    """[particle, region]: seconds from its release until it first was there, or NaN."""
    stayed: Floats
    """[particle, region]: seconds spent drifting there."""


@kernel(allocates=False)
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
    # One particle's steps must wait for each other, so a few particles take theirs in turn.
    for first in range(0, particles.size, _IN_TURN):
        numbers, before = range(first, min(first + _IN_TURN, particles.size)), start
        for count in range(1, steps + 1):
            after = end - (end - start) * (steps - count) / steps
            for number in numbers:
                particle, time = particles[number], before
                if particle.status == WAITING and particle.released <= after:
                    particle.status = DRIFTING
                    particle.counted = time = particle.released
                if particle.status == DRIFTING and after > time:
                    _step(particle, number, cells, visits, start, time, after - time)
                    taken += 1
            before = after
        for number in numbers:
            if particles[number].status == DRIFTING:
                _note(particles[number], number, visits, cells[particles[number].cell].zone, end)
    return taken


@part
def _step(
    particle: Any,
    number: int,
    cells: NDArray[Any],
    visits: Visits,
    start: float,
    time: float,
    step: float,
) -> None:
    """Most steps stay within a cell, and need none of the care that the others get."""
    cell = cells[particle.cell]
    volume = cell.volume + cell.filling * (time + 0.5 * step - start)
    x, y = _carried(particle, cell, volume, step)
    is_gentle = volume > cell.least and cell.strain * step < _GREATEST_STRAIN * volume
    if is_gentle and cell.withdrawn == 0 and 0 <= x <= 1 and 0 <= y <= 1:
        particle.place[0], particle.place[1] = x, y
    else:
        _advect(particle, number, cells, visits, start, time, step)
        cell = cells[particle.cell]
    if cell.openness[0] > 0 and particle.status == DRIFTING:
        # Uniform between bounds that give it the step as its variance.
        (one, other), stride = _two_uniform(particle), math.sqrt(12 * step)
        one, other = stride * (one - 0.5), stride * (other - 0.5)
        x = particle.place[0] + cell.spread[0] * one
        y = particle.place[1] + cell.spread[1] * (cell.skew[0] * one + cell.skew[1] * other)
        if 0 <= x <= 1 and 0 <= y <= 1:
            particle.place[0], particle.place[1] = x, y
        else:
            _walk(particle, number, cells, visits, time + step, one, other)
    if particle.status != DRIFTING:
        particle.ended = time + step
        _note(particle, number, visits, cells[particle.cell].zone, time + step)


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
def _discharge_at(cell: Any, x: float, y: float) -> tuple[float, float]:
    """Linear along each side, and with the same divergence everywhere in the cell."""
    u = cell.discharge[0] + cell.gain[0] * x + (cell.shear[0] + cell.twist[0] * x) * (y - 0.5)
    v = cell.discharge[1] + cell.gain[1] * y + (cell.shear[1] + cell.twist[1] * y) * (x - 0.5)
    return u + 0.5 * cell.twist[1] * x * (1 - x), v + 0.5 * cell.twist[0] * y * (1 - y)


@part
def _carried(particle: Any, cell: Any, volume: float, step: float) -> tuple[float, float]:
    """Where it would be if the cell had no sides, by the midpoint rule."""
    share, blown = step / max(volume, cell.least), particle.windage * step
    x, y = particle.place[0], particle.place[1]
    by_x, by_y = blown * cell.wind[0], blown * cell.wind[1]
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


@rare
def _advect(
    particle: Any,
    number: int,
    cells: NDArray[Any],
    visits: Visits,
    start: float,
    time: float,
    left: float,
) -> None:
    """Follow the flow from side to side. Where the wind presses it on a shore it slides."""
    came_by = -1
    for _ in range(_MOST_PASSES):
        cell, step = cells[particle.cell], left
        volume = cell.volume + cell.filling * (time + 0.5 * step - start)
        if volume <= cell.least:
            if particle.strands and cell.filling <= 0:
                particle.status = STRANDED
            return
        strain = cell.strain * step / volume
        if strain > _GREATEST_STRAIN:
            step *= _GREATEST_STRAIN / strain
        ends, side, share = _carried(particle, cell, volume, step), -1, 1.0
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


@rare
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
            odds = cells[beyond].openness[axis] / cell.openness[axis] if beyond >= 0 else 0.0
            if odds >= 1 or _two_uniform(particle)[0] < odds:
                _cross(particle, number, cells, visits, side, time)
            elif particle.strands and (beyond == WALL or (beyond >= 0 and _is_dry(cells[beyond]))):
                particle.status = STRANDED
                return
            else:
                drawn, one = -drawn, -one


@part
def _is_dry(cell: Any) -> bool:
    return bool(cell.openness[0] == 0 and cell.spread[0] > 0)
