"""Taking over the state that another column ended with."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icm.column import records as r
from icm.column.stepping import State

_ACCOUNTS = "time steps reacted_until by_wind by_convection by_shear to_lifting to_turbulence"
Arrays = Mapping[str, NDArray[Any]]


def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Records are matched by the names of their fields."""
    for field in source.dtype.names or (...,):
        target[field] = source[field]


def take_over(state: State, labels: Arrays, saved: Arrays) -> None:
    """Rows and flows are matched by name. A new row keeps its first profile."""
    basin = labels["basin"]
    if saved["basin"].shape != basin.shape or not np.allclose(saved["basin"], basin, rtol=1e-9):
        raise ValueError("its hypsograph differs")
    count = int(saved["lake"]["count"][0])
    if count >= state.layers.size - 1:
        raise ValueError("its layers were much thinner")

    first, layers = state.layers[: state.lake["count"][0]], saved["layers"][:count]
    here, there = (each["top"][0] - each["top"] + each["thickness"] / 2 for each in (layers, first))
    earlier = {name: row for row, name in enumerate(saved["row_names"])}
    kept = [row for row, name in enumerate(labels["row_names"]) if name in earlier] + [r.WATER]
    old = [earlier[name] for name in labels["row_names"] if name in earlier] + [r.WATER]
    profiles = [np.interp(here, there, row[: first.size]) for row in state.values]
    state.values[:] = 0.0
    state.values[:, :count] = profiles
    state.values[kept[:-1], :count] = saved["values"][old[:-1], :count]
    state.layers[:] = np.zeros((), r.LAYER)
    copy_into(state.layers[: count + 1], saved["layers"][: count + 1])
    copy_into(state.lake, saved["lake"])
    for field in _ACCOUNTS.split():
        state.lake[field] = 0
    if saved["layers"].size != state.layers.size:
        state.lake["stale"] = count - 1  # The wanted thickness may differ.
    state.sediment[:] = saved["sediment"]
    state.frozen[:] = 0.0
    state.frozen[kept] = saved["frozen"][old]

    flows = list(labels["flow_names"])
    for number, name in enumerate(saved["flow_names"]):
        parcel = np.zeros_like(state.frozen)
        parcel[kept] = saved["transit"][number, old]
        if name in flows:
            now = flows.index(name)
            state.transit[now], state.released[now, kept] = parcel, saved["released"][number, old]
            for field in ("travel_time", "discharge", "entry_depth"):
                state.flows[field][now] = saved["flows"][field][number]
        elif parcel[r.WATER] > 0:
            # The river is gone, and what it had under way joins the deepest layer.
            before = state.layers["volume"][count - 1]
            after = state.layers["volume"][count - 1] = before + parcel[r.WATER]
            state.values[:, count - 1] = (before * state.values[:, count - 1] + parcel[:-1]) / after
            state.lake["stale"] = count - 1
