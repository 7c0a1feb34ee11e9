"""What a file says about itself is used or questioned, wherever it stands."""

import io
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ch2d
from ch2d.notices import collecting, doubts
from ch2d.readers.records import read_contents, read_records
from ch2d.units import UnitError, convert
from support.data_files import records, refusal, stamps, values, write

FOOT = 0.3048
# A variable's name, and for each spelling of a unit what one of ours is in it: a factor and a zero.
QUANTITIES = {
    "discharge": {
        "cfs": (FOOT**-3, 0),
        "ft3/s": (FOOT**-3, 0),
        "cubic feet per second": (FOOT**-3, 0),
        "Ml/d": (86.4, 0),
        "Mgal/Day": (86400 / 3785.411784, 0),
        "L/s": (1000, 0),
        "thousands of cfs": (FOOT**-3 / 1000, 0),
    },
    "water_level": {"ft": (1 / FOOT, 0), "feet": (1 / FOOT, 0), "cm": (100, 0), "MM": (1000, 0)},
    "temperature": {"degF": (1.8, 32), "°F": (1.8, 32), "K": (1, 273.15)},
    "nitrate": {"ug/L": (1000, 0), "mg/L as NO3": (62.004 / 14.007, 0)},
}
ZONES = {"UTC-6": -6, "GMT+05:30": 5.5, "CST": -6, "AEST": 10, "Etc/GMT+3": -3, "Asia/Tokyo": 9}
UNIT_PLACES = (
    "brackets",
    "comma",
    "suffix",
    "row",
    "column",
    "own column",
    "long table",
    "cells",
    "key",
    "comment",
    "title",
    "sentence",
    "footer",
    "block",
)
ZONE_PLACES = ("stamp", "heading", "row", "column", "key", "title", "sentence", "twin column")
SERIES = np.array([2.0, 2.5, 3.25, 3.0])
START = datetime(2022, 6, 13, 22, tzinfo=UTC)


def table_text(variable, unit, unit_place, zone, zone_place, mark):
    factor, zero = QUANTITIES[variable][unit]
    clock = timezone(timedelta(hours=ZONES[zone]))
    times = [START + timedelta(hours=k) for k in range(len(SERIES))]
    form = "%Y-%m-%d %H:%M%z" if zone_place == "stamp" else "%Y-%m-%d %H:%M"
    time_heading = f"time ({zone})" if zone_place == "heading" else "time"
    value_heading = {
        "brackets": f"{variable} ({unit})",
        "comma": f'"{variable}, {unit}"',
        "suffix": f"{variable}_{unit.replace('/', '_').replace(' ', '_')}",
        "long table": "value",
    }.get(unit_place, variable)
    ending = f" {unit}" if unit_place == "cells" else ""
    columns = {
        time_heading: [f"{time.astimezone(clock):{form}}" for time in times],
        value_heading: [f"{value * factor + zero:.10f}{ending}" for value in SERIES],
    }
    constants = {
        "column": {"units": unit},
        "own column": {f"{variable}_unit": unit, "battery": "12.1"},
        "long table": {"variable": variable, "unit": unit},
    }.get(unit_place, {}) | ({"time_zone": zone} if zone_place == "column" else {})
    columns |= {name: [cell] * len(times) for name, cell in constants.items()}
    if zone_place == "twin column":
        columns["DateTimeUTC"] = [f"{time:%Y-%m-%d %H:%M}" for time in times]
    spoken = variable.replace("_", " ")
    above = [
        {
            "key": f"Units: {unit}",
            "comment": f"# {variable}: {unit}",
            "title": f"Hourly {spoken} at the mill ({unit})",
            "sentence": f"All values are in {unit}.",
            "block": mark.join(["Station", "Units", "Agency"]) + f"\nMill{mark}{unit}{mark}Works",
        }.get(unit_place),
        {
            "key": f"Time zone: {zone}",
            "title": f"Mill gauge ({zone})",
            "sentence": f"# Times are in {zone}",
        }.get(zone_place),
    ]
    lines = [*filter(None, above), mark.join(columns)]
    if "row" in (unit_place, zone_place):
        below = [zone * (zone_place == "row"), unit * (unit_place == "row")]
        lines.append(mark.join(below + [""] * (len(columns) - 2)))
    lines += map(mark.join, zip(*columns.values(), strict=True))
    return "\n".join(lines + [f"Units: {unit}"] * (unit_place == "footer")) + "\n"


