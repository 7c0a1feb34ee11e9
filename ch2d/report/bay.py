"""The report's sections on a bay: its grid, currents and water quality."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ch2d.case.case import Case
from ch2d.inputs.places import Places
from ch2d.inputs.projection import Projection
from ch2d.inputs.sediment.carried import mud_variables
from ch2d.notices import silenced
from ch2d.report import maps, style
from ch2d.report.close_ups import cells_within, close_ups, shaped_like
from ch2d.report.fields import is_of_the_bed, time_text
from ch2d.report.maps import Extent, Panel, Scale
from ch2d.report.marks import boundary_marks, case_marks
from ch2d.report.mud import add_mud
from ch2d.report.page import Page
from ch2d.report.particles import add_particles
from ch2d.report.station_series import add_station_series
from ch2d.report.tides import add_tides
from ch2d.simulation.result import Result
from ch2d.storage import netcdf
from ch2d.storage.flow_file import FlowReader
from ch2d.variables import VARIABLES
from grids.basics import Floats
from icm.variables import VARIABLES as SUBSTANCES

_FRAMES = 24
_MOST_LINES_DRAWN = 60_000


def add_bay(page: Page, result: Result, case: Case) -> None:
    labels = {
        name: style.axis_label(VARIABLES[name].long_name, VARIABLES[name].units)
        for name in ("water_level", "eastward_velocity", "northward_velocity")
    }
    with ExitStack() as stack:
        flows = stack.enter_context(FlowReader(result.folder / "flows.nc"))
        _add_grid(page, flows, case)
        closer = _add_close_ups(page, flows, case)
        high_water = _high_water(flows)
        _add_currents(page, flows, case, high_water)
        add_tides(page, flows, case)
        if (path := result.folder / "quality.nc").exists():
            quality = stack.enter_context(netcdf.Dataset(path))
            quality.set_auto_mask(False)
            labels |= _add_quality(page, flows, quality, closer, high_water, _of_mud(case))
        if case.sediment and path.exists():
            add_mud(page, result, case.sediment, flows.grid, closer)
            labels["total_solids"] = style.axis_label("suspended mud", "g m-3")
        if (result.folder / "tracks.nc").exists():
            add_particles(page, result, flows.grid)
    if case.station:
        page.section("Stations")
        add_station_series(page, result.stations, labels)


def _of_mud(case: Case) -> set[str]:
    """The variables that the section on mud speaks for."""
    mud = case.sediment
    return {item.name for item in (*mud.carried, *mud_variables(mud))} if mud else set()


def _add_grid(page: Page, flows: FlowReader, case: Case) -> None:
    grid = flows.grid
    depth = flows.volume(0) / flows.wet_area(flows.volume(0))
    size, covered = np.sqrt(grid.area[grid.water]), grid.water_area[grid.water].sum()
    page.section("Grid and depths")
    page.text(
        f"The grid has {grid.water.sum():,} wet cells in a box of {grid.shape[1]} × "
        f"{grid.shape[0]}, from {size.min():,.0f} m to {size.max():,.0f} m across. It covers "
        f"{covered / 1e6:,.4g} km², and is up to {np.nanmax(depth):.1f} m deep."
    )
    scale = Scale.of([depth[grid.water]], style.axis_label("depth at the start", "m"), "depth")
    figure, (lines, depths) = maps.map_panels(
        [
            Panel(grid, title="Grid"),
            Panel(grid, np.where(depth > 0, depth, np.nan), scale, "Depth", level=flows.level(0)),
        ]
    )
    if grid.water.sum() <= _MOST_LINES_DRAWN:
        maps.draw_grid(lines, grid)
    maps.draw_marks(
        lines, boundary_marks(grid, flows.boundary_names, flows.boundary_i, flows.boundary_j)
    )
    project = Projection(case, grid.crs).project
    for source in case.source:
        lines.plot(*project(source.at or ()), "^", color=style.ALERT, markersize=4, zorder=5)
    stations = dict(enumerate(case.station, 1))
    maps.draw_points(depths, {str(n): project(s.at or ()).tolist() for n, s in stations.items()})
    key = ", ".join(f"{number} {station.name}" for number, station in stations.items())
    page.figure(
        figure, "Open boundaries and sources are red." + (f" Stations: {key}." if key else "")
    )


def _add_close_ups(page: Page, flows: FlowReader, case: Case) -> Extent | None:
    """Returns the chief view, if the works or sources take up only a part of the water."""
    grid = flows.grid
    with silenced():  # the run has said what there is to say about these places
        marks = [mark for mark in case_marks(Projection(case, grid.crs)) if mark.kind != "region"]
    if not (views := close_ups(grid, marks)):
        return None
    bed = grid.bed_elevation
    scale = Scale.of([bed[cells_within(grid, views)]], "Bed elevation (m)", "bed_elevation")
    figure, panels = maps.map_panels(
        [Panel(grid, bed, scale, extent=view) for view in views], extent=views[0]
    )
    for axes in panels:
        if grid.water.sum() <= _MOST_LINES_DRAWN:
            maps.draw_grid(axes, grid)
        maps.draw_marks(axes, marks)
    page.figure(figure, "Closer, at the works (orange) and sources (red). Circles are stations.")
    return views[0]


def _high_water(flows: FlowReader) -> Floats | None:
    """Each cell's highest level, if cells can be partly dry."""
    if flows.grid.relief is None:
        return None
    return reduce(np.fmax, map(flows.level, range(len(flows.times))))


