"""A spreadsheet's rows as text, and the one sheet that holds the table."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from ch2d.errors import InputError, suggest
from ch2d.readers.options import ReadOptions
from ch2d.readers.other_formats import refuse_known
from ch2d.readers.tables.layout import HEAD_ROWS, IsKey, Row, table_of_rows
from ch2d.readers.tables.table import Table
from ch2d.units import is_unit

_NARROW_SHEET = 64
_NOTES_SHEET = re.compile(r"(?i)read ?me|note|meta|info|about|unit|descr")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_table(content: bytes, path: Path, options: ReadOptions, is_key: IsKey) -> Table:
    import openpyxl

    refuse_known(content, path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        except Exception:
            cause = "this is no xlsx workbook, nor a zip of a single file"
            raise InputError(cause, file=path, remedy="Unpack it, or save it as xlsx") from None
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if options.sheet is not None:
            if options.sheet not in sheets:
                cause = f"there is no sheet '{options.sheet}'"
                raise InputError(cause, file=path, remedy=suggest(options.sheet, sheets))
            sheets = {options.sheet: sheets[options.sheet]}
        tables, failures = {}, []
        for title, sheet in sheets.items():
            try:
                tables[title] = table_of_rows(_sheet_rows(sheet, path), path, options, is_key, "")
            except InputError as error:
                failures.append(error)
        tables = {title: t for title, t in tables.items() if any(map(is_key, t.names))} or tables
        # A sheet of notes speaks for the table as a title does.
        notes = [
            cells
            for sheet in book.worksheets
            if sheet.title not in tables and _NOTES_SHEET.search(sheet.title)
            for _, cells in islice(_sheet_rows(sheet, path), HEAD_ROWS)
        ]
    if len(tables) > 1:
        cause = f"several sheets hold data: {', '.join(tables)}"
        raise InputError(cause, file=path, remedy='Choose one with sheet = "..." (--sheet)')
    if not tables:
        raise failures[0] if failures else InputError("it has no sheets", file=path)
    (table,) = tables.values()
    return replace(table, preamble=table.preamble + notes)


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()
    try:
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if cells and any(cell.value is not None for cell in cells):
                last = max(k for k, cell in enumerate(cells) if cell.value is not None)
                yield line, [_cell_text(cell) for cell in cells[: max(last + 1, _NARROW_SHEET)]]
    except Exception as error:  # openpyxl passes on whatever its XML parser meets.
        raise InputError(f"the sheet is damaged ({error})", file=path) from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if value.time() == time() and "h" not in cell.number_format.lower():
            return value.date().isoformat()
    elif isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    elif isinstance(value, int | float) and "%" in cell.number_format:
        return f"{100 * value:.12g}"
    elif isinstance(value, int | float) and (shown := re.search(r'"(.+?)"', cell.number_format)):
        # A format such as 0.0 "ft" shows a unit that the cell does not hold.
        return f"{value} {shown[1].strip()}" if is_unit(shown[1]) else str(value)
    return "" if value is None else str(value)
