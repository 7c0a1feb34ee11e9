"""Measurements to draw beside a run's series, read and matched as `ch2d skill` does."""

from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.options import ReadOptions
from ch2d.workflows.skill.model import load_model
from ch2d.workflows.skill.observations import as_list, choose, read_for

_OUR_NAMES = {"current_speed": "speed"}


def describe_observations(run: Path, sources: Any, options: ReadOptions) -> list[dict[str, Any]]:
    """One series for each station and variable. A mean stands at the middle of its period."""
    model = load_model(run)
    table, faults = read_for(model, as_list(sources), options, None, None)
    if faults:
        raise InputError("\n".join(faults))
    table = choose(table, None, None)
    table = table.assign(time=table["time"] + table["period"] / 2).sort_values("time")
    first, last = model.span
    table = table[table["time"].between(first, last) & np.isfinite(table["value"])]
    if table.empty:
        notify("No observation lies within the run's period, so none is shown.")
    series = []
    for (observed, variable), rows in table.groupby(["station", "variable"]):
        if (station := model.station_for(observed)) is None:
            known = ", ".join(f"'{name}'" for name in model.stations)
            notify(f"Observations at '{observed}' are not shown: the run's stations are {known}.")
            continue
        series.append(
            {
                "station": station,
                "variable": _OUR_NAMES.get(variable, variable),
                "times": rows["time"].tolist(),
                "values": rows["value"].tolist(),
                "depths": [None if np.isnan(depth) else depth for depth in rows["depth"].tolist()],
            }
        )
    return series
