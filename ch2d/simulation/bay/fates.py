"""`particles.csv`: which regions each release reached, how long it stayed, and how it ended."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ch2d.case.case import Case
from ch2d.case.particles import ReleaseSection
from grids.basics import DAY, Floats
from icm.drift.cloud import Cloud
from icm.drift.stepping import DRIFTING, LEFT, STRANDED, WITHDRAWN

ALL_WATER = "all water"


def fates(case: Case, releases: Sequence[ReleaseSection], cloud: Cloud) -> Iterator[dict[str, Any]]:
    first, visits = 0, cloud.visits
    regions = [ALL_WATER, *(region.name for region in case.region)]
    for release in releases:
        own = slice(first, first := first + release.count)
        particles = cloud.particles[own]
        status, lasted = particles["status"], particles["ended"] - particles["released"]
        inside = visits.member[cloud.cells.table["zone"][particles["cell"]]]
        for number, name in enumerate(regions):
            arrived, stayed = visits.arrived[own, number], visits.stayed[own, number]
            reached = np.isfinite(arrived)
            yield _row(release, "region", name, arrived[reached]) | {
                "residence_days": stayed[reached].mean() / DAY if reached.any() else np.nan,
                "still_inside": np.mean(inside[:, number] & (status == DRIFTING)),
            }
        for number, boundary in enumerate(case.boundary):
            left = (status == LEFT) & (particles["boundary"] == number)
            yield _row(release, "boundary", boundary.name, lasted[left])
        for name, code in (("stranded", STRANDED), ("withdrawn", WITHDRAWN)):
            yield _row(release, "fate", name, lasted[status == code])


def _row(release: ReleaseSection, kind: str, name: str, ages: Floats) -> dict[str, Any]:
    """`ages` are those, in seconds, at which particles got there."""
    return {
        "release": release.name,
        "kind": kind,
        "name": name,
        "share": ages.size / release.count,
        "share_after_decay": np.exp(-release.decay * ages).sum() / release.count,
        "first_arrival_days": ages.min() / DAY if ages.size else np.nan,
        "median_arrival_days": np.median(ages) / DAY if ages.size else np.nan,
        "residence_days": np.nan,
        "still_inside": np.nan,
    }
