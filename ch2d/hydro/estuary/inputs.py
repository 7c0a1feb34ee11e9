"""The forcing that only some cases have, as plain arrays in SI units.

Times are on the model's clock. A boundary's faces are listed i-faces first, each in rising order.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.inputs import TimeSeries
from grids.basics import Floats

Indices = NDArray[np.int64]
Complex = NDArray[np.complex128]
Cell = tuple[int, int]


@dataclass(frozen=True)
class EdgeLevel:
    """A series that is added to the level at some of a boundary's faces, by these weights."""

    boundary: int
    series: TimeSeries
    weights: Floats


@dataclass(frozen=True)
class EdgeTide:
    """Adds the real part of constants * factor * exp(i speed t) to a boundary's level.

    `factors` are at the times of `days`, and `constants` at the boundary's faces.
    """

    boundary: int
    speed: float
    constants: Complex
    days: Floats = field(default_factory=lambda: np.zeros(1))
    factors: Complex = field(default_factory=lambda: np.ones(1, complex))


@dataclass(frozen=True)
class RadiatingRiver:
    """Sets a radiating boundary's level so that its mean discharge is this one."""

    boundary: int
    discharge: TimeSeries


@dataclass(frozen=True)
class AirFields:
    """`at` gives the wind at 10 m as x + iy, and the air's pressure, at each water cell.

    Either may be None throughout. They are asked for at `first` plus multiples of `interval`.
    """

    at: Callable[[float], tuple[Complex | None, Floats | None]]
    first: float
    interval: float


@dataclass(frozen=True)
class Gate:
    """Shut within `periods`, and from when a cell's level passes one mark until the other."""

    periods: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    watch: Cell | None = None
    shut_above: float = np.inf
    open_below: float = np.inf
    travel_time: float = 0.0
    leak_area: float = 0.0


@dataclass(frozen=True)
class Weir:
    """Metres of crest on each face, NaN where there is none. A gate is a weir while it is shut."""

    length_i: Floats
    length_j: Floats
    crest: TimeSeries
    coefficient: float = 1.0
    gate: Gate | None = None


@dataclass(frozen=True)
class Culvert:
    """A round barrel has no `width`, and a flap lets water through only toward the outfall."""

    invert: float
    height: float
    width: float | None = None
    length: float = 0.0
    manning: float = 0.0
    coefficient: float = 1.0
    flap: bool = False


@dataclass(frozen=True)
class Pipe:
    """Two sources, of which one gets what the other takes. Without a culvert, a pump drives it."""

    intake: int
    outfall: int
    culvert: Culvert | None = None


@dataclass(frozen=True)
class EstuaryForcing:
    """Rain and evaporation are in m/s. `latitude` is each cell's, in place of the settings' one."""

    levels: tuple[EdgeLevel, ...] = ()
    tides: tuple[EdgeTide, ...] = ()
    rivers: tuple[RadiatingRiver, ...] = ()
    inverse_barometer: tuple[int, ...] = ()
    ramp: float = 0.0
    latitude: Floats | None = None
    air: AirFields | None = None
    rain: TimeSeries | None = None
    evaporation: TimeSeries | None = None
    weirs: tuple[Weir, ...] = ()
    pipes: tuple[Pipe, ...] = ()

    def __bool__(self) -> bool:
        return any(isinstance(part, np.ndarray) or bool(part) for part in vars(self).values())
