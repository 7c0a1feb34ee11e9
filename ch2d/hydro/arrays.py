"""The bundles of arrays and numbers that the kernels work on, in the order of layout.py."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.layout import Neighbours, Places
from grids.basics import Floats

WATER_DENSITY = 1000.0  # kg/m3
EARTH_ROTATION = 7.292e-5  # rad/s

Indices = NDArray[np.int64]


class Cells(NamedTuple):
    """Values at cell centres. All are zero on land."""

    bed: Floats
    inverse_area: Floats
    cover: Floats  # the share of the area that is wet, or would be first
    inverse_surface: Floats  # of the wet area, as the level equation has it
    roughness: Floats  # g n^2, or g / C^2
    wind_factor: Floats
    mixing: Floats  # 1/m2: how fast a unit of viscosity exchanges the cell's momentum
    stirring: Floats  # the viscosity that follows the flow, over speed times depth
    skew: Floats  # m2: the cross-metric term, which couples i-faces to j-faces
    level: Floats
    depth: Floats  # the volume over the whole area
    rise: Floats  # m in one step: the unknown of the implicit equations
    supply: Floats  # m3 in one step, from sources
    twist: Floats  # m3: skew times a depth
    velocity_x: Floats
    velocity_y: Floats
    speed: Floats
    force_x: Floats  # m2/s2: Coriolis, wind, advection and viscosity
    force_y: Floats
    drag: Floats  # m: depth times the bed's drag coefficient, where cells are flat
    renewal: Floats  # m/s: depth times the rate at which momentum is exchanged
    scratch: Floats
    listed: Places  # scratch; a band lists cells or faces from its own first index on


class Faces(NamedTuple):
    """Values at the faces of one direction. Face k lies on the low side of cell k."""

    axis: int  # 0 for i, 1 for j
    to: Neighbours
    first_edge: int  # this direction's share of Edges
    end_edge: int
    width: Floats  # m: discharge per unit depth and velocity; zero at walls and rivers
    inverse_distance: Floats  # between the two centres, or from the centre to an open edge
    along_x: Floats  # the unit vector from centre to centre
    along_y: Floats
    spread_x: Floats  # 1/m, at cells: turns the flux at their two faces into a velocity
    spread_y: Floats
    central: Floats  # the share of advection that needs no limiter
    velocity: Floats  # the component from centre to centre (covariant)
    depth: Floats  # zero where dry
    flux: Floats  # m2/s: discharge per unit depth (contravariant)
    momentum_x: Floats  # m4/s2, toward the higher index
    momentum_y: Floats
    change: Floats  # of velocity, in one step
    push: Floats  # 1/s: the change of velocity per metre of difference in rise
    weight: Floats  # of that change in the volume moved
    coupling: Floats  # m2: the volume moved per metre of difference in rise
    moved: Floats  # m3 in one step
    total: Floats  # m3 since the mean discharges were last taken


CLAMPED, RADIATING, RIVER = range(3)


class Edges(NamedTuple):
    """The faces of open boundaries: i-faces first, then j-faces, each in rising order."""

    face: Indices
    cell: Indices
    boundary: Indices
    inward: Floats  # +1 if the water lies on the face's high side, else -1
    bed: Floats
    length: Floats  # as projected on to the boundary's smoothed line
    width: Floats
    normal_x: Floats  # of that line, toward the higher index
    normal_y: Floats
    velocity: Floats
    share: Floats  # of a river's discharge
    now: Floats  # the level outside at the start of the step
    next: Floats  # and at its end
    thrust: Floats  # m/s2 from forces that vary over the water


class Drivers(NamedTuple):
    """All forcing. Series run boundaries first, then sources, then the wind's x and y."""

    first_point: Indices  # of each series in time and value, and one past the end
    time: Floats
    value: Floats
    harmonics: Floats  # rows of boundary, amplitude, angular frequency, phase
    kind: Indices  # of each boundary
    source_cell: Indices
    now: Floats  # each boundary's level or discharge at the start of the step
    next: Floats  # and at its end
    asked: Floats  # m3 in one step, for each river and source
    taken: Floats  # the same, as far as the water allows, for each source
    total: Floats  # m3 taken since the mean discharges were last read, for each source
    shortfall: Floats  # m3 since the start, for each boundary and source
    sums: Floats  # scratch, (boundary, 3)


class Physics(NamedTuple):
    theta: float
    dry_depth: float
    coriolis: float
    viscosity: float
    advection: float  # 1 or 0
    manning: bool
    skewed: bool
    skewed_viscosity: bool  # whether its cross terms are worth their cost
    coupled: bool
    stress_given: bool
    calm_drag: float  # the three terms of the drag law, times air density over water density
    drag_slope: float
    drag_cap: float
    longest_step: float
    adaptive: bool


# The numbers that change as a run goes. They are all floats, so that they save as one array.
CLOCK = np.dtype(
    [
        (name, np.float64)
        for name in (
            "time",
            "until",
            "step",  # the longest allowed at present
            "dt",  # the one being taken
            "next_time",
            "steps",
            "wind_x",
            "wind_y",
            "factored_at",  # the count of steps when the level matrix was last factorised
            "factorisations",
            "overdrawn",  # nonzero while some cell has less than no water
            "failure",
        )
    ]
)
Clock = Any  # one record of that type

LEVEL_FAILED, VELOCITY_FAILED = 1, 2
