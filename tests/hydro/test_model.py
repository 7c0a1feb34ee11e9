import pickle
from dataclasses import replace

import numpy as np
import pytest

from ch2d.hydro import layout, model
from ch2d.hydro.cholesky import planning
from ch2d.hydro.inputs import FlowSettings, Forcing, Harmonic, Source, TimeSeries, Wind
from ch2d.hydro.model import FlowBlowUp, FlowModel
from grids.curvilinear import CurvilinearGrid
from support.channels import (
    constant,
    grid_of,
    net_inflow,
    open_ends,
    record,
    rectangle,
    river,
    sea,
)
from support.random_bays import DURATION, random_bay
from support.reliefs import roughened

both_solvers = pytest.mark.parametrize("solver", ["adi", "coupled"])


def pond(**settings):
    return grid_of(rectangle(1000, 500, 10, 5), -1.0), FlowSettings(**settings)


def assert_same_bits(one, other):
    for name, values in one.state().items():
        assert values.tobytes() == other.state()[name].tobytes(), name


@pytest.mark.parametrize("relief", [False, True])
# The last four have a narrow cell at the sea, whose outflow must not drive itself on.
@pytest.mark.parametrize("seed", [*range(32), 109, 144, 147, 276])
def test_random_bays_keep_their_water_and_stay_finite(seed, relief):
    grid, settings, forcing = random_bay(seed, relief)
    flow = FlowModel(grid, replace(settings, solver=["auto", "adi"][seed % 2]), forcing)
    interval = DURATION / 12
    for count in range(1, 7):
        before = flow.volume()
        flow.advance(count * interval)
        means = flow.take_mean_flows()
        gain = net_inflow(means)
        for source, discharge in zip(forcing.sources, means.source_discharge, strict=True):
            gain[source.cell] += discharge
        change = flow.volume() - before
        assert np.abs(change - gain * interval)[grid.water].max() < 1e-12 * before.max()
        supplied = means.boundary_discharge.sum() + means.source_discharge.sum()
        assert abs(change.sum() - supplied * interval) < 1e-12 * before.sum()
        assert flow.volume().min() >= 0
        assert not means.discharge_i[~grid.open_i & (forcing.boundary_i < 0)].any()
        assert not means.discharge_j[~grid.open_j & (forcing.boundary_j < 0)].any()
        # No more than a fall of the largest head in these bays, about 3 m, could give.
        assert np.hypot(*flow.velocity())[grid.water].max() < 8


@both_solvers
@pytest.mark.parametrize("seed", [0, 4, 19])
@pytest.mark.parametrize("relief", [False, True])
def test_a_restored_model_carries_on_to_the_same_bits(seed, solver, relief):
    grid, settings, forcing = random_bay(seed, relief)
    settings = replace(settings, solver=solver, stokes_drift=True)
    whole, resumed = FlowModel(grid, settings, forcing), FlowModel(grid, settings, forcing)
    whole.advance(7000)
    resumed.advance(500)
    resumed.restore(whole.state())
    for flow in (whole, resumed):
        flow.advance(DURATION)
    assert_same_bits(whole, resumed)


@both_solvers
@pytest.mark.parametrize("seed", range(6))
def test_still_water_stays_still_on_any_relief(seed, solver):
    grid, settings, _ = random_bay(seed, relief=True)
    flow = FlowModel(grid, replace(settings, solver=solver, initial_level=-1.3))
    level, volume = flow.level(), flow.volume()
    flow.advance(DURATION)
    assert np.nanmax(np.abs(flow.level() - level)) < 1e-10
    assert np.abs(flow.volume() - volume).max() < 1e-10 * volume.max()
    assert np.nanmax(np.hypot(*flow.velocity())) < 1e-10


def test_a_state_from_another_grid_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        FlowModel(*pond()).restore(FlowModel(*random_bay(0)).state())


@both_solvers
@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("relief", [False, True])
def test_bands_and_threads_give_the_same_bits(monkeypatch, solver, threads, relief):
    random = np.random.default_rng(3)
    bed = np.where(random.random((100, 9)) < 0.1, np.nan, random.uniform(-4, 0.3, (100, 9)))
    grid = grid_of(rectangle(1000, 8000, 9, 100), bed)
    grid = grid.replace(x_node=grid.x_node + 0.4 * grid.y_node)
    grid = roughened(grid, 3) if relief else grid
    forcing = open_ends(grid, river(50), sea(0.3), wind=Wind(constant(5), constant(12)))
    settings = FlowSettings(latitude=50, solver=solver)
    monkeypatch.setattr(planning, "_PARTED_FROM", 1)
    plain = FlowModel(grid, settings, forcing)
    monkeypatch.setattr(layout, "_BAND_SIZE", 1)
    monkeypatch.setattr(model, "CELLS_PER_THREAD", 1)
    shared = FlowModel(grid, replace(settings, threads=threads), forcing)
    for flow in (plain, shared):
        flow.advance(600)
    assert_same_bits(plain, shared)


