"""Lakes from their case files."""

import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.errors import InputError
from ch2d.simulation.lake.stage import LakeStage
from support.cf import cf_errors

WINTER = {"time.start": "2021-11-01", "time.end": "2022-03-15", "output.checkpoints": "20 d"}
TOWER = {
    "boundary.outlet.elevation": None,
    "boundary.outlet.ports": [178, 186, 195],
    "boundary.outlet.target_temperature": "54 degF",
}
AQUIFER = {"level": 190, "conductivity": "20 m/d", "length": "2 km", "distance": 500, "base": 160}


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


def reservoir_until(end, settings, folder):
    case = ch2d.load_case("reservoir", settings | {"time.end": end, "column.layer_thickness": 0.5})
    return ch2d.run(case, out=folder, report=False)


def test_a_tower_meets_its_temperature_in_summer_and_says_when_it_cannot(tmp_path):
    result = reservoir_until("2021-08-01", TOWER, tmp_path)
    released = series(result, "outlet", "temperature")
    np.testing.assert_allclose(released["2021-07-01":], 12.22, atol=0.05)
    missed = (abs(released - 12.22) > 1).sum()
    assert result.summary["days_off_target"]["outlet"] == pytest.approx(missed, abs=4)
    assert any("missed its temperature" in notice for notice in result.summary["notices"])


def test_bubbles_keep_the_reservoir_mixed(reservoir, tmp_path):
    bubbler = {"name": "bubbler", "air": "300 L/s", "diffusers": 40, "elevation": 172}
    result = reservoir_until("2021-08-01", {"source": [bubbler]}, tmp_path)
    mixed, layered = (
        series(r, "lake", "schmidt_stability")["2021-07-31"] for r in (result, reservoir)
    )
    assert mixed.mean() < 0.3 * layered.mean()


def test_an_aquifer_takes_what_its_head_drives(tmp_path):
    ground = {"boundary.outlet.discharge": None, "boundary.outlet.aquifer": AQUIFER}
    result = reservoir_until("2021-01-03", ground, tmp_path)
    exact = 20 / 86400 * 2000 / 500 * (38**2 - 30**2) / 2
    assert series(result, "outlet", "discharge").iloc[-1] == pytest.approx(-exact, rel=0.02)


def test_a_rivers_width_changes_where_it_settles_and_the_mixing_energy_is_written(tmp_path):
    energy = {"output.variables": ["mixing_energy"]}
    narrow, wide = (
        reservoir_until("2021-07-01", energy | more, tmp_path / str(len(more)))
        for more in ({}, {"boundary.river.width": 500})
    )
    depths = [series(r, "river", "intrusion_depth")["2021-06-01":].mean() for r in (narrow, wide)]
    assert depths[1] < depths[0] - 0.2
    last = narrow.quality.isel(time=-1)
    gains = last["mixing_by_wind"] + last["mixing_by_convection"] + last["mixing_by_shear"]
    assert 0 < last["mixing_to_lifting"] + last["mixing_to_turbulence"] < gains


@pytest.mark.parametrize(("diffusion", "doubted"), [("0.01 m2/d", False), ("100 m2/d", True)])
def test_a_halocline_that_mixes_away_is_doubted(diffusion, doubted, tmp_path):
    salt = {"column.initial_salinity": {"depths": [18, 22], "values": [0, 5]}}
    result = reservoir_until("2021-02-01", salt | {"column.diffusion": diffusion}, tmp_path)
    assert any("halocline" in notice for notice in result.summary["notices"]) == doubted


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
        ({"column.initial_temperature": -1}, "salinity 0 freezes at 0.0"),
        ({"output.variables": ["shear_production"]}, "needs column.mixing"),
        ({"boundary.river.plunge_dilution": 1}, "'dyresm' has no use for it"),
        ({"boundary.outlet.ports": [180, 190]}, "both ports and a temperature"),
        (TOWER | {"boundary.outlet.ports": [18, 190]}, "ports: 18 m is outside the lake"),
        (TOWER | {"boundary.outlet.discharge": 1}, "only an outlet seeks"),
        ({"boundary.outlet.aquifer": AQUIFER}, "its head sets the discharge"),
        ({"source": [{"name": "bubbler", "air": 0.1}]}, "its diffusers have no place"),
        ({"time.step": 0.001}, "steps is over the limit"),
    ],
)
def test_faults_are_named_before_the_run(settings, words):
    with pytest.raises(InputError, match=words):
        LakeStage(ch2d.load_case("reservoir", settings=settings))
