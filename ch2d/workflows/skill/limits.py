"""The limits of `--fail-above` and `--fail-below`."""

import re
from dataclasses import dataclass
from typing import Final, Self

import pandas as pd

from ch2d.errors import InputError, suggest
from ch2d.units import UnitError, split_quantity
from ch2d.workflows.skill.statistics import COUNTS
from ch2d.workflows.skill.tables import amount, describe, is_direction

_IN_THE_VARIABLES_UNIT: Final = (
    *("bias", "mae", "rmse", "urmse", "intercept", "amplitude_rms", "vector_rmse"),
    *("baseline_rmse", "baseline_urmse"),
)
_IN_SECONDS: Final = ("lag", "lag_rms")
STATISTICS: Final = (
    *_IN_THE_VARIABLES_UNIT,
    *_IN_SECONDS,
    *COUNTS,
    *("n_censored", "n_no_ice", "n_extrema", "n_baseline"),
    *("relative_error", "r", "slope", "nse", "willmott", "gain", "baseline_skill"),
    *("central_frequency", "positive_outlier_frequency", "negative_outlier_frequency"),
)
_SIGNED_ERRORS: Final = ("bias", "lag", "intercept")
_TIDAL: Final = re.compile(r"[A-Z0-9]+_(amplitude|phase|vector)_error")


@dataclass(frozen=True)
class Limit:
    variable: str
    statistic: str
    limit: str
    above: bool

    @classmethod
    def parse(cls, text: str, *, above: bool) -> Self:
        place = f"--fail-{'above' if above else 'below'} {text}"
        key, _, limit = text.partition("=")
        variable, _, statistic = key.strip().rpartition(".")
        if statistic not in STATISTICS and not _TIDAL.fullmatch(statistic):
            raise InputError(
                f"'{statistic}' is no statistic", place=place, remedy=suggest(statistic, STATISTICS)
            )
        try:
            split_quantity(limit)
        except UnitError:
            raise InputError(
                "it has no limit", place=place, remedy="Write it as rmse=0.05"
            ) from None
        return cls(variable, statistic, limit, above)

    def breaches(self, table: pd.DataFrame) -> list[str]:
        """A line for each station and variable beyond the limit, or one if none could be tested."""
        if self.variable:
            table = table[table["variable"] == self.variable]
        elif not (direction := table["variable"].map(is_direction)).all():
            # A limit meant for metres would fail every angle.
            table = table[~direction]
        rows = table[table["statistic"] == self.statistic].dropna(subset="value")
        if rows.empty:
            # Counts of what was left out are written only where there are some.
            harmless = self.above and self.statistic.startswith("n_") and not table.empty
            name = f"{self.variable}.{self.statistic}".lstrip(".")
            return [] if harmless else [f"no station has a value of {name} to test"]
        lines = []
        for station, variable, _, value in rows.itertuples(index=False):
            unit = "s" if self.statistic in _IN_SECONDS else "1"
            unit = describe(variable)[1] if self.statistic in _IN_THE_VARIABLES_UNIT else unit
            if tidal := _TIDAL.fullmatch(self.statistic):
                unit = "degree" if tidal[1] == "phase" else "m"
            limit = amount(self.limit, unit, f"the limit on {self.statistic} of {variable}")
            size = (
                abs(value) if self.above and (tidal or self.statistic in _SIGNED_ERRORS) else value
            )
            if size > limit if self.above else size < limit:
                lines.append(
                    f"{self.statistic} of {variable} at '{station}' is {value:.4g}, "
                    f"{'beyond' if self.above else 'below'} {limit:g}"
                )
        return lines
