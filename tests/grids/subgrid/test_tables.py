"""Tables against the exact volumes and sections of simple shapes."""

import numpy as np
import pytest
import shapely

from grids.subgrid import edits
from grids.subgrid.ponds import ponding_levels
from grids.subgrid.tables import cell_terraces, face_sections
from support.channels import grid_of, rectangle
from support.reliefs import shaped


def basin(ni=5, nj=3):
    return grid_of(rectangle(100 * ni, 100 * nj, ni, nj), -3.0)


def sills_i(grid):
    sections = face_sections(grid)
    sills = np.full(grid.open_i.shape, np.nan)
    sills[sections.has_i] = sections.terraces.level[: sections.has_i.sum(), 0]
    return sills


@pytest.mark.parametrize("level", [-2.5, -1.0, 0.0, 4.0])
def test_a_beach_holds_the_volume_of_its_wedge(level):
    grid = shaped(basin(), lambda x, y: x / 100 - 3)
    volume = cell_terraces(grid).depth_at(np.full(15, level)).sum() * 100**2
    wet = min(100 * (level + 3), 500)
    assert volume == pytest.approx(300 * wet * (level + 3 - wet / 200), rel=0.005)


def test_levels_and_volumes_are_each_others_inverse():
    terraces = cell_terraces(shaped(basin(), lambda x, y: np.sin(x / 17) * np.cos(y / 23)))
    level = np.linspace(0, 2, 15)
    assert terraces.surface_of(terraces.depth_at(level))[0] == pytest.approx(level, abs=1e-12)


def test_a_v_shaped_section_has_its_area_and_conveyance():
    sections = face_sections(shaped(basin(2, 1), lambda x, y: np.abs(y - 50) / 25 - 2))
    level, _, section = (part[1] for part in sections.terraces)
    conveyance = section * sections.radius(2 / 3)[1] ** (2 / 3)
    above = level > 0
    deep, edge = level[above] + 2, level[above]
    assert section[above] == pytest.approx((deep + edge) / 2)
    exact = 3 / 8 * (deep ** (8 / 3) - edge ** (8 / 3)) / 2
    assert conveyance[above] == pytest.approx(exact, rel=0.01)


def test_a_ridge_within_cells_does_not_leak():
    grid = shaped(basin(), lambda x, y: np.where(np.abs(x - 210 - 0.2 * y) < 8, 1.0, -3.0))
    sea = np.zeros(grid.shape, bool)
    sea[:, 0] = True
    assert ponding_levels(grid, sea)[:, -1] == pytest.approx(1.0, abs=1e-6)


def test_two_creeks_in_one_cell_are_not_joined():
    def bed(x, y):
        through, blind = np.abs(y - 120) < 8, (np.abs(y - 180) < 8) & (x < 290)
        side = (np.abs(x - 50) < 8) & (y > 180)
        return np.select([through, blind | side], [-4.0, -3.0], 1.0)

    grid = shaped(basin(), bed, open_lines=[shapely.LineString([(500, 0), (500, 300)])])
    assert sills_i(grid)[1, 1:-1] == pytest.approx(-4, abs=1e-6)
    sea = np.zeros(grid.shape, bool)
    sea[1, -1] = True
    assert ponding_levels(grid, sea)[2, 0] == pytest.approx(1.0, abs=1e-6)


def test_a_creek_stays_open_where_a_deeper_hole_shares_its_cell():
    def bed(x, y):
        return np.select([np.hypot(x - 300, y - 200) < 30, np.abs(y - 120) < 8], [-9.0, -2.0], 1.0)

    assert np.nanmax(
        sills_i(shaped(basin(9), bed, open_lines=[shapely.LineString([(0, 0), (0, 300)])]))[1]
    ) == pytest.approx(-2, abs=1e-6)


def test_a_round_fill_and_a_slanting_cut_have_their_true_size():
    island, cut = shapely.Point(240, 130).buffer(75), shapely.LineString([(30, 40), (460, 250)])
    filled = edits.fill(basin(), island)
    assert filled.water_area[filled.water].sum() == pytest.approx(150_000 - island.area, rel=1e-3)
    dredged = edits.reshape(basin(), lambda bed: bed - 2, cut.buffer(12))
    dug = -(dredged.bed_elevation + 3) * dredged.area
    assert dug.sum() == pytest.approx(2 * cut.buffer(12).area, rel=3e-3)
