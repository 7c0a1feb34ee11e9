"""The bay of the manual, set up in a real browser from its outline."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pyproj
import pytest

import ch2d
from support.beach import MARKUP, write_beach
from support.small_bay import command

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "your-own-bay.md"
metres = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32619", always_xy=True).transform
SEA = [[-70.900, 41.600], [-70.840, 41.600]]
RIVER = [[-70.858, 41.660], [-70.860, 41.661]]


@pytest.fixture
def bay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r'title="bay/(.*?)"\n(.*?)```', MANUAL.read_text("utf-8"), re.DOTALL)
    for name, text in blocks:
        Path(name).write_text(text, encoding="utf-8")
    return tmp_path


def test_a_case_that_runs_is_clicked_out_on_the_outline(bay, opened):
    assert command("view", "water.geojson", "--soundings", "soundings.csv", "--out", "a.html") == 0
    viewer = opened(bay / "a.html")
    assert viewer.hover(*metres(-70.862, 41.614))[0].startswith("Sounding: -7.925 m")  # 26 ft
    for x, y in (metres(*corner) for corner in SEA):
        viewer.click(x + 40, y - 30)
    viewer.set(kind="a river boundary")
    for corner in (RIVER[0], (-70.85, 41.65)):
        viewer.click(*metres(*corner))
    viewer.press("undo")
    viewer.click(*metres(*RIVER[1]))
    viewer.set(kind="a source")
    viewer.click(*metres(-70.866, 41.634))
    viewer.set(kind="a station", name=f'"{MARKUP}')
    viewer.click(*metres(-70.886, 41.630))
    viewer.set(kind="a fill")
    fill = [[-70.860, 41.620], [-70.852, 41.620], [-70.855, 41.626]]
    for corner in fill:
        viewer.click(*metres(*corner))
    Path("drawn.toml").write_text(viewer.saved(viewer.page.locator("#save")), encoding="utf-8")
    drawn = tomllib.loads(Path("drawn.toml").read_text(encoding="utf-8"))
    assert [boundary["line"] for boundary in drawn["boundary"]] == [SEA, RIVER]
    assert drawn["station"][0]["name"] == f'"{MARKUP}'
    assert drawn["source"][0]["at"] == pytest.approx([-70.866, 41.634], abs=2e-4)  # a pixel
    np.testing.assert_allclose(drawn["edit"][0]["polygon"], fill, atol=2e-4, rtol=0)
    ch2d.check("drawn.toml")

    viewer, grid = opened(ch2d.view("drawn.toml", bay / "b.html")), ch2d.grid("drawn.toml")
    assert viewer.page.locator(".warning:visible").count() == 0
    viewer.set(soundings=False)
    (text,) = viewer.hover(*metres(-70.865, 41.608))
    j, i = map(int, re.search(r"j (\d+), i (\d+)", text).groups())
    assert float(text.split()[0]) == pytest.approx(grid.bed_elevation[j, i], abs=viewer.step / 2)
    assert viewer.hover(*metres(*np.mean(fill, axis=0)))[0].startswith("land")


def test_a_case_is_shown_whatever_it_lacks_and_says_what_is_wrong(bay, opened):
    case = Path("case.toml").read_text(encoding="utf-8")
    Path("bare.toml").write_text('[site]\ncrs = "EPSG:32619"\n[grid]\nwater = "water.geojson"\n')
    assert (
        opened(ch2d.view("bare.toml", bay / "a.html")).hover(*metres(-70.86, 41.61))[0][:5]
        == "water"
    )
    Path("faulty.toml").write_text(
        re.sub(r"at = \[-70.88.*", "at = [-70.95, 41.63]", case).replace("manning", "maning")
    )
    warnings = opened(ch2d.view("faulty.toml", bay / "b.html")).page.text_content("header")
    assert "maning" in warnings and "station 'beach'" in warnings


def test_a_grid_file_gives_places_in_its_own_metres(tmp_path, opened):
    write_beach(tmp_path)
    viewer = opened(ch2d.view(tmp_path / "grid.nc", tmp_path / "a.html"))
    viewer.click(4010, -10)
    viewer.click(3990, 1990)
    drawn = tomllib.loads(viewer.page.input_value("#toml"))
    assert drawn["grid"] == {"file": "grid.nc"}
    assert drawn["boundary"][0]["line"] == [[4000, 0], [4000, 2000]]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("little_rock", "a lake has no map"),
        ("estuary/study.toml", "a study's file"),
        ("absent", "no such file"),
        ("soundings.csv", "soundings.csv"),
        ("..", "holds no run"),
    ],
)
def test_what_cannot_be_shown_is_explained(bay, capsys, source, message):
    assert command("view", source, "--out", "a.html") == 2
    assert message in capsys.readouterr().err


def test_a_case_on_a_mesh_shows_the_meshs_depths(tmp_path, opened):
    manual = MANUAL.with_name("your-own-estuary.md").read_text("utf-8")
    for name, text in re.findall(r'title="river/(.*?)"\n(.*?)```', manual, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    viewer = opened(ch2d.view(tmp_path / "case.toml", tmp_path / "case.html"))
    assert viewer.page.locator(".warning:visible").count() == 0
    assert viewer.hover(*metres(-70.06, 41.006))[0].startswith("Sounding: -7")
