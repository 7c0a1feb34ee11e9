"""San Francisco Bay, against release 0.1.0 in the same run. It needs the data in ../shared/data."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import tomli_w
from estuaries.gauges import DATA, case_of

from benchmarks.flow import HOUR, PER_STEP, inputs_of
from benchmarks.release import ROOT, release, time_command
from benchmarks.yardstick import Row, yardstick
from ch2d.case.saving import tables_of
from ch2d.hydro.model import FlowModel
from ch2d.notices import silenced

_RUN = ("run", "case.toml", "--out", "out", "--overwrite", "--no-report")
_FINER_GRID = ("check", "case.toml", "--set", "grid.cell_size=250")


def _folder_with_case(folder: Path) -> Path:
    folder.mkdir()
    tables = tables_of(case_of("san_francisco_bay"))
    (folder / "case.toml").write_text(tomli_w.dumps(tables), "utf-8")
    return folder


def _whole_command(scratch: Path) -> Iterator[Row]:
    packages = {_folder_with_case(scratch / "now"): ROOT}
    packages[_folder_with_case(scratch / "release")] = release()
    for folder, package in packages.items():  # compiles, and makes the grid
        time_command(package, folder, *_RUN, "--set", "time.end=2018-07-01T02:00:00Z")
    seconds = [
        [time_command(package, folder, *_RUN).processor for folder, package in packages.items()]
        for _ in range(3)
    ]
    now, before = np.min(seconds, axis=0)
    yield Row("San Francisco Bay, 17 days on 500 m cells", now, "s")
    yield Row("  over the release's time", now / before, "", at_most=0.7)
    for folder, whose in zip(packages, ("its", "the release's"), strict=True):
        summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
        step = summary["seconds"]["flow"] / summary["steps"]["flow"] / summary["wet_cells"]
        yield Row(f"  {whose} flow step", step / yardstick(), PER_STEP)


@contextmanager
def _busy_machine() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while 1: pass"]))
            stack.callback(spinner.kill)
        yield


def _finer_grid(scratch: Path, state: str) -> Iterator[Row]:
    """As users run it, with no limit on the threads of BLAS."""
    unlimited = {name: text for name, text in os.environ.items() if "NUM_THREADS" not in name}
    with patch.dict(os.environ, unlimited, clear=True):
        now, before = (
            time_command(package, _folder_with_case(scratch / f"{state}{n}"), *_FINER_GRID)
            for n, package in enumerate((ROOT, release()))
        )
    yield Row(f"Making its 250 m grid on {state} machine", now.processor, "s")
    yield Row("  over the release's time", now.processor / before.processor, "", at_most=0.5)


def _large_grid() -> Iterator[Row]:
    """A whole tide, after the first hour."""
    case = case_of("san_francisco_bay", {"grid.cell_size": 160})
    with silenced():
        grid, settings, forcing = inputs_of(case)
    cells = int(grid.water.sum())
    shared = FlowModel(grid.replace(), replace(settings, threads=2), forcing)
    shared.compile()
    tracemalloc.start()
    alone = FlowModel(grid, settings, forcing)
    alone.advance(HOUR)
    held, peak = np.divide(tracemalloc.get_traced_memory(), cells)
    tracemalloc.stop()
    shared.advance(HOUR)
    seconds, first_step = np.zeros(2), alone.steps
    for hour in range(2, 15):
        for number, model in enumerate((alone, shared)):
            start = time.perf_counter()
            model.advance(hour * HOUR)
            seconds[number] += time.perf_counter() - start
    step = seconds[0] / (alone.steps - first_step) / cells
    yield Row(f"On {cells:,} cells of 160 m, its step", step / yardstick(), PER_STEP, at_most=8)
    yield Row("  two threads", seconds[0] / seconds[1], "times one thread", at_least=1.6)
    differing = sum((mine != shared.state()[name]).sum() for name, mine in alone.state().items())
    yield Row("  two threads against one", float(differing), "values differ", at_most=0)
    yield Row(
        "  memory of the model and its tables, beside the grid",
        held,
        "bytes per cell",
        at_most=2000,
    )
    yield Row("  and the most, while it is set up", peak, "bytes per cell", at_most=2000)


def rows() -> Iterator[Row]:
    if not DATA.is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        yield from _whole_command(Path(scratch))
        yield from _finer_grid(Path(scratch), "an idle")
        with _busy_machine():
            yield from _finer_grid(Path(scratch), "a busy")
    yield from _large_grid()
