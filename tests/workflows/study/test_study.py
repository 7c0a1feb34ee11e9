"""One study of oxygen, checked against its runs' own files."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ch2d
from support.outfall_study import OXYGEN_CASE, PLACES, RIVERS, write_study

HOSTILE = "<b>$same$</b> ../x"
STUDY = f"""{RIVERS}
[[alternative]]
name = "{HOSTILE}"

[[alternative]]
name = "filled"
edit = [{{ polygon = [[600, 0], [1000, 0], [1000, 400], [600, 400]], fill = true }}]

[[standard]]
variable = "dissolved_oxygen"
minimum = "5 mg/L"

[[standard]]
variable = "dissolved_oxygen"
minimum = "5500 ug/L"
average = "1 d"

[[region]]
name = "footprint"
polygon = [[600, 0], [1000, 0], [1000, 400], [600, 400]]

[resuspension]
wind_speed = 15
wind_from = 270
critical_stress = "0.1 Pa"
{PLACES}"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    result = ch2d.study(write_study(folder, STUDY, OXYGEN_CASE), folder / "out", jobs=1)
    assert not result.failures
    return result


def rows(result, table, **wanted):
    frame = pd.read_csv(result.folder / f"{table}.csv")
    return frame[(frame[list(wanted)] == pd.Series(wanted)).all(axis=1)]


def after_spin_up(result, alternative):
    """Oxygen and volume at the outputs after the first six hours."""
    run = result.folder / "runs" / "low" / alternative
    oxygen = xr.load_dataset(run / "quality.nc").dissolved_oxygen[3:].astype(float)
    return oxygen, xr.load_dataset(run / "flows.nc").volume.sel(time=oxygen.time)


def test_standards_count_only_the_water_that_all_alternatives_have(result):
    oxygen, volume = after_spin_up(result, "existing")
    shared = after_spin_up(result, "filled")[0][0].notnull()
    table = rows(result, "standards", scenario="low", alternative="existing")
    assert ",".join(table) == "scenario,alternative,variable,lowest,violations,deficit_days"
    instant, daily = table.itertuples()
    assert instant.variable == "dissolved_oxygen"
    assert instant.lowest == pytest.approx(float(oxygen.where(shared).min()))
    assert instant.violations == ((oxygen < 5) & shared).sum() > 0
    deficit = ((5 - oxygen).clip(0) * volume).where(shared).sum() * 3 / 24
    assert instant.deficit_days == pytest.approx(float(deficit))
    assert daily.violations == ((oxygen.mean("time") < 5.5) & shared).sum() > 0
    detail = rows(result, "standards_detail", scenario="low", alternative="existing").iloc[0]
    assert detail.unshared_cells == 4
    assert detail.unshared_violations == ((oxygen < 5) & ~shared).sum() > 0
    assert "16 ha that 'filled' fills" in " ".join(result.finding)


def test_the_largest_falls_and_their_place(result):
    fall = after_spin_up(result, "existing")[0] - after_spin_up(result, "filled")[0]
    found = rows(result, "extremes", scenario="low", alternative="filled")
    found = found[found.variable == "dissolved_oxygen"].set_index("measure")
    assert found.value["largest_fall"] == pytest.approx(float(fall.max()))
    mean = fall.mean("time").values
    j, i = np.unravel_index(np.nanargmax(mean), mean.shape)
    expected = [mean[j, i], 200 * i + 100, 200 * j + 100]
    assert found.loc["largest_mean_fall", ["value", "x", "y"]].tolist() == pytest.approx(expected)


def test_an_alternative_equal_to_the_baseline_differs_by_exactly_zero(result):
    same = {name: t[t.alternative == HOSTILE] for name, t in result.tables.items()}
    changes = [t[c] for t in same.values() for c in t if c.endswith("_change")]
    changes.append(same["extremes"].value[same["extremes"].measure.str.startswith("largest")])
    changes.append(same["signed_ranks"].changed)
    assert len(changes) == 7
    for change in changes:
        assert change.notna().any() and (change.dropna() == 0).all()
    assert len(list((result.folder / "runs" / "low").iterdir())) == 3


def test_net_flows_round_a_closed_box_balance_its_change_of_volume(result):
    for _, box in result.tables["boxes"].groupby(["scenario", "alternative"]):
        outflow = box.set_index("side").net_outflow
        assert abs(outflow["storage"]) > 0.1
        assert -outflow[["north", "south", "west"]].sum() == pytest.approx(outflow["storage"], 1e-9)

        assert box.share[box.share > 0].sum() == pytest.approx(100)


def test_a_transect_carries_the_river_less_what_is_stored_above_it(result):
    volume = xr.load_dataset(result.folder / "runs/low/existing/flows.nc").volume[:, :, :6]
    stored = float((volume[-1] - volume[6]).sum()) / 86400
    found = rows(result, "transects", scenario="low", alternative="existing", transect="west")
    assert found.net_discharge.item() == pytest.approx(10 - stored)
    series = rows(result, "series", scenario="low", alternative="existing", station="west")
    assert series.value.iloc[-1] == pytest.approx(
        10 - float((volume[-1] - volume[-4]).sum()) / 10800
    )


def test_the_outfall_is_found_to_be_the_cause(result):
    (taken,) = rows(result, "dischargers", discharger="outfall").itertuples()
    run = {"scenario": taken.scenario, "alternative": taken.alternative}
    processes = rows(result, "oxygen_processes", **run).set_index("process").before_lowest
    assert processes.idxmin() == "labile decay"
    assert processes["reaeration"] > 0
    lowest = rows(result, "standards", **run).lowest.iloc[0]
    assert 5.5 < lowest + taken.at_lowest < 8.3  # between the start and saturation


def test_the_report_works_offline_in_a_browser_and_prints(result):
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome", "msedge")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium, Chrome or Edge")
    report, requests, errors = result.folder / "report.html", [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(report.as_uri())
        opening = page.locator("main > :first-child p").all_inner_texts()
        assert opening == result.finding and HOSTILE in opening[0]
        assert page.evaluate("[...document.images].filter(i => i.naturalWidth).length") > 12
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt)")
        folded = page.locator("details:has(figure)").last
        assert not folded.locator("img").first.is_visible()
        folded.locator("summary").click()
        assert folded.locator("img").first.is_visible()
        folded.locator("summary").click()
        printed = page.pdf(format="A4")
        assert len(re.findall(rb"/Subtype\s*/Image", printed)) >= page.locator("img").count()
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 680, "height": 900})  # A4 inside its margins
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not errors
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
