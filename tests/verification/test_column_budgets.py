"""Every model over whole seasons: budgets, convergence and resuming."""

import numpy as np
import pytest

from icm.column import sampling
from icm.column.forcing import Flow
from icm.column.models import MODELS
from icm.column.sediment import CELL_THICKNESS, SEDIMENT_HEAT_CAPACITY, bed_bands
from icm.kinetics.reactor import Reactor
from icm.kinetics.tracers import Tracer
from icm.weather import Record
from support.columns import DAY, bowl, column, daily, northern_weather


def river_lake(model, days, **parts):
    weather = northern_weather(days)
    flood = Record(weather.time, 0.3 + 0.25 * np.sin(weather.time / (9 * DAY)))
    warmth = Record(weather.time, np.maximum(0.7 * weather.air_temperature, 1.0))
    flows = [
        Flow("river", flood, [warmth, 0.05, 1.0]),
        Flow("outlet", -0.15, height=6.0),
        Flow("seepage", -0.02, groundwater=True),
    ]
    options = {"latitude": 46, "reactor": Reactor(None, tracers=[Tracer("dye")], is_column=True)}
    return column(
        bowl(15), weather, model, temperature=6.0, constituents=[0.0], flows=flows,
        options=options, **parts,
    )  # fmt: skip


def sediment_heat(lake):
    areas = np.diff(bed_bands(lake.grid)[0])
    return SEDIMENT_HEAT_CAPACITY * CELL_THICKNESS @ lake.state()["sediment"] @ areas


@pytest.mark.parametrize("model", MODELS)
def test_budgets_close_over_ten_years_with_ice(model):
    lake = river_lake(model, 3650, sediment_heat=True, layer_thickness=0.5, step=3600)
    stored = sediment_heat(lake)
    ice = lake.advance(daily(3650), [0]).series[1:, sampling.ICE].reshape(10, 365)
    assert (ice.max(axis=1) > 0.1).all()
    assert (ice[:, 60:120] == 0).all()
    budget = lake.budget()
    assert max(budget.errors().values()) < 1e-9
    given = budget.amount("heat", "process", "sediment heat")
    assert stored - sediment_heat(lake) == pytest.approx(given, abs=1e-9 * stored)


@pytest.mark.parametrize("model", MODELS)
def test_halving_the_layers_and_the_step_changes_little(model):
    usual = river_lake(model, 365)
    halved = river_lake(
        model, 365, layer_thickness=usual.model.layer_thickness / 2, step=usual.model.step / 2
    )
    coarse, fine = (
        lake.advance(daily(365), np.arange(0.5, 14)).profiles[:, 0, :-1] for lake in (usual, halved)
    )
    assert np.ptp(coarse[90]) > 2, "the lake should stratify"
    assert np.sqrt(np.mean((coarse - fine) ** 2)) < 0.2


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("day", [75, 280], ids=["during an inflow", "in midwinter"])
def test_a_resumed_run_gives_the_same_bits(model, day):
    whole, first, second = (river_lake(model, 300, layer_thickness=0.5) for _ in range(3))
    expected = whole.advance(daily(300), [1, 10])
    before = first.advance(daily(day), [1, 10])
    assert (before.series[-1, sampling.ICE] > 0) == (day == 280)
    if model == "dyresm" and day == 75:
        assert first.state()["transit"].any()
    second.restore(first.state())
    after = second.advance(daily(300)[day + 1 :], [1, 10])
    assert after.profiles.tobytes() == expected.profiles[day + 1 :].tobytes()
    for name, array in whole.state().items():
        assert second.state()[name].tobytes() == array.tobytes(), name
