"""An outlet with ports at several heights, which blends two of them to meet a temperature."""

import math

from grids.basics import Floats
from icm.column.outflow import share_outflow
from icm.column.records import TEMPERATURE, Record, Records, inner_kernel

TOLERANCE = 1.0  # degC; a release that is farther from its target counts as a miss


@inner_kernel
def choose_ports(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    flow: Record,
    ports: Floats,
    discharge: float,
    target: float,
) -> tuple[float, float, float]:
    """The heights of a warmer and a colder port, and the warmer one's share of the discharge.

    `ports` rise from the first, and end in NaN. If none lies on one side of the target, the
    nearest on the other takes all.
    """
    warm = cold = ports[0]
    above, below = math.inf, -math.inf
    for height in ports:
        if not height + 0.5 * flow.opening <= layers[0].top:
            break
        found = _released(layers, values, lake, settings, flow, height, discharge)
        if target <= found < above:
            warm, above = height, found
        elif below < found < target:
            cold, below = height, found
    if above == math.inf or below == -math.inf:
        return warm, cold, 0.0 if above == math.inf else 1.0
    share = (target - below) / (above - below)
    for _ in range(3):  # A port with part of the flow draws from a thinner layer.
        above = _released(layers, values, lake, settings, flow, warm, max(share, 1e-3) * discharge)
        rest = max(1 - share, 1e-3) * discharge
        below = _released(layers, values, lake, settings, flow, cold, rest)
        if above > below:
            share = min(max((target - below) / (above - below), 0.0), 1.0)
    return warm, cold, share


@inner_kernel
def _released(
    layers: Records,
    values: Floats,
    lake: Record,
    settings: Record,
    flow: Record,
    height: float,
    discharge: float,
) -> float:
    flow.position = height
    share_outflow(layers, lake, settings, flow, discharge)
    temperature = 0.0
    for k in range(lake.count):
        temperature += layers[k].share * values[TEMPERATURE, k]
    return temperature