@pytest.mark.parametrize("turn", [1, 1j, np.exp(0.7j)])
@pytest.mark.parametrize("storage", ["transposed", "flipped"])
@pytest.mark.parametrize(("solver", "tolerance"), [("coupled", 1e-9), ("adi", 5e-4)])
def test_results_do_not_depend_on_how_the_grid_is_stored(solver, tolerance, storage, turn):
    """In m and m/s. The coupled solver has no splitting error, so it agrees to round-off."""
    x, y = rectangle(6000, 3000, 24, 12, skewed=True)
    grid = grid_of((x, y), lambda x, y: -2 - x / 1500 - np.sin(y / 700))
    if solver == "coupled":
        grid.bed_elevation[4:7, 10:13] = np.nan
        grid = grid.replace()
    ends = open_ends(grid, river(80), sea(0, Harmonic(0.3, 20_000, np.pi / 2)))
    marks = (ends.boundary_i, np.full(grid.edge_j.shape, -1))

    def run(store, turn, marks):
        nodes, wind = store(x + 1j * y) * turn, (6 + 8j) * turn
        stored = CurvilinearGrid(nodes.real, nodes.imag, store(grid.bed_elevation))
        wind = Wind(constant(wind.real), constant(wind.imag))
        forcing = Forcing(ends.boundaries, *map(store, marks), wind=wind)
        flow = FlowModel(stored, FlowSettings(latitude=45, solver=solver), forcing)
        flow.advance(40_000)
        u, v = flow.velocity()
        return np.array([store(flow.level()), store(u + 1j * v) / turn])

    if storage == "transposed":
        other = run(np.transpose, turn, marks[::-1])
    else:
        other = run(np.fliplr, turn, marks)
    difference = np.nanmax(np.abs(other - run(np.asarray, 1, marks)))
    print(f" {difference:.1e}", end=" ")
    assert difference < tolerance


@both_solvers
def test_a_pump_takes_only_what_is_there(solver):
    grid, settings = pond(solver=solver)
    grid = grid.replace(closed_i=np.ones((5, 11)), closed_j=np.ones((6, 10)))
    flow = FlowModel(grid, settings, Forcing(sources=(Source((2, 3), constant(-10)),)))
    flow.advance(3600)
    assert flow.take_mean_flows().source_discharge * 3600 == pytest.approx([-10_000])
    assert flow.source_shortfall == pytest.approx([26_000])
    assert flow.volume()[2, 3] == pytest.approx(0, abs=1e-9)


@both_solvers
def test_a_huge_pump_drains_its_pond_without_blowing_up(solver):
    flow = FlowModel(*pond(solver=solver), Forcing(sources=(Source((2, 3), constant(-1e6)),)))
    flow.advance(20_000)
    taken = 500_000 - flow.volume().sum()
    assert taken > 400_000
    assert flow.source_shortfall == pytest.approx([1e6 * 20_000 - taken], rel=1e-12)


def test_a_pump_that_its_neighbours_can_feed_has_no_shortfall():
    """In one step it takes more than its own cell holds."""
    grid = grid_of(rectangle(400, 400, 20, 20), -2.0)
    forcing = open_ends(grid, sea(), sources=(Source((10, 10), constant(-20)),))
    flow = FlowModel(grid, FlowSettings(step=60.0), forcing)
    flow.advance(7200)
    assert flow.source_shortfall == [0]


def test_a_river_that_takes_water_out_reports_its_shortfall():
    grid, settings = pond()
    flow = FlowModel(grid, settings, open_ends(grid, river(-500)))
    flow.advance(10_000)
    assert flow.boundary_shortfall == pytest.approx([5e6 - (5e5 - flow.volume().sum())])


def test_a_river_fills_a_dry_basin_with_the_exact_volume_of_its_series():
    grid, settings = pond(initial_level=-5.0)
    flood = TimeSeries(np.array([100.0, 130.0, 1000.0, 5000.0]), np.array([0.0, 90.0, 20.0, 0.0]))
    flow = FlowModel(grid, settings, open_ends(grid, replace(river(0), discharge=flood)))
    flow.advance(20_000)
    assert flow.volume().sum() == pytest.approx(np.trapezoid(flood.values, flood.time), rel=1e-12)
    assert flow.wet().all()


