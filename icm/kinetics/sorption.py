"""Contaminants in a lake, which fall with the mud that holds them and pass into the air."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grids.basics import Floats
from icm.kinetics import layout as at
from icm.kinetics.arithmetic import exp
from icm.kinetics.integration import inner
from icm.kinetics.layout import Integers, Tables
from icm.kinetics.volatility import air_film, air_water_ratio, transfer_velocity, water_film

# What follows the partition onto each row, in a row of `Tables.sorption`.
_ROW, _PROCESS, _UNSORBED, _MOLAR_MASS, _RATIO, _ENERGY, _VELOCITY, _AIR = range(-8, 0)


@dataclass(frozen=True)
class Sorption:
    """The fields are those of `icm.mud.materials.Contaminant`."""

    partition: Mapping[str, float]
    bound_in_water: float
    molar_mass: float
    air_water_ratio: float
    henry_energy: float
    volatilisation: float
    air: float


def tabulate(sorbing: Mapping[str, Sorption], names: Sequence[str], process: int) -> Floats:
    """`process` is where volatilisation is booked."""
    rows = [
        [
            *(item.partition.get(other, 0.0) for other in names),
            *(names.index(name), process, 1 + item.bound_in_water, item.molar_mass),
            *(item.air_water_ratio, item.henry_energy, item.volatilisation, item.air),
        ]
        for name, item in sorbing.items()
    ]
    return np.array(rows, np.float64).reshape(-1, len(names) - _ROW)


@inner
def sorb(
    tables: Tables,
    concentration: Floats,
    water: Floats,
    zones: Integers,
    wind: float,
    open_time: float,
    falls: Floats,
    booked: Floats,
) -> None:
    """Set each contaminant's `falls`, and let the top layer meet the air for `open_time`."""
    for number in range(tables.sorption.shape[0]):
        own = tables.sorption[number]
        row, whole = int(own[_ROW]), 1.0
        for n in range(zones.size - 1, -1, -1):
            whole, falling = own[_UNSORBED], 0.0
            for mud in range(tables.rows.shape[0]):
                bound, column = (
                    own[mud] * max(concentration[mud, n], 0.0),
                    tables.rows[mud, at.SINKING],
                )
                whole += bound
                if column >= 0:
                    falling += bound * tables.settings[zones[n], column]
            falls[row, n] = falling / whole
        ratio = air_water_ratio(own[_RATIO], own[_ENERGY], water[at.TEMPERATURE, 0])
        velocity, mass = own[_VELOCITY], own[_MOLAR_MASS]
        if velocity < 0:
            speed = wind * tables.settings[zones[0], at.WIND_FACTOR]
            films = water_film(speed, 0.0, 1.0) * mass**-0.25, air_film(speed) * mass ** (-1 / 3)
            velocity = transfer_velocity(films[0], films[1], ratio)
        turnover = velocity * open_time * water[at.TOP_AREA, 0] / (water[at.VOLUME, 0] * whole)
        balanced = whole * own[_AIR] / ratio if own[_AIR] > 0 else 0.0
        change = (balanced - concentration[row, 0]) * (1 - exp(-turnover))
        concentration[row, 0] += change
        booked[int(own[_PROCESS]), row] += change * water[at.VOLUME, 0]
