"""The maps of a bay's study. Each kind has one scale for all scenarios and alternatives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ch2d.report import maps, style
from ch2d.report.close_ups import shaped_like
from ch2d.report.maps import Extent, Panel, Scale
from ch2d.report.shore import sealed_union
from ch2d.workflows.study.comparison import BED_CHANGE, Comparison
from ch2d.workflows.study.plan import Plan
from ch2d.workflows.study.sites import Sites
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

_CLIP = 0.5  # percent: the cell at an outfall would otherwise take the whole range of colours
_CHANGE_CLIP = 0.05


@dataclass(frozen=True)
class MapKind:
    """A statistic of a variable, with the scales of its values and of its changes."""

    variable: str
    statistic: str
    words: str
    scale: Scale
    change_scale: Scale


def _change(
    plan: Plan, comparison: Comparison, name: str, variable: str, statistic: str
) -> Floats | None:
    fields = comparison.fields
    if statistic == "violations":
        return None
    if variable == "bed_stress":
        return fields.get((name, variable, "percent_change"))
    if statistic == "mean" or (name, variable, "mean_change") not in fields:
        return fields.get((name, variable, "mean_change"))
    return fields[name, variable, statistic] - fields[plan.baseline, variable, statistic]


def map_kinds(plan: Plan, comparisons: Sequence[Comparison]) -> list[MapKind]:
    wanted = []
    judged = {next(iter(plan.variables)), *(standard.variable for standard in plan.standards)}
    for name, variable in plan.variables.items():
        extreme = ["lowest" if plan.less_is_worse(name) else "highest"] * (name in judged)
        for statistic in ("final",) if name == BED_CHANGE else ("mean", *extreme):
            wanted.append((name, statistic, f"{statistic} {variable.long_name}", variable.units))
    for standard in (each for each in plan.standards if each.over_baseline or each.lasting):
        wanted.append((standard.label, "violations", f"time beyond '{standard.label}'", "%"))
    if plan.file.resuspension:
        wanted.append(("bed_stress", "mean", "bed stress", "Pa"))
    kinds = []
    for name, statistic, words, units in wanted:
        runs = [(c, alternative) for c in comparisons for alternative in plan.alternatives]
        values = [c.fields.get((alternative, name, statistic), np.nan) for c, alternative in runs]
        changes = [_change(plan, *run, name, statistic) for run in runs]
        label = style.axis_label("change", "%" if name == "bed_stress" else units)
        scale = Scale.of(values, style.axis_label(words, units), name, _CLIP)
        if name == BED_CHANGE:
            scale = Scale.symmetric(values, scale.label, _CLIP)
        change_scale = Scale.symmetric([c for c in changes if c is not None], label, _CHANGE_CLIP)
        if plan.less_is_worse(name):
            change_scale = replace(change_scale, colormap="loss")
        kinds.append(MapKind(name, statistic, words, scale, change_scale))
    return kinds


def focus(plan: Plan, comparisons: Sequence[Comparison], sites: Sites) -> Extent:
    """A view, of the whole water's shape, that holds the largest changes and the transects."""
    whole = maps.water_extent(sites.grid)
    points = [np.empty((0, 2)), *sites.lines.values()]
    variable = next(iter(plan.variables))
    changes = [
        (comparison.grids[name], np.abs(comparison.fields[key]))
        for comparison in comparisons
        for name in comparison.grids
        if (key := (name, variable, "mean_change")) in comparison.fields
    ]
    largest = max((np.nanmax(size, initial=0) for _, size in changes), default=0)
    for grid, size in changes:
        affected = size > 0.25 * largest
        points.append(np.stack([grid.x_center[affected], grid.y_center[affected]], axis=1))
    x, y = np.concatenate(points).T
    if not x.size:
        return whole
    close = shaped_like(maps.extent_of(x, y, 0.1), whole, least_share=0.12)
    return whole if close[1] - close[0] > 0.7 * (whole[1] - whole[0]) else close


