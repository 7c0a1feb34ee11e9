"""Compressed variables, written several times faster than netCDF's own zlib would.

ISA-L deflates each chunk, and HDF5 stores it as it is. Any reader sees the usual shuffle and
deflate filters. HDF5 is called in the copy that netCDF4 has loaded, because h5py would bring a
second one, and the two break each other in several of their releases.
"""

import ctypes
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

FILTERS: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}

Shape = tuple[int, ...]

_ID, _CORNER = ctypes.c_int64, ctypes.c_uint64 * 3
_DEFAULT, _READ_AND_WRITE = 0, 1
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "H5Fopen": (_ID, [ctypes.c_char_p, ctypes.c_uint, _ID]),
    "H5Dopen2": (_ID, [_ID, ctypes.c_char_p, _ID]),
    "H5Dwrite_chunk": (
        ctypes.c_int,
        [_ID, _ID, ctypes.c_uint32, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p],
    ),
    "H5Dclose": (ctypes.c_int, [_ID]),
    "H5Fclose": (ctypes.c_int, [_ID]),
}


def write_chunks(path: Path, name: str, chunks: Iterable[tuple[Shape, NDArray[Any]]]) -> None:
    """Store whole chunks at their corners, in a closed file's variable that has the `FILTERS`.

    An array that comes again, as the one for land does, is deflated only once.
    """
    if (hdf5 := _library()) is None:
        _write_through_netcdf(path, name, chunks)
        return
    from ch2d.storage.shuffling import shuffled

    with ExitStack() as opened:
        file = hdf5.H5Fopen(bytes(path), _READ_AND_WRITE, _DEFAULT)
        opened.callback(hdf5.H5Fclose, file)
        variable = hdf5.H5Dopen2(file, name.encode(), _DEFAULT)
        opened.callback(hdf5.H5Dclose, variable)
        deflated: dict[int, tuple[NDArray[Any], bytes]] = {}
        for corner, values in chunks:
            if id(values) not in deflated:
                deflated[id(values)] = values, isal_zlib.compress(shuffled(values).data, 1)
            data = deflated[id(values)][1]
            hdf5.H5Dwrite_chunk(variable, _DEFAULT, 0, _CORNER(*corner), len(data), data)


def _write_through_netcdf(
    path: Path, name: str, chunks: Iterable[tuple[Shape, NDArray[Any]]]
) -> None:
    with netCDF4.Dataset(path, "r+") as dataset:
        variable = dataset[name]
        variable.set_auto_maskandscale(False)
        for corner, values in chunks:
            within = values[tuple(map(slice, np.subtract(variable.shape, corner)))]
            variable[tuple(map(slice, corner, np.add(corner, within.shape)))] = within


@cache
def _library() -> Any:
    """None where a module does not lead to the libraries that it links, as on Windows."""
    if sys.byteorder != "little":
        return None
    try:
        hdf5 = ctypes.CDLL(netCDF4._netCDF4.__file__)  # type: ignore[attr-defined]
        for name, (result, arguments) in _SIGNATURES.items():
            function = getattr(hdf5, name)
            function.restype, function.argtypes, function.errcheck = result, arguments, _checked
    except (OSError, AttributeError):
        return None
    return hdf5


def _checked(result: int, function: Any, _: Any) -> int:
    if result < 0:
        raise RuntimeError(f"{function.__name__} failed")
    return result
