"""`--from`: a run that starts with another's whole state."""

from datetime import timedelta

import numpy as np
import pytest

import ch2d
from support.estuaries import START, across, channel, run, saved, stored
from support.small_bay import command


def estuary(first_hour=0, last_hour=30):
    tide = [{"period": "5 h", "amplitude": 0.2}, {"name": "M2", "amplitude": 0.8, "phase": 40}]
    sea = {"name": "sea", "line": across(0, 600), "harmonics": tide, "return_time": "3 h"}
    river = {"name": "river", "line": across(6000, 600), "discharge": 40, "radiating": True}
    gate = {"name": "gate", "kind": "gate", "line": [[3000, 0], [3000, 400]]}
    return channel(
        *(6000, 600, 4, 200, last_hour),
        time={"start": START + timedelta(hours=first_hour), "ramp": "6 h"},
        weather={"wind_stress": [0.1, 0.05], "precipitation": "2 mm/h"},
        boundary=[sea | {"concentration": {"salinity": 30}}, river],
        structure=[gate | {"shut_above": 0.3, "watch": [100, 300]}],
        quality={"tracers": ["salinity", {"name": "age", "age": True}], "initial": {"salinity": 9}},
    )


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return run(tmp_path_factory.mktemp("first"), estuary(0, 15))


def test_a_continued_run_equals_the_unbroken_one(tmp_path, first):
    whole = run(tmp_path, estuary(), "whole")
    case = saved(tmp_path, estuary(15), "second")
    assert (
        command("run", case, "--from", first.folder, "--out", tmp_path / "second", "--no-report")
        == 0
    )
    second = ch2d.open_result(tmp_path / "second")
    for name in ("water_level", "discharge_i"):
        assert stored(second, name)[-15:] == pytest.approx(stored(whole, name)[-15:], abs=1e-9)
    for name in ("salinity", "age"):
        ours, theirs = (stored(each, name, "quality.nc")[-1] for each in (second, whole))
        assert ours == pytest.approx(theirs, rel=1e-6)
    assert max(second.summary["volume_error"], *second.summary["mass_error"].values()) < 1e-12


def test_a_new_outfall_and_tracer_may_join(tmp_path, first):
    tables = estuary(15, 18)
    tables["source"] = [{"name": "new", "at": [900, 100], "discharge": 1, "load": {"dye": 1}}]
    tables["quality"]["tracers"] = ["dye", "salinity"]
    second = run(tmp_path, tables, start_from=first)
    before, after = (stored(each, "salinity", "quality.nc") for each in (first, second))
    assert np.array_equal(after[0], before[-1]) and not stored(second, "dye", "quality.nc")[0].any()
    assert any("had no dye" in notice for notice in second.summary["notices"])


def test_another_grid_is_refused_and_another_date_is_questioned(tmp_path, first):
    with pytest.raises(ch2d.InputError, match="cells, bed or walls"):
        tables = estuary(15)
        tables["grid"]["depth"] = 5
        run(tmp_path, tables, start_from=first)
    notices = run(tmp_path, estuary(20, 21), start_from=first).summary["notices"]
    assert any("--set time.start=2022-06-01T15:00:00Z" in notice for notice in notices)


def test_a_grid_that_differs_only_by_rounding_is_taken_over(tmp_path, first):
    tables = estuary(15, 16)
    tables["grid"]["bed_offset"] = 1e-4
    before, after = (
        stored(each, "salinity", "quality.nc")
        for each in (first, run(tmp_path, tables, start_from=first))
    )
    assert np.array_equal(after[0], before[-1])


def test_the_keys_that_take_part_of_a_state_say_so(tmp_path, first):
    tables = estuary(15, 16) | {"flow": {"initial_level": str(first.folder / "flows.nc")}}
    notices = run(tmp_path, tables).summary["notices"]
    assert any("phase of each harmonic" in notice and "--from" in notice for notice in notices)
