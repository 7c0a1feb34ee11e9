"""Lakes that freeze solid, dry out or flood."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grids.column import ColumnGrid
from icm.column import sampling
from icm.column.engine import ColumnFailure
from icm.column.forcing import Flow
from icm.column.models import MODELS
from icm.weather import Record
from support.columns import DAY, bowl, column, daily, northern_weather, steady_weather, tank

every_model = pytest.mark.parametrize("model", MODELS)


def run_soundly(lake, times):
    samples = lake.advance(times, np.linspace(0, lake.grid.depth, 5))
    temperature = samples.profiles[:, 0]
    assert -0.4 * lake.is_saline <= temperature.min() <= temperature.max() < 50
    assert np.isfinite(samples.series[:, : sampling.FIRST_FLOW_ENTRY]).all()
    assert max(lake.budget().errors().values()) < 1e-9
    return samples.series


@every_model
def test_the_last_ice_melts_and_takes_its_snow_along(model):
    weather = steady_weather(20, air_temperature=8, wind_speed=4, shortwave=200)
    lake = column(bowl(8), weather, model, temperature=2.0, start={"ice": 0.1, "snow": 0.02})
    series = run_soundly(lake, 3600.0 * np.arange(480))
    assert series[0, [sampling.ICE, sampling.SNOW]] == pytest.approx([0.1, 0.02])
    assert (series[-100:, [sampling.ICE, sampling.SNOW]] == 0).all()


@every_model
def test_a_lake_drawn_almost_dry_reports_the_shortfall_and_fills_again(model):
    weather = northern_weather(120)
    halves = weather.start + DAY * np.array([30.0, 90.0])
    flows = [
        Flow("pump", Record(halves, np.array([-3.0, 0.0]), 60 * DAY), height=0.0),
        Flow("river", Record(halves, np.array([0.0, 2.0]), 60 * DAY), [12.0]),
    ]
    lake = column(bowl(8), weather, model, flows=flows)
    level = run_soundly(lake, daily(120))[:, sampling.LEVEL]
    assert level[59] < 0.02
    assert level[-1] == pytest.approx(8, abs=0.01)
    taken = -lake.budget().amount("water", "boundary", "pump")
    assert taken + lake.shortfalls["pump"] == pytest.approx(3 * 60 * DAY)
    assert taken == pytest.approx(lake.grid.capacity, rel=0.02)


@every_model
@pytest.mark.parametrize("shape", [tank, bowl])
def test_a_pond_freezes_to_its_bed_and_thaws(model, shape):
    weather = northern_weather(480, air_mean=-7)
    lake = column(shape(1.0, 500.0), weather, model, snowfall_factor=0.0)
    series = run_soundly(lake, daily(480))
    assert series[:, sampling.WATER_DEPTH].min() < 0.05
    assert series[-20, sampling.ICE] == 0


@every_model
def test_a_flood_of_many_times_the_volume_flushes_the_lake(model):
    flows = [Flow("flood", 50.0, [5.0])]
    lake = column(bowl(3, 1e4), northern_weather(3), model, temperature=20.0, flows=flows)
    run_soundly(lake, daily(3))
    assert lake.advance([3 * DAY], [1]).profiles[0, 0, 0] == pytest.approx(5, abs=0.5)


def test_a_failure_names_its_time_and_variable():
    poison = Record(DAY * np.array([0.5, 1.5]), np.array([0.0, np.inf]), DAY)
    lake = column(tank(5), steady_weather(3), flows=[Flow("fault", loads=[poison])])
    with pytest.raises(ColumnFailure, match="temperature") as failure:
        lake.advance(daily(3), [0])
    assert DAY <= failure.value.time <= 2 * DAY


@given(
    model=st.sampled_from(list(MODELS)),
    seed=st.integers(0, 10**6),
    depth=st.floats(0.5, 80),
    area=st.floats(2, 8).map(lambda power: 10**power),
    turnover=st.floats(-0.2, 0.5),
    outlet=st.floats(0, 1),
    ice=st.sampled_from([0.0, 0.02]),
)
def test_random_lakes_keep_their_water_and_heat(model, seed, depth, area, turnover, outlet, ice):
    random = np.random.default_rng(seed)
    areas = area * np.append(1, np.sort(random.random(5) ** 3)[::-1])
    grid = ColumnGrid.from_depths(np.linspace(0, depth, 6), areas)
    discharge = turnover * grid.capacity / DAY
    flows = [
        Flow("river", discharge, [random.uniform(0, 30), random.uniform(0, 5)]),
        Flow("outlet", -0.8 * abs(discharge), height=outlet * depth),
    ]
    weather = northern_weather(12, seed, air_mean=random.uniform(-25, 15))
    lake = column(grid, weather, model, flows=flows, start={"ice": ice}, layer_thickness=depth / 15)
    run_soundly(lake, daily(12))
