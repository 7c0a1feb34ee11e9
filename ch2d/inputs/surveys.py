"""A case's soundings, from points, a raster or a mesh."""

from typing import Any

import numpy as np

from ch2d.case.grid import SoundingsFile
from ch2d.errors import InputError
from ch2d.inputs.projection import Projection
from ch2d.readers.coordinates import crs_name, is_geographic
from ch2d.readers.meshes.reading import is_mesh, read_mesh
from ch2d.readers.soundings.reading import read_soundings
from ch2d.readers.soundings.survey import Soundings
from ch2d.readers.window import Window
from ch2d.transformers import DEGREES
from ch2d.units import UnitError, convert
from grids.basics import Floats


def window_over(projection: Projection, area: Any) -> Window:
    return Window(area.bounds, projection.crs, in_degrees=bool(projection.case.site.crs))


def read_survey(survey: SoundingsFile, window: Window | None = None) -> Soundings:
    if not is_mesh(survey.file):
        return read_soundings(
            survey.file, survey, positive=survey.positive, crs=survey.crs, window=window
        )
    mesh = read_mesh(survey.file)
    x, y, bed = mesh.soundings.T
    if not bed.size:
        raise InputError("the mesh has no depths", file=survey.file, remedy="Give other soundings")
    try:
        bed = convert(bed, survey.unit if isinstance(survey.unit, str) else "m", "m")
    except UnitError as error:
        raise InputError(str(error), file=survey.file, remedy='Give a unit like "ft"') from None
    if survey.positive and (survey.positive == "down") != mesh.written_as_depths:
        bed = -bed
    crs = crs_name(survey.crs, survey.file) if survey.crs else mesh.crs
    geographic = is_geographic(crs) if crs else mesh.geographic
    stated = mesh.sign_stated or survey.positive is not None
    return Soundings(x, y, bed, crs, geographic, sign_stated=stated)


def projected(read: Soundings, survey: SoundingsFile, projection: Projection) -> Floats:
    """Rows of x, y and elevation on the model's datum, but for those that have no place in it."""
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
    return np.c_[xy, read.bed_elevation + survey.offset][np.isfinite(xy).all(axis=1)]
