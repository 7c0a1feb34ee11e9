"""Bacteria from a case file to their standards, their skill and their calibration."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from support.small_bay import CASE, write_small_bay

BEACH = (
    CASE.replace('tracers = ["dye"]', 'tracers = [{ name = "dye", bacteria = true }]')
    .replace('"1000 kg/d"', '"1e14 count/d"')
    .replace("dye = 1.0", 'dye = "200 MPN/100mL"')
    .replace("latitude = 44.55", "latitude = 44.55\nlongitude = 0")
    .replace("dye", "e_coli")
)
STUDY = """
case = "case.toml"
spin_up = "2 h"
set = { "output.maps" = "1 h" }
[[standard]]
variable = "e_coli"
maximum = "300 cfu/100mL"
average = "6 h"
geometric = true
[[standard]]
variable = "e_coli"
maximum = 410
average = "6 h"
percentile = 90
"""


@pytest.fixture(scope="module")
def beach(tmp_path_factory):
    case = write_small_bay(tmp_path_factory.mktemp("beach"), BEACH)
    with ch2d.run(case, case.parent / "run", report=False) as result:
        yield result


def test_counts_enter_in_their_units_and_need_no_kinetics(beach):
    terms = beach.budget.query("variable == 'e_coli'").set_index("name")["value"] * 1e4
    assert terms["outfall"] == pytest.approx(0.5e14)
    assert terms["river"] == pytest.approx(50 * 43200 * 200e4, rel=0.05)
    assert terms["decay_of_tracer"] < terms["settling"] < 0


def test_an_allocation_meets_the_rolling_criteria(beach):
    (path := beach.folder.parent / "study.toml").write_text(STUDY)
    result = ch2d.allocate(path, path.parent / "allocation", jobs=1, report=False)
    assert result.tables["allocation"]["present_load"][0] == pytest.approx(1e14)
    with ch2d.open_result(result.folder / "runs" / "base") as run:
        counts = run.quality["e_coli"].isel(time=slice(3, None)).clip(min=1).load()
    geometric = np.exp(np.log(counts).rolling(time=6).mean()).max()
    # Of six values, none but the largest is above nine tenths of them.
    assert 0.998 <= max(geometric / 300, counts.max() / 410) <= 1


def samples_of(beach):
    rows = pd.read_csv(beach.folder / "stations.csv").query("variable == 'e_coli' and value > 1")
    return rows.drop(columns="depth", errors="ignore")


def test_skill_in_logarithms(beach):
    observed = samples_of(beach).assign(value=lambda rows: rows["value"] * 10)
    scores = ch2d.skill(beach, observed, log=["e_coli"]).table.set_index("statistic")
    assert set(scores["variable"]) == {"log10_e_coli"}
    assert scores["value"][["bias", "rmse"]].tolist() == pytest.approx([-1, 1])


def test_a_zero_is_below_the_least_count(beach):
    observed = samples_of(beach)
    observed.iloc[-1, observed.columns.get_loc("value")] = 0
    last = ch2d.skill(beach, observed, log="e_coli").pairs.iloc[-1]
    assert last["censored"] == -1
    assert 10 ** last["observed"] == pytest.approx(observed["value"][:-1].min())


def test_a_fit_in_logarithms_finds_the_rate_of_death(beach):
    folder = beach.folder.parent
    samples_of(beach).to_csv(folder / "counts.csv", index=False)
    key = "quality.tracers.e_coli.decay"
    calibration = {
        "fit": {"start": "2022-06-01T00:00:00Z", "end": "2022-06-01T12:00:00Z"},
        "parameter": [{"key": key, "bounds": ["0.1 1/d", "10 1/d"], "start": "3 1/d"}],
        "observations": [{"file": "counts.csv", "log": True, "unit": "count/100 mL"}],
    }
    case = ch2d.load_case(folder / "case.toml").with_settings({"calibration": calibration})
    fitted = ch2d.calibrate(case, out=folder / "fit", jobs=1, report=False)
    assert float(fitted.settings[key].split()[0]) == pytest.approx(0.8, rel=0.02)
