"""The cost of transport with eleven constituents, the limiter and dispersion.

Each figure includes planning the interval. A step is that of the average cell, since cells take
steps of their own length.
"""

import json
import re
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import netCDF4
import numba
import numpy as np
import tomli_w

import ch2d
from benchmarks import sloping_basin as basin
from benchmarks.release import ROOT, release, run_python
from benchmarks.yardstick import Row, best_time, yardstick
from grids.basics import Floats
from grids.curvilinear import CurvilinearGrid, corners
from icm.transport import quickest
from icm.transport.horizontal import Flows, HorizontalTransport, Inputs
from icm.transport.mesh import Mesh

CONSTITUENTS = 11
DYES = {f"dye_{number}": 1.0 + number for number in range(CONSTITUENTS)}
PER_STEP = "Y per cell, constituent and step"


class Gyre:
    """Patchy constituents in a flow that circles a closed grid, an interval at a time."""

    def __init__(self, grid: CurvilinearGrid, stream: Floats, interval: float, threads: int = 1):
        volume = np.nan_to_num(-grid.bed_elevation * grid.area)
        along_i, along_j = np.diff(stream, axis=0), -np.diff(stream, axis=1)
        self.flows = Flows(interval, volume, volume, along_i, along_j, np.zeros(0))
        mesh = Mesh(grid)
        patchy = np.random.default_rng(0).random((CONSTITUENTS, mesh.cells))
        self.transport = HorizontalTransport(
            mesh, patchy, volume[grid.water], dispersion=1.0, threads=threads
        )
        self.advance()
        self.updates = self.transport.steps * mesh.cells * CONSTITUENTS

    def advance(self) -> None:
        self.transport.set_flows(self.flows)
        self.transport.advance(self.flows.duration, Inputs(*np.zeros((3, 0, CONSTITUENTS))))

    def cost(self, repeats: int) -> float:
        return best_time(self.advance, repeats) / self.updates


def gyre_in_the_basin(fineness: int, interval: float, threads: int = 1) -> Gyre:
    """In 5,000 cells times the square of `fineness`."""
    grid = _basin_grid(fineness)
    along, across = grid.x_node / basin.LENGTH, grid.y_node / basin.WIDTH
    return Gyre(grid, 1500 * np.sin(np.pi * along) * np.sin(np.pi * across), interval, threads)


def _basin_grid(fineness: int) -> CurvilinearGrid:
    x, y = basin.nodes(fineness)
    return CurvilinearGrid(x, y, basin.bed_elevation(corners(x).mean(axis=-1)))


def basin_case(folder: Path) -> ch2d.Case:
    """Two days of the sloping basin with its river, tide and wind."""
    grid = _basin_grid(1)
    with netCDF4.Dataset(folder / "grid.nc", "w") as plain:  # which every release reads
        for name, length in zip("ji", grid.shape, strict=True):
            plain.createDimension(name, length)
            plain.createDimension(f"{name}_node", length + 1)
        for name in ("x_node", "y_node"):
            plain.createVariable(name, "f8", ("j_node", "i_node"))[:] = getattr(grid, name)
        plain.createVariable("bed_elevation", "f8", ("j", "i"))[:] = grid.bed_elevation
    tide = {"amplitude": basin.TIDE.amplitude, "period": basin.TIDE.period, "phase": 90}
    banks = [[0, y] for y in basin.RIVER_BANKS]
    tables = {
        "time": {"start": "2022-06-01T00:00:00Z", "end": "2022-06-03T00:00:00Z"},
        "site": {"latitude": 44.55},
        "grid": {"file": "grid.nc"},
        "weather": {"wind_stress": [0, basin.WIND_STRESS]},
        "boundary": [
            {
                "name": "sea",
                "line": [[basin.LENGTH, y] for y in (0, basin.WIDTH)],
                "harmonics": [tide],
            },
            {"name": "river", "line": banks, "discharge": basin.RIVER, "concentration": DYES},
        ],
        "quality": {"tracers": list(DYES)},
        "station": [{"name": name, "at": at} for name, at in basin.STATIONS.items()],
    }
    case = folder / "case.toml"
    case.write_text(tomli_w.dumps(tables), encoding="utf-8")
    return ch2d.load_case(case)


def green_bay_case() -> ch2d.Case:
    """Two days of storm at the lowest lake level, when cells dry."""
    settings = {
        "time.start": "1983-07-22T18:00:00Z",
        "time.end": "1983-07-24T18:00:00Z",
        "boundary.bay.water_level": {"file": "seiche_extreme.csv", "offset": "0.13 ft"},
        "weather.file": "weather_extreme.csv",
        "boundary.bay.concentration": {},
        "boundary.east.concentration": {},
        "boundary.fox.concentration": DYES,
        "source": [],
        "quality": {"tracers": list(DYES)},
    }
    return ch2d.load_case("green_bay", settings)