def read_or_refused(folder, text, variable):
    """Whether it was read. It is never read wrongly."""
    try:
        table = records(folder, text)
    except ch2d.InputError:
        return False
    own = table[table["variable"] == variable]
    if own.empty:  # Under a name of its own, which no key of a case takes without a unit.
        assert all(c.unit is None for c in read_contents(folder / "data.csv").channels), text
        return False
    assert own["value"].tolist() == pytest.approx(SERIES, rel=1e-6), text
    assert own["time"].iloc[0] == START, text
    return True


@settings(max_examples=400)
@given(data=st.data())
def test_a_known_series_reads_the_same_or_is_refused(tmp_path_factory, data):
    variable = data.draw(st.sampled_from(list(QUANTITIES)))
    choices = (list(QUANTITIES[variable]), UNIT_PLACES, list(ZONES), ZONE_PLACES, ",;\t")
    text = table_text(variable, *(data.draw(st.sampled_from(each)) for each in choices))
    read_or_refused(tmp_path_factory.getbasetemp(), text, variable)


@pytest.mark.parametrize("unit_place", UNIT_PLACES)
def test_a_usual_unit_and_zone_are_found_in_every_place(tmp_path, unit_place):
    for zone_place in ZONE_PLACES:
        text = table_text("discharge", "cfs", unit_place, "UTC-6", zone_place, ",")
        assert read_or_refused(tmp_path, text, "discharge"), text


@pytest.mark.parametrize(
    ("unit", "ours", "size"),
    [
        ("Ml/d", "m3/d", 1000),
        ("ML/day", "m3/d", 1000),
        ("Mgal/Day", "m3/d", 3785.411784),
        ("MGAL/D", "m3/d", 3785.411784),
        ("Mg/Day", "kg/d", 1000),
        ("Mg/L", "g/m3", 1),
        ("mJ/m2", "J/m2", 1e-3),
        ("MS/CM", "S/m", 0.1),
        ("uM", "mol/m3", 1e-3),
        ("10^6 m3", "m3", 1e6),
        ("tenths of degC", "degC", 0.1),
        ("MPN/100mL", "count/(100 mL)", 1),
    ],
)
def test_case_never_turns_mega_into_milli(unit, ours, size):
    assert convert(1.0, unit, ours) == pytest.approx(size)


@pytest.mark.parametrize("unit", ["Mm3/d", "MG/D", "mt/d"])
def test_a_unit_with_two_meanings_is_refused(unit):
    with pytest.raises(UnitError, match="two meanings"):
        convert(1.0, unit, "m3/s")


def hourly(heading, *cells, above=""):
    rows = "".join(f"2022-06-01 {hour:02d}:00,{cell}\n" for hour, cell in enumerate(cells))
    return f"{above}time,{heading}\n{rows}"


def warnings_of(folder, text, **options):
    with collecting() as notices:
        table = records(folder, text, **options)
    return table, " ".join(doubts(notices))


@pytest.mark.parametrize(
    "title",
    [
        "Gauge at Ft. Myers, in Ft Lauderdale's district",
        "Water level at Gary, IN",
        "Datum of gauge: 577.5 feet",
        "Drainage area in square miles",
        "Exported 2024-01-31 10:00 CST",
        "SST buoy WEST",
    ],
)
def test_other_words_in_a_title_are_no_unit_and_no_zone(tmp_path, title):
    table, doubted = warnings_of(tmp_path, hourly("water_level", 1, 2, above=f"{title}\n"))
    assert (values(table, "water_level"), stamps(table)[0]) == ([1, 2], "2022-06-01 00:00")
    assert not doubted


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (hourly("water_level", 1, 2, above="Units: cubits\n"), "cubits"),
        (hourly("water_level", 1, 2, above="Units: cfs\n"), "cannot be converted"),
        (hourly("water_level", 1, 2, above="Time zone: IST\n"), "time_zone"),
        (hourly("water_level", 1, 2, above="All times are local time\n"), "time_zone"),
        (hourly("water_level (m)", "1 ft", "2 ft"), "its cells ft"),
        (hourly("water_level (m)\nUTC,ft", 1, 2), "the row below it ft"),
        (hourly("water_level\nUTC,cubits", 1, 2), "cubits"),
    ],
)
def test_what_is_stated_and_cannot_be_used_is_refused(tmp_path, text, named):
    assert named in refusal(records, tmp_path, text)


