import numpy as np
import pytest

from ch2d.analysis.standards import (
    geometric_mean,
    in_windows,
    judge,
    percentile,
    rolling_ends,
    sustained,
    wet_mean,
)

THREE_HOURS = np.full(4, 3 / 24)


def test_a_hand_worked_minimum():
    oxygen = np.array([[6, 5, np.nan], [4, 5, np.nan], [3, 7, np.nan], [6, np.nan, np.nan]])
    volume = np.array([[100.0] * 3, [100] * 3, [200] * 3, [100] * 3])
    found = judge(oxygen, volume, THREE_HOURS, 5.0, None)
    assert found.violations.tolist() == [2, 0, 0]
    np.testing.assert_array_equal(found.lowest, [3, 5, np.nan])
    assert found.deficit_days == pytest.approx([(100 * 1 + 200 * 2) * 3 / 24, 0, 0])


def test_a_range_is_broken_on_both_sides():
    found = judge(np.array([[1.0], [5], [12], [9]]), np.ones((4, 1)), np.ones(4), 2.0, 9.0)
    assert (found.violations[0], found.deficit_days[0], found.highest[0]) == (2, 4, 12)


def test_daily_means_remove_the_daily_swing():
    hours = np.arange(3, 61, 3)
    oxygen = (np.where(hours <= 24, 6, 4) + 2 * np.sin(2 * np.pi * hours / 24))[:, None]
    means = in_windows(oxygen, np.full(hours.size, 3 / 24), 1.0, np.array([1.0, 2.0]), wet_mean)
    assert means[:, 0] == pytest.approx([6, 4])


def test_a_geometric_mean_has_a_floor_and_leaves_out_dry_times():
    counts = np.array([[10.0], [np.nan], [1e5], [0.0]])
    assert geometric_mean(counts, THREE_HOURS, 1.0)[0] == pytest.approx(100)


def test_percentiles_agree_with_numpy():
    values = np.random.default_rng(0).lognormal(size=(40, 6))
    values[::3, 1] = values[:, 2] = np.nan
    found = percentile(values, np.ones(40), 90)
    wet = [0, 1, 3, 4, 5]
    assert found[wet] == pytest.approx(
        np.nanpercentile(values[:, wet], 90, 0, method="inverted_cdf")
    )
    assert np.isnan(found[2])


def test_long_windows_roll_by_the_day_and_short_ones_by_the_output():
    days = np.full(32 * 4, 0.25)
    assert rolling_ends(days, 30.0).tolist() == [30, 31, 32]
    assert rolling_ends(days[:6], 1.0).tolist() == [1, 1.25, 1.5]


def test_a_mean_leaves_out_dry_times():
    values = np.array([[2.0], [np.nan], [8.0]])
    assert wet_mean(values, np.array([2.0, 5.0, 1.0]))[0] == pytest.approx(4)


def test_only_a_spell_longer_than_the_time_allowed_is_sustained():
    values = np.array([9, 9, 1, 7, 8, 9, 1, 9, 9, np.nan, 9, 9])[:, None]
    held = sustained(values, np.full(12, 0.5), spell_days=1.0)[:, 0]
    assert np.flatnonzero(held > 5).tolist() == [3, 4, 5]
    assert np.nanmax(held) == 7
