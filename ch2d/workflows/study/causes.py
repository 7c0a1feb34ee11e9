"""Why the water is as it is: its flushing and age, the processes at work, and each discharger.

Flushing and dischargers take further runs of water quality alone, on the study's stored flows.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.saving import plain, tables_of
from ch2d.workflows.study.plan import OXYGEN, Plan, Run
from ch2d.workflows.study.record import Cell, Record, open_record
from ch2d.workflows.study.sites import Sites
from grids.basics import DAY

Row = dict[str, Any]
ALL_DISCHARGERS = "all together"
TRANSPORT = "currents and mixing"

_RATE = f"{OXYGEN}_by_"
_AGE = "water_age"
_TRANSPORT_KEYS = (
    "dispersion",
    "shear_factor",
    "exchange_factor",
    "limiter",
    "step",
    "reaction_step",
)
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


def flushing_case(case: Case, sites: Sites) -> Case:
    """The case with nothing in its water but an age, and a dye that starts in each region."""
    tables = tables_of(case)
    initial: dict[str, Any] = {"dye_0": 1.0}
    copies = []
    for number, region in enumerate(sites.regions, start=1):
        if sites.region_masks[region.name].any():  # an alternative may have filled it
            start = f"start of dye {number}"
            copies.append(plain(region.model_dump()) | {"name": start})
            initial[f"dye_{number}"] = {"default": 0.0, "by_region": {start: 1.0}}
    dyes = list(initial)
    quality = {
        key: value for key, value in tables.get("quality", {}).items() if key in _TRANSPORT_KEYS
    }
    # Salt drives the exchange that flushes an estuary, unless the dispersion is a given number.
    carried = [tracer.name for tracer in case.quality.tracers] if case.quality else []
    salt = ["salinity"] if "salinity" in carried and "dispersion" not in quality else []

    def salt_in(table: dict[str, Any], key: str) -> dict[str, Any]:
        return {name: value for name, value in table.get(key, {}).items() if name in salt}

    def clean(item: dict[str, Any]) -> dict[str, Any]:
        kept = {key: salt_in(item, key) for key in ("concentration", "load", "rise") if key in item}
        if "intake" not in item:
            kept["concentration"] = dict.fromkeys(dyes, 0.0) | salt_in(item, "concentration")
        return item | kept

    initial |= salt_in(tables.get("quality", {}), "initial")
    return case.with_settings(
        {
            "quality": quality
            | {"tracers": [*dyes, *salt, {"name": _AGE, "age": True}], "initial": initial},
            "region": [*tables.get("region", []), *copies],
            "boundary": [clean(boundary) for boundary in tables.get("boundary", [])],
            "source": [clean(s) for s in tables.get("source", []) if "discharge" in s],
            "station": [],
            "sediment": None,
            "particles": None,
            "output.variables": None,
            "output.means": None,
            "calibration": None,
        }
    )


def flushing(plan: Plan, run: Run) -> list[Row]:
    """Read a run of `flushing_case`."""
    with open_record(plan, run, spin_up=-1.0) as record:
        elapsed = (record.times - run.case.start_seconds) / DAY
        last_day = elapsed > elapsed[-1] - 1 + 1e-6
        rows = []
        for number, (region, mask) in enumerate(record.regions().items()):
            if f"dye_{number}" not in record.names:
                continue
            dye, first_water, age = (
                _region_mean(record, name, mask) for name in (f"dye_{number}", "dye_0", _AGE)
            )
            rows.append(
                {
                    "region": region,
                    "flushing_days": e_folding_time(elapsed, dye),
                    "dye_left_percent": 100 * dye[-1],
                    "age_days": age[last_day].mean() / DAY,
                    "original_water_percent": 100 * first_water[last_day].mean(),
                }
            )
        return rows


def _region_mean(record: Record, name: str, mask: np.ndarray) -> np.ndarray:
    content, volume = np.zeros((2, record.times.size))
    for rows in record.blocks:
        volumes = record.volume(rows)[:, mask[rows]]
        content += np.nansum(record.values(name, rows)[:, mask[rows]] * volumes, axis=1)
        volume += volumes.sum(axis=1)
    return content / np.where(volume > 0, volume, np.nan)


def e_folding_time(time: np.ndarray, share: np.ndarray) -> float:
    """When a share that starts at 1 first falls to 1/e, or NaN if it never does."""
    time, share = time[np.isfinite(share)], share[np.isfinite(share)]
    below = np.flatnonzero(share <= np.exp(-1))
    if not below.size or below[0] == 0:
        return np.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(-1.0, np.log(np.maximum(share[pair], 1e-12)), time[pair]))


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
