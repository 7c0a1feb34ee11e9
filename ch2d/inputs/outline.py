"""The water's outline from what a user has: polygons, a mesh, land, a shoreline or soundings."""

from typing import Any

import numpy as np
import shapely

from ch2d.case.fields import Shape, ShapeFile
from ch2d.errors import InputError
from ch2d.inputs.projection import Projection
from ch2d.inputs.still_level import still_level
from ch2d.inputs.surveys import read_survey, window_over
from ch2d.notices import notify, silenced
from ch2d.readers.coordinates import crs_name, is_geographic
from ch2d.readers.meshes.mesh import Mesh
from ch2d.readers.meshes.reading import is_mesh, read_mesh
from ch2d.transformers import DEGREES
from grids.basics import Floats

_POINTS_ON_A_SIDE = 64
# A triangle between soundings is water unless it is this many times as long as is usual there.
_LONGEST_SIDE = 3.0
_MOST_TRIANGULATED = 200_000


def water_outline(projection: Projection) -> Any:
    """In grid metres."""
    section = projection.case.grid
    box = None if section.box is None else _box(projection, section.box)
    if section.water is not None:
        water = _shape(projection, section.water, "grid.water")
        if shapely.get_dimensions(water) < 2:
            water = _between_lines(projection, water, box)
    else:
        water = box if box is not None else _round_soundings(projection)
    if box is not None:
        water = shapely.intersection(water, box)
    if section.land is not None:
        land = _shape(projection, section.land, "grid.land", box)
        if shapely.get_dimensions(land) < 2:
            remedy = "Give a shoreline of lines as grid.water, with a box"
            raise projection.error("the file holds no polygon", "grid.land", remedy)
        water = shapely.difference(water, land)
    parts = [part for part in shapely.get_parts(water) if part.area > 0]
    if not parts:
        remedy = "Check the coordinates and their order, and that the land's polygons are land"
        raise projection.error("no water is left in the box or beside the land", "grid", remedy)
    return water if box is None and section.land is None else shapely.union_all(parts)


def _box(projection: Projection, corners: Any) -> Any:
    (west, south), (east, north) = corners
    if projection.case.site.crs and west > east and west - east > 180:
        east += 360
    if west == east or south == north:
        remedy = "Give two opposite corners, [[west, south], [east, north]]"
        raise projection.error("the box has no area", "grid.box", remedy)
    box = shapely.box(west, south, east, north)
    if projection.case.site.crs:
        box = shapely.segmentize(box, box.length / 4 / _POINTS_ON_A_SIDE)
    return projection.geometry(tuple(box.exterior.coords), polygon=True, what="grid.box")


def _shape(projection: Projection, shape: Shape, what: str, box: Any = None) -> Any:
    if not isinstance(shape, ShapeFile):
        return projection.geometry(shape, polygon=True, what=what)
    if is_mesh(shape.file):
        return _mesh_outline(projection, read_mesh(shape.file), shape)
    return shapely.make_valid(projection.geometry(shape, what=what, near=box))


def _mesh_outline(projection: Projection, mesh: Mesh, shape: ShapeFile) -> Any:
    crs = crs_name(shape.crs, shape.file) if shape.crs else mesh.crs
    west, south, east, north = mesh.outline.bounds
    small = max(-south, north) <= 90 and max(-west, east) <= 360
    # Most formats do not say. A mesh within one cell cannot be in metres.
    one_cell = max(east - west, north - south) < (projection.case.grid.cell_size or 0)
    geographic = is_geographic(crs) if crs else mesh.geographic or (small and one_cell)
    if projection.crs is None and geographic:
        raise InputError(
            "the mesh is in degrees, but the case has no projection",
            file=shape.file,
            remedy='Give site.crs, such as "EPSG:32618", and places as longitude and latitude',
        )
    source = crs or (DEGREES if geographic or small else projection.crs)
    outline = shapely.transform(mesh.outline, lambda points: projection.project(points, source))
    if not np.isfinite(outline.bounds).all():
        cause = f"its coordinates lie outside {projection.crs}"
        raise InputError(cause, file=shape.file, remedy="Give the file's crs, or another site.crs")
    return shapely.make_valid(outline)


