"""The default model's own parts: the air's stability, the shore, and internal seiches."""

from dataclasses import replace

import numpy as np
import pytest

from icm.column import sampling
from icm.column.models import MODELS
from support.columns import DAY, HALINE, INERT, YEAR, column, steady_weather, tank


def sensible_transfer(air, wind):
    """The speed that carries heat between water at 15 degC and air as moist as its surface."""
    humidity = 100 * np.exp(17.269 * (15 / 252.29 - air / (air + 237.29)))
    weather = steady_weather(1, air_temperature=air, wind_speed=wind, longwave=391, shortwave=0)
    weather = replace(weather, relative_humidity=np.full(24, humidity))
    lake = column(tank(10, 1.0), weather, temperature=15.0, shore_height=0.0)
    lake.advance([1.0], [0])
    flux = lake.budget().amount("heat", "process", "sensible heat")
    return flux / (1005 * 101325 / (287.05 * (air + 273.15)) * (air - 15))


def test_a_warm_lake_loses_heat_in_a_calm_as_a_warm_plate_does():
    # Nu = 0.15 Ra^(1/3), with air's diffusivity and viscosity.
    plate = 0.15 * (9.81 / 283 * 8 * 2.1e-5**2 / 1.45e-5) ** (1 / 3)
    assert sensible_transfer(7, 0.0) == pytest.approx(plate, rel=0.1)


def test_stable_air_carries_less_heat_and_a_gale_makes_it_neutral():
    neutral = MODELS["default"].neutral_transfer
    richardson = 9.81 * 10 * 5 / (293 * 3**2)
    assert sensible_transfer(20, 3) == pytest.approx(3 * neutral / (1 + 10 * richardson), rel=0.05)
    assert sensible_transfer(10, 3) > 3 * neutral
    assert sensible_transfer(20, 20) / sensible_transfer(10, 20) == pytest.approx(1, abs=0.07)


def test_a_higher_shore_shelters_and_shades_more_whatever_the_diffusion():
    def chosen(**keys):
        return replace(MODELS["default"], **keys).for_lake(10, 3e5, 0.5)

    bare, wooded = chosen(shore_height=0.0), chosen()
    assert wooded.wind_sheltering < 0.5 < bare.wind_sheltering == 1
    assert wooded.sunlight(3e5) < bare.sunlight(3e5) == 1
    assert chosen(diffusion="minlake").wind_sheltering == wooded.wind_sheltering


def test_seiches_lift_water_with_a_fixed_share_of_the_winds_work():
    friction, frequency, depths = 0.005, 0.06, np.arange(0.05, 40, 0.1)
    lake = column(
        tank(40),
        steady_weather(12),
        salinity=lambda z: frequency**2 / HALINE * z,
        stress=1000 * friction**2,
        **INERT | {"diffusion": "default", "wind_sheltering": 1.0},
    )
    profiles, series = lake.advance([11 * DAY, 12 * DAY], depths)
    lifting = HALINE * 0.1 * np.sum((profiles[0, 1, :-1] - profiles[1, 1, :-1]) * depths) / DAY
    power = (
        lake.model.seiche_share * friction**2 * (0.05 + frequency * 30 * np.arctan(40 / 30) / np.pi)
    )
    assert lifting == pytest.approx(0.15 * power, rel=0.06)
    speed = np.sqrt(series[1, sampling.SEICHE_ENERGY] / 1000 / 40)
    assert 0.002 * speed**3 == pytest.approx(power, rel=0.06)


@pytest.mark.parametrize(("model", "keeps"), [("default", True), ("classic", False)])
def test_a_great_lake_keeps_its_halocline_for_ten_years(model, keeps):
    lake = column(
        tank(400, 2.5e9),
        steady_weather(3650, air_temperature=22, wind_speed=3),
        model,
        temperature=24.0,
        salinity=lambda z: np.interp(z, [240, 270], [1, 3]),
        layer_thickness=1.0,
        step=4 * 3600.0,
    )
    above, below = lake.advance([10 * YEAR], [200, 310]).profiles[0, 1, :2]
    assert (below - above > 1.8) == keeps
