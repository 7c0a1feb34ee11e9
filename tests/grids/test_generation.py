from dataclasses import replace

import made_up_waters
import numpy as np
import pytest
import shapely

from grids import quality
from grids.connections import label_waters
from grids.errors import GridError
from grids.generation.generate import generate
from grids.generation.outline import main_water
from grids.generation.plan import GridPlan
from support.reliefs import outline_of

BASIN = shapely.box(0, 0, 3000, 2000)


def make(water, cell_size, **more):
    plan = GridPlan(water, cell_size, **more)
    water, notices = main_water(plan)
    grid, more_notices = generate(replace(plan, water=water))
    return grid, notices + more_notices


def nodes_of(grid, faces_i, faces_j):
    ends = np.r_[grid.segments_i(faces_i), grid.segments_j(faces_j)]
    return shapely.points(np.unique(ends.reshape(-1, 2), axis=0))


def share_on_shore(grid, water, within):
    return shapely.dwithin(nodes_of(grid, grid.edge_i, grid.edge_j), water.boundary, within).mean()


def assert_usable(grid, water):
    assert shapely.is_valid(grid.polygons).all()
    assert shapely.union_all(grid.polygons).area == pytest.approx(grid.area[grid.water].sum(), 1e-3)
    assert grid.area[grid.water].sum() == pytest.approx(water.area, rel=0.02)
    assert np.nanpercentile(quality.skew(grid), 95) < 10
    assert label_waters(grid).max() == 1


def test_a_rectangle_gets_the_plain_grid():
    grid, notices = make(BASIN, 250)
    assert sorted(grid.shape) == [8, 12]
    assert grid.area == pytest.approx(np.full(grid.shape, 250**2))
    assert not notices


@pytest.mark.parametrize(
    ("water", "size", "fitted"),
    [
        (made_up_waters.curved_estuary(), 200, 0.9),
        (made_up_waters.l_shaped_harbour(), 100, 1.0),
        (made_up_waters.round_lake_with_island(), 200, 0.6),
    ],
    ids=["estuary", "harbour", "lake"],
)
def test_the_edge_lies_on_the_shore(water, size, fitted):
    grid, _ = make(water, size)
    assert_usable(grid, water)
    assert share_on_shore(grid, water, 0.1 * size) >= fitted
    assert np.sqrt(np.median(grid.area[grid.water])) == pytest.approx(size, rel=0.15)
    assert np.nanmax(quality.stretching(grid)) < 1.5
    assert len(outline_of(grid).interiors) == len(water.interiors)


@pytest.mark.parametrize("seed", range(8, 14))
def test_ragged_bays(seed):
    water = made_up_waters.ragged_bay(seed)
    assert_usable(make(water, 250 + 80 * (seed % 4))[0], water)


def test_a_meander_becomes_one_straight_block():
    x = np.linspace(0, 9000, 120)
    river = shapely.LineString(np.c_[x, 2000 * np.sin(x / 1500)]).buffer(400, cap_style="flat")
    grid, _ = make(river, 150)
    assert grid.water.all()


def test_a_spiral_does_not_overlap_itself():
    along = np.linspace(0, 1, 200)
    course = (800 + 1700 * along) * np.exp(9j * along)
    water = shapely.LineString(np.c_[course.real, course.imag]).buffer(300)
    assert_usable(make(water, 200)[0], water)


def test_given_corners_are_the_corners_of_the_box():
    water = shapely.Point(0, 0).buffer(1500, 32)
    corners = [(1500 * np.cos(a), 1500 * np.sin(a)) for a in np.radians([20, 200, 110, 290])]
    grid, _ = make(water, 200, corners=tuple(corners))
    assert grid.water.mean() > 0.97
    j, i = np.array([1, 1, -2, -2]), np.array([1, -2, 1, -2])
    found = shapely.MultiPoint(np.c_[grid.x_node[j, i], grid.y_node[j, i]])
    assert shapely.distance(shapely.points(corners), found).max() < 250


def test_a_corner_far_from_the_shore_is_refused():
    with pytest.raises(GridError, match="x = 1500, y = 1000 lies 1,000 m"):
        make(BASIN, 200, corners=((0, 0), (3000, 0), (3000, 2000), (1500, 1000)))


def test_a_grid_line_follows_a_guide():
    x = np.linspace(0, 3000, 30)
    guide = shapely.LineString(np.c_[x, 830 + 200 * np.sin(x / 700)])
    grid, _ = make(BASIN, 200, guides=(guide,))
    distance = shapely.distance(shapely.points(grid.x_node, grid.y_node), guide)
    assert min(np.nanmax(distance, axis=axis).min() for axis in (0, 1)) < 20


