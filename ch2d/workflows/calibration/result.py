"""What a calibration returns."""

from dataclasses import dataclass

import pandas as pd

from ch2d.case.case import Case
from ch2d.workflows.skill.statistics import wide


@dataclass(frozen=True)
class Calibration:
    """What `ch2d.calibrate` found. Each frame is also a CSV file in `out`."""

    case: Case
    settings: dict[str, float | str]
    parameters: pd.DataFrame
    correlations: pd.DataFrame
    skill: pd.DataFrame
    station_skill: pd.DataFrame
    history: pd.DataFrame
    converged: bool
    notices: list[str]

    @property
    def runs(self) -> int:
        """How many fitting runs the search took."""
        return len(self.history)

    def __repr__(self) -> str:
        parameters = self.parameters[["parameter", "unit", "value", "lower", "upper", "remark"]]
        errors = wide(self.skill[self.skill["variable"] != "velocity"])
        errors = errors.filter(["period", "variable", "stage", "n", "bias", "rmse", "urmse"])
        texts = [
            frame.to_string(index=False, na_rep="", float_format="{:.4g}".format)
            for frame in (parameters, errors)
        ]
        ending = "Converged" if self.converged else "Stopped short"
        return "\n\n".join([f"{ending} after {self.runs} runs. Intervals are 95%.", *texts])