def site_map(sites: Sites, comparison: Comparison, close: Extent) -> Figure:
    grid = sites.grid
    bed = grid.bed_elevation
    scale = Scale.of([bed], "Bed elevation (m)", "bed_elevation")
    views = list(dict.fromkeys([maps.water_extent(grid), close]))
    figure, panels = maps.map_panels([Panel(grid, bed, scale, extent=view) for view in views])
    west, east, south, north = close
    stations: list[dict[str, tuple[float, float]]] = [{} for _ in panels]
    for name, cell in sites.station_cells.items():
        x, y = (centres[cell] for centres in grid.water_centres)
        stations[-1 if west < x < east and south < y < north else 0][name] = x, y
    for axes, points in zip(panels, stations, strict=True):
        maps.draw_points(axes, points)
    if len(views) > 1:
        frame = [west, east, east, west, west], [south, south, north, north, south]
        panels[0].plot(*frame, color=style.INK, linewidth=0.6, linestyle=":")
    maps.draw_lines(panels[-1], sites.lines)
    for region in sites.regions:
        if (mask := sites.region_masks[region.name]).any():
            _outline(
                panels[0],
                sealed_union(grid, list(grid.water_polygons[mask[grid.water]])),
                style.MUTED,
                region.name,
            )
    for name, other in comparison.grids.items():
        if other.shape == grid.shape:
            edited = _edited(grid, other)
            for axes in () if edited.is_empty else panels:
                _outline(axes, edited, maps.WORKS, name if axes is panels[-1] else "")
    return figure


def _edited(grid: CurvilinearGrid, other: CurvilinearGrid) -> shapely.Geometry:
    """The water that an alternative fills, and the cells that it gives another bed."""
    smaller = ~(other.water & np.isclose(other.water_area, grid.water_area))
    left = np.full(grid.shape, shapely.Polygon(), object)
    left[other.water] = other.water_polygons
    filled = shapely.difference(
        grid.water_polygons[smaller[grid.water]], left[grid.water & smaller]
    )
    reshaped = ~smaller & ~np.isclose(other.bed_elevation, grid.bed_elevation)
    return sealed_union(grid, [*filled, *grid.water_polygons[reshaped[grid.water]]])


def _outline(axes: Axes, area: shapely.Geometry, color: str, label: str) -> None:
    for ring in shapely.get_parts(area.boundary):
        axes.plot(*shapely.get_coordinates(ring).T, color=color, linewidth=1.1)
    middle = area.representative_point()
    maps.draw_label(axes, label, middle.x, middle.y, centred=True)


def overview(
    plan: Plan, comparisons: Sequence[Comparison], name: str, kind: MapKind, close: Extent
) -> Figure | None:
    """One alternative's change in every scenario, side by side."""
    panels = [
        Panel(comparison.grids[name], change, kind.change_scale, comparison.scenario)
        for comparison in comparisons
        if (change := _change(plan, comparison, name, kind.variable, kind.statistic)) is not None
    ]
    if not panels:
        return None
    flat = (close[3] - close[2]) < 0.45 * (close[1] - close[0])
    columns = min(len(panels), 2 if flat else 4 if len(panels) > 6 else 3)
    return maps.map_panels(panels, columns, close)[0]


def scenario_maps(
    plan: Plan, comparison: Comparison, kinds: Sequence[MapKind], close: Extent
) -> Iterator[tuple[Figure, str]]:
    """For each kind, the baseline, each alternative and its change."""
    for kind in kinds:
        shown = {
            name: Panel(grid, comparison.fields[key], kind.scale, name)
            for name, grid in comparison.grids.items()
            if (key := (name, kind.variable, kind.statistic)) in comparison.fields
        }
        panels = []
        for name, panel in shown.items():
            change = _change(plan, comparison, name, kind.variable, kind.statistic)
            if change is not None:
                title = f"{name} minus {plan.baseline}"
                panels += [shown[plan.baseline], panel]
                panels.append(Panel(panel.grid, change, kind.change_scale, title, close))
        panels += [panel for panel in shown.values() if not any(panel is other for other in panels)]
        if not panels:
            continue
        figure, axes = maps.map_panels(panels, min(len(panels), 3))
        caption = f"{comparison.scenario}: {kind.words}."
        if kind is kinds[0] and comparison.worst_cells:
            grid = panels[0].grid
            for letter, cell in zip("ABCDEF", comparison.worst_cells.values(), strict=False):
                for panel_axes in axes[1:3] or axes:
                    maps.draw_points(
                        panel_axes, {letter: (grid.x_center[cell], grid.y_center[cell])}
                    )
            letters = zip("ABCDEF", comparison.worst_cells, strict=False)
            caption += " Worst cells: " + "; ".join(f"{a}, {what}" for a, what in letters) + "."
        yield figure, caption
