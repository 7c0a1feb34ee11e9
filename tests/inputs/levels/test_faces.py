"""Levels that vary along a boundary, and those of a larger run."""

import numpy as np
import pytest

import ch2d
from ch2d.analysis.tides import predict
from support.estuaries import START, across, at, channel, run, saved, stored

TIMES = START.timestamp() + 3600.0 * np.arange(25)


def strip(tmp_path, **keys):
    """The levels along a bay so short that it follows its boundary, and the cells' y."""
    sea = {"name": "sea", "line": across(0, 400_000), **keys}
    tables = channel(20_000, 400_000, 3, 20_000, 24, boundary=[sea], flow={"manning": 0.002})
    tables["grid"]["depth"], tables["time"]["ramp"] = 400, "6 h"
    result = run(tmp_path, tables)
    return stored(result, "water_level").reshape(25, -1)[12:], stored(result, "y").ravel()


def test_constants_turn_in_phase_between_their_places(tmp_path):
    rows = "x,y,constituent,amplitude,phase\n0,0,M2,1,0\n0,400000,M2,0.5,90\n900000,0,M2,5,0\n"
    (tmp_path / "constants.csv").write_text(rows)
    levels, y = strip(tmp_path, harmonics="constants.csv")
    constants = (1 - y / 8e5) * np.exp(-0.5j * np.pi * y / 4e5)
    exact = predict(["M2"], constants[None], TIMES[12:])
    assert np.abs(levels - exact)[:, 2:-2].max() < 0.01


def test_points_add_their_series_to_the_boundarys_own(tmp_path):
    rising = {"times": [0, "24 h"], "values": [0, 0.24]}
    points = [{"at": [0, 0], "water_level": 0.0}, {"at": [-500, 400_000], "water_level": rising}]
    wave = {"period": "12 h", "amplitude": 0.1}
    points[0]["harmonics"] = [wave]
    levels, y = strip(tmp_path, points=points, water_level=1.0)
    hours = np.arange(12, 25)[:, None]
    exact = 1 + 0.01 * hours * y / 4e5 + 0.1 * np.cos(2 * np.pi * hours / 12)
    assert np.abs(levels - exact)[:, 1:-1].max() < 0.005


@pytest.mark.parametrize("radiating", [False, True])
def test_a_nested_run_follows_the_larger_one(tmp_path, radiating):
    tide = [{"name": "M2", "amplitude": 0.7}]
    sea = {"name": "sea", "line": across(0, 2000), "harmonics": tide, "water_level": 3.0}
    tables = channel(40_000, 2000, 5, 1000, 30, [35_000], boundary=[sea], time={"ramp": "6 h"})
    larger = run(tmp_path, tables, "larger")
    sea = {"name": "sea", "line": across(20_000, 2000), "nest": "larger", "radiating": radiating}
    tables = channel(40_000, 2000, 5, 500, 30, [35_000], boundary=[sea])
    tables["grid"]["water"][0][0] = tables["grid"]["water"][3][0] = 20_000
    assert np.abs(at(run(tmp_path, tables), 35_000) - at(larger, 35_000)).max() < 0.02


def test_several_stations_without_places_need_a_choice(tmp_path):
    (tmp_path / "two.csv").write_text("station,constituent,amplitude,phase\nA,M2,1,0\nB,M2,1,9\n")
    sea = {"name": "sea", "line": across(0, 400), "harmonics": "two.csv"}
    with pytest.raises(ch2d.InputError, match='station = "A"'):
        ch2d.check(saved(tmp_path, channel(2000, 400, 5, 200, 1, boundary=[sea])))
