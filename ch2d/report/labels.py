"""Names on a map, each put where it hides no other name and no marker."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ch2d.report import style
from ch2d.report.fonts import lend_fonts
from grids.basics import Floats

HALO = [withStroke(linewidth=2.2, foreground="white")]

# In points. Beyond the first, a thin line leads from the name to its place.
_DISTANCES = (4.0, 13.0, 24.0, 36.0, 50.0, 66.0, 84.0)
_BEARINGS = np.radians([30, -30, 150, -150, 0, 180, 90, -90, 60, -60, 120, -120])
_MARKER_RADIUS, _GAP = 3.0, 1.0


def _taken(axes: Axes) -> Floats:
    """The boxes of the texts and markers so far, as rows of left, bottom, right, top in pixels."""
    reach = np.array([-1, -1, 1, 1]) * axes.figure.dpi / 72
    boxes = [t.get_window_extent().extents + _GAP * reach for t in axes.texts if t.get_text()]
    for line in axes.lines:
        if len(points := np.asarray(line.get_xydata())) == 1:
            centre = line.get_transform().transform(points[0])
            boxes.append(np.tile(centre, 2) + _MARKER_RADIUS * reach)
    return np.reshape(boxes, (-1, 4))


def _shared_area(boxes: Floats, others: Floats) -> Floats:
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    return np.maximum(high - low, 0).prod(axis=2).sum(axis=1)


def draw_label(
    axes: Axes, name: str, x: float, y: float, color: str = style.INK, centred: bool = False
) -> None:
    """Text beside a place, or on it if `centred`, in the nearest free spot within the map."""
    axes.apply_aspect()
    place, to_pixels = axes.transData.transform((x, y)), axes.figure.dpi / 72
    if not name or not axes.bbox.contains(*place):
        return
    taken = _taken(axes)
    label = axes.annotate(
        style.plain(name),
        (x, y),
        (0, 0),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=style.FONT_SIZE - 1.5,
        color=color,
        path_effects=HALO,
        zorder=6,
    )
    lend_fonts(label)
    half = np.array(label.get_window_extent().size) / 2
    ways = np.c_[np.cos(_BEARINGS), np.sin(_BEARINGS)]
    tips = np.concatenate([distance * to_pixels * ways for distance in _DISTANCES])
    offsets = tips + half * np.tile(np.clip(2 * ways, -1, 1), (len(_DISTANCES), 1))
    if centred:
        tips, offsets = np.r_[[[0, 0]], tips], np.r_[[[0, 0]], offsets]
    boxes = np.c_[place + offsets - half, place + offsets + half]
    outside = 4 * half.prod() - _shared_area(boxes, np.array([axes.bbox.extents]))
    best = np.argmin(np.round(_shared_area(boxes, taken) + 2 * outside, 3))
    label.xyann = tuple(offsets[best] / to_pixels)
    if np.hypot(*tips[best]) > 2 * _DISTANCES[0] * to_pixels:
        leader = {"arrowstyle": "-", "color": color, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
        tip = tuple(tips[best] / to_pixels)
        axes.annotate("", (x, y), tip, textcoords="offset points", arrowprops=leader, zorder=5)
