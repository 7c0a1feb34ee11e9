"""Take the manual's pictures of the viewer, by working it in Chromium as the manual says.

python tools/draw_viewer_pictures.py runs/green_bay docs
"""

import argparse
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

import ch2d
from ch2d.transformers import DEGREES, transformer

_ON_SCREEN = """([x, y]) => {
    const box = app.panes[0].surface.getBoundingClientRect(), at = app.panes[0].toScreen(x, y);
    return [box.left + at[0], box.top + at[1]];
}"""


def settle(page: Any) -> None:
    page.wait_for_timeout(100)
    page.wait_for_selector("main[aria-busy=false]")


def on_screen(page: Any, crs: str, longitude: float, latitude: float) -> list[float]:
    settle(page)
    return page.evaluate(_ON_SCREEN, transformer(DEGREES, crs).transform(longitude, latitude))


def save(page: Any, path: Path) -> None:
    settle(page)
    page.screenshot(path=path)


def show_green_bay(page: Any, run: Path, scratch: Path) -> None:
    crs, standard = "EPSG:32616", {"dissolved_oxygen": 7}
    page.goto(ch2d.view(run, scratch / "bay.html", standards=standard).as_uri())
    page.mouse.move(*on_screen(page, crs, -87.99, 44.533))
    for _ in range(4):
        page.mouse.wheel(0, -180)
        settle(page)
    island = np.array(on_screen(page, crs, -87.987, 44.5455))
    page.mouse.move(*island)
    page.mouse.down()
    page.mouse.move(440, 330, steps=2)
    page.mouse.up()
    page.select_option("#range", "view")
    page.mouse.click(*on_screen(page, crs, -87.9915, 44.5435))


def draw_own_bay(page: Any, manual: Path, scratch: Path) -> None:
    for name, text in re.findall(r'title="bay/(.*?)"\n(.*?)```', manual.read_text("utf-8"), re.S):
        (scratch / name).write_text(text, encoding="utf-8")
    outline, soundings = scratch / "water.geojson", scratch / "soundings.csv"
    page.goto(ch2d.view(outline, scratch / "outline.html", soundings=soundings).as_uri())
    for kind, name, points in (
        ("sea", "sea", [(-70.900, 41.600), (-70.840, 41.600)]),
        ("river", "river", [(-70.858, 41.660), (-70.860, 41.661)]),
        ("outfall", "outfall", [(-70.866, 41.634)]),
        ("station", "beach", [(-70.886, 41.630)]),
    ):
        page.select_option("#kind", kind)
        page.fill("#name", name)
        for point in points:
            page.mouse.click(*on_screen(page, "EPSG:32619", *point))


def main() -> None:
    parser = argparse.ArgumentParser(description="Take the manual's pictures of the viewer.")
    parser.add_argument("run", type=Path, help="a run of the Green Bay example")
    parser.add_argument("docs", type=Path)
    options = parser.parse_args()
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as scratch:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1240, "height": 720})
        show_green_bay(page, options.run, Path(scratch))
        save(page, options.docs / "viewer.png")
        draw_own_bay(page, options.docs / "your-own-bay.md", Path(scratch))
        save(page, options.docs / "your-own-bay.png")


if __name__ == "__main__":
    main()
