"""A model's boundaries, sources and wind, as the kernels hold them."""

import math

import numpy as np

from ch2d.hydro.arrays import CLAMPED, RADIATING, RIVER, Drivers
from ch2d.hydro.inputs import CALM, Forcing, LevelBoundary, TimeSeries
from ch2d.hydro.layout import Layout
from grids.curvilinear import CurvilinearGrid


def drivers_of(grid: CurvilinearGrid, layout: Layout, forcing: Forcing, datum: float) -> Drivers:
    series, kinds, harmonics = [], [], []
    for index, boundary in enumerate(forcing.boundaries):
        if isinstance(boundary, LevelBoundary):
            series.append(TimeSeries(boundary.level.time, boundary.level.values - datum))
            kinds.append(RADIATING if boundary.radiating else CLAMPED)
            for wave in boundary.harmonics:
                if not (wave.period > 0 and math.isfinite(wave.amplitude + wave.phase)):
                    raise ValueError("a harmonic needs a positive period and finite values")
                harmonics.append((index, wave.amplitude, 2 * math.pi / wave.period, wave.phase))
        else:
            series.append(boundary.discharge)
            kinds.append(RIVER)
    for source in forcing.sources:
        j, i = source.cell
        if not (0 <= j < layout.nj and 0 <= i < layout.ni and grid.water[j, i]):
            raise ValueError(f"the source at j = {j}, i = {i} is not in a water cell")
        series.append(source.discharge)
    wind = forcing.wind or CALM
    series += [wind.x, wind.y]
    for each in series:
        sound = len(each.time) == len(each.values) > 0 and (np.diff(each.time) > 0).all()
        if not (sound and np.isfinite(each.time + each.values).all()):
            raise ValueError("a series needs rising times, and a finite value for each")
    boundaries, sources = len(kinds), len(forcing.sources)
    return Drivers(
        first_point=np.cumsum([0] + [len(each.time) for each in series], dtype=np.int64),
        time=np.concatenate([each.time for each in series], dtype=float),
        value=np.concatenate([each.values for each in series], dtype=float),
        harmonics=np.array(harmonics, float).reshape(-1, 4),
        kind=np.array(kinds, np.int64),
        source_cell=np.array([layout.index(*each.cell) for each in forcing.sources], np.int64),
        now=np.zeros(boundaries),
        next=np.zeros(boundaries),
        asked=np.zeros(boundaries + sources),
        taken=np.zeros(sources),
        total=np.zeros(sources),
        shortfall=np.zeros(boundaries + sources),
        sums=np.zeros((boundaries, 3)),
    )
