"""Whatever a file holds, a reader gives data or a clear error, and nothing else."""

import io
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ch2d
from ch2d.readers.grid_file import read_grid
from ch2d.readers.records import read_records
from ch2d.units import UnitError, parse_quantity
from support.data_files import write

SEEDS = [
    "time,water_level (ft)\n2022-11-06 00:30,1.5\n2022-11-06 01:30,2\n2022-11-06 01:30,\n",
    "Title\nDate;Time;Flow, cfs;Rain (mm)\n13/06/22;1:30 PM;1.234,5;0\n14/06/22;24:00;<2;1\n",
    "year month day hour temp_c\n2022 jan 1 0 4\n2022 2 28 24 5\n",
    "time,station,depth,variable,value,unit,start,end\n44725.5,A,1,DO,8,mg/L,20220601,20220602\n",
    "Date Time, Speed, Direction, Direction, Gust, X, R\n2020-07-01 00:00,10,225,SW,12,0,0\n",
    json.dumps({"metadata": {"id": "1"}, "data": [{"t": "2020-07-01 00:00", "v": "1", "s": "0"}]}),
    "# 1 00999 Odd, feet\nagency_cd\tsite_no\tdatetime\ttz_cd\t1_00999\t1_00999_cd\n"
    "5s\t5s\t9d\t6s\t9n\t9s\nUSGS\t01\t2021-11-07 01:30\tCDT\t10\tA:e\n",
    "#YY MM DD hh mm WDIR WSPD\n#yr mo dy hr mn degT m/s\n2019 08 01 00 00 231 MM\n",
    "2014 07 01 01   215   150 10132   180    31     6    36 -9999\n",
    "STATION,DATE,REPORT_TYPE,HourlyWindSpeed,HourlyPrecipitation\n7,2020-07-01T12:53:00,FM-15,5,T\n",
    "LOCATION,a,b,c,d,1,44,-88,-6,200\nDATA PERIODS,1,1,Data\n1990,1,1,1,0,?," + "1," * 28 + "2\n",
    "1,T,WI,-6,44,-88,200\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n01/13/1990,24:00,5\n",
    "ActivityStartDate,CharacteristicName,ResultMeasureValue,ResultMeasure/MeasureUnitCode\n"
    "2020-07-01,Nitrate,1,mg/l asNO3\n",
    "lon,lat,depth (ft)\n12.5,55.5,3\n12.6,55.5,4\n",
    "depth,area\n0,100\n1,50\n2,0\n",
    "ncols 2\nnrows 1\nxllcorner 9\nyllcorner 19\ncellsize 2\nnodata_value 5\n-3 5\n",
    '{"type": "Feature", "properties": {"name": "a"}, "crs": null, "geometry": {"type": "Polygon",'
    ' "coordinates": [[[0, 0], [4, 0], [4, 4], [0, 0]]]}}',
]
GRIDS = [
    {
        "a.grd": "Missing Value = -9\n 3 2\n ETA= 1 0 1 2\n ETA= 2 0 1 2\n"
        " ETA= 1 0 0 0\n ETA= 2 5 5 5",
        "a.dep": "1 2 3 -999\n3 4 5 -999\n-999 -999 -999 -999\n",
        "a.enc": "1 1\n4 1\n4 3\n1 3\n1 1\n",
        "a.thd": "2 2 2 2 U\n",
    },
    {
        "dxdy.inp": "C I J\n1 1 10 10 2 -2\n2 1 10 10 2 -3\n",
        "cell.inp": "C\n  1  559\n",
        "lxly.inp": "1 1 5 5 1 0 0 1\n2 1 15 5 1 0 0 1\n",
    },
]
SCRAPS = [*'\n\t ,;"#.-:/()[]{}0%é²', "", "\0", "nan", "1e999", "-1", "99999999999", "null", "time"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 300), st.integers(0, 12), st.sampled_from(SCRAPS) | st.text(max_size=3)
    ),
    min_size=1,
    max_size=4,
)


def damaged(text, edits):
    for position, length, scrap in edits:
        position %= len(text) + 1
        text = text[:position] + scrap + text[position + length :]
    return text


def inspect_or_refuse(path):
    try:
        table = ch2d.inspect(path, time_zone="America/Chicago", unit="english")
    except ch2d.InputError as error:
        assert path.name in str(error)
    else:
        assert np.isfinite(table.select_dtypes("float").drop(columns="depth", errors="ignore")).all(
            axis=None
        )


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_the_undamaged_files_are_read(tmp_path, seed):
    path = write(tmp_path, SEEDS[seed].replace("2022-11-06", "2022-11-07"))
    assert len(ch2d.inspect(path, time_zone="UTC", unit="english"))


@settings(max_examples=500)
@given(seed=st.sampled_from(SEEDS), edits=EDITS)
def test_damaged_files(tmp_path, seed, edits):
    inspect_or_refuse(write(tmp_path, damaged(seed, edits)))


@settings(max_examples=120)
@given(
    start=st.sampled_from(
        [b"", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04", b"II*\0", b"\0\0\x27\x0a", b"{"]
    ),
    rest=st.binary(max_size=200),
)
def test_any_bytes(tmp_path, start, rest):
    inspect_or_refuse(write(tmp_path, start + rest))


@settings(max_examples=120)
@given(files=st.sampled_from(GRIDS), which=st.integers(0, 11), edits=EDITS)
def test_damaged_grids(tmp_path, files, which, edits):
    paths = [
        write(tmp_path, damaged(text, edits) if k == which % len(files) else text, name)
        for k, (name, text) in enumerate(files.items())
    ]
    with suppress(ch2d.InputError):
        grid = read_grid(paths[0])
        assert (grid.area[grid.water] > 0).all()


@settings(max_examples=200)
@given(st.text("0123456789.-+e^*/() mgsLK%°", max_size=16))
def test_any_quantity(text):
    with suppress(UnitError):
        assert np.isfinite(parse_quantity(text, "m"))


@given(
    levels=st.lists(st.floats(-400, 400), min_size=1, max_size=20),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    form=st.sampled_from(
        ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M"]
    ),
    order=st.randoms(use_true_random=False),
)
def test_what_pandas_writes_reads_back(tmp_path, levels, separator, decimal, encoding, form, order):
    times = pd.date_range("2022-06-13", periods=len(levels), freq="317min", tz="UTC")
    rows = order.sample(range(len(levels)), len(levels))
    table = pd.DataFrame({"Time": times, "Water level": levels}).iloc[rows]
    keys = {"sep": separator, "decimal": decimal, "date_format": form, "float_format": "%.5f"}
    table.to_csv(buffer := io.BytesIO(), index=False, encoding=encoding, **keys)
    back = read_records(write(tmp_path, buffer.getvalue()))
    assert back["time"].tolist() == times.tolist()
    assert back["value"].tolist() == pytest.approx(levels, abs=6e-6)
