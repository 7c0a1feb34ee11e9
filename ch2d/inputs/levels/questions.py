"""Whether the bed, the starting level and the boundaries share one datum."""

from collections.abc import Mapping

import numpy as np

from ch2d.case.case import Case
from ch2d.case.schema import Boundary
from ch2d.errors import InputError
from ch2d.inputs.series.files import datum_of
from ch2d.inputs.still_level import first_level
from ch2d.notices import doubt
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

# In metres. More than this between the start and a boundary is a wrong datum or unit.
_LEVEL_JUMP = 2.0
# The largest tides on earth, about their mean and above their chart datum.
_LARGEST_AMPLITUDE, _HIGHEST_TIDE = 8.0, 17.0
_HIGH_WATER = 4.0


def _tidal_reach(boundary: Boundary) -> float:
    """How far its harmonics may take a boundary from its series."""
    if isinstance(boundary.harmonics, tuple) and not any(p.harmonics for p in boundary.points):
        return sum(abs(wave.amplitude) for wave in boundary.harmonics)
    return _LARGEST_AMPLITUDE


def question_levels(case: Case, grid: CurvilinearGrid, level: Floats) -> None:
    """`level` is that of each cell at the start."""
    bed, level = grid.lowest_bed[grid.water], level[grid.water]
    if not (wet := level > bed).any():
        cause = f"the lowest bed is at {bed.min():.2f} m"
        remedy = "Raise the level, or check the bed's sign and datum: elevations are positive up"
        if not (case.boundary or any(source.discharge for source in case.source)):
            place = "flow.initial_level"
            raise InputError(
                f"every cell is dry, since {cause}", file=case.path, place=place, remedy=remedy
            )
        doubt(f"Every cell starts dry: {cause}. {remedy}.")
        return
    start = float(np.median(level[wet]))
    for boundary in (each for each in case.boundary if each.sets_level):
        first = first_level(case, boundary) or 0.0
        if abs(first - start) > _LEVEL_JUMP + _tidal_reach(boundary):
            doubt(
                f"boundary '{boundary.name}' starts at {first:.2f} m and the water at "
                f"{start:.2f} m. If they do not share a datum, give the series an offset."
            )
    if case.flow.initial_level is None:
        _question_height(case, start, float(np.median(bed)))
    if not case.grid.soundings:
        question_named_datums(case, {})


def _question_height(case: Case, start: float, usual_bed: float) -> None:
    """Where the bed lies below its datum, the water should stand near that."""
    datum = case.grid.reference_level or 0.0
    height, depth = start - datum, datum - usual_bed
    if depth > 0 and (
        height > _HIGHEST_TIDE or (height > max(_HIGH_WATER, 1.5 * depth) and case.grid.depth)
    ):
        doubt(
            f"The water starts {height:.1f} m above grid.reference_level ({datum:g} m), so it is "
            f"{height + depth:.1f} m deep where the bed is {depth:.1f} m below that. If the gauge "
            f'has another datum, give its series offset = "{-height:.1f} m" or the like. If the '
            "level is right, give it as flow.initial_level."
        )


def question_named_datums(case: Case, surveys: Mapping[str, str]) -> None:
    """`surveys` has the datum of each file of soundings that has no offset."""
    named = {} if case.grid.bed_offset else dict(surveys)
    for boundary in case.boundary:
        for value in (boundary.water_level, *(point.water_level for point in boundary.points)):
            if value is not None and value.file is not None and not value.offset:
                named[value.file.name] = datum_of(value, case)
    named = {name: datum for name, datum in named.items() if datum}
    if len(set(named.values())) > 1:
        files = ", ".join(f"{name} is above {datum}" for name, datum in named.items())
        doubt(f"The datums differ: {files}. Give an offset beside each file but one.")
