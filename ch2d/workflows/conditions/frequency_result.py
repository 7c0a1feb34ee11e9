"""What `ch2d.frequency` returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Frequency:
    """`estimates` has a row for each kind and return period, and `annual` one for each year."""

    estimates: pd.DataFrame
    annual: pd.DataFrame
