"""Why oxygen is as low as it is: the processes at work, and each discharger.

Dischargers take further runs of water quality alone, on the study's stored flows.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.saving import tables_of
from ch2d.workflows.study.plan import OXYGEN, Plan, Run
from ch2d.workflows.study.record import Cell, Record, open_record
from grids.basics import DAY

Row = dict[str, Any]
ALL_DISCHARGERS = "all together"
TRANSPORT = "currents and mixing"

_RATE = f"{OXYGEN}_by_"
NOT_WASTE = (OXYGEN, "temperature", "salinity")


def oxygen_processes(record: Record, cell: Cell, moment: int) -> Iterator[Row]:
    """Mean rates (g/m3 a day) in a cell, on the way down to its lowest oxygen and throughout.

    Currents and mixing are what remains of the change once the recorded processes are taken out.
    """
    names = [name for name in record.names if name.startswith(_RATE)]
    oxygen = record.series(OXYGEN, cell)
    wet = np.flatnonzero(np.isfinite(oxygen))
    if not names or wet.size < 2:
        return
    days = record.times / DAY
    lead_in = max(1.0, 8 * float(np.median(record.days))) + 1e-6
    before = wet[(wet <= moment) & (days[wet] >= days[moment] - lead_in)]
    if before.size < 2:
        before = wet[np.argsort(np.abs(wet - moment), kind="stable")[:2]]
    rates = {
        name.removeprefix(_RATE).replace("_", " "): DAY * record.cell_series(name, cell)
        for name in names
    }
    columns = {}
    for column, chosen in (("before_lowest", np.sort(before)), ("throughout", wet)):
        span = np.ptp(days[chosen])
        means = [np.trapezoid(rate[chosen], days[chosen]) / span for rate in rates.values()]
        columns[column] = [*means, (oxygen[chosen[-1]] - oxygen[chosen[0]]) / span - sum(means)]
    for number, process in enumerate([*rates, TRANSPORT]):
        yield {"process": process} | {name: values[number] for name, values in columns.items()}


def cases_without_dischargers(case: Case) -> dict[str, Case]:
    """The case with each discharger's waste taken away in turn, and with all of them.

    Their water still flows, with its own oxygen, heat and salt, so that the currents stay the same.
    """
    inert = {"tracer", *(tracer.name for tracer in case.quality.tracers)} if case.quality else set()
    sources = tables_of(case).get("source", [])
    dischargers = [
        source["name"]
        for source in sources
        if {*source.get("load", ()), *(source.get("concentration", {}).keys() - NOT_WASTE)} - inert
    ]

    def without(names: list[str]) -> Case:
        cleaned = [_cleaned(source) if source["name"] in names else source for source in sources]
        output = {"output.variables": [OXYGEN], "quality.rates": [], "output.means": None}
        return case.with_settings({"source": cleaned, **output})

    groups = {name: [name] for name in dischargers}
    if len(dischargers) > 1:
        groups[ALL_DISCHARGERS] = dischargers
    return {label: without(names) for label, names in groups.items()}


def _cleaned(source: dict[str, Any]) -> dict[str, Any]:
    given = source.get("concentration", {})
    concentration = {name: value if name in NOT_WASTE else 0.0 for name, value in given.items()}
    return source | {
        "load": dict.fromkeys(source.get("load", ()), 0.0),
        "concentration": concentration,
    }


def oxygen_taken(plan: Plan, run: Run, without: Run, cell: Cell, moment: int) -> Row:
    """How much more oxygen (g/m3) a cell would hold in the run without a discharger."""
    with open_record(plan, run) as actual, open_record(plan, without) as cleaned:
        gain = cleaned.cell_series(OXYGEN, cell) - actual.cell_series(OXYGEN, cell)
    return {"at_lowest": float(gain[moment]), "on_average": float(np.nanmean(gain))}
