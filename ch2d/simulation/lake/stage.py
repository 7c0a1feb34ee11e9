"""The one stage of a lake's run: heat, mixing, flows, ice and water quality together."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ch2d.case.case import Case
from ch2d.errors import RunError
from ch2d.inputs.lake.column import build_column
from ch2d.notices import doubt, notify
from ch2d.simulation.continuing import earlier_state, misfit
from ch2d.simulation.lake.output import LakeOutput
from ch2d.simulation.spin_up import spin_up_bed
from ch2d.simulation.stage import Outputs, State, Stopwatch
from ch2d.storage.budget_file import write_budget
from ch2d.text import iso_time
from grids.basics import DAY
from icm.budget import Budget
from icm.column.engine import ColumnFailure, Samples
from icm.column.ports import TOLERANCE

# One stretch of work covers about this many layers times steps times rows, a second's worth,
# and holds no more samples than this.
STRETCH_WORK, STRETCH_SAMPLES = 4e6, 2e6
STRONG_HALOCLINE = 1.0  # of salinity; as stable as a summer's thermocline


class LakeStage:
    """See `ch2d.simulation.stage.Stage`."""

    name = "lake"

    def __init__(self, case: Case, kinetics: Any = None) -> None:
        self._case = case
        self._column, self._quality = build_column(case, kinetics)
        if (earlier := earlier_state(case, self.name)) is not None:
            try:
                self._column.take_over(earlier)
            except ValueError as error:
                raise misfit(case, str(error)) from None
        self._first_halocline = self._column.halocline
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
        else:
            column = self._column
            spin_up_bed(self._case, column.reactor, column, lambda until: self._run([until], [0.0]))

    def advance(self) -> float:
        output = self._output
        if times := list(output.times[self._written : self._stretch_end()]):
            output.write(np.array(times), self._run(times, output.depths))
            self._written += len(times)
        return self._written / output.times.size

    def checkpoint(self) -> State:
        self._output.flush()
        progress = {"written": np.array(self._written), "seconds": np.array(self._watch.seconds)}
        return self._column.state() | self._column.labels() | progress

    def close(self, complete: bool) -> None:
        self._output.close(complete)
        if complete:
            write_budget(self._folder / "budget.csv", *self._budgets())
            for name, volume in self._shortfalls().items():
                notify(f"'{name}' asked for {volume:,.0f} m3 more than the lake could give it.")
            for name, days in self._days_off_target().items():
                notify(
                    f"'{name}' missed its temperature by over {TOLERANCE:g} °C for {days:.1f} "
                    "days, when no blend of its ports could meet it."
                )
            first, last = self._first_halocline, self._column.halocline
            if first > STRONG_HALOCLINE and last < 0.5 * first:
                doubt(
                    f"the halocline has mixed away: the bottom began {first:.3g} saltier than the "
                    f"surface, and ended {last:.3g}. If the real lake keeps its layers, give the "
                    "inflows that renew them, or lower column.diffusivity_factor."
                )

    def summary(self) -> dict[str, Any]:
        budget, *others = self._budgets()
        errors = budget.errors()
        for other in others:
            errors |= other.errors()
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
        if missed := self._days_off_target():
            summary["days_off_target"] = missed
        return summary | self._quality.summarize(budget)

    def _run(self, times: ArrayLike, depths: ArrayLike) -> Samples:
        try:
            with self._watch.running():
                return self._column.advance(times, depths)
        except ColumnFailure as failure:
            raise RunError(
                f"The lake failed at {iso_time(self._case.start_seconds + failure.time)}:"
                f" {failure}. Check the weather, flows and loads about then, or try a shorter"
                " time.step."
            ) from None

    def _budgets(self) -> list[Budget]:
        bed = self._column.reactor.bed
        return [self._column.budget(), *([bed.budget()] if bed else [])]

    def _days_off_target(self) -> dict[str, float]:
        return {name: time / DAY for name, time in self._column.off_target.items() if time}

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
