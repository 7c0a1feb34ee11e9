import numpy as np
import pytest

from ch2d.storage import netcdf
from ch2d.storage.record_file import RecordFile, RecordReader

VALUES = np.arange(300.0).reshape(100, 3)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "records.nc"
    with netcdf.creating(path, kind="test", version=1, title="", complete=False) as dataset:
        dataset.createDimension("time", 100)
        dataset.createDimension("i", 3)
        netcdf.add_variable(dataset, "a", ("time", "i"))
    return path


def stored(path):
    with netcdf.opening(path, kind="test", version=1) as dataset:
        return dataset["a"][:], dataset.status


@pytest.mark.parametrize("complete", [True, False])
def test_records_reach_the_file_in_any_order_even_from_a_failed_run(path, complete):
    file, reused = RecordFile(path), np.empty(3)
    for record in [*range(50, 90), *range(45)]:
        reused[:] = VALUES[record]
        file.write("a", record, reused)
    file.write("a", slice(45, 50), VALUES[45:50])
    file.write("a", 90, VALUES[90])
    file.close(complete)
    values, status = stored(path)
    assert np.array_equal(values[:91], VALUES[:91])
    assert np.isnan(values[91:]).all()
    assert status == ("complete" if complete else "incomplete")


def test_records_are_read_in_any_order(path):
    file = RecordFile(path)
    file.write("a", slice(None), VALUES)
    file.close(True)
    with netcdf.opening(path, kind="test", version=1) as dataset:
        reader = RecordReader(dataset)
        for record in [*range(100), -1, 3, 3, 4, 2, 99]:
            assert np.array_equal(reader.read("a", record), VALUES[record])
        with pytest.raises(IndexError):
            reader.read("a", 100)
