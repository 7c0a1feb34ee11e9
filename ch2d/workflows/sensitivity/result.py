"""What a sensitivity analysis returns."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Sensitivity:
    """The tables that were written to `folder`, and the finding in sentences."""

    folder: Path
    runs: pd.DataFrame
    differences: pd.DataFrame
    convergence: pd.DataFrame
    influence: pd.DataFrame
    finding: list[str]
