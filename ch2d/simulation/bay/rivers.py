"""Whether the rivers that let the tide out have kept their discharge."""

import numpy as np

from ch2d.hydro.estuary.arrays import LUNAR_DAY
from ch2d.inputs.bay import Bay
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import doubt, silenced
from ch2d.storage.flow_file import FlowReader

_TOLERATED = 0.2  # of the mean size of the given discharge
_SETTLING, _DAYS_JUDGED = 3 * LUNAR_DAY, 3


def question_rivers(bay: Bay, flows: FlowReader) -> None:
    """After the first three days, by weights that taper so as to leave out the tide."""
    case = bay.case
    start, end = max(flows.times[0], case.start_seconds), min(flows.times[-1], case.end_seconds)
    start += 0 if case.time.start_from else _SETTLING
    if end - start < _DAYS_JUDGED * LUNAR_DAY:
        return
    middles, spans = 0.5 * (flows.times[1:] + flows.times[:-1]), np.diff(flows.times)
    edge = np.clip(np.minimum(middles - start, end - middles) / (2 * LUNAR_DAY), 0.0, 1.0)
    weights = spans * np.sin(0.5 * np.pi * edge) ** 2
    for number, boundary in enumerate(case.boundary):
        if boundary.radiating and boundary.discharge is not None and weights.any():
            with silenced():
                given = resolve(boundary.discharge, "discharge", case, boundary.name).at(middles)
            entered = np.average(flows.net_inflows("boundary")[:, number], weights=weights)
            wanted, size = (np.average(each, weights=weights) for each in (given, np.abs(given)))
            swing = np.std(flows.net_inflows("boundary")[:, number])
            if abs(entered - wanted) > max(_TOLERATED * size, 0.01 * swing):
                doubt(
                    f"boundary '{boundary.name}' let in {entered:,.4g} m3/s on average, where "
                    f"{wanted:,.4g} was given, since its mean level was still changing. Lengthen "
                    "the run, start it with --from, or move the boundary above the tide's reach "
                    "and leave out `radiating`."
                )
