"""A real browser with the network off, and the viewer's page as a user works it."""

import io
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome", "msedge")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium, Chrome or Edge")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


class Viewer:
    """Places are in the grid's metres or, in a lake, a time and a depth."""

    def __init__(self, browser, path, width=1000, height=700, **options):
        self.page = page = browser.new_page(
            offline=True, viewport={"width": width, "height": height}, **options
        )
        self.faults = []
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message) or dialog.dismiss())
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("request", lambda sent: sent.url != path.as_uri() and self.faults.append(sent.url))
        page.goto(path.as_uri())
        self.settle()

    def settle(self):
        self.page.wait_for_function("() => document.querySelector('main').ariaBusy === 'false'")

    def on_screen(self, x, y, pane=0):
        return self.page.evaluate(
            """([x, y, k]) => {
                const box = app.panes[k].surface.getBoundingClientRect();
                const [across, down] = app.panes[k].toScreen(x, y);
                return [box.left + across, box.top + down];
            }""",
            [float(x), float(y), pane],
        )

    def readouts(self):
        self.settle()
        return self.page.locator("figure:visible .readout").all_text_contents()

    def hover(self, x, y):
        """What each pane says there."""
        self.page.mouse.move(*self.on_screen(x, y))
        return self.readouts()

    def values(self, x, y):
        return [float(text.split()[0]) for text in self.hover(x, y)]

    def click(self, x, y):
        self.page.mouse.click(*self.on_screen(x, y))
        self.settle()

    def colour(self, x, y, pane=0):
        """Of both canvases together, as red, green and blue."""
        return self.page.evaluate(
            """([x, y, k]) => {
                const pane = app.panes[k], both = new OffscreenCanvas(1, 1).getContext("2d");
                const [across, down] = pane.toScreen(x, y).map((at) => Math.floor(at * pane.ratio));
                both.drawImage(pane.under.canvas, -across, -down);
                both.drawImage(pane.over.canvas, -across, -down);
                return [...both.getImageData(0, 0, 1, 1).data.slice(0, 3)];
            }""",
            [float(x), float(y), pane],
        )

    def set(self, **controls):
        """Controls by their ids, in order."""
        for name, value in controls.items():
            control = self.page.locator(f"#{name}")
            if isinstance(value, bool):
                control.set_checked(value)
            elif control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(value)
            else:
                control.fill(str(value))
                control.blur()
            self.settle()

    def press(self, *buttons):
        for name in buttons:
            self.page.click(f"#{name}")
        self.settle()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def text(self, name):
        return self.page.locator(f"#{name}").text_content()

    def saved(self, button):
        with self.page.expect_download() as download:
            button.click()
        return download.value.path().read_text(encoding="utf-8")

    def table(self, chart=0):
        """What a chart saves as CSV."""
        return pd.read_csv(io.StringIO(self.saved(self.page.locator(".chart button").nth(chart))))

    @property
    def step(self):
        """The rounding that the page states."""
        return float(self.text("precision").split()[4].rstrip(".,"))
