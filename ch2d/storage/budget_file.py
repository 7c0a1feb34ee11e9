"""`budget.csv`: what each variable gained and lost, by boundary, source and process."""

import csv
from itertools import chain
from pathlib import Path

from ch2d.text import csv_text, replacing
from icm.budget import Budget, Row


def write_budget(path: Path, *budgets: Budget) -> None:
    """Values keep every digit, so that the budget closes in the file as it did in the run."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(Row._fields)
        for row in chain.from_iterable(budget.rows() for budget in budgets):
            table.writerow([csv_text(row.variable), row.kind, csv_text(row.name), row.value + 0.0])
