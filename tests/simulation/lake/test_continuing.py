"""Lakes that go on from an earlier run, or from an earlier release's case."""

from pathlib import Path

import numpy as np
import pytest

import ch2d
from ch2d.errors import InputError
from ch2d.inputs.lake.column import named_model
from ch2d.simulation.lake.stage import LakeStage
from icm.column.models import MODELS

STORED = Path(__file__).resolve().parents[2] / "stored" / "1"
LAKE = {
    "column.model": "default",
    "column.initial_ice": 0.3,
    "column.layer_thickness": 0.5,
    "weather.cloud_cover": 0.5,  # An estimate of it would differ at the break.
    "quality.kinetics": "minlake",
    "time.end": "2021-02-01",
}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    case = ch2d.load_case("reservoir", LAKE | {"time.end": "2021-01-10"})
    return ch2d.run(case, tmp_path_factory.mktemp("first") / "run", report=False)


def going_on(first, **changes):
    start = {"time.start": "2021-01-10", "time.start_from": first.folder}
    return ch2d.load_case(
        "reservoir", LAKE | start | {"column.initial_temperature": None} | changes
    )


def test_two_runs_end_where_an_unbroken_one_does(first, tmp_path):
    whole = ch2d.run(ch2d.load_case("reservoir", LAKE), tmp_path / "whole", report=False)
    second = ch2d.run(going_on(first), tmp_path / "second", report=False)
    assert second.quality["ice_thickness"][0] == first.quality["ice_thickness"][-1] > 0.1
    for name in ("temperature", "dissolved_oxygen", "water_level"):
        np.testing.assert_allclose(second.quality[name][-1], whole.quality[name][-1], atol=1e-6)
    assert max(second.summary["mass_error"].values()) < 1e-9
    assert not any("initial_temperature" in notice for notice in second.summary["notices"])


def test_a_new_constituent_starts_from_its_own_value_and_a_river_may_go(first, tmp_path):
    changes = {"quality.tracers": ["dye"], "quality.initial.dye": 3, "boundary.river": None}
    second = ch2d.run(going_on(first, **changes), tmp_path, report=False)
    assert float(second.quality["dye"][0, 0]) == 3
    assert second.quality["dissolved_oxygen"][0, 0] == first.quality["dissolved_oxygen"][-1, 0]
    assert second.quality["water_level"][0] == pytest.approx(first.quality["water_level"][-1])


def test_another_basin_is_refused(first, tmp_path):
    (tmp_path / "basin.csv").write_text("depth (m),area (ha)\n0,300\n30,0\n")
    with pytest.raises(InputError, match="its hypsograph differs"):
        LakeStage(going_on(first, **{"grid.hypsograph": tmp_path / "basin.csv"}))


def test_a_case_that_the_first_release_saved_keeps_its_model_and_its_results(tmp_path):
    case = ch2d.load_case(STORED / "lake" / "case.toml")
    assert named_model(case).surface_heat == MODELS["classic"].surface_heat
    again, stored = ch2d.run(case, tmp_path, report=False), ch2d.open_result(STORED / "lake")
    np.testing.assert_allclose(again.quality["temperature"], stored.quality["temperature"], 1e-9)
    assert named_model(case.with_settings({"format_version": 2})).surface_heat == "default"


@pytest.mark.parametrize(
    ("keys", "sheltering"),
    [
        ({"column.diffusion": "minlake"}, "hondzo-stefan"),
        ({"column.model": "dyresm", "column.diffusion": "default"}, "classic"),
    ],
)
def test_in_the_first_format_the_diffusion_still_chooses_the_sheltering(keys, sheltering):
    assert named_model(ch2d.load_case(STORED / "lake" / "case.toml", keys)).sheltering == sheltering
