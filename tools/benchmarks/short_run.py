"""Two days of the sloping basin through `ch2d.run` in a warm process, as calibration makes them."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.release import ROOT, release, run_python
from benchmarks.transport import basin_case
from benchmarks.yardstick import Row

_TRIALS = """
import time, ch2d
case, found = ch2d.load_case("case.toml"), []
for trial in range(10):
    changed = case.with_settings({"flow.manning": 0.025 + 1e-4 * trial})
    began = time.perf_counter()
    result = ch2d.run(changed, f"trial-{trial}", only="flow", report=False)
    found.append([time.perf_counter() - began, result.summary["seconds"]["flow"]])
print(min(found))
"""


def _seconds(package: Path) -> list[float]:
    """The quickest trial's, in all and in its steps, by the wall clock."""
    with tempfile.TemporaryDirectory() as scratch:
        basin_case(Path(scratch))
        return json.loads(run_python(package, Path(scratch), "-c", _TRIALS))


def rows() -> Iterator[Row]:
    before, now = _seconds(release()), _seconds(ROOT)
    yield Row("Two days of the basin's currents, in a warm process", now[0], "s")
    yield Row("  over the release's time", now[0] / before[0], "")
    yield Row("  its share outside the steps", 1 - now[1] / now[0], "", at_most=1 / 3)
    yield Row("  the release's share", 1 - before[1] / before[0], "")
