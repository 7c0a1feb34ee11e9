"""Outlines from land, shorelines, soundings and meshes."""

import json

import numpy as np
import pytest
import shapely

import ch2d
from ch2d.inputs.outline import water_outline
from ch2d.inputs.projection import Projection
from support.estuaries import channel, saved

BOX = [[0, 0], [4000, 2000]]
COAST = [[-500, 1500], [2000, 1500], [2000, 500], [4500, 500]]
ISLAND = [[500, 500], [1000, 500], [1000, 1000], [500, 1000], [500, 500]]


def case_of(tmp_path, geometries=(), **grid):
    features = [{"type": "Feature", "geometry": shapely.geometry.mapping(g)} for g in geometries]
    (tmp_path / "shapes.geojson").write_text(json.dumps({"features": features}))
    tables = channel(4000, 200, 3, 100, 1, [3000]) | {"grid": {"cell_size": 100} | grid}
    return ch2d.load_case(saved(tmp_path, tables))


def area_of(case):
    return water_outline(Projection(case)).area


def test_land_is_cut_out_of_a_box(tmp_path):
    land = [shapely.Polygon([*COAST, [4500, 3000], [-500, 3000]]), shapely.Polygon(ISLAND)]
    assert area_of(case_of(tmp_path, land, land="shapes.geojson", box=BOX, depth=3)) == 3.75e6


def test_a_shoreline_in_pieces_parts_a_box(tmp_path):
    lines = [shapely.LineString(part) for part in (COAST[:2], [[2000, 1497], *COAST[2:]], ISLAND)]
    assert area_of(case_of(tmp_path, lines, water="shapes.geojson", box=BOX, depth=3)) == 3.75e6


def test_closed_lines_are_an_outline_with_its_islands(tmp_path):
    lines = [shapely.box(0, 0, 4000, 2000).exterior.coords, ISLAND]
    case = case_of(tmp_path, map(shapely.LineString, lines), water="shapes.geojson", depth=3)
    assert area_of(case) == 7.75e6


def test_an_outline_round_soundings_does_not_span_a_headland(tmp_path):
    x, y = np.mgrid[0:4001:50, 0:2001:50].reshape(2, -1)
    rows = [f"{a},{b},3" for a, b in zip(x, y, strict=True) if a <= 2000 or b <= 500]
    (tmp_path / "soundings.csv").write_text("\n".join(["x,y,depth", *rows]))
    assert area_of(case_of(tmp_path, soundings="soundings.csv")) == pytest.approx(5e6, rel=0.005)


def test_a_mesh_in_degrees_gives_the_grid_its_outline_and_its_depths(tmp_path):
    nodes = ["1 -70.0 41.0 2", "2 -69.95 41.0 2", "3 -69.95 41.03 6", "4 -70.0 41.03 6"]
    (tmp_path / "fort.14").write_text("\n".join(["Bay", "2 4", *nodes, "1 3 1 2 3", "2 3 1 3 4"]))
    case = case_of(tmp_path, water="fort.14", cell_size=400)
    with pytest.raises(ch2d.InputError, match="in degrees"):
        ch2d.grid(case)
    made = ch2d.grid(case, settings={"site.crs": "EPSG:32619", "station": None})
    assert np.nanmean(made.bed_elevation) == pytest.approx(-4, abs=0.1)
    assert np.ptp(made.y_node) == pytest.approx(3330, rel=0.03)
