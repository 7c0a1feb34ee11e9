"""Campbell Scientific's TOA5: a line on the logger, then rows of names, units and processing."""

import csv
import re
from dataclasses import replace

from ch2d.errors import InputError
from ch2d.readers.channels import Contents, Request
from ch2d.readers.decoding import Decoded
from ch2d.readers.formats.plain import read_plain
from ch2d.readers.tables.headings import Heading, parse_heading
from ch2d.readers.tables.layout import text_table
from ch2d.readers.tables.table import Table, slug

# The names that Campbell's own programs give to sensors.
_NAMES = {
    r"air_?t[cf]?": "air_temperature",
    r"ws(_(ms|mph|kph|knots))?(_s)?": "wind_speed",
    r"wind_?dir(_d1|_du)?": "wind_from_direction",
    r"slr_?k?w": "shortwave",
    r"bp(_\w+)?": "air_pressure",
    r"rain(_(mm|in))?": "precipitation",
}
_PROCESSING = re.compile(r"(?i)_(avg|tot|smp|wvt|max|min|std)(\(\d+\))?$")
_OTHER_STATISTICS = {"max": "maximum", "min": "minimum", "std": "standard_deviation"}


def is_toa5(text: str) -> bool:
    return bool(re.match(r'"?TOA5"?[,;\t]', text))


def _heading(name: str, unit: str, processing: str) -> Heading:
    sensor, processing = _PROCESSING.sub("", name), processing.lower()
    heading = parse_heading(sensor, unit)
    known = (variable for form, variable in _NAMES.items() if re.fullmatch(form, slug(sensor)))
    variable = next(known, heading.variable)
    if statistic := _OTHER_STATISTICS.get(processing):
        variable = f"{variable}_{statistic}"
    # A mean or a total is stamped at the end of the time since the row before.
    period = 0.0 if processing in ("avg", "tot", "wvc") else None
    return replace(heading, name=slug(name), meaning=variable, period=period)


def toa5_table(text: str, request: Request) -> tuple[Table, list[str]]:
    """The table, and how each column was processed."""
    mark, rest = text[:7].lstrip('"TOA5')[0], text
    lines: list[str] = []
    while len(lines) < 4 and rest:
        line, _, rest = rest.partition("\n")
        lines += [line] * bool(line.strip(f'{mark} "'))
    if not rest:
        raise InputError("it has no rows of data", file=request.path, remedy="Collect it again")
    blank = "\n" * (text.count("\n", 0, len(text) - len(rest)) - 1)
    body = f"sep={mark}\n{lines[1]}{blank}{rest}"
    table = text_table(
        Decoded(body), request.path, request.options, lambda name: name == "TIMESTAMP"
    )
    width = len(table.names)
    units, processing = (
        [*next(csv.reader([line[:100_000]], delimiter=mark), []), *[""] * width][:width]
        for line in lines[2:4]
    )
    return replace(table, units=units), processing


def read_toa5(table: Table, processing: list[str], request: Request) -> Contents:
    headings = dict(enumerate(map(_heading, table.names, table.units, processing)))
    return replace(read_plain(table, request, headings), format="Campbell TOA5 file")
