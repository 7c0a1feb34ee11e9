import numpy as np
import pytest

from grids.column import ColumnGrid
from grids.errors import GridError
from icm.column.shape import surface_of, volume_below

WEDGE = ColumnGrid.from_depths([0, 4, 10], [1000, 600, 0], top_elevation=200)


def test_a_wedge_has_its_exact_volume_and_walls_above_the_top():
    assert WEDGE.bed_elevation == 190
    np.testing.assert_allclose(WEDGE.volume([-1, 3, 8, 10, 12]), [0, 450, 3200, 5000, 7000])


@pytest.mark.parametrize("height", [1e-3, 3, 6, 10, 12])
def test_height_undoes_volume(height):
    volume = volume_below(WEDGE.table, float(height))
    assert WEDGE.height(volume) == pytest.approx(height)
    assert surface_of(WEDGE.table, volume, 1)[:2] == pytest.approx(
        (height, float(WEDGE.area(height)))
    )


def test_rows_below_the_deepest_point_are_dropped():
    assert ColumnGrid.from_depths([0, 2, 3], [10, 0, 0]).depth == 2


@pytest.mark.parametrize(
    ("depth", "area", "cause"),
    [
        ([0], [10], "two or more"),
        ([0, 1, 1], [10, 5, 0], "do not increase"),
        ([0, 1], [0, 0], "positive"),
        ([0, 1, 2], [10, 12, 0], "grows with depth, to 12 m2 at 1 m"),
    ],
)
def test_an_impossible_hypsograph_is_refused(depth, area, cause):
    with pytest.raises(GridError, match=cause):
        ColumnGrid.from_depths(depth, area)
