import shutil
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

import ch2d
from ch2d.cli import progress
from ch2d.storage import netcdf
from support.small_bay import write_small_bay

SHORT = {"time.end": "2022-06-01T01:00:00Z", "quality": None}
SHORT |= {"boundary.*.concentration": None, "source": None}


def test_a_station_named_by_its_gauge_number_keeps_its_name(tmp_path):
    case = ch2d.load_case(write_small_bay(tmp_path), SHORT)
    case = case.with_settings({"station": [{"name": "04085139", "at": [500, 1100]}]})
    result = ch2d.run(case, out=tmp_path / "out", report=False)
    assert set(result.stations["station"]) == {"04085139"}


def test_an_initial_level_is_read_by_the_names_of_its_dimensions(tmp_path):
    level = np.linspace(0, 0.01, 200).reshape(10, 20)
    xr.Dataset({"water_level": (("i", "j"), level.T)}).to_netcdf(tmp_path / "start.nc")
    case = ch2d.load_case(write_small_bay(tmp_path), SHORT | {"flow.initial_level": "start.nc"})
    with ch2d.run(case, out=tmp_path / "out", report=False) as result:
        assert result.flows["water_level"][0, :6].to_numpy() == pytest.approx(level[:6])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("time.step", 1e300),
        ("boundary.river.line", [[0, -1e300], [0, 1e300]]),
        ("grid", {"water": [[0, 0], [4000, 0], [0, 2000]], "depth": 3, "cell_size": 1e-300}),
    ],
)
def test_numbers_that_would_overflow_are_refused(tmp_path, key, value):
    with pytest.raises(ch2d.InputError, match=key):
        ch2d.check(ch2d.load_case(write_small_bay(tmp_path), {key: value}))


def test_a_full_disk_is_not_called_a_matter_of_permissions(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    usage = shutil.disk_usage(tmp_path)._replace(free=0)
    monkeypatch.setattr(netcdf, "Dataset", refuse)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    creation = netcdf.creating(tmp_path / "grid.nc", kind="grid", version=1, title="")
    with pytest.raises(OSError, match=r"grid\.nc.*the disk is full"), creation:
        pass


def test_compiling_is_left_out_of_the_time_left(monkeypatch, capsys):
    clock = iter([0, 0, *range(100, 150)])
    with monkeypatch.context() as patch:
        patch.setattr(progress.time, "monotonic", lambda: next(clock))
        update = progress._line_printer()
        for done in range(1, 21):
            update("Currents", done / 50)
    assert capsys.readouterr().err == "Currents: 36%, about 32 s left\n"


def test_settings_take_pythons_own_times_and_durations(tmp_path):
    settings = {"time.end": np.datetime64("2022-06-01T02"), "time.step": np.timedelta64(5, "m")}
    settings["output.stations"] = timedelta(minutes=10)
    case = ch2d.load_case(write_small_bay(tmp_path), settings)
    assert (case.duration, case.time.step, case.output.stations) == (7200, 300, 600)
