"""A run's own CSV files, for its report."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ch2d.simulation.result import Result
from ch2d.text import from_csv_text


def read_table(result: Result, name: str, *texts: str) -> pd.DataFrame:
    converters: Mapping[Any, Callable[[str], str]] = dict.fromkeys(texts, from_csv_text)
    return pd.read_csv(result.folder / name, converters=converters)
