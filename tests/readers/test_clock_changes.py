import pandas as pd
import pytest

from support.data_files import records, refusal, stamps

CHICAGO = {"time_zone": "America/Chicago"}


def table_of(times):
    return "time,water_level\n" + "".join(f"{when},{k}\n" for k, when in enumerate(times))


@pytest.mark.parametrize("start", ["2022-03-13 05:00", "2022-11-06 04:00"])
@pytest.mark.parametrize("step", ["60min", "6min"])
@pytest.mark.parametrize("order", [1, -1])
def test_local_stamps_across_a_clock_change(tmp_path, start, step, order):
    true = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta("6h"), freq=step, tz="UTC")
    local = true.tz_convert("America/Chicago").strftime("%Y-%m-%d %H:%M")
    table = records(tmp_path, table_of(local[::order]), **CHICAGO)
    assert table["time"].tolist() == true.tolist()
    assert table["value"].tolist() == list(range(len(true)))[::order]


def test_each_station_settles_its_own_repeated_hour(tmp_path):
    rows = [f"2022-11-06 0{hour}:00,{name},1\n" for hour in (0, 1, 1, 2) for name in "AB"]
    table = records(tmp_path, "time,station,water_level\n" + "".join(rows), **CHICAGO)
    assert table["time"].dt.hour.tolist() == [5, 5, 6, 6, 7, 7, 8, 8]


def test_a_stamp_that_does_not_exist_is_named_and_a_fixed_offset_reads_it(tmp_path):
    text = table_of(["2022-03-13 01:00", "2022-03-13 02:00", "2022-03-13 03:00"])
    message = refusal(records, tmp_path, text, **CHICAGO)
    assert "line 3" in message and "does not exist" in message and "fixed offset" in message
    for zone in ("UTC-6", "-06:00", "CST"):
        assert records(tmp_path, text, time_zone=zone)["time"].dt.hour.tolist() == [7, 8, 9]


@pytest.mark.parametrize("hours", [(0, 1, 2), (0, 1, 1, 1, 2), (0, 1, 2, 3, 1)])
def test_a_stamp_that_stays_ambiguous_is_named(tmp_path, hours):
    message = refusal(records, tmp_path, table_of(f"2022-11-06 0{h}:00" for h in hours), **CHICAGO)
    assert "line 3" in message and "occurs twice" in message


def test_a_daily_mean_covers_its_local_day_even_when_that_has_25_hours(tmp_path):
    table = records(tmp_path, table_of(["2022-11-06"]), **CHICAGO)
    assert stamps(table, "start") + stamps(table, "end") == ["2022-11-06 05:00", "2022-11-07 06:00"]


@pytest.mark.parametrize(
    ("heading", "hour"), [("Time (GMT)", 12), ('"Date Time, GMT-04:00"', 16), ("Time (LST)", 18)]
)
def test_the_zone_in_a_heading_comes_before_the_sites(tmp_path, heading, hour):
    text = f"{heading},water_level\n2022-07-01 12:00,1\n"
    assert records(tmp_path, text, default_zone="America/Chicago")["time"][0].hour == hour


def test_times_said_to_be_local_need_a_zone(tmp_path):
    assert "time_zone" in refusal(records, tmp_path, "local_time,water_level\n2022-07-01 12:00,1")


def test_midnight_may_be_written_as_24_00(tmp_path):
    assert stamps(records(tmp_path, table_of(["2022-06-30 24:00"]))) == ["2022-07-01 00:00"]
