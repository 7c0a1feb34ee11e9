"""The look of every figure: sizes, colours, and the compact image that a page embeds.

Figures are made without pyplot and styled through their own methods, so that drawing a report
changes no global matplotlib state in the user's session.
"""

from __future__ import annotations

import io
import re
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Colormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from ch2d.report.fonts import drawable, lend_fonts
from ch2d.text import plot_text

WIDTH = 9.0  # inches: the text width of a page
DPI = 120
FONT_SIZE = 9
INK = "#22303c"
MUTED = "#66727d"
LAND = "#ece8df"
ALERT = "#c0392b"
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31")

_OCEAN_MAPS = {
    "bed_elevation": "deep_r",
    "depth": "deep",
    "water_level": "haline",
    "speed": "speed",
    "temperature": "thermal",
    "salinity": "haline",
    "dissolved_oxygen": "matter_r",
    "algae": "algae",
    "chlorophyll": "algae",
    "suspended_solids": "turbid",
    "bed_stress": "amp",
    "total_solids": "turbid",
    "wave_height": "amp",
    "ice_thickness": "ice_r",
    "age": "tempo",
    "difference": "balance",
    "loss": "balance_r",  # a difference in which a fall is the harm, and so red
}


def color(index: int) -> str:
    """The colour of the index-th line."""
    return COLORS[index % len(COLORS)]


def is_centred(name: str) -> bool:
    """Whether a variable has a sign that matters, so that zero belongs in the middle."""
    return name in ("eastward_velocity", "northward_velocity", "bed_change") or "_by_" in name


def colormap(name: str) -> Colormap:
    """The colour map of a variable, of "depth", "speed" or "difference", or matplotlib's own."""
    import cmocean

    if name not in _OCEAN_MAPS and name in colormaps:
        return colormaps[name]
    usual = "balance" if is_centred(name) else "dense"
    found: Colormap = getattr(cmocean.cm, _OCEAN_MAPS.get(name, usual))
    return found


def plain(text: object) -> str:
    """Text that matplotlib draws as it stands: no mathematics, and never hidden from a legend."""
    escaped = plot_text(drawable(str(text)))
    return "\u200a" + escaped if escaped.startswith("_") else escaped


def units_text(units: str) -> str:
    """Units for people: "m3 s-1" becomes "m³/s"."""
    known = {"degC": "°C", "degree_Celsius": "°C", "g m-3": "mg/L", "g/m3": "mg/L", "1": ""}
    if units in known:
        return known[units]
    text = re.sub(r" (\w+?)-1\b", r"/\1", units)
    text = re.sub(r" (\w+?)-([23])\b", r"/\1\2", text)
    return re.sub(r"(?<=[a-z])[23]\b", lambda power: "²" if power[0] == "2" else "³", text)


def axis_label(name: str, units: str = "") -> str:
    """A label such as "Dissolved oxygen (mg/L)", safe to draw."""
    shown = units_text(units)
    return plain(name[:1].upper() + name[1:] + (f" ({shown})" if shown else ""))


def blank_figure(width: float, height: float, *, automatic_layout: bool = False) -> Figure:
    """A figure with no axes, in inches."""
    figure = Figure(figsize=(width, height), dpi=DPI, facecolor="white")
    figure.set_layout_engine("constrained" if automatic_layout else "none")
    FigureCanvasAgg(figure)
    return figure


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float | None = None,
    width: float = WIDTH,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure and its styled axes, row by row. Options (sharex, ...) go to `subplots`."""
    figure = blank_figure(width, height or 0.7 + 2.1 * rows, automatic_layout=True)
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        style_axes(axes)
    return figure, panels


def style_axes(axes: Axes) -> None:
    """Light rules, small type and our line colours."""
    axes.set_prop_cycle(color=COLORS)
    for side, spine in axes.spines.items():
        spine.set(color=MUTED, linewidth=0.6, visible=side not in ("top", "right"))
    axes.tick_params(labelsize=FONT_SIZE - 1, color=MUTED, labelcolor=INK, length=2.5, width=0.6)
    axes.grid(color="#e4e8eb", linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(fontsize=FONT_SIZE, color=INK)
        axis.get_offset_text().set(fontsize=FONT_SIZE - 1, color=MUTED)


def set_title(axes: Axes, text: object) -> None:
    """A panel's title, which may be a user's text."""
    axes.set_title(plain(text), loc="left", fontsize=FONT_SIZE + 0.5, color=INK, pad=4, y=1.0)


def time_axis(axes: Axes, most_ticks: int = 8) -> None:
    """Short date labels on the x axis, for datetime64 values."""
    locator = AutoDateLocator(minticks=2, maxticks=max(most_ticks, 5))
    axes.xaxis.set_major_locator(locator)
    # By default the corner names the last tick's month, which misdates all the ticks before it.
    formatter = ConciseDateFormatter(
        locator,
        formats=["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%S.%f"],
        zero_formats=["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
        offset_formats=["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"],
    )
    axes.xaxis.set_major_formatter(formatter)
    axes.margins(x=0)


def legend(figure: Figure) -> None:
    """One legend above a figure from `new_figure`, with each label of its panels once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc=cast(Any, "outside upper left"),
            ncols=min(len(entries), 5),
            frameon=False,
            fontsize=FONT_SIZE,
        )


def pixels(figure: Figure) -> NDArray[np.uint8]:
    """The figure drawn, as rows of RGB."""
    canvas = figure.canvas
    if not isinstance(canvas, FigureCanvasAgg):
        canvas = FigureCanvasAgg(figure)
    lend_fonts(figure)
    canvas.draw()
    return np.array(np.asarray(canvas.buffer_rgba())[..., :3])


def png(picture: Figure | NDArray[np.uint8]) -> bytes:
    """A figure or its pixels as a PNG of 256 colours, a third the size of a full-colour one."""
    rgb = pixels(picture) if isinstance(picture, Figure) else picture
    image = Image.fromarray(rgb).quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # The quantiser averages the paper with its near-whites, which would print as a grey box.
    palette = np.array(image.getpalette(), dtype=np.uint8).reshape(-1, 3)
    palette[(palette >= 250).all(axis=1)] = 255
    image.putpalette(palette.tobytes())
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=6)
    return buffer.getvalue()
