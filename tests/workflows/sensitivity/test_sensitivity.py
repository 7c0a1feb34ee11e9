from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.analysis.convergence import convergence
from support.small_bay import command, write_minimal_grid, write_small_bay

SEICHE = """
title = "A <b>seiche</b>"
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-01T02:00:00Z
[site]
latitude = 0
[grid]
file = "grid.nc"
[flow]
manning = 0
viscosity = 0
advection = false
initial_level = 0
[[boundary]]
name = "sea"
line = [[6000, 0], [6000, 1000]]
water_level = "level.csv"
[[station]]
name = "=inner $bay$"
at = [1000, 500]
[[station]]
name = "middle"
at = [3000, 500]
[output]
stations = "5 min"
flows = "10 min"
"""
LENGTH, DEPTH = 6000.0, 10.0


def pulse(seconds):
    return 1e-4 * np.sin(np.pi * np.clip(seconds / 5400, 0, 1)) ** 4


def exact_level(x, seconds):
    """The pulse at the mouth and its echoes between the closed end and the clamped one."""
    speed = np.sqrt(9.81 * DEPTH)
    paths = [((-1) ** n, (2 * n + 1) * LENGTH + side * x) for n in range(12) for side in (-1, 1)]
    return sum(sign * pulse(seconds - distance / speed) for sign, distance in paths)


@pytest.fixture(scope="module")
def channel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channel")
    x, y = np.meshgrid(np.linspace(0, LENGTH, 13), [0.0, 1000.0])
    write_minimal_grid(folder / "grid.nc", x, y, np.full((1, 12), -DEPTH))
    seconds = np.arange(0, 7201, 2)
    times = pd.Timestamp("2022-06-01", tz="UTC") + pd.to_timedelta(seconds, "s")
    pd.DataFrame({"time": times, "water_level": pulse(seconds)}).to_csv(
        folder / "level.csv", index=False
    )
    (folder / "case.toml").write_text(SEICHE)
    return folder / "case.toml"


@pytest.fixture(scope="module")
def refined(channel):
    return ch2d.sensitivity(channel, channel.parent / "out", refine=[2, 4], depth="1 m", jobs=1)


@pytest.mark.parametrize(("place", "x"), [("=inner $bay$", 1000), ("middle", 3000)])
def test_the_convergence_index_brackets_the_true_error(refined, place, x):
    exact = exact_level(x, np.arange(300, 7201, 300))
    rows = refined.convergence.query("place == @place and variable == 'water_level'")
    series, peak = (rows.set_index("statistic").loc[name] for name in ("series", "maximum"))
    assert series["status"] == peak["status"] == "converges"
    for folder, bound in (("base", "gci_as_given"), ("tests/grid/4 times finer", "gci_finest")):
        stations = ch2d.open_result(refined.folder / "runs" / "base" / folder).stations
        level = stations.query("station == @place and variable == 'water_level'")["value"][1:]
        error = np.sqrt(np.mean((level - exact) ** 2))
        assert error < series[bound] < 2 * error
        assert abs(level.max() - exact.max()) < peak[bound]
    assert abs(peak["richardson"] - exact.max()) < abs(peak["finest"] - exact.max())


def test_the_finding_names_the_input_that_matters_most(refined):
    assert refined.finding[0].startswith("The input that matters most is “depth”")
    assert any(line.startswith("Is the grid fine enough?") for line in refined.finding)
    page = (refined.folder / "report.html").read_text(encoding="utf-8")
    assert "A &lt;b&gt;seiche" in page
    assert ",'=inner $bay$," in (refined.folder / "differences.csv").read_text(encoding="utf-8")


def test_runs_that_do_not_converge_count_by_their_largest_change(channel, monkeypatch, tmp_path):
    def oscillating(*arguments):
        found = convergence(*arguments)
        return replace(found, status="oscillates", index=np.full(3, np.nan))

    # The case as given is the finest here, so its change to the finest is nothing.
    monkeypatch.setattr("ch2d.workflows.sensitivity.tables.convergence", oscillating)
    case = ch2d.load_case(channel, {"time.step": 20})
    found = ch2d.sensitivity(case, tmp_path, step=[60, 150], jobs=1, report=False)
    levels = found.convergence.query("variable == 'water_level' and statistic == 'series'")
    largest = found.differences.query("variable == 'water_level'").groupby("place")["rms"].max()
    assert levels.set_index("place")["spread"].to_dict() == pytest.approx(largest.to_dict())
    assert "Is the time step short enough? Not to within 5%" in found.finding[-1]


def test_other_results_are_not_replaced_unasked(channel, refined):
    with pytest.raises(ch2d.InputError, match="holds other results"):
        ch2d.sensitivity(channel, refined.folder, refine=2, jobs=1)


def test_the_usual_tests_need_no_options_and_no_stations(tmp_path):
    case = write_small_bay(tmp_path)
    options = ["--set", "station=[]", "--set", "time.end=2022-06-01T03:00:00Z", "--no-report"]
    assert command("sensitivity", case, "--out", tmp_path / "out", "--jobs", 1, *options) == 0
    table = pd.read_csv(tmp_path / "out" / "differences.csv")
    assert set(table["test"]) == {"grid", "time step", "depth", "flow interval"}
    assert set(table["variable"]) == {"water_level", "speed", "direction", "discharge", "dye"}
    by_interval = table[table["test"] == "flow interval"].groupby("variable")["rms"].max()
    assert by_interval["water_level"] < 1e-5
    assert by_interval["discharge"] < 0.01


FILE = """
case = "case.toml"
spin_up = "1 h"
set = { time.end = 2022-06-01T03:00:00Z }
[scenario.low]
boundary.river.discharge = 10
[scenario.high]
boundary.river.discharge = 200
[[transect]]
name = "by the river"
line = [[-50, 700], [50, 700], [50, 1300], [-50, 1300]]
[[test]]
name = "more river"
set = { boundary.river.discharge = 250 }
"""


def test_a_file_gives_scenarios_and_transects(tmp_path):
    write_small_bay(tmp_path)
    (tmp_path / "sensitivity.toml").write_text(FILE)
    table = ch2d.sensitivity(tmp_path, tmp_path / "out", jobs=1, report=False).differences
    through = table[table["place"] == "by the river"]
    assert through["mean"].tolist() == pytest.approx([240, 50])
    assert through["n"].tolist() == [2, 2]


def test_a_failed_run_is_reported_and_the_rest_are_compared(tmp_path):
    case = ch2d.load_case(write_small_bay(tmp_path), {"time.end": "2022-06-01T02:00:00Z"})
    vary = {"flow.manning": [0.03], "boundary.river.line": [[[2000, 500], [2000, 600]]]}
    with pytest.raises(ch2d.RunError, match="1 of 3 runs failed"):
        ch2d.sensitivity(case, tmp_path / "out", vary=vary, jobs=1, report=False)
    assert set(pd.read_csv(tmp_path / "out" / "influence.csv")["test"]) == {"flow.manning"}
    assert pd.read_csv(tmp_path / "out" / "runs.csv")["failure"].notna().sum() == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"refine": 1.5}, "cannot be divided by 1.5"),
        ({"region": "north"}, "no .*region.* named 'north'"),
        ({"step": "3 m"}, "test.time step.step"),
        ({"vary": {"flow.maning": [0.03]}}, "manning"),
        ({"spin_up": "3 h"}, "leaves nothing to compare"),
    ],
)
def test_bad_requests_are_refused_before_any_run(channel, tmp_path, options, message):
    with pytest.raises(ch2d.InputError, match=message):
        ch2d.sensitivity(channel, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
