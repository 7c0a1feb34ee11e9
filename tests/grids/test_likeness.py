import numpy as np
import pytest

from grids.likeness import are_alike
from support.channels import grid_of, rectangle
from support.reliefs import roughened


@pytest.mark.parametrize(("shift", "alike"), [(0.01, True), (0.05, False)])
def test_a_node_may_move_by_its_last_digit_and_no_more(shift, alike):
    grid = roughened(grid_of(rectangle(1000, 500, 10, 5), -3.0), seed=1)
    x = grid.x_node.copy()
    x[2, 3] += shift
    assert are_alike(grid, grid.replace(x_node=x)) == alike


def test_a_wall_or_another_relief_makes_another_grid():
    flat = grid_of(rectangle(1000, 500, 10, 5), -3.0)
    wall = np.zeros_like(flat.closed_i)
    wall[2, 3] = True
    assert not are_alike(flat, flat.replace(closed_i=wall))
    assert not are_alike(flat, roughened(flat, seed=1))
    one, other = (roughened(flat, seed) for seed in (1, 2))
    assert not are_alike(one, other.replace(bed_elevation=one.bed_elevation))
