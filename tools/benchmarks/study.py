"""The twenty runs of the Kidney Island study, with their comparison and report, on two cores."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.release import ROOT, Seconds, megabytes_in, release, time_command
from benchmarks.yardstick import Row


def _measure(package: Path) -> tuple[Seconds, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # This compiles the kernels, and makes the grid.
        time_command(package, folder, "run", "green_bay", "--out", "first", "--no-report")
        seconds = time_command(package, folder, "study", "green_bay", "--out", "all", "--jobs", "2")
        return seconds, megabytes_in(folder / "all")


def rows() -> Iterator[Row]:
    (before, was_written), (now, written) = _measure(release()), _measure(ROOT)
    yield Row("The Kidney Island study on two cores", now.elapsed, "s")
    yield Row("  over the release's time", now.elapsed / before.elapsed, "", at_most=0.6)
    yield Row("  its processor time", now.processor, "s")
    yield Row("  over the release's", now.processor / before.processor, "")
    yield Row("  written", written, "MB", at_most=2000)
    yield Row("  over the release's", written / was_written, "")
