"""Small tables that a run writes as CSV."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ch2d.text import csv_text, replacing


def write_table(path: Path, rows: Sequence[Mapping[str, str | float]]) -> None:
    """The first row's keys are the headings. A number that is NaN leaves its cell empty."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(rows[0])
        table.writerows(map(_text, row.values()) for row in rows)


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return csv_text(value)
    return "" if math.isnan(value) else f"{value:.10g}"
