"""The estuary's forcing as the kernels hold it. What a case lacks is an empty array."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.arrays import Cells, Indices
from grids.basics import Floats

Record = Any
Records = NDArray[np.void]


def _record(*, whole: str = "", real: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


SETTINGS = _record(
    whole="rain evaporation has_rain has_wind has_pressure has_latitude",
    real="ramp frame_start frame_length",
)
TERM = _record(whole="edge series", real="weight")
RIVER = _record(whole="boundary discharge")
WEIR = _record(
    whole="crest is_gate watch first_period end_period",
    real="coefficient shut_above open_below travel_time",
)
WEIR_FACE = _record(whole="face along_j weir", real="length leak_area")
PIPE = _record(
    whole="intake outfall is_culvert flap",
    real="invert height width friction coefficient",
)

# The columns of `Estuary.edge`, `.gate` and `.river`.
ADDED, BAROMETRIC, AT_REST = range(3)
SHUT_SHARE, ALARMED, CREST = range(3)
BEGUN, OUTSIDE, ADMITTANCE, FIRST_LEVEL, FIRST_ADMITTANCE, RIVER_COLUMNS = range(6)

LUNAR_DAY = 89428.33  # s
KNOTS_IN_A_DAY = 96


class Series(NamedTuple):
    first_point: Indices
    time: Floats
    value: Floats
    now: Floats  # each one's value at the end of the step


class Tides(NamedTuple):
    speed: Floats
    factors: Indices  # [wave]: the series of its factor's real part; the imaginary one follows
    constants: Floats  # [wave, real or imaginary, edge]


class Air(NamedTuple):
    stress_x: Floats
    stress_y: Floats
    head: Floats


class Estuary(NamedTuple):
    settings: Records
    series: Series
    terms: Records
    tides: Tides
    edge: Floats
    rivers: Records
    river: Floats
    memory: Floats  # [river, quantity, knot]: integrals over time, with the present one last
    felt: Cells  # the cells, with the air's head added to the level
    earlier: Air  # the frames between which the model's time lies
    later: Air
    rotation: Floats  # each cell's Coriolis parameter over that of `Physics`
    catchment: Floats  # m2 of each cell that rain falls on
    surface_total: Floats  # m3 of rain less evaporation since the means were last taken
    weirs: Records
    weir_faces: Records
    periods: Floats
    gate: Floats
    pipes: Records
    pipe_flow: Floats  # m3/s in the last step
