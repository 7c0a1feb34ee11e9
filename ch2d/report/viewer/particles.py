"""A run's particles, as the page's scripts take them."""

from pathlib import Path
from typing import Any

import numpy as np

from ch2d.report.viewer.packing import pack
from ch2d.storage import netcdf
from grids.basics import Floats

_DRIFTING, _STRANDED = 1, 2
_MOST_DRAWN = 5000
_BYTES_FOR_A_PLACE = 5.0


def describe_particles(
    folder: Path, period: tuple[float, float], every: float, room: float, extent: float
) -> tuple[dict[str, Any] | None, str]:
    """Those that drift or are stranded, and a sentence if `room` bytes do not hold them all."""
    if not (path := folder / "tracks.nc").is_file():
        return None, ""
    with netcdf.Dataset(path) as tracks:
        tracks.set_auto_mask(False)
        times, total = netcdf.read_time(tracks), len(tracks.dimensions["trajectory"])
        records = np.flatnonzero((times > period[0] - 1e-3) & (times < period[1] + 1e-3))
        if not (records.size and total):
            return None, ""
        interval = np.diff(times).max(initial=1.0)
        records = np.union1d(records[:: max(round(every / interval), 1)], records[-1:])
        most = min(max(int(room / _BYTES_FOR_A_PLACE / len(records)), 1), _MOST_DRAWN)
        stride = -(-total // most)

        def read(name: str) -> Floats:
            return np.asarray(tracks[name][records, ::stride], np.float64)

        x, y, status = read("x"), read("y"), read("status")
    hidden = (status != _DRIFTING) & (status != _STRANDED)
    x[hidden] = y[hidden] = np.nan
    power = int(np.floor(np.log10(extent))) - 4
    described = {
        "times": times[records].round(3).tolist(),
        "count": x.shape[1],
        "x": pack(x, power),
        "y": pack(y, power),
        "stranded": pack(status == _STRANDED, 0),
    }
    return described, f"Of {total:,} particles, one in {stride} is drawn." if stride > 1 else ""
