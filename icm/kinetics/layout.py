"""Where each number lies in the flat arrays that pass between the reactor and a set's function.

The function sees records with named fields. The reactor sees the same memory as plain arrays, so
that one compiled reactor serves every set.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.kinetics.declaration import Kinetics, Parameter, Process
from icm.kinetics.diagenesis.records import BedTables

Integers = NDArray[np.int64]
Places = NDArray[np.uint32]
"""Unsigned, so that numba does not test each for counting from the end."""
Path = tuple[str, ...]

DRY = 0.01
"""A cell of a bay with less water than this, in m, keeps what it holds."""

# Rows of `water[row, cell]`.
VOLUME, THICKNESS, TOP_AREA, BED_AREA, TEMPERATURE, SALINITY, DISSIPATION = range(7)
# If there is a bed, a step leaves it the rate of reaeration, 1/s, and then the grams of carbon,
# nitrogen and phosphorus that settled.
AIRING, SETTLED = 7, 8
WATER_ROWS = 11

# What follows a set's parameters and held constituents in each row of `Tables.settings`,
# counted from the row's end.
WIND_FACTOR, GIVEN_TEMPERATURE, GIVEN_SALINITY = -3, -2, -1

# Columns of `Tables.rows`.
SLOT, FALL, DEPOSITS, DECAY, SINKING, AGES, DIMS, DIES = range(8)

# Columns of `Tables.reacting`.
ITS_ROW, ITS_SLOT, FIRST_TERM, END_TERM = range(4)

# Processes that the reactor books itself, counted from the end of `booked`.
OWN_PROCESSES = ("settling", "decay_of_tracer", "ageing", "surface_heat")
SETTLING, TRACER_DECAY, AGEING, SURFACE_HEAT = -4, -3, -2, -1

CELL_FIELDS = {
    "temperature": "°C",
    "salinity": "g/kg",
    "depth": "m from the surface to the top of the cell",
    "thickness": "m; in a bay, the depth of the water",
    "air": "m² of open surface for each m³; 0 below the top layer and under ice",
    "bed": "m² of bed for each m³",
    "mixed": "1 in a bay and in a lake's surface mixed layer, otherwise 0",
    "light": "W/m² of shortwave at the top of the cell, over this step",
    "daily_light": "the same as a mean over the day",
    "adapted_light": "W/m² below the surface, as a weighted mean over the last three days",
    "daylight": "the share of the day that the sun is up",
    "shade": "the share of the light below the surface that reaches the top of the cell",
    "dimming": "1/m of light extinction by tracers and mud, for the function to add to its own",
    "wind_speed": "m/s at 10 m",
    "gas_transfer": "m/s for oxygen at 20 °C in this wind, by O'Connor (1983)",
    "air_pressure": "Pa",
    "ice": "1 under ice, otherwise 0",
    "dissipation": "m²/s³ of turbulence, or 0 where it is not known",
    "time": "s since the run began",
    "step": "s over which these rates will act",
}
CELL = np.dtype([(name, np.float64) for name in CELL_FIELDS])
CELL_ROWS = len(CELL_FIELDS)
STEP_ROW = list(CELL_FIELDS).index("step")


class Tables(NamedTuple):
    """All that the compiled reactor knows. Its type is the same for every set."""

    function: int
    """Address of the set's function, or 0 if there are only tracers."""
    is_column: bool
    exchanges_heat: bool
    temperature_row: int
    salinity_row: int
    """Each is -1 unless it is carried."""
    parameter_count: int
    slot_count: int
    """Constituents that the set declares, carried or not."""
    out_count: int
    rows: Integers
    """For each carried row: its slot in the set, where `out` holds its fall velocity, whether it
    deposits, where the settings hold a tracer's decay and fall, whether it ages, where they hold
    its extinction and the parameters of bacteria. -1 for none."""
    reacting: Places
    """Each carried constituent of the set: row, slot, its first term and one past its last."""
    terms: Places
    """Each term, sorted by constituent: place in `out`, process."""
    derived: Integers
    """Each derived variable: its place in `out`. For a rate: -1, the place of its term or one
    of the reactor's own processes, and its row."""
    zone: Integers
    """For each cell its row of `settings`; empty if all share the first."""
    zone_depths: Floats
    """In a column, the depth at which each zone but the last ends."""
    settings: Floats
    varying: Integers
    """Settings that vary in time: zone, column, first knot and one past the last."""
    knots: Floats
    """Times and values."""
    sky: Floats
    """Hourly rows, with the columns of `icm.kinetics.sky`."""
    bed: BedTables
    sorption: Floats
    """A row for each contaminant of a lake, as `icm.kinetics.sorption` lays it out."""


class Record:
    """Named float64 fields, perhaps nested, and the place of each in a flat array."""

    def __init__(self, paths: Iterable[Path]) -> None:
        tree: dict[str, Any] = {}
        for path in paths:
            branch = tree
            for name in path:
                branch = branch.setdefault(name, {})
        tree = tree or {"_": {}}
        self.dtype = _dtype(tree)
        self.place = {path: place for place, path in enumerate(_leaves(tree))}


def _dtype(tree: dict[str, Any]) -> np.dtype[Any]:
    return np.dtype([(name, _dtype(sub) if sub else np.float64) for name, sub in tree.items()])


def _leaves(tree: dict[str, Any], stem: Path = ()) -> Iterator[Path]:
    for name, sub in tree.items():
        yield from _leaves(sub, (*stem, name)) if sub else [(*stem, name)]


def path_of(item: Parameter | Process) -> Path:
    """How the function reaches a parameter from `p`, or a process from `out`."""
    if item.group:
        return (item.group, item.name.removeprefix(f"{item.group}_"))
    return (item.name,)


class Records(NamedTuple):
    """The arguments `c`, `p` and `out` of a set's function."""

    c: Record
    p: Record
    out: Record

    @classmethod
    def of(cls, kinetics: Kinetics) -> "Records":
        results: list[Path] = [("light_extinction",)]
        results += [(item.name,) for item in kinetics.derived]
        results += [("settling", item.name) for item in kinetics.constituents if item.settles]
        results += [(*path_of(item), term) for item in kinetics.processes for term in item.terms]
        return cls(
            Record((item.name,) for item in kinetics.constituents),
            Record(path_of(item) for item in kinetics.parameters),
            Record(results),
        )
