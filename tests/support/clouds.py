"""Particles on prescribed flows."""

import numpy as np

from icm.drift.cells import Cells
from icm.drift.cloud import Cloud


def closed_cells(grid):
    return Cells(grid, (np.full(grid.edge_i.shape, -1), np.full(grid.edge_j.shape, -1)))


def set_flow(cells, grid, stream_function, duration, dispersion=0.0):
    """The flow of a stream function at the nodes, in m3/s, over a still surface."""
    volume = np.maximum(-grid.bed_elevation * grid.area, 0.0)[grid.water]
    discharges = np.diff(stream_function, axis=0), -np.diff(stream_function, axis=1)
    cells.set_flow(
        discharges, (volume, volume), duration, np.broadcast_to(dispersion, volume.shape)
    )


def cloud_at(grid, cells, x, y, **options):
    numbers = np.cumsum(grid.water).reshape(grid.shape) - 1
    found = np.array([numbers[grid.locate(*point)] for point in zip(x, y, strict=True)])
    return Cloud(cells, found, np.add(x, 1j * np.asarray(y)), **options)


def even_cloud(grid, cells, count, **options):
    """Spread evenly by volume."""
    random = np.random.default_rng(1)
    volume = np.maximum(-grid.bed_elevation * grid.area, 0.0)[grid.water]
    found = random.choice(volume.size, count, p=volume / volume.sum())
    return Cloud(cells, found, cells.position(found, random.random((count, 2))), **options)
