"""Opens netCDF files that other programs wrote, and turns their faults into clear errors."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d import limits
from ch2d.errors import InputError, WriteError
from ch2d.ownership import require_free
from ch2d.readers.decoding import CUT_REMEDY

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")


def is_netcdf(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def is_netcdf_file(path: Path) -> bool:
    """By its first bytes, since a result may be far larger than any file that is read whole."""
    try:
        with path.open("rb") as file:
            return is_netcdf(file.read(8))
    except OSError:
        return False


@contextmanager
def opened(path: Path, content: bytes | None = None) -> Iterator[Any]:
    import netCDF4

    try:
        # A resolved path cannot be taken for a web address.
        with netCDF4.Dataset(path.resolve(), memory=content) as dataset:
            yield dataset
    except WriteError:
        raise
    except (OSError, RuntimeError, UnicodeError) as error:
        if isinstance(error, OSError):
            require_free(path)
        cause = f"it cannot be read as netCDF ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, file=path, remedy="Check that the file is complete") from None


def attribute(owner: Any, *names: str) -> str:
    """As text, the first of these attributes that a variable or a dataset has."""
    return next((str(owner.getncattr(name)) for name in names if name in owner.ncattrs()), "")


def require_size(variable: Any, path: Path, limit: int = limits.MAX_ROWS) -> None:
    require_count(np.prod(variable.shape, dtype=float), f"values of {variable.name}", path, limit)


def require_count(count: Any, what: str, path: Path, limit: int = limits.MAX_ROWS) -> None:
    limits.require_within(float(count), limit, what, file=path, remedy=CUT_REMEDY)


def coordinate(dataset: Any, kind: str) -> Any:
    """The variable of "latitude" or "longitude", or None."""
    unit = rf"degrees?_?{'N(orth)?' if kind == 'latitude' else 'E(ast)?'}"
    for variable in dataset.variables.values():
        named = (
            variable.name.lower() in (kind, kind[:3])
            or attribute(variable, "standard_name") == kind
        )
        marked = re.fullmatch(unit, attribute(variable, "units"), re.IGNORECASE)
        if (named or marked) and not re.search(r"bnds|bounds|vertices", variable.name):
            return variable
    return None


def floats(
    dataset: Any, name: str, path: Path, limit: int = limits.MAX_ROWS
) -> NDArray[np.float64]:
    """A variable, scaled, with NaN where it is missing."""
    if name not in dataset.variables:
        raise InputError(f"it has no variable {name}", file=path, remedy="Add it")
    variable = dataset[name]
    require_size(variable, path, limit)
    if getattr(variable.dtype, "kind", "") not in ("f", "i", "u"):
        raise InputError(f"{name} does not hold numbers", file=path, remedy="Store it as numbers")
    return np.ma.filled(np.ma.asarray(variable[...], dtype=np.float64), np.nan)
