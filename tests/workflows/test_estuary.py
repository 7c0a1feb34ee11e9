"""An estuary's keys in a calibration, a study and a resumed run."""

import numpy as np
import pytest
import tomli_w

import ch2d
from support.estuaries import START, across, at, channel, run, saved, stored
from support.small_bay import stored_bytes, write_minimal_grid

SEA = {"name": "sea", "line": across(0, 2000), "harmonics": [{"name": "M2", "amplitude": 1.0}]}


def test_a_calibration_on_constants_finds_the_roughness_that_made_them(tmp_path):
    tables = channel(30_000, 2000, 4, 1000, 72, [29_500], boundary=[SEA], time={"ramp": "12 h"})
    truth = run(tmp_path, tables | {"flow": {"manning": 0.032}}, "truth")
    ch2d.tides(truth, constituents=["M2"], start="2022-06-02").to_csv(
        tmp_path / "m2.csv", index=False
    )
    tables["calibration"] = {
        "fit": {"start": START.replace(day=2), "end": START.replace(day=4)},
        "parameter": [{"key": "flow.manning", "bounds": [0.015, 0.05]}],
        "observations": [{"file": "m2.csv"}],
    }
    found = ch2d.calibrate(saved(tmp_path, tables), tmp_path / "fit", jobs=1, report=False)
    assert found.settings["flow.manning"] == pytest.approx(0.032, rel=0.01)


def test_a_gate_with_a_timetable_is_an_alternative_in_a_study(tmp_path):
    (tmp_path / "shut.csv").write_text("start,end\n2022-05-31T00:00Z,2022-06-03T00:00Z\n")
    sea = SEA | {"concentration": {"salinity": 30}}
    tables = channel(8000, 2000, 4, 1000, 24, [7500], boundary=[sea], time={"ramp": "3 h"})
    saved(tmp_path, tables | {"quality": {"tracers": ["salinity"], "initial": {"salinity": 10}}})
    gate = {"kind": "gate", "line": across(2000, 2000), "shut": "shut.csv"}
    alternatives = [{"name": "open"}, {"name": "shut", "set": {"structure.barrier": gate}}]
    (path := tmp_path / "study.toml").write_text(
        tomli_w.dumps({"case": "case.toml", "alternative": alternatives})
    )
    ch2d.study(path, tmp_path / "study", jobs=1, report=False)
    runs = {
        name: ch2d.open_result(next((tmp_path / "study" / "runs").glob(f"*/{name}")))
        for name in ("open", "shut")
    }
    assert np.ptp(at(runs["open"], 7500)) > 1.5 and np.ptp(at(runs["shut"], 7500)) < 1e-9


def test_a_stopped_estuary_resumes_to_the_same_bits_and_its_flows_serve_again(tmp_path):
    river = {"name": "river", "line": across(8000, 2000), "discharge": 200, "radiating": True}
    weir = {"name": "sill", "kind": "weir", "line": across(4000, 2000), "crest": -1}
    winds = [
        {"at": [x, 0], "wind_speed": 5 + x / 1000, "wind_from_direction": 80} for x in (0, 8000)
    ]
    tables = channel(8000, 2000, 4, 1000, 20, boundary=[SEA, river], structure=[weir])
    tables["weather"] = {"precipitation": "3 mm/h", "points": winds}
    tables["quality"] = {"tracers": ["salinity"], "initial": {"salinity": 10}}
    tables["output"] = {"checkpoints": "1 h"}
    whole, stops = run(tmp_path, tables, "whole"), {"Currents", "Water quality"}

    def stop_once(label, share):
        if label in stops and 0.5 < share < 1:
            stops.remove(label)
            raise KeyboardInterrupt

    while stops:
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path, tables, resume=True, progress=stop_once)
    assert stored_bytes(run(tmp_path, tables, resume=True).folder) == stored_bytes(whole.folder)
    again = run(tmp_path, tables, "again", flows=whole.folder)
    assert np.array_equal(*(stored(each, "salinity", "quality.nc") for each in (again, whole)))


def test_a_current_on_a_large_grid_is_turned_by_its_own_latitude(tmp_path):
    """A river along 1,000 km of meridian leans by f u / g, with the f of each place."""
    water = [[2.7, 20], [3.3, 20], [3.3, 29], [2.7, 29]]
    boundaries = [
        {"name": "sea", "line": water[2:], "water_level": 0, "radiating": True},
        {
            "name": "river",
            "line": water[:2],
            "discharge": {"times": [0, "3 d", "9 d"], "values": [0, 3e5, 3e5]},
        },
    ]
    tables = channel(1, 1, 50, 20_000, 9 * 24, grid={"water": water}, boundary=boundaries)
    places = {
        f"{side}{lat}": [lon, lat] for lat in (22, 27) for side, lon in (("W", 2.85), ("E", 3.15))
    }
    tables["station"] = [{"name": name, "at": place} for name, place in places.items()]
    result = run(tmp_path, tables | {"site": {"crs": "EPSG:32631"}})
    for latitude in (22, 27):
        west, east = f"W{latitude}", f"E{latitude}"
        speed = np.mean([at(result, name, "northward_velocity")[-1] for name in (west, east)])
        angle = np.radians(latitude)
        lean = 2 * 7.292e-5 * np.sin(angle) * speed / 9.81 * 0.3 * 111_400 * np.cos(angle)
        assert at(result, east)[-1] - at(result, west)[-1] == pytest.approx(lean, rel=0.02)


def test_threads_give_the_same_bits_and_a_slanting_gate_is_tight(tmp_path):
    x, y = np.meshgrid(100.0 * np.arange(251), 100.0 * np.arange(211))
    write_minimal_grid(tmp_path / "grid.nc", x + 0.2 * y, y, np.full((210, 250), -4.0))
    gate = {
        "name": "gate",
        "kind": "gate",
        "line": [[2000, 0], [12_000, 21_000]],
        "shut": [[0, "2 h"]],
    }
    points = [{"at": [x, 0], "air_pressure": 1e5 + x / 10} for x in (0, 25_000)]
    tables = channel(1, 1, 1, 1, 0.5, structure=[gate], weather={"points": points})
    tables["grid"], tables["flow"] = {"file": "grid.nc"}, {"solver": "coupled"}
    one, two = (run(tmp_path, tables, f"threads{count}", threads=count) for count in (1, 2))
    assert np.array_equal(stored(one, "volume"), stored(two, "volume"))
    west = stored(one, "x") < 2000 + stored(one, "y") * 10 / 21
    before, after = stored(one, "volume")[:, west]
    assert after.sum() == pytest.approx(before.sum(), rel=1e-13) and np.ptp(after) > 100
