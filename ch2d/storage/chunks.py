"""Compressed variables, written several times faster than netCDF's own zlib would.

ISA-L deflates each chunk, and HDF5 stores it as it is. Any reader sees the usual shuffle and
deflate filters. HDF5 is called in the copy that netCDF4 has loaded, because h5py would bring a
second one, and the two break each other in several of their releases.
"""

import ctypes
import itertools
import sys
from collections.abc import Iterator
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

_ID = ctypes.c_int64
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


def write_block(
    path: Path,
    name: str,
    first: int,
    block: NDArray[Any],
    chunk: Shape,
    skips_missing: bool = False,
) -> None:
    """Store `block` as `name[first:]` of a closed file, in a variable made with `FILTERS`.

    `first` begins a chunk. The block ends with one, or with the variable. Where NaN is its fill
    value, `skips_missing` leaves out the chunks that hold nothing else.
    """
    if (hdf5 := _library()) is None:
        with netCDF4.Dataset(path, "r+") as dataset:
            dataset.set_auto_maskandscale(False)
            dataset[name][first : first + len(block)] = block
        return
    with ExitStack() as opened:
        file = hdf5.H5Fopen(bytes(path), _READ_AND_WRITE, _DEFAULT)
        opened.callback(hdf5.H5Fclose, file)
        variable = hdf5.H5Dopen2(file, name.encode(), _DEFAULT)
        opened.callback(hdf5.H5Dclose, variable)
        place = ctypes.c_uint64 * 3
        for (record, j, i), data in _deflated_chunks(block, chunk, skips_missing):
            hdf5.H5Dwrite_chunk(variable, _DEFAULT, 0, place(first + record, j, i), len(data), data)


def _deflated_chunks(
    block: NDArray[Any], chunk: Shape, skips_missing: bool
) -> Iterator[tuple[Shape, bytes]]:
    """Each chunk's corner and bytes. Land is uniform, and is deflated only once."""
    from ch2d.storage.shuffling import gather, shuffle

    bits = block.view(f"u{block.itemsize}")
    part = np.empty(chunk, bits.dtype)
    values, planes = part.ravel(), np.empty((part.itemsize, part.size), np.uint8)
    corners = [range(0, length, size) for length, size in zip(block.shape, chunk, strict=True)]
    uniform: dict[int, bytes] = {}
    for record, j, i in itertools.product(*corners):
        is_uniform = gather(bits, record, j, i, part)
        if is_uniform and skips_missing and np.isnan(block[record, j, i]):
            continue
        if not (is_uniform and (data := uniform.get(values[0]))):
            shuffle(values, planes)
            data = isal_zlib.compress(planes.data, 1)
            if is_uniform:
                uniform[values[0]] = data
        yield (record, j, i), data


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
