import json

import made_up_waters
import numpy as np
import pytest
import shapely

import ch2d
from ch2d.inputs.grid import bed, cache
from ch2d.inputs.grid.building import build_grid
from ch2d.notices import collecting, silenced
from grids.connections import label_waters

TIME = "[time]\nstart = 2022-06-01T00:00:00Z\nend = 2022-06-01T13:00:00Z\n"
BASIN = """
[site]
latitude = 50
[grid]
water = [[0, 0], [2000, 0], [2000, 1000], [0, 1000]]
cell_size = 100
"""


def load(folder, text):
    (folder / "case.toml").write_text(TIME + text, encoding="utf-8")
    return ch2d.load_case(folder / "case.toml")


def edited(folder, *edits, subgrid=True):
    tables = "".join(f"[[edit]]\nname = 'e{n}'\n{edit}\n" for n, edit in enumerate(edits))
    return build_grid(load(folder, f"{BASIN}depth = 3\nsubgrid = {str(subgrid).lower()}\n{tables}"))


def surveyed(folder, header, value, table="'s.csv'"):
    rows = "".join(f"{x},{y},{value}\n" for x in (0, 2000) for y in (0, 1000))
    (folder / "s.csv").write_text(f"{header}\n{rows}", encoding="utf-8")
    return build_grid(load(folder, f"{BASIN}soundings = {table}\n")).grid.bed_elevation


def test_depths_in_feet_with_a_datum_offset(tmp_path):
    table = "{ file = 's.csv', unit = 'ft', offset = '2 ft' }"
    assert surveyed(tmp_path, "x,y,depth", 10, table) == pytest.approx(-8 * 0.3048)


def test_a_reversed_sign_is_questioned_and_can_be_settled(tmp_path):
    with pytest.raises(ch2d.InputError, match=r's.csv.*sign looks reversed.*positive = "down"'):
        surveyed(tmp_path, "x,y,z", 4)
    table = "{ file = 's.csv', positive = 'down' }"
    assert surveyed(tmp_path, "x,y,z", 4, table) == pytest.approx(-4)
    high_lake = "'s.csv'\n[flow]\ninitial_level = 177"
    assert surveyed(tmp_path, "x,y,bed_elevation", 170, high_lake) == pytest.approx(170)


def test_soundings_elsewhere_are_refused(tmp_path):
    (tmp_path / "s.csv").write_text("x,y,depth\n9000,9000,3\n9100,9000,3\n", encoding="utf-8")
    with pytest.raises(ch2d.InputError, match="none of its 2 soundings lies in the water"):
        build_grid(load(tmp_path, BASIN + "soundings = 's.csv'"))


def test_soundings_beside_a_grid_file_give_its_relief_unless_cells_are_to_be_flat(tmp_path):
    ch2d.grid(load(tmp_path, BASIN + "depth = 3"), tmp_path / "grid.nc")
    rows = "x,y,depth\n0,0,1\n0,1000,1\n2000,0,9\n2000,1000,9\n"
    (tmp_path / "s.csv").write_text(rows, encoding="utf-8")
    case = load(tmp_path, "[site]\nlatitude = 50\n[grid]\nfile = 'grid.nc'\nsoundings = 's.csv'")
    assert build_grid(case).grid.lowest_bed.min() == pytest.approx(-9, abs=1e-3)
    with collecting() as notices:
        flat = build_grid(case.with_settings({"grid.subgrid": False})).grid
    assert flat.relief is None
    assert flat.bed_elevation == pytest.approx(-3)
    assert "soundings beside it are not used" in notices[-1]


def test_a_raster_is_averaged(tmp_path):
    header = "ncols 100\nnrows 50\nxllcorner 0\nyllcorner 0\ncellsize 20\n"
    row = " ".join(f"{-2 - (column + 0.5) * 20 / 1000:.3f}" for column in range(100))
    (tmp_path / "bed.asc").write_text(header + f"{row}\n" * 50, encoding="utf-8")
    grid = build_grid(load(tmp_path, BASIN + "soundings = 'bed.asc'")).grid
    assert grid.bed_elevation == pytest.approx(-2 - grid.x_center / 1000, abs=0.005)


