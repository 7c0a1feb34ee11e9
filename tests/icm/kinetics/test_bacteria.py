import numpy as np
import pandas as pd
import pytest

from icm.kinetics.bacteria import PLAIN_WATER
from icm.kinetics.sky import SHORTWAVE, Sky
from icm.kinetics.tracers import Tracer
from support.boxes import DAY, Water

COLIFORM = Tracer("coliform", bacteria=True)


def test_two_sunny_days_in_a_box(shared_data):
    exact = pd.read_csv(shared_data / "exact_solutions" / "bacteria.csv")["count"]
    table = np.repeat(Sky.steady().table, 48, axis=0)
    angle = np.pi * (np.clip(np.arange(25), 6, 18) - 6) / 12
    table[:, SHORTWAVE] = np.tile(-np.diff(np.cos(angle)) * 600 * 12 / np.pi, 2)
    settings = {"background_extinction": 1.5, "coliform.settling": 0.5 / DAY}
    water = Water(
        PLAIN_WATER, 2.0, {"coliform": 1e5}, temperature=25.0, settings=settings,
        sky=Sky(table, heats=False), tracers=[COLIFORM],
    )  # fmt: skip
    counts = [water.run(1 / 24)["coliform"][0] for _ in exact[1:]]
    assert np.abs(np.log10(counts / exact[1:])).max() < 1e-4
    assert water.budget.errors()["coliform"] < 1e-12


def test_salt_kills_and_mud_shelters():
    def survivors(mud, salinity):
        tracers = [COLIFORM, Tracer("mud", extinction=0.05)]
        settings = {"salinity": salinity, "coliform.attached": 0.0}
        start = {"coliform": 1.0, "mud": mud}
        water = Water(PLAIN_WATER, 1.0, start, settings=settings, tracers=tracers, light=50.0)
        assert water["light_extinction"] == pytest.approx(1 + 0.05 * mud)
        return water.run(1)["coliform"][0]

    assert survivors(0, 30) / survivors(0, 0) == pytest.approx(np.exp(-0.6))
    assert survivors(1e6, 0) == pytest.approx(np.exp(-0.8), rel=1e-3)
    assert survivors(0, 0) < 0.1 * survivors(1e6, 0)
