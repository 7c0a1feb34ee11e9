"""The runs of a calibration: short, lean, and remembered only by their values at the gauges."""

import hashlib
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ch2d.case.case import Case
from ch2d.errors import InputError
from ch2d.inputs.fingerprints import fingerprint
from ch2d.text import replacing
from ch2d.version import VERSION
from ch2d.workflows.batch.runner import Failure, Job, Runner, discard_run, flow_folder
from ch2d.workflows.calibration import misfit
from ch2d.workflows.skill.model import load_model
from ch2d.workflows.skill.observations import check_pairs
from ch2d.workflows.skill.tables import ICE_DATES
from grids.basics import DAY, Floats


class Trials:
    """Runs variants of a case as far as some observations reach, and samples them there."""

    def __init__(self, case: Case, observed: pd.DataFrame, folder: Path, runner: Runner) -> None:
        self.observed = observed
        self.flow_only = not case.is_lake and (
            case.quality is None or set(observed["variable"]) <= misfit.FLOW_VARIABLES
        )
        self.case = case.with_settings(_lean_settings(case, observed))
        self._folder, self._runner = folder, runner
        self._observed_checksum = misfit.checksum(observed)
        self._checked = False

    def run(self, variants: Sequence[dict[str, Any]], label: str) -> list[Floats | Failure]:
        """For each variant's settings, what `calibration_misfit.sample` gives, or why it failed."""
        found: dict[str, Floats | Failure] = {}
        names, jobs = [], {}
        for settings in variants:
            try:
                case = self.case.with_settings(settings)
            except InputError as error:
                names.append(repr(settings))
                found[names[-1]] = Failure(str(error), bad_input=True)
                continue
            names.append(name := self._name(case))
            with suppress(OSError, ValueError, EOFError):
                found[name] = np.load(self._folder / f"{name}.npy")
            if name not in found:
                jobs[name] = Job(case, self._folder / name, "flow" if self.flow_only else None)
        outcomes = self._runner.run(list(jobs.values()), self._folder / "flows", label)
        for name, outcome in zip(jobs, outcomes, strict=True):
            found[name] = outcome.failure or self._keep_samples(name)
            discard_run(outcome.job.folder)
        return [found[name] for name in names]

    def _name(self, case: Case) -> str:
        parts = VERSION, fingerprint(case), self._observed_checksum
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:20]

    def _keep_samples(self, name: str) -> Floats:
        model = load_model(self._folder / name, "the case")
        sampled = misfit.sample(model, self.observed)
        if not self._checked:
            check_pairs(misfit.as_pairs(self.observed, sampled), model)
            self._checked = True
        with replacing(self._folder / f"{name}.npy") as scratch:
            np.save(scratch, sampled)
        return sampled

    def discard_flows(self, but_for: dict[str, Any] | None = None) -> None:
        """Free the disk of stored flows, except those of the variant that may yet be varied."""
        store = self._folder / "flows"
        if store.is_dir():
            keep = None if but_for is None else flow_folder(store, self.case.with_settings(but_for))
            for folder in set(store.iterdir()) - {keep}:
                discard_run(folder)


def discard_trials(folder: Path) -> None:
    """Remove the samples and runs of an earlier calibration, and nothing else."""
    for path in [*folder.glob("flows/*"), *folder.glob("*")]:
        if re.fullmatch(r"[0-9a-f]{20}\.npy", path.name):
            path.unlink()
        elif re.fullmatch(r"[0-9a-f]{16,20}|flows", path.name):
            discard_run(path)


def _lean_settings(case: Case, observed: pd.DataFrame) -> dict[str, Any]:
    """Stop soon after the last observation, and write only what the pairing reads."""
    needed = (observed["time"] + observed["period"]).max() - case.start_seconds
    if observed["variable"].isin(ICE_DATES).any():
        needed += 125 * DAY
    output = case.output
    interval = max(output.stations, output.maps if case.is_lake else output.flows)
    duration = min(max(math.ceil(needed / interval), 1) * interval, case.duration)
    settings: dict[str, Any] = {
        "time.end": case.time.start + timedelta(seconds=duration),
        "output.means": None,
        "calibration": None,
    }
    if case.is_lake:
        if output.maps <= output.stations and output.variables is None:
            settings["output.depths"] = list(output.depths[:1]) or None
    else:
        settings["output.maps"] = duration
    return settings
