"""Finds the table among a file's rows: its separator, header, units and last row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d import limits
from ch2d.errors import InputError
from ch2d.notices import notify
from ch2d.readers.decoding import CUT_REMEDY, Decoded
from ch2d.readers.options import ReadOptions
from ch2d.readers.tables.numbers import MISSING_WORDS
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.unit_words import datum_in, stated_unit
from ch2d.units import is_unit

# A line number and that line's cells.
Row = tuple[int, list[str]]
IsKey = Callable[[str], bool]

HEAD_ROWS = 300
_CHUNK_ROWS = 256  # Few enough that the rows are freed before the garbage collector looks at them.
_NUMBER_LIKE = r"[<>(+−-]*(?:\d[\d.,'’\xa0\u202f]*|[.,]\d+)(?:[eEdD][+-]?\d+)?[)-]?"
_DATE_LIKE = (
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- /][A-Za-z]{3,9}\.?[- /]\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|\d{8}(?=T))"
    r"(?:[T _]+\d[\d:.]*(?: ?[AaPp][Mm])?(?: ?[A-Za-z]{1,4})?(?: ?[+-][\d:]+)?)?"
)
_DATA = re.compile(rf"{_NUMBER_LIKE}|{_DATE_LIKE}|\d{{1,2}}:\d\d(?::\d\d)?")
_DATE_THEN_CLOCK = re.compile(r"(?:(?<=[-/.]\d\d)|(?<=[-/.]\d{4})) +(?=\d{1,2}:\d\d)")
_SUMMARY = re.compile(
    r"(?i)(grand |sub-?)?(totals?|sum|mean|average|min(imum)?|max(imum)?|count):?"
)
_COMMENT = ("#", "//", "%", "!")


def _is_data(cell: str) -> bool:
    return len(cell) < 60 and _DATA.fullmatch(cell.strip()) is not None


def _is_comment(cells: list[str]) -> bool:
    """`#N/A` in the first column is a cell, and so is a name like `#3` before numbers."""
    if not cells or not cells[0].startswith(_COMMENT):
        return False
    return not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]|N/A)", cells[0])


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if delimiter == " ":
        if "\xa0" in text:  # Between digits, it marks thousands.
            text = re.sub(r"(?<!\d)\xa0|\xa0(?!\d{3}(?!\d))", " ", text)
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
        text = _DATE_THEN_CLOCK.sub("T", text) if ":" in text else text
    if '"' in text and "#" in text:  # A quotation mark in a comment opens no cell.
        text = re.sub(
            r"(?m)^#[ \t]++(?![,;\"]).*$", lambda comment: comment[0].replace('"', "'"), text
        )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = last = 1
    try:
        for cells in reader:
            yield line, cells
            last, line = line, reader.line_num + 1
        unclosed = line - last > 1 and text.count('"') % 2
    except csv.Error:
        last, unclosed = line, True
    if unclosed:
        cause = "a cell is very long, or its quotation mark is never closed"
        raise InputError(cause, file=path, place=f"line {last}", remedy="Correct that line")


def _choose_delimiter(text: str, path: Path) -> str:
    """The one that sets apart the most numbers and dates."""
    lines = text[:200_000].split("\n")
    sample = [line for line in lines if line.strip() and not line.startswith(_COMMENT)][:60]
    if not sample:
        return ","
    scores = {}
    for delimiter in "\t;,| ":
        if not any(delimiter in line for line in sample) and delimiter != " ":
            continue
        try:
            rows = [cells for _, cells in _rows("\n".join(sample), delimiter, path)]
        except InputError:
            rows = [line.split(delimiter) for line in sample]
        width, regular = Counter(map(len, rows)).most_common(1)[0]
        if delimiter != " " or (width > 1 and regular >= len(rows) / 2 and ",," not in sample[-1]):
            scores[delimiter] = sum(_is_data(cell) for row in rows for cell in row if cell)
    if " " in scores and "\t" in sample[-1]:
        # Spaces would also take a date such as 13 Jun 2022 apart, and gain by it.
        whole = all(_is_data(cell) for cell in sample[-1].split("\t") if " " in cell.strip())
        scores[" "] = 0 if whole or scores[" "] <= 1.5 * scores["\t"] else scores[" "]
    return max(scores, key=lambda delimiter: scores[delimiter], default=",")


def _is_units_row(cells: list[str]) -> bool:
    words = [cell.strip("()[]#") for cell in cells if cell]
    if words and all(re.fullmatch(r"\d+[sdn]", word) for word in words):
        return True  # USGS RDB column widths
    forms = r"(?i)[-–]|units?|text|(utc|gmt)([+-][\d:]+)?|[ecmp][sd]t|mo|dy|mn|.*(yyyy|hh:mm).*"
    known = [is_unit(word) or bool(re.fullmatch(forms, word)) for word in words]
    # Such as `ft NAVD88`, or `mg/L as N`.
    known = [
        is_known
        or (bool(re.search(r" as |/.* ", word) or datum_in(word)) and bool(stated_unit(word)))
        for is_known, word in zip(known, words, strict=True)
    ]
    return bool(words) and 2 * sum(known) >= len(words)


def _heads_depths(cells: list[str], is_key: IsKey) -> bool:
    """Whether this is a header like `time, 0.5, 2, 8`."""
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,3}(\.\d+)?", cell) for cell in cells[1:]):
        return False
    return (
        not _is_data(cells[0]) and is_key(cells[0]) and all(np.diff(np.array(cells[1:], float)) > 0)
    )


def _find_header(head: list[Row], is_key: IsKey) -> tuple[int | None, int | None, int]:
    """The positions in `head` of the header, the row of units and the first row of data."""
    kinds = []
    widest = max((len(cells) for _, cells in head), default=0)
    for _, cells in head:
        filled = [cell for cell in cells if cell]
        if _is_comment(cells):
            kinds.append("#")
        elif _heads_depths(filled, is_key):
            kinds.append("h")
        elif not any(_is_data(cell) for cell in filled):
            absent = all(cell.lower() in MISSING_WORDS for cell in filled)
            under_header = kinds[-1:] == ["h"] and len(cells) > 1 and not cells[0]
            is_header = (
                len(filled) > 1
                or (under_header and _is_units_row(cells))
                or (not absent and widest == 1)
            )
            kinds.append("-" if absent else "h" if is_header else "t")
        else:
            kinds.append("d")
    # Each run of data rows, with what stands above it. The best has a known name in its header.
    best: tuple[tuple[bool, int], int | None, int | None, int] = (
        (False, -1),
        None,
        None,
        len(head),
    )
    for run in re.finditer(r"([^d]*)(d[d#t-]*)", "".join(kinds)):
        first = run.start(2)
        above = [k for k in range(run.start(), first) if kinds[k] in "ht"]
        if not any(kinds[k] == "h" for k in above):
            width = len(head[first][1])
            comments = (k for k in range(run.start(), first) if kinds[k] == "#")
            above = [k for k in comments if len(_uncomment(head[k][1])) == width][-2:] or above
            if above and kinds[above[0]] == "#":
                keyed = any(is_key(cell) for k in above for cell in _uncomment(head[k][1]))
                above = above if keyed else []
        units = None
        if len(above) > 1 and _is_units_row(head[above[-1]][1]) and kinds[above[-2]] != "t":
            units = above.pop()
        while above and kinds[above[-1]] == "t":
            above.pop()
        header = above[-1] if above else None
        keyed = header is not None and any(map(is_key, _uncomment(head[header][1])))
        if keyed and best[0][0] and not _is_detail(head, best[1], best[3]):
            break
        if (score := (keyed, run[2].count("d"))) > best[0]:
            best = (score, header, units, first)
    return best[1:]


def _is_detail(head: list[Row], header: int | None, first: int) -> bool:
    """Whether this is a `name, value` line of export details, and not the table's header."""
    cells = head[first][1]
    return header is None or (sum(map(bool, cells)) <= 2 and not _is_data(cells[0]))


