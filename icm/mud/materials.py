"""The properties of mud and contaminants, in grams, metres and seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import DAY, Floats

GRAIN_DENSITY = 2.65e6
"""g/m3."""


@dataclass(frozen=True)
class MudClass:
    name: str
    settling: float
    critical_stress: float = np.inf
    erosion_rate: float = 0.0
    """M in M (stress / critical_stress - 1)."""
    deposition_stress: float = np.inf
    floc_exponent: float = 0.0
    floc_concentration: float = 1.0
    """The total of all classes at which `settling` holds."""
    dry_density: float = 5e5


@dataclass(frozen=True)
class Contaminant:
    name: str
    partition: tuple[float, ...]
    """Kd for each class, m3/g."""
    bound_in_water: float = 0.0
    bound_in_bed: float = 0.0
    """Each is what dissolved carbon holds, as a multiple of the free concentration."""
    exchange: float = 0.0
    """The velocity between pore water and the water above."""
    diffusion: float = 0.0
    """In the bed, for its whole area."""
    decay: float = 0.0
    bed_decay: float = 0.0
    molar_mass: float = 300.0
    air_water_ratio: float = 0.0
    """Henry's constant over RT at 25 degC."""
    henry_energy: float = 0.0
    """J/mol."""
    volatilisation: float = -1.0
    """A velocity, or negative for one that follows wind, current and temperature."""
    air: float = 0.0
    """The gas's concentration in the air."""


@dataclass(frozen=True)
class Mixing:
    mixed_depth: float = 0.05
    bioturbation: float = 1e-3 / (365.25 * DAY)
    consolidation: float = np.inf
    """The time in which loose mud joins the layer beneath it."""


class Materials(NamedTuple):
    """The same as the kernels take them."""

    classes: NDArray[Any]
    contaminants: NDArray[Any]
    partition: Floats
    """[contaminant, class], m3/g."""
    capacity: Floats
    """The same in the bed, where each gram also has its pore water."""
    bulk: Floats
    """m3 of bed for each gram of a class."""

    @classmethod
    def of(cls, classes: Sequence[MudClass], contaminants: Sequence[Contaminant]) -> "Materials":
        bulk = np.array([1 / item.dry_density for item in classes])
        partition = np.reshape([item.partition for item in contaminants], (-1, len(classes)))
        dissolved = np.array([1 + item.bound_in_bed for item in contaminants])
        capacity = partition + np.outer(dissolved, bulk - 1 / GRAIN_DENSITY)
        records = _records(MudClass, classes), _records(Contaminant, contaminants)
        return cls(*records, partition.astype(np.float64), capacity, bulk)


def _records(kind: Any, items: Sequence[Any]) -> NDArray[Any]:
    names = [field.name for field in fields(kind) if field.type is float]
    rows = [tuple(getattr(item, name) for name in names) for item in items]
    return np.array(rows, [(name, np.float64) for name in names])
