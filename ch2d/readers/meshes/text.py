"""Meshes in text: ADCIRC's fort.14, SMS's 2dm and MIKE's mesh."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ch2d.errors import InputError
from ch2d.readers.coordinates import crs_name, is_geographic
from ch2d.readers.meshes.mesh import NO_NODE, Indices, Mesh, covered_by
from grids.basics import Floats

Line = tuple[int, list[str]]

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?"
_NODE = rf"\s*\d+([\s,]+{_NUMBER}){{3}}"
# Of each card's nodes, those that are corners.
_SMS_CORNERS = {"E3T": (0, 1, 2), "E6T": (0, 2, 4), "E4Q": (0, 1, 2, 3)}
_SMS_CORNERS |= {"E8Q": (0, 2, 4, 6), "E9Q": (0, 2, 4, 6)}
_FOOT, _US_FOOT = 0.3048, 1200 / 3937
_MIKE_UNITS = {1000: 1.0, 1003: _FOOT, 1014: _US_FOOT}
_MIKE_DEPTH = 100199
_MIKE_HEADER = r"\s*(?:(100\d{3})\s+(\d+)\s+)?(\d+)\s+([A-Za-z].*\S)"


def text_format(start: str) -> str | None:
    """The format that a file's first lines are in."""
    lines = start.splitlines()[:40]
    filled = [line for line in lines if line.strip()]
    if filled and filled[0].strip().upper().startswith("MESH2D"):
        return "SMS"
    if len(filled) < 4:
        return None
    if re.match(_MIKE_HEADER, filled[0]) and re.match(rf"{_NODE}\s+-?\d+\s*$", filled[1]):
        return "MIKE"
    counts, first_node = [line for line in lines[1:] if line.strip()][:2]
    if re.match(r"\s*\d+[\s,]+\d+\s*($|[^\d\s.,-])", counts) and re.match(_NODE, first_node):
        return "ADCIRC"
    return None


def read_text_mesh(text: str, path: Path) -> Mesh:
    split = (line.replace(",", " ").split() for line in text.splitlines())
    lines = [(number, words) for number, words in enumerate(split, 1) if words]
    kind = text_format(text[:20_000])
    if kind == "SMS":
        return _sms(lines, path)
    if kind == "MIKE":
        return _mike(text.lstrip().partition("\n")[0], lines[1:], path)
    return _adcirc([line for line in lines if line[0] > 1], path)


def _numbers(lines: Sequence[Line], count: int, columns: int, what: str, path: Path) -> Floats:
    """The first columns of `count` lines."""
    if len(lines) < count:
        cause = f"it ends after {len(lines):,} of its {count:,} {what}s"
        raise InputError(cause, file=path, remedy="Check that the file is complete")
    rows = np.empty((count, columns))
    for row, (number, words) in enumerate(lines[:count]):
        try:
            if len(words) < columns:
                raise ValueError
            rows[row] = [float(word.lower().replace("d", "e")) for word in words[:columns]]
        except ValueError:
            raise InputError(
                f"'{' '.join(words)[:60]}' is not a valid {what}",
                file=path,
                place=f"line {number}",
                remedy=f"Give it {columns} numbers, or export the mesh again",
            ) from None
    return rows


def _positions(numbers: Floats, wanted: Floats) -> Indices:
    """Where each wanted node is listed. Zero is no node, and an unknown one lies past the end."""
    order = np.argsort(numbers)
    found = np.append(order, len(numbers))[np.searchsorted(numbers[order], wanted)]
    known = np.append(numbers, np.nan)[found] == wanted
    return np.where(known, found, np.where(wanted == 0, NO_NODE, len(numbers)))


def _adcirc(lines: list[Line], path: Path) -> Mesh:
    elements, count = map(int, re.findall(r"\d+", " ".join(lines[0][1]))[:2])
    nodes = _numbers(lines[1:], count, 4, "node", path)
    # SCHISM's meshes are the same, but may have quadrilaterals.
    listed = [
        (number, words[:6] if words[1:2] == ["4"] else [*words[:5], "0"])
        for number, words in lines[1 + count : 1 + count + elements]
    ]
    corners = _positions(nodes[:, 0], _numbers(listed, elements, 6, "element", path)[:, 2:])
    places = nodes[:, 1:] * [1, 1, -1]
    return Mesh(
        "ADCIRC", places, elements, covered_by(places, corners, path), written_as_depths=True
    )


def _sms(lines: list[Line], path: Path) -> Mesh:
    listed = [(number, words[1:]) for number, words in lines if words[0].upper() == "ND"]
    nodes = _numbers(listed, len(listed), 4, "node", path)
    listed = [
        (number, [*(words[2 + k] if 2 + k < len(words) else "?" for k in corners), "0"])
        for number, words in lines
        if (corners := _SMS_CORNERS.get(words[0].upper()))
    ]
    numbers = _numbers(listed, len(listed), 4, "element", path)
    outline = covered_by(nodes[:, 1:], _positions(nodes[:, 0], numbers), path)
    return Mesh("SMS", nodes[:, 1:], len(listed), outline, sign_stated=False)


def _mike(header: str, lines: list[Line], path: Path) -> Mesh:
    parts = re.match(_MIKE_HEADER, header)
    assert parts is not None
    item, unit, count, system = int(parts[1] or 0), int(parts[2] or 1000), int(parts[3]), parts[4]
    if unit not in _MIKE_UNITS:
        raise InputError(f"its unit {unit} is not known", file=path, remedy="Export it in metres")
    nodes = _numbers(lines, count, 4, "node", path)
    elements, most = _numbers(lines[count:], 1, 2, "count of elements", path)[0].astype(int)
    numbers = _numbers(lines[count + 1 :], elements, 4 + (most > 3), "element", path)[:, 1:]
    places = nodes[:, 1:] * [1, 1, _MIKE_UNITS[unit] * (-1 if item == _MIKE_DEPTH else 1)]
    outline = covered_by(places, _positions(nodes[:, 0], numbers), path)
    crs = None
    if zone := re.fullmatch(r"(?i)UTM-(\d+)", system):
        crs = f"EPSG:{32600 + int(zone[1])}"
    elif "[" in system:
        crs = crs_name(system, path)
    geographic = system.upper() == "LONG/LAT" or is_geographic(crs)
    return Mesh(
        "MIKE",
        places,
        int(elements),
        outline,
        crs,
        geographic,
        written_as_depths=item == _MIKE_DEPTH,
    )