def _uncomment(cells: list[str]) -> list[str]:
    if not _is_comment(cells):
        return cells
    first = cells[0].lstrip("#/%! ")
    return [first, *cells[1:]] if first else cells[1:]


def _attach_brackets(words: list[str]) -> list[str]:
    """Mends `level (m)` in a header that was split at spaces."""
    return re.findall(r"[^\0]+(?:\0[(\[][^)\]]*[)\]])?", "\0".join(words))


def _require_few_cells(count: int, path: Path) -> None:
    limits.require_within(count, 4 * limits.MAX_ROWS, "cells", file=path, remedy=CUT_REMEDY)


def _gather(
    rows: Iterable[Row], width: int, path: Path, comments: list[list[str]]
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The cells and their lines. The first comments among them are added to `comments`."""
    blocks: list[NDArray[Any]] = [np.empty(0, np.dtypes.StringDType())]
    lines: list[int] = []
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        _require_few_cells((len(lines) + len(chunk)) * width, path)
        block: list[str] = []
        for line, cells in chunk:
            if cells and cells[0].startswith(_COMMENT) and _is_comment(cells):
                if len(comments) < HEAD_ROWS and not any(map(_is_data, cells[1:])):
                    comments.append(cells)
                continue
            if len(cells) != width:
                if any(cell.strip() for cell in cells[width:]) and any(map(_is_data, cells)):
                    raise InputError(
                        f"the row has {len(cells)} cells, but the table has {width} columns",
                        file=path,
                        place=f"line {line}",
                        remedy="Remove the extra cells. With decimal commas, separate the "
                        "columns with semicolons",
                    )
                cells = (cells + [""] * width)[:width]
            block += cells
            lines.append(line)
        blocks.append(np.array(list(map(str.strip, block)), blocks[0].dtype))
    return np.concatenate(blocks).reshape(-1, width), np.array(lines, np.int64)


def _drop_extras(table: Table) -> Table:
    """Without empty rows, repeats of the header, and totals or remarks below the data."""
    keep, below = (table.cells != "").any(axis=1), []
    if any(table.names):
        for header in (table.names, table.units):
            column = next((k for k, name in enumerate(header) if name), 0)
            for row in np.flatnonzero(table.cells[:, column] == (header[column] or "\0")):
                keep[row] &= table.cells[row].tolist() != header
    for row in np.flatnonzero(keep)[:0:-1][:20]:
        words = [cell for cell in table.cells[row].tolist() if cell]
        remark = not any(map(_is_data, words)) and not words[0][0].isdigit()
        if not remark and not any(_SUMMARY.fullmatch(word) for word in words[:1]):
            break
        if not remark and not all(re.fullmatch(_NUMBER_LIKE, word) for word in words[1:]):
            break
        keep[row] = False
        below += [words] * remark
        notify(f"{table.path.name}: line {table.lines[row]} ('{words[0][:40]}') is not data.")
    return table if keep.all() else replace(table.where(keep), preamble=table.preamble + below)


def table_of_rows(
    rows: Iterator[Row],
    path: Path,
    options: ReadOptions,
    is_key: IsKey,
    delimiter: str,
    row_count: int = 0,
) -> Table:
    head: list[Row] = []
    plain = 0
    for line, cells in rows:
        if cells and cells[0].strip() == "#" and delimiter != " " and any(map(is_key, cells[1:3])):
            cells = ["row", *cells[1:]]  # Loggers head their rows' numbers so.
        head.append((line, [cell.strip() for cell in cells]))
        plain += not _is_comment(cells)
        if plain >= HEAD_ROWS:
            break
    header, units, first = _find_header(head, is_key)
    if first == len(head):
        cause = "it has no rows of data" if any(any(row) for _, row in head) else "it is empty"
        raise InputError(cause, file=path, remedy="Check that it is the right file, and complete")
    if header is None:
        widths = Counter(len(row) for _, row in head[first:] if any(row) and not _is_comment(row))
        names = [""] * widths.most_common(1)[0][0]
        while first < len(head) - 1 and not _is_data(next(filter(None, head[first][1]), "")):
            if sum(map(_is_data, head[first][1])) >= sum(map(_is_data, head[-1][1])):
                break
            first += 1  # A title with a number in it.
    else:
        names = _uncomment(head[header][1])
        if delimiter == " ":
            names = [name.replace("\0", " ") for name in _attach_brackets(names)]
    given = [] if units is None else _uncomment(head[units][1])
    body = chain(head[first:], rows)
    if header is not None and len(head[first][1]) == len(names) + 1 and delimiter == " ":
        names = ["", *names] if head[first][1][0] == "1" else names  # R's row numbers
    _require_few_cells(row_count * len(names), path)
    above = [row for k, (_, row) in enumerate(head[:first]) if k not in (header, units)]
    data, lines = _gather(body, len(names), path, above)
    given = (given + [""] * len(names))[: len(names)]
    return _drop_extras(Table(path, options, names, given, data, lines, above, delimiter))


def text_table(decoded: Decoded, path: Path, options: ReadOptions, is_key: IsKey) -> Table:
    """The table in a text. `is_key` knows the names that mark its header."""
    text = decoded.text
    if re.match(r"(?i)\s*<(!doctype|html|\?xml)", text):
        cause = "this is a web page or XML, and not a table"
        raise InputError(cause, file=path, remedy="Download the data again, as CSV")
    if declared := re.match(r'(?i)"?sep=([;,|\t])"?(?=\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _choose_delimiter(text, path)
    table = table_of_rows(
        _rows(text, delimiter, path), path, options, is_key, delimiter, text.count("\n")
    )
    return replace(table, doubtful_letters=decoded.doubtful)
