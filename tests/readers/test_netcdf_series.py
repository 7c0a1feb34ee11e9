"""CF's attributes, model calendars, and ERA5 as it is downloaded."""

import io
import zipfile

import netCDF4
import numpy as np
import pytest

from ch2d.notices import collecting, doubts
from ch2d.readers.channels import in_our_units
from ch2d.readers.records import read_contents, read_records
from support.data_files import records, stamps, values, write


def netcdf(times, since="hours since 2021-06-01", calendar="standard", **variables):
    """Each variable is its dimensions, its values and its attributes."""
    dataset = netCDF4.Dataset("made.nc", "w", memory=1024)
    clock = (("time",), times, {"units": since, "calendar": calendar})
    for name, (dimensions, content, attributes) in {"time": clock, **variables}.items():
        for dimension, size in zip(dimensions, np.shape(content), strict=True):
            if dimension not in dataset.dimensions:
                dataset.createDimension(dimension, size)
        variable = dataset.createVariable(name, "f8", dimensions)
        variable.setncatts(attributes)
        variable[...] = content
    return bytes(dataset.close())


def timed(content, units, **attributes):
    return ("time",), content, {"units": units, **attributes}


@pytest.mark.parametrize(("level", "positive"), [(-6, "up"), (6, "down")])
def test_positive_alone_marks_a_vertical_coordinate(tmp_path, level, positive):
    content = netcdf(
        [0],
        temp=timed([9], "degC", coordinates="k"),
        k=((), level, {"units": "m", "positive": positive}),
    )
    assert records(tmp_path, content)["depth"].tolist() == [6]


def test_a_height_above_the_water_is_no_depth(tmp_path):
    content = netcdf(
        [0],
        wind_speed=timed([9], "m/s", coordinates="z"),
        z=((), 4, {"units": "m", "positive": "up"}),
    )
    (wind,) = read_contents(write(tmp_path, content)).channels
    assert wind.height == 4 and np.isnan(wind.rows.depth).all()


def test_a_direction_in_radians_is_turned_by_half_a_circle(tmp_path):
    content = netcdf([0, 1], heading=timed([0, 0], "radians", standard_name="wind_to_direction"))
    assert values(records(tmp_path, content), "wind_from_direction") == pytest.approx([180] * 2)


def test_flags_standard_names_and_statistics(tmp_path):
    flags = {"flag_values": [1, 3, 4], "flag_meanings": "PASS SUSPECT FAIL"}
    content = netcdf(
        [0, 1, 2],
        temp=timed([9, 45, 10], "degC", ancillary_variables="test"),
        test=(("time",), [1, 4, 3], flags),
        wind_direction=timed([90] * 3, "degree", standard_name="wind_to_direction"),
        pressure=timed([10] * 3, "dbar", standard_name="sea_water_pressure"),
        tasmax=timed([300] * 3, "K", standard_name="air_temperature", cell_methods="time: maximum"),
    )
    with collecting() as notices:
        table = records(tmp_path, content)
    assert values(table, "temperature") == [9, 10] and "SUSPECT" in doubts(notices)[0]
    assert values(table, "wind_from_direction") == [270] * 3
    assert {"sea_water_pressure", "air_temperature_maximum"} < set(table["variable"])
    assert not {"air_pressure", "air_temperature"} & set(table["variable"])


@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366)]
)
def test_a_model_calendar_fills_the_real_years(tmp_path, calendar, days):
    count = np.arange(2 * days)
    content = netcdf(count + 0.5, "days since 2019-01-01", calendar, dye=timed(count, "mg/L"))
    table = records(tmp_path, content)
    assert len(table) in (730, 731) and stamps(table)[0] == "2019-01-01 12:00"
    assert (table["time"].diff().dropna().dt.days == 1).all()
    assert table["value"][365] == days and table["value"].is_monotonic_increasing


def sun(hours):
    """J/m2 in the hour that ends at each of these."""
    return 3600 * 700 * np.maximum(np.sin((np.asarray(hours) % 24 - 6) * np.pi / 12), 0).round(9)


@pytest.mark.parametrize("step", [1, 6])
def test_era5_totals_cover_an_hour_whichever_hours_were_ordered(tmp_path, step):
    hours = np.arange(0, 49, step)
    content = netcdf(hours, ssrd=timed(sun(hours), "J m**-2"), tp=timed(0 * hours + 0.0036, "m"))
    table = records(tmp_path, content)
    assert values(table, "shortwave") == pytest.approx(sun(hours) / 3600)
    assert values(table, "precipitation") == pytest.approx([1e-6] * len(hours))


@pytest.mark.parametrize("step", [1, 3, 24])
@pytest.mark.parametrize("names", [("ssrd", "tp"), ("strd", "tp")])
def test_era5_land_totals_run_from_midnight(tmp_path, step, names):
    hours = np.arange(1, 73)
    hourly = {"ssrd": sun(hours), "strd": 0 * hours + 3600 * 300, "tp": 0 * hours + 0.0036}
    kept = slice(step - 1, None, step)
    running = {
        name: timed(
            hourly[name].reshape(3, 24).cumsum(axis=1).ravel()[kept],
            "m" if name == "tp" else "J m**-2",
        )
        for name in names
    }
    means = records(tmp_path, netcdf(hours[kept], **running)).groupby("variable")["value"].mean()
    assert sorted(means) == pytest.approx([1e-6, hourly[names[0]].mean() / 3600])


def test_a_box_is_read_at_the_nearest_point_with_values_and_releases_are_merged(tmp_path):
    air = np.full((2, 2, 2, 2), np.nan)
    air[0, 0], air[1, 1] = [[280, 281], [282, np.nan]], [[290, 291], [292, np.nan]]
    path = write(
        tmp_path,
        netcdf(
            [0, 1],
            latitude=(("latitude",), [45.25, 45], {}),
            longitude=(("longitude",), [271.75, 272], {}),
            t2m=(("time", "expver", "latitude", "longitude"), air, {"units": "K"}),
        ),
    )
    (channel,) = read_contents(path, position=(45.0, -88.05)).channels
    assert in_our_units(channel, path).values == pytest.approx([8.85, 18.85])
    assert set(read_records(path)["station"]) == {"45.25N 88.25W", "45.25N 88W", "45N 88.25W"}
    with collecting() as notices:
        read_contents(path, position=(45.0, 88.05))
    assert "km from the site" in doubts(notices)[0]


def test_era5_as_a_zip_and_as_a_table(tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("instant.nc", netcdf([1], t2m=timed([290], "K")))
        archive.writestr("accum.nc", netcdf([1], strd=timed([1188000], "J m**-2")))
    text = "valid_time,t2m,strd,latitude,longitude\n2021-06-01 01:00:00,290,1188000,45,0\n"
    for content in (buffer.getvalue(), text):
        table = records(tmp_path, content, default_zone="America/Chicago")
        assert table["value"].tolist() == pytest.approx([16.85, 330])
        assert stamps(table) == ["2021-06-01 01:00"] * 2
