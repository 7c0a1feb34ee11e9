"""Tidal constants: a table of constituent, amplitude and phase, or NOAA's table or JSON."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ch2d.analysis import tides
from ch2d.errors import InputError, suggest
from ch2d.notices import notify, understood
from ch2d.readers.decoding import AnyPath, read_bytes, read_text
from ch2d.readers.json_text import parse_json
from ch2d.readers.options import ReadOptions, read_options
from ch2d.readers.tables.reading import read_table
from ch2d.readers.tables.table import Table, slug
from ch2d.readers.wording import counted
from ch2d.units import UnitError, convert
from grids.basics import Floats

_COLUMNS = {
    "constituent": r"(tidal_)?(constituents?|const|con|component|tide|wave|harmonic)(_name)?",
    "name": r"name",
    "amplitude": r"(amplitudes?|ampl?)(_.*)?",
    "greenwich": r"(greenwich|gmt|utc)_phase.*|phase_.*(gmt|utc|greenwich).*",
    "phase": r"(phases?|pha|g|epoch|lag)(_.*)?",
    "speed": r"speed(_.*)?",
    "station": r"(station|gauge|site)(_name|_id)?",
    "longitude": r"(lon|long|lng|longitude)(_.*)?",
    "latitude": r"(lat|latitude)(_.*)?",
    "x": r"(x|easting)(_m)?",
    "y": r"(y|northing)(_m)?",
}
_UNITS = {"m": "m", "cm": "cm", "mm": "mm", "ft": "ft", "feet": "ft", "english": "ft"}
_UNITS |= {"meters": "m", "metres": "m", "metric": "m", "centimeters": "cm", "centimetres": "cm"}
_MEAN_LEVELS = ("Z0", "A0", "MSL")
_LARGEST_AMPLITUDE = 8.0  # m; the Bay of Fundy's M2 is under 6
_LOCAL_PHASES = "its phases are in local time", "Download them again with the time zone GMT"


@dataclass(frozen=True)
class Constants:
    """One row for each constituent at each station. `place` is NaN if the file gives none."""

    station: NDArray[np.object_]
    constituent: NDArray[np.object_]
    constant: NDArray[np.complex128]
    place: Floats
    geographic: bool = False

    def where(self, keep: NDArray[np.bool_]) -> "Constants":
        labels = self.station[keep], self.constituent[keep]
        return Constants(*labels, self.constant[keep], self.place[keep], self.geographic)

    def by_name(self) -> dict[str, complex]:
        return dict(zip(self.constituent, map(complex, self.constant), strict=True))


def _is_key(name: str) -> bool:
    return any(re.fullmatch(form, slug(name)) for form in _COLUMNS.values())


def _is_noaa_json(content: bytes) -> bool:
    return bool(re.search(rb'(?i)"HarmonicConstituents"\s*:', content[:2000].replace(b"\0", b"")))


def _columns(table: Table) -> dict[str, int]:
    found = {role: table.matching(form) for role, form in _COLUMNS.items()}
    columns = {role: column for role, column in found.items() if column is not None}
    # In NOAA's table, "Constituent #" is a number beside the name.
    if all(cell.isdigit() or not cell for cell in table.text(found["constituent"])):
        columns.pop("constituent", None)
        if "name" in columns:
            columns["constituent"] = columns.pop("name")
    if "name" in columns:
        columns.setdefault("station", columns["name"])
    if "greenwich" in columns:
        columns["phase"] = columns["greenwich"]
    return columns


def holds_constants(path: AnyPath, options: ReadOptions | None = None) -> bool:
    """Whether a file is one for `read_constants`, and not a series."""
    with suppress(InputError, OSError):
        with Path(path).open("rb") as file:
            start = file.read(20_000)
        if _is_noaa_json(start):
            return True
        if start.startswith(b"PK") or re.search(rb"(?i)amp", start.replace(b"\0", b"")):
            table = read_table(read_bytes(path), Path(path), read_options(options), _is_key)
            return {"constituent", "amplitude", "phase"} <= _columns(table).keys()
    return False


def _from_json(path: Path, options: ReadOptions) -> Table:
    document = parse_json(read_text(path), path)
    names = ["name", "amplitude", "phase_GMT", "speed"]
    try:
        cells = [[str(row[key]) for key in names] for row in document["HarmonicConstituents"]]
        preamble = [[f"Amplitudes are in {document.get('units')}"]]
    except (KeyError, TypeError) as error:
        raise InputError(
            f"it is not NOAA's list of harmonic constituents ({error})",
            file=path,
            remedy="Download harcon.json again",
        ) from None
    rows = np.array(cells, object).reshape(-1, len(names))
    return Table(path, options, names, [""] * 4, rows, np.arange(len(rows)) + 1, preamble)


def _amplitudes(table: Table, columns: dict[str, int], about: str) -> Floats:
    column, path = columns["amplitude"], table.path
    table, typed = table.without_cell_unit(column)
    words = slug(f"{table.names[column]} {table.units[column]}").split("_")[1:]
    above = re.search(r"amplitudes?_(?:are_)?in_([a-z]+)|units?_([a-z]+)", about)
    words += [typed] if typed else [word for word in (above.groups() if above else ()) if word]
    stated = next((_UNITS[word] for word in words if word in _UNITS), None)
    given = table.options.unit
    given = given.get("amplitude") if isinstance(given, dict) else given
    given = _UNITS.get(given.lower(), given) if given else None
    if given and stated and given != stated:
        cause = f"it gives its amplitudes in {stated}, but {given} was declared"
        raise InputError(cause, file=path, remedy="Leave out the unit")
    # NOAA's page shows feet unless asked for metres, and a copy of the table does not say which.
    if not (given or stated) and (words or (table.has("description") and "speed" in columns)):
        remedy = 'Give unit = "m" or "ft" beside the file, or head the column "amplitude (m)"'
        raise InputError("the unit of its amplitudes is not clear", file=path, remedy=remedy)
    try:
        return convert(table.values(column), given or stated or "m", "m")
    except UnitError as error:
        raise InputError(str(error), file=path, remedy='Give a unit like "ft"') from None


def _from_table(table: Table) -> Constants:
    path, columns = table.path, _columns(table)
    if not {"constituent", "amplitude", "phase"} <= columns.keys():
        raise InputError(
            f"tidal constants need three columns, but it has {', '.join(table.names[:12])}",
            file=path,
            remedy="Head them constituent, amplitude and phase",
        )
    about, phases = slug(" ".join(map(" ".join, table.preamble))), columns["phase"]
    heading = slug(f"{table.names[phases]} {table.units[phases]}")
    if "greenwich" not in columns and re.search("local|lst", f"{heading} {about}"):
        raise InputError(_LOCAL_PHASES[0], file=path, remedy=_LOCAL_PHASES[1])
    written = table.labels(columns["constituent"])
    is_mean = np.isin([name.upper() for name in written], _MEAN_LEVELS)
    if is_mean.any():
        notify(f"{path.name}: its mean level is not used. A boundary's is its water_level.")
        table, written = table.where(~is_mean), written[~is_mean]
    amplitude, phase = _amplitudes(table, columns, about), table.values(phases)
    phase = phase if "rad" in heading else np.radians(phase)
    for column, values in ((columns["amplitude"], amplitude), (phases, phase)):
        table.refuse(np.flatnonzero(np.isnan(values)), column, "it has no value", "Give one")
    wrong = np.flatnonzero((amplitude < 0) | (amplitude > _LARGEST_AMPLITUDE))
    table.refuse(wrong, columns["amplitude"], "no tide has the amplitude {}", "Check the unit")

    standard = {name: tides.standard_name(name) or "" for name in set(written)}
    names = np.array([standard[name] for name in written], object)
    if (unknown := np.flatnonzero((names == "") & (amplitude > 0))).size:
        remedy = suggest(written[unknown[0]], tides.known_names())
        remedy = f"{remedy}, or remove the row" if remedy.startswith("Use") else "Remove the row"
        table.refuse(unknown, columns["constituent"], "{} is no known constituent", remedy)
    if "speed" in columns:
        ours = np.array([np.degrees(tides.speed(n)) * 3600 if n else np.nan for n in names])
        other = np.flatnonzero(np.abs(table.values(columns["speed"]) - ours) > 0.02)
        cause = "{} is not this constituent's speed in degrees an hour"
        table.refuse(other, columns["speed"], cause, "Correct the name, or remove the column")

    geographic = {"longitude", "latitude"} <= columns.keys()
    axes = [columns.get(role) for role in (("longitude", "latitude") if geographic else "xy")]
    place = np.column_stack([table.values(axis, large=not geographic) for axis in axes])
    if None not in axes:
        unplaced = np.flatnonzero(np.isnan(place).any(axis=1))
        table.refuse(unplaced, axes[0], "the row has no place", "Give it")
    stations = table.labels(columns.get("station"))
    seen: dict[Any, int] = {}
    keys = zip(stations, names, map(bytes, place), strict=True)
    again = [row for row, key in enumerate(keys) if key[1] and seen.setdefault(key, row) != row]
    remedy = "Keep one, or add a column named station"
    table.refuse(again, columns["constituent"], "{} is listed twice for one place", remedy)
    found = Constants(stations, names, amplitude * np.exp(-1j * phase), place, geographic)
    return found.where(names != "")


def read_constants(path: AnyPath, options: ReadOptions | None = None) -> Constants:
    """Amplitudes in metres and Greenwich phases, as complex numbers."""
    path, options = Path(path), read_options(options)
    content = read_bytes(path)
    if _is_noaa_json(content):
        table = _from_json(path, options)
    else:
        table = read_table(content, path, options, _is_key)
    found = _from_table(table)
    if not len(found.constant):
        raise InputError("it holds no tidal constants", file=path, remedy="Check the file")
    places = len({*zip(found.station, map(bytes, found.place), strict=True)})
    largest = int(np.argmax(np.abs(found.constant)))
    understood(
        path,
        f"tidal constants: {counted(len(set(found.constituent)), 'constituent')} at "
        f"{counted(places, 'place')}, with Greenwich phases; the largest is "
        f"{found.constituent[largest]}, of {abs(found.constant[largest]):.3f} m",
    )
    return found
