"""From an outline to nodes, water cells and closed faces."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from grids.connections import label_waters
from grids.curvilinear import CurvilinearGrid, beside_i, beside_j
from grids.errors import GridError
from grids.generation.curves import Points, polygons_of
from grids.generation.fitting import fit_to_shore
from grids.generation.lattice import Lattice
from grids.generation.lines import pin_lines, place_nodes, space_lines
from grids.generation.mapping import fitted_map, straight_map
from grids.generation.mask import Mask, choose_water, sound_cells
from grids.generation.outline import without_creeks
from grids.generation.plan import GridPlan
from grids.refinement import subdivide

_LATTICE_SQUARES = 4500
_MARGIN_CELLS = 2.2
_UNCOVERED = "no grid of this cell size covers the outline. Give a smaller cell_size"


def generate(plan: GridPlan) -> tuple[CurvilinearGrid, list[str]]:
    """A grid with its bed at zero, and notices. The plan's water is one valid polygon."""
    _require_two_cells(plan)
    if plan.refine_region is not None and float(plan.refine).is_integer():
        # Dividing finished cells leaves all others exactly as they were, for a fair comparison.
        coarse, notices = generate(replace(plan, refine=1.0, refine_region=None))
        inside = shapely.intersects_xy(plan.refine_region, coarse.x_center, coarse.y_center)
        return subdivide(coarse, int(plan.refine), inside & coarse.water), notices
    water, notices = without_creeks(plan)
    plan = replace(plan, water=water)
    shapely.prepare(water)
    for lattice, mapped in _maps(plan):
        mapped = pin_lines(plan, lattice, space_lines(plan, lattice, mapped))
        nodes = place_nodes(plan, lattice, mapped)
        mask = choose_water(plan, nodes)
        if _is_complete(nodes, mask):
            grid = _trimmed(_rounded(plan, fit_to_shore(plan, nodes, mask)), mask)
            excess = grid.area[grid.water].sum() / water.area - 1
            if abs(excess) > 0.02:
                notices.append(
                    f"The cells' area differs from the outline's by {excess:+.1%}, because much of "
                    "the water is narrower than a cell. Smaller cells will fit it better."
                )
            return grid, notices
    raise GridError(_UNCOVERED)


def generate_cut(plan: GridPlan) -> tuple[CurvilinearGrid, NDArray[Any]]:
    """A grid whose cells the shore may cut, and the water in each of them (None if it is whole)."""
    _require_two_cells(plan)
    shapely.prepare(plan.water)
    if plan.refine_region is not None and float(plan.refine).is_integer():
        coarse, _ = generate_cut(replace(plan, refine=1.0, refine_region=None))
        inside = shapely.intersects_xy(plan.refine_region, coarse.x_center, coarse.y_center)
        return cut_by_shore(plan, subdivide(coarse, int(plan.refine), inside & coarse.water))
    for lattice, mapped in _maps(plan):
        nodes = place_nodes(
            plan, lattice, pin_lines(plan, lattice, space_lines(plan, lattice, mapped))
        )
        mask = choose_water(plan, nodes := _rounded(plan, nodes))
        if _is_complete(nodes, mask):
            if (fitted := fit_to_shore(plan, nodes, mask)) is not nodes:
                fitted_mask = choose_water(plan, fitted := _rounded(plan, fitted))
                if _is_complete(fitted, fitted_mask):
                    nodes, mask = fitted, fitted_mask
            return _trimmed(nodes, mask), mask.pieces[mask.water]
    raise GridError(_UNCOVERED)


def cut_by_shore(plan: GridPlan, grid: CurvilinearGrid) -> tuple[CurvilinearGrid, NDArray[Any]]:
    """Cut a finished grid. Land beside its water joins it where the outline has water there."""
    nodes = grid.x_node + 1j * grid.y_node
    convex = sound_cells(nodes if grid.handedness > 0 else nodes.conj())
    beside = ndimage.binary_dilation(grid.water, np.ones((3, 3))) & convex
    mask = choose_water(plan, nodes, grid.water | beside)
    if not mask.water.any():
        raise GridError(
            "the outline misses the grid's water. Check its coordinates and their order"
        )
    nearest = ndimage.distance_transform_edt(
        ~grid.water, return_distances=False, return_indices=True
    )
    low_i, high_i = beside_i(grid.water, False)
    low_j, high_j = beside_j(grid.water, False)
    cut = grid.replace(
        bed_elevation=np.where(mask.water, grid.bed_elevation[*nearest], np.nan),
        closed_i=mask.closed_i | (grid.closed_i & low_i & high_i),
        closed_j=mask.closed_j | (grid.closed_j & low_j & high_j),
        relief=None,
    )
    return cut, mask.pieces[mask.water]


def _require_two_cells(plan: GridPlan) -> None:
    if plan.expected_cells < 2 and plan.water.length * plan.refine < 8 * plan.cell_size:
        raise GridError(
            f"the water covers {plan.water.area:,.0f} m2, which is less than two cells of "
            f"{plan.cell_size / plan.refine:,.0f} m. Check the outline's coordinates and the "
            "site's crs, or give a smaller cell_size"
        )


def _rounded(plan: GridPlan, nodes: Points) -> Points:
    """Rounding hides the last bits, in which linear algebra libraries differ."""
    return np.round(nodes, 4 - int(np.floor(np.log10(plan.smallest_size))))


def _maps(plan: GridPlan) -> Iterator[tuple[Lattice, Points]]:
    """Ever stiffer maps. Arms that bend freely may overlap; land between them holds them apart."""
    margin = _MARGIN_CELLS * plan.cell_size / min(plan.refine, 1)
    water = plan.water.simplify(0.1 * plan.smallest_size)
    squares = _LATTICE_SQUARES * (2 if plan.finer else 1)
    finest = np.clip(0.4 * water.area / water.length, plan.smallest_size / 2, plan.smallest_size)
    gap = 0.15 * np.sqrt(water.convex_hull.area)
    hull = water.convex_hull.buffer(2 * margin)
    for region in (water.buffer(margin), water.buffer(gap + 2 * margin).buffer(-gap), hull):
        region = shapely.Polygon(polygons_of(region)[0].exterior)
        spacing = max(finest, np.sqrt(region.area / squares))
        lattice = Lattice(region, spacing)
        yield lattice, fitted_map(plan, lattice)
    yield lattice, straight_map(plan, lattice)


def _is_complete(nodes: Points, mask: Mask) -> bool:
    if abs(mask.share_reached - 1) > 5e-4:
        return False
    return bool(label_waters(_trimmed(nodes, mask)).max() == 1)


def _trimmed(nodes: Points, mask: Mask) -> CurvilinearGrid:
    rows, columns = ndimage.find_objects(mask.water.astype(int))[0]
    node_rows, node_columns = (slice(part.start, part.stop + 1) for part in (rows, columns))
    water = mask.water[rows, columns]
    padded = np.pad(water, 1)
    used = padded[:-1, :-1] | padded[:-1, 1:] | padded[1:, :-1] | padded[1:, 1:]
    nodes = np.where(used, nodes[node_rows, node_columns], complex(np.nan, np.nan))
    return CurvilinearGrid(
        nodes.real,
        nodes.imag,
        np.where(water, 0.0, np.nan),
        mask.closed_i[rows, node_columns],
        mask.closed_j[node_rows, columns],
    )