def _level_at(flows: FlowReader, time: float) -> Floats | None:
    if flows.grid.relief is None or time > flows.times[-1]:
        return None
    return flows.level(int(np.abs(flows.times - time).argmin()))


def _add_currents(page: Page, flows: FlowReader, case: Case, high_water: Floats | None) -> None:
    grid = flows.grid
    total, highest = np.zeros(grid.shape, complex), np.zeros(grid.shape)
    strongest, strongest_record, most_energy = total.copy(), 0, 0.0
    for record in range(len(flows.times)):
        east, north = (flows.field(f"{way}ward_velocity", record) for way in ("east", "north"))
        velocity, squared = east + 1j * north, east**2 + north**2
        total += velocity
        np.fmax(highest, squared, out=highest)
        if (energy := np.sum(squared * grid.water_area, where=grid.water)) > most_energy:
            strongest, strongest_record, most_energy = velocity, record, energy
    fields = {"Mean": total / len(flows.times), "Strongest": strongest}
    levels = {"Mean": high_water, "Strongest": flows.level(strongest_record)}
    label = style.axis_label("speed", "m s-1")
    figure, panels = maps.map_panels(
        [
            Panel(
                grid,
                abs(field),
                _from_zero(abs(field)[grid.water], label, "speed"),
                title,
                level=levels[title],
            )
            for title, field in fields.items()
        ]
    )
    true_east = Places(case, grid).east_at_cells
    for axes, field in zip(panels, fields.values(), strict=True):
        on_the_map = field * true_east
        maps.draw_vectors(axes, grid, on_the_map.real, on_the_map.imag, across=28)
    page.section("Currents")
    page.text(f"The highest depth-averaged speed in any cell is {np.sqrt(highest.max()):.2f} m/s.")
    when = time_text(flows.times[strongest_record])
    page.figure(figure, f"The mean current of the run, and the strongest, at {when}.")


