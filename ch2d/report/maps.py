"""Maps of values on a grid's cells, with shoreline, scale bar and units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.ndimage import distance_transform_edt

from ch2d.report import shore, style
from ch2d.report.labels import HALO
from ch2d.report.labels import draw_label as draw_label
from ch2d.report.marks import Mark, anchor
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

Extent = tuple[float, float, float, float]  # west, east, south, north, in the grid's metres

DRY = "#cfc6b4"
OPEN_WATER = "#dcebf3"
_FLATS = "dry ground"
WORKS = style.COLORS[4]
_MARGIN, _TITLE_HEIGHT, _BAR_HEIGHT, _TALLEST = 0.1, 0.26, 0.66, 6.0  # inches


@dataclass(frozen=True)
class Scale:
    """How values become colours. Give several maps the same one, and they can be compared."""

    label: str
    colormap: str
    low: float
    high: float
    extend: str = "neither"

    @classmethod
    def of(
        cls, fields: Iterable[ArrayLike], label: str, colormap: str = "", clip: float = 0.0
    ) -> Scale:
        """A scale that spans all the fields, but for `clip` percent of their values at each end."""
        values = _finite(fields)
        low, high = np.percentile(values, [clip, 100 - clip])
        if high - low <= 1e-9 * abs(high):
            low, high = values.min(), values.max()
        if high - low <= 1e-9 * abs(high):
            high = low + (0.1 * abs(low) or 1.0)
        return cls(label, colormap, float(low), float(high), _extend(values, low, high))

    @classmethod
    def symmetric(cls, fields: Iterable[ArrayLike], label: str, clip: float = 0.0) -> Scale:
        """A scale for differences, with zero white."""
        values = _finite(fields)
        size = float(np.percentile(np.abs(values), 100 - clip) or np.abs(values).max() or 1.0)
        return cls(label, "difference", -size, size, _extend(values, -size, size))

    def mappable(self) -> ScalarMappable:
        return ScalarMappable(Normalize(self.low, self.high), style.colormap(self.colormap))


@dataclass(frozen=True)
class Panel:
    """One map. Water cells whose value is NaN are drawn as dry. With no values, only the water."""

    grid: CurvilinearGrid
    values: ArrayLike | None = None
    scale: Scale | None = None
    title: str = ""
    extent: Extent | None = None  # a closer view than its neighbours', of the same shape
    level: Floats | None = None  # of each cell's water, to show the ground within it that is dry


def _finite(fields: Iterable[ArrayLike]) -> Floats:
    flat = [np.asarray(field, np.float64).ravel() for field in fields]
    values = np.concatenate([np.empty(0), *flat])
    values = values[np.isfinite(values)]
    return values if values.size else np.zeros(1)


def _extend(values: Floats, low: float, high: float) -> str:
    return ("neither", "min", "max", "both")[int(values.min() < low) + 2 * int(values.max() > high)]


def extent_of(x: ArrayLike, y: ArrayLike, margin: float = 0.02) -> Extent:
    """The box around some points, with a margin that is a fraction of its longer side."""
    west, east, south, north = np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y)
    pad = margin * max(east - west, north - south) or 1.0
    return float(west - pad), float(east + pad), float(south - pad), float(north + pad)


def water_extent(grid: CurvilinearGrid) -> Extent:
    west, south, east, north = shore.water_shape(grid).bounds
    return extent_of([west, east], [south, north])


def _path_of(shape: shapely.Geometry) -> Path:
    rings = shore.strokes(shapely.orient_polygons(shape))
    if not rings:
        return Path(np.empty((0, 2)))
    ends = np.cumsum([len(ring) for ring in rings])
    codes = np.full(ends[-1], Path.LINETO)
    codes[ends - 1], codes[np.r_[0, ends[:-1]]] = Path.CLOSEPOLY, Path.MOVETO
    return Path(np.concatenate(rings), codes)


def clip_to_water(axes: Axes, grid: CurvilinearGrid, artist: Artist) -> None:
    artist.set_clip_path(_path_of(shore.water_shape(grid)), axes.transData)


def _drawable_nodes(grid: CurvilinearGrid) -> tuple[Floats, Floats]:
    """A mesh needs finite nodes, even for the land cells that it leaves blank."""
    missing = ~np.isfinite(grid.x_node + grid.y_node)
    nearest = tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))
    return grid.x_node[nearest], grid.y_node[nearest]


def draw_map(axes: Axes, panel: Panel, extent: Extent | None = None) -> QuadMesh:
    """Draw a panel on any axes, and return its mesh."""
    grid = panel.grid
    x, y = _drawable_nodes(grid)
    water = _path_of(shore.water_shape(grid))
    # The mesh leaves dry cells clear, for this to show through.
    ground = OPEN_WATER if panel.values is None else DRY
    axes.add_artist(PathPatch(water, facecolor=ground, linewidth=0, zorder=0.5))
    mesh = QuadMesh(np.stack([x, y], axis=-1), antialiased=False, linewidth=0, edgecolors="none")
    _colour(mesh, panel)
    axes.add_collection(mesh, autolim=False)
    if grid.relief is not None:
        flats = PathPatch(_dry_path(panel), facecolor=DRY, linewidth=0, zorder=1.1, gid=_FLATS)
        for artist in (mesh, axes.add_artist(flats)):
            artist.set_clip_path(water, axes.transData)
    axes.add_artist(PathPatch(water, fill=False, color=style.INK, linewidth=0.55, zorder=2))
    if len(walls := shore.walls(grid)):
        axes.plot(*walls.T, color=style.INK, linewidth=0.9, solid_capstyle="round")
    west, east, south, north = panel.extent or extent or water_extent(grid)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", facecolor=style.LAND)
    axes.xaxis.set_visible(False)
    axes.yaxis.set_visible(False)
    for spine in axes.spines.values():
        spine.set(visible=True, color=style.MUTED, linewidth=0.6)
    if panel.title:
        style.set_title(axes, panel.title)
    _draw_scale_bar(axes, grid)
    return mesh


def _dry_path(panel: Panel) -> Path:
    if panel.level is None:
        return _path_of(shapely.MultiPolygon())
    return _path_of(shore.dry_ground(panel.grid, panel.level))


def show_time(axes: Axes, values: ArrayLike, grid: CurvilinearGrid, level: Floats | None) -> None:
    """Change the values and the water's edge of the latest map on the axes, and not its scale."""
    latest_mesh(axes).set_array(np.where(grid.water, np.asarray(values, float), np.nan))
    for flats in [patch for patch in axes.patches if patch.get_gid() == _FLATS][-1:]:
        flats.set_path(_dry_path(Panel(grid, level=level)))  # type: ignore[attr-defined]


