"""Wind and pressure at the cells, from maps and from stations."""

import zipfile

import numpy as np
import pytest

import ch2d
from ch2d.inputs.bay import build_bay
from ch2d.inputs.weather.air import Air
from support.estuaries import START, at, channel, run, saved, write_maps

SECONDS = 3600.0 * np.arange(7)
# As ERA5 has them: from north to south, and east from Greenwich all the way round.
AXES = {"latitude": np.arange(52, 49.9, -0.25), "longitude": np.arange(0, 360, 0.25)}


def air_over_greenwich(tmp_path, weather):
    water = [[-0.3, 50.8], [0.3, 50.8], [0.3, 51.2], [-0.3, 51.2]]
    tables = channel(1, 1, 5, 5000, 6, grid={"water": water}, weather=weather)
    case = ch2d.load_case(saved(tmp_path, tables | {"site": {"crs": "EPSG:32631"}}))
    places = build_bay(case).places
    fields = Air(case).on(places, START.timestamp())
    return fields, places.east, *places.degrees_at_cells[:, places.grid.water]


def era5_fields():
    east, north = (AXES["longitude"] + 180) % 360 - 180, AXES["latitude"][:, None]
    return {
        "u10": ("m s**-1", 5 + east + SECONDS[:, None, None] / 3600),
        "v10": ("m s**-1", north - 51),
        "msl": ("hPa", 1000 + np.clip(east, -5, 5) + 2 * (north - 51)),
    }


@pytest.mark.parametrize("name", ["era5.nc", "era5.zip"])
def test_maps_are_linear_in_space_and_time_and_across_greenwich(tmp_path, name):
    write_maps(tmp_path / "era5.nc", SECONDS, AXES, era5_fields())
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        archive.write(tmp_path / "era5.nc", "data_stream-oper_stepType-instant.nc")
    fields, east, longitude, latitude = air_over_greenwich(tmp_path, {"file": name})
    wind, pressure = fields.at(5400.0)
    assert wind / east == pytest.approx(6.5 + longitude + 1j * (latitude - 51))
    assert pressure == pytest.approx(100 * (1000 + longitude + 2 * (latitude - 51)))


@pytest.mark.parametrize(
    ("seconds", "north", "words"),
    [(SECONDS / 2, 0, "maps run from"), (SECONDS, 5, "do not cover the water")],
)
def test_maps_must_cover_the_run(tmp_path, seconds, north, words):
    axes = AXES | {"latitude": AXES["latitude"] + north}
    write_maps(tmp_path / "era5.nc", seconds, axes, era5_fields())
    with pytest.raises(ch2d.InputError, match=words):
        air_over_greenwich(tmp_path, {"file": "era5.nc"})


def test_the_rain_of_a_map_falls_on_the_bay(tmp_path):
    write_maps(tmp_path / "era5.nc", SECONDS, AXES, era5_fields() | {"tp": ("m", 0.002)})
    water = [[-0.1, 50.9], [0.1, 50.9], [0.1, 51.1], [-0.1, 51.1]]
    tables = channel(1, 1, 5, 5000, 5, grid={"water": water}, weather={"file": "era5.nc"})
    budget = run(tmp_path, tables | {"site": {"crs": "EPSG:32631"}}).summary["water_budget"]
    assert budget["final"] / budget["initial"] == pytest.approx(1 + 5 * 0.002 / 5)


def test_three_barometers_give_a_plane(tmp_path):
    places = [[-0.2, 50.9], [0.25, 50.85], [0.0, 51.15]]
    points = [{"at": p, "air_pressure": 1e5 + 300 * p[0] - 500 * (p[1] - 51)} for p in places]
    fields, _, longitude, latitude = air_over_greenwich(tmp_path, {"points": points})
    assert fields.at(0.0)[1] == pytest.approx(1e5 + 300 * longitude - 500 * (latitude - 51), abs=1)


def test_stations_that_agree_drive_the_water_as_one_wind_does(tmp_path):
    wind = {"wind_speed": 15, "wind_from_direction": 270, "wind_height": 4}
    points = [{"at": [x, 0], **wind} for x in (0, 5000)]
    one, two = (
        at(run(tmp_path, channel(5000, 500, 2, 250, 8, [4900], weather=weather), name), 4900)
        for name, weather in (("one", wind), ("two", {"points": points}))
    )
    assert one[-1] > 0.05 and two == pytest.approx(one, abs=1e-3)
