"""The named constituents that a case gives its boundaries."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ch2d.analysis import tides
from ch2d.case.boundary import Harmonics, HarmonicsFile
from ch2d.case.case import Case
from ch2d.errors import InputError, suggest
from ch2d.notices import silenced
from ch2d.readers.constants import Constants, read_constants


class NamedTide(NamedTuple):
    """Constants for a whole line or, where they have places, for points along it."""

    constants: Constants
    file: Path

    @property
    def has_places(self) -> bool:
        return bool(np.isfinite(self.constants.place).all())


def named_tide(given: Harmonics, case: Case, key: str) -> NamedTide | None:
    if isinstance(given, HarmonicsFile):
        return NamedTide(_from_file(given, case, key), given.file)
    waves = [wave for wave in given if wave.name is not None]
    if not waves:
        return None
    names = [_standard(wave.name or "", case, key) for wave in waves]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{twice} is given twice", file=case.path, place=key, remedy="Keep one")
    values = np.array([wave.amplitude * np.exp(-1j * np.radians(wave.phase)) for wave in waves])
    nowhere, no_station = np.full((len(names), 2), np.nan), np.full(len(names), "", object)
    return NamedTide(Constants(no_station, np.array(names, object), values, nowhere), case.path)


def forced_constituents(case: Case) -> list[str]:
    """Those that drive the case, as far as its files can still be read."""
    names: list[str] = []
    for boundary in case.boundary:
        for given in (boundary.harmonics, *(point.harmonics for point in boundary.points)):
            with suppress(InputError, OSError), silenced():
                if tide := named_tide(given, case, ""):
                    names += list(tide.constants.constituent[tide.constants.constant != 0])
    return list(dict.fromkeys(names))


def _standard(name: str, case: Case, key: str) -> str:
    if (known := tides.standard_name(name)) is None:
        remedy = suggest(name, tides.known_names())
        remedy = remedy if remedy.startswith("Use") else "Name one like M2, or give a period"
        raise InputError(
            f"'{name}' is no known constituent", file=case.path, place=key, remedy=remedy
        )
    return known


def _from_file(given: HarmonicsFile, case: Case, key: str) -> Constants:
    read = read_constants(given.file, given)
    stations = list(dict.fromkeys(read.station))
    if given.station is not None:
        if given.station not in stations:
            remedy = suggest(given.station, stations) if any(stations) else "Leave out `station`"
            raise InputError(f"it has no station '{given.station}'", file=given.file, remedy=remedy)
        read = read.where(read.station == given.station)
    elif len(stations) > 1 and np.isnan(read.place).any():
        raise InputError(
            f"it holds several stations: {', '.join(stations[:10])}",
            file=given.file,
            remedy=f'Choose one: harmonics = {{ file = "{given.file.name}", station = '
            f'"{stations[0]}" }}, or add the columns lon and lat',
        )
    if wanted := [_standard(name, case, f"{key}.constituents") for name in given.constituents]:
        if lacking := [name for name in wanted if name not in read.constituent]:
            remedy = "Take it out of `constituents`"
            raise InputError(f"it has no {lacking[0]}", file=given.file, remedy=remedy)
        read = read.where(np.isin(read.constituent, wanted))
    later = np.exp(-1j * given.delay * np.array([*map(tides.speed, read.constituent)]))
    values = given.scale * later * read.constant
    return Constants(read.station, read.constituent, values, read.place, read.geographic)
