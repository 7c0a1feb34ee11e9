import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ch2d
from ch2d import notices
from ch2d.analysis.frequency import LogPearson3, Season
from ch2d.cli.main import main

CFS = 0.3048**3
# Bulletin 17B, appendix 12, example 1: Fishkill Creek at Beacon, New York, 1945 to 1968, in cfs.
FISHKILL = [2290, 1470, 2220, 2970, 3020, 1210, 2490, 3170, 3220, 1760, 8800, 8280]
FISHKILL += [1310, 2500, 1960, 2140, 4340, 3060, 1780, 1380, 980, 1040, 1580, 3630]


def record(lows, peaks=None):
    """Daily flows from 1944 with a week at each low in August, and each peak on 15 May."""
    flows = pd.Series(500.0, pd.date_range("1944-10-01", f"{1945 + len(lows)}-03-31"))
    for year, low in enumerate(lows, start=1945):
        flows[f"{year}-08-10" : f"{year}-08-16"] = low
        flows[f"{year}-05-15"] = peaks[year - 1945] if peaks else 900 + year % 7
    return flows


def estimate(result, name):
    return result.estimates.set_index("name").loc[name]


def test_bulletin_17b_example_1():
    fit = LogPearson3.fit(FISHKILL)
    assert (fit.mean, fit.deviation, fit.skew) == pytest.approx((3.3684, 0.2456, 0.73), abs=1e-4)
    # The bulletin goes on with the skew rounded to 0.7, and prints three figures.
    best, lower, upper = LogPearson3(fit.mean, fit.deviation, 0.7, 24, 0).discharge(
        "flood", [1 / 0.99, 100]
    )
    assert best == pytest.approx([841, 11500], rel=0.005)
    assert (lower[0], upper[0]) == pytest.approx((568, 1100), rel=0.005)


def test_the_command_reads_a_daily_file_in_cfs(tmp_path, capsys):
    flows = record(np.linspace(100, 300, 24), FISHKILL)
    flows.rename("discharge (cfs)").rename_axis("date").to_csv(tmp_path / "daily.csv")
    arguments = ["frequency", str(tmp_path / "daily.csv"), "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert "7Q10,low,7,10," in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "out/frequency.csv", index_col="name")
    assert table.discharge["Q100"] / CFS == pytest.approx(11500, rel=0.02)
    assert "return period of 100 years" in (tmp_path / "out/report.html").read_text("utf-8")
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


def test_7q10_of_log_symmetric_lows_is_the_lognormal_quantile():
    logs = np.linspace(1, 2, 15)
    expected = 10 ** stats.norm.ppf(0.1, logs.mean(), logs.std(ddof=1))
    assert estimate(ch2d.frequency(record(10**logs)), "7Q10").discharge == pytest.approx(expected)


def test_dry_years_enter_by_total_probability():
    logs = np.linspace(1, 2, 16)
    result = ch2d.frequency(record([0, -3, 0, 0, *10**logs]), return_periods=[10, 5, 2])
    median = 10 ** stats.norm.ppf((0.5 - 0.2) / 0.8, logs.mean(), logs.std(ddof=1))
    lows = result.estimates[result.estimates.kind == "low"]
    assert lows.discharge.tolist() == pytest.approx([0, 0, median])
    assert lows.zero_years.iloc[0] == 4


def test_an_incomplete_year_is_left_out_and_named_unless_its_season_is_whole():
    flows = record(np.linspace(10, 90, 12))
    flows["1950-11-01":"1951-01-31"] = np.nan
    with notices.collecting() as notes:
        assert estimate(ch2d.frequency(flows), "7Q10").years == 11
    assert any("left out" in note and "1951" in note for note in notes)
    assert estimate(ch2d.frequency(flows, season="jun-sep"), "7Q10").years == 12


def test_any_duration():
    result = ch2d.frequency(record([10, 20, 40]), duration=14, season="7-9")
    lows = result.annual[result.annual.kind == "low"]
    assert lows.discharge.tolist() == pytest.approx([255, 260, 270])


def test_a_season_may_span_new_year():
    days = Season.parse("dec-feb").days(2001)
    assert (days[0], days[-1]) == (pd.Timestamp("2000-12-01"), pd.Timestamp("2001-02-28"))


def test_bad_options_and_short_records_are_refused():
    with pytest.raises(ch2d.InputError) as refusal:
        ch2d.frequency(record([1, 2, 3]), duration=0, return_periods=[1], season="13-14")
    assert len(refusal.value.problems) == 3
    with pytest.raises(ch2d.InputError, match="needs 3 years"):
        ch2d.frequency(record([1, 2]))
