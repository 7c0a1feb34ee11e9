"""Twin experiments: observations are a run with known parameters, plus noise."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.cli.main import main
from ch2d.simulation.driver import run_into

CHANNEL = """
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-05T00:00:00Z
[site]
latitude = 0
[grid]
water = [[0, 0], [20000, 0], [20000, 3000], [0, 3000]]
depth = 2.5
cell_size = 1000
[[region]]
name = "outer"
polygon = [[0, 0], [8000, 0], [8000, 3000], [0, 3000]]
[[region]]
name = "inner"
polygon = [[8000, 0], [20000, 0], [20000, 3000], [8000, 3000]]
[flow]
manning = 0.025
[weather]
eastward_wind.times = [2022-06-01, 2022-06-02, 2022-06-03, 2022-06-05]
eastward_wind.values = [0, 12, -12, 9]
northward_wind = 0
[[boundary]]
name = "sea"
line = [[0, 0], [0, 3000]]
harmonics = [{ period = "6.2 h", amplitude = 0.6, phase = 90 }]
[[station]]
name = "A"
at = [3500, 1500]
[[station]]
name = "B"
at = [9500, 1500]
[[station]]
name = "C"
at = [19500, 1500]
[output]
stations = "30 min"
"""
OXYGEN = """
[quality]
kinetics = "icm"
off = ["algae"]
given = { temperature = 20 }
initial = { dissolved_oxygen = 8 }
parameters = { sediment_oxygen_demand = "0.5 g/m2/d" }
"""
FLOW_TRUTH = {
    "flow.manning.by_region.outer": 0.018,
    "flow.manning.by_region.inner": 0.036,
    "weather.wind_factor": 1.3,
}
DEMAND = "quality.parameters.sediment_oxygen_demand"


def plan(bounds, **more):
    return {
        "fit": {"start": "2022-06-01T06:00", "end": "2022-06-04"},
        "validation": {"start": "2022-06-04", "end": "2022-06-05"},
        "parameter": [{"key": key, "bounds": ends} for key, ends in bounds.items()],
        "observations": [{"file": "observed.csv"}],
    } | more


def twin(folder, text, truth, noise):
    (folder / "case.toml").write_text(text, encoding="utf-8")
    case = ch2d.load_case(folder / "case.toml")
    rows = ch2d.run(case.with_settings(truth), out=folder / "truth", report=False).stations
    rows = rows[rows.variable.isin(noise)]
    scatter = np.random.default_rng(0).normal(size=len(rows)) * rows.variable.map(noise)
    rows.assign(value=rows.value + scatter).to_csv(folder / "observed.csv", index=False)
    return case


@pytest.fixture(scope="module")
def channel(tmp_path_factory):
    noise = {"water_level": 0.02, "eastward_velocity": 0.02}
    return twin(tmp_path_factory.mktemp("twin"), CHANNEL, FLOW_TRUTH, noise)


@pytest.fixture
def runs(monkeypatch):
    """The case and the options of every run that is made."""
    made = []

    def counted(folder, case, **options):
        result = run_into(folder, case, **options)
        made.append((case, options))
        return result

    monkeypatch.setattr("ch2d.workflows.batch.runner.run_into", counted)
    return made


def assert_recovered(fitted, truth):
    table = fitted.parameters
    assert fitted.converged
    assert table.value.tolist() == pytest.approx(truth, rel=0.05)
    assert (table.lower < truth).all() and (table.upper > truth).all()
    assert ((table.upper - table.lower) / truth < 0.2).all()
    assert (table.remark == "").all()


def test_two_roughnesses_and_a_wind_factor_are_recovered(channel, tmp_path, runs):
    bounds = dict(zip(FLOW_TRUTH, [(0.01, 0.06), (0.01, 0.06), (0.5, 2)], strict=True))
    fitted = ch2d.calibrate(channel.with_settings({"calibration": plan(bounds)}), tmp_path, jobs=1)
    assert_recovered(fitted, list(FLOW_TRUTH.values()))
    assert [case.time.end.day for case, _ in runs] == [4] * fitted.runs + [5, 5]
    errors = fitted.skill.query("statistic == 'rmse' and variable == 'water_level'")
    errors = errors.set_index(["period", "stage"]).value
    assert errors["validation", "after"] == pytest.approx(0.02, rel=0.15)
    assert errors["validation", "before"] > 1.5 * errors["validation", "after"]
    saved = ch2d.load_case(tmp_path / "calibrated.toml")
    assert {key: saved.setting(key) for key in bounds} == fitted.settings
    assert saved.time == channel.time
    assert "validation period" in (tmp_path / "calibration.html").read_text(encoding="utf-8")


def test_sediment_demand_is_recovered_from_oxygen_on_stored_flows(tmp_path, runs):
    case = twin(tmp_path, CHANNEL + OXYGEN, {DEMAND: "2.2 g/m2/d"}, {"dissolved_oxygen": 0.15})
    runs.clear()
    case = case.with_settings({"calibration": plan({DEMAND: ("0.3 g/m2/d", "5 g/m2/d")})})
    fitted = ch2d.calibrate(case, tmp_path / "out", jobs=1, report=False)
    assert_recovered(fitted, [2.2])
    assert fitted.parameters.start[0] == 0.5
    assert sum(options["flows"] is None for _, options in runs) == 2  # one for each period
    assert not list((tmp_path / "out").rglob("*.nc"))


def test_a_stopped_fit_resumes_without_repeating_a_run(channel, tmp_path, runs):
    bounds = {"weather.wind_factor": (0.5, 1.1), "flow.dry_depth": (0.01, 0.02)}
    case = channel.with_settings(FLOW_TRUTH | {"calibration": plan(bounds, validation=None)})
    case = case.with_settings({"weather.wind_factor": 0.6, "flow.dry_depth": 0.01})
    whole = ch2d.calibrate(case, tmp_path / "whole", jobs=1, report=False)
    assert whole.parameters.remark[0] == "on its upper bound"
    assert "no influence" in whole.parameters.remark[1]
    needed = len(runs)
    runs.clear()

    def interrupt(label, share):
        if len(runs) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ch2d.calibrate(case, tmp_path / "split", jobs=1, progress=interrupt)
    with pytest.raises(ch2d.InputError, match="--resume"):
        ch2d.calibrate(case, tmp_path / "split", jobs=1)
    resumed = ch2d.calibrate(case, tmp_path / "split", jobs=1, resume=True, report=False)
    assert len(runs) == needed
    pd.testing.assert_frame_equal(resumed.history, whole.history)


def test_every_fault_is_listed_before_any_run(channel, tmp_path, runs, capsys):
    bounds = {"flow.maning": (0.01, 0.05), "weather.wind_factor": (-1, 2)}
    overlapping = {"start": "2022-06-03", "end": "2022-06-05"}
    case = channel.with_settings({"calibration": plan(bounds, validation=overlapping)})
    case.save(tmp_path / "case.toml")
    with pytest.raises(SystemExit) as stopped:
        main(["calibrate", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")])
    misspelt, negative, overlap = capsys.readouterr().err.splitlines()
    assert stopped.value.code == 2 and not runs
    assert "'manning'" in misspelt and "wind_factor" in negative and "overlaps" in overlap
