"""Fills a page with the values of runs, thinned until it is within its size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ch2d import notices
from ch2d.errors import InputError
from ch2d.report.fields import RunFields
from ch2d.report.shore import water_shape
from ch2d.report.viewer import thinning
from ch2d.report.viewer.packing import pack, power_for
from ch2d.report.viewer.page import viewer_html
from ch2d.report.viewer.particles import describe_particles
from ch2d.report.viewer.thinning import Stretch

_FOR_PARTICLES = 0.25  # of the page, at most


@dataclass
class ShownRun:
    fields: RunFields
    description: dict[str, Any]
    period: tuple[float, float] = (-np.inf, np.inf)
    stretches: list[Stretch] = field(default_factory=list)


def span_text(seconds: float) -> str:
    for size, unit in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= size and seconds % size == 0:
            return f"{seconds / size:g} {unit}"
    return f"{seconds:g} s"


def fitted_page(content: dict[str, Any], runs: Sequence[ShownRun], most_bytes: float) -> str:
    stretches = [stretch for run in runs for stretch in run.stretches]
    bare = content | {"runs": [run.description for run in runs], "warnings": []}
    fixed = len(viewer_html(bare).encode())
    room, every = most_bytes - fixed, -1.0
    longest = max(thinning.intervals(stretches))
    while True:
        every = thinning.shortest_interval(stretches, room, every)
        warnings = list(_thinned(stretches, every, most_bytes))
        timelines: dict[bytes, Any] = {}
        described = [run.description | {"fields": _packed(run, every, timelines)} for run in runs]
        for run, description in zip(runs, described, strict=True):
            share = _FOR_PARTICLES * most_bytes / len(runs)
            description["particles"], warning = _particles(run, every, share)
            warnings += [warning] if warning and warning not in warnings else []
        filled = {"runs": described, "timelines": list(timelines.values()), "warnings": warnings}
        html = viewer_html(content | filled)
        size = len(html.encode())
        if size <= most_bytes:
            for warning in warnings:
                notices.notify(warning)
            return html
        if every == longest:
            raise InputError(
                f"the page needs {size / 1e6:.3g} MB with only its first and last times, and may "
                f"take {most_bytes / 1e6:g} MB",
                remedy="Choose fewer variables with --variable, or raise --max-size",
            )
        room *= 0.97 * max(most_bytes - fixed, 0) / (size - fixed)


def _particles(run: ShownRun, every: float, room: float) -> tuple[dict[str, Any] | None, str]:
    if run.fields.case.is_lake:
        return None, ""
    extent = np.ptp(np.reshape(water_shape(run.fields.grid).bounds, (2, 2)), axis=0).max()
    return describe_particles(run.fields.folder, run.period, every, room, extent)


def _thinned(stretches: Sequence[Stretch], every: float, most_bytes: float) -> Iterator[str]:
    thinned = {s.field.name for s in stretches if len(s.kept(every)) < len(s.records)}
    if thinned:
        whole = {s.field.name for s in stretches if len(s.records) > 1} - thinned
        which = f" of {', '.join(sorted(thinned))}" if whole else ""
        yield (
            f"Times are thinned to keep the page within {most_bytes / 1e6:g} MB and a browser's "
            f"memory: it has one record{which} every {span_text(every)}, so its series can miss "
            "peaks and tides. Its mean, least and greatest values are from all records. For more, "
            "choose fewer variables or a shorter period, or raise --max-size."
        )


def _packed(run: ShownRun, every: float, timelines: dict[bytes, Any]) -> dict[str, Any]:
    packed: dict[str, Any] = {}
    for stretch in run.stretches:
        one, kept = stretch.field, stretch.kept(every)
        if not one.times.size:
            packed[one.name] = {"values": pack(one.at(0))}
            continue
        summary = one.summarise(stretch.records, kept)
        times = one.times[kept]
        timelines.setdefault(times.tobytes(), times.round(3).tolist())
        packed[one.name] = {
            "times": list(timelines).index(times.tobytes()),
            "values": stretch.pack(summary.kept),
            "statistics": pack(summary[:3], power_for(summary.kept)),
        }
    return packed
