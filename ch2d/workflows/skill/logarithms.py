"""Scoring in logarithms, for bacteria and whatever else spans orders of magnitude.

The logarithm of `e_coli` is the variable `log10_e_coli`, which every statistic and figure takes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final

import numpy as np
import pandas as pd

from ch2d.analysis.pairing import Record
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.workflows.skill.tables import only_these
from grids.basics import Floats

LOG: Final = "log10_"
_AS_NOTHING: Final = 1e-12


def in_logarithms(observed: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """A value of zero is taken as below the least that was measured."""
    only_these(observed, "variable", variables)
    observed = observed.copy()
    for name in dict.fromkeys(variables):
        chosen = (observed["variable"] == name).to_numpy()
        values = observed["value"].to_numpy()
        if not np.any(values[chosen] > 0):
            raise InputError(f"no observation of {name} is above 0", remedy="Score it as it is")
        least, none = values[chosen & (values > 0)].min(), chosen & (values <= 0)
        if none.any():
            notify(f"{none.sum()} values of {name} are 0 or less, and count as under {least:g}.")
        observed.loc[none, "censored"] = -1
        observed.loc[chosen, "value"] = np.log10(np.maximum(values[chosen], least))
        observed.loc[chosen, "variable"] = LOG + name
    return observed


def logarithm_of(record: Record | None) -> Record | None:
    return record and replace(record, value=np.log10(np.maximum(record.value, _AS_NOTHING)))


def floored(modelled: Floats, observed: Floats) -> Floats:
    """No lower than a tenth of the least observation, or a model's zeros would be all its error."""
    return np.maximum(modelled, np.min(observed) - 1)
