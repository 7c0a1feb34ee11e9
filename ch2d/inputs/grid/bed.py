"""The cells of an outline, with their bed from the soundings or from one depth."""

import numpy as np

from ch2d.case.case import Case
from ch2d.notices import notify
from grids.basics import Floats
from grids.connections import adjacency
from grids.curvilinear import CurvilinearGrid, Flags
from grids.depths import sample_bed
from grids.generation.curves import as_pairs, trace
from grids.generation.directions import on_open_boundary
from grids.generation.generate import cut_by_shore, generate, generate_cut
from grids.generation.plan import GridPlan
from grids.subgrid.building import with_relief
from grids.subgrid.cutting import open_shares, rings_of
from grids.subgrid.sampling import intervals_for, sample_lattice, soundings_of

_MOSTLY_FILLED = 0.25
_SHORTEST_CHANNEL = 3  # cells


def flat_cells(case: Case, plan: GridPlan, surveys: list[Floats]) -> CurvilinearGrid:
    section, (grid, omissions) = case.grid, generate(plan)
    for omission in omissions:
        notify(omission)
    if section.depth is not None:
        bed = grid.bed_elevation + (section.reference_level or 0.0) - section.depth
        return grid.replace(bed_elevation=bed)
    surface = _surface(case, surveys) if section.keep_conveyance else None
    sampled = sample_bed(grid, plan.water, _with_shore(case, plan, surveys), surface)
    _tell_filled(grid, sampled.filled[grid.water])
    return grid.replace(bed_elevation=sampled.elevation)


def cells_with_relief(
    case: Case, plan: GridPlan, surveys: list[Floats], given: CurvilinearGrid | None
) -> CurvilinearGrid:
    section = case.grid
    if given is None:
        grid, pieces = generate_cut(plan)
    elif section.water is None and given.relief is None:
        grid, pieces = given, np.full(int(given.water.sum()), None, object)
    else:
        grid, pieces = cut_by_shore(plan, given)
    if given is not None and given.relief is not None and not surveys:
        surveys = [soundings_of(given)]
    share, side_share = open_shares(rings_of(grid), pieces, intervals_for(grid, surveys))
    if surveys:
        bed, filled = sample_lattice(grid, plan.water, share, _with_shore(case, plan, surveys))
        if given is None:
            _tell_filled(grid, filled)
            _tell_unsounded(plan, grid, filled)
        else:
            bed[filled] = grid.bed_elevation[grid.water][filled, None, None]
    else:
        bed = np.zeros_like(share) + grid.bed_elevation[grid.water][:, None, None]
        if section.depth is not None:
            bed += (section.reference_level or 0.0) - section.depth
    return with_relief(grid, bed, share, side_share, pieces, plan.open_lines)


def _surface(case: Case, surveys: list[Floats]) -> float:
    if case.grid.reference_level is not None:
        return case.grid.reference_level
    elevations = np.concatenate([survey[:, 2] for survey in surveys])
    return 0.0 if np.median(elevations) < 0 else float(elevations.max())


def _with_shore(case: Case, plan: GridPlan, surveys: list[Floats]) -> list[Floats]:
    if case.grid.shore_depth is None:
        return surveys
    shore = np.concatenate(trace(plan.water, 0, plan.smallest_size / 2))
    shore = shore[~on_open_boundary(plan, shore)]
    elevation = np.full(len(shore), _surface(case, surveys) - case.grid.shore_depth)
    return [np.r_[surveys[0], np.c_[as_pairs(shore), elevation]], *surveys[1:]]


def _tell_filled(grid: CurvilinearGrid, filled: Flags) -> None:
    share = np.average(filled, weights=grid.area[grid.water])
    if share > _MOSTLY_FILLED:
        notify(
            f"{share:.0%} of the water lies outside the soundings, and takes its depth from the "
            "nearest sounded water. Add soundings there, or give grid.shore_depth."
        )


def _tell_unsounded(plan: GridPlan, grid: CurvilinearGrid, unsounded: Flags) -> None:
    """Tell of channels and arms that lie more than a cell beyond the soundings."""
    beside_sounded = adjacency(grid) @ ~unsounded > 0
    if (channel := np.flatnonzero(unsounded & ~beside_sounded)).size >= _SHORTEST_CHANNEL:
        middle = grid.polygons[channel[len(channel) // 2]].centroid
        notify(
            f"The soundings miss {len(channel):,} cells of channels or shores, such as the one at "
            f"{plan.describe(middle.x, middle.y)}. Their depth is that of the nearest sounded "
            "water: add soundings there if their flow matters."
        )
