import numpy as np
import pytest
from scipy.signal import lfilter

from ch2d.workflows.calibration.intervals import intervals
from ch2d.workflows.calibration.search import Search

TIME = np.linspace(0, 10, 400)
TRUTH = np.array([0.7, 0.25, 0.6])


def damped_wave(p):
    return (0.5 + p[0]) * np.exp(-0.6 * p[1] * TIME) * np.cos((1 + 0.3 * p[2]) * TIME)


def fit(model, observed, start, budget=60, explore=False):
    points = []

    def evaluate(batch):
        points.extend(batch)
        return [None if (values := model(p)) is None else values - observed for p in batch]

    start = np.array(start, dtype=float)
    search = Search(evaluate, start, evaluate([start])[0], budget)
    if explore:
        search.explore()
    optimum = search.descend()
    assert len(points) <= budget
    assert np.min(points) >= 0 and np.max(points) <= 1
    return optimum, len(points)


def test_a_smooth_problem_takes_few_runs():
    optimum, runs = fit(damped_wave, damped_wave(TRUTH), [0.2, 0.7, 0.2])
    assert optimum.converged and runs <= 24
    assert optimum.point == pytest.approx(TRUTH, abs=0.003)


def test_roughness_and_failed_runs_do_not_trap_the_search():
    def rough(p):
        if 0.28 < p[0] < 0.32:
            return None
        return damped_wave(p) + 0.004 * np.sin(3000 * p.sum() + 40 * TIME)

    optimum, _ = fit(rough, damped_wave(TRUTH), [0.2, 0.7, 0.2])
    assert optimum.point == pytest.approx(TRUTH, abs=0.02)


def test_a_jump_beside_the_start_does_not_pass_for_a_slope():
    def jumping(p):
        return damped_wave(p) + 0.2 * np.sin(7 * TIME) * (p[0] < 0.56) * (p[0] > 0.52)

    optimum, _ = fit(jumping, damped_wave(TRUTH), [0.45, 0.7, 0.2])
    assert optimum.point == pytest.approx(TRUTH, abs=0.01)


def test_a_search_cut_short_says_so():
    optimum, _ = fit(damped_wave, damped_wave(TRUTH), [0, 1, 0], budget=6)
    assert not optimum.converged


def test_differential_evolution_leaves_a_local_minimum():
    def wave(p):
        return np.cos((1 + 5 * p[0]) * TIME)

    assert abs(fit(wave, wave([0.8]), [0.1])[0].point[0] - 0.8) > 0.3
    assert fit(wave, wave([0.8]), [0.1], 200, True)[0].point[0] == pytest.approx(0.8, abs=0.002)


def test_idle_bounded_and_inseparable_parameters_are_recognised():
    def model(p):
        return (p[0] + p[1]) * np.sin(TIME) + p[2] * np.cos(TIME) + 1e-6 * p[3]

    noise = np.random.default_rng(0).normal(0, 0.05, TIME.size)
    optimum, _ = fit(model, 0.6 * np.sin(TIME) + 1.2 * np.cos(TIME) + noise, [0.5] * 4)
    found = intervals(optimum, TIME)
    assert optimum.free.tolist() == [True, True, True, False]
    assert optimum.point[2:].tolist() == [1, 0.5]
    assert found.confused_with == [[1], [0], [], []]
    assert (found.upper - found.lower)[[0, 1, 3]].tolist() == [1, 1, 1]


@pytest.mark.parametrize("persistence", [0, 0.9])
def test_intervals_cover_the_truth_when_errors_persist(persistence):
    def model(p):
        return p[0] + p[1] * np.sin(2 * TIME)

    random = np.random.default_rng(0)
    truth, covered, widths = np.array([0.4, 0.6]), [], []
    for _ in range(300):
        noise = lfilter([1], [1, -persistence], random.normal(0, 0.03, TIME.size))
        found = intervals(fit(model, model(truth) + noise, [0.5, 0.5])[0], TIME)
        covered += list((found.lower < truth) & (truth < found.upper))
        widths.append(found.upper[0] - found.lower[0])
    assert np.mean(covered) >= 0.92
    exact = 2 * 1.96 * 0.03 / (1 - persistence) / np.sqrt(TIME.size)
    assert exact < np.mean(widths) < 2 * exact
