import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.workflows.conditions.seiches import seiches

START = pd.Timestamp("2020-06-01", tz="UTC")
STORMS = {15: 0.70, 40: 0.55, 100: 0.50, 115: 0.45, 52: 0.30}  # day: range


def summer():
    """A 12-hour seiche with a range of 0.2 m, five storms, and three quiet weeks from day 65."""
    day = np.arange(0, 130, 1 / 48)
    swing = np.where((day > 64) & (day < 88), 0.1, 0.2)
    for middle, size in STORMS.items():
        swing[np.abs(day - middle) < 0.5] = size
    return pd.Series(swing / 2 * np.sin(4 * np.pi * day), START + pd.to_timedelta(day, "D"))


def test_ranges_of_a_noisy_sine_from_a_file_in_feet(tmp_path):
    hours = np.arange(0, 240, 0.1)
    feet = 0.3 * np.sin(2 * np.pi * hours / 12) + np.random.default_rng(0).uniform(
        -0.02, 0.02, 2400
    )
    table = pd.DataFrame(
        {"time": START + pd.to_timedelta(hours * 60, "min").round("s"), "water_level (ft)": feet}
    )
    table.to_csv(tmp_path / "gauge.csv", index=False)
    classes = seiches(tmp_path / "gauge.csv").distribution("0.25 ft")
    assert classes["count"].tolist() == [0, 0, 39]
    assert classes.cumulative_percent.iloc[-1] == 100


def test_no_swing_spans_a_gap():
    level = summer()["2020-06-20":"2020-06-30"].copy()
    level["2020-06-25":] += 5
    level["2020-06-24"] = np.nan
    assert seiches(level).ranges.to_numpy() == pytest.approx(0.2)


def test_windows():
    chosen = seiches(summer()).windows("21 d")
    assert chosen.largest_range.tolist() == pytest.approx([0.1, 0.45, 0.70])
    middles = (chosen.start - START) / pd.Timedelta("1D") + 10.5
    assert middles[["average", "extreme"]].tolist() == pytest.approx([115, 15], abs=0.5)


def test_a_record_shorter_than_the_window_is_refused():
    with pytest.raises(ch2d.InputError, match="no unbroken 21 days"):
        seiches(summer()[:300]).windows()
