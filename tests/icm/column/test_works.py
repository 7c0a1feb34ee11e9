"""Bubble plumes, and outlets that seek a temperature."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from icm.column import sampling
from icm.column.forcing import Flow
from support.columns import DAY, HALINE, INERT, bowl, column, daily, steady_weather, tank

RELEASED = sampling.FIRST_FLOW_ENTRY + 2


def summer(depth):
    return 25 - 0.8 * depth


@pytest.mark.parametrize("diffusers", [1, 8])
def test_a_plume_lifts_what_the_entrainment_equations_give(diffusers):
    air = 0.04

    def rising(height, state):
        flux, momentum = state
        gas = air / diffusers * 10.33 / (10.33 + 20 - height)
        return 2 * 0.117 * np.sqrt(np.pi * momentum), 9.81 * gas / (momentum / flux + 0.3)

    first = np.pi * 0.1**2 * np.array([0.1, 0.1**2])
    exact = diffusers * solve_ivp(rising, (0, 20), first, rtol=1e-8).y[0, -1]
    flow = Flow("bubbler", air=air, diffusers=diffusers, depth=20.0)
    lake = column(tank(21), steady_weather(1), flows=[flow], **INERT)
    before = lake.volumes.volume
    lake.advance([1.0], [0])
    assert np.max(lake.volumes.volume - before) == pytest.approx(exact, rel=0.04)


def test_a_plume_destratifies_with_a_few_percent_of_the_airs_work():
    # Bubblers are known to turn at most about 15% of that work into potential energy.
    flow = Flow("bubbler", air=0.02, diffusers=4, height=0.5)
    lake = column(
        tank(20, 2e5),
        steady_weather(60),
        salinity=lambda z: 1e-3 / HALINE * z,
        flows=[flow],
        **INERT,
    )
    depths = np.arange(0.05, 20, 0.1)
    first, soon, last = lake.advance([0, DAY, 60 * DAY], depths).profiles[:, 1, :-1]
    lifting = 1000 * HALINE * 2e5 * 0.1 * np.sum((first - soon) * depths)
    assert 0.02 < lifting / (101325 * 0.02 * np.log(1 + 19.5 / 10.33) * DAY) < 0.15
    assert np.ptp(last[:180]) < 0.05 * np.ptp(first)
    assert max(lake.budget().errors().values()) < 1e-9


def tower(target, part="dyresm", days=3, discharge=-1.0):
    flow = Flow("tower", discharge, ports=[17.0, 4.0, 11.0], target=target)
    lake = column(
        bowl(20), steady_weather(days), temperature=summer, flows=[flow], withdrawal=part, **INERT
    )
    return lake, lake.advance(daily(days)[1:], [0]).series


@pytest.mark.parametrize("part", ["resqual", "dyresm"])
@pytest.mark.parametrize("target", [15.0, 20.0])
def test_an_outlet_blends_its_ports_to_meet_a_temperature(part, target):
    lake, series = tower(target, part)
    np.testing.assert_allclose(series[:, RELEASED], target, atol=0.05)
    np.testing.assert_allclose(series[:, sampling.FIRST_FLOW_ENTRY], -1.0)
    assert lake.off_target == {"tower": 0.0}
    assert max(lake.budget().errors().values()) < 1e-9


@pytest.mark.parametrize(("target", "port"), [(5.0, 16.0), (30.0, 3.0)])
def test_a_target_beyond_reach_takes_the_nearest_port_and_is_counted(target, port):
    lake, series = tower(target, days=1, discharge=-0.1)
    assert series[0, RELEASED] == pytest.approx(summer(port), abs=0.3)
    assert lake.off_target == {"tower": DAY}


def test_ports_fall_dry_in_turn():
    lake, series = tower(30.0, days=30, discharge=-5.0)
    assert series[-1, sampling.LEVEL] == pytest.approx(3.5)
    assert series[:20, sampling.FIRST_FLOW_ENTRY] == pytest.approx(-5.0)
    assert lake.shortfalls["tower"] > 0
