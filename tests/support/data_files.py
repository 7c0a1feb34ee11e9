"""Small data files written from text, and what the readers make of them."""

import pandas as pd
import pytest

from ch2d import InputError
from ch2d.readers.records import read_records


def write(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def records(folder, content, **options):
    return read_records(write(folder, content), **options)


def refusal(read, *arguments, **options):
    """The message with which the reading is refused."""
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def stamps(table, column="time"):
    return [None if pd.isna(t) else f"{t:%Y-%m-%d %H:%M}" for t in table[column]]


def values(table, variable):
    return table.loc[table["variable"] == variable, "value"].tolist()
