"""What a case's `bed = "diagenesis"` asks of its kinetics."""

from typing import Any

from ch2d.inputs.quality.names import Names
from ch2d.inputs.quality.settings import Request
from ch2d.notices import doubt, notify
from grids.basics import DAY
from icm.kinetics.diagenesis.bed import Bed
from icm.kinetics.diagenesis.parameters import COUPLINGS
from icm.kinetics.diagenesis.records import ELEMENTS

_SEASONS = 300 * DAY


def without_fixed_fluxes(names: Names) -> dict[str, Request]:
    """The settings that stop the set's own bed."""
    assert names.kinetics is not None
    section, replaced = names.section, COUPLINGS[names.kinetics.name].replaces
    if unused := [name for name in replaced if name in section.parameters]:
        notify(f"The bed computes its own fluxes, in place of the case's {', '.join(unused)}.")
    if held := [
        name for name, item in names.constituents.items() if item.settles and name in names.given
    ]:
        doubt(
            f"what settles of the given {', '.join(held)} does not reach the bed. Carry it, or "
            "add it to bed_carbon_supply, bed_nitrogen_supply and bed_phosphorus_supply."
        )
    period = min(section.bed_spin_up.period or _SEASONS, names.case.duration)
    if period < _SEASONS and names.case.time.start_from is None:
        notify(
            f"The bed is brought into balance with {period / DAY:.3g} days as if they lasted for "
            "ever. A real bed also holds what the other seasons bring."
        )
    declared = {item.name: item for item in names.kinetics.parameters}
    return {name: Request("quality.bed", declared[name], 0.0) for name in replaced}


def spin_up_summary(bed: Bed | None) -> dict[str, Any]:
    if bed is None or not bed.spin_up[0] > 0:
        return {}
    repeats, *imbalance = bed.spin_up.tolist()
    return {"repeats": round(repeats), "imbalance": dict(zip(ELEMENTS, imbalance, strict=True))}
