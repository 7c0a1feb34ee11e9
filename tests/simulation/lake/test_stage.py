"""Lakes from their case files."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.errors import InputError
from ch2d.simulation.lake.stage import LakeStage
from support.cf import cf_errors

WINTER = {"time.start": "2021-11-01", "time.end": "2022-03-15", "output.checkpoints": "20 d"}


def series(result, station, variable, depth=None):
    rows = result.stations.query("station == @station and variable == @variable")
    rows = rows[rows["depth"].isna() if depth is None else rows["depth"] == depth]
    return rows.set_index("time")["value"]


@pytest.fixture(scope="module")
def reservoir(tmp_path_factory):
    return ch2d.run(ch2d.load_case("reservoir"), out=tmp_path_factory.mktemp("lake") / "run")


def test_a_deep_outlet_releases_water_colder_than_the_summer_surface(reservoir):
    july = slice("2021-07-01", "2021-07-31")
    surface, deep = (series(reservoir, "lake", "temperature", z)[july] for z in (0.5, 20))
    released = series(reservoir, "outlet", "temperature")[july]
    assert (deep < released).all()
    assert (released < surface - 5).all()


def test_the_budget_file_closes_and_holds_the_flows_that_were_asked_for(reservoir):
    water = reservoir.budget.query("variable == 'water'").set_index("name")["value"]
    assert water["outlet"] == pytest.approx(-1.4 * 730 * 86400)
    assert water.drop("final").sum() == pytest.approx(water["final"], rel=1e-9)
    assert reservoir.summary["mass_error"]["heat"] < 1e-9


def test_profiles_stations_and_report_agree(reservoir):
    with reservoir:
        stored = reservoir.quality["temperature"].sel(depth=5.0).to_numpy()
        volume = reservoir.quality["volume"].isel(time=0).sum()
    np.testing.assert_allclose(series(reservoir, "lake", "temperature", 5.0), stored, atol=1e-9)
    initial = reservoir.budget.query("variable == 'water' and name == 'initial'")["value"].item()
    assert volume == pytest.approx(initial)
    page = (reservoir.folder / "report.html").read_text(encoding="utf-8")
    assert all(word in page for word in ("Stratification", "synthetic", "Level and flows"))


def test_the_profiles_follow_cf(reservoir, tmp_path):
    assert cf_errors(reservoir.folder / "quality.nc", tmp_path) == []


def test_little_rock_freezes_each_winter(tmp_path):
    result = ch2d.run(ch2d.load_case("little_rock"), out=tmp_path, report=False)
    winters = pd.read_csv(result.folder / "ice.csv", parse_dates=["ice_on", "ice_off"])
    assert winters["winter"].tolist() == [1985, 1986]
    assert winters["ice_on"].dt.month.isin([11, 12]).all()
    assert winters["ice_off"].dt.month.isin([3, 4]).all()
    assert winters["greatest_thickness"].between(0.3, 1.0).all()


def test_a_prescribed_surface_needs_no_weather(tmp_path):
    case = ch2d.load_case("jewell_lake", settings={"quality": None, "time.end": "1990-07-18"})
    result = ch2d.run(case, out=tmp_path, report=False)
    assert series(result, "lake", "temperature", 0.0).iloc[-1] == pytest.approx(19, abs=0.02)
    assert series(result, "lake", "temperature", 14.0).iloc[-1] < 12
    assert result.summary["notices"] == []


def test_an_interrupted_winter_resumes_to_the_same_files(tmp_path):
    case = ch2d.load_case("reservoir", settings=WINTER | {"column.initial_ice": 0.2})
    whole = ch2d.run(case, out=tmp_path / "whole", report=False)

    def interrupt(_, share):
        if 0.6 < share < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ch2d.run(case, out=tmp_path / "split", report=False, progress=interrupt)
    split = ch2d.run(case, out=tmp_path / "split", report=False, resume=True)
    for name in ("stations.csv", "budget.csv", "ice.csv"):
        assert (split.folder / name).read_bytes() == (whole.folder / name).read_bytes()
    with whole, split:
        assert split.quality.identical(whole.quality)


def test_output_times_and_depths_do_not_change_the_answer(tmp_path):
    settings = WINTER | {"column.model": "default"}
    often = {"output.stations": "6 h", "output.depths": [3, 10]}
    daily, detailed = (
        ch2d.run(ch2d.load_case("reservoir", settings=each), out=tmp_path / name, report=False)
        for name, each in (("daily", settings), ("detailed", settings | often))
    )
    assert detailed.budget.equals(daily.budget)


def test_one_part_can_be_swapped(tmp_path):
    swap = {"column.diffusion": "1 m2/d", "column.mixing": "resqual", "time.end": "2021-01-03"}
    case = ch2d.load_case("reservoir", settings=swap | {"output.variables": ["diffusivity"]})
    with ch2d.run(case, out=tmp_path, report=False) as result:
        assert result.quality["diffusivity"][-1, 10] == pytest.approx(1 / 86400)
        parts = result.summary["column"]
    assert (parts["mixing"], parts["inflow"]) == ("resqual", "dyresm")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"boundary.outlet.elevation": 14}, "boundary.outlet.elevation: 14 m is outside the lake"),
        ({"boundary.outlet.water_level": 1, "boundary.outlet.discharge": None}, "is for bays"),
        ({"column.initial_level": 28}, "initial_level: 28 m is far from the hypsograph"),
        ({"column.light_extinction": -1}, "light_extinction: it must be above 0"),
        ({"column.initial_snow": 0.1}, "no ice to lie on"),
        ({"column.initial_ice": 5, "column.initial_level": 172}, "more water than the lake"),
        ({"column.mixing": "dyresn"}, "dyresm"),
        ({"output.depths": [35]}, "35 m is below the bed"),
        ({"weather.ignore": ["wind_speed"]}, "no wind_speed"),
        ({"site.latitude": None}, "site.latitude"),
        ({"time.step": 0.001}, "steps is over the limit"),
    ],
)
def test_faults_are_named_before_the_run(settings, words):
    with pytest.raises(InputError, match=words):
        LakeStage(ch2d.load_case("reservoir", settings=settings))
