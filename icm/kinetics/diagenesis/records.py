"""What is kept for each patch of bed, and the tables that the compiled exchange takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grids.basics import Floats
from icm.compiler.lanes import BATCH
from icm.kinetics.diagenesis.parameters import PARAMETERS

ELEMENTS = ("carbon", "nitrogen", "phosphorus")
CLASSES = ("labile", "refractory", "inert")
SOLUTES = ("ammonium", "nitrate", "phosphate", "sulfide")

LEDGER = {
    "carbon": ("settled", "supplied", "buried", "respired", "bubbled", "released"),
    "nitrogen": ("settled", "supplied", "buried", "denitrified", "released"),
    "phosphorus": ("settled", "supplied", "buried", "released"),
}

STATE_FIELDS = (
    # Into the water, in g/m2/s, in the order of `BedTables.rows`.
    *("oxygen_flux", "ammonium_flux", "nitrate_flux", "phosphate_flux", "reduced_flux"),
    *("gas_flux", "denitrification"),
    # The demand over the water's oxygen, m/s, and how far it is from closing the balance.
    *("transfer", "misfit"),
    # Held in the anoxic layer, g/m3.
    *(f"{kind}_{element}" for element in ELEMENTS for kind in CLASSES),
    *SOLUTES,
    # The animals' stress, as a share of the most that there can be.
    *("stress", "worst_stress"),
    # Since the run began: how often each store has been renewed, and what the bed gained, g/m2.
    *(f"{name}_turnover" for name in (*CLASSES, "ammonium", "phosphate", "sulfide", "stress")),
    *(f"{element}_{term}" for element, terms in LEDGER.items() for term in terms),
)

ABOVE_FIELDS = (
    # The water over the patch.
    *("oxygen", "ammonium", "nitrate", "phosphate", "temperature", "salinity", "depth"),
    # The m2 of bed for each m3 of it; for oxygen, less the share that the air makes good.
    *("crowding", "oxygen_crowding"),
    # Since the last solution: seconds under water, and what has settled, g/m2.
    *("step", *ELEMENTS),
)
OXYGEN, AMMONIUM, NITRATE, PHOSPHATE, TEMPERATURE, SALINITY, DEPTH = range(7)
CROWDING, OXYGEN_CROWDING, STEP, ARRIVED = range(7, 11)
REDUCED_ROW = 4
TRANSFER, MISFIT, WORST_STRESS = map(STATE_FIELDS.index, ("transfer", "misfit", "worst_stress"))
STRESS = STATE_FIELDS.index("stress")

STATE = np.dtype([(name, np.float64) for name in STATE_FIELDS])
ABOVE = np.dtype([(name, np.float64) for name in ABOVE_FIELDS])
SETTINGS = np.dtype([(item.name.removeprefix("bed_"), np.float64) for item in PARAMETERS])
OXIDATION_RATE, OXIDATION_HALF_SATURATION = len(PARAMETERS) - 2, len(PARAMETERS) - 1

# The bed's terms in the water's budget, counted from the end of `booked`.
PROCESSES = ("bed_exchange", "oxidation_of_reduced_matter")
EXCHANGE, OXIDATION = -6, -5

# Entries of `BedTables.clock`: seconds since the last solution, and since the animals recovered.
SINCE_SOLVED, SINCE_RECOVERY = range(2)

# How a derived variable comes from a field: as it is, as a rate in the water, or from oxidation.
AS_IT_IS, AS_RATE, BY_OXIDATION = range(3)


class BedTables(NamedTuple):
    """A patch is the bed of a bay's cell or a band of a lake's. Each batch of them has one zone."""

    function: int
    """Address of the bed's function, or 0 if there is no bed."""
    first_setting: int
    rows: NDArray[np.int64]
    """The carried rows of oxygen, ammonium, nitrate, phosphate and reduced matter, or -1."""
    given: NDArray[np.int64]
    """For the first four, if they are given: their columns of the settings. Otherwise -1."""
    airing: NDArray[np.int64]
    """The settings' columns of `reaeration_factor` and `least_reaeration`, and their process."""
    holds: Floats
    """`[row, element]`: the carbon, nitrogen and phosphorus in a unit of each constituent."""
    zones: NDArray[np.int64]
    cells: NDArray[np.int64]
    """In a bay, each patch's cell; -1 where a batch has room to spare."""
    areas: Floats
    floors: Floats
    """In a lake, the area of all the bed that lies deeper than each band."""
    state: Floats
    above: Floats
    """Both are `[batch, field, patch of the batch]`."""
    clock: Floats
    shown: NDArray[np.int64]
    """For each derived variable: its row, its field, how it comes from that, and its sign."""

    @classmethod
    def none(cls) -> "BedTables":
        whole, real, batches = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0, BATCH))
        return cls(
            0, 0, whole, whole, whole, np.zeros((0, 3)), whole, whole, real, real,
            batches, batches, real, np.zeros((0, 4), np.int64),
        )  # fmt: skip
