"""From a case to its grid."""

from dataclasses import dataclass

import numpy as np
import shapely

from ch2d import limits
from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.fingerprints import content_checksum
from ch2d.inputs.grid.cache import file_grid
from ch2d.inputs.grid.edits import Editor, EditOutcome
from ch2d.inputs.grid.lines import open_lines
from ch2d.inputs.places import Places
from ch2d.inputs.projection import Projection
from ch2d.inputs.still_level import still_level
from ch2d.notices import notify
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.errors import GridError
from grids.refinement import subdivide
from grids.subgrid.edits import reshape


@dataclass(frozen=True)
class BuiltGrid:
    """The edited grid. `manning` and `chezy` are NaN except where an edit sets them."""

    grid: CurvilinearGrid
    manning: Floats
    chezy: Floats
    edits: tuple[EditOutcome, ...]
    outline: shapely.Polygon | None


def build_grid(case: Case) -> BuiltGrid:
    """Read or generate the case's grid, and apply its edits."""
    section = case.grid
    if case.is_lake:
        raise InputError(
            "a lake is one column of layers, and has no grid to build",
            file=case.path,
            remedy="Give a bay's case, or see how the hypsograph is read with `ch2d check`",
        )
    try:
        grid, outline = _read_or_generated(case)
    except GridError as error:
        raise InputError(str(error), file=case.path, place="grid") from None
    Places(case, grid).require_true_scale()

    if section.bed_offset:
        grid = grid.replace(bed_elevation=grid.bed_elevation + section.bed_offset)
    level = _level_of_depths(case, grid) if case.edit or section.min_depth is not None else 0.0
    if section.min_depth is not None:
        highest = level - section.min_depth
        if grid.relief is None:
            grid = grid.replace(bed_elevation=np.minimum(grid.bed_elevation, highest))
        else:
            grid = reshape(
                grid,
                lambda bed: np.minimum(bed, highest),
                None,
                open_lines(Projection(case, grid.crs)),
            )
    editor = Editor(Projection(case, grid.crs), grid, level)
    outcomes = editor.apply_all()
    return BuiltGrid(editor.grid, editor.manning, editor.chezy, outcomes, outline)


def _read_or_generated(case: Case) -> tuple[CurvilinearGrid, shapely.Polygon | None]:
    section = case.grid
    given = None if section.file is None else _grid_from_file(case)
    if given is not None and section.water is None and not section.soundings:
        return given, None
    if given is not None and not section.subgrid:
        notify(
            "With grid.subgrid = false, the grid file's cells stay whole and level, so the "
            "outline and soundings beside it are not used."
        )
        return given, None
    from ch2d.inputs.grid.generation import generated_grid

    return generated_grid(case, given)


def _grid_from_file(case: Case) -> CurvilinearGrid:
    section = case.grid
    assert section.file is not None
    grid = file_grid(section.file, content_checksum(section.file, case), case.site.crs)
    if not section.subgrid and grid.relief is not None:
        grid = grid.replace(relief=None)
    if section.refine == 1:
        return grid
    if not section.refine.is_integer():
        raise GridError(
            f"the cells of a grid file cannot be divided by {section.refine:g}. "
            "Give a whole number for refine"
        )
    limits.require_within(
        grid.water.size * section.refine**2,
        limits.MAX_CELLS,
        "cells",
        file=case.path,
        place="grid.refine",
        remedy="Give a smaller factor",
    )
    name = section.refine_region
    region = Places(case, grid).region_mask(name) if name else None
    finer = subdivide(grid, int(section.refine), region)
    if grid.relief is None:
        return finer
    from grids.subgrid.dividing import divided_relief

    return divided_relief(grid, finer, open_lines(Projection(case, grid.crs)))


def _level_of_depths(case: Case, grid: CurvilinearGrid) -> float:
    """The datum, unless the case says otherwise or the water stands far above it."""
    if case.grid.reference_level is not None:
        return case.grid.reference_level
    return 0.0 if np.nanmedian(grid.bed_elevation) < 0 else still_level(case)
