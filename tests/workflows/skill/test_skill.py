import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.cli.main import main

HOURS = pd.date_range("2022-06-01", periods=240, freq="h", tz="UTC")
DAYS = pd.date_range("2022-06-01", periods=4, freq="D", tz="UTC")


def tide(delay=0.0):
    return 0.5 * np.sin(2 * np.pi * (np.arange(HOURS.size) - delay) / 12.42)


def rows(value, station="A", variable="water_level", time=HOURS, depth=np.nan, **more):
    columns = {"time": time, "station": station, "depth": depth, "variable": variable}
    return pd.DataFrame(columns | {"value": value} | more)


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Runs `ch2d skill` on frames or texts, giving the exit status, stderr and skill.csv."""
    monkeypatch.chdir(tmp_path)

    def run(modelled, observed, *options):
        for name, table in (("model.csv", modelled), ("gauge.csv", observed)):
            if not isinstance(table, str):
                table = table.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
            (tmp_path / name).write_text(table, encoding="utf-8")
        with pytest.raises(SystemExit) as stopped:
            main(["skill", "model.csv", "gauge.csv", "--out", "out", *options])
        written = tmp_path / "out" / "skill.csv"
        table = pd.read_csv(written, index_col=[0, 1, 2]).value if written.exists() else None
        return stopped.value.code, capsys.readouterr().err, table

    return run


QUICK = ("--no-report", "--overwrite")


def test_gain_and_lag_of_a_delayed_tide(command):
    status, _, table = command(rows(1.03 * tide(0.25)), rows(tide()), *QUICK)
    assert status == 0 and table.index.names == ["station", "variable", "statistic"]
    assert table["A", "water_level", "gain"] == pytest.approx(1.03, abs=0.002)
    assert table["A", "water_level", "lag"] == pytest.approx(900, abs=20)


def test_an_undeclared_datum_draws_a_warning_and_a_declared_one_scores_zero(command):
    _, said, table = command(rows(tide()), rows(tide() + 1.2), *QUICK)
    assert "datum" in said and "--offset A=-1.200" in said
    assert table["A", "water_level", "bias"] == pytest.approx(-1.2)
    _, said, table = command(rows(tide()), rows(tide() + 1.2), "--offset", "A=-120 cm", *QUICK)
    assert "datum" not in said
    assert table["A", "water_level", "rmse"] == pytest.approx(0, abs=1e-12)


def test_unusable_gauges_are_named_and_the_others_scored(command):
    ebbing = np.where(tide() > 0, tide(), np.nan)
    modelled = pd.concat([rows(tide()), rows(np.nan, "Flat"), rows(ebbing, "Shoal")])
    observed = pd.concat(rows(tide(), name) for name in ("A", "Flat", "Shoal", "Elsewhere"))
    observed = pd.concat([observed, rows(np.nan, "Broken")])
    modelled = modelled.to_csv(index=False, na_rep="NaN").replace(",NaN,", ",,")
    status, said, table = command(modelled, observed, *QUICK)
    counts = table.xs("n", level="statistic").droplevel("variable").to_dict()
    assert status == 0
    assert counts == {"A": 240, "Flat": 0, "Shoal": np.sum(tide() > 0), "Elsewhere": 0, "Broken": 0}
    assert table["Shoal", "water_level", "n_dry"] == np.sum(tide() <= 0)
    assert "'Flat' cannot be scored: the model is dry" in said and "'Elsewhere'" in said


def test_a_file_for_each_gauge_of_which_one_is_broken(command):
    rows(tide())[["time", "value"]].to_csv("B.csv", header=["time", "water_level"], index=False)
    modelled = pd.concat([rows(0.0), rows(tide(), "B")])
    status, said, table = command(modelled, "not a table", "B.csv", *QUICK)
    assert status == 2 and "gauge.csv" in said
    assert table["B", "water_level", "rmse"] == pytest.approx(0)


def test_a_column_for_each_gauge(command):
    gauges = pd.DataFrame({"time": HOURS, "A (cm)": 100 * tide(), "B (cm)": 10})
    table = command(pd.concat([rows(tide()), rows(0.0, "B")]), gauges, *QUICK)[2]
    assert table.xs("bias", level="statistic").tolist() == pytest.approx([0, -0.1])


def test_units_and_zones_of_a_plain_gauge_file(command):
    local = HOURS.tz_convert("America/Chicago").strftime("%Y-%m-%d %H:%M")
    gauge = pd.DataFrame({"time": local, "Water level (ft)": tide() / 0.3048})
    _, _, table = command(rows(tide()), gauge, "--time-zone", "America/Chicago", *QUICK)
    assert table["A", "water_level", "n"] == 240
    assert table["A", "water_level", "rmse"] < 1e-12


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (("--fail-above", "rmse=0.05"), 1),
        (("--fail-above", "water_level.rmse=11 cm"), 0),
        (("--fail-above", "bias=0.05"), 1),
        (("--fail-below", "nse=0.99"), 1),
        (("--fail-above", "vector_rmse=1"), 1),
        (("--fail-above", "rsme=1"), 2),
    ],
)
def test_limits_set_the_exit_status(command, limit, expected):
    assert command(rows(tide() - 0.1), rows(tide()), *limit, *QUICK)[0] == expected


def test_results_are_not_overwritten_unasked(command):
    command(rows(tide()), rows(tide()), *QUICK)
    status, said, table = command(rows(tide() + 1), rows(tide()))
    assert (status, table["A", "water_level", "rmse"]) == pytest.approx((2, 0))
    assert "--overwrite" in said


def test_records_that_never_meet_are_an_error_with_the_dates():
    with pytest.raises(ch2d.InputError, match="2022-06-01T00:00:00Z to 2022-06-10T23"):
        ch2d.skill(rows(tide()), rows(tide(), time=HOURS + pd.Timedelta(days=365)))


def test_two_bare_series():
    scores = ch2d.skill(pd.Series([2, 2, 5, 5], DAYS), pd.Series([1, 2, 3, 6], DAYS, name="mine"))
    assert scores.value("nse") == pytest.approx(1 - 6 / 14)
    assert scores.pairs.error.tolist() == [1, 0, 2, -1]


def test_baselines():
    modelled, observed = rows([2, 2, 5, 5], time=DAYS), rows([1, 2, 3, 6], time=DAYS)
    observed = pd.concat([observed, rows([3, 4, 5, 8], "Pier", time=DAYS)])
    for baseline, expected in (
        ("mean", 1 - 6 / 14),
        ("persistence", 1 - 5 / 11),
        ("Pier", 1 - 6 / 16),
        (pd.Series([0, 1, 2, 5], DAYS), 1 - 6 / 4),
    ):
        scores = ch2d.skill(modelled, observed, stations=["A"], baseline=baseline)
        assert scores.value("baseline_skill") == pytest.approx(expected)


def currents(speed, bearing):
    east, north = (speed * part(np.radians(bearing)) for part in (np.sin, np.cos))
    return pd.concat(
        [rows(east, variable="eastward_velocity"), rows(north, variable="northward_velocity")]
    )


def test_currents_either_side_of_north():
    polar = pd.concat(
        [rows(0.5, variable="current_speed"), rows(359, variable="current_direction")]
    )
    for modelled, observed in (
        (currents(0.5, 1), currents(0.5, 359)),
        (currents(0.5, 1), polar),
    ):
        scores = ch2d.skill(modelled, observed)
        assert scores.value("bias", "current_direction") == pytest.approx(2)
        assert scores.value("vector_rmse", "velocity") == pytest.approx(np.sin(np.radians(1)))
        assert scores.speed_classes.direction_bias.dropna().tolist() == pytest.approx([2])


def test_a_value_below_a_detection_limit_fits_any_lower_one(command):
    modelled = rows([0.01, 0.08, 0.3, 0.5], variable="ammonium", time=DAYS)
    observed = rows(["<0.05", "<0.05", 0.3, 0.4], variable="ammonium", time=DAYS)
    table = command(modelled, observed, *QUICK)[2]["A", "ammonium"]
    assert table[["n", "n_censored", "bias", "slope"]].tolist() == pytest.approx(
        [4, 2, 0.13 / 4, 2]
    )


def test_means_are_paired_with_means():
    rising = rows(0.01 * np.arange(240))
    daily = rows(0.12 + 0.24 * np.arange(4), time=DAYS)
    for scores in (
        ch2d.skill(rising, daily, averaging="1 d"),
        ch2d.skill(daily, rising, model_averaging="1 d"),
    ):
        assert (scores.value("n"), scores.value("rmse")) == pytest.approx((4, 0))


def lake(depths, warming=0.0, time=DAYS):
    return pd.concat(
        rows(20 - z + warming * np.arange(len(time)), "Lake", "temperature", time, z)
        for z in depths
    )


def test_a_lakes_dated_profiles_meet_the_days_mean(command):
    observed = (
        "datetime,Depth_meter,Water_Temperature_celsius\n"
        "2022-06-02 00:00:00,0,22\n2022-06-02 00:00:00,2,20\n2022-06-02 00:00:00,5.5,17\n"
        "2022-06-03 00:00:00,2,23\n"
    )
    command(lake([0.5, 1, 5], warming=2), observed, *QUICK)
    assert pd.read_csv("out/pairs.csv").modelled.tolist() == [22.5, 21, 18, 23]


def test_ice_dates_are_those_of_the_longest_spell(command):
    days = pd.date_range("2020-07-01", "2022-08-01", tz="UTC")
    ice = pd.Series(0.0, days)
    ice["2020-11-20":"2020-11-22"] = ice["2020-12-13":"2021-04-01"] = 0.3
    observed = "Ice_On_date,Ice_Off_date\n2020-12-10,2021-04-05\n2021-12-01,2022-04-01\n"
    table = command(rows(ice.to_numpy(), "Lake", "ice_thickness", days), observed, *QUICK)[2][
        "Lake"
    ]
    # The stamps are midnights, so the lake froze on 12 December and thawed on 1 April.
    assert table["ice_on"][["n", "n_no_ice", "bias"]].tolist() == [1, 1, 2]
    assert table["ice_off", "bias"] == -4


def test_runs_are_compared_on_the_same_pairs():
    scores = ch2d.skill(rows(tide() + 0.1), rows(tide()), compare={"short": rows(tide())[:100]})
    table = scores.runs.set_index(["run", "statistic"]).value
    assert [table["model", "n"], table["short", "n"], scores.value("n")] == [100, 100, 240]
    assert [table["model", "bias"], table["short", "bias"]] == pytest.approx([0.1, 0])


def test_the_page_shows_every_kind_of_result_and_keeps_names_as_text(tmp_path):
    names = ["<b>$x^$", "=1+1", "C"]
    observed = pd.concat(
        [
            rows(tide(), "C"),
            *(rows(tide(), name)[:5] for name in names[:2]),
            currents(0.5, 40)[::60],
        ]
    )
    observed = pd.concat([observed, lake([1, 3, 6], 1)])
    modelled = observed.assign(value=1.1 * observed.value)
    ch2d.skill(modelled, observed, tmp_path, transect=names, compare={"$other": observed})
    page = (tmp_path / "skill.html").read_text(encoding="utf-8")
    for words in ("Taylor", "M2", "along the transect", "Profiles at", "By depth and time", "m/s"):
        assert words in page
    assert "<b>$" not in page and "&lt;b&gt;$x^$" in page
    assert "\n'=1+1," in (tmp_path / "skill.csv").read_text(encoding="utf-8")


def test_mike21_scores_as_published_with_the_oresund_data(shared_data):
    folder = shared_data / "oresund" / "2022-01"
    scores = ch2d.skill(folder / "mike21.csv", folder / "observed.csv", start="2022-01-21")
    assert scores.value("n", station="Drogden") == 1376
    assert scores.table.query("statistic == 'urmse'").value.mean() == pytest.approx(0.075, abs=5e-4)


@pytest.mark.parametrize("options", [(), ("--variable", "water_level")])
def test_a_gauge_of_bare_values_stands_for_the_one_variable(command, options):
    _, said, table = command(rows(tide() + 0.1), rows(tide())[["time", "value"]], *QUICK, *options)
    assert table.xs("bias", level="statistic").item() == pytest.approx(0.1)
    assert "taken for water_level" in said
