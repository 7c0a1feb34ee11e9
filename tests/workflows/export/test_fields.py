"""GeoTIFF, contours and areas, read back with GDAL."""

import json

import numpy as np
import pyproj
import pytest
import shapely

import ch2d
from support.beach import BEACH_CASE, centre, write_beach
from support.small_bay import command, write_minimal_grid

rasterio = pytest.importorskip("rasterio")
pyogrio = pytest.importorskip("pyogrio")

CRS, EAST, NORTH = "EPSG:32616", 430_000, 4_930_000
degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The beach, moved into a UTM zone."""
    folder = tmp_path_factory.mktemp("beach")
    case = ch2d.load_case(write_beach(folder, BEACH_CASE.partition("[[edit]]")[0]))
    grid = ch2d.grid(folder / "grid.nc")
    write_minimal_grid(
        folder / "utm.nc", grid.x_node + EAST, grid.y_node + NORTH, grid.bed_elevation
    )

    def moved(x, y):
        return degrees.transform(x + EAST, y + NORTH)

    settings = {f"boundary.{b.name}.line": [moved(*at) for at in b.line] for b in case.boundary}
    settings |= {"source.outfall.at": moved(1100, 900), "station": None}
    case = case.with_settings(settings | {"site.crs": CRS, "grid.file": "utm.nc"})
    with ch2d.run(case, folder / "run", report=False) as result:
        yield result


def dye(result):
    return result.quality["dye"].where(result.quality["wet"] == 1)


@pytest.mark.parametrize("statistic", ["min", "max", None])
def test_a_geotiff_has_each_cells_value_at_its_place(result, tmp_path, statistic):
    options = ["--statistic", statistic] if statistic else ["--time", "2022-06-01T07:00Z"]
    out = tmp_path / "dye.tif"
    assert command("export", result.folder, "--out", out, "--variable", "dye", *options) == 0
    expected = getattr(dye(result), statistic)("time") if statistic else dye(result)[7]
    with rasterio.open(out) as file:
        places = [np.add(centre(j, i), (EAST + 70, NORTH - 70)) for j, i in np.ndindex(10, 20)]
        found = np.reshape(list(file.sample(places)), (10, 20))
        assert (file.crs.to_string(), file.units, file.res) == (CRS, ("g m-3",), (50, 50))
    np.testing.assert_array_equal(found, expected.astype(np.float32))


def features(path):
    meta, _, shapes, columns = pyogrio.raw.read(path)
    assert meta["crs"] == "EPSG:4326"
    in_metres = shapely.transform(
        shapely.from_wkb(shapes),
        lambda at: np.column_stack(degrees.transform(*at.T, direction="INVERSE")) - (EAST, NORTH),
    )
    return in_metres, dict(zip(meta["fields"], columns, strict=True))


def test_the_area_beyond_a_limit_is_that_of_its_cells(result, tmp_path):
    out = tmp_path / "zone.geojson"
    ch2d.export(result, out, variable="dye", statistic="max", above="300 ug/L")
    (area,), properties = features(out)
    beyond = dye(result).max("time").values > 0.3
    assert 10 < beyond.sum() < 150
    assert [area.area, *properties["area"]] == pytest.approx([beyond.sum() * 200**2] * 2)
    inside = shapely.contains_xy(area, *centre(*np.indices(beyond.shape)))
    np.testing.assert_array_equal(inside, beyond)


def test_the_contours_of_a_sloping_bed_are_straight(result, tmp_path, caplog):
    out = tmp_path / "bed.geojson"
    ch2d.export(result, out, variable="bed_elevation", contours=[-3.05, -99])
    (lines,), properties = features(out)
    line, _ = sorted(lines.geoms, key=lambda part: part.bounds[0])  # the other rings the beach
    x, y = shapely.get_coordinates(line).T
    assert x == pytest.approx(950, abs=0.01)  # each cell has the bed of its eastern side
    assert (y.min(), y.max(), *properties["length"]) == pytest.approx(
        (0, 2000, lines.length), abs=0.01
    )
    assert "no contour at -99" in caplog.text
    ch2d.export(result, out, variable="bed_elevation", below=-99, overwrite=True)
    assert json.loads(out.read_text())["features"] == []


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.tif", "", "Give --variable, as one of: "),
        ("a.tif", "--variable dye", "Give --time, or --statistic"),
        ("a.tif", "--variable dye --statistic max --contour 1", "not a raster"),
        ("a.tif", "--variable dye --statistic max --pixel-size 0", "not a size"),
        ("a.tif", "--variable dye --statistic max --pixel-size 1mm", "larger --pixel-size"),
        ("a.geojson", "--variable dye --statistic max", "Give --contour, --below or --above"),
        ("a.geojson", "--variable dye --statistic max --above 3ft", "--above"),
        ("a.nc", "--variable dye", "Name a .tif or a .geojson"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(
    result, tmp_path, capsys, name, options, message
):
    assert command("export", result.folder, "--out", tmp_path / name, *options.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
