"""Reads a case file, and lists everything that is wrong with it."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from ch2d.case.case import Case, case_from_tables
from ch2d.errors import InputError
from ch2d.examples import locate
from ch2d.limits import MAX_CASE_BYTES, require_readable
from ch2d.readers.decoding import read_text

CaseLike = Case | str | PathLike[str]

_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{0,99}+"|'[^'\n]{0,99}+')[ \t]*+){100}""")
_SPELLING_HINTS = (
    ("[“”‘’]", 'Replace the curly quotes by straight ones (")'),
    (r"\\", "Write paths with forward slashes, or in 'single quotes'"),
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write the number with a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in lower case"),
    (r"=\s*-?[\d.]+\s+[A-Za-z]", 'Put a quantity in quotes, as in "300 s"'),
    (r"=\s*\d+[/.]\d+[/.]\d+", "Write a time as 2022-06-01T00:00:00Z"),
    (r"=\s*[A-Za-z]", "Put text in quotes"),
)


def load_case(path: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Case:
    """Read a case file, or an example by its name. `settings` changes values by dotted key."""
    file = locate(path, "case.toml")
    return case_from_tables(read_toml(file), file, settings)


def read_toml(path: Path) -> dict[str, Any]:
    require_readable(path, MAX_CASE_BYTES)
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    # Python's parser takes time as the square of a key's parts.
    if long := _LONG_KEY.search(text):
        row = text.count("\n", 0, long.start()) + 1
        raise InputError(
            "a key has too many dots", file=path, place=f"line {row}", remedy="Correct it"
        )
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        # Text copied from a web page has no-break spaces, which TOML allows only within quotes.
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except RecursionError:
        raise InputError("its lists nest too deeply", file=path, remedy="Flatten them") from None
    except ValueError as error:
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        number = re.match(r"line (\d+)", place)
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        hints = (hint for pattern, hint in _SPELLING_HINTS if re.search(pattern, line))
        shown = f" in `{line.strip()[:80]}`" if line.strip() else ""
        raise InputError(
            f"this is not valid TOML: {cause.lower()}{shown}",
            file=path,
            place=place,
            remedy=next(hints, "Correct the line"),
        ) from None
