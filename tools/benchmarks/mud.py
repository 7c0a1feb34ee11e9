"""What mud costs beside the eleven-variable kinetics, and what a particle's step costs.

Both run on the dredging example's grid and currents, through the two days of its storm.
"""

import logging
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ch2d
from benchmarks.yardstick import Row, yardstick
from icm.bay import BayQuality
from icm.drift.cloud import Cloud

STEPS, REPEATS = 2 * 96, 3
STORM = {"time.start": "1983-07-16T00:00:00Z", "time.end": "1983-07-18T00:00:00Z"}
QUIET = dict.fromkeys(["sediment.dredge", "sediment.effluent", "station"]) | {"output.maps": "2 d"}
THIRD_CLASS = {"settling": "1 mm/s", "critical_stress": 0.2, "erosion_rate": 0.02, "bed": 500}
RELEASE = {"name": "all", "region": "kidney_island", "count": 10_000, "windage": 0.01}


def rows() -> Iterator[Row]:
    logging.getLogger("ch2d").setLevel(logging.ERROR)
    wind = {"times": ["0 h", "12 h", "24 h", "36 h", "48 h"], "values": [4, 14, 14, 4, 3]}
    weather = {"wind_speed": wind, "wind_from_direction": 35, "air_temperature": 24}
    case = ch2d.load_case("dredging", STORM | QUIET | {"weather": weather, "particles": None})
    bare = case.with_settings({"sediment": None, "boundary.*.concentration": None})
    cases = {
        "mud": case.with_settings({"sediment.class.sand": THIRD_CLASS | {"organic_carbon": 0.01}}),
        "kinetics": bare.with_settings({"quality.kinetics": "icm"}),
        "particles": bare.with_settings({"quality": None, "particles.release": [RELEASE]}),
    }
    with tempfile.TemporaryDirectory() as folder:
        flows = Path(folder) / "flows"
        with ch2d.run(case, out=flows, only="flow", report=False) as result:
            cells = result.summary["wet_cells"]
        mud, kinetics = (
            _time_in(BayQuality, "_react", cases[name], flows)[0] for name in ("mud", "kinetics")
        )
        drifting, summary = _time_in(Cloud, "advance", cases["particles"], flows)
    per_step = 1 / (cells * STEPS * yardstick())
    yield Row("Three classes and a PCB, with waves", mud * per_step, "Y per cell and step")
    yield Row("The icm kinetics on the same cells", kinetics * per_step, "Y per cell and step")
    yield Row("Mud over kinetics", mud / kinetics, "times", at_most=1.0)
    cost = drifting / summary["steps"]["particles"] / yardstick()
    yield Row("A particle's step, with windage and a random walk", cost, "Y", at_most=3.0)


def _time_in(owner: type, method: str, case: ch2d.Case, flows: Path) -> tuple[float, Any]:
    """The least processor time that a run spends in one method, and the run's summary."""
    original = getattr(owner, method)
    totals: list[float] = []

    def timed(*arguments: Any) -> None:
        start = time.process_time()
        original(*arguments)
        totals[-1] += time.process_time() - start

    with patch.object(owner, method, timed):
        for _ in range(REPEATS):
            totals.append(0.0)
            out = flows.with_name("out")
            with ch2d.run(case, out=out, flows=flows, overwrite=True, report=False) as result:
                summary = result.summary
    return min(totals), summary
