import json

import numpy as np
import pytest
import shapely

from ch2d.readers.hypsograph import read_hypsograph
from ch2d.readers.shapes import read_shapes
from ch2d.readers.soundings.reading import read_soundings
from support.data_files import refusal, write

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y,bed_elevation\n10,20,-3.048\n11,21,-9999\n", {}),
        ("Survey 7\nDepth (ft);Northing;Easting\n10,0;20;10\n", {}),
        ("# x y z\n10 20 -10\n", {"unit": "ft"}),
        ("10\t20\t3.048\n", {"positive": "down"}),
        ("ncols 2\nnrows 1\nxllcorner 9\nyllcorner 19\ncellsize 2\nNODATA_value 5\n-3.048 5\n", {}),
        ("NCOLS 1\nNROWS 2\nXLLCENTER 10\nYLLCENTER 18\nCELLSIZE 2\n-10\n-9999\n", {"unit": "ft"}),
    ],
)
def test_soundings_in_any_form(tmp_path, text, options):
    points = read_soundings(write(tmp_path, text), **options)
    assert np.concatenate([points.x, points.y, points.bed_elevation]) == pytest.approx(
        [10, 20, -3.048]
    )


def test_longitudes_come_first_and_west_is_negative(tmp_path):
    points = read_soundings(write(tmp_path, "Latitude,Longitude,depth\n44.5,272,3\n"))
    assert (points.x[0], points.y[0], points.geographic, points.sign_stated) == (
        -88,
        44.5,
        True,
        True,
    )
    assert "swapped" in refusal(read_soundings, write(tmp_path, "lon,lat,depth\n44,-122,3\n"))


def test_a_unit_that_is_not_understood_is_never_taken_for_metres(tmp_path):
    for heading in ("depth (fet)", "depth_ft_below_datum"):
        assert "unit" in refusal(read_soundings, write(tmp_path, f"x,y,{heading}\n1,2,3\n"))


def test_rasters_that_are_cut_short_or_too_large(tmp_path):
    header = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n"
    assert "promises 4 values" in refusal(read_soundings, write(tmp_path, header.format(2)))
    assert "over the limit" in refusal(read_soundings, write(tmp_path, header.format(10**6)))


def test_a_geotiff_with_a_scale_and_a_mask(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    layout = {"width": 2, "height": 2, "count": 1, "dtype": "int16", "nodata": 99}
    corner = rasterio.Affine(10, 0, 420_000, 0, -10, 4_930_000)
    with rasterio.open(
        tmp_path / "bed.tif", "w", crs="EPSG:32616", transform=corner, **layout
    ) as tiff:
        tiff.write(np.int16([[-10, 99], [-30, -40]]), 1)
        tiff.scales = (0.1,)
    points = read_soundings(tmp_path / "bed.tif")
    assert points.x.tolist() == [420_005, 420_005, 420_015]
    assert points.y.tolist() == [4_929_995, 4_929_985, 4_929_985]
    assert points.bed_elevation == pytest.approx([-1, -3, -4])
    assert (points.crs, points.spacing) == ("EPSG:32616", 10)


@pytest.mark.parametrize(
    ("text", "top"),
    [
        ("depth,area\n0,20000\n3.048,10000\n", None),
        ("Bathymetry Areas (ha),Bathymetry Depths (ft)\n1,10\n2,0\n", None),
        ("z;area_sq_km\n0;0,02\n-3,048;0,01\n", None),
        ("0 20000\n3.048 10000\n", None),
        ("elevation,area\n96.952,10000\n100,20000\n", 100.0),
    ],
)
def test_hypsographs_in_any_form(tmp_path, text, top):
    lake = read_hypsograph(write(tmp_path, text))
    assert np.concatenate([lake.depth, lake.area]) == pytest.approx([0, 3.048, 20000, 10000])
    assert lake.top_elevation == top


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,10\n1,20\n", "line 3, column 'area'.*larger"),
        ("0,10\n1,5\n1,4\n", "two areas"),
        ("1,10\n2,5\n", "surface"),
        ("0,10\n1,\n2,1\n", "line 3.*no value"),
    ],
)
def test_impossible_hypsographs(tmp_path, rows, words):
    with pytest.raises(Exception, match=words):
        read_hypsograph(write(tmp_path, f"depth,area\n{rows}"))


def collection(**rings):
    features = [
        {
            "type": "Feature",
            "properties": {"Name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for name, ring in rings.items()
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32616"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def test_geojson_by_name_with_its_crs_and_a_crossed_ring_mended(tmp_path):
    bow = [[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]
    path = write(tmp_path, f"// edited\n{collection(bay=SQUARE, bow=bow)[:-1]},}}".encode("utf-16"))
    bay = read_shapes(path, name="Bay")
    assert (bay.union().area, bay.crs) == (16, "EPSG:32616")
    assert read_shapes(path, name="bow").union().area == 2
    assert "'bay'" in refusal(read_shapes, path, name="bays")


@pytest.mark.parametrize(("reach", "width"), [(179.5, 1), (100, 200)])
def test_an_outline_across_longitude_180_stays_whole(tmp_path, reach, width):
    ring = [[reach, -17], [-reach, -17], [-reach, -16], [reach, -16], [reach, -17]]
    path = write(tmp_path, json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert read_shapes(path).union().area == width


@pytest.mark.parametrize("name", ["bay.shp", "bay.gpkg"])
def test_gis_files(tmp_path, name):
    raw = pytest.importorskip("pyogrio.raw")
    shape = np.array([shapely.Polygon(SQUARE).wkb], object)
    names = [np.array(["Køge"], object)]
    raw.write(tmp_path / name, shape, names, ["NAME"], geometry_type="Polygon", crs="EPSG:2289")
    found = read_shapes(tmp_path / name)
    assert (found.names, found.crs, found.union().area) == (["Køge"], "EPSG:2289", 16)
