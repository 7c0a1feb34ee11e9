"""What the flow model is given: settings and forcing, as plain arrays in SI units.

Times are seconds since the run's start. Arrays over cells are (j, i).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ch2d.hydro.wind_drag import DragLaw
from grids.basics import Floats

Solver = Literal["auto", "adi", "coupled"]


@dataclass(frozen=True)
class TimeSeries:
    """Values joined by straight lines, and held level beyond the first and last."""

    time: Floats
    values: Floats

    @classmethod
    def constant(cls, value: float) -> TimeSeries:
        return cls(np.zeros(1), np.array([float(value)]))


@dataclass(frozen=True)
class Harmonic:
    """amplitude * cos(2 pi t / period - phase), with the phase in radians."""

    amplitude: float
    period: float
    phase: float = 0.0


@dataclass(frozen=True)
class LevelBoundary:
    """An open edge held at a series plus harmonics.

    A radiating (Flather) edge lets waves out: the level given is then that of still
    water outside, and the edge stands higher by the outward velocity * sqrt(depth / g).
    """

    level: TimeSeries = field(default_factory=lambda: TimeSeries.constant(0.0))
    harmonics: tuple[Harmonic, ...] = ()
    radiating: bool = False


@dataclass(frozen=True)
class DischargeBoundary:
    """A river in m3/s, positive into the water body, shared among faces by conveyance."""

    discharge: TimeSeries


@dataclass(frozen=True)
class Source:
    """A point inflow in m3/s at cell (j, i). A negative discharge is a withdrawal."""

    cell: tuple[int, int]
    discharge: TimeSeries


@dataclass(frozen=True)
class Wind:
    """Components along the grid's x and y: velocity at 10 m, or stress in Pa if drag is None.

    The factor multiplies the wind speed, so a given stress is multiplied by its square.
    """

    x: TimeSeries
    y: TimeSeries
    drag: DragLaw | None = "garratt"
    factor: float | Floats = 1.0


CALM = Wind(TimeSeries.constant(0.0), TimeSeries.constant(0.0))


@dataclass(frozen=True)
class Forcing:
    """boundary_i and boundary_j give each face's index into boundaries, or -1."""

    boundaries: tuple[LevelBoundary | DischargeBoundary, ...] = ()
    boundary_i: NDArray[np.integer] | None = None
    boundary_j: NDArray[np.integer] | None = None
    sources: tuple[Source, ...] = ()
    wind: Wind | None = None
    periods: tuple[float, ...] = ()  # of any other waves that the step must resolve


@dataclass(frozen=True)
class FlowSettings:
    """Physics and numerics. Roughness is Manning's n (0 for no friction) or Chezy's C."""

    roughness: float | Floats = 0.025
    friction: Literal["manning", "chezy"] = "manning"
    viscosity: float | None = None  # None lets it follow the flow
    advection: bool = True
    latitude: float = 0.0
    initial_level: float | Floats = 0.0
    step: float | None = None  # the longest step to take; None lets the model choose
    theta: float = 0.55
    dry_depth: float = 0.005  # no water leaves over a sill shallower than this
    solver: Solver = "auto"
    stokes_drift: bool = False  # for mean discharges over whole tides
    threads: int = 1
