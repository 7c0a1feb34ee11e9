"""What 0.1.0 stored from a generated grid, which would now come out differently."""

import shutil
from pathlib import Path

import pytest

import ch2d

STORED = Path(__file__).resolve().parents[1] / "released" / "generated-grid"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def assert_as_stored(result, stored):
    with result, ch2d.open_result(stored / "whole") as whole:
        assert result.summary["wet_cells"] == whole.summary["wet_cells"]
        expected = whole.stations["value"].to_numpy()
        assert result.stations["value"].to_numpy() == pytest.approx(expected, rel=0.02, abs=2e-3)


def test_the_same_case_now_has_another_grid(stored):
    now = ch2d.grid(stored / "bay.toml").figures["wet_cells"]
    with ch2d.open_result(stored / "whole") as whole:
        assert now > whole.summary["wet_cells"] == ch2d.grid(whole.case).figures["wet_cells"]


@pytest.mark.parametrize("case", ["bay.toml", "whole/case.toml"])
def test_its_flows_serve(stored, case):
    result = ch2d.run(stored / case, stored / "again", flows=stored / "whole", report=False)
    assert_as_stored(result, stored)


@pytest.mark.parametrize("folder", ["in-flow", "in-quality"])
@pytest.mark.parametrize("case", ["bay.toml", "{}/case.toml"])
def test_its_checkpoints_resume(stored, folder, case):
    result = ch2d.run(stored / case.format(folder), stored / folder, resume=True, report=False)
    assert_as_stored(result, stored)
