"""DYRESM's parts against Table 2 of Hamilton and Schladow (1997), worked apart from the engine."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from icm.column import sampling
from icm.column.forcing import Flow
from icm.kinetics.reactor import Reactor
from icm.kinetics.tracers import Tracer
from support.columns import DAY, HALINE, INERT, column, steady_weather, tank

STIRRED = INERT | {"mixing": "dyresm", "wind_sheltering": 1.0, "step": 300.0}


def two_layers(area, friction, buoyancy=2e-3, **parts):
    """Five metres of fresh water on fifteen of brackish. The wind rises after an hour."""
    return column(
        tank(20, area),
        steady_weather(2),
        salinity=lambda z: buoyancy / HALINE * (z > 5),
        stress=1000 * friction**2 * (np.arange(48) > 0),
        **STIRRED | {"layer_thickness": 0.02} | parts,
    )


def slab_speed(area, friction, buoyancy, depth):
    """The wind drives the upper layer for a quarter of the seiche's period."""
    wave = np.sqrt(buoyancy * depth * (20 - depth) / 20)
    lasting = min(np.sqrt(area / np.pi) / wave, 10800)
    return friction**2 * lasting / depth, lasting


@pytest.mark.parametrize("depth", [5.0, 17.0])
def test_diffusivity_is_dissipation_over_stability_and_fades_below_the_pycnocline(depth):
    friction, stability = 0.005, 1e-3
    lake = column(
        tank(20),
        steady_weather(1),
        salinity=lambda z: stability / HALINE * z,
        stress=1000 * friction**2,
        **INERT | {"diffusion": "dyresm", "wind_sheltering": 1.0, "layer_thickness": 0.02},
    )

    def fading(z):
        return np.exp(-((max(z - 10, 0) / (20 / np.sqrt(12))) ** 2))

    stirred = quad(fading, 0, 20)[0]
    dissipation = friction**3 / stirred * fading(depth)
    exact = 0.2 * dissipation / (stability + 12.4 / stirred * friction**2)
    found = lake.advance([1], [depth]).profiles[0, sampling.DIFFUSIVITY_ROW, 0]
    assert found == pytest.approx(exact, rel=0.02)


def test_the_winds_stirring_deepens_a_pond_which_is_too_short_for_shear():
    cubed = (1.33 * 0.008) ** 3
    exact = 0.2 * cubed / (2e-3 * 5 + 0.51 * cubed ** (2 / 3)) * DAY / 2
    lake = two_layers(1e2, 0.008)
    lake.advance([3600 + DAY / 2], [0])
    assert lake.state()["lake"]["mixed_depth"][0] - 5 == pytest.approx(exact, rel=0.04)


def test_shear_pays_for_part_of_the_deepening_of_a_long_lake():
    lake = two_layers(1e7, 0.008, step=3600.0)
    lake.advance([3600], [0])
    speed, state = slab_speed(1e7, 0.008, 2e-3, 5.0)[0], lake.state()
    state["lake"]["slab_momentum"] = 5 * speed
    lake.restore(state)
    given = lake.advance([7200], [0]).series[0, sampling.BY_SHEAR]
    deepening = lake.state()["lake"]["mixed_depth"][0] - state["lake"]["mixed_depth"][0]

    billows, cubed = 0.3 * speed**2 / (2e-3 * 5), (1.33 * 0.008) ** 3
    shear = 0.2 * speed**2 * (1 - billows / 2) + 0.3 * speed**2 * billows / 8
    assert shear > 0.2 * 2e-3 * 5
    assert given / deepening == pytest.approx(500 * shear, rel=0.05)
    exact = 0.2 * cubed * 3600 / (2e-3 * 5 + 0.51 * cubed ** (2 / 3) - shear)
    assert deepening == pytest.approx(exact, rel=0.08)


def test_billows_thicken_a_sheared_interface():
    lake = two_layers(1e7, 0.008)
    depths = np.arange(4, 10, 0.01)
    diffusivity = lake.advance([3600 + DAY / 2], depths).profiles[0, sampling.DIFFUSIVITY_ROW, :-1]
    depth = lake.state()["lake"]["mixed_depth"][0]
    buoyancy = 2e-3 * 5 / depth
    speed, lasting = slab_speed(1e7, 0.008, buoyancy, depth)
    thickness = 0.3 * speed**2 / buoyancy
    assert np.ptp(depths[diffusivity > 0]) == pytest.approx(thickness, rel=0.15)
    assert depths[diffusivity > 0].mean() == pytest.approx(depth, abs=0.05)
    assert diffusivity.max() == pytest.approx(thickness**2 / (4 * np.pi * lasting), rel=0.25)


