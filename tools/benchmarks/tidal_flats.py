"""The refined Frisian flats with a dye, against release 0.1.0. They need ../shared/data."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import netCDF4
from estuaries.flats import apart, currents_alone, write_case
from estuaries.gauges import DATA, series_of

from benchmarks.release import ROOT, release, run_python
from benchmarks.yardstick import Row

_TOLERANCE = 2.2  # mm
_RELEASES_STEP = 60.0  # s: its longest within that tolerance
_WARM_RUN = """
import sys, time, ch2d
case, seconds = ch2d.load_case("case.toml", {"time.step": float(sys.argv[1])}), []
for _ in range(6):
    start = time.process_time()
    ch2d.run(case, "timed", overwrite=True, report=False).close()
    seconds.append(time.process_time() - start)
print(min(seconds))
"""


def _longest_accurate_step(path: Path) -> tuple[float, float]:
    """Of those that divide the stations' half hour. Also returns its error."""
    case, out = currents_alone(path), path.with_name("out")
    short = series_of(case.with_settings({"time.step": 15}), out).to_numpy()
    for count in range(5, 60):
        levels = series_of(case.with_settings({"time.step": 1800 / count}), out).to_numpy()
        if (error := apart(levels, short)) <= _TOLERANCE:
            break
    return 1800 / count, error


def rows() -> Iterator[Row]:
    if not DATA.is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        step, error = _longest_accurate_step(write_case(folder, parts=4))
        with netCDF4.Dataset(folder / "grid.nc", "r+") as grid:
            grid.ch2d_format_version = 1  # which is true of a grid of flat cells
        now, before = (
            float(run_python(package, folder, "-c", _WARM_RUN, str(own)))
            for package, own in ((ROOT, step), (release(), _RELEASES_STEP))
        )
    yield Row(f"Frisian flats, a {step:.0f} s step against 15 s", error, "mm", at_most=_TOLERANCE)
    yield Row("  50 hours with a dye, in a warm process", now, "s")
    yield Row("  over the release's time at 60 s", now / before, "", at_most=0.25)
