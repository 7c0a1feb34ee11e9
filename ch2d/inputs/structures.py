"""Weirs and gates laid on the grid's faces, and culverts between its cells."""

from typing import Any

import numpy as np
import shapely

from ch2d.case.case import Case
from ch2d.case.structures import PeriodsFile, Structure
from ch2d.errors import InputError
from ch2d.hydro.estuary.inputs import Culvert, Gate, Weir
from ch2d.hydro.inputs import TimeSeries
from ch2d.inputs.moments import instant
from ch2d.inputs.places import Places
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import doubt, notify
from ch2d.readers.periods import read_periods
from grids.basics import Floats
from grids.connections import neighbour_pairs
from grids.curvilinear import CurvilinearGrid

Lengths = tuple[Floats, Floats]

_NEVER_OVERTOPPED = 1e5  # m
_OPENS_LOWER = 0.1  # m, so that a gate does not flutter about its mark
_SAMPLES_IN_A_CELL = 16


def crest_lengths(places: Places) -> dict[str, Lengths]:
    """For each weir and gate, its metres on each i-face and j-face, and NaN on the others."""
    found: dict[str, Lengths] = {}
    for structure in places.case.structure:
        if structure.line is not None:
            lengths = _on_faces(structure, places)
            for name, others in found.items():
                if any(np.isfinite(a + b).any() for a, b in zip(lengths, others, strict=True)):
                    raise places.error(
                        f"it stands on a face that '{name}' stands on",
                        f"structure '{structure.name}'",
                        "End the lines a cell apart or at a face's end, or use smaller cells",
                    )
            found[structure.name] = lengths
    return found


def with_walls(grid: CurvilinearGrid, crests: dict[str, Lengths]) -> CurvilinearGrid:
    """The grid as things see it that do not reach across a structure: gradients and mixing."""
    if not crests:
        return grid
    at_i, at_j = (
        np.isfinite(lengths).any(axis=0) for lengths in zip(*crests.values(), strict=True)
    )
    return grid.replace(closed_i=grid.closed_i | at_i, closed_j=grid.closed_j | at_j)


def _on_faces(structure: Structure, places: Places) -> Lengths:
    assert structure.line is not None
    grid, what = places.grid, f"structure '{structure.name}'"
    line = places.line(structure.line, what)
    near = shapely.dwithin(line, grid.polygons, np.sqrt(grid.area[grid.water].max()))
    size = float(np.sqrt(np.median(grid.area[grid.water][near]))) if near.any() else 0.0
    water = shapely.union_all(grid.water_polygons[near])
    # A centre on the line itself must count as being on one side.
    centres = grid.water_centres[:, grid.water].T
    centres += 1e-6 * size * np.array([0.8, 0.6])
    pairs = neighbour_pairs(grid)
    crossed = near[pairs].any(axis=1)
    links = shapely.linestrings(centres[pairs[crossed]])
    crossed[crossed] = shapely.intersects(_into_the_banks(line, water, size), links)
    afloat = shapely.intersection(line, water)
    if not crossed.any() or afloat.length == 0:
        raise places.error(
            "its line parts no two cells of water",
            what,
            "Draw it from bank to bank, at least a cell inside any open boundary",
        )
    count = int(_SAMPLES_IN_A_CELL * afloat.length / size) + _SAMPLES_IN_A_CELL
    along = shapely.line_interpolate_point(
        afloat, (np.arange(count) + 0.5) / count, normalized=True
    )
    middles = shapely.points(centres[pairs[crossed]].mean(axis=1))
    nearest = shapely.STRtree(middles).nearest(along)
    shares = np.bincount(nearest, minlength=len(middles)) / count
    lengths = np.full(len(pairs), np.nan)
    lengths[crossed] = shares * (structure.width or afloat.length)
    at_i, at_j = np.full(grid.open_i.shape, np.nan), np.full(grid.open_j.shape, np.nan)
    at_i[grid.open_i], at_j[grid.open_j] = np.split(lengths, [grid.open_i.sum()])
    return at_i, at_j


def _into_the_banks(line: Any, water: Any, size: float) -> Any:
    """The line, run on where it ends at the shore, since a cell's centre may lie on land."""
    pieces = [line]
    for part in shapely.get_parts(shapely.line_merge(line)):
        corners = shapely.get_coordinates(shapely.remove_repeated_points(part))
        for end, inner in ((corners[0], corners[1]), (corners[-1], corners[-2])):
            outward = size * (end - inner) / np.hypot(*(end - inner))
            if not part.is_closed and not shapely.contains_xy(water, *(end + 0.25 * outward)):
                pieces.append(shapely.LineString([end - 1e-3 * outward, end + outward]))
    return shapely.GeometryCollection(pieces)


def weir_of(structure: Structure, lengths: Lengths, places: Places, origin: float) -> Weir:
    """Times count from `origin`."""
    case, crest = places.case, TimeSeries.constant(_NEVER_OVERTOPPED)
    if structure.crest is not None:
        series = resolve(structure.crest, "m", case, f"structure.{structure.name}.crest")
        crest = TimeSeries(series.time - origin, series.values)
        beside = [np.isfinite(at) for at in lengths]
        cells = beside[0][:, 1:] | beside[0][:, :-1] | beside[1][1:] | beside[1][:-1]
        if series.values.max() <= (lowest := places.grid.lowest_bed[cells].min()):
            doubt(
                f"The crest of structure '{structure.name}' is below the bed, at {lowest:.2f} m. "
                "Give it as an elevation on the bed's datum."
            )
    gate = None
    if structure.kind == "gate":
        watch, mark = None, np.inf
        if structure.watch is not None and structure.shut_above is not None:
            what = f"the place that structure '{structure.name}' watches"
            watch, mark = places.cell(structure.watch, what), structure.shut_above
        lower = mark - _OPENS_LOWER if structure.open_below is None else structure.open_below
        periods = _shut_periods(structure, case) - origin
        gate = Gate(periods, watch, mark, lower, structure.travel_time, structure.leak_area)
    return Weir(*lengths, crest, structure.coefficient, gate)


def _shut_periods(structure: Structure, case: Case) -> Floats:
    if isinstance(structure.shut, PeriodsFile):
        periods = read_periods(structure.shut.file, structure.shut, case.site.time_zone)
    else:
        seconds = [instant(moment, case) for period in structure.shut for moment in period]
        periods = np.reshape(seconds, (-1, 2))
        if (periods[:, 1] <= periods[:, 0]).any():
            raise InputError(
                "a period does not end after its start",
                file=case.path,
                place=f"structure.{structure.name}.shut",
                remedy="Write each as [start, end]",
            )
    within = (periods[:, 0] < case.end_seconds) & (periods[:, 1] > case.start_seconds)
    if len(periods) and not within.any():
        notify(f"None of the periods of structure '{structure.name}' falls within the run.")
    return periods[within]


def culvert_of(structure: Structure, places: Places) -> Culvert:
    """Its length is the distance between its ends, unless given."""
    assert structure.ends is not None and structure.invert is not None
    first, second = places.project(structure.ends)
    return Culvert(
        invert=structure.invert,
        height=structure.diameter or structure.height or 0.0,
        width=structure.width,
        length=structure.length or float(np.hypot(*(second - first))),
        manning=structure.manning,
        coefficient=structure.coefficient * structure.barrels,
        flap=structure.flap,
    )
