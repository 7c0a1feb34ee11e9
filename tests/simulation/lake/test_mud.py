"""Mud and a contaminant in a lake."""

import numpy as np
import pytest

import ch2d
from ch2d.errors import InputError

CASE = """
time = { start = 2022-06-01T00:00:00Z, end = 2022-06-21T00:00:00Z }
site = { latitude = 45, longitude = 0 }
grid = { hypsograph = "shape.csv" }
weather = { wind_speed = 5, air_temperature = 20, relative_humidity = 95 }
column = { initial_temperature = 20 }

[[sediment.class]]
name = "mud"
settling = "2 m/d"
initial = "30 mg/L"

[[sediment.contaminant]]
name = "pcb"
partition = "1e5 L/kg"
initial = "4 ng/L"
"""


@pytest.fixture
def lake(tmp_path):
    (tmp_path / "shape.csv").write_text("depth,area\n0,1e6\n4,1e6\n")
    (tmp_path / "case.toml").write_text(CASE)
    return ch2d.load_case(tmp_path / "case.toml")


def test_the_mud_takes_down_what_it_holds_and_no_more(lake, tmp_path):
    with ch2d.run(lake, out=tmp_path / "out", report=False) as result:
        last = result.quality.isel(time=-1)
        assert last.mud.max() < 0.01
        assert np.nanmean(last.pcb) == pytest.approx(1e-6, rel=0.02)  # A quarter was dissolved.
        assert max(result.summary["mass_error"].values()) < 1e-9


def test_what_is_dissolved_passes_into_the_air(lake, tmp_path):
    settings = {
        "sediment.class.mud.initial": 0,
        "sediment.contaminant.pcb.volatilisation": "0.1 m/d",
    }
    with ch2d.run(lake.with_settings(settings), out=tmp_path / "out", report=False) as result:
        lost = result.budget.query("variable == 'pcb' and name == 'volatilisation'").value.item()
    assert lost == pytest.approx(16 * np.expm1(-0.1 * 20 / 4), rel=0.05)


def test_a_bed_is_refused(lake):
    with pytest.raises(InputError, match=r"sediment\.class\.mud\.bed: this key is for bays"):
        lake.with_settings({"sediment.class.mud.bed": 100})
