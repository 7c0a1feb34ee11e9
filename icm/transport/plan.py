"""How to carry constituents through one interval of steady discharges.

Each cell takes the step that it needs: the base step halved `level` times. A link takes the
shorter step of its two cells. Cells that are dry, drying or far faster than the rest are flushed
implicitly instead, so that no single cell sets the cost of the bay.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.kernels import kernel
from icm.transport.flushing import flushing_order
from icm.transport.mesh import ALONG_J, FAMILIES, NONE, SOURCE, Indices, Links, Mesh
from icm.transport.shape import Water

FLUSHED = -1
"""The level of a cell that is solved implicitly."""

# The share of its least volume that a cell may give away in one step.
_COURANT = 0.9
# A cell is flushed if it needs this many times the steps that three cells in four get by with.
_FAR_FASTER = 256
_MOST_STEPS = 1 << 20
# Short steps for all are a little more accurate, and are kept unless they cost this much more.
_WORTH_SAVING = 1.25
_NO_FLOW = 1e-30


class Plan(NamedTuple):
    """The links that carry something, in batches that can be swept side by side."""

    ends: NDArray[np.uint32]
    """[link]: the far upstream, the upstream and the downstream cell."""
    rates: Floats
    """[link], m3/s: discharge, dispersive exchange, and all that the sweep draws from upstream."""
    batch_start: NDArray[np.int64]
    first_batch: NDArray[np.int64]
    """Where the batches of each `level * FAMILIES + family` begin."""
    length_per_volume: Floats
    """[direction, cell]: turns a volume into a length along the grid line."""
    level: Indices
    flushing_level: int
    entering: Floats
    """m3/s from each outside cell into the water; negative where water leaves."""
    step: float
    """The longest base step that is stable."""


def make_plan(
    mesh: Mesh,
    mean: Water,
    least: Floats,
    shallow: NDArray[np.bool_],
    discharges: Floats,
    dispersion: Floats,
    dry_depth: float,
    span: float,
    conductance: Floats | None = None,
) -> Plan:
    """Plan steps that divide `span` seconds, for use at any time within the interval.

    `least` is each cell's least volume, and a `shallow` cell is dry, drying or flooding.
    `conductance` takes the place of the links' own.
    """
    links = mesh.links if conductance is None else mesh.links._replace(conductance=conductance)
    opening = mesh.openings(mean.level, dry_depth)
    discharge, exchange, drawn = _link_rates(
        links, discharges, mean.depth, mesh.bed, opening, dispersion, dry_depth, mesh.rows
    )
    steps, level = _choose_levels(drawn, least, shallow, span)

    length_per_volume = np.zeros((2, mesh.rows))
    np.divide(mesh.length, mean.volume, out=length_per_volume[:, : mesh.cells], where=~shallow)
    group, mixed, entering, flushing_level = _group_links(
        links, discharge, exchange, level, mesh.cells
    )
    if len(mixed):
        forward = discharge[mixed] >= 0
        donor = np.where(forward, links.low[mixed], links.high[mixed])
        receiver = np.where(forward, links.high[mixed], links.low[mixed])
        size = np.abs(discharge[mixed])
        order = flushing_order(donor, receiver, size, level == FLUSHED)
        discharge[mixed] = np.where(forward, size, -size)
        mixed = mixed[order]
    ends, rates, batch_start, first_batch = _sort_links(
        links, group, mixed, discharge, exchange, drawn, level, entering
    )
    return Plan(
        ends,
        rates,
        batch_start,
        first_batch,
        length_per_volume,
        level,
        flushing_level,
        entering[mesh.cells :],
        span / steps,
    )


@kernel
def _link_rates(
    links: Links,
    discharges: Floats,
    depth: Floats,
    bed: Floats,
    opening: Floats,
    dispersion: Floats,
    dry_depth: float,
    rows: int,
) -> tuple[Floats, Floats, Floats]:
    """Each link's discharge and exchange, and the sums of both as [cell, 0 or 1, family]."""
    discharge, exchange = np.zeros(len(links.low)), np.zeros(len(links.low))
    drawn = np.zeros((rows, 2, FAMILIES))
    for link in range(len(links.low)):
        low, high, family = links.low[link], links.high[link], links.family[link]
        if links.flow[link] == NONE:
            flow, shoal = 0.0, min(depth[links.before[link]], depth[links.after[link]])
        else:
            flow, shoal = discharges[links.flow[link]], np.inf
        if abs(flow) > _NO_FLOW:
            discharge[link] = flow
            drawn[low if flow > 0 else high, 0, family] += abs(flow)
        if links.conductance[link] == 0 or min(depth[low], depth[high], shoal) <= dry_depth:
            continue
        if len(opening):
            at_low, at_high = dispersion[low] * opening[link], dispersion[high] * opening[link]
        else:
            # A pool on a bank does not mix with the lower water beside it.
            surface = min(bed[low] + depth[low], bed[high] + depth[high])
            if flow == 0 and surface <= max(bed[low], bed[high]):
                continue
            at_low, at_high = dispersion[low] * depth[low], dispersion[high] * depth[high]
        if at_low > 0 and at_high > 0:
            mixing = links.conductance[link] * 2 * at_low * at_high / (at_low + at_high)
            exchange[link] = mixing
            drawn[low, 1, family] += mixing
            drawn[high, 1, family] += mixing
    return discharge, exchange, drawn


