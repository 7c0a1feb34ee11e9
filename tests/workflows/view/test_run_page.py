"""A run's page in a real browser, against its netCDF files."""

import re
import shutil

import cmocean
import netCDF4
import numpy as np
import pandas as pd
import pytest

import ch2d
from support.beach import MARKUP, centre, run_beach
from support.small_bay import command


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with run_beach(tmp_path_factory.mktemp("beach")) as result:
        yield result


@pytest.fixture(scope="module")
def page(result):
    observed = result.folder.parent / "gauge.csv"
    rows = {"time": ["2022-06-01T02:30Z", "2022-06-01T07:00Z", "2022-07-01T00:00Z"]}
    rows |= {"station": MARKUP, "variable": "water_level", "value": [0.125, -0.25, 9.0]}
    pd.DataFrame(rows).to_csv(observed, index=False)
    out = observed.with_name("page.html")
    options = "--observed", observed, "--standard", "dye=50 ug/L"
    assert command("view", result.folder, "--out", out, *options) == 0
    return out


def near(expected, viewer):
    return pytest.approx(np.asarray(expected), abs=0.50001 * viewer.step, nan_ok=True)


def test_hovering_gives_the_stored_value_of_every_variable_at_every_zoom(result, page, opened):
    viewer, flows = opened(page), result.flows
    stored = {
        "Dye": result.quality["dye"],
        "Water level": flows["water_level"],
        "Current speed": np.hypot(flows["eastward_velocity"], flows["northward_velocity"]),
        "Northward velocity": flows["northward_velocity"],
        "Depth of water": flows["water_level"] - flows["bed_elevation"],
    }
    viewer.set(record=7)
    viewer.press("forward", "forward", "back")
    assert viewer.text("time") == "2022-06-01 08:00 UTC (03:00 local)"
    for number, (label, field) in enumerate(stored.items()):
        viewer.set(variable=label)
        assert viewer.step <= float(field.max() - field.min()) / (200 if number in (2, 3) else 1000)
        for j, i in ((4, 5), (4, 4 + number % 3)):
            assert viewer.values(*centre(j, i)) == near([field[8, j, i]], viewer)
            assert f"j {j}, i {i}" in viewer.readouts()[0]
        if number < 2:
            before = np.array([viewer.on_screen(*centre(4, i)) for i in (4 + number, 9)])
            viewer.page.mouse.wheel(0, -150)
            viewer.page.wait_for_function(f"() => app.camera?.scale > {0.2 + 0.1 * number}")
            after = np.array([viewer.on_screen(*centre(4, i)) for i in (4 + number, 9)])
            assert after[0] == pytest.approx(before[0], abs=1)
            assert np.ptp(after[:, 0]) / np.ptp(before[:, 0]) == pytest.approx(2**0.5)


def test_dragging_pans_and_is_no_click(page, opened):
    viewer = opened(page)
    start = viewer.on_screen(*centre(3, 3))
    viewer.page.mouse.move(*start)
    viewer.page.mouse.down()
    viewer.page.mouse.move(start[0] + 90, start[1] - 40, steps=3)
    viewer.page.mouse.up()
    assert viewer.on_screen(*centre(3, 3)) == pytest.approx([start[0] + 90, start[1] - 40])
    assert viewer.page.locator(".chart").count() == 0


def test_colours_tell_values_land_and_dry_cells_apart(result, page, opened):
    viewer = opened(page)
    viewer.set(arrows=False, marks=False, limits="", low=0, high=0.5, record=7)
    for j, i in ((4, 1), (4, 5), (2, 17)):
        expected = cmocean.cm.dense(float(result.quality["dye"][7, j, i]) / 0.5, bytes=True)
        assert viewer.colour(*centre(j, i)) == pytest.approx(expected[:3], abs=3)
    assert result.quality["wet"][7, 9, 15] == 0
    for cell, word, colour in (((9, 15), "dry", "cfc6b4"), ((6, 11), "land", "ece8df")):
        assert viewer.hover(*centre(*cell))[0].split()[0] == word
        assert bytes(viewer.colour(*centre(*cell))).hex() == colour
    viewer.press("forward")
    assert viewer.page.input_value("#high") == "0.5"


