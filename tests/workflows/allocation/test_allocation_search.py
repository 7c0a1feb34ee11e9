"""The search on made-up waters, whose best loads another optimiser can find."""

import numpy as np
import pytest
from scipy.optimize import minimize

from ch2d.workflows.allocation.search import Search


class Formula:
    """Each scenario's slacks, in tolerances of 0.01, are a function of the factors."""

    def __init__(self, *scenarios):
        self.scenarios, self.made = scenarios, set()

    def prepare(self, wanted, label):
        self.made |= set(wanted)

    def slack(self, factors, scenario):
        assert (factors, scenario) in self.made
        return [np.atleast_1d(self.scenarios[scenario](np.array(factors))) / 0.01]

    def search(self, least, most):
        return Search(self, len(self.scenarios), np.array(least), np.array(most), [500.0])


def sag(seed):
    """Oxygen above 5 in 200 cells. It cannot fall below zero, so heavy loads hide their effect."""
    random = np.random.default_rng(seed)
    reach = np.linspace(0, 1, 200)[:, None] - random.uniform(0, 0.6, 5)
    effect = random.uniform(1, 40, 5) * np.maximum(reach, 0) * np.exp(-5 * reach)
    return lambda factors: (
        8 * np.exp(-((effect @ factors + np.sum((effect * factors) ** 2, axis=1)) ** 1.3)) - 5
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_curved_water_gets_its_largest_load(seed):
    water = Formula(sag(seed), sag(seed + 100), lambda factors: 3 - 0.1 * factors.sum())
    weights = np.random.default_rng(seed).uniform(1, 10, 5)
    search = water.search(np.zeros(5), np.ones(5))
    equal = search.equal()
    answer = search.weighted(weights, equal)
    best = minimize(
        lambda x: -weights @ x,
        equal.point,
        bounds=[(0, 1)] * 5,
        constraints=[{"type": "ineq", "fun": each} for each in water.scenarios],
    )
    assert search.converged
    assert len(set(equal.factors)) == 1
    assert 0 <= equal.slack <= 1
    assert 0 <= answer.slack <= 1
    assert weights @ answer.point >= -0.98 * best.fun
    assert sum(scenario == 2 for _, scenario in water.made) == len(search.trials)
    assert weights @ search.stricter(answer, 0.02) < weights @ answer.point


def test_a_cut_that_does_harm_is_not_made():
    water = Formula(lambda x: [1 - 2 * x[0], x[1] - 0.8])
    search = water.search([0.0, 0.0], [1.0, 1.0])
    equal = search.equal()
    assert not equal.meets
    assert search.weighted(np.ones(2), equal).point == pytest.approx([0.5, 1], abs=0.005)


def test_the_best_equal_cut_may_lie_between_two_that_fail():
    search = Formula(lambda x: [0.6 - x[0], x[0] - 0.3]).search([0.0], [1.0])
    assert search.equal().point == pytest.approx([0.6], abs=0.01)


def test_a_cut_to_a_thousandth_is_found():
    search = Formula(lambda x: 5 - 4000 * x[0] - 1000 * x[1]).search([0.0, 0.0], [1.0, 1.0])
    equal = search.equal()
    assert equal.point == pytest.approx([1e-3, 1e-3], rel=0.003)
    assert search.weighted(np.ones(2), equal).point == pytest.approx([0, 5e-3], rel=0.003)


def test_bounds_that_are_too_tight_give_the_nearest_miss():
    search = Formula(lambda x: [0.5 - x.sum(), np.inf]).search([0.4, 0.3], [1.0, 1.0])
    answer = search.weighted(np.ones(2), search.equal())
    assert not answer.meets
    assert answer.factors == (0.4, 0.3)


def test_a_value_on_its_limit_that_no_load_moves_is_no_obstacle():
    search = Formula(lambda x: [0.0, 1 - x.sum()]).search([0.0, 0.0], [1.0, 1.0])
    answer = search.weighted(np.array([1.0, 2.0]), search.equal())
    assert answer.point == pytest.approx([0, 1], abs=0.005)