def cost_in_a_run(case: ch2d.Case, folder: Path) -> float:
    """By the steps and seconds of `summary.json`."""
    flows = ch2d.run(case, folder / "flow", only="flow", overwrite=True, report=False).folder
    costs = []
    for _ in range(5):
        summary = ch2d.run(case, folder / "run", flows=flows, overwrite=True, report=False).summary
        updates = summary["steps"]["quality"] * summary["wet_cells"] * CONSTITUENTS
        costs.append(summary["seconds"]["quality"] / updates)
    return min(costs)


def _seconds_in_the_basin(package: Path) -> float:
    """Those of transport in a whole run, each release with its own default dispersion."""
    with tempfile.TemporaryDirectory() as scratch:
        basin_case(Path(scratch))
        runs = "[ch2d.run('case.toml', str(k), report=False) for k in range(5)]"
        code = f"import ch2d; print([run.summary['seconds']['quality'] for run in {runs}])"
        return min(json.loads(run_python(package, Path(scratch), "-c", code)))


def awkward_bay() -> Gyre:
    """Skewed cells from 20 m to 800 m, two thirds of them land, with a thin wall."""
    sizes = 20 * 40 ** np.abs(np.linspace(-1, 1, 121)) ** 2
    x, y = np.meshgrid(np.cumsum(sizes), np.cumsum(sizes))
    u, v = np.meshgrid(np.linspace(-1, 1, 121), np.linspace(-1, 1, 121))
    inside = np.maximum(1 - (u / 0.9) ** 2 - ((v - 0.4 * np.sin(3 * u)) / 0.45) ** 2, 0)
    wall = np.zeros((120, 121), bool)
    wall[50:70, 30] = True
    inside[50:71, 30] = inside[50:71, 30].mean()
    most = np.maximum.reduce([inside[1:, 1:], inside[1:, :-1], inside[:-1, 1:], inside[:-1, :-1]])
    bed = np.where(most > 0, -0.5 - 5 * most, np.nan)
    return Gyre(CurvilinearGrid(x + 0.3 * y, y, bed, closed_i=wall), 600 * inside**2, 3600.0)


def vector_instructions() -> float:
    """How many of the flux kernel's arithmetic instructions work on whole vectors."""
    kernel = cast(Any, quickest._find_fluxes)
    # Cached kernels keep no listing, so compile a copy.
    copy = numba.njit(error_model="numpy")(kernel.py_func)
    table, line = np.zeros((1, 12)), np.zeros(1)
    copy(np.zeros((0, 3), np.uint32), table, 1.0, line, True, table, line, table)
    listing = copy.inspect_asm(copy.signatures[0])
    packed = len(re.findall(r"\bv?(?:add|sub|mul|min|max)pd\b|\bf(?:add|sub|mul)\b.*\.2d", listing))
    return float(packed)


def _seconds(gyre: Gyre) -> list[float]:
    """One interval by the wall clock, and in the processor time of the calling thread.

    That thread also does all the work that is not shared, so its time is the wall clock's on an
    idle machine.
    """
    started = np.array([time.perf_counter(), time.thread_time()])
    gyre.advance()
    return list([time.perf_counter(), time.thread_time()] - started)


def rows() -> Iterator[Row]:
    unit = yardstick()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, case in (
            ("the sloping basin", basin_case(folder)),
            ("Green Bay", green_bay_case()),
        ):
            cost = cost_in_a_run(case, folder)
            yield Row(f"Transport, a run of {name}", cost / unit, PER_STEP, at_most=0.5)
    ratio = _seconds_in_the_basin(ROOT) / _seconds_in_the_basin(release())
    yield Row("Transport in the sloping basin, over the release's time", ratio, "")
    small = gyre_in_the_basin(1, 3600.0).cost(30)
    yield Row("Transport, gyre in the sloping basin", small / unit, PER_STEP, at_most=0.5)
    awkward = awkward_bay().cost(30)
    yield Row("Transport, skewed bay with land and walls", awkward / unit, PER_STEP, at_most=0.5)
    yield Row("Transport, flux kernel", vector_instructions(), "vector instructions", at_least=10)

    tracemalloc.start()
    alone = gyre_in_the_basin(10, 600.0)
    alone.advance()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = alone.transport.mesh.cells
    yield Row("Transport, 500,000 cells, memory", peak / cells, "bytes per cell", at_most=1500)
    shared = gyre_in_the_basin(10, 600.0, threads=2)
    shared.advance()
    one, two = np.min([[_seconds(alone), _seconds(shared)] for _ in range(4)], axis=0)
    large = one[1] / alone.updates
    yield Row("Transport, 500,000 cells", large / small, "times the basin's cost", at_most=2)
    for clock, gain in zip(("wall clock", "busier thread's time"), one / two, strict=True):
        yield Row(f"Transport, two threads, by {clock}", gain, "times one thread", at_least=1.6)
    differing = np.count_nonzero(alone.transport.concentration != shared.transport.concentration)
    yield Row("Transport, two threads against one", float(differing), "values differ", at_most=0)
