"""Loggers' files and web services' responses, each written here from its documentation."""

import json

import pytest

import ch2d
from support.data_files import records, refusal, stamps, values, write

CFS = 0.028316846592


def test_hobo(tmp_path):
    table = records(
        tmp_path,
        '"Plot Title: Pier"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 7, SEN S/N: 7)",'
        '"Stopped (LGR S/N: 7)"\n1,07/14/21 11:00:00 PM,50.0,\n2,07/15/21 12:00:00 AM,59,Logged\n',
    )
    assert values(table, "temperature") == pytest.approx([10, 15])
    assert stamps(table) == ["2021-07-15 03:00", "2021-07-15 04:00"]


def test_campbell(tmp_path):
    table = records(
        tmp_path,
        '"TOA5","Raft","CR300","9","Std.1","CPU:x.CR3","2","Half"\n'
        '"TIMESTAMP","RECORD","AirTF_Avg","AirTF_Max","Rain_mm_Tot","SlrkW_Avg"\n'
        '"TS","RN","Deg F","Deg F","mm","kW/m^2"\n"","","Avg","Max","Tot","Avg"\n'
        '"2022-06-01 01:00:00",0,50,59,1.8,0.5\n"2022-06-01 01:30:00",1,"NAN",59,0,0.4\n',
    )
    assert values(table, "air_temperature") == pytest.approx([10])
    assert values(table, "air_temperature_maximum") == pytest.approx([15, 15])
    assert values(table, "precipitation") == pytest.approx([1e-6, 0])
    assert values(table, "shortwave") == [500, 400]
    assert stamps(table, "start")[0] == "2022-06-01 00:30"


@pytest.mark.parametrize(
    ("headings", "variable"),
    [
        ("wtr_0.5,wtr_4", "temperature"),
        ("Temp 0.5 m (°C),Temp 4 m (°C)", "temperature"),
        ("DO_50cm,DO_400cm", "dissolved_oxygen"),
        ("0.5,4", "value"),
    ],
)
def test_a_chain_has_a_column_for_each_depth(tmp_path, headings, variable):
    table = records(tmp_path, f"datetime,{headings}\n2021-06-05 10:00,19,14\n")
    assert table[["variable", "depth", "value"]].to_numpy().tolist() == [
        [variable, 0.5, 19],
        [variable, 4, 14],
    ]


def test_a_lone_temperature_at_two_metres_is_the_airs(tmp_path):
    assert values(records(tmp_path, "time,temperature_2m\n2021-06-05,19\n"), "air_temperature")


API_ROW = {
    "monitoring_location_id": "USGS-1",
    "parameter_code": "00060",
    "statistic_id": "00011",
    "time": "2024-08-01T05:00:00+00:00",
    "value": "700",
    "unit_of_measure": "ft^3/s",
}
API_ROWS = [API_ROW, API_ROW | {"parameter_code": "00065", "value": "10", "unit_of_measure": "ft"}]


def test_a_bound_in_the_usgs_api_stays_a_bound(tmp_path):
    text = "\n".join(map(",".join, [API_ROW, (API_ROW | {"value": "<0.5"}).values()]))
    assert records(tmp_path, text)["censored"].tolist() == [-1]


@pytest.mark.parametrize("form", ["csv", "geojson"])
def test_the_usgs_water_data_api(tmp_path, form):
    point = {"type": "Point", "coordinates": [-88, 44]}
    features = [{"type": "Feature", "properties": row, "geometry": point} for row in API_ROWS]
    texts = {
        "csv": "\n".join(map(",".join, [API_ROW, *(row.values() for row in API_ROWS)])),
        "geojson": json.dumps({"type": "FeatureCollection", "features": features}),
    }
    table = ch2d.inspect(write(tmp_path, texts[form]))
    assert values(table, "discharge") + values(table, "water_level") == pytest.approx(
        [700 * CFS, 3.048]
    )


@pytest.mark.parametrize(
    "heading", ["X_00060_00003", "X_00060_00000", "00060_Mean", "149004_00060"]
)
def test_usgs_codes_in_headings(tmp_path, heading):
    table = records(tmp_path, f"site_no,Date,{heading},{heading}_cd\n01,2022-06-01,1000,A\n")
    assert values(table, "discharge") == pytest.approx([1000 * CFS])


def test_open_meteo_as_csv_and_json(tmp_path):
    csv = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "44.5,-88.0,180.0,-18000,America/Chicago,GMT-5\n\n"
        "time,temperature_2m (°F),wind_speed_10m (mp/h),snowfall (cm),shortwave_radiation (W/m²)\n"
        "2024-01-01T01:00,50,10,2.52,100\n2024-01-01T02:00,50,10,0,200\n"
    )
    units = {
        "temperature_2m": "°F",
        "wind_speed_10m": "mp/h",
        "snowfall": "cm",
        "shortwave_radiation": "W/m²",
    }
    hourly = dict(zip(units, ([50, 50], [10, 10], [2.52, 0], [100, 200]), strict=True))
    hourly["time"] = ["2024-01-01T01:00", "2024-01-01T02:00"]
    document = {"utc_offset_seconds": -18000, "hourly_units": units, "hourly": hourly}
    for text in (csv, json.dumps(document)):
        assert len(ch2d.inspect(write(tmp_path, text))) == 8
        first = records(tmp_path, text)[:4]
        assert first["variable"].tolist() == [
            "air_temperature",
            "shortwave",
            "snowfall",
            "wind_speed",
        ]
        assert first["value"].tolist() == pytest.approx([10, 100, 1e-6, 4.4704])
        assert stamps(first)[0] == "2024-01-01 06:00"
        assert stamps(first, "start")[:2] == [None, "2024-01-01 05:00"]


