"""A case's outline and soundings, made into a grid."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from ch2d import limits
from ch2d.case.case import Case
from ch2d.case.grid import SoundingsFile
from ch2d.errors import InputError
from ch2d.inputs.fingerprints import content_checksum
from ch2d.inputs.grid.cache import GeneratedGrid, remembered
from ch2d.inputs.grid.lines import open_lines
from ch2d.inputs.levels.questions import question_named_datums
from ch2d.inputs.outline import water_outline
from ch2d.inputs.projection import Projection
from ch2d.inputs.still_level import still_level
from ch2d.inputs.surveys import projected, read_survey, window_over
from ch2d.notices import collecting, collecting_readings, doubt, notify, silenced, understood
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.generation.outline import main_water
from grids.generation.plan import GridPlan

# Generating takes far more memory for each cell than running does.
_MOST_GENERATED_CELLS = limits.MAX_CELLS // 10
_MOST_IN_PONDS = 0.1


def generated_grid(
    case: Case, given: CurvilinearGrid | None = None
) -> tuple[CurvilinearGrid, shapely.Polygon]:
    """The grid, or a `given` one with its relief, and the part of the outline that it covers."""
    projection = Projection(case, given.crs if given else None)
    plan = _plan(projection, given)
    places = [station.at for station in case.station if station.at is not None]
    places += [source.at for source in case.source if source.at is not None]
    water, notices = main_water(
        plan, shapely.points(projection.project(np.reshape(places, (-1, 2))))
    )
    _question_ponds(case, plan.water, water)
    plan = replace(plan, water=water)
    # A finer region's rows and columns reach to about the edges of the coarse cells that it is in.
    finer = sum(
        water.intersection(part.buffer(0.4 * plan.cell_size)).area / size**2
        for part, size in plan.finer
    )
    limits.require_within(
        finer * plan.refine**2,
        _MOST_GENERATED_CELLS,
        "cells to generate",
        file=case.path,
        place="grid.finer",
        remedy="Give it a larger cell size",
    )
    limits.require_within(
        0 if given else plan.expected_cells,
        _MOST_GENERATED_CELLS,
        "cells to generate",
        file=case.path,
        place="grid.cell_size",
        remedy="Give a larger cell size, or check the outline's coordinates",
    )
    made = remembered(_identity(case, plan, given), partial(_generate, projection, plan, given))
    for notice in [*notices, *made.notices]:
        notify(notice)
    for survey, usual, readings in zip(
        case.grid.soundings, made.usual_elevations, made.readings, strict=True
    ):
        for reading in readings:
            understood(survey.file, reading)
        _question_sign(case, survey, usual)
    if case.grid.soundings:
        surveys = zip(case.grid.soundings, made.datums, strict=True)
        question_named_datums(case, {s.file.name: datum for s, datum in surveys if not s.offset})
    return made.grid, water


def _question_ponds(case: Case, outline: shapely.Geometry, water: shapely.Polygon) -> None:
    """A box may hold any number of waters, but an outline is drawn round one."""
    if case.grid.water is None or case.grid.box is not None:
        return
    bodies = shapely.get_parts(outline)
    share = shapely.area(bodies[~shapely.intersects(bodies, water)]).sum() / outline.area
    if share > _MOST_IN_PONDS:
        doubt(
            f"{share:.0%} of the outline is left out, since it does not join the main water. Join "
            "the polygons if they are one water, or choose the right one with name."
        )


def _plan(projection: Projection, given: CurvilinearGrid | None) -> GridPlan:
    case, section = projection.case, projection.case.grid
    area = partial(projection.geometry, polygon=True)
    region = case.region_named(section.refine_region) if section.refine_region else None
    if region and section.refine < 1:
        raise projection.error(
            "a region can be made finer, not coarser", "grid.refine", "Give a factor above 1"
        )
    lines = open_lines(projection)
    water = water_outline(projection) if section.has_outline else None
    if given is not None:
        size = float(np.sqrt(np.median(given.area[given.water])))
        water = shapely.union_all(given.water_polygons) if water is None else water
        return GridPlan(water, size, lines, cuts_cells=True, describe=projection.describe)
    assert section.cell_size is not None
    plan = GridPlan(
        water=water,
        cell_size=section.cell_size,
        open_lines=lines,
        cuts_cells=section.subgrid,
        guides=tuple(projection.geometry(guide, what="grid.guides") for guide in section.guides),
        corners=tuple(map(tuple, projection.project(section.corners))) if section.corners else (),
        finer=tuple((area(f.polygon, what="grid.finer"), f.cell_size) for f in section.finer),
        refine=section.refine,
        refine_region=area(region.polygon, what=f"region '{region.name}'") if region else None,
        describe=projection.describe,
    )
    if any(guide.length == 0 for guide in plan.guides):
        raise projection.error("a guide is not a line", "grid.guides", "Give two different points")
    parts = [("guides", guide) for guide in plan.guides] + [("finer", f) for f, _ in plan.finer]
    for key, part in parts + ([("refine_region", plan.refine_region)] if region else []):
        if not shapely.dwithin(part, plan.water, plan.cell_size):
            where = projection.describe(*shapely.centroid(part).coords[0])
            raise projection.error(
                f"the shape around {where} misses the water",
                f"grid.{key}",
                "Check its coordinates and their order",
            )
    if any(size >= plan.cell_size for _, size in plan.finer):
        raise projection.error(
            "its cells are no smaller than grid.cell_size", "grid.finer", "Give a smaller size"
        )
    return plan


def _identity(case: Case, plan: GridPlan, given: CurvilinearGrid | None) -> bytes:
    """Everything that the grid and its notices depend on."""
    section = case.grid
    shapes = [plan.water, plan.refine_region, *plan.open_lines, *plan.guides]
    shapes += [region for region, _ in plan.finer]
    facts = (
        shapely.to_wkb(shapes, hex=True).tolist(),
        (len(plan.open_lines), [size for _, size in plan.finer], plan.corners, case.site.crs),
        (plan.cell_size, plan.refine, section.depth, section.shore_depth),
        (section.reference_level, section.keep_conveyance, section.subgrid),
        given and (given.fingerprint(), given.crs),
        [
            (s.file.name, content_checksum(s.file, case), s.model_dump_json(exclude={"file"}))
            for s in section.soundings
        ],
    )
    return repr(facts).encode()


def _generate(
    projection: Projection, plan: GridPlan, given: CurvilinearGrid | None
) -> GeneratedGrid:
    from ch2d.inputs.grid.bed import cells_with_relief, flat_cells

    case = projection.case
    # The matrices are small, and idle BLAS threads spin for many times the work on a busy machine.
    with silenced(), collecting() as notices, collecting_readings() as read, threadpool_limits(1):
        found = [_read_survey(projection, plan, survey) for survey in case.grid.soundings]
        surveys, datums = [rows for rows, _ in found], [datum for _, datum in found]
        grid = (
            cells_with_relief(case, plan, surveys, given)
            if plan.cuts_cells
            else flat_cells(case, plan, surveys)
        )
    usual = [float(np.median(survey[:, 2])) for survey in surveys]
    readings = [read.get(survey.file, []) for survey in case.grid.soundings]
    return GeneratedGrid(grid.replace(crs=projection.crs), notices, usual, readings, datums)


def _read_survey(
    projection: Projection, plan: GridPlan, survey: SoundingsFile
) -> tuple[Floats, str]:
    """The rows of x, y and elevation in the water, and their datum."""
    from grids.depths import soundings_in

    read = read_survey(survey, window_over(projection, plan.water))
    rows = projected(read, survey, projection)
    # Soundings on the shore are kept despite rounding; a raster's land beside it is not.
    reach = (0.1 if read.spacing is None else 1e-6) * plan.smallest_size
    inside = soundings_in(plan.water, rows, reach)
    if not len(inside):
        middle = projection.describe(*plan.water.representative_point().coords[0])
        raise InputError(
            f"none of its {len(read.x):,} soundings lies in the water. They are around "
            f"[{np.median(read.x):.7g}, {np.median(read.y):.7g}], and the water around {middle}",
            file=survey.file,
            remedy="Check the order of the columns, or give the file's crs. If the polygons "
            "are land, give them as grid.land, with grid.box",
        )
    return inside, read.datum


def _question_sign(case: Case, survey: SoundingsFile, usual: float) -> None:
    stated = case.grid.reference_level
    if usual <= (stated or 0.0) or usual <= still_level(case):
        return
    level = still_level(case) if stated is None else stated
    cause = (
        f"most soundings lie above the water level of {level:g} m (their median is {usual:+.3g} m)"
    )
    if survey.positive is not None:
        notify(f"{survey.file.name}: {cause}, so much of the bay starts dry.")
        return
    raise InputError(
        f"{cause}, so their sign looks reversed",
        file=survey.file,
        remedy=f'Write soundings = {{ file = "{survey.file.name}", positive = "down" }} if larger '
        'numbers are deeper, or "up" if they are higher. If the water does stand that high, '
        "give grid.reference_level",
    )
