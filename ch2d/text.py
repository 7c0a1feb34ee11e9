"""Keeps users' text as text in spreadsheets, plots and file names, and writes files whole."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def csv_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_csv_text(text: str) -> str:
    """Undo `csv_text`."""
    return text[1:] if text.startswith("'") and csv_text(text[1:]) == text else text


def plot_text(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def file_name(text: str) -> str:
    """One path component, safe on every system. Different texts give different names."""
    name = re.sub(r"[^\w .+=,()-]", "_", text)[:80].strip(". ")
    if name == text and name and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    mark = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
    return f"{name.replace('.', '_')}-{mark}".lstrip("-")


def iso_time(seconds: float) -> str:
    """Seconds since 1970 as an ISO stamp in UTC."""
    moment = _EPOCH + timedelta(seconds=round(float(seconds), 3))
    return moment.isoformat().replace("+00:00", "Z")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only when the block succeeds."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: Path, table: "pd.DataFrame") -> None:
    with replacing(path) as scratch:
        _to_csv(scratch, table, 10)


def print_csv(table: "pd.DataFrame", digits: int) -> None:
    """In UTF-8 whatever the console's code page, so that a file of it can be read again."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    _to_csv(sys.stdout, table, digits)


def _to_csv(target: Path | TextIO, table: "pd.DataFrame", digits: int) -> None:
    """With ISO times in UTC, and with no cell that a spreadsheet would run."""
    safe = table.rename(columns=lambda name: csv_text(str(name)))
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            cells = safe.iloc[:, position]
            safe.isetitem(position, cells.map(lambda v: csv_text(v) if isinstance(v, str) else v))
    safe.to_csv(
        target,
        index=False,
        date_format="%Y-%m-%dT%H:%M:%SZ",
        float_format=f"%.{digits}g",
        lineterminator="\n",
    )
