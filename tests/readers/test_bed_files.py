"""Soundings, rasters, hypsographs and other models' grids, with what they say of themselves."""

import json

import netCDF4
import numpy as np
import pyproj
import pytest

import ch2d
from ch2d.notices import collecting, doubts
from ch2d.readers import rasters
from ch2d.readers.grid_file import read_grid
from ch2d.readers.hypsograph import read_hypsograph
from ch2d.readers.soundings.reading import read_soundings
from ch2d.readers.window import Window
from support.data_files import refusal, write

ASCII = "ncols 2\nnrows 1\nxllcorner 2000000\nyllcorner 200000\ncellsize 1000\n10 20\n"
STATE_PLANE_FEET, UTM = "EPSG:2249", "EPSG:32619"


def bed(path, **options):
    with collecting() as notices:
        found = read_soundings(path, **options)
    return found.bed_elevation.tolist(), " ".join(doubts(notices))


def geotiff(path, band, crs=UTM):
    rasterio = pytest.importorskip("rasterio")
    place = rasterio.Affine(10, 0, 340000, 0, -10, 4601000)
    shape = dict(zip(("height", "width"), band.shape, strict=True))
    with rasterio.open(
        path, "w", "GTiff", count=1, dtype=band.dtype, crs=crs, transform=place, **shape
    ) as tiff:
        tiff.write(band, 1)
    return path


@pytest.mark.parametrize(("vertical", "sign"), [("6360", 1), ("6358", -1)])
@pytest.mark.parametrize("text", [ASCII, "x,y,z\n0,0,10\n1,1,20\n"])
def test_a_prj_gives_the_unit_and_the_sense_of_heights(tmp_path, text, vertical, sign):
    write(tmp_path, pyproj.CRS(f"{STATE_PLANE_FEET}+{vertical}").to_wkt(), "data.prj")
    heights, doubted = bed(write(tmp_path, text))
    assert heights == pytest.approx([sign * 3.048, sign * 6.096], rel=1e-5) and not doubted


def test_heights_on_a_map_in_feet_are_questioned_until_declared(tmp_path):
    path = geotiff(tmp_path / "bed.tif", np.full((2, 2), -10, "f4"), STATE_PLANE_FEET)
    assert 'unit = "ft"' in bed(path)[1]
    assert bed(path, unit="ft") == (pytest.approx([-3.048] * 4), "")


@pytest.mark.parametrize("kind", ["f4", "f8"])
def test_the_largest_floats_are_no_value(tmp_path, kind):
    band = np.array([[-5, np.finfo(kind).min], [np.finfo(kind).max, -6]], kind)
    assert bed(geotiff(tmp_path / "bed.tif", band)) == ([-5, -6], "")


def test_a_title_and_a_column_speak_for_soundings(tmp_path):
    titled = "Soundings in feet, positive down\nx (km),y (km),z\n1,2,10\n"
    found = read_soundings(write(tmp_path, titled))
    assert (found.x[0], found.bed_elevation[0]) == pytest.approx((1000, -3.048))
    assert read_soundings(write(tmp_path, "x,y,depth\n1000,2 km,3\n")).y[0] == 2000
    assert bed(write(tmp_path, "x,y,depth,units\n1,2,1,fathoms\n"))[0] == pytest.approx([-1.8288])


def test_marks_and_pits_are_questioned_but_a_deep_sea_is_not(tmp_path):
    def survey(*depths):
        rows = "".join(f"{k},0,{depth}\n" for k, depth in enumerate(depths))
        return bed(write(tmp_path, f"x,y,bed_elevation\n{rows}"))

    heights, doubted = survey(-5, -999, -6)
    assert heights == [-5, -6] and "missing = [-999]" in doubted
    assert survey(-700, -999, -1500) == ([-700, -999, -1500], "")
    assert "-214 m" in survey(*np.linspace(-3, -9, 40), -214)[1]


@pytest.mark.parametrize("form", ["tif", "asc", "nc"])
def test_only_a_window_of_a_raster_is_read_and_none_of_it_is_thinned(tmp_path, form, monkeypatch):
    band = -np.arange(10_000, dtype="f4").reshape(100, 100) / 1000
    path = tmp_path / f"bed.{form}"
    if form == "tif":
        geotiff(path, band)
    elif form == "asc":
        header = "ncols 100\nnrows 100\nxllcorner 340000\nyllcorner 4600000\ncellsize 10"
        np.savetxt(path, band, "%.3f", header=header, comments="")
    else:
        with netCDF4.Dataset(path, "w") as dataset:
            for name, first, step in (("x", 340005, 10), ("y", 4600995, -10)):
                dataset.createDimension(name, 100)
                dataset.createVariable(name, "f8", (name,))[:] = first + step * np.arange(100)
            dataset.createVariable("Band1", "f4", ("x", "y"))[:] = band.T
    monkeypatch.setattr(rasters, "_MAX_PIXELS", 1000)
    assert "over the limit" in refusal(read_soundings, path)
    found = read_soundings(path, window=Window((340200, 4600500, 340300, 4600600), UTM))
    assert len(found.x) == 14 * 14
    row, column = (4600995 - found.y) / 10, (found.x - 340005) / 10
    assert found.bed_elevation == pytest.approx(-(100 * row + column) / 1000)


