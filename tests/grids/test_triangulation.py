import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from grids.triangulation import Triangulation


def located(mesh, points):
    _, triangles, weights = zip(*mesh.locate(points), strict=True)
    return np.concatenate(triangles), np.concatenate(weights, axis=1)


def test_weights_are_scipys_in_any_order_of_the_points():
    random = np.random.default_rng(0)
    known, values = random.random((500, 2)), random.random(500)
    in_rows = np.mgrid[-0.1:1.1:170j, -0.1:1.1:170j].reshape(2, -1).T
    mesh = Triangulation(known)
    for points in (in_rows, random.permutation(in_rows), in_rows[[15_000]]):
        triangle, weights = located(mesh, points)
        found = np.where(triangle < 0, np.nan, (weights.T * values[mesh.corners[triangle]]).sum(1))
        assert found == pytest.approx(LinearNDInterpolator(known, values)(points), nan_ok=True)


def test_a_point_on_a_side_has_one_triangle_whatever_came_before_it():
    mesh = Triangulation(np.mgrid[:6.0, :6.0].reshape(2, -1).T)
    points = np.mgrid[0:5:21j, 0:5:21j].reshape(2, -1).T
    assert (located(mesh, points)[0] == located(mesh, points[::-1])[0][::-1]).all()