def test_cells_shrink_gently_to_a_finer_region():
    region = shapely.box(1000, 800, 1400, 1200)
    grid, _ = make(BASIN, 200, finer=((region, 70),))
    inside = shapely.contains_xy(region, grid.x_center, grid.y_center)
    assert np.max(quality.cell_lengths(grid), axis=0)[inside].max() < 70 * 1.2
    assert np.nanmax(quality.cell_lengths(grid)) > 150
    assert np.nanmax(quality.stretching(grid)) < 1.25


def test_refinement_whole_and_by_region():
    assert sorted(make(BASIN, 250, refine=1.5)[0].shape) == [12, 18]
    grid, _ = make(BASIN, 250, refine=2.5, refine_region=shapely.box(0, 0, 500, 500))
    assert grid.area[grid.locate(200, 200)] == pytest.approx(100**2, rel=0.15)
    assert grid.area[grid.locate(2900, 1900)] > 2.5 * 100**2


def test_doubling_in_a_region_moves_no_node():
    water = made_up_waters.ragged_bay(9)
    coarse, _ = make(water, 400)
    fine, _ = make(water, 400, refine=2, refine_region=shapely.box(1500, -500, 2500, 500))
    assert coarse.water.sum() < fine.water.sum() < 2 * coarse.water.sum()
    assert np.isin(coarse.x_node[np.isfinite(coarse.x_node)], fine.x_node).all()
    assert outline_of(fine).symmetric_difference(outline_of(coarse)).area < 1


def test_a_thin_spit_becomes_closed_faces():
    spit = shapely.LineString([(800, -10), (1900, 1400)])
    grid, _ = make(BASIN.difference(spit.buffer(5)), 200)
    assert shapely.dwithin(nodes_of(grid, grid.closed_i, grid.closed_j), spit, 200).all()
    # With the gap at its tip filled, no water may pass.
    gap = (grid.y_center > 1100) & (np.abs(grid.x_center - 1900) < 450)
    sealed = label_waters(grid.replace(bed_elevation=np.where(gap, np.nan, grid.bed_elevation)))
    assert sealed[grid.locate(200, 200)] != sealed[grid.locate(2800, 200)]
    assert label_waters(grid).max() == 1


def test_a_narrow_river_reaches_its_boundary_at_its_own_width():
    river = shapely.LineString([(2900, 700), (4500, 1000), (5500, 1900)])
    head = shapely.LineString([(5480, 1922), (5520, 1878)])
    water = BASIN.union(river.buffer(30, cap_style="flat"))
    grid, _ = make(water, 200, open_lines=(head,))
    assert_usable(grid, water)
    assert outline_of(grid).boundary.distance(head.centroid) < 10
    assert grid.area[grid.water & (grid.x_center > 3000)].sum() < 1.4 * (water.area - BASIN.area)


def test_a_narrow_strait_keeps_two_basins_joined():
    strait = shapely.LineString([(2900, 500), (4100, 1300)]).buffer(10)
    grid, _ = make(shapely.union_all([BASIN, strait, shapely.box(4000, 0, 6000, 2000)]), 250)
    assert grid.locate(5000, 1000) and grid.locate(1000, 1000)
    assert label_waters(grid).max() == 1


def test_an_island_of_one_cell_survives():
    grid, _ = make(BASIN.difference(shapely.Point(1600, 1000).buffer(120)), 200)
    assert len(outline_of(grid).interiors) == 1


def test_a_pond_is_left_out_with_a_notice():
    grid, notices = make(BASIN.union(shapely.box(3500, 0, 3900, 500)), 250)
    assert grid.area[grid.water].sum() == pytest.approx(BASIN.area)
    assert notices == [
        "Left out 1 pond of 200,000 m2 near x = 3700, y = 250, not joined to the main water."
    ]


def test_a_boundary_across_the_water_becomes_an_edge_of_the_grid():
    line = shapely.LineString([(2200, 30), (2600, 1970)])
    grid, notices = make(BASIN, 200, open_lines=(line,))
    along = shapely.line_interpolate_point(line, np.linspace(0.05, 0.95, 20), normalized=True)
    assert shapely.distance(along, outline_of(grid).boundary).max() < 10
    assert grid.locate(2900, 1000) is None
    assert "beyond the open boundaries" in notices[0]


def test_an_outline_in_degrees_is_refused():
    with pytest.raises(GridError, match="less than two cells"):
        make(shapely.box(12, 55, 13, 56), 400)


def test_a_canal_far_narrower_than_a_cell_is_one_row():
    canal = shapely.box(0, 0, 9000, 50)
    grid, _ = make(canal, 400)
    assert min(grid.shape) == 1
    assert_usable(grid, canal)