def test_a_standard_is_drawn_where_the_values_pass_it(result, page, opened):
    viewer = opened(page)
    assert viewer.page.input_value("#limits") == "0.05"
    viewer.set(arrows=False, marks=False, low=0, high=100, limits="0.3")
    row = result.quality["dye"][6, 4].values
    dark = [x for x in range(100, 1700, 8) if max(viewer.colour(x, 900)) < 150]
    between_centres = {(x - 100) // 200 for x in dark}
    assert between_centres == set(np.flatnonzero(np.diff(row > 0.3))) != set()


def test_arrows_point_along_the_current(result, page, opened):
    viewer = opened(page)
    viewer.set(marks=False, limits="", low=0, high=100, record=3)
    viewer.hover(*centre(3, 16))
    viewer.page.locator(".surface").focus()
    viewer.keys("+")
    ink = viewer.page.evaluate(
        """([x, y]) => {
            const [across, down] = app.panes[0].toScreen(x, y).map(Math.round);
            return [...app.panes[0].under.getImageData(across - 25, down - 25, 50, 50).data];
        }""",
        centre(3, 16),
    )
    down, across = np.nonzero(np.reshape(ink, (50, 50, 4))[..., 0] < 170)
    head = complex(across.mean() - 24.5, 24.5 - down.mean())  # the barbs put more ink there
    east, north = (float(result.flows[f"{w}ward_velocity"][3, 3, 16]) for w in ("east", "north"))
    assert abs(np.angle(head / complex(east, north))) < 0.5


def test_statistics_and_extremes_are_those_of_the_wet_records(result, page, opened):
    viewer, dye = opened(page), result.quality["dye"].where(result.quality["wet"] == 1)
    viewer.press("highest")
    record, j, i = np.unravel_index(np.nanargmax(dye), dye.shape)
    assert viewer.text("time").startswith(f"2022-06-01 {record:02}:00")
    assert f"j {j}, i {i}" in viewer.text("probed")
    viewer.set(statistic="mean")
    assert viewer.values(*centre(4, 5)) == near([np.trapezoid(dye[:, 4, 5]) / 12], viewer)
    viewer.set(variable="Water level", statistic="least")
    level = result.flows["water_level"].where(result.quality["wet"] == 1)
    assert viewer.values(*centre(9, 15)) == near([level[:, 9, 15].min()], viewer)


def test_a_click_gives_the_series_with_observations_and_names_stay_text(result, page, opened):
    viewer = opened(page)
    viewer.set(variable="Water level")
    viewer.click(500, 1100)
    assert viewer.text("probed").startswith(MARKUP)
    assert viewer.page.title() == viewer.page.text_content("h1") == MARKUP
    assert viewer.page.locator("img").count() == 0
    model, seen = (rows for _, rows in viewer.table().groupby("series"))
    assert model["water_level (m)"].values == near(result.flows["water_level"][:, 5, 2], viewer)
    assert list(model["time"]) == [f"2022-06-01T{hour:02}:00:00Z" for hour in range(13)]
    assert seen.values.tolist() == [
        ["2022-06-01T02:30:00Z", "observed", 0.125],
        ["2022-06-01T07:00:00Z", "observed", -0.25],
    ]
    viewer.click(*centre(9, 15))
    assert list(viewer.table()["water_level (m)"].notna()) == list(result.quality["wet"][:, 9, 15])


def test_a_drawn_line_gives_a_section_that_follows_the_time(result, page, opened):
    viewer = opened(page)
    viewer.set(tool="section", variable="Water level")
    for place in ((1500, 1300), (3100, 1300), (3100, 500)):
        viewer.click(*place)
    viewer.press("forward")
    table = viewer.table()
    cells = [(6, i) for i in (7, 8, 9, 13, 14, 15)] + [(j, 15) for j in (5, 4, 3, 2)]
    assert list(zip(table["j"], table["i"], strict=True)) == cells
    assert table["from (m)"].values == pytest.approx(
        [0, 100, 300, 1100, 1300, 1500, 1700, 1900, 2100, 2300], abs=12
    )
    expected = [result.flows["water_level"][7, j, i] for j, i in cells]
    assert table["water_level (m)"].values == near(expected, viewer)


def test_it_works_by_keyboard_alone(result, page, opened):
    viewer = opened(page)
    for _ in range(12):
        if viewer.page.evaluate("document.activeElement.className") != "surface":
            viewer.keys("Tab")
    viewer.keys(*["ArrowLeft"] * 18, "ArrowDown", "+", "Shift+ArrowLeft", ".", ".", ",", "Enter")
    value, x, y, j, i = map(float, re.findall(r"[\d.]+", viewer.readouts()[0]))
    assert (j, i) == (y // 200, x // 200) and i < 6
    dye = result.quality["dye"][:, int(j), int(i)]
    assert value == near(dye[7], viewer) and value > 0
    viewer.keys(" ")
    viewer.page.wait_for_function("() => app.player.record < 5")  # it has played to the end
    viewer.keys(" ")
    assert viewer.text("play") == "Play"
    assert viewer.table()["dye (mg/L)"].values == near(dye, viewer)


def test_it_works_by_touch_at_a_phones_width(result, page, opened):
    viewer = opened(
        page, width=360, height=700, has_touch=True, is_mobile=True, device_scale_factor=2
    )
    viewer.page.touchscreen.tap(*viewer.on_screen(*centre(3, 3)))
    assert float(viewer.readouts()[0].split()[0]) == near(result.quality["dye"][6, 3, 3], viewer)
    assert viewer.page.locator(".chart").count() == 1
    assert viewer.page.evaluate("document.documentElement.scrollWidth") <= 360
    (x, y), touch = viewer.on_screen(2000, 1000), viewer.page.context.new_cdp_session(viewer.page)
    before = viewer.on_screen(2100, 1000)[0] - x
    for kind, gap in (("touchStart", 30), ("touchMove", 45), ("touchMove", 60)):
        fingers = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert viewer.on_screen(2100, 1000)[0] - x == pytest.approx(2 * before, abs=1)


def test_a_page_that_is_thinned_says_so_and_keeps_the_true_extremes(result, tmp_path, opened):
    whole = ch2d.view(result, tmp_path / "whole.html")
    limit = whole.stat().st_size - 4000
    thinned = ch2d.view(result, tmp_path / "thinned.html", max_size=limit / 1e6)
    assert thinned.stat().st_size <= limit and "thinned" not in whole.read_text(encoding="utf-8")
    viewer = opened(thinned)
    viewer.set(variable="Water level", statistic="greatest")
    level = result.flows["water_level"][:, 4, 5]
    assert viewer.values(*centre(4, 5)) == near([level.max()], viewer)
    viewer.click(*centre(4, 5))
    hours = pd.to_datetime(viewer.table()["time"]).dt.hour.values
    assert hours[1] > 1 and hours[-1] == 12
    assert f"one record every {hours[1]} h" in viewer.page.text_content("header")
    assert viewer.table()["water_level (m)"].values == near(level[hours], viewer)


def test_variables_and_a_period_can_be_chosen(result, tmp_path, opened):
    options = (
        "--variable",
        "water_level",
        "--start",
        "2022-05-31T22:00",
        "--end",
        "2022-06-01T05:00Z",
    )
    assert command("view", result.folder, "--out", tmp_path / "a.html", *options) == 0
    viewer = opened(tmp_path / "a.html")
    assert viewer.page.locator("#variable option").all_text_contents() == ["Water level"]
    viewer.click(*centre(4, 5))
    assert [stamp[11:13] for stamp in viewer.table()["time"]] == ["03", "04", "05"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--variable", "dey"], "Use 'dye'"),
        (["--start", "2030-01-01"], "no record of dye lies in the period"),
        (["--end", "noon"], "end: 'noon' is not an ISO time"),
        (["--standard", "dye=3 m"], "the standard for dye"),
        (["--standard", "dye"], "--standard: 'dye' sets nothing"),
        (["--max-size", "0.01"], "Choose fewer variables"),
        (["--max-size", "nan"], "is no size"),
        (["--scenario", "low"], "--scenario is for a study"),
        (["--observed", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_options_are_explained_and_write_nothing(result, tmp_path, capsys, options, message):
    assert command("view", result.folder, "--out", tmp_path / "a.html", *options) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_only_without_out_does_it_open_a_browser_and_it_keeps_users_files(
    result, tmp_path, monkeypatch
):
    shown = []
    monkeypatch.setattr("webbrowser.open", lambda address: shown.append(address) or True)
    ch2d.view(result, tmp_path / "a.html")
    with pytest.raises(ch2d.InputError, match="--overwrite"):
        ch2d.view(result, tmp_path / "a.html")
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(ch2d.InputError, match="ch2d did not write"):
        ch2d.view(result, tmp_path / "mine.html", overwrite=True)
    assert shown == []
    assert [ch2d.view(result).as_uri() for _ in range(2)] == shown


def test_particles_and_the_bed_are_shown_where_the_run_has_them(tmp_path, opened):
    mud = {"name": "mud", "settling": "0.1 mm/s", "bed": "750 g/m2", "initial": 50}
    release = {"name": "drifters", "at": [300, 1000], "count": 3}
    settings = {"sediment": {"class": [mud], "waves": False}, "particles": {"release": [release]}}
    with run_beach(tmp_path, **settings) as result:
        viewer = opened(ch2d.view(result, tmp_path / "a.html", variables=["bed_mud"]))
        viewer.set(marks=False, record=7)
        assert result.quality["wet"][7, 9, 15] == 0
        assert viewer.values(*centre(9, 15)) == near([result.quality["bed_mud"][7, 9, 15]], viewer)
        places = np.c_[result.tracks["x"][7], result.tracks["y"][7]]
    assert np.hypot(*(places - (300, 1000)).T).min() > 200
    assert [bytes(viewer.colour(*place)).hex() for place in places] == ["b5179e"] * 3
    viewer.set(particles=False)
    assert bytes(viewer.colour(*places[0])).hex() != "b5179e"


def test_a_run_that_stopped_shows_the_times_that_it_reached(result, tmp_path, opened):
    stopped = shutil.copytree(result.folder, tmp_path / "stopped")
    with netCDF4.Dataset(stopped / "quality.nc", "r+") as quality:
        quality.status, quality["dye"][5:] = "incomplete", np.nan
    viewer = opened(ch2d.view(stopped, tmp_path / "a.html"))
    viewer.click(*centre(4, 5))
    assert viewer.table()["dye (mg/L)"].values == near(result.quality["dye"][:5, 4, 5], viewer)
