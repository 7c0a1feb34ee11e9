import numpy as np
import pandas as pd
import pytest

import ch2d
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import find_series, resolve
from ch2d.inputs.weather.complete import load_weather
from ch2d.inputs.weather.wind import load_wind
from ch2d.notices import collecting
from support.data_files import refusal, write
from support.small_bay import write_small_bay

HOUR, DAY = 3600.0, 86400.0
WEATHER = "time,air_temperature,wind_speed,wind_from_direction\n"


@pytest.fixture
def bay(tmp_path):
    """The small bay, 1 June 2022 from 00:00 to 12:00, with `data.csv` and any other settings."""
    case = ch2d.load_case(write_small_bay(tmp_path))

    def changed(text="", **settings):
        write(tmp_path, text)
        keys = {key.replace("__", "."): value for key, value in settings.items()}
        return case.with_settings(keys, folder=tmp_path)

    return changed


def level(bay, text, setting="data.csv", **settings):
    case = bay(text, boundary__sea__water_level=setting, **settings)
    series = resolve(case.boundary[0].water_level, "water_level", case, "boundary.sea.water_level")
    return Series(series.time - case.start_seconds, series.values)


def hourly(heading, cells):
    rows = (f"2022-06-01 {hour:02d}:00,{cell}\n" for hour, cell in cells.items())
    return f"time,{heading}\n" + "".join(rows)


def test_a_blank_between_30_and_32_is_31_and_is_reported(bay):
    cells = dict.fromkeys(range(13), 30) | {4: "", 5: 32}
    with collecting() as notices:
        assert level(bay, hourly("water_level (m)", cells)).at(4 * HOUR) == 31.0
    assert "filled 1 gap" in notices[-1] and "2022-06-01T03:00:00Z" in notices[-1]


@pytest.mark.parametrize("blank", [True, False])
def test_a_long_gap_is_refused_until_it_is_allowed(bay, blank):
    cells = {hour: hour if not 3 < hour < 11 else "" for hour in range(13)}
    text = hourly("water_level", {h: cell for h, cell in cells.items() if blank or cell != ""})
    message = refusal(level, bay, text)
    assert "data.csv" in message and "from 2022-06-01T03:00:00Z to 2022-06-01T11:00:00Z" in message
    assert 'max_gap = "8 h"' in message
    assert level(bay, text, {"file": "data.csv", "max_gap": "8 h"}).at(7 * HOUR) == 7.0


def test_a_run_between_two_distant_values_is_told_so(bay):
    with collecting() as notices:
        series = level(bay, "time,water_level (m)\n2022-05-22 00:00,0\n2022-06-21 00:00,3\n")
    assert series.at(0.0) == pytest.approx(1.0)
    assert "no value within the run" in notices[0] and "2022-05-22" in notices[0]


def test_a_gap_outside_the_run_is_no_fault(bay):
    text = hourly("water_level (m)", dict.fromkeys(range(13), 1)) + "2022-08-01 00:00,5\n"
    with collecting() as notices:
        assert level(bay, text).is_constant
    assert not notices


def test_a_series_that_ends_early_is_refused_with_its_dates(bay):
    message = refusal(level, bay, hourly("water_level", dict.fromkeys(range(12), 1) | {12: ""}))
    assert "data.csv" in message and "to 2022-06-01T11:00:00Z" in message and "12:00:00Z" in message


def test_two_values_at_one_time_are_refused_unless_equal(bay):
    text = hourly("water_level", {0: 1, 12: 2})
    assert level(bay, text + "2022-06-01 00:00,1\n").at(6 * HOUR) == 1.5
    assert "lines 2 and 4" in refusal(level, bay, text + "2022-06-01 00:00,3\n")


def test_units_scale_and_offset(bay):
    text = hourly("stage,other", {0: "10,0", 12: "10,0"})
    assert 'column = "..."' in refusal(level, bay, text.replace("stage", "north"))
    assert "unit is not stated" in refusal(level, bay, text)
    setting = {"file": "data.csv", "column": "Stage", "unit": "ft"}
    assert level(bay, text, setting).at(0.0) == pytest.approx(3.048)
    shifted = level(bay, text, setting | {"scale": 2, "offset": "-10 ft"})
    assert shifted.at(0.0) == pytest.approx(3.048)
    assert "mg/L cannot be converted to m" in refusal(level, bay, text, setting | {"unit": "mg/L"})
    assert "mg/L cannot be converted to m" in refusal(level, bay, "", "3 mg/L")


