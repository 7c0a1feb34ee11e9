"""A table of text cells that knows which line of which file each one came from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.errors import InputError, Problems
from ch2d.readers.decoding import ENCODING_REMEDY
from ch2d.readers.options import ReadOptions
from ch2d.readers.tables import numbers
from ch2d.readers.wording import listed
from ch2d.text import from_csv_text
from ch2d.units import is_unit

_FAULTS_LISTED = 10
_EVIDENCE_ROWS = 20_000


def slug(name: str) -> str:
    """A name without its case, spacing and punctuation: `Water Level ` is `water_level`."""
    name = unicodedata.normalize("NFKC", name).lower().replace("μ", "u").replace("%", " percent")
    return re.sub(r"[\W_]+", "_", name).strip("_")


@dataclass
class Account:
    """What has been made of a table, and of any part of it."""

    columns: set[int] = field(default_factory=set)
    # Positions in the preamble.
    lines: set[int] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    path: Path
    options: ReadOptions
    # Empty strings if the file has no header.
    names: list[str]
    # The row of units below the header, or empty strings.
    units: list[str]
    cells: NDArray[Any]
    lines: NDArray[np.int64]
    # The rows above the header, comments included, and remarks below the data.
    preamble: list[list[str]] = field(default_factory=list)
    # Empty for a spreadsheet.
    delimiter: str = ""
    doubtful_letters: bool = False
    account: Account = field(default_factory=Account)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def slugs(self) -> list[str]:
        return [slug(name) for name in self.names]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name.replace("_", ""): k for k, name in reversed(list(enumerate(self.slugs)))}

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has, in any spelling."""
        keys = (slug(name).replace("_", "") for name in names)
        return next((self._positions[key] for key in keys if key in self._positions), None)

    def matching(self, form: str) -> int | None:
        """The first column whose slug is all of this regular expression."""
        return next((k for k, name in enumerate(self.slugs) if re.fullmatch(form, name)), None)

    def has(self, *names: str) -> bool:
        return all(self.find(name) is not None for name in names)

    def label(self, column: int) -> str:
        return self.names[column] or f"column_{column + 1}"

    def preamble_line(self, position: int) -> str:
        cells = filter(None, self.preamble[position])
        return {" ": " ", "\t": " ", ";": ", ", "|": ", "}.get(self.delimiter, ", ").join(cells)[
            :300
        ]

    def unused(self) -> list[str]:
        """In a few lines, the columns and the header lines of which nothing has been made."""
        columns = [
            f"'{self.label(k)[:40]}'"
            for k in range(len(self.names))
            if k not in self.account.columns and np.any(self.cells[:_EVIDENCE_ROWS, k] != "")
        ]
        lines = [
            f"'{text[:80]}'"
            for k in range(len(self.preamble))
            if k not in self.account.lines and (text := self.preamble_line(k).strip("#/%!-= "))
        ]
        kinds = (("columns", columns), ("header lines", lines))
        return [f"{kind} not used: {listed(items)}" for kind, items in kinds if items]

    def without_cell_unit(self, column: int) -> tuple["Table", str | None]:
        """For a column typed as `2.5 ft`, `2.6 ft`: the table with bare numbers, and the unit."""
        first = next(filter(None, self.cells[:50, column].tolist()), "")
        typed = re.fullmatch(r"[<>+−-]?[\d.,]*\d\s*([^\d\s.,-].*)", first[:60])
        if typed is None or not is_unit(unit := typed[1]):
            return self, None
        cells = self.text(column)
        if not all(cell.endswith(unit) or cell.lower() in numbers.MISSING_WORDS for cell in cells):
            return self, None
        return self.with_cells(column, [cell.removesuffix(unit).strip() for cell in cells]), unit

    def where(self, keep: NDArray[Any]) -> "Table":
        return replace(self, cells=self.cells[keep], lines=self.lines[keep])

    def with_cells(self, column: int, cells: Sequence[str]) -> "Table":
        changed = self.cells.copy()
        changed[:, column] = cells
        return replace(self, cells=changed)

    def text(self, column: int | None) -> list[str]:
        """A column's cells, or empty ones if there is no such column."""
        if column is None:
            return [""] * len(self)
        self.account.columns.add(column)
        cells: list[str] = self.cells[:, column].tolist()
        return cells

    def labels(self, column: int | None) -> NDArray[np.object_]:
        """A column of names, such as those of stations."""
        cells = self.text(column)
        tidy = {cell: from_csv_text(cell.replace("\xa0", " ")) for cell in set(cells)}
        if self.doubtful_letters and not "".join(tidy).isascii():
            row = next(row for row, cell in enumerate(cells) if not cell.isascii())
            raise self.fault(row, column, "this name is in an unknown code page", ENCODING_REMEDY)
        return np.array([tidy[cell] for cell in cells], dtype=object)

    def fault(self, row: int, column: int | None, cause: str, remedy: str) -> InputError:
        place = f"{'line' if self.delimiter else 'row'} {self.lines[row]}"
        if column is not None:
            place += f", column '{self.label(column)}'"
        return InputError(cause, file=self.path, place=place, remedy=remedy)

    def refuse(
        self, rows: Sequence[int] | NDArray[Any], column: int | None, cause: str, remedy: str
    ) -> None:
        """Raise one error for all these rows, if there are any. `{}` in the cause is the cell."""
        problems = Problems()
        for row in rows[:_FAULTS_LISTED]:
            cell = "" if column is None else str(self.cells[row, column])[:60]
            problems.add(self.fault(row, column, cause.replace("{}", repr(cell)), remedy))
        if len(rows) > _FAULTS_LISTED:
            more = f"{len(rows) - _FAULTS_LISTED:,} more rows have the same fault"
            problems.add(InputError(more, file=self.path))
        problems.raise_if_any()

    def parse(
        self, column: int, *, missing: Sequence[str] = (), large: bool = False
    ) -> numbers.Numbers:
        """A column's numbers, with the unreadable rows listed. `large` ones may pass 1,000."""
        cells = self.text(column)
        mark = self.options.decimal or self._decimal_mark(column, cells, large)
        return numbers.parse_numbers(cells, mark, (*missing, *self.options.missing))

    def refuse_unreadable(self, column: int, parsed: numbers.Numbers) -> None:
        remedy = "Correct it, empty the cell, or list it as a mark for no value: missing = [...]"
        self.refuse(parsed.unreadable, column, "{} is not a number", remedy)

    def values(
        self, column: int | None, *, missing: Sequence[str] = (), large: bool = False
    ) -> NDArray[np.float64]:
        """A column of plain numbers, NaN where missing or if there is no such column."""
        if column is None:
            return np.full(len(self), np.nan)
        parsed = self.parse(column, missing=missing, large=large)
        self.refuse_unreadable(column, parsed)
        self.refuse(np.flatnonzero(parsed.censored), column, "{} is not a number", "Correct it")
        return parsed.values

    def _joined(self, cells: Sequence[str]) -> str:
        return re.sub("[\xa0\u202f]", " ", "\n".join(cells))

    @cached_property
    def _proven_marks(self) -> set[str]:
        return numbers.proven_marks(self._joined(self.cells[:_EVIDENCE_ROWS].ravel().tolist()))

    def _decimal_mark(self, column: int, cells: list[str], large: bool) -> str:
        """By the column's own cells, else by the other columns, else by the separator."""
        text = self._joined(cells)
        if "," not in text and (not self.delimiter or "." not in text):
            return "."
        if proven := _column_proof(text):
            return proven.pop() if len(proven) == 1 else numbers.commoner_mark(text)
        if (cell := numbers.first_open_to_doubt(text)) is None:
            return "."
        elsewhere = self._proven_marks
        if "," in cell:
            if len(elsewhere) == 1:
                return next(iter(elsewhere))
            if self.delimiter == ";" and not large:
                return ","
        elif elsewhere == {","}:
            if large:
                return ","
        elif elsewhere or self.delimiter != ";" or not large:
            return "."
        row = text.count("\n", 0, text.index(cell))
        raise self.fault(
            min(row, len(self) - 1),
            column,
            f"the mark in '{cell}' may stand for decimals or for thousands",
            'Say which mark is the decimal one: decimal = "," or "." (--decimal)',
        )


def _column_proof(text: str) -> set[str]:
    """If a column has only one kind of mark, its first lines nearly always settle it."""
    start = "" if "," in text and "." in text else text[: text.rfind("\n", 0, 2000) + 1]
    return numbers.proven_marks(start) or numbers.proven_marks(text)
