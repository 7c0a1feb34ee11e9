"""Labels, closer views and contours."""

import itertools

import numpy as np
import pytest
import shapely

from ch2d.notices import collecting
from ch2d.report import maps, sampling, shore, style
from ch2d.report.close_ups import close_ups
from ch2d.report.marks import Mark
from grids.curvilinear import CurvilinearGrid


def square_grid(cells, **walls):
    x, y = np.meshgrid(*[np.arange(cells + 1) * 100.0] * 2)
    return CurvilinearGrid(x, y, -np.ones((cells, cells)), **walls)


def test_crowded_labels_stay_apart_and_within_the_map():
    figure, (axes, _) = maps.map_panels([maps.Panel(square_grid(10))] * 2)
    places = np.r_[np.random.default_rng(1).normal(500, 25, (12, 2)), [[995, 995], [990, 985]]]
    maps.draw_points(axes, {f"station number {k}": at for k, at in enumerate(places.tolist())})
    figure.canvas.draw()
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert len(boxes) == len(places) + 1  # and the scale bar's
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_closer_views_hold_the_works_first_and_then_the_sources():
    works, outfall = shapely.box(1000, 1000, 1600, 1400), shapely.Point(8000, 7000)
    marks = [Mark("source", "a", outfall), Mark("station", "b", shapely.Point(1000, 9000))]
    views = close_ups(square_grid(100), [*marks, Mark("works", "c", works)])
    boxes = [shapely.box(west, south, east, north) for west, east, south, north in views]
    assert len(boxes) == 2 and boxes[0].contains(works) and boxes[1].contains(outfall)
    assert boxes[0].area < 0.1 * 10_000**2
    assert close_ups(square_grid(10), [Mark("source", "a", shapely.Point(500, 500))]) == []


def test_the_contour_of_a_cone_is_its_circle():
    grid = square_grid(40)
    distance = np.hypot(grid.x_center - 2000, grid.y_center - 2000).ravel()
    segments = sampling.contour(grid, distance, 1234.0)
    ring = shapely.line_merge(shapely.multilinestrings(segments))
    assert ring.is_closed and ring.length == pytest.approx(2 * np.pi * 1234, rel=2e-3)


def test_one_cell_beyond_a_level_has_a_ring_and_no_contour_follows_a_wall():
    values = np.zeros((6, 6))
    values[2, 2] = 1.05
    points = sampling.contour(square_grid(6), values.ravel(), 1.0).reshape(-1, 2)
    assert len(points) == 8 and np.abs(points - 250).max() < 50
    closed_i = np.zeros((6, 7), bool)
    closed_i[:, 3] = True
    sides = np.tile(np.arange(6) >= 3, 6).astype(float)
    assert len(sampling.contour(square_grid(6), sides, 0.5)) > 0
    assert len(sampling.contour(square_grid(6, closed_i=closed_i), sides, 0.5)) == 0


@pytest.mark.parametrize("seed", range(5))
def test_the_waters_shape_is_the_union_of_any_cells(seed):
    bed = np.where(np.random.default_rng(seed).random((12, 12)) < 0.65, -1.0, np.nan)
    grid = square_grid(12).replace(bed_elevation=bed)
    shape = shore.water_shape(grid)
    assert shape.is_valid and shape.equals(shapely.union_all(grid.polygons))


@pytest.mark.filterwarnings("error")
def test_letters_beyond_the_usual_font_are_borrowed_or_boxed_with_one_notice():
    borrowed, nowhere = "\N{SCRIPT SMALL G}", "\U000323af"  # matplotlib's STIX has the first
    with collecting() as said:
        figure, (axes,) = maps.map_panels([maps.Panel(square_grid(10), title=borrowed + nowhere)])
        maps.draw_points(axes, {borrowed: (300, 300), nowhere: (600, 600)})
        style.png(figure)
    assert [text.get_text() for text in axes.texts[1:]] == [borrowed, "\N{WHITE SQUARE}"]
    assert len(axes.texts[1].get_fontfamily()) == 2
    assert len(said) == 1 and "no installed font" in said[0]
