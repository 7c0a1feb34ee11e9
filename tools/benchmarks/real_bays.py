"""Real waters, against release 0.1.0 in the same run. They need the data in ../shared/data."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import tomli_w
from estuaries.gauges import DATA, case_of

from benchmarks.release import ROOT, release, time_command
from benchmarks.yardstick import Row, yardstick
from ch2d.case.saving import tables_of


def _measure(package: Path, folder: Path) -> tuple[float, float, float]:
    """Seconds for the whole run and for the finer grid, and a cell's step in Y."""
    folder.mkdir()
    (folder / "case.toml").write_text(
        tomli_w.dumps(tables_of(case_of("san_francisco_bay"))), "utf-8"
    )
    run = ("run", "case.toml", "--out", "out", "--overwrite", "--no-report")
    time_command(package, folder, *run, "--set", "time.end=2018-07-01T02:00:00Z")  # compiles
    whole = time_command(package, folder, *run).processor
    summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
    step = summary["seconds"]["flow"] / summary["steps"]["flow"] / summary["wet_cells"]
    grid = time_command(package, folder, "check", "case.toml", "--set", "grid.cell_size=250")
    return whole, grid.processor, step / yardstick()


def rows() -> Iterator[Row]:
    if not DATA.is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        before, now = (
            _measure(release(), Path(scratch, "release")),
            _measure(ROOT, Path(scratch, "now")),
        )
    yield Row("San Francisco Bay, 17 days on 500 m cells", now[0], "s")
    yield Row("  over the release's time", now[0] / before[0], "", at_most=0.7)
    yield Row("  its flow step", now[2], "Y")
    yield Row("  the release's flow step", before[2], "Y")
    yield Row("Making its 250 m grid", now[1], "s")
    yield Row("  over the release's time", now[1] / before[1], "", at_most=0.5)
