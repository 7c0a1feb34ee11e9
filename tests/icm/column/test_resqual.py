"""RESQUAL II's flows and Fang and Stefan's winter, against their printed equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from icm.column import sampling
from icm.column.forcing import Aquifer, Flow
from icm.kinetics.reactor import Reactor
from icm.kinetics.tracers import Tracer
from support.columns import DAY, HALINE, INERT, column, daily, steady_weather, tank

RESQUAL = INERT | {"inflow": "resqual", "withdrawal": "resqual", "layer_thickness": 0.05}


def swollen(depth, **river):
    """How many times its volume a dense river has become, when it reaches the bed."""
    flow = Flow("river", 2.0, [10.0, 0.01 / HALINE], width=20.0, **river)
    lake = column(tank(depth), steady_weather(1), flows=[flow], start={"height": depth}, **RESQUAL)
    lake.advance([0], [0])
    before = lake.volumes.volume[-1]
    lake.advance([1.0], [0])
    return (lake.volumes.volume[-1] - before) / 2.0


@pytest.mark.parametrize(("given", "dilution"), [(None, 1.8), (0.0, 0.0), (0.7, 0.7)])
def test_the_dilution_at_the_plunge_point_can_be_set(given, dilution):
    # It plunges at 1.6 m, which is the whole depth but for the last layer.
    found = swollen(1.65, slope=1.0, plunge_dilution=given)
    assert found == pytest.approx(1 + dilution, rel=0.02)


def test_an_underflow_entrains_by_its_richardson_number():
    slope, critical = 0.02, (0.1**2 / 0.01) ** (1 / 3)
    drag, drive = 0.5 * 0.25 * 0.0015 + 0.02, 0.75 * slope
    richardson = (drag + np.sqrt(drag**2 + 4 * 0.0015 * drive)) / (2 * drive)
    # IV-20 and IV-21: dq/dx = beta / F x q / h, and h grows as q, since the buoyancy's flux holds.
    exact = 1 + 0.0015 * richardson ** (-4 / 3) / critical * (20 - 1.6 * critical) / slope
    assert swollen(20, slope=slope, plunge_dilution=0.0) == pytest.approx(exact, rel=0.02)


def test_an_outlet_reaches_as_far_as_its_velocity_head_lifts_water():
    stability, speed = 1e-3, 0.1
    lake = column(
        tank(20),
        steady_weather(1),
        salinity=lambda z: stability / HALINE * z,
        constituents=[lambda z: (z - 10) ** 2],
        flows=[Flow("outlet", -10 * speed, height=10.0, width=10.0)],
        options={"reactor": Reactor(None, tracers=[Tracer("offset")], is_column=True)},
        **RESQUAL,
    )
    variance = lake.advance([60], [0]).series[0, sampling.FIRST_FLOW_ENTRY + 4]
    assert variance == pytest.approx((0.5 + speed / np.sqrt(2 * stability)) ** 2 / 3, rel=0.05)


@pytest.mark.parametrize("river", [3.0, 9.0], ids=["losing", "gaining"])
def test_seepage_follows_the_head(river):
    permeance, thickness = 0.1, 5.8
    flow = Flow("seepage", values=[10.0], groundwater=True, aquifer=Aquifer(river, permeance, -5.8))
    lake = column(tank(10), steady_weather(20), flows=[flow], start={"height": 6.0}, **INERT)
    level = lake.advance(daily(20), [0]).series[:, sampling.LEVEL]

    def falling(_, stage):  # IV-30, with stages from the top of the confined part
        return -permeance * ((stage**2 - river**2) / 2 + thickness * (stage - river)) / 1e6

    exact = solve_ivp(falling, (0, 20 * DAY), [6.0], t_eval=daily(20), rtol=1e-8).y[0]
    np.testing.assert_allclose(level, exact, atol=0.005)
    assert max(lake.budget().errors().values()) < 1e-9


def test_the_mixed_layer_diffuses_by_the_wind_speed():
    lake = column(tank(10), steady_weather(1, wind_speed=4.4704), "resqual", wind_sheltering=1.0)
    found = lake.advance([60], [2]).profiles[0, sampling.DIFFUSIVITY_ROW, 0]
    assert found == pytest.approx(28 * 10**1.3 / DAY)


def test_diffusivity_under_ice_follows_stability_and_the_beds_heat():
    lake = column(
        tank(20),
        steady_weather(1, air_temperature=-5),
        "minlake",
        temperature=3.0,
        salinity=lambda z: 1e-3 / (9.81 * 0.8e-3) * np.minimum(z, 15),
        start={"ice": 0.3, "sediment_temperature": 3.01},
        layer_thickness=0.02,
    )
    middle, low = lake.advance([1], [10, 18.72]).profiles[0, sampling.DIFFUSIVITY_ROW, :2]
    assert middle == pytest.approx(8.98e-4 * 1e-3**-0.43 / DAY, rel=0.01)
    heating = lake.state()["lake"]["bed_heating"][0]
    assert low == pytest.approx(heating / (4.186e6 * 0.623) * (1 + 0.65), rel=0.03)


def test_warm_wind_melts_snow_by_fang_and_stefans_equations():
    air = {"air_temperature": 5, "wind_speed": 4, "relative_humidity": 100, "shortwave": 0}
    lake = column(
        tank(5), steady_weather(1, **air), "minlake", temperature=0.0, start={"ice": 1, "snow": 0.3}
    )
    melted = 0.3 - lake.advance([DAY], [0]).series[0, sampling.SNOW]
    assert melted == pytest.approx(0.000376 * 4 * 9 + 1.18e-3 * 4 * (8.72 - 6.11), rel=0.01)