@kernel
def _choose_levels(
    drawn: Floats, least: Floats, shallow: NDArray[np.bool_], span: float
) -> tuple[int, Indices]:
    """The number of base steps in `span`, and how often each cell halves them."""
    cells = len(least)
    needs, highest = np.zeros(cells, np.int64), 1
    for cell in range(cells):
        if not shallow[cell]:
            outflow, mixing = 0.0, 0.0
            for family in range(FAMILIES):
                outflow += drawn[cell, 0, family]
                mixing = max(mixing, drawn[cell, 1, family])
            need = span * (outflow + mixing) / (_COURANT * least[cell])
            if need < _MOST_STEPS:
                needs[cell] = int(need) + 1
                highest = max(highest, needs[cell])

    content_with = np.zeros(highest + 1, np.int64)  # how many cells need no more steps than this
    for cell in range(cells):
        content_with[needs[cell]] += needs[cell] > 0
    usual = 1
    for need in range(1, highest + 1):
        content_with[need] += content_with[need - 1]
    while 4 * content_with[usual] < 3 * content_with[highest]:
        usual += 1
    highest = min(highest, _FAR_FASTER * usual)
    while highest > 1 and content_with[highest - 1] == content_with[highest]:
        highest -= 1

    steps, cheapest = 1, np.inf
    for candidate in range(1, highest + 1):
        cost, served, taken = 0, 0, candidate
        while served < content_with[highest]:
            cost += taken * (content_with[min(taken, highest)] - served)
            served = content_with[min(taken, highest)]
            taken *= 2
        cheapest = min(cheapest, cost)
        if cost <= _WORTH_SAVING * cheapest:
            steps = candidate

    level = np.zeros(len(drawn), np.int32)
    for cell in range(cells):
        if needs[cell] == 0 or needs[cell] > highest:
            level[cell] = FLUSHED
        else:
            while steps << level[cell] < needs[cell]:
                level[cell] += 1
    return steps, level


@kernel
def _group_links(
    links: Links, discharge: Floats, exchange: Floats, level: Indices, cells: int
) -> tuple[Indices, Indices, Floats, int]:
    """Each link's `level * FAMILIES + family`, or NONE if it is idle.

    The links of flushed cells join the sources' family, which is mixed in one link at a time,
    and share the finest level that any of their neighbours has.
    """
    group, mixed = np.empty(len(discharge), np.int32), np.empty(len(discharge), np.int32)
    entering = np.zeros(len(level))
    count, flushing_level = 0, 0
    for link in range(len(discharge)):
        low, high = links.low[link], links.high[link]
        if discharge[link] == 0 and exchange[link] == 0:
            group[link] = NONE
            continue
        if max(low, high) >= cells:
            entering[max(low, high)] = discharge[link] if low > high else -discharge[link]
        finer = max(level[low], level[high])
        group[link] = finer * FAMILIES + links.family[link]
        flushed = min(level[low], level[high]) == FLUSHED
        if flushed:
            flushing_level = max(flushing_level, finer)
        if flushed or links.family[link] == SOURCE:
            mixed[count] = link
            count += 1
    for link in mixed[:count]:
        if min(level[links.low[link]], level[links.high[link]]) == FLUSHED:
            group[link] = flushing_level * FAMILIES + SOURCE
    return group, mixed[:count], entering, flushing_level


@kernel
def _sort_links(
    links: Links,
    group: Indices,
    mixed: Indices,
    discharge: Floats,
    exchange: Floats,
    drawn: Floats,
    level: Indices,
    entering: Floats,
) -> tuple[NDArray[np.uint32], Floats, NDArray[np.int64], NDArray[np.int64]]:
    """Sort by group, keeping the mesh's order, or that of `mixed` for the links in it."""
    deepest = 0
    for halvings in level:
        deepest = max(deepest, halvings)
    groups = (deepest + 1) * FAMILIES
    slot = np.zeros(groups + 1, np.int64)
    for link in range(len(group)):
        if group[link] != NONE:
            slot[group[link] + 1] += 1
    for key in range(groups):
        slot[key + 1] += slot[key]
    count = slot[groups]
    ends, rates = np.empty((count, 3), np.uint32), np.empty((count, 3))
    strip = np.empty(count, np.int32)

    for turn in range(len(group) + len(mixed)):
        link = turn if turn < len(group) else mixed[turn - len(group)]
        family = group[link] % FAMILIES
        if group[link] == NONE or (family == SOURCE and turn < len(group)):
            continue
        if discharge[link] >= 0:
            far, up, down = links.before[link], links.low[link], links.high[link]
        else:
            far, up, down = links.after[link], links.high[link], links.low[link]
        if family > ALONG_J or far == NONE or level[far] == FLUSHED or entering[far] < 0:
            far = up
        at = slot[group[link]]
        slot[group[link]] += 1
        ends[at, 0], ends[at, 1], ends[at, 2] = far, up, down
        rates[at, 0], rates[at, 1] = abs(discharge[link]), exchange[link]
        rates[at, 2] = drawn[up, 0, family] + drawn[up, 1, family]
        strip[at] = 0 if family == SOURCE else links.strip[link]

    batch_start, first_batch = np.empty(count + 1, np.int64), np.zeros(groups + 1, np.int64)
    batches, begin = 0, 0
    for key in range(groups):
        for at in range(begin, slot[key]):
            if at == begin or strip[at] != strip[at - 1]:
                batch_start[batches] = at
                batches += 1
        first_batch[key + 1], begin = batches, slot[key]
    batch_start[batches] = count
    return ends, rates, batch_start[: batches + 1], first_batch
