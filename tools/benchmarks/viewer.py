"""The viewer: writing and opening Green Bay's page, playing it, and panning 100,000 cells.

The browser's figures are the processor time of all its processes, which draw without a graphics
card here, so they hold on a busy machine too. It needs Playwright and Chromium.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.whole_runs import run_command
from benchmarks.yardstick import Row
from ch2d.readers.grid_file import write_grid
from grids.curvilinear import CurvilinearGrid

_FRAMES = 60
_EACH_FRAME = """async (count) => {
    for (let frame = 0; frame < count; frame++) {
        %s;
        await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    }
}"""
_LARGE_CASE = """
[time]
start = 2022-01-01T00:00:00Z
end = 2022-01-01T00:02:00Z
[site]
latitude = 45
[grid]
file = "large.nc"
[weather]
wind_stress = [0.1, 0.1]
[output]
flows = "1 min"
"""


def _write_large_case(folder: Path) -> Path:
    """A bend of 100,000 water cells, with many islands."""
    radius, angle = np.meshgrid(np.linspace(8e3, 2e4, 301), np.linspace(0, 2, 381))
    j, i = np.indices((380, 300))
    hills = np.sin(j / 9) * np.sin(i / 7)
    bed = np.where(hills > np.sort(hills, axis=None)[99_999], np.nan, 4 * hills - 6)
    grid = CurvilinearGrid(radius * np.cos(angle), radius * np.sin(angle), bed)
    write_grid(folder / "large.nc", grid)
    (folder / "large.toml").write_text(_LARGE_CASE, encoding="utf-8")
    return folder / "large.toml"


def browser_rows(bay: Path, large: Path) -> Iterator[Row]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        session = browser.new_browser_cdp_session()
        page = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})

        def seconds(work: Callable[[], Any]) -> float:
            def spent() -> dict[int, float]:
                processes = session.send("SystemInfo.getProcessInfo")["processInfo"]
                return {process["id"]: process["cpuTime"] for process in processes}

            before = spent()
            work()
            return sum(time - before.get(process, 0) for process, time in spent().items())

        def load(path: Path) -> None:
            page.goto(path.as_uri())
            page.wait_for_selector("main[aria-busy=false]")

        def rate(action: str) -> float:
            return _FRAMES / seconds(lambda: page.evaluate(_EACH_FRAME % action, _FRAMES))

        pan = "app.panes[0].pan(frame % 20 < 10 ? 5 : -5, 1)"
        page.wait_for_timeout(2000)  # the browser's own start
        yield Row("opening it", seconds(lambda: load(bay)), "s", at_most=3)
        page.mouse.click(560, 300)
        playing = rate("app.player.step(1)")
        yield Row(
            "playing it, with arrows, a contour and a series", playing, "frames/s", at_least=20
        )
        load(large)
        yield Row("panning 100,000 cells, all in view", rate(pan), "frames/s", at_least=20)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        bay, large = Path(scratch, "bay"), Path(scratch, "large")
        run_command("run", "green_bay", "--out", bay, "--no-report")
        run_command("run", _write_large_case(Path(scratch)), "--out", large, "--no-report")
        run_command("view", large, "--out", large / "view.html")
        began = os.times()
        run_command("view", bay, "--out", bay / "view.html", "--standard", "dissolved_oxygen=8")
        spent = sum(os.times()[2:4]) - sum(began[2:4])
        size = (bay / "view.html").stat().st_size / 1e6
        yield Row("Green Bay's page, with every variable", size, "MB", at_most=25)
        yield Row("writing it, in processor time", spent, "s", at_most=5)
        yield from browser_rows(bay / "view.html", large / "view.html")
