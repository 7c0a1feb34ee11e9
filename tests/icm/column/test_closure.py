"""The closure's currents and turbulence, as they are written out."""

import numpy as np
import pytest

from icm.column import sampling
from support.columns import DAY, HALINE, column, steady_weather, tank

FRICTION, DEPTHS = 0.01, np.arange(0.05, 60, 0.1)


def blown(hours, **parts):
    lake = column(
        tank(60),
        steady_weather(2),
        "mellor-yamada",
        salinity=lambda z: 1e-4 / HALINE * z,
        stress=1000 * FRICTION**2,
        options={"latitude": 30},
        **{"surface_heat": "none", "wind_sheltering": 1.0, "step": 60.0} | parts,
    )
    return lake.advance(3600 * np.array(hours), DEPTHS).profiles[:, :, :-1]


def test_the_transport_turns_with_the_earth_unless_told_not_to():
    coriolis, time = 7.2921e-5, DAY / 4
    turned, straight = (blown([6], rotation=on)[0] for on in (True, False))
    rows = [sampling.EAST_ROW, sampling.NORTH_ROW]
    exact = np.array([np.sin(coriolis * time), np.cos(coriolis * time) - 1]) / coriolis
    np.testing.assert_allclose(0.1 * turned[rows].sum(1), FRICTION**2 * exact, rtol=0.01)
    np.testing.assert_allclose(0.1 * straight[rows].sum(1), [FRICTION**2 * time, 0], rtol=0.01)


def test_production_closes_the_budgets_of_kinetic_and_potential_energy():
    # Jewell's equations 10.5 and 10.6.
    before, now, after = blown([11.5, 12, 12.5], rotation=False)
    gain = 0.1 * np.sum(after[sampling.EAST_ROW] ** 2 - before[sampling.EAST_ROW] ** 2) / 7200
    work = FRICTION**2 * now[sampling.EAST_ROW, 0]
    assert 0.1 * now[sampling.SHEAR_ROW, 1:].sum() == pytest.approx(work - gain, rel=0.1)
    lifting = -0.1 * HALINE * np.sum((after[1] - before[1]) * DEPTHS) / 3600
    assert -0.1 * now[sampling.BUOYANCY_ROW].sum() == pytest.approx(lifting, rel=0.1)
    assert now[sampling.TURBULENCE_ROW, 2] == pytest.approx(3.25 * FRICTION**2, rel=0.15)
