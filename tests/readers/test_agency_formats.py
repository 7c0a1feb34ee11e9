"""What each format's documentation allows and no specimen shows. All values here are made up."""

import json

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ch2d.notices import collecting
from ch2d.readers.records import read_records
from support.data_files import records, refusal, stamps, values

KNOT = 1852 / 3600


def test_coops_asks_for_unit_and_zone_at_once(tmp_path):
    text = (
        "Date Time, Water Level, Sigma, O, F, R, L, Quality\n2020-07-01 00:00,10,0.01,0,0,0,0,v\n"
    )
    message = refusal(records, tmp_path, text)
    assert "time_zone" in message and "unit =" in message
    table = records(tmp_path, text, unit="ft", time_zone="UTC-5")
    assert (stamps(table), table["value"].tolist()) == (["2020-07-01 05:00"], [3.048])
    assert "mg/L cannot be converted to m" in refusal(
        records, tmp_path, text, unit="mg/L", time_zone="UTC"
    )


def test_coops_wind_as_csv_and_as_json(tmp_path):
    csv = "Date Time, Speed, Direction, Direction, Gust, X, R\n2020-07-01 00:00,10,225,SW,12,0,0\n"
    entry = {"t": "2020-07-01 00:00", "s": "10", "d": "225", "dr": "SW", "g": "12", "f": "0,0"}
    described = json.dumps({"data": [entry], "description": "Wind"})
    for text in (csv + "2020-07-01 00:06,,0,N,,1,1\n", described):
        table = records(tmp_path, text, unit="english", time_zone="UTC")
        assert table["value"].tolist() == pytest.approx([225, 12 * KNOT, 10 * KNOT])


def test_coops_error_response(tmp_path):
    assert "No data" in refusal(records, tmp_path, '{"error": {"message": "No data was found."}}')


def test_coops_web_export_falls_back_on_preliminary_levels(tmp_path):
    table = records(
        tmp_path,
        '"Date","Time (LST)","Predicted (m)","Preliminary (m)","Verified (m)"\n'
        '"2020/07/01","00:00","0.1","0.9","0.2"\n"2020/07/01","01:00","0.1","0.3","-"\n',
        time_zone="America/New_York",
        variables=["water_level"],
    )
    assert (stamps(table)[0], table["value"].tolist()) == ("2020-07-01 05:00", [0.2, 0.3])


def rdb(header, *rows):
    widths = "\t".join("5s" for _ in header.split())
    lines = [
        "# A comment",
        "\t".join(header.split()),
        widths,
        *(r.replace("|", "\t") for r in rows),
    ]
    return "\n".join(lines) + "\n"


def test_usgs_zone_codes_qualifiers_and_several_sites(tmp_path):
    text = rdb(
        "agency_cd site_no datetime tz_cd 1_00060 1_00060_cd",
        "USGS|0408|2021-11-07 01:30|CDT|1000|A:e",
        "USGS|0408|2021-11-07 01:30|CST|2|A:<",
        "USGS|0408|2021-11-07 02:00|CST|Ice|P",
        "USGS|0408|2021-11-07 02:30|CST|ZFl|P",
    ) + rdb(
        "agency_cd site_no datetime tz_cd 7_00065 7_00065_cd 8_00010 8_00010_cd",
        "USGS|0409|2021-11-08 00:00|EST|10|A|Eqp|P",
    )
    table = records(tmp_path, text)
    assert [when[-5:] for when in stamps(table)] == ["06:30", "07:30", "08:30", "05:00"]
    assert table["station"].tolist() == ["0408"] * 3 + ["0409"]
    assert table["value"].tolist() == pytest.approx([28.316847, 0.0566337, 0, 3.048], rel=1e-6)
    assert table["censored"].tolist() == [0, -1, 0, 0]
    assert "line 11" in refusal(records, tmp_path, text.replace("EST\t10", "EST\tten"))


def test_usgs_daily_extremes_are_not_taken_for_the_mean(tmp_path):
    header = "agency_cd site_no datetime 1_00300_00001 2_00300_00002 3_00300_00003"
    table = records(tmp_path, rdb(header, "USGS|1|2021-07-01|9|5|7"), time_zone="CST")
    assert values(table, "dissolved_oxygen") == [7.0]
    assert (stamps(table, "start")[0], stamps(table, "end")[0]) == (
        "2021-07-01 06:00",
        "2021-07-02 06:00",
    )


def test_ndbc_before_1999_and_its_nines(tmp_path):
    table = records(
        tmp_path,
        "YY MM DD hh WD   WSPD GST  BAR    ATMP  WTMP\n"
        "98 01 31 23 099  9.9 99.0  999.0 999.0   4.5\n"
        "98 02 01 00 999 99.0 99.0 9999.0  -1.5 999.0\n",
    )
    assert stamps(table)[0] == "1998-01-31 23:00"
    assert dict(zip(table["variable"], table["value"], strict=True)) == {
        "wind_from_direction": 99.0,
        "wind_speed": 9.9,
        "sea_level_pressure": 99900.0,
        "temperature": 4.5,
        "air_temperature": -1.5,
    }


