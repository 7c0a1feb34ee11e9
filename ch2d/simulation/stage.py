"""What the driver asks of each stage of a run: flow, water quality, or a lake."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ch2d.storage.station_file import StationFile
from icm.compiler.watching import compiling_times

State = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Outputs:
    """Where a stage writes. The driver looks after the station file across checkpoints."""

    folder: Path
    stations: StationFile


class Stage(Protocol):
    """A stage's constructor reads and checks its inputs, and neither compiles nor writes."""

    name: str

    def output_bytes(self) -> int:
        """About how much the stage will write."""

    def start(self, outputs: Outputs, saved: State | None) -> None:
        """Create the output files or, given what `checkpoint` returned, reopen them."""

    def advance(self) -> float:
        """Do a short stretch of work and write it. Returns the share done, exactly 1 at the end.

        Raises `RunError` if the solution fails.
        """

    def checkpoint(self) -> State:
        """Flush the output files, and return all that is needed to go on to the same bits."""

    def close(self, complete: bool) -> None:
        """Close the files. Called after any `start`, also one that failed."""

    def summary(self) -> dict[str, Any]:
        """The finished stage's entries for `summary.json`. Nested tables are merged."""


class Stopwatch:
    """Sums the time spent stepping, leaving out the compiling and loading of kernels."""

    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds = seconds

    @contextmanager
    def running(self) -> Iterator[None]:
        with compiling_times() as compiling:
            start = time.perf_counter()
            yield
            elapsed = time.perf_counter() - start
        self.seconds += max(elapsed - sum(compiling), 0.0)


def output_times(duration: float, interval: float, *, with_end: bool) -> NDArray[np.float64]:
    """Seconds since the start: 0 and each multiple of `interval`, and the end if asked for.

    Times are rounded to the microsecond, so that equal times of two schedules are the same number.
    """
    times = np.round(np.arange(int(duration / interval + 1e-9) + 1) * interval, 6)
    if duration - times[-1] < 1e-5:
        times[-1] = duration
    elif with_end:
        times = np.append(times, duration)
    return times
