import numpy as np
import pandas as pd
import pytest

from ch2d.analysis import grain_stress as grains
from ch2d.analysis.fetch import Exposure
from support.prescribed_flows import box


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_waves_and_stresses_match_the_worked_values(shared_data, precision):
    table = pd.read_csv(shared_data / "exact_solutions" / "waves_and_stress.csv")
    given = {name: column.to_numpy(precision) for name, column in table.items()}
    height, period = grains.wind_wave(given["wind_speed"], given["fetch"], given["depth"])
    orbit = grains.orbital_velocity(height, period, given["depth"])
    waves = grains.wave_stress(orbit, period, 1e-4)
    current = grains.current_stress(given["current"], given["depth"], 1e-4)
    peak = grains.peak_stress(current, waves, np.cos(np.radians(given["angle"])))
    found = {"height": height, "period": period, "orbital_velocity": orbit, "wave_stress": waves}
    for name, values in (found | {"current_stress": current, "peak_stress": peak}).items():
        assert values.dtype == precision
        assert values == pytest.approx(given[name], rel=0.005), name


def test_fetch_ends_at_land_and_grows_beyond_an_open_edge():
    grid = box(41, 41, 4100, 4100, depth=np.linspace(1, 5, 41))
    west = np.zeros_like(grid.edge_i), np.zeros_like(grid.edge_j)
    west[0][:, 0] = True
    land, middle = np.zeros(grid.shape, bool), 20 * 41 + 20
    slant = np.mean(1 / np.cos(np.radians(np.arange(-15, 16, 5))))
    exposure = Exposure(grid, west, 7000.0, land)
    assert exposure.upwind(90)[:, middle] == pytest.approx([2050 * slant, -4.0], rel=0.01)
    assert exposure.upwind(270)[0, middle] == pytest.approx(2050 * slant + 7000, rel=1e-3)
    land[:, 15] = True
    sheltered = Exposure(grid, west, 7000.0, land).upwind(270)
    assert sheltered[0, middle] == pytest.approx(450 * slant, rel=1e-3)