def _add_quality(
    page: Page,
    flows: FlowReader,
    quality: Any,
    closer: Extent | None,
    high_water: Floats | None,
    left_out: set[str],
) -> dict[str, str]:
    """Maps of the constituents. Returns the labels of those worth a series at the stations."""
    grid = flows.grid
    fields = {
        name: stored
        for name, stored in quality.variables.items()
        if stored.dimensions == ("time", "j", "i") and name not in {"wet", *left_out}
    }
    if not fields:
        return {}
    labels = {name: style.axis_label(f.long_name, f.units) for name, f in fields.items()}
    tracers = [
        name
        for name in fields
        if name == "tracer" or (name not in SUBSTANCES and "_by_" not in name)
    ]
    featured = [name for name in ("dissolved_oxygen", *tracers[:3]) if name in fields]
    page.section("Water quality")
    # The start's values are only a guess, and would be the extreme in many cells.
    times = netcdf.read_time(quality)
    records = range(-(-len(times) // 5), len(times))
    since = f"from {time_text(times[records[0]])}, which leaves out the run's first fifth"
    for name in featured:
        lowest, mean, highest = _statistics(_where_wet(quality, name, k) for k in records)
        if name == "dissolved_oxygen":
            shown = {"Mean": mean, "Lowest": lowest}
            scale = Scale.of([v[grid.water] for v in shown.values()], labels[name], name)
        else:
            shown = {"Mean": mean, "Highest": highest}
            scale = _from_zero(highest[grid.water], labels[name], "dense")
        pair = [
            Panel(grid, values, scale, title, level=high_water) for title, values in shown.items()
        ]
        if closer:
            view = shaped_like(closer, maps.water_extent(grid))
            pair.append(replace(pair[-1], title=f"{pair[-1].title}, closer", extent=view))
        figure, _ = maps.map_panels(pair)
        page.figure(figure, f"{fields[name].long_name.capitalize()} in each cell, {since}.")
    if moving := tracers or featured:
        _add_animation(page, flows, quality, moving[0], labels[moving[0]])
    others = [name for name in fields if name not in featured and "_by_" not in name][:12]
    if others:
        last = {name: _where_wet(quality, name, -1) for name in others}
        panels = [
            Panel(
                grid,
                field,
                Scale.of([field[grid.water]], _unit_label(fields[name]), name, 0.5),
                name.replace("_", " "),
                level=None if is_of_the_bed(name) else _level_at(flows, times[-1]),
            )
            for name, field in last.items()
        ]
        figure, drawn = maps.map_panels(panels, min(len(panels), 4))
        for colour_bar in set(figure.axes) - set(drawn):
            colour_bar.xaxis.get_major_locator().set_params(nbins=3)  # type: ignore[call-arg]
        page.figure(figure, "Other variables, at the run's end.")
    return {name: labels[name] for name in (*featured, "temperature") if name in labels}


def _add_animation(page: Page, flows: FlowReader, quality: Any, name: str, label: str) -> None:
    grid, times = flows.grid, netcdf.read_time(quality)
    records = np.unique(np.linspace(0, len(times) - 1, _FRAMES).round().astype(int))
    frames = [_where_wet(quality, name, record) for record in records]
    values = np.concatenate([frame[grid.water] for frame in frames])
    scale = (
        Scale.of([values], label, name)
        if name == "dissolved_oxygen"
        else _from_zero(values, label, "dense")
    )
    page.animation(
        maps.map_frames(grid, frames, scale, levels=[_level_at(flows, t) for t in times[records]]),
        [time_text(time) for time in times[records]],
        f"{quality[name].long_name.capitalize()} through the run.",
    )


def _where_wet(quality: Any, name: str, record: int) -> Floats:
    return np.where(quality["wet"][record] == 1, quality[name][record], np.nan)


def _unit_label(stored: Any) -> str:
    return style.plain(style.units_text(stored.units))


def _statistics(records: Iterable[Floats]) -> tuple[Floats, Floats, Floats]:
    """Each cell's lowest, mean and highest value while it was wet."""
    lowest = highest = np.array(np.nan)
    total = count = np.array(0.0)
    for field in records:
        lowest, highest = np.fmin(lowest, field), np.fmax(highest, field)
        wet = np.isfinite(field)
        total, count = total + np.where(wet, field, 0.0), count + wet
    return lowest, total / np.where(count > 0, count, np.nan), highest


def _from_zero(values: ArrayLike, label: str, colormap: str) -> Scale:
    """A scale that one hot cell, at an outfall or in a jet, does not wash out."""
    scale = Scale.of([values], label, colormap, clip=1.0)
    low = 0.0 if 0 <= scale.low < 0.5 * scale.high else scale.low
    extend = "max" if scale.extend in ("max", "both") else "neither"
    return Scale(label, colormap, low, scale.high, extend if low == 0 else scale.extend)
