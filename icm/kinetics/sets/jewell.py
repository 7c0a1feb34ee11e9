"""`jewell`: oxygen, phosphate and organic carbon in Redfield's ratios (Jewell, appendix 10.1)."""

# ruff: noqa: E501 (the table of parameters has one line for each)

import math
from typing import Any

from icm.kinetics.arithmetic import exp, for_any_process
from icm.kinetics.declaration import Constituent, Kinetics, Parameter, Process
from icm.kinetics.processes import monod, oxygen_saturation, reaeration
from icm.variables import VARIABLES

# Grams in a mole, and so g/m3 in 1,000 µmol/L.
CARBON, PHOSPHORUS, OXYGEN = 12.011, 30.974, 31.999

CONSTITUENTS = (
    Constituent("dissolved_oxygen", 10.0, when_off=1000.0),
    Constituent("phosphate", 2e-3 * PHOSPHORUS, when_off=100.0),
    Constituent("particulate_organic_carbon", 0.2e-3 * CARBON, settles=True, deposits=False),
    Constituent("settled_carbon", settles=True, deposits=False),
)

# fmt: off
PARAMETERS = (
    Parameter("growth_rate", 0.59, "d-1", "Best growth at 0 °C", symbol="P_max"),
    Parameter("growth_warming", 0.0633, "K-1", "Its rise with temperature", symbol="10.11", limits=(0, 0.3)),
    Parameter("saturating_light", 83.7, "W m-2", "Shortwave that saturates growth (0.002 ly/s)", symbol="I_k", usual=(11.3, 113), limits=(0.1, 2000)),
    Parameter("phosphate_half_saturation", 1e-6 * PHOSPHORUS, "g m-3", "Phosphate at half the best growth (0.001 µmol/L)", symbol="K_s", usual=(2.5e-8 * PHOSPHORUS, 2.5e-6 * PHOSPHORUS), limits=(0, 1)),
    Parameter("respiration_rate", 0.04925, "d-1", "Fastest respiration and decay", symbol="R_max"),
    Parameter("oxygen_half_saturation", 0.1 * OXYGEN, "g m-3", "Oxygen at half that (100 µmol/L)", symbol="K_s,O2"),
    Parameter("carbon_settling", 1.0, "m d-1", "Fall of organic carbon", symbol="w_s", usual=(0.2, 2)),
    Parameter("resettling", 50.0, "m d-1", "Fall of settled carbon that mixing has lifted", chosen=True),
    Parameter("oxygen_per_carbon", 138 * OXYGEN / (106 * CARBON), "1", "Redfield's 138 to 106, by mass", symbol="10.9"),
    Parameter("phosphorus_per_carbon", PHOSPHORUS / (106 * CARBON), "1", "Redfield's 1 to 106, by mass", symbol="10.9"),
    Parameter("carbon_per_chlorophyll", 50.0, "1", "Mass ratio, for shading", limits=(1, 1000), chosen=True),
    Parameter("background_extinction", 0.04, "m-1", "Light extinction of the clear water", symbol="10.13", limits=(0, 100)),
    Parameter("gas_transfer", 5.0, "m d-1", "Keeps the surface near saturation", chosen=True),
)
# fmt: on

_CARBON = ("particulate_organic_carbon", "settled_carbon")
_ALL = ("particulate_organic_carbon", "phosphate", "dissolved_oxygen")
PROCESSES = (
    Process("photosynthesis", _ALL, "Growth, limited by light and phosphate"),
    Process("respiration", _ALL, "Respiration and decay, limited by oxygen"),
    Process("deposition", _CARBON, "Onto the bed"),
    Process("sediment_decay", ("settled_carbon", *_ALL[1:]), "The same decay on the bed"),
    Process("reaeration", ("dissolved_oxygen",), "Exchange with the air", exchanges=("oxygen",)),
)


@for_any_process
def _fix(out: Any, carbon: float, p: Any) -> None:
    out.particulate_organic_carbon = carbon
    out.phosphate = -p.phosphorus_per_carbon * carbon
    out.dissolved_oxygen = p.oxygen_per_carbon * carbon


def rates(c: Any, p: Any, cell: Any, out: Any) -> None:
    carbon = c.particulate_organic_carbon
    out.chlorophyll = carbon / p.carbon_per_chlorophyll
    micrograms = 1000 * out.chlorophyll
    by_algae = 0.0088 * micrograms + 0.054 * micrograms ** (2 / 3)
    out.light_extinction = p.background_extinction + by_algae + cell.dimming
    if cell.light > 0:
        # x / sqrt(1 + x²), averaged through the layer.
        optical_depth = max(out.light_extinction * cell.thickness, 1e-6)
        top = cell.light / p.saturating_light
        light = (math.asinh(top) - math.asinh(top * exp(-optical_depth))) / optical_depth
        best = p.growth_rate * exp(p.growth_warming * cell.temperature)
        growth = best * light * monod(c.phosphate, p.phosphate_half_saturation)
        _fix(out.photosynthesis, growth * carbon, p)
    decay = p.respiration_rate * monod(c.dissolved_oxygen, p.oxygen_half_saturation)
    _fix(out.respiration, -decay * carbon, p)
    out.sediment_decay.settled_carbon = -decay * c.settled_carbon
    out.sediment_decay.phosphate = p.phosphorus_per_carbon * decay * c.settled_carbon
    out.sediment_decay.dissolved_oxygen = -p.oxygen_per_carbon * decay * c.settled_carbon
    out.deposition.settled_carbon = p.carbon_settling * cell.bed * carbon
    out.deposition.particulate_organic_carbon = -out.deposition.settled_carbon

    out.oxygen_saturation = oxygen_saturation(cell.temperature, cell.salinity, cell.air_pressure)
    deficit = out.oxygen_saturation - c.dissolved_oxygen
    out.reaeration.dissolved_oxygen = reaeration(p.gas_transfer, deficit, cell)
    out.settling.particulate_organic_carbon = p.carbon_settling
    out.settling.settled_carbon = p.resettling
    out.total_phosphorus = c.phosphate + p.phosphorus_per_carbon * carbon


KINETICS = Kinetics(
    "jewell",
    CONSTITUENTS,
    PARAMETERS,
    PROCESSES,
    rates,
    description="Oxygen, phosphate and organic carbon, from Jewell's model of lake anoxia.",
    derived=[VARIABLES[name] for name in ("chlorophyll", "total_phosphorus", "oxygen_saturation")],
    elements={
        "phosphorus": {"phosphate": 1, **dict.fromkeys(_CARBON, "phosphorus_per_carbon")},
        # The oxygen that would be left if all the carbon decayed, with its sign reversed.
        "oxygen": {"dissolved_oxygen": -1, **dict.fromkeys(_CARBON, "oxygen_per_carbon")},
    },
)
