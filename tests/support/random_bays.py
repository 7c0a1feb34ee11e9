"""Awkward bays drawn from a seed: ragged shores, walls, flats, skew and violent forcing."""

import numpy as np
from scipy.ndimage import gaussian_filter

from ch2d.hydro.inputs import (
    DischargeBoundary,
    FlowSettings,
    Forcing,
    Harmonic,
    LevelBoundary,
    Source,
    TimeSeries,
    Wind,
)
from grids.curvilinear import CurvilinearGrid
from support.reliefs import roughened

DURATION = 6 * 3600.0


def random_bay(seed, relief=False):
    """A grid, settings and forcing."""
    random = np.random.default_rng(seed)
    nj, ni = random.integers(1, 24), random.integers(4, 30)
    cell = random.choice([20, 100, 800])

    def smooth(shape, cells):
        field = gaussian_filter(random.standard_normal(shape), cells)
        return (field - field.mean()) / field.std()

    def series(low, high):
        return TimeSeries(np.linspace(0, DURATION, 5), random.uniform(low, high, 5))

    sizes = [np.exp(0.5 * smooth(count + 1, 3)) for count in (ni, nj)]
    x, y = np.meshgrid(*(cell * np.cumsum(size) for size in sizes))
    x = x + random.uniform(-1, 1) * y + 0.03 * cell * random.uniform(-1, 1, x.shape)
    nodes = (x + 1j * y * random.choice([-1, 1])) * np.exp(2j * np.pi * random.random())
    bed = -random.uniform(1, 6) + 2 * smooth((nj, ni), 2) + 0.5 * random.standard_normal((nj, ni))
    bed[smooth((nj, ni), 1) > random.uniform(0.3, 3)] = np.nan
    bed[0, 0] = bed[-1, -1] = -2.0
    walls = [random.random(shape) < 0.04 for shape in ((nj, ni + 1), (nj + 1, ni))]
    grid = CurvilinearGrid(nodes.real, nodes.imag, bed, *walls)

    marks = []
    for edge in (grid.edge_i, grid.edge_j):
        j, i = np.indices(edge.shape)
        at_sea, at_river = i + j >= ni + nj - 1 - min(ni, nj) // 2, (i < 2) & (j == 0)
        marks.append(np.select([edge & at_river, edge & at_sea], [1, 0], -1))
    tide = Harmonic(random.uniform(0, 1.5), random.uniform(2, 12) * 3600, random.uniform(0, 6))
    # The river may end in a closed pond, so it is kept to what a few cells can hold.
    flow = random.uniform(0, 2e-3) * cell**2
    water = np.argwhere(grid.water)
    forcing = Forcing(
        (
            LevelBoundary(series(-0.5, 0.5), (tide,), radiating=random.random() < 0.3),
            DischargeBoundary(series(-0.5 * flow, flow)),
        ),
        *marks,
        sources=tuple(Source(tuple(random.choice(water)), series(-flow, flow)) for _ in range(3)),
        wind=Wind(series(-25, 25), series(-25, 25), factor=random.uniform(0.5, 1.5, (nj, ni))),
    )
    settings = FlowSettings(
        roughness=random.uniform(0.012, 0.05, (nj, ni)),
        viscosity=random.choice([0, 1, 10]),
        latitude=random.uniform(-80, 80),
    )
    return roughened(grid, seed) if relief else grid, settings, forcing