def test_ghcn_hourly(tmp_path):
    table = records(
        tmp_path,
        "STATION|DATE|Hour|Minute|temperature|temperature_Quality_Code|station_level_pressure|"
        "precipitation|precipitation_Report_Type\n"
        "US1|2024-08-01T00:20:00|00|20|20.0|5|990.0|1.0|FM16\n"
        "US1|2024-08-01T00:53:00|00|53|71.0|7|991.0|3.6|FM15\n",
        default_zone="America/Chicago",
    )
    assert values(table, "air_temperature") == [20] and stamps(table)[0] == "2024-08-01 00:20"
    assert values(table, "air_pressure") == [99000, 99100]
    assert values(table, "precipitation") == pytest.approx([1e-6])


def test_ndbc_ocean(tmp_path):
    table = records(
        tmp_path,
        "#YY  MM DD hh mm DEPTH  OTMP   SAL   O2% O2PPM\n#yr  mo dy hr mn m degC psu % ppm\n"
        "2024 08 01 00 00 2.0 24.30 99.00 99.0 7.10\n",
    )
    assert dict(zip(table["variable"], table["value"], strict=True)) == {
        "temperature": 24.3,
        "oxygen_percent_saturation": 99.0,
        "dissolved_oxygen": 7.1,
    }
    assert set(table["depth"]) == {2.0}


def test_daymet(tmp_path):
    table = records(
        tmp_path,
        "Latitude: 45  Longitude: 0\n"
        "year,yday,dayl (s),srad (W/m^2),tmax (deg c),tmin (deg c),vp (Pa)\n"
        "2020,365,28800,300,2,-4,611.2\n2021,1,28800,300,2,-4,1228\n",
    )
    assert sorted(set(stamps(table))) == ["2020-12-30 00:00", "2021-01-01 00:00"]
    assert values(table, "shortwave") + values(table, "air_temperature") == [100, 100, -1, -1]
    assert values(table, "dew_point") == pytest.approx([0, 10], abs=0.05)


def test_year_day_and_clock_columns(tmp_path):
    table = records(tmp_path, "year,doy,hhmm,stage\n2020,60,130,1\n2020,366,2400,2\n")
    assert stamps(table) == ["2020-02-29 01:30", "2021-01-01 00:00"]
    assert "not a day" in refusal(records, tmp_path, "year,doy,stage\n2021,366,1\n")


@pytest.mark.parametrize("unit", ["m/s", "m", "metric", "cm/s"])
def test_metric_coops_currents_are_in_centimetres_a_second(tmp_path, unit):
    text = "Date Time, Speed, Direction, Bin\n2024-08-01 00:00,40,90,4\n"
    table = records(tmp_path, text, unit=unit, time_zone="UTC")
    assert values(table, "eastward_velocity") == pytest.approx([0.4])


def test_portal_qualifiers_statistics_and_depths(tmp_path):
    header = (
        "ActivityStartDate,CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode,"
        "MeasureQualifierCode,StatisticalBaseCode,ActivityRelativeDepthName,"
        + ",".join(
            f"Activity{end}DepthHeightMeasure/Measure{part}"
            for end in ("Top", "Bottom")
            for part in ("Value", "UnitCode")
        )
    )
    rows = (
        "1,mg/L,U,,,,,,",
        "2,mg/L,R,,,,,,",
        "3,mg/L,,Count,,,,,",
        "4,mg/L,,,Bottom,,,,",
        "5,mg/L,,Mean,Bottom,6,m,8,m",
    )
    text = header + "".join(f"\n2024-08-0{k + 1},Oxygen,{row}" for k, row in enumerate(rows))
    table = records(tmp_path, text)
    endings = [name.removeprefix("dissolved_oxygen") for name in table["variable"]]
    assert endings == ["", "_rejected", "_count", "_at_bottom", ""]
    assert (table["censored"][0], table["depth"][4]) == (-1, 7)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"GRIB\0\0\0\x02" + bytes(200), "GRIB"),
        (b"\xd0\xcf\x11\xe0" + bytes(200), "xls"),
        (b"PAR1" + bytes(200), "Parquet"),
        (
            '"STATION","DATE","WND","CIG","TMP"\n"1","2024-01-01T00:53:00","270,5,N","9","+0056,5"\n',
            "full ISD",
        ),
        ("USW00014898,20240101,TMAX,-11,,,W,\n", "GHCN-Daily"),
        ("STATION,DATE,PRCP,TMAX\nUSW00014898,2024-01-01,25,-11\n", "GHCN-Daily"),
        (
            "Date Time, Water Level, Sigma\nError: No data was found at this station\n",
            "No data was found",
        ),
    ],
)
def test_what_is_not_read_is_named(tmp_path, content, named):
    assert named in refusal(ch2d.inspect, write(tmp_path, content))


def test_the_remedy_for_daily_summaries_works(tmp_path):
    text = "STATION,DATE,PRCP,TAVG\nUSW00014898,2024-01-01,864,-11\n"
    table = records(tmp_path, text, unit={"PRCP": "0.1 mm", "TAVG": "0.1 degC"})
    assert table["value"].tolist() == pytest.approx([1e-6, -1.1])
