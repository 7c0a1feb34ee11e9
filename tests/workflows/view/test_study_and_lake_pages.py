"""The pages of a study and of a lake in a real browser, against their netCDF files."""

import json

import numpy as np
import pandas as pd
import pytest

import ch2d
from support.beach import MARKUP, centre, write_beach

FILLED = "=1+1 " + MARKUP
STUDY = f"""
case = "case.toml"
spin_up = "2 h"
flushing = false

[factor.river]
low = {{ "boundary.river.discharge" = "10 m3/s" }}
high = {{ "boundary.river.discharge" = "50 m3/s" }}

[[alternative]]
name = "existing"

[[alternative]]
name = {json.dumps(FILLED)}
edit = [{{ polygon = [[400, 400], [800, 400], [800, 800], [400, 800]], fill = true }}]

[[standard]]
variable = "dye"
maximum = "200 ug/L"

[[standard]]
variable = "dye"
maximum = 0.001
over_baseline = true
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write_beach(tmp_path_factory.mktemp("study")).parent
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    return ch2d.study(folder / "study.toml", folder / "out", jobs=1, report=False)


def dye_of(study, scenario):
    folders = sorted(
        (study.folder / "runs" / scenario).iterdir(), key=lambda f: f.name != "existing"
    )
    for folder in folders:
        with ch2d.open_result(folder) as result:
            yield result.quality["dye"].values


def test_a_study_shows_two_alternatives_and_their_difference_zoomed_together(study, opened):
    viewer = opened(ch2d.view(study, study.folder / "view.html"), width=1300)
    assert viewer.page.locator("figcaption").all_text_contents() == [
        "existing",
        FILLED,
        f"{FILLED} minus existing",
    ]
    assert viewer.page.input_value("#limits") == "0.2"
    assert viewer.page.evaluate("app.layers.map((k) => app.limitsOf(k))") == [[0.2], [0.2], [0.001]]
    for scenario in ("high", "low"):
        viewer.set(scenario=scenario, record=8)
        before, after = (dye[:, 4, 4] for dye in dye_of(study, scenario))
        expected = [before[10], after[10], after[10] - before[10]]
        assert viewer.values(*centre(4, 4)) == pytest.approx(expected, abs=viewer.step)
        assert abs(expected[2]) > 5 * viewer.step
    viewer.page.locator(".surface").nth(2).focus()
    viewer.keys("+")
    corners = [np.subtract(*(viewer.on_screen(x, x, k) for x in (0, 900))) for k in range(3)]
    assert corners[0] == pytest.approx(corners[2]) and abs(corners[0][0]) > 120
    assert [text.split("\n")[0] for text in viewer.hover(*centre(3, 3))[1:]] == ["land", "land"]
    viewer.click(*centre(4, 4))
    assert list(viewer.table(0)["series"].unique()) == ["existing", f"'{FILLED}"]
    change = viewer.table(1)["dye (mg/L)"].values
    assert change == pytest.approx((after - before)[2:], abs=viewer.step)
    viewer.set(second="nothing")
    assert len(viewer.hover(*centre(4, 4))) == 1


def test_a_study_whose_file_is_gone_is_still_shown(study, tmp_path, caplog):
    file = study.folder.parent / "study.toml"
    file.rename(tmp_path / "away.toml")
    try:
        ch2d.view(study, tmp_path / "a.html", scenarios=["low"])
    finally:
        (tmp_path / "away.toml").rename(file)
    assert "lacks its standards" in caplog.text
    assert '"scenario":"high"' not in (tmp_path / "a.html").read_text(encoding="utf-8")
    with pytest.raises(ch2d.InputError, match="Use 'low'"):
        ch2d.view(study, tmp_path / "b.html", scenarios=["loww"])


def test_a_notebook_shows_a_study_with_its_names_as_text(study):
    html = study._repr_html_()
    assert "&lt;img src=x" in html and "<img" not in html and "standards" in html


def test_a_lake_shows_depth_against_time_and_a_profile_at_a_click(tmp_path, opened):
    case = ch2d.load_case("little_rock", {"time.end": "1984-08-01"})
    casts = {"time": "1984-07-01T09:00Z", "depth": [1.0, 6.0], "variable": "temperature"}
    casts = pd.DataFrame(casts | {"value": [21.5, 11.25]})
    with ch2d.run(case, tmp_path / "lake", report=False) as result:
        viewer = opened(ch2d.view(result, tmp_path / "lake.html", observed=casts))
        stored = result.quality["temperature"].load()
    profile = stored.sel(time="1984-07-01").squeeze()
    moment = profile["time"].values.astype("datetime64[s]").astype(float)
    close = {"abs": 0.5001 * viewer.step, "nan_ok": True}
    assert viewer.values(moment, 6) == pytest.approx([float(profile.sel(depth=6))], **close)
    viewer.page.locator(".surface").focus()
    viewer.keys("+", "+")
    viewer.click(moment, 6)
    model, seen = (rows for _, rows in viewer.table(0).groupby("series"))
    assert model["depth (m)"].values == pytest.approx(profile["depth"].values)
    assert model["temperature (°C)"].values == pytest.approx(profile.values, **close)
    assert list(seen["temperature (°C)"]) == [21.5, 11.25]
    model, seen = (rows for _, rows in viewer.table(1).groupby("series"))
    assert model["temperature (°C)"].values == pytest.approx(stored.sel(depth=6).values, **close)
    assert list(seen["temperature (°C)"]) == [11.25]
    viewer.set(variable="Water level")
    assert len(viewer.table()) == len(stored)
