"""The command as users run it: start-up, Green Bay, and how cost grows with a run's length."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.release import ROOT, megabytes_in, release, time_command
from benchmarks.yardstick import Row

_LONG_CASE = """
[time]
start = 2022-01-01T00:00:00Z
end = {end}Z
[site]
latitude = 45
[grid]
water = [[0, 0], [10000, 0], [10000, 5000], [0, 5000]]
depth = 5
cell_size = 200
[[boundary]]
name = "sea"
line = [[10000, 0], [10000, 5000]]
water_level = "level.csv"
concentration = {{ dye = 1.0 }}
[quality]
tracers = ["dye"]
[[station]]
name = "A"
at = [1000, 2500]
"""


def run_command(*arguments: str | Path, cache: Path | None = None) -> tuple[float, float]:
    """The elapsed seconds and the peak memory, in MB, of one `ch2d` command."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "ch2d", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"ch2d {' '.join(map(str, arguments))} failed")
    return time.perf_counter() - began, peak / 1e6


def _library_loading() -> float:
    """The seconds that a bay's run spends importing, apart from what only its report needs."""
    modules = (
        "cli.main",
        "workflows.run",
        "simulation.bay.flow_stage",
        "simulation.bay.quality_stage",
    )
    began = time.perf_counter()
    code = "import gc, os; gc.disable()" + "".join(f"; import ch2d.{name}" for name in modules)
    subprocess.run([sys.executable, "-c", f"{code}; os._exit(0)"], check=True)
    return time.perf_counter() - began


def _start_up_and_green_bay(scratch: Path) -> Iterator[Row]:
    cache = scratch / "kernels"
    yield Row("ch2d --help", run_command("--help", cache=cache)[0], "s")
    yield Row("ch2d check green_bay", run_command("check", "green_bay", cache=cache)[0], "s")
    yield Row("kernels that these compile", len(list(cache.rglob("*.nbc"))), "", at_most=0)
    first, _ = run_command("run", "green_bay", "--out", scratch / "first", cache=cache)
    compiled = len(list(cache.rglob("*.nbc")))
    whole, memory = run_command("run", "green_bay", "--out", scratch / "second", cache=cache)
    summary = json.loads((scratch / "second" / "summary.json").read_text(encoding="utf-8"))
    computing = sum(summary["seconds"].values())
    yield Row("compiling, in the first run", first - whole, "s", at_most=60)
    again = len(list(cache.rglob("*.nbc"))) - compiled
    yield Row("kernels that the second run compiles", again, "", at_most=0)
    yield Row("Green Bay, 21 days, to its report", whole, "s")
    loading = _library_loading()
    yield Row("Green Bay, of which loading Python and its libraries", loading, "s")
    handling = (whole - loading) / computing - 1
    yield Row("Green Bay, reading, writing and report over computing", handling, "", at_most=1)
    yield Row("Green Bay, all else over computing", whole / computing - 1, "", at_most=1)
    yield Row("Green Bay, peak memory", memory, "MB", at_most=1000)


def _green_bay_of(package: Path, folder: Path) -> tuple[float, float]:
    """Its processor time and its megabytes, once the kernels and the grid are made."""
    folder.mkdir()
    for out in ("first", "second"):
        seconds = time_command(package, folder, "run", "green_bay", "--out", out)
    return seconds.processor, megabytes_in(folder / "second")


def _against_the_release(scratch: Path) -> Iterator[Row]:
    before, now = (
        _green_bay_of(release(), scratch / "release"),
        _green_bay_of(ROOT, scratch / "now"),
    )
    yield Row("Green Bay, processor time over the release's", now[0] / before[0], "")
    yield Row("Green Bay, written", now[1], "MB", at_most=140)
    yield Row("  over the release's", now[1] / before[1], "")


def _run_of_length(folder: Path, days: int) -> tuple[float, float]:
    folder.mkdir()
    minutes = np.arange(0, days * 1440 + 1, 6)
    stamps = np.datetime64("2022-01-01T00:00:00") + minutes.astype("timedelta64[m]")
    levels = 0.3 * np.sin(2 * np.pi * minutes / 745)
    lines = [f"{stamp}Z,{level:.3f}\n" for stamp, level in zip(stamps, levels, strict=True)]
    (folder / "level.csv").write_text("time,water_level\n" + "".join(lines), encoding="utf-8")
    (folder / "case.toml").write_text(_LONG_CASE.format(end=stamps[-1]), encoding="utf-8")
    return run_command("run", folder, "--out", folder / "out", "--no-report")


def _growth(scratch: Path) -> Iterator[Row]:
    _run_of_length(scratch / "warm", 1)
    (short, small), (long, large) = (_run_of_length(scratch / f"{d}", d) for d in (36, 360))
    yield Row("ten times the days and rows: time", long / short, "times", at_most=10)
    yield Row("ten times the days and rows: peak memory", large / small, "times", at_most=1.1)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        yield from _start_up_and_green_bay(Path(scratch))
        yield from _against_the_release(Path(scratch))
        yield from _growth(Path(scratch))
