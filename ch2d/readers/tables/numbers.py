"""Numbers as people type them: decimal commas, thousands marks, `<0.05`, `n/a`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MISSING_WORDS = frozenset(
    ("", "-", "--", "---", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan")
) | {"null", "none", "missing", "nodata", "no data"}
# Below a detection limit that the cell does not give.
UNDETECTED_WORDS = frozenset(("nd", "n.d.", "bdl", "<dl", "<mdl", "<lod", "<rl", "not detected"))

_SIGNED = r"^[<>≤≥=( +−–-]*(?:{})(?:[eEdD][+-]?\d+)?[)-]?$"
_LEAD = r"[1-9]\d{0,2}"


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """Cells that are numbers only if `mark` is the decimal mark."""
    mark, other = re.escape(mark), re.escape(other)
    forms = (
        rf"\d*{mark}(?:\d\d?|\d{{4,}})",
        rf"(?:0|\d{{4,}})?{mark}\d+",
        rf"\d+{mark}\d+(?=[eE])",
        rf"{_LEAD}(?:[{other} '’]\d{{3}})+{mark}\d+",
        rf"{_LEAD}(?:{other}\d{{3}}){{2,}}",
    )
    return re.compile(_SIGNED.format("|".join(forms)), re.MULTILINE)


_PROOF = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}
_EITHER_WAY = re.compile(_SIGNED.format(rf"{_LEAD}[.,]\d{{3}}"), re.MULTILINE)
_GROUPED = re.compile(rf"[+-]?{_LEAD}(?:([, '’])\d{{3}})(?:\1\d{{3}})*(?:\.\d*)?")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]
    # -1 where the true value is below the one given, and +1 where it is above.
    censored: NDArray[np.int8]
    unreadable: list[int]
    undetected: int = 0


def proven_marks(text: str) -> set[str]:
    """The decimal marks that some line of the text, taken as one number, proves."""
    return {mark for mark, proof in _PROOF.items() if proof.search(text)}


def commoner_mark(text: str) -> str:
    return max(_PROOF, key=lambda mark: len(_PROOF[mark].findall(text)))


def first_open_to_doubt(text: str) -> str | None:
    """The first line like `1,234` or `1.234`, whose mark may stand for decimals or thousands."""
    found = _EITHER_WAY.search(text)
    return found[0] if found else None


def parse_number(cell: str, decimal: str = ".") -> tuple[float, int] | None:
    """A cell's value and censoring, or None if it holds no finite number."""
    if len(cell) > 60:
        return None
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip()
    if decimal == ",":
        cell = cell.translate(_SWAP_MARKS)
    censored = -1 if cell[:1] in ("<", "≤") else 1 if cell[:1] in (">", "≥") else 0
    if censored:
        cell = cell[1:].lstrip("= ")
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    elif cell.endswith("-"):
        cell = "-" + cell[:-1]
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if not _PLAIN.fullmatch(cell):
        return None
    value = float(cell.lower().replace("d", "e"))
    return (value, censored) if math.isfinite(value) else None


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def numbers_among(marks: Sequence[str]) -> list[float]:
    return [number for number in map(_float_or_nan, marks) if math.isfinite(number)]


def is_among(values: NDArray[np.float64], marks: Sequence[float]) -> NDArray[np.bool_]:
    """Which binary values are one of the marks, as far as those are printed and typed."""
    found = np.zeros(values.shape, bool)
    for mark in marks:
        found |= np.isclose(values / 2, mark / 2, rtol=1e-5 if abs(mark) > 1e9 else 2e-7, atol=0)
    return found


def parse_numbers(cells: Sequence[str], decimal: str = ".", missing: Sequence[str] = ()) -> Numbers:
    """A column's values: NaN where a cell is missing or unreadable."""
    simple = cells
    if decimal == "," or "_" in "".join(cells):
        # Spoils the cells that `float` would misread, so that they get the closer look below.
        spoil = str.maketrans("_.,", "??.") if decimal == "," else str.maketrans("_", "?")
        simple = "\0".join(cells).translate(spoil).split("\0") if cells else []
    try:
        values = np.fromiter(map(float, simple), np.float64, len(cells))
    except ValueError:
        values = np.array([_float_or_nan(cell) if cell else math.nan for cell in simple])
    censored = np.zeros(len(cells), np.int8)
    unreadable, undetected = [], 0
    absent = MISSING_WORDS | {word.lower() for word in missing}
    odd = np.flatnonzero(~np.isfinite(values))
    values[odd] = np.nan
    for row in odd.tolist():
        if (word := cells[row].lower()) in absent:
            continue
        if word in UNDETECTED_WORDS:
            undetected += 1
        elif (number := parse_number(word, decimal)) is None:
            unreadable.append(row)
        else:
            values[row], censored[row] = number
    for word in missing:
        values[values == _float_or_nan(word)] = np.nan
    return Numbers(values, censored, unreadable, undetected)
