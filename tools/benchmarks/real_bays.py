"""Real waters, against release 0.1.0 in the same run. They need the data in ../shared/data."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import tomli_w
from estuaries.gauges import DATA, case_of

from benchmarks.yardstick import Row, yardstick
from ch2d.case.saving import tables_of

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "23da411"


def _release() -> Path:
    """A folder from which Python imports the release."""
    source, installed = ROOT / "build" / "release-source", ROOT / "build" / "release"
    if not installed.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
        install = ["install", "--quiet", "--no-deps", "--target", str(installed), str(source)]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return installed


def _seconds(package: Path, folder: Path, *arguments: str) -> float:
    """The processor time of one command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"PYTHONPATH": str(package), "CH2D_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-m", "ch2d", *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _measure(package: Path, folder: Path) -> tuple[float, float, float]:
    """Seconds for the whole run and for the finer grid, and a cell's step in Y."""
    folder.mkdir()
    (folder / "case.toml").write_text(
        tomli_w.dumps(tables_of(case_of("san_francisco_bay"))), "utf-8"
    )
    run = ("run", "case.toml", "--out", "out", "--overwrite", "--no-report")
    _seconds(package, folder, *run, "--set", "time.end=2018-07-01T02:00:00Z")  # compiles
    whole = _seconds(package, folder, *run)
    summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
    step = summary["seconds"]["flow"] / summary["steps"]["flow"] / summary["wet_cells"]
    grid = _seconds(package, folder, "check", "case.toml", "--set", "grid.cell_size=250")
    return whole, grid, step / yardstick()


def rows() -> Iterator[Row]:
    if not DATA.is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        before, now = (
            _measure(_release(), Path(scratch, "release")),
            _measure(ROOT, Path(scratch, "now")),
        )
    yield Row("San Francisco Bay, 17 days on 500 m cells", now[0], "s")
    yield Row("  over the release's time", now[0] / before[0], "", at_most=0.7)
    yield Row("  its flow step", now[2], "Y")
    yield Row("  the release's flow step", before[2], "Y")
    yield Row("Making its 250 m grid", now[1], "s")
    yield Row("  over the release's time", now[1] / before[1], "", at_most=0.5)
