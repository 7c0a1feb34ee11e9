"""What users stored with any release opens, whole, in this one."""

import json
import shutil
from pathlib import Path

import netCDF4
import pandas as pd
import pytest

import ch2d
from ch2d.workflows.study import flushing
from support.cf import cf_errors

STORED = Path(__file__).resolve().parents[1] / "stored"


@pytest.fixture(params=sorted(STORED.glob("?")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


@pytest.mark.parametrize("name", ["bay", "lake"])
def test_results_open_whole(stored, name):
    totals = json.loads((stored / "totals.json").read_text())[name]
    with ch2d.open_result(stored / name) as result:
        assert result.stations["value"].sum() == pytest.approx(totals.pop("stations"))
        for key, total in totals.items():
            file, variable = key.split(".")
            assert float(getattr(result, file)[variable].sum()) == pytest.approx(total), key
        assert result.case.title == f"A synthetic {name}"
        assert {"initial", "final"} <= set(result.budget["name"])


@pytest.mark.parametrize("name", ["bay-stopped-1", "bay-stopped-2", "lake-stopped-1"])
def test_checkpoints_resume(stored, name):
    kind = name.partition("-")[0]
    assert (stored / name / "checkpoint.npz").exists()
    resumed = ch2d.run(stored / f"{kind}.toml", stored / name, resume=True, report=False)
    expected = ch2d.open_result(stored / kind).stations["value"].to_numpy()
    # Loosely, since a later release may have corrected its numerics.
    assert resumed.stations["value"].to_numpy() == pytest.approx(
        expected, rel=0.02, abs=2e-3, nan_ok=True
    )


@pytest.fixture(params=["2-bed-and-allocation", "3"])
def outfall(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


def test_a_checkpoint_with_a_bed_resumes(outfall):
    resumed = ch2d.run(outfall / "bed.toml", outfall / "bed-stopped-1", resume=True, report=False)
    expected = ch2d.open_result(outfall / "bed")
    assert "bed_oxygen_demand" in set(expected.stations["variable"])
    assert resumed.stations["value"].to_numpy() == pytest.approx(
        expected.stations["value"].to_numpy(), rel=0.02, abs=1e-9
    )
    assert resumed.summary["mass_error"]["bed_carbon"] < 1e-10


def test_an_allocation_is_known_as_ours_and_brought_up_to_date(outfall):
    earlier = pd.read_csv(outfall / "allocation" / "allocation.csv")["factor"].item()
    again = ch2d.allocate(outfall / "study.toml", outfall / "allocation", jobs=1, report=False)
    assert again.factors["outfall"] == pytest.approx(earlier, rel=0.02)


def test_a_study_uses_the_flushing_that_it_kept(tmp_path, monkeypatch):
    stored = shutil.copytree(STORED / "3", tmp_path / "stored")
    earlier = pd.read_csv(stored / "study" / "flushing.csv")["age_days"].item()
    release = json.loads((stored / "study" / "study.json").read_text())["ch2d"]
    monkeypatch.setattr(flushing, "VERSION", release)
    monkeypatch.delattr(flushing, "_measure")
    again = ch2d.study(stored / "study.toml", stored / "study", jobs=1, report=False)
    assert again.tables["flushing"]["age_days"].item() == pytest.approx(earlier)


def test_a_case_its_grid_and_its_flows_run(stored):
    flows = stored / "bay" / "flows.nc"
    result = ch2d.run(stored / "bay" / "case.toml", stored / "again", flows=flows, report=False)
    added = result.budget.query("name == 'outfall' and variable == 'dye'")["value"].item()
    assert added == pytest.approx(2 * 10 * 4 * 3600)


def test_a_newer_format_is_refused(stored):
    with netCDF4.Dataset(stored / "bay" / "flows.nc", "r+") as flows:
        flows.ch2d_format_version = 99
    with pytest.raises(ch2d.InputError, match=r"version 99.*Upgrade"):
        ch2d.run(stored / "bay.toml", stored / "again", flows=stored / "bay")


@pytest.mark.parametrize("stored", [STORED / "1", STORED / "3"], indirect=True, ids=["flat", "cut"])
def test_a_projected_bay_a_grid_and_a_lake_follow_cf(stored):
    ch2d.grid(stored / "bay.toml", stored / "new" / "grid.nc")
    for name in ("bay", "lake"):
        case = ch2d.load_case(stored / f"{name}.toml", {"output.means": "2 d"})
        ch2d.run(case, stored / "new" / name, report=False)
    files = sorted((stored / "new").rglob("*.nc"))
    assert len(files) == 6 + (stored / "bay" / "tracks.nc").exists()
    assert {path: errors for path in files if (errors := cf_errors(path, stored))} == {}