def test_a_global_bathymetry_is_cut_to_a_window_in_degrees(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "world.nc", "w") as dataset:
        for name, axis in (("lat", np.arange(-89.5, 90)), ("lon", np.arange(0.5, 360))):
            dataset.createDimension(name, len(axis))
            dataset.createVariable(name, "f8", (name,))[:] = axis
        depth = dataset.createVariable("deptho", "f4", ("lat", "lon"))
        depth.setncatts({"standard_name": "sea_floor_depth_below_geoid", "units": "ft"})
        depth[:] = 100
    found = read_soundings(path, window=Window((340000, 4600000, 342000, 4601000), UTM))
    assert found.geographic and abs(found.x + 70.9).max() < 3 and abs(found.y - 41.5).max() < 3
    assert found.bed_elevation == pytest.approx(-30.48)
    assert list(ch2d.inspect(path)) == ["lon", "lat", "bed_elevation"]


def test_survey_points_in_a_shapefile_and_contours_in_geojson(tmp_path):
    raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
    points = shapely.to_wkb(shapely.points([[340000, 4600000], [340100, 4600000]]))
    raw.write(
        path := tmp_path / "survey.shp",
        points,
        [np.array([10.0, 20.0])],
        ["DEPTH_FT"],
        geometry_type="Point",
        crs=UTM,
    )
    found = read_soundings(path)
    assert (found.crs, found.bed_elevation.tolist()) == (UTM, pytest.approx([-3.048, -6.096]))
    line = {"type": "LineString", "coordinates": [[0, 0], [9, 9]]}
    contour = {"type": "Feature", "properties": {"elevation": -4}, "geometry": line}
    assert bed(write(tmp_path, json.dumps({"features": [contour]})))[0] == [-4, -4]


def test_a_hypsograph_may_open_with_its_count_or_its_units(tmp_path):
    counted = read_hypsograph(write(tmp_path, "3 2\n0 900\n-2 400\n-7 0\n"))
    assert (counted.area[0], counted.depth[-1]) == (900, 7)
    titled = read_hypsograph(
        write(tmp_path, "Depth in feet; area in acres\ndepth,area\n0,1\n10,0\n")
    )
    assert (titled.area[0], titled.depth[-1]) == pytest.approx((4046.856, 3.048))


def efdc(folder, codes="555", step=400.0, origin=(1000.0, 1000.0), card=None):
    write(folder, f"C\n  1  {codes}\n", "cell.inp")
    write(folder, "".join(f"{i} 1 400 400 3 -10 0 0\n" for i in (1, 2, 3)), "dxdy.inp")
    rows = (f"{i} 1 {origin[0] + i * step} {origin[1]} 1 0 0 1\n" for i in (1, 2, 3))
    write(folder, "".join(rows), "lxly.inp")
    if card:
        write(
            folder, f"C10 X\n 1 1\nC11 GRID\n* words\nC11 DX DY\n {card}\nC11A Y\n 7\n", "efdc.inp"
        )
    return read_grid(folder)


def test_efdc_cell_types_conversions_and_coordinates(tmp_path):
    assert efdc(tmp_path, "565").water.sum() == 3
    for step, origin in ((0.4, (1.0, 1.0)), (400 / 0.3048, (0, 0)), (400 / 111_320, (30.0, 0.0))):
        assert efdc(tmp_path, step=step, origin=origin).area.sum() == pytest.approx(48e4, rel=1e-3)
    assert "as far apart" in refusal(efdc, tmp_path, step=20.0)
    converted = efdc(tmp_path, card="1 1 1 0 0 1 .1 0 1 .05 .1 2 0.3048")
    assert converted.bed_elevation == pytest.approx(2 - 3.048)


def test_an_old_delft3d_grid_is_spherical_by_its_first_line_and_others_take_the_sites_crs(tmp_path):
    nodes = "2 2\n0 0 0\nETA= 1 30 30.01\nETA= 2 30 30.01\nETA= 1 0.01 0.01\nETA= 2 0.02 0.02\n"
    write(tmp_path, "5 5 -999\n5 5 -999\n-999 -999 -999\n", "bay.dep")
    path = write(tmp_path, f"* Spherical\n{nodes}", "bay.grd")
    assert read_grid(path).area.sum() == pytest.approx(1113.2 * 1105.7, rel=1e-3)
    with collecting() as notices:
        assert read_grid(write(tmp_path, nodes, "bay.grd"), crs=UTM).crs == UTM
    assert "Spherical" in doubts(notices)[0]
