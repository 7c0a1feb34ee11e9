"""What the bed of each region gains in a study's runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ch2d.analysis.siltation import siltation
from ch2d.workflows.study.record import BayRecord
from grids.basics import DAY
from grids.curvilinear import Flags


def siltation_rows(record: BayRecord, shared: Flags) -> Iterator[dict[str, Any]]:
    """After the spin-up, over the water that every alternative has."""
    quality = record.result.quality
    if quality is None or "bed_change" not in quality:
        return
    change = quality["bed_change"]
    rise = np.asarray(change[-1] - change[-record.times.size - 1], np.float64)
    days = (quality["time"][-1] - quality["time"][-record.times.size - 1]) / np.timedelta64(1, "D")
    for region, cells in record.regions().items():
        if (cells := cells & shared).any():
            area = record.grid.water_area[cells]
            yield {"region": region} | siltation(rise[cells], area, float(days) * DAY)
