import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr

from ch2d.errors import InputError
from ch2d.storage import chunks, netcdf
from ch2d.storage.packed_file import open_records
from ch2d.storage.record_file import RecordReader

VALUES = np.random.default_rng(1).normal(size=(70, 37, 50))
VALUES[:, :20, :30], VALUES[:, 25:, 30:], VALUES[:37, 20:, :20] = np.nan, 0.0, 0.3
FIELDS = {"exact": VALUES, "short": VALUES.astype("f4"), "flag": (VALUES > 0).astype("i1")}


@pytest.fixture(params=["by HDF5", "by netCDF"])
def path(request, tmp_path, monkeypatch):
    if request.param == "by netCDF":
        monkeypatch.setattr(chunks, "_library", lambda: None)
    path = tmp_path / "maps.nc"
    with netcdf.creating(path, kind="test", version=1, title="", complete=False) as dataset:
        for name, length in zip(("time", "j", "i"), VALUES.shape, strict=True):
            dataset.createDimension(name, length)
        for name, field in FIELDS.items():
            kind = field.dtype.str[1:]
            netcdf.add_variable(dataset, name, ("time", "j", "i"), dtype=kind, packed=True)
        netcdf.add_variable(dataset, "total", ("time",))
    return path


def write(file, records):
    for record in records:
        for name, field in FIELDS.items():
            file.write(name, record, field[record])
        file.write("total", record, record)


def test_a_file_copied_between_checkpoints_opens_and_goes_on(path, tmp_path):
    file = open_records(path, ["short"])
    write(file, range(40))
    file.flush()
    write(file, range(40, 67))
    killed = shutil.copyfile(path, tmp_path / "killed.nc")
    file.close(False)
    for stopped, reached in ((killed, 40), (path, 67)):
        with xr.open_dataset(stopped) as stored:
            assert stored.status == "incomplete"
            assert np.array_equal(stored["exact"][:reached], VALUES[:reached], equal_nan=True)
            assert stored["exact"][reached:].isnull().all()
            assert stored["total"].count() == reached
        file = open_records(stopped, ["short"])
        write(file, range(40, 70))
        file.close(True)
        with xr.open_dataset(stopped) as stored:
            assert stored.status == "complete"
            assert np.array_equal(stored["exact"], VALUES, equal_nan=True)
            assert np.array_equal(stored["flag"], FIELDS["flag"])
            assert np.array_equal(stored["total"], range(70))
            np.testing.assert_allclose(stored["short"], FIELDS["short"], rtol=2.0**-16)
            assert np.array_equal(stored["short"][-1], FIELDS["short"][-1], equal_nan=True)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["killed.nc", "maps.nc"]
    assert path.stat().st_size < 0.6 * sum(field.nbytes for field in FIELDS.values())
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        reader = RecordReader(dataset)
        for record in [*range(70), -1, 31, 32, 31, 3]:
            assert np.array_equal(reader.read("exact", record), VALUES[record], equal_nan=True)


def test_a_damaged_chunk_is_named(path):
    file = open_records(path)
    write(file, range(70))
    file.close(True)
    with path.open("r+b") as stored:
        stored.seek(60_000)
        stored.write(bytes(500))
    with netCDF4.Dataset(path) as dataset, pytest.raises(InputError, match="exact cannot be read"):
        RecordReader(dataset).read("exact", 0)


def test_a_failed_write_leaves_the_last_checkpoints_file(path, monkeypatch):
    def cut_short(hidden, *_):
        hidden.write_bytes(hidden.read_bytes()[:1000])
        raise RuntimeError("no room")

    file = open_records(path)
    write(file, range(10))
    file.flush()
    monkeypatch.setattr("ch2d.storage.packed_file.write_chunks", cut_short)
    with pytest.raises(OSError, match="maps.nc could not be written"):
        write(file, range(10, 70))
    file.close(False)
    with xr.open_dataset(path) as stored:
        assert np.array_equal(stored["exact"][:10], VALUES[:10], equal_nan=True)
    assert list(path.parent.iterdir()) == [path]