@pytest.mark.parametrize(
    ("title", "size"),
    [
        ("Values are in US customary units", FOOT),
        ("Elevation in feet", FOOT),
        ("Stage in 0.01 ft", FOOT / 100),
    ],
)
def test_looser_words_for_a_unit(tmp_path, title, size):
    table = records(tmp_path, hourly("water_level", 1, above=f"{title}\n"))
    assert table["value"].tolist() == pytest.approx([size])


def test_a_unit_that_may_be_meant_is_questioned_and_a_factor_is_never_dropped(tmp_path):
    assert (
        "speaks of feet"
        in warnings_of(tmp_path, hourly("water_level", 1, above="Datum in feet\n"))[1]
    )
    assert "thousands" in refusal(records, tmp_path, hourly("flow_thousands_of_cfs", 1))


def test_a_declared_unit_is_applied_or_refused(tmp_path):
    assert values(records(tmp_path, hourly("Water Level", 10), unit="english"), "water_level") == [
        3.048
    ]
    assert "does not settle" in refusal(records, tmp_path, hourly("wind", 10), unit="english")
    both = hourly("stage (m),flow (m3/s)", "1,2")
    assert "but ft was declared" in refusal(records, tmp_path, both, unit="ft")


def test_a_heading_in_utc_overrules_the_zone_and_a_mere_title_is_questioned(tmp_path):
    text = hourly("water_level", 1, 2).replace("time", "DateTimeUTC")
    assert stamps(records(tmp_path, text, time_zone="America/Los_Angeles"))[0] == "2022-06-01 00:00"
    titled = hourly("water_level", 1, 2, above="Harbour (CST)\n")
    table, doubted = warnings_of(tmp_path, titled, time_zone="America/Chicago")
    assert stamps(table)[0] == "2022-06-01 05:00" and "Harbour (CST)" in doubted


def test_depth_sense_period_and_marks_from_the_header_block(tmp_path):
    above = "Sensor depth: 10 ft\nMissing value: -5\nStamps mark the end of the interval\n"
    table, doubted = warnings_of(tmp_path, hourly("temp (degC)", 9, -5, 8, above=above))
    assert table["value"].tolist() == [9, 8] and not doubted
    assert table["depth"].tolist() == pytest.approx([3.048] * 2)
    assert stamps(table, "start")[0] == "2022-05-31 23:00"
    turned = records(tmp_path, hourly("wind direction (degrees toward)", 90))
    assert values(turned, "wind_from_direction") == [270]
    turned = records(tmp_path, hourly("wind direction (rad toward)", 0))
    assert values(turned, "wind_from_direction") == pytest.approx([180])
    assert values(records(tmp_path, hourly("level (m below crest)", 2)), "water_level") == [-2]


@pytest.mark.parametrize(
    "text",
    [
        hourly("Nitrate as NO3 (mg/L)", 62.004),
        hourly("nitrate (mg/L as nitrate)", 62.004),
        hourly("nitrate (mg/L)", 62.004, above="Nitrate is reported as NO3\n"),
        hourly("variable,value,unit,basis", "nitrate,62.004,mg/L,as NO3"),
    ],
)
def test_a_chemical_basis_is_found(tmp_path, text):
    assert values(records(tmp_path, text), "nitrate") == pytest.approx([14.007], rel=1e-5)


def test_other_statistics_are_kept_apart(tmp_path):
    text = "date,flow (cfs),statistic\n2022-06-01,100,mean\n2022-06-01,300,max\n"
    assert set(records(tmp_path, text)["variable"]) == {"discharge", "discharge_maximum"}
    assert values(records(tmp_path, hourly('"flow (m3/s, max)"', 3)), "discharge_maximum") == [3]


def test_flags_remove_question_or_pass_a_value(tmp_path):
    text = hourly("stage (m),stage_flag,flow (m3/s)", "1,good,5", "2,bad,5", "3,suspect,5", "4,7,5")
    table, doubted = warnings_of(tmp_path, text)
    assert (values(table, "water_level"), len(values(table, "discharge"))) == ([1, 3, 4], 4)
    assert 'missing = ["stage_flag=suspect"]' in doubted and 'missing = ["stage_flag=7"]' in doubted
    table, doubted = warnings_of(tmp_path, text, missing=["stage_flag=suspect", "stage_flag=7"])
    assert values(table, "water_level") == [1] and not doubted


