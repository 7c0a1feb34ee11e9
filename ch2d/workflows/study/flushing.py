"""How fast each region is flushed, and how old its water is, from dyes on a run's stored flows.

Only the regions' means are wanted, so no maps are stored. The few numbers are kept in the cache.
"""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ch2d.case.case import Case
from ch2d.case.saving import plain, tables_of
from ch2d.inputs.bay import build_bay
from ch2d.inputs.fingerprints import fingerprint
from ch2d.text import write_text
from ch2d.version import VERSION
from ch2d.workflows.study.sites import Sites
from grids.basics import DAY, Floats
from grids.curvilinear import Flags

Row = dict[str, Any]

_KIND, _VERSION = "flushing", 1
_AGE = "water_age"
_TRANSPORT_KEYS = (
    "dispersion",
    "shear_factor",
    "exchange_factor",
    "limiter",
    "step",
    "reaction_step",
)


class Flushing(NamedTuple):
    """One run's dyes. `kept` is the file for what they show."""

    case: Case
    regions: dict[str, Flags]
    flows: Path
    kept: Path

    @classmethod
    def of(cls, case: Case, sites: Sites, flows: Path, cache: Path) -> Flushing:
        dyed = _dyed_case(case, sites)
        return cls(
            dyed, sites.region_masks, flows, cache / f"{_KIND}-{fingerprint(dyed)[:16]}.json"
        )


def flushing_rows(task: Flushing) -> list[Row]:
    kept = _read_kept(task.kept)
    if (kept.get("ch2d"), kept.get("format_version")) != (VERSION, _VERSION):
        kept = {"ch2d_format": _KIND, "format_version": _VERSION, "ch2d": VERSION}
        kept["dyes"] = _measure(task)
        task.kept.parent.mkdir(exist_ok=True)
        write_text(task.kept, json.dumps(kept))
    return [
        {"region": region} | kept["dyes"][dye]
        for number, region in enumerate(task.regions)
        if (dye := f"dye_{number}") in kept["dyes"]
    ]


def kept_flushing(cache: Path) -> list[Path]:
    return [path for path in cache.glob(f"{_KIND}-*.json") if _read_kept(path)]


def _read_kept(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (kept := json.loads(path.read_text(encoding="utf-8")))["ch2d_format"] == _KIND:
            return kept
    return {}


def _dyed_case(case: Case, sites: Sites) -> Case:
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


def _measure(task: Flushing) -> dict[str, Row]:
    elapsed, means = _region_means(task)
    last_day = elapsed > elapsed[-1] - 1 + 1e-6
    return {
        name: {
            "flushing_days": e_folding_time(elapsed, dye),
            "dye_left_percent": 100 * dye[-1],
            "age_days": age[last_day].mean() / DAY,
            "original_water_percent": 100 * first_water[last_day].mean(),
        }
        for name, (dye, first_water, age) in means.items()
    }


def _region_means(task: Flushing) -> tuple[Floats, dict[str, Floats]]:
    """The days of the maps and, by each region's dye, its means of that, the first dye and age."""
    from ch2d.simulation.bay.quality_stage import QualityStage

    bay = build_bay(task.case)
    masks = {f"dye_{n}": mask[bay.grid.water] for n, mask in enumerate(task.regions.values())}
    days, means = [], dict[str, list[Floats]]()
    for model in QualityStage(bay, task.flows, threads=1, kinetics=None).at_each_map():
        transport, names = model.transport, model.reactor.names
        volume = np.where(transport.is_wet(transport.volume), transport.volume, 0.0)
        days.append(model.time / DAY)
        for dye in (dye for dye in masks if dye in names):
            held = volume * masks[dye]
            rows = transport.concentration[[names.index(name) for name in (dye, "dye_0", _AGE)]]
            means.setdefault(dye, []).append((rows * held).sum(axis=1) / (held.sum() or np.nan))
    return np.array(days), {dye: np.transpose(series) for dye, series in means.items()}


def e_folding_time(time: np.ndarray, share: np.ndarray) -> float:
    """When a share that starts at 1 first falls to 1/e, or NaN if it never does."""
    time, share = time[np.isfinite(share)], share[np.isfinite(share)]
    below = np.flatnonzero(share <= np.exp(-1))
    if not below.size or below[0] == 0:
        return np.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(-1.0, np.log(np.maximum(share[pair], 1e-12)), time[pair]))