def latest_mesh(axes: Axes) -> QuadMesh:
    return [artist for artist in axes.collections if isinstance(artist, QuadMesh)][-1]


def _colour(mesh: QuadMesh, panel: Panel) -> None:
    values = np.full(panel.grid.shape, np.nan)
    if panel.values is not None:
        values = np.where(panel.grid.water, np.asarray(panel.values, float), np.nan)
    colours = (panel.scale or Scale.of([values], "")).mappable()
    mesh.set(array=values, cmap=colours.cmap, norm=colours.norm)


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def _draw_scale_bar(axes: Axes, grid: CurvilinearGrid) -> None:
    """Put the bar in the corner that has least water."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    length = _round_below((east - west) / 4)
    share = length / (east - west)
    across = (grid.x_center[grid.water] - west) / (east - west)
    up = (grid.y_center[grid.water] - south) / (north - south)
    area = grid.area[grid.water]
    left, bottom = min(
        itertools.product((0.96 - share, 0.04), (0.05, 0.9)),
        key=lambda at: area[
            (abs(across - at[0] - share / 2) < share) & (abs(up - at[1] - 0.03) < 0.08)
        ].sum(),
    )
    ink = {"color": style.INK, "path_effects": HALO}
    axes.plot([left, left + share], [bottom] * 2, linewidth=1.4, transform=axes.transAxes, **ink)  # type: ignore[arg-type]
    axes.annotate(
        f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m",
        (left + share / 2, bottom),
        (0, 2 if bottom < 0.5 else -9),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        fontsize=style.FONT_SIZE - 2,
        **ink,  # type: ignore[arg-type]
    )


def draw_points(
    axes: Axes, points: Mapping[str, Sequence[float]], marker: str = "o", color: str = "white"
) -> None:
    """Named places, in the grid's metres."""
    for x, y in points.values():
        axes.plot(x, y, marker, color=color, markersize=5, mec=style.INK, mew=0.8, zorder=5)
    for name, (x, y) in points.items():
        draw_label(axes, name, x, y)


