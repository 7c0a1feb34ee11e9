"""The one stage of a lake's run: heat, mixing, flows, ice and water quality together."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.errors import RunError
from ch2d.inputs.lake.column import build_column
from ch2d.notices import notify
from ch2d.simulation.lake.output import LakeOutput
from ch2d.simulation.stage import Outputs, State, Stopwatch
from ch2d.storage.budget_file import write_budget
from ch2d.text import iso_time
from icm.column.engine import ColumnFailure

# One stretch of work covers about this many layers times steps times rows, a second's worth,
# and holds no more samples than this.
STRETCH_WORK, STRETCH_SAMPLES = 4e6, 2e6


class LakeStage:
    """See `ch2d.simulation.stage.Stage`."""

    name = "lake"

    def __init__(self, case: Case, kinetics: Any = None) -> None:
        self._case = case
        self._column, self._quality = build_column(case, kinetics)
        self._output = LakeOutput(case, self._column)
        self._layers = self._column.volumes.volume.size
        self._watch = Stopwatch()
        self._written = 0

    def output_bytes(self) -> int:
        return self._output.size()

    def start(self, outputs: Outputs, saved: State | None) -> None:
        self._folder = outputs.folder
        self._output.open(outputs.folder, outputs.stations, create=saved is None)
        if saved is not None:
            self._column.restore(saved)
            self._written = int(saved["written"])
            self._watch = Stopwatch(float(saved["seconds"]))

    def advance(self) -> float:
        column, output = self._column, self._output
        if times := list(output.times[self._written : self._stretch_end()]):
            try:
                with self._watch.running():
                    samples = column.advance(times, output.depths)
            except ColumnFailure as failure:
                raise RunError(
                    f"The lake failed at {iso_time(self._case.start_seconds + failure.time)}:"
                    f" {failure}. Check the weather, flows and loads about then, or try a shorter"
                    " time.step."
                ) from None
            output.write(np.array(times), samples)
            self._written += len(times)
        return self._written / output.times.size

    def checkpoint(self) -> State:
        self._output.flush()
        progress = {"written": np.array(self._written), "seconds": np.array(self._watch.seconds)}
        return self._column.state() | progress

    def close(self, complete: bool) -> None:
        self._output.close(complete)
        if complete:
            write_budget(self._folder / "budget.csv", self._column.budget())
            for name, volume in self._shortfalls().items():
                notify(f"'{name}' asked for {volume:,.0f} m3 more than the lake could give it.")

    def summary(self) -> dict[str, Any]:
        budget = self._column.budget()
        errors = budget.errors()
        summary = {
            "wet_cells": self._layers,
            "steps": {"flow": 0, "quality": self._column.steps},
            "seconds": {"flow": 0.0, "quality": self._watch.seconds},
            "volume_error": errors.pop("water"),
            "mass_error": errors,
            "column": asdict(self._column.model),
        }
        if shortfalls := self._shortfalls():
            summary["shortfall"] = shortfalls
        return summary | self._quality.summarize(budget)

    def _shortfalls(self) -> dict[str, float]:
        least = 1e-9 * self._column.grid.capacity
        return {name: volume for name, volume in self._column.shortfalls.items() if volume > least}

    def _stretch_end(self) -> int:
        """One past the last output time of the next stretch. It does not affect the results."""
        column, output = self._column, self._output
        rows = len(column.names) + len(column.reactor.derived)
        span = STRETCH_WORK / (self._layers * rows) * min(column.model.step or 3600.0, 3600.0)
        if self._case.output.checkpoints:
            span = min(span, self._case.output.checkpoints)
        by_work = int(np.searchsorted(output.times, column.time + span, side="right"))
        by_memory = self._written + int(STRETCH_SAMPLES / (output.depths.size * (rows + 2)))
        return max(min(by_work, by_memory), self._written + 1)