def test_a_grid_is_generated_once_until_its_inputs_change(tmp_path, monkeypatch):
    monkeypatch.setenv("CH2D_CACHE_DIR", str(tmp_path / "cache"))
    calls, real = [], bed.generate_cut
    monkeypatch.setattr(bed, "generate_cut", lambda plan: calls.append(1) or real(plan))
    first, again = surveyed(tmp_path, "x,y,depth", 5), surveyed(tmp_path, "x,y,depth", 5)
    assert (len(calls), first.tobytes()) == (1, again.tobytes())
    for _ in range(2):
        assert surveyed(tmp_path, "x,y,depth", 6) == pytest.approx(-6)
    for kept in (tmp_path / "cache" / "grids").iterdir():
        kept.write_bytes(kept.read_bytes()[:300])
    assert surveyed(tmp_path, "x,y,depth", 5) == pytest.approx(-5)
    assert len(calls) == 3


def test_a_grid_first_made_in_silence_keeps_its_warnings(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("CH2D_CACHE_DIR", str(tmp_path / "cache"))
    rows = "x,y,depth (m)\n0,0,3\n0,1000,3\n2000,0,3\n2000,1000,3\n900,500,-9999\n"
    (tmp_path / "s.csv").write_text(rows, encoding="utf-8")
    case = load(tmp_path, f"{BASIN}soundings = 's.csv'")
    with collecting() as unheard, silenced():
        build_grid(case)
    assert not unheard and not caplog.text
    build_grid(case)
    assert caplog.text.count("-9999 was taken to mean no value") == 1


def test_a_grid_file_is_read_again_when_it_changes(tmp_path):
    for depth in (3, 3, 4):
        ch2d.grid(load(tmp_path, f"{BASIN}depth = {depth}"), tmp_path / "g.grd", overwrite=True)
        case = load(tmp_path, "[site]\nlatitude = 50\n[grid]\nfile = 'g.grd'")
        assert build_grid(case).grid.bed_elevation == pytest.approx(-depth)
        assert "10 x 20 cells" in ch2d.check(case)


def test_a_full_cache_keeps_the_newest_grid_and_a_caller_cannot_change_it(tmp_path, monkeypatch):
    monkeypatch.setenv("CH2D_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_MOST_BYTES", 1)
    for depth in (3, 4, 4, 4):
        found = ch2d.grid(load(tmp_path, f"{BASIN}depth = {depth}")).bed_elevation
        assert found == pytest.approx(-depth)
        found[:] = 0
    assert len(list((tmp_path / "cache" / "grids").iterdir())) == 1


def test_a_mistaken_cell_size_is_refused_at_once(tmp_path):
    with pytest.raises(ch2d.InputError, match="grid.cell_size.*over the limit"):
        build_grid(load(tmp_path, BASIN.replace("= 100\n", "= '1 mm'\n") + "depth = 3"))


@pytest.mark.parametrize(("subgrid", "got"), [(False, 90_000), (True, 102_000)])
def test_a_fill_changes_only_its_cells_and_reports_both_areas(tmp_path, subgrid, got):
    with collecting() as notices:
        built = edited(
            tmp_path,
            "polygon = [[490,300],[830,300],[830,600],[490,600]]\nfill = true",
            subgrid=subgrid,
        )
    assert (built.edits[0].asked, built.edits[0].got) == pytest.approx((102_000, got))
    assert f"asked for 102,000 m2 and got {got:,} m2" in notices[0]
    unedited = edited(tmp_path, subgrid=subgrid).grid
    assert unedited.water.sum() - built.grid.water.sum() == 9
    np.testing.assert_array_equal(built.grid.x_node, unedited.x_node)


@pytest.mark.parametrize("action", ["wall = true", "fill = true\nwidth = 12"])
@pytest.mark.parametrize("line", ["[[500,-50],[1600,1050]]", "[[730,-50],[1130,1050]]"])
def test_a_wall_or_a_thin_causeway_is_watertight(tmp_path, action, line):
    grid = edited(tmp_path, f"line = {line}\n{action}").grid
    labels = label_waters(grid)
    assert labels[grid.locate(50, 550)] != labels[grid.locate(1950, 550)]


def test_dredging_never_makes_shallower_and_a_set_depth_does(tmp_path):
    square = "polygon = [[0,0],[500,0],[500,500],[0,500]]\n"
    assert edited(tmp_path, square + "dredge = 2").grid.bed_elevation == pytest.approx(-3)
    built = edited(tmp_path, square + "depth = 2\nmanning = 0.04")
    assert (built.grid.bed_elevation == -2).sum() == (built.manning == 0.04).sum() == 25
    assert np.isnan(built.manning).sum() == 175


def test_a_channel_narrower_than_a_cell_gets_its_conveyance(tmp_path):
    grid = edited(
        tmp_path, "line = [[0,430],[2000,430]]\nwidth = 30\ndredge = 9", subgrid=False
    ).grid
    conveyance = ((-grid.bed_elevation) ** (5 / 3) * grid.area).sum() / 2000
    assert conveyance == pytest.approx(30 * 9 ** (5 / 3) + 970 * 3 ** (5 / 3))


def test_edits_that_do_nothing_are_all_named(tmp_path):
    with pytest.raises(ch2d.InputError) as caught:
        edited(
            tmp_path,
            "polygon = [[5000,0],[5500,0],[5500,500]]\nfill = true",
            "polygon = [[20,20],[30,20],[30,30]]\nfill = true",
            subgrid=False,
        )
    assert "'e0': it lies on land or off the grid" in caught.value.problems[0]
    assert "'e1': it is too small" in caught.value.problems[1]


def run_tide(folder, water, site, size, depths, line):
    text = f"[site]\n{site}\n[grid]\nwater = '{water}'\ncell_size = {size}\n{depths}\n"
    text += "[weather]\nwind_stress = [0.2, 0.1]\n"
    if line:
        text += f"[[boundary]]\nname = 'sea'\nline = {line}\n"
        text += "harmonics = [{ period = '12 h', amplitude = 0.3, phase = 90 }]\n"
    case = load(folder, text)
    figures = ch2d.grid(case).figures
    assert figures["wet_area"] == pytest.approx(figures["outline_area"], rel=0.02)
    assert figures["near_orthogonal"] > 0.95
    result = ch2d.run(case, out=folder / "run", report=False)
    assert result.summary["volume_error"] < 1e-10
    wet = result.flows.water_level - result.flows.bed_elevation > 0.2
    assert 0.002 < np.nanmax(np.abs(result.flows.water_level.where(wet))) < 0.7


@pytest.mark.parametrize(
    ("water", "size", "mouth"),
    [
        (made_up_waters.curved_estuary(), 250, slice(149, 151)),
        (made_up_waters.l_shaped_harbour(), 150, slice(1, 3)),
        (made_up_waters.round_lake_with_island(), 250, slice(0)),
    ],
    ids=["estuary", "harbour", "lake"],
)
def test_a_case_runs_on_made_up_outlines(tmp_path, water, size, mouth):
    (tmp_path / "water.geojson").write_text(shapely.to_geojson(water), encoding="utf-8")
    points = np.random.default_rng(0).uniform(water.bounds[:2], water.bounds[2:], (2000, 2))
    depth = 1 + shapely.distance(shapely.points(points), water.boundary) / 100
    np.savetxt(
        tmp_path / "s.csv", np.c_[points, depth], "%.2f", ",", header="x,y,depth", comments=""
    )
    line = [list(point) for point in water.exterior.coords[mouth]]
    run_tide(tmp_path, "water.geojson", "latitude = 50", size, "soundings = 's.csv'", line)


def test_a_case_runs_on_oresund(tmp_path, shared_data):
    data = (shared_data / "oresund").as_posix()
    line = f"{{ file = '{data}/open_boundaries.geojson', name = 'south' }}"
    depths = f"soundings = '{data}/soundings.csv'"
    run_tide(tmp_path, f"{data}/water.geojson", "crs = 'EPSG:32633'", 1000, depths, line)


def test_a_case_runs_on_the_detailed_green_bay(tmp_path, shared_data):
    water = shared_data / "greenbay" / "shoreline_detailed.geojson"
    example = ch2d.load_case("green_bay")
    depths = f"soundings = '{example.grid.soundings[0].file.as_posix()}'"
    line = json.dumps([[-87.98, 44.7], [-87.8, 44.7], [-87.8, 44.64]])
    run_tide(tmp_path, water.as_posix(), "crs = 'EPSG:32616'", 300, depths, line)
    grid = build_grid(ch2d.load_case(tmp_path / "case.toml")).grid
    assert label_waters(grid).max() == 1
    assert grid.nearest_water(415_270, 4_922_230)[1] < 300  # De Pere Dam


def test_shallow_banks_do_not_bar_a_boundary_that_lies_just_beyond_the_soundings(tmp_path):
    rows = [f"{x},{y},1" for x in (0, 1000, 2000) for y in (0, 1000)]
    rows += [f"{x},{y},20" for x in (5, 300, 1000, 1995) for y in (200, 500, 800)]
    (tmp_path / "s.csv").write_text("x,y,depth\n" + "\n".join(rows), encoding="utf-8")
    grid = build_grid(load(tmp_path, BASIN + "soundings = 's.csv'")).grid
    cell = grid.locate(50, 450)
    sides = grid.relief.side_height[np.ravel_multi_index(cell, grid.shape)]
    assert sides + grid.bed_elevation[cell] == pytest.approx(-20, abs=0.01)
