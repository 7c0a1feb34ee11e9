"""A bay's currents and water quality, taken over from the end of an earlier run."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ch2d.hydro.estuary.inputs import EstuaryForcing
from ch2d.hydro.inputs import FlowSettings
from ch2d.hydro.model import FlowModel
from ch2d.inputs.bay import Bay
from ch2d.notices import notify
from ch2d.simulation.continuing import earlier_state, misfit
from ch2d.simulation.stage import State
from ch2d.storage.flow_file import FlowReader
from grids.likeness import are_alike
from icm.bay import BayQuality

_ACCOUNTS = ("budget_", "time", "volume")
# Arrays with a column for each constituent. Beds are taken over whole or not at all.
_BY_CONSTITUENT = ("returning_water", "upstream_water", "waiting_load")
_BEDS = ("diagenesis_",)
_TAKEN_OVER_ALREADY = "mud_"


def identity(bay: Bay, names: Sequence[str] = ()) -> State:
    """What a later run must know to take over a stage's state."""
    return {"stage_grid": np.array(bay.grid.fingerprint()), "stage_names": np.array(names, str)}


def _earlier_on_this_grid(bay: Bay, stage: str) -> State | None:
    earlier = earlier_state(bay.case, stage)
    if earlier and not _is_this_grid(bay, str(earlier.get("stage_grid"))):
        raise misfit(bay.case, "its cells, bed or walls are not this case's")
    return earlier


def _is_this_grid(bay: Bay, fingerprint: str) -> bool:
    """Another processor may have rounded it otherwise, which the run's flow file would show."""
    assert bay.case.time.start_from is not None
    if fingerprint == bay.grid.fingerprint():
        return True
    if not (path := bay.case.time.start_from.with_name("flows.nc")).is_file():
        return False
    with FlowReader(path) as flows:
        return flows.grid.fingerprint() == fingerprint and are_alike(flows.grid, bay.grid)


def earlier_currents(bay: Bay) -> State | None:
    earlier = _earlier_on_this_grid(bay, "flow")
    if earlier is not None and not earlier:
        raise misfit(bay.case, "it ran on stored flows that went on longer, and kept no currents")
    return earlier


def flow_identity(bay: Bay, settings: FlowSettings, estuary: EstuaryForcing | None) -> State:
    faces = hashlib.sha256(bay.boundary_i.tobytes() + bay.boundary_j.tobytes()).hexdigest()
    kinds = [(boundary.sets_level, boundary.radiating) for boundary in bay.case.boundary]
    structures = [(item.name, item.kind) for item in bay.case.structure]
    return {
        **identity(bay),
        "stage_first_level": np.asarray(settings.initial_level),
        "stage_boundaries": np.array(f"{faces} {kinds} {estuary is not None}"),
        "stage_structures": np.array(f"{structures} {bay.pipes}"),
    }


def carry_currents(model: FlowModel, earlier: State, ours: State) -> None:
    boundaries, structures = (
        str(earlier[key]) == str(ours[key]) for key in ("stage_boundaries", "stage_structures")
    )
    model.carry_on(earlier, boundaries, structures)


def earlier_quality(bay: Bay, names: Sequence[str]) -> State | None:
    """The earlier state, with a notice of what does not pass from it to these constituents."""
    if (earlier := _earlier_on_this_grid(bay, "quality")) is None:
        return None
    held = earlier["stage_names"].tolist() if earlier else []
    if new := [name for name in names if name not in held]:
        notify(f"The earlier run had no {', '.join(new)}: that starts at its initial value.")
    if dropped := [name for name in held if name not in names]:
        notify(f"The earlier run's {', '.join(dropped)} is not carried on, as this case lacks it.")
    return earlier or None


def take_over(model: BayQuality, earlier: State) -> None:
    """Everything but the accounts, which begin again."""
    state, names, held = model.state(), model.reactor.names, earlier["stage_names"].tolist()
    ours = [row for row, name in enumerate(names) if name in held]
    theirs = [held.index(names[row]) for row in ours]
    fitting = {key for key in state if key in earlier and earlier[key].shape == state[key].shape}
    unfit_beds = tuple(
        bed for bed in _BEDS if any(key.startswith(bed) for key in state.keys() - fitting)
    )
    if unfit_beds:
        notify("The earlier run's bed is not like this case's, so this one starts afresh.")
    for key in fitting - {"concentration", *_BY_CONSTITUENT}:
        if not key.startswith((*_ACCOUNTS, *unfit_beds, _TAKEN_OVER_ALREADY)):
            state[key] = earlier[key]
    state["concentration"][ours] = earlier["concentration"][theirs]
    for key in _BY_CONSTITUENT:
        if key in state and len(earlier.get(key, ())) == len(state[key]):
            state[key][:, ours] = earlier[key][:, theirs]
    state["steps"] = state["steps"] * [0, 1]
    state["budget_initial"] = model.volumes.content(state["concentration"])
    model.restore(state)
    for bed in filter(None, (*model.beds, model.reactor.bed)):
        bed.begin()