def _soundings(projection: Projection) -> Floats:
    """Rows of x, y and elevation, from every survey."""
    surveys, box = [np.empty((0, 3))], projection.case.grid.box
    window = None if box is None else window_over(projection, _box(projection, box))
    for survey in projection.case.grid.soundings:
        with silenced():  # They are read again for the bed.
            read = read_survey(survey, window)
        source = read.crs or (DEGREES if read.geographic else None)
        xy = np.column_stack([read.x, read.y])
        if read.crs and not read.geographic:
            xy = projection.project(xy, source)
        else:
            xy = projection.project_table(xy, read.geographic, survey.file)
        rows = np.column_stack([xy, read.bed_elevation + survey.offset])
        # A raster covers the land as well.
        surveys.append(rows if read.spacing is None else rows[rows[:, 2] < _level(projection)])
    rows = np.concatenate(surveys)
    return rows[np.isfinite(rows).all(axis=1)]


def _level(projection: Projection) -> float:
    stated = projection.case.grid.reference_level
    return still_level(projection.case) if stated is None else stated


def _between_lines(projection: Projection, shore: Any, box: Any) -> Any:
    """What closed lines enclose or, in a box, the side of the shoreline that the water is on."""
    case = projection.case
    lines = shapely.union_all(shapely.get_parts(shore))
    # Pieces of a surveyed shoreline seldom meet exactly.
    lines = shapely.union(lines, _bridges(lines, 0.1 * (case.grid.cell_size or 0.0)))
    if box is None:
        if not (water := shapely.build_area(lines)).area > 0:
            remedy = "Close the shoreline, or give grid.box for it to cross"
            raise projection.error("the file holds no polygon or closed line", "grid.water", remedy)
        return water
    pieces = shapely.get_parts(shapely.polygonize([shapely.union(lines, box.exterior)]))
    pieces = pieces[shapely.contains(box, shapely.point_on_surface(pieces))]
    if len(pieces) < 2:
        remedy = "Make the box smaller, so that the shoreline crosses it, or join the line's gaps"
        raise projection.error("the shoreline parts no water from land", "grid.box", remedy)
    soundings = _soundings(projection)
    signs = [item.at for item in case.station if item.at is not None]
    wet = np.r_[
        soundings[soundings[:, 2] < _level(projection), :2],
        projection.project(np.reshape(signs, (-1, 2))),
    ]
    shapely.prepare(pieces)
    counts = [shapely.contains_xy(piece, *wet.T).sum() for piece in pieces]
    if not max(counts):
        remedy = "Give soundings, or a [[station]] in the water"
        raise projection.error(
            "nothing tells which side of the shore is water", "grid.water", remedy
        )
    return pieces[np.argmax(counts)]


def _bridges(lines: Any, reach: float) -> Any:
    """Short lines between loose ends that all but meet."""
    from scipy.spatial import KDTree

    ends = shapely.get_coordinates(shapely.boundary(lines))
    if len(ends) < 2:
        return shapely.MultiLineString()
    distance, nearest = (column[:, 1] for column in KDTree(ends).query(ends, 2))
    mutual = (distance <= reach) & (nearest[nearest] == np.arange(len(ends)))
    return shapely.MultiLineString(list(np.stack([ends[mutual], ends[nearest[mutual]]], axis=1)))


def _round_soundings(projection: Projection) -> Any:
    """The triangles between soundings, but for those that span a gap in the survey."""
    from scipy.spatial import Delaunay, QhullError

    points = np.unique(_soundings(projection)[:, :2], axis=0)
    size = projection.case.grid.cell_size or 0.0
    # Soundings along a boat's track are far closer than the tracks, and would set the scale.
    bin_size = size / 4
    while True:
        points = points[np.unique(np.round(points / bin_size), axis=0, return_index=True)[1]]
        if len(points) <= _MOST_TRIANGULATED:
            break
        bin_size *= 1.5
    try:
        corners = Delaunay(points).simplices
    except (QhullError, ValueError):
        remedy = "Give more soundings, or an outline as grid.water"
        raise projection.error("they cover no area", "grid.soundings", remedy) from None
    triangles = points[corners]
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    usual = np.full(len(points), np.inf)
    np.minimum.at(usual, corners.ravel(), np.repeat(longest, 3))
    spacing = np.maximum(np.median(usual[corners], axis=1), np.median(longest))
    kept = shapely.polygons(triangles[longest <= np.maximum(_LONGEST_SIDE * spacing, size)])
    water = shapely.make_valid(shapely.coverage_union_all(kept))
    notify(
        f"The outline was drawn round the soundings, and holds {water.area / 1e6:,.4g} km2. It "
        "misses shallows that were not sounded, and small islands: see it with `ch2d grid`."
    )
    return water
