"""Still water on a plane beach, whose edge and whose island cut through cells."""

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex

import ch2d
from ch2d.report import maps, shore, style
from ch2d.report.fields import RunFields

CASE = """
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-01T01:00:00Z
[site]
latitude = 0
[grid]
water = "water.geojson"
soundings = "bed.csv"
cell_size = 200
[flow]
initial_level = 0.0
"""
WATER = shapely.box(0, 0, 2000, 1200).difference(shapely.Point(1310, 630).buffer(170))


def bed(x, y):
    return (270 + 0.25 * y - x) / 200


DRY = [(270 + 0.25 * y - 15, y) for y in (230, 470, 910)]
WET = [(270 + 0.25 * y + 15, y) for y in (230, 470, 910)]
WET += [(1310 + 185 * np.cos(angle), 630 + 185 * np.sin(angle)) for angle in (0.7, 2, 4)]
LAND = [(1310 + 155 * np.cos(angle), 630 + 155 * np.sin(angle)) for angle in (0.7, 2, 4)]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edge")
    points = [(x, y) for x in range(0, 2001, 50) for y in range(0, 1201, 50)]
    rows = "".join(f"{x},{y},{bed(x, y)}\n" for x, y in points)
    (folder / "bed.csv").write_text("x,y,bed_elevation\n" + rows)
    (folder / "water.geojson").write_text(shapely.to_geojson(WATER))
    (folder / "case.toml").write_text(CASE)
    with ch2d.run(folder / "case.toml", folder / "run", report=False) as result:
        yield result


def assert_drawn(colour_at):
    assert {colour_at(*place) for place in DRY} == {maps.DRY}
    assert {colour_at(*place) for place in LAND} == {style.LAND}
    assert not {colour_at(*place) for place in WET} & {maps.DRY, style.LAND}


def test_the_shapes_and_the_depths_are_the_beachs(result):
    with RunFields(result.folder, result.case) as run:
        grid, depth = run.grid, run["depth"].at(1)
    assert grid.relief.is_cut.any()
    water, dry = shore.water_shape(grid), shore.dry_ground(grid, np.zeros(grid.shape))
    assert len(water.interiors) == 1 and water.symmetric_difference(WATER).area < 1e-3 * WATER.area
    assert water.area == pytest.approx(shapely.area(grid.water_polygons).sum(), rel=1e-7)
    assert dry.area == pytest.approx(1200 * (270 + 0.125 * 1200), rel=1e-3)
    wet = shapely.difference(
        grid.water_polygons, shapely.Polygon([(0, 0), (270, 0), (570, 1200), (0, 1200)])
    )
    most = shapely.area(wet) > 0.3 * 200**2
    exact = -bed(*shapely.get_coordinates(shapely.centroid(wet[most])).T)
    assert depth[most] == pytest.approx(exact, abs=0.04)


def test_the_viewer_draws_and_tells_them(result, tmp_path, opened):
    viewer = opened(ch2d.view(result, tmp_path / "a.html", variables=["depth", "bed_elevation"]))
    assert_drawn(lambda *place: "#" + bytes(viewer.colour(*place)).hex())
    words = [viewer.hover(*places[1])[0].split()[0] for places in (DRY, LAND, WET)]
    assert words[:2] == ["dry", "land"] and float(words[2]) > 0
    viewer.set(variable="Elevation of the bed above the model datum")
    here = viewer.hover(830, 310)[0].split("\n")[1]
    assert float(here.split()[1]) == pytest.approx(bed(830, 310), abs=0.03)


def test_a_plot_draws_them(result):
    figure = style.blank_figure(9, 6)
    axes = result.plot.map("depth", ax=figure.subplots(), colorbar=False)
    pixels = style.pixels(figure)[::-1]
    assert_drawn(lambda *at: to_hex(pixels[*axes.transData.transform(at).astype(int)[::-1]] / 255))


def test_exports_end_at_them(result, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    ch2d.export(result, tmp_path / "a.tif", variable="depth", statistic="max", pixel_size="5 m")
    with rasterio.open(tmp_path / "a.tif") as file:
        assert np.isnan(list(file.sample(DRY + LAND))).all()
        assert np.isfinite(list(file.sample(WET))).all()
    ch2d.export(result, tmp_path / "a.geojson", variable="bed_elevation", below=9)
    area = shapely.from_geojson((tmp_path / "a.geojson").read_text())
    assert area.area == pytest.approx(WATER.area, rel=1e-3)
