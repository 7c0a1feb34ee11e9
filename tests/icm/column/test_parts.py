"""Each part against its publication's figures, worked by hand."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from icm.column import sampling
from icm.column.forcing import Flow
from icm.column.starting import Crest
from icm.column.water import density_excess, freezing_point
from icm.kinetics.reactor import Reactor
from icm.kinetics.tracers import Tracer
from support.columns import DAY, INERT, bowl, column, daily, steady_weather, tank

OUTFLOW_TEMPERATURE = sampling.FIRST_FLOW_ENTRY + 2


@pytest.mark.parametrize(
    ("temperature", "salinity", "expected"),
    [(5, 0, 999.96675), (25, 0, 997.04796), (5, 35, 1027.67547), (25, 35, 1023.34306)],
)
def test_density_gives_the_unesco_check_values(temperature, salinity, expected):
    assert 1000 + density_excess.py_func(temperature, salinity, 0) == pytest.approx(
        expected, abs=1e-4
    )


def test_solids_add_their_weight_less_that_of_the_water_they_displace():
    added = density_excess.py_func(10, 0, 2650) - density_excess.py_func(10, 0, 0)
    assert added == pytest.approx(1.65)


@pytest.mark.parametrize(
    ("part", "latent", "sensible"), [("resqual", -223.8, -42.9), ("dyresm", -193.3, -40.0)]
)
def test_surface_fluxes_match_hand_calculation(part, latent, sensible):
    # Water at 20 degC (23.38 mbar) under air at 15 degC, 42.6% (7.26 mbar) and 5 m/s.
    weather = steady_weather(
        1, air_temperature=15, wind_speed=5, relative_humidity=42.6, longwave=300, shortwave=0
    )
    lake = column(tank(10, 1.0), weather, temperature=20.0, surface_heat=part)
    lake.advance([1.0], [0])
    budget = lake.budget()
    found = [budget.amount("heat", "process", f"{kind} heat") for kind in ("latent", "sensible")]
    assert found == pytest.approx([latent, sensible], rel=0.01)
    assert budget.amount("heat", "process", "longwave") == pytest.approx(
        0.97 * (300 - 418.8), rel=0.01
    )
    assert budget.amount("water", "process", "evaporation") == pytest.approx(
        latent / 2.454e9, rel=0.01
    )


def test_light_heats_each_depth_by_beers_law():
    weather = steady_weather(1, shortwave=240, cloud_cover=1)
    parts = INERT | {"surface_heat": "default", "shore_height": 0.0, "surface_absorption": 0.4}
    lake = column(tank(20), weather, temperature=lambda z: 25 - z, transfer_factor=0, **parts)
    depths = np.array([5.0, 8.0])
    warming = lake.advance([DAY], depths).profiles[0, 0, :-1] - (25 - depths)
    exact = 240 * (1 - 0.066) * 0.6 * 0.5 * np.exp(-0.5 * depths) * DAY / 4.186e6
    np.testing.assert_allclose(warming, exact, rtol=0.03)


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ("resqual", 0.1 * 7.73**1.3 / DAY),
        ("minlake", 8.17e-8 * 1e-3**-0.43),
        ("mellor-yamada", 5 * 1.39e-7),
    ],
)
def test_deep_diffusivity_follows_each_rule(part, expected):
    lake = column(
        tank(20),
        steady_weather(1, wind_speed=7.73 * 0.44704),
        salinity=lambda z: 1e-3 / (9.81 * 0.78e-3) * z,
        diffusion=part,
        wind_sheltering=1.0,
    )
    found = lake.advance([60], [10]).profiles[0, sampling.DIFFUSIVITY_ROW, 0]
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("wind", "freezes"), [(4.0, True), (6.0, False)])
def test_thresholds_seal_a_lake_that_is_still_above_freezing(wind, freezes):
    weather = steady_weather(1, air_temperature=-5, wind_speed=wind)
    parts = {"temperature": 3.0, "wind_sheltering": 1.0}
    by_thresholds = column(tank(10), weather, "minlake", **parts)
    by_budget = column(tank(10), weather, "minlake", freeze_over="heat-budget", **parts)
    assert (by_thresholds.advance([DAY], [0]).series[0, sampling.ICE] > 0) == freezes
    assert by_budget.advance([DAY], [0]).series[0, sampling.ICE] == 0


def test_light_passes_snow_and_ice_by_fang_and_stefans_table():
    weather = steady_weather(1, air_temperature=-10)
    lake = column(tank(10), weather, "minlake", temperature=2.0, start={"ice": 0.4, "snow": 0.3})
    lake.advance([1.0], [0])
    exact = 0.66 * 0.2 * np.exp(-40 * 0.3) + np.exp(-0.3 / 0.02)
    exact *= 0.82 * 0.45 * np.exp(-1.6 * 0.4)
    assert lake.state()["lake"]["transmission"][0] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("part", ["resqual", "dyresm"])
def test_an_outlet_draws_water_from_its_own_level(part):
    flows = [Flow("outlet", -2.0, height=6.0)]
    lake = column(
        tank(20), steady_weather(1), temperature=lambda z: 25 - 0.8 * z, flows=flows,
        **INERT | {"withdrawal": part},
    )  # fmt: skip
    assert lake.advance([3600], [0]).series[0, OUTFLOW_TEMPERATURE] == pytest.approx(13.8, abs=0.3)


def test_a_point_sink_draws_a_cosine_layer_of_the_theoretical_thickness():
    discharge, frequency = 2.0, 0.02
    reactor = Reactor(None, tracers=[Tracer("offset")], is_column=True)
    lake = column(
        tank(20),
        steady_weather(1),
        salinity=lambda z: frequency**2 / (9.81 * 0.78e-3) * z,
        constituents=[lambda z: (z - 10) ** 2],
        flows=[Flow("outlet", -discharge, height=10.0)],
        options={"reactor": reactor},
        **INERT | {"withdrawal": "dyresm"},
    )
    variance = lake.advance([60], [0]).series[0, OUTFLOW_TEMPERATURE + 2]
    half_thickness = (discharge / frequency) ** (1 / 3)
    assert variance == pytest.approx(half_thickness**2 * (1 / 3 - 2 / np.pi**2), rel=0.05)


def test_an_outlet_stops_when_the_surface_falls_to_its_sill():
    lake = column(tank(10), steady_weather(9), flows=[Flow("gate", -10.0, height=7.5)], **INERT)
    assert lake.advance([9 * DAY], [0]).series[0, sampling.LEVEL] == pytest.approx(7.0)


def test_a_spillway_follows_its_rating_curve():
    options = {"crest": Crest(8.0, 8.6, 2.42)}
    flows = [Flow("river", 20.0, [10.0])]
    lake = column(
        tank(10), steady_weather(3), flows=flows, start={"height": 8.0}, options=options,
        **INERT | {"step": 600},
    )  # fmt: skip
    level = lake.advance(daily(3), [0]).series[:, sampling.LEVEL]
    exact = solve_ivp(
        lambda _, head: (20 - 8.6 * head**2.42) / 1e6, (0, 3 * DAY), [0], t_eval=daily(3), rtol=1e-8
    )
    np.testing.assert_allclose(level - 8, exact.y[0], atol=0.01)


def test_a_load_enters_at_its_depth_and_circulation_evens_it_out():
    def dye(circulation):
        flow = Flow("diffuser", loads=[0.0, 0.0, 5.0], depth=7.0, opening=1.0)
        stirrer = Flow("nozzles", circulation=circulation, depth=7.0, opening=4.0)
        lake = column(
            tank(10),
            steady_weather(1),
            constituents=[0.0],
            flows=[flow, stirrer],
            options={"reactor": Reactor(None, tracers=[Tracer("dye")], is_column=True)},
            **INERT | {"layer_thickness": 0.05},
        )
        return lake.advance([DAY], [3.0, 5.5, 7.0]).profiles[0, 2, :-1]

    np.testing.assert_allclose(dye(0.0), [0, 0, 5 * DAY / 1e6], atol=1e-3)
    np.testing.assert_allclose(dye(1e5), [0, 5 * DAY / 4e6, 5 * DAY / 4e6], atol=2e-3)


def test_evaporation_leaves_salt_behind_and_ice_does_not():
    dry = steady_weather(30, air_temperature=25, wind_speed=6, relative_humidity=20)
    lake = column(tank(2), dry, temperature=20.0, salinity=1.0)
    samples = lake.advance([30 * DAY], [1])
    level = samples.series[0, sampling.LEVEL]
    assert level < 1.9
    assert samples.profiles[0, 1, sampling.LAKE_MEAN] == pytest.approx(2 / level)

    cold = steady_weather(30, air_temperature=-15, wind_speed=3)
    lake = column(bowl(2), cold, temperature=0.5, salinity=1.0, start={"ice": 0.05})
    samples = lake.advance([30 * DAY], [1])
    assert samples.series[0, sampling.ICE] > 0.3
    assert samples.series[0, sampling.LEVEL] == pytest.approx(2)
    assert samples.profiles[0, 1, sampling.LAKE_MEAN] == pytest.approx(1)


def test_growing_ice_expels_a_solute_and_melting_ice_dilutes_it():
    def dye(air_temperature, ice):
        lake = column(
            tank(3),
            steady_weather(20, air_temperature=air_temperature, wind_speed=3),
            temperature=0.5,
            constituents=[1.0],
            start={"height": 2.0, "ice": ice},
            options={"reactor": Reactor(None, tracers=[Tracer("dye")], is_column=True)},
        )
        profiles, series = lake.advance([20 * DAY], [1])
        assert max(lake.budget().errors().values()) < 1e-9
        return profiles[0, 2, sampling.LAKE_MEAN], series[0]

    found, series = dye(-15, 0.05)
    assert series[sampling.ICE] > 0.3
    assert found == pytest.approx((2 - 0.92 * 0.05) / (2 - 0.92 * series[sampling.ICE]))

    found, series = dye(12, 0.2)
    assert series[sampling.ICE] == 0
    assert found == pytest.approx((2 - 0.92 * 0.2) / series[sampling.LEVEL])


def test_the_variable_step_shortens_in_a_storm():
    def steps(wind):
        weather = steady_weather(1, wind_speed=wind)
        lake = column(tank(3), weather, "dyresm", wind_sheltering=1.0, step=10800)
        lake.advance([DAY], [0])
        return lake.steps

    # 0.1 x 3 m over u*2 = 3.4e-4 m2/s2 is 15 minutes.
    assert steps(15.0) == pytest.approx(96, abs=3)
    assert steps(1.0) <= 12


@pytest.mark.parametrize(("salinity", "expected"), [(0, 0), (35, -1.922), (40, -2.212)])
def test_the_freezing_point_gives_the_unesco_check_values(salinity, expected):
    assert freezing_point.py_func(salinity) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", ["default", "minlake"])
@pytest.mark.parametrize(("air", "freezes"), [(-3, False), (-20, True)])
def test_brine_freezes_only_at_its_own_freezing_point(model, air, freezes):
    weather = steady_weather(40, air_temperature=air, wind_speed=6, relative_humidity=90)
    lake = column(tank(2), weather, model, temperature=1.0, salinity=120.0, sediment_heat=False)
    profiles, series = lake.advance([40 * DAY], [0])
    assert (series[0, sampling.ICE] > 0) == freezes
    coldest = freezing_point.py_func(profiles[0, 1, 0])
    assert coldest - 1e-6 <= profiles[0, 0, 0] < -1
    assert max(lake.budget().errors().values()) < 1e-9