def test_the_energy_spent_on_lifting_is_the_gain_in_potential_energy():
    lake = two_layers(1e2, 0.008)

    def potential():
        layers = lake.state()["layers"]
        heights = layers["top"] - layers["thickness"] / 2
        return 9.81 * np.sum(layers["density"] * layers["thickness"] * heights)

    lake.advance([0], [0])
    before = potential()
    series = lake.advance([3600 + DAY], [0]).series[0]
    assert series[sampling.BY_WIND] == pytest.approx(1000 * 0.1 * (1.33 * 0.008) ** 3 * DAY)
    assert series[sampling.TO_LIFTING] == pytest.approx(potential() - before, rel=0.02)
    gains = series[[sampling.BY_WIND, sampling.BY_CONVECTION, sampling.BY_SHEAR]].sum()
    assert series[[sampling.TO_LIFTING, sampling.TO_TURBULENCE]].sum() == pytest.approx(gains)


@pytest.mark.parametrize(
    ("angle", "drag", "floor"), [(None, None, 0), (85, None, 0), (None, 0.05, 0), (None, None, 30)]
)
def test_an_underflow_entrains_by_its_valleys_shape_and_drag(angle, drag, floor):
    river, slope, buoyancy = 5.0, 0.005, 0.01
    valley = {"half_angle": angle and np.radians(angle), "drag": drag, "valley_floor": floor}
    flow = Flow("river", river, [10.0, buoyancy / HALINE], slope=slope, **valley)
    lake = column(tank(10, 1e8), steady_weather(1), flows=[flow], layer_thickness=0.05, **INERT)
    lake.advance([1.0], [0])

    angle, drag = np.radians(angle or 65), drag or 0.016
    froude = np.sin(angle) * slope / drag * (1 - 0.85 * np.sqrt(drag) * np.sin(angle))
    entrainment = 0.75 * (5 * slope / froude - 5 * drag / np.sin(angle)) * froude / (3 * froude + 2)

    def swelling(_, discharge):
        def section(depth):
            return depth * (floor + np.tan(angle) * depth), floor + 2 * np.tan(angle) * depth

        wanted = discharge[0] ** 3 / (froude * buoyancy * river)
        area, top = section(brentq(lambda d: section(d)[0] ** 3 / section(d)[1] - wanted, 1e-3, 99))
        return entrainment * top * discharge / area

    exact = solve_ivp(swelling, (0, 10 / slope), [river], rtol=1e-6).y[0, -1]
    assert lake.state()["transit"][0, -1] == pytest.approx(exact, rel=0.01)


def test_a_river_joins_the_layers_only_after_it_has_crossed_the_lake():
    flow = Flow("river", 1.0, [10.0, 1.0], slope=0.01)
    lake = column(tank(10, 1e7), steady_weather(9), flows=[flow], **INERT)
    early, late = lake.advance([3600, 8 * DAY], [0]).profiles[:, 1, sampling.LAKE_MEAN] * 1e8
    assert early < 0.1 * 3600
    assert 6 * DAY * 0.99 < late < 8 * DAY


def test_a_line_sink_draws_a_layer_of_the_theoretical_thickness():
    discharge, width, frequency = 2.0, 50.0, 0.02
    lake = column(
        tank(20),
        steady_weather(1),
        salinity=lambda z: frequency**2 / HALINE * z,
        constituents=[lambda z: (z - 10) ** 2],
        flows=[Flow("outlet", -discharge, height=10.0, width=width)],
        options={"reactor": Reactor(None, tracers=[Tracer("offset")], is_column=True)},
        **INERT | {"layer_thickness": 0.05},
    )
    variance = lake.advance([60], [0]).series[0, sampling.FIRST_FLOW_ENTRY + 4]
    half_thickness = 2 * np.sqrt(discharge / width / frequency)
    assert variance == pytest.approx(half_thickness**2 * (1 / 3 - 2 / np.pi**2), rel=0.05)


@pytest.mark.parametrize(("latitude", "albedo"), [(46, 0.10), (-46, 0.06)])
def test_the_albedo_follows_the_season(latitude, albedo):
    lake = column(tank(5), steady_weather(1), "dyresm", options={"latitude": latitude})
    lake.advance([1], [0])
    assert lake.state()["lake"]["transmission"][0] == pytest.approx(1 - albedo, abs=1e-4)
