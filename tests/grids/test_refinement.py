import numpy as np
import pytest

from grids.curvilinear import CurvilinearGrid
from grids.refinement import subdivide
from support.reliefs import outline_of

X, Y = np.meshgrid(np.cumsum([0, 100, 120, 150, 200.0]), np.arange(4) * 100.0)


def test_a_plane_stays_a_plane():
    coarse = CurvilinearGrid(X, Y, np.zeros((3, 4)))
    fine = subdivide(coarse.replace(bed_elevation=coarse.x_center / 50 - coarse.y_center / 20), 3)
    assert fine.shape == (9, 12)
    assert fine.bed_elevation == pytest.approx(fine.x_center / 50 - fine.y_center / 20)


def test_steps_land_and_walls_stay_where_they_are():
    bed = np.tile([-1.0, -1, -9, -9], (3, 1))
    bed[2, 3] = np.nan
    x = X.copy()
    x[3, 4] = np.nan
    closed = np.zeros((3, 5), bool)
    closed[0, 1] = True
    coarse = CurvilinearGrid(x, Y, bed, closed_i=closed)
    fine = subdivide(coarse, 2)
    np.testing.assert_array_equal(fine.bed_elevation, np.kron(bed, np.ones((2, 2))))
    assert np.argwhere(fine.closed_i).tolist() == [[0, 2], [1, 2]]
    assert outline_of(fine).equals(outline_of(coarse))


def test_a_region_divides_only_its_rows_and_columns():
    region = np.zeros((3, 4), bool)
    region[1, :2] = True
    assert subdivide(CurvilinearGrid(X, Y, np.zeros((3, 4))), 2, region).shape == (4, 6)