@pytest.mark.parametrize(
    ("friction", "roughness", "power"), [("manning", 0.02, 5 / 3), ("chezy", 50, 1.5)]
)
def test_a_river_is_shared_by_conveyance(friction, roughness, power):
    depth = np.array([1.0, 4.0, 2.0])
    grid = grid_of(rectangle(2000, 300, 10, 3), -depth[:, None])
    flow = FlowModel(grid, FlowSettings(roughness, friction), open_ends(grid, river(0.01), sea()))
    flow.advance(600)
    shares = flow.take_mean_flows().discharge_i[:, 0] / 0.01
    assert shares == pytest.approx(depth**power / (depth**power).sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("law", "speed", "drag"),
    [  # Table 20 of Mark et al. (1993), and Garratt's cap
        ("garratt", 10, 1.420e-3),
        ("wu", 10, 1.450e-3),
        ("deacon", 10, 1.500e-3),
        ("powell", 10, 1.560e-3),
        ("wang-connor", 10, 1.636e-3),
        ("garratt", 50, 3.0e-3),
    ],
)
def test_drag_laws_and_the_wind_factor(law, speed, drag):
    """Far from the shores, the water at first gathers speed freely."""
    grid = grid_of(rectangle(50_000, 50_000, 21, 21), -10.0)
    wind = Wind(constant(0.6 * speed / 2), constant(-0.8 * speed / 2), law, factor=2.0)
    flow = FlowModel(grid, FlowSettings(0.0), Forcing(wind=wind))
    flow.advance(100)
    expected = 1.225 * drag * speed**2 / (1000 * 10) * 100
    assert flow.sample(10, 10)[1:3] == pytest.approx((0.6 * expected, -0.8 * expected), rel=1e-3)


def test_the_step_shortens_in_a_flood_and_recovers():
    grid = grid_of(rectangle(20_000, 200, 200, 2), -4.0)
    flood = TimeSeries(np.arange(5) * 20_000.0, np.array([1.0, 1, 1000, 1, 1]))
    flow = FlowModel(grid, forcing=open_ends(grid, replace(river(0), discharge=flood), sea()))
    before, during, after = record(flow, [20_000, 40_000, 100_000], lambda: flow.step)
    assert during < before / 2
    assert after == before


@pytest.mark.parametrize("solver", ["adi", "coupled"])
@pytest.mark.parametrize("discharge", [1e9, 1e300])
def test_a_blow_up_names_its_time_cell_and_variable(solver, discharge):
    burst = TimeSeries(np.array([1000.0, 1001.0]), np.array([0.0, discharge]))
    flow = FlowModel(*pond(solver=solver, step=10.0), Forcing(sources=(Source((3, 7), burst),)))
    with pytest.raises(FlowBlowUp) as caught:
        flow.advance(5000)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert 1000 < failure.time <= 1040
    assert failure.variable in ("velocity", "water_level")
    assert not abs(failure.value) < 100
    assert np.abs(np.subtract(failure.cell, (3, 7))).max() <= 2
    assert f"j = {failure.cell[0]}, i = {failure.cell[1]}" in str(failure)
    with pytest.raises(FlowBlowUp):
        flow.advance(6000)


def test_adi_is_chosen_only_where_no_shore_crosses_the_grid():
    grid = grid_of(rectangle(10_000, 5000, 40, 20), -5.0)
    assert FlowModel(grid).solver == "adi"
    j, i = np.indices(grid.shape)
    assert FlowModel(grid.replace(bed_elevation=np.where(i > j, -5, np.nan))).solver == "coupled"


@pytest.mark.parametrize(
    ("settings", "forcing", "words"),
    [
        ({"theta": 0.4}, {}, "theta"),
        ({"roughness": -0.02}, {}, "Manning"),
        ({"roughness": 0.0, "friction": "chezy"}, {}, "Chezy"),
        ({"roughness": np.ones((2, 2))}, {}, "shape"),
        ({"initial_level": np.nan}, {}, "initial level"),
        ({"step": 0.0}, {}, "step"),
        ({}, {"boundaries": (sea(),)}, "no face"),
        ({}, {"boundaries": (sea(),), "boundary_i": np.zeros((5, 11), int)}, "water's edge"),
        ({}, {"sources": (Source((9, 9), constant(1)),)}, "not in a water cell"),
        ({}, {"sources": (Source((1, 1), constant(np.inf)),)}, "finite"),
    ],
)
def test_unusable_input_is_refused(settings, forcing, words):
    with pytest.raises(ValueError, match=words):
        FlowModel(*pond(**settings), Forcing(**forcing))