def test_isd_lite_scales_sky_codes_and_traces(tmp_path):
    table = records(
        tmp_path,
        "2014 07 01 01   215   150 10132   180    31     6    36 -9999\n"
        "2014 07 01 02 -9999   150 10132     0     0    18    -1    36\n",
    )
    assert values(table, "air_temperature") == [21.5]
    assert values(table, "sea_level_pressure") == pytest.approx([101320.0] * 2)
    assert values(table, "cloud_cover") == [0.75, 1.0]
    rain = table[table["variable"] == "precipitation"]
    assert rain["value"].tolist() == pytest.approx([1e-6, 0.0])
    assert stamps(rain, "start")[0] == "2014-07-01 00:00"


def test_lcd_keeps_standard_time_in_summer_and_only_hourly_reports(tmp_path):
    text = (
        "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlySkyConditions,"
        "HourlyStationPressure,HourlyWindDirection,HourlyWindSpeed\n"
        "72645014898,2020-07-01T12:53:00,FM-15,86s,T,FEW:02 30 BKN:07 80,29.2,VRB,5\n"
        "72645014898,2020-07-01T13:10:00,FM-16,80,0.5,,29.2,100,25\n"
        "72645014898,2020-07-01T13:53:00,FM-15,M,0.36,CLR:00,29.2,100,10\n"
        "72645014898,2020-07-01T23:59:00,SOD  ,,,,,,\n"
    )
    assert "time_zone" in refusal(records, tmp_path, text)
    table = records(tmp_path, text, time_zone="America/Chicago")
    assert sorted(set(stamps(table))) == ["2020-07-01 18:53", "2020-07-01 19:53"]
    assert values(table, "air_temperature") == pytest.approx([30.0])
    assert values(table, "precipitation") == pytest.approx([0.0, 2.54e-6])
    assert values(table, "cloud_cover") == [0.875, 0.0]
    metric = records(tmp_path, text.replace("29.2", "989.0"), time_zone="UTC-6")
    assert values(metric, "wind_speed") == [5.0, 10.0]


def epw(*rows, per_hour=1):
    lines = ["LOCATION,Town,ST,USA,TMY3,1,44.5,-88.1,5.5,200", "COMMENTS 1,Made up, by hand"]
    lines.append(f"DATA PERIODS,1,{per_hour},Data,Sunday,1/1,12/31")
    for hour, minute, fields in rows:
        row = [1990, 1, 1, hour, minute, "?9?9", 99.9, 99.9, 999, 999999, *[9999] * 10, 999, 999]
        row += [99, *[0] * 10, 999, 99]
        lines.append(",".join(str(fields.get(k, cell)) for k, cell in enumerate(row)))
    return "\n".join(lines)


def test_epw_missing_codes_hour_ends_and_longer_rain_periods(tmp_path):
    rows = (23, 60, {6: 20.0, 13: 300}), (24, 60, {22: 5, 33: 7.2, 34: 2})
    table = records(tmp_path, epw(*rows))
    assert table["variable"].tolist() == [
        "air_temperature",
        "precipitation",
        "shortwave",
        "cloud_cover",
        "precipitation",
    ]
    assert table["value"].tolist() == pytest.approx([20.0, 1e-6, 300.0, 0.5, 1e-6])
    assert stamps(table)[::4] == ["1990-01-01 17:30", "1990-01-01 18:30"]
    assert stamps(table, "start")[:3:2] == [None, "1990-01-01 16:30"]
    quarter = records(tmp_path, epw((1, 15, {6: 1.0}), per_hour=4))
    assert stamps(quarter) == ["1989-12-31 18:45"]


def test_tmy3_missing_code_and_rain_in_tenths(tmp_path):
    text = "1,TOWN,WI,-6.0,44.5,-88.1,200\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C),"
    text += "Lprecip depth (mm),Lprecip quantity (hr)\n"
    text += "".join(
        f"01/13/1990,{h}:00,0,{-9900 if h < 24 else 2},{3 + h % 2 * 2},1\n" for h in range(1, 25)
    )
    with collecting() as notices:
        table = records(tmp_path, text)
    assert stamps(table[table["variable"] == "air_temperature"]) == ["1990-01-14 06:00"]
    assert "tenths of a mm" in notices[0]


def test_a_portal_value_that_may_be_a_thousand_is_questioned(tmp_path):
    text = (
        "ActivityStartDate;CharacteristicName;ResultMeasureValue;ResultMeasure/MeasureUnitCode\n"
        "2020-07-01;Total suspended solids;1.200;mg/L\n2020-07-02;Total suspended solids;80;mg/L\n"
    )
    assert "thousands" in refusal(records, tmp_path, text)
    assert records(tmp_path, text, decimal=",")["value"].tolist() == [1200, 80]


