"""Faecal bacteria, which die of warmth, salt and sunlight (Mancini 1978)."""

from typing import Any

from grids.basics import Floats
from icm.kinetics.arithmetic import exp
from icm.kinetics.declaration import Kinetics, Parameter
from icm.kinetics.integration import inner
from icm.kinetics.layout import Integers
from icm.kinetics.processes import warming
from icm.kinetics.surface import ALBEDO

LANGLEY_AN_HOUR = 11.63  # W/m2

PARAMETERS = (
    Parameter("decay", 0.8, "d-1", "Death in dark fresh water at 20 °C", limits=(0, 500)),
    Parameter("salt_decay", 0.02, "d-1", "Added for each g/kg of salt"),
    Parameter("theta", 1.07, "1", "Temperature coefficient of both", limits=(0.8, 1.5)),
    Parameter("light_decay", 1 / LANGLEY_AN_HOUR, "m2 W-1 d-1", "Added for each W/m² of sunshine"),
    Parameter("attached", 0.2, "1", "Share that is attached to solids", limits=(0, 1)),
    Parameter("settling", 1.0, "m d-1", "Fall of that share", limits=(0, 4000)),
)
DECAY, SALT_DECAY, THETA, LIGHT_DECAY, ATTACHED = range(5)


@inner
def die_off(
    counts: Floats,
    settings: Floats,
    first: int,
    zones: Integers,
    cells: Any,
    extinction: Floats,
    step: float,
    change: Floats,
) -> None:
    """`first` is the column of `settings` at which their `PARAMETERS` start."""
    for n in range(cells.size):
        cell, own = cells[n], settings[zones[n], first:]
        optical_depth = max(extinction[n] * cell.thickness, 1e-6)
        # The coefficient is for sunshine as it is measured, above the water.
        sunshine = cell.light / (1 - ALBEDO) * (1 - exp(-optical_depth)) / optical_depth
        rate = (own[DECAY] + own[SALT_DECAY] * cell.salinity) * warming(
            own[THETA], cell.temperature
        )
        before = counts[n]
        after = before * exp(-(rate + own[LIGHT_DECAY] * sunshine) * step)
        counts[n] = after if abs(after) > 1e-100 else 0.0
        change[n] = counts[n] - before


def _light_alone(c: Any, p: Any, cell: Any, out: Any) -> None:
    out.light_extinction = p.background_extinction + cell.dimming


PLAIN_WATER = Kinetics(
    "none",
    (),
    (Parameter("background_extinction", 1.0, "m-1", "Light extinction of the water"),),
    (),
    _light_alone,
    description="Temperature and light, for bacteria in a case that names no kinetics.",
)