def test_another_variable_never_stands_in(bay):
    assert "water_level" in refusal(level, bay, hourly("discharge", {0: 1, 12: 1}))


def test_a_station_must_be_chosen(bay):
    rows = [
        f"2022-06-01 {h}:00,{name},water_level,{ord(name)}" for h in ("00", "12") for name in "AB"
    ]
    text = "\n".join(["time,station,variable,value", *rows])
    assert "A, B" in refusal(level, bay, text)
    assert level(bay, text, {"file": "data.csv", "station": "B"}).at(0.0) == 66


def test_points_in_the_case_and_elapsed_hours_in_a_file(bay):
    inline = {"times": [0, "6 h", "2022-06-01T12:00:00Z"], "values": [0, "2 ft", 0]}
    assert level(bay, "", inline).mean(0.0, 12 * HOUR) == pytest.approx(0.3048)
    assert level(bay, "hour,water_level\n0,0\n12,3\n").at(4 * HOUR) == 1.0
    assert "Add a time" in refusal(level, bay, "", {"times": [0, "6 h"], "values": [0, 1]})


def test_a_daily_mean_belongs_to_the_middle_of_its_own_day(bay):
    text = "date,water_level\n2022-05-31,-0.12\n2022-06-01,0.12\n2022-06-02,0.36\n"
    series = level(bay, text, time__end="2022-06-02T00:00:00Z")
    assert series.at(np.array([0.0, DAY])) == pytest.approx([0.0, 0.24])


def test_daily_flows_keep_their_volume_and_bring_their_temperature(bay):
    text = "date,Flow (cfs),temperature\n2022-06-01,1000,9\n2022-06-02,,9\n2022-06-03,3000,9\n"
    case = bay(text, boundary__river__discharge="data.csv", time__end="2022-06-04T00:00:00Z")
    setting, start = case.boundary[1].discharge, case.start_seconds
    flow = resolve(setting, "discharge", case, "boundary.river.discharge")
    assert flow.at(start + DAY * np.array([0.1, 0.9, 1.5])) == pytest.approx(
        [28.317, 28.317, 56.634], rel=1e-5
    )
    assert flow.mean(start, case.end_seconds) == pytest.approx(2000 * 0.3048**3, rel=1e-12)
    assert find_series(setting, "temperature", case, "river").at(start) == 9.0
    assert find_series(setting, "salinity", case, "river") is None


def test_means_of_a_series_match_quadrature():
    rng = np.random.default_rng(1)
    series = Series(np.sort(rng.uniform(0, 10, 9)), rng.normal(size=9))
    for start, end in np.sort(rng.uniform(-1, 11, (5, 2))):
        fine = np.linspace(start, end, 20001)
        expected = np.trapezoid(series.at(fine), fine) / (end - start)
        assert series.mean(start, end) == pytest.approx(expected, abs=1e-6)


def with_weather(bay, text, **keys):
    return bay(text, weather={"file": "data.csv", **keys}, site__longitude=-88.0)


def test_wind_turns_through_north_and_blows_away_from_its_direction(bay):
    cells = {0: "20,10,350", 4: "20,10,", 8: "20,10,10", 12: "20,10,90"}
    case = with_weather(bay, hourly(WEATHER[5:-1], cells))
    wind = load_wind(case)
    assert wind.eastward[[1, 3]] == pytest.approx([0.0, -10.0], abs=1e-12)
    assert wind.northward[[1, 3]] == pytest.approx([-10.0, 0.0], abs=1e-12)


def test_a_long_calm_needs_no_direction_and_a_low_mast_is_raised(bay):
    cells = dict.fromkeys(range(12), "20,0,") | {12: "20,5,270"}
    wind = load_wind(with_weather(bay, hourly(WEATHER[5:-1], cells), wind_height="4 m"))
    assert not wind.eastward[:-1].any()
    assert wind.eastward[-1] == pytest.approx(5 * np.log(5e4) / np.log(2e4))


