"""A survey as it is asked for and as it is read, and the checks that all its forms share."""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ch2d.notices import doubt
from ch2d.readers.coordinates import (
    Vertical,
    crs_name,
    metres_in_unit,
    vertical_of,
)
from ch2d.readers.options import ReadOptions
from ch2d.readers.plausibility import marks_in, spoken_marks
from ch2d.readers.window import Window
from ch2d.readers.wording import counted
from grids.basics import Floats

_NO_DATA = (-9999.0, -99999.0, 9999.0, 99999.0, -32767.0, -32768.0)
DEEPEST = 11_100.0
_LARGEST_FLOATS = 1e30


@dataclass(frozen=True)
class Soundings:
    """Points with the bed's elevation in metres, positive up."""

    x: Floats
    y: Floats
    bed_elevation: Floats
    # None if neither the file nor the user names one.
    crs: str | None = None
    geographic: bool = False
    # A raster's cell size, in the unit of x.
    spacing: float | None = None
    # False if elevations were assumed, since nothing said that the values are not depths.
    sign_stated: bool = False
    datum: str = ""
    # What else was understood, and what was not used.
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    path: Path
    options: ReadOptions
    positive: str | None
    # The user's coordinate system and the `.prj` file's, each as it is given.
    declared: str
    beside: str
    window: Window | None

    def system(self, own: str | None = None) -> str:
        return self.declared or own or self.beside

    def crs(self, own: str | None = None) -> str | None:
        return crs_name(system, self.path) if (system := self.system(own)) else None

    def vertical(self, own: Vertical) -> Vertical:
        """Each fact from the first that states it."""
        said = (
            [vertical_of(self.declared), own, vertical_of(self.beside)] if self.system() else [own]
        )
        unit, positive, datum = (
            next(filter(None, facts), None) for facts in zip(*map(astuple, said), strict=True)
        )
        return Vertical(unit, positive, datum or "")


def marked(values: Floats, path: Path) -> NDArray[np.bool_]:
    """Which of the values, in the file's unit, are marks for no value that nobody declared."""
    largest = np.abs(values) > _LARGEST_FLOATS
    rest = values[~largest]
    marks = [mark for mark in _NO_DATA if np.any(rest == mark)]
    rest = rest[~np.isin(rest, marks)]
    marks += marks_in(rest, flashy=False, certain=False)
    is_mark = np.isin(values, marks)
    if marks:
        doubt(
            f"{path.name}: {spoken_marks(marks)} was taken to mean no value, at "
            f"{counted(is_mark.sum(), 'place')}. If that is right, say so: missing = "
            f"[{spoken_marks(marks)}] (--missing)."
        )
    elif np.nanmin(rest, initial=0.0) == -999:
        doubt(
            f"{path.name}: its lowest value, -999, was taken as real. If it is a mark, "
            "say so: missing = [-999] (--missing)."
        )
    return is_mark | largest


def question_unit(crs: str | None, path: Path) -> None:
    """For heights whose unit nothing states."""
    if metres_in_unit(crs) != 1:
        doubt(
            f"{path.name} has x and y in feet and states no unit for its heights, which were taken "
            'as metres. Give unit = "ft" or "m" beside the file (--unit).'
        )
