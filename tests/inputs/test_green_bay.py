"""The example against the figures of Mark et al. (1993) that it was rebuilt from."""

import numpy as np
import pandas as pd
import pytest
import shapely

import ch2d
from ch2d.inputs.grid.building import build_grid
from ch2d.inputs.places import Places
from ch2d.inputs.projection import Projection
from ch2d.readers.shapes import read_shapes
from grids import quality

FOOT, ACRE = 0.3048, 4046.873


@pytest.fixture(scope="module")
def case():
    return ch2d.load_case("green_bay")


def shore_of(grid):
    return shapely.union_all(shapely.buffer(grid.water_polygons, 0.01))


def test_the_grid(case):
    grid = build_grid(case).grid
    places, depth = Places(case, grid), -grid.bed_elevation
    assert grid.water.sum() == pytest.approx(4900, rel=0.1)
    assert grid.water.mean() > 1 / 3
    assert np.nanmax(quality.skew(grid)) < 15
    assert np.nansum((depth + 2.01 * FOOT) * grid.water_area) == pytest.approx(3.4e8, rel=0.02)
    mouth = places.cell((-88.0046, 44.5399), "mouth")
    assert grid.area[mouth] < np.percentile(grid.area[grid.water], 10)
    assert depth[mouth] > 20 * FOOT
    assert np.median(depth[places.region_mask("peats_lake")]) < 4 * FOOT
    assert depth[places.cell((-87.986, 44.5367), "behind")] == pytest.approx(4 * FOOT, rel=0.2)
    islands = [shapely.Polygon(ring).area for ring in shore_of(grid).interiors]
    assert max(islands) == pytest.approx(55 * ACRE, rel=0.1)


def test_the_expansion_joins_the_island(case):
    edit = {"name": "expansion", "polygon": "expansion.geojson", "fill": True}
    built = build_grid(case.with_settings({"edit": [edit]}))
    assert (built.edits[0].asked, built.edits[0].got) == pytest.approx([126 * ACRE] * 2, rel=0.03)
    islands = [shapely.Polygon(ring).area for ring in shore_of(built.grid).interiors]
    assert max(islands) == pytest.approx((55 + 126) * ACRE, rel=0.05)


@pytest.mark.parametrize(("condition", "feet"), [("average", 1.5), ("extreme", 2.2)])
def test_the_storms_largest_swing(case, condition, feet):
    level = pd.read_csv(case.path.with_name(f"seiche_{condition}.csv")).water_level
    half_period = level.rolling(28)
    assert (half_period.max() - half_period.min()).max() == pytest.approx(feet * FOOT, rel=0.03)


def test_the_bay_agrees_with_a_detailed_shoreline(case, shared_data):
    projection = Projection(case)
    ours = projection.geometry(case.grid.water, polygon=True)
    detailed = read_shapes(shared_data / "greenbay" / "shoreline_detailed.geojson").union()
    detailed = shapely.transform(detailed, projection.project)
    assert ours.intersection(detailed).area > 0.97 * ours.area
