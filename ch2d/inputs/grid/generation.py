"""A case's outline and soundings, made into a grid."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from ch2d import limits
from ch2d.case.case import Case
from ch2d.case.grid import SoundingsFile
from ch2d.errors import InputError
from ch2d.inputs.fingerprints import checksum
from ch2d.inputs.grid.cache import GeneratedGrid, remembered
from ch2d.inputs.places import Projection
from ch2d.inputs.still_level import still_level
from ch2d.notices import collecting, collecting_readings, notify, understood
from ch2d.readers.soundings import read_soundings
from ch2d.transformers import DEGREES
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid
from grids.generation.curves import as_pairs, trace
from grids.generation.outline import main_water
from grids.generation.plan import GridPlan

# Generating takes far more memory for each cell than running does.
_MOST_GENERATED_CELLS = limits.MAX_CELLS // 10
_MOSTLY_FILLED = 0.25


def generated_grid(case: Case) -> tuple[CurvilinearGrid, shapely.Polygon]:
    """The grid, and the part of the outline that it covers."""
    projection = Projection(case)
    plan = _plan(projection)
    places = [station.at for station in case.station if station.at is not None]
    places += [source.at for source in case.source if source.at is not None]
    water, notices = main_water(
        plan, shapely.points(projection.project(np.reshape(places, (-1, 2))))
    )
    plan = replace(plan, water=water)
    limits.require_within(
        plan.expected_cells,
        _MOST_GENERATED_CELLS,
        "cells to generate",
        file=case.path,
        place="grid.cell_size",
        remedy="Give a larger cell size, or check the outline's coordinates",
    )
    made = remembered(_identity(case, plan), partial(_generate, projection, plan))
    for notice in [*notices, *made.notices]:
        notify(notice)
    for survey, usual, readings in zip(
        case.grid.soundings, made.usual_elevations, made.readings, strict=True
    ):
        for reading in readings:
            understood(survey.file, reading)
        _question_sign(case, survey, usual)
    return made.grid, water


def _plan(projection: Projection) -> GridPlan:
    case, section = projection.case, projection.case.grid
    assert section.water is not None and section.cell_size is not None
    area = partial(projection.geometry, polygon=True)
    region = case.region_named(section.refine_region) if section.refine_region else None
    if region and section.refine < 1:
        raise projection.error(
            "a region can be made finer, not coarser", "grid.refine", "Give a factor above 1"
        )
    lines = [
        projection.geometry(boundary.line, what=f"boundary '{boundary.name}'")
        for boundary in case.boundary
        if boundary.line is not None
    ]
    plan = GridPlan(
        water=area(section.water, what="grid.water"),
        cell_size=section.cell_size,
        # A boundary that is no line is refused later, with the others' faults.
        open_lines=tuple(line for line in lines if line.length > 0 and line.area == 0),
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


def _identity(case: Case, plan: GridPlan) -> bytes:
    """Everything that the grid depends on."""
    section = case.grid
    shapes = [plan.water, plan.refine_region, *plan.open_lines, *plan.guides]
    shapes += [region for region, _ in plan.finer]
    facts = (
        shapely.to_wkb(shapes, hex=True).tolist(),
        (len(plan.open_lines), [size for _, size in plan.finer], plan.corners, case.site.crs),
        (plan.cell_size, plan.refine, section.depth, section.shore_depth),
        (section.reference_level, section.keep_conveyance),
        [(checksum(s.file), s.model_dump_json(exclude={"file"})) for s in section.soundings],
    )
    return repr(facts).encode()


def _generate(projection: Projection, plan: GridPlan) -> GeneratedGrid:
    from grids.generation.generate import generate

    section = projection.case.grid
    with collecting() as notices, collecting_readings() as read:
        surveys = [_read_survey(projection, plan, survey) for survey in section.soundings]
    grid, omissions = generate(plan)
    notices += omissions
    if section.depth is not None:
        bed = grid.bed_elevation + (section.reference_level or 0.0) - section.depth
    else:
        bed = _bed(projection.case, plan, grid, surveys, notices)
    usual = [float(np.median(survey[:, 2])) for survey in surveys]
    grid = grid.replace(bed_elevation=bed, crs=projection.crs)
    return GeneratedGrid(grid, notices, usual, [read.get(s.file, []) for s in section.soundings])


def _bed(
    case: Case, plan: GridPlan, grid: CurvilinearGrid, surveys: list[Floats], notices: list[str]
) -> Floats:
    from grids.depths import sample_bed
    from grids.generation.directions import on_open_boundary

    section, elevations = case.grid, np.concatenate([survey[:, 2] for survey in surveys])
    level = section.reference_level
    if level is None:
        level = 0.0 if np.median(elevations) < 0 else float(elevations.max())
    if section.shore_depth is not None:
        shore = np.concatenate(trace(plan.water, 0, plan.smallest_size / 2))
        shore = shore[~on_open_boundary(plan, shore)]
        on_shore = np.c_[as_pairs(shore), np.full(len(shore), level - section.shore_depth)]
        surveys = [np.r_[surveys[0], on_shore], *surveys[1:]]
    bed = sample_bed(grid, plan.water, surveys, level if section.keep_conveyance else None)
    share = grid.area[bed.filled].sum() / grid.area[grid.water].sum()
    if share > _MOSTLY_FILLED:
        notices.append(
            f"{share:.0%} of the water lies outside the soundings, and takes its depth from the "
            "nearest sounded water. Add soundings there, or give grid.shore_depth."
        )
    return bed.elevation


def _read_survey(projection: Projection, plan: GridPlan, survey: SoundingsFile) -> Floats:
    from grids.depths import soundings_in

    read = read_soundings(survey.file, survey, positive=survey.positive, crs=survey.crs)
    source = read.crs or (DEGREES if read.geographic else None)
    if projection.crs is None and read.geographic:
        raise InputError(
            "the soundings are in degrees, but the case has no projection",
            file=survey.file,
            remedy='Give site.crs, such as "EPSG:32616", and places as longitude and latitude',
        )
    if source is None and (np.abs(read.y) > 90).any():
        source = projection.crs
    xy = projection.project(np.c_[read.x, read.y], source)
    rows = np.c_[xy, read.bed_elevation + survey.offset][np.isfinite(xy).all(axis=1)]
    # Soundings on the shore are kept despite rounding; a raster's land beside it is not.
    reach = (0.1 if read.spacing is None else 1e-6) * plan.smallest_size
    inside = soundings_in(plan.water, rows, reach)
    if not len(inside):
        middle = projection.describe(*plan.water.representative_point().coords[0])
        raise InputError(
            f"none of its {len(read.x):,} soundings lies in the water. They are around "
            f"[{np.median(read.x):.7g}, {np.median(read.y):.7g}], and the water around {middle}",
            file=survey.file,
            remedy="Check the order of the columns, or give the file's crs",
        )
    return inside


def _question_sign(case: Case, survey: SoundingsFile, usual: float) -> None:
    stated = case.grid.reference_level
    if usual <= (stated or 0.0) or usual <= still_level(case):
        return
    level = still_level(case) if stated is None else stated
    cause = (
        f"most soundings lie above the water level of {level:g} m (their median is "
        f"{usual:+.3g} m), so their sign looks reversed"
    )
    if survey.positive is not None:
        notify(f"{survey.file.name}: {cause}.")
        return
    raise InputError(
        cause,
        file=survey.file,
        remedy=f'Write soundings = {{ file = "{survey.file.name}", positive = "down" }} if larger '
        'numbers are deeper, or "up" if they are higher. If the water does stand that high, '
        "give grid.reference_level",
    )