def test_portal_limits_ions_blanks_and_days(tmp_path):
    header = (
        "ActivityIdentifier,ActivityTypeCode,ActivityStartDate,ActivityStartTime/Time,"
        "ActivityStartTime/TimeZoneCode,MonitoringLocationIdentifier,CharacteristicName,"
        "ResultSampleFractionText,ResultMeasureValue,ResultMeasure/MeasureUnitCode,"
        "ResultDetectionConditionText,DetectionQuantitationLimitMeasure/MeasureValue,"
        "DetectionQuantitationLimitMeasure/MeasureUnitCode,ActivityDepthHeightMeasure/MeasureValue,"
        "ActivityDepthHeightMeasure/MeasureUnitCode\n"
    )
    rows = (
        "a,Sample,2020-07-01,10:00:00,CDT,S,Orthophosphate,Dissolved,0.1,mg/l as P,,,,10,ft",
        "a,Sample,2020-07-01,10:00:00,CDT,S,Orthophosphate,Dissolved,0.307,mg/l asPO4,,,,10,ft",
        "b,Sample,2020-07-02,,,S,Orthophosphate,Dissolved,0.9497,mg/l asPO4,,,,,",
        "c,Sample,2020-07-03,10:00:00,CST,S,Orthophosphate,Dissolved,,,Not Detected,4,ug/L,,",
        "d,Quality Control Sample-Field Blank,2020-07-04,,,S,Orthophosphate,Dissolved,0,mg/L,,,,,",
        "e,Sample,2020-07-05,,,S,Phosphorus,Dissolved,0.2,mg/L,,,,,",
        "e,Sample,2020-07-05,,,S,Phosphorus,Total,14..8,mg/L,,,,,",
    )
    with collecting() as notices:
        table = records(
            tmp_path, header + "\n".join(rows), variables=["phosphate", "total_phosphorus"]
        )
    assert table["value"].tolist() == pytest.approx([0.1, 0.30974, 0.004], rel=1e-5)
    assert table["censored"].tolist() == [0, 0, -1]
    assert stamps(table) == ["2020-07-01 15:00", "2020-07-02 00:00", "2020-07-03 16:00"]
    assert stamps(table, "end") == [None, "2020-07-03 00:00", None]
    assert table["depth"][0] == 3.048 and "line 8" in notices[0]

    resaved = header.replace("Start", " start ") + rows[0]
    resaved = resaved.replace(",", ";").replace("0.1", "0,1").replace(";10;", ";2,5;")
    assert records(tmp_path, resaved)[["value", "depth"]].iloc[0].tolist() == [0.1, 0.762]


def test_cf_stations_with_packing_and_standard_names(tmp_path):
    attributes = {"standard_name": "sea_surface_height_above_geoid", "units": "cm"}
    dataset = xr.Dataset(
        {"zeta": (("station", "time"), [[10, np.nan], [30, 40]], attributes)},
        {"station": ["A", "B"], "time": pd.date_range("2022-06-01", periods=2, freq="h")},
    )
    packing = {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}
    dataset.to_netcdf(tmp_path / "s.nc", encoding={"zeta": packing})
    table = read_records(tmp_path / "s.nc")
    assert table["station"].tolist() == ["A", "B", "B"]
    assert values(table, "water_level") == pytest.approx([0.1, 0.3, 0.4])


def test_cf_ragged_means_with_an_offset_origin(tmp_path):
    def add(name, dimensions, numbers, **attributes):
        variable = dataset.createVariable(name, np.asarray(numbers).dtype, dimensions)
        variable.setncatts(attributes)
        variable[:] = numbers

    with netCDF4.Dataset(tmp_path / "s.nc", "w") as dataset:
        for name, length in (("site", 2), ("obs", 3), ("two", 2)):
            dataset.createDimension(name, length)
        add("code", ("site",), [7, 9], cf_role="timeseries_id")
        add("count", ("site",), [1, 2], sample_dimension="obs")
        add(
            "t",
            ("obs",),
            [0.5, 0.5, 1.5],
            units="days since 2022-10-01 00:00 -6:00",
            bounds="edges",
        )
        add("edges", ("obs", "two"), [[0.0, 1.0], [0.0, 1.0], [1.0, 2.0]])
        add("T", ("obs",), [283.15, 284.15, 285.15], units="K", standard_name="air_temperature")
    table = read_records(tmp_path / "s.nc")
    assert table["station"].tolist() == ["7", "9", "9"]
    assert values(table, "air_temperature") == pytest.approx([10, 11, 12])
    assert stamps(table, "start") == ["2022-10-01 06:00"] * 2 + ["2022-10-02 06:00"]


def test_a_netcdf_map_is_no_series(tmp_path):
    times = {"time": pd.date_range("2022-06-01", periods=2)}
    xr.Dataset({"u10": (("time", "y", "x"), np.ones((2, 2, 2)))}, times).to_netcdf(
        tmp_path / "m.nc"
    )
    assert "only maps" in refusal(read_records, tmp_path / "m.nc")
