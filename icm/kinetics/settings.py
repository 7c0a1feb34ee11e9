"""The values of a set's parameters, which may vary by zone and in time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from grids.basics import Floats
from icm.kinetics.layout import Integers

USUAL_TEMPERATURE = 20.0


class History(NamedTuple):
    """A value that is linear between these times, in seconds since the run began."""

    time: Floats
    values: Floats


Setting = float | History


class UnsteadySetting(ValueError):
    """Names a setting that varies, though the bed's accounts need it not to."""


def tabulate_settings(
    defaults: Mapping[str, float], zones: Sequence[Mapping[str, Setting]]
) -> tuple[Floats, Integers, Floats]:
    """The settings of every zone, the list of those that vary in time, and their knots."""
    columns = {name: column for column, name in enumerate(defaults)}
    settings = np.tile(np.array(list(defaults.values()), np.float64), (len(zones), 1))
    varying, knots, end = [], [np.zeros((2, 0))], 0
    spans: dict[int, tuple[int, int]] = {}
    for number, zone in enumerate(zones):
        for name, value in zone.items():
            if not isinstance(value, History):
                settings[number, columns[name]] = value
                continue
            if id(value) not in spans:
                spans[id(value)] = (end, end := end + value.time.size)
                knots.append(np.array(value, np.float64))
            varying.append((number, columns[name], *spans[id(value)]))
    return settings, np.array(varying, np.int64).reshape(-1, 4), np.concatenate(knots, axis=1)
