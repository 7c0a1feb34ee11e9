"""One self-contained HTML page of text, tables and figures. All text given to it is escaped."""

from __future__ import annotations

import base64
import math
import numbers
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ch2d import notices
from ch2d.report.templating import template
from ch2d.text import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MISSING = "\N{EN DASH}"


def number_text(value: float, spec: str | None = None) -> str:
    """A number for reading: by a format such as "+.2f", or else to three figures."""
    if math.isnan(value):
        return MISSING
    if spec:
        text = format(value, spec)
        if not any(digit in text for digit in "123456789") and math.isfinite(value):
            text = text.lstrip("+-")
    elif isinstance(value, numbers.Integral) or 999.5 <= abs(value) < 1e7:
        text = f"{value:,.0f}"
    else:
        text = f"{value + 0.0:.3g}"
    return text.replace("-", "\N{MINUS SIGN}")


def _cell_text(value: object, spec: str | None) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return MISSING
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.strftime(spec or "%Y-%m-%d %H:%M")
    if isinstance(value, numbers.Real):
        return number_text(value, spec)  # type: ignore[arg-type]
    return str(value)


def _image(picture: Figure | bytes) -> dict[str, Any]:
    if not isinstance(picture, bytes):
        from ch2d.report.style import png

        picture = png(picture)
    width, height = struct.unpack(">II", picture[16:24])
    source = "data:image/png;base64," + base64.b64encode(picture).decode("ascii")
    return {"source": source, "width": width, "height": height}


class Page:
    """A report, built from top to bottom. Tables and figures are numbered as they are added."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title = title
        self.subtitle = subtitle
        self._blocks: list[dict[str, Any]] = []
        self._counts = {"section": 0, "table": 0, "figure": 0}

    def _add(self, kind: str, counter: str | None = None, **content: Any) -> None:
        if counter:
            self._counts[counter] += 1
            content["number"] = self._counts[counter]
        self._blocks.append({"kind": kind, **content})

    def finding(self, sentences: Iterable[str]) -> None:
        """The result in plain words, set apart. Each item is a paragraph."""
        self._add("finding", lines=[sentences] if isinstance(sentences, str) else list(sentences))

    def section(self, heading: str) -> None:
        """Start a section. Pages with several get a list of contents before the first."""
        self._add("section", "section", text=heading)

    def subsection(self, heading: str) -> None:
        self._add("subsection", text=heading)

    def text(self, paragraph: str) -> None:
        self._add("text", text=paragraph)

    def warning(self, paragraph: str) -> None:
        """A paragraph that the reader must not miss."""
        self._add("warning", text=paragraph)

    def doubts(self, said: Iterable[str]) -> None:
        """The doubts among some notices, at the top of the page."""
        self._blocks[:0] = [
            {"kind": "warning", "text": f"Warning: {text}"} for text in notices.doubts(said)
        ]

    def items(self, lines: Iterable[str]) -> None:
        """A bulleted list, left out if it is empty."""
        if listed := list(lines):
            self._add("items", lines=listed)

    def code(self, text: str) -> None:
        self._add("code", text=text)

    def facts(self, values: Mapping[str, object]) -> None:
        """A row of headline figures, each under its label."""
        self._add("facts", pairs=[(key, _cell_text(value, None)) for key, value in values.items()])

    def table(
        self, frame: pd.DataFrame, caption: str = "", formats: Mapping[str, str] | str | None = None
    ) -> None:
        """A data frame without its index. `formats` is one format for all numbers, or by column."""
        columns = []
        for place, name in enumerate(frame.columns):
            spec = formats.get(name) if isinstance(formats, Mapping) else formats
            values = frame.iloc[:, place]
            numeric = values.dtype.kind in "iuf"
            if isinstance(formats, str) and values.dtype.kind == "M":
                spec = None
            cells = [(_cell_text(value, spec), numeric) for value in values]
            columns.append(((str(name), numeric), cells))
        rows = list(zip(*(cells for _, cells in columns), strict=True))
        heads = [head for head, _ in columns]
        self._add("table", "table", caption=caption, heads=heads, rows=rows)

    def figure(self, picture: Figure | bytes, caption: str = "") -> None:
        """A matplotlib figure, drawn now, or a PNG's bytes."""
        self._add("figure", "figure", caption=caption, image=_image(picture))

    def animation(
        self, frames: Iterable[Figure | bytes], labels: Sequence[str], caption: str = ""
    ) -> None:
        """Frames with a play button and a slider. On paper the last frame stands for them."""
        images = [_image(frame) for frame in frames]
        if images:
            shown = list(zip(images, labels, strict=True))
            self._add("animation", "figure", caption=caption, frames=shown)

    @contextmanager
    def details(self, summary: str, unfolded: bool = False) -> Iterator[None]:
        """What is added inside is folded away on screen, and printed in full."""
        self._add("details", text=summary, unfolded=unfolded)
        try:
            yield
        finally:
            self._add("end_details")

    def html(self) -> str:
        sections = [block for block in self._blocks if block["kind"] == "section"]
        return template("page.html").render(
            title=self.title, subtitle=self.subtitle, blocks=self._blocks, sections=sections
        )

    def write(self, path: str | Path) -> Path:
        """Write the page, replacing any earlier one only once the new one is whole."""
        write_text(Path(path), self.html())
        return Path(path)
