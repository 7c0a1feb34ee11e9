"""The column against exact solutions and laboratory results."""

import numpy as np
import pytest

from grids.column import ColumnGrid
from icm.column import sampling
from icm.column.forcing import Flow
from icm.column.sediment import CELL_DEPTH
from icm.weather import Record
from support.columns import DAY, HALINE, INERT, YEAR, bowl, column, daily, steady_weather, tank

LATENT = 920 * 3.335e5  # J for each m3 of ice


def cosine_error(thickness, step):
    depths, diffusivity = np.linspace(1, 9, 33), 1e-4
    lake = column(
        tank(10),
        steady_weather(2),
        temperature=lambda z: 15 + 5 * np.cos(np.pi * z / 10),
        **INERT | {"diffusion": diffusivity, "layer_thickness": thickness, "step": step},
    )
    found = lake.advance([DAY], depths).profiles[0, 0, :-1]
    exact = 15 + 5 * np.cos(np.pi * depths / 10) * np.exp(-diffusivity * (np.pi / 10) ** 2 * DAY)
    return np.sqrt(np.mean((found - exact) ** 2))


def test_a_cosine_profile_diffuses_at_second_order_in_space():
    coarse, fine = cosine_error(0.5, 120), cosine_error(0.25, 30)
    assert fine < 2e-3
    assert np.log2(coarse / fine) > 1.7


@pytest.mark.parametrize(("part", "conductivity"), [("minlake", 2.6), ("energy-balance", 2.2)])
def test_ice_grows_by_stefans_law(part, conductivity):
    # A gale of saturated air, glowing at its own temperature, holds the surface at -10 degC.
    weather = steady_weather(
        60, air_temperature=-10, wind_speed=100, relative_humidity=100, shortwave=0, longwave=271.9
    )
    lake = column(
        tank(5),
        weather,
        temperature=0.0,
        start={"ice": 0.05},
        ice=part,
        sediment_heat=False,
        transfer_factor=10,
    )
    found = lake.advance(daily(60), [0]).series[:, sampling.ICE]
    exact = np.sqrt(0.05**2 + 2 * conductivity * 10 * daily(60) / LATENT)
    np.testing.assert_allclose(found, exact, rtol=0.01)


def test_the_annual_wave_fades_and_lags_in_the_sediment():
    time = daily(5 * 365)
    frequency = 2 * np.pi / YEAR
    lake = column(
        tank(1),
        steady_weather(5 * 365),
        surface_temperature=Record(time, 12 + 8 * np.sin(frequency * time)),
        start={"sediment_temperature": 12.0},
        temperature=12.0,
        **INERT | {"diffusion": 0.01, "sediment_heat": True},
    )
    times = 4 * YEAR + 5 * DAY * np.arange(73)
    history = []
    for moment in times:
        lake.advance([moment], [0])
        history.append(lake.state()["sediment"][:, 0])
    wave = 2j * np.mean(np.array(history).T * np.exp(-1j * frequency * times), axis=1)
    damping_depth = np.sqrt(2 * 2.0 / (2300 * 0.24 * 4186.8) / frequency)
    number = (1 + 1j) / damping_depth
    exact = 8 * np.cosh(number * (10 - CELL_DEPTH)) / np.cosh(number * 10)  # no flux at 10 m
    np.testing.assert_allclose(wave, exact, atol=0.08)


def base_of_mixed_layer(lake, time, depths):
    salinity = lake.advance([time], depths).profiles[0, 1, :-1]
    return depths[np.argmax(np.diff(salinity))] + 0.5 * (depths[1] - depths[0])


@pytest.mark.parametrize("step", [120, None])
def test_the_closure_deepens_as_kato_and_phillips_measured(step):
    friction, frequency = 0.01, 0.01
    lake = column(
        tank(50),
        steady_weather(2),
        "mellor-yamada",
        salinity=lambda z: frequency**2 / HALINE * z,
        stress=1000 * friction**2,
        surface_heat="none",
        wind_sheltering=1.0,
        step=step,
    )
    for hours in (12, 20, 30):
        found = base_of_mixed_layer(lake, 3600 * hours, np.arange(1, 49, 0.1))
        assert found == pytest.approx(1.05 * friction * np.sqrt(3600 * hours / frequency), rel=0.1)


@pytest.mark.parametrize(
    ("model", "entrainment"),
    [("resqual", 0.0), ("minlake", 0.0), ("classic", 0.0), ("default", 0.05), ("dyresm", 0.2)],
)
def test_convection_deepens_as_the_root_of_time(model, entrainment):
    # Salt put in at the surface drives it, since density is linear in salt and not in heat.
    buoyancy_flux, frequency = 5e-8, 0.01
    lake = column(
        tank(30),
        steady_weather(3),
        model,
        salinity=lambda z: frequency**2 / HALINE * z,
        flows=[Flow("brine", loads=[0.0, 1e6 * buoyancy_flux / HALINE], opening=0.05)],
        surface_heat="none",
        diffusion=0.0,
    )
    depths = np.arange(0, 30, 0.05)
    for days in (1, 3):
        salinity = lake.advance([days * DAY], depths).profiles[0, 1, :-1]
        found = depths[np.argmax(salinity > salinity[0] + 5e-4)]
        exact = np.sqrt(2 * (1 + 2 * entrainment) * buoyancy_flux * days * DAY) / frequency
        assert found == pytest.approx(exact, rel=0.05)


