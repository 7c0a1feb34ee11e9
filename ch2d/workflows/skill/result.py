"""What `ch2d.skill` returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ch2d.errors import InputError
from ch2d.notebook import listed, summary_html
from ch2d.workflows.skill import statistics, tables


@dataclass(frozen=True)
class Skill:
    """What `ch2d.skill` found. Each frame is also a CSV file in `out`."""

    table: pd.DataFrame
    overall: pd.DataFrame
    by_depth: pd.DataFrame
    runs: pd.DataFrame
    pairs: pd.DataFrame
    station_means: pd.DataFrame
    speed_classes: pd.DataFrame
    peaks: pd.DataFrame
    notices: list[str]
    unread: list[str]
    tides: pd.DataFrame = field(default_factory=pd.DataFrame)

    def value(
        self, statistic: str, variable: str | None = None, station: str | None = None
    ) -> float:
        """One statistic, at a station or over all; NaN if the pairs do not define it."""
        alone = station is not None or self.table["station"].nunique() == 1
        rows = self.table if alone else self.overall
        if station is not None:
            rows = tables.only_these(rows, "station", [station])
        if variable is None and rows["variable"].nunique() > 1:
            names = ", ".join(rows["variable"].unique())
            raise InputError("there are several variables", remedy=f"Name one of: {names}")
        rows = tables.only_these(rows, "variable", [variable] if variable else None)
        values = rows["value"][rows["statistic"] == statistic]
        return float(values.iloc[0]) if len(values) else np.nan

    def _repr_html_(self) -> str:
        table = summary(self.table).to_html(
            index=False, na_rep="", float_format="{:.3g}".format, max_rows=30, border=0
        )
        return summary_html("Skill", {"Not read": listed(self.unread)}, (), self.notices, table)

    def __repr__(self) -> str:
        return summary(self.table).to_string(index=False, na_rep="", float_format="{:.3g}".format)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The chief statistics side by side."""
    wide = statistics.wide(table[table["variable"] != "velocity"])
    chief: tuple[str, ...] = (
        "station",
        "variable",
        "n",
        "bias",
        "rmse",
        "urmse",
        "r",
        "nse",
        "baseline_skill",
    )
    chief += ("M2_amplitude_error", "M2_phase_error", "M2_vector_error")
    return wide[[name for name in chief if name in wide]]
