"""The cost of a flow step, with every term on.

ANUGA is installed into build/anuga on first use, unless ANUGA_PYTHON names a Python that has it.
"""

import hashlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import venv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ch2d
from benchmarks import sloping_basin as basin
from benchmarks.yardstick import Row, yardstick
from ch2d.hydro.inputs import FlowSettings, Forcing
from ch2d.hydro.model import FlowModel
from ch2d.inputs.bay import build_bay
from ch2d.inputs.flow import FlowSeries, flow_forcing, flow_settings
from ch2d.notices import silenced
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid

HERE = Path(__file__).resolve().parent
HOUR, DAY = 3600.0, 86_400.0
PER_STEP = "Y per wet cell and step"
LOW_WATER_STORM = {
    "boundary.bay.water_level": {"file": "seiche_extreme.csv", "offset": "0.13 ft"},
    "weather.file": "weather_extreme.csv",
}


def step_cost(model: FlowModel, interval: float, repeats: int) -> float:
    """The least processor time for each cell and step, over some intervals."""
    model.advance(model.time + interval)
    costs = []
    for _ in range(repeats):
        steps, start = model.steps, time.process_time()
        model.advance(model.time + interval)
        costs.append((time.process_time() - start) / (model.steps - steps))
    return min(costs) / int(model.grid.water.sum())


def inputs_of(case: ch2d.Case) -> tuple[CurvilinearGrid, FlowSettings, Forcing]:
    bay, series = build_bay(case), FlowSeries(case)
    return bay.grid, flow_settings(bay, series, 1), flow_forcing(bay, series)


def green_bay(settings: dict[str, Any]) -> FlowModel:
    with silenced():
        model = FlowModel(*inputs_of(ch2d.load_case("green_bay", settings)))
    model.compile()
    return model


def green_bay_cost(settings: dict[str, Any]) -> float:
    """The mean over all 21 days, factorisations included. Each hour is the best of three runs."""
    models, seconds = [green_bay(settings) for _ in range(3)], np.zeros((3, 21 * 24))
    for run, model in enumerate(models):
        for hour in range(21 * 24):
            start = time.process_time()
            model.advance((hour + 1) * HOUR)
            seconds[run, hour] = time.process_time() - start
    return seconds.min(axis=0).sum() / (model.steps * int(model.grid.water.sum()))


def green_bay_step_error() -> Iterator[Row]:
    """The automatic step against one of 20 s, as RMS over the second and third day."""
    automatic, fine, hours = green_bay({}), green_bay({"time.step": "20 s"}), range(25, 73)
    squares = np.zeros((3, *fine.grid.shape))
    for hour in hours:
        automatic.advance(hour * HOUR)
        fine.advance(hour * HOUR)
        squares[0] += (automatic.level() - fine.level()) ** 2
        squares[1:] += np.subtract(automatic.velocity(), fine.velocity()) ** 2
    level, east, north = 1000 * np.sqrt(squares / len(hours))
    for error, unit in ((level, "mm"), (np.hypot(east, north), "mm/s")):
        for cell, pick in (("median", np.nanmedian), ("worst", np.nanmax)):
            yield Row(f"Flow, Green Bay's step against 20 s, {cell} cell", pick(error), unit)


def at_stations(model: FlowModel) -> Floats:
    """Level and velocities, as (variable, station)."""
    cells = [model.grid.nearest_water(x, y)[0] for x, y in basin.STATIONS.values()]
    return np.array(model.sample(*np.transpose(cells))[:3])


def longest_accurate_step() -> float:
    """The longest that stays within 2 mm and 5 mm/s RMS of a 30 s step, on the second day."""

    def second_day(step: float) -> Floats:
        model, values = basin.build(*basin.nodes(), latitude=0, step=step), []
        for hour in range(25, 49):
            model.advance(hour * HOUR)
            values.append(at_stations(model))
        return np.array(values)

    accurate, fine = 30.0, second_day(30.0)
    for step in (150.0, 300.0, 450.0, 600.0, 900.0):
        error = np.sqrt(((second_day(step) - fine) ** 2).mean(axis=0))
        if error[0].max() > 0.002 or error[1:].max() > 0.005:
            break
        accurate = step
    return accurate


def anuga_python() -> Path:
    if named := os.environ.get("ANUGA_PYTHON"):
        return Path(named)
    home = HERE.parents[1] / "build" / "anuga"
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "anuga"], check=True, capture_output=True)
    return python