def test_wind_energy_deepens_a_linear_profile_as_the_cube_root_of_time():
    friction, frequency = 0.005, 0.02
    lake = column(
        tank(30),
        steady_weather(4),
        salinity=lambda z: frequency**2 / HALINE * z,
        stress=1000 * friction**2,
        **INERT | {"mixing": "resqual", "wind_sheltering": 1.0},
    )
    exact = (12 * friction**3 * 4 * DAY / frequency**2) ** (1 / 3)
    assert base_of_mixed_layer(lake, 4 * DAY, np.arange(0, 30, 0.05)) == pytest.approx(
        exact, rel=0.04
    )


def test_shoals_take_the_winds_work_over_them():
    # Deepening by dh takes the energy N2 (h - centre)^2 A(h) dh, here with A = A0 (1 - h / H).
    friction, frequency, depth = 0.005, 0.02, 20.0

    def mixed_depth(loss):
        lake = column(
            ColumnGrid.from_depths([0, depth], [1e6, 0]),
            steady_weather(4),
            salinity=lambda z: frequency**2 / HALINE * z,
            stress=1000 * friction**2,
            **INERT | {"mixing": "resqual", "wind_sheltering": 1.0, "shoal_loss": loss},
        )
        return base_of_mixed_layer(lake, 4 * DAY, np.arange(0, 19, 0.05))

    h = np.linspace(1e-3, 19, 4000)
    share = 1 - h / depth
    centre = (h**2 / 2 - h**3 / (3 * depth)) / (h - h**2 / (2 * depth))
    lifting = frequency**2 * (h - centre) ** 2 * share
    for loss, working in ((0.0, 1.0), (1.0, share)):
        time = np.cumsum(lifting / (friction**3 * working)) * (h[1] - h[0])
        assert mixed_depth(loss) == pytest.approx(np.interp(4 * DAY, time, h), rel=0.03)


def salt_centre(lake, time):
    """The depth and the temperature at which a trace of salt, brought by an inflow, has settled."""
    depths = np.arange(0, 20, 0.05)
    temperature, salt = lake.advance([time], depths).profiles[0, :2, :-1]
    return np.average(depths, weights=salt), np.average(temperature, weights=salt)


def inflow_into_stratified_lake(part, temperature, **flow):
    times = np.array([0.5, 1.5]) * DAY
    pulse = Record(times, np.array([0.5, 0.0]), DAY)
    return column(
        bowl(20),
        steady_weather(20),
        temperature=lambda z: 25 - 0.9 * z,
        flows=[Flow("river", pulse, [temperature, 1e-4], **flow)],
        **INERT | {"inflow": part},
    )


@pytest.mark.parametrize("part", ["resqual", "dyresm"])
def test_an_inflow_that_entrains_nothing_settles_at_its_own_density(part):
    depth, temperature = salt_centre(
        inflow_into_stratified_lake(part, 16, groundwater=True), 2 * DAY
    )
    assert depth == pytest.approx(10, abs=0.2)
    assert temperature == pytest.approx(16, abs=0.1)


@pytest.mark.parametrize("part", ["resqual", "dyresm"])
def test_a_river_settles_at_the_density_of_its_diluted_water(part):
    # Entrained water is warmer than the river, so it stops above its undiluted level of 17.8 m.
    depth, temperature = salt_centre(inflow_into_stratified_lake(part, 9, slope=0.005), 20 * DAY)
    assert 3 < depth < 15
    assert temperature == pytest.approx(25 - 0.9 * depth, abs=0.5)


def test_a_plunging_river_on_a_steep_slope_is_diluted_as_resqual_says():
    # 1.8 volumes of the upper water at 20 degC join each volume at 6 degC, which makes 15 degC.
    lake = column(
        tank(20),
        steady_weather(1),
        temperature=lambda z: np.interp(z, [0, 1, 1.01, 20], [20, 20, 16, 4]),
        flows=[Flow("river", 1.0, [6.0, 1e-4], slope=1.0, width=50.0)],
        **INERT | {"inflow": "resqual", "layer_thickness": 0.05},
    )
    assert salt_centre(lake, 3600)[1] == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("part", ["resqual", "dyresm"])
def test_a_warm_river_stays_at_the_surface(part):
    assert salt_centre(inflow_into_stratified_lake(part, 28), 2 * DAY)[0] < 0.3
