"""Wastes as permits give them: as five-day BOD, and as a flow with its concentrations."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ch2d.case.schema import Source
from ch2d.case.time_value import TimeValue
from ch2d.errors import InputError
from ch2d.inputs.quality.names import Names
from ch2d.inputs.series.curve import Series
from ch2d.inputs.series.resolving import resolve
from ch2d.notices import doubt, notify
from grids.basics import DAY
from icm.kinetics.reactor import Reactor

# For each set: the name of a five-day value, its ultimate's, and the rate that links them.
_FIVE_DAY = {
    "icm": {
        "bod5": ("labile_cbod", "labile_decay_rate"),
        "labile_cbod5": ("labile_cbod", "labile_decay_rate"),
        "refractory_cbod5": ("refractory_cbod", "refractory_decay_rate"),
    },
    "dyresm-wq": {"bod5": ("bod", "decay_rate")},
}
_LARGEST_USUAL_RATIO = 6.0


class Written(NamedTuple):
    """A variable's value under the name that the case gives it."""

    name: str
    value: TimeValue
    factor: float = 1.0

    def converted(self, series: Series) -> Series:
        return series if self.factor == 1 else Series(series.time, series.values * self.factor)


def as_written(
    table: Mapping[str, TimeValue], key: str, also: set[str], names: Names, reactor: Reactor
) -> dict[str, Written]:
    """A table of concentrations or loads, by the variable that each is of."""
    of_set = _FIVE_DAY.get(names.kinetics.name, {}) if names.kinetics else {}
    five_day = {name: link for name, link in of_set.items() if name not in names.known}
    found: dict[str, Written] = {}
    for name in names.check(key, table, [*names.known, *also, *five_day]):
        variable, rate = five_day.get(name, (name, ""))
        if variable in found:
            cause = f"it gives the same as {found[variable].name}"
            names.fault(f"{key}.{name}", cause, "Keep one of them")
        factor = _ultimate_ratio(name, variable, rate, names, reactor) if rate else 1.0
        found[variable] = Written(name, table[name], factor)
    return found


def _ultimate_ratio(name: str, variable: str, rate: str, names: Names, reactor: Reactor) -> float:
    """B47 and B48 of Mark et al. (1993)."""
    in_bottle = names.section.bottle_rate
    if in_bottle is None:
        setting = reactor.uniform_setting(rate)
        if not setting:
            cause = f"{name} needs one rate of decay above 0, and {rate} is not that"
            names.fault("quality.bottle_rate", cause, 'Give one, such as "0.23 1/d"')
            return 1.0
        in_bottle = setting
    ratio = -1 / math.expm1(-5 * DAY * in_bottle)
    text = (
        f"{name} is taken as {ratio:.3g} times as much {variable}, at {in_bottle * DAY:.3g} a day."
    )
    if ratio > _LARGEST_USUAL_RATIO:
        doubt(f"{text} Few effluents decay so slowly. Give the test's own as quality.bottle_rate.")
    else:
        notify(text)
    return ratio


def permitted_flow(source: Source, names: Names) -> Series | None:
    """The flow, m3/s, that carries a source's concentrations in without adding water."""
    if source.permit_flow is None:
        return None
    key = f"source.{source.name}.permit_flow"
    flow = resolve(source.permit_flow, "discharge", names.case, key)
    if flow.values.min() < 0:
        raise InputError("it is below 0", file=names.case.path, place=key, remedy="Give 0 or more")
    return flow


def product(first: Series, second: Series) -> Series:
    """Where both vary, their product is curved, so each span gets a point at its middle."""
    time = np.union1d(first.time, second.time)
    if not (first.is_constant or second.is_constant):
        time = np.union1d(time, 0.5 * (time[1:] + time[:-1]))
    return Series(time, first.at(time) * second.at(time))