def test_a_weather_table_with_bare_names_and_compass_points(bay):
    text = hourly("Speed (kn),Dir,Temp (F),RH", {0: "10,W,50,0.6", 12: "10,w,50,0.6"})
    assert load_wind(with_weather(bay, text)).eastward == pytest.approx(10 * 1852 / 3600)
    assert "fractions" in refusal(load_weather, with_weather(bay, text))
    weather = load_weather(with_weather(bay, text, unit={"RH": "fraction"}))
    assert (weather.air_temperature[0], weather.relative_humidity[0]) == pytest.approx((10, 60))


def test_a_bay_needs_the_winds_direction(bay):
    text = hourly("wind_speed", {0: 5, 12: 5})
    assert "wind_from_direction" in refusal(load_wind, with_weather(bay, text))
    assert load_wind(with_weather(bay, text, wind_from_direction=180)).northward == pytest.approx(5)


def test_impossible_weather_is_refused_all_at_once(bay):
    text = hourly("air_temperature,wind_speed,air_pressure", {0: "293,5,1013", 12: "293,5,1013"})
    message = refusal(load_weather, with_weather(bay, text, cloud_cover=80))
    assert all(f"not a possible {name}" in message for name in ("air_temp", "air_pres", "cloud"))
    units = {"air_temperature": "K", "air_pressure": "hPa"}
    weather = load_weather(with_weather(bay, text, unit=units, cloud_cover="80 %"))
    got = weather.air_temperature[0], weather.air_pressure[0], weather.cloud_cover[0]
    assert got == pytest.approx((19.85, 101300, 0.8))


def test_a_typical_year_is_laid_on_the_runs_dates(bay):
    text = "1,TOWN,WI,-6.0,44.5,-88.1,200\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Wspd (m/s),"
    text += "Wdir (degrees)\n" + "".join(
        f"{day:%m/%d}/{1980 + day.month},{hour}:00,0,{day.month + day.day / 100},270\n"
        for day in pd.date_range("2001-01-01", "2001-12-31")
        for hour in range(1, 25)
    )
    period = {"start": "2023-12-30T00:00:00Z", "end": "2024-03-02T00:00:00Z"}
    wind = load_wind(bay(text, weather={"file": "data.csv"}, time=period))
    expected = {"2024-01-01 06:00": 12.31, "2024-01-01 07:00": 1.01, "2024-02-29 18:00": 2.28}
    for when, speed in (expected | {"2024-03-01 07:00": 3.01}).items():
        moment = pd.Timestamp(when, tz="UTC").timestamp()
        assert np.interp(moment, wind.time, wind.eastward) == pytest.approx(speed)


@pytest.mark.parametrize(
    ("name", "start", "keys"),
    [
        ("isd_lite_725755-24101-2014.txt", "2014-01-03", {}),
        ("lcd_v1_atlanta.csv", "2020-01-02", {"time_zone": "EST"}),
        ("lcd_v2_lincoln.csv", "2023-01-02", {"time_zone": "CST"}),
        ("ndbc_realtime_46097.txt", "2019-03-27", {}),
        ("coops_met_9410230.csv", "2011-08-02", {"time_zone": "UTC", "unit": "knots"}),
        ("epw_chicago.epw", "2030-01-05", {}),
    ],
)
def test_agency_weather_drives_a_run(bay, shared_data, name, start, keys):
    path = shared_data / "formats" / name
    period = {"start": start, "end": str(pd.Timestamp(start) + pd.Timedelta("5D"))}
    case = bay(weather={"file": str(path), **keys}, time=period)
    weather, wind = load_weather(case), load_wind(case)
    shown = ch2d.inspect(path, **keys)
    if "epw" not in name:
        shown = shown[shown["time"].between(*(pd.Timestamp(t, tz="UTC") for t in period.values()))]
        means = shown.groupby("variable")["value"].mean()
        assert weather.air_temperature.mean() == pytest.approx(means["air_temperature"], abs=0.2)
        assert weather.wind_speed.mean() == pytest.approx(means["wind_speed"], rel=0.03)
    assert np.hypot(wind.eastward, wind.northward).mean() == pytest.approx(
        weather.wind_speed.mean(), rel=0.03
    )
    assert 90_000 < weather.air_pressure.mean() < 104_000
