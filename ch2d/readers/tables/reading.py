"""The table in a file of either kind."""

from pathlib import Path

from ch2d.readers.decoding import decode
from ch2d.readers.options import ReadOptions
from ch2d.readers.tables.layout import IsKey, text_table
from ch2d.readers.tables.table import Table
from ch2d.readers.tables.workbook import is_workbook, workbook_table


def read_table(content: bytes, path: Path, options: ReadOptions, is_key: IsKey) -> Table:
    """The table in a text file or a workbook."""
    if is_workbook(content):
        return workbook_table(content, path, options, is_key)
    return text_table(decode(content, path, options.encoding), path, options, is_key)