def draw_lines(axes: Axes, lines: Mapping[str, ArrayLike], color: str = style.ALERT) -> None:
    """Named lines or rings, each an array of (x, y) in the grid's metres."""
    for name, line in lines.items():
        x, y = np.asarray(line, float).T
        axes.plot(x, y, color=color, linewidth=1.2, zorder=4)
        middle = [(len(x) - 1) // 2, len(x) // 2]
        draw_label(axes, name, x[middle].mean(), y[middle].mean(), color)


def draw_marks(axes: Axes, marks: Sequence[Mark]) -> None:
    """Stations as circles, sources as triangles, and the lines of the rest, with their names."""
    colours = {"source": style.ALERT, "boundary": style.ALERT, "region": style.MUTED}
    for mark in marks:
        colour = WORKS if mark.kind == "works" else colours.get(mark.kind, "white")
        for line in shore.strokes(mark.shape):
            if len(line) > 1:
                axes.plot(*line.T, color=colour, lw=2 if mark.kind == "boundary" else 1.2, zorder=4)
            else:
                symbol = "o" if mark.kind == "station" else "^"
                axes.plot(*line.T, symbol, color=colour, ms=5, mec=style.INK, mew=0.6, zorder=5)
    for mark in marks:
        is_area = bool(shapely.get_dimensions(mark.shape) == 2)
        draw_label(axes, mark.name, *anchor(mark.shape), colours.get(mark.kind, style.INK), is_area)


def draw_grid(axes: Axes, grid: CurvilinearGrid, linewidth: float = 0.2) -> None:
    """The faces between water cells."""
    faces = np.concatenate([grid.segments_i(grid.open_i), grid.segments_j(grid.open_j)])
    (lines,) = axes.plot(*shore.broken_line(faces).T, color=style.MUTED, lw=linewidth, zorder=1.2)
    clip_to_water(axes, grid, lines)


def draw_vectors(
    axes: Axes,
    grid: CurvilinearGrid,
    east: ArrayLike,
    north: ArrayLike,
    units: str = "m/s",
    across: int = 36,
    key_below: bool = False,
) -> None:
    """Arrows with a key, thinned to about `across` of them along the map's longer side."""
    u, v = np.asarray(east, float), np.asarray(north, float)
    (west, right), (south, top) = axes.get_xlim(), axes.get_ylim()
    x, y = grid.water_centres
    shown = grid.water & np.isfinite(u + v) & (x > west) & (x < right) & (y > south) & (y < top)
    spacing = max(right - west, top - south) / across
    place = np.stack([x[shown] - west, y[shown] - south], axis=1) / spacing
    order = np.argsort(np.hypot(*(place % 1 - 0.5).T))
    _, first = np.unique(np.floor(place[order]), axis=0, return_index=True)
    x, y, u, v = (values[shown][order[first]] for values in (x, y, u, v))
    speed = np.hypot(u, v)
    if not speed.any():
        return
    typical = float(np.percentile(speed[speed > 0], 90))
    # A jet at a river mouth would otherwise cross the whole map.
    shrink = np.minimum(1, 2.5 * typical / np.maximum(speed, 1e-300))
    arrows = axes.quiver(
        *(x, y, u * shrink, v * shrink),
        angles="xy",
        scale_units="xy",
        scale=typical / spacing,
        units="inches",
        width=0.011,
        color=style.INK,
        minlength=0.5,
    )
    key = _round_below(1.5 * typical)
    font = {"size": style.FONT_SIZE - 1.5}
    gap = 0.1 / (axes.bbox.height / axes.figure.dpi)
    height = -gap if key_below else 1 + gap
    axes.quiverkey(arrows, 0.94, height, key, f"{key:g} {units}", labelpos="W", fontproperties=font)


def map_panels(
    panels: Sequence[Panel], columns: int | None = None, extent: Extent | None = None
) -> tuple[Figure, list[Axes]]:
    """Maps side by side. Neighbours with the same scale share one colour bar."""
    west, east, south, north = extent = extent or water_extent(panels[0].grid)
    shape = (north - south) / (east - west)
    columns = columns or (1 if shape < 0.3 else min(len(panels), 2 if len(panels) == 4 else 3))
    rows = [panels[first : first + columns] for first in range(0, len(panels), columns)]
    slot = (style.WIDTH - _MARGIN) / columns
    height = min((slot - _MARGIN) * shape, _TALLEST)
    slot = min(slot, max(height / shape + _MARGIN, 3.0))
    # A row whose scales are those of the next leaves the colour bars to it.
    scales = [[panel.scale for panel in row] for row in rows]
    has_bar = [
        any(these) and following != these[: len(following)]
        for these, following in itertools.pairwise(scales)
    ] + [any(scales[-1])]
    pitches = [_TITLE_HEIGHT + height + (_BAR_HEIGHT if bar else _MARGIN) for bar in has_bar]
    size = np.array([slot * columns + _MARGIN, sum(pitches)])
    figure = style.blank_figure(*size)

    def add_axes(*inches: float) -> Axes:
        left, bottom, wide, tall = np.array(inches) / np.tile(size, 2)
        return figure.add_axes((left, bottom, wide, tall))

    maps = []
    for number, row in enumerate(rows):
        bottom = size[1] - sum(pitches[:number]) - _TITLE_HEIGHT - height
        for column, panel in enumerate(row):
            maps.append(add_axes(_MARGIN + column * slot, bottom, slot - _MARGIN, height))
            draw_map(maps[-1], panel, extent)
        first = 0
        for scale, group in itertools.groupby(scales[number]):
            span = len(list(group)) * slot - _MARGIN
            if scale and has_bar[number]:
                wide = min(span - 0.4, 4.5)
                left = _MARGIN + first * slot + (span - wide) / 2
                _draw_colour_bar(add_axes(left, bottom - 0.19, wide, 0.11), scale)
            first += round((span + _MARGIN) / slot)
    return figure, maps


def _draw_colour_bar(axes: Axes, scale: Scale) -> None:
    bar = axes.figure.colorbar(
        scale.mappable(), axes, orientation="horizontal", extend=scale.extend, ticks=MaxNLocator(5)
    )
    bar.set_label(scale.label, fontsize=style.FONT_SIZE - 0.5, color=style.INK, labelpad=2)
    bar.outline.set(linewidth=0.5, edgecolor=style.MUTED)
    axes.tick_params(labelsize=style.FONT_SIZE - 1.5, length=2, pad=2, colors=style.INK)
    axes.xaxis.get_offset_text().set_fontsize(style.FONT_SIZE - 1.5)


def map_figure(
    grid: CurvilinearGrid,
    values: ArrayLike,
    label: str,
    colormap: str = "",
    *,
    title: str = "",
    extent: Extent | None = None,
    clip: float = 0.0,
) -> tuple[Figure, Axes]:
    """One map with its colour bar. Make the label with `style.axis_label`."""
    scale = Scale.of([np.asarray(values, float)[grid.water]], label, colormap, clip)
    figure, (axes,) = map_panels([Panel(grid, values, scale, title)], extent=extent)
    return figure, axes


def map_frames(
    grid: CurvilinearGrid,
    fields: Iterable[ArrayLike],
    scale: Scale,
    extent: Extent | None = None,
    levels: Iterable[Floats | None] = (),
) -> Iterator[bytes]:
    """One PNG for each field, for `Page.animation`. Only the map itself is drawn again."""
    figure, (axes,) = map_panels([Panel(grid, np.zeros(grid.shape), scale)], extent=extent)
    figure.set_dpi(0.75 * style.DPI)
    style.pixels(figure)
    for field, level in itertools.zip_longest(fields, levels):
        show_time(axes, field, grid, level)
        axes.redraw_in_frame()
        yield style.png(np.array(np.asarray(figure.canvas.buffer_rgba())[..., :3]))  # type: ignore[attr-defined]