def test_each_total_is_divided_by_its_own_time(tmp_path):
    hours = [1, 2, 3, 6, 9, 12]
    text = "time,rain (mm)\n" + "".join(
        f"2022-06-01 {h:02d}:00,{3.6 * (1 + 2 * (h > 3))}\n" for h in hours
    )
    assert values(records(tmp_path, text), "rainfall") == pytest.approx([1e-6] * 6)
    rolling = records(tmp_path, hourly("precip_24h (mm)", 86.4, 86.4))
    assert values(rolling, "precipitation") == pytest.approx([1e-6] * 2)
    running = records(tmp_path, hourly("Cumulative rain (mm)", 10, 13.6, 13.6, 3.6))
    assert values(running, "rainfall") == pytest.approx([0, 1e-6, 0, 1e-6])


def test_totals_that_may_be_monthly_or_running_are_questioned(tmp_path):
    text = "date,precip (mm)\n2022-06-01,2592\n2022-07-01,0\n2022-08-01,5\n"
    table, doubted = warnings_of(tmp_path, text)
    assert table["value"][0] == pytest.approx(1e-6) and "month" in doubted
    assert "running total" in warnings_of(tmp_path, hourly("precip (mm)", *range(1, 13)))[1]


@pytest.mark.parametrize("mark", ["-99", "-99.9", "-99.9999", "99.999", "999", "-999999", "1e30"])
def test_a_mark_for_no_value_is_left_out_and_questioned_until_declared(tmp_path, mark):
    text = hourly("stage (m)", 0.1, 0.4, mark, -0.3, 0.2)
    table, doubted = warnings_of(tmp_path, text)
    assert table["value"].tolist() == [0.1, 0.4, -0.3, 0.2] and "line 4" in doubted
    advice = doubted.split("missing = [")[1].split("]")[0]
    assert not warnings_of(tmp_path, text, missing=[advice])[1]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("flow (cfs)", (5, 6, 99, 7, 5)),
        ("pressure (hPa)", (1010, 1003, 999, 1004, 1009)),
        ("stage (cm)", (-80, 10, 99, 20, -70)),
    ],
)
def test_nines_that_nature_gives_are_kept(tmp_path, heading, cells):
    table, doubted = warnings_of(tmp_path, hourly(heading, *cells))
    assert len(table) == 5 and not doubted


def test_a_lone_spike_is_kept_and_questioned(tmp_path):
    tide = np.round(0.5 * np.sin(np.arange(24) / 2), 3)
    assert not warnings_of(tmp_path, hourly("stage (m)", *(8 * tide)))[1]
    tide[7] = 12.3
    table, doubted = warnings_of(tmp_path, hourly("stage (m)", *tide))
    assert len(table) == 24 and "line 9" in doubted and "spike" in doubted


def test_inspect_lists_what_was_not_used_and_the_nearest_name(tmp_path):
    text = hourly("air_temperture (degC),observer", "20,Ann", above="Roof station\n")
    said = "\n".join(ch2d.inspect(write(tmp_path, text)).attrs["understood"])
    assert "the nearest is air_temperature" in said
    assert "columns not used: 'observer'" in said and "lines not used: 'Roof station'" in said


def test_negative_depths_are_depths(tmp_path):
    text = "date,depth,temperature\n2021-06-01,0,20\n2021-06-01,-5,15\n"
    assert records(tmp_path, text)["depth"].tolist() == [0, 5]


def test_a_workbook_gives_units_by_its_formats_and_notes_and_skips_empty_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "stage", "flow"])
    book.active.append([datetime(2022, 6, 1, 12), 10, 1000])
    book.active["B2"].number_format = '0.0 "ft"'
    book.active["A200000"].number_format = "0.00"
    book.create_sheet("Notes").append(["Flow is in cfs. Times are in CST."])
    book.save(buffer := io.BytesIO())
    table = read_records(write(tmp_path, buffer.getvalue()))
    assert table["value"].tolist() == pytest.approx([28.316846592, 3.048])
    assert stamps(table) == ["2022-06-01 18:00"] * 2
