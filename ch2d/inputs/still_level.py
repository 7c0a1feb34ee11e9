"""The level of a bay at rest."""

from ch2d.case.case import Case
from ch2d.inputs.series.resolving import resolve


def still_level(case: Case) -> float:
    """`flow.initial_level`, or else the mean of the level boundaries at the start."""
    if isinstance(case.flow.initial_level, float):
        return case.flow.initial_level
    levels = [
        resolve(b.water_level, "water_level", case, f"boundary.{b.name}.water_level").values[0]
        for b in case.boundary
        if b.water_level is not None
    ]
    return float(sum(levels) / len(levels)) if levels else 0.0
