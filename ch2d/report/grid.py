"""A grid's quality, as figures and as one picture."""

import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ch2d.report import maps, style
from ch2d.report.fonts import lend_fonts
from ch2d.report.shore import broken_line
from grids import quality
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.tables import cell_terraces

WELL_WITHIN_DEGREES = 20
_LARGE_MAP, _BAR = 8.0, 0.75  # inches


@dataclass(frozen=True)
class GridView:
    """A grid at one water level and step. `boundaries` holds each one's faces, (face, end, xy)."""

    grid: CurvilinearGrid
    level: float
    step: float
    outline: shapely.Geometry | None = None
    boundaries: dict[str, Floats] = field(default_factory=dict)


def _measures(view: GridView) -> dict[str, Floats]:
    grid = view.grid
    return {
        "skew": quality.skew(grid),
        "aspect_ratio": quality.aspect_ratio(grid),
        "stretching": quality.stretching(grid),
        "courant_number": quality.courant_number(grid, view.level, view.step),
    }


def quality_figures(view: GridView) -> dict[str, float]:
    grid, water = view.grid, view.grid.water
    measures = _measures(view)
    figures = {
        "cells_j": grid.shape[0],
        "cells_i": grid.shape[1],
        "wet_cells": water.sum(),
        "closed_faces": grid.closed_i.sum() + grid.closed_j.sum(),
        "wet_area": grid.water_area[water].sum(),
        "level": view.level,
        "volume": cell_terraces(grid).depth_at(np.full(water.sum(), view.level)) @ grid.area[water],
        "near_orthogonal": (measures["skew"][water] <= WELL_WITHIN_DEGREES).mean(),
        "shortest_side": np.nanmin(quality.cell_lengths(grid)),
        "longest_side": np.nanmax(quality.cell_lengths(grid)),
        "step": view.step,
    }
    if view.outline is not None:
        figures["outline_area"] = view.outline.area
    for name, values in measures.items():
        median, most, largest = np.percentile(values[water], [50, 95, 100])
        figures |= {f"{name}_median": median, f"{name}_95": most, f"{name}_max": largest}
    return {name: float(value) for name, value in figures.items()}


def quality_text(figures: dict[str, float]) -> str:
    area = f"{figures['wet_area'] / 1e6:,.5g} km2"
    if "outline_area" in figures:
        area += f" ({figures['wet_area'] / figures['outline_area'] - 1:+.2%} from the outline's)"
    lines = [
        f"cells         {figures['wet_cells']:,.0f} wet of {figures['cells_j']:.0f} x "
        f"{figures['cells_i']:.0f}, {figures['shortest_side']:,.1f} to "
        f"{figures['longest_side']:,.1f} m across, none folded",
        f"closed faces  {figures['closed_faces']:,.0f}",
        f"wet area      {area}",
        f"volume        {figures['volume']:.4g} m3 below {figures['level']:.2f} m",
        f"orthogonal    {figures['near_orthogonal']:.1%} of cells within "
        f"{WELL_WITHIN_DEGREES} degrees",
        f"step          up to {figures['step']:.3g} s",
        f"{'':16}{'median':>8}{'95%':>8}{'largest':>9}",
    ]
    for name, title in _TITLES.items():
        median, most, largest = (figures[f"{name}_{part}"] for part in ("median", "95", "max"))
        lines.append(f"{title:16}{median:8.2f}{most:8.2f}{largest:9.2f}")
    return "\n".join(lines)


_TITLES = {
    "skew": "skew (degrees)",
    "aspect_ratio": "aspect ratio",
    "stretching": "stretching",
    "courant_number": "Courant number",
}
# Each colour scale reaches at least this far, so that a good grid does not look alarming.
_SCALES = {
    "skew": (0, 20),
    "aspect_ratio": (1, 4),
    "stretching": (1, 1.5),
    "courant_number": (0, 5),
}


def quality_picture(view: GridView) -> bytes:
    """The cells over their depths, beside four maps of quality, as a PNG."""
    west, east, south, north = maps.water_extent(view.grid)
    shape = float(np.clip((north - south) / (east - west), 0.25, 2.0))
    wide, tall = _LARGE_MAP * min(1, 1.3 / shape), _LARGE_MAP * min(1.3, shape)
    layout: list[Any]
    if shape < 0.6:
        figure = style.blank_figure(1.5 * wide, 3 * tall + 3 * _BAR, automatic_layout=True)
        layout = [["depth", "depth"], ["depth", "depth"], *np.reshape(list(_TITLES), (2, 2))]
    else:
        figure = style.blank_figure(2 * wide, tall + _BAR, automatic_layout=True)
        layout = [["depth", "depth", *row] for row in np.reshape(list(_TITLES), (2, 2))]
    axes = figure.subplot_mosaic(layout)

    depth = view.level - view.grid.bed_elevation
    label = f"depth below {view.level:.2f} m (m)"
    _draw(figure, axes["depth"], view.grid, depth, maps.Scale.of([depth], label, "depth"))
    draw_cells(axes["depth"], view)
    for name, values in _measures(view).items():
        low, high = _SCALES[name]
        label = _TITLES[name] + (f" at {view.step:.3g} s" if name == "courant_number" else "")
        scale = maps.Scale(label, "YlOrRd", low, max(high, float(np.nanmax(values))))
        _draw(figure, axes[name], view.grid, values, scale)
    picture = io.BytesIO()
    lend_fonts(figure)
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": "ch2d"})
    return picture.getvalue()


def _draw(
    figure: Figure, axes: Axes, grid: CurvilinearGrid, values: Floats, scale: maps.Scale
) -> None:
    maps.draw_map(axes, maps.Panel(grid, values, scale))
    bar = figure.colorbar(scale.mappable(), ax=axes, location="bottom", shrink=0.7, pad=0.02)
    bar.set_label(scale.label, fontsize=style.FONT_SIZE)
    bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)


def draw_cells(axes: Axes, view: GridView) -> None:
    """Grid lines, the outline that they were fitted to, closed faces and open boundaries."""
    grid = view.grid

    def draw(segments: Floats, **pen: object) -> None:
        axes.plot(*broken_line(segments).T, **pen)  # type: ignore[arg-type]

    width = float(np.clip(20 / np.sqrt(grid.water.sum()), 0.08, 0.4))
    inner = np.r_[grid.segments_i(grid.open_i), grid.segments_j(grid.open_j)]
    draw(inner, color=style.INK, linewidth=width, alpha=0.6)
    if view.outline is not None:
        for ring in shapely.get_rings(view.outline):
            axes.plot(*ring.xy, color="#1f5fd0", linewidth=0.6)
    walls = np.r_[grid.segments_i(grid.closed_i), grid.segments_j(grid.closed_j)]
    draw(walls, color=style.INK, linewidth=1.6)
    for name, faces in view.boundaries.items():
        draw(faces, color=style.ALERT, linewidth=2.2)
        maps.draw_lines(axes, {name: faces[len(faces) // 2]})
