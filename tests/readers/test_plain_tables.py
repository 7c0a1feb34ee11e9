import gzip
import io
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ch2d import limits
from ch2d.notices import collecting
from ch2d.readers.records import read_contents, read_records
from support.data_files import records, refusal, stamps, values, write

ROWS = [("2022-06-13 00:00", "1.5"), ("2022-06-13 06:00", "-0.25"), ("2022-06-14 12:30", "1.125")]
CLEAN = "time,water_level\n" + "".join(f"{when},{level}\n" for when, level in ROWS)


def respelt(form):
    rows = (f"{format(datetime.fromisoformat(when), form)},{level}\n" for when, level in ROWS)
    return "time,water_level\n" + "".join(rows)


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("level.csv", text)
    return buffer.getvalue()


AS_PEOPLE_SAVE_IT = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "western code page": f"Køge Bugt, måling\n{CLEAN}".encode("cp1252"),
    "other code page in the title": f"Уровень воды\n{CLEAN}".encode("cp1251"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "title and details": f"Gauge 7\nStation,Køge\nExported,2024-01-31\nRows,3\n\n{CLEAN}",
    "comments": f'# by "logger 2\n{CLEAN}# end, 1, 2, 3\n',
    "commented header": f"# {CLEAN}",
    "units row": CLEAN.replace("level\n", "level\nUTC,m\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n  \n"),
    "repeated header": CLEAN.replace("2022-06-14", "time,water_level\n2022-06-14"),
    "totals and source": f"{CLEAN}Total,2.375\nSource: the harbour office\n",
    "capitals": CLEAN.replace("time,water_level", "TIME , Water Level"),
    "last separator": CLEAN.replace("\n", ",\n"),
    "pandas index": pd.read_csv(io.StringIO(CLEAN)).to_csv(),
    "reversed": "water_level,time\n" + "".join(f"{b},{a}\n" for a, b in ROWS[::-1]),
    "typographic minus": CLEAN.replace(",-", ",−"),
    "accountant's minus": CLEAN.replace("-0.25", "(0.25)"),
    "date and time apart": CLEAN.replace("time", "Date,Time").replace(" ", ","),
    "parts": respelt("%Y,%m,%d,%H,%M").replace("time", "year,month,day,hour,minute"),
    "hhmm": respelt("%Y%m%d,%H%M").replace("time", "date,time"),
    "day first": respelt("%d/%m/%Y %H:%M"),
    "month first": respelt("%m/%d/%y %I:%M %p"),
    "dots": respelt("%d.%m.%Y %H:%M:%S"),
    "month name": respelt("%d-%b-%Y %H:%M"),
    "long month": respelt('"%B %d, %Y %H:%M"'),
    "compact": respelt("%Y%m%dT%H%M%SZ"),
    "serial numbers": "time,water_level\n44725,1.5\n44725.25,-0.25\n44726.52083,1.125\n",
    "unix time": "time,water_level\n1655078400,1.5\n1655100000,-0.25\n1655209800,1.125\n",
    "offsets": "time,water_level\n2022-06-12T19:00-05:00,1.5\n2022-06-13 11:30+0530,-0.25\n"
    "2022-06-14 07:30 CDT,1.125\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("form", AS_PEOPLE_SAVE_IT)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    table = records(tmp_path, AS_PEOPLE_SAVE_IT[form])
    assert stamps(table) == [when for when, _ in ROWS]
    assert table["value"].tolist() == values(table, "water_level") == [1.5, -0.25, 1.125]
    assert table["start"].isna().all()


@pytest.mark.parametrize(
    ("heading", "cell", "variable", "expected"),
    [
        ("Stage (ft NAVD88)", "10", "water_level", 3.048),
        ("water_level_cm", "10", "water_level", 0.1),
        ("water_level", "10 ft", "water_level", 3.048),
        ('"Flow, cfs"', "1000", "discharge", 28.316846592),
        ("Flow Cubic Feet Per Second", "1000", "discharge", 28.316846592),
        ("Air Temp [°F]", "50", "air_temperature", 10.0),
        ("Nitrate (mg/L as NO3)", "62.004", "nitrate", 14.007),
        ("dissolved_oxygen (mmol/m3)", "250", "dissolved_oxygen", 8.0),
        ("DO (% sat)", "90", "oxygen_percent_saturation", 90.0),
        ("dye_ug_l", "40", "dye", 0.04),
        ("Precipitation_millimeterPerDay", "86.4", "precipitation", 1e-6),
    ],
)
def test_units_in_the_file(tmp_path, heading, cell, variable, expected):
    table = records(tmp_path, f"time,{heading}\n2022-06-01T00:00Z,{cell}\n")
    assert values(table, variable) == pytest.approx([expected], rel=1e-4)


def test_a_level_in_a_concentration_unit_names_both(tmp_path):
    for text, options in ((CLEAN.replace("level", "level (mg/L)"), {}), (CLEAN, {"unit": "mg/L"})):
        assert "mg/L cannot be converted to m," in refusal(records, tmp_path, text, **options)


def test_a_declared_unit_may_not_contradict_the_file(tmp_path):
    message = refusal(records, tmp_path, CLEAN.replace("level", "level (m)"), unit="ft")
    assert "gives its unit as m, but ft" in message


def test_one_declared_unit_goes_to_the_column_that_it_suits(tmp_path):
    table = records(tmp_path, "time,water_level,discharge\n2022-06-01T00:00Z,10,7\n", unit="ft")
    assert table["value"].tolist() == pytest.approx([7.0, 3.048])


def test_an_ambiguous_date_names_the_setting(tmp_path):
    text = "date,discharge\n03/04/2022,1\n03/05/2022,2\n"
    message = refusal(records, tmp_path, text)
    assert "line 2" in message and "03/04/2022" in message and "date_order" in message
    assert stamps(records(tmp_path, text, date_order="dmy"))[0] == "2022-04-03 00:00"
    assert stamps(records(tmp_path, text, date_order="mdy"))[0] == "2022-03-04 00:00"


def test_an_unbroken_record_settles_the_order_of_day_and_month(tmp_path):
    times = pd.date_range("2022-04-03", periods=12, freq="6h")
    table = records(
        tmp_path, "time,water_level\n" + "".join(f"{t:%d/%m/%Y %H:%M},1\n" for t in times)
    )
    assert stamps(table)[-1] == "2022-04-05 18:00"


def test_monthly_means_whose_minimum_is_no_minute(tmp_path):
    table = records(tmp_path, "year,month,min\n2020,Feb,7\n")
    assert stamps(table) + stamps(table, "end") == ["2020-02-01 00:00", "2020-03-01 00:00"]
    assert values(table, "min") == [7.0]


@pytest.mark.parametrize("separator", "\t;,")
def test_spaces_in_a_date_do_not_separate_columns(tmp_path, separator):
    text = "Time|Water level\n13 Jun 2022 00:00|0.5\n".replace("|", separator)
    assert values(records(tmp_path, text), "water_level") == [0.5]


def test_thousands_marks(tmp_path):
    start = "date,discharge\n2022-06-01,"
    assert "decimal" in refusal(records, tmp_path, f'{start}"1,234"\n')
    assert values(records(tmp_path, f'{start}"1,234"\n', decimal="."), "discharge") == [1234]
    for cells in ('"1,234"\n2022-06-02,"2,000.5"', '"1.234"\n2022-06-02,"2.000,5"'):
        assert values(records(tmp_path, start + cells), "discharge") == [1234, 2000.5]


def test_decimal_commas_between_commas_are_refused(tmp_path):
    assert "line 3" in refusal(records, tmp_path, CLEAN.replace("-0.25", "-0,25"))


def test_every_bad_cell_is_listed_at_once_and_only_if_used(tmp_path):
    text = "time,water_level,discharge\n\n2022-06-01,high,1\n2022-06-02,inf,2\n2022-06-03,1_0,#REF!"
    message = refusal(records, tmp_path, text)
    assert message.count("data.csv") == 4
    assert (
        "line 3, column 'water_level': 'high'" in message
        and "line 5, column 'discharge'" in message
    )
    assert len(records(tmp_path, text, variables=["discharge"], missing=["#REF!"])) == 2


def test_an_unclosed_quotation_mark_cannot_swallow_rows(tmp_path):
    text = 'time,water_level,note\n2022-06-01,1,"odd\n2022-06-02,2,\n2022-06-03,3,\n'
    assert "line 2" in refusal(records, tmp_path, text)


def test_codes_for_no_value_are_never_numbers(tmp_path):
    text = "date,water_level\n" + "".join(
        f"2022-06-0{k + 1},{cell}\n"
        for k, cell in enumerate(["1", "-9999", "n/a", "", "NaN", "88"])
    )
    with collecting() as notices:
        assert records(tmp_path, text, missing=[88])["value"].tolist() == [1.0]
    assert "-9999" in notices[0]


def test_names_in_an_unknown_code_page_ask_for_it(tmp_path):
    content = "time,station,water_level\n2022-06-01,Рига,1\n".encode("cp1251")
    assert "encoding" in refusal(records, tmp_path, content)
    assert records(tmp_path, content, encoding="cp1251")["station"].tolist() == ["Рига"]


def test_a_stray_byte_is_mended_but_a_code_page_that_resembles_utf8_is_not(tmp_path):
    start = b"time,station,water_level\n2022-06-01,"
    mixed = start + "Vedbæk".encode() + b",1\n2022-06-02,K\xf8ge,1\n"
    assert records(tmp_path, mixed)["station"].tolist() == ["Vedbæk", "Køge"]
    assert "encoding" in refusal(records, tmp_path, start + "灯酚弛颁灯酚弛,1".encode("gbk"))


def test_observations_with_depths_units_and_detection_limits(tmp_path):
    table = records(
        tmp_path,
        "Site,Date,Depth (ft),Parameter,Result,Units,Detection limit\n"
        "007,2022-06-01,10,Ammonia,<50,ug/L,\n"
        "007,2022-06-02,10,Ammonia,ND,mg/L,0.02\n"
        "'=A1,2022-06-03,,Ammonia,0.3,mg/L,0.02\n"
        "007,2022-06-04,0,Secchi,>200,cm,\n",
    )
    assert table["station"].tolist() == ["007", "007", "=A1", "007"]
    assert table["value"].tolist() == pytest.approx([0.05, 0.02, 0.3, 2.0])
    assert table["censored"].tolist() == [-1, -1, 0, 1]
    assert table["depth"].tolist() == pytest.approx([3.048, 3.048, np.nan, 0.0], nan_ok=True)


def test_a_tracer_keeps_a_name_that_is_also_a_synonym(tmp_path):
    text = "time,variable,value\n2022-06-01,salt,3\n"
    assert values(records(tmp_path, text, variables=["salt"]), "salt") == [3.0]


def test_lake_ensemble_inflows_are_numbered_daily_means(tmp_path):
    table = records(
        tmp_path,
        "datetime,Flow_metersCubedPerSecond_1,Flow_metersCubedPerSecond_2\n"
        "2013-05-15 00:00:00,1,2\n",
    )
    assert table[["station", "value"]].to_numpy().tolist() == [["1", 1.0], ["2", 2.0]]
    assert stamps(table, "end") == ["2013-05-16 00:00"] * 2


def test_glm_tables_have_their_own_units(tmp_path):
    weather = (
        "time,ShortWave,AirTemp,RelHum,WindSpeed,Rain,Snow\n2004-01-01,60,-7,90,5,0.0864,0.864"
    )
    table = records(tmp_path, weather)
    assert values(table, "rainfall") + values(table, "snowfall") == pytest.approx([1e-6, 1e-6])
    inflow = records(tmp_path, "time,FLOW,TEMP,SALT,NIT_amm\n2004-01-01,2,4,0,10\n")
    assert values(inflow, "ammonium") == pytest.approx([0.14007])


def test_totals_become_rates_over_the_time_since_the_row_before(tmp_path):
    table = records(tmp_path, "time,precipitation (mm)\n2022-06-01 01:00,3.6\n2022-06-01 02:00,0\n")
    assert table["value"].tolist() == pytest.approx([1e-6, 0.0])
    assert stamps(table, "start")[0] == "2022-06-01 00:00"


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read the next sheet"])
    sheet = book.create_sheet("gauge")
    for row in (
        ["Harbour"],
        [],
        ["Date", "Time", "Level (ft)"],
        [date(2022, 6, 1), time(13, 30), 10],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "level.xlsx")
    table = read_records(path)
    assert (stamps(table), values(table, "water_level")) == (["2022-06-01 13:30"], [3.048])

    book.copy_worksheet(sheet)
    book.save(path)
    assert "sheet" in refusal(read_records, path)
    assert len(read_records(path, sheet="gauge")) == 1


def test_a_reading_is_remembered_until_the_file_changes(tmp_path):
    path = write(tmp_path, f"{CLEAN}Total,3\n")
    first = read_contents(path)
    with collecting() as notices:
        assert read_contents(path) is first
    assert "Total" in notices[0]
    write(tmp_path, f"{CLEAN}Total,3\n".replace("1.5", "2.5"))
    assert read_records(path)["value"][0] == 2.5


def test_limits_on_rows_and_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert "4 rows is over the limit" in refusal(records, tmp_path, CLEAN)
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    assert "cells is over the limit" in refusal(records, tmp_path, "time" + ",a" * 300 + CLEAN[4:])
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 5000)
    for packed in (gzip.compress(b"0" * 6000), zipped("0" * 6000)):
        assert "unpacked bytes" in refusal(records, tmp_path, packed)
