import numpy as np
import pyproj
import pytest

import ch2d
from ch2d.inputs.connections import boundary_faces
from ch2d.inputs.places import Places
from ch2d.inputs.stations import StationSampler
from ch2d.notices import collecting
from grids.curvilinear import CurvilinearGrid
from grids.errors import GridError
from support.reliefs import outline_of
from support.small_bay import write_small_bay


@pytest.fixture
def case(tmp_path):
    return ch2d.load_case(write_small_bay(tmp_path))


def lattice(skew=0.0, land=None, origin=(0, 0), crs=None):
    """2 km by 1 km in cells of 100 m."""
    x, y = np.meshgrid(np.arange(21) * 100.0, np.arange(11) * 100.0)
    bed = np.full((10, 20), -3.0)
    if land is not None:
        bed[land] = np.nan
    return CurvilinearGrid(
        x + origin[0], y + x * np.tan(np.radians(skew)) + origin[1], bed, crs=crs
    )


def faces_of(case, grid, line):
    only = case.with_settings({"boundary.river": None, "boundary.sea.line": line})
    at_i, at_j = boundary_faces(Places(only, grid))
    return np.argwhere(at_i == 0).tolist(), np.argwhere(at_j == 0).tolist()


def test_areas_are_exact_and_either_handedness_is_taken():
    grid = lattice(skew=30)
    flipped = CurvilinearGrid(grid.x_node[::-1], grid.y_node[::-1], grid.bed_elevation)
    assert (grid.handedness, flipped.handedness) == (1, -1)
    assert flipped.area == pytest.approx(1e4)
    assert outline_of(grid).area == pytest.approx(2e6)


@pytest.mark.parametrize(("shift", "fault"), [(100, "same place"), (260, "folded")])
def test_a_spoilt_cell_is_refused_with_its_coordinates(shift, fault):
    grid = lattice()
    x = grid.x_node.copy()
    x[5, 5] += shift
    with pytest.raises(GridError, match=rf"near x = \d+.*{fault}"):
        grid.replace(x_node=x)


@pytest.mark.parametrize("skew", [0, 30])
@pytest.mark.parametrize(
    ("line", "rows"),
    [
        ([[0, 0], [0, 1000]], range(10)),
        ([[0, 1500], [0, -500]], range(10)),
        ([[50, -200], [50, 1300]], range(10)),
        ([[-30, 0], [-30, 1000]], range(10)),
        ([[0, 400], [0, 600]], [4, 5]),
        ([[0, 420], [0, 440]], [4]),
        ([[0, 480], [0, 520]], [4, 5]),
    ],
)
def test_a_line_takes_its_faces_and_no_side_wall(case, skew, line, rows):
    assert faces_of(case, lattice(skew), line) == ([[j, 0] for j in rows], [])


def test_a_diagonal_line_takes_a_staircase(case):
    j, i = np.indices((10, 20))
    at_i, at_j = faces_of(case, lattice(land=i + j > 19), [[2030, 20], [1080, 970]])
    assert at_i == [[j, 20 - j] for j in range(10)]
    assert at_j == [[j, 20 - j] for j in range(1, 10)]


def test_a_line_off_the_edge_is_moved_with_a_notice_or_refused_with_its_distance(case):
    with collecting() as notices:
        assert len(faces_of(case, lattice(), [[-150, 0], [-150, 1000]])[0]) == 10
    assert "moved 150 m" in notices[0]
    with pytest.raises(ch2d.InputError, match="off the grid, 900 m"):
        faces_of(case, lattice(), [[-900, 0], [-900, 1000]])
    with pytest.raises(ch2d.InputError, match="in open water, 800 m"):
        faces_of(case, lattice(), [[800, 0], [800, 1000]])


def test_a_place_on_land_is_moved_with_a_notice_or_refused_with_its_distance(case):
    places = Places(case, lattice(land=np.s_[1:9, 5:15]))
    with collecting() as notices:
        assert places.cell((560, 450), "station 'A'") == (4, 4)
    assert "station 'A' is on land, and was moved 60 m" in notices[0]
    with pytest.raises(ch2d.InputError, match="on land, 350 m .* at most 200 m"):
        places.cell((1000, 450), "station 'A'")
    with pytest.raises(ch2d.InputError, match="off the grid, 3.0 km"):
        places.cell((5000, 450), "station 'A'")


@pytest.mark.parametrize(
    ("crs", "place"), [("EPSG:32616", (-88.0, 44.5)), ("EPSG:32610", (-122.3, 37.8))]
)
def test_swapped_longitude_and_latitude_are_recognised(case, crs, place):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*place)
    grid = lattice(origin=(x - 250, y - 150), crs=crs)
    places = Places(case.with_settings({"site.crs": crs, "site.latitude": None}), grid)
    assert places.cell(place, "source 'pipe'") == (1, 2)
    assert places.latitude == pytest.approx(place[1], abs=0.01)
    convergence = pyproj.Proj(crs).get_factors(*place).meridian_convergence
    assert np.degrees(np.angle(places.east)) == pytest.approx(convergence, abs=0.02)
    with pytest.raises(ch2d.InputError, match="source 'pipe'.*swapped"):
        places.cell(place[::-1], "source 'pipe'")


def test_regions_override_depth_classes(case):
    grid = lattice().replace(bed_elevation=np.tile(-0.25 * np.arange(1, 21), (10, 1)))
    classes = [{"under": "3 ft", "value": 0.045}, {"under": "6 ft", "value": 0.035}]
    case = case.with_settings(
        {
            "region.south": {"polygon": [[0, 0], [2000, 0], [2000, 100], [0, 100]]},
            "flow.manning": {"default": 0.025, "by_depth": classes, "by_region": {"south": 0.02}},
        }
    )
    manning = Places(case, grid).spread(case.flow.manning)
    assert manning[1].tolist() == [0.045] * 3 + [0.035] * 4 + [0.025] * 13
    assert manning[0].tolist() == [0.02] * 20


def test_a_station_reads_a_plane_exactly_and_nothing_when_dry():
    grid, point = lattice(skew=30), np.array([533.0, 612.0])
    cell = grid.locate(*point)
    sampler = StationSampler(grid, ["A"], point[None], [cell])
    plane, wet = 2 * grid.x_center - 3 * grid.y_center, grid.water.copy()
    assert sampler.sample(plane, wet) == pytest.approx([2 * 533 - 3 * 612])
    wet[cell[0], cell[1] + 1] = False
    plane[cell[0], cell[1] + 1] = 1e6  # the bed of a dry cell is no level
    assert sampler.sample(plane, wet) == pytest.approx([2 * 533 - 3 * 612])
    wet[:] = False
    wet[cell] = True
    assert sampler.sample(plane, wet) == [plane[cell]]
    wet[cell] = False
    assert np.isnan(sampler.sample(plane, wet)).all()


def test_a_projection_that_distorts_lengths_is_questioned(case):
    def mercator_at(latitude):
        origin = pyproj.Proj("EPSG:3395")(10, latitude)
        with collecting() as notices:
            Places(case, lattice(origin=origin, crs="EPSG:3395")).require_true_scale()
        return notices

    assert mercator_at(2) == []
    assert "6% too long" in mercator_at(20)[0]
    with pytest.raises(ch2d.InputError, match=r"100% too long.*EPSG:32732"):
        mercator_at(-60.06)
