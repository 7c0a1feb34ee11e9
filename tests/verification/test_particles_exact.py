"""Particles against exact paths, exact spreading and the well-mixed condition."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from grids.curvilinear import CurvilinearGrid
from icm.drift.cloud import Cloud
from icm.drift.stepping import DRIFTING, STRANDED
from support.clouds import closed_cells, cloud_at, even_cloud, set_flow
from support.prescribed_flows import box


def gyres(grid, time):
    a, across = 0.25 * np.sin(2 * np.pi * time / 43200), grid.x_node / 5000
    along = np.sin(np.pi * (a * across**2 + (1 - 2 * a) * across))
    return -300 * along * np.sin(np.pi * grid.y_node / 5000)


def through_gyres(grid, x, y, starts, sign=1):
    cells = closed_cells(grid)
    cloud = cloud_at(grid, cells, x, y)
    for start in starts:
        mean = np.mean([gyres(grid, start + at) for at in (190.2, 709.8)], axis=0)
        set_flow(cells, grid, sign * mean, 900.0)
        cloud.advance(cloud.time + 900.0, 120.0)
    return cloud.positions


def gyre_grid():
    x, y = np.meshgrid(np.linspace(0, 10_000, 101), np.linspace(0, 5000, 51))
    return CurvilinearGrid(x, y, -np.ones((50, 100)))


def test_double_gyre(shared_data):
    paths = pd.read_csv(shared_data / "particles" / "double_gyre.csv")
    start, end = paths[paths.hour == 0], paths[paths.hour == 12]
    found = through_gyres(gyre_grid(), start.x, start.y, 900.0 * np.arange(48))
    missed = np.abs(found - (end.x + 1j * end.y).to_numpy())
    assert np.median(missed) < 10
    assert missed.max() < 50


def test_the_reversed_flow_takes_particles_back():
    grid, x, y = gyre_grid(), [1230.0, 4470.0, 8010.0], [1040.0, 3020.0, 2530.0]
    starts = 900.0 * np.arange(24)
    there = through_gyres(grid, x, y, starts)
    back = through_gyres(grid, there.real, there.imag, starts[::-1], sign=-1)
    assert np.abs(there - back).min() > 200
    assert back == pytest.approx(np.add(x, 1j * np.array(y)), abs=1.0)


def chi_square(cloud, bins, expected):
    counts = np.bincount(bins[cloud.particles["cell"]], minlength=expected.size)
    wanted = counts.sum() * expected / expected.sum()
    return np.sum((counts - wanted) ** 2 / wanted)


def test_an_even_cloud_stays_even_over_a_slope(shared_data):
    columns = 20
    x, y = np.meshgrid(np.linspace(0, 1000, columns + 1), [0.0, 100.0])
    grid = CurvilinearGrid(x, y, -1 - 0.0045 * (x[:1, 1:] + x[:1, :-1]))
    cells = closed_cells(grid)
    set_flow(cells, grid, 0 * x, 86400.0, 5.0)
    cloud = even_cloud(grid, cells, 20_000)
    cloud.advance(86400.0, 30.0)
    shares = pd.read_csv(shared_data / "particles" / "well_mixed.csv").share.to_numpy()
    score = chi_square(cloud, np.arange(columns) * 10 // columns, shares)
    assert score < 28


def test_an_even_cloud_stays_even_on_a_skewed_grid_of_any_depths_and_dispersion():
    random = np.random.default_rng(0)
    grid = box(8, 6, 800, 600, depth=random.uniform(0.5, 5, (6, 8)), skew=30, stretch=0.5)
    cells = closed_cells(grid)
    stream = np.pad(random.normal(0, 10, (5, 7)), 1)
    set_flow(cells, grid, stream, 20_000.0, random.uniform(1, 20, 48))
    cloud = even_cloud(grid, cells, 20_000)
    cloud.advance(20_000.0, 120.0)
    volume = (-grid.bed_elevation * grid.area).ravel()
    assert chi_square(cloud, np.arange(48), volume) < chi2.isf(0.001, 47)


def test_the_walk_spreads_alike_in_all_directions_on_a_skewed_grid():
    grid = box(41, 31, 4000, 4000, skew=35, stretch=0.4)
    cells = closed_cells(grid)
    set_flow(cells, grid, 0 * grid.x_node, 10_000.0, 3.0)
    cloud = Cloud(cells, np.full(20_000, 15 * 41 + 20), np.zeros(20_000, complex))
    cloud.advance(10_000.0, 120.0)
    spread = np.cov(cloud.positions.real, cloud.positions.imag) / (2 * 3.0 * 10_000)
    assert spread == pytest.approx(np.eye(2), abs=0.04)


@pytest.mark.parametrize("strands", [False, True])
def test_no_particle_crosses_a_thin_wall_in_any_wind(strands):
    plain = box(10, 10, 1000, 1000, skew=20)
    wall = np.zeros((10, 11), bool)
    wall[:, 5] = True
    grid = plain.replace(closed_i=wall)
    cells = closed_cells(grid)
    set_flow(cells, grid, 0 * grid.x_node, 50_000.0, 50.0)
    cells.set_wind(np.full(100, 20 + 3j))
    cloud = even_cloud(grid, cells, 2000, windage=0.05, strands=strands)
    before = cloud.particles["cell"] % 10 < 5
    cloud.advance(50_000.0, 600.0)
    assert np.array_equal(cloud.particles["cell"] % 10 < 5, before)
    assert (cloud.particles["status"] == (STRANDED if strands else DRIFTING)).all()
