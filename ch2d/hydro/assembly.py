"""Check a model's inputs, and turn them into the arrays that the kernels work on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro import metrics, step_control
from ch2d.hydro.advection_weights import central_share, follow_steps
from ch2d.hydro.arrays import (
    EARTH_ROTATION,
    RIVER,
    WATER_DENSITY,
    Cells,
    Drivers,
    Edges,
    Faces,
    Physics,
)
from ch2d.hydro.driver_assembly import drivers_of
from ch2d.hydro.edge_assembly import checked_marks, edges_of, smooth_staircases
from ch2d.hydro.inputs import CALM, FlowSettings, Forcing
from ch2d.hydro.layout import Layout
from ch2d.hydro.subgrid.arrays import Subgrid, face_tables, lay_out
from ch2d.hydro.wind_drag import AIR_DENSITY, DRAG_LAWS
from grids.basics import GRAVITY, Floats
from grids.curvilinear import CurvilinearGrid
from grids.subgrid.tables import cell_terraces

_EDDY_VISCOSITY = 0.5  # in depths times the friction velocity
_SHALLOWEST_JUDGED = 1.0  # m, in coefficients that are fixed at the start
_SLIGHT_SKEW = 0.1  # a sine, and the relative error of viscosity without its cross terms
_FLAT_ARRAYS, _TABLED_ARRAYS = 56, 35  # how many the layout is asked for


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


class _Start(NamedTuple):
    """The water at rest, as (j, i)."""

    level: Floats
    depth: Floats
    bottom: Floats
    cover: Floats
    datum: float
    may_dry: bool  # in whole or in part, so that the shore may come to lie anywhere


def assemble(grid: CurvilinearGrid, settings: FlowSettings, forcing: Forcing) -> Assembly:
    _check_settings(settings)
    is_flat = grid.relief is None
    layout = Layout(grid.water, _FLAT_ARRAYS if is_flat else _FLAT_ARRAYS + _TABLED_ARRAYS)
    start = _start(grid, settings)
    drivers = drivers_of(grid, layout, forcing, start.datum)
    tables = None if is_flat else face_tables(grid, start.datum, settings.friction == "manning")
    i, j, edges, skew, sine = _geometry(grid, layout, forcing, drivers)
    cells = _cells(grid, layout, settings, forcing, start, skew)
    edges.bed[:] = cells.bed[edges.cell]
    _weigh_mixing(layout, settings, cells, (i, j), edges, sine)
    physics = _physics(grid, settings, forcing, start, sine[layout.water_cells])
    if tables is None:
        cells.depth[:] = cells.level - cells.bed
        cells = vessels = cells._replace(inverse_surface=cells.inverse_area)
        subgrid = None
    else:
        cells.inverse_surface[:] = cells.inverse_area
        vessels = cells._replace(bed=cells.drag, level=cells.depth)  # that drag stays zero
        subgrid = lay_out(grid, tables, layout, start.datum, cells, (i, j), edges)
    return Assembly(
        layout, start.datum, cells, vessels, i, j, edges, drivers, physics, sine, subgrid
    )


def _start(grid: CurvilinearGrid, settings: FlowSettings) -> _Start:
    level, water = _at_cells(grid, settings.initial_level, "the initial level"), grid.water
    terraces, (depth, bottom, cover) = cell_terraces(grid), np.zeros((3, *grid.shape))
    depth[water], bottom[water] = terraces.depth_at(level[water]), terraces.level[:, 0]
    cover[water] = terraces.surface_of(depth[water])[1]
    datum = float(np.median(level[water]) if depth.any() else bottom[water].min())
    may_dry = bool((np.ptp(terraces.level, axis=1) >= 0.5 * depth[water]).any())
    return _Start(level, depth, bottom, cover, datum, may_dry)


def _geometry(
    grid: CurvilinearGrid, layout: Layout, forcing: Forcing, drivers: Drivers
) -> tuple[Faces, Faces, Edges, Floats, Floats]:
    """The faces and edges, the water cells' skew, and its sine as a flat array."""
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
    if grid.relief is None:
        ways = passable_i | (marks_i >= 0), passable_j | (marks_j >= 0)
        follow_steps(grid, layout, (i, j), ways)
    sine = np.zeros(layout.size)
    sine[layout.water_cells] = metric.skew_sine[grid.water]
    return i, j, edges, metric.skew[grid.water], sine


def _cells(
    grid: CurvilinearGrid,
    layout: Layout,
    settings: FlowSettings,
    forcing: Forcing,
    start: _Start,
    skew: Floats,
) -> Cells:
    listed = np.zeros(layout.size, np.int32)
    cells = Cells._make([*(layout.zeros() for _ in Cells._fields[:-1]), listed])
    for flat, values in (
        (cells.bed, start.bottom - start.datum),
        (cells.level, np.maximum(start.level, start.bottom) - start.datum),
        (cells.cover, start.cover),
        (cells.depth, start.depth),
        (cells.inverse_area, 1 / np.where(grid.water, grid.area, 1.0)),
        (cells.roughness, _roughness(grid, settings)),
        (cells.wind_factor, _at_cells(grid, (forcing.wind or CALM).factor, "the wind factor")),
    ):
        flat[layout.water_cells] = values[grid.water]
    cells.skew[layout.water_cells] = skew
    return cells


def _weigh_mixing(
    layout: Layout,
    settings: FlowSettings,
    cells: Cells,
    both: tuple[Faces, Faces],
    edges: Edges,
    skew_sine: Floats,
) -> None:
    """The coefficients of viscosity and advection, which are fixed at the start."""
    wet_depth = np.maximum(cells.depth / np.maximum(cells.cover, 1e-9), _SHALLOWEST_JUDGED)
    drag = cells.roughness * (wet_depth ** (-1 / 3) if settings.friction == "manning" else 1.0)
    if settings.viscosity is None:
        cells.stirring[:] = _EDDY_VISCOSITY * np.sqrt(drag)
    for faces in both:
        faces.central[:] = central_share(layout, faces, 2 * drag / wet_depth)
        exchange = faces.width * faces.inverse_distance
        exchange[edges.face[faces.first_edge : faces.end_edge]] = 0.0
        cells.mixing[:] += (exchange + exchange[layout.each(faces.to.high)]) * cells.inverse_area
    cells.mixing[:] *= 1 + skew_sine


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


def _physics(
    grid: CurvilinearGrid,
    settings: FlowSettings,
    forcing: Forcing,
    start: _Start,
    skew_sines: Floats,
) -> Physics:
    step = float(
        settings.step or step_control.longest_step(grid, start.depth, forcing, start.level)
    )
    coupled = settings.solver == "coupled"
    if settings.solver == "auto":
        is_ragged = start.may_dry and min(grid.shape) > 1
        error = step_control.splitting_error(grid, start.depth, step)
        coupled = is_ragged or error > step_control.TOLERATED_SPLITTING
    law = (forcing.wind or CALM).drag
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
