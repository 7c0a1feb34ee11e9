"""What cannot be right in a case is questioned, and what is right is not."""

import json

import netCDF4
import numpy as np
import pyproj
import pytest

import ch2d
from ch2d.examples import example_folders
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import collecting, doubts
from support.data_files import refusal, write

BAY = """
[time]
start = 2022-06-01T00:00:00Z
end = 2022-06-01T12:00:00Z
[site]
latitude = 45
[grid]
water = [[0, 0], [2000, 0], [2000, 1000], [0, 1000]]
depth = "4 m"
cell_size = "250 m"
[[boundary]]
name = "sea"
line = [[2000, 0], [2000, 1000]]
water_level = 0
"""
LAKE = """
[time]
start = 2021-06-01
end = 2021-06-02
[site]
latitude = 45
[grid]
hypsograph = "area.csv"
[weather]
file = "data.csv"
[column]
initial_temperature = 15
"""
DYE = {"quality.kinetics": "none", "quality.tracers": ["dye"]}
GAUGE = {"boundary.sea.water_level": "data.csv"}


@pytest.fixture
def load(tmp_path):
    def loaded(settings, data="", text=BAY):
        write(tmp_path, data)
        write(tmp_path, "depth,area\n0,1e5\n12,0\n", "area.csv")
        return ch2d.load_case(write(tmp_path, text, "case.toml"), settings)

    return loaded


def doubted(case):
    with collecting() as notices:
        ch2d.check(case)
    return " ".join(doubts(notices))


def gauge(level, heading="water_level (m)"):
    return f"time,{heading}\n2022-06-01T00:00Z,{level}\n2022-06-01T12:00Z,{level}\n"


@pytest.mark.parametrize("example", example_folders())
def test_no_example_draws_a_warning(example):
    assert "No problems found" in ch2d.check(example, strict=True)


@pytest.mark.parametrize(
    ("key", "bare", "written", "meaning"),
    [
        ("source", {"ammonium": 500}, {"ammonium": "500 kg/d"}, "500 kg/d"),
        ("quality.initial.temperature", 68, "68 degF", "68 degF"),
        (
            "quality.tracers",
            [{"name": "dye", "decay": 0.005}],
            [{"name": "dye", "decay": "0.005 1/d"}],
            "432",
        ),
        (
            "boundary.sea.harmonics",
            [{"period": 12.42, "amplitude": 1}],
            [{"period": "12.42 h", "amplitude": 1}],
            "12.42 h",
        ),
    ],
)
def test_a_bare_number_that_is_absurd_in_si(load, key, bare, written, meaning):
    def case(value):
        value = [{"name": "pipe", "at": [700, 500], "load": value}] if key == "source" else value
        weather = {
            "weather.air_temperature": 20,
            "weather.wind_speed": 0,
            "weather.wind_from_direction": 0,
        }
        return load({"quality.kinetics": "icm", key: value, **weather})

    assert meaning in doubted(case(bare))
    assert not doubted(case(written))


def test_a_gauge_on_another_datum(load):
    assert 'offset = "-176.5 m"' in doubted(load(GAUGE, gauge(176.5)))
    shifted = {"boundary.sea.water_level": {"file": "data.csv", "offset": "-176.5 m"}}
    assert not doubted(load(shifted, gauge(176.5)))
    assert not doubted(load(GAUGE | {"grid.reference_level": 176}, gauge(176.5)))


def test_a_start_within_the_tide_is_no_other_datum(load):
    tide = {"boundary.sea.harmonics": [{"period": "12.42 h", "amplitude": 3}]}
    assert not doubted(load(tide | {"flow.initial_level": 3.0}))
    assert "share a datum" in doubted(load({"flow.initial_level": 3.0}))


def survey(heading="bed_elevation", bed=-4):
    return f"x,y,{heading}\n" + "".join(f"{x},{y},{bed}\n" for x in (0, 2000) for y in (0, 1000))


def test_named_datums_that_differ(load, tmp_path):
    write(tmp_path, survey("depth (m MLLW)", 4), "bed.csv")
    settings = GAUGE | {"grid.depth": None, "grid.soundings": "bed.csv"}
    navd = gauge(0.3, "Water level (m NAVD88)")
    assert "bed.csv is above MLLW, data.csv is above NAVD88" in doubted(load(settings, navd))
    model = write(tmp_path, gauge(0.4, "Water level (m MLLW)"), "model.csv")
    assert "--offset" in doubts(ch2d.skill(model, tmp_path / "data.csv").notices)[0]
    assert not doubts(ch2d.skill(model, tmp_path / "data.csv", offsets=0.1).notices)


def test_a_declared_sign_is_not_called_reversed(load):
    soundings = {"file": "data.csv", "positive": "up"}
    said = doubted(load({"grid.depth": None, "grid.soundings": soundings}, survey(bed=1)))
    assert "starts dry" in said and "reversed" not in said


