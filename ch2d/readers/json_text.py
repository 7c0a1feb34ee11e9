"""JSON, with the comments and last commas that editing by hand leaves in it."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.options import ReadOptions
from ch2d.readers.tables.table import Table

_STRING = r'("(?:[^"\\]|\\.)*+")'
_COMMENT = re.compile(rf"{_STRING}|//[^\n]*")
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])")


def json_records(document: Any) -> list[dict[str, Any]]:
    """The rows of a list of objects, or the properties of GeoJSON's features. Else empty."""
    if isinstance(document, dict) and isinstance(features := document.get("features"), list):
        document = [each.get("properties") if isinstance(each, dict) else None for each in features]
    is_table = isinstance(document, list) and all(isinstance(row, dict) and row for row in document)
    return list(document) if is_table else []


def json_table(records: list[dict[str, Any]], path: Path, options: ReadOptions) -> Table:
    def text(value: Any) -> str:
        return "" if value is None else str(value).encode(errors="replace").decode().strip()

    keys = list(dict.fromkeys(key for record in records for key in record))
    cells = [[text(record.get(key)) for key in keys] for record in records]
    return Table(
        path,
        options.model_copy(update={"decimal": "."}),
        list(map(text, keys)),
        [""] * len(keys),
        np.array(cells, np.dtypes.StringDType()),
        np.arange(1, len(cells) + 1),
    )


def parse_json(text: str, path: Path) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            for blemish in (_COMMENT, _LAST_COMMA):
                text = blemish.sub(lambda found: found[1] or " ", text)
            return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"it is not valid JSON ({error.msg.lower()})" if text.strip() else "it is empty"
        place = f"line {error.lineno}, character {error.colno}"
    except (RecursionError, ValueError):
        cause, place = "it is not usable JSON: too deeply nested, or with too long a number", None
    raise InputError(cause, file=path, place=place, remedy="Correct it, or export it again")
