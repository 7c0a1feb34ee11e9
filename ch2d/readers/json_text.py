"""JSON, with the comments and last commas that editing by hand leaves in it."""

import json
import re
from pathlib import Path
from typing import Any

from ch2d.errors import InputError

_STRING = r'("(?:[^"\\]|\\.)*+")'
_COMMENT = re.compile(rf"{_STRING}|//[^\n]*")
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])")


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