def test_rows_that_repeat_count_once_in_a_score(tmp_path):
    model = write(tmp_path, gauge(1), "model.csv")
    scores = ch2d.skill(model, write(tmp_path, gauge(1) + "2022-06-01T12:00Z,1\n"))
    assert len(scores.pairs) == 2 and "repeat" in scores.notices[0]


def test_highs_and_lows_are_joined_by_half_cosines(load):
    turns = [f"2022-06-01 {6 * k:02d}:00,{(-1) ** k}" for k in range(4)] + ["2022-06-02 00:00,1"]
    labelled = "".join(f"{row},{'HL'[k % 2]}\n" for k, row in enumerate(turns))
    case = load(GAUGE, f"time,water_level,type\n{labelled}")
    series = resolve(case.boundary[0].water_level, "water_level", case, "level")
    assert series.at(case.start_seconds + 7200.0) == pytest.approx(np.cos(np.pi / 3))
    assert "sawtooth" in doubted(load(GAUGE, "time,water_level\n" + "\n".join(turns)))


def outline(*boxes):
    rings = [[[[w, s], [e, s], [e, n], [w, n], [w, s]]] for w, s, e, n in boxes]
    return json.dumps({"type": "MultiPolygon", "coordinates": rings})


def test_a_hairline_gap_is_closed_and_half_a_bay_is_not_dropped_quietly(load):
    def halves(gap):
        return load(
            {"grid.water": "data.csv"}, outline((0, 0, 1000, 1000), (1000 + gap, 0, 2000, 1000))
        )

    assert ch2d.grid(halves(0.004)).figures["wet_area"] == pytest.approx(2e6, rel=1e-4)
    assert "52% of the outline" in doubted(halves(60))


def test_a_changed_prj_makes_another_grid(load, tmp_path):
    lines = "ncols 2\nnrows 2\nxllcorner 340000\nyllcorner 4600000\ncellsize 500\n-1 -9\n-1 -9\n"
    corners = [[-70.93, 41.53], [-70.895, 41.53], [-70.895, 41.55], [-70.93, 41.55]]
    settings = {"site.crs": "EPSG:32619", "grid.water": corners, "boundary": []}
    volumes = []
    for crs in ("EPSG:32619", "+proj=tmerc +lon_0=-69 +k=0.9996 +x_0=499700 +datum=WGS84"):
        write(tmp_path, pyproj.CRS(crs).to_wkt(), "data.prj")
        case = load(settings | {"grid.depth": None, "grid.soundings": "data.csv"}, lines)
        volumes.append(ch2d.grid(case).figures["volume"])
    assert volumes[1] != pytest.approx(volumes[0], rel=1e-3)


WEATHER = "date,air_temperature,wind_speed,{}\n2021-06-01,20,4,200\n2021-06-02,20,{},200\n"


def test_a_misspelt_weather_column_is_named(load):
    assert "'shortwav (W/m2)' is not used" in doubted(
        load({}, WEATHER.format("shortwav (W/m2)", 4), LAKE)
    )
    faulty = WEATHER.format("shortwave", "gusty").replace("temperature", "temperture")
    message = refusal(ch2d.check, load({}, faulty, LAKE))
    assert "'gusty' is not a number" in message and "Rename the column 'air_temperture'" in message


def test_a_profile_needs_no_date_and_may_count_downward(load, tmp_path):
    write(tmp_path, "depth,temperature\n0,20\n-10,6\n", "cast.csv")
    case = load({"column.initial_temperature": "cast.csv"}, WEATHER.format("shortwave", 4), LAKE)
    assert "'temperature' is temperature" in ch2d.check(case)


def test_limits_are_met_before_memory_or_time_is_spent(load, tmp_path):
    short = {"boundary.sea.harmonics": [{"period": 1.4e-4, "amplitude": 1}]}
    assert "harmonics.period" in refusal(ch2d.check, load(short))
    speck = [{"polygon": [[500, 500], [501, 500], [501, 501], [500, 501]], "cell_size": 0.001}]
    assert "grid.finer" in refusal(ch2d.check, load({"grid.finer": speck}))
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as vast:
        for name in "ji":
            vast.createDimension(name, 100_000)
        for name in ("water_level", "dye"):
            vast.createVariable(name, "f8", ("j", "i"), chunksizes=(100, 100))
    for start in ({"flow.initial_level": "vast.nc"}, DYE | {"quality.initial.dye": "vast.nc"}):
        assert "(100000, 100000)" in refusal(ch2d.check, load(start))
    assert "too many dots" in refusal(load, {}, text="a." * 100_000 + "a = 1")
    assert "1700 to 2250" in refusal(load, {"time.end": "2300-01-01"})