def against_anuga() -> Iterator[Row]:
    step = longest_accurate_step()
    yield Row("Flow, longest step within 2 mm and 5 mm/s of a 30 s step", step, "s")
    problem = {
        "length": basin.LENGTH,
        "width": basin.WIDTH,
        "bed": basin.bed_elevation(np.array([0, basin.LENGTH])).tolist(),
        "manning": basin.MANNING,
        "river": basin.RIVER,
        "river_banks": basin.RIVER_BANKS,
        "wind_stress": basin.WIND_STRESS,
        "amplitude": basin.TIDE.amplitude,
        "period": basin.TIDE.period,
        "stations": list(basin.STATIONS.values()),
        "duration": 2 * HOUR,  # its step is set by the depth, so all hours cost the same
    }
    try:
        command = [str(anuga_python()), str(HERE / "anuga_peer.py"), json.dumps(problem)]
        printed = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"ANUGA did not run: {getattr(error, 'stderr', error)}", file=sys.stderr)
        yield Row("Flow, against ANUGA (not measured)", math.nan, "times as fast", at_least=3000)
        return
    peer = json.loads(printed.splitlines()[-1])
    model = basin.build(*basin.nodes(), latitude=0, step=30.0)
    model.advance(2 * HOUR)
    apart = np.abs(at_stations(model)[0] - peer["levels"]).max()
    model = basin.build(*basin.nodes(), latitude=0, step=step)
    ours = step_cost(model, DAY, 5) * model.grid.water.size * DAY / step
    theirs = peer["seconds"] * DAY / (2 * HOUR)
    yield Row(f"Flow, a day in ANUGA {peer['version']}", theirs, "s")
    yield Row("Flow, its levels against ours after two hours", 1000 * apart, "mm")
    yield Row("Flow, against ANUGA", theirs / ours, "times as fast", at_least=3000)


def large_grid() -> Iterator[Row]:
    nodes = basin.nodes(refinement=10)
    tracemalloc.start()
    alone = basin.build(*nodes, step=10.0)
    alone.advance(10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Flow, 500,000 cells, memory", peak / 500_000, "bytes per cell", at_most=1500)
    shared, small = basin.build(*nodes, step=10.0, threads=2), basin.build(*basin.nodes())
    shared.advance(10)
    small_costs, seconds = [], []
    for _ in range(8):
        small_costs.append(step_cost(small, HOUR, 5))
        for model in (alone, shared):
            start = time.perf_counter()
            model.advance(model.time + 80)
            seconds.append(time.perf_counter() - start)
    one, two = np.reshape(seconds, (-1, 2)).min(axis=0)
    ratio = one / (8 * 500_000) / min(small_costs)
    yield Row("Flow, 500,000 cells", ratio, "times the basin's cost", at_most=2)
    quarter = step_cost(basin.build(*basin.nodes(refinement=5), step=10.0), 320, 8)
    yield Row("Flow, 125,000 cells", quarter / min(small_costs), "times the basin's cost")
    yield Row("Flow, two threads", one / two, "times one thread", at_least=1.6)
    differing = np.count_nonzero(np.array(alone.velocity()) != shared.velocity())
    yield Row("Flow, two threads against one", float(differing), "values differ", at_most=0)


def large_grid_coupled() -> Iterator[Row]:
    """The same basin by the solver that a ragged shore needs."""
    tracemalloc.start()
    model = basin.build(*basin.nodes(refinement=10), step=10.0, solver="coupled")
    model.advance(10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Flow, 500,000 cells, coupled, memory", peak / 500_000, "bytes per cell")
    yield Row("Flow, 500,000 cells, coupled", step_cost(model, 200, 3) / yardstick(), PER_STEP)


def fingerprint() -> str:
    """A checksum of the basin's state after six hours, by both solvers on a skewed grid."""
    x, y = basin.nodes()
    digest = hashlib.sha256()
    for solver in ("adi", "coupled"):
        model = basin.build(x + 0.3 * y, y, solver=solver)
        model.advance(6 * HOUR)
        digest.update(np.array([model.level(), *model.velocity()]).tobytes())
    return digest.hexdigest()


def inspect_fresh_build() -> dict[str, Any]:
    """In a process with an empty cache, so that the kernels are compiled for its processor."""
    model = basin.build(*basin.nodes())
    start = time.process_time()
    model.compile()
    seconds = time.process_time() - start
    return {"seconds": seconds, "fingerprint": fingerprint()}


def fresh_build(**environment: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as cache:
        return json.loads(
            subprocess.run(
                [sys.executable, "-m", "benchmarks.flow"],
                cwd=HERE.parent,
                env={**os.environ, "NUMBA_CACHE_DIR": cache, **environment},
                check=True,
                stdout=subprocess.PIPE,
            ).stdout
        )


def rows() -> Iterator[Row]:
    cost = step_cost(basin.build(*basin.nodes()), HOUR, 200)
    yield Row("Flow step, sloping basin", cost / yardstick(), PER_STEP, at_most=1.5)
    for name, settings in (("Green Bay", {}), ("Green Bay, storm at low water", LOW_WATER_STORM)):
        cost = green_bay_cost(settings)
        yield Row(f"Flow step, {name}", cost / yardstick(), PER_STEP, at_most=4)
    yield from green_bay_step_error()
    yield from large_grid()
    yield from large_grid_coupled()
    yield from against_anuga()
    native, plain = fresh_build(), fresh_build(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    yield Row("Flow, first compilation", native["seconds"], "s")
    differs = native["fingerprint"] != plain["fingerprint"]
    yield Row("Flow, compiled without AVX2 or FMA", float(differs), "results differ", at_most=0)


if __name__ == "__main__":
    print(json.dumps(inspect_fresh_build()))
