"""Check a model's inputs, and turn them into the arrays that the kernels work on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import metrics, step_control
from ch2d.hydro.advection_weights import central_share, follow_steps
from ch2d.hydro.arrays import (
    CLAMPED,
    EARTH_ROTATION,
    RADIATING,
    RIVER,
    WATER_DENSITY,
    Cells,
    Drivers,
    Edges,
    Faces,
    Physics,
)
from ch2d.hydro.edge_assembly import checked_marks, edges_of, smooth_staircases
from ch2d.hydro.inputs import FlowSettings, Forcing, LevelBoundary, TimeSeries, Wind
from ch2d.hydro.layout import Layout
from ch2d.hydro.subgrid.arrays import Subgrid, lay_out
from ch2d.hydro.wind_drag import AIR_DENSITY, DRAG_LAWS
from grids.basics import GRAVITY, Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.tables import cell_terraces

_EDDY_VISCOSITY = 0.5  # in depths times the friction velocity
_SHALLOWEST_JUDGED = 1.0  # m, in coefficients that are fixed at the start
_SLIGHT_SKEW = 0.1  # a sine, and the relative error of viscosity without its cross terms
_CALM = Wind(TimeSeries.constant(0.0), TimeSeries.constant(0.0))


class Assembly(NamedTuple):
    layout: Layout
    datum: float  # levels are held relative to this, which spares digits on a high lake
    cells: Cells
    vessels: Cells
    i: Faces
    j: Faces
    edges: Edges
    drivers: Drivers
    physics: Physics
    skew_sine: Floats
    subgrid: Subgrid | None


def assemble(grid: CurvilinearGrid, settings: FlowSettings, forcing: Forcing) -> Assembly:
    _check_settings(settings)
    layout = Layout(grid.water)
    level = _at_cells(grid, settings.initial_level, "the initial level")
    terraces, (depth, bottom, cover) = cell_terraces(grid), np.zeros((3, *grid.shape))
    depth[grid.water], bottom[grid.water] = (
        terraces.depth_at(level[grid.water]),
        terraces.level[:, 0],
    )
    cover[grid.water] = terraces.surface_of(depth[grid.water])[1]
    datum = float(np.median(level[grid.water]))
    if not depth.any():
        datum = float(bottom[grid.water].min())
    drivers = _drivers(grid, layout, forcing, datum)
    marks_i = checked_marks(forcing.boundary_i, grid.edge_i, len(drivers.kind))
    marks_j = checked_marks(forcing.boundary_j, grid.edge_j, len(drivers.kind))
    for index in set(range(len(drivers.kind))) - {*np.unique(marks_i), *np.unique(marks_j)}:
        raise ValueError(f"boundary {index} has no face on the water's edge")
    is_level = np.append(drivers.kind != RIVER, False)
    passable_i, passable_j = grid.open_i | is_level[marks_i], grid.open_j | is_level[marks_j]
    metric = metrics.measure(grid, passable_i, passable_j)
    edges_i = edges_of(grid, layout, marks_i, metric.i, 0)
    edges_j = edges_of(grid, layout, marks_j, metric.j, 1)
    edges = Edges._make(map(np.concatenate, zip(edges_i, edges_j, strict=True)))
    smooth_staircases(layout, edges)
    i = _faces(layout, metric.i, passable_i, 0, 0, len(edges_i.face))
    j = _faces(layout, metric.j, passable_j, 1, len(edges_i.face), len(edges.face))

    listed = np.zeros(layout.size, np.int32)
    cells = Cells._make([*(layout.zeros() for _ in Cells._fields[:-1]), listed])
    water, sine, wet_depth = layout.water_cells, np.zeros(layout.size), np.zeros(layout.size)
    wind = forcing.wind or _CALM
    for flat, values in (
        (cells.bed, bottom - datum),
        (cells.level, np.maximum(level, bottom) - datum),
        (cells.cover, cover),
        (cells.inverse_area, 1 / np.where(grid.water, grid.area, 1.0)),
        (cells.roughness, _roughness(grid, settings)),
        (cells.wind_factor, _at_cells(grid, wind.factor, "the wind factor")),
        (cells.skew, metric.skew),
        (cells.depth, depth),
        (sine, metric.skew_sine),
        (wet_depth, depth / np.maximum(cover, 1e-9)),
    ):
        flat[water] = values[grid.water]
    edges.bed[:] = cells.bed[edges.cell]
    wet_depth = np.maximum(wet_depth, _SHALLOWEST_JUDGED)
    drag = cells.roughness * (wet_depth ** (-1 / 3) if settings.friction == "manning" else 1.0)
    if settings.viscosity is None:
        cells.stirring[:] = _EDDY_VISCOSITY * np.sqrt(drag)
    for faces in (i, j):
        faces.central[:] = central_share(layout, faces, 2 * drag / wet_depth)
        exchange = faces.width * faces.inverse_distance
        exchange[edges.face[faces.first_edge : faces.end_edge]] = 0.0
        cells.mixing[:] += (exchange + exchange[layout.each(faces.to.high)]) * cells.inverse_area
    cells.mixing[:] *= 1 + sine
    # Where cells may dry, in whole or in part, the shore may come to lie anywhere.
    may_dry = bool((np.ptp(terraces.level, axis=1) >= 0.5 * depth[grid.water]).any())
    physics = _physics(grid, settings, forcing, level, depth, may_dry, metric.skew_sine[grid.water])
    if grid.relief is None:
        cells.depth[:] = cells.level - cells.bed
        cells = vessels = cells._replace(inverse_surface=cells.inverse_area)
        subgrid = None
        follow_steps(
            grid, layout, (i, j), (passable_i | (marks_i >= 0), passable_j | (marks_j >= 0))
        )
    else:
        cells.inverse_surface[:] = cells.inverse_area
        vessels = cells._replace(bed=cells.drag, level=cells.depth)  # that drag stays zero
        subgrid = lay_out(grid, terraces, layout, datum, physics.manning, cells, (i, j), edges)
    return Assembly(layout, datum, cells, vessels, i, j, edges, drivers, physics, sine, subgrid)


def _check_settings(settings: FlowSettings) -> None:
    for holds, rule in (
        (0.5 <= settings.theta <= 1, "theta must lie between 0.5 and 1"),
        (0 <= (settings.viscosity or 0) < math.inf, "the viscosity must be zero or more"),
        (abs(settings.latitude) <= 90, "the latitude must lie between -90 and 90"),
        (0 < settings.dry_depth < math.inf, "the dry depth must be positive"),
        (settings.step is None or 0 < settings.step < math.inf, "the step must be positive"),
        (settings.threads >= 1, "there must be at least one thread"),
        (settings.friction in ("manning", "chezy"), "friction must be manning or chezy"),
        (settings.solver in ("auto", "adi", "coupled"), "the solver must be auto, adi or coupled"),
    ):
        if not holds:
            raise ValueError(rule)


def _at_cells(grid: CurvilinearGrid, values: float | Floats, what: str) -> Floats:
    if np.shape(values) not in ((), grid.shape):
        raise ValueError(f"{what} has the shape {np.shape(values)}, but the grid is {grid.shape}")
    spread = np.where(grid.water, np.asarray(values, float), np.nan)
    for j, i in np.argwhere(grid.water & ~np.isfinite(spread))[:1]:
        raise ValueError(f"{what} is not a finite number in the water cell j = {j}, i = {i}")
    return spread


def _roughness(grid: CurvilinearGrid, settings: FlowSettings) -> Floats:
    values = _at_cells(grid, settings.roughness, "the roughness")
    if settings.friction == "chezy":
        if (values <= 0).any():
            raise ValueError("Chezy's coefficient must be positive")
        return GRAVITY / values**2
    if (values < 0).any():
        raise ValueError("Manning's n must be zero or more")
    return GRAVITY * values**2


def _faces(
    layout: Layout,
    metric: metrics.FaceMetric,
    passable: NDArray[np.bool_],
    axis: int,
    first_edge: int,
    end_edge: int,
) -> Faces:
    fixed: dict[str, Any] = {
        "axis": axis,
        "to": (layout.along_i, layout.along_j)[axis],
        "first_edge": first_edge,
        "end_edge": end_edge,
        "width": layout.flatten(np.where(passable, metric.width, 0.0)),
        "inverse_distance": layout.flatten(1 / np.where(passable, metric.distance, np.inf)),
        "along_x": layout.flatten(metric.along.real),
        "along_y": layout.flatten(metric.along.imag),
        "spread_x": layout.flatten(metric.spread.real),
        "spread_y": layout.flatten(metric.spread.imag),
    }
    # A large grid's cost is its traffic with memory, and these pairs are never needed together.
    fixed["momentum_x"] = fixed["push"] = layout.zeros()
    fixed["momentum_y"] = fixed["coupling"] = layout.zeros()
    return Faces._make(fixed[name] if name in fixed else layout.zeros() for name in Faces._fields)


def _drivers(grid: CurvilinearGrid, layout: Layout, forcing: Forcing, datum: float) -> Drivers:
    series, kinds, harmonics = [], [], []
    for index, boundary in enumerate(forcing.boundaries):
        if isinstance(boundary, LevelBoundary):
            series.append(TimeSeries(boundary.level.time, boundary.level.values - datum))
            kinds.append(RADIATING if boundary.radiating else CLAMPED)
            for wave in boundary.harmonics:
                if not (wave.period > 0 and math.isfinite(wave.amplitude + wave.phase)):
                    raise ValueError("a harmonic needs a positive period and finite values")
                harmonics.append((index, wave.amplitude, 2 * math.pi / wave.period, wave.phase))
        else:
            series.append(boundary.discharge)
            kinds.append(RIVER)
    for source in forcing.sources:
        j, i = source.cell
        if not (0 <= j < layout.nj and 0 <= i < layout.ni and grid.water[j, i]):
            raise ValueError(f"the source at j = {j}, i = {i} is not in a water cell")
        series.append(source.discharge)
    wind = forcing.wind or _CALM
    series += [wind.x, wind.y]
    for each in series:
        sound = len(each.time) == len(each.values) > 0 and (np.diff(each.time) > 0).all()
        if not (sound and np.isfinite(each.time + each.values).all()):
            raise ValueError("a series needs rising times, and a finite value for each")
    boundaries, sources = len(kinds), len(forcing.sources)
    return Drivers(
        first_point=np.cumsum([0] + [len(each.time) for each in series], dtype=np.int64),
        time=np.concatenate([each.time for each in series], dtype=float),
        value=np.concatenate([each.values for each in series], dtype=float),
        harmonics=np.array(harmonics, float).reshape(-1, 4),
        kind=np.array(kinds, np.int64),
        source_cell=np.array([layout.index(*each.cell) for each in forcing.sources], np.int64),
        now=np.zeros(boundaries),
        next=np.zeros(boundaries),
        asked=np.zeros(boundaries + sources),
        taken=np.zeros(sources),
        total=np.zeros(sources),
        shortfall=np.zeros(boundaries + sources),
        sums=np.zeros((boundaries, 3)),
    )


def _physics(
    grid: CurvilinearGrid,
    settings: FlowSettings,
    forcing: Forcing,
    level: Floats,
    depth: Floats,
    may_dry: bool,
    skew_sines: Floats,
) -> Physics:
    step = float(settings.step or step_control.longest_step(grid, depth, forcing, level))
    coupled = settings.solver == "coupled"
    if settings.solver == "auto":
        is_ragged = may_dry and min(grid.shape) > 1
        error = step_control.splitting_error(grid, depth, step)
        coupled = is_ragged or error > step_control.TOLERATED_SPLITTING
    law = (forcing.wind or _CALM).drag
    if law is not None and law not in DRAG_LAWS:
        raise ValueError(f"the drag law must be one of {', '.join(DRAG_LAWS)}")
    calm, slope, cap = (term * AIR_DENSITY / WATER_DENSITY for term in DRAG_LAWS[law or "garratt"])
    return Physics(
        theta=float(settings.theta),
        dry_depth=float(settings.dry_depth),
        coriolis=2 * EARTH_ROTATION * math.sin(math.radians(settings.latitude)),
        viscosity=float(settings.viscosity or 0),
        advection=float(settings.advection),
        manning=settings.friction == "manning",
        skewed=bool(skew_sines.any()),
        skewed_viscosity=bool(settings.viscosity and np.percentile(skew_sines, 99) > _SLIGHT_SKEW),
        coupled=bool(coupled),
        stress_given=law is None,
        calm_drag=calm,
        drag_slope=slope,
        drag_cap=cap,
        longest_step=step,
        adaptive=settings.step is None,
    )
